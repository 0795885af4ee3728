/* The MTTF: a sum over the signature, or else the integral of R by the double exponential rule of
 * Takahasi and Mori (1974).
 *
 * With t = scale exp(u - exp(-u)), the integrand vanishes doubly exponentially at both ends, and
 * each halving of the trapezoid rule's step doubles its digits. The error of the integral is
 * estimated from the last two halvings. */
#include "layout/measures/solution.h"

#include "base/settings.h"

#include <math.h>

#define FIRST_U (-3.5)   /* what lies before is 1e-16 of the scale */
#define NEGLIGIBLE 1e-17 /* t R(t) over the scale, at which the integrand is cut off */

enum {
    BATCH = 64,         /* times that are evaluated together */
    PROBES = 16,        /* times at which the scale is sought */
    MOST_HALVINGS = 12, /* a smooth R needs about five */
    BOUND_HALVINGS = 6  /* for a bound, whose corners make further ones gain little */
};

struct integral {
    const struct layout_solution *solution;
    const struct closed_form *formula;
    double scale; /* a time that the system outlives about half the time */
    double end;   /* the rest is negligible */
};

/* Adds weight[i] R(time[i]) to *sum, and learns where the integrand ends. */
static mgre_status add_terms(struct integral *in, const double *time, const double *weight,
                             size_t count, struct layout_point *points, double *sum,
                             mgre_error *err)
{
    struct probability cell[BATCH] = {{0}};
    for (size_t i = 0; i < count; i++)
        cell[i] = cell_at_age(time[i]);
    TRY(solution_evaluate(in->solution, in->formula, cell, count, points, err));
    for (size_t i = 0; i < count; i++) {
        *sum += weight[i] * points[i].up.p;
        if (points[i].up.p < 0.5 && points[i].up.p * time[i] < NEGLIGIBLE * in->scale)
            in->end = fmin(in->end, time[i]);
    }
    return MGRE_OK;
}

/* R(t) lies between exp(-cells t) and cells exp(-t), unless it is always 0. */
static mgre_status find_scale(struct integral *in, mgre_error *err)
{
    double cells = (double)in->solution->layout->cells;
    in->scale = 0.5 / cells;
    in->end = log(cells) + 60;
    double time[PROBES];
    for (int i = 0; i < PROBES; i++)
        time[i] = in->scale * pow(in->end / in->scale, (double)i / PROBES);
    struct layout_point points[PROBES];
    double unused = 0;
    TRY(add_terms(in, time, time, PROBES, points, &unused, err));
    for (int i = 0; i < PROBES && points[i].up.p >= 0.5; i++)
        in->scale = time[i];
    return MGRE_OK;
}

/* Adds the integrand at u = first, first + step, ... */
static mgre_status add_grid(struct integral *in, double first, double step, double *sum,
                            mgre_error *err)
{
    for (size_t done = 0;; done += BATCH) {
        double time[BATCH];
        double weight[BATCH];
        struct layout_point points[BATCH];
        size_t count = 0;
        for (; count < BATCH; count++) {
            double u = first + (double)(done + count) * step;
            time[count] = in->scale * exp(u - exp(-u));
            weight[count] = time[count] * (1 + exp(-u));
            if (time[count] >= in->end)
                break;
        }
        if (count > 0)
            TRY(add_terms(in, time, weight, count, points, sum, err));
        if (count < BATCH)
            return MGRE_OK;
    }
}

/* On a smooth R the changes shrink ever faster, so the next ratio is below the last. The best of
 * several bounds has corners, where the rule is slow and is stopped early. */
static mgre_status integrate(struct integral *in, mgre_estimate *life, mgre_error *err)
{
    const struct layout_solution *s = in->solution;
    bool is_smooth = s->options.method != MGRE_METHOD_BOUNDS;
    double goal = s->transfer.layers > 0 ? s->settings->tolerance / 10 : 0;
    double step = 0.5;
    double sum = 0;
    double change = 0;
    TRY(find_scale(in, err));
    TRY(add_grid(in, FIRST_U, step, &sum, err));
    for (int halving = 1; halving <= MOST_HALVINGS; halving++) {
        double before = sum * step;
        double last_change = change;
        TRY(add_grid(in, FIRST_U + step / 2, step, &sum, err));
        step /= 2;
        change = fabs(sum * step - before);
        double left =
            is_smooth ? change * fmin(1, 10 * change / last_change) : change + last_change;
        double rounding = solution_error(s, sum * step);
        *life = (mgre_estimate){sum * step, left + rounding};
        if (halving > 1 && left <= goal * life->value + rounding)
            return MGRE_OK;
        if (!is_smooth && halving == BOUND_HALVINGS)
            return MGRE_OK;
    }
    return FAIL(err, MGRE_EACCURACY, "the integral for the MTTF does not settle");
}

mgre_status solution_mttf(const struct layout_solution *s, const struct closed_form *formula,
                          mgre_estimate *life, struct interval *range, mgre_error *err)
{
    formula = solution_formula(s, formula);
    if (!formula && s->signature.share) {
        life->value = signature_mttf(&s->signature, s->options.coverage, range);
        life->error = solution_error(s, life->value);
    } else {
        struct closed_form without_level = {.up = formula ? formula->up : NULL};
        struct integral integral = {.solution = s, .formula = formula ? &without_level : NULL};
        TRY(integrate(&integral, life, err));
        settings_log(s->settings, "MTTF: integrated R by the double exponential rule");
    }
    if (s->options.method != MGRE_METHOD_SIMULATE)
        *range = (struct interval){life->value - life->error, life->value + life->error};
    double lambda = s->options.lambda;
    *life = (mgre_estimate){life->value / lambda, life->error / lambda};
    *range = (struct interval){range->low / lambda, range->high / lambda};
    return MGRE_OK;
}
