/* The array schemes against values that were found by other programs. */
#include "support/models.h"
#include "text/number.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static double number(const char *text)
{
    double value = NAN;
    assert_true(number_parse(text, &value));
    return value;
}

/* `options` are like "--set support=0 --rate IOL=0.01". */
static void apply(mgre_model *model, const char *options)
{
    char kind[8];
    char name[16];
    char value[16];
    for (int used; sscanf(options, " --%7s %15[^=]=%15s%n", kind, name, value, &used) == 3;
         options += used) {
        char input[32];
        snprintf(input, sizeof input, "%s%s", strcmp(kind, "rate") == 0 ? "rate." : "", name);
        assert_ok(mgre_model_set(model, input, number(value), &test_error));
    }
}

/* The columns of arrays.tsv */
enum {
    TABLE,
    SCHEME,
    SIZE,
    OPTIONS,
    MEASURE,
    TIME,
    EXACT,
    PRINTED,
    VERDICT,
    COLUMNS
};

static double figure(mgre_model *model, const char *const *cell)
{
    apply(model, cell[OPTIONS]);
    return strcmp(cell[MEASURE], "mttf") == 0 ? mttf_of(model).value
                                              : point_at(model, number(cell[TIME])).reliability;
}

TEST(the_reports_tables_are_reproduced)
{
    FILE *file = fopen("tests/data/arrays.tsv", "r");
    assert_non_null(file);
    size_t rows = 0;
    size_t by_other_rule = 0;
    for (char line[256]; fgets(line, sizeof line, file);) {
        if (line[0] < '0' || line[0] > '9')
            continue;
        char *rest;
        const char *cell[COLUMNS];
        for (size_t i = 0; i < COLUMNS; i++)
            cell[i] = strtok_r(i ? NULL : line, "\t\n", &rest);
        double value = figure(scheme_model(NULL, cell[SCHEME], number(cell[SIZE])), cell);
        assert_close(value, number(cell[EXACT]), 1e-10);
        if (strcmp(cell[VERDICT], "agrees") == 0)
            assert_close(value, number(cell[PRINTED]), 1.1e-4);
        if (strcmp(cell[VERDICT], "other_rule") == 0) {
            mgre_model *model;
            assert_ok(
                mgre_model_open("examples/sre-printed.mspn", NULL, NULL, &model, &test_error));
            assert_within(figure(model, cell), number(cell[PRINTED]), 1e-6);
            mgre_model_free(model);
            by_other_rule++;
        }
        rows++;
    }
    fclose(file);
    assert_int_equal(rows, 133);
    assert_int_equal(by_other_rule, 16);
}

TEST(state_counts_follow_their_formulas)
{
    for (int n = 2; n <= 12; n++) {
        assert_int_equal(whole_chain(scheme_model(NULL, "sre", n))->states,
                         (n * n * n + n * n + 2 * n) / 2);
        assert_int_equal(whole_chain(scheme_model(NULL, "arce", n))->states,
                         (n - 1) * (4 * n * n + 7 * n + 12) / 3 + 3);
        assert_int_equal(whole_chain(scheme_model(NULL, "dr", n))->states,
                         (n + 1) * (4 * n * n + 2 * n + 5));
    }
}

static uint32_t find_marking(const struct chain *chain, const int64_t wanted[6])
{
    for (uint32_t i = 0; i < chain->states; i++) {
        int64_t tokens[6];
        markings_get(&chain->markings, i, tokens);
        if (memcmp(tokens, wanted, sizeof tokens) == 0)
            return i;
    }
    fail_msg("the marking is absent");
    return 0;
}

TEST(a_row_of_sre_is_as_its_rules_give)
{
    const struct chain *chain = whole_chain(scheme_model(NULL, "sre", 4));
    struct chain_row row = chain_row(chain, find_marking(chain, (int64_t[]){12, 24, 20, 4, 9, 11}));
    assert_int_equal(row.count, 2);
    size_t drop = row_rate(&row, 0).covered > 0 ? 0 : 1;
    assert_int_equal(row.target[drop], find_marking(chain, (int64_t[]){8, 16, 20, 8, 6, 7}));
    assert_int_equal(row.target[!drop], find_marking(chain, (int64_t[]){12, 24, 20, 4, 9, 10}));
    assert_close(row_rate(&row, drop).covered, 8.22, 1e-14);
    assert_close(row_rate(&row, !drop).plain, 0.11, 1e-14);
    assert_close(row.failure.fatal, 4.35, 1e-14);
    assert_close(row.failure.exposed, 8.22, 1e-14);
}

static double formula_of(const char *scheme, const char *call)
{
    const char *source = "";
    assert_ok(mgre_scheme_source(scheme, &source, &test_error));
    return whole_chain(net_model(NULL, "%sreward value = %s", source, call))->rewards.column[1][0];
}

TEST(probability_functions_have_their_checked_values)
{
    assert_close(formula_of("arce", "bad_links(0, 3, 12, 5)"), .515151515152, 1e-11);
    assert_close(formula_of("arce", "bad_links(1, 3, 12, 5)"), .356060606061, 1e-11);
    assert_close(formula_of("arce", "bad_links(2, 3, 12, 5)"), .117424242424, 1e-11);
    assert_close(formula_of("arce", "bad_links(3, 3, 12, 5)"), .011363636364, 1e-10);
    assert_close(formula_of("arce", "bad_links(2, 2, 4, 2)"), 1.0 / 18, 1e-14);
    assert_close(formula_of("arce", "bad_links(0, 2, 4, 2)"), 10.0 / 18, 1e-14);
    assert_close(formula_of("dr", "cells_fit(4)"), 0.89797628, 1e-8);
    assert_close(formula_of("dr", "cells_fit(7)"), 0.4624798822, 1e-9);
    assert_close(formula_of("dr", "links_work(2, 3)"), 0.669117647059, 1e-11);
    assert_close(formula_of("dr", "links_work(5, 10)"), 0.026454555172, 1e-10);
}

static const struct array {
    const char *scheme;
    double n, mttf, time, reliability;
    uint32_t states, transitions; /* 0 where the whole chain is not tested */
} arrays[] = {
    {"sre", 4, 0.4501448380313, 20, 1.28965776836e-38, 0, 0},
    {"sre", 10, 0.20053382100137, 0.1, 1 - 0.220909613403, 560, 1569},
    {"sre", 50, 0.017266491049662, 0.05, 0.0545549518433, 63800, 188849},
    {"sre", 100, 0.0044570104234721, 0.01, 0.100808974765, 505100, 1505199},
    {"sre", 1000, 4.822527466371e-05, 1e-5, 0.815796666967, 0, 0},
    {"arce", 10, 1.5348410829946, 0.5, 0.859326568107, 1449, 13058},
    {"arce", 30, 0.80364602589211, 0.5, 0.582343686820, 36949, 885578},
    {"arce", 100, 0.12854498064203, 0.1, 0.186026687483, 0, 0},
    {"arce", 1000, 1.0534097969895e-04, 0.001, 9.45618289236e-04, 0, 0},
    {"arce", 10000, 9.527846953528e-07, 1e-6, 0.348358952952, 0, 0},
    {"dr", 64, 0.004363136313057, 0.002, 0.832479428203, 0, 0},
};

static void check_array(const struct array *array, mgre_model *model)
{
    assert_close(mttf_of(model).value, array->mttf, 1e-10);
    assert_close(point_at(model, array->time).reliability, array->reliability, 1e-10);
}

TEST(large_arrays_are_solved_by_pruning)
{
    for (const struct array *array = arrays; array < arrays + COUNT_OF(arrays); array++)
        check_array(array, scheme_model(NULL, array->scheme, array->n));
}

TEST(large_arrays_are_solved_whole)
{
    for (const struct array *array = arrays; array < arrays + COUNT_OF(arrays); array++) {
        if (!array->states)
            continue;
        mgre_model *model =
            scheme_model(&(mgre_settings){.no_prune = true}, array->scheme, array->n);
        check_array(array, model);
        assert_int_equal(whole_chain(model)->states, array->states);
        assert_int_equal(chain_transitions(whole_chain(model)), array->transitions);
    }
}

TEST(tiny_failure_probabilities_keep_their_digits)
{
    mgre_model *sre = scheme_model(NULL, "sre", 8);
    mgre_model *arce = scheme_model(NULL, "ARCE", 6);
    apply(sre, "--set support=0 --set coverage=1");
    apply(arce, "--set support=0 --set coverage=1");
    assert_close(mttf_of(sre).value, 0.3397321428571, 1e-12);
    assert_close(mttf_of(arce).value, 2.324722222222, 1e-12);
    assert_close(point_at(sre, 1e-4).unreliability, 1.67236182843e-25, 1e-10);
    assert_close(point_at(arce, 0.001).unreliability, 1.1071295893e-30, 1e-10);
    assert_close(point_at(sre, 1e-13).unreliability, pow(-expm1(-8e-13), 8), 1e-10);
}

TEST(rr_has_any_number_of_spares)
{
    const double mttfs[] = {0.015625, 0.029375, 0.04164, 0.0527008, 0.062766128};
    mgre_model *model = scheme_model(NULL, "rr", 8);
    apply(model, "--set support=0");
    for (size_t spares = 0; spares < COUNT_OF(mttfs); spares++) {
        assert_ok(mgre_model_set(model, "spares", (double)spares, &test_error));
        assert_close(mttf_of(model).value, mttfs[spares], 1e-13);
    }
    apply(model, "--rate PE=0 --rate S=1 --rate BL=2");
    assert_close(mttf_of(model).value, 1.0 / (8 * 13 + 2 * 4 * 8), 1e-13);
}

/* With perfect support hardware, each size lasts for 1 / its processors. */
TEST(an_array_fails_with_fewer_processors_than_it_needs)
{
    mgre_model *sre = scheme_model(NULL, "sre", 6);
    mgre_model *arce = scheme_model(NULL, "arce", 6);
    apply(sre, "--set support=0 --set coverage=1");
    apply(arce, "--set support=0 --set coverage=1");
    for (int need = 1; need <= 36; need++) {
        double by_rows = 0;
        double by_turns = 0;
        for (int rows = 6; 6 * rows >= need; rows--)
            by_rows += 1.0 / (6 * rows);
        for (int sides = 12, size; (size = sides * sides / 4) >= need; sides--)
            by_turns += 1.0 / size;
        assert_ok(mgre_model_set(sre, "need", need, &test_error));
        assert_ok(mgre_model_set(arce, "need", need, &test_error));
        assert_close(mttf_of(sre).value, by_rows, 1e-13);
        assert_close(mttf_of(arce).value, by_turns, 1e-13);
    }
    arce = scheme_model(NULL, "arce", 10);
    apply(arce, "--set need=50");
    assert_close(mttf_of(arce).value, 0.0726323966522, 1e-11);
}

/* The MTTF of every state, by substitution from the last. */
static void check_life(mgre_model *model)
{
    const struct chain *chain = whole_chain(model);
    struct machine *machine;
    assert_ok(model_machine(model, DOWN_GOES_ON, &machine, &test_error));
    double *mttf = memory_array(chain->states, sizeof *mttf);
    for (uint32_t i = chain->states; i-- > 0;) {
        struct chain_row row = chain_row(chain, i);
        double exit = row.failure.fatal;
        double onward = 1;
        for (size_t e = 0; e < row.count; e++) {
            exit += rate_at(row_rate(&row, e), 1);
            onward += rate_at(row_rate(&row, e), 1) * mttf[row.target[e]];
        }
        mttf[i] = onward / exit;
        int64_t tokens[10];
        double life;
        markings_get(&chain->markings, i, tokens);
        machine_load(machine, tokens);
        assert_ok(machine_life(machine, &life, &test_error));
        assert_true(mttf[i] <= life * (1 + 1e-14));
    }
    memory_free(mttf);
}

TEST(no_state_outlasts_its_life)
{
    static const char *const cases[][2] = {
        {"sre", "--set support=0"},
        {"sre", "--set need=20 --rate S=3"},
        {"arce", "--set support=0"},
        {"arce", "--set need=20"},
        {"arce", "--set support=0 --rate PE=0 --rate CS=1"},
        {"arce", "--set support=0 --rate PE=0 --rate RS=1 --set need=2"},
        {"dr", "--set support=0"},
        {"rr", "--set support=0 --set spares=0"},
        {"rr", "--set support=0 --set spares=9"},
        {"rcr", "--set support=0"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        mgre_model *model = scheme_model(NULL, cases[i][0], 9);
        apply(model, cases[i][1]);
        check_life(model);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_reports_tables_are_reproduced),
        cmocka_unit_test(state_counts_follow_their_formulas),
        cmocka_unit_test(a_row_of_sre_is_as_its_rules_give),
        cmocka_unit_test(probability_functions_have_their_checked_values),
        cmocka_unit_test(large_arrays_are_solved_by_pruning),
        cmocka_unit_test(large_arrays_are_solved_whole),
        cmocka_unit_test(tiny_failure_probabilities_keep_their_digits),
        cmocka_unit_test(rr_has_any_number_of_spares),
        cmocka_unit_test(an_array_fails_with_fewer_processors_than_it_needs),
        cmocka_unit_test(no_state_outlasts_its_life),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
