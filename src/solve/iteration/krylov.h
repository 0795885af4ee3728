/* Approximate solutions of y = G y + c, for the G of a splitting. Nothing here promises accuracy;
 * regeneration.c proves it afterwards. */
#ifndef SOLVE_ITERATION_KRYLOV_H
#define SOLVE_ITERATION_KRYLOV_H

#include "solve/iteration/splitting.h"

enum {
    KRYLOV_SCRATCH = 3 /* vectors */
};

struct krylov {
    struct splitting splitting;
    struct budget *budget;
    double *scratch; /* KRYLOV_SCRATCH vectors, end to end */
    double products; /* with G, so far */
};

/* Sets y to the first terms of the Neumann series c + G c + G^2 c + ..., and c to the next, which
 * adds less than `share` to every entry. It only adds, so it finds the order of magnitude of each.
 * Returns how many terms it took, or 0 if `most` or the budget were too few. */
unsigned krylov_series(struct krylov *k, double *c, double share, unsigned most, double *y);

/* BiCGSTAB from y = 0, which overwrites `c`. Returns the largest entry of the residual, relative to
 * that of a positive `scale`. It stops once that is below `goal`, or after so many `steps`. */
double krylov_bicgstab(struct krylov *k, double *c, const double *scale, double goal, double steps,
                       double *y);

#endif
