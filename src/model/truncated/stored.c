/* A truncation to store. A repaired system enters any cut in the end, so the entries are counted
 * against its failures; or, if it cannot fail, against the visits to its busiest state. */
#include "model/truncated/rounds.h"

#include "base/settings.h"
#include "text/number.h"

#include <math.h>

#define GROWTH 2

enum {
    FIRST_STATES = 16
};

static double entries_per_failure(const struct chain *chain, const struct occupancy *o,
                                  bool may_fail)
{
    double failures = chain->initially_failed;
    for (uint32_t i = 0; i < chain->states; i++) {
        double rate = measure_in(chain, &(struct measure){.kind = MEASURE_FAILURES}, i);
        failures += rate > 0 ? o->time[i] * rate : 0;
    }
    if (isinf(o->total))
        return o->cut;
    if (!may_fail && failures == 0)
        failures = o->time[o->busiest] *
                   measure_in(chain, &(struct measure){.kind = MEASURE_FAILURE_RATE}, o->busiest);
    return o->cut / (o->cut + failures);
}

static mgre_status grow(mgre_model *model, struct truncation *t, struct occupancy *o,
                        double most_cut, mgre_error *err)
{
    bool may_fail = net_may_fail(model->net, DOWN_IS_FAILURE, t->coverage);
    for (size_t states = FIRST_STATES; t->chain->cut; states *= GROWTH) {
        memory_free(o->time);
        TRY(occupancy_find(t->chain, NO_STATE, INFINITY, &model->settings, o, err));
        if (o->cut == 0 || entries_per_failure(t->chain, o, may_fail) <= most_cut)
            break;
        TRY(settings_check_states(&model->settings, (double)t->chain->states + 1,
                                  "the likely part of the net", err));
        TRY(truncation_grow(
            t, o->time, states < model->settings.max_states ? states : model->settings.max_states,
            err));
    }
    return chain_order(t->chain, 0, err);
}

mgre_status truncated_chain(mgre_model *model, double most_cut, struct chain **chain,
                            mgre_error *err)
{
    struct machine *machine;
    struct truncation t;
    struct occupancy o = {0};
    TRY(model_machine(model, DOWN_GOES_ON, &machine, err));
    mgre_status status = truncation_init(&t, machine, &model->settings, model_coverage(model), err);
    if (status == MGRE_OK)
        status = grow(model, &t, &o, most_cut, err);
    if (status == MGRE_OK) {
        *chain = t.chain;
        t.chain = NULL;
    }
    truncation_release(&t);
    memory_free(o.time);
    return status;
}
