/* Properties against closed forms, and each way of solving them against the others. */
#include "math/random.h"
#include "support/models.h"

#include <math.h>
#include <stdio.h>

/* 0 goes to 1 at the rate 2, to 2 at the rate 1, and to itself at the rate 5. 1 goes on to 3. */
static mgre_model *fork_model(void)
{
    return model_named("a.sm", "ctmc module m x : [0..3];\n"
                               "[] x = 0 -> 2 : (x' = 1) + 1 : (x' = 2) + 5 : true;\n"
                               "[go] x = 1 -> 4 : (x' = 3); endmodule\n"
                               "rewards x = 0 : 6; x = 1 : -2; [go] true : 3; endrewards");
}

/* At the start, and in the start as one of all states. */
static void assert_both_ways(mgre_model *model, const char *property, long double expected)
{
    char text[256];
    assert_property(model, property, expected);
    snprintf(text, sizeof text, "filter(state, %s, \"init\")", property);
    assert_property(model, text, expected);
    snprintf(text, sizeof text, "filter(sum, \"init\" ? %s : 0)", property);
    assert_property(model, text, expected);
}

TEST(paths_match_closed_forms)
{
    mgre_model *m = fork_model();
    long double e3 = expl(-3), e6 = expl(-6);
    assert_both_ways(m, "P=? [ X x = 1 ]", 0.25);
    assert_both_ways(m, "P=? [ X[0.5,1] x = 1 ]", (expl(-4) - expl(-8)) / 4);
    assert_both_ways(m, "P=? [ !(X<=1 x = 1) ]", 1 - (1 - expl(-8)) / 4);
    assert_both_ways(m, "P=? [ F x = 3 ]", 2.0L / 3);
    assert_both_ways(m, "P=? [ F<=1 x = 2 ]", (1 - e3) / 3);
    assert_both_ways(m, "P=? [ F=1 x = 1 ]", 2 * (e3 - expl(-4)));
    assert_both_ways(m, "P=? [ x = 0 U[1,2] x = 2 ]", (e3 - e6) / 3);
    assert_both_ways(m, "P=? [ x = 0 U>=1 x = 1 ]", 2 * e3 / 3);
    assert_both_ways(m, "P=? [ x != 2 U[1,1] x = 3 ]", 2.0L / 3 * (1 - 4 * e3 + 3 * expl(-4)));
    assert_both_ways(m, "P=? [ G<=2 x = 0 ]", e6);
    assert_both_ways(m, "P=? [ G x != 2 ]", 2.0L / 3);
    assert_both_ways(m, "P=? [ G[1,2] x != 2 ]", 1 - (1 - e6) / 3);
    assert_both_ways(m, "P=? [ x = 0 W<=1 x = 1 ]", 1 - (1 - e3) / 3);
    assert_both_ways(m, "P=? [ x = 1 R x < 2 ]", 2.0L / 3);
    assert_both_ways(m, "S=? [ x = 2 ]", 1.0L / 3);
}

TEST(rewards_match_closed_forms)
{
    mgre_model *m = fork_model();
    long double e3 = expl(-3), e4 = expl(-4);
    assert_both_ways(m, "R=? [ I=1 ]", 6 * e3 - 4 * (e3 - e4));
    assert_both_ways(m, "R=? [ C<=1 ]", 2 * (1 - e3) + 20 * ((1 - e3) / 3 - (1 - e4) / 4));
    assert_both_ways(m, "R=? [ C ]", 2 + 2.0L / 3 * 2.5);
    assert_both_ways(m, "R=? [ F x > 1 ]", 2 + 2.0L / 3 * 2.5);
    assert_both_ways(m, "R=? [ F x = 3 ]", INFINITY);
    assert_both_ways(m, "R=? [ S ]", 0);
}

TEST(tiny_chances_keep_their_digits)
{
    mgre_model *m = fork_model();
    assert_both_ways(m, "P=? [ G<=60 x = 0 ]", expl(-180));
    assert_both_ways(m, "1 - P=? [ F<=60 x > 0 ]", expl(-180));
    assert_both_ways(m, "1 - P=? [ G<=1e-30 x = 0 ]", 3e-30L);
    assert_both_ways(m, "P=? [ x = 0 U>=60 x = 2 ]", expl(-180) / 3);
}

TEST(a_stiff_chain_is_solved_from_every_state)
{
    mgre_model *m =
        model_named("a.sm", "ctmc module m x : [0..2]; [] x < 2 -> 1e6 : (x' = 1 - x);\n"
                            "[] x < 2 -> 1e-9 : (x' = 2); endmodule");
    assert_property(m, "filter(sum, P=? [ F<=1e9 x = 2 ])", 3 - 2 * expl(-1));
}

TEST(thresholds_at_0_and_1_are_decided_by_the_graph)
{
    mgre_model *m = fork_model();
    assert_property(m, "P>=1 [ F x > 1 ]", 1);
    assert_property(m, "P>=1 [ F<=1e4 x > 1 ]", 0);
    assert_property(m, "P>0 [ F<=1e-200 x = 3 ]", 1);
    assert_property(m, "P>0 [ x = 2 U<=1 x = 3 ]", 0);
    assert_property(m, "S>=1 [ x > 1 ]", 1);
    assert_property(m, "E [ x = 0 U x = 2 ] & A [ G x < 4 ] & !A [ X x > 0 ]", 1);
}

TEST(a_threshold_within_the_error_is_undecided)
{
    mgre_model *m = fork_model();
    const mgre_table *table = checked(m, "P>=1/3 [ F x = 2 ]");
    assert_string_equal(mgre_table_text(table, 0, "value"), "undecided");
    assert_contains(mgre_table_note(table, 0), "undecided");
    assert_property(m, "P>=0.33333333333 [ F x = 2 ]", 1);
    assert_property(m, "P>=1/3 [ F x = 2 ] | x = 0", 1);

    /* It holds in 2, and perhaps in 0. */
    table = checked(m, "P=? [ F P>=1/3 [ F x = 2 ] ]");
    double value = mgre_table_number(table, 0, "value"),
           error = mgre_table_number(table, 0, "error");
    assert_close(value - error, 1.0 / 3, 1e-12);
    assert_close(value + error, 1, 1e-12);
    assert_contains(mgre_table_note(table, 0), "fewer digits");
}

TEST(filters_reduce_and_list)
{
    mgre_model *m = fork_model();
    assert_property(m, "filter(avg, P=? [ F x = 3 ])", (2.0L / 3 + 2) / 4);
    assert_property(m, "filter(count, \"deadlock\")", 2);
    assert_property(m, "filter(first, x, x > 0)", 1);
    assert_property(m, "P=? [ F x = 3 {x != 2}{min} ]", 2.0L / 3);
    assert_property(m, "P>0.5 [ F x = 3 {x < 3} ]", 0);
    assert_property(m, "filter(sum, x, filter(argmax, P=? [ F x = 3 ]))", 4);
    assert_property(m, "filter(exists, x > 3) | filter(&, x < 3)", 0);
    assert_string_equal(mgre_table_text(checked(m, "filter(range, x - 1)"), 0, "value"), "[-1, 2]");
    const mgre_table *table = checked(m, "filter(print, P=? [ F x = 3 ], x > 0)");
    assert_int_equal(mgre_table_rows(table), 3);
    assert_string_equal(mgre_table_text(table, 1, "property"), "in x=1");
}

TEST(a_net_has_places_params_labels_and_failure)
{
    mgre_model *m =
        net_model(NULL, "param n = 2; place S = n; place U[i in 1..2] = 1; place X[i in 1..2] = i\n"
                        "transition wear at S when S > 0 { S -= 1 }\n"
                        "transition crash at 3 { fail }\n"
                        "down S == 0; label whole = S == n; reward left = S");
    assert_both_ways(m, "P=? [ F<=1 \"failed\" ]", 1 - expl(-3));
    assert_both_ways(m, "P=? [ G<=1 !\"down\" ]", expl(-3) * (2 * expl(-1) - expl(-2)));
    assert_both_ways(m, "P=? [ F<=1 S < n & U[2] = X[1] ]", 0.4L * (1 - expl(-5)));
    assert_both_ways(m, "P=? [ F=1 !\"whole\" ]", 1 - expl(-5));
    assert_both_ways(m, "P=? [ \"whole\" U \"failed\" ]", 0.6L);
    assert_both_ways(m, "P=? [ S_ > 0 U[1,1] \"down\" ]", 0);
    assert_both_ways(m, "P=? [ G S > 0 | \"failed\" ]", 0.9L);
    assert_both_ways(m, "R=? [ F \"failed\" ]", 0.5);
    assert_both_ways(m, "R=? [ F S = 1 ]", INFINITY);
    assert_contains(mgre_model_note(m, 0), "no condition on places holds in the failure state");
}

TEST(a_count_below_0_is_failure_and_no_target)
{
    mgre_model *m = net_model(NULL, "place A = 0; place B = 0\ntransition a at 1 { A -= 1 }\n"
                                    "transition b at 3 when B == 0 { B = 1 }");
    assert_both_ways(m, "P=? [ F B = 1 ]", 0.75);
    assert_both_ways(m, "P=? [ F<=1 B = 1 ]", 0.75L * (1 - expl(-4)));
}

TEST(a_start_by_chance_is_averaged)
{
    mgre_model *m = net_model(NULL, "place A = 1\nstart { chance 0.25 { A = 2 } }\n"
                                    "transition a at 1 when A > 0 { A -= 1 }\nreward one = 1");
    assert_property(m, "R=? [ F A = 0 ]", 1.25);
    assert_property(m, "R=? [ F P>0 [ G A = 0 ] ]", 1.25);
    assert_property(m, "P=? [ F[1,2] A = 1 ]", expl(-1) + 0.25L * (expl(-1) - expl(-2)));
}

TEST(a_typed_chain_has_its_states_as_labels)
{
    mgre_model *m = model_named("a.csv", "ok,burnt,1\nok,worn,3\n");
    assert_both_ways(m, "P=? [ F \"burnt\" ]", 0.25);
    assert_both_ways(m, "P=? [ F<=1 \"failed\" ]", 1 - expl(-4));
}

static mgre_model *random_model(struct random *random, int states)
{
    char text[4096];
    int used = 0;
    for (int edge = 0; edge < 2 * states; edge++)
        used += snprintf(
            text + used, sizeof text - (size_t)used, "[] x = %u -> %ue-%u : (x' = %u);\n",
            edge < 2 ? 0 : random_below(random, (uint32_t)states), 1 + random_below(random, 9),
            random_below(random, 4), random_below(random, (uint32_t)states));
    return model_named("a.sm",
                       "ctmc module m x : [0..%d];\n%sendmodule rewards x > 1 : x; endrewards",
                       states - 1, text);
}

TEST(the_ways_agree_on_random_chains)
{
    static const char *const properties[] = {"P=? [ x != 1 U<=2 x > 4 ]",
                                             "P=? [ x != 2 U x > 4 ]",
                                             "P=? [ G<=3 x < 6 ]",
                                             "P=? [ x < 6 U[1,3] x = 2 ]",
                                             "P=? [ x != 3 W>=1 x = 1 ]",
                                             "S=? [ mod(x, 2) = 0 ]",
                                             "R=? [ C<=4 ]",
                                             "R=? [ S ]",
                                             "R=? [ F x > 3 ]"};
    for (uint64_t seed = 0; seed < 25; seed++) {
        struct random random = random_new(seed, 0);
        mgre_model *m = random_model(&random, 8);
        const struct chain *chain = whole_chain(m);
        const long double *chances = dense_distribution(chain, 1.5);
        long double odd = 0;
        for (uint32_t i = 0; i < chain->states; i++)
            odd += markings_tokens(&chain->markings, i, 0) % 2 ? chances[i] : 0;
        assert_both_ways(m, "P=? [ F=1.5 mod(x, 2) = 1 ]", odd);
        for (size_t i = 0; i < COUNT_OF(properties); i++) {
            const mgre_table *table =
                checked(m, "%s; filter(sum, \"init\" ? %s : 0)", properties[i], properties[i]);
            assert_within(
                mgre_table_number(table, 0, "value"), mgre_table_number(table, 1, "value"),
                mgre_table_number(table, 0, "error") + mgre_table_number(table, 1, "error"));
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(paths_match_closed_forms),
        cmocka_unit_test(rewards_match_closed_forms),
        cmocka_unit_test(tiny_chances_keep_their_digits),
        cmocka_unit_test(a_stiff_chain_is_solved_from_every_state),
        cmocka_unit_test(thresholds_at_0_and_1_are_decided_by_the_graph),
        cmocka_unit_test(a_threshold_within_the_error_is_undecided),
        cmocka_unit_test(filters_reduce_and_list),
        cmocka_unit_test(a_net_has_places_params_labels_and_failure),
        cmocka_unit_test(a_count_below_0_is_failure_and_no_target),
        cmocka_unit_test(a_start_by_chance_is_averaged),
        cmocka_unit_test(a_typed_chain_has_its_states_as_labels),
        cmocka_unit_test(the_ways_agree_on_random_chains),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
