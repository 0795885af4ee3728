/* Extrapolation of Erlangized figures to a fixed time. The means y[k] are the approximants of Post
 * and Widder's inversion of the Laplace transform; this way of extrapolating them is our own.
 *
 * With events at rate 1, g(t) = e^(-s t) has y[k] = (1 + s)^-k. So the linear map from y to g(t)
 * takes z^k to e^(t (1 - 1/z)): it is the "mean" over a k whose n-th cumulant is -(-1)^n t. That is
 * exact for polynomials. One is fitted to y around k = t by least squares, in Gram's orthogonal
 * basis. The error is estimated from the residual of that fit. */
#include "math/extrapolation.h"

#include <math.h>

#define REACH 5.3 /* of the fit, in standard deviations; a shorter one magnifies rounding more */
#define SAFETY 4  /* a margin, since the residual is only a sample of the error */

enum {
    TERMS = 19 /* of the polynomial; more would magnify rounding */
};

static size_t half_width(double events)
{
    return (size_t)(REACH * sqrt(events));
}

size_t extrapolation_length(double events)
{
    return (size_t)events + half_width(events) + 1;
}

/* Over the points u = -1 .. 1, step[p+1] G_(p+1) = u G_p - step[p] G_(p-1). */
struct basis {
    long double step[TERMS + 1];
    long double image[TERMS + 1]; /* of G_p under the map */
};

static void evaluate(const struct basis *basis, long double u, long double value[TERMS])
{
    value[0] = 1;
    for (int p = 0; p + 1 < TERMS; p++)
        value[p + 1] =
            (u * value[p] - (p ? basis->step[p] * value[p - 1] : 0)) / basis->step[p + 1];
}

/* The images of the powers of u = (k - centre) / half, from the cumulants. */
static void find_moments(long double events, long double centre, long double half,
                         long double moment[TERMS + 1])
{
    moment[0] = 1;
    for (int n = 1; n <= TERMS; n++) {
        moment[n] = (events - centre) / half * moment[n - 1];
        long double factor = events / half; /* C(n-1, j-1) times cumulant j */
        for (int j = 2; j <= n; j++) {
            factor *= -(n - j + 1) / ((j - 1) * half);
            moment[n] += factor * moment[n - j];
        }
    }
}

static void make_basis(long double events, size_t centre, size_t half, struct basis *basis)
{
    long double points = 2.0L * half + 1;
    long double now[TERMS + 1]; /* the image of u^j G_p */
    long double before[TERMS + 1] = {0};
    find_moments(events, centre, half, now);
    *basis = (struct basis){.image = {1}};
    for (int p = 1; p <= TERMS; p++) {
        basis->step[p] = p * sqrtl((points * points - p * p) / (16 * p * p - 4)) / half;
        for (int j = 0; j + p <= TERMS; j++) {
            long double next = (now[j + 1] - basis->step[p - 1] * before[j]) / basis->step[p];
            before[j] = now[j];
            now[j] = next;
        }
        basis->image[p] = now[0];
    }
}

/* Multiplying y[k] by (1 + decay)^k gives the means of g(t) e^(decay t) at the rate 1 + decay. */
struct extrapolated extrapolate(const double *y, size_t stride, double events, double decay)
{
    long double growth = 1.0L + decay;
    size_t centre = (size_t)(events * (1 + decay));
    size_t half = half_width(events * (1 + decay));
    struct basis basis;
    make_basis(events * growth, centre, half, &basis);

    long double coefficient[TERMS] = {0};
    long double misfit = 0;
    for (int pass = 0; pass < 2; pass++) {
        long double tilt = powl(growth, -(long double)half);
        for (size_t k = centre - half; k <= centre + half; k++) {
            long double value[TERMS];
            evaluate(&basis, ((long double)k - centre) / half, value);
            long double rest = y[k * stride] * tilt;
            for (int p = 0; p < TERMS; p++)
                if (pass == 0)
                    coefficient[p] += rest * value[p] / (2 * half + 1);
                else
                    rest -= coefficient[p] * value[p];
            misfit += pass * rest * rest / (2 * half + 1);
            tilt *= growth;
        }
    }
    long double sum = 0;
    for (int p = 0; p < TERMS; p++)
        sum += coefficient[p] * basis.image[p];
    long double untilt = expl(centre * logl(growth) - events * (growth - 1));
    long double gain = fabsl(basis.image[TERMS]) + fabsl(basis.image[TERMS - 1]);
    return (struct extrapolated){(double)(sum * untilt),
                                 (double)(SAFETY * gain * sqrtl(misfit) * untilt)};
}
