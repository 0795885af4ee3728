/* The logarithms and powers here are series without branches, which the compiler runs on vectors at
 * several times the speed of the C library. Their seven digits are more than runs can resolve. */
#include "propagate/simulation/variates.h"

#include <math.h>
#include <string.h>

#define LN_2 0.69314718056F
#define BITS_OF_ROOT_HALF 0x3f3504f3U

enum {
    FEW_PHASES = 8
};

/* With x = 2^k m and m near 1, ln m = 2 atanh((m - 1) / (m + 1)). */
static void take_logarithms(float x[LANES])
{
    uint32_t bits[LANES];
    float exponent[LANES];
    memcpy(bits, x, sizeof bits);
    for (int i = 0; i < LANES; i++) {
        uint32_t biased = (bits[i] - BITS_OF_ROOT_HALF + (128U << 23)) >> 23;
        exponent[i] = (float)((int32_t)biased - 128);
        bits[i] -= (biased - 128) << 23;
    }
    memcpy(x, bits, sizeof bits);
    for (int i = 0; i < LANES; i++) {
        float z = (x[i] - 1) / (x[i] + 1);
        float square = z * z;
        x[i] = exponent[i] * LN_2 +
               z * (2 + square * (2.0F / 3 + square * (2.0F / 5 + square * (2.0F / 7))));
    }
}

/* scale e^(power x), as 2^k e^r with |r| <= ln 2 / 2. It stays within the range of a double. */
static void take_exponentials(const float x[LANES], float power, double scale, lanes result)
{
    float fraction[LANES];
    int32_t biased[LANES];
    for (int i = 0; i < LANES; i++) {
        float y = x[i] * power;
        fraction[i] = y > -700 ? y : -700;
    }
    for (int i = 0; i < LANES; i++) {
        biased[i] = (int32_t)(fraction[i] * (1 / LN_2) + 1023.5F);
        float r = fraction[i] - (float)(biased[i] - 1023) * LN_2;
        float high = 1.0F / 24 + r * (1.0F / 120 + r * (1.0F / 720));
        fraction[i] = 1 + r * (1 + r * (0.5F + r * (1.0F / 6 + r * high)));
    }
    uint64_t bits[LANES];
    for (int i = 0; i < LANES; i++)
        bits[i] = (uint64_t)(uint32_t)biased[i] << 52;
    memcpy(result, bits, sizeof bits);
    for (int i = 0; i < LANES; i++)
        result[i] *= fraction[i] * scale;
}

/* Positive, and of rate 1. Each takes half of a random word. */
static void draw_exponentials(struct random *random, float x[LANES])
{
    struct random own = *random; /* which can stay in registers */
    int32_t odd[LANES];
    for (int i = 0; i < LANES; i += 2) {
        uint64_t bits = random_bits(&own);
        odd[i] = (int32_t)(bits >> 33 | 1);
        odd[i + 1] = (int32_t)((uint32_t)bits >> 1 | 1);
    }
    *random = own;
    for (int i = 0; i < LANES; i++)
        x[i] = (float)odd[i] * (0x1p-31F - 0x1p-55F);
    take_logarithms(x);
    for (int i = 0; i < LANES; i++)
        x[i] = -x[i];
}

/* Marsaglia and Tsang (2000), with a normal number by Marsaglia's polar method. */
static double draw_gamma(double shape, struct random *random)
{
    double d = shape - 1.0 / 3;
    for (;;) {
        double x = 2 * random_uniform(random) - 1;
        double y = 2 * random_uniform(random) - 1;
        double radius = x * x + y * y;
        if (radius >= 1)
            continue;
        double normal = x * sqrt(-2 * log(radius) / radius);
        double square = normal * normal;
        double root = 1 + normal / sqrt(9 * d);
        double cube = root * root * root;
        double u = random_uniform(random);
        if (cube > 0 &&
            (u < 1 - 0.0331 * square * square || log(u) < square / 2 + d * (1 - cube + log(cube))))
            return d * cube;
    }
}

static void draw_erlang(const struct delay *delay, struct random *random, lanes draws)
{
    double mean = 1 / delay->rate;
    for (int i = 0; i < LANES; i++)
        draws[i] = delay->shape > FEW_PHASES ? mean * draw_gamma(delay->shape, random) : 0;
    for (int k = delay->shape > FEW_PHASES ? 0 : (int)delay->shape; k > 0; k--) {
        float phase[LANES];
        draw_exponentials(random, phase);
        for (int i = 0; i < LANES; i++)
            draws[i] += mean * phase[i];
    }
}

void delay_variates(const struct delay *delay, struct random *random, lanes draws)
{
    float x[LANES];
    switch (delay->kind) {
    case DELAY_ERLANG:
        draw_erlang(delay, random, draws);
        break;
    case DELAY_WEIBULL:
        draw_exponentials(random, x);
        take_logarithms(x);
        take_exponentials(x, (float)(1 / delay->shape), delay->scale, draws);
        break;
    case DELAY_UNIFORM:
        for (int i = 0; i < LANES; i++)
            draws[i] = delay->least + (delay->most - delay->least) * random_uniform(random);
        break;
    case DELAY_VALUES:
        for (int i = 0; i < LANES; i++)
            draws[i] = delay->value[random_below(random, (uint32_t)delay->values)];
        break;
    }
}
