/* One strongly connected component, as a linear system of its own. */
#ifndef SOLVE_LINEAR_SUBSYSTEM_H
#define SOLVE_LINEAR_SUBSYSTEM_H

#include "solve/linear/scc.h"

/* Row i is row[i] .. row[i+1]-1, in rising order of `state`. */
struct rows {
    size_t *row;
    uint32_t *state; /* at the other end */
    double *rate;
};

/* State 0 is the hub, a state that is visited often. Every other has an edge from an earlier one.
 */
struct subsystem {
    uint32_t states;
    struct rows out, in;
    double *leak;     /* the rate out of the system */
    uint32_t *origin; /* each state's number in the generator */
    double fastest;   /* the highest rate */
    uint32_t width;   /* the most states at one distance from the hub */
    struct pool pool;
};

/* With A the system's part of the generator, negated, and b not negative: */
enum linear_problem {
    PROBLEM_LIFE,      /* A x = b */
    PROBLEM_OCCUPANCY, /* x A = b */
    PROBLEM_BALANCE    /* x A = 0, and x sums to 1; for a system without leaks */
};

/* What a method may spend. It returns MGRE_ELIMIT or MGRE_EACCURACY if that is too little. */
struct budget {
    const mgre_settings *settings;
    double held; /* bytes of max_memory that are in use already */
    double work; /* multiplications */
};

/* Takes component c, of at least two states. `number` is scratch space with an entry per state of
 * the generator, zero for those of c. False if memory runs out; release the system in any case. */
bool subsystem_build(const struct generator *generator, const struct scc *components, uint32_t c,
                     uint32_t *number, struct subsystem *system);

void subsystem_release(struct subsystem *system);

/* Whether the flows along each pair of opposite edges balance, so that every eigenvalue is real.
 * `weight` is scratch space with an entry per state. */
bool subsystem_is_reversible(const struct subsystem *system, double *weight);

/* The size of a system with so many states and edges. */
double subsystem_bytes(double states, double edges);

/* MGRE_ELIMIT unless `bytes` more fit into the memory allowed. */
mgre_status budget_check_memory(const struct budget *budget, double bytes, mgre_error *err);

#endif
