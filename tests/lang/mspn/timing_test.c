/* Immediate transitions, the start, Erlang delays, rewards on transitions, and units. */
#include "math/random.h"
#include "support/models.h"
#include "support/run.h"

#include <math.h>

#define UNIT "place U = 1 rate 0.01\ntransition fault on U { U = 0 }\ndown U == 0\n"

TEST(the_workshop_matches_its_references)
{
    mgre_model *model = example_model("workshop", "");
    assert_close(long_run_figure(model, "unavailability").value, 0.0358088515472, 1e-11);
    assert_close(long_run_figure(model, "reward").value, 0.262027164567, 1e-11);
}

/* The spare is switched in with the chance 0.875, however often that is tried again. */
TEST(a_retry_is_summed_exactly)
{
    const char *const chances[] = {"0.9", "1 - 1e-12"};
    for (size_t k = 0; k < COUNT_OF(chances); k++) {
        const char *unit = "place UNITS = 2\nplace TRYING = 0\nfailed UNITS == 0\n";
        mgre_model *model =
            net_model(NULL,
                      "%stransition fault at 0.01 { UNITS -= 1; TRYING = UNITS }\n"
                      "immediate again weight %s when TRYING { }\n"
                      "immediate done weight 0.875 * (1 - (%s)) when TRYING { TRYING = 0 }\n"
                      "immediate lost weight 0.125 * (1 - (%s)) when TRYING { fail }",
                      unit, chances[k], chances[k], chances[k]);
        assert_figure(mttf_of(model), 187.5, 1e-9);
        model = net_model(NULL,
                          "%stransition fault at 0.01 { UNITS -= 1; if UNITS { fire switch } }\n"
                          "action switch { chance %s { fire switch } else { survive 0.875 } }",
                          unit, chances[k]);
        assert_figure(mttf_of(model), 187.5, 1e-9);
    }
}

enum {
    VANISHING = 5 /* markings 1 .. 5; then 6 works on, and 7 has failed */
};

/* Of one marking's immediates, only those of the highest priority have weights. */
static void draw_immediates(struct random *random, int from, double *weight, mgre_error *text)
{
    for (int to = 1; to <= VANISHING + 2; to++) {
        int priority = to == from + 1 ? 2 : (int)random_below(random, 3);
        int own = 1 + (int)random_below(random, 9);
        weight[to] = priority == 2 ? own : 0;
        error_append(text, "immediate t%d%d weight %d priority %d when X == %d { X = %d }\n", from,
                     to, own, priority + 1, from, to);
    }
}

TEST(random_immediates_match_plain_iteration)
{
    struct random random = random_new(143, 0);
    for (int trial = 0; trial < 30; trial++) {
        double weight[VANISHING + 1][VANISHING + 3];
        mgre_error text[VANISHING + 1] = {{""}};
        for (int i = 1; i <= VANISHING; i++)
            draw_immediates(&random, i, weight[i], &text[i]);
        double fails[VANISHING + 3] = {[VANISHING + 2] = 1};
        for (int step = 0; step < 100000; step++) {
            int i = 1 + step % VANISHING;
            double sum = 0;
            double total = 0;
            for (int to = 1; to <= VANISHING + 2; to++) {
                sum += weight[i][to] * fails[to];
                total += weight[i][to];
            }
            fails[i] = sum / total;
        }
        mgre_model *model = net_model(NULL,
                                      "place X = 0\ntransition go at 1 when X == 0 { X = 1 "
                                      "}\nfailed X != 0 and X != 6\n%s%s%s%s%s",
                                      text[1].message, text[2].message, text[3].message,
                                      text[4].message, text[5].message);
        assert_close(point_at(model, 1).unreliability, -expm1(-1) * fails[1], 1e-11);
        assert_int_equal(whole_chain(model)->states, 1 + (fails[1] < 1));
    }
}

TEST(the_start_gives_a_distribution)
{
    const char *repaired = "place U = 1 rate 0.001\ntransition fault on U { U = 0 }\ndown U == 0\n"
                           "transition mend at 0.02 when not U { U = 1 }\n";
    mgre_model *model = net_model(NULL, "%sstart { chance 0.1 { U = 0 } }", repaired);
    assert_close(figure_at(model, 50, "availability").value, 0.934050879808, 1e-11);
    assert_figure(mttf_of(model), 900, 1e-9);
    model = net_model(NULL,
                      "%sstart { choose i in 0..1 with 0.5 { U = 2 * i + 1 } }\n"
                      "immediate settle when U == 3 { chance 0.8 { U = 1 } else { U = 0 } }",
                      repaired);
    assert_close(figure_at(model, 50, "availability").value, 0.934050879808, 1e-11);
}

TEST(an_erlang_clock_runs_on_and_is_forgotten)
{
    mgre_model *model = net_model(NULL, "place P = 0\ntransition flip at 7 { P = 1 - P }\n"
                                        "transition end after erlang(3, 6) { fail }");
    assert_figure(figure_at(model, 2, "reliability"), 2.5 * exp(-1), 1e-9);

    /* Each try lasts its three stages with the chance 1/8, and takes a mean time of 7/8. */
    model = net_model(NULL, "place ON = 1\ntransition stop at 1 when ON { ON = 0 }\n"
                            "transition go after exponential(2) when not ON { ON = 1 }\n"
                            "transition end after erlang(3, 3) when ON { fail }");
    assert_figure(mttf_of(model), 7 + 7 * 2, 1e-9);
}

TEST(rewards_on_transitions_add_up)
{
    mgre_model *model = net_model(
        NULL,
        UNIT "transition mend after erlang(2, 25) when not U { U = 2 }\n"
             "immediate check when U == 2 { chance 0.5 { U = 1 } }\n"
             "reward r on fault = 1000 * U\nreward r on mend = 100\nreward r on check = 10 * U\n"
             "reward r = not U");
    assert_figure(long_run_figure(model, "reward"), (1000 + 100 + 2 * 20 + 25) / 125.0, 1e-9);
    model = net_model(
        NULL, "place P = 0\ntransition tick[i in 1..3] at i { }\nreward r on tick[i in 1..3] = i\n"
              "reward r on tick[2] = 10\nreward r on tick = 100");
    assert_figure(figure_at(model, 2, "cumulative:r"), 2 * (14 + 20 + 600), 1e-9);
}

TEST(values_are_converted_to_the_nets_unit)
{
    static const struct {
        const char *unit, *rate;
        double mttf;
    } cases[] = {{"h", "500 FIT", 2e6},         {"years", "500 FIT", 2e6 / 8760},
                 {"d", "0.02 per y", 50 * 365}, {"min", "1 / (8 h + 30 s)", 480.5},
                 {"s", "3 / 2 min", 40},        {"h", "(1 + 1) per day", 12}};
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_figure(mttf_of(net_model(NULL, "unit %s\nplace P = 0\ntransition t at %s { fail }",
                                        cases[i].unit, cases[i].rate)),
                      cases[i].mttf, 1e-9);
}

TEST(each_fault_of_timing_is_named)
{
    static const char *const cases[][2] = {
        {"event e every 0 { U = 1 }", "the period is 0; it must be above 0"},
        {"event e at -1 { U = 1 }", "the time is -1"},
        {"event e every U { U = 1 }", "a period cannot depend on the marking"},
        {"transition t after fixed(0) { }", "the delay is 0"},
        {"transition t after fixed(U) { }", "cannot depend on the marking"},
        {"transition t after erlang(2.5, 1) { }", "a whole number of stages"},
        {"transition t after weibull(2, 1) { }", "erlang(k, mean) or fixed(time)"},
        {"immediate t { }", "needs 'when'"},
        {"immediate t when U != 1 { U = 2 - U }", "a loop with no way out"},
        {"immediate t weight -1 when U == 0 { U = 1 }", "negative"},
        {"start { }\nstart { }", "already declared on line 4"},
        {"transition t at 1 when time > 3 { }", "'time' can stand only in a rate"},
        {"param x = 8 h", "add a line such as 'unit h'"},
        {"unit h\nparam x = 8h", "leave a space before the unit"},
        {"unit h\nparam x = 8 h\ntransition t at U * x { }", "a time, where a rate belongs"},
        {"unit h\nevent e every 500 FIT { }", "a rate, where a time belongs"},
        {"unit weeks", "a unit of time"},
        {"reward r on mend = 1", "'mend'"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        mgre_error text;
        error_set(&text, UNIT "%s\n", cases[i][0]);
        mgre_model *model = NULL;
        mgre_status status =
            mgre_model_parse(text.message, "bad.mspn", NULL, NULL, &model, &test_error);
        if (status == MGRE_OK)
            status = mgre_model_mttf(model, &(mgre_estimate){0}, &test_error);
        mgre_model_free(model);
        assert_refused(status, MGRE_EINPUT, cases[i][1]);
    }
}

TEST(gen_never_loses_a_calendar_a_clock_or_a_start)
{
    static const char *const cases[][2] = {{"proof-test", "'test' is an event"},
                                           {"erasure-code", "'rebuilt' has a fixed delay"},
                                           {"wear-out", "a rate that reads 'time'"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_contains(run_ok("! mgre gen \"$ROOT\"/examples/%s.mspn -o lost.ctmc 2>&1 && "
                               "test ! -e lost.ctmc",
                               cases[i][0]),
                        cases[i][1]);
    run_ok("echo '" UNIT "start { survive 0.5; chance 0.5 { U = 0 } }' > start.mspn");
    assert_close(json_number(run_ok("mgre gen start.mspn | mgre mttf - --format json"), "mttf"), 25,
                 1e-12);
    assert_contains(run_ok("for f in csv prism drn; do ! mgre gen start.mspn --format $f -o x || "
                           "exit; done 2>&1"),
                    "initial distribution");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_workshop_matches_its_references),
        cmocka_unit_test(a_retry_is_summed_exactly),
        cmocka_unit_test(random_immediates_match_plain_iteration),
        cmocka_unit_test(the_start_gives_a_distribution),
        cmocka_unit_test(an_erlang_clock_runs_on_and_is_forgotten),
        cmocka_unit_test(rewards_on_transitions_add_up),
        cmocka_unit_test(values_are_converted_to_the_nets_unit),
        cmocka_unit_test(each_fault_of_timing_is_named),
        cmocka_unit_test(gen_never_loses_a_calendar_a_clock_or_a_start),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
