/* What a question observes in each state. */
#ifndef SOLVE_MEASURE_H
#define SOLVE_MEASURE_H

#include "chain/chain.h"

#include <mgre/solve.h>

/* A reward: at each time, up to it, or in the long run. The failure state earns nothing, unless the
 * kind says so. */
struct measure {
    enum {
        MEASURE_VECTOR,       /* `vector`, with an entry per state of the chain */
        MEASURE_REWARD,       /* the reward number `column` */
        MEASURE_UP_REWARD,    /* the same, but 0 while down */
        MEASURE_REWARD_IN,    /* the same, but only where `label` holds */
        MEASURE_LABEL,        /* the label number `column` */
        MEASURE_FAILURE_RATE, /* into the absorbing states: the density of the time to failure */
        MEASURE_FAILURES,     /* the rate of leaving the up states, to go down or to fail */
        MEASURE_FLOW, /* the rate from the label `column` into `label`; NO_NAME for failure */
        MEASURE_UP,   /* 1 unless down or failed */
        MEASURE_DOWN  /* 1 if down or failed */
    } kind;
    const double *vector;
    uint32_t column, label;
    bool cumulative;
    mgre_estimate *result; /* one for each time */
    double beyond;         /* a size that it may reach beyond a cut */
};

static inline bool earns_reward(const struct measure *measure)
{
    return measure->kind == MEASURE_REWARD || measure->kind == MEASURE_UP_REWARD ||
           measure->kind == MEASURE_REWARD_IN;
}

static inline bool counts_jumps(const struct measure *measure)
{
    return measure->kind == MEASURE_FAILURES || measure->kind == MEASURE_FLOW;
}

/* Its value in a state, at the chain's coverage. For MEASURE_FAILURE_RATE, which depends on the
 * role of the down states, it is the state's exit rate, and so at least that. */
double measure_in(const struct chain *chain, const struct measure *measure, uint32_t state);

#endif
