/* What models in PRISM's language mean. */
#include "support/models.h"

#include <math.h>

#define SM(...) model_named("test.sm", "ctmc\n" __VA_ARGS__)
#define STILL "module m x : [0..1]; endmodule\n"

TEST(operators_bind_and_round_as_in_prism)
{
    static const struct {
        const char *text;
        double value;
    } cases[] = {
        {"22/7*7", 22},
        {"1/4/5", 0.05},
        {"8 - 2 - 1", 5},
        {"-2^2", 4},
        {"2^3^2", 512},
        {"2 + 3 * 4 ^ 2", 50},
        {"mod(-1, 3)", 2},
        {"round(-1.5) + round(2.5)", 2},
        {"floor(-0.5) + ceil(0.5)", 0},
        {"log(8, 2)", 3},
        {"pow(9, 0.5) + func(max, 1, 7, 2)", 10},
        {"1e-1 + .4", 0.5},
        {"!1 = 2", 1},
        {"false => false => false", 1},
        {"true | false & false", 1},
        {"false <=> false | true", 0},
        {"1 < 2 = true", 1},
        {"false ? 1 : true ? 2 : 3", 2},
    };
    mgre_model *model = SM(STILL);
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_property(model, cases[i].text, cases[i].value);
}

TEST(constants_come_in_any_order_and_may_be_set)
{
    mgre_model *model =
        SM("const double a = b / 4; const b = 2; const bool on = b > 1; rate r = a;\n"
           "const double coverage = 1;\n"
           "module m x : bool; [] on & !x -> r * coverage : (x' = true); endmodule\n"
           "label \"failed\" = x;");
    assert_close(mttf_of(model).value, 2, 1e-12);
    assert_ok(mgre_model_set(model, "b", 8, &test_error));
    assert_close(mttf_of(model).value, 0.5, 1e-12);
    assert_ok(mgre_model_set(model, "coverage", 5, &test_error));
    assert_close(mttf_of(model).value, 0.1, 1e-12);
    assert_ok(mgre_model_set(model, "on", 0, &test_error));
    assert_true(isinf(mttf_of(model).value));
}

TEST(a_constant_is_needed_only_where_it_is_used)
{
    mgre_model *model = SM("const double T; const K;\n"
                           "module m x : bool; [] !x -> 4 : (x' = true); endmodule\n"
                           "label \"failed\" = x; rewards \"r\" true : K; endrewards\n"
                           "rewards \"s\" true : 2; endrewards");
    assert_close(mttf_of(model).value, 0.25, 1e-12);
    assert_contains(mgre_model_note(model, 0), "'K' is undefined, so the reward 'r' is left out");
    assert_property(model, "R{2}=? [ F x ]", 0.5);
}

TEST(updates_read_the_state_before)
{
    mgre_model *model = SM("module m x : [-3..3] init -3; y : [-3..3] init 2; z : [-3..3] init 1;\n"
                           "[] x = -3 -> (x' = y) & (y' = z) & (z' = x); endmodule");
    assert_property(model, "P=? [ X x = 2 & y = 1 & z = -3 ]", 1);
    model = SM("module a x : [0..1]; [s] x = 0 -> (x' = y); endmodule\n"
               "module b y : [0..1] init 1; [s] true -> (y' = x); endmodule");
    assert_property(model, "P=? [ X x = 1 & y = 0 ]", 1);
}

#define PAIR                                                                                       \
    "module a x : [0..2]; [s] x = 0 -> 2 : (x' = 1) + 3 : (x' = 2); endmodule\n"                   \
    "module b y : [0..1]; [s] y = 0 -> 7 : (y' = 1); [t] y = 0 -> 1 : true; endmodule\n"           \
    "rewards \"time\" true : 1; endrewards rewards \"plain\" [] true : 1; endrewards\n"

TEST(synchronised_rates_multiply)
{
    mgre_model *model = SM(PAIR);
    assert_property(model, "R=? [ F x > 0 ]", 1.0L / 35);
    assert_property(model, "P=? [ F x = 2 & y = 1 ]", 0.6L);
    assert_int_equal(whole_chain(model)->states, 3);
}

TEST(a_system_says_what_synchronises)
{
    assert_property(SM(PAIR "system a ||| b endsystem"), "R=? [ F x > 0 ]", 0.2L);
    assert_property(SM(PAIR "system a |[s]| b endsystem"), "R=? [ F x > 0 ]", 1.0L / 35);
    assert_property(SM(PAIR "system a |[s, t]| b endsystem"), "P=? [ X x = 0 ]", 0);
    assert_property(SM(PAIR "system a {s<-t} || b endsystem"), "R=? [ F x > 0 | y > 0 ]",
                    1.0L / 12);
    assert_property(SM(PAIR "system a / {s} || b endsystem"), "R{\"plain\"}=? [ C ]", 1);
    assert_property(SM(PAIR "system \"all\" \"left\" || b endsystem system \"left\" a endsystem"),
                    "R=? [ F x > 0 ]", 1.0L / 35);
}

TEST(a_copy_renames_inside_formulas_too)
{
    mgre_model *model =
        SM("const double p = 1; const double q = 10; formula idle = x = 0;\n"
           "module b = a [x = y, p = q, go = run, min = max] endmodule\n"
           "module a x : [0..2]; [go] idle -> p : (x' = min(max(1), 2)); endmodule");
    assert_property(model, "P=? [ X y = 2 ]", 10.0L / 11);
    assert_property(model, "S=? [ x = 1 & y = 2 & !idle ]", 1);
}

TEST(globals_and_unbounded_variables)
{
    mgre_model *model = SM("global g : int init 1;\n"
                           "module a [] g > -40 -> (g' = g - 1); endmodule\n"
                           "module b [] g > -40 -> (g' = g - 1); endmodule\n"
                           "rewards true : 1; endrewards");
    assert_property(model, "R=? [ F g = -40 ]", 20.5);
    assert_property(model, "filter(min, g)", -40);
}

TEST(transition_rewards_are_earned_by_loops_but_not_at_an_instant)
{
    mgre_model *model = SM("module m x : [0..1]; [tick] true -> 3 : true; endmodule\n"
                           "rewards [tick] true : 2; [tick] x = 0 : 1; true : 5; endrewards");
    assert_property(model, "R=? [ C<=2 ]", 28);
    assert_property(model, "R=? [ I=2 ]", 5);
    assert_property(model, "filter(max, R=? [ I=2 ])", 5);
}

TEST(initial_states_are_found_in_huge_ranges)
{
    mgre_model *model = SM("module m x : int; y : [0..1000000000]; b : bool; endmodule\n"
                           "init x * x = 49 & y + x = 500 endinit");
    assert_int_equal(whole_chain(model)->states, 4);
    assert_property(model, "filter(sum, y, \"init\" & b)", 493 + 507);
}

TEST(many_initial_states_are_equally_likely_but_for_check)
{
    mgre_model *model = SM("module m x : [0..9]; b : bool; [] x > 0 -> (x' = x - 1); endmodule\n"
                           "init x = 9 | x <= 2 & x > 0 & b endinit label \"failed\" = x = 0;\n"
                           "rewards true : 1; endrewards");
    assert_string_equal(mgre_table_text(checked(model, "R=? [ F x = 0 ]"), 0, "value"), "[1, 9]");
    assert_null(mgre_model_note(model, 0));
    assert_property(model, "R<5 [ F x = 0 ]", 0);
    assert_property(model, "R<10 [ F x = 0 ]", 1);
    assert_close(mttf_of(model).value, (9 + 9 + 1 + 2) / 4.0, 1e-12);
    assert_contains(mgre_model_note(model, 0), "4 initial states");
}

TEST(the_language_is_known_under_any_name)
{
    const char *body = "module m\n x : bool;\n [] !x -> 2 : (x'=true);\nendmodule\n"
                       "label \"failed\" = x;\n";
    assert_close(mttf_of(model_named("a.txt", "// a, b, c\n\nctmc\n%s", body)).value, 0.5, 1e-12);
    assert_close(mttf_of(model_named("a", "%sstochastic", body)).value, 0.5, 1e-12);
    assert_close(mttf_of(model_named("a", "ctmc module 4\nmodule gone 4\n")).value, 0.5, 1e-12);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(operators_bind_and_round_as_in_prism),
        cmocka_unit_test(constants_come_in_any_order_and_may_be_set),
        cmocka_unit_test(a_constant_is_needed_only_where_it_is_used),
        cmocka_unit_test(updates_read_the_state_before),
        cmocka_unit_test(synchronised_rates_multiply),
        cmocka_unit_test(a_system_says_what_synchronises),
        cmocka_unit_test(a_copy_renames_inside_formulas_too),
        cmocka_unit_test(globals_and_unbounded_variables),
        cmocka_unit_test(transition_rewards_are_earned_by_loops_but_not_at_an_instant),
        cmocka_unit_test(initial_states_are_found_in_huge_ranges),
        cmocka_unit_test(many_initial_states_are_equally_likely_but_for_check),
        cmocka_unit_test(the_language_is_known_under_any_name),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
