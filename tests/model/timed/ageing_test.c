/* Rates that read the time, against closed forms. */
#include "support/models.h"

#include <math.h>

static const mgre_settings whole = {.no_prune = true, .no_plot = true};

TEST(wear_matches_its_references)
{
    mgre_model *model = example_model("wear-out", "");
    assert_close(point_at(model, 2000).unreliability, 8.96602904312e-3, 1e-9);
    assert_true(model->estimated);
    model = example_model("wear-out", "shape=0.7 repair=0");
    assert_close(point_at(model, 100).unreliability, 0.0112747315186, 1e-9);
    assert_close(mttf_of(model).value, 4418.83053644, 1e-9);
}

/* The idle transition keeps the rates from being one function of time. */
static mgre_model *part(const char *rate, bool is_general)
{
    return net_model(&whole, "place IDLE = 0\ntransition t at %s { fail }\n%s", rate,
                     is_general ? "transition idle at 0.5 { IDLE = 1 - IDLE }" : "");
}

TEST(weibull_lives_of_any_shape)
{
    const double shapes[] = {0.2, 0.7, 1.5, 8};
    const double times[] = {1e-3, 1, 12};
    for (size_t k = 0; k < 2 * COUNT_OF(shapes); k++) {
        double shape = shapes[k / 2];
        char rate[64];
        snprintf(rate, sizeof rate, "%g / 10 * (time / 10)^(%g - 1)", shape, shape);
        mgre_model *model = part(rate, k % 2);
        mgre_point points[COUNT_OF(times)];
        assert_ok(mgre_model_reliability(model, times, COUNT_OF(times), points, &test_error));
        for (size_t t = 0; t < COUNT_OF(times); t++)
            assert_figure(((mgre_estimate){points[t].unreliability, points[t].error}),
                          -expm1(-pow(times[t] / 10, shape)), 1e-6);
        assert_figure(mttf_of(model), 10 * tgamma(1 + 1 / shape), 1e-6);
        assert_figure(figure_at(model, 5, "hazard"), shape / 10 * pow(0.5, shape - 1), 1e-6);
    }
}

TEST(jumps_pulses_and_peaks_are_not_missed)
{
    const struct {
        const char *rate;
        double hazard; /* by time 1000 */
    } cases[] = {
        {"if time < 100 then 0 else 1e-3", 0.9},
        {"if time > 700 and time < 700.001 then 50 else 1e-6", 0.05 + 1e-6 * 999.999},
        {"exp(-((time - 613) / 0.01)^2)", 0.01 * sqrt(acos(-1))},
        {"1e-4 * (1 + exp(-50 * time))", 0.1 + 2e-6},
        {"1e-4 * (1 + exp(50 * (min(time, 1000) - 1000)))", 0.1 + 2e-6},
        {"1e-3 * (time % 100 < 1)", 0.01},
        {"1e-4 * floor(time / 300)", 0.12},
        {"1e-6 * max(0, time - 900)", 0.005},
        {"if time > 400 then 1e-3 * (time - 400)^-0.25 else 0", 1e-3 * pow(600, 0.75) / 0.75},
    };
    for (size_t k = 0; k < 2 * COUNT_OF(cases); k++) {
        mgre_point point = point_at(part(cases[k / 2].rate, k % 2), 1000);
        assert_figure(
            ((mgre_estimate){point.unreliability, point.error + 1e-9 * point.unreliability}),
            -expm1(-cases[k / 2].hazard), 1e-6);
    }
}

TEST(rare_and_late_figures_keep_their_digits)
{
    mgre_model *model =
        net_model(&whole, "place A = 6 rate 2 * time\nplace B = 1 rate 1\n"
                          "transition a on A { A -= 1 }\ntransition b on B { B = 0 }\n"
                          "failed A + B == 0");
    assert_figure(figure_at(model, 1e-3, "unreliability"), pow(expm1(-1e-6), 6) * -expm1(-1e-3),
                  1e-6);
    assert_figure(figure_at(model, 100, "reliability"), exp(-100), 1e-6);
    model = part("2 * time", true);
    assert_figure(figure_at(model, 3, "mean:unavailability"), 1 - sqrt(acos(-1)) / 6 * erf(3),
                  1e-6);
    assert_figure(figure_at(model, 1e-10, "mean:unavailability"), 1e-20 / 3, 1e-6);
    assert_figure(figure_at(model, 1e4, "mean:unavailability"), 1 - sqrt(acos(-1)) / 2e4, 1e-6);
    assert_figure(mttf_of(part("exp(-time)", false)), INFINITY, 0);
}

TEST(a_rate_is_read_only_where_it_applies)
{
    mgre_model *model =
        net_model(NULL, "place OLD = 0\nplace N = 0\nevent e at 10 { OLD = 1 }\n"
                        "transition t at (time - 10) * (2 - N) when OLD { N += 1 }\n"
                        "reward n = N\nreward paid on t = 3");
    assert_figure(figure_at(model, 11, "reward:n"), -2 * expm1(-0.5), 1e-6);
    assert_figure(figure_at(model, 11, "cumulative:paid"), -6 * expm1(-0.5), 1e-6);
    model = net_model(NULL, "place OLD = 0\nevent e at 10 { OLD = 1 }\n"
                            "transition t at time - 10 when OLD { fail }");
    assert_figure(figure_at(model, 11, "reliability"), exp(-0.5), 1e-6);
    assert_refused(mgre_model_reliability(part("1 - time", true), &(double){2}, 1, &(mgre_point){0},
                                          &test_error),
                   MGRE_EINPUT, "the rate of 't' is negative at time");
}

TEST(ageing_works_with_events_and_fixed_delays)
{
    const char *unit =
        "place UP = 1 rate 0.02 * time\ntransition t on UP { UP = 0 }\ndown not UP\n";
    mgre_model *model = net_model(NULL, "%sevent test every 1 { UP = 1 }", unit);
    assert_figure(figure_at(model, 20.5, "availability"), exp(-0.01 * (20.5 * 20.5 - 400)), 1e-6);
    assert_figure(mttf_of(model), 5 * sqrt(acos(-1)), 1e-6);

    /* Up at 3 after no fault, or after one at s < 1 that is mended at s + 2. */
    model = net_model(NULL, "%stransition mend after fixed(2) when not UP { UP = 1 }", unit);
    double once = exp(-0.05) * 0.02 * (exp(0.04) * (0.04 - 1) + 1) / (0.04 * 0.04);
    assert_figure(figure_at(model, 3, "availability"), exp(-0.09) + once, 1e-6);
}

TEST(a_net_that_ages_has_no_long_run)
{
    mgre_table *table;
    assert_refused(mgre_model_steady(example_model("wear-out", ""), NULL, &table, &test_error),
                   MGRE_EINPUT, "the rate of 'seizure' reads 'time'");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(wear_matches_its_references),
        cmocka_unit_test(weibull_lives_of_any_shape),
        cmocka_unit_test(jumps_pulses_and_peaks_are_not_missed),
        cmocka_unit_test(rare_and_late_figures_keep_their_digits),
        cmocka_unit_test(a_rate_is_read_only_where_it_applies),
        cmocka_unit_test(ageing_works_with_events_and_fixed_delays),
        cmocka_unit_test(a_net_that_ages_has_no_long_run),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
