/* How the variable edges of a group of lists share them: DOM and INT of Shin and Lin (1988). With
 * S(e) the lists that hold e, f dominates e if S(e) is a proper subset of S(f), or equal to it with
 * f < e. Two edges intersect if their sets overlap and neither holds the other. */
#ifndef PROPAGATE_PATHS_DOMINANCE_H
#define PROPAGATE_PATHS_DOMINANCE_H

#include "propagate/paths/paths.h"

/* Marks an arc in a list as constant: it has been conditioned on. */
#define CONSTANT_ARC (UINT32_C(1) << 31)

struct rank {
    uint32_t arc;
    int dominance;     /* DOM: 1 + the edges that it dominates, or minus those that dominate it */
    int intersections; /* INT */
    uint64_t *lists;   /* S, as bits */
};

struct ranking {
    struct rank *rank; /* of each variable edge, in rising order */
    size_t count;
};

static inline bool rank_has_list(const struct rank *rank, size_t list)
{
    return rank->lists[list / 64] >> list % 64 & 1;
}

/* `slot` is scratch space with a zero for each arc, and is left so. */
bool dominance_rank(const struct arc_lists *group, uint32_t *slot, struct pool *pool,
                    struct budget *budget, struct ranking *ranking);

#endif
