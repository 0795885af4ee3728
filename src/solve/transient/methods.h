/* The methods that follow a generator over time, and the problem that each of them takes. */
#ifndef SOLVE_TRANSIENT_METHODS_H
#define SOLVE_TRANSIENT_METHODS_H

#include "solve/kernel/kernel.h"

/* Times the fastest rate, it gives every state a self-loop, so that steps cannot be periodic. */
#define SPARE_RATE 1.03

/* A figure is within `rounding` of the true one in relative terms, but for its scale times `lost`.
 */
struct transient_point {
    double alive, failed;
    double lost; /* the probability that was cut off, dropped or truncated */
    double rounding;
    bool estimated; /* `rounding` includes the error of a method that can only estimate it */
};

struct transient_problem {
    const struct generator *generator;
    const struct kernel *kernel;
    const mgre_settings *settings;
    const double *start;
    const double *times; /* rising, and above 0 */
    size_t count;

    /* About how much probability a method may lose; more, if that is sure to be harmless. */
    double budget;

    const double *const *rewards; /* none negative */
    const double *scales;         /* the most that each may be anywhere; 0 if it is 0 throughout */
    size_t reward_count;

    struct transient_point *points;
    double *rates, *totals; /* of each reward at and up to each time: [time * reward_count + j] */
    double *distribution;   /* at the last time; NULL if not wanted */
    double *settled;        /* if given, quasi_stationary_solve sets the time that it needed */
};

/* Chooses among the methods below, and may lower the budget. MGRE_EACCURACY if none can reach the
 * last time. */
mgre_status select_and_solve(struct transient_problem *problem, mgre_error *err);

/* It gives up, leaving *done false, rather than take far more than `most_steps`. */
mgre_status uniformization_solve(const struct transient_problem *problem, double most_steps,
                                 bool *done, mgre_error *err);

/* Whether it will stop early if the chain becomes quasi-stationary. Its test is the cheaper one,
 * but the error grows with the steps that it skips. */
bool uniformization_can_detect(const struct transient_problem *problem);

/* Succeeds if within about `most_steps` the chain provably forgets where it started. It finds no
 * distribution. */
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
