#include "math/interval.h"

#include "math/distributions.h"

#include <math.h>

#define TAIL 0.025                        /* the chance of a miss on each side */
#define NORMAL_QUANTILE 1.959963984540054 /* which a standard normal passes with that chance */

/* The p at which `successes` or more have the chance TAIL, by bisection. */
static double least_plausible(double successes, double trials)
{
    double low = 0;
    double high = successes / trials;
    while (high - low > high * 1e-12) {
        double p = (low + high) / 2;
        if (binomial_at_least(successes, trials, p, 1 - p) < TAIL)
            low = p;
        else
            high = p;
    }
    return low;
}

struct interval interval_proportion(double successes, double trials)
{
    if (trials == 0)
        return (struct interval){0, 1};
    return (struct interval){least_plausible(successes, trials),
                             1 - least_plausible(trials - successes, trials)};
}

void moments_add(struct moments *sample, double value)
{
    moments_merge(sample, (struct moments){1, value, 0});
}

void moments_merge(struct moments *sample, struct moments more)
{
    if (more.count == 0)
        return;
    double share = more.count / (sample->count + more.count);
    double gap = more.mean - sample->mean;
    sample->scatter += more.scatter + sample->count * share * gap * gap;
    sample->mean += share * gap;
    sample->count += more.count;
}

/* From five degrees of freedom on, a series in 1/dof is right to four digits. */
static double student_quantile(double dof)
{
    static const double first[] = {12.7063, 4.3027, 3.1825, 2.7765};
    if (dof < 5)
        return first[(int)dof - 1];
    return NORMAL_QUANTILE + (2.37228 + (2.82250 + (2.55585 + 1.7 / dof) / dof) / dof) / dof;
}

struct interval interval_mean(struct moments sample)
{
    if (sample.count < 2)
        return (struct interval){-INFINITY, INFINITY};
    double dof = sample.count - 1;
    double reach = student_quantile(dof) * sqrt(sample.scatter / dof / sample.count);
    return (struct interval){sample.mean - reach, sample.mean + reach};
}

/* An event of chance `unseen` is missed by the whole sample with the chance TAIL. */
struct interval interval_bounded_mean(struct moments sample, double least, double most)
{
    struct interval seen = interval_mean(sample);
    double unseen = -expm1(log(TAIL) / sample.count);
    return (struct interval){fmax(least, seen.low - unseen * (sample.mean - least)),
                             fmin(most, seen.high + unseen * (most - sample.mean))};
}

void paired_moments_merge(struct paired_moments *sample, struct paired_moments more)
{
    if (more.x.count == 0)
        return;
    double share = more.x.count / (sample->x.count + more.x.count);
    sample->cross += more.cross + sample->x.count * share * (more.x.mean - sample->x.mean) *
                                      (more.y.mean - sample->y.mean);
    moments_merge(&sample->x, more.x);
    moments_merge(&sample->y, more.y);
}

double relative_variance_of_mean(struct moments sample)
{
    return sample.scatter / (sample.mean * sample.mean) / (sample.count * (sample.count - 1));
}

double ratio_relative_variance(struct paired_moments s)
{
    double shared = s.cross / s.x.mean / s.y.mean / (s.x.count * (s.x.count - 1));
    return fabs(relative_variance_of_mean(s.x) + relative_variance_of_mean(s.y) - 2 * shared);
}

/* Of a gamma law of mean 1, by Wilson and Hilferty. */
static double gamma_quantile(double variance, double normal_quantile)
{
    double root = fmax(1 - variance / 9 + normal_quantile * sqrt(variance) / 3, 0);
    return root * root * root;
}

struct interval interval_skewed(double value, double relative_variance, double largest,
                                double count)
{
    double unseen = -expm1(log(TAIL) / count);
    double wider = (relative_variance + largest * largest) / ((1 + largest) * (1 + largest));
    return (struct interval){value * gamma_quantile(relative_variance, -NORMAL_QUANTILE) *
                                 (1 - unseen),
                             value * (1 + largest) * gamma_quantile(wider, NORMAL_QUANTILE)};
}

double interval_grain(struct interval range, double value)
{
    return fmin(range.high - range.low, fabs(value)) / 200;
}
