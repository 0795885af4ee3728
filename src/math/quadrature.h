/* Gauss-Legendre rules, and adaptive Stieltjes integrals on Chebyshev fits. Errors are estimates.
 */
#ifndef MATH_QUADRATURE_H
#define MATH_QUADRATURE_H

#include "math/chebyshev.h"

#include <stdbool.h>

/* The Legendre polynomial P_n(x), and its slope. */
double legendre(int n, double x, double *slope);

/* The rule on [0, 1] that is exact up to degree 2 count - 1. The nodes ascend. */
void gauss_legendre(int count, double *nodes, double *weights);

/* A Gauss-Legendre rule that is exact for the product of two Chebyshev fits. */
struct quadrature {
    struct chebyshev_grid grid;
    double node[NODES], weight[NODES];
};

void quadrature_init(struct quadrature *rule);

/* Sets g(x) and f(x), or returns false to stop the integration. */
typedef bool stieltjes_pair(void *context, double x, double *g, double *f);

/* The integral of g df over [low, high], for monotone g and f that may have jumps and cusps. No
 * derivative is needed. The range is split until each part is within `tolerance`, and *error is
 * the sum over the parts. Returns false if `pair` did. */
bool stieltjes(const struct quadrature *rule, stieltjes_pair *pair, void *context, double low,
               double high, double tolerance, double *value, double *error);

#endif
