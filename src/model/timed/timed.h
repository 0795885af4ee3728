/* The questions of a net with events, fixed delays or rates that read the time. */
#ifndef MODEL_TIMED_TIMED_H
#define MODEL_TIMED_TIMED_H

#include "model/steady/averages.h"

/* What fixed delays and ageing promise, unless a tolerance was given. */
#define TIMED_TOLERANCE 1e-6
#define TIMED_ROUGHEST 1e-3 /* a relative error that is still given, with a note */

#define MOST_TIMED_STATES_LISTED 1000 /* each has a total of its own */

/* Once the model has its net, if it has one. */
static inline bool model_is_timed(const mgre_model *model)
{
    return model->net && (net_features(model->net) & NET_TIMED_BY_CLOCK);
}

/* A figure is the one just after the events of its time. A rate, such as the density, leaves out
 * what jumps at set times; a cumulative measure and the long run count it. */
mgre_status timed_transient(mgre_model *model, struct transient *problem, mgre_error *err);
mgre_status timed_mttf(mgre_model *model, mgre_estimate *mttf, mgre_error *err);
mgre_status timed_totals(mgre_model *model, const struct measure *measures, size_t count,
                         mgre_error *err); /* until failure */
mgre_status timed_averages(mgre_model *model, struct averages *averages, mgre_error *err);

struct timed_states {
    const struct chain *chain; /* their markings, without edges */
    mgre_estimate *chances;    /* for memory_free. At each time: each state, and then failure */
    bool can_fail;
};

mgre_status timed_states(mgre_model *model, const double *times, size_t count,
                         struct timed_states *found, mgre_error *err);

/* For a net with fixed delays and no event that repeats: whether its figures tend to limits,
 * instead of swinging for ever. */
mgre_status timed_forgets_phase(mgre_model *model, bool *forgets, mgre_error *err);

/* Returns `status`. If that says the net is out of reach, the message gains its constructs. */
mgre_status timed_point_to_simulate(const mgre_model *model, mgre_status status, mgre_error *err);

#endif
