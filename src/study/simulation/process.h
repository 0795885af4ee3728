/* A net or a chain as a random process in time, which is followed one jump at a time.
 *
 * Timed transitions race as in Gillespie's direct method (1977). Events and fixed delays have true
 * clocks, and rates that read the time are sampled by thinning (Lewis and Shedler, 1979). */
#ifndef STUDY_SIMULATION_PROCESS_H
#define STUDY_SIMULATION_PROCESS_H

#include "study/simulation/dynamics.h"

#define NO_TRANSITION UINT32_MAX

/* For one thread. */
struct process {
    const struct dynamics *system;
    struct machine *machine;
    const int64_t *tokens;

    double time;
    bool failed, down;
    bool cut;    /* it failed by leaving a pruned chain */
    double exit; /* the total rate of the timed transitions */
    double work; /* a count of the firings, drawn or only looked at */

    double *due;    /* by timer; infinite if it is not running */
    size_t soonest; /* of those */

    uint32_t *away; /* the variables that are not as at home, and each one's place in that list */
    uint32_t *place;
    size_t away_count;

    /* For process.c */
    const double *rates;
    int64_t state;
    struct change step, *scratch;
    struct outcome only;
    struct outcome_cache outcomes;
    struct snapshot start;
    bool knows_start;
    struct thinning *thinning;
    struct pool pool;
};

/* Close it even if this fails. */
mgre_status process_open(struct process *process, const struct dynamics *system, mgre_error *err);
void process_close(struct process *process);

/* Draws an initial state, at time 0. With a `weight`, half of the draws are even, and it gets the
 * ratio that makes up for that. */
mgre_status process_start(struct process *process, struct random *random, double *weight,
                          mgre_error *err);

mgre_status process_save(const struct process *process, struct snapshot *snapshot, mgre_error *err);
mgre_status process_restore(struct process *process, const struct snapshot *snapshot,
                            mgre_error *err);

/* The time at which the next event or fixed delay is due, or infinity. */
static inline double process_deadline(const struct process *process)
{
    return process->system->timer_count ? process->due[process->soonest] : INFINITY;
}

struct sojourn {
    double length;
    uint32_t transition; /* that ends it */
    double rate;         /* of that; 0 for a timer */
};

/* Lets time pass until the next transition, or else until `end`, which may be infinite. A timer
 * that is due at `end` fires. */
mgre_status process_wait(struct process *process, struct random *random, double end,
                         struct sojourn *sojourn, mgre_error *err);

/* Sets the time, which must not pass the deadline. */
mgre_status process_advance(struct process *process, double time, mgre_error *err);

/* The timed transitions are numbered from 0 to the count, and one that is disabled has rate 0. */
uint32_t process_transitions(const struct process *process);
double process_rate(const struct process *process, uint32_t transition);

/* Valid until the next call. */
mgre_status process_outcomes(struct process *process, uint32_t transition,
                             struct outcomes *outcomes, mgre_error *err);

/* Whether the outcome is a failure or a down state. */
mgre_status process_leads_down(struct process *process, const struct outcome *outcome, bool *down,
                               mgre_error *err);

/* `down` is what process_leads_down gave. */
mgre_status process_take(struct process *process, uint32_t transition,
                         const struct outcome *outcome, bool down, mgre_error *err);

/* All three steps, for a drawn outcome. */
mgre_status process_fire(struct process *process, uint32_t transition, struct random *random,
                         mgre_error *err);

#endif
