/* Files, pipes, terminals and signals. */
#include "support/run.h"

#include <signal.h>
#include <string.h>

#define MTTF "mgre mttf --scheme sre "
#define ANSWER "0.450144838031\n"
#define LARGE "mgre gen --scheme sre -n 30 "

/* Leaves the scratch directory with one file, `out`. */
static void start(void)
{
    run_ok("rm -rf ./* && echo old > out");
}

static void assert_untouched(void)
{
    assert_string_equal(run_ok("ls -A"), "out\n");
    assert_string_equal(read_file("out"), "old\n");
}

TEST(a_file_is_replaced_and_keeps_its_permissions)
{
    start();
    assert_string_equal(run_ok("chmod 640 out && " MTTF "-o out"), "");
    assert_string_equal(read_file("out"), ANSWER);
    assert_contains(run_ok("ls -l out"), "-rw-r-----");
    assert_contains(run_ok("umask 002 && " MTTF "-o new && ls -l new"), "-rw-rw-r--");
    assert_string_equal(run_ok("ls -A"), "new\nout\n");
}

TEST(the_extension_suggests_the_format)
{
    assert_contains(run_ok(MTTF "-o a.CSV && cat a.CSV"), "mttf,error,error_kind\n");
    assert_contains(run_ok(MTTF "-o a.json && cat a.json"), "\"mttf\": ");
    assert_string_equal(run_ok(MTTF "-o a.json --format table && cat a.json"), ANSWER);
}

TEST(a_failed_run_changes_nothing)
{
    start();
    assert_fails(MTTF "-n 0 -o out", 1, "n must be");
    assert_fails("mgre solve --scheme sre --times 1 -o out --plot absent/x.svg", 1, "absent/x.svg");
    assert_fails("mgre solve --scheme sre --times 1 -o out --plot /dev/full", 1, "/dev/full");
    assert_fails("mgre solve --scheme sre --times 1 --plot out > /dev/full", 1, "standard output");
    assert_fails("mgre solve --scheme sre --times 1 --plot out >&-", 1, "standard output");
    assert_fails("mgre solve --scheme sre --times 1 -o out --plot ./out", 2, "both");
    assert_fails("mgre solve --scheme sre --times 1 --plot -", 2, "both");
    assert_fails("mgre mttf out -o ./out", 2, "is an input");
    assert_untouched();
}

TEST(no_output_replaces_a_file_that_the_run_reads)
{
    static const char *const lines[] = {
        "solve bursts.mspn --times 1 -o bursts.tsv",
        "solve bursts.mspn --times 1 -o soft",
        "solve bursts.mspn --times 1 --plot hard",
        "propagate processor.csv --from coupler --to memory --times 100 -o bus-delays.csv",
        "fit bus-delays.csv -o ../e/bus-delays.csv",
        "pipeline --faults faults.txt --plot faults.txt",
        "sweep --vary scheme=sre,standby.mspn -o standby.mspn",
        "hierarchy --levels standby.mspn,rr:2 -o standby.mspn",
        "mttf - -o standby.mspn < standby.mspn",
        "mttf /dev/stdin -o standby.mspn < standby.mspn",
        "mttf m.tra -o m.lab",
        "gen m.tra -o other.tra"};
    run_ok("mkdir e && cd e && cp \"$ROOT\"/examples/*.* . && ln -s bursts.tsv soft && "
           "ln bursts.tsv hard && mgre gen tmr-repair.mspn -o m.tra && ln -s m.sta other.sta");
    const char *before = run_ok("cd e && ls -A && cat -- * | cksum");
    for (size_t i = 0; i < sizeof lines / sizeof *lines; i++) {
        struct outcome outcome = run("cd e && mgre %s", lines[i]);
        assert_contains(outcome.err, "is an input of this run");
        assert_int_equal(outcome.status, 2);
    }
    assert_string_equal(run_ok("cd e && ls -A && cat -- * | cksum && rm -r ../e"), before);
}

TEST(a_result_without_rows_is_its_summary)
{
    static const char *const cases[][2] = {{"hierarchy --levels dr:4,rr:16", "mttf"},
                                           {"reduce --scheme arce --zeta 0.01", "mttf_lower"},
                                           {"simulate --scheme sre --runs 10", "mttf"},
                                           {"cells -n 2", "mttf"}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        assert_true(csv_number(run_ok("mgre %s --format csv", cases[i][0]), 0, cases[i][1]) > 0);
    assert_string_equal(run_ok("mgre sweep --scheme sre --vary n=2 --shard 2/2 --format csv"),
                        "n,mttf\n");
}

TEST(a_tsv_file_has_tabs)
{
    run_ok("mgre solve --scheme sre --times 0 -o a.tsv && mgre gen --scheme sre -o b.TSV");
    assert_contains(read_file("a.tsv"),
                    "time\treliability\tunreliability\terror\terror_kind\n0\t1\t");
    assert_contains(read_file("b.TSV"), "from\tto\trate\n0\t");
    assert_fails("mgre solve --scheme sre --times 0 -o a.xlsx", 2, "cannot write .xlsx");
    assert_fails("mgre gen --scheme sre -o a.mtx", 2, "does not write .mtx");
    run_ok("rm a.tsv b.TSV");
}

TEST(verbose_lines_start_with_the_time)
{
    write_file("c.csv", "a,b,1\n");
    assert_contains(run("mgre mttf c.csv --verbose; rm c.csv").err, " s: read c.csv");
}

TEST(a_write_that_fails_part_way_changes_nothing)
{
    start();
    assert_fails("ulimit -f 200 && " LARGE "-o out", 1, "out: cannot write: File too large");
    assert_fails("ulimit -f 200 && " LARGE "-o new.tra", 1, "File too large");
    assert_fails(LARGE "-o /dev/full", 1, "/dev/full: cannot write: No space left");
    assert_fails(MTTF "-o .", 1, "Is a directory");
    assert_untouched();
}

/* The run waits on a named pipe, which it opens after its outputs. */
TEST(an_interrupt_changes_nothing)
{
    const int signals[] = {SIGINT, SIGTERM, SIGHUP};
    for (size_t i = 0; i < sizeof signals / sizeof *signals; i++) {
        start();
        struct outcome outcome =
            run("mkfifo in; (exec 3> in; rm in; ls -A; kill -%d $$; sleep 1) &\n"
                "exec mgre solve in --times 1 -o out --plot x.svg",
                signals[i]);
        assert_int_equal(outcome.status, 128 + signals[i]);
        assert_contains(outcome.out, ".tmp");
        assert_untouched();
    }
}

TEST(a_closed_pipe_ends_the_run_quietly)
{
    start();
    struct outcome outcome = run("trap '' PIPE; mgre solve --scheme sre --times 0:1:1e-4 "
                                 "--format csv --plot out | head -n 1");
    assert_string_equal(outcome.out, "time,reliability,unreliability,error,error_kind\n");
    assert_string_equal(outcome.err, "");
    assert_untouched();
}

TEST(links_pipes_and_devices_are_written_through)
{
    start();
    run_ok("mkdir d && ln -s ../out d/link && " MTTF "-o d/link && test -L d/link");
    assert_string_equal(read_file("out"), ANSWER);
    run_ok("ln -s \"$PWD/later\" dangling && " MTTF "-o dangling && test -L dangling");
    assert_string_equal(read_file("later"), ANSWER);
    assert_fails("ln -s loop loop && " MTTF "-o loop", 1, "symbolic links");
    assert_string_equal(run_ok("mkfifo f && { cat f & " MTTF "-o f; wait; } && test -p f"), ANSWER);
    assert_string_equal(run_ok(MTTF "-o /dev/null && test -c /dev/null"), "");
    assert_string_equal(run_ok("echo a; " MTTF "-o /dev/stdout; echo b"), "a\n" ANSWER "b\n");
}

TEST(a_plot_comes_with_the_table)
{
    const char *table = run_ok("mgre solve --scheme sre --times 0.1,1 --plot p.svg "
                               "--y-scale log --title 'A & B'");
    assert_string_equal(table, run_ok("mgre solve --scheme sre --times 0.1,1"));
    assert_contains(read_file("p.svg"), ">A &amp; B</text>");
    assert_contains(read_file("p.svg"), ">0.1</text>");
}

TEST(a_partial_result_is_saved_and_the_run_still_fails)
{
    assert_fails("mgre sweep --scheme sre --vary n=2,0,3 -o part.csv", 1, "n must be");
    assert_close(csv_number(read_file("part.csv"), csv_rows(read_file("part.csv")) - 1, "n"), 3, 0);
    start();
    assert_fails("mgre sweep --scheme sre --vary n=0,-1 -o out", 1, "n must be");
    assert_untouched();
}

TEST(notes_go_to_standard_error)
{
    struct outcome outcome = run("mgre hierarchy --levels rr:2,dr:2 --format csv");
    assert_contains(outcome.err, "mgre: note: ");
    assert_null(strstr(outcome.out, "note"));
}

/* A model that arrives late makes the work last over a second on any machine. script(1) lends the
 * terminal. */
TEST(progress_shows_only_on_a_terminal_after_a_second)
{
    if (run("script -qec true /dev/null").status != 0)
        skip();
    write_file("slow", "(sleep 2; mgre schemes sre) | mgre gen - -n 30 -o /dev/null $1\n");
    run_ok("script -qec 'sh slow' /dev/null > terminal &\n"
           "script -qec 'sh slow --quiet' /dev/null > quiet &\n"
           "sh slow 2>&1 | cat > piped; wait");
    const char *shown = read_file("terminal");
    assert_contains(shown, "\rgenerating states: ");
    assert_string_equal(shown + strlen(shown) - 4, "   \r");
    assert_string_equal(read_file("quiet"), "");
    assert_string_equal(read_file("piped"), "");
    assert_string_equal(run_ok("script -qec '" MTTF "-o /dev/null' /dev/null"), "");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_file_is_replaced_and_keeps_its_permissions),
        cmocka_unit_test(the_extension_suggests_the_format),
        cmocka_unit_test(a_failed_run_changes_nothing),
        cmocka_unit_test(no_output_replaces_a_file_that_the_run_reads),
        cmocka_unit_test(a_result_without_rows_is_its_summary),
        cmocka_unit_test(a_tsv_file_has_tabs),
        cmocka_unit_test(verbose_lines_start_with_the_time),
        cmocka_unit_test(a_write_that_fails_part_way_changes_nothing),
        cmocka_unit_test(an_interrupt_changes_nothing),
        cmocka_unit_test(a_closed_pipe_ends_the_run_quietly),
        cmocka_unit_test(links_pipes_and_devices_are_written_through),
        cmocka_unit_test(a_plot_comes_with_the_table),
        cmocka_unit_test(a_partial_result_is_saved_and_the_run_still_fails),
        cmocka_unit_test(notes_go_to_standard_error),
        cmocka_unit_test(progress_shows_only_on_a_terminal_after_a_second),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
