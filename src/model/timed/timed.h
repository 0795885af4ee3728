/* The questions of a net with events, fixed delays or rates that read the time. */
#ifndef MODEL_TIMED_TIMED_H
#define MODEL_TIMED_TIMED_H

#include "model/averages.h"

/* What fixed delays and ageing promise, unless a tolerance was given. */
#define TIMED_TOLERANCE 1e-6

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

#endif
