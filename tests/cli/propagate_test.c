/* The commands propagate and fit. */
#include "support/run.h"

#include <math.h>

#define FIVE "mgre propagate \"$ROOT\"/examples/five-modules.csv"
#define BUS "mgre fit \"$ROOT\"/examples/bus-delays.csv"

TEST(one_module_or_all)
{
    const char *json = run_ok(FIVE " --from 1 --to 3 --times 1 --format json");
    assert_close(json_number(json, "mean"), 14515.0 / 24948, 1e-9);
    assert_close(json_number(json, "probability"), 0.874539812245, 1e-9);
    const char *csv = run_ok(FIVE " --from 1 --times 0.25,1 --format csv");
    assert_contains(csv, "time,to,probability,error,error_kind\n");
    assert_int_equal(csv_rows(csv), 8);
    assert_string_equal(csv_text(csv, 7, "to"), "5");
    assert_close(csv_number(csv, 7, "probability"), 0.876323242333, 1e-9);
    assert_close(csv_number(run_ok(FIVE " --from 1 --format csv"), 3, "mean"), 5.0 / 9, 1e-9);
}

TEST(the_other_questions)
{
    assert_int_equal(csv_rows(run_ok(FIVE " --paths --format csv")), 42);
    assert_contains(run_ok(FIVE " --from 1 --to 3 --expression"), "/B1 /B3 &2 +2 b1 b3 +2 B6 /B2");
    assert_contains(run_ok(FIVE " --from 1 --to 3 --dominance"), "2 -1 2 -3 0 5 -3 -1");
    assert_contains(run_ok(FIVE " --from 1 --containment --times 0.5"), "0.223130160148");
    assert_contains(run_ok(FIVE " --from 1 --to 3 --damage 0,0.5,1"), "0.362234895207");
    const char *csv = run_ok(
        FIVE " --from 1 --to 3 --times 1 --method simulate --runs 1e4 --seed 7 --format csv");
    assert_within(csv_number(csv, 0, "low"), 0.8745, 0.02);
}

TEST(samples_lie_beside_the_graph)
{
    run_ok("mkdir lab");
    write_file("lab/my delays.txt", "\xef\xbb\xbfpin;Delay (us)\r\n1;1,5\r\n2;0\r\n3;4,5\r\n");
    write_file("lab/graph.csv", "a,b,samples my delays.txt\nb,c,samples my delays.txt\n");
    const char *json =
        run_ok("mgre propagate lab/graph.csv --from a --to c --times 1.5 --format json");
    assert_close(json_number(json, "probability"), 3.0 / 9, 1e-15);
    assert_close(json_number(json, "mean"), 4, 1e-15);
    write_file("lab/my delays.txt", "");
    assert_fails("mgre propagate lab/graph.csv --from a", 1,
                 "lab/graph.csv:1: lab/my delays.txt: the file is empty");
    write_file("lost.csv", "a,b,samples gone.txt\n");
    assert_fails("mgre propagate lost.csv --from a", 1, "gone.txt");
}

TEST(a_fit_can_be_pasted_into_a_graph)
{
    write_file("times.txt", "12\n35\n41\n78\n95\n130\n188\n260\n410\n720\n");
    const char *json = run_ok("mgre fit times.txt | sed -n 's/^delay */a,b,/p' |"
                              " mgre propagate - --from a --times 193.2118391 --format json");
    assert_close(json_number(json, "probability"), -expm1(-1), 1e-9);
    const char *csv = run_ok(BUS " --bin 100 --bins 4 --format csv");
    assert_int_equal(csv_rows(csv), 5);
    assert_within(csv_number(csv, 4, "low"), 400, 0);
}

TEST(every_result_with_numbers_can_be_drawn)
{
    static const char *const lines[] = {
        FIVE " --from 1 --times 0:2:0.1",
        FIVE " --from 1 --to 3 --times 0:2:0.1 --method simulate --runs 100",
        FIVE " --from 1",
        FIVE " --from 1 --containment --times 0:2:0.1",
        FIVE " --from 1 --damage 0,0.5,1",
        BUS,
        "seq 2 | mgre fit -",
    };
    for (size_t i = 0; i < sizeof lines / sizeof *lines; i++) {
        run_ok("%s --plot plot.svg", lines[i]);
        assert_contains(read_file("plot.svg"), "</svg>");
    }
}

TEST(mistakes_name_their_cause)
{
    assert_fails(FIVE " --times 1", 2, "--from");
    assert_fails(FIVE " --from 6 --times 1", 2, "unknown module '6'");
    assert_fails(FIVE " --paths --times 1", 2, "--times does not apply to --paths");
    assert_fails(FIVE " --from 1 --containment --expression", 2, "does not apply");
    assert_fails(FIVE " --from 1 --damage 0,1", 2, "TI,TJ,T");
    assert_fails(FIVE " --from 1 --damage 0,1,2 --times 1", 2, "--times does not apply");
    assert_fails(FIVE " --from 1 --method chain --runs 10", 2, "--method chain");
    assert_fails(FIVE " --paths --max-list 41", 3, "--max-list");
    assert_fails("echo a,b,fixed -1 | mgre propagate - --from a", 1, "negative");
    assert_fails("mgre fit -", 1, "empty");
    assert_fails("printf '3\\n3\\n' | mgre fit -", 1, "constant");
    assert_fails("printf '3\\n0\\n' | mgre fit -", 1, ":2: the time '0' is zero");
    assert_fails("printf '3\\n-4\\n' | mgre fit -", 1, ":2: the time '-4' is negative");
    assert_fails("echo 12 35 41 | mgre fit -", 1, "one time on each line");
    assert_fails("seq -f %g,7 5 | mgre fit -", 1, "row numbers");
    assert_fails("seq 2 | mgre fit - --bin 0", 2, "--bin");
}

TEST(all_sources_give_what_each_gives_alone)
{
    static const char *const questions[] = {"--times 0.5,1", "", "--containment --times 1",
                                            "--damage 0,1,2",
                                            "--times 1 --method simulate --runs 100"};
    for (size_t q = 0; q < sizeof questions / sizeof *questions; q++)
        assert_string_equal(
            run_ok(FIVE " --all %s --format csv --plot a.svg | tail -n +2", questions[q]),
            run_ok("for i in 1 2 3 4 5; do " FIVE
                   " --from $i %s --format csv | tail -n +2 | sed \"s/^/$i,/\"; done",
                   questions[q]));
    const char *csv = run_ok(FIVE " --all --to 3 --format csv --plot a.svg");
    assert_contains(csv, "from,to,mean,");
    assert_int_equal(csv_rows(csv), 4);
    assert_close(csv_number(csv, 3, "mean"), 6.0 / 55, 1e-12);
    assert_int_equal(csv_rows(run_ok(FIVE " --all --containment --format csv")), 5);
    assert_fails(FIVE " --all --from 1", 2, "either --from or --all");
}

TEST(an_estimated_error_says_so)
{
    assert_contains(run_ok(FIVE " --from 1 --format json"), "\"error_kind\": \"bound\"");
    assert_contains(run_ok(FIVE " --from 1 --method simulate --runs 100"), "estimate");
    assert_contains(run_ok(FIVE " --from 1 --damage 0,1,2"), "estimate");
    assert_contains(run_ok("echo a,b,weibull 2 1 | mgre propagate - --from a"), "estimate");
    assert_contains(run(FIVE " --from 5 --to 3 --verbose").err,
                    "from 5 to 3: Markov chain, 2 states");
}

TEST(samples_keep_their_units)
{
    write_file("us.csv", "delay (us)\n1000\n3000\n");
    const char *json = run_ok("printf 'from,to,delay [ms]\\na,b,samples us.csv\\nb,c,fixed 1\\n' | "
                              "mgre propagate - --from a --to c --strict --format json");
    assert_close(json_number(json, "mean"), 3, 1e-12);
    assert_contains(json, "\"unit\": \"ms\"");
    assert_close(
        json_number(run_ok("printf '1 h\\n90 min\\n1/8 d\\n' | mgre fit - --format json"), "scale"),
        json_number(run_ok("printf '1\\n1.5\\n3\\n' | mgre fit - --format json"), "scale"), 1e-12);
    assert_fails("printf '1 h\\n2\\n' | mgre fit - --strict", 1, ":2: this time has no unit");
    assert_fails("printf 'rate\\n1\\n2\\n' | mgre fit - --strict", 1, "not as rates");
    assert_fails("printf 'time (1/h)\\n1\\n2\\n' | mgre fit -", 1, "is a rate");
    assert_fails("printf 'time,count\\n1,5\\n2,7\\n' | mgre fit - --strict", 1,
                 "'count' is ignored");
    write_file("wide.csv", "from,to,delay\uff08\u00b5s\uff09\na,b,uniform 0 1000\n");
    assert_close(csv_number(run_ok("mgre propagate wide.csv --from a --times 0.25ms --format csv"),
                            0, "probability"),
                 0.25, 1e-12);
    assert_fails(FIVE " --from 1 --times 1h", 2, "unit");
    run_ok("mgre propagate \"$ROOT/examples/processor.csv\" --from coupler --to cpu --strict");
}

TEST(the_memory_limit_holds)
{
    assert_fails("seq 200000 | mgre fit - --max-memory 3M", 3, "--max-memory");
    assert_fails("seq 50000 | sed 's/.*/a,&,exp 1/' | mgre propagate - --from a --max-memory 1M", 3,
                 "--max-memory");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(one_module_or_all),
        cmocka_unit_test(the_other_questions),
        cmocka_unit_test(samples_lie_beside_the_graph),
        cmocka_unit_test(a_fit_can_be_pasted_into_a_graph),
        cmocka_unit_test(every_result_with_numbers_can_be_drawn),
        cmocka_unit_test(mistakes_name_their_cause),
        cmocka_unit_test(all_sources_give_what_each_gives_alone),
        cmocka_unit_test(an_estimated_error_says_so),
        cmocka_unit_test(samples_keep_their_units),
        cmocka_unit_test(the_memory_limit_holds),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
