#include "support/models.h"

#include <math.h>

static mgre_table *table;

static void simulate(mgre_model *model, size_t runs, uint64_t seed, double time)
{
    mgre_table_free(table);
    table = NULL;
    mgre_simulate_options options = {runs, seed, .times = &time, .time_count = 1};
    assert_ok(mgre_model_simulate(model, &options, &table, &test_error));
}

static double summary(const char *field)
{
    return mgre_table_summary(table, field);
}

static double cell(const char *column)
{
    return mgre_table_number(table, 0, column);
}

/* Of 200 intervals, 190 should cover, give or take 3. */
static void assert_intervals_cover(mgre_model *model, size_t runs)
{
    double mttf = mttf_of(model).value;
    double reliability = point_at(model, mttf / 2).reliability;
    unsigned mttf_hits = 0;
    unsigned reliability_hits = 0;
    for (uint64_t seed = 0; seed < 200; seed++) {
        simulate(model, runs, seed, mttf / 2);
        mttf_hits += summary("mttf_low") <= mttf && mttf <= summary("mttf_high");
        reliability_hits += cell("low") <= reliability && reliability <= cell("high");
    }
    assert_in_range(mttf_hits, 180, 198);
    assert_in_range(reliability_hits, 182, 199);
}

TEST(intervals_cover_the_exact_value_at_their_rate_for_each_scheme)
{
    static const char *const schemes[] = {"sre", "arce", "dr", "rr", "rcr"};
    mgre_settings one = {.threads = 1};
    for (size_t i = 0; i < COUNT_OF(schemes); i++) {
        mgre_model *model = scheme_model(&one, schemes[i], 4);
        assert_ok(mgre_model_set(model, "support", 0.1, &test_error));
        assert_ok(mgre_model_set(model, "coverage", 0.9, &test_error));
        assert_intervals_cover(model, 200);
    }
    mgre_model *machine;
    assert_ok(mgre_model_scheme("supercomputer", &one, &machine, &test_error));
    assert_ok(mgre_model_set(machine, "c", 0.7, &test_error));
    assert_intervals_cover(machine, 100);
    mgre_model_free(machine);
    assert_intervals_cover(typed_model("0 1 2; 1 0 3; 1 2 1; 2 0 1", "2"), 200);
}

TEST(many_runs_show_no_bias)
{
    mgre_model *model = scheme_model(NULL, "arce", 5);
    assert_ok(mgre_model_set(model, "rate.SBL", 0.5, &test_error));
    simulate(model, 50000, 1, 0.5);
    assert_within(summary("mttf"), mttf_of(model).value,
                  summary("mttf_high") - summary("mttf_low"));
    assert_within(cell("reliability"), point_at(model, 0.5).reliability,
                  cell("high") - cell("low"));
}

TEST(the_threads_have_no_say_and_no_state_is_stored)
{
    simulate(scheme_model(&(mgre_settings){.threads = 1, .max_states = 1}, "dr", 8), 3001, 7, 0.1);
    double mttf = summary("mttf_low");
    double reliability = cell("reliability");
    mgre_model *model = scheme_model(&(mgre_settings){.threads = 5}, "dr", 8);
    simulate(model, 3001, 7, 0.1);
    assert_close(summary("mttf_low"), mttf, 0);
    assert_close(cell("reliability"), reliability, 0);
    simulate(model, 3001, 8, 0.1);
    assert_true(summary("mttf_low") != mttf);
}

TEST(intervals_have_a_width_when_no_run_fails_or_all_do)
{
    mgre_model *model = typed_model("0 1 1", NULL);
    simulate(model, 1000, 1, 0);
    assert_close(cell("low"), pow(0.025, 1e-3), 1e-9);
    assert_close(cell("high"), 1, 0);
    simulate(model, 1000, 1, 100);
    assert_close(cell("low"), 0, 0);
    assert_close(cell("high"), 1 - pow(0.025, 1e-3), 1e-9);
    simulate(model, 1, 1, 1);
    assert_true(summary("mttf_low") == 0 && isinf(summary("mttf_high")));
    simulate(typed_model("0 1 1; 1 0 5", "0"), 10, 1, 0);
    assert_true(summary("mttf_high") == 0 && cell("reliability") == 0);
}

TEST(lives_that_do_not_end_give_a_bound_or_infinity)
{
    simulate(typed_model("0 1 1; 0 2 3", "1"), 4000, 1, 50);
    assert_close(summary("mttf_low"), INFINITY, 0);
    assert_within(cell("reliability"), 0.75, 0.03);

    mgre_table_free(table);
    mgre_model *stiff = typed_model("0 1 2e-6; 1 0 1; 1 2 1e-6", NULL);
    mgre_simulate_options options = {.runs = 100, .max_jumps = 1000};
    assert_ok(mgre_model_simulate(stiff, &options, &table, &test_error));
    assert_true(summary("mttf_low") < 5e11 && isinf(summary("mttf_high")));
    assert_contains(mgre_table_note(table, 0), "lower bound");
}

TEST(rare_endless_lives_do_not_each_take_ten_million_jumps)
{
    simulate(typed_model("0 1 99; 0 2 1; 2 3 1; 3 2 1", "1"), 20000, 1, 5);
    assert_within(cell("reliability"), 0.01, 0.003);
    assert_contains(mgre_table_note(table, 0), "after 1001 jumps");
}

TEST(a_net_of_many_parts_gives_each_its_rate)
{
    mgre_model *model =
        net_model(NULL, "place U[i in 1..5000] = 1 rate if i > 4900 then 1 else 0.01\n"
                        "transition f[i in 1..5000] on U[i] { U[i] = 0 }\n"
                        "transition r[i in 1..5000] at 1e3 when not U[i] { U[i] = 1 }\n"
                        "failed any(i in 4991..5000: U[i] == 0)");
    simulate(model, 500, 1, 0.1);
    assert_within(summary("mttf"), 0.1, summary("mttf_high") - summary("mttf_low"));
}

TEST(failures_within_a_run_are_reported)
{
    mgre_table *none = NULL;
    mgre_model *wrong = net_model(NULL, "place P = 3\ntransition t at P - 1.5 { P -= 1 }");
    assert_refused(mgre_model_simulate(wrong, NULL, &none, &test_error), MGRE_EINPUT, "P=1");
    mgre_model *endless = net_model(&(mgre_settings){.max_work = 1000, .threads = 3},
                                    "place P = 0\ntransition t at 1 { P += 1 }");
    mgre_simulate_options options = {.max_jumps = 10, .times = &(double){1e9}, .time_count = 1};
    assert_refused(mgre_model_simulate(endless, &options, &none, &test_error), MGRE_ELIMIT,
                   "--max-jumps");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(intervals_cover_the_exact_value_at_their_rate_for_each_scheme),
        cmocka_unit_test(many_runs_show_no_bias),
        cmocka_unit_test(the_threads_have_no_say_and_no_state_is_stored),
        cmocka_unit_test(intervals_have_a_width_when_no_run_fails_or_all_do),
        cmocka_unit_test(lives_that_do_not_end_give_a_bound_or_infinity),
        cmocka_unit_test(rare_endless_lives_do_not_each_take_ten_million_jumps),
        cmocka_unit_test(a_net_of_many_parts_gives_each_its_rate),
        cmocka_unit_test(failures_within_a_run_are_reported),
    };
    int failures = cmocka_run_group_tests(tests, NULL, NULL);
    mgre_table_free(table);
    return failures;
}
