#include "support/capture.h"
#include "support/models.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static mgre_table *table;

static const double coverages[] = {0.9, 0.999, 0.5};
static const double sizes[] = {12, 2};
static const double supports[] = {0.01, 0};
static const double times[] = {0.3, 1e-4};

static const mgre_axis axes[] = {{.name = "support", supports, COUNT_OF(supports)},
                                 {.name = "coverage", coverages, COUNT_OF(coverages)},
                                 {.name = "n", sizes, COUNT_OF(sizes)}};

static mgre_status sweep(mgre_model *model, mgre_sweep_options options)
{
    mgre_table_free(table);
    return mgre_model_sweep(model, &options, &table, &test_error);
}

/* The CSV without its header. */
static const char *rows_as_text(void)
{
    assert_ok(mgre_table_write(table, MGRE_FORMAT_CSV, capture(), &test_error));
    return strchr(captured(), '\n') + 1;
}

TEST(each_row_is_what_a_fresh_model_gives_in_a_fixed_order)
{
    assert_ok(sweep(scheme_model(&(mgre_settings){.threads = 3}, "arce", 4),
                    (mgre_sweep_options){axes, 3, times, 2, .measures = "rif"}));
    assert_int_equal(mgre_table_rows(table), 24);
    for (size_t row = 0; row < 24; row++) {
        mgre_model *model = scheme_model(NULL, "arce", sizes[row / 2 % 2]);
        assert_ok(mgre_model_set(model, "coverage", coverages[row / 4 % 3], &test_error));
        assert_ok(mgre_model_set(model, "support", supports[row / 12], &test_error));
        mgre_table *alone = solved(model, times[row % 2], "rif");
        assert_close(mgre_table_number(table, row, "coverage"), coverages[row / 4 % 3], 0);
        assert_close(mgre_table_number(table, row, "mttf"), mttf_of(model).value, 0);
        static const char *const columns[] = {"time", "reliability", "unreliability", "rif"};
        for (size_t j = 0; j < COUNT_OF(columns); j++)
            assert_close(mgre_table_number(table, row, columns[j]),
                         mgre_table_number(alone, 0, columns[j]), 1e-9);
    }
}

TEST(the_shards_together_are_the_whole_sweep_to_the_last_bit)
{
    mgre_sweep_options options = {axes, 3, times, .time_count = 2};
    assert_ok(sweep(scheme_model(&(mgre_settings){.threads = 1}, "arce", 4), options));
    char *whole = strdup(rows_as_text());
    mgre_model *model = scheme_model(&(mgre_settings){.threads = 4}, "arce", 4);
    for (options.shards = 1; options.shards < 15; options.shards += 2) {
        const char *rest = whole;
        for (options.shard = 1; options.shard <= options.shards; options.shard++) {
            assert_ok(sweep(model, options));
            const char *part = rows_as_text();
            assert_memory_equal(rest, part, strlen(part));
            rest += strlen(part);
        }
        assert_string_equal(rest, "");
    }
    free(whole);
}

static mgre_status count_rows(void *context, const mgre_table *so_far, mgre_error *err)
{
    size_t *seen = context;
    assert_true(mgre_table_rows(so_far) > *seen);
    *seen = mgre_table_rows(so_far);
    return *seen < 5 ? MGRE_OK : FAIL(err, MGRE_EIO, "enough");
}

TEST(rows_are_passed_on_as_they_finish_and_the_reader_may_stop_them)
{
    size_t seen = 0;
    mgre_sweep_options options = {axes, 3, .on_rows = count_rows, .context = &seen};
    assert_refused(sweep(scheme_model(&(mgre_settings){.threads = 2}, "sre", 4), options), MGRE_EIO,
                   "enough");
    assert_in_range(seen, 5, 6);
    assert_null(table);
}

TEST(a_point_that_fails_is_reported_and_the_rest_are_kept)
{
    mgre_axis axis = {.name = "n", (double[]){2, 2.5, 300, 3}, 4};
    mgre_model *model = scheme_model(&(mgre_settings){.max_states = 100}, "sre", 4);
    assert_refused(sweep(model, (mgre_sweep_options){&axis, .axis_count = 1}), MGRE_EINPUT,
                   "2 of 4 points failed");
    assert_int_equal(mgre_table_rows(table), 2);
    assert_close(mgre_table_number(table, 1, "n"), 3, 0);
    assert_contains(mgre_table_note(table, 0), "n=2.5 failed");
    assert_contains(mgre_table_note(table, 1), "--max-states");
}

TEST(the_long_run_and_the_life_cycle_are_tabulated)
{
    mgre_model *model = net_model(NULL, "param mu = 1\nplace UP = 1 rate 2\ndown UP == 0\n"
                                        "transition t on UP { UP = 0 }\nreward work = 3 * UP\n"
                                        "transition r at mu when UP == 0 { UP = 1 }");
    mgre_axis axis = {.name = "mu", (double[]){2, 8}, 2};
    assert_ok(sweep(model, (mgre_sweep_options){&axis, 1, .measures = "mdt,availability,reward"}));
    assert_close(mgre_table_number(table, 1, "availability"), 0.8, 1e-12);
    assert_close(mgre_table_number(table, 1, "reward"), 2.4, 1e-12);
    assert_close(mgre_table_number(table, 0, "mdt"), 0.5, 1e-12);
    assert_ok(sweep(model, (mgre_sweep_options){&axis, 1, times, 1,
                                                .measures = "cycle_reward,availability,mut"}));
    assert_close(mgre_table_number(table, 1, "availability"), 0.8 + 0.2 * exp(-3), 1e-9);
    assert_close(mgre_table_number(table, 1, "cycle_reward"), 3 * exp(-0.6), 1e-9);
    assert_close(mgre_table_number(table, 1, "mut"), 0.5, 1e-12);
}

TEST(bad_requests_are_refused_before_any_work)
{
    mgre_model *model = scheme_model(&(mgre_settings){.max_list = 11}, "sre", 4);
    mgre_axis twice[] = {{.name = "rate.pe", sizes, 1}, {.name = "rate.PE", sizes, 1}};
    mgre_axis empty = {.name = "n", sizes, 0};
    assert_refused(sweep(model, (mgre_sweep_options){axes, .axis_count = 3}), MGRE_ELIMIT,
                   "--max-list");
    assert_refused(sweep(model, (mgre_sweep_options){twice, .axis_count = 2}), MGRE_EARGUMENT,
                   "twice");
    assert_refused(sweep(model, (mgre_sweep_options){&empty, .axis_count = 1}), MGRE_EARGUMENT,
                   "no values");
    assert_refused(sweep(NULL, (mgre_sweep_options){axes, .axis_count = 1}), MGRE_EARGUMENT,
                   "no model");
    assert_refused(sweep(model, (mgre_sweep_options){axes, 1, .shard = 0, .shards = 2}),
                   MGRE_EARGUMENT, "from 1");
    assert_refused(sweep(model, (mgre_sweep_options){axes, 1, .measures = "hazard"}),
                   MGRE_EARGUMENT, "--times");
    assert_refused(sweep(model, (mgre_sweep_options){axes, 1, times, 1, .measures = "hazrd"}),
                   MGRE_EARGUMENT, "'hazard'");
    assert_null(table);
}

TEST(many_rates_reuse_the_firings_and_leave_no_trace_of_it)
{
    double rates[20];
    for (size_t i = 0; i < COUNT_OF(rates); i++)
        rates[i] = i == 3 ? 0 : pow(10, -(double)(7 * i % 9));
    const mgre_axis grid[] = {{.name = "support", rates, COUNT_OF(rates)},
                              {.name = "n", (double[]){6, 2}, 2}};
    static const char *const names[] = {"arce", "dr"};
    for (size_t k = 0; k < COUNT_OF(names); k++) {
        mgre_sweep_options options = {grid, 2, times, .time_count = 1};
        assert_ok(sweep(scheme_model(&(mgre_settings){.threads = 1}, names[k], 4), options));
        for (size_t row = 0; row < 40; row++) {
            mgre_model *model = scheme_model(NULL, names[k], row % 2 ? 2 : 6);
            assert_ok(mgre_model_set(model, "support", rates[row / 2], &test_error));
            assert_close(mgre_table_number(table, row, "mttf"), mttf_of(model).value, 1e-12);
            assert_close(mgre_table_number(table, row, "reliability"),
                         point_at(model, times[0]).reliability, 1e-9);
        }
        char *whole = strdup(rows_as_text());
        options.shards = 7;
        for (options.shard = 1; options.shard <= 7; options.shard++) {
            assert_ok(sweep(scheme_model(&(mgre_settings){.threads = 2}, names[k], 4), options));
            assert_contains(whole, rows_as_text());
        }
        free(whole);
    }
}

TEST(firings_are_not_reused_where_a_chance_changes)
{
    double values[17];
    for (size_t i = 0; i < COUNT_OF(values); i++)
        values[i] = (double)i;
    mgre_model *model = net_model(NULL, "param x = 1\nplace A = 2\ntransition f at A * (x + 2) "
                                        "{ A -= 1; chance (if x > 12 then 0.5 else 0) { fail } }\n"
                                        "failed A == 0\n");
    assert_ok(
        sweep(model, (mgre_sweep_options){&(mgre_axis){.name = "x", values, 17}, .axis_count = 1}));
    for (size_t i = 0; i < COUNT_OF(values); i++)
        assert_close(mgre_table_number(table, i, "mttf"), (i > 12 ? 1 : 1.5) / (values[i] + 2),
                     1e-14);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_row_is_what_a_fresh_model_gives_in_a_fixed_order),
        cmocka_unit_test(the_shards_together_are_the_whole_sweep_to_the_last_bit),
        cmocka_unit_test(rows_are_passed_on_as_they_finish_and_the_reader_may_stop_them),
        cmocka_unit_test(a_point_that_fails_is_reported_and_the_rest_are_kept),
        cmocka_unit_test(the_long_run_and_the_life_cycle_are_tabulated),
        cmocka_unit_test(bad_requests_are_refused_before_any_work),
        cmocka_unit_test(many_rates_reuse_the_firings_and_leave_no_trace_of_it),
        cmocka_unit_test(firings_are_not_reused_where_a_chance_changes),
    };
    int failures = cmocka_run_group_tests(tests, NULL, NULL);
    mgre_table_free(table);
    return failures;
}
