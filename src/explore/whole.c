/* Breadth-first reachability. Markings are expanded in the order of their numbers, so the edges
 * arrive as the rows of a sparse matrix. */
#include "base/settings.h"
#include "explore/explore.h"
#include "explore/size.h"

enum {
    WORTH_PROBING = 1 << 17 /* edges */
};

struct growth {
    struct space *space;
    const struct chain *chain;
    size_t most_edges;
    bool to_estimate, is_probed;
};

static mgre_status check_growth(void *context, bool *enough, mgre_error *err)
{
    struct growth *g = context;
    size_t edges = g->chain->row[g->chain->states];
    TRY(size_check(g->space, g->space->markings.keys.count, "the net", err));
    if (g->to_estimate && size_is_large(g->space, edges)) {
        g->to_estimate = false;
        TRY(size_check_ahead(g->space, (double)edges / g->chain->states, true, "the net", err));
    }
    if (!g->is_probed && edges > WORTH_PROBING) {
        g->is_probed = true;
        TRY(size_check_ahead(g->space, (double)edges / g->chain->states, false, "the net", err));
    }
    settings_progress(g->space->settings, "generating states", g->chain->states, 0);
    *enough = edges > g->most_edges;
    return MGRE_OK;
}

/* Since state 0 leads to every other, such an edge shows a cycle without a search. */
static bool returns_to_start(const struct chain *chain)
{
    for (size_t e = 0; !chain->initial && e < chain->row[chain->states]; e++)
        if (chain->target[e] == 0)
            return true;
    return false;
}

/* The states are sorted, except that the first initial marking stays first. */
static mgre_status sort_states(struct space *space, struct chain *chain, mgre_error *err)
{
    keys_drop_table(&space->markings.keys);
    uint32_t *order = memory_array(chain->states, sizeof *order);
    for (uint32_t i = 0; order && i < chain->states; i++)
        order[i] = i;
    bool sorted = order && space_set_initial(space, chain) &&
                  (chain->states == 0 || space_sort(space, order + 1, chain->states - 1));
    chain->markings = space->markings;
    space->markings = (struct markings){0};
    mgre_status status = sorted ? chain_renumber(chain, order, chain->states, err) : NO_MEMORY(err);
    memory_free(order);
    if (status != MGRE_OK || chain->ordered || returns_to_start(chain))
        return status;
    return chain_order(chain, 0, err);
}

mgre_status explore_whole(struct machine *machine, const mgre_settings *settings, double coverage,
                          size_t most_edges, struct chain **chain, mgre_error *err)
{
    struct chain *fresh = chain_new(0, 0);
    struct space space = {0};
    struct growth growth = {&space, fresh, most_edges, most_edges == SIZE_MAX, false};
    mgre_status status = fresh ? space_init(&space, machine, settings, err) : NO_MEMORY(err);
    if (status == MGRE_OK)
        status = space_expand_all(&space, fresh, check_growth, &growth, err);
    bool complete = status == MGRE_OK && fresh->states == space.markings.keys.count &&
                    fresh->row[fresh->states] <= most_edges;
    if (status == MGRE_ELIMIT)
        size_blame_growth(&space, err);
    if (complete)
        status = sort_states(&space, fresh, err);
    space_release(&space);
    if (complete && status == MGRE_OK)
        status = explore_describe(machine, coverage, fresh, err);
    *chain = complete && status == MGRE_OK ? fresh : NULL;
    if (!*chain)
        chain_free(fresh);
    return status;
}
