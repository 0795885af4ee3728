/* The inner loops, once for each instruction set. kernel_loops.h holds their one source. */
#ifndef SOLVE_KERNEL_KERNEL_H
#define SOLVE_KERNEL_KERNEL_H

#include "solve/kernel/sliced.h"

/* Of a vector: its sum, and its flows into failure and into the cut. */
enum {
    SUM_ALIVE,
    SUM_FAIL,
    SUM_CUT,
    FIXED_SUMS
};

/* The terms of a step are all positive, so the relative errors of the steps only add up. */
#define ROUNDING_PER_STEP 0x1p-51

static inline double rounding_after(double steps)
{
    return ROUNDING_PER_STEP * (steps + 16);
}

/* Of one step, in the multiplications of a dense product. */
static inline double step_cost(const struct generator *generator)
{
    const double per_edge = 12; /* or state */
    const double overhead = 600;
    return per_edge * (double)(generator->edges.row[generator->states] + generator->states) +
           overhead;
}

/* Ranges are in blocks. */
struct kernel {
    const char *name;

    /* y = x + step A x on the blocks first .. end-1, for a matrix A whose exit rates times `step`
     * are at most 1. Sets sums[] to those of x over these blocks. */
    void (*advance)(const struct sliced_matrix *matrix, double step, const double *x, double *y,
                    size_t first, size_t end, double *sums);

    double (*dot)(const double *x, const double *y, size_t first, size_t end);

    /* y += factor x */
    void (*add_scaled)(double factor, const double *x, double *y, size_t first, size_t end);

    /* A dense matrix has `size` columns, a multiple of LANES. */

    /* y = x times the first `rows` rows of a matrix */
    void (*combine)(const double *x, size_t rows, const double *matrix, size_t size, double *y);

    /* sum += left right, for square matrices, in the rows first .. end-1 */
    void (*multiply)(const double *left, const double *right, size_t size, double *sum,
                     size_t first, size_t end);
};

/* The kernels that this processor can run, fastest first; NULL past the last, the portable one. */
const struct kernel *kernel_get(size_t rank);

#if defined(__x86_64__) && defined(__GNUC__)
#define HAVE_X86_KERNELS
extern const struct kernel kernel_avx512, kernel_avx2;
#endif
extern const struct kernel kernel_portable;

#endif
