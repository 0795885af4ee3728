/* The library without text: a chain from arrays, probabilities as an array, and any table's cells.
 */
#include "support/models.h"

#include <math.h>
#include <stdlib.h>

/* State 2 wears to 0, which fails to 3; nothing leads to 1. */
static const mgre_edges line = {.states = 4,
                                .count = 3,
                                .from = (const size_t[]){0, 2, 2},
                                .to = (const size_t[]){3, 0, 0},
                                .rate = (const double[]){1, 1.5, 0.5},
                                .initial = (const double[]){0, 0, 1, 0}};

static void assert_chances(mgre_model *model, double time, size_t wanted, const double *expected)
{
    mgre_estimate *chances;
    size_t count;
    assert_ok(mgre_model_probabilities(model, time, &chances, &count, &test_error));
    assert_int_equal(count, wanted);
    for (size_t i = 0; i < wanted; i++) {
        assert_within(chances[i].value, expected[i], chances[i].error + 1e-15);
        assert_true(chances[i].error <= 1e-9);
    }
    free(chances);
}

TEST(states_keep_the_callers_numbers)
{
    mgre_model *model;
    assert_ok(mgre_model_from_edges(&line, NULL, &model, &test_error));
    assert_close(mttf_of(model).value, 1.5, 1e-14);
    double worn = 2 * (exp(-1) - exp(-2));
    assert_chances(model, 1, 4, (double[]){worn, 0, exp(-2), 1 - worn - exp(-2)});
    assert_null(mgre_model_note(model, 0));
    assert_null(mgre_model_unit(model));
    mgre_model_free(model);
}

TEST(a_net_has_its_states_in_the_order_of_its_table)
{
    mgre_model *model = net_model(NULL, "place U = 1 rate 1\ntransition f on U { U = 0 }\n"
                                        "transition r at 3 when U == 0 { U = 1 }\ndown U == 0\n");
    assert_chances(model, INFINITY, 2, (double[]){0.75, 0.25});
    assert_chances(model, 0.5, 2, (double[]){0.75 + exp(-2) / 4, 0.25 - exp(-2) / 4});
    assert_refused(
        mgre_model_probabilities(model, -1, &(mgre_estimate *){0}, &(size_t){0}, &test_error),
        MGRE_EARGUMENT, "-1");
}

static mgre_status try_edges(mgre_edges edges)
{
    mgre_model *model = NULL;
    mgre_status status =
        mgre_model_from_edges(&edges, &(mgre_settings){.strict = true}, &model, &test_error);
    mgre_model_free(model);
    return status;
}

#define assert_bad(field, value, status, words)                                                    \
    do {                                                                                           \
        mgre_edges edges = line;                                                                   \
        edges.field = (value);                                                                     \
        assert_refused(try_edges(edges), status, words);                                           \
    } while (0)

TEST(bad_arrays_are_refused)
{
    assert_bad(states, 3, MGRE_EARGUMENT, "edge 0 leads from state 0 to 3");
    assert_bad(states, 0, MGRE_EARGUMENT, "needs a state");
    assert_bad(states, SIZE_MAX, MGRE_ELIMIT, "--max-states");
    assert_bad(rate, ((double[]){1, NAN, 1}), MGRE_EARGUMENT, "edge 1 has the rate nan");
    assert_bad(initial, ((double[]){0.5, 0, 0, 0}), MGRE_EARGUMENT, "add up to 0.5");
    assert_bad(initial, ((double[]){2, -1, 0, 0}), MGRE_EARGUMENT, "state 1 has the initial");
    assert_bad(names, ((const char *[]){"a", "b", "a", "c"}), MGRE_EARGUMENT,
               "state 2 has no name");
    assert_bad(unit, "week", MGRE_EARGUMENT, "not a unit");
    assert_bad(initial, NULL, MGRE_EINPUT, "'2' cannot be reached");
    assert_bad(failed, ((bool[4]){0}), MGRE_EINPUT, "nothing can fail");
}

TEST(a_table_lists_its_columns_fields_and_errors)
{
    const mgre_table *table = solved(typed_model("0 1 2", NULL), 1, NULL);
    assert_int_equal(mgre_table_columns(table), 5);
    assert_string_equal(mgre_table_column_name(table, 2), "unreliability");
    assert_null(mgre_table_column_name(table, 5));
    assert_string_equal(mgre_table_field_name(table, mgre_table_fields(table) - 1), "error_kind");
    assert_null(mgre_table_field_name(table, mgre_table_fields(table)));
    double error = mgre_table_error(table, 0, "reliability");
    assert_true(error > 0 && error < 1e-12);
    assert_within(mgre_table_number(table, 0, "reliability"), exp(-2), error);
    assert_true(mgre_table_summary_error(table, "mttf") == mgre_table_summary(table, "mttf_error"));
    assert_true(isnan(mgre_table_error(table, 0, "error_kind")));
    assert_true(isnan(mgre_table_error(table, 1, "reliability")));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(states_keep_the_callers_numbers),
        cmocka_unit_test(a_net_has_its_states_in_the_order_of_its_table),
        cmocka_unit_test(bad_arrays_are_refused),
        cmocka_unit_test(a_table_lists_its_columns_fields_and_errors),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
