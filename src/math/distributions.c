#include "math/distributions.h"

#include <math.h>

#define TWO_PI 6.283185307179586476925
#define NEGLIGIBLE 0x1p-56 /* a term this far below its sum ends a falling series */

enum {
    SHORT_PRODUCT = 24 /* up to this many factors, multiplying beats logarithms */
};

double complement(double p)
{
    if (!(p > 0.5 && p < 1))
        return 1 - p;
    double digits = floor(p * 1e15 + 0.5);
    return digits / 1e15 == p ? (1e15 - digits) / 1e15 : 1 - p;
}

static bool is_count(double x)
{
    return x >= 0 && x <= 0x1p53 && x == floor(x);
}

static double least(double a, double b)
{
    return a < b ? a : b;
}

/* log n! less Stirling's approximation to it, for n >= 1. */
static double stirling_error(double n)
{
    if (n < 16) {
        double factorial = 1;
        for (int i = 2; i <= (int)n; i++)
            factorial *= i;
        return log(factorial * exp(n) / (pow(n, n) * sqrt(TWO_PI * n)));
    }
    double r = 1 / (n * n);
    return (1. / 12 - r * (1. / 360 - r * (1. / 1260 - r * (1. / 1680 - r / 1188)))) / n;
}

/* x log(x/mean) + mean - x, by a series where the terms would cancel (Loader, 2000). */
static double deviance(double x, double mean)
{
    double v = (x - mean) / (x + mean);
    if (fabs(v) >= 0.25)
        return x * log(x / mean) + (mean - x);
    double sum = (x - mean) * v;
    double power = 2 * x * v;
    for (int odd = 3;; odd += 2) {
        power *= v * v;
        double next = sum + power / odd;
        if (next == sum)
            return sum;
        sum = next;
    }
}

/* What Stirling's formula leaves of log C(n, k) beside the entropy term, for 0 < k < n. */
static double binomial_correction(double n, double k)
{
    return stirling_error(n) - stirling_error(k) - stirling_error(n - k) +
           0.5 * log(n / (TWO_PI * k * (n - k)));
}

double binomial(double n, double k)
{
    if (!is_count(n) || k != floor(k))
        return NAN;
    if (k < 0 || k > n)
        return 0;
    k = least(k, n - k);
    double value = 1; /* C(n-k+i, i): whole at every step, so exact while it is small */
    for (long i = 1; (double)i <= k && value < INFINITY; i++) {
        double top = n - k + (double)i;
        value = value < 1e280 ? value * top / (double)i : value / (double)i * top;
    }
    return value;
}

double log_binomial(double n, double k)
{
    if (!is_count(n) || k != floor(k))
        return NAN;
    if (k < 0 || k > n)
        return -INFINITY;
    k = least(k, n - k);
    if (k < 16)
        return log(binomial(n, k));
    return k * log(n / k) - (n - k) * log1p(-k / n) + binomial_correction(n, k);
}

/* 1 + t1/t0 + t2/t0 + ... over `count` further terms that fall, where
 * t(j+1)/t(j) = scale (a - j)(b - j step) / ((c + j)(d + j step)). */
struct series {
    double scale, a, b, c, d, step;
};

static double series_sum(struct series s, double count)
{
    double sum = 1;
    double term = 1;
    for (long j = 0; (double)j < count && term > sum * NEGLIGIBLE; j++) {
        double x = (double)j;
        term *= s.scale * (s.a - x) * (s.b - x * s.step) / ((s.c + x) * (s.d + x * s.step));
        sum += term;
    }
    return sum;
}

/* The ratios of C(n, k) odds^k, from k upwards. */
static struct series binomial_series(double k, double n, double odds)
{
    return (struct series){odds, n - k, 1, k + 1, 1, 0};
}

double log_binomial_sum(double n, double low, double high)
{
    if (!is_count(n) || low != floor(low) || high != floor(high))
        return NAN;
    low = fmax(low, 0);
    high = least(high, n);
    if (low > high)
        return -INFINITY;
    double peak = fmax(low, least(high, floor(n / 2)));
    double above = series_sum(binomial_series(peak, n, 1), high - peak);
    double below = series_sum(binomial_series(n - peak, n, 1), peak - low);
    return log_binomial(n, peak) + log(above + below - 1);
}

static double log_binomial_pmf(double k, double n, double p, double q)
{
    if (k == 0)
        return n == 0 ? 0 : n * (p < 0.5 ? log1p(-p) : log(q));
    if (k == n)
        return n * (q < 0.5 ? log1p(-q) : log(p));
    return binomial_correction(n, k) - deviance(k, n * p) - deviance(n - k, n * q);
}

static bool is_binomial_law(double k, double n, double p, double q)
{
    return is_count(n) && k == floor(k) && p >= 0 && q >= 0;
}

double binomial_pmf(double k, double n, double p, double q)
{
    if (!is_binomial_law(k, n, p, q))
        return NAN;
    if (k < 0 || k > n)
        return 0;
    if (p == 0 || q == 0)
        return k == (p == 0 ? 0 : n);
    if (least(k, n - k) > 4 || n > 1000)
        return exp(log_binomial_pmf(k, n, p, q));
    return binomial(n, k) * pow(p, k) * pow(q, n - k);
}

/* A tail is summed from its inner end if the terms fall from there. Otherwise it holds about
 * half the mass or more, and subtracting the other tail is safe. */
double binomial_at_least(double k, double n, double p, double q)
{
    if (!is_binomial_law(k, n, p, q))
        return NAN;
    if (k <= 0 || k > n || p == 0 || q == 0)
        return k <= (p == 0 ? 0 : n);
    if (k > n * p)
        return binomial_pmf(k, n, p, q) * series_sum(binomial_series(k, n, p / q), n - k);
    double misses = n - k + 1;
    return 1 - binomial_pmf(misses, n, q, p) * series_sum(binomial_series(misses, n, q / p), k - 1);
}

double binomial_at_most(double k, double n, double p, double q)
{
    return binomial_at_least(n - k, n, q, p);
}

static bool is_hypergeom_law(double i, double population, double marked, double draws)
{
    return is_count(population) && is_count(marked) && is_count(draws) && i == floor(i) &&
           marked <= population && draws <= population;
}

double hypergeom_pmf(double i, double population, double marked, double draws)
{
    if (!is_hypergeom_law(i, population, marked, draws))
        return NAN;
    double few = least(marked, draws); /* the law is symmetric in the two */
    double many = marked + draws - few;
    if (i < 0 || i > few || few - i > population - many)
        return 0;
    if (many == population)
        return 1;
    if (few <= SHORT_PRODUCT) {
        double value = binomial(few, i);
        for (int j = 0; j < (int)few; j++)
            value *= (j < i ? many - j : population - many - (j - i)) / (population - j);
        return value;
    }
    double p = many / population;
    double q = (population - many) / population;
    return exp(log_binomial_pmf(i, few, p, q) + log_binomial_pmf(many - i, population - few, p, q) -
               log_binomial_pmf(many, population, p, q));
}

static double hypergeom_falling_tail(double i, double population, double marked, double draws)
{
    struct series ratios = {1, marked - i, draws - i, i + 1, population - marked - draws + i + 1,
                            1};
    return hypergeom_pmf(i, population, marked, draws) *
           series_sum(ratios, least(marked, draws) - i);
}

double hypergeom_at_least(double i, double population, double marked, double draws)
{
    if (!is_hypergeom_law(i, population, marked, draws))
        return NAN;
    if (i <= 0 || i <= marked + draws - population)
        return 1;
    if (i > least(marked, draws))
        return 0;
    if (i * population > marked * draws)
        return hypergeom_falling_tail(i, population, marked, draws);
    return 1 - hypergeom_falling_tail(draws - i + 1, population, population - marked, draws);
}

double hypergeom_at_most(double i, double population, double marked, double draws)
{
    return hypergeom_at_least(draws - i, population, population - marked, draws);
}

/* Terms by their ratios, outwards from the mode so that none overflows, and then scaled. */
static void tabulate(struct hypergeom_tails *t)
{
    int count = (int)t->count;
    int mode = (int)((t->draws + 1) * (t->marked + 1) / (t->population + 2) - t->lowest);
    mode = mode < 0 ? 0 : mode < count ? mode : count - 1;
    double unmarked_left = t->population - t->marked - t->draws;
    double *term = t->at_least;
    term[mode] = 1;
    for (int j = mode + 1; j < count; j++) {
        double i = t->lowest + j;
        term[j] =
            term[j - 1] * ((t->marked - i + 1) * (t->draws - i + 1) / (i * (unmarked_left + i)));
    }
    for (int j = mode; j > 0; j--) {
        double i = t->lowest + j;
        term[j - 1] =
            term[j] * (i * (unmarked_left + i) / ((t->marked - i + 1) * (t->draws - i + 1)));
    }
    double total = 0;
    for (int j = 0; j < count; j++) {
        t->below[j] = total;
        total += term[j];
    }
    double above = 0;
    for (int j = count - 1; j >= 0; j--) {
        above += term[j];
        t->at_least[j] = least(above / total, 1);
        t->below[j] /= total;
    }
}

double hypergeom_tails_get(struct hypergeom_tails *t, double i, bool upper, double population,
                           double marked, double draws)
{
    if (t->count == 0 || population != t->population || marked != t->marked || draws != t->draws) {
        double lowest = -least(0, population - marked - draws);
        double count = least(marked, draws) - lowest + 1;
        if (!is_hypergeom_law(0, population, marked, draws) || count > TABULATED_VALUES)
            return upper ? hypergeom_at_least(i, population, marked, draws)
                         : hypergeom_at_most(i - 1, population, marked, draws);
        t->population = population;
        t->marked = marked;
        t->draws = draws;
        t->lowest = lowest;
        t->count = count;
        tabulate(t);
    }
    double j = i - t->lowest;
    if (!(j > 0 && j < t->count))
        return j == floor(j) ? (double)(upper == (j <= 0)) : NAN;
    if (j != (int)j)
        return NAN;
    return upper ? t->at_least[(int)j] : t->below[(int)j];
}
