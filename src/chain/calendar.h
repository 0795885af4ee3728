/* The times at which events run. Times that differ only by rounding, such as 3 * 0.1 and 0.3, are
 * one time. */
#ifndef CHAIN_CALENDAR_H
#define CHAIN_CALENDAR_H

#include "base/memory.h"

#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define TIME_ROUNDING 0x1p-46 /* relative: the error of some dozens of operations */

static inline bool time_before(double a, double b)
{
    return a < b * (1 - TIME_ROUNDING);
}

static inline bool same_time(double a, double b)
{
    return !time_before(a, b) && !time_before(b, a);
}

/* It runs at first + k period for k = 0, 1, ... The period is infinite if it runs once. */
struct event {
    double first, period;
    uint32_t move; /* what it does, in the owner's numbering */

    /* Each run may be followed by so many more, at this spacing and within the period. */
    uint32_t echoes;
    double spacing;
};

/* Events of one time run in the order of the list. */
struct calendar {
    struct event *event;
    size_t count;
};

/* Its last run up to `time`, or -1; its first run after `time`, or infinity. */
double event_until(const struct event *event, double time);
double event_after(const struct event *event, double time);

static inline bool event_is_due(const struct event *event, double time)
{
    return same_time(event_until(event, time), time);
}

/* Whether it runs once in every period from `time` on. */
static inline bool event_repeats_from(const struct event *event, double time)
{
    return isfinite(event->period) && !time_before(time + event->period, event->first);
}

/* The first run of any event after `time`, or infinity. */
double calendar_after(const struct calendar *calendar, double time);

/* The first time after `time` at which an event runs once or begins to repeat, or infinity. These
 * times part the calendar into eras, in each of which the same events repeat. */
double calendar_era_end(const struct calendar *calendar, double time);

/* The least common multiple of two periods; infinite if it is beyond a million of the longer. */
double common_period(double a, double b);

/* That of the events that repeat from `time` on; 0 if there are none. */
double calendar_period(const struct calendar *calendar, double time);

/* Pointers to these times, from the earliest on. NULL if memory runs out. */
const double **times_rising(const double *times, size_t count, struct pool *pool);

#endif
