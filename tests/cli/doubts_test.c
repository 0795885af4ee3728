/* Doubtful chains get a note that names the line and the remedy, and clean ones get none. */
#include "base/memory.h"
#include "support/run.h"

#include <string.h>

#define HEADER "from,to,rate\n"
#define MISSPELT(name)                                                                             \
    HEADER "ok,degraded,0.002\ndegraded,ok,0.5\ndegraded," name ",0.001\ncritical,degraded,0.5\n"  \
           "critical,failed,0.001\n"

static struct outcome mttf_of(const char *rows, const char *options)
{
    write_file("c.csv", rows);
    return run("mgre mttf c.csv %s", options);
}

TEST(each_doubt_is_a_note_and_under_strict_an_error)
{
    static const char *const cases[][4] = {
        {MISSPELT("critcal"), "", "251500\n", "c.csv:4: 'critcal' is named only here"},
        {MISSPELT("critcal"), "--failed failed", "inf\n", "did you mean 'critical'?"},
        {MISSPELT("crtcl"), "", "251500\n", "c.csv:4: the state 'crtcl' has no exit"},
        {HEADER "both,one,0.002\none,Both,0.5\none,failed,0.001\n", "", "501.996007984\n",
         "c.csv:3: 'Both' and 'both' differ only in case or spacing"},
        {HEADER "all up,one,1\none,allup,1\nallup,one,1\none,failed,1\n", "", "3\n",
         "'allup' and 'all up' differ"},
        {HEADER "both,one,0.002\nOne,both,0.5\none,failed,0.001\n", "", "1500\n",
         "c.csv:3: the state 'One' cannot be reached"},
        {HEADER "degraded,failed,0.001\nok,degraded,0.002\n", "", "1000\n", "with --initial"},
        {HEADER "ok,degraded,0.002\ndegraded,failed,0\n", "", "inf\n",
         "c.csv:3: the state 'degraded' has only exits at the rate 0"},
        {HEADER "up,down,0.001\ndown,up,0.1\n", "", "1000\n", "'down' has exits, and is taken as"},
        {HEADER "up,System Failed,2\nSystem Failed,up,9\n", "", "0.5\n", "because of its name"},
        {HEADER "a,b,1\nb,a,1\n", "", "inf\n", "nothing can fail"},
        {HEADER "a,b,1\nb,a,1\n", "--failed a", "0\n", "c.csv:2: the chain starts in 'a'"},
        {HEADER "a,safe,1\n", "", "1\n", "'safe' has no exit, so it is taken as failed"},
        {HEADER "a,b,1\na,c,1\n", "--failed c", "inf\n", "'b' has no exit and is not in --failed"},
        {"from,to,rate (per week)\na,b,2\n", "", "0.5\n", "is not known"},
        {"from,to,rate,unit\na,b,2,1/week\nb,c,2,1/week\n", "", "1\n", "c.csv:2: the unit"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct outcome outcome = mttf_of(cases[i][0], cases[i][1]);
        assert_string_equal(outcome.out, cases[i][2]);
        assert_contains(outcome.err, "mgre: note: c.csv");
        assert_contains(outcome.err, cases[i][3]);
        outcome = run("mgre mttf c.csv %s --strict", cases[i][1]);
        assert_true(outcome.status == 1 && !*outcome.out);
    }
}

TEST(a_clean_chain_gets_no_note)
{
    static const char *const cases[][3] = {
        {MISSPELT("critical"), "", "125752500\n"},
        {HEADER "both,one,0.002\none,both,0.5\none,failed,0.001\n", "", "251500\n"},
        {HEADER "degraded,failed,0.001\nok,degraded,0.002\n", "--initial ok", "1500\n"},
        {HEADER "ok,degraded,0.002\ndegraded,failed,0.001\n", "--initial degraded", "1000\n"},
        {HEADER "up,down,0.001\ndown,up,0.1\n", "--failed down", "1000\n"},
        {HEADER "up,failed,2\nfailed,up,0\n", "", "0.5\n"},
        {HEADER "0,1,2\n1,0,0\n1,1,0\n", "", "0.5\n"},
        {HEADER "a,b,1\na,c,1\nb,b,0\n", "--failed c", "inf\n"},
        {"from,to,rate,from_is\nup,down,1,up\ndown,lost,1,up\n", "", "2\n"},
        {HEADER "AB,aB,1\nAB,Ab,1\naB,ab,1\nAb,ab,1\n", "", "1.5\n"},
        {HEADER "UUUU,UUUD,1\nUUUD,UUDD,1\n", "", "2\n"},
        {HEADER "stage1,stage2,1\nstage2,stage3,1\n", "", "2\n"},
        {HEADER "ok,pump a,1\npump a,pump b,1\n", "", "2\n"},
        {HEADER "ok,pump failed,1\npump failed,failed,1\npump failed,data lost,1\n", "", "1.5\n"},
        {"from,to,rate,unit\na,b,2,pump A\nb,c,2,valve\n", "", "1\n"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct outcome outcome = mttf_of(cases[i][0], cases[i][1]);
        assert_string_equal(outcome.err, "");
        assert_string_equal(outcome.out, cases[i][2]);
    }
}

TEST(a_repaired_state_called_down_is_down)
{
    write_file("c.csv", HEADER "up,down,0.001\ndown,up,0.1\n");
    const char *json = run_ok("mgre steady c.csv --format json");
    assert_close(json_number(json, "availability"), 100.0 / 101, 1e-12);
    assert_contains(json, "taken as down");
}

TEST(notes_come_with_every_command_and_format)
{
    write_file("c.csv", HEADER "a,b,1\nb,a,1\n");
    run_ok("mgre gen c.csv -o c.ctmc && mgre gen c.csv -o c.tra && mgre gen c.csv -o c.drn");
    write_file("still.ctmc", "mgre-ctmc 1\nstates 1\nordered\nrows\n0\nend\n");
    static const char *const lines[] = {"gen c.csv",
                                        "info c.csv",
                                        "states c.ctmc",
                                        "mttf still.ctmc",
                                        "steady c.tra",
                                        "solve c.drn --times 1",
                                        "sweep --vary scheme=sre,c.csv"};
    for (size_t i = 0; i < COUNT_OF(lines); i++) {
        struct outcome outcome = run("mgre %s", lines[i]);
        assert_int_equal(outcome.status, 0);
        assert_contains(outcome.err, "nothing can fail");
    }
    assert_contains(run("mgre gen c.csv --failed a | mgre mttf -").err, "starts failed");
}

TEST(info_shows_the_start_and_the_failed_and_down_states)
{
    write_file("c.csv", HEADER "ok,down,1\ndown,ok,1\nok,lost,1\ndown,burnt,1\n");
    assert_contains(
        run_ok("mgre info c.csv --initial ok=3/4,down=1/4"),
        "start        ok=0.75, down=0.25\nfailed       lost, burnt\ndown         down\n");
    assert_contains(run_ok("mgre info \"$ROOT\"/examples/tmr-repair.mspn --format json"),
                    "\"start\": \"(");
}

TEST(foreign_formats_are_named)
{
    static const char *const cases[][3] = {
        {"m.jani", "{}", "JANI"},
        {"m.json", "{\n  \"jani-version\": 1,\n", "JANI"},
        {"m.txt", "{ \"a\": 1 }", "JSON"},
        {"m.xml", "<?xml version=\"1.0\"?>\n<pnml xmlns=\"x\">\n", "PNML"},
        {"m.xml", "<?xml version=\"1.0\"?>\n<opsa-mef>\n", "Open-PSA"},
        {"m.xml", "<?xml version=\"1.0\"?>\n<project>\n", "XML"},
        {"m.mod", "LAMBDA = 1E-4;\n1,2 = 3*LAMBDA;\n2,3 = <1E-3,1E-3>;\n", "SURE"},
        {"m.txt", "1(* 3,0 *),  2(* 2,1 *) = 3*LAMBDA;\n", "SURE"},
        {"m.xlsx", "PK\3\4", "Excel workbook (.xlsx)"},
        {"m.npy", "\x93NUMPY\1", "NumPy"},
        {"m.mat", "MATLAB 5.0 MAT-file", "MATLAB"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        write_file(cases[i][0], cases[i][1]);
        struct outcome outcome = run("mgre mttf %s", cases[i][0]);
        assert_int_equal(outcome.status, 1);
        assert_contains(outcome.err, cases[i][2]);
    }
    assert_fails("mgre fit m.xlsx", 1, "Excel workbook");
    assert_fails("mgre propagate m.jani --from a", 1, "JANI");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_doubt_is_a_note_and_under_strict_an_error),
        cmocka_unit_test(a_clean_chain_gets_no_note),
        cmocka_unit_test(a_repaired_state_called_down_is_down),
        cmocka_unit_test(notes_come_with_every_command_and_format),
        cmocka_unit_test(info_shows_the_start_and_the_failed_and_down_states),
        cmocka_unit_test(foreign_formats_are_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
