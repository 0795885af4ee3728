/* Solving a block by iteration, with a proof of the accuracy. */
#ifndef SOLVE_LINEAR_ITERATE_H
#define SOLVE_LINEAR_ITERATE_H

#include "solve/linear/block.h"

/* Replaces b, in `x`, by the solution, and bounds the relative error of every entry by *error.
 * MGRE_EACCURACY if that bound is not well within the tolerance when the budget is spent or
 * progress has stopped. On failure `x` is untouched. */
mgre_status block_iterate(const struct block *block, enum problem problem,
                          const struct budget *budget, double *x, double *error, mgre_error *err);

#endif
