#include "support/run.h"

#include <math.h>
#include <string.h>

TEST(a_sweep_runs_over_schemes_and_files)
{
    const char *csv =
        run_ok("cp \"$ROOT/examples/sre-simplified.mspn\" simple.mspn && "
               "mgre sweep --vary scheme=arce,simple.mspn --vary n=10,4 --format csv");
    assert_int_equal(strncmp(csv, "scheme,n,mttf\narce,10,", 22), 0);
    assert_close(csv_number(csv, 0, "mttf"), 1.5348410829946, 1e-12);
    assert_string_equal(csv_text(csv, 3, "scheme"), "simple.mspn");
    assert_within(csv_number(csv, 3, "mttf"), 0.41571, 5e-6);
}

TEST(the_simplified_model_has_the_reports_figures)
{
    static const double printed[] = {.915052, .782915, .613426, .448006, .311454};
    const char *csv = run_ok(
        "mgre solve \"$ROOT/examples/sre-simplified.mspn\" --times 0.1:0.5:0.1 --format csv");
    for (size_t t = 0; t < 5; t++)
        assert_within(csv_number(csv, t, "reliability"), printed[t], 1e-6);
}

TEST(a_stored_chain_is_studied_through_its_coverage)
{
    run_ok("mgre gen --scheme sre -o sre.ctmc");
    const char *csv = run_ok("mgre sweep - --vary coverage=0.5,0.99 --format csv < sre.ctmc");
    assert_close(csv_number(csv, 1, "mttf"), 0.4501448380313, 1e-12);
    const char *of_net = run_ok("mgre sensitivity --scheme sre --format csv");
    const char *of_chain = run_ok("mgre sensitivity sre.ctmc --format csv");
    assert_string_equal(csv_text(of_chain, 0, "parameter"), "coverage");
    assert_close(csv_number(of_chain, 0, "derivative"), csv_number(of_net, 0, "derivative"), 1e-9);
    assert_fails("mgre sweep sre.ctmc --vary n=2,3", 2, "give the net");
}

TEST(the_parallel_example_gives_the_whole_sweep)
{
    assert_string_equal(run_ok("HOME=$PWD sh \"$ROOT/examples/parallel-sweep.sh\""),
                        run_ok("mgre sweep --vary scheme=sre,arce,dr --vary n=4,8 "
                               "--vary coverage=0.99,0.999 --format csv"));
}

TEST(the_script_prints_the_reports_tables)
{
    static const char *const figures[] = {
        "0.975530",      "32.6",     "0.346683", "0.915052", "19   0.911763   2.956931",
        "57   1.527960", "0.642322", "1.200483"};
    const char *tables = run_ok("sh \"$ROOT/examples/report-tables.sh\"");
    for (size_t i = 0; i < sizeof figures / sizeof *figures; i++)
        assert_contains(tables, figures[i]);
}

TEST(a_failed_point_sets_the_status_and_keeps_the_file)
{
    struct outcome outcome = run("mgre sweep --scheme sre --vary coverage=0.9,1.5,1 -o kept.csv");
    assert_int_equal(outcome.status, 1);
    assert_contains(outcome.err, "coverage=1.5 failed");
    assert_int_equal(csv_rows(read_file("kept.csv")), 2);
}

TEST(a_hierarchy_says_which_way_it_took)
{
    const char *line = "mgre hierarchy --levels dr:4,rcr:16 --rate PE=0.01 --set support=1e-4";
    struct outcome report = run("%s --format json", line);
    assert_close(json_number(report.out, "mttf"), 0.3104475543, 1e-9);
    assert_contains(report.err, "--exact");
    assert_close(json_number(run_ok("%s --exact --format json", line), "mttf"), 1.494139935, 1e-9);

    write_file("pair.mspn", "place BUS = 1 rate 0\nplace CPU = 2 rate 1\n"
                            "transition t on CPU { CPU -= 1 }\nfailed CPU == 0\n");
    const char *json = run_ok("mgre hierarchy --levels pair.mspn,pair.mspn --cell cpu --exact "
                              "--times 1 --format json");
    assert_close(json_number(json, "reliability"), 1 - pow(-expm1(-1), 4), 1e-9);
    write_file("row.mspn", "param N = 5\nparam n = 1\nplace PE = n rate 1\n"
                           "transition t on PE { fail }\n");
    json = run_ok("mgre hierarchy --levels row.mspn:4,row.mspn:2 --format json");
    assert_close(json_number(json, "mttf"), 1.0 / 8, 1e-9);
    assert_int_equal(csv_rows(run_ok("mgre hierarchy --search 8 --schemes sre,dr --format csv")),
                     16);
    const char *csv = run_ok("mgre hierarchy --levels row.mspn:4,row.mspn:2 --levels row.mspn:3 "
                             "--time 0.5 --format csv");
    assert_close(csv_number(csv, 0, "reliability"), exp(-4), 1e-9);
    assert_close(csv_number(csv, 1, "reliability"), exp(-1.5), 1e-9);
}

TEST(mission_reduce_and_simulate_have_their_columns)
{
    write_file("one.csv", "up,down,0.5\n");
    const char *csv = run_ok("mgre mission one.csv --target 0.999999999999,0.5 --format csv");
    assert_close(csv_number(csv, 0, "time"), 2e-12, 1e-9);
    assert_close(csv_number(csv, 1, "time"), 2 * log(2), 1e-9);
    csv = run_ok("mgre reduce one.csv --zeta 0.1 --times 2 --format csv");
    assert_close(csv_number(csv, 0, "lower"), exp(-1), 1e-9);
    assert_close(csv_number(csv, 0, "upper"), exp(-1), 1e-9);
    csv = run_ok("mgre simulate one.csv --runs 1e5 --seed 3 --times 2,0,1,2 --format csv");
    for (size_t t = 0; t < 4; t++)
        assert_within(csv_number(csv, t, "reliability"), exp(-csv_number(csv, t, "time") / 2),
                      0.01);
}

TEST(every_study_draws_a_plot)
{
    static const char *const cases[][2] = {
        {"sweep --vary scheme=sre,dr --vary n=2:4", "MTTF"},
        {"sweep --scheme sre --vary n=2:4 --times 0.1", "at time 0.1"},
        {"sweep --scheme sre --vary n=2:4 --times 0:1:0.1", "n = 3"},
        {"sweep --scheme sre --vary n=2:8 --times 0.1,0.2", "time = 0.2"},
        {"sensitivity --scheme sre", "rate of SBL"},
        {"sensitivity odd.csv", "a&lt;b"},
        {"reduce --scheme arce --zeta 0.01", "upper"},
        {"hierarchy --levels rr:2,dr:2 --exact", "rr:2,dr:2"},
        {"hierarchy --levels rr:2,dr:2 --levels dr:4", "rr:2,dr:2"},
        {"hierarchy --search 4 --time 0.01", "at time 0.01"},
        {"reduce --scheme arce --zeta 0.01", "exact"},
        {"hierarchy --search 4", "dr:2,dr:2"},
        {"simulate --scheme sre --runs 100 --times 0:1:0.1", "95%"},
    };
    write_file("odd.csv", "a<b,c&d,1\nc&d,end,2\n");
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        run_ok("mgre %s --plot plot.svg", cases[i][0]);
        assert_contains(read_file("plot.svg"), cases[i][1]);
    }
}

TEST(misuse_is_refused_before_any_work)
{
    static const char *const cases[][2] = {
        {"sweep --scheme sre --vary suport=0,1", "'support'"},
        {"sweep --scheme sre --vary rate.PX=0,1", "'PE'"},
        {"sweep --scheme sre --vary n=", "--vary n"},
        {"sweep --scheme sre --vary n", "NAME=LIST"},
        {"sweep --scheme sre --vary n=2,3 -n 4", "cannot also fix"},
        {"sweep --scheme sre --vary rate.pe=2,3 --rate PE=4", "cannot also fix"},
        {"sweep --scheme sre --vary PE=2,3", "'rate.PE'"},
        {"sweep --scheme sre --vary n=2 --times 1 --measure reward:procesors", "'processors'"},
        {"sweep --vary scheme=supercomputer --measure reward --reward x", "no reward 'x'"},
        {"sweep --scheme sre --vary n=2 --shard 3/2", "--shard"},
        {"sweep --scheme sre --vary n=2 --shard 1", "--shard"},
        {"sweep --scheme sre --vary n=2 --reward x", "--reward"},
        {"sweep --scheme sre --vary scheme=dr", "no other model"},
        {"sweep --vary scheme=dr --vary scheme=sre", "twice"},
        {"sweep --vary scheme=sre,arse", "'arce'"},
        {"sweep --vary scheme=sre,", "missing"},
        {"sweep --vary scheme=sre,dr --vary rate.HL=1", "dr: the net has no place 'HL'"},
        {"sweep --vary scheme=sre,dr --rate XX=1", "--rate"},
        {"mission --scheme sre --target 0.5,1", "outside (0, 1)"},
        {"reduce --scheme sre", "--zeta"},
        {"simulate --scheme sre --plot x.svg", "--times"},
        {"hierarchy", "--levels"},
        {"hierarchy --levels rr:2 --search 4", "either"},
        {"hierarchy --levels rr:2 --depth 4", "--search"},
        {"hierarchy --levels rr:2 -n 4", "sizes come from"},
        {"hierarchy --levels rr:2,dr", "'dr' is not"},
        {"hierarchy --levels rr:0", "'rr:0' is not"},
        {"hierarchy --levels rr:2.5", "'rr:2.5' is not"},
        {"hierarchy --levels :4", "':4' is not"},
        {"hierarchy --levels rr:2,,dr:2", "missing"},
        {"hierarchy --levels rrr:2", "did you mean"},
        {"hierarchy --levels rr:2,dr:2 --cell XY", "no place 'XY'"},
        {"hierarchy --levels rr:2,dr:2 --exact --tolerance 1e-3", "--tolerance"},
        {"hierarchy --levels rr:2 --cell PE", "--cell"},
        {"hierarchy --search 4 --times 1,2", "at one time"},
        {"hierarchy --levels rr:2 --time 1 --times 2", "either"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        check_failure(run("mgre %s", cases[i][0]), 2, cases[i][1], __FILE__, __LINE__);
    assert_fails("mgre sweep --scheme sre --vary n=1:1e12", 3, "--max-list");
    assert_fails("mgre sweep --scheme sre --vary n=1:1e4 --vary support=1:1e4", 3, "--max-list");
}

#define TESTED                                                                                     \
    "unit h\nparam interval = 100 h\nparam spare = 0\nplace UP = 1 rate 0.002 per h\n"             \
    "transition fault on UP { UP = 0 }\nevent test every interval { UP = 1 }\ndown UP == 0\n"

TEST(a_table_gives_the_points_and_a_param_the_time)
{
    write_file("tested.mspn", TESTED);
    write_file("points.csv",
               "# from the data sheet\ninterval (d);rate.UP;remark\n0,5;0,01;today\n2;1e6 FIT\n");
    const char *csv = run_ok("mgre sweep tested.mspn --points points.csv --vary spare=0,1 --times "
                             "'interval,3*interval,1d' --measure mean:unavailability --format csv");
    assert_int_equal(csv_rows(csv), 12);
    assert_contains(csv, "interval,rate.UP,spare,mttf,time,");
    for (size_t row = 0; row < 12; row++) {
        double interval = row < 6 ? 12 : 48;
        double x = interval * (row < 6 ? 0.01 : 0.001);
        assert_close(csv_number(csv, row, "time"), row % 3 == 2 ? 24 : interval * (row % 3 ? 3 : 1),
                     0);
        if (row % 3 < 2)
            assert_close(csv_number(csv, row, "mean:unavailability"), 1 + expm1(-x) / x, 1e-9);
    }
    assert_int_equal(
        csv_rows(run_ok("printf 'n\\n2\\n3\\n' | mgre sweep --scheme sre --points - --format csv")),
        2);
}

TEST(bad_points_and_times_are_named)
{
    write_file("tested.mspn", TESTED);
    static const struct {
        const char *text, *words;
        int status;
    } cases[] = {{"intervall,spare\n1,2\n", "column 1: ", 2},
                 {"UP\n1\n", "'rate.UP'", 2},
                 {"spare,spare\n1,2\n", "varied twice", 2},
                 {"1,2\n3,4\n", "titles", 1},
                 {"interval,spare\n1,2\n3\n", "points.csv:3", 1},
                 {"interval,spare\n1,2\n3,many\n", "many", 1},
                 {"interval (weeks)\n1\n", "not known", 1},
                 {"interval\n1 FIT\n", "is a time", 1}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        write_file("points.csv", cases[i].text);
        assert_fails("mgre sweep tested.mspn --points points.csv", cases[i].status, cases[i].words);
    }
    assert_fails("mgre sweep tested.mspn --points points.csv --set interval=3", 2, "is varied");
    assert_fails("mgre sweep tested.mspn --vary spare=1 --times intervall", 2, "'interval'");
    assert_fails("mgre sweep tested.mspn", 2, "--vary");
    assert_fails("mgre causes tested.mspn --time 1 --paths 2", 2, "whole life");
    assert_fails("mgre states --scheme sre --time 1 --times 2", 2, "not both");
}

TEST(the_new_questions_have_their_fields)
{
    write_file("pair.csv", "two,one,0.01\none,two,0.5\none,none,0.01\n");
    assert_close(json_number(run_ok("mgre gen pair.csv | mgre mttf - --deviation --format json"),
                             "deviation"),
                 sqrt(27020000), 1e-12);
    assert_contains(run_ok("mgre causes pair.csv --format csv --plot a.svg"),
                    "cause,probability,share\nnone,1,1\n");
    assert_contains(run_ok("mgre states pair.csv --times 0,1 --format csv --plot a.svg"),
                    "time,state,probability\n0,two,1\n");
    assert_contains(read_file("a.svg"), "none");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_sweep_runs_over_schemes_and_files),
        cmocka_unit_test(the_simplified_model_has_the_reports_figures),
        cmocka_unit_test(a_stored_chain_is_studied_through_its_coverage),
        cmocka_unit_test(the_parallel_example_gives_the_whole_sweep),
        cmocka_unit_test(the_script_prints_the_reports_tables),
        cmocka_unit_test(a_failed_point_sets_the_status_and_keeps_the_file),
        cmocka_unit_test(a_hierarchy_says_which_way_it_took),
        cmocka_unit_test(mission_reduce_and_simulate_have_their_columns),
        cmocka_unit_test(every_study_draws_a_plot),
        cmocka_unit_test(misuse_is_refused_before_any_work),
        cmocka_unit_test(a_table_gives_the_points_and_a_param_the_time),
        cmocka_unit_test(bad_points_and_times_are_named),
        cmocka_unit_test(the_new_questions_have_their_fields),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
