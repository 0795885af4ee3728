#include "chain/calendar.h"

#include <stdlib.h>

#define MOST_MULTIPLE 1e6

/* The greatest k for which first + k step is not after `time`. */
static double whole_steps(double first, double step, double time)
{
    double k = floor((time - first) / step);
    return time_before(time, first + (k + 1) * step) ? k : k + 1;
}

/* The last run up to `time`, which is not before the first; or with `later` the one after it. */
static double find_run(const struct event *event, double time, bool later)
{
    if (isinf(event->period))
        return later ? INFINITY : event->first;
    double k = whole_steps(event->first, event->period, time);
    double start = event->first + k * event->period;
    double echo = event->echoes ? fmax(whole_steps(start, event->spacing, time), 0) + later : later;
    if (later && echo > event->echoes)
        return event->first + (k + 1) * event->period;
    return start + fmin(echo, event->echoes) * event->spacing;
}

double event_until(const struct event *event, double time)
{
    return time_before(time, event->first) ? -1 : find_run(event, time, false);
}

double event_after(const struct event *event, double time)
{
    return time_before(time, event->first) ? event->first : find_run(event, time, true);
}

double calendar_after(const struct calendar *calendar, double time)
{
    double next = INFINITY;
    for (size_t e = 0; e < calendar->count; e++)
        next = fmin(next, event_after(&calendar->event[e], time));
    return next;
}

double calendar_era_end(const struct calendar *calendar, double time)
{
    double end = INFINITY;
    for (const struct event *e = calendar->event; e && e < calendar->event + calendar->count; e++)
        if (!event_repeats_from(e, time) && time_before(time, e->first))
            end = fmin(end, e->first);
    return end;
}

/* Tries the convergents p/q of the continued fraction of the ratio. */
double common_period(double a, double b)
{
    double shorter = fmin(a, b);
    double longer = fmax(a, b);
    double p[2] = {0, 1};
    double q[2] = {1, 0};
    for (long double rest = (long double)longer / shorter; isfinite(rest);) {
        double whole = (double)floorl(rest);
        double next_p = whole * p[1] + p[0];
        double next_q = whole * q[1] + q[0];
        if (next_q > MOST_MULTIPLE)
            break;
        if (fabs(next_p * shorter - next_q * longer) <= TIME_ROUNDING / 4 * next_q * longer)
            return next_q * longer;
        p[0] = p[1];
        q[0] = q[1];
        p[1] = next_p;
        q[1] = next_q;
        rest = 1 / (rest - whole);
    }
    return INFINITY;
}

double calendar_period(const struct calendar *calendar, double time)
{
    double period = 0;
    for (const struct event *e = calendar->event; e && e < calendar->event + calendar->count; e++)
        if (event_repeats_from(e, time))
            period = period > 0 ? common_period(period, e->period) : e->period;
    return period;
}

static int by_time(const void *a, const void *b)
{
    double first = **(const double *const *)a;
    double second = **(const double *const *)b;
    return (first > second) - (first < second);
}

const double **times_rising(const double *times, size_t count, struct pool *pool)
{
    const double **rising = POOL_NEW(pool, const double *, count);
    for (size_t t = 0; rising && t < count; t++)
        rising[t] = &times[t];
    if (rising)
        qsort(rising, count, sizeof *rising, by_time);
    return rising;
}
