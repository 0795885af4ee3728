/* Pruned chains must bound the whole one. */
#include "math/random.h"
#include "solve/linear/lifetime.h"
#include "support/models.h"

#include <math.h>

static const mgre_settings unpruned = {.no_prune = true};

/* Checks the chain that is left at a coarse threshold. */
static void check_bounds(mgre_model *model, mgre_model *whole, double threshold, double time)
{
    mgre_estimate mttf = mttf_of(whole);
    mgre_point truth = point_at(whole, time);
    const struct chain *chain;
    struct lifetime lifetime;
    assert_ok(model_chain(model, DOWN_GOES_ON, threshold, INFINITY, &chain, &test_error));
    assert_ok(lifetime_of(chain, &model->settings, &lifetime, &test_error));
    double slack = mttf.error + lifetime.rounding;
    assert_true(lifetime.mttf <= mttf.value + slack);
    assert_true(lifetime.mttf + lifetime.cut_life >= mttf.value - slack);

    mgre_point point;
    struct transient problem = {.chain = chain, .times = &time, .count = 1, .points = &point};
    assert_ok(transient_solve(&problem, &model->settings, &test_error));
    double error = point.error + truth.error;
    assert_within(point.unreliability, truth.unreliability, error + 1e-15 * point.unreliability);
    assert_within(point.reliability, truth.reliability, error + 1e-15 * point.reliability);
}

static void check_pruning(mgre_model *model, mgre_model *whole, struct random *random)
{
    mgre_estimate mttf = mttf_of(whole);
    double time = mttf.value * pow(10, 1.5 - 7 * random_uniform(random));
    check_bounds(model, whole, pow(10, -1 - 8 * random_uniform(random)), time);

    mgre_estimate pruned = mttf_of(model);
    assert_within(pruned.value, mttf.value, pruned.error + mttf.error);
    assert_within(pruned.error, 0, 1e-9 * mttf.value);
    mgre_point truth = point_at(whole, time);
    mgre_point point = point_at(model, time);
    assert_close(point.reliability, truth.reliability, 1e-10);
    assert_close(point.unreliability, truth.unreliability, 1e-10);
}

static void set_both(mgre_model *a, mgre_model *b, const char *name, double value)
{
    assert_ok(mgre_model_set(a, name, value, &test_error));
    assert_ok(mgre_model_set(b, name, value, &test_error));
}

TEST(the_schemes_are_bounded_at_any_rates)
{
    static const char *const schemes[] = {"sre", "arce", "dr", "rr", "rcr"};
    struct random random = random_new(6, 0);
    for (uint32_t trial = 0; trial < 100; trial++) {
        double n = 1 + random_below(&random, 8);
        mgre_model *model = scheme_model(NULL, schemes[trial % 5], n);
        mgre_model *whole = scheme_model(&unpruned, schemes[trial % 5], n);
        set_both(model, whole, "support", trial % 4 ? pow(10, -8 * random_uniform(&random)) : 0);
        set_both(model, whole, "coverage", trial % 3 ? 1 : random_uniform(&random));
        if (trial % 5 < 3 && trial % 2)
            set_both(model, whole, "rate.SBL", pow(10, 2 - 4 * random_uniform(&random)));
        set_both(model, whole, "rate.IOL", trial % 7 ? 0 : 10);
        check_pruning(model, whole, &random);
    }
}

/* Each transition takes a token from one place and may give some to a later one. The places are
 * declared in another order, so that sorting the markings does not order the chain. */
static void write_random_net(struct random *random, mgre_error *text)
{
    for (int p = 0; p < 4; p++) {
        error_append(text, "place P%d = %u", (p + 2) % 4, 1 + random_below(random, 4));
        error_append(text, " rate 1e-%u\n", random_below(random, 7));
    }
    for (uint32_t p = 0; p < 3; p++) {
        error_append(text, "transition t%u on P%u %s { P%u -= 1\n", p, p,
                     random_below(random, 2) ? "covered" : "", p);
        error_append(text, "choose i in 0..2 with binomial_exactly(i, 2, 1e-%u)",
                     1 + random_below(random, 12));
        error_append(text, " { P%u += i } }\n", p + 1 + random_below(random, 3 - p));
    }
    error_append(text,
                 "transition last on P3 { P3 -= 1 }\ncoverage 0.999999\n"
                 "failed P0 + P1 + P2 + P3 <= %u\n",
                 random_below(random, 3));
}

TEST(random_nets_are_bounded_with_or_without_a_life)
{
    struct random random = random_new(7, 0);
    for (int trial = 0; trial < 60; trial++) {
        mgre_error text = {""};
        write_random_net(&random, &text);
        const char *life = trial % 2 ? "life 1e6 * (15*P0 + 7*P1 + 3*P2 + P3)" : "";
        check_pruning(net_model(NULL, "%s%s", text.message, life),
                      net_model(&unpruned, "%s", text.message), &random);
    }
}

TEST(a_rare_but_long_life_is_not_missed)
{
    const char *net = "place P = 1 rate 1; place Q = 0 rate 1e-40\n"
                      "transition t on P { P = 0; chance 1e-40 { Q = 1 } else { fail } }\n"
                      "transition u on Q { fail }\n";
    assert_close(mttf_of(net_model(NULL, "%s", net)).value, 2, 1e-12);
    assert_close(mttf_of(net_model(NULL, "%slife 1e40 + 1", net)).value, 2, 1e-12);
}

TEST(a_life_that_is_plainly_wrong_is_not_trusted)
{
    mgre_model *model = net_model(NULL, "place P = 1 rate 1; place Q = 0 rate 1e-40; life 1e-3\n"
                                        "transition t on P { P = 0; survive 1e-40; Q = 1 }\n"
                                        "transition u on Q { fail }\n");
    assert_close(mttf_of(model).value, 2, 1e-12);
    assert_close(point_at(model, 200).reliability, 1e-40, 1e-10);
}

TEST(a_reward_of_unlikely_states_alone_is_found)
{
    mgre_model *model = net_model(NULL, "place P = 1 rate 1; place Q = 0 rate 1; life 2\n"
                                        "transition t on P { P = 0; survive 1e-30; Q = 1 }\n"
                                        "transition u on Q { fail }\nreward rare = Q");
    assert_close(mgre_table_number(solved(model, 1, "reward:rare"), 0, "reward:rare"),
                 1e-30 * exp(-1), 1e-10);
}

TEST(an_endless_net_without_a_life_gives_a_lower_bound)
{
    const char *net =
        "place P = 0\ntransition grow at 1 { P += 1 }\ntransition die at 1 { fail }\n";
    mgre_settings settings = {.max_states = 10000};
    mgre_table *table = solved(net_model(&settings, "%s", net), 2, NULL);
    assert_close(mgre_table_number(table, 0, "reliability"), exp(-2), 1e-12);
    assert_close(mgre_table_summary(table, "mttf"), 1, 1e-12);
    assert_close(mgre_table_summary(table, "mttf_error"), INFINITY, 0);
    assert_contains(mgre_table_note(table, 0), "only a lower bound");
    assert_within(mttf_of(net_model(&settings, "%slife 1", net)).error, 0, 1e-12);
}

TEST(extreme_times_need_few_states)
{
    mgre_model *model = scheme_model(&(mgre_settings){.max_states = 3000}, "sre", 100);
    assert_point(point_at(model, 10), 0, 1);

    mgre_model *whole = scheme_model(&unpruned, "arce", 24);
    model = scheme_model(&(mgre_settings){.max_states = 2500}, "arce", 24);
    set_both(model, whole, "coverage", 1);
    const double times[] = {1e-4, 3e-4, 5};
    mgre_point points[3];
    assert_ok(mgre_model_reliability(model, times, 3, points, &test_error));
    for (size_t t = 0; t < 3; t++)
        assert_close(points[t].unreliability, point_at(whole, times[t]).unreliability, 1e-10);
}

/* n units in parallel; Q only adds unlikely states. With g = 1 - e^-t and coverage c,
 * R = (1 - g + cg)^n - (cg)^n. */
TEST(tiny_figures_of_a_pruned_net_keep_their_digits)
{
    struct random random = random_new(8, 0);
    for (int trial = 0; trial < 30; trial++) {
        double n = 5 + random_below(&random, 60);
        long double c = trial % 2 ? 1 : 0.25;
        mgre_model *model = net_model(NULL,
                                      "place P = %g rate 1; place Q = 0; coverage %Lg; life 6\n"
                                      "transition t on P covered { P -= 1 }; failed P == 0\n"
                                      "transition noise at 1e-3 * P when Q < 40 { Q += 1 }\n",
                                      n, c);
        double times[] = {pow(10, -90 / n * random_uniform(&random)),
                          3 + 130 * random_uniform(&random)};
        mgre_point points[2];
        assert_ok(mgre_model_reliability(model, times, 2, points, &test_error));
        assert_true(model->largest.pruned);
        for (size_t t = 0; t < 2; t++) {
            long double gone = -expm1l(-times[t]);
            long double all_covered = powl(c * gone, n);
            long double alive = all_covered * expm1l(n * log1pl(expl(-times[t]) / (c * gone)));
            assert_point(points[t], alive, all_covered - expm1l(n * log1pl((c - 1) * gone)));
        }
    }
}

/* Its chain has more than a million edges, and so takes over the pruner's arrays. */
TEST(a_large_chain_for_a_horizon_leaves_the_pruner_fit_for_more)
{
    mgre_model *model = net_model(NULL, "place P = 0; life 2\ntransition jump at 1 { survive 0.5\n"
                                        "choose j in 1..90 with 1/90 { P += j } }\n");
    assert_point(point_at(model, 250), expl(-125), 1);
    assert_true(model->largest.transitions > 1 << 20);
    assert_point(point_at(model, 40), expl(-20), -expm1l(-20));
}

TEST(a_limit_that_stops_refinement_leaves_a_proven_bound)
{
    const char *net = "place P = 0; life 2; transition jump at 1 { survive 0.5; P += 1 }";
    mgre_model *model = net_model(&(mgre_settings){.max_states = 100}, "%s", net);
    mgre_table *table = solved(model, 300, NULL);
    assert_within(mgre_table_number(table, 0, "reliability"), exp(-150),
                  mgre_table_number(table, 0, "error"));
    assert_true(mgre_table_number(table, 0, "error") < 1e-17);
    assert_string_equal(mgre_table_summary_text(table, "error_kind"), "bound");
    assert_contains(mgre_table_note(table, 0), "fewer digits");

    model = net_model(&(mgre_settings){.max_states = 100, .tolerance = 1e-6}, "%s", net);
    assert_refused(mgre_model_reliability(model, &(double){300}, 1, &(mgre_point){0}, &test_error),
                   MGRE_EACCURACY, "--max-states");
}

TEST(a_net_with_cycles_is_solved_whole)
{
    mgre_model *model =
        net_model(NULL, "place UP = 2 rate 1e-6\ntransition fault on UP { UP -= 1 }\n"
                        "transition repair at 1 when UP < 2 { UP += 1 }\ndown UP == 0");
    assert_close(mttf_of(model).value, 5.000015e11, 1e-12);
    assert_close(point_at(model, 1e4).unreliability, 1.99979398123e-8, 1e-10);
}

TEST(answers_do_not_depend_on_earlier_questions)
{
    mgre_model *fresh = scheme_model(NULL, "arce", 12);
    mgre_model *used = scheme_model(NULL, "arce", 12);
    for (int i = 1; i < 8; i++) {
        assert_ok(mgre_model_set(used, "coverage", i / 8.0, &test_error));
        point_at(used, i * 3);
    }
    assert_ok(mgre_model_set(used, "coverage", 0.99, &test_error));
    assert_close(mttf_of(used).value, mttf_of(fresh).value, 0);
    assert_close(point_at(used, 1).reliability, point_at(fresh, 1).reliability, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_schemes_are_bounded_at_any_rates),
        cmocka_unit_test(random_nets_are_bounded_with_or_without_a_life),
        cmocka_unit_test(a_rare_but_long_life_is_not_missed),
        cmocka_unit_test(a_life_that_is_plainly_wrong_is_not_trusted),
        cmocka_unit_test(a_reward_of_unlikely_states_alone_is_found),
        cmocka_unit_test(an_endless_net_without_a_life_gives_a_lower_bound),
        cmocka_unit_test(extreme_times_need_few_states),
        cmocka_unit_test(tiny_figures_of_a_pruned_net_keep_their_digits),
        cmocka_unit_test(a_large_chain_for_a_horizon_leaves_the_pruner_fit_for_more),
        cmocka_unit_test(a_limit_that_stops_refinement_leaves_a_proven_bound),
        cmocka_unit_test(a_net_with_cycles_is_solved_whole),
        cmocka_unit_test(answers_do_not_depend_on_earlier_questions),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
