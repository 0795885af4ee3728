/* The edges of a chain as compressed sparse rows, and the graph algorithms on them. */
#ifndef CHAIN_ADJACENCY_H
#define CHAIN_ADJACENCY_H

#include "base/memory.h"

#include <stdint.h>

/* It borrows its arrays. */
struct adjacency {
    uint32_t states;
    const size_t *row; /* the edges of state i are row[i] .. row[i+1]-1 */
    const uint32_t *target;
    const uint16_t *code; /* each edge's place in `rate`; NULL if that has an entry per edge */
    const double *rate;   /* NULL if only the graph matters */
};

static inline double adjacency_rate(const struct adjacency *a, size_t edge)
{
    return a->rate[a->code ? a->code[edge] : edge];
}

/* Reverses every edge. Rows come out in rising order. The new arrays are from `pool`, and a table
 * of coded rates is shared. False if memory runs out. */
bool adjacency_transpose(const struct adjacency *a, struct pool *pool, struct adjacency *reversed);

/* Breadth-first search from the states queue[0 .. count-1], along edges of positive rate. Appends
 * to the queue the states that are not yet `seen`, marks them so, and returns the new count. If
 * `levels` is given, it gets the number of distances that occur and the most states at one. */
struct levels {
    uint32_t count, widest;
};
uint32_t adjacency_search(const struct adjacency *a, uint32_t *queue, uint32_t count, bool *seen,
                          struct levels *levels);

#endif
