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

TEST(the_reports_tables_are_reproduced)
{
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
    FILE *file = fopen("tests/data/arrays.tsv", "r");
    assert_non_null(file);
    size_t rows = 0;
    for (char line[256]; fgets(line, sizeof line, file);) {
        if (line[0] < '0' || line[0] > '9')
            continue;
        char *rest;
        const char *cell[COLUMNS];
        for (size_t i = 0; i < COLUMNS; i++)
            cell[i] = strtok_r(i ? NULL : line, "\t\n", &rest);
        mgre_model *model = scheme_model(NULL, cell[SCHEME], number(cell[SIZE]));
        apply(model, cell[OPTIONS]);
        double value = strcmp(cell[MEASURE], "mttf") == 0
                           ? mttf_of(model).value
                           : point_at(model, number(cell[TIME])).reliability;
        assert_close(value, number(cell[EXACT]), 1e-10);
        if (strcmp(cell[VERDICT], "agrees") == 0)
            assert_close(value, number(cell[PRINTED]), 1.1e-4);
        rows++;
    }
    fclose(file);
    assert_int_equal(rows, 133);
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
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
