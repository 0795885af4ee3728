/* Chains that a C program hands over as arrays. */
#include "io/choices.h"
#include "io/formats.h"
#include "io/typed/typed.h"
#include "text/number.h"

#include <math.h>

static mgre_status add_states(struct typed_reader *typed, const mgre_edges *edges, mgre_error *err)
{
    if (!edges->names)
        return typed_number_states(typed, edges->states, 0, err);
    for (size_t i = 0; i < edges->states; i++) {
        uint32_t state = NO_STATE;
        if (edges->names[i])
            TRY(typed_state(typed, edges->names[i], &state, err));
        if (state != i)
            return FAIL(err, MGRE_EARGUMENT, "state %zu has no name of its own", i);
    }
    return MGRE_OK;
}

static mgre_status add_edges(struct import *import, const mgre_edges *edges, mgre_error *err)
{
    for (size_t e = 0; e < edges->count; e++) {
        size_t from = edges->from[e], to = edges->to[e];
        double rate = edges->rate[e];
        if (from >= edges->states || to >= edges->states)
            return FAIL(err, MGRE_EARGUMENT,
                        "edge %zu leads from state %zu to %zu, but the states are 0 to %zu", e,
                        from, to, edges->states - 1);
        if (!isfinite(rate) || (rate < 0 && from != to))
            return FAIL(err, MGRE_EARGUMENT,
                        "edge %zu has the rate %s; it must be finite and not negative", e,
                        NUMBER(rate));
        TRY(import_edge(import, (uint32_t)from, (uint32_t)to, rate, err));
    }
    return MGRE_OK;
}

static mgre_status set_start(struct import *import, const double *initial, mgre_error *err)
{
    struct chain *chain = import->chain;
    chain->initial = memory_array(chain->states, sizeof *chain->initial);
    if (!chain->initial)
        return NO_MEMORY(err);
    for (uint32_t i = 0; i < chain->states; i++) {
        if (!(initial[i] >= 0))
            return FAIL(err, MGRE_EARGUMENT, "state %u has the initial chance %s", i,
                        NUMBER(initial[i]));
        chain->initial[i] = initial[i];
    }
    import->is_start_chosen = true;
    return choose_distribution(import, "initial", err);
}

/* Failed states are stated to be down, so that each keeps a probability of its own. */
mgre_status arrays_read(struct import *import, const mgre_edges *edges, mgre_error *err)
{
    if (!edges || edges->states == 0 ||
        (edges->count && !(edges->from && edges->to && edges->rate)))
        return FAIL(err, MGRE_EARGUMENT,
                    "a chain needs a state, and from, to and rate for its edges");
    struct typed_reader typed = {.import = import};
    TRY(import_begin(import, err));
    TRY(unit_named(edges->unit, &import->chain->unit, err));
    TRY(add_states(&typed, edges, err));
    TRY(add_edges(import, edges, err));
    TRY(import_build(import, err));
    for (uint32_t i = 0; i < import->states; i++) {
        import->chain->down[i] = edges->failed ? edges->failed[i] : import_is_dead_end(import, i);
        import->typed[i].condition = import->chain->down[i] ? CONDITION_DOWN : CONDITION_UP;
    }
    if (edges->initial)
        TRY(set_start(import, edges->initial, err));
    return import_search(import, err);
}
