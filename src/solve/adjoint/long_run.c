/* The gradient of a long-run average g = sum pi_i f_i (Schweitzer, 1968). A rate from i to j has
 * the derivative pi_i (h_j - h_i), where h is the bias:
 *
 *     h_i = E[what f earns from i until the chain is at home] - g E[that time].
 *
 * Home is the likeliest state. The gains, the losses and the time are three systems that subtract
 * nothing, so the error of h is known. */
#include "base/error.h"
#include "base/settings.h"
#include "solve/adjoint/adjoint.h"
#include "solve/linear/linear.h"

#include <math.h>

struct bias {
    struct gradient *gradient;
    const mgre_settings *settings;
    double *f;         /* by state of the chain */
    double per_outage; /* the part of f that each step from up to down earns */
    mgre_estimate *h;  /* by state of the chain */
    struct generator away;
    struct pool pool;
};

/* Adds `factor` times the total of a gain, which is the part of sign * f above 0, or else 1. */
static mgre_status add_total(struct bias *b, double sign, mgre_estimate factor, mgre_error *err)
{
    const struct generator *g = &b->away;
    double *gain = POOL_NEW(&b->pool, double, 2 * (size_t)g->states);
    if (!gain)
        return NO_MEMORY(err);
    double *total = gain + g->states;
    bool earns = false;
    for (uint32_t i = 0; i < g->states; i++)
        earns |= (gain[i] = sign == 0 ? 1 : fmax(sign * b->f[g->origin[i]], 0)) > 0;
    double relative = 0;
    if (earns)
        TRY(linear_life(g, gain, b->settings, total, &relative, err));
    for (uint32_t i = 0; i < g->states; i++) {
        if (isinf(total[i]))
            return FAIL(err, MGRE_ELIMIT, "the chain has several closed classes");
        mgre_estimate *h = &b->h[g->origin[i]];
        h->value += factor.value * total[i];
        h->error += (factor.error + (relative + 4 * UNIT_ROUNDOFF) * fabs(factor.value)) * total[i];
    }
    return MGRE_OK;
}

static mgre_status find_bias(struct bias *b, double relative, mgre_error *err)
{
    const struct gradient *gradient = b->gradient;
    const struct generator *g = &gradient->g;
    struct chain stopped = *gradient->chain;
    double *start = POOL_NEW(&b->pool, double, stopped.states);
    stopped.down = POOL_NEW(&b->pool, bool, stopped.states);
    if (b->pool.failed)
        return NO_MEMORY(err);
    uint32_t home = 0;
    long double mean = 0;
    long double size = 0;
    for (uint32_t i = 0; i < g->states; i++) {
        home = gradient->time[i] > gradient->time[home] ? i : home;
        start[g->origin[i]] = 1;
        mean += gradient->time[i] * b->f[g->origin[i]];
        size += gradient->time[i] * fabs(b->f[g->origin[i]]);
    }
    stopped.down[g->origin[home]] = true;
    TRY(generator_build(&stopped, DOWN_IS_FAILURE, start, 0, &b->away, err));
    TRY(add_total(b, 0, (mgre_estimate){-(double)mean, relative * (double)size}, err));
    TRY(add_total(b, 1, (mgre_estimate){1, 0}, err));
    return add_total(b, -1, (mgre_estimate){-1, 0}, err);
}

static void report(const struct bias *b)
{
    struct gradient *gradient = b->gradient;
    const struct generator *g = &gradient->g;
    const bool *down = gradient->chain->down;
    for (uint32_t i = 0; i < g->states; i++) {
        double p = gradient->time[i];
        mgre_estimate own = b->h[g->origin[i]];
        gradient->largest = fmax(gradient->largest, fabs(own.value) + fabs(b->per_outage));
        gradient->stay[i] = (mgre_estimate){p * own.value, p * own.error};
        for (size_t e = g->edges.row[i]; e < g->edges.row[i + 1]; e++) {
            uint32_t to = g->origin[g->edges.target[e]];
            double earned = down && !down[g->origin[i]] && down[to] ? b->per_outage : 0;
            gradient->through[e] =
                (mgre_estimate){p * (b->h[to].value + earned), p * b->h[to].error};
        }
    }
}

static mgre_status solve(struct bias *b, const struct measure *measures, const double *weights,
                         size_t count, mgre_error *err)
{
    struct gradient *gradient = b->gradient;
    const struct generator *g = &gradient->g;
    b->f = POOL_NEW(&b->pool, double, gradient->chain->states);
    b->h = POOL_NEW(&b->pool, mgre_estimate, gradient->chain->states);
    if (b->pool.failed)
        return NO_MEMORY(err);
    bool leaks = g->states == 0 || g->initially_failed > 0;
    for (uint32_t i = 0; i < g->states; i++)
        leaks |= g->fail[i] + g->cut[i] > 0;
    if (leaks)
        return FAIL(err, MGRE_ELIMIT, "the chain may fail for good");
    for (size_t j = 0; j < count; j++) {
        b->per_outage += measures[j].kind == MEASURE_FAILURES ? weights[j] : 0;
        for (uint32_t i = 0; i < g->states; i++)
            b->f[g->origin[i]] +=
                weights[j] * measure_in(gradient->chain, &measures[j], g->origin[i]);
    }
    double left;
    double relative;
    TRY(linear_long_run(g, NULL, b->settings, gradient->time, &left, &relative, err));
    TRY(find_bias(b, relative, err));
    report(b);
    gradient->rounding = 2 * UNIT_ROUNDOFF;
    gradient->failed = NAN;
    return MGRE_OK;
}

mgre_status adjoint_of_long_run(struct gradient *gradient, const struct measure *measures,
                                const double *weights, size_t count, const mgre_settings *settings,
                                mgre_error *err)
{
    struct bias b = {.gradient = gradient, .settings = settings};
    mgre_status status = solve(&b, measures, weights, count, err);
    generator_release(&b.away);
    pool_release(&b.pool);
    return status;
}
