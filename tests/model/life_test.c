/* What is earned until failure, the deviation of the life, and the states over time. */
#include "support/models.h"

#include <math.h>

static mgre_table *table;

static void study(mgre_model *model, const char *reward)
{
    mgre_table_free(table);
    table = NULL;
    mgre_life_options options = {.reward = reward, .deviation = true};
    assert_ok(mgre_model_life(model, &options, &table, &test_error));
}

static mgre_estimate field(const char *name)
{
    return (mgre_estimate){mgre_table_summary(table, name), mgre_table_summary_error(table, name)};
}

TEST(a_repaired_pair_has_its_known_deviation)
{
    study(typed_model("two one 0.01; one two 0.5; one none 0.01", NULL), NULL);
    assert_figure(field("mttf"), 5200, 1e-12);
    assert_figure(field("deviation"), sqrt(27020000), 1e-12);
}

/* The life is a sum of exponential times, at the rates 1 to n. */
TEST(a_reward_counts_time_and_firings_up_to_the_last)
{
    mgre_model *model = net_model(NULL, "place UP = 50 rate 1\ntransition f on UP { UP -= 1 }\n"
                                        "reward work = UP\nreward work on f = -3\ndown UP == 0\n");
    study(model, "work");
    double variance = 0;
    for (int k = 1; k <= 50; k++)
        variance += 1.0 / (k * k);
    assert_figure(field("reward"), 50 - 3 * 50, 1e-12);
    assert_figure(field("deviation"), sqrt(variance), 1e-10);
    assert_refused(mgre_model_life(model, &(mgre_life_options){.reward = "wrok"},
                                   &(mgre_table *){0}, &test_error),
                   MGRE_EARGUMENT, "did you mean 'work'");
}

TEST(an_endless_life_may_earn_a_finite_reward)
{
    study(net_model(NULL, "place A = 1\ntransition safe at 3 when A { A = 0 }\n"
                          "transition loss at 1 when A { fail }\nreward busy = A\n"),
          "busy");
    assert_figure(field("reward"), 0.25, 1e-12);
    assert_true(isinf(field("deviation").value));
}

static void compare_with_whole(mgre_model *model, mgre_model *whole, const char *reward,
                               double relative)
{
    study(whole, reward);
    double earned = field("reward").value;
    double deviation = field("deviation").value;
    study(model, reward);
    assert_within(field("reward").value, earned, field("reward").error + 1e-12 * earned);
    assert_within(field("deviation").value, deviation,
                  field("deviation").error + 1e-12 * deviation);
    assert_true(field("reward").error <= relative * earned);
    assert_true(field("deviation").error <= relative * deviation);
}

TEST(pruned_and_split_nets_agree_with_their_whole_chains)
{
    const mgre_settings whole = {.no_prune = true};
    compare_with_whole(scheme_model(NULL, "arce", 12), scheme_model(&whole, "arce", 12),
                       "processors", 1e-9);
    const char *vote =
        "place U[i in 1..11] = 1 rate i\ntransition f[i in 1..11] on U[i] { U[i] = 0 }\n"
        "reward up = sum(i in 1..11: U[i])\nfailed sum(i in 1..11: U[i]) < 3\n";
    compare_with_whole(net_model(NULL, "%s", vote), net_model(&whole, "%s", vote), "up", 1e-9);
}

TEST(a_calendar_and_ageing_have_closed_forms)
{
    study(net_model(NULL, "place A = 1\nevent test every 2 { chance 0.001 { fail } }\n"
                          "reward tests on test = 1\n"),
          "tests");
    assert_close(field("reward").value, 1000, 1e-9);
    assert_figure(field("deviation"), 2 * sqrt(0.999) / 0.001, 1e-5);
    study(net_model(NULL, "place A = 1\ntransition wear at 2 * time { fail }\nreward up = 3\n"),
          "up");
    assert_close(field("reward").value, 1.5 * sqrt(acos(-1)), 1e-6);
    assert_close(field("deviation").value, sqrt(1 - acos(-1) / 4), 1e-6);
}

TEST(the_states_have_a_row_for_each_time_and_sum_to_one)
{
    mgre_table_free(table);
    table = NULL;
    const double times[] = {2, 0, 1e-20};
    assert_ok(mgre_model_state_curves(typed_model("a b 1; b lost 3", NULL), times, 3, &table,
                                      &test_error));
    assert_int_equal(mgre_table_rows(table), 9);
    assert_string_equal(mgre_table_text(table, 2, "state"), "lost");
    double b = (exp(-2) - exp(-6)) / 2;
    assert_close(mgre_table_number(table, 1, "probability"), b, 1e-9);
    assert_close(mgre_table_number(table, 2, "probability"), 1 - exp(-2) - b, 1e-9);
    assert_true(mgre_table_number(table, 3, "probability") == 1);
    assert_close(mgre_table_number(table, 8, "probability"), 1.5e-40, 1e-9);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_repaired_pair_has_its_known_deviation),
        cmocka_unit_test(a_reward_counts_time_and_firings_up_to_the_last),
        cmocka_unit_test(an_endless_life_may_earn_a_finite_reward),
        cmocka_unit_test(pruned_and_split_nets_agree_with_their_whole_chains),
        cmocka_unit_test(a_calendar_and_ageing_have_closed_forms),
        cmocka_unit_test(the_states_have_a_row_for_each_time_and_sum_to_one),
    };
    int failed = cmocka_run_group_tests(tests, NULL, NULL);
    mgre_table_free(table);
    return failed;
}
