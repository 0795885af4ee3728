/* The portable kernel, and the choice among kernels. */
#include "solve/kernel/kernel.h"

#define TARGET
#define DENSE_ROWS 2
#define EACH_LANE _Pragma("GCC unroll 8") for (int i = 0; i < LANES; i++)

typedef struct {
    double at[LANES];
} lanes;

static inline lanes lanes_all(double value)
{
    return (lanes){{value, value, value, value, value, value, value, value}};
}

static inline lanes lanes_load(const double *from)
{
    return (lanes){{from[0], from[1], from[2], from[3], from[4], from[5], from[6], from[7]}};
}

static inline lanes lanes_gather(const double *x, const uint32_t *at)
{
    return (lanes){
        {x[at[0]], x[at[1]], x[at[2]], x[at[3]], x[at[4]], x[at[5]], x[at[6]], x[at[7]]}};
}

static inline void lanes_store(double *to, lanes a)
{
    EACH_LANE
    to[i] = a.at[i];
}

static inline lanes lanes_multiply(lanes a, lanes b)
{
    EACH_LANE
    a.at[i] *= b.at[i];
    return a;
}

static inline lanes lanes_fma(lanes a, lanes b, lanes c)
{
    EACH_LANE
    c.at[i] += a.at[i] * b.at[i];
    return c;
}

static inline double lanes_sum(lanes a)
{
    return (a.at[0] + a.at[1]) + (a.at[2] + a.at[3]) + ((a.at[4] + a.at[5]) + (a.at[6] + a.at[7]));
}

#include "solve/kernel/kernel_loops.h"

const struct kernel kernel_portable = {"portable", advance, dot, add_scaled, combine, multiply};

const struct kernel *kernel_get(size_t rank)
{
#ifdef HAVE_X86_KERNELS
    if (__builtin_cpu_supports("avx512f") && rank-- == 0)
        return &kernel_avx512;
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") && rank-- == 0)
        return &kernel_avx2;
#endif
    return rank == 0 ? &kernel_portable : NULL;
}
