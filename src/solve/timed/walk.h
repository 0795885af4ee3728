/* Carrying a vector along the calendar. */
#ifndef SOLVE_TIMED_WALK_H
#define SOLVE_TIMED_WALK_H

#include "solve/timed/varying.h"

/* The events of one period, and all that repeat faster. */
struct period_level {
    struct walk *walk;
    uint32_t number; /* from 1 */
    double own;      /* the period of its own events */
    double period;   /* common to all; may be infinite */
    double anchor;   /* a time of one of its own, at which a period begins */
    struct powers powers;
};

/* A time in an era, less so many whole periods of the highest level. */
struct place_in_era {
    double periods, time;
};

struct walk {
    struct timed_system system;
    const struct calendar *calendar;
    struct flow flow;
    struct varying varying;
    bool ages, changes_time;

    double *x;
    struct place_in_era at; /* the events of that time have run */
    double era_end, anchor;

    uint32_t *level_of; /* by event; 0 unless it repeats in this era */
    struct period_level *levels;
    uint32_t level_count;
    size_t repeating;
};

/* Starts just after the events of time 0. Release the walk even if this fails. */
mgre_status walk_start(struct walk *walk, const struct timed_problem *problem,
                       const mgre_settings *settings, mgre_error *err);
void walk_release(struct walk *walk);

/* Sets the figures at some of these rising times, at least the first; *done is how many. None may
 * be before those of the last call. */
mgre_status walk_observe(struct walk *walk, const double *times, size_t count,
                         mgre_estimate *figures, size_t *done, mgre_error *err);

/* The problem's totals, for a chain that does not age and whose last era has a period or no event.
 */
mgre_status walk_limit(struct walk *walk, mgre_estimate *totals, mgre_error *err);

#endif
