/* Fixed delays, against closed forms. */
#include "support/models.h"

#include <math.h>

static const mgre_settings whole = {.no_prune = true, .no_plot = true};

TEST(erasure_codes_match_their_references)
{
    mgre_model *model = example_model("erasure-code", "");
    assert_close(mttf_of(model).value, 2.97220208452e14, 1e-9);
    assert_close(point_at(model, 8760).unreliability, 2.90781977583e-11, 1e-8);
    assert_true(model->estimated);
    model = example_model("erasure-code", "disks=2 parity=1 annual=1e-3 rebuild=6");
    assert_close(mttf_of(model).value, 84583.5833332, 1e-9);
    assert_close(point_at(model, 1000).unreliability, 0.0117188168435, 1e-8);
    assert_close(long_run_figure(model, "unavailability").value, 3.57131871937e-5, 1e-9);
}

/* With n repairs done, the unit has been up for t - n d and has had n faults. */
static double up_with_fixed_repair(double rate, double delay, double time)
{
    double sum = exp(-rate * time);
    for (int n = 1; n * delay < time; n++)
        sum += exp(n * log(rate * (time - n * delay)) - rate * (time - n * delay) - lgamma(n + 1));
    return sum;
}

#define UNITS                                                                                      \
    "place U[i in 1..%d] = 1 rate %.17g\ntransition fault[i in 1..%d] on U[i] { U[i] = 0 }\n"

TEST(a_fixed_repair_is_right_at_its_kinks)
{
    const double rates[] = {0.05, 1, 7};
    const double times[] = {0.5, 1, 1.001, 1.5, 2, 2.37, 3, 10, 41.3};
    for (size_t r = 0; r < COUNT_OF(rates); r++) {
        mgre_model *model = net_model(
            NULL, UNITS "transition mend after fixed(1) when not U[1] { U[1] = 1 }\ndown not U[1]",
            1, rates[r], 1);
        for (size_t t = 0; t < COUNT_OF(times); t++)
            assert_figure(figure_at(model, times[t], "availability"),
                          up_with_fixed_repair(rates[r], 1, times[t]), 1e-6);
        assert_figure(long_run_figure(model, "mdt"), 1, 1e-6);
    }
}

TEST(several_clocks_run_at_once)
{
    const char *const delays[] = {"1", "0.5 * i", "sqrt(i)"};
    const double values[][2] = {{1, 1}, {0.5, 1}, {1, sqrt(2)}};
    for (size_t d = 0; d < COUNT_OF(delays); d++) {
        mgre_model *model = net_model(
            &whole,
            UNITS "transition mend[i in 1..2] after fixed(%s) when not U[i] { U[i] = 1 }\n"
                  "down U[1] + U[2] == 0",
            2, 0.01, 2, delays[d]);
        double time = d < 2 ? 2.25 : 50;
        double a = values[d][0];
        double b = values[d][1];
        assert_figure(figure_at(model, time, "unavailability"),
                      (1 - up_with_fixed_repair(0.01, a, time)) *
                          (1 - up_with_fixed_repair(0.01, b, time)),
                      1e-6);
        assert_figure(long_run_figure(model, "unavailability"), a / (100 + a) * b / (100 + b),
                      1e-6);
    }
}

TEST(a_clock_that_starts_at_time_0_makes_a_jump)
{
    mgre_model *model = net_model(NULL, "place WAIT = 1\ntransition reply at 3 { WAIT = 0 }\n"
                                        "transition timeout after fixed(2) when WAIT { fail }");
    assert_figure(figure_at(model, 2 - 1e-9, "unreliability"), 0, 0);
    assert_figure(figure_at(model, 2, "unreliability"), exp(-6), 1e-9);
    assert_figure(figure_at(model, 2.01, "unreliability"), exp(-6), 1e-9);
    assert_figure(mttf_of(model), INFINITY, 0);
}

TEST(a_rare_timeout_keeps_its_digits)
{
    mgre_model *model =
        net_model(NULL, "place WAIT = 0\ntransition ask at 1 when not WAIT { WAIT = 1 }\n"
                        "transition reply at 50 when WAIT { WAIT = 0 }\n"
                        "transition timeout after fixed(1) when WAIT { fail }");
    assert_figure(mttf_of(model), (1 - expm1(-50) / 50) * exp(50), 1e-6);
    assert_figure(figure_at(model, 1, "unreliability"), 0, 1e-30);
    assert_figure(figure_at(model, 1.5, "hazard"), exp(-50) * (50 + exp(-25.5)) / 51, 1e-6);
}

TEST(a_rhythm_keeps_its_phase)
{
    mgre_model *model =
        net_model(NULL, "place ON = 1\ntransition stop after fixed(9) when ON { ON = 0 }\n"
                        "transition go after fixed(1) when not ON { ON = 1 }\ndown not ON\n"
                        "reward starts on go = 1");
    assert_figure(figure_at(model, 1e6 + 9.5, "unavailability"), 1, 1e-9);
    assert_figure(figure_at(model, 1e6 + 8.5, "unavailability"), 0, 0);
    assert_figure(figure_at(model, 1e6, "cumulative:starts"), 1e5, 1e-9);
    assert_figure(long_run_figure(model, "frequency"), 0.1, 1e-9);
}

TEST(a_rhythm_without_a_lattice_is_refused)
{
    mgre_model *model =
        net_model(NULL, "place ON = 1\ntransition stop after fixed(sqrt(2)) when ON { ON = 0 }\n"
                        "transition go after fixed(1) when not ON { ON = 1 }\ndown not ON");
    mgre_table *table;
    assert_refused(mgre_model_solve(model, &(double){1e4}, 1, "availability", &table, &test_error),
                   MGRE_EACCURACY, "the fixed delay of 'stop'; 'mgre simulate'");
    assert_figure(long_run_figure(model, "availability"), 2 - sqrt(2), 1e-9);
}

TEST(what_is_due_at_one_time_runs_in_the_order_written)
{
    const char *first = "transition a after fixed(0.3) when X == 0 { X = 1 }\n";
    const char *const second[] = {"transition b after fixed(3 * 0.1) when X == 0 { X = 2 }\n",
                                  "event b at 3 * 0.1 when X == 0 { X = 2 }\n"};
    for (size_t k = 0; k < 4; k++) {
        mgre_model *model = net_model(NULL, "place X = 0\n%s%sreward x = X",
                                      k % 2 ? second[k / 2] : first, k % 2 ? first : second[k / 2]);
        assert_figure(figure_at(model, 1, "reward:x"), 1 + (double)(k % 2), 1e-9);
        assert_figure(long_run_figure(model, "reward"), 1 + (double)(k % 2), 1e-9);
    }
}

/* The guard fails only in a vanishing marking, and the clock must start again all the same. */
TEST(an_immediate_transition_restarts_a_clock)
{
    mgre_model *model = net_model(NULL, "place ARMED = 1\ntransition kick at 2 { ARMED = 0 }\n"
                                        "immediate arm when not ARMED { ARMED = 1 }\n"
                                        "transition bite after fixed(1) when ARMED { fail }");
    assert_figure(mttf_of(model), expm1(2) / 2, 1e-6);
    assert_figure(figure_at(model, 1.5, "unreliability"), exp(-2) * (1 + 2 * 0.5), 1e-6);
}

/* A fault that a test finds is mended in a set time. With q the chance of being down at a test, the
 * unit works from the test on, or from the end of the repair. */
TEST(a_proof_test_starts_a_fixed_repair)
{
    const double delays[] = {8, 7.7, 24 / sqrt(2)};
    for (size_t d = 0; d < COUNT_OF(delays); d++) {
        double rate = 1e-4;
        mgre_model *model =
            net_model(NULL,
                      "place X = 0\ntransition fault at %g when X == 0 { X = 1 }\n"
                      "event test every 720 when X == 1 { X = 2 }\n"
                      "transition mend after fixed(%.17g) when X == 2 { X = 0 }\ndown X > 0",
                      rate, delays[d]);
        double full = -expm1(-rate * 720);
        double cut = -expm1(-rate * (720 - delays[d]));
        double q = full / (1 + full - cut);
        assert_figure(long_run_figure(model, "unavailability"), 1 - q / rate / 720, 1e-6);
        assert_figure(figure_at(model, 720 + delays[d], "availability"),
                      exp(-rate * (720 + delays[d])) + full, 1e-6);
    }
}

/* Renewal at the age of 100, or at failure, takes an exponential time that is far shorter. */
TEST(a_fast_stage_between_delays_is_not_lost)
{
    const double speeds[] = {1, 1e4};
    for (size_t k = 0; k < COUNT_OF(speeds); k++) {
        mgre_model *model =
            net_model(NULL,
                      "place UP = 1\ntransition renew after fixed(100) when UP { UP = 0 }\n"
                      "transition done at %g when not UP { UP = 1 }\ndown not UP",
                      speeds[k]);
        assert_figure(long_run_figure(model, "unavailability"), 1 / (1 + 100 * speeds[k]), 1e-6);
        double time = 100 + 2 / speeds[k];
        assert_figure(figure_at(model, time, "unavailability"), exp((100 - time) * speeds[k]),
                      1e-6);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(erasure_codes_match_their_references),
        cmocka_unit_test(a_fixed_repair_is_right_at_its_kinks),
        cmocka_unit_test(several_clocks_run_at_once),
        cmocka_unit_test(a_clock_that_starts_at_time_0_makes_a_jump),
        cmocka_unit_test(a_rare_timeout_keeps_its_digits),
        cmocka_unit_test(a_rhythm_keeps_its_phase),
        cmocka_unit_test(a_rhythm_without_a_lattice_is_refused),
        cmocka_unit_test(what_is_due_at_one_time_runs_in_the_order_written),
        cmocka_unit_test(an_immediate_transition_restarts_a_clock),
        cmocka_unit_test(a_proof_test_starts_a_fixed_repair),
        cmocka_unit_test(a_fast_stage_between_delays_is_not_lost),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
