/* What the plots of the commands say. */
#include "support/run.h"

static const char *plot_of(const char *command)
{
    return run_ok("mgre %s --plot a.svg > /dev/null && cat a.svg", command);
}

TEST(a_title_says_what_was_solved)
{
    assert_contains(plot_of("solve --scheme rr -n 3 --rate pe=2 --times 0.1"),
                    "<title>rr, n = 3, support = 0.01, spares = 2, rate of PE = 2<");
    assert_contains(plot_of("sweep --scheme rr --vary n=2,3 --coverage 1"),
                    "<title>Sweep of rr, coverage = 1<");
    assert_contains(plot_of("sweep --vary scheme=rr,rcr --vary rate.PE=1,2 -n 3"),
                    "<title>Sweep of rr, rcr, n = 3<");
    assert_contains(plot_of("hierarchy --search 4 --depth 2"),
                    "<title>Hierarchies of side 4 and depth 2");
    assert_contains(plot_of("simulate --scheme rr --runs 10 --times 0.1"), "<title>rr, simulated<");
    assert_contains(plot_of("fit \"$ROOT/examples/bus-delays.csv\""), "The fit is accepted");
}

TEST(the_axes_can_be_named)
{
    const char *svg = plot_of("cells -n 2 --times 1,2 --x-label years --y-label 'R(t)'");
    assert_contains(svg, ">years<");
    assert_contains(svg, ">R(t)<");
    assert_fails("mgre cells -n 2 --times 1 --x-label years", 2, "only with --plot");
}

TEST(a_repaired_system_shows_its_down_states_and_its_unavailability)
{
    const char *svg = plot_of("steady \"$ROOT/examples/tmr-repair.mspn\"");
    assert_contains(svg, ">GOOD = 0<");
    assert_contains(svg, ">down<");
    svg = plot_of("sweep \"$ROOT/examples/tmr-repair.mspn\" --vary mu=1,2 --measure availability");
    assert_contains(svg, ">unavailability<");
}

TEST(a_bound_is_called_one)
{
    assert_contains(plot_of("cells -n 4 --method bounds --times 0.1,0.5"),
                    "reliability (lower bound)");
    assert_contains(plot_of("cells -n 4 --method bounds --times 1e-4,1e-3"),
                    "unreliability (upper bound)");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_title_says_what_was_solved),
        cmocka_unit_test(the_axes_can_be_named),
        cmocka_unit_test(a_repaired_system_shows_its_down_states_and_its_unavailability),
        cmocka_unit_test(a_bound_is_called_one),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
