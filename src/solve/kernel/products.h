/* Steps of the uniformized chain, on the window of blocks that hold probability. */
#ifndef SOLVE_KERNEL_PRODUCTS_H
#define SOLVE_KERNEL_PRODUCTS_H

#include "base/team.h"
#include "solve/kernel/kernel.h"

enum {
    MOST_STEPS_PER_PASS = 8
};

struct products {
    struct sliced_matrix matrix;
    const struct kernel *kernel;
    bool ordered; /* probability never moves to an earlier state */

    /* vector[0] is the present one, and after a stride of one step vector[1] is the one before.
     * Every vector is zero outside the window first .. end-1. */
    double *vector[MOST_STEPS_PER_PASS + 1];
    size_t vectors;
    size_t first, end;

    /* For progress reports. */
    double steps_taken, steps_expected;
    size_t unreported; /* bytes */

    struct team *team; /* opened once a window is large enough */
    double *tile_sums;
    size_t tile_sums_capacity;
    struct pool pool;
};

/* The steps from x_first to x_end, and what to record on the way. */
struct stride {
    size_t first, end;
    double step;      /* 1 / the uniformization rate */
    double droppable; /* the probability that one step may drop to narrow the window; -1 for none */

    double *const *rewards;
    size_t reward_count;
    size_t reward_blocks; /* if not 0, all rewards are 0 from this block on */

    /* Row k, for k < end, gets the FIXED_SUMS of x_k and then its rewards. May be NULL. */
    double *sums;
    double *dropped; /* entry k: what was dropped from x_(k+1). May be NULL if nothing can be */

    /* If `mixture` is given, weights[k - first_weighted] x_k is added to it from that k on. */
    double *mixture;
    const double *weights;
    size_t first_weighted;
};

/* The present vector starts as zeros, and the window as everything. Release even on failure. */
mgre_status products_init(struct products *products, const struct generator *generator,
                          enum direction direction, const struct kernel *kernel, mgre_error *err);
void products_release(struct products *products);

/* Narrows the window, and returns the probability that this drops: at most `droppable`. */
double products_trim(struct products *products, double droppable);

mgre_status products_advance(struct products *products, const struct stride *stride,
                             const mgre_settings *settings, mgre_error *err);

#endif
