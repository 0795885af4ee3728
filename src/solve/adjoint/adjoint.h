/* Ways to fill in the integrals of a gradient that has its generator and its final values.
 * Each may drop probabilities up to `negligible`. Costs are in dense multiplications, and infinite
 * where a way is barred. */
#ifndef SOLVE_ADJOINT_ADJOINT_H
#define SOLVE_ADJOINT_ADJOINT_H

#include "solve/adjoint/gradient.h"

/* Uniformization, forward and then in reverse. */
double adjoint_steps_cost(const struct generator *generator, double time);
mgre_status adjoint_by_steps(struct gradient *gradient, double time, double negligible,
                             const mgre_settings *settings, mgre_error *err);

/* Scaling and squaring, for a small chain that is stiff. */
double adjoint_squaring_cost(const struct generator *generator, double time, double negligible);
mgre_status adjoint_by_squaring(struct gradient *gradient, double time, double negligible,
                                const mgre_settings *settings, mgre_error *err);

/* From early times, if the chain is quasi-stationary so soon that this takes well below
 * `most_work`. Its errors are estimates. */
mgre_status adjoint_by_extrapolation(struct gradient *gradient, double time, double most_work,
                                     double negligible, const mgre_settings *settings, bool *done,
                                     mgre_error *err);

mgre_status adjoint_of_long_run(struct gradient *gradient, const struct measure *measures,
                                const double *weights, size_t count, const mgre_settings *settings,
                                mgre_error *err);

#endif
