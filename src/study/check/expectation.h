/* Expected values from every state of a chain, of a vector v that is nowhere negative. Each is
 * right in relative terms, and is exactly 0 only where the graph of the chain says so. */
#ifndef STUDY_CHECK_EXPECTATION_H
#define STUDY_CHECK_EXPECTATION_H

#include "chain/adjacency.h"
#include "chain/chain.h"
#include "net/enclosure.h"

#include <float.h>

/* A chain without a failure state. Start from the first two fields. */
struct whole_chain {
    const mgre_settings *settings;
    bool *estimated; /* gets set if some error is only an estimate */

    const struct chain *chain;
    uint32_t states;
    double *start;
    bool *is_initial;
    struct adjacency sources; /* of each state */

    /* Once the long run is needed */
    uint32_t classes;
    uint32_t *class_of; /* the closed class of each state, or NO_STATE */
    double *stationary; /* within its class */
    double stationary_error;

    struct chain *copy;
    struct pool pool;
};

/* Where values are needed. */
struct demand {
    const bool *states; /* NULL for all */
    bool only_at_start; /* only their mean at the start counts, so each may be given that */
};

/* whole_chain.c */

bool whole_chain_can_fail(const struct chain *chain);

/* If the chain can fail, the failure state becomes the last state of a copy. */
mgre_status whole_chain_init(struct whole_chain *w, const struct chain *chain, mgre_error *err);
void whole_chain_release(struct whole_chain *w);

/* A copy in which nothing leaves the states that are `stopped`. NULL if memory runs out. */
struct chain *whole_chain_stop(const struct whole_chain *w, const bool *stopped);

/* Adds to `set` the states that lead into it without leaving one that is `stopped`, which may be
 * NULL. False if memory runs out. */
bool whole_chain_add_sources(const struct whole_chain *w, const bool *stopped, bool *set);

/* expectation.c. Any `stopped` may be NULL. */

/* v at a time, or its integral up to then. */
mgre_status expect_at_time(struct whole_chain *w, const bool *stopped, const double *v, double time,
                           bool cumulative, struct demand demand, struct enclosure *values,
                           mgre_error *err);

/* The integral of v until a state that is stopped, which may be infinite. */
mgre_status expect_total(struct whole_chain *w, const bool *stopped, const double *v,
                         struct enclosure *values, mgre_error *err);

/* v in the first state that is stopped; 0 on a path that meets none. */
mgre_status expect_at_stop(struct whole_chain *w, const bool *stopped, const double *v,
                           struct enclosure *values, mgre_error *err);

/* The average of v in the long run. */
mgre_status expect_long_run(struct whole_chain *w, const double *v, struct enclosure *values,
                            mgre_error *err);

/* Adds the effect of an error in v to a value from these, which stays 0 or positive. */
struct enclosure expectation_widen(struct enclosure x, double relative, double absolute);

/* The relative error of a sum in long double of so many products, all of one sign. */
static inline double sum_rounding(double terms)
{
    return terms * (double)LDBL_EPSILON / 2 + 2 * DBL_EPSILON;
}

#endif
