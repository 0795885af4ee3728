#include "report/table/table.h"

#include "support/capture.h"
#include "support/check.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static mgre_table *sample(void)
{
    mgre_table *table = table_new();
    table_summary(table, "states", cell_count(560));
    table_summary_in(table, "parameters", "n", cell_number(4));
    table_summary_in(table, "parameters", "support", cell_number(0.01));
    table_summary(table, "acyclic", cell_flag(true));
    table_summary(table, "method", cell_text("exact"));
    table_column(table, "name");
    table_column(table, "value");
    table_column(table, "error");
    const struct cell cells[] = {
        cell_text("=a,b"), cell_estimate(1.0 / 3, 1e-7), cell_error(1.01e-7),
        cell_text("Öl"),   cell_number(120.5),           cell_empty(),
        cell_text("c"),    cell_number(INFINITY),        cell_number(NAN),
    };
    for (size_t i = 0; i < 9; i++)
        table_add(table, cells[i]);
    table_note(table, "only %s", "a bound");
    assert_ok(table_finish(table, &table, &test_error));
    return table;
}

static const char *written(mgre_table *table, mgre_format format)
{
    assert_ok(mgre_table_write(table, format, capture(), &test_error));
    mgre_table_free(table);
    return captured();
}

static const char *shown(struct cell cell)
{
    mgre_table *table = table_new();
    table_summary(table, "x", cell);
    return written(table, MGRE_FORMAT_TABLE) + strlen("x  ");
}

TEST(numbers_line_up_on_their_points)
{
    assert_string_equal(written(sample(), MGRE_FORMAT_TABLE), "states     560\n"
                                                              "parameters\n"
                                                              "  n        4\n"
                                                              "  support  0.01\n"
                                                              "acyclic    yes\n"
                                                              "method     exact\n"
                                                              "\n"
                                                              "name  value       error\n"
                                                              "=a,b    0.333333  1.1e-07\n"
                                                              "Öl    120.5       -\n"
                                                              "c     inf         -\n");
}

TEST(csv_has_every_digit)
{
    assert_string_equal(written(sample(), MGRE_FORMAT_CSV),
                        "name,value,error\n\"'=a,b\",0.3333333333333333,1.01e-07\n"
                        "Öl,120.5,\nc,inf,\n");
    mgre_table *table = sample();
    assert_ok(mgre_table_write_rows(table, 2, capture(), &test_error));
    assert_string_equal(captured(), "c,inf,\n");
    mgre_table_free(table);
}

TEST(json_nests_groups_and_quotes_infinity)
{
    assert_string_equal(
        written(sample(), MGRE_FORMAT_JSON),
        "{\n  \"states\": 560,\n  \"parameters\": {\"n\": 4, \"support\": 0.01},\n"
        "  \"acyclic\": true,\n  \"method\": \"exact\",\n"
        "  \"notes\": [\n    \"only a bound\"\n  ],\n  \"rows\": [\n"
        "    {\"name\": \"=a,b\", \"value\": 0.3333333333333333, \"error\": 1.01e-07},\n"
        "    {\"name\": \"Öl\", \"value\": 120.5, \"error\": null},\n"
        "    {\"name\": \"c\", \"value\": \"inf\", \"error\": null}\n  ]\n}\n");
}

TEST(a_summary_alone_is_one_row_or_one_number)
{
    mgre_table *table = table_new();
    table_summary(table, "mttf", cell_estimate(2.0 / 3, INFINITY));
    table_summary(table, "error", cell_error(INFINITY));
    assert_ok(mgre_table_write_field(table, "mttf", capture(), &test_error));
    assert_string_equal(captured(), "0.666666666666\n");
    assert_refused(mgre_table_write_field(table, "mtbf", stdout, &test_error), MGRE_EARGUMENT,
                   "mtbf");
    assert_string_equal(written(table, MGRE_FORMAT_CSV), "mttf,error\n0.6666666666666666,inf\n");
}

TEST(doubtful_numbers_are_marked)
{
    assert_string_equal(shown(cell_number(2.0 / 3)), "0.666666666667\n");
    assert_string_equal(shown(cell_number(-0.0)), "0\n");
    assert_string_equal(shown(cell_count(1234567890123456)), "1234567890123456\n");
    assert_string_equal(shown(cell_estimate(2.0 / 3, INFINITY)), ">=0.666666666666\n");
    assert_string_equal(shown(cell_estimate(1.0 / 3, -INFINITY)), "<=0.333333333334\n");
    assert_string_equal(shown(cell_probability(0, 1.2e-5)), "<2e-05\n");
    assert_string_equal(shown(cell_probability(0, 0)), "0\n");
    assert_string_equal(shown(cell_estimate(-0.31, 0.2)), "~-0.3\n");
    assert_string_equal(shown(cell_probability(1e-200, 1.2e-110)), "<2e-110\n");
    assert_string_equal(shown(cell_probability(1.1071295893e-30, 1e-39)), "1.10712959e-30\n");
    assert_string_equal(shown(cell_error(9.91e-10)), "1e-09\n");
}

TEST(only_certainty_reads_as_one)
{
    assert_string_equal(shown(cell_probability(1, 0)), "1\n");
    assert_string_equal(shown(cell_probability(1, 1e-39)), "0.999999999999\n");
    assert_string_equal(shown(cell_probability(1, 4e-4)), ">0.999\n");
    assert_string_equal(shown(cell_probability(0.99999999999999, 0)), "0.99999999999999\n");
}

TEST(the_last_digit_is_off_by_less_than_one)
{
    for (int i = 1; i <= 3000; i++) {
        double truth = (1 + 9 * fmod(i * 0.6180339887498949, 1)) * pow(10, -5 - i % 90);
        double error = truth * pow(10, -2 - 9 * fmod(i * 0.4142135623730951, 1));
        const char *text = shown(cell_estimate(truth + (i % 2 ? error : -error), error));
        int places = (int)strcspn(text, "e") - 2;
        double unit = pow(10, (double)strtol(strchr(text, 'e') + 1, NULL, 10) - fmax(places, 0));
        assert_within(strtod(text, NULL), truth, unit);
        assert_within(strtod(text, NULL), truth, 11.1 * error); /* and no digit is wasted */
    }
}

TEST(cells_are_found_by_name)
{
    mgre_table *table = sample();
    assert_int_equal(mgre_table_rows(table), 3);
    assert_close(mgre_table_number(table, 1, "value"), 120.5, 0);
    assert_true(isnan(mgre_table_number(table, 3, "value")));
    assert_true(isnan(mgre_table_number(table, 0, "name")));
    assert_string_equal(mgre_table_text(table, 0, "name"), "=a,b");
    assert_null(mgre_table_text(table, 0, "absent"));
    assert_close(mgre_table_summary(table, "parameters.n"), 4, 0);
    assert_string_equal(mgre_table_summary_text(table, "method"), "exact");
    assert_string_equal(mgre_table_note(table, 0), "only a bound");
    assert_null(mgre_table_note(table, 1));
    mgre_table_free(table);
}

TEST(columns_of_one_name_are_told_apart)
{
    mgre_table *table = table_new();
    for (int i = 0; i < 3; i++)
        table_column(table, "time");
    assert_string_equal(written(table, MGRE_FORMAT_CSV), "time,time_,time__\n");
}

TEST(failures_are_reported)
{
    mgre_table *table = NULL;
    table_column(table, "x");
    table_add(table, cell_count(1));
    assert_refused(table_finish(table, &table, &test_error), MGRE_ENOMEM, "memory");

    table = sample();
    for (mgre_format format = MGRE_FORMAT_TABLE; format <= MGRE_FORMAT_JSON; format++) {
        char room[20];
        FILE *small = fmemopen(room, sizeof room, "w");
        assert_refused(mgre_table_write(table, format, small, &test_error), MGRE_EIO, "write");
        fclose(small);
    }
    mgre_table_free(table);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(numbers_line_up_on_their_points),
        cmocka_unit_test(csv_has_every_digit),
        cmocka_unit_test(json_nests_groups_and_quotes_infinity),
        cmocka_unit_test(a_summary_alone_is_one_row_or_one_number),
        cmocka_unit_test(doubtful_numbers_are_marked),
        cmocka_unit_test(only_certainty_reads_as_one),
        cmocka_unit_test(the_last_digit_is_off_by_less_than_one),
        cmocka_unit_test(cells_are_found_by_name),
        cmocka_unit_test(columns_of_one_name_are_told_apart),
        cmocka_unit_test(failures_are_reported),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
