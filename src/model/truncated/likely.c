/* A truncation for the studies that need a chain and not only its figures. */
#include "model/truncated/rounds.h"

#include "base/settings.h"

#include <math.h>

#define MOST_FIRINGS 1.2e7    /* states times transitions: a few seconds for any study */
#define WEIGHT_TOLERANCE 1e-3 /* for times that only rank the states */
#define GROWTH 4

enum {
    FEW_EDGES = 1 << 21, /* a whole chain of so few has proven errors, which are worth a moment */
    FIRST_STATES = 64,
    FIRST_JUDGED = 256
};

static mgre_status grow(mgre_model *model, struct truncation *t, const struct likely *likely,
                        mgre_error *err)
{
    mgre_settings settings = model->settings;
    settings.tolerance = WEIGHT_TOLERANCE;
    settings.log = NULL;
    double most =
        fmin(MOST_FIRINGS / (double)model->net->transitions.count, (double)settings.max_states);
    bool is_enough = false;
    for (size_t states = FIRST_STATES; !is_enough; states *= GROWTH) {
        bool is_last = 2 * (double)states > most;
        struct occupancy o;
        mgre_status status =
            occupancy_find(t->chain, NO_STATE, likely->horizon, &settings, &o, err);
        if (status == MGRE_OK && t->chain->cut)
            status = truncation_grow(t, o.time, is_last ? (size_t)most : states, err);
        memory_free(o.time);
        TRY(status);
        is_last |= !t->chain->cut;
        if (is_last || states >= FIRST_JUDGED)
            TRY(likely->judge(likely->context, t->chain, &is_enough, err));
        is_enough |= is_last;
    }
    settings_log(&model->settings, "truncated to %u states", t->chain->states);
    return MGRE_OK;
}

mgre_status truncated_likely(mgre_model *model, const struct likely *likely, struct chain **chain,
                             mgre_error *err)
{
    struct machine *machine;
    bool is_large;
    *chain = NULL;
    if (!model_is_net(model) || model->settings.no_prune)
        return MGRE_OK;
    TRY(model_machine(model, likely->role, &machine, err));
    if (model->generated[machine_role(machine)].whole)
        return MGRE_OK;
    TRY(model_is_large_and_cyclic(model, likely->role, FEW_EDGES, &is_large, err));
    if (!is_large)
        return MGRE_OK;
    struct truncation t;
    mgre_status status = truncation_init(&t, machine, &model->settings, model_coverage(model), err);
    if (status == MGRE_OK)
        status = grow(model, &t, likely, err);
    if (status == MGRE_OK) {
        *chain = t.chain;
        t.chain = NULL;
    }
    truncation_release(&t);
    return status;
}

mgre_status truncated_closed(const mgre_model *model, const struct chain *chain,
                             mgre_model **closed, mgre_error *err)
{
    struct chain *view = memory_array(1, sizeof *view);
    if (!view)
        return NO_MEMORY(err);
    TRY(model_from_part(model, NULL, view, closed, err));
    *view = *chain;
    view->cut = NULL;
    (*closed)->borrows_stored = true;
    return MGRE_OK;
}
