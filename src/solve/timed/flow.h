/* The time between two events, under constant rates. */
#ifndef SOLVE_TIMED_FLOW_H
#define SOLVE_TIMED_FLOW_H

#include "solve/timed/powers.h"

struct flow {
    struct timed_system *system;
    struct entries rates;
    double fastest;  /* exit rate */
    double interval; /* the step of `powers` */
    double *stay;    /* the fastest rate less each state's own */
    double *term, *next_term;
    struct powers powers;
    double sparse_work;

    /* For the general solver, once it is needed */
    struct chain *chain;
    struct measure *measures; /* each figure, and last the time spent failed */
    double *when_failed;      /* each figure's gain */
    mgre_estimate *distribution;
};

/* False if memory runs out. Release it even then. */
bool flow_init(struct flow *flow, struct timed_system *system, uint32_t move);
void flow_release(struct flow *flow);

mgre_status flow_advance(struct flow *flow, double *x, double length, mgre_error *err);

/* As system_read, after each of these rising lengths. It leaves x as it is. */
mgre_status flow_observe(struct flow *flow, const double *x, const double *lengths, size_t count,
                         mgre_estimate *figures, mgre_error *err);

#endif
