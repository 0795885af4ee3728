/* One strongly connected component, as a linear system of its own. */
#ifndef SOLVE_LINEAR_SUBSYSTEM_H
#define SOLVE_LINEAR_SUBSYSTEM_H

#include "base/budget.h"
#include "solve/linear/scc.h"

struct subsystem {
    uint32_t states;
    struct adjacency out; /* the generator's own, if this is all of it */
    struct adjacency in;  /* only after subsystem_transpose */
    const double *exit;
    double *leak;           /* the rate out of the subsystem */
    const uint32_t *origin; /* each state's number in the generator; NULL if it is the same */
    uint32_t regeneration;  /* a state that is visited often */
    uint32_t width;         /* the most states at one distance from state 0 */
    double fastest;         /* the highest exit rate */
    struct pool pool;
};

/* With A the subsystem's part of the generator, negated, and b not negative: */
enum linear_problem {
    PROBLEM_LIFE,      /* A x = b */
    PROBLEM_OCCUPANCY, /* x A = b */
    PROBLEM_BALANCE    /* x A = 0, and x sums to 1; for a subsystem without leaks */
};

/* A method for a subsystem counts its budget in multiplications, and returns MGRE_ELIMIT or
 * MGRE_EACCURACY if that is too little. */

/* Functions that return bool give false when memory runs out. */

/* Takes component c, of at least two states. `number` is scratch space with an entry per state of
 * the generator, needed only if there are other components. Release the subsystem in any case. */
bool subsystem_build(const struct generator *generator, const struct scc *components, uint32_t c,
                     uint32_t *number, struct subsystem *system);

void subsystem_release(struct subsystem *system);

/* Fills in system->in, unless that has been done. */
bool subsystem_transpose(struct subsystem *system);

/* Puts each row of system->out in rising order, by a copy if it is not so already. */
bool subsystem_sort(struct subsystem *system);

/* Finds whether the flows along each pair of opposite edges balance, so that every eigenvalue is
 * real. */
bool subsystem_test_reversible(struct subsystem *system, bool *reversible);

static inline uint32_t subsystem_origin(const struct subsystem *system, uint32_t state)
{
    return system->origin ? system->origin[state] : state;
}

#endif
