#include "support/graphs.h"

#include <math.h>

enum {
    SIZE = 500
};

static mgre_table *fit(const double *times, size_t count, mgre_fit_options options)
{
    mgre_table *table = NULL;
    assert_ok(mgre_sample_fit(times, count, &options, &table, &test_error));
    double observed = 0;
    double expected = 0;
    for (size_t row = 0; row < mgre_table_rows(table); row++) {
        observed += mgre_table_number(table, row, "observed");
        expected += mgre_table_number(table, row, "expected");
    }
    assert_within(observed, (double)count, 0);
    assert_close(expected, (double)count, 1e-12);
    return table;
}

static const double *quantiles(double shape, double scale, double times[SIZE])
{
    for (int i = 1; i <= SIZE; i++)
        times[i - 1] = scale * pow(-log(1 - (i - 0.5) / SIZE), 1 / shape);
    return times;
}

static void assert_fit(mgre_table *table, double shape, double scale, double dof, double chi_square,
                       double accepted)
{
    assert_close(mgre_table_summary(table, "shape"), shape, 1e-9);
    assert_close(mgre_table_summary(table, "scale"), scale, 1e-9);
    assert_within(mgre_table_summary(table, "dof"), dof, 0);
    assert_close(mgre_table_summary(table, "chi_square"), chi_square, 1e-9);
    assert_within(mgre_table_summary(table, "accepted"), accepted, 0);
    mgre_table_free(table);
}

TEST(a_sample_too_small_to_test_still_gets_its_fit)
{
    mgre_table *table =
        fit(TIMES(12, 35, 41, 78, 95, 130, 188, 260, 410, 720), (mgre_fit_options){0});
    assert_string_equal(mgre_table_summary_text(table, "delay"),
                        "weibull 0.9609257102 193.2118391");
    assert_true(isnan(mgre_table_summary(table, "accepted")));
    assert_contains(mgre_table_note(table, 0), "too few cells");
    mgre_table_free(table);
}

TEST(a_weibull_sample_is_accepted_in_any_unit)
{
    double times[SIZE];
    assert_fit(fit(quantiles(0.75, 200, times), SIZE, (mgre_fit_options){0}), 0.7511371833,
               199.9855469, 18, 0.2812733587, 1);
    assert_fit(fit(quantiles(0.75, 200e-6, times), SIZE, (mgre_fit_options){.bin = 40e-6}),
               0.7511371833, 199.9855469e-6, 18, 0.2812733587, 1);
}

TEST(two_peaks_are_rejected)
{
    double times[SIZE];
    for (int i = 1; i <= SIZE; i++)
        times[i - 1] = 0.5 + 37 * i % 101 + (i % 3 ? 0 : 300);
    assert_fit(fit(times, SIZE, (mgre_fit_options){0}), 0.9335571577, 145.5110441, 12, 700.8201751,
               0);
}

TEST(thresholds_are_the_upper_5_percent_points)
{
    static const double points[] = {12.592, 14.067, 15.507, 16.919, 18.307, 19.675, 21.026, 22.362};
    double times[SIZE];
    quantiles(0.75, 200, times);
    for (size_t dof = 6; dof <= 13; dof++) {
        mgre_table *table = fit(times, SIZE, (mgre_fit_options){.bin = 40, .bins = dof + 2});
        assert_within(mgre_table_summary(table, "dof"), (double)dof, 0);
        assert_within(mgre_table_summary(table, "threshold"), points[dof - 6], 0.0005);
        mgre_table_free(table);
    }
}

TEST(the_default_bin_suits_any_scale_and_shape)
{
    static const double laws[][2] = {{0.75, 1e-200}, {0.11, 300}, {3, 2}, {8, 1e200}, {500, 1e3}};
    for (size_t i = 0; i < sizeof laws / sizeof *laws; i++) {
        double times[SIZE];
        mgre_table *table =
            fit(quantiles(laws[i][0], laws[i][1], times), SIZE, (mgre_fit_options){0});
        assert_close(mgre_table_summary(table, "shape"), laws[i][0], 0.002);
        assert_close(mgre_table_summary(table, "scale"), laws[i][1], 0.002);
        assert_within(mgre_table_summary(table, "accepted"), 1, 0);
        mgre_table_free(table);
    }
}

TEST(narrow_bins_still_reach_across_the_sample)
{
    double times[SIZE];
    mgre_table *table = fit(quantiles(2, 200, times), SIZE, (mgre_fit_options){.bin = 1});
    assert_true(mgre_table_number(table, mgre_table_rows(table) - 1, "low") > 400);
    mgre_table_free(table);
}

TEST(bad_samples_are_refused)
{
    mgre_table *table = NULL;
    assert_refused(mgre_sample_fit(NULL, 0, NULL, &table, &test_error), MGRE_EINPUT, "empty");
    assert_refused(mgre_sample_fit(TIMES(5, 5, 5), NULL, &table, &test_error), MGRE_EINPUT,
                   "constant");
    assert_refused(mgre_sample_fit(TIMES(5, 0), NULL, &table, &test_error), MGRE_EINPUT,
                   "time 2 of the sample is 0");
    assert_refused(
        mgre_sample_fit(TIMES(1, 2), &(mgre_fit_options){.bin = -1}, &table, &test_error),
        MGRE_EARGUMENT, "--bin");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_sample_too_small_to_test_still_gets_its_fit),
        cmocka_unit_test(a_weibull_sample_is_accepted_in_any_unit),
        cmocka_unit_test(two_peaks_are_rejected),
        cmocka_unit_test(thresholds_are_the_upper_5_percent_points),
        cmocka_unit_test(the_default_bin_suits_any_scale_and_shape),
        cmocka_unit_test(narrow_bins_still_reach_across_the_sample),
        cmocka_unit_test(bad_samples_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
