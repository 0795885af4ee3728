/* Binomial and hypergeometric distributions, by Loader's saddle-point form (2000). Tails are summed
 * from their own end, so small values are right in relative terms. Counts are whole numbers held in
 * doubles. Impossible parameters give NaN. */
#ifndef MATH_DISTRIBUTIONS_H
#define MATH_DISTRIBUTIONS_H

#include <stdbool.h>

/* 1 - p. If p was written as a decimal such as 0.999999999999, it is that decimal's complement,
 * which the nearest double has lost. */
double complement(double p);

/* C(n, k), and its logarithm; 0 and -inf for k outside 0..n. */
double binomial(double n, double k);
double log_binomial(double n, double k);

/* The logarithm of C(n, low) + ... + C(n, high). */
double log_binomial_sum(double n, double low, double high);

/* Successes in n trials of chance p, where q = 1 - p is given so that either may be tiny. */
double binomial_pmf(double k, double n, double p, double q);
double binomial_at_least(double k, double n, double p, double q);
double binomial_at_most(double k, double n, double p, double q);

/* Marked items among `draws` taken from `population` without replacement. */
double hypergeom_pmf(double i, double population, double marked, double draws);
double hypergeom_at_least(double i, double population, double marked, double draws);
double hypergeom_at_most(double i, double population, double marked, double draws);

enum {
    TABULATED_VALUES = 256
};

/* All the tails of the distribution last asked for, so that a run of them costs no more than one.
 * Start from {0}. */
struct hypergeom_tails {
    double population, marked, draws;
    double lowest; /* of the values whose chance does not underflow */
    int count;     /* of those; 0 if there is no table */
    double at_least[TABULATED_VALUES], below[TABULATED_VALUES];
};

/* The chance of at least i if `upper`, and otherwise of less. */
double hypergeom_tails_get(struct hypergeom_tails *tails, double i, bool upper, double population,
                           double marked, double draws);

/* The chance that at least i of the marked items drawn count, if each does with chance p. */
double thinned_at_least(struct hypergeom_tails *tails, double i, double population, double marked,
                        double draws, double p);

/* The hazard rate at time t of a life whose logarithm is normal. */
double lognormal_hazard(double t, double mean, double deviation);

#endif
