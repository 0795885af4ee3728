/* The simple paths between two nodes: the result of algorithm PG of Shin and Lin (1988). */
#ifndef PROPAGATE_PATHS_PATHS_H
#define PROPAGATE_PATHS_PATHS_H

#include "base/budget.h"
#include "propagate/graph/digraph.h"

/* Lists of arcs. Start from {0}. */
struct arc_lists {
    size_t count;
    size_t *end; /* list i stops before arc[end[i]], where the next one starts */
    uint32_t *arc;
    size_t arcs, arc_capacity, end_capacity;
};

static inline size_t paths_start(const struct arc_lists *paths, size_t i)
{
    return i ? paths->end[i - 1] : 0;
}

/* Adds a list. False if memory runs out. */
bool paths_add(struct arc_lists *paths, const uint32_t *arc, size_t length);

void paths_release(struct arc_lists *paths);

/* Adds the paths between two different nodes, in order of their arcs. More than `most` in all are
 * MGRE_ELIMIT. */
bool paths_find(const struct digraph *graph, uint32_t source, uint32_t target, size_t most,
                struct budget *budget, struct arc_lists *paths);

#endif
