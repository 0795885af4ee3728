/* Ridders' method (1982): Richardson's extrapolation of difference quotients to a step of 0. The
 * noise goes through the same tableau, and tells when a shorter step can no longer help. The error
 * is an estimate: the noise plus the change between two orders. */
#include "math/derivative.h"

#include <math.h>
#include <stdbool.h>

#define GROWTH 256.0  /* of a step that is too short, so that few tries reach any scale */
#define SHRINKAGE 4.0 /* of the step from one row to the next */
#define CLEAR 1e-9    /* noise in a change, at which the step is long enough */
#define AIM 2e-8      /* relative error */
#define ROUGH 1e-3    /* likewise: beyond it, quotients that never settle mean no slope */

enum {
    MOST_LEVELS = 48,
    ORDERS = 7
};

struct entry {
    double value, noise;
};

/* Entry k of the latest row is extrapolated from the k + 1 latest steps. */
struct tableau {
    struct entry row[ORDERS];
    double step[ORDERS];
    int count;
    struct derivative settled; /* the best entry that agrees with those before it */
    struct derivative closest; /* the best of all, in relative terms */
};

static int measure(difference_function *function, void *context, double step, struct difference *d)
{
    *d = (struct difference){step, NAN, 0};
    return function(context, d);
}

static int lengthen(difference_function *function, void *context, double longest,
                    struct difference *d)
{
    while (d->noise > CLEAR * fabs(d->change) && fabs(d->step) < longest / 2) {
        struct difference longer;
        double step = copysign(fmin(fabs(d->step) * GROWTH, longest), d->step);
        int status = measure(function, context, step, &longer);
        if (status != 0 || !isfinite(longer.change))
            return status;
        *d = longer;
    }
    return 0;
}

static void judge(struct tableau *t, struct entry entry, double disagreement)
{
    struct derivative found = {DERIVATIVE_FOUND, entry.value, disagreement + entry.noise};
    bool agrees = disagreement <= fmax(4 * entry.noise, AIM * fabs(entry.value));
    if (agrees && found.error < t->settled.error)
        t->settled = found;
    if (found.error * fabs(t->closest.value) < t->closest.error * fabs(found.value))
        t->closest = found;
}

static void add_row(struct tableau *t, struct difference d)
{
    struct entry entry = {d.change / d.step, d.noise / fabs(d.step)};
    double step = d.step;
    for (int k = 0; k < ORDERS && k <= t->count; k++) {
        struct entry above = t->row[k];
        double earlier_step = t->step[k];
        t->row[k] = entry;
        t->step[k] = step;
        if (k == t->count)
            break;
        step = earlier_step;
        double share = d.step / (step - d.step);
        entry = (struct entry){entry.value + (entry.value - above.value) * share,
                               entry.noise + (entry.noise + above.noise) * share};
        judge(t, entry, fabs(entry.value - above.value));
    }
    t->count++;
}

int derivative_find(difference_function *function, void *context, double step, double longest,
                    struct derivative *derivative)
{
    struct tableau t = {.settled = {DERIVATIVE_OUTSIDE, 0, INFINITY},
                        .closest = {DERIVATIVE_NONE, 1, ROUGH}};
    struct difference d;
    int status = measure(function, context, step, &d);
    if (status == 0)
        status = lengthen(function, context, longest, &d);
    bool inside = false;
    for (int level = 0; status == 0 && level < MOST_LEVELS && d.step != 0; level++) {
        double earlier_noise = t.row[0].noise;
        inside |= !isnan(d.change);
        if (isfinite(d.change))
            add_row(&t, d);
        bool hopeless = t.settled.kind == DERIVATIVE_FOUND && t.row[0].noise >= earlier_noise;
        if (hopeless || t.settled.error <= 2 * AIM * fabs(t.settled.value))
            break;
        step = d.step;
        status = measure(function, context, step / SHRINKAGE, &d);
        if (d.step == step)
            break;
    }
    *derivative = t.settled.kind == DERIVATIVE_FOUND || !inside ? t.settled : t.closest;
    return status;
}
