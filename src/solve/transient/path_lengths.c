#include "solve/transient/path_lengths.h"

#include "base/error.h"

#include <math.h>

/* Breadth first, from each state that the earlier ones do not reach. `depth` starts as zeros. */
static double greatest_depth(const struct generator *g, uint32_t *queue, double *depth)
{
    double greatest = 0;
    for (uint32_t root = 0, head = 0, tail = 0; root < g->states; root++) {
        if (depth[root] > 0)
            continue;
        depth[queue[tail++] = root] = 1;
        for (; head < tail; head++) {
            uint32_t i = queue[head];
            greatest = fmax(greatest, depth[i]);
            for (size_t e = g->edges.row[i]; e < g->edges.row[i + 1]; e++)
                if (depth[g->edges.target[e]] == 0)
                    depth[queue[tail++] = g->edges.target[e]] = depth[i] + 1;
        }
    }
    return greatest;
}

mgre_status path_lengths_measure(const struct generator *generator, const struct scc *components,
                                 const struct budget *budget, struct path_lengths *lengths,
                                 mgre_error *err)
{
    double edges = (double)generator->edges.row[generator->states];
    TRY(budget_check_memory(budget, subsystem_bytes(generator->states, edges), err));
    struct pool pool = {0};
    uint32_t *number = POOL_NEW(&pool, uint32_t, generator->states);
    uint32_t *queue = POOL_NEW(&pool, uint32_t, generator->states);
    double *scratch = POOL_NEW(&pool, double, generator->states);
    bool built = !pool.failed;
    if (built)
        *lengths =
            (struct path_lengths){.path = greatest_depth(generator, queue, scratch), .cycle = 2};
    for (uint32_t c = 0; built && c < components->count; c++) {
        uint32_t states = components->first[c + 1] - components->first[c];
        if (states <= lengths->cycle)
            continue;
        struct subsystem system;
        built = subsystem_build(generator, components, c, number, &system);
        if (built && !subsystem_is_reversible(&system, scratch))
            lengths->cycle = states;
        subsystem_release(&system);
    }
    pool_release(&pool);
    return built ? MGRE_OK : NO_MEMORY(err);
}
