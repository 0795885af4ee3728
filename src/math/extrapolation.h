/* Finding g(t) from the means y[k] of g at the time of the k-th event of a Poisson process. */
#ifndef MATH_EXTRAPOLATION_H
#define MATH_EXTRAPOLATION_H

#include <stddef.h>

enum {
    EXTRAPOLATION_LEAST_EVENTS = 128
};

struct extrapolated {
    double value;
    double error; /* an estimate, from how far y is from a smooth curve */
};

/* How many of y[0], y[1], ... are read if so many events are expected by t. */
size_t extrapolation_length(double events);

/* y[k] is at y[k * stride]. The result is best if g is close to a polynomial times
 * e^(-decay events), where `events`, at least EXTRAPOLATION_LEAST_EVENTS, stands for t. It reads
 * extrapolation_length(events (1 + decay)) values. */
struct extrapolated extrapolate(const double *y, size_t stride, double events, double decay);

#endif
