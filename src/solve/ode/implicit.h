/* The linear system of an implicit step, x (leave I - Q) = leave x, for rates that change on edges
 * that do not. */
#ifndef SOLVE_ODE_IMPLICIT_H
#define SOLVE_ODE_IMPLICIT_H

#include "solve/generator.h"

/* One end of an edge, with the place of its rate. */
struct implicit_link {
    uint32_t state, slot;
};

struct implicit {
    const struct generator *generator;

    /* The plan of the elimination; `bounds` is NULL if there is none. Each state in its turn has
     * two ranges of links: its edges from lower states, and those to lower states. */
    size_t *bounds;
    struct implicit_link *links;
    uint32_t *targets; /* the slot that each pair of them adds to */
    double *rate;
    size_t slots;

    double *leave, *exit, *inflow;
};

/* Its arrays are from the pool. False if memory runs out. */
bool implicit_init(struct implicit *system, const struct generator *generator, struct pool *pool);

/* In place. */
mgre_status implicit_solve(struct implicit *system, double leave, double *x,
                           const mgre_settings *settings, mgre_error *err);

#endif
