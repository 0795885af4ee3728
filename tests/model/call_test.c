/* What every call on a model shares: its memory account, its notes, its unit and `error_kind`. */
#include "report/table/table.h"
#include "support/models.h"

#include <stdio.h>

static const double one = 1;

static const char *written(const mgre_table *table, mgre_format format)
{
    static char text[1024];
    FILE *out = fmemopen(text, sizeof text, "w");
    assert_ok(mgre_table_write(table, format, out, &test_error));
    fclose(out);
    return text;
}

static mgre_status tabulate(mgre_model *model, bool estimated, mgre_table **result)
{
    mgre_model *clone;
    assert_ok(model_clone(model, &clone, &test_error));
    clone->estimated = estimated;
    assert_ok(notes_add(&clone->notes, &test_error, "a doubt"));
    mgre_model_free(clone);
    mttf_of(model); /* a nested call forgets nothing */
    mgre_table *table = table_new();
    table_column(table, "x");
    table_column(table, "error");
    for (int row = 1; row <= 2; row++) {
        table_add(table, cell_number(row));
        table_add(table, cell_error(0.25));
    }
    return table_finish(table, result, &test_error);
}

TEST(an_estimate_is_named_in_every_format_and_a_bound_only_for_scripts)
{
    mgre_model *model = typed_model("0 1 0.5", NULL);
    mgre_table *table;
    assert_ok(MODEL_RESULT(model, tabulate(model, true, &table), &table, &test_error));
    assert_string_equal(written(table, MGRE_FORMAT_CSV),
                        "x,error,error_kind\n1,0.25,estimate\n2,0.25,estimate\n");
    assert_string_equal(written(table, MGRE_FORMAT_TABLE),
                        "error_kind  estimate\n\nx  error\n1  0.25\n2  0.25\n");
    assert_contains(mgre_table_note(table, 0), "not a proven bound");
    assert_string_equal(mgre_table_note(table, 1), "a doubt");
    mgre_table_free(table);

    assert_ok(MODEL_RESULT(model, tabulate(model, false, &table), &table, &test_error));
    assert_string_equal(written(table, MGRE_FORMAT_TABLE), "x  error\n1  0.25\n2  0.25\n");
    assert_contains(written(table, MGRE_FORMAT_JSON), "  \"error_kind\": \"bound\",\n");
    assert_string_equal(mgre_table_note(table, 0), "a doubt");
    assert_null(mgre_table_note(table, 1));
    assert_string_equal(mgre_model_note(model, 0), "a doubt");
    assert_null(mgre_model_note(model, 1));
    mgre_table_free(table);
}

TEST(results_and_their_time_axes_carry_the_unit)
{
    static char svg[65536];
    mgre_model *model = typed_model("0 1 0.5", NULL);
    assert_null(mgre_table_summary_text(solved(model, 1, NULL), "unit"));
    model->unit = unit_find("y", 1);
    mgre_table *table = solved(model, 1, NULL);
    assert_string_equal(mgre_table_summary_text(table, "unit"), "y");
    FILE *out = fmemopen(svg, sizeof svg, "w");
    assert_ok(mgre_table_plot(table, NULL, out, &test_error));
    fclose(out);
    assert_contains(svg, "time (years)");
}

TEST(models_with_different_units_share_no_result)
{
    mgre_model *models[] = {typed_model("0 1 0.5", NULL), typed_model("0 1 2", NULL)};
    models[0]->unit = unit_find("h", 1);
    models[1]->unit = unit_find("y", 1);
    mgre_axis axis = {"scheme", NULL, 2, models, (const char *const[]){"a", "b"}};
    mgre_sweep_options options = {.axes = &axis, .axis_count = 1, .times = &one, .time_count = 1};
    mgre_table *table;
    assert_refused(mgre_model_sweep(NULL, &options, &table, &test_error), MGRE_EARGUMENT,
                   "one model is in hours and another in years");
}

TEST(a_call_is_charged_to_its_model_and_leaves_the_account_again)
{
    mgre_model *model = typed_model("0 1 0.5", NULL);
    model_enter(model);
    assert_ptr_equal(account_current(), model->account);
    mgre_model *inner = typed_model("0 1 2", NULL);
    assert_ptr_equal(inner->account, model->account);
    model_leave(model, MGRE_OK);
    assert_null(account_current());
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_estimate_is_named_in_every_format_and_a_bound_only_for_scripts),
        cmocka_unit_test(results_and_their_time_axes_carry_the_unit),
        cmocka_unit_test(models_with_different_units_share_no_result),
        cmocka_unit_test(a_call_is_charged_to_its_model_and_leaves_the_account_again),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
