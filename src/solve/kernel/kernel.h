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

/* A dense matrix has a multiple of this many rows and columns. */
enum {
    DENSE_MULTIPLE = LANES
};

/* Ranges are in blocks. */
struct kernel {
    const char *name;

    /* y = x + step A x on the blocks first .. end-1, for a matrix A whose exit rates times `step`
     * are at most 1. Adds x's sums over those blocks to sums[]. */
    void (*advance)(const struct sliced_matrix *matrix, double step, const double *x, double *y,
                    size_t first, size_t end, double *sums);

    double (*dot)(const double *x, const double *y, size_t first, size_t end);

    /* y += factor x */
    void (*add_scaled)(double factor, const double *x, double *y, size_t first, size_t end);

    /* The rows first .. end-1, in blocks, of the square of a dense matrix. */
    void (*square)(const double *matrix, size_t size, double *square, size_t first, size_t end);
};

/* The kernels that this processor can run, fastest first; NULL past the last, the portable one. */
const struct kernel *kernel_get(size_t rank);

#if defined(__x86_64__) && defined(__GNUC__)
#define HAVE_X86_KERNELS
extern const struct kernel kernel_avx512, kernel_avx2;
#endif
extern const struct kernel kernel_portable;

#endif
