/* The adjoint at a late time, from early ones. Once a chain is quasi-stationary, a probability is
 * c exp(-h t), or 1 minus that, and R(t) is a multiple of it. So every derivative D(t) has
 *
 *     D(t) / R(t) = a + b t,
 *
 * which two early times determine. A third estimates the error. */
#include "base/error.h"
#include "base/settings.h"
#include "solve/adjoint/adjoint.h"
#include "solve/kernel/products.h"
#include "solve/transient/methods.h"

#include <math.h>
#include <string.h>

#define SPACING 0.25 /* of the early times, in units of the time to settle */
#define SAVING 2.0   /* the least that is worth an error that is only estimated */

enum {
    EARLY = 3
};

/* The integrals of a gradient, in one array: time, stay, and through. */
struct extrapolation {
    struct gradient *gradient;
    double times[EARLY + 1];
    struct transient_point points[EARLY + 1];
    mgre_estimate *sum;
    double *change; /* if the first two times were taken instead of the last two */
    double lost;
    struct pool pool;
};

/* *settled is 0 unless the chain is quasi-stationary within so many steps. */
static mgre_status follow(struct extrapolation *x, size_t count, double most_steps,
                          const mgre_settings *settings, double *settled, mgre_error *err)
{
    const struct generator *g = &x->gradient->g;
    double *start = POOL_NEW(&x->pool, double, g->states);
    if (!start)
        return NO_MEMORY(err);
    double scale = 0;
    for (uint32_t i = 0; i < g->states; i++) {
        start[i] = generator_initial(g, i);
        scale = fmax(scale, x->gradient->final[i]);
    }
    double rates[EARLY + 1];
    double totals[EARLY + 1];
    struct transient_problem problem = {.generator = g,
                                        .kernel = kernel_get(0),
                                        .settings = settings,
                                        .start = start,
                                        .times = x->times + EARLY + 1 - count,
                                        .count = count,
                                        .budget = settings->tolerance * SMALLEST_PROMISED,
                                        .rewards = (const double *[]){x->gradient->final},
                                        .scales = &scale,
                                        .reward_count = scale > 0,
                                        .points = x->points + EARLY + 1 - count,
                                        .rates = rates,
                                        .totals = totals,
                                        .settled = settled};
    bool done;
    *settled = 0;
    mgre_status status = quasi_stationary_solve(&problem, most_steps, &done, err);
    return status == MGRE_ENOMEM ? status : MGRE_OK;
}

static double relative_error(struct transient_point point)
{
    return point.lost / point.alive + point.rounding * fmin(point.failed / point.alive, 1);
}

/* The weight of early time k in the line through times `first` and `first` + 1. */
static double weight_of(const struct extrapolation *x, size_t k, size_t first)
{
    double share = (x->times[EARLY] - x->times[first]) / (x->times[first + 1] - x->times[first]);
    return (k == first       ? 1 - share
            : k == first + 1 ? share
                             : 0) *
           x->points[EARLY].alive / x->points[k].alive;
}

/* Takes the integrals of early time k, and clears them. */
static void take(struct extrapolation *x, size_t k)
{
    struct gradient *gradient = x->gradient;
    size_t states = gradient->g.states;
    double weight = weight_of(x, k, 1);
    double other = weight_of(x, k, 0);
    double relative = gradient->rounding + relative_error(x->points[k]) + 4 * UNIT_ROUNDOFF;
    for (size_t n = 0; n < 2 * states + gradient->g.edges.row[states]; n++) {
        mgre_estimate term = n < states       ? (mgre_estimate){gradient->time[n], 0}
                             : n < 2 * states ? gradient->stay[n - states]
                                              : gradient->through[n - 2 * states];
        x->sum[n].value += weight * term.value;
        x->sum[n].error += fabs(weight) * (term.error + relative * term.value);
        x->change[n] += (other - weight) * term.value;
    }
    x->lost += fabs(weight) * gradient->lost;
    gradient->lost = 0;
    memset(gradient->time, 0, states * sizeof *gradient->time);
    memset(gradient->stay, 0, states * sizeof *gradient->stay);
    memset(gradient->through, 0, gradient->g.edges.row[states] * sizeof *gradient->through);
}

/* Only the difference of two halves is linear in the time. */
static void report(const struct extrapolation *x)
{
    struct gradient *gradient = x->gradient;
    const struct generator *g = &gradient->g;
    for (uint32_t i = 0; i < g->states; i++) {
        double of_stay = x->change[g->states + i];
        gradient->time[i] = fabs(x->sum[i].value);
        gradient->stay[i] = x->sum[g->states + i];
        gradient->into_failure[i] =
            gradient->failed * (x->sum[i].error + gradient->time[i] - x->sum[i].value) +
            fabs(gradient->failed * x->change[i] - of_stay);
        for (size_t e = g->edges.row[i]; e < g->edges.row[i + 1]; e++) {
            gradient->through[e] = x->sum[2 * (size_t)g->states + e];
            gradient->through[e].error += fabs(x->change[2 * (size_t)g->states + e] - of_stay);
        }
    }
    gradient->lost = x->lost;
    gradient->rounding = UNIT_ROUNDOFF;
}

static mgre_status extrapolate(struct extrapolation *x, double most_work, double negligible,
                               const mgre_settings *settings, bool *done, mgre_error *err)
{
    struct gradient *gradient = x->gradient;
    struct generator *g = &gradient->g;
    double per_time = adjoint_steps_cost(g, 1e3 / g->fastest) * g->fastest / 1e3;
    double latest = most_work / (SAVING * per_time * EARLY * (1 + SPACING));
    double settled;
    latest = fmin(latest, x->times[EARLY] / EARLY);
    TRY(follow(x, 1, latest * g->fastest, settings, &settled, err));
    if (settled == 0 || settled > latest || x->points[EARLY].alive < SMALLEST_PROMISED)
        return MGRE_OK;
    for (size_t k = 0; k < EARLY; k++)
        x->times[k] = settled * (1 + SPACING * (double)k);
    TRY(follow(x, EARLY + 1, latest * g->fastest, settings, &settled, err));
    if (settled == 0)
        return MGRE_OK;
    size_t count = 2 * (size_t)g->states + g->edges.row[g->states];
    x->sum = POOL_NEW(&x->pool, mgre_estimate, count);
    x->change = POOL_NEW(&x->pool, double, count);
    gradient->into_failure = POOL_NEW(&g->pool, double, g->states);
    if (x->pool.failed || g->pool.failed)
        return NO_MEMORY(err);
    for (size_t k = 0; k < EARLY; k++) {
        TRY(adjoint_by_steps(gradient, x->times[k], negligible * x->times[0] / x->times[EARLY],
                             settings, err));
        take(x, k);
    }
    report(x);
    *done = true;
    return MGRE_OK;
}

mgre_status adjoint_by_extrapolation(struct gradient *gradient, double time, double most_work,
                                     double negligible, const mgre_settings *settings, bool *done,
                                     mgre_error *err)
{
    struct extrapolation x = {gradient, .times[EARLY] = time};
    *done = false;
    mgre_status status = extrapolate(&x, most_work, negligible, settings, done, err);
    pool_release(&x.pool);
    return status;
}
