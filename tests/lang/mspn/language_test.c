/* What nets mean. */
#include "math/random.h"
#include "support/models.h"
#include "support/run.h"

#include <math.h>

enum {
    FAILS = -1
};

/* Evaluated where P = 3 and Q = 0, so that it is not folded into a constant. */
static double value_of(const char *declarations, const char *expression)
{
    mgre_model *model = net_model(NULL, "place P = 3 rate 0.25\nplace Q = 0\n%s\nreward value = %s",
                                  declarations, expression);
    return whole_chain(model)->rewards.column[0][0];
}

/* The chance that a body, run where P = 3 and Q = 0, leaves this many tokens in Q. */
static double chance_of(const char *declarations, const char *body, int64_t tokens)
{
    const struct chain *chain = whole_chain(net_model(
        NULL,
        "place P = 3; place Q = 0; place GO = 1 rate 1\n%s\ntransition t on GO { GO = 0; %s }",
        declarations, body));
    double chance = tokens == FAILS ? chain_row(chain, 0).failure.fatal : 0;
    for (size_t e = 0; e < chain->row[1]; e++)
        if (markings_tokens(&chain->markings, chain->target[e], 1) == tokens)
            chance += chain_rate(chain, e).plain;
    return chance;
}

TEST(expressions_have_their_usual_values)
{
    static const struct {
        const char *text;
        double value;
    } cases[] = {
        {"1 + 2*P - 4/8", 6.5},
        {"10 - P - 2", 5},
        {"24 / P / 2", 4},
        {"2^P^2", 512},
        {"-P^2", -9},
        {"2^-P", 0.125},
        {"+P - -1", 4},
        {"7 % P", 1},
        {"-7 % P", 2},
        {"7.5 % P", 1.5},
        {"(P < 3) + 2*(P <= 3) + 4*(P > 2) + 8*(P >= 4) + 16*(P == 3) + 32*(P != 3)", 22},
        {"P == 3 and Q == 1 or not Q", 1},
        {"not P == 4 and false", 0},
        {"Q != 0 and 1/Q > log(-1)", 0},
        {"if P > 5 then 1 else if P > 2 then 2 else 3", 2},
        {"1 + if true then P else 0", 4},
        {"min(P, 2, 7) + max(P, -inf)", 5},
        {"abs(-P) + floor(-P/2) + ceil(P/2)", 3},
        {"sqrt(P*12) + exp(Q) + log(P/3)", 7},
        {"binomial(P + 2, 2)", 10},
        {"exp(log_binomial(2*P, P))", 20},
        {"exp(log_binomial_sum(P, 1, 2))", 6},
        {"hypergeom(1, 6, P, 2)", 0.6},
        {"hypergeom_at_least(1, 6, P, 2)", 0.8},
        {"hypergeom_at_most(0, 6, P, 2)", 0.2},
        {"binomial_exactly(1, P, 0.5)", 0.375},
        {"binomial_at_least(1, P, 0.5)", 0.875},
        {"binomial_at_most(0, P, 0.5)", 0.125},
        {"sum(i in 1..P: sum(j in 1..i: i*j))", 25},
        {"product(i in 1..P + 1: i)", 24},
        {"sum(i in 1..Q: 5) + product(i in 1..Q: 5)", 1},
        {"rate(P) + rate(Q)", 0.25},
        {"(1 +\n 2) +\n P\n * .5e1  # a comment", 18},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_close(value_of("", cases[i].text), cases[i].value, 1e-14);
}

TEST(formulas_take_arguments_in_any_order_of_declaration)
{
    const char *formulas =
        "let f(x, y) = g(x) - g(y)\nlet g(x) = x*x + k\nparam k = j\nparam j = 1\n"
        "let costly(x) = sum(i in 1..x: i*P)";
    assert_close(value_of(formulas, "f(P, f(2, 1) - 1)"), 5, 0);
    assert_close(value_of(formulas, "g(g(P))"), 101, 0);
    assert_close(value_of(formulas, "costly(costly(1)) + costly(2) + costly(1)"), 30, 0);
    assert_close(value_of("param min = 2; let rate = 5", "min(min, rate)"), 2, 0);
}

/* Writes a random expression, and returns its value where P = 3 and Q = 0. */
static double random_expression(struct random *random, int depth, mgre_error *text)
{
    static const char *const forms[][3] = {
        {"(", " + ", ")"},   {"(", " - ", ")"},         {"(", " * ", ")"},
        {"min(", ", ", ")"}, {"(", " < ", ")"},         {"(", " or ", ")"},
        {"(", " and ", ")"}, {"(1 - ", " / 4 + ", ")"}, {"(if ", " >= 1 then ", " else P)"},
        {"mix(", ", ", ")"}, {"twice(", ", ", ")"},     {"sum(i in 0..1: ", " * i - ", " / 2)"},
    };
    if (depth == 0) {
        uint32_t leaf = random_below(random, 4);
        error_append(text, "%c", "Q12P"[leaf]);
        return leaf;
    }
    uint32_t form = random_below(random, COUNT_OF(forms));
    error_append(text, "%s", forms[form][0]);
    double a = random_expression(random, (int)random_below(random, (uint32_t)depth), text);
    error_append(text, "%s", forms[form][1]);
    double b = random_expression(random, depth - 1, text);
    error_append(text, "%s", forms[form][2]);
    const double values[] = {a + b,
                             a - b,
                             a * b,
                             fmin(a, b),
                             a < b,
                             a != 0 || b != 0,
                             a != 0 && b != 0,
                             1 - a / 4 + b,
                             a >= 1 ? b : 3,
                             a * 2 - b + a,
                             3 * a + 2 * b,
                             a - b};
    return values[form];
}

TEST(random_expressions_compile_to_their_values)
{
    struct random random = random_new(3, 0);
    for (int trial = 0; trial < 400; trial++) {
        mgre_error text = {""};
        double value = random_expression(&random, 5, &text);
        assert_within(
            value_of("let mix(x, y) = x*2 - y + x\nlet twice(x, y) = sum(i in 1..2: i*x + y)",
                     text.message),
            value, 1e-9);
    }
}

TEST(statements_run_in_order)
{
    assert_close(chance_of("", "P += 2; Q = P * 2\n Q -= 1", 9), 1, 0);
    assert_close(chance_of("let twice = 2*P", "let old = twice; P = 1; Q = old + twice", 8), 1, 0);
    assert_close(chance_of("", "if P < 2 { Q = 1 } else if P < 4 { Q = 2 } else { Q = 3 }", 2), 1,
                 0);
    assert_close(chance_of("", "if P == 3 {\n Q = 1\n }\n else {\n fail\n }", 1), 1, 0);
    assert_close(chance_of("", "Q -= 1; Q += 2", 1), 1, 0);
}

TEST(bodies_end_in_failure_in_three_ways)
{
    assert_close(chance_of("", "fail; Q = 1", FAILS), 1, 0);
    assert_close(chance_of("", "P -= 4", FAILS), 1, 0);
    assert_close(chance_of("failed Q == 7\nfailed Q == 2", "Q = 2", FAILS), 1, 0);
}

TEST(random_branches_multiply_and_merge)
{
    const char *body = "chance 0.25 { Q += 1 } else { survive 0.5 }; chance 0.5 { Q += 1 }";
    assert_close(chance_of("", body, FAILS), 0.375, 0);
    assert_close(chance_of("", body, 1), 0.125 + 0.1875, 0);
    body = "let k = 10; choose i in 1..P with i/6 { choose j in 0..1 with 0.5 { Q = k*i + j } }";
    assert_close(chance_of("", body, 21), 1.0 / 6, 1e-15);
    assert_close(chance_of("", "choose i in 0..1 with i { Q = 1/i }", 1), 1, 0);
}

TEST(fire_runs_a_body_at_once)
{
    const char *coin = "action coin { chance 0.5 { Q += 1 } }";
    assert_close(chance_of("action add(x, y) { Q += x*y }", "fire add(P, 2) times 4; Q += 1", 25),
                 1, 0);
    assert_close(chance_of("transition u at 0 { Q += 1 }", "fire u times Q; fire u", 1), 1, 0);
    assert_close(
        chance_of("action f(k) { if k > 0 { fire f(k - 1); Q += k } }", "fire f(1000)", 500500), 1,
        0);
    assert_close(chance_of(coin, "fire coin times 200", 200), 0x1p-200, 1e-13);
    assert_close(chance_of(coin, "fire coin times 60", 30), 0.10257817300856951, 1e-13);
}

TEST(a_tiny_chance_of_failure_keeps_its_digits)
{
    static const struct {
        const char *body;
        double chance;
    } cases[] = {
        {"survive 1 - P*1e-20", 3e-20},
        {"survive 0.999999999999", 1e-12},
        {"survive near", 1e-13},
        {"survive exp(-P*1e-20)", 3e-20},
        {"survive (1 - 1e-20)^P", 3e-20},
        {"survive product(i in 1..P: 1 - i*1e-20)", 6e-20},
        {"survive (1 - P*1e-20) * (1 - 1e-20)", 4e-20},
        {"survive hypergeom(0, 1e15, 1, P)", 3e-15},
        {"survive binomial_at_most(2, P, 1e-10)", 1e-30},
        {"survive (1e15 - P) / 1e15", 3e-15},
        {"chance if P > 0 then 1 - 1e-20 else 0 { Q = 1 } else { fail }", 1e-20},
        {"let p = 1 - P*1e-20; survive p", 3e-20},
        {"let p = exp(-1e-20); let q = p*p; chance 0.5 { }; survive q", 2e-20},
        {"survive 1 - 1e-20", 1e-20},
        {"survive both(P*1e-20)", 6e-20},
        {"choose i in 0..1 with if i then 1 - near else near { Q -= i }", 1e-13},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_close(chance_of("param near = 0.9999999999999\nlet both(q) = (1 - q)^2",
                               cases[i].body, FAILS),
                     cases[i].chance, 1e-11);
}

TEST(guards_rates_and_coverage_shape_a_row)
{
    const struct chain *chain = whole_chain(
        net_model(NULL, "coverage 0.9\nplace A = 2 rate 3\nplace B = A + 1 rate 6/B\nplace C = 0\n"
                        "transition one on A, B covered when C == 0 { C = 1 }\n"
                        "transition two at A/4 when C == 0 covered { C = 1 }\n"
                        "transition plain at 7 when C == 0 { C = 1 }\n"
                        "transition idle at 5 { }\n"
                        "transition never at 0 { C = 9 }\n"
                        "down C == 1\nlabel moved = C"));
    assert_int_equal(chain->states, 2);
    assert_int_equal(chain->row[2], 1);
    assert_close(chain_rate(chain, 0).covered, 12.5, 0);
    assert_close(chain_rate(chain, 0).plain, 7, 0);
    assert_close(chain_row(chain, 0).failure.exposed, 12.5, 0);
    assert_close(chain->coverage, 0.9, 0);
    assert_true(!chain->down[0] && chain->down[1] && chain->labels.column[0][1] == 1);
}

TEST(tables_are_looked_up_by_their_keys)
{
    write_file("p.tsv", "left\ti\tprobability\n3\t0\t0.25\n3\t1\t0.75\n");
    mgre_error table;
    error_set(&table, "table p from \"%s\"", scratch_path("p.tsv"));
    assert_close(chance_of(table.message, "choose i in 0..1 with p(P, i) { Q = i + 1 }", 2), 0.75,
                 0);
    assert_close(chance_of(table.message, "let left = P; let i = 0; survive p(i, left)", FAILS),
                 0.75, 0);
}

TEST(markings_may_be_wide)
{
    mgre_error places = {""};
    for (int p = 0; p < 40; p++)
        error_append(&places, "place A%d = %d\n", p, 1000 * p);
    const struct chain *chain = whole_chain(net_model(
        NULL, "%stransition t at 1 when A39 < 1e14 { A39 = 10*A39; A0 += 1 }", places.message));
    assert_int_equal(chain->states, 11);
    assert_int_equal(markings_tokens(&chain->markings, 10, 39), 390000000000000);
    assert_int_equal(markings_tokens(&chain->markings, 10, 20), 20000);
}

TEST(lines_break_and_nets_are_named_as_one_would_expect)
{
    const struct chain *chain =
        whole_chain(net_model(NULL, "net 2-out-of-3 # voted\n"
                                    "require true\n    \"always\"\n"
                                    "place P =\n    3\n    rate 0.5\n"
                                    "transition t on P {\n"
                                    "    choose i in 1..1\n        with 1 { P -=\n        i }\n}\n"
                                    "failed P\n    < 2\n"));
    assert_string_equal(chain->name, "2-out-of-3");
    assert_int_equal(chain->states, 2);
    assert_close(chain_row(chain, 1).failure.fatal, 1, 0);
    assert_string_equal(whole_chain(net_model(NULL, "net \"a b\"; place P = 1"))->name, "a b");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(expressions_have_their_usual_values),
        cmocka_unit_test(formulas_take_arguments_in_any_order_of_declaration),
        cmocka_unit_test(random_expressions_compile_to_their_values),
        cmocka_unit_test(statements_run_in_order),
        cmocka_unit_test(bodies_end_in_failure_in_three_ways),
        cmocka_unit_test(random_branches_multiply_and_merge),
        cmocka_unit_test(fire_runs_a_body_at_once),
        cmocka_unit_test(a_tiny_chance_of_failure_keeps_its_digits),
        cmocka_unit_test(guards_rates_and_coverage_shape_a_row),
        cmocka_unit_test(tables_are_looked_up_by_their_keys),
        cmocka_unit_test(markings_may_be_wide),
        cmocka_unit_test(lines_break_and_nets_are_named_as_one_would_expect),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
