#include "math/random.h"
#include "support/models.h"

#include <math.h>

static mgre_table *table;

static void reduce(mgre_model *model, mgre_reduce_options options)
{
    mgre_table_free(table);
    table = NULL;
    assert_ok(mgre_model_reduce(model, &options, &table, &test_error));
}

static void assert_bounds(mgre_model *model, double zeta)
{
    double mttf = mttf_of(model).value;
    double times[] = {mttf / 100, mttf / 2, mttf, 4 * mttf};
    reduce(model, (mgre_reduce_options){zeta, .times = times, .time_count = COUNT_OF(times)});
    assert_true(mgre_table_summary(table, "mttf_lower") <= mttf * (1 + 1e-9));
    assert_true(mgre_table_summary(table, "mttf_upper") >= mttf * (1 - 1e-9));
    assert_close(mgre_table_summary(table, "mttf"), mttf, 1e-9);
    for (size_t t = 0; t < COUNT_OF(times); t++) {
        double reliability = point_at(model, times[t]).reliability;
        assert_true(mgre_table_number(table, t, "lower") <= reliability * (1 + 1e-9));
        assert_true(mgre_table_number(table, t, "upper") >= reliability * (1 - 1e-9));
        assert_close(mgre_table_number(table, t, "exact"), reliability, 1e-9);
    }
}

TEST(the_reports_reductions_and_their_true_bounds)
{
    static const struct {
        double n, zeta, states, lower, paper_upper, true_upper;
    } rows[] = {
        {4, 0.01, 19, 0.911762983390, 2.956930509825, 6.953352},
        {4, 0.005, 21, 1.185396147324, 1.721811748664, 2.790307},
        {10, 0.001, 44, 1.236014319385, 1.671419306404, 5.248681},
        {10, 0.0005, 47, 1.289751563927, 1.558481531721, 4.548424},
        {10, 0.0001, 57, 1.527959740674, 1.541177790990, 1.621478},
    };
    static const char *const links[] = {"rate.RBL", "rate.CBL", "rate.SBL"};
    for (size_t i = 0; i < 2 * COUNT_OF(rows); i++) {
        size_t row = i / 2;
        bool paper = i % 2;
        mgre_model *model = scheme_model(NULL, "arce", rows[row].n);
        for (size_t j = 0; rows[row].n == 4 && j < COUNT_OF(links); j++)
            assert_ok(mgre_model_set(model, links[j], 0.1, &test_error));
        reduce(model, (mgre_reduce_options){rows[row].zeta, .paper = paper});
        assert_close(mgre_table_summary(table, "states"), rows[row].states, 0);
        assert_close(mgre_table_summary(table, "mttf_lower"), rows[row].lower, 1e-11);
        assert_close(mgre_table_summary(table, "mttf_upper"),
                     paper ? rows[row].paper_upper : rows[row].true_upper, paper ? 1e-11 : 1e-6);
    }
}

TEST(the_curves_bound_random_chains_with_cycles)
{
    struct random random = random_new(5, 0);
    for (int trial = 0; trial < 60; trial++) {
        mgre_error rows = {""};
        unsigned states = 2 + random_below(&random, 10);
        for (unsigned i = 0; i < states; i++)
            error_append(&rows, "%u %u %u; %u %u %u; %u %u 0.%u; ", i, i + 1,
                         1 + random_below(&random, 9), i, random_below(&random, states),
                         random_below(&random, 9), i, states, random_below(&random, 99));
        assert_bounds(typed_model(rows.message, NULL), random_uniform(&random) / 4);
    }
}

TEST(the_papers_upper_curve_can_lie_below_the_truth)
{
    mgre_model *model = typed_model("0 1 1; 1 2 100; 1 end 10; 2 end 0.01", NULL);
    reduce(model, (mgre_reduce_options){0.1, .paper = true});
    assert_close(mgre_table_summary(table, "mttf_upper"), 1.1, 1e-12);
    assert_contains(mgre_table_note(table, 0), "not always bounds");
    assert_bounds(model, 0.1);
    assert_close(mgre_table_summary(table, "mttf_upper"), 101, 1e-12);
}

TEST(a_net_too_large_to_hold_is_pruned_first)
{
    assert_bounds(scheme_model(&(mgre_settings){.max_states = 3000}, "arce", 30), 1e-4);
    assert_contains(mgre_table_note(table, 0), "pruned first");
}

TEST(the_extremes_of_zeta)
{
    mgre_model *model = scheme_model(NULL, "sre", 4);
    reduce(model, (mgre_reduce_options){0, .choose_times = true});
    assert_close(mgre_table_summary(table, "mttf_lower"), 0.4501448380313, 1e-12);
    assert_close(mgre_table_summary(table, "mttf_upper"), 0.4501448380313, 1e-12);
    assert_close(mgre_table_number(table, mgre_table_rows(table) - 1, "time"), 2, 0);
    assert_bounds(model, 10);
    assert_close(mgre_table_summary(table, "states"), 1, 0);
    assert_bounds(typed_model("0 1 1; 1 0 5", "0"), 0.1);
    mgre_table *none = NULL;
    assert_refused(mgre_model_reduce(model, &(mgre_reduce_options){.zeta = -1}, &none, &test_error),
                   MGRE_EARGUMENT, "--zeta");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_reports_reductions_and_their_true_bounds),
        cmocka_unit_test(the_curves_bound_random_chains_with_cycles),
        cmocka_unit_test(the_papers_upper_curve_can_lie_below_the_truth),
        cmocka_unit_test(a_net_too_large_to_hold_is_pruned_first),
        cmocka_unit_test(the_extremes_of_zeta),
    };
    int failures = cmocka_run_group_tests(tests, NULL, NULL);
    mgre_table_free(table);
    return failures;
}
