/* Moving a distribution on by a random time that is exponential at a given rate:
 *
 *     x becomes rate x (rate I - Q)^-1.
 *
 * The matrix is factorized once, without subtraction, and used many times. */
#ifndef SOLVE_ELIMINATION_RESOLVENT_H
#define SOLVE_ELIMINATION_RESOLVENT_H

#include "solve/linear/subsystem.h"

struct resolvent {
    const struct generator *generator;
    const struct scc *components;
    double rate;

    struct pivot *pivots;       /* component by component, in order of elimination */
    struct crossing *crossings; /* the edges between components, in the same order */
    size_t *first_crossing;     /* by component, and one past the last */
    uint32_t *members;          /* of all fronts, by the generator's numbers */
    double *factors;
    size_t member_count, member_capacity, factor_count, factor_capacity;

    double making; /* the work that went into it, in dense multiplications */
    struct pool pool;
};

/* MGRE_ELIMIT if that and so many `uses` would pass budget->work, and MGRE_EACCURACY if the rates
 * are too far apart. Release it in any case. */
mgre_status resolvent_init(struct resolvent *resolvent, const struct generator *generator,
                           const struct scc *components, double rate, double uses,
                           const struct budget *budget, mgre_error *err);

void resolvent_release(struct resolvent *resolvent);

void resolvent_apply(const struct resolvent *resolvent, double *x);

/* Of one use, in dense multiplications. */
double resolvent_cost(const struct resolvent *resolvent);

#endif
