#include "base/memory.h"
#include "math/distributions.h"
#include "math/poisson.h"
#include "math/random.h"
#include "support/check.h"

#include <math.h>
#include <stdlib.h>

static long double choose(int n, int k)
{
    long double value = k >= 0 && k <= n;
    for (int i = 1; i <= k; i++)
        value = value * (n - k + i) / i;
    return value;
}

static long double hypergeom_by_counting(int i, int population, int marked, int draws)
{
    return choose(marked, i) * choose(population - marked, draws - i) / choose(population, draws);
}

static void assert_chance(double actual, long double expected)
{
    if (expected > 1e-280L)
        assert_close(actual, (double)expected, 1e-12);
    else
        assert_within(actual, 0, 1e-279);
}

TEST(hypergeometric_law_matches_counting)
{
    struct random random = random_new(1, 0);
    struct hypergeom_tails tails = {0};
    for (int trial = 0; trial < 200; trial++) {
        int population = 1 + (int)random_below(&random, trial % 2 ? 40 : 900);
        int marked = (int)random_below(&random, (uint32_t)population + 1);
        int draws = (int)random_below(&random, (uint32_t)population + 1);
        int i = (int)random_below(&random, (uint32_t)(marked < draws ? marked : draws) + 3) - 1;
        long double below = 0;
        long double rest = 0;
        for (int j = 0; j <= draws; j++)
            *(j < i ? &below : &rest) += hypergeom_by_counting(j, population, marked, draws);
        assert_chance(hypergeom_pmf(i, population, marked, draws),
                      hypergeom_by_counting(i, population, marked, draws));
        assert_chance(hypergeom_at_least(i, population, marked, draws), rest);
        assert_chance(hypergeom_at_most(i - 1, population, marked, draws), below);
        assert_chance(hypergeom_tails_get(&tails, i, true, population, marked, draws), rest);
        assert_chance(hypergeom_tails_get(&tails, i, false, population, marked, draws), below);
    }
}

TEST(a_sparse_population_matches_the_product_of_its_draws)
{
    struct random random = random_new(3, 0);
    struct hypergeom_tails tails = {0};
    for (int trial = 0; trial < 400; trial++) {
        double marked = random_below(&random, trial % 2 ? 5 : 2000);
        double draws = random_below(&random, trial % 3 ? 2000 : 5);
        double population = (marked + draws) * (trial % 5 ? 64 : 1e6) + 1;
        long double log_none = 0;
        for (int j = 0; j < draws; j++)
            log_none += log1pl(-marked / ((long double)population - j));
        assert_close(hypergeom_pmf(0, population, marked, draws), (double)expl(log_none), 2e-14);
        assert_close(hypergeom_tails_get(&tails, 1, true, population, marked, draws),
                     (double)-expm1l(log_none), 1e-15);
        for (int i = 2; i < 200; i += 33)
            assert_chance(hypergeom_tails_get(&tails, i, true, population, marked, draws),
                          hypergeom_at_least(i, population, marked, draws));
    }
}

TEST(a_thinned_law_matches_counting)
{
    struct random random = random_new(4, 0);
    struct hypergeom_tails tails = {0};
    for (int trial = 0; trial < 200; trial++) {
        int population = 1 + (int)random_below(&random, trial % 4 ? 40 : 900);
        int marked = (int)random_below(&random, (uint32_t)population + 1);
        int draws = (int)random_below(&random, (uint32_t)population + 1);
        int i = (int)random_below(&random, trial % 3 ? 4 : (uint32_t)draws + 2);
        double p = trial % 5 ? random_below(&random, 17) / 16.0 : 0x1p-30;
        long double sum = 0;
        for (int h = 0; h <= draws; h++)
            sum += hypergeom_by_counting(h, population, marked, draws) *
                   binomial_at_least(i, h, p, 1 - p);
        assert_chance(thinned_at_least(&tails, i, population, marked, draws, p), sum);
    }
    assert_true(isnan(thinned_at_least(&tails, 1, 5, 6, 1, 0.5)));
    assert_true(isnan(thinned_at_least(&tails, 1, 5, 2, 1, 1.5)));
    assert_true(isnan(thinned_at_least(&tails, 0.5, 5, 2, 1, 0.5)));
}

TEST(binomial_law_matches_its_formula)
{
    struct random random = random_new(2, 0);
    for (int trial = 0; trial < 200; trial++) {
        int n = (int)random_below(&random, trial % 2 ? 20 : 500);
        int k = (int)random_below(&random, (uint32_t)n + 1);
        double p = trial % 3 ? random_below(&random, 1025) / 1024.0 : 0x1p-30;
        long double below = 0;
        long double rest = 0;
        for (int j = 0; j <= n; j++)
            *(j < k ? &below : &rest) += choose(n, j) * powl(p, j) * powl(1 - p, n - j);
        assert_chance(binomial_pmf(k, n, p, 1 - p), choose(n, k) * powl(p, k) * powl(1 - p, n - k));
        assert_chance(binomial_at_least(k, n, p, 1 - p), rest);
        assert_chance(binomial_at_most(k - 1, n, p, 1 - p), below);
    }
}

TEST(binomials_do_not_overflow_as_logarithms)
{
    assert_close(binomial(52, 5), 2598960, 0);
    assert_close(binomial(5, 7), 0, 0);
    assert_close(log_binomial(4000, 2000), (double)logl(choose(4000, 2000)), 1e-14);
    assert_close(log_binomial_sum(4000, 0, 4000), 4000 * log(2), 1e-14);
    assert_close(log_binomial_sum(10, 2, 3), log(45 + 120), 1e-14);
    assert_close(log_binomial_sum(10, 3, 2), -INFINITY, 0);
}

TEST(impossible_laws_are_undefined)
{
    assert_true(isnan(hypergeom_pmf(0, 5, 6, 1)));
    assert_true(isnan(hypergeom_at_least(0.5, 5, 2, 1)));
    assert_true(isnan(binomial_pmf(1, 2.5, 0.5, 0.5)));
    assert_true(isnan(binomial_at_least(1, 2, 1.5, -0.5)));
    assert_true(isnan(binomial(-1, 0)));
}

TEST(a_decimal_keeps_its_complement)
{
    assert_close(complement(0.999999999999), 1e-12, 1e-15);
    assert_close(complement(0.25), 0.75, 0);
    assert_close(complement(1), 0, 0);
}

TEST(poisson_terms_leave_out_what_they_say)
{
    struct poisson poisson = {0};
    const double means[] = {0, 1e-9, 0.7, 12, 900, 40000};
    for (size_t i = 0; i < sizeof means / sizeof *means; i++) {
        assert_true(poisson_terms(&poisson, means[i], 1e-40));
        assert_within(poisson.left_out, 0, 1e-40);
        double outside = 0;
        for (size_t k = 0; k < 2 * poisson.end; k++) {
            long double power = k > 0 ? k * logl(means[i]) : 0;
            double chance = (double)expl(power - means[i] - lgammal(k + 1));
            if (k >= poisson.first && k < poisson.end)
                assert_close(poisson.weight[k - poisson.first], chance, 1e-11);
            else
                outside += chance;
        }
        assert_within(outside, 0, poisson.left_out);
    }
    memory_free(poisson.weight);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(hypergeometric_law_matches_counting),
        cmocka_unit_test(a_sparse_population_matches_the_product_of_its_draws),
        cmocka_unit_test(a_thinned_law_matches_counting),
        cmocka_unit_test(binomial_law_matches_its_formula),
        cmocka_unit_test(binomials_do_not_overflow_as_logarithms),
        cmocka_unit_test(impossible_laws_are_undefined),
        cmocka_unit_test(a_decimal_keeps_its_complement),
        cmocka_unit_test(poisson_terms_leave_out_what_they_say),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
