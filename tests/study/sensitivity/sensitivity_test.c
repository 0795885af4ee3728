#include "math/random.h"
#include "support/models.h"

#include <math.h>
#include <string.h>

#define PROMISED 1e-6

static mgre_table *table;

/* A negative time means the MTTF. */
static void study(mgre_model *model, double time)
{
    mgre_table_free(table);
    table = NULL;
    assert_ok(mgre_model_sensitivity(model, time < 0 ? NULL : &time, &table, &test_error));
}

/* NaN if the name has no row. */
static double cell(const char *name, const char *column)
{
    for (size_t row = 0; row < mgre_table_rows(table); row++)
        if (strcmp(mgre_table_text(table, row, "parameter"), name) == 0)
            return mgre_table_number(table, row, column);
    return NAN;
}

#define assert_derivative(name, expected) assert_close(cell(name, "derivative"), expected, PROMISED)

static double sum_over_rates(void)
{
    double sum = 0;
    for (size_t row = 0; row < mgre_table_rows(table); row++)
        if (strncmp(mgre_table_text(table, row, "parameter"), "rate.", 5) == 0)
            sum += mgre_table_number(table, row, "elasticity");
    return sum;
}

static double figure_with(const char *scheme, const char *name, double value, double time)
{
    mgre_model *model = scheme_model(&(mgre_settings){.tolerance = 1e-12}, scheme, 3);
    assert_ok(mgre_model_set(model, name, value, &test_error));
    return time < 0 ? mttf_of(model).value : point_at(model, time).reliability;
}

static const char *const schemes[] = {"sre", "arce", "dr", "rr", "rcr"};

TEST(every_row_of_every_scheme_matches_central_differences)
{
    for (size_t i = 0; i < 2 * COUNT_OF(schemes); i++) {
        const char *scheme = schemes[i / 2];
        double time = i % 2 ? 0.3 : -1;
        study(scheme_model(NULL, scheme, 3), time);
        assert_true(mgre_table_rows(table) >= 6);
        for (size_t row = 0; row < mgre_table_rows(table); row++) {
            const char *name = mgre_table_text(table, row, "parameter");
            double x = mgre_table_number(table, row, "value");
            double h = 1e-3;
            double near =
                figure_with(scheme, name, x + h, time) - figure_with(scheme, name, x - h, time);
            double far = figure_with(scheme, name, x + 2 * h, time) -
                         figure_with(scheme, name, x - 2 * h, time);
            assert_derivative(name, (8 * near - far) / (12 * h));
            if (row > 0)
                assert_true(fabs(mgre_table_number(table, row, "elasticity")) <=
                            fabs(mgre_table_number(table, row - 1, "elasticity")));
        }
    }
}

TEST(the_elasticities_of_the_mttf_sum_to_minus_one)
{
    for (size_t i = 0; i < COUNT_OF(schemes); i++) {
        study(scheme_model(NULL, schemes[i], 40), -1);
        assert_close(sum_over_rates(), -1, 1e-8);
        assert_true(isnan(cell("n", "value")));
    }
}

TEST(a_rate_that_follows_another_has_a_row_only_when_it_is_set)
{
    mgre_model *model = scheme_model(NULL, "dr", 4);
    study(model, -1);
    double together = cell("rate.PE", "derivative");
    assert_true(isnan(cell("rate.SPE", "value")));
    assert_contains(mgre_table_note(table, 0), "rate.SPE");
    assert_ok(mgre_model_set(model, "rate.SPE", 1, &test_error));
    study(model, -1);
    assert_close(cell("rate.PE", "derivative") + cell("rate.SPE", "derivative"), together, 1e-8);
}

/* MTTF = (mu + (1 + 2c) l) / (2l (l + (1-c) mu)). */
TEST(a_duplex_with_repair_has_its_closed_forms_however_stiff)
{
    static const char *const faults[] = {
        "coverage c\ntransition fault on UP covered { UP -= 1 }",
        "transition fault on UP { survive c; UP -= 1 }",
    };
    static const double cases[][3] = {
        {1e-3, 0.5, 0.9}, {1e-12, 1e3, 1}, {1e-9, 10, 0.999999}, {1, 0, 0.5}, {2, 3, 0}};
    for (size_t i = 0; i < 2 * COUNT_OF(cases); i++) {
        double l = cases[i / 2][0];
        double mu = cases[i / 2][1];
        double c = cases[i / 2][2];
        mgre_model *model =
            net_model(NULL,
                      "param l = 1\nparam mu = 1\nparam c = 1\nplace UP = 2 rate l\n%s\n"
                      "transition repair at mu when UP < 2 { UP += 1 }\ndown UP == 0",
                      faults[i % 2]);
        assert_ok(mgre_model_set(model, "l", l, &test_error));
        assert_ok(mgre_model_set(model, "mu", mu, &test_error));
        assert_ok(mgre_model_set(model, "c", c, &test_error));
        study(model, -1);
        double top = mu + (1 + 2 * c) * l;
        double leak = l + (1 - c) * mu;
        double mttf = top / (2 * l * leak);
        assert_derivative("l", mttf * ((1 + 2 * c) / top - 1 / l - 1 / leak));
        assert_derivative("rate.UP", cell("l", "derivative"));
        assert_derivative("c", mttf * (2 * l / top + mu / leak));
        assert_derivative("mu", c * (2 * c - 1) / (2 * leak * leak));
    }
}

/* F = (1 - e^(-l t))^10. */
TEST(a_failure_chance_of_1e_minus_30_keeps_its_derivatives)
{
    study(net_model(NULL, "param l = 1e-3\nparam shock = 0\nplace UP = 10 rate l\n"
                          "transition fault on UP { UP -= 1 }\ntransition hit at shock { fail }\n"
                          "failed UP == 0"),
          1);
    assert_derivative("l", -10 * pow(-expm1(-1e-3), 9) * exp(-1e-3));
    assert_derivative("shock", -1);
    assert_within(cell("shock", "elasticity"), 0, 0);
}

/* A cold spare that starts to decay: MTTF = 1/a + 1/(a + s). */
TEST(a_zero_or_minute_rate_that_opens_new_markings_has_a_derivative)
{
    static const char *const rates[] = {"0", "1e-25"};
    for (size_t i = 0; i < COUNT_OF(rates); i++) {
        mgre_model *model = net_model(NULL,
                                      "place A = 1 rate 2\nplace S = 1 rate %s\nplace DEAD = 0\n"
                                      "transition swap on A { S -= 1 }\n"
                                      "transition decay on S { S = 0; DEAD = 1 }",
                                      rates[i]);
        study(model, -1);
        assert_derivative("rate.S", -0.25);
        study(model, 3);
        assert_derivative("rate.S", -9 * exp(-6));
    }
}

TEST(params_act_through_others_and_counts_are_left_out)
{
    study(net_model(NULL, "param k = 2\nparam crews = 1\nparam heat = 0.5\nparam unused = 3\n"
                          "param l = exp(2 * heat)\nparam limit = 1.5\nparam fast = 1\n"
                          "let scaled(x) = if fast then x else x / 2\nplace UP = k\n"
                          "transition fault at scaled(min(UP, crews) * l) { UP -= 1 }\n"
                          "failed UP < limit - 1"),
          -1);
    assert_derivative("l", -2 * exp(-2));
    assert_derivative("heat", -4 * exp(-1));
    assert_derivative("unused", 0);
    assert_derivative("limit", 0);
    assert_int_equal(mgre_table_rows(table), 4);
    assert_contains(mgre_table_note(table, 0), "k, crews, fast");
}

TEST(a_chain_has_a_row_for_each_transition)
{
    study(typed_model("a b 2; b end 5", NULL), -1);
    assert_derivative("rate.a->b", -0.25);
    assert_derivative("rate.b->failed", -0.04);

    /* Far beyond its first moments, F = t (3e-9 2e-9 1e-9) / (mu1 mu2). */
    study(typed_model("0 1 3e-9; 1 0 1; 1 2 2e-9; 2 1 4; 2 3 1e-9", NULL), 1e12);
    assert_derivative("rate.0->1", -1.5e-15 / 3e-9);
    assert_derivative("rate.2->1", 1.5e-15 / 4);
}

/* Scaling all rates is a change of clock, so the elasticities of R sum to -t times the hazard. */
TEST(random_stiff_chains_obey_the_scaling_law)
{
    struct random random = random_new(4, 0);
    for (int trial = 0; trial < 25; trial++) {
        mgre_error rows = {""};
        unsigned states = 3 + random_below(&random, 4);
        for (unsigned i = 0; i < states; i++) {
            error_append(&rows, "%u %u 1e-%u; ", i, i + 1, random_below(&random, 7));
            error_append(&rows, "%u %u 3e-%u; ", i, random_below(&random, states),
                         random_below(&random, 3));
        }
        mgre_model *model = typed_model(rows.message, NULL);
        study(model, -1);
        assert_close(sum_over_rates(), -1, PROMISED);
        double time = pow(10, random_below(&random, 9));
        if (time > 20 * mttf_of(model).value)
            continue;
        study(model, time);
        double hazard = mgre_table_number(solved(model, time, "hazard"), 0, "hazard");
        assert_close(sum_over_rates(), -time * hazard, PROMISED);
    }
}

/* R(T) is the chance of the slow way, which then lasts. */
TEST(a_small_effect_a_billion_steps_away_has_six_digits)
{
    study(typed_model("a b 0.002; a c 0.5; b end 5; c end 4e-9", NULL), 4e8);
    assert_null(strstr(mgre_table_note(table, 0), "a->c"));
    double gap = 0.502 - 4e-9;
    assert_derivative("rate.a->c", exp(-1.6) * (gap - 0.5) / (gap * gap));
}

/* The chance of the last state is so small that the adjoint drops it for most of the time. */
TEST(a_rate_that_acts_only_in_dropped_states_is_not_given_wrong_digits)
{
    study(net_model(NULL, "param last = 1e-9\nplace S = 0\nfailed S == 3\n"
                          "transition out at 0.5 when S == 0 { fail }\n"
                          "transition on at 1e-11 when S < 2 { S += 1 }\n"
                          "transition back at 1e-11 when S == 2 { S = 1 }\n"
                          "transition end at last when S == 2 { S = 3 }\n"),
          20);
    if (cell("last", "derivative") == 0)
        assert_contains(mgre_table_note(table, 0), "last");
    else
        assert_derivative("last", -2e-22 * (164 - 4 * exp(-10)));
}

TEST(a_coverage_of_zero_has_a_derivative)
{
    study(net_model(NULL, "coverage 0\nplace P = 2 rate 1\nfailed P == 0\n"
                          "transition t on P covered { P -= 1 }\n"),
          -1);
    assert_derivative("coverage", 1);
}

TEST(degenerate_requests_are_answered_or_refused)
{
    study(scheme_model(NULL, "sre", 4), 0);
    assert_derivative("coverage", 0);
    assert_true(isnan(cell("n", "value")));
    study(net_model(NULL, "place P = 0 rate 1\ntransition t on P { }\nfailed P == 0"), -1);
    assert_derivative("rate.P", 0);

    mgre_table *none = NULL;
    assert_refused(
        mgre_model_sensitivity(typed_model("0 1 1; 0 2 3", "1"), NULL, &none, &test_error),
        MGRE_EINPUT, "--time");
    mgre_model *model = typed_model("0 1 1", NULL);
    assert_refused(mgre_model_sensitivity(model, &(double){-1}, &none, &test_error), MGRE_EARGUMENT,
                   "negative");
    assert_refused(mgre_model_sensitivity(model, &(double){1e4}, &none, &test_error),
                   MGRE_EACCURACY, "too small");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_row_of_every_scheme_matches_central_differences),
        cmocka_unit_test(the_elasticities_of_the_mttf_sum_to_minus_one),
        cmocka_unit_test(a_rate_that_follows_another_has_a_row_only_when_it_is_set),
        cmocka_unit_test(a_duplex_with_repair_has_its_closed_forms_however_stiff),
        cmocka_unit_test(a_failure_chance_of_1e_minus_30_keeps_its_derivatives),
        cmocka_unit_test(a_zero_or_minute_rate_that_opens_new_markings_has_a_derivative),
        cmocka_unit_test(params_act_through_others_and_counts_are_left_out),
        cmocka_unit_test(a_chain_has_a_row_for_each_transition),
        cmocka_unit_test(random_stiff_chains_obey_the_scaling_law),
        cmocka_unit_test(a_small_effect_a_billion_steps_away_has_six_digits),
        cmocka_unit_test(a_rate_that_acts_only_in_dropped_states_is_not_given_wrong_digits),
        cmocka_unit_test(a_coverage_of_zero_has_a_derivative),
        cmocka_unit_test(degenerate_requests_are_answered_or_refused),
    };
    int failures = cmocka_run_group_tests(tests, NULL, NULL);
    mgre_table_free(table);
    return failures;
}
