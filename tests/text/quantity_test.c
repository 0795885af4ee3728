/* Units and fractions on the command line, in titles and in a table's column. */
#include "base/settings.h"
#include "support/run.h"
#include "text/csv/column.h"

#include <mgre/list.h>

#include <stdlib.h>

static double value_in(const char *text, mgre_dimension dimension, const char *unit)
{
    double value = 0;
    assert_ok(mgre_quantity_parse(text, dimension, unit, &value, &test_error));
    return value;
}

static mgre_status try_list(const char *text, mgre_dimension dimension, const char *unit)
{
    double *values = NULL;
    size_t count;
    mgre_status status =
        mgre_quantity_list_parse(text, dimension, unit, NULL, &values, &count, &test_error);
    free(values);
    return status;
}

static void check_times(const char *text, const char *unit, size_t wanted, const double *expected)
{
    double *values;
    size_t count;
    assert_ok(mgre_quantity_list_parse(text, MGRE_DIMENSION_TIME, unit, NULL, &values, &count,
                                       &test_error));
    assert_int_equal(count, wanted);
    for (size_t i = 0; i < wanted; i++)
        assert_close(values[i], expected[i], 0);
    free(values);
}

TEST(values_are_converted)
{
    assert_close(value_in("10y", MGRE_DIMENSION_TIME, "h"), 87600, 0);
    assert_close(value_in(" 90 Minutes ", MGRE_DIMENSION_TIME, "hours"), 1.5, 0);
    assert_close(value_in("1/2 d", MGRE_DIMENSION_TIME, "h"), 12, 0);
    assert_close(value_in("1/2 d", MGRE_DIMENSION_RATE, "h"), 1.0 / 48, 0);
    assert_close(value_in("500FIT", MGRE_DIMENSION_RATE, "h"), 5e-7, 0);
    assert_close(value_in("500 fit", MGRE_DIMENSION_ANY, "y"), 4.38e-3, 1e-15);
    assert_close(value_in("0.02/y", MGRE_DIMENSION_ANY, "h"), 0.02 / 8760, 0);
    assert_close(value_in("1/8/h", MGRE_DIMENSION_ANY, "d"), 3, 0);
    assert_close(value_in("3 per 1000 h", MGRE_DIMENSION_ANY, "h"), 0.003, 0);
    assert_close(value_in("2001 1/h", MGRE_DIMENSION_RATE, "h"), 2001, 0);
    assert_close(value_in("1/8760", MGRE_DIMENSION_NONE, NULL), 1.0 / 8760, 0);
}

TEST(ranges_step_in_their_own_unit)
{
    check_times("0:2y", "h", 3, (double[]){0, 8760, 17520});
    check_times("0.1y:0.3y:0.1y", "y", 3, (double[]){0.1, 0.2, 0.3});
    check_times("0:1d:8h,5", "min", 5, (double[]){0, 480, 960, 1440, 5});
    check_times("1h:1y:x100", "h", 2, (double[]){1, 100});
    check_times("1/4:1:1/4", NULL, 4, (double[]){0.25, 0.5, 0.75, 1});
}

TEST(a_unit_out_of_place_is_refused)
{
    static const struct {
        const char *text;
        mgre_dimension dimension;
        const char *unit, *words;
    } cases[] = {{"10y", MGRE_DIMENSION_TIME, NULL, "the model has none"},
                 {"10y", MGRE_DIMENSION_RATE, "h", "a time, where a rate belongs"},
                 {"5FIT", MGRE_DIMENSION_TIME, "h", "a rate, where a time belongs"},
                 {"5h", MGRE_DIMENSION_NONE, "h", "a plain number"},
                 {"1/8h", MGRE_DIMENSION_ANY, "h", "a time or a rate"},
                 {"1:10y", MGRE_DIMENSION_TIME, "h", "a unit on each"},
                 {"1h:1y", MGRE_DIMENSION_TIME, "h", "needs a step"},
                 {"1h:1/y:1h", MGRE_DIMENSION_ANY, "h", "mixes a time and a rate"},
                 {"1h:9h:x2h", MGRE_DIMENSION_TIME, "h", "factor"},
                 {"1e308y", MGRE_DIMENSION_TIME, "s", "too large"},
                 {"3 weeks", MGRE_DIMENSION_TIME, "h", "not a finite number"},
                 {"1/0", MGRE_DIMENSION_TIME, "h", "not a finite number"},
                 {"1", MGRE_DIMENSION_TIME, "week", "not a unit of time"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_refused(try_list(cases[i].text, cases[i].dimension, cases[i].unit), MGRE_EARGUMENT,
                       cases[i].words);
}

TEST(titles_give_their_unit)
{
    static const struct {
        const char *title;
        double per_hour;
    } rates[] = {{"rate (FIT)", 1e-9},
                 {"FIT", 1e-9},
                 {"Rate [1/h]", 1},
                 {"rate/min", 60},
                 {"rate_per_day", 1.0 / 24},
                 {"failures per million hours", 1e-6},
                 {"lambda (x10^-6 /h)", 1e-6},
                 {"lambda (h^-1)", 1},
                 {"rate (%/1000 h)", 1e-5},
                 {"rate in 1/a", 1.0 / 8760},
                 {"rate (FPMH)", 1e-6},
                 {"rate (1e-6 per hour)", 1e-6}};
    struct compound_unit unit;
    for (size_t i = 0; i < COUNT_OF(rates); i++) {
        assert_true(compound_unit_of_title(rates[i].title, &unit));
        assert_int_equal(unit.dimension, DIMENSION_RATE);
        assert_close(quantity_in(quantity_of(1, unit), unit_find("h", 1)), rates[i].per_hour,
                     1e-15);
    }
    static const char *const plain[] = {"rate", "lambda_d", "lambda (D)", "rate (vendor)",
                                        "profit"};
    for (size_t i = 0; i < COUNT_OF(plain); i++)
        assert_true(compound_unit_of_title(plain[i], &unit) && !unit.unit);
    static const char *const unknown[] = {"rate (per week)", "rate (1e-6)", "rate per 8,760 hours"};
    for (size_t i = 0; i < COUNT_OF(unknown); i++)
        assert_false(compound_unit_of_title(unknown[i], &unit));
}

static struct numbers numbers;
static enum dimension dimension;

static mgre_status read_column(const char *table, const char *title, const char *unit)
{
    mgre_settings settings;
    struct notes notes = {.strict = true};
    assert_ok(settings_resolve(NULL, &settings, &test_error));
    write_file("parts.csv", table);
    numbers_release(&numbers);
    return csv_read_column(scratch_path("parts.csv"), &settings, title,
                           unit ? unit_find(unit, 1) : NULL, &notes, &numbers, &dimension,
                           &test_error);
}

static void assert_column(double first, double second, enum dimension expected)
{
    assert_true(numbers.rows == 2 && numbers.cell[0] == 1 && numbers.cell[2] == 2);
    assert_close(numbers.cell[1], first, 1e-15);
    assert_close(numbers.cell[3], second, 1e-15);
    assert_int_equal(dimension, expected);
}

TEST(a_column_is_picked_from_a_parts_list)
{
    const char *parts = "Pump station\n\npart;Rate (FIT);repair rate;mttr;count\n"
                        "main pump;2000;0,5;8 h;2\nvalve 2;0,876/y;1;2 d;1\n";
    assert_ok(read_column(parts, "rate", "h"));
    assert_column(2e-6, 1e-4, DIMENSION_RATE);
    assert_int_equal(numbers.line[1], 5);
    assert_ok(read_column(parts, "MTTR", "d"));
    assert_column(1.0 / 3, 2, DIMENSION_TIME);
    assert_ok(read_column(parts, "repair rate", NULL));
    assert_column(0.5, 1, DIMENSION_NONE);
    assert_ok(read_column("part mttr_h\na 12\nb 48\n", "mttr", "d"));
    assert_column(0.5, 2, DIMENSION_TIME);
    assert_ok(read_column("rate,unit,n\n1,FIT,2\n24,1/d,3\n", "rate", "h"));
    assert_column(1e-9, 1, DIMENSION_RATE);
    assert_ok(read_column("rate\n0,5\n1/4\n", "rate", NULL));
    assert_column(0.5, 0.25, DIMENSION_NONE);

    assert_refused(read_column(parts, "rate", NULL), MGRE_EINPUT, "the net has none");
    assert_refused(read_column(parts, "cuont", "h"), MGRE_EINPUT, "did you mean 'count'?");
    assert_refused(read_column(parts, "part", "h"), MGRE_EINPUT, ":4: the value 'main pump'");
    assert_refused(read_column("a,repair rate\nx,1\n", "rate", "h"), MGRE_EINPUT, "no column");
    assert_refused(read_column("x (h),x (d)\n1,2\n", "x", "h"), MGRE_EINPUT, "more than one");
    assert_refused(read_column("a,x\np,1 h\nq,2\n", "x", "h"), MGRE_EINPUT, "above it is a time");
    assert_refused(read_column("a,x\np,1\nq,\n", "x", "h"), MGRE_EINPUT, ":3: the row");
    assert_refused(read_column("a,x\np,1\nTotal,1\n", "x", "h"), MGRE_EINPUT, "summary");
    assert_refused(read_column("a,x (per week)\np,1\n", "x", "h"), MGRE_EINPUT, "is not known");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(values_are_converted),
        cmocka_unit_test(ranges_step_in_their_own_unit),
        cmocka_unit_test(a_unit_out_of_place_is_refused),
        cmocka_unit_test(titles_give_their_unit),
        cmocka_unit_test(a_column_is_picked_from_a_parts_list),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
