#include "math/distributions.h"

#include <math.h>

#define TWO_PI 6.283185307179586476925
#define NEGLIGIBLE 0x1p-56 /* a term this far below its sum ends a falling series */
#define UNDERFLOW 1e-300   /* a term this far below the largest ends a table */
#define SPARSE 64.0        /* times the marked items and the draws, in a sparse population */

enum {
    FAR_TAIL = 20,       /* standard deviations */
    FRACTION_TERMS = 12, /* enough for a double from there on */
    SHORT_PRODUCT = 24   /* up to this many factors, multiplying beats logarithms */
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
    return x >= 0 && x <= 0x1p53 && x == (double)(long long)x;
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

static bool is_sparse(double population, double marked, double draws)
{
    return SPARSE * (marked + draws) < population;
}

/* The logarithm of the chance of drawing no marked item from a sparse population. It equals
 * -marked draws E[1 / (centre + W)], where W is the sum of two centred uniform variables: one on
 * `draws` points, and one on an interval of length `marked`. This is the series in W / centre, from
 * their cumulants; the first term left out is below 2^-55. */
static double log_none_marked(double population, double marked, double draws)
{
    double unit = 1 / (population - (marked + draws - 1) / 2);
    double u = unit * unit;
    double a = marked * marked * u;
    double b = draws * draws * u;
    double k2 = (a + b - u) * (1. / 12);
    double k4 = (a * a + b * b - u * u) * (-1. / 120);
    double k6 = (a * a * a + b * b * b - u * u * u) * (1. / 252);
    return -marked * draws * unit *
           (1 + (k2 + (k4 + 3 * k2 * k2) + (k6 + 15 * k2 * (k4 + k2 * k2))));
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
    if (i == 0 && is_sparse(population, marked, draws))
        return exp(log_none_marked(population, marked, draws));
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

static double hypergeom_mode(double population, double marked, double draws)
{
    double mode = floor((draws + 1) * (marked + 1) / (population + 2));
    return least(-least(-mode, population - marked - draws), least(marked, draws));
}

/* Terms by their ratios, outwards from the mode so that none overflows, until they are 0 or
 * underflow. Returns their number; 0 if there are too many. */
static int list_terms(struct hypergeom_tails *t, double *term, double *scratch)
{
    double marked = t->marked;
    double draws = t->draws;
    double unmarked_left = t->population - marked - draws;
    double mode = hypergeom_mode(t->population, marked, draws);
    int count = 0;
    for (double x = 1, i = mode; x > UNDERFLOW; i--) {
        if (count == TABULATED_VALUES)
            return 0;
        scratch[count++] = x;
        x *= i * (unmarked_left + i) / ((marked - i + 1) * (draws - i + 1));
    }
    t->lowest = mode - (count - 1);
    for (int j = 0; j < count; j++)
        term[j] = scratch[count - 1 - j];
    for (double x = 1, i = mode;; i++) {
        x *= (marked - i) * (draws - i) / ((i + 1) * (unmarked_left + i + 1));
        if (x <= UNDERFLOW)
            return count;
        if (count == TABULATED_VALUES)
            return 0;
        term[count++] = x;
    }
}

static void tabulate(struct hypergeom_tails *t, double population, double marked, double draws)
{
    t->population = population;
    t->marked = marked;
    t->draws = draws;
    double *term = t->at_least;
    t->count = is_hypergeom_law(0, population, marked, draws) ? list_terms(t, term, t->below) : 0;
    double total = 0;
    for (int j = 0; j < t->count; j++) {
        t->below[j] = total;
        total += term[j];
    }
    double scale = 1 / total;
    double above = 0;
    for (int j = t->count; j-- > 0;) {
        above += term[j];
        t->at_least[j] = least(above * scale, 1);
        t->below[j] *= scale;
    }
}

static inline bool has_table(struct hypergeom_tails *t, double population, double marked,
                             double draws)
{
    if (population != t->population || marked != t->marked || draws != t->draws)
        tabulate(t, population, marked, draws);
    return t->count > 0;
}

double hypergeom_tails_get(struct hypergeom_tails *t, double i, bool upper, double population,
                           double marked, double draws)
{
    if ((i == 0 || i == 1) && is_sparse(population, marked, draws) &&
        is_hypergeom_law(i, population, marked, draws)) {
        if (i == 0)
            return upper;
        double log_none = log_none_marked(population, marked, draws);
        return upper ? 0 - expm1(log_none) : exp(log_none);
    }
    if (!has_table(t, population, marked, draws))
        return upper ? hypergeom_at_least(i, population, marked, draws)
                     : hypergeom_at_most(i - 1, population, marked, draws);
    double j = i - t->lowest;
    if (!(j > 0 && j < t->count))
        return j == floor(j) ? (double)(upper == (j <= 0)) : NAN;
    if (j != (int)j)
        return NAN;
    return upper ? t->at_least[(int)j] : t->below[(int)j];
}

/* For a law that is too wide for a table: the sum over the number drawn, outwards from the mode. */
static double thinned_by_terms(double i, double population, double marked, double draws, double p)
{
    double first = fmax(hypergeom_mode(population, marked, draws), i);
    double sum = 0;
    for (int step = 1; step >= -1; step -= 2)
        for (double h = first - (step < 0), term = 1; h >= i && term > sum * NEGLIGIBLE;
             h += step) {
            term = hypergeom_pmf(h, population, marked, draws) *
                   binomial_at_least(i, h, p, complement(p));
            sum += term;
        }
    return least(sum, 1);
}

/* The sum over h of the chances that the h-th marked item is the i-th to count, which is negative
 * binomial, and that at least h are drawn. The terms are log-concave, so they rise and fall once.
 */
double thinned_at_least(struct hypergeom_tails *t, double i, double population, double marked,
                        double draws, double p)
{
    bool tabulated = has_table(t, population, marked, draws);
    if (!(p >= 0 && p <= 1) || !is_count(fabs(i)) ||
        !(tabulated || is_hypergeom_law(i, population, marked, draws)))
        return NAN;
    if (i <= 0)
        return 1;
    if (!tabulated || t->lowest > 0)
        return thinned_by_terms(i, population, marked, draws, p);
    if (i >= t->count)
        return 0;
    int needed = (int)i;
    double q = complement(p);
    double waiting = 1;
    for (int j = 0; j < needed; j++)
        waiting *= p;
    double sum = 0;
    for (int h = needed; h < t->count; h++) {
        double term = waiting * t->at_least[h];
        if (term <= sum * NEGLIGIBLE)
            break;
        sum += term;
        waiting *= q * h / (h + 1 - needed);
    }
    return least(sum, 1);
}

/* Far out, where the tail would underflow, Laplace's continued fraction gives the ratio. */
double lognormal_hazard(double t, double mean, double deviation)
{
    if (!(t >= 0 && deviation > 0))
        return NAN;
    double z = (log(t) - mean) / deviation;
    double ratio = z;
    if (z < FAR_TAIL)
        ratio = exp(-z * z / 2) / sqrt(TWO_PI) / (erfc(z / sqrt(2)) / 2);
    for (int k = FRACTION_TERMS; z >= FAR_TAIL && k > 0; k--)
        ratio = z + k / ratio;
    return ratio == 0 ? 0 : ratio / (deviation * t);
}
