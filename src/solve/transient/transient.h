/* Reliability and rewards over time, for any chain, each to the tolerance in relative terms. */
#ifndef SOLVE_TRANSIENT_TRANSIENT_H
#define SOLVE_TRANSIENT_TRANSIENT_H

#include "solve/generator.h"
#include "solve/measure.h"

#include <mgre/solve.h>

struct transient {
    const struct chain *chain;
    enum down_role role;
    const double *start; /* a distribution over the chain's states; NULL means its own */

    const double *times; /* finite and not negative, in any order */
    size_t count;
    mgre_point *points; /* one for each time; NULL if not wanted */
    const struct measure *measures;
    size_t measure_count;
    mgre_estimate *distribution; /* of the chain's states at the latest time; NULL if not wanted */

    double life; /* if positive, a bound on the MTTF of every state, those left out too */

    /* Optional, if `chain` was pruned at first_threshold. Replaces it by one that keeps each state
     * that is entered with a greater chance by the time `horizon`. */
    mgre_status (*refine)(void *context, double threshold, double horizon,
                          const struct chain **chain, mgre_error *err);
    void *context;

    const struct kernel *kernel; /* NULL means the fastest */
    double *work;                /* if given, it grows by the dense multiplications spent */

    /* Set by transient_solve. */
    bool met;         /* the tolerance holds throughout */
    bool estimated;   /* some error is an estimate, and not a proven bound */
    double shortfall; /* the worst relative error, if a limit stopped refinement; otherwise 0 */
};

#define LEAST_THRESHOLD 1e-280

/* The threshold of the first attempt. */
double first_threshold(const mgre_settings *settings);

mgre_status check_times(const double *times, size_t count, mgre_error *err);

/* Works harder until every figure meets the tolerance; for a reward of both signs, its gains and
 * its losses each do, and their difference has the sum of their errors. Where the chain's own cut
 * prevents that, the figures come with their errors and `met` is false. Otherwise it is
 * MGRE_EACCURACY. After a shortfall they come with their errors too, `err` names the limit, and
 * `chain` may be NULL. */
mgre_status transient_solve(struct transient *problem, const mgre_settings *settings,
                            mgre_error *err);

#endif
