#include "propagate/graph/digraph.h"

#include <stdlib.h>

static int compare_arcs(const void *left, const void *right)
{
    const struct digraph_arc *a = left;
    const struct digraph_arc *b = right;
    if (a->from != b->from)
        return a->from < b->from ? -1 : 1;
    if (a->to != b->to)
        return a->to < b->to ? -1 : 1;
    return (a->label > b->label) - (a->label < b->label);
}

bool digraph_build(struct digraph *graph, uint32_t nodes, struct digraph_arc *arc, uint32_t arcs,
                   struct pool *pool)
{
    *graph = (struct digraph){.nodes = nodes, .arcs = arcs, .arc = arc};
    graph->out = POOL_NEW(pool, uint32_t, nodes + 1);
    graph->in = POOL_NEW(pool, uint32_t, nodes + 1);
    graph->in_arc = POOL_NEW(pool, uint32_t, arcs);
    if (pool->failed)
        return false;
    qsort(arc, arcs, sizeof *arc, compare_arcs);
    for (uint32_t a = 0; a < arcs; a++) {
        graph->out[arc[a].from + 1]++;
        graph->in[arc[a].to]++;
    }
    for (uint32_t v = 0; v < nodes; v++) {
        graph->out[v + 1] += graph->out[v];
        graph->in[v + 1] += graph->in[v];
    }
    for (uint32_t a = arcs; a-- > 0;)
        graph->in_arc[--graph->in[arc[a].to]] = a;
    return true;
}

uint32_t digraph_distances(const struct digraph *graph, uint32_t start,
                           enum search_direction direction, bool *seen, uint32_t *order,
                           uint32_t *distance)
{
    const uint32_t *first = direction == DOWNSTREAM ? graph->out : graph->in;
    uint32_t count = 1;
    order[0] = start;
    seen[start] = true;
    for (uint32_t at = 0; at < count; at++) {
        for (uint32_t a = first[order[at]]; a < first[order[at] + 1]; a++) {
            uint32_t next =
                direction == DOWNSTREAM ? graph->arc[a].to : graph->arc[graph->in_arc[a]].from;
            if (seen[next])
                continue;
            seen[next] = true;
            order[count++] = next;
            if (distance)
                distance[next] = distance[order[at]] + 1;
        }
    }
    return count;
}

uint32_t digraph_search(const struct digraph *graph, uint32_t start,
                        enum search_direction direction, bool *seen, uint32_t *order)
{
    return digraph_distances(graph, start, direction, seen, order, NULL);
}

bool region_take(struct region *region, const struct digraph *whole, uint32_t source,
                 uint32_t target, struct pool *pool)
{
    bool *barred = POOL_NEW(pool, bool, whole->nodes);
    uint32_t *order = POOL_NEW(pool, uint32_t, whole->nodes);
    uint32_t *number = POOL_NEW(pool, uint32_t, whole->nodes);
    struct digraph_arc *arc = POOL_NEW(pool, struct digraph_arc, whole->arcs);
    if (pool->failed)
        return false;

    if (target != EVERY_NODE) {
        barred[source] = true;
        digraph_search(whole, target, UPSTREAM, barred, order);
        for (uint32_t v = 0; v < whole->nodes; v++)
            barred[v] = !barred[v] || v == target;
    }
    uint32_t nodes = digraph_search(whole, source, DOWNSTREAM, barred, order);
    if (target != EVERY_NODE)
        order[nodes++] = target;
    for (uint32_t v = 0; v < whole->nodes; v++)
        number[v] = NO_NODE;
    for (uint32_t at = 0; at < nodes; at++)
        number[order[at]] = at;

    uint32_t arcs = 0;
    for (const struct digraph_arc *a = whole->arc; a < whole->arc + whole->arcs; a++)
        if (number[a->from] != NO_NODE && number[a->to] != NO_NODE && a->from != a->to &&
            a->from != target && a->to != source)
            arc[arcs++] = (struct digraph_arc){number[a->from], number[a->to], a->label};
    region->target = target == EVERY_NODE ? EVERY_NODE : nodes - 1;
    region->number = number;
    return digraph_build(&region->graph, nodes, arc, arcs, pool);
}
