/* Timed nets of which only the likely markings are generated. */
#include "math/random.h"
#include "support/models.h"

#include <math.h>

static const mgre_settings whole = {.no_prune = true, .no_plot = true};
static const mgre_settings few_states = {.max_states = 700, .no_plot = true};

/* With constant service and the load r, the mean number is r + r^2 / (2 (1 - r)). */
TEST(a_queue_without_end_matches_pollaczek_and_khinchine)
{
    mgre_model *model =
        net_model(&(mgre_settings){.max_states = 2000},
                  "place Q = 0\ntransition join at 1 { Q += 1 }\nreward q = Q\n"
                  "transition leave after fixed(0.5) when Q { Q -= 1 }\ndown Q > 0");
    assert_figure(long_run_figure(model, "reward"), 0.75, 1e-6);
    assert_true(model->largest.pruned);
}

TEST(a_count_that_ages_is_poisson)
{
    mgre_model *model = net_model(&few_states, "place N = 0\ntransition t at 2 * time { N += 1 }\n"
                                               "reward n = N\nlabel two = N == 2\ndown N == 0");
    assert_figure(figure_at(model, 2, "probability:two"), 8 * exp(-4), 1e-6);
    assert_figure(figure_at(model, 2, "reward:n"), 4, 1e-6);
}

/* One crew serves all parts, and a test finds the dormant faults. */
static mgre_model *plant(const mgre_settings *settings, double rate, double period)
{
    return net_model(settings,
                     "place X[i in 1..7] = 0\nlet out = sum(i in 1..7: X[i] == 2)\n"
                     "transition fault[i in 1..7] at %g * i when X[i] == 0 { chance 0.2 { X[i] = 1 "
                     "} else { X[i] = 2 } }\n"
                     "transition mend[i in 1..7] at 1 / out when X[i] == 2 { X[i] = 0 }\n"
                     "event test every %g { for i in 1..7 { if X[i] { X[i] = 2 } } }\n"
                     "down sum(i in 1..7: X[i] > 0) > 1 and X[1] > 0",
                     rate, period);
}

TEST(the_errors_cover_the_whole_net)
{
    struct random random = random_new(1408, 0);
    for (int trial = 0; trial < 2; trial++) {
        double rate = 1e-5 * pow(0.1, random_uniform(&random));
        double period = 2 + 20 * random_uniform(&random);
        mgre_model *cut = plant(&few_states, rate, period);
        mgre_model *all = plant(&whole, rate, period);
        mgre_point point = point_at(cut, 100);
        assert_false(cut->estimated);
        assert_true(cut->largest.pruned);
        assert_figure(((mgre_estimate){point.unreliability, point.error}),
                      point_at(all, 100).unreliability, 1e-3);
        assert_figure(mttf_of(cut), mttf_of(all).value, 1e-3);
        assert_figure(figure_at(cut, 100, "mean:unavailability"),
                      figure_at(all, 100, "mean:unavailability").value, 0.1);
        assert_figure(long_run_figure(cut, "frequency"), long_run_figure(all, "frequency").value,
                      0.1);
    }
}

TEST(a_truncation_without_a_digit_is_refused)
{
    assert_refused(
        mgre_model_mttf(net_model(&few_states, "place N = 0\ntransition t at 1 { N += 1 }\n"
                                               "event e every 1 { }\nfailed N == 1000"),
                        &(mgre_estimate){0}, &test_error),
        MGRE_ELIMIT, "give no digit either\nthe net has the event 'e'; 'mgre simulate'");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_queue_without_end_matches_pollaczek_and_khinchine),
        cmocka_unit_test(a_count_that_ages_is_poisson),
        cmocka_unit_test(the_errors_cover_the_whole_net),
        cmocka_unit_test(a_truncation_without_a_digit_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
