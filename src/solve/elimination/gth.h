/* Solving a system by sparse elimination. */
#ifndef SOLVE_ELIMINATION_GTH_H
#define SOLVE_ELIMINATION_GTH_H

#include "solve/elimination/symbolic.h"

/* Replaces b, in `x`, by the solution; an entry that overflows is INFINITY. *error is the relative
 * error that rounding leaves, to first order. On failure `x` is untouched. */
mgre_status gth_solve(struct subsystem *system, enum linear_problem problem,
                      const struct budget *budget, double *x, double *error, mgre_error *err);

/* Just the plan's factor_cells factors. Each pivot has its exit rate, then its chances of going to
 * each later state of its front, then the rates from those to it. MGRE_EACCURACY, and no message,
 * if the range of a double is too small for them. */
mgre_status gth_factorize(const struct subsystem *system, const struct symbolic *plan,
                          const mgre_settings *settings, double *factors, mgre_error *err);

/* The multiplications to eliminate a grid of this width: a guess for any chain that is as wide. */
static inline double grid_elimination_work(double width)
{
    return 10 * width * width * width;
}

#endif
