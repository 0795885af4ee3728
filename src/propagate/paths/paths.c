/* A depth-first search. A node from which it found no way stays blocked until the path that stood
 * in its way is given up (after Johnson, 1975), so dead ends are not searched over and over. */
#include "propagate/paths/paths.h"
#include "base/memory.h"

#include <stdlib.h>
#include <string.h>

bool paths_add(struct arc_lists *paths, const uint32_t *arc, size_t length)
{
    if (!RESERVE(paths->arc, paths->arc_capacity, paths->arcs + length + 1) ||
        !RESERVE(paths->end, paths->end_capacity, paths->count + 1))
        return false;
    memcpy(paths->arc + paths->arcs, arc, length * sizeof *arc);
    paths->arcs += length;
    paths->end[paths->count++] = paths->arcs;
    return true;
}

void paths_release(struct arc_lists *paths)
{
    memory_free(paths->arc);
    memory_free(paths->end);
    *paths = (struct arc_lists){0};
}

struct visit {
    uint32_t node, next_arc;
    uint32_t blocked_before; /* how many nodes were blocked on arrival */
    size_t found_before;     /* and how many paths were known */
};

bool paths_find(const struct digraph *graph, uint32_t source, uint32_t target, size_t most,
                struct budget *budget, struct arc_lists *paths)
{
    struct pool pool = {0};
    struct visit *stack = POOL_NEW(&pool, struct visit, graph->nodes);
    uint32_t *path = POOL_NEW(&pool, uint32_t, graph->nodes);
    uint32_t *blocked = POOL_NEW(&pool, uint32_t, graph->nodes);
    bool *is_blocked = POOL_NEW(&pool, bool, graph->nodes);
    uint32_t depth = 0;
    uint32_t blocks = 0;
    if (budget_got(budget, !pool.failed)) {
        stack[depth++] = (struct visit){source, graph->out[source], 0, paths->count};
        is_blocked[source] = true;
    }
    while (depth > 0 && budget_spend(budget, 5)) {
        struct visit *top = &stack[depth - 1];
        if (top->next_arc == graph->out[top->node + 1]) {
            while (paths->count > top->found_before && blocks > top->blocked_before)
                is_blocked[blocked[--blocks]] = false;
            depth--;
            continue;
        }
        path[depth - 1] = top->next_arc;
        uint32_t next = graph->arc[top->next_arc++].to;
        if (next == target) {
            if (budget_require(budget, paths->count < most, MGRE_ELIMIT))
                budget_got(budget, paths_add(paths, path, depth));
        } else if (!is_blocked[next]) {
            stack[depth++] = (struct visit){next, graph->out[next], blocks, paths->count};
            is_blocked[next] = true;
            blocked[blocks++] = next;
        }
    }
    pool_release(&pool);
    return budget->status == MGRE_OK;
}
