/* Powers of ten to 128 bits, for printing and reading doubles. */
#ifndef TEXT_POWERS_H
#define TEXT_POWERS_H

#include <stdint.h>

enum {
    POWER_STRIDE = 27, /* 5^26 fits a word */
    LEAST_POWER = -13 * POWER_STRIDE,
    GREATEST_POWER = 13 * POWER_STRIDE - 1
};

struct wide {
    uint64_t high, low;
};

/* a b + c, which cannot overflow. */
static inline struct wide wide_product(uint64_t a, uint64_t b, uint64_t c)
{
#ifdef __SIZEOF_INT128__
    __extension__ unsigned __int128 product = (unsigned __int128)a * b + c;
    return (struct wide){(uint64_t)(product >> 64), (uint64_t)product};
#else
    uint64_t low = (a & UINT32_MAX) * (b & UINT32_MAX) + (c & UINT32_MAX);
    uint64_t middle = (a >> 32) * (b & UINT32_MAX) + (low >> 32) + (c >> 32);
    uint64_t cross = (a & UINT32_MAX) * (b >> 32) + (middle & UINT32_MAX);
    return (struct wide){(a >> 32) * (b >> 32) + (middle >> 32) + (cross >> 32), a * b + c};
#endif
}

/* The leading 128 bits of the 192 in a b. */
static inline struct wide wide_scale(struct wide a, uint64_t b)
{
    return wide_product(a.high, b, wide_product(a.low, b, 0).high);
}

/* `word` is not 0. */
static inline int leading_zeros(uint64_t word)
{
#ifdef __GNUC__
    return __builtin_clzll(word);
#else
    int count = 0;
    for (; word >> 63 == 0; word <<= 1)
        count++;
    return count;
#endif
}

/* floor(log2 10^k), for |k| up to 1000. The offset keeps the shifted number positive. */
static inline int power_binary_exponent(int k)
{
    return (int)((k * INT64_C(1741647) + (INT64_C(4096) << 19)) >> 19) - 4096;
}

extern const uint64_t power_strides[][3];
extern const uint64_t powers_of_five[POWER_STRIDE];

/* The leading 128 bits of 10^k, rounded down. They are those of 5^k, found from every 27th power
 * held to 192 bits: three multiplications in place of a table of 11 kB. */
static inline struct wide power_of_ten(int k)
{
    unsigned steps = (unsigned)(k - LEAST_POWER);
    const uint64_t *stride = power_strides[steps / POWER_STRIDE];
    uint64_t five = powers_of_five[steps % POWER_STRIDE];
    five <<= leading_zeros(five);
    struct wide lower = wide_scale((struct wide){stride[1], stride[2]}, five);
    struct wide upper = wide_product(stride[0], five, lower.high);
    uint64_t shift = ~upper.high >> 63;
    return (struct wide){upper.high << shift | (upper.low >> 63 & shift),
                         upper.low << shift | (lower.low >> 63 & shift)};
}

#endif
