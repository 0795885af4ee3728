/* The distribution of the time that an error takes along one edge. */
#ifndef PROPAGATE_GRAPH_DELAY_H
#define PROPAGATE_GRAPH_DELAY_H

#include <math.h>
#include <stdbool.h>
#include <stddef.h>

/* Times that differ by less than this share are the same, so that 0.1 + 0.2 has passed at 0.3. */
#define SAME_TIME 0x1p-42

/* t - start, but 0 if they are the same: near a pole of a density, the rounding would matter. */
static inline double time_since(double start, double t)
{
    return fabs(t - start) > t * SAME_TIME ? t - start : 0;
}

struct delay {
    enum {
        DELAY_ERLANG, /* `shape` phases of rate `rate`; one phase is exponential */
        DELAY_WEIBULL,
        DELAY_UNIFORM,
        DELAY_VALUES
    } kind;
    double shape, rate, scale;
    double least, most; /* the range, for every kind */
    double *value;      /* equally likely, in rising order */
    size_t values;
};

/* A rate of zero: the error never passes. */
static inline bool delay_is_endless(const struct delay *delay)
{
    return delay->kind == DELAY_ERLANG && delay->rate == 0;
}

/* Pr[B <= t] and Pr[B > t], each right in relative terms. */
double delay_below(const struct delay *delay, double t);
double delay_above(const struct delay *delay, double t);

/* The relative error of those two. */
static inline double delay_rounding(const struct delay *delay)
{
    return delay->kind == DELAY_VALUES ? 0x1p-53 : 0x1p-44 + 0x1p-48 * delay->shape;
}

double delay_mean(const struct delay *delay);

/* A bound on what outcomes whose chance is `rare` in all can add to the mean. */
double delay_rare_mean(const struct delay *delay, double rare);

/* Sorts times in rising order. */
void times_sort(double *times, size_t count);

/* How many of the sorted times are below t. It has no branch to mispredict. */
static inline size_t times_before(const double *times, size_t count, double t)
{
    size_t first = 0;
    for (; count > 1; count -= count / 2)
        first += times[first + count / 2 - 1] < t ? count / 2 : 0;
    return first + (count == 1 && times[first] < t);
}

#endif
