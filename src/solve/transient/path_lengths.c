#include "solve/transient/path_lengths.h"

#include "base/error.h"

#include <math.h>

/* Breadth first, from each state that the earlier ones do not reach. */
static double greatest_depth(const struct generator *g, uint32_t *queue, bool *seen)
{
    uint32_t greatest = 0;
    for (uint32_t root = 0; root < g->states; root++) {
        if (seen[root])
            continue;
        struct levels levels;
        queue[0] = root;
        adjacency_search(&g->edges, queue, 1, seen, &levels);
        greatest = levels.count > greatest ? levels.count : greatest;
    }
    return greatest;
}

mgre_status path_lengths_measure(const struct generator *generator, const struct scc *components,
                                 struct path_lengths *lengths, mgre_error *err)
{
    struct pool pool = {0};
    uint32_t *scratch = POOL_NEW(&pool, uint32_t, generator->states);
    bool *seen = POOL_NEW(&pool, bool, generator->states);
    bool built = !pool.failed;
    if (built)
        *lengths = (struct path_lengths){greatest_depth(generator, scratch, seen), .cycle = 2};
    for (uint32_t c = 0; built && c < components->count; c++) {
        uint32_t states = components->first[c + 1] - components->first[c];
        if (states <= lengths->cycle)
            continue;
        struct subsystem system;
        bool reversible = false;
        built = subsystem_build(generator, components, c, scratch, &system) &&
                subsystem_test_reversible(&system, &reversible);
        lengths->cycle = reversible ? lengths->cycle : states;
        subsystem_release(&system);
    }
    pool_release(&pool);
    return built ? MGRE_OK : NO_MEMORY(err);
}
