/* The derivative of one figure by every rate of a chain at once: the adjoint method.
 *
 * With p the distribution and v the figure as seen from each state, a rate from i to j has the
 * derivative  integral of p_i (v_j - v_i) dt.  The two halves are kept apart, each right in
 * relative terms, so that the error of their difference is known. */
#ifndef SOLVE_ADJOINT_GRADIENT_H
#define SOLVE_ADJOINT_GRADIENT_H

#include "solve/generator.h"
#include "solve/measure.h"

#include <mgre/solve.h>

struct gradient {
    const struct chain *chain;
    enum down_role role;
    struct generator g;     /* its pool holds the arrays below */
    uint32_t *number;       /* of each chain state in `g`, or NO_STATE */
    double *time;           /* the integral of p_i */
    mgre_estimate *stay;    /* of p_i v_i */
    mgre_estimate *through; /* of p_i v_j, for each edge of `g` */
    double *final;          /* v at the time asked for */
    double failed;          /* v in the failure state; NaN if it has none */
    double *into_failure;   /* NULL, or the error of the integral of p_i v there */
    double largest;         /* v anywhere */
    double rounding;        /* relative */
    double lost;            /* the probability that p lacks, having been dropped or cut off */
    bool estimated;         /* the errors are no bounds */
    bool stays; /* set by the caller: a step to a state that the chain lacks is not taken */

    uint32_t from;
    uint32_t *place_in_row; /* of the edge from there to each state, if it has one */
};

/* Release the gradient even if these fail. */

/* The MTTF must be finite. */
mgre_status gradient_of_mttf(const struct chain *chain, const mgre_settings *settings,
                             struct gradient *gradient, mgre_error *err);

/* Of a measure that is a probability. Probabilities up to `negligible` are dropped. MGRE_ELIMIT if
 * the time is too many steps away. */
mgre_status gradient_at_time(const struct chain *chain, enum down_role role,
                             const struct measure *measure, double time, double negligible,
                             const mgre_settings *settings, struct gradient *gradient,
                             mgre_error *err);

/* Of a weighted sum of long-run averages. MGRE_ELIMIT unless the chain stays in one closed class.
 */
mgre_status gradient_of_long_run(const struct chain *chain, const struct measure *measures,
                                 const double *weights, size_t count, const mgre_settings *settings,
                                 struct gradient *gradient, mgre_error *err);

void gradient_release(struct gradient *gradient);

/* Chooses the state of `g` that the next calls start from. */
void gradient_leave(struct gradient *gradient, uint32_t state);

/* Adds `rate` times the derivative by the rate into `to`: a state of the chain, FAILURE_STATE, or
 * NO_STATE for one that it lacks. */
void gradient_add(const struct gradient *gradient, uint32_t to, double rate, mgre_estimate *sum);

mgre_estimate gradient_by_coverage(struct gradient *gradient);

#endif
