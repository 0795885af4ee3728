#include "propagate/simulation/variates.h"

#include "support/check.h"

#include <math.h>

TEST(weibull_draws_invert_the_law)
{
    static const double shapes[] = {0.02, 0.11, 0.75, 1, 40};
    for (size_t s = 0; s < 5; s++) {
        struct delay delay = {DELAY_WEIBULL, .shape = shapes[s], .scale = 149, .most = INFINITY};
        struct random random = random_new(s, 0);
        struct random twin = random;
        double limit = 3e-7 * fmax(2, shapes[s]);
        for (int batch = 0; batch < 1000; batch++) {
            lanes draws;
            delay_variates(&delay, &random, draws);
            for (int i = 0; i < LANES; i += 2) {
                uint64_t bits = random_bits(&twin);
                assert_within(delay_above(&delay, draws[i]), 0x1p-64 * (double)bits, limit);
                assert_within(delay_above(&delay, draws[i + 1]), 0x1p-32 * (uint32_t)bits, limit);
            }
        }
    }
}

/* Kolmogorov and Smirnov's distance, which passes 2 / sqrt(n) once in 1500 times. */
TEST(erlang_draws_follow_the_law)
{
    static const double phases[] = {1, 3, 8, 9, 1e4};
    static double draws[2500 * LANES];
    size_t count = sizeof draws / sizeof *draws;
    for (size_t p = 0; p < 5; p++) {
        struct delay delay = {DELAY_ERLANG, .shape = phases[p], .rate = 7, .most = INFINITY};
        struct random random = random_new(p, 0);
        for (size_t at = 0; at < count; at += LANES)
            delay_variates(&delay, &random, draws + at);
        times_sort(draws, count);
        for (size_t at = 0; at < count; at += 10)
            assert_within(delay_below(&delay, draws[at]), (double)at / (double)count,
                          2 / sqrt((double)count));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(weibull_draws_invert_the_law),
        cmocka_unit_test(erlang_draws_follow_the_law),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
