#include <mgre/list.h>

#include "support/check.h"

#include <stdio.h>
#include <stdlib.h>

static void check_list(const char *text, const double *expected, size_t expected_count)
{
    double *values;
    size_t count;
    assert_ok(mgre_list_parse(text, NULL, &values, &count, &test_error));
    assert_int_equal(count, expected_count);
    for (size_t i = 0; i < expected_count; i++)
        assert_close(values[i], expected[i], 0);
    free(values);
}

#define assert_list(text, ...)                                                                     \
    check_list(text, (double[]){__VA_ARGS__}, sizeof((double[]){__VA_ARGS__}) / sizeof(double))

static mgre_status refusal(const char *text)
{
    double *values;
    size_t count;
    return mgre_list_parse(text, NULL, &values, &count, &test_error);
}

TEST(ranges_give_the_numbers_one_would_type)
{
    assert_list("0:0.3:0.1", 0, 0.1, 0.2, 0.3);
    assert_list("0.3, 0.1,2:4", 0.3, 0.1, 2, 3, 4);
    assert_list("-0.3:0.15:0.1", -0.3, -0.2, -0.1, 0, 0.1);
    assert_list("1:0.4:-0.3", 1, 0.7, 0.4);
    assert_list("5:5:1e-30", 5);
    assert_list("0:1:0.3333333333333334", 0, 0.3333333333333334, 0.6666666666666668, 1);
    assert_list("0.9999999997:1:1e-10", 0.9999999997, 0.9999999998, 0.9999999999, 1);
    assert_list("1e-30:2:1", 1e-30, 1, 2);
}

TEST(geometric_ranges_do_too)
{
    assert_list("1e-7:1e-4:x10", 1e-7, 1e-6, 1e-5, 1e-4);
    assert_list("1:1.5:x1.1", 1, 1.1, 1.21, 1.331, 1.4641);
    assert_list("3:0.003:x0.1", 3, 0.3, 0.03, 0.003);
    assert_list("1e-300:1e300:x1e200", 1e-300, 1e-100, 1e100, 1e300);
}

TEST(long_ranges_do_not_drift)
{
    double *values;
    size_t count;
    assert_ok(mgre_list_parse("0:70:0.007,1:1e30:x2", NULL, &values, &count, &test_error));
    assert_int_equal(count, 10001 + 100);
    for (size_t i = 0; i <= 10000; i++)
        assert_close(values[i], (double)(7 * i) / 1000, 0);
    assert_close(values[count - 1], 0x1p99, 0);
    free(values);
}

TEST(faults_are_named)
{
    static const char *const cases[][2] = {
        {"", "empty"},          {"1,,2", "empty"},       {"1,0.5x", "'0.5x'"},
        {"nan", "finite"},      {"1e999", "finite"},     {"1:2:3:4", "'1:2:3:4'"},
        {"0:1:0", "step of 0"}, {"2:1:1", "leads away"}, {"0:1:x2", "multiplying"},
        {"1:2:x1", "factor"},   {"1:", "'1:'"},          {"1e16:10000000000000008:1", "too fine"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        assert_refused(refusal(cases[i][0]), MGRE_EARGUMENT, cases[i][1]);
    assert_refused(refusal("0:1:1e-12"), MGRE_ELIMIT, "--max-list");
    assert_refused(refusal("-1e308:1e308:1e-300"), MGRE_ELIMIT, "--max-list");
    double value;
    assert_refused(mgre_number_parse("0,5", &value, &test_error), MGRE_EARGUMENT, "point");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(ranges_give_the_numbers_one_would_type),
        cmocka_unit_test(geometric_ranges_do_too),
        cmocka_unit_test(long_ranges_do_not_drift),
        cmocka_unit_test(faults_are_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
