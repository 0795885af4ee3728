#ifndef STUDY_TIES_H
#define STUDY_TIES_H

#include <math.h>

/* The size of a figure to about nine digits, for ranking. Parts that are alike then tie, whatever
 * their rounding. */
static inline double tie_size(double x)
{
    int exponent;
    double fraction = frexp(fabs(x), &exponent);
    return ldexp(round(fraction * 0x1p30), exponent);
}

#endif
