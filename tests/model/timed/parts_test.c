/* Independent parts with calendars and clocks of their own, against the whole net. */
#include "math/random.h"
#include "support/models.h"

#include <math.h>

static const mgre_settings parts = {.no_plot = true};
static const mgre_settings whole = {.no_prune = true, .no_plot = true};

static mgre_model *safety_functions(const mgre_settings *settings, int count, const char *interval)
{
    return net_model(
        settings,
        "param n = %d\nlet rate_of(i) = 2.5e-6 * (1 + i / 50)\n"
        "place OK[i in 1..n] = 2\nplace HID[i in 1..n] = 0\nplace OUT[i in 1..n] = 0\n"
        "transition a[i in 1..n] at OK[i] * rate_of(i) * 0.9 { OK[i] -= 1; OUT[i] += 1 }\n"
        "transition b[i in 1..n] at OK[i] * rate_of(i) * 0.09 { OK[i] -= 1; HID[i] += 1 }\n"
        "transition c[i in 1..n] at rate_of(i) * 0.01 when OK[i] { HID[i] += OK[i]; OK[i] = 0 }\n"
        "transition d[i in 1..n] at OUT[i] / 8 { OUT[i] -= 1; OK[i] += 1 }\n"
        "event test[i in 1..n] every %s { OUT[i] += HID[i]; HID[i] = 0 }\n"
        "down any(i in 1..n: OK[i] == 0)",
        count, interval);
}

static double mission_time(mgre_model *model, double target)
{
    mgre_table *table;
    assert_ok(mgre_model_mission(model, &target, 1, &table, &test_error));
    double time = mgre_table_number(table, 0, "time");
    mgre_table_free(table);
    return time;
}

/* The references are Gauss sums over products of matrix exponentials. */
TEST(fifty_safety_functions_are_fifty_small_problems)
{
    mgre_model *model = safety_functions(&parts, 50, "2190 * (1 + i % 4)");
    assert_close(figure_at(model, 87600, "mean:unavailability").value, 0.0051979190954, 1e-9);
    assert_int_equal(model->largest.states, 50 * 6);
    assert_close(long_run_figure(model, "unavailability").value, 0.0052257163028, 1e-9);
    assert_close(figure_at(model, 1e14, "mean:unavailability").value, 0.0052257163028, 1e-9);
    assert_close(mttf_of(model).value, 443666.65434, 1e-9);
    assert_close(point_at(model, mission_time(model, 0.9)).reliability, 0.9, 1e-9);
}

static void assert_same(mgre_estimate x, mgre_estimate y, double relative)
{
    assert_true(x.error <= relative * x.value);
    assert_close(x.value, y.value, isinf(y.value) ? 0 : (x.error + y.error) / (y.value + 1e-300));
}

/* Part i works while X[i] is 0. */
static void draw_part(struct random *random, int i, mgre_error *text)
{
    double rate = ldexp(1, -3 - (int)random_below(random, 8));
    int period = 1 + (int)random_below(random, 4);
    int first = (int)random_below(random, 6);
    error_append(text, "transition a%d at %g when X[%d] == 0 { X[%d] = 1 }\n", i, rate, i, i);
    error_append(text, "transition b%d at %d when X[%d] == 2 { X[%d] = 0 }\n", i,
                 1 << random_below(random, 8), i, i);
    if (random_below(random, 4))
        error_append(text,
                     "event c%d every %d from %d when X[%d] == 1 { chance 0.8 { X[%d] = 2 } }\n", i,
                     period, first, i, i);
    else
        error_append(text, "transition c%d at 0.5 when X[%d] == 1 { X[%d] = 2 }\n", i, i, i);
}

TEST(random_parts_match_the_whole_net)
{
    struct random random = random_new(148, 0);
    for (int trial = 0; trial < 3; trial++) {
        mgre_error halves[2] = {{""}, {""}};
        for (int i = 1; i <= 6; i++)
            draw_part(&random, i, &halves[i % 2]);
        mgre_model *model[2];
        for (int k = 0; k < 2; k++)
            model[k] = net_model(k ? &whole : &parts,
                                 "place X[i in 1..6] = 0\n%s%sdown sum(i in 1..6: X[i] > 0) > %d\n"
                                 "reward r = X[1] * X[2] + X[3]",
                                 halves[0].message, halves[1].message, trial % 3);
        const char *const measures[] = {"mean:unavailability", "failures", "cumulative:r"};
        double time = trial % 2 ? 7.3 : 1000.7;
        assert_same(figure_at(model[0], time, measures[trial % 3]),
                    figure_at(model[1], time, measures[trial % 3]), 1e-9);
        const char *field = trial % 2 ? "frequency" : "unavailability";
        assert_same(long_run_figure(model[0], field), long_run_figure(model[1], field), 1e-9);
    }
}

TEST(parts_that_fail_for_good_give_the_mttf)
{
    const char *const structures[] = {"any(i in 1..10: U[i] == 0)",
                                      "sum(i in 1..10: U[i] == 0) > 1"};
    for (size_t k = 0; k < COUNT_OF(structures); k++) {
        mgre_estimate mttf[2];
        for (int w = 0; w < 2; w++)
            mttf[w] = mttf_of(
                net_model(w ? &whole : &parts,
                          "place U[i in 1..10] = 1 + (i < %d) rate 0.01 * i\n"
                          "transition t[i in 1..10] on U[i] { U[i] -= 1 }\n"
                          "event e[i in 1..%d] every 1 + i %% 2 when U[i] { U[i] = 2 }\nfailed %s",
                          k ? 3 : 11, k ? 2 : 10, structures[k]));
        assert_same(mttf[0], mttf[1], 1e-9);
    }
}

#define UNITS                                                                                      \
    "place U[i in 1..30] = 1 rate 1e-4\ntransition t[i in 1..30] on U[i] { U[i] = 0 }\n"           \
    "down any(i in 1..30: U[i] == 0)\n"

/* The roots of different primes have no common multiple, so the averages multiply. */
TEST(periods_without_a_common_multiple_are_sampled)
{
    const int primes[] = {2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37};
    mgre_error events = {""};
    double up = 1;
    for (size_t i = 0; i < COUNT_OF(primes); i++) {
        error_append(&events, "event e%zu every sqrt(%d) { U[%zu] = 1 }\n", i, primes[i], i);
        up *= -expm1(-1e-4 * sqrt(primes[i])) / (1e-4 * sqrt(primes[i]));
    }
    mgre_model *model = net_model(&parts,
                                  "place U[i in 0..11] = 1 rate 1e-4\n%s"
                                  "transition t[i in 0..11] on U[i] { U[i] = 0 }\n"
                                  "down any(i in 0..11: U[i] == 0)",
                                  events.message);
    assert_figure(long_run_figure(model, "unavailability"), 1 - up, 1e-5);
    assert_figure(figure_at(model, 1e9, "mean:unavailability"), 1 - up, 1e-5);
}

TEST(parts_that_are_tested_together_keep_step)
{
    mgre_model *model =
        net_model(&parts, UNITS "event e every 100 { for i in 1..30 { U[i] = 1 } }");
    assert_figure(long_run_figure(model, "availability"), -expm1(-0.3) / 0.3, 1e-9);
    assert_figure(figure_at(model, 150, "failures"), -expm1(-0.3) - expm1(-0.15), 1e-9);
}

TEST(fixed_repairs_multiply_unless_they_keep_a_rhythm)
{
    mgre_model *model = net_model(
        &parts, UNITS "transition m[i in 1..30] after fixed(8) when not U[i] { U[i] = 1 }");
    assert_figure(long_run_figure(model, "availability"), pow(1 + 8e-4, -30), 1e-6);
    assert_figure(figure_at(model, 8, "mean:availability"), -expm1(-0.024) / 0.024, 1e-6);

    model = net_model(&parts, "place U[i in 1..30] = 1\ndown any(i in 1..30: U[i] == 0)\n"
                              "transition t[i in 1..30] after fixed(1) { U[i] = 1 - U[i] }");
    mgre_table *table;
    assert_refused(mgre_model_steady(model, NULL, &table, &test_error), MGRE_EACCURACY,
                   "may keep in step");
}

/* The curves jump where the repairs end, and Erlang delays seem to converge next to that. */
TEST(tests_may_start_fixed_repairs)
{
    mgre_model *model = net_model(
        &parts,
        "place X[i in 1..20] = 0\nevent test[i in 1..20] every 1440 when X[i] == 1 { X[i] = 2 }\n"
        "transition fault[i in 1..20] at 1e-6 when X[i] == 0 { X[i] = 1 }\n"
        "transition mend[i in 1..20] after fixed(8) when X[i] == 2 { X[i] = 0 }\n"
        "down any(i in 1..20: X[i] > 0)\nreward up = sum(i in 1..20: X[i] == 0)");
    double faults = -expm1(-1440e-6) / (1 - expm1(-1440e-6) + expm1(-1432e-6));
    assert_close(long_run_figure(model, "reward").value, 20 * faults / 1440e-6, 1e-9);
    mgre_estimate down = long_run_figure(model, "unavailability");
    assert_true(down.error < 1e-6 * down.value);
}

/* Each unit is out for a time of mean 0.01 after its test. */
TEST(failures_at_set_times_are_not_lost)
{
    mgre_model *model =
        net_model(&parts, "place U[i in 1..30] = 1\ndown any(i in 1..30: U[i] == 0)\n"
                          "event e[i in 1..30] every 30 from i { U[i] = 0 }\n"
                          "transition m[i in 1..30] at 100 when not U[i] { U[i] = 1 }");
    assert_figure(long_run_figure(model, "unavailability"), 0.01, 1e-9);
    assert_true(isnan(long_run_figure(model, "frequency").value));
    mgre_table *table;
    assert_refused(mgre_model_solve(model, &(double){100}, 1, "failures", &table, &test_error),
                   MGRE_EACCURACY, "at set times");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(fifty_safety_functions_are_fifty_small_problems),
        cmocka_unit_test(random_parts_match_the_whole_net),
        cmocka_unit_test(parts_that_fail_for_good_give_the_mttf),
        cmocka_unit_test(periods_without_a_common_multiple_are_sampled),
        cmocka_unit_test(parts_that_are_tested_together_keep_step),
        cmocka_unit_test(fixed_repairs_multiply_unless_they_keep_a_rhythm),
        cmocka_unit_test(tests_may_start_fixed_repairs),
        cmocka_unit_test(failures_at_set_times_are_not_lost),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
