/* One step of the integrator, for all levels together. */
#ifndef SOLVE_ODE_STEP_H
#define SOLVE_ODE_STEP_H

#include "solve/ode/implicit.h"
#include "solve/ode/ode.h"

enum {
    ODE_ORDER = 8
};

/* After the levels' distributions, a vector has these integrals over the step, and each reward's.
 */
enum {
    INTEGRAL_ALIVE,
    INTEGRAL_FAILED,
    INTEGRAL_TIME_FAILED,
    FIXED_INTEGRALS
};

struct ode_state {
    const struct ode *ode;
    const mgre_settings *settings;
    size_t *offset; /* of each level in a vector, and then of the integrals */
    size_t length;

    double *present; /* each level's distribution, given that it works */
    double *change;  /* over the step last tried */
    double hazard;   /* of the top level, at its end */

    double *trial, *lower_order;
    struct implicit *systems; /* by level */
    bool follows_failure;     /* its chance must be right in relative terms */
    struct pool pool;
};

/* False if memory runs out. Release state->pool in any case. */
bool ode_state_init(struct ode_state *state, const struct ode *ode, const mgre_settings *settings);

/* Goes back to the initial distributions. */
void ode_restart(struct ode_state *state);

/* Sets state->change, and *error to an estimate of its largest relative error. A state of the top
 * level whose chance is below `small_chance` is followed only in absolute terms. */
mgre_status ode_try_step(struct ode_state *state, double time, double step, double small_chance,
                         double *error, mgre_error *err);

/* The step to try after one that had this error. */
double ode_next_step(double step, double error, double tolerance);

/* Returns the chance that the top level has survived the step. */
double ode_accept_step(struct ode_state *state);

#endif
