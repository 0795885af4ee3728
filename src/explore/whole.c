/* Breadth-first reachability. Markings are expanded in the order of their numbers, so the edges
 * arrive as the rows of a sparse matrix, which the chain takes over. */
#include "base/error.h"
#include "base/memory.h"
#include "base/settings.h"
#include "explore/crew.h"
#include "explore/explore.h"
#include "explore/growth.h"

#include <stdlib.h>
#include <string.h>

enum {
    PROGRESS_EVERY = 4096
};

struct growing {
    struct space *space;
    struct chain *chain;
    size_t most_edges;
    bool to_foresee;
};

static mgre_status append_row(void *context, const struct row *row, bool *enough, mgre_error *err)
{
    struct growing *g = context;
    struct chain *chain = g->chain;
    size_t i = chain->states;
    TRY(growth_check(g->space, g->space->markings.keys.count, 0, "the net", err));
    if (g->to_foresee && growth_is_large(g->space)) {
        g->to_foresee = false;
        TRY(growth_foresee(g->space, "the net", err));
    }
    struct new_row fresh = {.count = g->space->edges - row->first, .failure = row->exits.failure};
    if (fresh.count) {
        fresh.target = g->space->target + row->first;
        fresh.rate = g->space->rate + row->first;
    }
    if (!chain_append(chain, &fresh))
        return NO_MEMORY(err);
    if (i % PROGRESS_EVERY == 0)
        settings_progress(g->space->settings, "generating states", (double)i, 0);
    *enough = chain->row[i + 1] > g->most_edges;
    return MGRE_OK;
}

/* Sorted, except that the initial marking comes first. */
static bool list_markings(const struct space *space, uint32_t *order, uint32_t count)
{
    for (uint32_t i = 0; i < count; i++)
        order[i] = i;
    return space_sort(space, order + 1, count - 1);
}

static void take_over(struct space *space, struct chain *chain)
{
    chain->markings = space->markings;
    space->markings = (struct markings){0};
    space_release(space);
}

static mgre_status finish(struct space *space, struct chain *chain, mgre_error *err)
{
    struct machine *machine = space->machine;
    uint32_t *order = memory_array(chain->states, sizeof *order);
    mgre_status status = MGRE_OK;
    if (order && list_markings(space, order, chain->states)) {
        take_over(space, chain);
        status = chain_renumber(chain, order, chain->states, err);
    } else {
        status = NO_MEMORY(err);
    }
    memory_free(order);
    TRY(status);
    if (!chain->ordered)
        TRY(chain_order(chain, 0, err));
    return machine_describe(machine, chain, err);
}

static mgre_status explore(struct space *space, size_t most_edges, struct chain *chain,
                           bool *complete, mgre_error *err)
{
    if (machine_starts_failed(space->machine)) {
        chain->ordered = true;
        return machine_describe(space->machine, chain, err);
    }
    TRY(space_init(space, space->machine, space->settings, err));
    struct growing growing = {space, chain, most_edges, most_edges == SIZE_MAX};
    TRY(crew_expand_all(space, append_row, &growing, err));
    *complete = chain->states == space->markings.keys.count;
    return *complete ? finish(space, chain, err) : MGRE_OK;
}

mgre_status explore_whole(struct machine *machine, const mgre_settings *settings, size_t most_edges,
                          struct chain **chain, mgre_error *err)
{
    *chain = NULL;
    struct chain *fresh = chain_new(0, 0);
    if (!fresh)
        return NO_MEMORY(err);
    struct space space = {.machine = machine, .settings = settings};
    bool complete = true;
    mgre_status status = explore(&space, most_edges, fresh, &complete, err);
    space_release(&space);
    if (status == MGRE_OK && complete)
        *chain = fresh;
    else
        chain_free(fresh);
    return status;
}
