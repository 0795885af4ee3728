/* Matrices of rates, dense and in Matrix Market form, as programs and spreadsheets save them. */
#include "math/random.h"
#include "support/models.h"
#include "support/run.h"
#include "text/number.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define MARKET "%%MatrixMarket matrix "

/* Any note is an error here. */
static mgre_status solve_text(const char *text, mgre_read_options options, double *mttf)
{
    mgre_model *model;
    mgre_estimate result = {0};
    TRY(mgre_model_parse(text, "q.txt", &options, &(mgre_settings){.strict = true}, &model,
                         &test_error));
    mgre_status status = mgre_model_mttf(model, &result, &test_error);
    mgre_model_free(model);
    *mttf = result.value;
    return status;
}

static void assert_mttf(const char *text, mgre_read_options options, double expected)
{
    double mttf = 0;
    if (solve_text(text, options, &mttf) != MGRE_OK || !(fabs(mttf - expected) <= 1e-12 * expected))
        fail_msg("%s\ngave %.17g: %s", text, mttf, test_error.message);
}

static mgre_status try_text(const char *text)
{
    return solve_text(text, (mgre_read_options){0}, &(double){0});
}

/* Two units with repair: MTTF = (0.002 + 0.5 + 0.001) / (0.002 * 0.001). */
TEST(every_saved_form_gives_the_same_chain)
{
    static const char *const forms[] = {
        /* NumPy and pandas */
        ("# Q\n-2.000000000000000042e-03 2.000000000000000042e-03 0.000000000000000000e+00\n"
         "5.000000000000000000e-01 -5.010000000000000009e-01 1.000000000000000021e-03\n"
         "0.000000000000000000e+00 0.000000000000000000e+00 -0.000000000000000000e+00\n"),
        ",0,1,2\n0,-0.002,0.002,0.0\n1,0.5,-0.501,0.001\n2,0.0,0.0,0.0\n",
        "0,1,2\n-0.002,0.002,0.0\n0.5,-0.501,0.001\n0.0,0.0,0.0\n",
        "0,0,0.002,0\n1,0.5,0,0.001\n2,0,0,0\n",
        /* MATLAB */
        "0,0.002,0\n0.5,0,0.001\n0,0,0\n",
        "  -2.0000000e-03   2.0000000e-03   0.0000000e+00\n  .5 -.501 .001\n  0 0 0\n",
        "Row,Q1,Q2,Q3\na,-0.002,0.002,0\nb,0.5,-0.501,0.001\nc,0,0,0\n",
        /* R */
        "\"\",\"V1\",\"V2\",\"V3\"\n\"1\",-0.002,0.002,0\n\"2\",0.5,-0.501,0.001\n\"3\",0,0,0\n",
        "\"V1\" \"V2\" \"V3\"\n\"1\" -0.002 0.002 0\n\"2\" 0.5 -0.501 0.001\n\"3\" 0 0 0\n",
        "\"2\" \"1\" \"0\"\n\"2\" 0 0.002 0\n\"1\" 0.5 0 0.001\n\"0\" 0 0 0\n",
        "\"V1\";\"V2\";\"V3\"\n-0,002;0,002;0\n0,5;-0,501;0,001\n0;0;0\n",
        "\"\",\"a\",\"b\",\"c\"\n\"a\",-0.002,0.002,0\n\"b\",0.5,-0.501,0.001\n\"c\",0,0,0\n",
        /* spreadsheets and people */
        "Pumps,,,\r\n,,,\r\nfrom/to,a,b,c\r\na,,0.002,\r\nb,0.5,,0.001\r\nc,,,\r\n",
        "From\\To\tlost\tworn\tok\nok\t0\t1/500\t-\nworn\t1/1000\t-\t1/2\n",
        ",a,b,c,Remarks\na,0,0.002,0,new\nb,0.5,0,0.001,\nc,,,,gone\n",
        "working,2,1,0\n2,,0.002,\n1,0.5,,0.001\n0,,,\n",
        "ok,worn,lost\n0,0.002,0\n0.5,0,0.001\n0,0,0\n",
        "start,0,0.002,0\nnext,0.5,0,0.001\nend,0,0,0\n",
        ",start,next,end\nstart,0,0.002,0\nnext,0.5,0,0.001\nend,0,0,0\n",
        "FIT,a,b,c\na,0,2e6,0\nb,0.5/h,0,1e6\nc,0,0,0\n",
        /* SciPy and R's Matrix */
        (MARKET "coordinate real general\n%\n3 3 3\n1 2 2e-03\n2 1 .5\n2 3 1E-3\n"),
        (MARKET "array real general\n3 3\n-.002\n.5\n0\n.002\n-.501\n0\n0\n.001\n0\n"),
        /* edges with the generator's diagonal */
        "1,1,-0.002\n1,2,0.002\n2,1,0.5\n2,2,-0.501\n2,3,0.001\n",
    };
    for (size_t i = 0; i < COUNT_OF(forms); i++)
        assert_mttf(forms[i], (mgre_read_options){0}, 251500);
    assert_mttf("-0.002,0.0019,0.0001\n0,-0.001,0.001\n0,0,0\n", (mgre_read_options){0}, 1450);
}

TEST(the_smallest_matrices_are_read)
{
    assert_mttf("-4,4\n0,0\n", (mgre_read_options){0}, 0.25);
    assert_mttf(",a,b\na,-4,4\nb,0,0\n", (mgre_read_options){0}, 0.25);
    assert_mttf("a,-4,4\nb,1,-1\n", (mgre_read_options){.failed = "b"}, 0.25);
    assert_mttf(MARKET "coordinate integer symmetric\n2 2 1\n2 1 4\n",
                (mgre_read_options){.failed = "2"}, 0.25);
    assert_mttf(MARKET "array real symmetric\n3 3\n-1\n1\n0\n-3\n2\n-2\n",
                (mgre_read_options){.failed = "3"}, 2);
    assert_mttf("-3,1,2\n1,-4,3\n2,3,-5\n", (mgre_read_options){.failed = "3"}, 5.0 / 11);
}

TEST(three_rows_of_three_may_be_either)
{
    const char *either = "0,2,0\n1,0,4\n0,0,0\n";
    assert_refused(try_text(either), MGRE_EINPUT, "give --as matrix or --as edges");
    assert_mttf(either, (mgre_read_options){.form = MGRE_FORM_MATRIX}, 7.0 / 8);
    assert_mttf(either, (mgre_read_options){"1", "0", .form = MGRE_FORM_EDGES}, 0.25);
    assert_mttf("0,1,2\n1,0,1\n1,2,4\n", (mgre_read_options){0}, 7.0 / 8);
    assert_mttf("3/3,2/3,2\n2/3,3/3,1\n2/3,1/3,4\n", (mgre_read_options){0}, 7.0 / 8);
    assert_mttf("1.1,1.2,2\n1.2,1.1,1\n1.2,2.1,4\n", (mgre_read_options){0}, 7.0 / 8);
}

TEST(columns_are_sources_only_on_request)
{
    static const char *const forms[] = {
        "-0.002,0.5,0\n0.002,-0.501,0\n0,0.001,0\n", MARKET
        "coordinate real general\n3 3 5\n1 1 -.002\n2 1 .002\n1 2 .5\n2 2 -.501\n3 2 .001\n"};
    for (size_t i = 0; i < COUNT_OF(forms); i++) {
        assert_refused(try_text(forms[i]), MGRE_EINPUT, "the columns add up to 0");
        assert_mttf(forms[i], (mgre_read_options){.form = MGRE_FORM_TRANSPOSED}, 251500);
    }
}

TEST(a_diagonal_may_be_rounded_but_not_wrong)
{
    assert_ok(try_text("-0.66667,0.33333,0.33333\n0,-1,1\n0,0,0\n"));
    assert_refused(try_text("-1,1,0\n1,-1.000001,0\n0,0,0\n"), MGRE_EINPUT,
                   ":2: the diagonal of state '2' is -1.000001, but its other rates add up to 1, "
                   "and only those count; if the rest leads to failure");
    assert_refused(try_text("0.5,0.5\n0,0\n"), MGRE_EINPUT, "make it minus that sum");
    assert_refused(try_text("a,a,-2\na,b,1\n"), MGRE_EINPUT, ":1: the diagonal of state 'a'");
}

TEST(faulty_matrices_are_refused_with_the_cause)
{
    static const char *const cases[][2] = {
        {"0.9,0.1,0\n0,0.9,0.1\n0,0,1\n", "probabilities of a discrete-time chain"},
        {"-1,1,0,0\n0,-1,1,0\n0,0,-1,1\n", "4 columns of rates and fewer than 4 rows"},
        {"-1,1\n0.5,-0.5\n0.1,0.2\n", ":3: the table has 2 columns of rates and more"},
        {"0,0.5,0,0\n0,0,x,0\n0,0,0,0.5\n0,0,0,0\n", ":2: the rate 'x' is not a number"},
        {"0,0.5,0,0\n0,0,-1,0\n0,0,0,0.5\n0,0,0,0\n", "not on the matrix's diagonal"},
        {"0 0.5 0 0\n0.5 0 0.5\n0 0 0 0.5\n0 0 0 0\n", ":2: the row has 3 rates"},
        {",ok,worn,lost\nok,0,0.5,0\nwron,0,0,0.5\nlost,0,0,0\n", "did you mean 'worn'?"},
        {",a,b,c\na,NaN,1,0\nb,1,-2,1\nc,0,0,0\n", ":2: the rate 'NaN' is not a number"},
        {",a,a,c\na,0,0.5,0\na,0,0,0.5\nc,0,0,0\n", "comes twice"},
        {",a,b,Total\na,0,0.5,0.5\nb,0,0,0\n", "that of a sum"},
        {MARKET "coordinate pattern general\n2 2 1\n1 2\n", "'coordinate pattern general'"},
        {MARKET "coordinate real general\n2 3 0\n", "2 by 3"},
        {MARKET "coordinate real general\n2 2 1\n0 1 1\n", "the row 0 is not from 1 to 2"},
        {MARKET "coordinate real general\n2 2 2\n1 2 1\n", "truncated"},
        {MARKET "coordinate real general\n2 2 0\n1 2 1\n", "one more"},
        {MARKET "coordinate real general\n2 2 1\n1 2 -1\n", "negative"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_refused(try_text(cases[i][0]), MGRE_EINPUT, cases[i][1]);
    assert_refused(try_text(MARKET "array real general\n99999999999 99999999999\n"), MGRE_ELIMIT,
                   "--max-states");
}

enum {
    HAS_DIAGONAL = 1,
    HAS_HEADER = 2,
    HAS_LABELS = 4,
    HAS_NAMES = 8,
    LAYOUTS = 16
};

/* A line of states, each left for the next, so the MTTF is the sum of their mean times. */
static double write_line(FILE *out, uint32_t size, unsigned layout, struct random *random)
{
    const char *gap = (const char *[]){",", ";", "\t"}[random_below(random, 3)];
    const char *prefix = layout & HAS_NAMES ? "s" : "";
    for (uint32_t j = 0; (layout & HAS_HEADER) && j < size; j++)
        fprintf(out, "%s%s%u%s", j || (layout & HAS_LABELS) ? gap : "", prefix, j,
                j + 1 < size ? "" : "\n");
    double mttf = 0;
    for (uint32_t i = 0; i < size; i++) {
        double rate = i + 1 < size ? 0.1 + random_uniform(random) : 0;
        mttf += rate > 0 ? 1 / rate : 0;
        if (layout & HAS_LABELS)
            fprintf(out, "%s%u%s", prefix, i, gap);
        for (uint32_t j = 0; j < size; j++)
            fprintf(out, "%s%s",
                    NUMBER(j == i + 1                          ? rate
                           : j == i && (layout & HAS_DIAGONAL) ? -rate
                                                               : 0),
                    j + 1 < size ? gap : "\n");
    }
    return mttf;
}

/* The dialect is detected from 200 rows, so the sizes lie on both sides of that. */
TEST(any_size_is_read_in_any_layout)
{
    static const uint32_t sizes[] = {2, 3, 4, 5, 65, 199, 200, 201};
    struct random random = random_new(1, 0);
    for (size_t i = 0; i < COUNT_OF(sizes); i++)
        for (unsigned layout = 0; layout < LAYOUTS; layout++) {
            char *text;
            size_t length;
            FILE *out = open_memstream(&text, &length);
            double mttf = write_line(out, sizes[i], layout, &random);
            fclose(out);
            bool is_edge_like = sizes[i] == 2 && layout == HAS_LABELS; /* 0,0,x and 1,0,0 */
            assert_mttf(text, (mgre_read_options){.form = is_edge_like ? MGRE_FORM_MATRIX : 0},
                        mttf);
            free(text);
        }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_saved_form_gives_the_same_chain),
        cmocka_unit_test(the_smallest_matrices_are_read),
        cmocka_unit_test(three_rows_of_three_may_be_either),
        cmocka_unit_test(columns_are_sources_only_on_request),
        cmocka_unit_test(a_diagonal_may_be_rounded_but_not_wrong),
        cmocka_unit_test(faulty_matrices_are_refused_with_the_cause),
        cmocka_unit_test(any_size_is_read_in_any_layout),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
