/* `mgre steady`, and the examples of repairable systems against their closed forms. */
#include "support/run.h"

#include <math.h>

#define EXAMPLE "\"$ROOT\"/examples/"

static const char *steady_of(const char *rows, const char *options)
{
    write_file("chain.txt", rows);
    return run_ok("mgre steady chain.txt %s", options);
}

static void assert_distribution(const char *csv, const double *expected, size_t count)
{
    assert_int_equal(csv_rows(csv), count);
    for (size_t row = 0; row < count; row++)
        assert_close(csv_number(csv, row, "probability"),
                     expected[(int)csv_number(csv, row, "state")], 1e-14);
}

TEST(a_periodic_chain_has_a_limit)
{
    const char *ring = "0 1 1\n1 2 2\n2 0 4\n";
    assert_distribution(steady_of(ring, "--format csv"), (double[]){4 / 7., 2 / 7., 1 / 7.}, 3);

    const char *json = steady_of(ring, "--failed 2 --format json");
    assert_close(json_number(json, "unavailability"), 1 / 7., 1e-14);
    assert_close(json_number(json, "frequency"), 4 / 7., 1e-14);
    assert_close(json_number(json, "mut"), 1.5, 1e-14);
    assert_close(json_number(json, "mdt"), 0.25, 1e-14);
}

TEST(a_system_that_is_never_down_has_no_periods)
{
    const char *json = steady_of("a b 1\nb a 2\n", "--format json");
    assert_true(json_number(json, "availability") == 1);
    assert_true(json_number(json, "unavailability") == 0 && json_number(json, "frequency") == 0);
    assert_true(isinf(json_number(json, "mut")) && isnan(json_number(json, "mdt")));
    assert_true(isnan(json_number(json, "reward")));
    assert_fails("mgre steady chain.txt --times 1", 2, "mgre solve");
}

TEST(closed_classes_count_by_the_chance_of_entering_them)
{
    const char *rows = "0 1 1\n0 3 3\n1 2 2\n2 1 6\n3 4 1\n4 3 1\n";
    assert_distribution(steady_of(rows, "--format csv"),
                        (double[]){0, 0.1875, 0.0625, 0.375, 0.375}, 5);
    const char *json = steady_of(rows, "--failed 2,4 --times 1 --format json");
    assert_contains(json, "2 closed classes");
    assert_close(json_number(json, "frequency"), 0.75, 1e-14);
    assert_close(json_number(json, "reliability"), (exp(-2) + exp(-1)) / 2, 1e-12);
}

TEST(failing_for_good_is_time_down)
{
    const char *rows = "new dead 1e-30\nnew up 1\nup off 1e-30\noff up 1\n";
    const char *json = steady_of(rows, "--failed dead,off --format json");
    assert_close(json_number(json, "unavailability"), 2e-30, 1e-14);
    assert_contains(json, "fail for good");
    const char *csv = steady_of(rows, "--failed dead,off --format csv");
    assert_close(csv_number(csv, csv_rows(csv) - 1, "probability"), 1e-30, 1e-14);
    assert_contains(steady_of(rows, "--failed dead,off"), "0.999999999999");
}

TEST(a_chain_that_always_fails_is_sent_to_mttf)
{
    write_file("mortal.txt", "0 1 2\n1 0 1\n1 2 3\n");
    write_file("stuck.txt", "0 1 2\n1 2 1\n2 1 3\n");
    assert_fails("mgre steady mortal.txt", 1, "always ends in failure");
    assert_fails("mgre steady stuck.txt --failed 1,2", 1, "mgre mttf");
    assert_fails("mgre steady --scheme arce -n 1000 --max-states 1e6", 1, "mgre mttf");
    assert_fails("mgre steady " EXAMPLE "raid6.mspn", 1, "mgre mttf");

    write_file("lasting.mspn", "place P = 40 rate 1\n"
                               "transition t on P { P -= 1; chance 0.9 { P = 0 } }\n");
    assert_fails("mgre gen lasting.mspn --prune 1e-6 | mgre steady -", 1, "--prune");
}

TEST(bad_options_are_refused)
{
    assert_fails("mgre steady --scheme supercomputer --reward capacty", 2, "capacity");
    assert_fails("mgre steady --scheme supercomputer --times=-1", 2, "negative");
    assert_fails("mgre steady --scheme supercomputer --times 1 --summary", 2, "--summary");
    assert_fails("mgre steady " EXAMPLE "k-out-of-n.mspn --set n=3000 --tolerance 1e-13", 3,
                 "rounding");
}

TEST(the_life_cycle_is_plotted)
{
    run_ok("mgre steady --scheme supercomputer --times 0:1000:100 --plot cycle.svg");
    assert_contains(read_file("cycle.svg"), "time since coming up");
}

TEST(tmr_with_repair_matches_its_closed_form)
{
    double lambda = 1e-4;
    double mu = 0.125;
    const char *json = run_ok("mgre solve " EXAMPLE "tmr-repair.mspn --times 1e7 --format json");
    assert_close(json_number(json, "mttf"), (5 * lambda + mu) / (6 * lambda * lambda), 1e-12);
    double sum = 5 * lambda + mu;
    double fast = (sum + sqrt(sum * sum - 24 * lambda * lambda)) / 2;
    double slow = 6 * lambda * lambda / fast;
    assert_close(json_number(json, "reliability"), fast / (fast - slow) * exp(-slow * 1e7), 1e-11);

    double x = lambda / mu;
    double down = 6 * x * x * (1 + x);
    json = run_ok("mgre steady " EXAMPLE "tmr-repair.mspn --format json");
    assert_close(json_number(json, "unavailability"), down / (1 + 3 * x + down), 1e-13);
    assert_close(json_number(json, "mdt"), (1 + x) / mu, 1e-13);
}

/* With i disks gone, disks fail at the rate f[i]. */
TEST(raid6_matches_its_closed_form)
{
    double f[] = {10e-6, 9e-6, 8e-6};
    double mu = 1 / 24.0;
    for (int errors = 0; errors < 2; errors++) {
        double loss = f[2] - mu * expm1(-errors * 8 * 64e12 * 1e-15);
        double in_two = 1 / loss;
        double in_one = in_two * (f[2] + mu) / f[1];
        double in_none = (1 + in_one * mu) / f[0];
        const char *json =
            run_ok("mgre mttf " EXAMPLE "raid6.mspn --set bit_error=%de-15 --format json", errors);
        assert_close(json_number(json, "mttf"), in_none + in_one + in_two, 1e-12);
    }
}

TEST(k_out_of_n_matches_its_product_form)
{
    static const struct {
        int n, k, crews;
    } plants[] = {{12, 9, 2}, {12, 9, 1}, {60, 5, 60}};
    for (size_t p = 0; p < sizeof plants / sizeof *plants; p++) {
        int n = plants[p].n;
        double total[2] = {0};
        double failures = 0;
        double running = 0;
        double weight = 1;
        for (int left = n; left >= 0; left--) {
            total[left < plants[p].k] += weight;
            failures += left == plants[p].k ? weight * left * 1e-3 : 0;
            running += weight * left;
            weight *= left * 1e-3 / (fmin(n - left + 1, plants[p].crews) * 0.05);
        }
        const char *csv = run_ok("mgre steady " EXAMPLE "k-out-of-n.mspn --summary --format csv "
                                 "--set n=%d --set k=%d --set crews=%d",
                                 n, plants[p].k, plants[p].crews);
        double whole = total[0] + total[1];
        assert_close(csv_number(csv, 0, "unavailability"), total[1] / whole, 1e-12);
        assert_close(csv_number(csv, 0, "mut"), total[0] / failures, 1e-12);
        assert_close(csv_number(csv, 0, "reward"), running / whole, 1e-12);
    }
}

TEST(figures_beyond_a_double_are_marked)
{
    const char *plant = EXAMPLE "k-out-of-n.mspn --set n=300 --set k=1 --set crews=300";
    struct outcome steady = run("mgre steady %s --summary", plant);
    assert_contains(steady.out, ">=");
    assert_contains(steady.err, "lower bounds");

    const char *json =
        run_ok("mgre solve %s --times 1e6 --measure reward:pumps --format json", plant);
    assert_true(isnan(json_number(json, "mttf")));
    assert_close(json_number(json, "reward:pumps"), 300 * 0.05 / 0.051, 1e-11);
}

TEST(capacity_peaks_at_a_stopping_bound_of_14)
{
    const char *csv = run_ok(EXAMPLE "stopping-bound.sh --format csv");
    size_t best = 0;
    for (size_t row = 0; row < csv_rows(csv); row++)
        best = csv_number(csv, row, "reward") > csv_number(csv, best, "reward") ? row : best;
    assert_true(csv_number(csv, best, "SB") == 14);
    assert_close(csv_number(csv, best, "reward"), 15.91346220, 1e-9);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_periodic_chain_has_a_limit),
        cmocka_unit_test(a_system_that_is_never_down_has_no_periods),
        cmocka_unit_test(closed_classes_count_by_the_chance_of_entering_them),
        cmocka_unit_test(failing_for_good_is_time_down),
        cmocka_unit_test(a_chain_that_always_fails_is_sent_to_mttf),
        cmocka_unit_test(bad_options_are_refused),
        cmocka_unit_test(the_life_cycle_is_plotted),
        cmocka_unit_test(tmr_with_repair_matches_its_closed_form),
        cmocka_unit_test(raid6_matches_its_closed_form),
        cmocka_unit_test(k_out_of_n_matches_its_product_form),
        cmocka_unit_test(figures_beyond_a_double_are_marked),
        cmocka_unit_test(capacity_peaks_at_a_stopping_bound_of_14),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
