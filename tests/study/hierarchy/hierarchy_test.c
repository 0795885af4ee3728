#include "support/models.h"
#include "text/number.h"

#include <math.h>
#include <string.h>

static mgre_table *table;

static mgre_level array(const char *scheme, size_t size, double support)
{
    mgre_model *model = scheme_model(NULL, scheme, 1);
    assert_ok(mgre_model_set(model, "rate.PE", 0.01, &test_error));
    assert_ok(mgre_model_set(model, "support", support, &test_error));
    return (mgre_level){model, scheme, size};
}

static mgre_status attempt(const mgre_level *levels, size_t count, bool exact, double time)
{
    mgre_table_free(table);
    table = NULL;
    mgre_hierarchy_options options = {exact, .times = &time, .time_count = 1};
    return mgre_hierarchy_solve(levels, count, &options, &table, &test_error);
}

static void assert_figures(double mttf, double reliability)
{
    assert_close(mgre_table_summary(table, "mttf"), mttf, 2e-9);
    assert_close(mgre_table_number(table, 0, "reliability"), reliability, 2e-9);
}

static double number(const char *text)
{
    double value = NAN;
    assert_true(number_parse(text, &value));
    return value;
}

TEST(every_row_of_the_reports_tables)
{
    enum {
        INNER = 1,
        OUTER,
        N_INNER,
        N_OUTER,
        SUPPORT = 6,
        EXACT,
        PRINTED,
        VERDICT,
        COLUMNS
    };
    FILE *file = fopen("tests/data/hierarchy.tsv", "r");
    assert_non_null(file);
    size_t rows = 0;
    for (char line[256]; fgets(line, sizeof line, file);) {
        if (line[0] != '5')
            continue;
        char *rest = line;
        const char *cell[COLUMNS];
        for (size_t i = 0; i < COLUMNS; i++)
            cell[i] = strtok_r(i ? NULL : line, "\t\n", &rest);
        double support = number(cell[SUPPORT]);
        mgre_level levels[] = {array(cell[INNER], (size_t)number(cell[N_INNER]), support),
                               array(cell[OUTER], (size_t)number(cell[N_OUTER]), support)};
        assert_ok(attempt(levels, 2, false, 0));
        assert_close(mgre_table_summary(table, "mttf"), number(cell[EXACT]), 1e-10);
        if (strcmp(cell[VERDICT], "agrees") == 0)
            assert_close(mgre_table_summary(table, "mttf"), number(cell[PRINTED]), 1.1e-4);
        rows++;
    }
    fclose(file);
    assert_int_equal(rows, 126);
}

TEST(the_exact_hierarchies_of_the_reference)
{
    assert_ok(attempt((mgre_level[]){array("rr", 8, 0), array("rr", 8, 0)}, 2, true, 1));
    assert_figures(0.9497957732, 0.4108364892);
    assert_ok(attempt((mgre_level[]){array("rcr", 4, 0), array("dr", 16, 0)}, 2, true, 1));
    assert_figures(3.524750924, 0.993053599);
    assert_ok(attempt((mgre_level[]){array("dr", 4, 1e-4), array("rcr", 16, 1e-4)}, 2, true, 1));
    assert_figures(1.494139935, 0.6680435603);
    assert_string_equal(mgre_table_summary_text(table, "method"), "exact");
    assert_contains(mgre_table_note(table, 0), "leave out --exact");
}

static const char *const parallel =
    "param n = 2\nplace UNIT = n rate 1\ntransition t on UNIT { UNIT -= 1 }\nfailed UNIT == 0";

/* Groups of groups in parallel are one large group. */
TEST(any_number_of_levels_of_a_users_net)
{
    mgre_model *group = net_model(NULL, "%s", parallel);
    mgre_level levels[] = {{group, "a", 3}, {group, "b", 0}, {group, "c", 1}, {group, "d", 2}};
    double harmonic = 0;
    for (int i = 1; i <= 12; i++)
        harmonic += 1.0 / i;
    static const double times[] = {0, 0.5, 3, 60};
    for (size_t t = 0; t < COUNT_OF(times); t++) {
        assert_ok(attempt(levels, 4, true, times[t]));
        assert_figures(harmonic, -expm1(12 * log1p(-exp(-times[t]))));
    }
    assert_ok(attempt(levels, 4, false, 2));
    double cell = 11.0 / 6 * 1.5;
    assert_figures(cell * 1.5, 1 - pow(-expm1(-2 / cell), 2));
    assert_string_equal(mgre_table_summary_text(table, "levels"), "a:3,b:2,c:1,d:2");
    assert_close(mttf_of(group).value, 1.5, 1e-14);
}

TEST(without_support_the_exact_way_is_a_change_of_clock)
{
    mgre_level levels[] = {array("arce", 3, 0), array("sre", 5, 0), array("dr", 2, 0)};
    assert_ok(attempt(levels, 3, true, 150));
    double clock = 150 * 0.01;
    for (size_t j = 0; j < COUNT_OF(levels); j++) {
        mgre_model *model = scheme_model(NULL, levels[j].label, (double)levels[j].size);
        assert_ok(mgre_model_set(model, "support", 0, &test_error));
        clock = -log(point_at(model, clock).reliability);
    }
    assert_close(mgre_table_number(table, 0, "reliability"), exp(-clock), 1e-8);
}

TEST(a_tiny_unreliability_keeps_its_digits)
{
    mgre_model *group = net_model(NULL, "%s", parallel);
    mgre_level levels[] = {{group, "a", 5}, {group, "b", 4}};
    for (int power = 1; power <= 4; power++) {
        double time = pow(10, -power);
        assert_ok(attempt(levels, 2, true, time));
        assert_close(mgre_table_number(table, 0, "unreliability"), pow(-expm1(-time), 20), 1e-8);
    }
}

TEST(several_hierarchies_share_a_table)
{
    mgre_model *group = net_model(NULL, "%s", parallel);
    mgre_level levels[] = {{group, "a", 3}, {group, "b", 2}, {group, "c", 2}};
    mgre_hierarchy_options options = {true, .times = (double[]){1, 2}, .time_count = 2};
    mgre_table_free(table);
    assert_ok(mgre_hierarchy_compare(levels, (size_t[]){2, 1}, 2, &options, &table, &test_error));
    assert_int_equal(mgre_table_rows(table), 4);
    for (size_t row = 0; row < 4; row++) {
        assert_string_equal(mgre_table_text(table, row, "levels"), row < 2 ? "a:3,b:2" : "c:2");
        assert_close(mgre_table_number(table, row, "mttf"), row < 2 ? 2.45 : 1.5, 1e-8);
        assert_close(mgre_table_number(table, row, "unreliability"),
                     pow(-expm1(-options.times[row % 2]), row < 2 ? 6 : 2), 1e-8);
    }
    mgre_table *none = NULL;
    assert_refused(mgre_hierarchy_compare(levels, (size_t[]){2, 0}, 2, NULL, &none, &test_error),
                   MGRE_EARGUMENT, "at least one");
}

/* With fast repair below, a cell's life is exponential but for one part in 1e12. */
TEST(stiff_levels_with_cycles_take_no_longer)
{
    mgre_model *duplex =
        net_model(NULL, "place PE = 2 rate 1\ntransition t on PE { PE -= 1 }\n"
                        "transition r at 1e-6 when PE == 1 { PE = 2 }\ndown PE == 0");
    mgre_level levels[] = {{typed_model("0 1 2e-6; 1 0 1; 1 2 1e-6", NULL), "chain", 0},
                           {duplex, "duplex", 0}};
    assert_ok(attempt(levels, 2, false, 1e17));
    double mttf = mgre_table_summary(table, "mttf");
    double reliability = mgre_table_number(table, 0, "reliability");
    assert_close(mttf, (1e-6 * 5.000015e11 + 3) * 5.000015e11 / 2, 1e-12);
    assert_ok(attempt(levels, 2, true, 1e17));
    assert_figures(mttf, reliability);
}

TEST(cells_that_may_live_for_ever_give_an_infinite_mttf)
{
    mgre_level levels[] = {{typed_model("0 1 1; 0 2 3", "1"), "chain", 0},
                           {net_model(NULL, "%s", parallel), "pair", 0}};
    assert_ok(attempt(levels, 2, true, 100));
    assert_figures(INFINITY, 15.0 / 16);
}

TEST(a_search_ranks_every_choice)
{
    mgre_level schemes[] = {array("rr", 0, 1e-4), array("rcr", 0, 1e-4), array("dr", 0, 1e-4)};
    mgre_table_free(table);
    assert_ok(mgre_hierarchy_search(schemes, 3, 64, 2, NULL, &table, &test_error));
    assert_int_equal(mgre_table_rows(table), 63);
    assert_string_equal(mgre_table_text(table, 0, "levels"), "dr:16,dr:4");
    assert_close(mgre_table_number(table, 0, "mttf"), 1.2004825063, 1e-10);
    for (size_t row = 1; row < 63; row++)
        assert_true(mgre_table_number(table, row, "mttf") <=
                    mgre_table_number(table, row - 1, "mttf"));
    mgre_table_free(table);
    assert_ok(mgre_hierarchy_search(schemes, 2, 12, 3, NULL, &table, &test_error));
    assert_int_equal(mgre_table_rows(table), 18 * 8);

    mgre_table *none = NULL;
    assert_refused(mgre_hierarchy_search(schemes, 3, 64, 30, NULL, &none, &test_error), MGRE_ELIMIT,
                   "--max-list");
    assert_refused(mgre_hierarchy_search(schemes, 3, 0, 2, NULL, &none, &test_error),
                   MGRE_EARGUMENT, "side");
}

/* By the report's way, a groups of b cells fail with the chance (1 - exp(-t / H(b)))^a. The most
 * groups are best early, though every reliability then rounds to 1, and the longest life late. */
TEST(a_search_ranks_by_reliability_at_a_time)
{
    mgre_level group = {net_model(NULL, "%s", parallel), "g", 0};
    double time = 1e-20;
    mgre_hierarchy_options options = {.times = &time, .time_count = 1};
    mgre_table_free(table);
    assert_ok(mgre_hierarchy_search(&group, 1, 4, 2, &options, &table, &test_error));
    assert_string_equal(mgre_table_text(table, 0, "levels"), "g:1,g:4");
    assert_close(mgre_table_number(table, 0, "unreliability"), 1e-80, 1e-9);
    assert_close(mgre_table_number(table, 1, "unreliability"), pow(time / 1.5, 2), 1e-9);
    time = 200;
    mgre_table_free(table);
    assert_ok(mgre_hierarchy_search(&group, 1, 4, 2, &options, &table, &test_error));
    assert_string_equal(mgre_table_text(table, 0, "levels"), "g:4,g:1");
    assert_close(mgre_table_number(table, 0, "reliability"), exp(-time * 12 / 25), 1e-9);
    assert_string_equal(mgre_table_text(table, 2, "levels"), "g:1,g:4");
}

TEST(a_search_leaves_out_the_sizes_that_a_net_refuses)
{
    mgre_level scheme = {net_model(NULL, "%s\nrequire n > 1 \"too small\"", parallel), "group", 0};
    mgre_table_free(table);
    assert_ok(mgre_hierarchy_search(&scheme, 1, 4, 2, NULL, &table, &test_error));
    assert_int_equal(mgre_table_rows(table), 1);
    assert_contains(mgre_table_note(table, 1), "too small");
    mgre_table *none = NULL;
    assert_refused(mgre_hierarchy_search(&scheme, 1, 3, 2, NULL, &none, &test_error), MGRE_EINPUT,
                   "no hierarchy");
}

TEST(levels_that_cannot_serve_are_named)
{
    mgre_level inner = array("rr", 2, 0);
    mgre_level chain = {typed_model("0 1 1", NULL), "chain", 0};
    mgre_level dead = {typed_model("0 1 1; 1 0 5", "0"), "dead", 0};
    mgre_level bare = {net_model(NULL, "place P = 1\ntransition t at 1 { fail }"), "bare", 0};
    mgre_level square = {
        net_model(NULL, "place PE = 1 rate 1\ntransition t at rate(PE)^2 { fail }"), "square", 0};
    assert_refused(attempt((mgre_level[]){inner, chain}, 2, false, 1), MGRE_EARGUMENT,
                   "level chain");
    assert_refused(attempt((mgre_level[]){inner, bare}, 2, false, 1), MGRE_EINPUT, "no place has");
    assert_refused(attempt((mgre_level[]){inner, square}, 2, true, 1), MGRE_EINPUT,
                   "linear in rate.PE");
    for (int exact = 0; exact < 2; exact++)
        assert_refused(attempt((mgre_level[]){dead, inner}, 2, exact, 1), MGRE_EINPUT,
                       "level dead: it starts failed");
    assert_refused(attempt(&inner, 0, false, 1), MGRE_EARGUMENT, "at least one");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_row_of_the_reports_tables),
        cmocka_unit_test(the_exact_hierarchies_of_the_reference),
        cmocka_unit_test(any_number_of_levels_of_a_users_net),
        cmocka_unit_test(without_support_the_exact_way_is_a_change_of_clock),
        cmocka_unit_test(a_tiny_unreliability_keeps_its_digits),
        cmocka_unit_test(several_hierarchies_share_a_table),
        cmocka_unit_test(stiff_levels_with_cycles_take_no_longer),
        cmocka_unit_test(cells_that_may_live_for_ever_give_an_infinite_mttf),
        cmocka_unit_test(a_search_ranks_every_choice),
        cmocka_unit_test(a_search_ranks_by_reliability_at_a_time),
        cmocka_unit_test(a_search_leaves_out_the_sizes_that_a_net_refuses),
        cmocka_unit_test(levels_that_cannot_serve_are_named),
    };
    int failures = cmocka_run_group_tests(tests, NULL, NULL);
    mgre_table_free(table);
    return failures;
}
