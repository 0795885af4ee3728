/* Quasi-stationary detection by backward steps, for horizons of any length.
 *
 * From each state i, let s_k(i) be the chance of being alive after k steps of the uniformized
 * chain, and v_k(i) the mean of some reward v then. At any later step, the mean of v among the
 * survivors is a weighted average of the ratios v_k(i) / s_k(i). So the least and the greatest of
 * them bound it for ever. With the rates into failure and into the cut as v, that bounds the
 * hazard, and every figure decays at that rate. Carrasco (2004) stops in a like way.
 *
 * The figures of the steps before are those vectors, weighed by the initial distribution. */
#include "base/error.h"
#include "base/settings.h"
#include "solve/kernel/products.h"
#include "solve/transient/series.h"

#include <math.h>
#include <string.h>

#define ALL_BUT_DEAD 1e-200
#define NEARING 0.7       /* a fall of the error in one stride that promises success */
#define OVERRUN 16.0      /* of the steps allowed, while it falls so */
#define AIM 1e-3          /* of the tolerance */
#define CUT_SPREAD 0.1    /* of the flow into the cut, which needs only an upper bound */
#define NEGLIGIBLE 1e-130 /* of the Poisson weights */

enum {
    FIRST_STRIDE = 64
};

/* Bounds on a figure among the survivors. */
struct ratio {
    double low, high;
};

struct detection {
    const struct transient_problem *problem;
    struct products products;
    struct series series;
    double *start;
    size_t start_blocks; /* hold all of it */
    double **vectors;    /* for each column of the series; NULL for one that is 0 or 1 throughout */
    struct ratio *ratios;
    struct series column; /* holds the sums of one vector's stride */
    struct pool pool;
};

static bool any_positive(const double *x, uint32_t count)
{
    for (uint32_t i = 0; i < count; i++)
        if (x[i] > 0)
            return true;
    return false;
}

static mgre_status set_up(struct detection *d, mgre_error *err)
{
    const struct transient_problem *problem = d->problem;
    const struct generator *g = problem->generator;
    const struct sliced_matrix *matrix = &d->products.matrix;
    TRY(products_init(&d->products, g, BACKWARD, problem->kernel, err));
    d->start = sliced_vector(matrix, &d->pool, problem->start, g->states);
    d->vectors = POOL_NEW(&d->pool, double *, d->series.width);
    d->ratios = POOL_NEW(&d->pool, struct ratio, d->series.width);
    if (d->pool.failed)
        return NO_MEMORY(err);
    for (size_t j = SUM_FAIL; j < d->series.width; j++) {
        const double *v = j == SUM_FAIL  ? g->fail
                          : j == SUM_CUT ? g->cut
                                         : problem->rewards[j - FIXED_SUMS];
        if (any_positive(v, g->states))
            d->vectors[j] = sliced_vector(matrix, &d->pool, v, g->states);
    }
    if (d->vectors[SUM_FAIL] || d->vectors[SUM_CUT])
        d->vectors[SUM_ALIVE] = sliced_vector(matrix, &d->pool, NULL, 0);
    for (uint32_t i = 0; i < g->states; i++) {
        d->series.origin.alive += problem->start[i];
        if (problem->start[i] > 0)
            d->start_blocks = i / LANES + 1;
        if (d->vectors[SUM_ALIVE])
            d->vectors[SUM_ALIVE][i] = 1;
    }
    return d->pool.failed ? NO_MEMORY(err) : MGRE_OK;
}

static mgre_status step_all(struct detection *d, size_t steps, mgre_error *err)
{
    struct series *series = &d->series;
    if (!series_reserve(series, series->count + steps + 1) || !series_reserve(&d->column, steps))
        return NO_MEMORY(err);
    size_t bytes = d->problem->generator->states * sizeof(double);
    struct stride stride = {.end = steps,
                            .step = series->step,
                            .rewards = &d->start,
                            .reward_count = 1,
                            .reward_blocks = d->start_blocks,
                            .sums = d->column.rates};
    for (size_t j = 0; j < series->width; j++) {
        if (d->vectors[j]) {
            memcpy(d->products.vector[0], d->vectors[j], bytes);
            TRY(products_advance(&d->products, &stride, d->problem->settings, err));
            memcpy(d->vectors[j], d->products.vector[0], bytes);
        }
        double constant = j == SUM_ALIVE ? series->origin.alive : 0;
        for (size_t k = 0; k < steps; k++)
            series->rates[(series->count + k) * series->width + j] =
                d->vectors[j] ? stride.sums[k * d->column.width + FIXED_SUMS] : constant;
    }
    memset(series->dropped + series->count, 0, steps * sizeof *series->dropped);
    series_extend(series, series->count + steps);
    return MGRE_OK;
}

/* A state that is all but dead has no weight in the average. */
static struct ratio find_ratio(const struct detection *d, const double *v)
{
    const double *alive = d->vectors[SUM_ALIVE];
    struct ratio r = {INFINITY, 0};
    for (uint32_t i = 0; v && i < d->problem->generator->states; i++)
        if (!alive || alive[i] >= ALL_BUT_DEAD) {
            double ratio = alive ? v[i] / alive[i] : v[i];
            r.low = ratio < r.low ? ratio : r.low;
            r.high = ratio > r.high ? ratio : r.high;
        }
    return r.low > r.high ? (struct ratio){0, 0} : r;
}

static double middle(struct ratio r)
{
    return (r.low + r.high) / 2;
}

static double spread(struct ratio r)
{
    return r.low == r.high ? 0 : (r.high - r.low) / (r.high + r.low);
}

/* A relative error in the hazard grows by this factor, at the worst time with survivors. */
static double magnification(const struct detection *d)
{
    double most = 0;
    for (size_t t = 0; t < d->problem->count; t++) {
        double decays =
            (middle(d->ratios[SUM_FAIL]) + d->ratios[SUM_CUT].low) * d->problem->times[t];
        most = decays < DEADLY_DECAYS ? decays : most;
    }
    return 1 + most;
}

/* The relative error of stopping now. The cut counts so that it is AIM times the tolerance once it
 * is known well enough, or does not matter. */
static double find_error(struct detection *d)
{
    const struct transient_problem *problem = d->problem;
    for (size_t j = SUM_FAIL; j < d->series.width; j++)
        d->ratios[j] = find_ratio(d, d->vectors[j]);
    struct ratio cut = d->ratios[SUM_CUT];
    double enough =
        fmax(CUT_SPREAD * cut.low, problem->budget / problem->times[problem->count - 1]);
    double error = cut.high > cut.low
                       ? AIM * problem->settings->tolerance * ((cut.high - cut.low) / enough)
                       : 0;
    error = fmax(error, spread(d->ratios[SUM_FAIL]) * magnification(d));
    for (size_t j = FIXED_SUMS; j < d->series.width; j++)
        error = fmax(error, spread(d->ratios[j]));
    return (d->ratios[SUM_FAIL].high + cut.high) * d->series.step < 0.5 ? error : INFINITY;
}

static mgre_status detect(struct detection *d, double most_steps, bool *found, mgre_error *err)
{
    double tolerance = d->problem->settings->tolerance;
    double previous = INFINITY;
    for (bool nearing = false; !*found && (nearing || (double)d->series.count < most_steps);) {
        TRY(step_all(d, FIRST_STRIDE + d->series.count / 8, err));
        double error = find_error(d);
        bool only_rounding_is_left = error <= tolerance / 8 && error > previous / 2;
        *found = error <= AIM * tolerance || only_rounding_is_left;
        nearing = error < previous * NEARING && (double)d->series.count < OVERRUN * most_steps;
        previous = error;
    }
    *found &= rounding_after((double)d->series.count) * (2 + magnification(d)) <= tolerance / 2;
    return MGRE_OK;
}

/* The tail takes the least flow into the cut, and what more there may be counts as lost. */
static void add_tail(struct detection *d)
{
    struct series *series = &d->series;
    double *last = series->rates + series->count * series->width;
    const double *survival = d->vectors[SUM_ALIVE];
    double alive = survival
                       ? d->problem->kernel->dot(d->start, survival, 0, d->products.matrix.blocks)
                       : series->origin.alive;
    struct ratio cut = d->ratios[SUM_CUT];
    double rounding = rounding_after((double)series->count);
    series->tail =
        (struct geometric_tail){.relative_per_decay = spread(d->ratios[SUM_FAIL]) + rounding,
                                .lost_per_time = cut.high - cut.low};
    for (size_t j = 0; j < series->width; j++) {
        last[j] = alive * (j == SUM_ALIVE ? 1 : j == SUM_CUT ? cut.low : middle(d->ratios[j]));
        if (j >= FIXED_SUMS)
            series->tail.relative = fmax(series->tail.relative, spread(d->ratios[j]));
    }
    series->origin.lost = ALL_BUT_DEAD;
    series->has_tail = true;
    series_extend(series, series->count + 1);
}

static mgre_status answer_times(struct detection *d, mgre_error *err)
{
    const struct transient_problem *problem = d->problem;
    size_t rewards = problem->reward_count;
    if (problem->settled)
        *problem->settled = (double)d->series.count * d->series.step;
    add_tail(d);
    for (size_t t = 0; t < problem->count; t++)
        if (!series_weigh(&d->series, problem->times[t], NEGLIGIBLE, &problem->points[t],
                          problem->rates + t * rewards, problem->totals + t * rewards))
            return NO_MEMORY(err);
    settings_log(problem->settings, "quasi-stationary detection on %u states: %zu steps",
                 problem->generator->states, d->series.count);
    return MGRE_OK;
}

mgre_status quasi_stationary_solve(const struct transient_problem *problem, double most_steps,
                                   bool *done, mgre_error *err)
{
    struct detection d = {.problem = problem,
                          .series = {.width = FIXED_SUMS + problem->reward_count,
                                     .step = 1 / (SPARE_RATE * problem->generator->fastest)},
                          .column.width = FIXED_SUMS + 1};
    *done = false;
    mgre_status status = set_up(&d, err);
    if (status == MGRE_OK)
        status = detect(&d, most_steps, done, err);
    if (status == MGRE_OK && *done)
        status = answer_times(&d, err);
    count_work(problem->generator, d.products.steps_taken * step_cost(problem->generator));
    products_release(&d.products);
    series_release(&d.series);
    series_release(&d.column);
    pool_release(&d.pool);
    return status;
}
