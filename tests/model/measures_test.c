#include "support/models.h"

#include <math.h>

static double measure(mgre_model *model, double time, const char *name)
{
    return mgre_table_number(solved(model, time, name), 0, name);
}

static mgre_model *ideal_sre(double n, double coverage)
{
    mgre_model *model = scheme_model(NULL, "sre", n);
    assert_ok(mgre_model_set(model, "support", 0, &test_error));
    assert_ok(mgre_model_set(model, "coverage", coverage, &test_error));
    return model;
}

TEST(rif_compares_with_the_nets_baseline)
{
    assert_close(measure(ideal_sre(4, 0.99), 0.1, "rif"), -expm1(-1.6) / (1 - 0.975530091055),
                 1e-10);
    assert_close(measure(ideal_sre(4, 0.99), 0, "rif"), 100, 1e-13);
    assert_close(measure(ideal_sre(4, 1), 0, "rif"), INFINITY, 0);
    assert_close(measure(ideal_sre(4, 1), 1e-9, "rif"), -expm1(-16e-9) / pow(expm1(-4e-9), 4),
                 1e-10);
}

/* Eight rows that fail on their own, each at rate 8. */
TEST(measures_of_independent_rows_match_closed_forms)
{
    mgre_model *model = ideal_sre(8, 1);
    const double times[] = {1e-6, 0.1, 1, 10};
    for (size_t i = 0; i < COUNT_OF(times); i++) {
        double works = exp(-8 * times[i]);
        double gone = -expm1(-8 * times[i]);
        assert_close(measure(model, times[i], "hazard"),
                     64 * works * pow(gone, 7) / -expm1(8 * log1p(-works)), 1e-9);
        assert_close(measure(model, times[i], "reward:processors"), 64 * works, 1e-10);
        assert_close(measure(model, times[i], "cumulative:processors"), 8 * gone, 1e-10);
    }
}

TEST(a_short_horizon_accumulates_its_reward)
{
    mgre_model *model =
        net_model(NULL, "place P = 1 rate 4\ntransition t on P { fail }\nreward r = 1");
    assert_close(measure(model, 0.05, "cumulative:r"), 0.0453173117305, 1e-11);
    assert_close(measure(model, 0, "cumulative:r"), 0, 0);
    assert_close(measure(model, 1e9, "cumulative:r"), 0.25, 1e-11);
}

TEST(rewards_go_on_through_down_states_but_reliability_ends)
{
    mgre_model *model = net_model(NULL, "place UP = 1 rate 2\ntransition fault on UP { UP = 0 }\n"
                                        "transition repair at 3 when UP == 0 { UP = 1 }\n"
                                        "down UP == 0\nreward gain = 5*UP - 1\nbaseline 4");
    mgre_table *table = solved(
        model, 0.5, "availability, unavailability,reward:gain,cumulative:gain,hazard,rif,rif");
    double up = 0.6 + 0.4 * exp(-2.5);
    assert_close(mgre_table_number(table, 0, "reliability"), exp(-1), 1e-12);
    assert_close(mgre_table_number(table, 0, "availability"), up, 1e-12);
    assert_close(mgre_table_number(table, 0, "unavailability"), 1 - up, 1e-12);
    assert_close(mgre_table_number(table, 0, "reward:gain"), 5 * up - 1, 1e-12);
    assert_close(mgre_table_number(table, 0, "cumulative:gain"), 1 - 0.4 * expm1(-2.5), 1e-12);
    assert_close(mgre_table_number(table, 0, "hazard"), 2, 1e-12);
    assert_close(mgre_table_number(table, 0, "rif"), expm1(-2) / expm1(-1), 1e-12);
}

TEST(time_averages_and_failures_of_a_repaired_unit)
{
    mgre_model *model = net_model(NULL, "place UP = 1 rate 0.001\ntransition a on UP { UP = 0 }\n"
                                        "transition b at 0.25 when UP == 0 { UP = 1 }\n"
                                        "down UP == 0\nreward gain = 3 * UP\nlabel out = UP == 0");
    double down = 0.001 / 0.251 * (1 + expm1(-0.251 * 8760) / (0.251 * 8760));
    assert_close(measure(model, 8760, "failures"), 8.72511547436, 1e-11);
    assert_close(measure(model, 8760, "mean:frequency"), 8.72511547436 / 8760, 1e-11);
    assert_close(measure(model, 8760, "mean:unavailability"), down, 1e-11);
    assert_close(measure(model, 8760, "mean:probability:out"), down, 1e-11);
    assert_close(measure(model, 8760, "mean:availability"), 1 - down, 1e-11);
    assert_close(measure(model, 8760, "mean:gain"), 3 * (1 - down), 1e-11);
    assert_close(measure(model, 2, "probability:out"), -expm1(-0.502) / 251, 1e-11);
    assert_close(measure(model, 0, "mean:reward:gain"), 3, 0);
    assert_close(measure(model, 0, "mean:frequency"), 0.001, 0);
}

/* The time spent failed is no difference of large numbers. */
TEST(mean_unavailability_counts_the_time_after_a_rare_failure)
{
    mgre_model *pair = net_model(NULL, "place P = 2 rate 1e-15\ntransition t on P { P -= 1 }\n"
                                       "failed P == 0");
    mgre_table *table = solved(pair, 3, "mean:unavailability,failures,unavailability");
    assert_close(mgre_table_number(table, 0, "mean:unavailability"), 3e-30, 1e-10);
    assert_close(mgre_table_number(table, 0, "failures"), 9e-30, 1e-10);
    assert_close(mgre_table_number(table, 0, "unavailability"), 9e-30, 1e-10);
    assert_close(measure(pair, 1e17, "mean:unavailability"), 0.985, 1e-10);
    mgre_model *array = scheme_model(NULL, "arce", 30);
    assert_close(measure(array, 0.01, "mean:unavailability"),
                 1 - measure(array, 0.01, "mean:availability"), 1e-9);
}

TEST(a_label_that_never_holds_has_the_chance_0)
{
    mgre_model *model = net_model(
        &(mgre_settings){.no_prune = true},
        "place U[i in 1..10] = 1 rate 1e-5 * i\ntransition a[i in 1..10] on U[i] { U[i] = 0 }\n"
        "transition b[i in 1..10] at 0.1 when not U[i] { U[i] = 1 }\nlabel never = U[1] > 1");
    assert_close(measure(model, 8760, "probability:never"), 0, 0);
}

TEST(a_named_state_serves_as_a_label)
{
    mgre_model *model = typed_model("new worn 1; worn broken 1", "broken");
    assert_close(measure(model, 2, "probability:worn"), 2 * exp(-2), 1e-12);
}

TEST(a_hazard_that_cannot_be_known_is_left_empty)
{
    mgre_table *table = solved(ideal_sre(4, 1), 1000, "hazard");
    assert_true(isnan(mgre_table_number(table, 0, "hazard")));
    assert_contains(mgre_table_note(table, 0), "left empty");
}

TEST(unknown_measures_are_refused)
{
    static const char *const cases[][2] = {
        {"hazzard", "did you mean 'hazard'?"},
        {"reward", "reward:NAME"},
        {"rif,", "unknown measure ''"},
        {"reward:gian", "did you mean 'gain'?"},
        {"rif", "baseline"},
        {"probability", "name the label"},
        {"probability:gain", "no label 'gain'"},
        {"mean:unavail", "also takes availability"},
    };
    mgre_model *model = net_model(NULL, "place P = 1\nreward gain = P");
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        mgre_table *table;
        assert_refused(mgre_model_solve(model, &(double){1}, 1, cases[i][0], &table, &test_error),
                       MGRE_EARGUMENT, cases[i][1]);
    }
}

TEST(states_have_their_holding_times_and_probabilities)
{
    mgre_model *model = scheme_model(NULL, "arce", 2);
    const long double *chances = dense_distribution(whole_chain(model), 0.3);
    mgre_table *table;
    assert_ok(mgre_model_states(model, &(double){0.3}, &table, &test_error));
    assert_int_equal(mgre_table_rows(table), 17);
    assert_close(mgre_table_number(table, 0, "SBL"), 8, 0);
    assert_close(mgre_table_number(table, 0, "holding"), 1 / 4.36, 1e-14);
    double total = 0;
    for (size_t i = 0; i < 17; i++) {
        assert_close(mgre_table_number(table, i, "probability"), (double)chances[i], 1e-11);
        total += mgre_table_number(table, i, "holding");
    }
    assert_close(total, mttf_of(model).value, 1e-12);
    mgre_table_free(table);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(rif_compares_with_the_nets_baseline),
        cmocka_unit_test(measures_of_independent_rows_match_closed_forms),
        cmocka_unit_test(a_short_horizon_accumulates_its_reward),
        cmocka_unit_test(rewards_go_on_through_down_states_but_reliability_ends),
        cmocka_unit_test(time_averages_and_failures_of_a_repaired_unit),
        cmocka_unit_test(mean_unavailability_counts_the_time_after_a_rare_failure),
        cmocka_unit_test(a_label_that_never_holds_has_the_chance_0),
        cmocka_unit_test(a_named_state_serves_as_a_label),
        cmocka_unit_test(a_hazard_that_cannot_be_known_is_left_empty),
        cmocka_unit_test(unknown_measures_are_refused),
        cmocka_unit_test(states_have_their_holding_times_and_probabilities),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
