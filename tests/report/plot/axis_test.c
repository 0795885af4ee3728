#include "report/plot/axis.h"

#include "support/check.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static struct axis axis;

/* Returns the labels, as in "0 0.5 1" or "10^2 10^4". */
static const char *settle(enum axis_kind kind, mgre_scale scale, const double *values, size_t count)
{
    static char labels[1024];
    axis = (struct axis){0};
    for (size_t i = 0; i < count; i++)
        axis_include(&axis, values[i]);
    axis_settle(&axis, kind, scale, 6);
    size_t used = 0;
    for (const struct tick *tick = axis.ticks; tick < axis.ticks + axis.tick_count; tick++)
        if (tick->text[0])
            used += (size_t)snprintf(labels + used, sizeof labels - used, " %s%s%s", tick->text,
                                     tick->exponent[0] ? "^" : "", tick->exponent);
    return used ? labels + 1 : "";
}

#define LABELS(kind, scale, ...)                                                                   \
    settle(kind, MGRE_SCALE_##scale, (double[]){__VA_ARGS__},                                      \
           sizeof((double[]){__VA_ARGS__}) / sizeof(double))

TEST(ticks_are_round)
{
    assert_string_equal(LABELS(AXIS_INPUT, AUTO, 0, 0.1, 0.2, 0.3), "0 0.05 0.1 0.15 0.2 0.25 0.3");
    assert_string_equal(LABELS(AXIS_INPUT, AUTO, 2, 3, 4), "2 3 4");
    assert_string_equal(LABELS(AXIS_RESULT, AUTO, 0.13, 0.97), "0 0.2 0.4 0.6 0.8 1");
    assert_string_equal(LABELS(AXIS_LENGTH, AUTO, -0.8, 3.1), "−1 0 1 2 3 4");
    assert_string_equal(LABELS(AXIS_RESULT, AUTO, 1e6, 1.4e7), "0 5×10^6 10^7 1.5×10^7");
}

TEST(the_data_choose_the_scale)
{
    assert_string_equal(LABELS(AXIS_INPUT, AUTO, 2, 4, 8, 16, 32, 64), "2 5 10 20 50");
    assert_string_equal(LABELS(AXIS_INPUT, AUTO, 1, 25, 50, 75, 100), "0 20 40 60 80 100");
    assert_string_equal(LABELS(AXIS_PROBABILITY, AUTO, 1, 0.5, 1e-3, 1e-30), "0 0.2 0.4 0.6 0.8 1");
    assert_string_equal(LABELS(AXIS_PROBABILITY, AUTO, 0, 1e-100, 1e-25),
                        "10^−100 10^−90 10^−80 10^−70 10^−60 10^−50 10^−40 10^−30 10^−20");
    assert_within(axis_place(&axis, 1e-60), 0.5, 1e-12);
    assert_true(isnan(axis_place(&axis, 0)));
    assert_within(axis_place_within(&axis, 0), 0, 0);
    assert_within(axis_place_within(&axis, INFINITY), 1, 0);
}

TEST(the_user_overrules_them)
{
    assert_string_equal(LABELS(AXIS_RESULT, LINEAR, 1e-9, 3), "0 0.5 1 1.5 2 2.5 3");
    assert_string_equal(LABELS(AXIS_RESULT, LOG, 0.5, 1), "0.5 0.6 0.7 0.8 0.9 1");
}

TEST(any_two_values_lie_on_a_labelled_axis)
{
    static const double values[] = {0, 5e-324, 1e-310, 1e-100,    3e-7,  1 - 1e-11, 1 - 1e-15,
                                    1, 7,      1e15,   1e15 + 64, 1e300, -1e300,    -2.5};
    size_t count = sizeof values / sizeof *values;
    for (size_t i = 0; i < count * count * 12; i++) {
        double pair[] = {values[i / 12 % count], values[i / 12 / count]};
        const char *labels = settle((enum axis_kind)(i % 4), (mgre_scale)(i % 3), pair, 2);
        assert_contains(labels, " ");
        assert_null(strstr(labels, "n")); /* as in nan and inf */
        for (int k = 0; k < 2; k++)
            if (!axis.is_log || pair[k] > 0)
                assert_within(axis_place(&axis, pair[k]), 0.5, 0.50001);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(ticks_are_round),
        cmocka_unit_test(the_data_choose_the_scale),
        cmocka_unit_test(the_user_overrules_them),
        cmocka_unit_test(any_two_values_lie_on_a_labelled_axis),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
