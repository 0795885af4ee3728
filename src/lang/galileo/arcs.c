#include "lang/galileo/arcs.h"

void arcs_add(struct tree_arcs *arcs, uint32_t from, uint32_t to)
{
    if (RESERVE(arcs->added, arcs->capacity, arcs->count + 1))
        arcs->added[arcs->count++] = (struct arc_ends){from, to};
    else
        arcs->failed = true;
}

/* A counting sort. */
bool arcs_finish(struct tree_arcs *arcs, uint32_t nodes, struct pool *pool)
{
    arcs->nodes = nodes;
    arcs->first = POOL_NEW(pool, uint32_t, (size_t)nodes + 2);
    arcs->head = POOL_NEW(pool, uint32_t, arcs->count);
    pool->failed |= arcs->failed;
    if (!pool->failed) {
        for (size_t i = 0; i < arcs->count; i++)
            arcs->first[arcs->added[i].from + 2]++;
        for (size_t v = 0; v < nodes; v++)
            arcs->first[v + 2] += arcs->first[v + 1];
        for (size_t i = 0; i < arcs->count; i++)
            arcs->head[arcs->first[arcs->added[i].from + 1]++] = arcs->added[i].to;
    }
    memory_free(arcs->added);
    arcs->added = NULL;
    return !pool->failed;
}

/* The stack grows down from the end of order->node, and never meets the finished nodes. */
bool arcs_postorder(const struct tree_arcs *arcs, uint32_t root, struct pool *pool,
                    struct postorder *order)
{
    uint32_t count = arcs->nodes;
    order->node = POOL_NEW(pool, uint32_t, count);
    order->rank = POOL_NEW(pool, uint32_t, count);
    order->first = POOL_NEW(pool, uint32_t, count);
    uint32_t *next = POOL_NEW(pool, uint32_t, count); /* 1 + the arcs followed; 0 until it is met */
    for (uint32_t i = 0, finished = 0; !pool->failed && finished < count; i++) {
        uint32_t top = count;
        uint32_t start = i == 0 ? root : i - 1;
        if (!next[start])
            next[order->node[--top] = start] = 1;
        while (top < count) {
            uint32_t v = order->node[top];
            order->first[v] = next[v] == 1 ? finished : order->first[v];
            if (next[v] > arcs_degree(arcs, v)) {
                top++;
                order->node[order->rank[v] = finished++] = v;
                continue;
            }
            uint32_t head = arcs->head[arcs->first[v] + next[v]++ - 1];
            if (!next[head])
                next[order->node[--top] = head] = 1;
        }
    }
    return !pool->failed;
}
