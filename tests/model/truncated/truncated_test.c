#include "support/random_net.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static mgre_model *latest;

/* It lasts until the next call. */
static mgre_model *plant_with_crews(int trains, mgre_settings settings)
{
    mgre_model_free(latest);
    assert_ok(mgre_model_open("examples/plant.mspn", NULL, &settings, &latest, &test_error));
    assert_ok(mgre_model_set(latest, "trains", trains, &test_error));
    assert_ok(mgre_model_set(latest, "crews", 2, &test_error));
    return latest;
}

/* The limit keeps these quick. `make bench` solves them without it. */
TEST(parts_that_share_crews_get_the_digits_that_hold)
{
    const double cases[][4] = {{10, 5.08326629381e-6, 1.03209243006e-6, 1e-4},
                               {20, 1.26654759559e-5, 2.24293632423e-6, 2e-2},
                               {70, 5.02240376979e-5, 8.23643908892e-6, 0.5}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        mgre_model *model =
            plant_with_crews((int)cases[i][0], (mgre_settings){.max_states = 10000});
        assert_figure(long_run_figure(model, "unavailability"), cases[i][1], cases[i][3]);
        assert_figure(long_run_figure(model, "frequency"), cases[i][2], cases[i][3]);
        assert_true(model->estimated && model->shortfall > 0);
    }
}

TEST(a_tolerance_is_met_from_few_states)
{
    mgre_model *model =
        plant_with_crews(10, (mgre_settings){.tolerance = 1e-4, .max_states = 100000});
    assert_figure(mttf_of(model), 970047.897592, 1e-4);
    mgre_table *table = solved(model, 8760, NULL);
    assert_figure(((mgre_estimate){mgre_table_number(table, 0, "unreliability"),
                                   mgre_table_number(table, 0, "error")}),
                  8.9761505641e-3, 1e-4);
    assert_string_equal(mgre_table_summary_text(table, "error_kind"), "bound");
    assert_string_equal(mgre_table_summary_text(table, "mttf_error_kind"), "estimate");
}

TEST(a_mission_time_is_found_from_few_states)
{
    mgre_table *table;
    mgre_model *model = plant_with_crews(10, (mgre_settings){.tolerance = 1e-3});
    assert_ok(mgre_model_mission(model, &(double){1 - 8.9761505641e-3}, 1, &table, &test_error));
    assert_figure(
        ((mgre_estimate){mgre_table_number(table, 0, "time"), mgre_table_error(table, 0, "time")}),
        8760, 1e-2);
    mgre_table_free(table);
}

TEST(a_tolerance_beyond_the_limits_is_refused)
{
    mgre_estimate mttf;
    mgre_model *model =
        plant_with_crews(20, (mgre_settings){.tolerance = 1e-9, .max_states = 3000});
    assert_refused(mgre_model_mttf(model, &mttf, &test_error), MGRE_EACCURACY,
                   "seems to need about");
}

TEST(steady_says_why_it_lists_no_states)
{
    mgre_table *table;
    mgre_model *model = plant_with_crews(10, (mgre_settings){.max_states = 3000});
    assert_ok(mgre_model_steady(model, NULL, &table, &test_error));
    assert_int_equal(mgre_table_rows(table), 0);
    assert_contains(mgre_table_note(table, 0), "not all generated");
    assert_string_equal(mgre_table_summary_text(table, "error_kind"), "estimate");
    mgre_table_free(table);
}

TEST(a_penalty_beyond_the_kept_states_is_not_overlooked)
{
    const char *net =
        "place U[i in 1..13] = 1 rate (1 + i / 7) * 1e-4\nlet lost = sum(i in 1..13: 1 - U[i])\n"
        "transition f[i in 1..13] on U[i] { U[i] = 0 }\n"
        "transition r[i in 1..13] at 1 / (4 + i) / lost when U[i] == 0 { U[i] = 1 }\n"
        "reward cost = 1 + if lost >= 8 then 1e12 else 0";
    double truth =
        figure_at(net_model(&(mgre_settings){.no_prune = true}, "%s", net), 100, "reward:cost")
            .value;
    assert_true(truth > 1.01);
    assert_figure(figure_at(net_model(NULL, "%s", net), 100, "reward:cost"), truth, 1e-9);
    assert_true(isnan(
        figure_at(net_model(&(mgre_settings){.max_states = 300}, "%s", net), 100, "reward:cost")
            .value));
}

static const mgre_settings small = {.max_states = 20000};

/* With a server for each, the number in the system is Poisson. It starts far from where it stays.
 */
TEST(an_unbounded_net_has_curves_and_a_long_run)
{
    mgre_model *model =
        net_model(&small, "place Q = 0 rate 1\ntransition come at 40 { Q += 1 }\n"
                          "transition go on Q { Q -= 1 }\nreward length = Q\nlabel idle = Q == 0");
    assert_figure(figure_at(model, 2, "reward:length"), -40 * expm1(-2), 1e-9);
    assert_figure(figure_at(model, 2, "probability:idle"), exp(40 * expm1(-2)), 1e-9);
    assert_figure(long_run_figure(model, "reward"), 40, 1e-9);
    assert_figure(long_run_figure(model, "availability"), 1, 0);
}

TEST(a_queue_is_down_as_its_geometric_tail_says)
{
    mgre_model *model =
        net_model(&small, "place Q = 0\ntransition come at 0.9 { Q += 1 }\n"
                          "transition go at 1 when Q > 0 { Q -= 1 }\ndown Q >= 300");
    assert_figure(long_run_figure(model, "unavailability"), pow(0.9, 300), 1e-9);
    assert_figure(long_run_figure(model, "frequency"), 0.1 * pow(0.9, 300), 1e-9);
}

TEST(a_busy_queue_is_followed_far_out)
{
    mgre_model *model = net_model(&(mgre_settings){.max_states = 100000},
                                  "place Q = 0\ntransition come at 0.97 { Q += 1 }\n"
                                  "transition go at 1 when Q > 0 { Q -= 1 }\nreward length = Q");
    assert_figure(long_run_figure(model, "reward"), 0.97 / (1 - 0.97), 1e-9);
}

TEST(a_queue_that_grows_for_ever_has_no_long_run)
{
    mgre_table *table;
    mgre_model *model = net_model(&small, "place Q = 0\ntransition come at 2 { Q += 1 }\n"
                                          "transition go at 1 when Q > 0 { Q -= 1 }\ndown Q == 0");
    assert_refused(mgre_model_steady(model, NULL, &table, &test_error), MGRE_ELIMIT, "unbounded");
}

/* The queue has no bearing on the life, which is exponential. */
TEST(a_declared_life_gives_the_mttf_a_bound)
{
    const char *net =
        "place Q = 30\ntransition come at 1 { Q += 1 }\ntransition go at 2 when Q > 0 { Q -= 1 }\n"
        "transition end at 0.001 when Q >= 0 { fail }\n";
    for (int has_life = 0; has_life <= 1; has_life++) {
        mgre_model *model = net_model(&small, "%s%s", net, has_life ? "life 1001" : "");
        assert_figure(mttf_of(model), 1000, 1e-9);
        assert_int_equal(model->estimated, !has_life);
    }
}

TEST(a_marking_that_never_fails_makes_the_mttf_infinite)
{
    mgre_model *model =
        net_model(&small, "place Q = 0\nplace ON = 1\ntransition come at ON { Q += 1 }\n"
                          "transition go at 2 * ON when Q > 0 { Q -= 1 }\ntransition stop at ON "
                          "when Q == 9 { ON = 0 }\n"
                          "transition end at ON { fail }");
    assert_close(mttf_of(model).value, INFINITY, 0);
}

TEST(a_net_with_cycles_can_be_stored_pruned)
{
    char *text;
    size_t size;
    FILE *out = open_memstream(&text, &size);
    assert_ok(mgre_model_write(plant_with_crews(10, (mgre_settings){0}),
                               &(mgre_write_options){.prune = 0.01}, out, &test_error));
    fclose(out);
    mgre_model *stored;
    assert_ok(mgre_model_parse(text, "plant.ctmc", NULL, NULL, &stored, &test_error));
    mgre_point point = point_at(stored, 8760);
    assert_figure(((mgre_estimate){point.unreliability, point.error}), 8.9761505641e-3, 0.02);
    assert_in_range(whole_chain(stored)->states, 100, 20000);
    mgre_model_free(stored);
    free(text);
}

TEST(random_nets_agree_with_their_whole_chains)
{
    int truncated = 0;
    for (uint64_t seed = 0; seed < 30; seed++) {
        char net[8192]; /* the last line ties all the parts together */
        snprintf(net, sizeof net,
                 "%stransition tie at 1e-3 when P0 + P1 + P2 + P3 + P4 + P5 + P6 + P7 == 10 and P0 "
                 "== 1 { P0 = 2 }",
                 random_net(seed, seed % 2 ? 0.01 : 1e-4, true));
        truncated += assert_agrees_with_whole(net, &(mgre_settings){.max_states = 400}, 3);
    }
    assert_in_range(truncated, 75, 90);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(parts_that_share_crews_get_the_digits_that_hold),
        cmocka_unit_test(a_tolerance_is_met_from_few_states),
        cmocka_unit_test(a_mission_time_is_found_from_few_states),
        cmocka_unit_test(a_tolerance_beyond_the_limits_is_refused),
        cmocka_unit_test(steady_says_why_it_lists_no_states),
        cmocka_unit_test(a_penalty_beyond_the_kept_states_is_not_overlooked),
        cmocka_unit_test(an_unbounded_net_has_curves_and_a_long_run),
        cmocka_unit_test(a_queue_is_down_as_its_geometric_tail_says),
        cmocka_unit_test(a_busy_queue_is_followed_far_out),
        cmocka_unit_test(a_queue_that_grows_for_ever_has_no_long_run),
        cmocka_unit_test(a_declared_life_gives_the_mttf_a_bound),
        cmocka_unit_test(a_marking_that_never_fails_makes_the_mttf_infinite),
        cmocka_unit_test(a_net_with_cycles_can_be_stored_pruned),
        cmocka_unit_test(random_nets_agree_with_their_whole_chains),
    };
    int failures = cmocka_run_group_tests(tests, NULL, NULL);
    mgre_model_free(latest);
    return failures;
}
