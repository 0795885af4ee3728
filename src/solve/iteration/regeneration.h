/* Solving a subsystem by iteration, with a proof of the accuracy. */
#ifndef SOLVE_ITERATION_REGENERATION_H
#define SOLVE_ITERATION_REGENERATION_H

#include "solve/linear/subsystem.h"

struct iteration_plan {
    double least_chance; /* of the fill in an incomplete factorization; 0 means Gauss-Seidel */
    unsigned most_terms; /* of the series that finds the orders of magnitude */
};

/* Replaces b, in `x`, by the solution, and bounds the relative error of every entry by *error.
 * MGRE_EACCURACY if that bound is not well within the tolerance when the budget is spent or
 * progress has stopped. On failure b is untouched, if the problem has one. */
mgre_status regeneration_solve(struct subsystem *system, enum linear_problem problem,
                               struct iteration_plan plan, struct budget *budget, double *x,
                               double *error, mgre_error *err);

#endif
