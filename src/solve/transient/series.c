/* A figure at time t is the mean of its values y_k at a step k that is Poisson with mean t / step.
 *
 * If y_k = y_K (1 - d)^(k - K) from K on, and fewer steps than K are all but impossible, that mean
 * is y_K exp(-d t / step) (1 - d)^-K, for any t at the same cost. Otherwise the terms are summed.
 */
#include "solve/transient/series.h"

#include "base/memory.h"

#include <math.h>

#define FAR_TAIL                                                                                   \
    1e-130 /* the chance of fewer than K steps, if the mean is K + 25 sqrt(K) + 600                \
            */

bool series_reserve(struct series *series, size_t count)
{
    if (count <= series->capacity)
        return true;
    size_t capacity = count + series->capacity / 2;
    if (!RESIZE(series->rates, capacity * series->width) || !RESIZE(series->dropped, capacity) ||
        !RESIZE(series->totals, capacity * series->width))
        return false;
    series->capacity = capacity;
    return true;
}

void series_extend(struct series *series, size_t count)
{
    size_t width = series->width;
    for (size_t k = series->count; k < count; k++) {
        double *totals = series->totals + k * width;
        for (size_t j = 0; j < width; j++)
            totals[j] =
                k ? (totals - width)[j] + series->rates[(k - 1) * width + j] * series->step : 0;
        totals[SUM_CUT] += k ? series->dropped[k - 1] : 0;
    }
    series->count = count;
}

static double hazard_of(const struct series *series)
{
    const double *last = series->rates + (series->count - 1) * series->width;
    return last[SUM_ALIVE] > 0 ? (last[SUM_FAIL] + last[SUM_CUT]) / last[SUM_ALIVE] : 0;
}

double series_decay(const struct series *series)
{
    return hazard_of(series) * series->step;
}

/* How the steps count towards one time. Those from `end` on are in the tail, if there is one. */
struct weighting {
    const double *weight; /* of step `first` and on */
    size_t first, end;
    double left_out;

    double reached;    /* the chance of being in the tail */
    double surviving;  /* the mean of its geometric factor */
    double time_alive; /* the mean of that factor's integral */
    double steps, decays;
};

static struct weighting far_in_the_tail(const struct series *series, double time)
{
    double decay = series_decay(series);
    double head = (double)(series->count - 1) * series->step;
    double elapsed = time - head * (decay > 0 ? -log1p(-decay) / decay : 1);
    double decays = hazard_of(series) * elapsed;
    return (struct weighting){.left_out = FAR_TAIL,
                              .reached = 1,
                              .surviving = exp(-decays),
                              .time_alive =
                                  decays > 0 ? -expm1(-decays) / hazard_of(series) : elapsed,
                              .steps = elapsed / series->step + 1,
                              .decays = decays};
}

static struct weighting term_by_term(const struct series *series)
{
    const struct poisson *poisson = &series->poisson;
    size_t head = series->count - series->has_tail;
    struct weighting w = {poisson->weight, poisson->first,
                          poisson->end < head ? poisson->end : head, .left_out = poisson->left_out};
    double decay = series->has_tail ? series_decay(series) : 0;
    double factor = 1;
    double integral = 0;
    for (size_t k = head; series->has_tail && k < poisson->end; k++) {
        double weight = k < poisson->first ? 0 : poisson->weight[k - poisson->first];
        w.reached += weight;
        w.surviving += weight * factor;
        w.time_alive += weight * integral;
        integral += factor * series->step;
        factor -= factor * decay;
        w.steps++;
        w.decays += decay;
    }
    return w;
}

static double mean_of(const struct series *series, const struct weighting *w, const double *column)
{
    double sum = 0;
    for (size_t k = w->first; k < w->end; k++)
        sum += w->weight[k - w->first] * column[k * series->width];
    return sum;
}

static double mean_rate(const struct series *series, const struct weighting *w, size_t j)
{
    size_t last = (series->count - 1) * series->width + j;
    return mean_of(series, w, series->rates + j) + w->surviving * series->rates[last];
}

static double mean_total(const struct series *series, const struct weighting *w, size_t j)
{
    size_t last = (series->count - 1) * series->width + j;
    return mean_of(series, w, series->totals + j) + w->reached * series->totals[last] +
           w->time_alive * series->rates[last];
}

static void add_tail_errors(const struct series *series, struct weighting *w,
                            struct transient_point *point)
{
    const struct geometric_tail *tail = &series->tail;
    double alive = series->rates[(series->count - 1) * series->width + SUM_ALIVE];
    if (w->decays > DEADLY_DECAYS && w->end == 0) {
        point->lost += 2 * alive * w->surviving;
        w->surviving = w->decays = 0;
    }
    point->lost += tail->lost_per_time > 0 ? tail->lost_per_time * alive * w->time_alive : 0;
    point->rounding += tail->relative + tail->relative_per_decay * (1 + w->decays);
    if (tail->relative_per_step > 0) {
        point->lost += tail->lost_per_step * w->steps;
        point->rounding += expm1(tail->relative_per_step * w->steps);
    }
}

bool series_weigh(struct series *series, double time, double negligible,
                  struct transient_point *point, double *rates, double *totals)
{
    double mean = time / series->step;
    double count = (double)series->count;
    bool far =
        series->has_tail && mean * (1 - series_decay(series)) >= count + 25 * sqrt(count) + 600;
    if (!far && !poisson_terms(&series->poisson, mean, negligible))
        return false;
    struct weighting w = far ? far_in_the_tail(series, time) : term_by_term(series);
    struct transient_point origin = series->origin;
    *point = (struct transient_point){
        .failed = origin.failed + mean_total(series, &w, SUM_FAIL),
        .lost = origin.lost + mean_total(series, &w, SUM_CUT) + w.left_out * origin.alive,
        .rounding =
            rounding_after(series->steps_before + (far ? count : (double)series->poisson.end))};
    if (w.reached > 0)
        add_tail_errors(series, &w, point);
    point->alive = mean_rate(series, &w, SUM_ALIVE);
    for (size_t j = 0; FIXED_SUMS + j < series->width; j++) {
        rates[j] = mean_rate(series, &w, FIXED_SUMS + j);
        totals[j] =
            (series->earned ? series->earned[j] : 0) + mean_total(series, &w, FIXED_SUMS + j);
    }
    return true;
}

void series_release(struct series *series)
{
    memory_free(series->rates);
    memory_free(series->dropped);
    memory_free(series->totals);
    memory_free(series->poisson.weight);
}
