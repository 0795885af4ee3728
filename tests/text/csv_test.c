#include "support/check.h"

#include "base/memory.h"
#include "base/settings.h"
#include "text/csv/reader.h"
#include "text/number.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct kind {
    size_t count;
    struct csv_column columns[3];
};

static const struct kind chain = {
    3, {{"from|source", CSV_NAME}, {"to|target", CSV_NAME}, {"rate", CSV_NUMBER}}};
static const struct kind graph = {3, {{"from", CSV_NAME}, {"to", CSV_NAME}, {"delay", CSV_WORDS}}};
static const struct kind sample = {1, {{"time", CSV_NUMBER}}};

static mgre_settings settings;
static char result[1024]; /* cells joined by '/', each row ended by ';' */

static mgre_status join_rows(struct csv_reader *csv, const struct kind *kind)
{
    for (char *end = result;;) {
        char **cells;
        TRY(csv_next_row(csv, &cells, &test_error));
        if (!cells)
            return MGRE_OK;
        for (size_t c = 0; c < kind->count; c++) {
            double value = 0;
            bool is_number = kind->columns[c].kind == CSV_NUMBER;
            if (is_number)
                TRY(csv_parse_number(csv, cells[c], "rate", &value, &test_error));
            end = stpcpy(end, is_number ? NUMBER(value) : cells[c]);
            end = stpcpy(end, c + 1 < kind->count ? "/" : ";");
        }
    }
}

static mgre_status read_csv(const struct kind *kind, const char *bytes)
{
    struct text *text;
    struct csv_reader *csv = NULL;
    TRY(text_open_memory(bytes, strlen(bytes), "file", &settings, &text, &test_error));
    mgre_status status = csv_open(text, kind->columns, kind->count, &csv, &test_error);
    if (status == MGRE_OK)
        status = join_rows(csv, kind);
    csv_close(csv);
    text_close(text);
    return status;
}

static mgre_status read_numbers(const char *bytes, const char *const *keys, size_t columns)
{
    char path[] = "/tmp/mgre-csv-XXXXXX";
    int file = mkstemp(path);
    assert_int_equal(write(file, bytes, strlen(bytes)), strlen(bytes));
    close(file);
    struct numbers numbers;
    mgre_status status = csv_read_numbers(path, &settings, keys, columns, &numbers, &test_error);
    unlink(path);
    char *end = result;
    for (size_t i = 0; i < numbers.rows * numbers.columns; i++)
        end = stpcpy(stpcpy(end, NUMBER(numbers.cell[i])), (i + 1) % numbers.columns ? "/" : ";");
    numbers_release(&numbers);
    return status;
}

/* A NULL kind stands for a table of numbers. */
static void check_forms(const struct kind *kind, const char *expected, const char *const *forms)
{
    for (; *forms; forms++) {
        mgre_status status = kind ? read_csv(kind, *forms) : read_numbers(*forms, NULL, 0);
        if (status != MGRE_OK || strcmp(result, expected) != 0)
            fail_msg("%s\ngives %s", *forms, status == MGRE_OK ? result : test_error.message);
    }
}

#define FORMS(...) ((const char *const[]){__VA_ARGS__, NULL})

TEST(forms_of_a_chain)
{
    check_forms(&chain, "a/b/0.5;b/c/2;",
                FORMS("a,b,0.5\nb,c,2", "a b 0.5\n  b\t c  2 \n", "a\tb\t0,5\nb\tc\t2\n",
                      "a;b;0,5\nb;c;2\n;;\n", "a, b, 0.5\nb, c, 2\n", "a,\tb,\t.5\nb,\tc,\t2\n",
                      "\"a\",\"b\",\"0,5\"\n\"b\", \"c\" ,2,\n", "sep=;\na;b;0,5\nb;c;2\n",
                      "# note\na b 0.5 # slow\n\n// note\nb c 2\n", "a,b,0.5,slow\nb,c,2\n",
                      "My chain, version 2\n\nFROM,To ,Rate (1/h)\na,b,0.5\nb,c,2\n",
                      "Chain version 2\nfrom to rate\na b 0.5\nb c 2\n",
                      "RAID 6 chain\na b 0.5\nb c 2\n", "Model of 2 units in a row\na b 0.5\nb c 2",
                      "rate,note,to,from\n0.5,\"x,\ny\",b,a\n2,,c,b\n",
                      "To State;From State;Failure rate\nb;a;0,5\nc;b;2\n",
                      "to,from,speed\nb,a,0.5\nc,b,2\n", "x,y,z\na,b,0.5\nb,c,2\n",
                      "source,from,to,rate\nbook,a,b,0.5\nbook,b,c,2\n",
                      ",from,to,rate\n0,a,b,0.5\n1,b,c,2\n",
                      "| from | to | rate |\n|---|---|--:|\n| a | b | 0.5 |\n| b | c | 2 |\n"));
    check_forms(&chain, "disk #1/5\" x, y/1.25;",
                FORMS("disk #1,\"5\"\" x, y\",1.250", "disk #1;5\" x, y;1,250"));
    check_forms(&chain, "a/b/1234567.5;b/c/2;",
                FORMS("a,b,\"1,234,567.5\"\nb,c,2", "a;b;1.234.567,5\nb;c;2",
                      "a\tb\t1 234 567,5\nb\tc\t2", "a;b;1'234'567.5\nb;c;2"));
    check_forms(&chain, "A1/b，c/0.5;", FORMS("Ａ１,b，c,０．５"));
    check_forms(&chain, "source/target/1;", FORMS("source,target,1"));
}

TEST(a_faulty_row_is_never_a_title)
{
    static const char *const cases[][2] = {
        {"0 1 nan\n1 2 1\n", "file:1: the rate 'nan' is not a number"},
        {"x,y,0.5x\nb,c,1\n", "file:1: the rate '0.5x'"},
        {"a,b,fast\nb,c,1\n", "file:1: the rate 'fast'"},
        {"0 1\n1 2 1\n", "file:1: the row '0 1' has no 'rate'"},
        {"a,b,1\nb c 1\nc d 1\n", "file:1:"},
        {"a,b,0,5\nb,c,1\n", "decimal comma"},
        {"a,b,1\n,c,1\n", "file:2: the row ',c,1' has no 'from'"},
        {"a,b,1\nb,c,1e999\n", "file:2: the rate '1e999' is too large"},
        {"rate,from,to\n#N/A,0,1\n1,1,2\n", "file:2: the rate '#N/A'"},
        {"a b 1 2\n", "left over"},
        {"a\tb\t1,234\n", "ambiguous"},
        {"a;b;1.234\nb;c;0,5\n", "ambiguous"},
        {"a;b;1.234\nb;c;1.234.567\n", "ambiguous"},
        {"id,from,to,rate\n1,a,b,2\nTotal,x,y,2\n", "file:3: the row 'Total' looks like a summary"},
        {"a,b,1\nb,#REF!,1\n", "file:2: the to '#REF!' is a spreadsheet error"},
        {"a;b;1.23,5\n", "thousands"},
        {"a,\"b,1\nb,c,1\n", "file:1: a quotation mark"},
        {"from,to,rate\n", "no rows"},
        {"to,rate\nb,1\n", "no column 'from'"},
        {"rate,i,j\n1,0,1\n2,1,2\n", "file:1: the header 'rate,i,j' has no column 'from'"},
        {"from,to,rate,rate\na,b,1,2\n", "more than one column could be 'rate'"},
        {"\n# nothing\n", "empty"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_refused(read_csv(&chain, cases[i][0]), MGRE_EINPUT, cases[i][1]);
}

TEST(phrases)
{
    check_forms(&graph, "1/2/weibull 0.75 149;2/3/exp 2;",
                FORMS("from,to,delay\n1,2,weibull 0.75 149\n2,3,exp 2\n",
                      "1 2 weibull  0.75 149\n2 3 exp 2\n",
                      "1\t2\tweibull\t0.75\t149\n2\t3\texp\t2\n",
                      "delay;to;from;note\nweibull 0.75 149;2;1;x\nexp 2;3;2\n",
                      "from to delay\n1 2 \"weibull 0.75 149\"\n2 3 exp 2\n"));
}

TEST(one_column)
{
    check_forms(&sample, "1.5;20;",
                FORMS("1.5\n20\n", "1,5\n20\n", "Time, hours\n1,5\n20\n", "Delays\n1.5\n20\n",
                      "id,time\n1,1.5\n2,20\n", "Time (s);id\n1,5;1\n20;2\n"));
    check_forms(&sample, "7;8;", FORMS("time_h,id\n7,25\n8,26\n"));
    assert_refused(read_csv(&sample, "id,x\n7,25\n8,26\n"), MGRE_EINPUT, "no column 'time'");
    assert_refused(read_csv(&sample, "1\ntime out\n2\n"), MGRE_EINPUT, "file:2:");
}

TEST(tables_of_numbers)
{
    check_forms(NULL, "0/0.25;1/0.75;",
                FORMS("0,0.25\n1,0.75\n", "0;0,25\n1;0,75\n", "0 0,25\n1 0,75\n",
                      "Spares,,\nk,p,note\n0,0.25,x\n1,0.75\n", "Probability\tk\n.25\t0\n.75\t1\n",
                      ",k,p\n0,0,0.25\n1,1,0.75\n", "name,k,p\na,0,0.25\nb,1,0.75\n"));
    assert_ok(read_numbers("value,N,k,id\n0.5,2,1,9\n", FORMS("k", "n"), 3));
    assert_string_equal(result, "1/2/0.5;");
    assert_ok(read_numbers("N,n,value\n2,1,0.5\n", FORMS("n", "N"), 3));
    assert_string_equal(result, "1/2/0.5;");
    assert_refused(read_numbers("value,n,k\n0.5,2,1\n", NULL, 0), MGRE_EINPUT, "order of the keys");
    assert_refused(read_numbers("0,nan\n1,0.5\n", NULL, 0), MGRE_EINPUT, ":1: the value 'nan'");
    assert_refused(read_numbers("0,1,\n1,1,0.5\n", NULL, 0), MGRE_EINPUT, ":1: the row");
    assert_refused(read_numbers("0,1,2\n", NULL, 2), MGRE_EINPUT, "3 columns of numbers");
    assert_refused(read_numbers("k,p\n", NULL, 0), MGRE_EINPUT, "no rows");
}

TEST(fractions_are_numbers)
{
    check_forms(&chain, "a/b/0.125;", FORMS("a,b,1/8\n", "a;b;0,5 / 4\n", "a b 1e1/80\n"));
    check_forms(NULL, "0/0.25;1/0.75;", FORMS("k,p\n0,1/4\n1,3/4\n"));
    check_forms(&sample, "0.5;2;", FORMS("1/2\n2\n"));
    assert_refused(read_csv(&chain, "a,b,1/0\n"), MGRE_EINPUT, "'1/0' is not finite");
    assert_refused(read_csv(&chain, "a,b,1\nb,c,1/2/2024\n"), MGRE_EINPUT, "is not a number");
    assert_refused(read_csv(&chain, "a,b,\"1/8,760\"\n"), MGRE_EINPUT, "ambiguous");
}

int main(void)
{
    settings_resolve(NULL, &settings, NULL);
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(forms_of_a_chain),  cmocka_unit_test(a_faulty_row_is_never_a_title),
        cmocka_unit_test(phrases),           cmocka_unit_test(one_column),
        cmocka_unit_test(tables_of_numbers), cmocka_unit_test(fractions_are_numbers),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
