/* Solving a system by iteration, with a proof of the accuracy. */
#ifndef SOLVE_ITERATION_REGENERATION_H
#define SOLVE_ITERATION_REGENERATION_H

#include "solve/linear/subsystem.h"

/* Replaces b, in `x`, by the solution, and bounds the relative error of every entry by *error.
 * MGRE_EACCURACY if that bound is not well within the tolerance when the budget is spent or
 * progress has stopped. On failure `x` is untouched. */
mgre_status regeneration_solve(const struct subsystem *system, enum linear_problem problem,
                               const struct budget *budget, double *x, double *error,
                               mgre_error *err);

#endif
