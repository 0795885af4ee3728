/* The time between two events, under rates that change with time. */
#ifndef SOLVE_TIMED_VARYING_H
#define SOLVE_TIMED_VARYING_H

#include "solve/ode/step.h"
#include "solve/timed/flow.h"

#define LEAST_ALIVE 1e-120 /* below which the survivors are given up as lost */

/* Start from the first three fields, and release it at the end. */
struct varying {
    struct timed_system *system;
    double tolerance;    /* relative, of one step */
    double small_chance; /* below which a state is followed only in absolute terms */

    struct chain *pattern; /* the edges of all rates */
    struct generator generator;
    double *rates, *gains; /* of each edge; of each total in each state */
    double *when_failed;   /* each total's gain */
    size_t *edge_of;       /* each entry of each rate, in order */
    bool *is_needed;       /* by move: a state that can be reached has it */
    bool *seen;
    uint32_t *queue;

    struct ode ode;
    struct ode_level level;
    struct ode_state state;
    double step;
};

void varying_release(struct varying *varying);
mgre_status varying_advance(struct varying *varying, double *x, double from, double to,
                            mgre_error *err);

/* time_change.c: where all rates and gains are one function of time, the chain is homogeneous on
 * the clock that runs at that function. */
bool system_has_one_function(const struct timed_system *system);

/* How far that clock runs. It adds its error to the system's. */
mgre_status changed_time(struct timed_system *system, double from, double to, double *length,
                         mgre_error *err);

#endif
