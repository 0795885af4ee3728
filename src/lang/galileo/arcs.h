/* A directed graph on numbered nodes, as adjacency lists. It lives in a pool, which remembers a
 * lack of memory. */
#ifndef LANG_GALILEO_ARCS_H
#define LANG_GALILEO_ARCS_H

#include "base/memory.h"

#include <stdint.h>

/* Start from {0}, add the arcs, and always finish. */
struct tree_arcs {
    uint32_t nodes;
    uint32_t *first, *head; /* the arcs from v lead to head[first[v]] .. head[first[v + 1] - 1] */

    struct arc_ends {
        uint32_t from, to;
    } * added;
    size_t count, capacity;
    bool failed;
};

void arcs_add(struct tree_arcs *arcs, uint32_t from, uint32_t to);

/* Each node's arcs keep their order. False if memory runs out. */
bool arcs_finish(struct tree_arcs *arcs, uint32_t nodes, struct pool *pool);

#define EACH_HEAD(name, arcs, node)                                                                \
    for (const uint32_t *name = (arcs).head + (arcs).first[node]; /* NOLINT */                     \
         (name) < (arcs).head + (arcs).first[(node) + 1]; (name)++)

static inline uint32_t arcs_degree(const struct tree_arcs *arcs, uint32_t node)
{
    return arcs->first[node + 1] - arcs->first[node];
}

/* A depth-first search of all nodes, which begins at `root`. An arc closes a cycle if its head does
 * not have a lower rank than its tail. */
struct postorder {
    uint32_t *node;  /* by rank */
    uint32_t *rank;  /* by node */
    uint32_t *first; /* by node: the lowest rank of those that the search found from it */
};

bool arcs_postorder(const struct tree_arcs *arcs, uint32_t root, struct pool *pool,
                    struct postorder *order);

#endif
