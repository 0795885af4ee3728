#include "propagate/graph/delay.h"

#include "math/gamma.h"

#include <math.h>
#include <stdlib.h>

static size_t values_until(const struct delay *delay, double t)
{
    return times_before(delay->value, delay->values, nextafter(t + t * SAME_TIME, INFINITY));
}

double delay_below(const struct delay *delay, double t)
{
    if (delay->kind == DELAY_VALUES)
        return (double)values_until(delay, t) / (double)delay->values;
    if (t <= delay->least || t >= delay->most)
        return t > delay->least;
    if (delay->kind == DELAY_UNIFORM)
        return (t - delay->least) / (delay->most - delay->least);
    if (delay->kind == DELAY_WEIBULL)
        return -expm1(-pow(t / delay->scale, delay->shape));
    return delay->shape == 1 ? -expm1(-delay->rate * t)
                             : gamma_below(delay->shape, delay->rate * t);
}

double delay_above(const struct delay *delay, double t)
{
    if (delay->kind == DELAY_VALUES)
        return (double)(delay->values - values_until(delay, t)) / (double)delay->values;
    if (t <= delay->least || t >= delay->most)
        return t <= delay->least;
    if (delay->kind == DELAY_UNIFORM)
        return (delay->most - t) / (delay->most - delay->least);
    if (delay->kind == DELAY_WEIBULL)
        return exp(-pow(t / delay->scale, delay->shape));
    return delay->shape == 1 ? exp(-delay->rate * t) : gamma_above(delay->shape, delay->rate * t);
}

double delay_mean(const struct delay *delay)
{
    if (delay->kind == DELAY_ERLANG)
        return delay->shape / delay->rate;
    if (delay->kind == DELAY_WEIBULL)
        return delay->scale * tgamma(1 + 1 / delay->shape);
    if (delay->kind == DELAY_UNIFORM)
        return (delay->least + delay->most) / 2;
    long double sum = 0;
    for (size_t i = 0; i < delay->values; i++)
        sum += delay->value[i];
    return (double)(sum / delay->values);
}

double delay_rare_mean(const struct delay *delay, double rare)
{
    if (delay->kind == DELAY_ERLANG)
        return delay_mean(delay) * rare * (1 - log(rare));
    if (delay->kind == DELAY_WEIBULL)
        return delay_mean(delay) * gamma_above(1 + 1 / delay->shape, -log(rare));
    return (delay->most - delay->least) * rare;
}

static int compare_times(const void *a, const void *b)
{
    double x = *(const double *)a;
    double y = *(const double *)b;
    return (x > y) - (x < y);
}

void times_sort(double *times, size_t count)
{
    qsort(times, count, sizeof *times, compare_times);
}
