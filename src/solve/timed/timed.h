/* Figures of a chain with a calendar and with ageing: over time, in total and in the long run. */
#ifndef SOLVE_TIMED_TIMED_H
#define SOLVE_TIMED_TIMED_H

#include "chain/timed.h"

#include <mgre/solve.h>

/* No gain may be negative. */
struct timed_problem {
    const struct timed_chain *chain;
    enum timed_span {
        AT_TIMES,
        UNTIL_FAILURE,  /* the totals, which may be infinite; failure itself must earn nothing */
        IN_THE_LONG_RUN /* the totals per unit of time; not for a chain that ages */
    } span;

    /* The first `totals` figures add up their gains. The others are the rate of gain just after
     * each time, to which jumps add nothing. */
    uint32_t totals, figures;
    const double *times;   /* in any order */
    size_t count;          /* 1 for a span that has no times */
    mgre_estimate *result; /* [time * figures + figure] */

    double enough;    /* a relative error at which dear methods may stop short of the tolerance */
    double most_work; /* in about nanoseconds; to need more is MGRE_EACCURACY */
    bool first_is_rough; /* figure 0 is wanted only for its size */
    bool will_estimate;  /* so a bound is worth no extra work */

    /* Set by timed_solve. */
    double work;
    bool estimated;
};

/* Each figure comes with its error, which may be above the tolerance. */
mgre_status timed_solve(struct timed_problem *problem, const mgre_settings *settings,
                        mgre_error *err);

#endif
