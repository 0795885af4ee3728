/* The MTTF: a sum over the signature, or else the integral of R.
 *
 * With t = scale exp(u - exp(-u)), the integrand vanishes doubly exponentially at both ends, and
 * each halving of the trapezoid rule's step doubles its digits (Takahasi and Mori, 1974). */
#include "layout/solution.h"

#include <math.h>

#define FIRST_U (-3.5) /* what lies before is 1e-16 of the scale */
#define NEGLIGIBLE 1e-17

enum {
    BATCH = 64,
    RUNGS = 16,
    MOST_HALVINGS = 12,
    BOUND_HALVINGS = 6
};

struct integral {
    const struct solution *solution;
    const struct formula *formula;
    double scale; /* a time that the system outlives about half the time */
    double end;   /* the rest is negligible */
};

/* Adds weight[i] R(time[i]) to *sum, and learns where the integrand ends. */
static mgre_status add_terms(struct integral *in, const double *time, const double *weight,
                             size_t count, struct verdict *verdicts, double *sum, mgre_error *err)
{
    struct probability cell[BATCH] = {{0}};
    for (size_t i = 0; i < count; i++)
        cell[i] = odds_at_age(time[i]);
    TRY(solution_weigh(in->solution, in->formula, cell, count, verdicts, err));
    for (size_t i = 0; i < count; i++) {
        *sum += weight[i] * verdicts[i].up.p;
        if (verdicts[i].up.p < 0.5 && verdicts[i].up.p * time[i] < NEGLIGIBLE * in->scale)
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
    double time[RUNGS];
    for (int i = 0; i < RUNGS; i++)
        time[i] = in->scale * pow(in->end / in->scale, (double)i / RUNGS);
    struct verdict verdicts[RUNGS];
    double unused = 0;
    TRY(add_terms(in, time, time, RUNGS, verdicts, &unused, err));
    for (int i = 0; i < RUNGS && verdicts[i].up.p >= 0.5; i++)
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
        struct verdict verdicts[BATCH];
        size_t count = 0;
        for (; count < BATCH; count++) {
            double u = first + (double)(done + count) * step;
            time[count] = in->scale * exp(u - exp(-u));
            weight[count] = time[count] * (1 + exp(-u));
            if (time[count] >= in->end)
                break;
        }
        if (count > 0)
            TRY(add_terms(in, time, weight, count, verdicts, sum, err));
        if (count < BATCH)
            return MGRE_OK;
    }
}

/* On a smooth R the changes shrink ever faster, so the last ratio bounds the next. The best of
 * several bounds has corners, where the rule is slow and is stopped early. */
static mgre_status integrate(struct integral *in, mgre_estimate *life, mgre_error *err)
{
    const struct solution *s = in->solution;
    bool is_smooth = s->options.method != MGRE_METHOD_BOUNDS;
    double goal = s->diagram.layers > 0 ? s->settings->tolerance / 10 : 0;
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

mgre_status solution_life(const struct solution *s, const struct formula *formula,
                          mgre_estimate *life, struct interval *range, mgre_error *err)
{
    formula = solution_formula(s, formula);
    if (!formula && s->signature.share) {
        life->value = signature_life(&s->signature, s->options.coverage, range);
        life->error = solution_error(s, life->value);
    } else {
        struct formula without_level = {.up = formula ? formula->up : NULL};
        struct integral integral = {.solution = s, .formula = formula ? &without_level : NULL};
        TRY(integrate(&integral, life, err));
    }
    if (s->options.method != MGRE_METHOD_SIMULATE)
        *range = (struct interval){life->value - life->error, life->value + life->error};
    double lambda = s->options.lambda;
    *life = (mgre_estimate){life->value / lambda, life->error / lambda};
    *range = (struct interval){range->low / lambda, range->high / lambda};
    return MGRE_OK;
}
