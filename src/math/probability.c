#include "math/probability.h"

#include "math/distributions.h"

#include <math.h>
#include <stdbool.h>

struct probability probability_and(struct probability a, struct probability b)
{
    return (struct probability){a.p * b.p, fmin(1, a.q + a.p * b.q)};
}

struct probability probability_or(struct probability a, struct probability b)
{
    return probability_not(probability_and(probability_not(a), probability_not(b)));
}

struct probability probability_all(struct probability each, double count)
{
    if (count == 0)
        return CERTAIN;
    if (count == 1)
        return each;
    double power = count * (each.q < 0.5 ? log1p(-each.q) : log(each.p));
    return (struct probability){exp(power), -expm1(power)};
}

struct probability probability_any(struct probability each, double count)
{
    return probability_not(probability_all(probability_not(each), count));
}

struct probability probability_at_least(struct probability each, double least, double count)
{
    return (struct probability){binomial_at_least(least, count, each.p, each.q),
                                binomial_at_most(least - 1, count, each.p, each.q)};
}

/* Let a(j) be the chance that place j fails with no run before it, and a(0) = 1. Then
 *
 *     none(j) = a(j) + p a(j-1) + ... + p^(run-1) a(j-run+1),    a(j+1) = q none(j),
 *
 * and the first run follows some a(j). Sliding that sum along would subtract. So the line is cut
 * into stretches of `run`, and the sum is a head in this stretch plus a tail of the last. */
struct probability probability_consecutive(struct probability each, size_t run, size_t length,
                                           double *scratch)
{
    if (run > length)
        return IMPOSSIBLE;
    for (size_t i = 0; i <= run; i++)
        scratch[i] = 0;
    double a = 1;
    double starts = 0;
    for (size_t j = 0;;) {
        double head = 0;
        double power = 1;
        for (size_t i = 0; i < run; i++, j++) {
            starts += j + run <= length ? a : 0;
            head = head * each.p + a;
            power *= each.p;
            double none = head + power * scratch[i + 1];
            if (j == length)
                return (struct probability){fmin(1, starts * probability_all(each, (double)run).p),
                                            fmin(1, none)};
            scratch[i] = a;
            a = each.q * none;
        }
        power = 1;
        for (size_t i = run; i-- > 0; power *= each.p)
            scratch[i] = scratch[i + 1] + power * scratch[i];
    }
}

static bool is_likelier(struct probability a, struct probability b)
{
    return a.p * b.q > b.p * a.q;
}

struct probability probability_max(struct probability a, struct probability b)
{
    return is_likelier(a, b) ? a : b;
}

struct probability probability_min(struct probability a, struct probability b)
{
    return is_likelier(a, b) ? b : a;
}
