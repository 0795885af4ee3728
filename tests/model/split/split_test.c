/* Part i fails at 1e-5 (1 + i mod 7) and is repaired at 1 / (4 + 4 (i mod 5)). */
#include "support/random_net.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#define DIGITS 5e-12 /* of the reference values */

static const char *const parts = "place UP[i in 1..n] = 1 rate 1e-5 * (1 + i % 7)\n"
                                 "transition fault[i in 1..n] on UP[i] { UP[i] = 0 }\n";
static const char *const repairs =
    "transition repair[i in 1..n] at 1 / (4 + 4 * (i % 5)) when UP[i] == 0 { UP[i] = 1 }\n";

static void assert_value(mgre_estimate x, double reference)
{
    assert_within(x.value, reference, x.error + DIGITS * reference);
    assert_true(x.error <= 1e-9 * reference);
}

static const struct plant {
    int trains;
    double unavailability, frequency, mttf, in_a_year;
} plants[] = {{7, 3.56470911328e-6, 7.43278165649e-7, 1347059.78963, 6.47174024122e-3},
              {20, 1.24948386776e-5, 2.24256575178e-6, 446477.84786, 0.0193986662809},
              {2000, 1.35889017766e-3, 2.34370666154e-4, 4281.26780471, 0.871225274259}};

static void assert_plant(mgre_model *model, const struct plant *plant)
{
    assert_value(long_run_figure(model, "unavailability"), plant->unavailability);
    assert_value(long_run_figure(model, "frequency"), plant->frequency);
    assert_value(mttf_of(model), plant->mttf);
    assert_value(figure_at(model, 8760, "unreliability"), plant->in_a_year);
}

TEST(plants_of_thousands_of_parts_are_solved)
{
    for (const struct plant *plant = plants; plant < plants + COUNT_OF(plants); plant++) {
        char inputs[32];
        snprintf(inputs, sizeof inputs, "trains=%d", plant->trains);
        assert_plant(example_model("plant", inputs), plant);
    }
}

/* The conditions are one line each, or one test of the least sum, with the places in any order. */
static mgre_model *flat_plant(int trains, bool as_minimum)
{
    char *text;
    size_t size;
    FILE *out = open_memstream(&text, &size);
    for (int k = 0; k < 3 * trains; k++) {
        int i = k * 11 % (3 * trains) + 1;
        fprintf(out,
                "place U%d = 1 rate %de-5\nplace D%d = 0\ntransition f%d on U%d { U%d -= 1; D%d += "
                "1 }\n",
                i, 1 + i % 7, i, i, i, i, i);
        fprintf(out, "transition r%d at D%d / %d { D%d -= 1; U%d += 1 }\n", i, i, 4 + 4 * (i % 5),
                i, i);
    }
    fprintf(out, "%s", as_minimum ? "down 2 > min(9" : "");
    for (int t = 1; t <= trains; t++)
        fprintf(out, as_minimum ? ", U%d + U%d + U%d" : "down D%d + D%d + D%d >= 2\n", 3 * t - 2,
                3 * t - 1, 3 * t);
    fprintf(out, "%s\n", as_minimum ? ")" : "");
    fclose(out);
    mgre_model *model;
    assert_ok(mgre_model_parse(text, "flat.mspn", NULL, NULL, &model, &test_error));
    free(text);
    return model;
}

TEST(the_parts_are_found_however_the_net_is_written)
{
    for (int form = 0; form < 5; form++) {
        mgre_model *model = flat_plant(plants[form / 2].trains, form % 2);
        assert_plant(model, &plants[form / 2]);
        mgre_model_free(model);
    }
}

TEST(a_line_is_down_while_two_neighbours_are)
{
    mgre_model *line = net_model(
        NULL, "param n = 200\n%s%sdown any(i in 1..n - 1: UP[i] + UP[i + 1] == 0)", parts, repairs);
    assert_value(long_run_figure(line, "unavailability"), 4.83548601021e-5);
    assert_value(long_run_figure(line, "frequency"), 8.0809499083e-6);
    mgre_estimate down;
    struct transient problem = {.role = DOWN_GOES_ON,
                                .times = &(double){10},
                                .count = 1,
                                .measures = &(struct measure){MEASURE_DOWN, .result = &down},
                                .measure_count = 1};
    assert_ok(MODEL_CALL(line, model_transient(line, &problem, &test_error)));
    assert_value(down, 1.32815995084e-5);
}

TEST(a_vote_keeps_the_digits_of_a_tiny_chance)
{
    mgre_model *vote = net_model(NULL, "param n = 100\n%sfailed sum(i in 1..n: UP[i]) < 50", parts);
    assert_value(figure_at(vote, 1000, "unreliability"), 5.27628818195e-46);
    assert_value(mttf_of(vote), 19749.6643495);
}

TEST(pairs_in_series_may_have_rates_far_apart)
{
    const double cases[][3] = {{8, 0.896812518707, 799230.106621},
                               {100, 0.200694795833, 54719.2206062}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        mgre_model *pairs =
            net_model(NULL,
                      "param n = %g\nplace UP[i in 1..n] = 2 rate 1e-5 * (1 + i %% 5)\n"
                      "transition fault[i in 1..n] on UP[i] { UP[i] -= 1 }\n"
                      "transition repair[i in 1..n] at 10^(5 * (i - 1) / (n - 1) - 3) when UP[i] "
                      "== 1 { UP[i] = 2 }\n"
                      "failed any(i in 1..n: UP[i] == 0)",
                      cases[i][0]);
        assert_value(figure_at(pairs, 87600, "reliability"), cases[i][1]);
        assert_value(mttf_of(pairs), cases[i][2]);
    }
}

/* Ten equal parts are a birth-death chain, whose time from k broken to k + 1 is
 * (1 + k mu T(k - 1)) / ((10 - k) lambda). */
TEST(repaired_parts_in_parallel_do_not_factor)
{
    mgre_model *model = net_model(
        NULL,
        "place UP[i in 1..10] = 1 rate 0.5\ntransition fault[i in 1..10] on UP[i] { UP[i] = 0 }\n"
        "transition repair[i in 1..10] at 1 when UP[i] == 0 { UP[i] = 1 }\n"
        "down all(i in 1..10: UP[i] == 0)");
    double mttf = 0;
    double step = 0;
    for (int k = 0; k < 10; k++)
        mttf += step = (1 + k * step) / ((10 - k) * 0.5);
    assert_figure(mttf_of(model), mttf, 1e-9);
    assert_figure(long_run_figure(model, "unavailability"), pow(3, -10), 1e-9);
}

TEST(a_part_that_is_larger_alone_than_the_whole_net_is_not_generated)
{
    mgre_model *model = net_model(NULL, "place A = 0\nplace B = 0\ntransition a at 1 { A += 1 "
                                        "}\ntransition b at 3 { B += 1 }\nfailed A + B >= 40");
    assert_figure(mttf_of(model), 10, 1e-9);
    assert_int_equal(model->largest.states, 820);
}

TEST(a_mission_is_found_on_the_split_curve)
{
    mgre_table *table;
    mgre_model *model = example_model("plant", "trains=20");
    assert_ok(
        mgre_model_mission(model, &(double){1 - plants[1].in_a_year}, 1, &table, &test_error));
    assert_close(mgre_table_number(table, 0, "time"), 8760, 1e-10);
    mgre_table_free(table);
}

/* Every set of broken parts has its own sum of weights. */
static mgre_model *weighted_parts(const mgre_settings *settings, double least)
{
    return net_model(settings,
                     "param n = 40\n%s%sdown sum(i in 1..n: sqrt(i + 0.5) * UP[i]) < %.17g", parts,
                     repairs, least);
}

TEST(a_diagram_that_outgrows_memory_gives_way_to_truncation)
{
    double weights = 0;
    double all_up = 1;
    for (int i = 1; i <= 40; i++) {
        weights += sqrt(i + 0.5);
        all_up /= 1 + 1e-5 * (1 + i % 7) * (4 + 4 * (i % 5));
    }
    mgre_settings settings = {.max_memory = 4 << 20};
    assert_figure(long_run_figure(weighted_parts(&settings, weights - 1), "unavailability"),
                  1 - all_up, 1e-5);
    mgre_table *table;
    settings.tolerance = 1e-9;
    assert_refused(
        mgre_model_steady(weighted_parts(&settings, weights / 2), NULL, &table, &test_error),
        MGRE_EACCURACY, "decision diagram");
}

TEST(random_nets_agree_with_their_whole_chains)
{
    int split = 0;
    for (uint64_t seed = 0; seed < 40; seed++)
        split += assert_agrees_with_whole(random_net(seed, seed % 2 ? 0.1 : 1e-4, false), NULL, 3);
    assert_in_range(split, 40, 120);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(plants_of_thousands_of_parts_are_solved),
        cmocka_unit_test(the_parts_are_found_however_the_net_is_written),
        cmocka_unit_test(a_line_is_down_while_two_neighbours_are),
        cmocka_unit_test(a_vote_keeps_the_digits_of_a_tiny_chance),
        cmocka_unit_test(pairs_in_series_may_have_rates_far_apart),
        cmocka_unit_test(repaired_parts_in_parallel_do_not_factor),
        cmocka_unit_test(a_part_that_is_larger_alone_than_the_whole_net_is_not_generated),
        cmocka_unit_test(a_mission_is_found_on_the_split_curve),
        cmocka_unit_test(a_diagram_that_outgrows_memory_gives_way_to_truncation),
        cmocka_unit_test(random_nets_agree_with_their_whole_chains),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
