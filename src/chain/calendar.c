#include "chain/calendar.h"

#define MOST_MULTIPLE 1e6

/* The number of its last run up to `time`, which is not before its first. */
static double last_run(const struct event *event, double time)
{
    double k = floor((time - event->first) / event->period);
    return time_before(time, event->first + (k + 1) * event->period) ? k : k + 1;
}

double event_until(const struct event *event, double time)
{
    if (time_before(time, event->first))
        return -1;
    return isinf(event->period) ? event->first
                                : event->first + last_run(event, time) * event->period;
}

double event_after(const struct event *event, double time)
{
    if (time_before(time, event->first))
        return event->first;
    return isinf(event->period) ? INFINITY
                                : event->first + (last_run(event, time) + 1) * event->period;
}

double calendar_until(const struct calendar *calendar, double time)
{
    double last = -1;
    for (size_t e = 0; e < calendar->count; e++)
        last = fmax(last, event_until(&calendar->event[e], time));
    return last;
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
    for (const struct event *e = calendar->event; e < calendar->event + calendar->count; e++)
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
    for (const struct event *e = calendar->event; e < calendar->event + calendar->count; e++)
        if (event_repeats_from(e, time))
            period = period > 0 ? common_period(period, e->period) : e->period;
    return period;
}
