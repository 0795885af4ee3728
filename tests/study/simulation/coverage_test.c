/* Simulated intervals cover the numerical answers at their stated rate, and are narrow however rare
 * failure is. The nets have calendars, clocks and ageing, which the two sides treat in unrelated
 * ways. */
#include "support/models.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

enum {
    SEEDS = 20,
    RUNS = 150,
    FEWEST_HITS = 15 /* fewer have the chance 0.0003 */
};

static const mgre_settings one = {.threads = 1};
static unsigned all_intervals, all_hits;

struct truth {
    char name[40];
    bool is_field;
    double value, width;
    unsigned hits;
};

static double end_of(const mgre_table *table, const struct truth *truth, const char *end)
{
    char name[50];
    snprintf(name, sizeof name, "%s_%s", truth->name, end);
    return truth->is_field ? mgre_table_summary(table, name) : mgre_table_number(table, 0, name);
}

static size_t find_truths(mgre_model *model, double time, const char *measures, bool has_long_run,
                          struct truth *truths)
{
    mgre_table *exact = solved(model, time, measures);
    size_t count = 0;
    truths[count++] = (struct truth){"mttf", true, .value = mttf_of(model).value};
    truths[count++] =
        (struct truth){"unreliability", .value = mgre_table_number(exact, 0, "unreliability")};
    for (const char *name = measures; name && *name; name += *name == ',') {
        struct truth *truth = &truths[count++];
        *truth = (struct truth){0};
        snprintf(truth->name, sizeof truth->name, "%.*s", (int)strcspn(name, ","), name);
        truth->value = mgre_table_number(exact, 0, truth->name);
        name += strlen(truth->name);
    }
    if (!has_long_run)
        return count;
    assert_ok(mgre_model_steady(model, &(mgre_steady_options){.summary_only = true}, &exact,
                                &test_error));
    truths[count++] = (struct truth){"unavailability", true,
                                     .value = mgre_table_summary(exact, "unavailability")};
    mgre_table_free(exact);
    return count;
}

static void assert_covered(mgre_model *model, double time, const char *measures, bool has_long_run)
{
    struct truth truths[8];
    size_t count = find_truths(model, time, measures, has_long_run, truths);
    for (uint64_t seed = 0; seed < SEEDS; seed++) {
        mgre_table *table;
        mgre_simulate_options options = {RUNS, all_intervals + seed, .times = &time,
                                         .time_count = 1, .measures = measures};
        assert_ok(mgre_model_simulate(model, &options, &table, &test_error));
        for (struct truth *t = truths; t < truths + count; t++) {
            t->hits += end_of(table, t, "low") <= t->value && t->value <= end_of(table, t, "high");
            t->width += (end_of(table, t, "high") - end_of(table, t, "low")) / t->value / SEEDS;
        }
        mgre_table_free(table);
    }
    for (const struct truth *t = truths; t < truths + count; t++) {
        if (t->hits < FEWEST_HITS || !(t->width < 1.2))
            fail_msg("%s = %g: %u intervals cover it, of relative width %g", t->name, t->value,
                     t->hits, t->width);
        all_intervals += SEEDS;
        all_hits += t->hits;
    }
}

static void assert_net_covered(const char *net, double time, const char *measures,
                               bool has_long_run)
{
    assert_covered(net_model(&one, "%s", net), time, measures, has_long_run);
}

#define FAULTS(tokens, rate) "place U = " #tokens " rate " #rate "\ntransition f on U { U -= 1 }\n"

TEST(fast_repair_makes_failure_rare)
{
    const char *triple = FAULTS(3, 1e-6) "transition r at 0.5 when U < 3 { U += 1 }\ndown U < 2";
    assert_net_covered(triple, 10, "unavailability,mean:unavailability,failures", true);
    assert_net_covered(triple, 1e11, "unavailability", true);
    assert_net_covered(FAULTS(12, 1e-3) "transition r at 1 when U < 12 { U += 1 }\nfailed U < 7",
                       100, NULL, false);
    assert_covered(typed_model("0 1 2e-6; 1 0 1; 1 2 1e-6; 2 0 0.1; 0 2 1e-12", "2"), 50,
                   "unavailability", true);
}

TEST(a_cause_is_found_however_rare_it_is_beside_the_others)
{
    assert_net_covered("place U[i in 1..3] = 1 rate 1e-5 * i\n"
                       "transition f[i in 1..3] on U[i] { U[i] = 0 }\n"
                       "transition r[i in 1..3] at 1 / i when not U[i] { U[i] = 1 }\n"
                       "transition shock at 1e-13 { for i in 1..3 { U[i] = 0 } }\n"
                       "down all(i in 1..3: not U[i])",
                       1000, NULL, true);
    assert_net_covered("place U = 2 rate 1e-4; place LATENT = 0\n"
                       "transition f on U { U = if LATENT then 0 else U - 1 }\n"
                       "transition r at 1 when U < 2 { U += 1; chance 1e-5 { LATENT = 1 } }\n"
                       "transition found at 1e-4 when LATENT { LATENT = 0 }\nfailed U == 0",
                       1e5, NULL, false);
    assert_net_covered(FAULTS(6, 1e-3) "start { chance 1e-9 { U = 3 } }\nfailed U < 3", 1, NULL,
                       false);
}

TEST(rare_lives_may_be_long)
{
    assert_covered(typed_model("0 2 0.9999; 0 1 0.0001; 1 2 1e-5", NULL), 1, NULL, false);
    assert_covered(typed_model("0 1 1; 0 3 19; 1 2 1; 1 3 99; 2 3 1e-4", NULL), 0.1, NULL, false);
}

TEST(events_run_by_the_calendar)
{
    assert_net_covered(FAULTS(2, 1e-5) "event test every 100 from 30 { U = 2 }\ndown U == 0", 480,
                       "unavailability,mean:unavailability", true);
    assert_net_covered("place HARD = 1; place U = 3 rate 1e-4 * (1 + 9 * HARD)\n"
                       "transition f on U { U -= 1 }\nevent cruise at 1 { HARD = 0 }\n"
                       "event land at 11 { HARD = 1; survive 1 - 1e-5 }\nfailed U < 1 + HARD",
                       11, NULL, false);
}

TEST(delays_have_true_clocks)
{
    assert_net_covered(FAULTS(8, 1e-5) "transition r after fixed(20) when U < 8 { U += 1 }\n"
                                       "down U < 6",
                       100, NULL, true);
    assert_net_covered(FAULTS(3, 1e-4) "transition r after erlang(4, 10) when U < 3 { U += 1 }\n"
                                       "down U == 0",
                       50, "failures", true);
}

TEST(rates_may_read_the_time)
{
    assert_net_covered(FAULTS(2, 2e-6 * time) "transition r at 0.01 when U < 2 { U += 1 }\n"
                                              "failed U == 0",
                       100, NULL, false);
    assert_net_covered(FAULTS(1, 0.005 / sqrt(time)) "failed U == 0", 1, NULL, false);
    assert_net_covered("place U = 1 rate if time > 70 and time < 70.01 then 50 else 0.005\n"
                       "transition f on U { fail }",
                       80, NULL, false);
}

TEST(rewards_and_labels_are_measured)
{
    assert_net_covered(FAULTS(2, 0.3) "place CALL = 0\ntransition r at 1 when U < 2 { CALL = 1 }\n"
                                      "immediate mend when CALL { CALL = 0; U += 1 }\n"
                                      "event audit every 2 { }\ndown U == 0\nlabel whole = U == 2\n"
                                      "reward cost = U; reward cost on mend = 5\n"
                                      "reward cost on audit = 7",
                       4, "cumulative:cost,reward:cost,probability:whole,availability", true);
}

TEST(about_one_interval_in_twenty_misses)
{
    assert_in_range(all_hits * 100 / all_intervals, 93, 98);
}

static mgre_table *simulated(mgre_model *model, double time, const char *measures)
{
    static mgre_table *table;
    mgre_table_free(table);
    table = NULL;
    mgre_simulate_options options = {500, .times = &time, .time_count = 1, .measures = measures};
    if (model)
        assert_ok(mgre_model_simulate(model, &options, &table, &test_error));
    return table;
}

TEST(a_clock_is_forgotten_even_between_two_states)
{
    const char *net = "place ON = 1\nevent blink at 3 { ON = 0 }\n"
                      "immediate back when not ON { ON = 1 }\n"
                      "transition end after fixed(5) when ON { fail }";
    assert_close(mgre_table_summary(simulated(net_model(NULL, "%s", net), 1, NULL), "mttf"), 8, 0);
}

TEST(figures_at_the_time_of_an_event_are_those_after_it)
{
    mgre_model *model =
        net_model(NULL, "place N = 0\nevent tick every 0.1 { N += 1 }\nfailed N == 3");
    assert_close(mgre_table_number(simulated(model, 0.3, NULL), 0, "reliability"), 0, 0);
    assert_close(mgre_table_number(simulated(model, 0.29, NULL), 0, "reliability"), 1, 0);
}

/* A part that is renewed every T is down for the share 1 - (1 - e^-x) / x, where x is its rate
 * times T. */
TEST(a_system_that_never_starts_afresh_is_averaged_over_long_runs)
{
    mgre_table *table = simulated(
        net_model(NULL,
                  "place U[i in 1..2] = 1 rate 0.1\ntransition f[i in 1..2] on U[i] { U[i] = 0 }\n"
                  "event test[i in 1..2] every sqrt(i) { U[i] = 1 }\ndown not U[1] and not U[2]"),
        1, NULL);
    double x = 0.1 * sqrt(2);
    assert_within(mgre_table_summary(table, "unavailability"),
                  (1 + expm1(-0.1) / 0.1) * (1 + expm1(-x) / x),
                  mgre_table_summary(table, "unavailability_high") -
                      mgre_table_summary(table, "unavailability_low"));
    assert_contains(mgre_table_note(table, 0), "second half");
}

TEST(a_system_that_may_fail_for_good_has_no_long_run)
{
    mgre_model *model =
        net_model(NULL, FAULTS(2, 0.1) "transition r at 1 when U < 2 { U += 1 }\n"
                                       "transition fire at 1e-12 { fail }\ndown U < 1");
    assert_true(isnan(mgre_table_summary(simulated(model, 1, NULL), "availability")));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(fast_repair_makes_failure_rare),
        cmocka_unit_test(a_cause_is_found_however_rare_it_is_beside_the_others),
        cmocka_unit_test(rare_lives_may_be_long),
        cmocka_unit_test(events_run_by_the_calendar),
        cmocka_unit_test(delays_have_true_clocks),
        cmocka_unit_test(rates_may_read_the_time),
        cmocka_unit_test(rewards_and_labels_are_measured),
        cmocka_unit_test(about_one_interval_in_twenty_misses),
        cmocka_unit_test(a_clock_is_forgotten_even_between_two_states),
        cmocka_unit_test(figures_at_the_time_of_an_event_are_those_after_it),
        cmocka_unit_test(a_system_that_never_starts_afresh_is_averaged_over_long_runs),
        cmocka_unit_test(a_system_that_may_fail_for_good_has_no_long_run),
    };
    int failures = cmocka_run_group_tests(tests, NULL, NULL);
    simulated(NULL, 0, NULL);
    return failures;
}
