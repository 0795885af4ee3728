/* What is wrong with a net, and how that is said. */
#include "support/models.h"
#include "support/run.h"

#include <string.h>

/* Reads a net and generates its chain. */
static mgre_status generate(const char *text, const mgre_settings *settings)
{
    mgre_model *model = NULL;
    const struct chain *chain;
    mgre_status status = mgre_model_parse(text, "bad.mspn", NULL, settings, &model, &test_error);
    if (status == MGRE_OK)
        status = MODEL_CALL(model, model_whole_chain(model, &chain, &test_error));
    mgre_model_free(model);
    return status;
}

static mgre_status generate_after_place(const char *rest, const mgre_settings *settings)
{
    mgre_error text;
    error_set(&text, "place P = 2 rate 1\n%s\n", rest);
    return generate(text.message, settings);
}

TEST(an_error_shows_its_place_in_the_source)
{
    assert_refused(generate("place PE = 2 rate 1\ntransition t on PF { fail }\n", NULL),
                   MGRE_EINPUT,
                   "bad.mspn:2:17: unknown place 'PF'; did you mean 'PE'?\n"
                   "    transition t on PF { fail }\n"
                   "                    ^");
    assert_refused(generate_after_place("transition t on P {\n survive P - 0.5\n}", NULL),
                   MGRE_EINPUT,
                   "bad.mspn:3:10: the probability 1.5 is outside [0, 1]\n"
                   "  in transition 't', in the marking P=2");
}

TEST(each_fault_is_named)
{
    static const char *const cases[][2] = {
        {"plase Q = 1", "did you mean 'place'?"},
        {"place P = 1", "'P' is already declared on line 1"},
        {"place Q = 1 2", "expected the end of the line, found '2'"},
        {"place Q =", "expected a value before the end of the line"},
        {"place Q = (1", "expected ')'"},
        {"place Q = 2n", "'2n' is not a finite number"},
        {"place Q = 1e999", "'1e999' is not a finite number"},
        {"place Q = 1 && 2", "write 'and', 'or' and 'not' as words"},
        {"place Q = 1 < 2 < 3", "join two comparisons with 'and'"},
        {"failed P = 0", "to compare, write '=='"},
        {"place Q = 1\n// spares", "unexpected '//'; a comment starts with '#'"},
        {"place Q = 2**3", "write a power with '^'"},
        {"param \xce\xbb = 1", "a net is ASCII"},
        {"param x = 0,5", "have a decimal point"},
        {"transition t on P { P -= 1\nfailed P == 0", "is a '}' missing above?"},
        {"label low = P < 2\nfailed low", "'low' is a label"},
        {"failed pow(P, 2)", "unknown function 'pow'; the choices"},
        {"place Q = 2.5", "starts with 2.5 tokens"},
        {"place Q = R\nplace R = 1", "only on places declared earlier"},
        {"place Q = 1 rate -1", "the rate of place 'Q' is -1"},
        {"place Q = 1 rate 0/0", "the rate of place 'Q' is nan"},
        {"place if = 1", "expected a name"},
        {"3 = 4", "expected a declaration"},
        {"net a\nnet b", "already has a name"},
        {"param k = P", "a param cannot depend on the marking"},
        {"param k = log(-1)", "param 'k' is undefined"},
        {"let a = b\nlet b = a", "defined in terms of itself"},
        {"let f(x, x) = x", "'x' names two arguments"},
        {"let f(x) = x\nfailed f(1, 2)", "'f' takes 1 argument, not 2"},
        {"failed sqr(P)", "did you mean 'sqrt'?"},
        {"failed rate(1)", "'rate' takes the name of a place"},
        {"failed log(-P) > 0", "this condition is undefined"},
        {"failed sum(i in 0..P/4: i)", "0..0.5 are not whole numbers"},
        {"coverage 1.5", "the coverage 1.5 is outside [0, 1]"},
        {"coverage P", "coverage cannot depend on the marking"},
        {"coverage 1\ncoverage 1", "'coverage' is already declared"},
        {"baseline -1", "the baseline is -1"},
        {"reward r = 1/(P - 2)", "'r' is inf"},
        {"param n = 0\nrequire n > 0 \"n is too small\"", "n is too small (n = 0)"},
        {"require true \"open", "no closing quote"},
        {"transition t { fail }", "expected 'on' and places, or 'at' and a rate"},
        {"transition t on P, P { fail }", "'P' is listed twice"},
        {"place Q = 1\ntransition t on Q { fail }", "'Q' has no rate"},
        {"transition t on P covered covered { fail }", "one 'when' or 'covered'"},
        {"transition t on P { fail", "before the end of the file"},
        {"transition t on P { fial }", "did you mean 'fail'?"},
        {"transition t on P { fail fail }", "expected ';', '}' or a new line"},
        {"transition t on P { let x = 1; x = 2 }", "'x' is not a place"},
        {"transition t on P { if P { let x = 1 }; P = x }", "unknown name 'x'"},
        {"transition t on P { fire u }", "unknown transition or action 'u'"},
        {"transition t on P { fire t }", "a loop with no way out"},
        {"transition t on P { fire t times -1 }", "cannot fire -1 times"},
        {"transition t on P { P = P / 4 }", "place 'P' would hold 0.5 tokens"},
        {"transition t on P { P = floor(log(-P)) }", "place 'P' would hold nan"},
        {"transition t at 1 - P { fail }", "the rate is -1"},
        {"transition t at 1/(P - 2) { fail }", "the rate is inf"},
        {"transition t on P { chance -0.1 { fail } }", "-0.1 is outside [0, 1]"},
        {"transition t on P { survive hypergeom(0, 1, P, 1) }", "nan is outside [0, 1]"},
        {"transition t on P { choose i in 0..2 with 0.3 { fail } }", "sum to 0.9, not to 1"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_refused(generate_after_place(cases[i][0], NULL), MGRE_EINPUT, cases[i][1]);
    assert_refused(generate("param n = 1\n", NULL), MGRE_EINPUT, "the net has no place");
}

TEST(a_table_must_exist_and_have_each_key_once)
{
    mgre_error net;
    error_set(&net, "table p from \"%s\"\ntransition t on P { survive p(P) }",
              scratch_path("p.tsv"));
    assert_refused(generate_after_place(net.message, NULL), MGRE_EIO, "cannot open");
    write_file("p.tsv", "1\t0.5\n");
    assert_refused(generate_after_place(net.message, NULL), MGRE_EINPUT, "has no row for p(2)");
    write_file("p.tsv", "2\t0.5\n2\t0.25\n");
    assert_refused(generate_after_place(net.message, NULL), MGRE_EINPUT,
                   "p.tsv:2: this row repeats");
}

TEST(each_limit_names_its_option)
{
    static const char *const cases[][2] = {
        {"action a(i) { fire a(i + 1) }\ntransition t on P { fire a(0) }", "--max-fire-depth"},
        {"transition t on P { chance 0.5 { fire t; P += 1 } else { fire t; P += 2 } }",
         "--max-work"},
        {"action a { }\ntransition t on P { fire a times 1e15 }", "'fire' may never end"},
        {"failed sum(i in 1..1e15: i)", "--max-work"},
        {"transition t on P { P += 1 }", "--max-states"},
        {"transition t on P { P = 2*P }", "is the net unbounded?"},
        {"failed ((((((((((((P))))))))))))", "--max-nesting"},
        {"let a = -(-(-(-P)))\nlet b = -(-(-(-a)))\nfailed -(-(-(-b)))", "--max-nesting"},
    };
    mgre_settings settings = {
        .max_states = 1000, .max_work = 100000, .max_fire_depth = 100, .max_nesting = 12};
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_refused(generate_after_place(cases[i][0], &settings), MGRE_ELIMIT, cases[i][1]);
    assert_refused(generate_after_place("transition t on P { P += 1 }",
                                        &(mgre_settings){.max_memory = 100000}),
                   MGRE_ELIMIT, "--max-memory");
}

TEST(an_unbounded_net_is_refused_before_it_fills_memory)
{
    mgre_settings settings = {.max_states = 200000, .max_memory = 10 << 20};
    assert_refused(generate_after_place("transition t on P { P -= 1 }\n"
                                        "transition repair at 1 { P += 1 }\nfailed P == 0",
                                        &settings),
                   MGRE_ELIMIT, "--max-states\nplace 'P' has grown");
    mgre_estimate mttf;
    mgre_model *model = net_model(&settings, "place P = 0\ntransition t at 1 { P += 1 }");
    assert_refused(mgre_model_mttf(model, &mttf, &test_error), MGRE_ELIMIT, "--max-states");
    assert_ok(generate_after_place("transition t on P { P += 1 }\nfailed P == 50000", &settings));
}

TEST(a_huge_net_is_refused_by_an_exact_count)
{
    const struct chain *chain;
    mgre_model *model =
        scheme_model(&(mgre_settings){.max_states = 100000, .max_memory = 4 << 20}, "arce", 1000);
    assert_refused(model_whole_chain(model, &chain, &test_error), MGRE_ELIMIT, "--max-states");
    model = scheme_model(&(mgre_settings){.max_states = 1449}, "arce", 10);
    assert_int_equal(whole_chain(model)->states, 1449);
}

TEST(a_rate_that_nothing_uses_cannot_be_set)
{
    mgre_model *model = net_model(NULL, "place P = 1 rate 1; place Q = 1 rate 1\n"
                                        "transition t at P * rate(Q) { fail }");
    assert_refused(mgre_model_set(model, "rate.P", 2, &test_error), MGRE_EARGUMENT,
                   "no transition is 'on' it");
    assert_ok(mgre_model_set(model, "rate.Q", 2, &test_error));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_error_shows_its_place_in_the_source),
        cmocka_unit_test(each_fault_is_named),
        cmocka_unit_test(a_table_must_exist_and_have_each_key_once),
        cmocka_unit_test(each_limit_names_its_option),
        cmocka_unit_test(an_unbounded_net_is_refused_before_it_fills_memory),
        cmocka_unit_test(a_huge_net_is_refused_by_an_exact_count),
        cmocka_unit_test(a_rate_that_nothing_uses_cannot_be_set),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
