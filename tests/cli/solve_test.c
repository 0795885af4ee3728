/* gen, solve, mttf, info, schemes and states, through the real program. */
#include "base/memory.h"
#include "support/run.h"

#include <math.h>
#include <string.h>

TEST(the_main_job_prints_the_known_answers)
{
    run_ok("mgre gen --scheme arce -n 10 > model.ctmc");
    const char *out = run_ok("mgre solve model.ctmc --times 0.1:0.5:0.1");
    assert_contains(out, "1449");
    assert_contains(out, "0.859326568107");
    assert_contains(out, "1.53484108299");
    assert_string_equal(run_ok("mgre mttf - < model.ctmc"), "1.53484108299\n");
}

TEST(a_stored_chain_equals_its_net_at_any_coverage)
{
    const char *stored = run_ok(
        "mgre gen --scheme dr -n 3 | mgre solve - --coverage 0.5 --times 0.3,0.1 --format json");
    assert_string_equal(stored, run_ok("mgre gen --scheme dr -n 3 --coverage 0.5 | "
                                       "mgre solve - --times 0.3,0.1 --format json"));
    const char *net =
        run_ok("mgre solve --scheme dr -n 3 --coverage 0.5 --times 0.3,0.1 --format json");
    const char *streamed =
        run_ok("mgre gen --scheme dr -n 3 | mgre mttf - --coverage 0.5 --format json");
    assert_close(json_number(stored, "time"), 0.3, 0);
    assert_close(json_number(stored, "reliability"), json_number(net, "reliability"), 1e-12);
    assert_close(json_number(stored, "mttf"), json_number(net, "mttf"), 1e-12);
    assert_close(json_number(streamed, "mttf"), json_number(net, "mttf"), 1e-12);
}

TEST(a_printed_scheme_runs_as_a_file)
{
    const char *list = run_ok("mgre schemes --format csv");
    assert_true(csv_rows(list) >= 5);
    for (size_t i = 0; i < csv_rows(list); i++) {
        const char *name = csv_text(list, i, "scheme");
        assert_string_equal(run_ok("mgre schemes %s > copy.mspn && mgre mttf copy.mspn", name),
                            run_ok("mgre mttf --scheme %s", name));
    }
}

TEST(info_and_states_describe_the_model)
{
    const char *info = run_ok("mgre info --scheme SRE -n 10 --rate pe=2 --format json");
    assert_close(json_number(info, "states"), 560, 0);
    assert_close(json_number(info, "transitions"), 1569, 0);
    assert_close(json_number(info, "acyclic"), 1, 0);
    assert_close(json_number(info, "n"), 10, 0);
    assert_close(json_number(info, "tokens"), 100, 0);
    assert_close(json_number(info, "rate"), 2, 0);
    assert_string_equal(
        info, run_ok("mgre gen --scheme sre -n 10 --rate PE=2 | mgre info - --format json"));

    write_file("two.csv", "from,to,rate\nboth,one,2\none,none,1\n");
    const char *states = run_ok("mgre states two.csv --time 1 --format csv");
    assert_int_equal(csv_rows(states), 2);
    assert_string_equal(csv_text(states, 1, "state"), "one");
    assert_close(csv_number(states, 1, "holding"), 1, 1e-15);
    assert_close(csv_number(states, 1, "probability"), 2 * (exp(-1) - exp(-2)), 1e-12);
}

TEST(a_chain_stored_pruned_gives_bounds)
{
    run_ok("mgre gen --scheme arce -n 30 --prune 1e-4 -o coarse.ctmc");
    struct outcome outcome = run("mgre solve coarse.ctmc --times 0.5 --format json");
    assert_int_equal(outcome.status, 0);
    assert_contains(outcome.err, "only known to lie between");
    assert_true(json_number(outcome.out, "states") < 5000);
    double error = json_number(outcome.out, "error");
    assert_within(error, 0, 1e-4);
    assert_within(json_number(outcome.out, "reliability"), 0.582343686820, error);
    assert_within(json_number(outcome.out, "mttf"), 0.80364602589211,
                  json_number(outcome.out, "mttf_error"));
    assert_true(strlen(run_ok("mgre mttf coarse.ctmc")) < strlen("0.8036460\n"));
    assert_fails("mgre solve coarse.ctmc --times 0.5 --tolerance 1e-9", 3, "--prune");
    assert_fails("mgre mttf coarse.ctmc --tolerance 1e-9", 3, "pruned");
    assert_fails("mgre mttf coarse.ctmc --no-prune", 2, "stored pruned");
}

TEST(gen_takes_its_format_from_the_file_name)
{
    const char *expected = run_ok("mgre mttf --scheme rr");
    static const char *const files[] = {"rr.csv", "rr.tra", "rr.drn", "rr.ctmc"};
    for (size_t i = 0; i < COUNT_OF(files); i++)
        assert_string_equal(
            run_ok("mgre gen --scheme rr -o %s && mgre mttf %s", files[i], files[i]), expected);
    assert_contains(run_ok("mgre gen --scheme rr --format dot"), "digraph");
}

TEST(bad_input_gets_its_cause_and_no_number)
{
    static const struct {
        const char *line;
        int status;
        const char *words;
    } cases[] = {
        {"mgre mttf --scheme arse", 2, "did you mean 'arce'?"},
        {"mgre schemes srre", 2, "did you mean 'sre'?"},
        {"mgre schemes sre --format csv", 2, "--format"},
        {"mgre mttf --scheme sre --rate PF=1", 2, "no place 'PF'"},
        {"mgre mttf --scheme sre --set suport=1", 2, "did you mean 'support'?"},
        {"mgre mttf --scheme rcr --rate SPARE=1", 2, "without a rate"},
        {"mgre mttf --scheme sre -n 0", 1, "n must be a whole number"},
        {"mgre mttf --scheme sre -n 2.5", 1, "(n = 2.5)"},
        {"mgre mttf --scheme sre --rate PE=-1", 2, "not negative"},
        {"mgre mttf --scheme sre --rate PE=nan", 2, "nan"},
        {"mgre mttf --scheme sre --set support=-1", 1, "not negative"},
        {"mgre mttf --scheme sre --coverage 1.01", 2, "outside [0, 1]"},
        {"mgre mttf --scheme sre --failed 1", 2, "--failed"},
        {"mgre mttf loop.mspn --initial a", 2, "does not apply to a net"},
        {"mgre mttf loop.mspn --coverage 0.5", 2, "coverage does not apply"},
        {"mgre gen loop.mspn | mgre mttf - --coverage 0.5", 2, "coverage does not apply"},
        {"mgre gen --scheme sre | mgre mttf - --rate PE=1", 2, "cannot be set in a chain"},
        {"mgre gen --scheme sre | head -c 900 | mgre mttf -", 1, "truncated"},
        {"mgre gen --scheme sre | head -n 30 | mgre solve - --times 1", 1, "truncated"},
        {"mgre gen --scheme sre > /dev/full", 1, "No space left"},
        {"mgre schemes sre > /dev/full", 1, "No space left"},
        {"mgre gen --scheme sre -n 100 --max-states 1000", 3, "--prune"},
        {"mgre gen --scheme sre --prune 0", 2, "between 0 and 1"},
        {"mgre gen --scheme sre --prune 2", 2, "between 0 and 1"},
        {"mgre gen --scheme sre --format prism", 2, "-o NAME.tra"},
        {"mgre mttf grow.mspn --max-states 1000", 3, "unbounded"},
        {"mgre solve --scheme sre --times -1", 2, "negative"},
        {"mgre solve --scheme sre --times 1 --tolerance 1e-25", 3, "beyond double precision"},
    };
    write_file("loop.mspn", "place P = 0\ntransition t at 1 { P = 1 - P }\n");
    write_file("grow.mspn", "place P = 0\ntransition t at 1 { P += 1 }\n");
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_fails(cases[i].line, cases[i].status, cases[i].words);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_main_job_prints_the_known_answers),
        cmocka_unit_test(a_stored_chain_equals_its_net_at_any_coverage),
        cmocka_unit_test(a_printed_scheme_runs_as_a_file),
        cmocka_unit_test(info_and_states_describe_the_model),
        cmocka_unit_test(a_chain_stored_pruned_gives_bounds),
        cmocka_unit_test(gen_takes_its_format_from_the_file_name),
        cmocka_unit_test(bad_input_gets_its_cause_and_no_number),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
