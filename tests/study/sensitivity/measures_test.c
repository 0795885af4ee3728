/* Sensitivity of any measure, and of nets that are split or follow a calendar. */
#include "math/random.h"
#include "support/models.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#define PROMISED 1e-6
#define NO_TIME (-1.0)

static mgre_table *table;

static void study(mgre_model *model, const char *measure, double time)
{
    mgre_table_free(table);
    table = NULL;
    assert_ok(
        mgre_model_sensitivity_of(model, measure, time < 0 ? NULL : &time, &table, &test_error));
}

/* NaN if the name has no row. */
static double derivative_in(const mgre_table *rows, const char *name)
{
    for (size_t row = 0; row < mgre_table_rows(rows); row++)
        if (strcmp(mgre_table_text(rows, row, "parameter"), name) == 0)
            return mgre_table_number(rows, row, "derivative");
    return NAN;
}

#define assert_derivative(name, expected)                                                          \
    assert_close(derivative_in(table, name), expected, PROMISED)

static double figure_with(mgre_model *model, const char *name, double value, const char *measure,
                          double time)
{
    assert_ok(mgre_model_set(model, name, value, &test_error));
    if (strcmp(measure, "unreliability") == 0)
        return point_at(model, time).unreliability;
    return time < 0 ? long_run_figure(model, measure).value : figure_at(model, time, measure).value;
}

static void compare_with_differences(mgre_model *model, const char *measure, double time)
{
    study(model, measure, time);
    double figure = mgre_table_summary(table, measure);
    for (size_t row = 0; row < mgre_table_rows(table); row++) {
        const char *name = mgre_table_text(table, row, "parameter");
        double x = mgre_table_number(table, row, "value");
        double change[2];
        for (int k = 0; k < 2; k++)
            change[k] = figure_with(model, name, x * (1 + 1e-3 * (k + 1)), measure, time) -
                        figure_with(model, name, x * (1 - 1e-3 * (k + 1)), measure, time);
        assert_close(figure_with(model, name, x, measure, time), figure, 1e-9);
        double elasticity = (8 * change[0] - change[1]) / 12e-3 / figure;
        assert_within(mgre_table_number(table, row, "elasticity"), elasticity,
                      1e-9 + PROMISED * fabs(elasticity));
    }
}

#define SHOP                                                                                       \
    "param lambda = 0.1\nparam mu = 0.7\nparam botched = 0.2\nparam price = 2.5\nplace UP = 3\n"   \
    "transition fault at UP * lambda { UP -= 1 }\n"                                                \
    "transition repair at mu when UP < 3 { chance 1 - botched { UP += 1 } }\n"                     \
    "reward profit = price * UP - 3\nreward calls on repair = price\nlabel whole = UP == 3\n"      \
    "down UP < 2\nbaseline lambda\n"

TEST(every_measure_matches_central_differences)
{
    static const char *const at_times[] = {
        "unreliability", "availability",      "unavailability",      "hazard",
        "rif",           "failures",          "reward:profit",       "cumulative:calls",
        "mean:profit",   "probability:whole", "mean:unavailability", "mean:availability"};
    static const char *const in_the_long_run[] = {
        "availability", "unavailability", "frequency",           "mut",
        "mdt",          "reward",         "reward_per_up_period"};
    for (size_t i = 0; i < COUNT_OF(at_times); i++) {
        compare_with_differences(net_model(NULL, SHOP), at_times[i], 4);
        assert_int_equal(mgre_table_rows(table), 4);
    }
    for (size_t i = 0; i < COUNT_OF(in_the_long_run); i++)
        compare_with_differences(net_model(NULL, SHOP), in_the_long_run[i], NO_TIME);
}

TEST(the_transitions_of_a_chain_have_closed_forms)
{
    double a = 1e-15;
    double b = 0.25;
    mgre_model *model = typed_model("up down 1e-15; down up 0.25", "down");
    study(model, "availability", NO_TIME);
    assert_derivative("rate.up->down", -b / pow(a + b, 2));
    assert_derivative("rate.down->up", a / pow(a + b, 2));
    study(model, "frequency", NO_TIME);
    assert_derivative("rate.up->down", pow(b / (a + b), 2));
    study(model, "probability:down", NO_TIME);
    assert_derivative("rate.down->up", -a / pow(a + b, 2));
    study(model, "unavailability", 3);
    assert_derivative("rate.up->down", -expm1(-3 * b) / b);
    assert_derivative("rate.down->up", a * (3 * b * exp(-3 * b) + expm1(-3 * b)) / (b * b));
}

TEST(a_proof_test_interval_has_a_derivative)
{
    mgre_model *model = net_model(NULL, "param interval = 100\nplace UP = 1 rate 0.002\n"
                                        "transition fault on UP { UP = 0 }\n"
                                        "event test every interval { UP = 1 }\ndown UP == 0\n");
    study(model, "unavailability", NO_TIME);
    double slope = (-expm1(-0.2) - 0.2 * exp(-0.2)) / (0.2 * 0.2); /* by lambda * interval */
    assert_derivative("interval", 0.002 * slope);
    assert_derivative("rate.UP", 100 * slope);
    compare_with_differences(model, "mean:unavailability", 250);
}

#define PLANT                                                                                      \
    "param groups = 20\nplace UP[i in 1..3*groups] = 1 rate 1e-5 * (1 + i %% 7)\n"                 \
    "transition fault[i in 1..3*groups] on UP[i] { UP[i] = 0 }\n"                                  \
    "transition repair[i in 1..3*groups] at 1 / (4 + 4 * (i %% 5)) when UP[i] == 0 { UP[i] = 1 "   \
    "}\n"                                                                                          \
    "down any(g in 1..groups: sum(i in 3*g - 2..3*g: UP[i]) < 2)\n"

TEST(a_plant_is_told_what_to_harden)
{
    study(net_model(NULL, PLANT), "unavailability", NO_TIME);
    assert_int_equal(mgre_table_rows(table), 60);
    assert_string_equal(mgre_table_text(table, 0, "parameter"), "rate.UP[54]");
    double lambda[3];
    double mu[3];
    double q[3];
    for (int k = 0; k < 3; k++) {
        lambda[k] = 1e-5 * (1 + (52 + k) % 7);
        mu[k] = 1.0 / (4 + 4 * ((52 + k) % 5));
        q[k] = lambda[k] / (lambda[k] + mu[k]);
    }
    double group = q[0] * q[1] + q[0] * q[2] + q[1] * q[2] - 2 * q[0] * q[1] * q[2];
    double birnbaum = (q[0] + q[1] - 2 * q[0] * q[1]) * (1 - 1.24948386776e-5) / (1 - group);
    assert_derivative("rate.UP[54]", birnbaum * mu[2] / pow(lambda[2] + mu[2], 2));
}

/* Ten parts of two states are just enough to be split. */
static void write_parts(char *text, int round)
{
    struct random random = random_new(13, (uint64_t)round);
    bool is_repaired = round % 2;
    text += sprintf(text, "param mu = 1.5\nparam caught = 0.9\nparam spare = 0\n");
    for (int i = 0; i < 10; i++) {
        text += sprintf(text, "place U%d = 1 rate %.3g\n", i, 0.01 + 0.1 * random_uniform(&random));
        text += sprintf(text, "transition f%d on U%d { chance caught { U%d = 0 } }\n", i, i, i);
        if (is_repaired)
            text += sprintf(text, "transition r%d at mu * %d when not U%d { U%d = 1 }\n", i, i + 1,
                            i, i);
    }
    text += sprintf(text,
                    "transition mend at spare when not U9 { U9 = 1 }\nreward on_line = U0 + U7\n");
    sprintf(text, is_repaired
                      ? "down U0 + U1 < 1 or U2 + U3 + U4 < 1 or U5 + U6 + U7 + U8 + U9 < 1\n"
                      : "failed U0 + U1 + U2 + U3 + U4 + U5 + U6 + U7 + U8 + U9 < 7\n");
}

TEST(a_split_net_agrees_with_its_whole_chain)
{
    static const struct {
        const char *measure;
        double time;
    } questions[] = {{"mttf", NO_TIME},         {"mttf", NO_TIME},  {"unreliability", 0.01},
                     {"unavailability", 2},     {"hazard", 3},      {"mdt", NO_TIME},
                     {"cumulative:on_line", 5}, {"reward", NO_TIME}};
    for (int round = 0; round < (int)COUNT_OF(questions); round++) {
        char text[4096];
        write_parts(text, round);
        study(net_model(&(mgre_settings){.no_prune = true}, "%s", text), questions[round].measure,
              questions[round].time);
        mgre_table *whole = table;
        table = NULL;
        mgre_model *model = net_model(NULL, "%s", text);
        study(model, questions[round].measure, questions[round].time);
        assert_true(model->largest.states < 100);
        assert_int_equal(mgre_table_rows(table), 13);
        for (size_t row = 0; row < 13; row++) {
            double truth = mgre_table_number(whole, row, "derivative");
            assert_within(derivative_in(table, mgre_table_text(whole, row, "parameter")), truth,
                          PROMISED * fabs(truth) + mgre_table_error(whole, row, "derivative"));
        }
        mgre_table_free(whole);
    }
}

/* Equal intervals keep the parts in step, so that their means do not multiply. */
TEST(many_calendars_are_averaged_within_the_error)
{
    study(net_model(NULL, "place U[i in 1..14] = 1 rate 1e-5 * i\n"
                          "transition f[i in 1..14] on U[i] { U[i] = 0 }\n"
                          "event test every 100 { for i in 1..14 { U[i] = 1 } }\n"
                          "down any(i in 1..14: U[i] == 0)\n"),
          "unavailability", NO_TIME);
    double x = 100 * 105e-5;
    double truth = 100 * (-expm1(-x) - x * exp(-x)) / (x * x);
    assert_string_equal(mgre_table_text(table, 0, "parameter"), "rate.U[14]");
    assert_figure(((mgre_estimate){mgre_table_number(table, 0, "derivative"),
                                   mgre_table_error(table, 0, "derivative")}),
                  truth, 0.5);
}

/* Too many states to square, and too many steps to take. */
TEST(a_late_time_is_extrapolated_from_early_ones)
{
    mgre_model *model =
        net_model(NULL, "param lambda = 1e-4\nparam mu = 0.5\nplace U[i in 1..10] = 1\n"
                        "let broken = sum(i in 1..10: 1 - U[i])\n"
                        "transition f[i in 1..10] at lambda * i when U[i] { U[i] = 0 }\n"
                        "transition r[i in 1..10] at mu / broken when not U[i] { U[i] = 1 }\n"
                        "down broken > 7\n");
    compare_with_differences(model, "unreliability", 1e6);
    assert_string_equal(mgre_table_summary_text(table, "error_kind"), "estimate");
    compare_with_differences(model, "unavailability", 1e5);
    assert_ok(mgre_model_set(model, "lambda", 0.01, &test_error));
    compare_with_differences(model, "unreliability", 1e4);
}

TEST(a_count_of_stages_or_crews_is_named_and_left_out)
{
    study(net_model(NULL, "param k = 2\nparam crews = 2\nplace OK = 4 rate 1e-3\nplace STAGE = 0\n"
                          "transition f on OK { OK -= 1 }\n"
                          "transition r at k * (if crews == 0 then 1 else min(crews, 4 - OK)) "
                          "when OK < 4 { STAGE += 1; if STAGE == k { STAGE = 0; OK += 1 } }\n"
                          "failed OK == 0\n"),
          NULL, NO_TIME);
    assert_int_equal(mgre_table_rows(table), 1);
    assert_contains(mgre_table_note(table, 0), "no derivative: k, crews");
}

TEST(a_chance_at_the_start_acts_at_time_0)
{
    study(net_model(NULL, "param p = 0.25\nplace A = 1\nstart { chance p { fail } }\n"),
          "unreliability", 0);
    assert_derivative("p", 1);
}

TEST(a_measure_must_suit_the_time)
{
    mgre_model *model = net_model(NULL, SHOP);
    mgre_table *none = NULL;
    static const struct {
        const char *measure;
        bool has_time;
        const char *words;
    } cases[] = {
        {"unreliability", false, "needs --time"}, {"failures", false, "needs --time"},
        {"mttf", true, "takes no --time"},        {"mdt", true, "takes no --time"},
        {"hazard,rif", true, "one measure"},      {"unavailable", false, "unknown measure"},
        {"reward:prof", false, "no reward"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_refused(mgre_model_sensitivity_of(model, cases[i].measure,
                                                 cases[i].has_time ? &(double){1} : NULL, &none,
                                                 &test_error),
                       MGRE_EARGUMENT, cases[i].words);
    assert_refused(mgre_model_sensitivity_of(scheme_model(NULL, "sre", 2), "unavailability", NULL,
                                             &none, &test_error),
                   MGRE_EINPUT, "always ends in failure");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_measure_matches_central_differences),
        cmocka_unit_test(the_transitions_of_a_chain_have_closed_forms),
        cmocka_unit_test(a_proof_test_interval_has_a_derivative),
        cmocka_unit_test(a_plant_is_told_what_to_harden),
        cmocka_unit_test(a_split_net_agrees_with_its_whole_chain),
        cmocka_unit_test(many_calendars_are_averaged_within_the_error),
        cmocka_unit_test(a_late_time_is_extrapolated_from_early_ones),
        cmocka_unit_test(a_count_of_stages_or_crews_is_named_and_left_out),
        cmocka_unit_test(a_chance_at_the_start_acts_at_time_0),
        cmocka_unit_test(a_measure_must_suit_the_time),
    };
    int failed = cmocka_run_group_tests(tests, NULL, NULL);
    mgre_table_free(table);
    return failed;
}
