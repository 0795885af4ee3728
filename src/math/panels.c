/* A Gauss-Legendre rule on each panel. The panels grow geometrically, so a sum of exponentials with
 * any rates is smooth on each (Beylkin and Monzon, 2005). A panel's error is estimated by the last
 * two Legendre coefficients of the function on it, which is cautious: the rule is exact up to twice
 * that degree. Panels that miss their share of the tolerance are divided. */
#include "math/panels.h"

#include "base/error.h"
#include "base/memory.h"
#include "math/quadrature.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define GROWTH 4.0      /* with POINTS, this gives exp(-t) to 1e-11 on every panel */
#define SHARE 0.1       /* of the tolerance */
#define NOISE_GAIN 20.0 /* about the most that errors of the values add to the two coefficients */
#define NEAR_ZERO 64.0  /* the first panel shrinks by this, since a rate may have a pole at 0 */

enum {
    POINTS = 24,
    MOST_ROUNDS = 50,
    MOST_DIVISIONS = 2000
};

struct panel_sum {
    double value, size; /* of f and |f| */
    double error, noise;
};

struct panel {
    double low, high;
    bool is_end, is_coarse;
    struct panel_sum *sum; /* for each function; NULL until it is evaluated */
};

struct panels {
    const struct integrand *f;
    double node[POINTS], weight[POINTS], last[2][POINTS];
    struct panel *item;
    size_t count, capacity;
    struct pool pool;
};

static void make_rule(struct panels *p)
{
    gauss_legendre(POINTS, p->node, p->weight);
    for (int i = 0; i < POINTS; i++)
        for (int k = POINTS - 2; k < POINTS; k++) {
            double slope;
            p->last[k % 2][i] =
                (2 * k + 1) * p->weight[i] * legendre(k, 2 * p->node[i] - 1, &slope);
        }
}

static void add_panel(struct panels *p, double low, double high, bool is_end)
{
    p->pool.failed |= !RESERVE(p->item, p->capacity, p->count + 1);
    if (!p->pool.failed)
        p->item[p->count++] = (struct panel){.low = low, .high = high, .is_end = is_end};
}

static int by_value(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static void lay_panels(struct panels *p, const double *ends, size_t count)
{
    double *sorted = POOL_NEW(&p->pool, double, count);
    if (!sorted)
        return;
    memcpy(sorted, ends, count * sizeof *ends);
    qsort(sorted, count, sizeof *sorted, by_value);
    double low = 0;
    for (size_t t = 0; t < count; t++)
        while (low < sorted[t]) {
            double high = fmin(sorted[t], fmax(p->f->scale, GROWTH * low));
            add_panel(p, low, high, high == sorted[t]);
            low = high;
        }
}

static struct panel_sum sum_panel(const struct panels *p, double length,
                                  const mgre_estimate *values)
{
    struct panel_sum sum = {0};
    double last[2] = {0};
    for (int i = 0; i < POINTS; i++, values += p->f->width) {
        sum.value += length * p->weight[i] * values->value;
        sum.size += length * p->weight[i] * fabs(values->value);
        sum.noise += length * p->weight[i] * values->error;
        last[0] += p->last[0][i] * values->value;
        last[1] += p->last[1][i] * values->value;
    }
    sum.error = length * (fabs(last[0]) + fabs(last[1]));
    return sum;
}

static mgre_status evaluate(struct panels *p, double *times, mgre_estimate *values, mgre_error *err)
{
    size_t count = 0;
    for (const struct panel *at = p->item; at < p->item + p->count; at++)
        for (int i = 0; !at->sum && i < POINTS; i++)
            times[count++] = at->low + (at->high - at->low) * p->node[i];
    TRY(p->f->at(p->f->context, times, count, values, err));
    for (struct panel *at = p->item; at < p->item + p->count; at++) {
        if (at->sum)
            continue;
        if (!(at->sum = POOL_NEW(&p->pool, struct panel_sum, p->f->width)))
            return NO_MEMORY(err);
        for (size_t j = 0; j < p->f->width; j++)
            at->sum[j] = sum_panel(p, at->high - at->low, values + j);
        values += POINTS * p->f->width;
    }
    return MGRE_OK;
}

/* A panel may err by its part of the tolerance, or by an even share of that of the next end. */
static void judge(struct panels *p, size_t j, double tolerance)
{
    double total = 0;
    for (size_t first = 0, i = 0; i < p->count; i++) {
        total += p->item[i].sum[j].size;
        for (; p->item[i].is_end && first <= i; first++) {
            const struct panel_sum *sum = &p->item[first].sum[j];
            double allowed = SHARE * tolerance * fmax(sum->size, total / (double)(i + 1));
            p->item[first].is_coarse |= sum->error > fmax(allowed, NOISE_GAIN * sum->noise);
        }
    }
}

static int by_start(const void *a, const void *b)
{
    return by_value(&((const struct panel *)a)->low, &((const struct panel *)b)->low);
}

/* Returns the number of new panels. */
static size_t divide(struct panels *p)
{
    size_t before = p->count;
    for (size_t i = 0; i < before; i++) {
        struct panel whole = p->item[i];
        if (!whole.is_coarse)
            continue;
        double middle =
            whole.low == 0 ? whole.high / NEAR_ZERO : sqrt(whole.low) * sqrt(whole.high);
        p->item[i] = (struct panel){.low = whole.low, .high = middle};
        add_panel(p, middle, whole.high, whole.is_end);
    }
    qsort(p->item, p->count, sizeof *p->item, by_start);
    return 2 * (p->count - before);
}

static mgre_status refine(struct panels *p, double tolerance, mgre_error *err)
{
    size_t most = p->count + MOST_DIVISIONS;
    for (size_t round = 1, fresh = p->count; fresh && !p->pool.failed; round++) {
        double *times = memory_array(fresh * POINTS, sizeof *times);
        mgre_estimate *values = memory_array(fresh * POINTS * p->f->width, sizeof *values);
        mgre_status status = times && values ? evaluate(p, times, values, err) : NO_MEMORY(err);
        memory_free(times);
        memory_free(values);
        TRY(status);
        for (size_t j = 0; j < p->f->width && round < MOST_ROUNDS && p->count < most; j++)
            judge(p, j, tolerance);
        fresh = divide(p);
    }
    return p->pool.failed ? NO_MEMORY(err) : MGRE_OK;
}

static int by_high(const void *time, const void *panel)
{
    return by_value(time, &((const struct panel *)panel)->high);
}

static void add_up(struct panels *p, const double *ends, size_t count, mgre_estimate *integrals)
{
    size_t width = p->f->width;
    for (size_t i = 1; i < p->count; i++)
        for (size_t j = 0; j < width; j++) {
            p->item[i].sum[j].value += p->item[i - 1].sum[j].value;
            p->item[i].sum[j].error += p->item[i - 1].sum[j].error;
            p->item[i].sum[j].noise += p->item[i - 1].sum[j].noise;
        }
    for (size_t t = 0; t < count; t++) {
        const struct panel *last =
            ends[t] > 0 ? bsearch(&ends[t], p->item, p->count, sizeof *p->item, by_high) : NULL;
        for (size_t j = 0; j < width; j++)
            integrals[t * width + j] =
                last ? (mgre_estimate){last->sum[j].value, last->sum[j].error + last->sum[j].noise}
                     : (mgre_estimate){0, 0};
    }
}

bool panel_rule_new(struct panel_rule *rule, size_t count)
{
    double *both = memory_array(2 * count, sizeof *both);
    *rule = both ? (struct panel_rule){both, both + count, count} : (struct panel_rule){0};
    return both;
}

void panel_rule_release(struct panel_rule *rule)
{
    memory_free(rule->time);
    *rule = (struct panel_rule){0};
}

static mgre_status give_rule(const struct panels *p, struct panel_rule *rule, mgre_error *err)
{
    if (!panel_rule_new(rule, p->count * POINTS))
        return NO_MEMORY(err);
    for (size_t k = 0; k < rule->count; k++) {
        const struct panel *at = &p->item[k / POINTS];
        rule->time[k] = at->low + (at->high - at->low) * p->node[k % POINTS];
        rule->weight[k] = (at->high - at->low) * p->weight[k % POINTS];
    }
    return MGRE_OK;
}

mgre_status panels_integrate(const struct integrand *f, const double *ends, size_t count,
                             double tolerance, mgre_estimate *integrals, mgre_error *err)
{
    struct panels p = {.f = f};
    make_rule(&p);
    lay_panels(&p, ends, count);
    mgre_status status = refine(&p, tolerance, err);
    if (status == MGRE_OK)
        add_up(&p, ends, count, integrals);
    if (status == MGRE_OK && f->rule)
        status = give_rule(&p, f->rule, err);
    memory_free(p.item);
    pool_release(&p.pool);
    return status;
}
