/* Reading graphs, and the answers that need no arithmetic. */
#include "support/graphs.h"

#include <math.h>
#include <stdio.h>

TEST(delays_as_people_write_them)
{
    static const struct {
        const char *text;
        double mean;
    } forms[] = {
        {"a,z,EXP 4", 0.25},
        {"a,z,exponential(4)", 0.25},
        {"a,z,\"Erlang(3, 2)\"", 1.5},
        {"a,z,\"weibull(0.5,3)\"", 6},
        {"a z weibull  0.5  3", 6},
        {"a;z;uniform 0,5 1,5", 1},
        {"a,z,uniform 2 2", 2},
        {"a,z,exp 1/8760", 8760},
        {"a,z,exp 1/8 h", 8},
        {"a,z,exp 500 FIT", 2e6},
        {"a,z,erlang 2 4 1/h", 0.5},
        {"a,b,fixed 1 h\nb,z,uniform 10 50 min", 1.5},
        {"a,b,fixed 1ms\nb,z,values 100 us 0.3 ms", 1.2},
        {"from,to,delay (d)\na,b,exp 2\nb,c,weibull 1 12 h\nc,z,exp 365 per y", 2},
        {"from,to,delay,unit\na,b,exp 2,h\nb,c,fixed 30,min\nc,z,fixed 30,h", 31},
        {"a,z,values,6,1,2", 3},
        {"a,1.0,fixed 1\n1E+00,1.1,fixed 2\n1.1,1.10,fixed 4\n1.10,z,fixed 8", 15},
        {"Links\n\nDelay\tnote\tTo\tFrom\r\nfixed 7\tslow\tz\ta\r\n", 7},
        {"a,z,exp 1\na,z,exp 3\na,a,exp 9\nz,a,exp 9", 0.25},
    };
    for (size_t i = 0; i < sizeof forms / sizeof *forms; i++) {
        mgre_table *table = propagation(forms[i].text, OPTIONS(.from = "A", .to = "z"), NULL, 0);
        assert_mean(table, forms[i].mean, 1e-6);
        mgre_table_free(table);
    }
}

TEST(bad_delays_are_refused_with_their_cause)
{
    static const char *const cases[][2] = {
        {"fixed -1", "the delay '-1' is negative"},
        {"values 1 -2 3", "the delay '-2' is negative"},
        {"exp 200 h", "'200 h' is a time, but 'exp' takes a rate"},
        {"fixed 2/h", "'2/h' is a rate, but 'fixed' takes a time"},
        {"fixed 2 weeks", "the delay '2 weeks' is not a number"},
        {"weibull 2 h 3", "the shape '2 h' is not a number"},
        {"exp -1", "the rate '-1' is negative"},
        {"exp nan", "the rate 'nan' is not a number"},
        {"wiebull 1 2", "unknown distribution 'wiebull'; did you mean 'weibull'?"},
        {"2.5", "the delay '2.5' names no distribution"},
        {"weibull 1", "expected 'weibull SHAPE SCALE'"},
        {"exp 1 2", "expected 'exp RATE'"},
        {"\"values 1,2\"", "could be a decimal one"},
        {"values", "expected 'values X Y...'"},
        {"samples", "expected 'samples FILE'"},
        {"weibull 0 1", "the shape of a Weibull delay must be above 0"},
        {"weibull 1 0", "the scale of a Weibull delay must be above 0"},
        {"weibull 0.001 1", "the mean of the 'weibull' delay is above"},
        {"erlang 2.5 1", "the number of phases '2.5' is not a whole number"},
        {"uniform 3 2", "the uniform delay ends at 2, before its start at 3"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        char text[GRAPH_TEXT_SIZE];
        mgre_graph *graph = NULL;
        sprintf(text, "from,to,delay\na,b,exp 1\nb,c,%s\n", cases[i][0]);
        assert_refused(mgre_graph_parse(text, "g.csv", NULL, &graph, &test_error), MGRE_EINPUT,
                       cases[i][1]);
        assert_contains(test_error.message, "g.csv:3: ");
    }
}

TEST(bad_questions_are_refused)
{
    mgre_graph *graph = graph_of("cache,memory,exp 1\n");
    mgre_table *table = NULL;
    assert_refused(
        mgre_graph_propagate(graph, &OPTIONS(.from = "cach"), NULL, 0, &table, &test_error),
        MGRE_EARGUMENT, "--from: unknown module 'cach'; did you mean 'cache'?");
    assert_refused(mgre_graph_paths(graph, NULL, "disk", &table, &test_error), MGRE_EARGUMENT,
                   "--to: unknown module 'disk'");
    assert_refused(mgre_graph_propagate(graph, NULL, NULL, 0, &table, &test_error), MGRE_EARGUMENT,
                   "--from");
    assert_refused(
        mgre_graph_propagate(graph, &OPTIONS(.from = "cache"), TIMES(-1), &table, &test_error),
        MGRE_EARGUMENT, "the time -1 is negative");
    assert_refused(mgre_graph_containment(graph, &OPTIONS("cache", .to = "memory"), NULL, 0, &table,
                                          &test_error),
                   MGRE_EARGUMENT, "--to does not apply");
    mgre_graph_free(graph);
}

TEST(an_unreachable_module_has_probability_0_and_an_infinite_mean)
{
    static const char text[] = "a,b,weibull 2 1\nc,a,exp 1\nb,d,exp 0\n";
    mgre_table *table = propagation(text, OPTIONS(.from = "a"), TIMES(1e9));
    assert_chance(table, 1, 0, 0);
    assert_chance(table, 2, 0, 0);
    assert_true(isinf(mgre_table_summary(table, "mean.c")) &&
                isinf(mgre_table_summary(table, "mean.d")));
    assert_contains(mgre_table_note(table, 0), "'c' and 1 more cannot be reached from 'a'");
    mgre_table_free(table);

    mgre_graph *graph = graph_of(text);
    assert_ok(mgre_graph_containment(graph, &OPTIONS(.from = "a"), TIMES(1), &table, &test_error));
    assert_close(mgre_table_number(table, 0, "containment"), exp(-1), 1e-15);
    assert_within(mgre_table_number(table, 0, "all_contaminated"), 0, 0);
    assert_contains(mgre_table_note(table, 0), "cannot be reached");
    mgre_table_free(table);
    mgre_graph_free(graph);
}

TEST(the_source_is_contaminated_at_once)
{
    mgre_table *table = propagation("a,b,exp 1\n", OPTIONS("a", .to = "a"), TIMES(0));
    assert_chance(table, 0, 1, 0);
    assert_mean(table, 0, 0);
    mgre_table_free(table);
}

TEST(fixed_delays_are_exact_however_many_paths_there_are)
{
    char text[GRAPH_TEXT_SIZE];
    char *end = text;
    for (int i = 0; i < 12; i++)
        for (int j = 0; j < 12; j++)
            end += sprintf(end, "%d,%d,fixed %de-1\n", i, j, (i - j) * (i - j));
    mgre_table *table = propagation(text, OPTIONS("0", .to = "11"), TIMES(1.0999, 1.1));
    assert_method(table, "exact");
    assert_chance(table, 0, 0, 0);
    assert_chance(table, 1, 1, 0);
    assert_mean(table, 1.1, 1e-12);
    mgre_table_free(table);
}

TEST(doubtful_graphs_get_a_note_and_fail_when_strict)
{
    static const char *const cases[][2] = {
        {"cpu,bus,exp 1\nBus,disk,exp 1\ncpu,disk,exp 1",
         ":2: 'Bus' differs only in case or spacing from 'bus' in line 1"},
        {"cpu,main bus,exp 1\nmain_bus,disk,exp 1\ncpu,disk,exp 1", "'main_bus' differs only"},
        {"cpu,bus,exp 1\nbuss,disk,exp 1\ncpu,disk,exp 1",
         ":2: 'buss' looks like a misspelling of 'bus'"},
        {"cpu,memroy,exp 1\ncpu,memory,exp 1\nmemory,disk,exp 1", "'memroy' looks like"},
        {"disk,cpu,exp 1", "'disk' cannot be reached from 'cpu'"},
        {"cpu,bus,fixed 1 h\nbus,disk,fixed 5",
         ":2: this delay has no unit, and is taken to be in hours"},
        {"cpu,bus,fixed 1 s\nbus,disk,fixed 5 h", "all times are in the first, seconds"},
        {"from,to,mean delay\ncpu,disk,exp 200", "still read as a rate"},
        {"from,to,delay,probability\ncpu,disk,exp 1,0.5", "'probability' is ignored"},
        {"from,to,delay,unit\ncpu,disk,exp 1,weeks", "'weeks', which is no unit"},
    };
    mgre_propagate_options options = {"cpu", .to = "disk"};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        mgre_table *table = propagation(cases[i][0], options, NULL, 0);
        assert_non_null(mgre_table_note(table, 0));
        assert_contains(mgre_table_note(table, 0), cases[i][1]);
        mgre_table_free(table);
        mgre_graph *graph = NULL;
        mgre_status status = mgre_graph_parse(cases[i][0], "g", &(mgre_settings){.strict = true},
                                              &graph, &test_error);
        if (status == MGRE_OK)
            status = mgre_graph_propagate(graph, &options, NULL, 0, &table, &test_error);
        assert_refused(status, MGRE_EINPUT, cases[i][1]);
        mgre_graph_free(graph);
    }
}

TEST(names_that_differ_on_purpose_get_no_note)
{
    static const char *const pairs[][2] = {
        {"disk1", "disk2"}, {"disk_a", "disk_b"}, {"diskA", "diskB"}, {"sda", "sdb"},
        {"ram", "rom"},     {"cpu", "cpus"},      {"n1_12", "n11_2"}, {"-1", "1"},
        {"in", "inn"},      {"reader", "header"}};
    for (size_t i = 0; i < sizeof pairs / sizeof *pairs; i++) {
        char text[GRAPH_TEXT_SIZE];
        sprintf(text, "from,to,delay\nhub,%s,exp 1\nhub,%s,exp 1\n", pairs[i][0], pairs[i][1]);
        mgre_table *table = propagation(text, OPTIONS(.from = "hub"), NULL, 0);
        assert_null(mgre_table_note(table, 0));
        mgre_table_free(table);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(delays_as_people_write_them),
        cmocka_unit_test(bad_delays_are_refused_with_their_cause),
        cmocka_unit_test(bad_questions_are_refused),
        cmocka_unit_test(an_unreachable_module_has_probability_0_and_an_infinite_mean),
        cmocka_unit_test(the_source_is_contaminated_at_once),
        cmocka_unit_test(fixed_delays_are_exact_however_many_paths_there_are),
        cmocka_unit_test(doubtful_graphs_get_a_note_and_fail_when_strict),
        cmocka_unit_test(names_that_differ_on_purpose_get_no_note),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
