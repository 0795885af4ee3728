#include "solve/kernel/kernel.h"

#ifdef HAVE_X86_KERNELS
#include <immintrin.h>

#define TARGET __attribute__((target("avx512f")))
#define DENSE_ROWS 8

typedef __m512d lanes;

#define lanes_all _mm512_set1_pd
#define lanes_load _mm512_loadu_pd
#define lanes_store _mm512_storeu_pd
#define lanes_multiply(a, b) ((a) * (b))
#define lanes_fma _mm512_fmadd_pd
#define lanes_sum _mm512_reduce_add_pd

TARGET static inline lanes lanes_gather(const double *x, const uint32_t *at)
{
    return _mm512_setr_pd(x[at[0]], x[at[1]], x[at[2]], x[at[3]], x[at[4]], x[at[5]], x[at[6]],
                          x[at[7]]);
}

#include "solve/kernel/kernel_loops.h"

const struct kernel kernel_avx512 = {"avx512", advance, dot, add_scaled, combine, multiply};
#endif
