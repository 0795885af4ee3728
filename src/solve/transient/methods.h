/* The problem of a generator over time, by one of several methods. */
#ifndef SOLVE_TRANSIENT_METHODS_H
#define SOLVE_TRANSIENT_METHODS_H

#include "solve/kernel/kernel.h"

/* Each figure is at most the true one, apart from rounding. */
struct transient_point {
    double alive, failed;
    double lost;     /* the probability that is in neither: cut off, dropped or truncated */
    double rounding; /* a relative bound for every figure of this time */
    bool estimated;  /* `rounding` includes the error of a method that can only estimate it */
};

struct transient_problem {
    const struct generator *generator;
    const struct kernel *kernel;
    const mgre_settings *settings;
    const double *start;
    const double *times; /* rising, and above 0 */
    size_t count;
    double budget; /* about how much probability the method may lose */

    const double *const *rewards;
    size_t reward_count;

    struct transient_point *points;
    double *rates, *totals; /* of each reward at and up to each time: [time * reward_count + j] */
    double *distribution;   /* at the last time; NULL if not wanted */
    bool ignores_totals;    /* so a method may leave them wrong */
};

/* The relative error of so many steps. Their terms are all positive, so errors only add up. */
static inline double rounding_after(double steps)
{
    return 0x1p-51 * (steps + 16);
}

double fastest_exit(const struct generator *generator);

/* Chooses among the methods below. MGRE_EACCURACY if none can reach the last time. */
mgre_status select_and_solve(const struct transient_problem *problem, mgre_error *err);

/* Randomization. It gives up, leaving *done false, rather than take more than `most_steps`. */
mgre_status uniformization_solve(const struct transient_problem *problem, double most_steps,
                                 bool *done, mgre_error *err);

/* The same, if within about `most_steps` the chain provably forgets where it started: from then on
 * every figure follows one exponential. */
mgre_status quasi_stationary_solve(const struct transient_problem *problem, double most_steps,
                                   bool *done, mgre_error *err);

/* The distribution of a chain that never fails, if after so many steps it is provably at its limit.
 * It serves a single later time, without rewards. */
mgre_status steady_state_solve(const struct transient_problem *problem, double steps, bool *done,
                               mgre_error *err);

/* Implicit steps, whose number does not depend on the fastest rate. It gives up, leaving *done
 * false, if it expects to need more than `most_work` dense multiplications or has spent `overrun`
 * times that. MGRE_EACCURACY if no work would do. Its error is estimated, not proven, and it finds
 * no distribution. */
mgre_status erlangization_solve(const struct transient_problem *problem, double most_work,
                                double overrun, bool *done, mgre_error *err);

/* Repeated squaring of a dense matrix. Its cost grows only with the logarithm of the time. */
mgre_status squaring_solve(const struct transient_problem *problem, mgre_error *err);

/* Its cost in multiplications, or infinity if it would pass the memory limit. */
double squaring_cost(const struct transient_problem *problem);

#endif
