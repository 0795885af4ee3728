/* The regularized incomplete gamma functions, for a > 0 and x >= 0: by the power series below
 * x = a + 1, and by Legendre's continued fraction above. */
#ifndef MATH_GAMMA_H
#define MATH_GAMMA_H

/* The chance that a gamma variable of shape a and rate 1 is at most x, or above it. Small values
 * are right in relative terms. */
double gamma_below(double a, double x);
double gamma_above(double a, double x);

#endif
