/* Events. The reference values come from matrix exponentials at 30 digits. */
#include "math/random.h"
#include "model/timed/timed.h"
#include "report/table/contents.h"
#include "support/models.h"

#include <math.h>
#include <string.h>

static const mgre_settings whole = {.no_prune = true, .no_plot = true};

static void check_trip_system(const char *inputs, const double expected[6])
{
    mgre_model *model = example_model("proof-test", inputs);
    const mgre_estimate figures[] = {figure_at(model, 87600, "mean:unavailability"),
                                     figure_at(model, 87600, "failures"),
                                     figure_at(model, 13140, "unavailability"),
                                     long_run_figure(model, "unavailability"),
                                     long_run_figure(model, "frequency"),
                                     mttf_of(model)};
    for (size_t i = 0; i < COUNT_OF(figures); i++) {
        assert_close(figures[i].value, expected[i], 1e-10);
        assert_true(figures[i].error < 1e-9 * expected[i]);
    }
    assert_false(model->estimated);
}

TEST(proof_tests_and_phases_match_their_references)
{
    check_trip_system("", (double[]){1.10907452643e-4, 2.62469806292e-3, 1.1049507145e-4,
                                     1.10917548945e-4, 2.99632512423e-8, 33406613.6849});
    check_trip_system("channels=3 need=2",
                      (double[]){1.13628444964e-4, 3.49280418939e-3, 1.12509495039e-4,
                                 1.13645655708e-4, 3.9874975209e-8, 25196110.8908});
    assert_close(point_at(example_model("phased-mission", ""), 11.5).unreliability,
                 4.37130836971e-5, 1e-10);
}

TEST(a_rare_failure_keeps_its_digits_over_any_number_of_periods)
{
    mgre_model *model = net_model(NULL, "place UP = 2 rate 1e-15\ntransition t on UP { UP -= 1 }\n"
                                        "event test every 1 { UP = 2 }\ndown UP == 0");
    assert_figure(mttf_of(model), 1e30, 1e-9);
    assert_figure(long_run_figure(model, "unavailability"), 1e-30 / 3, 1e-9);
    assert_figure(figure_at(model, 1e6 + 0.5, "unreliability"), (1e6 + 0.25) * 1e-30, 1e-9);
    assert_figure(figure_at(model, 1e6 + 0.5, "unavailability"), 0.25e-30, 1e-9);
    assert_figure(figure_at(model, 3e30, "reliability"), exp(-3), 1e-9);
}

TEST(times_that_differ_by_rounding_are_one)
{
    mgre_model *model = net_model(NULL, "place X = 0\nevent clear every 0.3 { X = 0 }\n"
                                        "event count every 0.1 { X += 1 }\nreward x = X");
    const double times[] = {0.3, 3 * 0.1, 0.1 + 0.2, 0.7 - 0.1, 3e5, 3e6 * 0.1, 0.3 * 123456789};
    for (size_t i = 0; i < COUNT_OF(times); i++)
        assert_figure(figure_at(model, times[i], "reward:x"), 1, 1e-9);
    assert_figure(figure_at(model, 0.6 - 1e-12, "reward:x"), 3, 1e-9);
    assert_figure(long_run_figure(model, "reward"), 2, 1e-9);
}

TEST(an_event_is_fired_only_in_the_markings_of_its_times)
{
    mgre_model *model = net_model(NULL, "place CREW = 0\nplace STEP = 0\n"
                                        "event in every 24 from 8 { CREW += 1 }\n"
                                        "event out every 24 from 16 { CREW -= 1 }\n"
                                        "event grow at 100 { STEP += 1 }\n"
                                        "event again at 1e7 { STEP += 1 }\nreward r = CREW * STEP");
    assert_figure(long_run_figure(model, "reward"), 2.0 / 3, 1e-9);
    assert_figure(figure_at(model, 130, "cumulative:r"), 10, 1e-9);
    assert_figure(mttf_of(model), INFINITY, 0);
}

TEST(a_place_that_counts_events_has_curves_but_no_means)
{
    mgre_model *model = net_model(NULL, "place N = 0\nevent year every 1 { N += 1 }\n"
                                        "transition t at 0.01 * N { fail }");
    assert_figure(figure_at(model, 10.5, "reliability"), exp(-0.01 * (45 + 5)), 1e-9);
    assert_refused(mgre_model_mttf(model, &(mgre_estimate){0}, &test_error), MGRE_EACCURACY,
                   "the event 'year'; 'mgre simulate'");
}

/* A demand at 2, 5, 8, ... trips it with the chance 0.25, by way of an immediate transition. */
TEST(the_jumps_of_events_fail_flow_and_earn)
{
    mgre_model *model = net_model(
        NULL, "place OUT = 0\nplace ASKED = 0\nevent demand every 3 from 2 { ASKED = 1 }\n"
              "immediate trip when ASKED { ASKED = 0; OUT = 1 }\n"
              "immediate pass weight 3 when ASKED { ASKED = 0 }\n"
              "event reset every 3 { OUT = 0 }\ndown OUT\nlabel up = not OUT\nlabel out = OUT\n"
              "reward cost on trip = 8\nreward cost on reset = -1\nreward cost = OUT");
    assert_figure(mttf_of(model), 2 + 3 * 3, 1e-9);
    assert_figure(figure_at(model, 8, "failures"), 0.75, 1e-9);
    assert_figure(figure_at(model, 8, "cumulative:cost"), 6 - 2 + 0.5, 1e-9);
    assert_figure(long_run_figure(model, "reward"), (2 - 1 + 0.25) / 3, 1e-9);
    assert_figure(long_run_figure(model, "mdt"), 1, 1e-9);
    mgre_estimate back;
    struct measure flow = {MEASURE_FLOW, .column = 1, .cumulative = true, .result = &back};
    struct transient problem = {
        .role = DOWN_GOES_ON, .times = &(double){8}, .count = 1, .measures = &flow, 1};
    assert_ok(MODEL_CALL(model, model_transient(model, &problem, &test_error)));
    assert_figure(back, 0.5, 1e-9);
}

TEST(failure_for_good_counts_as_time_down)
{
    mgre_model *model = net_model(NULL, "place P = 0\nevent e every 2 { survive 0.5 }");
    assert_figure(figure_at(model, 5, "mean:unavailability"), (2 * 0.5 + 0.75) / 5, 1e-9);
    assert_figure(mttf_of(model), 4, 1e-9);
    model = net_model(NULL, "place P = 0\nevent e at 0 { fail }\nevent f every 1 { }");
    assert_figure(figure_at(model, 1e6, "mean:unavailability"), 1, 1e-9);
    assert_figure(mttf_of(model), 0, 0);
    model = net_model(NULL, "place P = 0\nstart { fail }\nevent f every 1 { }");
    assert_figure(figure_at(model, 1e6, "mean:unavailability"), 1, 1e-9);
    assert_figure(mttf_of(model), 0, 0);
}

static double mean_down(double rate, double period)
{
    return 1 + expm1(-rate * period) / (rate * period);
}

TEST(periods_without_a_common_multiple_give_an_estimate)
{
    mgre_model *model =
        net_model(&whole, "place A = 1 rate 0.01\nplace B = 1 rate 0.02\n"
                          "transition a on A { A = 0 }\ntransition b on B { B = 0 }\n"
                          "event ta every 1 { A = 1 }\nevent tb every sqrt(2) { B = 1 }\n"
                          "down A + B == 0");
    assert_figure(figure_at(model, 1000.5, "unavailability"),
                  expm1(-0.005) * expm1(-0.02 * fmod(1000.5, sqrt(2))), 1e-9);
    assert_figure(long_run_figure(model, "unavailability"),
                  mean_down(0.01, 1) * mean_down(0.02, sqrt(2)), 1e-6);
    assert_true(model->estimated);
}

/* 2048 states. Each test finds a fault with the chance 0.9, so all of them stay possible. */
TEST(a_net_too_large_for_dense_matrices_settles)
{
    mgre_model *model =
        net_model(&whole, "place U[i in 1..11] = 1 rate 0.01 * i\n"
                          "transition t[i in 1..11] on U[i] { U[i] = 0 }\n"
                          "event e[i in 1..11] every 1 { chance 0.9 { U[i] = 1 } }\n"
                          "down sum(i in 1..11: U[i]) == 0\nreward up = sum(i in 1..11: U[i])");
    double all_down = 1;
    double up = 0;
    for (int i = 1; i <= 11; i++) {
        double after_test = 0.9 / (1 - 0.1 * exp(-0.01 * i));
        all_down *= 1 - after_test * exp(-0.005 * i);
        up += after_test * (1 - mean_down(0.01 * i, 1));
    }
    assert_figure(figure_at(model, 1e6 + 0.5, "unavailability"), all_down, 1e-9);
    assert_figure(long_run_figure(model, "reward"), up, 1e-9);
}

TEST(a_plot_has_the_true_peaks_and_troughs)
{
    const double ends[] = {2.5 * 8760, 1e6, 1e6 * 8760};
    for (size_t k = 0; k < COUNT_OF(ends); k++) {
        mgre_table *table = solved(example_model("proof-test", ""), ends[k], "unavailability");
        const struct column_drawing *curve =
            &table->drawing.columns[names_find(&table->columns, "unavailability")];
        double peak = 0;
        double trough = 1;
        for (size_t i = curve->curve_length / 2; i < curve->curve_length; i++) {
            peak = fmax(peak, curve->curve[i].y);
            trough = fmin(trough, curve->curve[i].y);
        }
        assert_close(peak, 2.229146e-4, 1e-4);
        assert_true(trough < peak / 50);
    }
}

TEST(each_state_has_a_curve)
{
    mgre_model *model = net_model(NULL, "place UP = 2 rate 1\ntransition t on UP { UP -= 1 }\n"
                                        "event e every 1 { UP = 2 }\nfailed UP == 0");
    mgre_table *table;
    assert_ok(mgre_model_state_curves(model, &(double){1.5}, 1, &table, &test_error));
    double alive = 1 - pow(expm1(-1), 2);
    const double expected[] = {alive * exp(-1), -2 * alive * exp(-0.5) * expm1(-0.5),
                               1 - alive * (1 - pow(expm1(-0.5), 2))};
    for (size_t i = 0; i < COUNT_OF(expected); i++)
        assert_close(mgre_table_number(table, i, "probability"), expected[i], 1e-12);
    mgre_table_free(table);
}

enum {
    STATES = 3, /* and failure */
    EVENTS = 3
};

struct random_net {
    double rate[STATES][STATES + 1];
    int first[EVENTS], period[EVENTS]; /* in tenths; a period of 0 means once */
    int from[EVENTS], to[EVENTS];
};

static mgre_model *draw_net(struct random *random, struct random_net *net)
{
    mgre_error text = {"place X = 0\ndown X == 2\nfailed X == 3\n"};
    for (int i = 0; i < STATES; i++)
        for (int j = 0; j <= STATES; j++) {
            bool is_used = j != i && (j == i + 1 || random_below(random, 2));
            net->rate[i][j] = is_used ? ldexp(1, -(int)random_below(random, 8) - 6 * (j == 3)) : 0;
            if (is_used)
                error_append(&text, "transition t%d%d at %.17g when X == %d { X = %d }\n", i, j,
                             net->rate[i][j], i, j);
        }
    for (int e = 0; e < EVENTS; e++) {
        net->period[e] = random_below(random, 4) ? 1 + (int)random_below(random, 6U << 2 * e) : 0;
        net->first[e] = (int)random_below(random, 200);
        net->from[e] = (int)random_below(random, STATES);
        net->to[e] = (int)random_below(random, STATES);
        error_append(&text, "event e%d ", e);
        error_append(&text, net->period[e] ? "every %d * 0.1 from" : "at", net->period[e]);
        error_append(&text, " %d / 10 when X == %d { chance 0.75 { X = %d } }\n", net->first[e],
                     net->from[e], net->to[e]);
    }
    return net_model(&whole, "%s", text.message);
}

/* x has the states, failure, the time down and the failures. */
static void step_a_tenth(const struct random_net *net, long double *x)
{
    long double term[STATES + 3];
    memcpy(term, x, sizeof term);
    for (int k = 1; k < 16; k++) {
        long double next[STATES + 3] = {[STATES + 1] = term[2] + term[3]};
        for (int i = 0; i < STATES; i++)
            for (int j = 0; j <= STATES; j++) {
                long double flow = term[i] * net->rate[i][j];
                next[i] -= flow;
                next[j] += flow;
                next[STATES + 2] += i < 2 && j >= 2 ? flow : 0;
            }
        for (int i = 0; i < STATES + 3; i++)
            x[i] += term[i] = next[i] / (10 * k);
    }
}

TEST(random_calendars_match_plain_stepping)
{
    struct random random = random_new(14, 0);
    for (int trial = 0; trial < 40; trial++) {
        struct random_net net;
        mgre_model *model = draw_net(&random, &net);
        long double x[STATES + 3] = {1};
        int last = 1 + (int)random_below(&random, 4000);
        for (int tick = 0; tick <= last; tick++) {
            if (tick > 0)
                step_a_tenth(&net, x);
            for (int e = 0; e < EVENTS; e++) {
                int since = tick - net.first[e];
                bool is_due =
                    since == 0 || (since > 0 && net.period[e] && since % net.period[e] == 0);
                long double moved = is_due ? 0.75L * x[net.from[e]] : 0;
                x[net.from[e]] -= moved;
                x[net.to[e]] += moved;
                x[STATES + 2] += net.from[e] < 2 && net.to[e] == 2 ? moved : 0;
            }
        }
        double time = last * 0.1;
        assert_figure(figure_at(model, time, "unavailability"), (double)(x[2] + x[3]), 1e-9);
        assert_figure(figure_at(model, time, "mean:unavailability"), (double)x[4] / time, 1e-9);
        assert_figure(figure_at(model, time, "failures"), (double)x[5], 1e-9);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(proof_tests_and_phases_match_their_references),
        cmocka_unit_test(a_rare_failure_keeps_its_digits_over_any_number_of_periods),
        cmocka_unit_test(times_that_differ_by_rounding_are_one),
        cmocka_unit_test(an_event_is_fired_only_in_the_markings_of_its_times),
        cmocka_unit_test(a_place_that_counts_events_has_curves_but_no_means),
        cmocka_unit_test(the_jumps_of_events_fail_flow_and_earn),
        cmocka_unit_test(failure_for_good_counts_as_time_down),
        cmocka_unit_test(periods_without_a_common_multiple_give_an_estimate),
        cmocka_unit_test(a_net_too_large_for_dense_matrices_settles),
        cmocka_unit_test(a_plot_has_the_true_peaks_and_troughs),
        cmocka_unit_test(each_state_has_a_curve),
        cmocka_unit_test(random_calendars_match_plain_stepping),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
