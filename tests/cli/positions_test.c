/* mesh, pipeline and cells. */
#include "base/memory.h"
#include "math/distributions.h"
#include "support/run.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define assert_starts(text, start) assert_int_equal(strncmp(text, start, strlen(start)), 0)

TEST(the_columns_and_fields_are_as_promised)
{
    const char *csv = run_ok("mgre mesh --size 4x4 --block 2X2 --yield 0.9,1,0 --format csv");
    assert_starts(csv, "yield,reliability,low,high,unreliability\n");
    assert_close(csv_number(csv, 0, "low"), 0.994429801044, 1e-9);
    assert_contains(csv, "\n1,1,1,1,0\n0,0,0,0,1\n");
    csv = run_ok("mgre pipeline --size 3x3 --need 1 --lambda 0.1 --times 2 --format csv");
    assert_starts(csv, "time,reliability,low,high,pipelines,unreliability\n");
    assert_close(csv_number(csv, 0, "reliability"), 0.977451725683, 1e-9);
    assert_string_equal(run_ok("mgre cells -n 4"), "method  exact\nmttf    0.346092832737\n");
    assert_close(json_number(run_ok("mgre cells -n 4 --coverage 0 --format json"), "mttf"), 0.04,
                 1e-12);
}

TEST(a_yield_near_1_keeps_its_digits)
{
    const char *csv = run_ok("mgre mesh --size 3x1 --block 1x1 --yield 0.9999999999 --format csv");
    assert_close(csv_number(csv, 0, "unreliability"), 1e-30, 1e-12);
}

TEST(an_estimate_reads_as_inside_its_interval)
{
    const char *text = run_ok("mgre mesh --size 8x8 --block 4x4 --method simulate --runs 2000 "
                              "--yield 0.8,0.9,0.95 | tail -3");
    for (int row = 0; row < 3; row++) {
        char *end = (char *)text;
        double read[5]; /* yield, reliability, low, high and unreliability */
        for (size_t c = 0; c < COUNT_OF(read); c++)
            read[c] = strtod(end, &end);
        assert_true(read[2] < read[1] && read[1] < read[3]);
        assert_close(read[1] + read[4], 1, 1e-3);
        text = end;
    }
}

TEST(a_lower_bound_is_not_rounded_up_to_1)
{
    assert_contains(run_ok("mgre mesh --size 8x8 --block 4x4 --method bounds --yield 0.9999999"),
                    ">=0.999999999999 ");
}

TEST(a_large_crossbar_is_simulated_without_routing)
{
    const char *line = "mgre pipeline --size 300x300 --need 295 --wiring crossbar --format json";
    double exact = json_number(run_ok("%s", line), "mttf");
    const char *json = run_ok("%s --method simulate --runs 2000", line);
    assert_true(json_number(json, "mttf_low") < exact && exact < json_number(json, "mttf_high"));
}

TEST(each_option_reaches_the_model)
{
    static const struct {
        const char *line, *key;
        double value;
    } known[] = {
        {"mesh --size 4x4 --block 2x2 --torus", "mttf", 0.745672383172},
        {"mesh --size 5x5 --block 3x2 --rotate --coverage 0.95", "mttf", 0.396828903644},
        {"mesh --size 4x1 --block 1x4 --rotate", "mttf", 0.25},
        {"mesh --size 5x5 --block 2x2 --allocator frame --lambda 2", "mttf", 25. / 96},
        {"mesh --size 8x8 --allocator buddy --block 4x4,2x2 --block 4x4 --yield 0.95", "product",
         0.743489711743},
        {"mesh --size 8x8 --block 4x4 --method bounds --yield 0.9", "folding", 0.463397806762},
        {"mesh --size 16x16 --block 8x8 --allocator buddy --lambda 1e-5 --coverage 0.9 --repair "
         "0.01 "
         "--repair-success 0.9 --repair-model printed",
         "availability", 0.945814225},
        {"pipeline --size 8x8 --need 1 --wiring straight", "mttf", 0.339732142857},
        {"pipeline --size 8x8 --need 1 --wiring crossbar", "mttf", 1.34139281929},
        {"pipeline --size 4x4 --need 2 --offsets -1,0 --wrap", "mttf", 0.453198190698},
        {"pipeline --size 3x3 --need 1 --fractions", "states", 9},
        {"cells -n 4 --method simulate --runs 1e3 --seed 5", "runs", 1000},
    };
    for (size_t i = 0; i < COUNT_OF(known); i++)
        assert_close(json_number(run_ok("mgre %s --format json", known[i].line), known[i].key),
                     known[i].value, 1e-9);
}

TEST(the_chain_serves_other_commands)
{
    run_ok("mgre mesh --size 5x5 --block 3x2 --chain mesh.ctmc");
    assert_close(json_number(run_ok("mgre mttf mesh.ctmc --format json"), "mttf"), 0.441186281898,
                 1e-9);
    assert_close(json_number(run_ok("mgre mttf mesh.ctmc --coverage 0.95 --format json"), "mttf"),
                 0.347554689467, 1e-9);
    run_ok("mgre mesh --size 4x4 --block 2x2 --lambda 1e-3 --repair 0.01 --chain repair.ctmc");
    const char *csv =
        run_ok("mgre solve repair.ctmc --times 500 --measure availability --format csv");
    assert_close(csv_number(csv, 0, "availability"), 0.899134068610, 1e-9);
    assert_contains(run("mgre cells -n 4 --method simulate --runs 99 --chain c.ctmc").err,
                    "simulated");
}

TEST(every_result_can_be_plotted)
{
    static const char *const lines[] = {
        "mesh --size 8x8 --block 4x4 --method bounds --yield 0.8:1:0.05",
        "mesh --size 4x4 --block 2x2 --repair 10 --times 0:1:0.25",
        "pipeline --size 4x4 --need 2 --times 0:1:0.25",
        "pipeline --size 4x4 --need 2 --fractions",
        "cells -n 4 --method simulate --runs 100 --times 0:1:0.25",
    };
    for (size_t i = 0; i < COUNT_OF(lines); i++) {
        run_ok("mgre %s --plot plot.svg", lines[i]);
        assert_contains(read_file("plot.svg"), "</svg>");
    }
}

#define ROUTES "pipeline,stage1,stage2,stage3\n1,2,3,1\n"

TEST(a_fault_map_is_routed)
{
    write_file("map.txt", "x..\n.xx\nx.x\n");
    assert_string_equal(run_ok("mgre pipeline --faults map.txt --format csv"), ROUTES);
    const char *text = run_ok("mgre pipeline --faults map.txt --size 3x3 --need 2 --plot map.svg");
    assert_contains(text, "x . 1\n");
    assert_contains(text, " no\n");
    assert_contains(read_file("map.svg"), "stroke-dasharray");
    text = run_ok("mgre pipeline --faults - --wiring straight --format json < map.txt");
    assert_close(json_number(text, "pipelines"), 0, 0);
    assert_close(json_number(text, "faults"), 5, 0);
    assert_fails("mgre pipeline --faults map.txt -o map.txt", 2, "would be overwritten");
}

TEST(a_large_crossbar_is_routed_at_once)
{
    const char *json = run_ok("{ printf 'x%%0199d\\n' 0; yes $(printf %%0200d 0) | head -199; } | "
                              "mgre pipeline --faults - --wiring crossbar --format json | head -3");
    assert_close(json_number(json, "pipelines"), 199, 0);
}

TEST(a_fault_map_may_be_saved_in_many_forms)
{
    static const char *const forms[] = {
        "\xef\xbb\xbfx..\r\n.xx\r\nx.x",
        "# wafer 1\n#\n\n#..\n.##\n  #.#  \n",
        "Wafer 7\ns1;s2;s3\n1;0;0\n;;\n0;1;1\n1;0;1\n",
        "X o o\no X X\nX o X\n",
        "1,0;0,0;0E+00\n0,0;1,0;1E+00\n1,0;0,0;1E+00\n",
        "```\n|a|b|c|\n|-|-|-|\n|x|.|.|\n|.|x|x|\n|x|.|x|\n```\n// end\n",
        "\"1.0\",\"0.0\",\"0.0\",\n0.0,1.0,1.0,\n1.0,0.0,1.0,\n",
        "\tTRUE\tFALSE\tFALSE\n\tFALSE\tTRUE\tTRUE\n\tTRUE\tFALSE\tTRUE\n",
    };
    for (size_t i = 0; i < COUNT_OF(forms); i++) {
        write_file("form.txt", forms[i]);
        assert_string_equal(run_ok("mgre pipeline --faults form.txt --format csv"), ROUTES);
    }
}

TEST(a_bad_fault_map_is_refused)
{
    static const char *const maps[][2] = {
        {"...\n..\n", "bad.txt:2: the map is ragged: this row has 2 cells, but line 1 has 3"},
        {"..y.\n....\n", "bad.txt:1: 'y' is not a mark"},
        {"0,1\n0,2\n", "bad.txt:2: '2' is not a mark"},
        {"x,,\n,x,\n", "bad.txt:2: the marks do not line up"},
        {"[green]..x[end]\n...\n...\n", "bad.txt:1: this could be a heading or a damaged row"},
        {"", "no fault map"},
        {".\n#\n", "a lone #"},
        {"..\n..\n", "has 2 rows of 2 cells, but --size is 3x3"},
    };
    for (size_t i = 0; i < COUNT_OF(maps); i++) {
        write_file("bad.txt", maps[i][0]);
        assert_fails("mgre pipeline --size 3x3 --faults bad.txt", 1, maps[i][1]);
    }
    assert_fails("mgre pipeline --faults absent.txt", 1, "absent.txt");
}

TEST(misuse_gets_its_cause)
{
    static const char *const lines[][2] = {
        {"mesh --size 4x4 --block 5x2", "--block 5x2 is larger than the 4x4 mesh"},
        {"mesh --size 8x4 --block 2x6", "--rotate"},
        {"mesh --size 12x12 --block 2x2 --allocator buddy", "power of two, not 12x12"},
        {"mesh --size 4x4 --block 3x3,1x1 --allocator buddy", "together are larger"},
        {"mesh --size 4x4 --block 2x2,2x2", "need --allocator buddy"},
        {"mesh --size 4x4 --block 2x2 --allocator frame --torus", "--torus needs"},
        {"mesh --size 4 --block 2x2", "--size: '4' is not COLSxROWS"},
        {"mesh --size 4x4 --block 2x0", "--block: '2x0'"},
        {"mesh --size 4x4 --block 2x2 --yield 1.1", "--yield must lie between 0 and 1, not 1.1"},
        {"mesh --size 4x4 --block 2x2 --repair 1 --yield 1", "--repair needs --times"},
        {"mesh --size 4x4 --block 2x2 --repair 0", "--repair must be positive"},
        {"mesh --size 4x4 --block 2x2 --repair-success 0.5", "need --repair"},
        {"mesh --size 4x4 --block 2x2 --repair 1 --repair-success 0", "above 0"},
        {"mesh --size 4x4 --block 2x2 --repair 1 --coverage .9 --repair-model exact",
         "--coverage 1"},
        {"mesh --size 4x4 --block 2x2 --repair 1 --coverage .9 --method simulate",
         "only the exact"},
        {"pipeline --size 4x4", "--need"},
        {"pipeline --size 4x4 --need 5", "more than the 4 rows"},
        {"pipeline --size 4x4 --need 2 --offsets 1", "without faults"},
        {"pipeline --size 4x4 --need 2 --offsets 0.5", "whole numbers"},
        {"pipeline --size 4x4 --need 2 --offsets 0 --wiring ring", "either"},
        {"pipeline --size 4x4 --need 2 --wrap", "only with --offsets"},
        {"pipeline --size 4x4 --need 2 --fractions --times 1", "do not depend"},
        {"pipeline --size 4x4 --need 2 --fractions --method bounds", "--method bounds"},
        {"pipeline --faults map.txt --yield 0.9", "--yield does not apply"},
        {"cells -n 4 --times -1", "--times"},
        {"cells -n 4 --times 1 --yield 1", "either"},
        {"cells -n 4 --coverage 2", "--coverage must lie between"},
        {"cells -n 4 --lambda 0", "--lambda"},
        {"cells -n 4 --lambda 1e300", "out of range"},
        {"cells -n 4 --method exact --runs 5", "--runs does not apply"},
        {"cells -n 4 --method bounds --chain c.ctmc", "--chain cannot"},
        {"cells -n 4 --chain c.csv", "mgre gen"},
    };
    for (size_t i = 0; i < COUNT_OF(lines); i++)
        check_failure(run("mgre %s", lines[i][0]), 2, lines[i][1], __FILE__, __LINE__);
}

TEST(limits_are_named)
{
    assert_fails("mgre mesh --size 100x80 --block 10x10 --method exact", 3, "--method simulate");
    assert_fails("mgre mesh --size 8x8 --block 3x3 --method exact --max-states 99", 3,
                 "--max-states");
    assert_fails("mgre mesh --size 5000x5000 --block 9x9 --max-memory 1M", 3, "--max-memory");
    assert_fails("mgre pipeline --size 200x400 --need 1 --offsets 0:150:1 --wrap", 3,
                 "insist with --runs");
    assert_fails("mgre mesh --size 99999x99999 --block 9x9", 3, "cells");
    assert_fails("mgre mesh --size 99x99 --block 9x9 --repair 1 --coverage 0.9", 3,
                 "model of repair");
}

TEST(lists_give_one_table_and_one_plot)
{
    const char *csv = run_ok("mgre mesh --size 4x4 --block 2x2 --allocator perfect,frame --yield "
                             "0.9,1 --format csv --plot a.svg");
    assert_starts(csv, "allocator,yield,reliability,low,high,unreliability,method,mttf\n");
    assert_close(csv_number(csv, 0, "reliability"), 0.994429801044, 1e-9);
    assert_close(csv_number(csv, 2, "unreliability"), pow(1 - pow(0.9, 4), 4), 1e-12);
    assert_contains(read_file("a.svg"), ">frame<");
    csv = run_ok(
        "mgre pipeline --size 3x3 --need 1:3 --wiring ring,straight --format csv --plot a.svg");
    assert_starts(csv, "wiring,need,method,mttf\n");
    assert_close(csv_number(csv, 0, "mttf"), 0.862301587302, 1e-9);
    assert_close(csv_number(csv, 4, "mttf"), 1.0 / 9 + 1.0 / 6, 1e-9);
    assert_contains(read_file("a.svg"), ">MTTF<");
    assert_starts(run_ok("mgre pipeline --size 3x3 --need 1,2 --offsets 0,1 --format csv"),
                  "need,method");
    assert_contains(run_ok("mgre cells -n 2,3 --method simulate --runs 100"), "estimate");
    assert_fails("mgre mesh --size 6x6 --block 2x2 --allocator frame,buddy", 2,
                 "allocator buddy: ");
    assert_fails("mgre mesh --size 4x4 --block 2x2 --allocator frame,frame", 2, "twice");
    assert_fails("mgre mesh --size 4x4 --block 2x2 --allocator frame,budy", 2, "'buddy'");
    assert_fails("mgre pipeline --size 3x3 --need 1,2 --chain a.ctmc", 2, "a list");
    assert_fails("mgre pipeline --size 3x3 --need 1,2 --fractions", 2, "a list");
    assert_fails("mgre pipeline --size 3x3 --need 1,1.5", 2, "whole number");
}

/* Term by term, as Lopez-Benitez and Fortes write it. */
static double published_survival(double m, double k)
{
    double product = 1;
    for (int j = 2; j <= m; j++) {
        double p = hypergeom_at_least(1, m * m, k, j - 1);
        double fatal = 0;
        for (int i = 2; i <= fmin(m, k); i++)
            fatal += hypergeom_pmf(i, m * m, k, m) * binomial_at_least(2, i, p, 1 - p);
        product *= 1 - fatal;
    }
    return product;
}

TEST(survival_is_given_for_each_number_of_faults)
{
    static const double patterns[] = {1,      25,     300,    2300,   12350, 47530,
                                      129460, 237660, 263105, 131525, 0};
    const char *csv = run_ok("mgre cells -n 4 --survival --coverage 0.5 --format csv --plot a.svg");
    assert_int_equal(csv_rows(csv), COUNT_OF(patterns));
    for (size_t f = 0; f < COUNT_OF(patterns); f++) {
        double covered = pow(0.5, (double)f);
        assert_close(csv_number(csv, f, "survival"),
                     covered * patterns[f] / binomial(25, (double)f), 1e-12);
        assert_close(csv_number(csv, f, "approximation"),
                     covered * (f < 4 ? 1 : published_survival(5, (double)f)), 1e-12);
    }
    csv = run_ok("mgre mesh --size 4x4 --block 2x2 --survival --method simulate --format csv");
    assert_true(csv_number(csv, 6, "low") < 5378.0 / 8008 &&
                5378.0 / 8008 < csv_number(csv, 6, "high"));
    assert_fails("mgre cells -n 4 --survival --times 1", 2, "does not depend on time");
    assert_fails("mgre cells -n 4 --survival --method bounds", 2, "--survival cannot");
}

TEST(off_line_repair_renews_the_mesh)
{
    const char *json = run_ok("mgre mesh --size 4x4 --block 2x2 --coverage 0.95 --restore 10 "
                              "--repair-success 0.9 --format json");
    assert_close(json_number(json, "availability"), 0.517017250836 / (0.517017250836 + 1 / 9.0),
                 1e-9);
    const char *csv =
        run_ok("mgre mesh --size 2x2 --block 2x2 --restore 6 --times 0.1 --format csv");
    assert_close(csv_number(csv, 0, "unavailability"), -0.4 * expm1(-1), 1e-9);

    /* With a spare node that is mended at rate 3, the MTTF is (3 + 3) / 2. */
    json = run_ok("mgre mesh --size 2x1 --block 1x1 --repair 3 --restore 5 --format json");
    assert_close(json_number(json, "availability"), 3 / 3.2, 1e-9);
    assert_fails("mgre mesh --size 2x1 --block 1x1 --restore 0", 2, "positive");
    assert_fails("mgre mesh --size 2x1 --block 1x1 --restore 1 --yield 0.9", 2,
                 "--restore needs --times");
    assert_fails("mgre mesh --size 2x1 --block 1x1 --restore 1 --repair 1 --repair-model exact", 2,
                 "not both");
}

TEST(the_kind_of_error_and_the_method_are_told)
{
    assert_contains(run_ok("mgre cells -n 4 --format json"), "\"error_kind\": \"bound\"");
    assert_contains(run_ok("mgre cells -n 4 --method simulate --runs 100"), "error_kind  estimate");
    assert_contains(run("mgre mesh --size 4x4 --block 2x2 --verbose").err, "transfer matrices");
}

TEST(a_doubtful_fault_map_fails_when_strict)
{
    assert_fails("printf 'Wafer seven\\n..x\\n...\\n' | mgre pipeline --faults - --strict", 1,
                 "a heading");
    assert_fails("printf '110\\n111\\n' | mgre pipeline --faults - --strict", 1,
                 "taken to mean faulty");
    run_ok("printf '// Wafer seven\\nxx.\\nxxx\\n' | mgre pipeline --faults - --strict");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_columns_and_fields_are_as_promised),
        cmocka_unit_test(a_yield_near_1_keeps_its_digits),
        cmocka_unit_test(an_estimate_reads_as_inside_its_interval),
        cmocka_unit_test(a_lower_bound_is_not_rounded_up_to_1),
        cmocka_unit_test(a_large_crossbar_is_simulated_without_routing),
        cmocka_unit_test(each_option_reaches_the_model),
        cmocka_unit_test(the_chain_serves_other_commands),
        cmocka_unit_test(every_result_can_be_plotted),
        cmocka_unit_test(a_fault_map_is_routed),
        cmocka_unit_test(a_large_crossbar_is_routed_at_once),
        cmocka_unit_test(a_fault_map_may_be_saved_in_many_forms),
        cmocka_unit_test(a_bad_fault_map_is_refused),
        cmocka_unit_test(misuse_gets_its_cause),
        cmocka_unit_test(limits_are_named),
        cmocka_unit_test(lists_give_one_table_and_one_plot),
        cmocka_unit_test(survival_is_given_for_each_number_of_faults),
        cmocka_unit_test(off_line_repair_renews_the_mesh),
        cmocka_unit_test(the_kind_of_error_and_the_method_are_told),
        cmocka_unit_test(a_doubtful_fault_map_fails_when_strict),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
