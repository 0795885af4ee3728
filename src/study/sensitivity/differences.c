/* All three ways take differences. Those of the firings are of the rates' formulas alone, so they
 * are cheap, and exact where a formula is linear. Those of the parts are of small models. Solving
 * is the way out where the gradient fails: for chances, for new markings, and where fast repair
 * makes its two halves cancel. */
#include "base/memory.h"
#include "study/sensitivity/factor.h"

#include "base/settings.h"
#include "math/distributions.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define FIRST_STEP 0.11803398874989485 /* of the value; no whole number leads to another */
#define SHORT_STEP 1e-9                /* of the value, or from 0 of the scale */
#define TIGHT_TOLERANCE 1e-12
#define WORTH_POLISHING 1e-2 /* relative error */
#define KINK 1e-5            /* a relative gap between the slopes of the two sides */

enum {
    FEW_STATES = 200 /* a chain of so few is as quickly solved tightly */
};

struct probe {
    const struct subject *subject;
    const struct factor *factor;
    mgre_error error;

    struct values given;
    double doubt; /* in the slope, from the gradient */

    mgre_model *model;
    double *edge; /* in the model's own copy of the rates */
    mgre_estimate base;
};

/* A net sees 1 - x as the complement of the decimal x, and near 1 the step must agree with that. */
static double take_step(double from, struct difference *d)
{
    double to = from + d->step;
    bool near_one = from > 0.5 && from <= 1 && to > 0.5 && to <= 1;
    d->step = near_one ? complement(from) - complement(to) : to - from;
    return to;
}

/* Any failure but a lack of memory puts the value outside the domain. */
static int outside_unless_fatal(mgre_status status, struct difference *d)
{
    if (status != MGRE_OK)
        d->change = NAN;
    return status == MGRE_ENOMEM;
}

/* A net that another value has shaped otherwise cannot be compared with the first. */
static mgre_status check_shape(const struct net *first, const struct net *net)
{
    const struct expr_list *a = &first->store->decisive;
    const struct expr_list *b = &net->store->decisive;
    bool same = a->count >= b->count && first->transitions.count == net->transitions.count;
    for (size_t i = 0; same && i < b->count; i++)
        same = a->item[i]->value == b->item[i]->value;
    return same ? MGRE_OK : MGRE_EINPUT;
}

static int compare_firings(void *context, struct difference *d)
{
    struct probe *p = context;
    const mgre_model *model = p->subject->model;
    double value = take_step(p->factor->value, d);
    if (d->step == 0 || (p->factor->kind == FACTOR_RATE && value < 0))
        return 0;
    struct net *net = NULL;
    struct machine *other = NULL;
    mgre_status status =
        values_set(&p->given, p->factor->name, value)
            ? document_elaborate(model->document, &p->given, p->factor->influence.decides,
                                 &model->settings, &net, &p->error)
            : NO_MEMORY(&p->error);
    if (status == MGRE_OK)
        status = check_shape(p->subject->traced->net, net);
    if (status == MGRE_OK)
        status = machine_new(net, p->subject->figure.role, &model->settings, &other, &p->error);
    if (status != MGRE_OK) {
        net_free(net);
        return outside_unless_fatal(status, d);
    }
    double doubt = d->change = 0;
    if (p->factor->influence.coverage && isnan(model->coverage)) {
        mgre_estimate effect = p->subject->by_coverage;
        double before = model_coverage(model);
        double after = net->coverage->value;
        d->change = (after - before) * effect.value;
        d->noise = 2 * UNIT_ROUNDOFF * (after + before) * fabs(effect.value);
        doubt = fabs(after - before) * effect.error;
    }
    status = firings_compare(&p->subject->firings, other, p->factor->influence.transitions, d,
                             &doubt, &p->error);
    machine_free(other);
    net_free(net);
    p->doubt = status == MGRE_OK ? doubt / fabs(d->step) : p->doubt;
    return outside_unless_fatal(status, d);
}

static int compare_parts(void *context, struct difference *d)
{
    struct probe *p = context;
    double value = take_step(p->factor->value, d);
    if (d->step == 0 || (p->factor->kind == FACTOR_RATE && value < 0) || isinf(p->doubt))
        return 0;
    double doubt = d->change = 0;
    mgre_status status = parts_compare(p->subject->parts, value, d, &doubt, &p->error);
    p->doubt = status == MGRE_OK ? doubt / fabs(d->step) : p->doubt;
    return outside_unless_fatal(status, d);
}

/* A measure, or else 1/MTTF or -ln R, which stay nearly linear in a rate or a coverage. */
static mgre_status solve_hazard(struct probe *p, mgre_estimate *hazard)
{
    const struct studied_figure *figure = &p->subject->figure;
    const double *time = figure->time;
    if (figure->count)
        return figure_solve(figure, p->model, (mgre_estimate[2]){{0}}, hazard, &p->error);
    if (time) {
        mgre_point point;
        TRY(mgre_model_reliability(p->model, time, 1, &point, &p->error));
        hazard->value =
            point.unreliability < 0.5 ? -log1p(-point.unreliability) : -log(point.reliability);
        hazard->error = point.error / point.reliability + UNIT_ROUNDOFF * hazard->value;
        return MGRE_OK;
    }
    mgre_estimate mttf;
    const struct chain *chain;
    TRY(model_mttf(p->model, &mttf, &chain, &p->error));
    double relative = isinf(mttf.error) ? p->model->settings.tolerance : mttf.error / mttf.value;
    *hazard = (mgre_estimate){1 / mttf.value, (relative + UNIT_ROUNDOFF) / mttf.value};
    return MGRE_OK;
}

/* Differences need all the digits that can be had. */
static mgre_status solve_tightly(struct probe *p, mgre_estimate *hazard)
{
    double asked = p->subject->model->settings.tolerance;
    double *tolerance = &p->model->settings.tolerance;
    mgre_status status = solve_hazard(p, hazard);
    while ((status == MGRE_EACCURACY || status == MGRE_ELIMIT) && *tolerance < asked) {
        *tolerance = fmin(*tolerance * 32, asked);
        status = solve_hazard(p, hazard);
    }
    return status;
}

static int compare_solutions(void *context, struct difference *d)
{
    struct probe *p = context;
    double value = take_step(p->factor->value, d);
    if (d->step == 0 || (p->edge && value < 0))
        return 0;
    mgre_status status = MGRE_OK;
    if (p->edge)
        *p->edge = value;
    else
        status = mgre_model_set(p->model, p->factor->name, value, &p->error);
    mgre_estimate hazard = {0};
    if (status == MGRE_OK)
        status = solve_tightly(p, &hazard);
    d->change = hazard.value - p->base.value;
    d->noise = hazard.error + p->base.error;
    return outside_unless_fatal(status, d);
}

/* A central quotient depends on the square of its step, so d->step is that square, relative to the
 * value. */
static int compare_both_sides(void *context, struct difference *d)
{
    struct probe *p = context;
    double reach = sqrt(d->step) * fabs(p->factor->value);
    struct difference up = {reach, NAN, 0};
    struct difference down = {-reach, NAN, 0};
    if (compare_solutions(p, &up) != 0 || (!isnan(up.change) && compare_solutions(p, &down) != 0))
        return 1;
    double share = d->step / (up.step - down.step);
    d->change = (up.change - down.change) * share;
    d->noise = (up.noise + down.noise - 2 * p->base.error) * share;
    return 0;
}

static struct derivative join_sides(struct derivative a, struct derivative b)
{
    if (a.kind == DERIVATIVE_OUTSIDE || b.kind == DERIVATIVE_NONE)
        return b;
    if (b.kind == DERIVATIVE_OUTSIDE || a.kind == DERIVATIVE_NONE)
        return a;
    if (fabs(a.value - b.value) > KINK * fabs(a.value) + 2 * (a.error + b.error))
        return (struct derivative){DERIVATIVE_NONE, 0, INFINITY};
    return a.error < b.error ? a : b;
}

/* The domain is probed first, since a net forgives a chance that rounding has pushed past 1. */
static bool try_side(difference_function *compare, struct probe *p, double side,
                     struct derivative *slope)
{
    double size = fabs(p->factor->value);
    double scale = p->factor->scale;
    struct difference probe = {side * SHORT_STEP * (size > 0 ? size : 1), NAN, 0};
    *slope = (struct derivative){DERIVATIVE_OUTSIDE, 0, INFINITY};
    if (p->factor->kind != FACTOR_PARAM)
        probe.change = 0;
    else if (compare(p, &probe) != 0)
        return false;
    double step = size > 0 ? FIRST_STEP * size : SHORT_STEP * scale;
    return isnan(probe.change) || derivative_find(compare, p, side * step, scale, slope) == 0;
}

/* A whole number may sit on a kink, as in min(DOWN, crews), so it is tried from both sides. */
static bool differentiate(difference_function *compare, struct probe *p, struct derivative *slope)
{
    double value = p->factor->value;
    double side = value > 0.5 && value <= 1 ? -1 : 1;
    if (!try_side(compare, p, side, slope))
        return false;
    if (slope->kind != DERIVATIVE_OUTSIDE &&
        !(p->factor->kind == FACTOR_PARAM && value == floor(value)))
        return true;
    struct derivative other;
    if (!try_side(compare, p, -side, &other))
        return false;
    *slope = join_sides(*slope, other);
    return true;
}

/* Central differences settle at far longer steps, and so rise further above the noise. */
static bool polish(struct probe *p, struct derivative *slope)
{
    double relative = slope->error / fabs(slope->value);
    if (slope->kind != DERIVATIVE_FOUND || p->factor->value == 0 ||
        !(relative > PROMISED_SLOPE / 4 && relative < WORTH_POLISHING))
        return true;
    struct derivative central;
    double step = 4 * FIRST_STEP * FIRST_STEP;
    if (derivative_find(compare_both_sides, p, step, step, &central) != 0)
        return false;
    if (central.kind == DERIVATIVE_FOUND && central.error < slope->error &&
        fabs(central.value - slope->value) <= slope->error)
        *slope = central;
    return true;
}

static void offer(struct factor *factor, struct derivative slope, double unit)
{
    slope.value *= unit;
    slope.error *= fabs(unit);
    if (slope.kind == DERIVATIVE_FOUND ? slope.error < factor->slope.error
                                       : isinf(factor->slope.error))
        factor->slope = slope;
}

mgre_status factor_by_firings(const struct subject *subject, struct factor *factor, mgre_error *err)
{
    const mgre_model *model = subject->model;
    struct probe p = {.subject = subject, .factor = factor};
    struct derivative slope;
    bool done = values_copy(&p.given, &model->given) && differentiate(compare_firings, &p, &slope);
    values_release(&p.given);
    if (!done)
        return NO_MEMORY(err);
    slope.error += p.doubt + factor->unseen;
    offer(factor, slope, subject->sign);
    if (factor->slope.kind == DERIVATIVE_NONE && isfinite(p.doubt))
        factor->slope.error = 0;
    return MGRE_OK;
}

mgre_status factor_by_parts(const struct subject *subject, struct factor *factor, mgre_error *err)
{
    struct probe p = {.subject = subject, .factor = factor};
    struct derivative slope;
    mgre_status status = parts_choose(subject->parts, factor->index, err);
    if (status != MGRE_OK)
        return status == MGRE_ENOMEM ? status : MGRE_OK;
    if (!differentiate(compare_parts, &p, &slope))
        return NO_MEMORY(err);
    slope.error += p.doubt + (slope.error > 0 ? factor->unseen : 0); /* or it is in no part */
    if (isfinite(p.doubt))
        offer(factor, slope, subject->sign);
    return MGRE_OK;
}

/* A clone borrows the arrays of a chain, so its rates are replaced by copies. */
static bool own_edge(struct probe *p, struct pool *pool)
{
    struct chain *chain = p->model->stored;
    struct failure *failure = POOL_NEW(pool, struct failure, chain->states);
    struct rate *rate = POOL_NEW(pool, struct rate, chain->row[chain->states]);
    if (pool->failed)
        return false;
    for (uint32_t i = 0; i < chain->states; i++) {
        struct chain_row row = chain_row(chain, i);
        failure[i] = row.failure;
        for (size_t e = 0; e < row.count; e++)
            rate[chain->row[i] + e] = row_rate(&row, e);
    }
    chain->failure = failure;
    chain->rate = rate;
    chain->code = NULL;
    size_t index = p->factor->index;
    p->edge = p->factor->kind == FACTOR_FAILURE ? &failure[index].fatal : &rate[index].plain;
    return true;
}

static mgre_status solve_around(struct probe *p, struct factor *factor, double tolerance)
{
    p->model->settings.tolerance = tolerance;
    if (p->edge)
        *p->edge = factor->value;
    else
        TRY(mgre_model_set(p->model, factor->name, factor->value, &p->error));
    TRY(solve_tightly(p, &p->base));
    struct derivative slope;
    if (!differentiate(compare_solutions, p, &slope) || !polish(p, &slope))
        return NO_MEMORY(&p->error);
    offer(factor, slope, p->subject->per_hazard);
    return MGRE_OK;
}

/* Most solutions are far better than their tolerance, and a tighter one may bar the quick methods.
 * A split that misses it must not fall back on a huge chain. */
static mgre_status solve_twice(struct probe *p, struct factor *factor, struct pool *pool)
{
    const struct subject *subject = p->subject;
    double tolerance = subject->model->settings.tolerance;
    TRY(model_clone(subject->model, &p->model, &p->error));
    if (factor->kind >= FACTOR_EDGE && !own_edge(p, pool))
        return NO_MEMORY(&p->error);
    size_t states = subject->model->largest.states;
    if (states > FEW_STATES || subject->parts || subject->miss > 0 ||
        tolerance <= TIGHT_TOLERANCE) {
        TRY(solve_around(p, factor, tolerance));
        if (!factor_is_rough(factor) || factor->slope.kind != DERIVATIVE_FOUND ||
            subject->miss > 0 || tolerance <= TIGHT_TOLERANCE)
            return MGRE_OK;
    }
    if (subject->parts && p->model->settings.max_states > FEW_STATES + states)
        p->model->settings.max_states = FEW_STATES + states;
    return solve_around(p, factor, TIGHT_TOLERANCE);
}

mgre_status factor_by_solving(const struct subject *subject, struct factor *factor, mgre_error *err)
{
    struct pool pool = {0};
    struct probe p = {.subject = subject, .factor = factor};
    mgre_status status = solve_twice(&p, factor, &pool);
    if (p.model) /* the slope has an error of its own */
        p.model->shortfall = 0;
    mgre_model_free(p.model);
    pool_release(&pool);
    return status == MGRE_OK ? status : FAIL(err, status, "%s", p.error.message);
}
