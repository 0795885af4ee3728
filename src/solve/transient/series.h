/* The figures of a uniformized chain step by step, and their Poisson means at a time. */
#ifndef SOLVE_TRANSIENT_SERIES_H
#define SOLVE_TRANSIENT_SERIES_H

#include "math/poisson.h"
#include "solve/transient/methods.h"

#define DEADLY_DECAYS 270.0 /* factors of e that leave less than any tolerance can ask for */

/* Beyond the last step recorded, every figure may be known to fall geometrically, at the rate of
 * that step's flows. These bound the error of taking it so. */
struct geometric_tail {
    double relative; /* whatever the time */
    double relative_per_step;
    double relative_per_decay; /* for each factor of e by which the figures fall */
    double lost_per_step;
    double lost_per_time; /* of the survivors */
};

/* Start from {.width = ..., .step = ...}. */
struct series {
    size_t width; /* of a row: the FIXED_SUMS, and then the rewards */
    double step;  /* 1 / the uniformization rate */

    /* What came before step 0. */
    struct transient_point origin;
    double steps_before;
    const double *earned; /* of each reward; NULL for nothing */

    size_t count;
    double *rates;   /* row k: the sums of x_k */
    double *dropped; /* entry k: the probability that x_(k+1) has dropped */
    double *totals;  /* row k: each rate times the time of the steps before k */
    size_t capacity;

    bool has_tail;
    struct geometric_tail tail;
    struct poisson poisson;
};

/* Functions that return bool give false when memory runs out. */

/* Makes room for rows up to `count`. Once their rates are filled in, series_extend takes them. */
bool series_reserve(struct series *series, size_t count);
void series_extend(struct series *series, size_t count);

/* The share of the survivors that leaves in the last step. A tail needs it to be below a half. */
double series_decay(const struct series *series);

/* The figures at a time after step 0. The series may leave out `negligible` of its weights.
 * `rates` and `totals` have an entry for each reward; `totals` may be series->earned. */
bool series_weigh(struct series *series, double time, double negligible,
                  struct transient_point *point, double *rates, double *totals);

void series_release(struct series *series);

#endif
