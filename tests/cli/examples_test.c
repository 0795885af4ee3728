/* Every example runs. Those without a suite of their own are checked here against closed forms. */
#include "support/run.h"

TEST(every_script_and_net_runs)
{
    run_ok("for script in \"$ROOT\"/examples/*.sh; do out=$(\"$script\") && test -n \"$out\" || "
           "exit; done");
    run_ok("for net in \"$ROOT\"/examples/*.mspn; do mgre solve \"$net\" --times 1 || exit; done");
}

TEST(the_rate_sweep_passes_through_the_default)
{
    const char *out = run_ok("\"$ROOT\"/examples/rate-sweep.sh");
    assert_int_equal(csv_rows(out), 5);
    assert_close(csv_number(out, 2, "mttf"), 1.5348410829946, 1e-11);
}

TEST(a_standby_spare_adds_its_chance_of_starting)
{
    const char *out =
        run_ok("mgre mttf \"$ROOT\"/examples/standby.mspn --set spares=1 --format json");
    assert_close(json_number(out, "mttf"), 1e4 * (1 + 0.999 * 0.98 + 0.1) / 1.1, 1e-12);
}

TEST(bursts_follow_their_table)
{
    double four = 1.0 / 4;
    double five = 1.0 / 5 + 0.95 * four;
    double six = 1.0 / 6 + 0.92 * five + 0.07 * four;
    double seven = 1.0 / 7 + 0.9 * six + 0.08 * five + 0.02 * four;
    const char *out = run_ok("mgre mttf \"$ROOT\"/examples/bursts.mspn --format json");
    assert_close(json_number(out, "mttf"), 1e4 * seven, 1e-12);
}

TEST(the_c_program_prints_the_known_answers)
{
    assert_contains(run_ok("\"$(dirname \"$MGRE\")\"/examples/library"),
                    "coverage 0.990  MTTF 1.5348410830  R(0.5) 0.859326568107\n");
    /* The long run weighs 1 : 0.02 : 0.0002. */
    assert_contains(run_ok("\"$(dirname \"$MGRE\")\"/examples/arrays"),
                    "at inf h:  both 0.980199961  one 0.019603999  none 0.000196040\n");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_script_and_net_runs),
        cmocka_unit_test(the_rate_sweep_passes_through_the_default),
        cmocka_unit_test(a_standby_spare_adds_its_chance_of_starting),
        cmocka_unit_test(bursts_follow_their_table),
        cmocka_unit_test(the_c_program_prints_the_known_answers),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
