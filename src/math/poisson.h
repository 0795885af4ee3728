/* The terms of a Poisson distribution that matter, by recurrence from the mode as in Fox and Glynn
 * (1988), with a bound on the rest. */
#ifndef MATH_POISSON_H
#define MATH_POISSON_H

#include <stdbool.h>
#include <stddef.h>

/* Start from {0}, and free `weight` at the end. */
struct poisson {
    size_t first, end; /* weight[k - first] is the chance of k, for first <= k < end */
    double *weight;
    size_t capacity;
    double left_out; /* at least the chance of any k below first, or from end - 1 on */
};

/* Keeps enough terms that left_out <= negligible. False if memory runs out. */
bool poisson_terms(struct poisson *poisson, double mean, double negligible);

#endif
