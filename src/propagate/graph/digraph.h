/* Directed graphs whose arcs carry a number, and the part of one that matters to a question. */
#ifndef PROPAGATE_GRAPH_DIGRAPH_H
#define PROPAGATE_GRAPH_DIGRAPH_H

#include "base/memory.h"

#include <stdint.h>

#define NO_NODE UINT32_MAX
#define EVERY_NODE (UINT32_MAX - 1) /* as a target: the last node to be reached */

struct digraph_arc {
    uint32_t from, to, label;
};

struct digraph {
    uint32_t nodes, arcs;
    struct digraph_arc *arc; /* in order of tail, then head */
    uint32_t *out;           /* the arcs that leave v are out[v] .. out[v+1]-1 */
    uint32_t *in, *in_arc;   /* those that enter it are in_arc[in[v]] .. in_arc[in[v+1]-1] */
};

/* Arrays come from `pool`, and false means that memory ran out. */

/* Sorts and borrows `arc`. */
bool digraph_build(struct digraph *graph, uint32_t nodes, struct digraph_arc *arc, uint32_t arcs,
                   struct pool *pool);

enum search_direction {
    DOWNSTREAM,
    UPSTREAM
};

/* Lists in `order`, breadth first, the nodes that `start` leads to without entering one that is
 * `seen`, and marks them so. Returns how many there are. */
uint32_t digraph_search(const struct digraph *graph, uint32_t start,
                        enum search_direction direction, bool *seen, uint32_t *order);

/* The same, which also counts the arcs from `start` to each of them. `distance` starts at zero. */
uint32_t digraph_distances(const struct digraph *graph, uint32_t start,
                           enum search_direction direction, bool *seen, uint32_t *order,
                           uint32_t *distance);

/* What lies between a source and a target, numbered breadth first from the source, which is 0. */
struct region {
    struct digraph graph;
    uint32_t target;  /* the last node, or EVERY_NODE */
    uint32_t *number; /* of each node in the whole graph; NO_NODE if it is left out */
};

/* Leaves out loops, and arcs into the source or out of the target. The source must lead to the
 * target, and differ from it. */
bool region_take(struct region *region, const struct digraph *whole, uint32_t source,
                 uint32_t target, struct pool *pool);

#endif
