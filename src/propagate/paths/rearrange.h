/* Operation rearrangement, algorithm OR of Shin and Lin (1988): the shortest of some paths, written
 * with operations whose operands are independent. */
#ifndef PROPAGATE_PATHS_REARRANGE_H
#define PROPAGATE_PATHS_REARRANGE_H

#include "propagate/paths/dominance.h"

struct path_token {
    enum path_token_kind {
        PATH_VARIABLE,  /* Bk, the delay of arc `number` */
        PATH_CONSTANT,  /* bk, the value that a condition gave it */
        PATH_CONDITION, /* /Bk, with one operand */
        PATH_JOIN,      /* the sum of `number` operands */
        PATH_MEET       /* their minimum */
    } kind;
    uint32_t number;
    uint32_t distance; /* of a constant: the conditions that lie between it and its own */
};

/* In prefix order. Start from {0}, and free `token`. */
struct path_expression {
    struct path_token *token;
    size_t count, capacity;
};

/* Told of each conditioning on `arc`, within those on given[0] .. given[depth-1]. */
struct ranking_observer {
    void (*see)(void *context, const struct ranking *ranking, const uint32_t *given, uint32_t depth,
                uint32_t arc);
    void *context;
};

/* `paths` are all those between two nodes, at least one. `observer` may be NULL. */
bool expression_rearrange(const struct digraph *graph, const struct arc_lists *paths,
                          const struct ranking_observer *observer, struct budget *budget,
                          struct path_expression *expression);

#endif
