#include "math/random.h"
#include "support/models.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#define TOLERANCE 1e-9
#define LIFE (-1.0)

static mgre_table *table;

static void study(mgre_model *model, double time, size_t paths)
{
    mgre_table_free(table);
    table = NULL;
    mgre_causes_options options = {.time = time < 0 ? NULL : &time, .paths = paths};
    assert_ok(mgre_model_causes(model, &options, &table, &test_error));
}

/* Of a cause or a path; NaN if it has no row. */
static mgre_estimate chance(const char *name)
{
    for (size_t row = 0; row < mgre_table_rows(table); row++)
        if (strcmp(mgre_table_text(table, row, mgre_table_column_name(table, 0)), name) == 0)
            return (mgre_estimate){mgre_table_number(table, row, "probability"),
                                   mgre_table_error(table, row, "probability")};
    return (mgre_estimate){NAN, NAN};
}

static double column_sum(const char *column)
{
    double sum = 0;
    for (size_t row = 0; row < mgre_table_rows(table); row++)
        sum += mgre_table_number(table, row, column);
    return sum;
}

#define assert_chance(name, truth) assert_close(chance(name).value, truth, TOLERANCE)

#define TRIAD                                                                                      \
    "place GOOD = 3 rate 1e-4\nplace BAD = 0\nplace SPARE = 2\n"                                   \
    "transition fault on GOOD { GOOD -= 1; BAD += 1 }\n"                                           \
    "transition recover at 1 / 2.7e-4 when BAD and SPARE { BAD -= 1; SPARE -= 1; GOOD += 1 }\n"    \
    "failed BAD >= GOOD and SPARE > 0 as coincidence\nfailed BAD >= GOOD as exhaustion\n"

TEST(the_first_name_that_holds_is_the_cause)
{
    study(net_model(NULL, TRIAD "failed GOOD > 3 as never\n"), 10, 0);
    assert_string_equal(mgre_table_text(table, 0, "cause"), "coincidence");
    assert_chance("coincidence", 1.61995361541e-10);
    assert_chance("exhaustion", 2.24457084658e-12);
    assert_true(chance("never").value == 0 && chance("never").error == 0);
    assert_close(column_sum("share"), 1, TOLERANCE);

    double lost = 2e-4 / (2e-4 + 1 / 2.7e-4);
    study(net_model(NULL, TRIAD), LIFE, 0);
    assert_figure(chance("coincidence"), lost * (2 - lost), TOLERANCE);
    assert_true(mgre_table_summary(table, "unreliability") == 1);
}

TEST(without_a_name_the_last_transition_is_the_cause)
{
    study(net_model(NULL, "coverage 0.75\nplace A = 1\nplace ASK = 0\n"
                          "start { chance 0.5 { fail } }\n"
                          "transition wear at 1 covered { A -= 2 }\n"
                          "transition shock at 3 { ASK = 1 }\n"
                          "immediate stuck when ASK { fail }\n"
                          "immediate burnt weight 2 when ASK { fail as fire }\n"),
          LIFE, 0);
    assert_chance("start", 0.5);
    assert_chance("wear", 0.125 * 0.75);
    assert_chance("wear (uncovered)", 0.125 * 0.25);
    assert_chance("stuck", 0.125);
    assert_chance("fire", 0.25);
}

TEST(a_system_that_may_never_fail_has_less_than_all)
{
    study(net_model(NULL, "place A = 1\ntransition safe at 3 when A { A = 0 }\n"
                          "transition loss at 1 when A { fail }\n"),
          LIFE, 0);
    assert_close(mgre_table_summary(table, "unreliability"), 0.25, TOLERANCE);
    assert_true(mgre_table_number(table, 0, "share") == 1);
}

TEST(the_failed_states_of_a_chain_are_its_causes_however_rare)
{
    mgre_model *model;
    assert_ok(mgre_model_parse(
        "from,to,rate\nb,fire,2\na,b,1\na,flood,1e-40\nb,smoke,6\nsmoke,b,1\n", "chain.csv",
        &(mgre_read_options){.initial = "a=0.5,flood=1e-50,fire=0.5", .failed = "fire,flood,smoke"},
        NULL, &model, &test_error));
    study(model, LIFE, 0);
    assert_chance("fire", 0.625);
    assert_chance("smoke", 0.375);
    assert_chance("flood", 0.5e-40 + 1e-50);
    study(model, 2, 0);
    assert_figure(chance("flood"), -0.5e-40 * expm1(-2) + 1e-50, TOLERANCE);
    study(model, LIFE, 9);
    assert_int_equal(mgre_table_rows(table), 5);
    assert_chance("a -> b -> smoke", 0.375);
    assert_chance("flood", 1e-50);
    mgre_model_free(model);
}

TEST(the_causes_of_random_chains_match_dense_solutions)
{
    struct random random = random_new(14, 7);
    for (int round = 0; round < 10; round++) {
        char rows[4096] = "";
        for (int i = 0; i < 6; i++)
            sprintf(rows + strlen(rows), "%s%d %d 1; %d %d %g; %d f%d %g", i ? "; " : "", i,
                    (i + 1) % 6, i, (i + 2 + round % 3) % 6, 10 * random_uniform(&random), i, i % 4,
                    pow(10, -12 * random_uniform(&random)));
        study(typed_model(rows, NULL), 3, 0);
        /* With a way out that is never taken, the failed states stay apart. */
        sprintf(rows + strlen(rows), "; f0 0 1e-99; f1 0 1e-99; f2 0 1e-99; f3 0 1e-99");
        const struct chain *chain = whole_chain(typed_model(rows, "f0,f1,f2,f3"));
        const long double *truth = dense_distribution(chain, 3);
        for (uint32_t i = 0; i < chain->states; i++)
            if (chain->down[i])
                assert_chance(chain->state_names.text[i], (double)truth[i]);
    }
}

TEST(the_causes_sum_to_the_unreliability)
{
    struct {
        mgre_model *model;
        double time;
    } cases[] = {{scheme_model(NULL, "sre", 4), 0.2},      {scheme_model(NULL, "arce", 100), 0.01},
                 {scheme_model(NULL, "dr", 6), 0.01},      {scheme_model(NULL, "rr", 4), 1e-9},
                 {scheme_model(NULL, "rcr", 4), 0.1},      {example_model("proof-test", ""), 30000},
                 {example_model("phased-mission", ""), 9}, {example_model("wear-out", ""), 500},
                 {example_model("erasure-code", ""), 900}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        study(cases[i].model, cases[i].time, 0);
        double truth = point_at(cases[i].model, cases[i].time).unreliability;
        double tolerance = i < 7 ? TOLERANCE : 1e-6;
        assert_close(column_sum("probability"), truth, tolerance);
        assert_close(mgre_table_summary(table, "unreliability"), truth, tolerance);
    }
}

TEST(pruning_goes_on_until_a_rare_name_has_its_digits)
{
    const char *net = "place A = 0\nplace B = 0\ntransition a at 1 { A += 1 }\n"
                      "transition b at 1 { B += 1 }\ntransition stop at 2 { fail }\n"
                      "failed A == 100 as many\nfailed B == 100000\n";
    study(net_model(NULL, "%s", net), LIFE, 0);
    assert_figure(chance("many"), pow(3, -100), TOLERANCE);
}

TEST(a_calendar_has_causes_too)
{
    mgre_model *model = net_model(NULL, "coverage 0.9\nplace A = 1\n"
                                        "transition wear at 0.5 covered { fail as worn }\n"
                                        "event test every 2 { chance 0.25 { fail } }\n");
    study(model, 3, 0);
    double worn = -expm1(-1) - 0.75 * exp(-1) * expm1(-0.5);
    assert_chance("test", 0.25 * exp(-1));
    assert_chance("worn", 0.9 * worn);
    assert_chance("wear (uncovered)", 0.1 * worn);
    study(model, LIFE, 0);
    assert_chance("test", 0.25 * exp(-1) / (1 - 0.75 * exp(-1)));
    assert_true(mgre_table_summary(table, "unreliability") == 1);
    mgre_table *none = NULL;
    assert_refused(mgre_model_causes(model, &(mgre_causes_options){.paths = 1}, &none, &test_error),
                   MGRE_EINPUT, "'test' is an event");
}

/* Seventeen parts are just enough to be split. In series, each has conditions of its own. */
static void write_parts(char *text, int round)
{
    struct random random = random_new(7, (uint64_t)round);
    bool in_series = round % 2;
    text += sprintf(text, "coverage 0.999\n");
    for (int i = 0; i < (in_series ? 7 : 17); i++) {
        double rate = pow(10, -3 * random_uniform(&random));
        text += sprintf(text, "place U%d = %d\n", i, in_series ? 5 : 1);
        text += sprintf(
            text,
            "transition f%d at %.3g when U%d %s { U%d -= 1; chance 1e-20 { fail as freak } }\n", i,
            rate, i, i % 3 ? "" : "covered", i);
        if (in_series)
            text +=
                sprintf(text, "transition r%d at 0.1 when U%d == 1 { U%d = 2 }\ndown U%d == 0 %s\n",
                        i, i, i, i,
                        i % 3 == 0   ? ""
                        : i % 3 == 1 ? "as one"
                                     : "as other");
    }
    if (!in_series)
        sprintf(text, "failed U0+U1+U2+U3+U4+U5+U6+U7+U8+U9+U10+U11+U12+U13+U14+U15+U16 < 14 %s\n",
                round ? "as vote" : "");
}

TEST(a_split_net_agrees_with_its_whole_chain)
{
    for (int round = 0; round < 4; round++) {
        char text[4096];
        double time = round / 2 ? LIFE : 0.5;
        write_parts(text, round);
        study(net_model(&(mgre_settings){.no_prune = true}, "%s", text), time, 0);
        mgre_table *whole = table;
        table = NULL;
        study(net_model(NULL, "%s", text), time, 0);
        assert_string_equal(mgre_table_summary_text(table, "error_kind"), "estimate");
        assert_int_equal(mgre_table_rows(table), mgre_table_rows(whole));
        for (size_t row = 0; row < mgre_table_rows(whole); row++)
            assert_chance(mgre_table_text(whole, row, "cause"),
                          mgre_table_number(whole, row, "probability"));
        mgre_table_free(whole);
    }
}

TEST(the_causes_of_a_plant_sum_to_its_unreliability)
{
    study(example_model("plant", "trains=2000"), 8760, 0);
    assert_int_equal(mgre_table_rows(table), 6000);
    assert_close(column_sum("probability"), 0.871225274259, TOLERANCE);
}

TEST(paths_go_round_loops_in_order)
{
    study(net_model(NULL, "place A = 2\ntransition fault at A * 1e-9 { A -= 1 }\n"
                          "transition repair at 1 when A == 1 { A += 1 }\ndown A == 0\n"),
          LIFE, 3);
    double lost = 1e-9 / (1 + 1e-9);
    assert_string_equal(mgre_table_text(table, 1, "path"), "fault -> repair -> fault -> fault");
    for (size_t row = 0; row < 3; row++)
        assert_close(mgre_table_number(table, row, "probability"),
                     lost * pow(1 - lost, (double)row), 1e-13);
}

/* The hidden bit never shows in a path, so no node is ever in one marking. */
TEST(a_path_sums_the_markings_that_it_may_pass)
{
    study(net_model(NULL, "place BAD = 0\nplace A = 1\nplace B = 1\n"
                          "start { chance 0.25 { BAD = 1 } }\n"
                          "transition a at 1 + BAD when A { A = 0 }\n"
                          "transition b at 1 when B { B = 0 }\n"
                          "transition fix at 1e6 when A + B == 1 { A = 1; B = 1 }\n"
                          "failed A + B == 0\n"),
          LIFE, 6);
    assert_chance("a -> b", (0.75 / 2 + 0.25 * 2 / 3) / (1e6 + 1));
    assert_chance("b -> a", 0.75 / 2 / (1e6 + 1) + 0.25 / 3 * 2 / (1e6 + 2));
    assert_true(chance("b -> fix -> b -> a").value > 0);
}

TEST(all_the_paths_of_a_scheme_sum_to_one)
{
    study(scheme_model(NULL, "sre", 2), LIFE, 100000);
    assert_close(column_sum("probability"), 1, 1e-12);
    assert_contains(mgre_table_note(table, 0), "no more paths");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_first_name_that_holds_is_the_cause),
        cmocka_unit_test(without_a_name_the_last_transition_is_the_cause),
        cmocka_unit_test(a_system_that_may_never_fail_has_less_than_all),
        cmocka_unit_test(the_failed_states_of_a_chain_are_its_causes_however_rare),
        cmocka_unit_test(the_causes_of_random_chains_match_dense_solutions),
        cmocka_unit_test(the_causes_sum_to_the_unreliability),
        cmocka_unit_test(pruning_goes_on_until_a_rare_name_has_its_digits),
        cmocka_unit_test(a_calendar_has_causes_too),
        cmocka_unit_test(a_split_net_agrees_with_its_whole_chain),
        cmocka_unit_test(the_causes_of_a_plant_sum_to_its_unreliability),
        cmocka_unit_test(paths_go_round_loops_in_order),
        cmocka_unit_test(a_path_sums_the_markings_that_it_may_pass),
        cmocka_unit_test(all_the_paths_of_a_scheme_sum_to_one),
    };
    int failed = cmocka_run_group_tests(tests, NULL, NULL);
    mgre_table_free(table);
    return failed;
}
