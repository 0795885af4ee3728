#include "math/derivative.h"
#include "support/check.h"

#include <math.h>

struct sample {
    double (*f)(double);
    double x;
};

static int difference_of(void *context, struct difference *d)
{
    const struct sample *s = context;
    double to = s->x + d->step;
    d->step = to - s->x;
    d->change = s->f(to) - s->f(s->x);
    d->noise = 0x1p-52 * (fabs(s->f(to)) + fabs(s->f(s->x)));
    return 0;
}

static struct derivative slope_of(double (*f)(double), double x, double step)
{
    struct derivative slope;
    assert_int_equal(derivative_find(difference_of, &(struct sample){f, x}, step, 1, &slope), 0);
    return slope;
}

static double steep(double x)
{
    return 1 / (1e-12 + x);
}

static double faint(double x)
{
    return 1e-30 * x + x * x;
}

TEST(smooth_functions_get_seven_digits_and_an_honest_error)
{
    const struct {
        double (*f)(double);
        double x, step, slope;
    } cases[] = {
        {exp, 1, 0.1, exp(1)},
        {log, 1e-9, -1e-10, 1e9},
        {exp, 1e-20, 1e-21, 1},
        {steep, 0, 0.1, -1e24},
        {asin, 0.999, 0.1, 1 / sqrt(0.001999)},
        {faint, 0, 1e-9, 1e-30},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        struct derivative slope = slope_of(cases[i].f, cases[i].x, cases[i].step);
        assert_int_equal(slope.kind, DERIVATIVE_FOUND);
        assert_within(slope.value, cases[i].slope, slope.error);
        assert_true(slope.error < 1e-7 * fabs(slope.value));
    }
}

TEST(jumps_cusps_and_edges_are_told_apart)
{
    assert_int_equal(slope_of(floor, 2, -0.1).kind, DERIVATIVE_NONE);
    assert_int_equal(slope_of(sqrt, 0, 0.1).kind, DERIVATIVE_NONE);
    assert_int_equal(slope_of(sqrt, 0, -0.1).kind, DERIVATIVE_OUTSIDE);
    struct derivative flat = slope_of(cos, 0, 0.1);
    assert_int_equal(flat.kind, DERIVATIVE_FOUND);
    assert_within(flat.value, 0, fmin(flat.error, 1e-9));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(smooth_functions_get_seven_digits_and_an_honest_error),
        cmocka_unit_test(jumps_cusps_and_edges_are_told_apart),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
