#include "solve/kernel/kernel.h"

#ifdef HAVE_X86_KERNELS
#include <immintrin.h>

#define TARGET __attribute__((target("avx2,fma")))
#define DENSE_ROWS 4

typedef struct {
    __m256d low, high;
} lanes;

TARGET static inline lanes lanes_all(double value)
{
    return (lanes){_mm256_set1_pd(value), _mm256_set1_pd(value)};
}

TARGET static inline lanes lanes_load(const double *from)
{
    return (lanes){_mm256_loadu_pd(from), _mm256_loadu_pd(from + 4)};
}

/* Plain loads beat the gather instruction on most processors. */
TARGET static inline lanes lanes_gather(const double *x, const uint32_t *at)
{
    return (lanes){_mm256_setr_pd(x[at[0]], x[at[1]], x[at[2]], x[at[3]]),
                   _mm256_setr_pd(x[at[4]], x[at[5]], x[at[6]], x[at[7]])};
}

TARGET static inline void lanes_store(double *to, lanes a)
{
    _mm256_storeu_pd(to, a.low);
    _mm256_storeu_pd(to + 4, a.high);
}

TARGET static inline lanes lanes_multiply(lanes a, lanes b)
{
    return (lanes){a.low * b.low, a.high * b.high};
}

TARGET static inline lanes lanes_fma(lanes a, lanes b, lanes c)
{
    return (lanes){_mm256_fmadd_pd(a.low, b.low, c.low), _mm256_fmadd_pd(a.high, b.high, c.high)};
}

TARGET static inline double lanes_sum(lanes a)
{
    __m256d sum = a.low + a.high;
    return (sum[0] + sum[2]) + (sum[1] + sum[3]);
}

#include "solve/kernel/kernel_loops.h"

const struct kernel kernel_avx2 = {"avx2", advance, dot, add_scaled, combine, multiply};
#endif
