/* Solving a block by sparse elimination. */
#ifndef SOLVE_LINEAR_ELIMINATE_H
#define SOLVE_LINEAR_ELIMINATE_H

#include "solve/linear/fronts.h"

/* Replaces b, in `x`, by the solution; an entry that overflows is INFINITY. *error is the relative
 * error that rounding leaves, to first order. On failure `x` is untouched. */
mgre_status block_eliminate(const struct block *block, enum problem problem,
                            const struct budget *budget, double *x, double *error, mgre_error *err);

/* Just the plan's factor_cells factors. Each pivot has its exit rate, then its chances of going to
 * each later state of its front, then the rates from those to it. MGRE_EACCURACY, and no message,
 * if the range of a double is too small for them. */
mgre_status block_factorize(const struct block *block, const struct plan *plan,
                            const mgre_settings *settings, double *factors, mgre_error *err);

#endif
