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
    assert_fails("mgre mttf out -o ./out", 2, "is the input");
    assert_untouched();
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
