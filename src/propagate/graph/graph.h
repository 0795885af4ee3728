/* A system of modules. */
#ifndef PROPAGATE_GRAPH_GRAPH_H
#define PROPAGATE_GRAPH_GRAPH_H

#include "base/names.h"
#include "propagate/graph/delay.h"
#include "propagate/graph/digraph.h"
#include "propagate/graph/times.h"

#include <mgre/propagate.h>

struct mgre_graph {
    mgre_settings settings;
    struct account *account; /* of the graph and of the questions about it */
    struct names modules;    /* in natural order: 2 comes before 10 */
    struct digraph edges;    /* arc m is edge m + 1 of Shin and Lin; its label is its delay */
    struct delay *delay;     /* edges that are written alike share one */
    size_t delays, delay_capacity;
    struct time_scale scale;
    struct pool pool;
};

/* The module that `option` names; NO_NODE for a NULL name. */
mgre_status graph_find(const mgre_graph *graph, const char *name, const char *option,
                       uint32_t *module, mgre_error *err);

#endif
