/* Chains whose rates change with time: p' = p Q(t).
 *
 * There may be several levels, each with rates that depend on the hazard rate of the one below. The
 * figures are those of the top level. A single chain is a top level alone. */
#ifndef SOLVE_ODE_ODE_H
#define SOLVE_ODE_ODE_H

#include "solve/generator.h"

#include <mgre/solve.h>

struct ode_level {
    const struct generator *generator; /* without a cut; only its rates may change */
    double copies;                     /* of it in the level above; 0 means 1 */
};

/* A reward of the top level. Either result may be NULL, and otherwise has one for each time. */
struct ode_reward {
    const double *vector; /* by state of the generator; set_rates may change it too */
    mgre_estimate *rate, *total;
};

struct ode {
    const struct ode_level *levels; /* from the bottom up */
    size_t level_count;

    /* Gives a level's generator its edge rates, `fail` and `exit` for a time above 0, at which the
     * level below has this hazard rate. Times come in any order. */
    mgre_status (*set_rates)(void *context, size_t level, double time, double hazard_below,
                             mgre_error *err);
    void *context;

    double tolerance;  /* relative, for every figure; at least 1e-10 */
    double first_step; /* a guess, which costs little if it is wrong; 0 if there is none */

    const double *times; /* finite and not negative, in any order */
    size_t count;
    mgre_estimate *reliability, *unreliability; /* one for each time; NULL if not wanted */
    const struct ode_reward *rewards;
    size_t reward_count;
    mgre_estimate *mttf; /* NULL if not wanted */
};

/* Errors are estimated, not proven. MGRE_EACCURACY if the estimate stays above the tolerance. */
mgre_status ode_solve(const struct ode *ode, const mgre_settings *settings, mgre_error *err);

#endif
