#include "report/plot/plot.h"

#include "support/capture.h"
#include "support/check.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

struct column {
    const char *name;
    enum plot_role role;
};

static mgre_table *table;

static void start(enum plot_kind kind, const struct column *columns)
{
    mgre_table_free(table);
    table = table_new();
    table_plot(table, kind, "the title", NULL, NULL);
    for (; columns->name; columns++) {
        table_column(table, columns->name);
        table_plot_column(table, columns->name, columns->role);
    }
}

#define START(kind, ...) start(kind, (struct column[]){__VA_ARGS__, {0}})

static void add_numbers(const double *values, size_t count)
{
    for (size_t i = 0; i < count; i++)
        table_add(table, cell_number(values[i]));
}

#define ADD(...)                                                                                   \
    add_numbers((double[]){__VA_ARGS__}, sizeof((double[]){__VA_ARGS__}) / sizeof(double))

static size_t count_of(const char *text, const char *words)
{
    size_t count = 0;
    for (; (text = strstr(text, words)); text++)
        count++;
    return count;
}

static const char *drawn(const mgre_plot_options *options)
{
    assert_ok(mgre_table_plot(table, options, capture(), &test_error));
    const char *svg = captured();
    assert_int_equal(count_of(svg, "<"), count_of(svg, ">"));
    assert_int_equal(count_of(svg, "nan") + count_of(svg, "inf\"") + count_of(svg, "inf,"), 0);
    assert_string_equal(svg + strlen(svg) - 7, "</svg>\n");
    return svg;
}

/* The number after the first `key` in the text. */
static double number_after(const char *text, const char *key)
{
    assert_contains(text, key);
    return strtod(strstr(text, key) + strlen(key), NULL);
}

TEST(points_are_joined_in_order_and_to_scale)
{
    START(PLOT_LINES, {"time", PLOT_X}, {"mttf", PLOT_Y});
    ADD(4, 1, 0, 0, 1, 0.5);
    const char *svg = drawn(NULL);
    assert_contains(svg, ">the title</text>");
    assert_contains(svg, ">time</text>");
    char *at = strstr(svg, "<polyline points=\"") + strlen("<polyline points=");
    double xy[6];
    for (int i = 0; i < 6; i++)
        xy[i] = strtod(at + 1, &at);
    assert_within((xy[2] - xy[0]) / (xy[4] - xy[0]), 0.25, 1e-4);
    assert_within((xy[3] - xy[1]) / (xy[5] - xy[1]), 0.5, 1e-4);
    assert_true(xy[5] < xy[1]);
    assert_null(strstr(drawn(&(mgre_plot_options){.title = ""}), "the title"));
}

TEST(groups_get_a_legend_and_names_stay_text)
{
    char long_name[2000] = "<script>&";
    for (size_t i = strlen(long_name); i < 1900; i += 2)
        memcpy(long_name + i, "é", sizeof "é");
    START(PLOT_LINES, {"scheme", PLOT_GROUP}, {"n", PLOT_GROUP}, {"x", PLOT_X}, {"y", PLOT_Y});
    for (int i = 0; i < 8; i++) {
        table_add(table, cell_text(i % 2 ? "sre" : long_name));
        ADD(4 + 4 * (i % 4 > 1), i, i);
    }
    const char *svg = drawn(NULL);
    assert_int_equal(count_of(svg, "<polyline"), 4 + 4);
    assert_contains(svg, ">sre, n = 8<");
    assert_contains(svg, ">&lt;script&gt;&amp;é");
    assert_contains(svg, "é…é");
    assert_contains(svg, "stroke-dasharray");
    assert_true(number_after(svg, " width=\"") < 900);
}

TEST(a_crowded_legend_is_thinned)
{
    START(PLOT_LINES, {"k", PLOT_GROUP}, {"x", PLOT_X}, {"low", PLOT_Y}, {"high", PLOT_Y});
    for (int k = 1; k <= 50; k++)
        for (int x = 0; x < 30; x++)
            ADD(k, x, k + x, 2 * k + x);
    const char *svg = drawn(NULL);
    assert_contains(svg, ">k = 1, low<");
    assert_contains(svg, ">k = 50, high<");
    assert_contains(svg, "of 100 lines");
}

TEST(a_small_complement_is_drawn_instead)
{
    START(PLOT_LINES, {"time", PLOT_X}, {"reliability", PLOT_Y}, {"unreliability", PLOT_COMPLEMENT},
          {"hazard", PLOT_APART});
    ADD(0, 1, 0, 1, 1, 1, 1e-100, 2, 2, 1, 1e-20, 3);
    const char *svg = drawn(NULL);
    assert_contains(svg, ">unreliability<");
    assert_contains(svg, ">−100</tspan>");
    assert_contains(svg, ">hazard rate<");
    assert_contains(svg, "Not shown: 1 value");
    ADD(3, 0.5, 0.5, 4, 4, 0.1, 0.9, 5);
    assert_contains(drawn(NULL), ">reliability<");
}

TEST(awkward_values_leave_gaps)
{
    START(PLOT_LINES, {"x", PLOT_X}, {"y", PLOT_Y}, {"low", PLOT_LOW}, {"high", PLOT_HIGH});
    ADD(1, INFINITY, 0, INFINITY);
    assert_contains(drawn(NULL), "Not shown: 1 value");
    ADD(2, 1, 0, 2, 3, NAN, NAN, NAN, 4, 0, 0, 1, 5, 2, 1, 3, NAN, 1, 1, 1);
    assert_contains(drawn(NULL), ">low to high<");
    mgre_plot_options log = {.x_scale = MGRE_SCALE_LOG, .y_scale = MGRE_SCALE_LOG};
    const char *svg = drawn(&log);
    assert_contains(svg, "Not shown: 3 values");
    assert_int_equal(count_of(svg, "<circle"), 2 + 1); /* one is in the legend */
}

TEST(names_make_an_axis_of_categories)
{
    START(PLOT_LINES, {"scheme", PLOT_X}, {"mttf", PLOT_Y}, {"to", PLOT_GROUP});
    for (int i = 0; i < 2; i++) {
        table_add(table, cell_text(i ? "arce" : "sre"));
        ADD(i + 1);
        table_add(table, cell_text("2"));
    }
    const char *svg = drawn(NULL);
    assert_contains(svg, ">arce<");
    assert_contains(svg, ">to = 2<");
    assert_null(strstr(svg, "<polyline"));
    mgre_plot_options log = {.x_scale = MGRE_SCALE_LOG};
    assert_refused(mgre_table_plot(table, &log, stdout, &test_error), MGRE_EARGUMENT, "names");
    table_plot_column(table, "to", PLOT_UNUSED);
    assert_int_equal(count_of(drawn(NULL), "<rect"), 2 + 2); /* bars, the page and the frame */
}

TEST(a_long_line_makes_a_small_file)
{
    START(PLOT_LINES, {"x", PLOT_X}, {"y", PLOT_Y});
    for (int i = 0; i < 100000; i++)
        ADD(i, exp(-i / 3e4));
    assert_true(strlen(drawn(NULL)) < 60000);
}

TEST(bars_are_as_long_as_their_values)
{
    START(PLOT_BARS, {"state", PLOT_X}, {"elasticity", PLOT_Y});
    for (int i = 0; i < 30; i++)
        ADD(i, i == 0 ? 4.4444 : -1.1111);
    const char *svg = drawn(NULL);
    const char *first = strstr(strstr(svg, "<rect") + 1, "<rect");
    const char *second = strstr(first + 1, "<rect");
    assert_close(number_after(first, " width=\""), 4 * number_after(second, " width=\""), 1e-3);
    assert_contains(svg, ">4.44<");
    assert_contains(svg, "The first 24 of 30 rows");
}

TEST(a_histogram_shows_density)
{
    START(PLOT_HISTOGRAM, {"from", PLOT_LOW}, {"to", PLOT_HIGH}, {"observed", PLOT_Y});
    ADD(0, 1, 10, 1, INFINITY, 10);
    assert_contains(drawn(NULL), ">density<");
    table_plot_label(table, "to", "Weibull");
    table_plot_curve(table, "to", (struct point[]){{0, INFINITY}, {1, 0.4}, {5, 0}}, 3);
    const char *svg = drawn(NULL);
    const char *first = strstr(strstr(svg, "<rect") + 1, "<rect");
    const char *second = strstr(first + 1, "<rect");
    assert_close(number_after(first, "height=\""), 4 * number_after(second, "height=\""), 1e-3);
    assert_contains(svg, ">Weibull<");
}

static void draw_word(FILE *out, const void *data)
{
    svg_begin(out, 100, 50, NULL);
    svg_text(out, 0, 25, data, LETTERING(0));
    svg_end(out);
}

TEST(a_table_may_have_no_plot_or_its_own)
{
    START(PLOT_LINES, {"x", PLOT_X}, {"y", PLOT_Y});
    assert_refused(mgre_table_plot(table, NULL, stdout, &test_error), MGRE_EARGUMENT, "nothing");
    table_picture(table, draw_word, "word", sizeof "word");
    assert_contains(drawn(NULL), ">word<");
    assert_refused(mgre_table_plot(table, &(mgre_plot_options){.title = "t"}, stdout, &test_error),
                   MGRE_EARGUMENT, "title");
}

static void add_probability(double p)
{
    table_add(table, cell_probability(p, 1e-15 * fmin(p, 1 - p)));
}

TEST(axes_are_named_in_words_or_by_the_caller)
{
    START(PLOT_LINES, {"rate.PE_1", PLOT_X}, {"mttf", PLOT_Y}, {"cycle_reward", PLOT_APART},
          {"cumulative:jobs", PLOT_APART});
    ADD(1, 2, 3, 4, 2, 3, 4, 5);
    const char *svg = drawn(NULL);
    assert_contains(svg, ">rate of PE_1<");
    assert_contains(svg, ">MTTF<");
    assert_contains(svg, ">cumulative jobs<");
    assert_contains(svg, "up period<");
    svg = drawn(&(mgre_plot_options){.x_label = "across", .y_label = "upwards"});
    assert_contains(svg, ">across<");
    assert_contains(svg, ">upwards<");
    assert_null(strstr(svg, "MTTF"));
}

TEST(an_availability_near_one_is_drawn_as_unavailability)
{
    START(PLOT_LINES, {"time", PLOT_X}, {"mttf", PLOT_Y}, {"mean:availability", PLOT_APART});
    for (int i = 1; i <= 3; i++) {
        ADD(i, i);
        add_probability(1 - i * 1e-7);
    }
    const char *svg = drawn(NULL);
    assert_contains(svg, "unavailability<");
    assert_contains(svg, ">−7</tspan>");
}

TEST(bounds_are_labelled)
{
    START(PLOT_LINES, {"n", PLOT_X}, {"mttf", PLOT_Y});
    for (int n = 1; n <= 2; n++) {
        ADD(n);
        table_add(table, cell_estimate(n, INFINITY));
    }
    assert_contains(drawn(NULL), ">MTTF (lower bound)<");
    ADD(3, 3);
    assert_contains(drawn(NULL), "An arrow up marks a lower bound");
    assert_contains(drawn(NULL), ">MTTF<");
}

TEST(a_tiny_value_does_not_stretch_the_axis)
{
    START(PLOT_LINES, {"x", PLOT_X}, {"y", PLOT_Y});
    ADD(0, 1e-100, 1, 1e-8, 2, 1e-6, 3, 1e-4);
    const char *svg = drawn(NULL);
    assert_contains(svg, ">−8</tspan>");
    assert_null(strstr(svg, ">−9</tspan>"));
    assert_contains(svg, "1 value that lies far below");
}

TEST(a_line_follows_a_finer_curve_with_its_jumps)
{
    START(PLOT_LINES, {"time", PLOT_X}, {"reward", PLOT_Y});
    ADD(0, 0, 2, 0);
    table_plot_curve(table, "reward", (struct point[]){{0, 0}, {1, 4}, {1, 0}, {2, 4}, {2, 0}}, 5);
    const char *svg = drawn(NULL);
    char *at = strstr(svg, "<polyline points=\"") + strlen("<polyline points=");
    double xy[10];
    for (int i = 0; i < 10; i++)
        xy[i] = strtod(at + 1, &at);
    assert_within(xy[4], xy[2], 0);
    assert_within(xy[5] - xy[3], 300, 0); /* the whole frame */
    assert_int_equal(count_of(svg, "<circle"), 2);
}

TEST(one_long_bar_does_not_flatten_the_others)
{
    START(PLOT_BARS, {"input", PLOT_X}, {"elasticity", PLOT_Y});
    ADD(0, 100, 1, -1, 2, -0.5, 3, 0.1);
    const char *second = strstr(strstr(strstr(drawn(NULL), "<rect") + 1, "<rect") + 1, "<rect");
    assert_true(number_after(second, " width=\"") > 150);
    assert_contains(drawn(NULL), ">100<");
    assert_contains(drawn(NULL), "A broken bar");
    assert_null(strstr(drawn(&(mgre_plot_options){.x_scale = MGRE_SCALE_LINEAR}), "broken"));
}

TEST(the_largest_bars_are_named_by_their_groups_and_marked)
{
    START(PLOT_LARGEST, {"state", PLOT_X}, {"SAME", PLOT_GROUP}, {"UP", PLOT_GROUP},
          {"down", PLOT_MARK}, {"probability", PLOT_Y});
    for (int i = 0; i < 30; i++)
        ADD(i, 7, i, i == 29, i / 435.0);
    const char *svg = drawn(NULL);
    assert_true(strstr(svg, ">UP = 29<") < strstr(svg, ">UP = 6<"));
    assert_null(strstr(svg, ">UP = 5<"));
    assert_contains(svg, ">down<");
    assert_int_equal(count_of(svg, "#e06c00"), 1 + 1); /* one is in the legend */
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(points_are_joined_in_order_and_to_scale),
        cmocka_unit_test(groups_get_a_legend_and_names_stay_text),
        cmocka_unit_test(a_crowded_legend_is_thinned),
        cmocka_unit_test(a_small_complement_is_drawn_instead),
        cmocka_unit_test(awkward_values_leave_gaps),
        cmocka_unit_test(names_make_an_axis_of_categories),
        cmocka_unit_test(a_long_line_makes_a_small_file),
        cmocka_unit_test(bars_are_as_long_as_their_values),
        cmocka_unit_test(a_histogram_shows_density),
        cmocka_unit_test(a_table_may_have_no_plot_or_its_own),
        cmocka_unit_test(axes_are_named_in_words_or_by_the_caller),
        cmocka_unit_test(an_availability_near_one_is_drawn_as_unavailability),
        cmocka_unit_test(bounds_are_labelled),
        cmocka_unit_test(a_tiny_value_does_not_stretch_the_axis),
        cmocka_unit_test(a_line_follows_a_finer_curve_with_its_jumps),
        cmocka_unit_test(one_long_bar_does_not_flatten_the_others),
        cmocka_unit_test(the_largest_bars_are_named_by_their_groups_and_marked),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
