/* A program that is compiled with the headers of release 1.0.0, and linked with today's library.
 * Every struct is filled to its last field and stands on the heap, so that a sanitizer sees any
 * access beyond its released size. */
#include "support/check.h"

#include <mgre/mgre.h>

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define ON_HEAP(type, ...) ((type *)copy(&(type){__VA_ARGS__}, sizeof(type)))

static const char pair[] = "param lambda = 0.5\nplace UP = 2 rate lambda\n"
                           "transition fault on UP covered { UP -= 1 }\n"
                           "transition repair at 2 when UP < 2 { UP += 1 }\n"
                           "down UP == 0\nreward units = UP\n";
static const double one = 1;
static void *copies[8];
static size_t copy_count;
static mgre_model *model;
static mgre_table *table;

static void *copy(const void *data, size_t size)
{
    copies[copy_count] = malloc(size);
    return copies[copy_count] ? memcpy(copies[copy_count++], data, size) : NULL;
}

static mgre_table **fresh(void)
{
    mgre_table_free(table);
    table = NULL;
    return &table;
}

static int open_pair(void **state)
{
    (void)state;
    mgre_settings *settings = ON_HEAP(mgre_settings, .tolerance = 1e-10, .max_work = 1000);
    return mgre_model_parse(pair, "pair.mspn", ON_HEAP(mgre_read_options, .stream = true), settings,
                            &model, &test_error) != MGRE_OK;
}

static int free_all(void **state)
{
    (void)state;
    fresh();
    mgre_model_free(model);
    while (copy_count)
        free(copies[--copy_count]);
    return 0;
}

/* MTTF = (3 lambda + mu) / (2 lambda^2); the long run weighs 1 : 1/2 : 1/8. */
TEST(a_model_is_solved)
{
    mgre_estimate mttf;
    assert_ok(mgre_model_mttf(model, &mttf, &test_error));
    assert_close(mttf.value, 7, 1e-10);
    assert_refused(mgre_model_set(model, "lamda", 1, &test_error), MGRE_EARGUMENT, "lambda");
    assert_ok(mgre_model_steady(model, ON_HEAP(mgre_steady_options, .summary_only = true), fresh(),
                                &test_error));
    assert_close(mgre_table_summary(table, "unavailability"), 1.0 / 13, 1e-10);
    assert_string_equal(mgre_table_summary_text(table, "reward_name"), "units");
    assert_int_equal(mgre_table_rows(table), 0);

    mgre_point point;
    assert_ok(mgre_model_set(model, "coverage", 0, &test_error));
    assert_ok(mgre_model_reliability(model, &one, 1, &point, &test_error));
    assert_close(point.reliability, exp(-1), 1e-10);
    assert_close(point.unreliability, -expm1(-1), 1e-10);
}

TEST(studies_take_their_options)
{
    mgre_axis *axis = ON_HEAP(mgre_axis, "lambda", &one, 1, NULL, NULL);
    assert_ok(mgre_model_sweep(model, ON_HEAP(mgre_sweep_options, axis, 1, .shard = 1, .shards = 1),
                               fresh(), &test_error));
    assert_close(mgre_table_number(table, 0, "mttf"), 2.5, 1e-10);
    assert_ok(mgre_model_simulate(model, ON_HEAP(mgre_simulate_options, 40000, 1, 0, &one, 1, {0}),
                                  fresh(), &test_error));
    assert_close(mgre_table_summary(table, "mttf"), 7, 0.03);
    assert_ok(mgre_model_reduce(model, ON_HEAP(mgre_reduce_options, .choose_times = true), fresh(),
                                &test_error));
    assert_close(mgre_table_summary(table, "mttf_lower"), 7, 1e-10);
    mgre_level *level = ON_HEAP(mgre_level, model, "pair", 0);
    assert_ok(mgre_hierarchy_solve(level, 1, ON_HEAP(mgre_hierarchy_options, .choose_times = true),
                                   fresh(), &test_error));
    assert_close(mgre_table_summary(table, "mttf"), 7, 1e-10);
}

TEST(layouts_and_graphs_take_their_options)
{
    const double yield = 0.9;
    mgre_layout_options *options = ON_HEAP(mgre_layout_options, &yield, 1, .yields = true);
    mgre_mesh *mesh = ON_HEAP(mgre_mesh, {2, 2}, ON_HEAP(mgre_extent, 2, 2), 1, .rotate = true);
    assert_ok(mgre_mesh_solve(mesh, options, NULL, fresh(), &test_error));
    assert_close(mgre_table_number(table, 0, "reliability"), 0.6561, 1e-10);
    assert_ok(mgre_pipeline_solve(ON_HEAP(mgre_pipeline, 2, 2, 1, .wiring = MGRE_WIRING_STRAIGHT),
                                  options, NULL, fresh(), &test_error));
    assert_close(mgre_table_number(table, 0, "reliability"), 1 - 0.19 * 0.19, 1e-10);

    mgre_graph *graph;
    assert_ok(mgre_graph_parse("a,b,exp 2\n", "graph.csv", NULL, &graph, &test_error));
    assert_ok(mgre_graph_propagate(graph, ON_HEAP(mgre_propagate_options, "a", "b", .seed = 1),
                                   &one, 1, fresh(), &test_error));
    mgre_graph_free(graph);
    assert_close(mgre_table_number(table, 0, "probability"), -expm1(-2), 1e-10);
}

TEST(results_are_written)
{
    static char text[65536] = "";
    FILE *out = fmemopen(text, sizeof text - 1, "w");
    assert_ok(mgre_model_write(model, ON_HEAP(mgre_write_options, .format = MGRE_CHAIN_DOT), out,
                               &test_error));
    assert_ok(mgre_model_solve(model, &one, 1, "hazard", fresh(), &test_error));
    assert_ok(mgre_table_write(table, MGRE_FORMAT_CSV, out, &test_error));
    assert_ok(
        mgre_table_plot(table, ON_HEAP(mgre_plot_options, .title = "Two units"), out, &test_error));
    fclose(out);
    assert_contains(text, "digraph");
    assert_contains(text, "time,reliability,unreliability,error,hazard");
    assert_contains(text, "Two units");
}

TEST(a_list_belongs_to_the_caller)
{
    double *values;
    size_t count;
    assert_ok(mgre_list_parse("1:4:x2", NULL, &values, &count, &test_error));
    assert_int_equal(count, 3);
    assert_close(values[2], 4, 0);
    free(values);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(a_model_is_solved, open_pair, free_all),
        cmocka_unit_test_setup_teardown(studies_take_their_options, open_pair, free_all),
        cmocka_unit_test_setup_teardown(layouts_and_graphs_take_their_options, open_pair, free_all),
        cmocka_unit_test_setup_teardown(results_are_written, open_pair, free_all),
        cmocka_unit_test(a_list_belongs_to_the_caller),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
