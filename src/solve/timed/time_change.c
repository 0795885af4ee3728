/* If Q(t) = f(t) B, then x(t) = x(0) e^(H B) with H the integral of f. So a part with a Weibull
 * life costs one quadrature: adaptive Gauss-Legendre in the logarithm of the time, in which a pole
 * at 0 is a decaying exponential. The error is estimated by the rule of half the order. */
#include "solve/timed/varying.h"

#include "math/quadrature.h"

#include <float.h>

#define AGREEMENT 1e-11 /* of the two rules; the better one is then right to rounding */
#define ROUNDING 1e-14

enum {
    LOW_ORDER = 6,
    HIGH_ORDER = 12,
    MOST_HALVINGS = 48
};

struct integral {
    struct timed_system *system;
    double sum, error;
};

bool system_has_one_function(const struct timed_system *s)
{
    return s->problem->chain->functions.count == 1 && s->moves[CONSTANT_RATES].count == 0;
}

/* Over the times from `high` e^-width up to `high`. */
static mgre_status apply_rule(struct timed_system *s, const double *rule, int order, double high,
                              double width, double *sum, mgre_error *err)
{
    const struct time_functions *functions = &s->problem->chain->functions;
    *sum = 0;
    for (int k = 0; k < order; k++) {
        double time = high * exp(-width * rule[k]);
        double value;
        TRY(functions->evaluate(functions->context, 0, time, &value, err));
        *sum += rule[order + k] * width * time * value;
    }
    s->work += 60 * order;
    return MGRE_OK;
}

static mgre_status add_range(struct integral *in, double high, double width, int halvings,
                             mgre_error *err)
{
    struct timed_system *s = in->system;
    double rough;
    double fine;
    TRY(apply_rule(s, s->rules, LOW_ORDER, high, width, &rough, err));
    TRY(apply_rule(s, s->rules + 2 * (size_t)LOW_ORDER, HIGH_ORDER, high, width, &fine, err));
    bool agree = !(fabs(fine - rough) > AGREEMENT * (in->sum + fine));
    if (agree || halvings == MOST_HALVINGS || width < TIME_ROUNDING) {
        in->sum += fine;
        in->error += agree ? fabs(fine - rough) / 16 : fine;
        return system_afford(s, 0, err);
    }
    TRY(add_range(in, high, width / 2, halvings + 1, err));
    return add_range(in, high * exp(-width / 2), width / 2, halvings + 1, err);
}

/* Down to time 0, in ranges that double. What is left at the end is taken to be no more than the
 * last. */
static mgre_status add_from_zero(struct integral *in, double high, mgre_error *err)
{
    for (double width = 2;;) {
        double before = in->sum;
        double room = log(high) - log(DBL_MIN) - 1;
        TRY(add_range(in, high, fmin(width, room), 0, err));
        double last = in->sum - before;
        if (width >= room || (in->sum > 0 && last <= ROUNDING * in->sum)) {
            in->error += last;
            return MGRE_OK;
        }
        high *= exp(-width);
        width = fmin(2 * width, 32);
    }
}

mgre_status changed_time(struct timed_system *s, double from, double to, double *length,
                         mgre_error *err)
{
    const struct time_functions *functions = &s->problem->chain->functions;
    if (!s->rules) {
        if (!(s->rules = POOL_NEW(&s->pool, double, 2 * (size_t)(LOW_ORDER + HIGH_ORDER))))
            return NO_MEMORY(err);
        double *high = s->rules + 2 * (size_t)LOW_ORDER;
        gauss_legendre(LOW_ORDER, s->rules, s->rules + LOW_ORDER);
        gauss_legendre(HIGH_ORDER, high, high + HIGH_ORDER);
    }
    struct integral in = {s, 0, 0};
    while (time_before(from, to)) {
        double until = functions->smooth_until(functions->context, 0, from, to);
        TRY(from > 0 ? add_range(&in, until, log1p((until - from) / from), 0, err)
                     : add_from_zero(&in, until, err));
        from = until;
    }
    *length = in.sum;
    s->clock_error = fmax(s->clock_error, in.sum > 0 ? in.error / in.sum + ROUNDING : 0);
    return MGRE_OK;
}
