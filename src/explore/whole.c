/* Breadth-first reachability. Markings are expanded in the order of their numbers, so the edges
 * arrive as the rows of a sparse matrix. */
#include "base/settings.h"
#include "explore/explore.h"
#include "explore/size.h"

enum {
    WORTH_PROBING = 1 << 17, /* edges */
    ROOM_TO_PAUSE = 256      /* bytes for each edge so far, many times what it holds */
};

struct exploration {
    struct space space;
    struct chain *chain;
    size_t most_edges;
    bool to_estimate, is_probed;
};

void exploration_free(struct exploration *exploration)
{
    if (!exploration)
        return;
    space_release(&exploration->space);
    chain_free(exploration->chain);
    memory_free(exploration);
}

static mgre_status check_growth(void *context, bool *enough, mgre_error *err)
{
    struct exploration *g = context;
    size_t edges = g->chain->row[g->chain->states];
    TRY(size_check(&g->space, g->space.markings.keys.count, "the net", err));
    if (g->to_estimate && size_is_large(&g->space, edges)) {
        g->to_estimate = false;
        TRY(size_check_ahead(&g->space, (double)edges / g->chain->states, true, "the net", err));
    }
    if (!g->is_probed && edges > WORTH_PROBING) {
        g->is_probed = true;
        TRY(size_check_ahead(&g->space, (double)edges / g->chain->states, false, "the net", err));
    }
    settings_progress(g->space.settings, "generating states", g->chain->states, 0);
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

static mgre_status search(struct exploration *g, struct machine *machine,
                          const mgre_settings *settings, size_t most_edges, mgre_error *err)
{
    g->most_edges = most_edges;
    g->to_estimate = most_edges == SIZE_MAX;
    if (g->chain)
        cursor_forget(&g->space.cursor); /* others use the machine too */
    else
        TRY((g->chain = chain_new(0, 0)) ? space_init(&g->space, machine, settings, err)
                                         : NO_MEMORY(err));
    return space_expand_all(&g->space, g->chain, check_growth, g, err);
}

mgre_status explore_whole(struct machine *machine, const mgre_settings *settings, double coverage,
                          size_t most_edges, struct exploration **paused, struct chain **chain,
                          mgre_error *err)
{
    struct exploration *g = paused && *paused ? *paused : memory_array(1, sizeof *g);
    *chain = NULL;
    if (!g)
        return NO_MEMORY(err);
    mgre_status status = search(g, machine, settings, most_edges, err);
    if (status == MGRE_ELIMIT)
        size_blame_growth(&g->space, err);
    size_t edges = status == MGRE_OK ? g->chain->row[g->chain->states] : 0;
    bool pauses = paused && edges > most_edges && ROOM_TO_PAUSE * (double)edges < memory_room();
    if (status == MGRE_OK && edges <= most_edges) {
        status = sort_states(&g->space, g->chain, err);
        space_release(&g->space);
        if (status == MGRE_OK)
            status = explore_describe(machine, coverage, g->chain, err);
        if (status == MGRE_OK) {
            *chain = g->chain;
            g->chain = NULL;
        }
    }
    if (paused)
        *paused = pauses ? g : NULL;
    if (!pauses)
        exploration_free(g);
    return status == MGRE_ELIMIT && most_edges < SIZE_MAX ? MGRE_OK : status;
}
