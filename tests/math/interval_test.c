#include "math/distributions.h"
#include "math/interval.h"
#include "support/check.h"

#include <math.h>
#include <stdbool.h>

static bool holds(struct interval interval, double value)
{
    return interval.low <= value && value <= interval.high;
}

TEST(a_proportion_has_width_at_both_ends)
{
    assert_close(interval_proportion(0, 1000).low, 0, 0);
    assert_close(interval_proportion(0, 1000).high, 1 - pow(0.025, 1e-3), 1e-8);
    assert_close(interval_proportion(1000, 1000).low, pow(0.025, 1e-3), 1e-10);
    assert_close(interval_proportion(1000, 1000).high, 1, 0);
    assert_close(interval_proportion(1, 10).low, 1 - pow(0.975, 0.1), 1e-10);
    assert_close(interval_proportion(0, 0).high, 1, 0);
}

TEST(a_large_sample_gives_the_normal_interval)
{
    assert_close(interval_proportion(5e7, 1e8).high - 0.5, 1.96 * 0.5e-4, 1e-3);
}

TEST(coverage_holds_for_rare_and_common_events)
{
    const double chances[] = {1e-4, 0.004, 0.02, 0.1, 0.5, 0.97};
    const double trials = 200;
    for (int i = 0; i < 6; i++) {
        double p = chances[i];
        double as_proportion = 0;
        double as_mean = 0;
        for (int k = 0; k <= trials; k++) {
            struct moments sample = {0};
            moments_merge(&sample, (struct moments){k, 1, 0});
            moments_merge(&sample, (struct moments){trials - k, 0, 0});
            double chance = binomial_pmf(k, trials, p, 1 - p);
            as_proportion += chance * holds(interval_proportion(k, trials), p);
            as_mean += chance * holds(interval_bounded_mean(sample, 0, 1), p);
        }
        assert_true(as_proportion >= 0.95);
        assert_true(as_mean >= 0.95);
    }
}

TEST(a_mean_follows_the_table_of_student)
{
    const double quantiles[][2] = {{1, 12.7062}, {4, 2.7764}, {5, 2.5706}, {30, 2.0423}};
    for (int i = 0; i < 4; i++) {
        double count = quantiles[i][0] + 1;
        struct moments sample = {0};
        for (int x = 0; x < count; x++)
            moments_add(&sample, 1e9 + x);
        double reach = quantiles[i][1] * sqrt((count + 1) / 12);
        assert_close(interval_mean(sample).high - 1e9 - (count - 1) / 2, reach, 1e-4);
    }
    assert_close(interval_mean((struct moments){1, 3, 0}).high, INFINITY, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_proportion_has_width_at_both_ends),
        cmocka_unit_test(a_large_sample_gives_the_normal_interval),
        cmocka_unit_test(coverage_holds_for_rare_and_common_events),
        cmocka_unit_test(a_mean_follows_the_table_of_student),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
