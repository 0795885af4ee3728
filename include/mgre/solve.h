/* Reliability, MTTF and the measures that follow. */
#ifndef MGRE_SOLVE_H
#define MGRE_SOLVE_H

#include "model.h"
#include "table.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The true value is within `error` of `value`. An infinite error marks a lower bound. */
typedef struct {
    double value;
    double error;
} mgre_estimate;

typedef struct {
    double reliability;
    double unreliability;
    double error; /* absolute, of the smaller of the two */
} mgre_point;

/* Each call meets the model's tolerance or returns MGRE_EACCURACY, with exceptions that show in
 * the error. The MTTF of a huge net that declares no `life` may be a lower bound. And unless a
 * tolerance was set, a chain that was stored pruned, or a net too large for the limits, is solved
 * as well as it allows. */

/* The mean time until a failed or down state is first entered; INFINITY if that may never be. */
MGRE_API mgre_status mgre_model_mttf(mgre_model *model, mgre_estimate *mttf, mgre_error *err);

/* The same as the table of `mgre mttf`, with a note on either exception. */
MGRE_API mgre_status mgre_model_mttf_table(mgre_model *model, mgre_table **table, mgre_error *err);

typedef struct {
    const char *reward; /* adds the field "reward": the mean of what it earns until failure */
    bool deviation;     /* adds "deviation": the standard deviation of the life */
    size_t reserved[4];
} mgre_life_options;

/* The same table with more of the life. `options` may be NULL. */
MGRE_API mgre_status mgre_model_life(mgre_model *model, const mgre_life_options *options,
                                     mgre_table **table, mgre_error *err);

/* Fills points[i] for times[i], which may come in any order. */
MGRE_API mgre_status mgre_model_reliability(mgre_model *model, const double *times, size_t count,
                                            mgre_point *points, mgre_error *err);

/* The table of `mgre solve`. `measures` is NULL or a list such as "hazard,reward:processors". */
MGRE_API mgre_status mgre_model_solve(mgre_model *model, const double *times, size_t count,
                                      const char *measures, mgre_table **table, mgre_error *err);

/* The same without the MTTF, which may cost more than the curves. */
MGRE_API mgre_status mgre_model_curves(mgre_model *model, const double *times, size_t count,
                                       const char *measures, mgre_table **table, mgre_error *err);

/* The table of `mgre states`: the mean time in each state before failure, and unless `time` is NULL
 * the probability of each at *time. It generates the whole chain. */
MGRE_API mgre_status mgre_model_states(mgre_model *model, const double *time, mgre_table **table,
                                       mgre_error *err);

/* The table of `mgre states --times`: a row for each time and state, and for the failure state. */
MGRE_API mgre_status mgre_model_state_curves(mgre_model *model, const double *times, size_t count,
                                             mgre_table **table, mgre_error *err);

/* The chance of each state at a time, or for INFINITY as mgre_model_steady gives it. The states of
 * mgre_model_from_edges have their own numbers, and any others the order of mgre_model_states. The
 * caller frees *probabilities with free(). */
MGRE_API mgre_status mgre_model_probabilities(mgre_model *model, double time,
                                              mgre_estimate **probabilities, size_t *count,
                                              mgre_error *err);

#ifdef __cplusplus
}
#endif
#endif
