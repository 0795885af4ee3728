#include "layout/patterns.h"

#include <stdlib.h>

static mgre_status solve(const void *n, const mgre_layout_options *options,
                         const mgre_settings *settings, mgre_table **table)
{
    return mgre_cells_solve(*(const size_t *)n, options, settings, table, &test_error);
}

#define SUBJECT(n) ((struct subject){&(size_t){n}, solve})

static bool is_up(const void *n, uint32_t faults)
{
    size_t m = *(const size_t *)n + 1;
    for (uint32_t above = 0; faults; faults >>= m) {
        uint32_t row = faults & ((UINT32_C(1) << m) - 1);
        if (count_bits(row & above) > 1)
            return false;
        above |= row;
    }
    return true;
}

TEST(small_arrays_agree_with_enumeration)
{
    for (size_t n = 1; n <= 3; n++) {
        struct census census = take_census(&n, (n + 1) * (n + 1), is_up);
        check_against(SUBJECT(n), &census, 1);
        check_against(SUBJECT(n), &census, 0.8);
    }
}

TEST(the_known_counts_and_lives)
{
    struct census census = {25,
                            .up = {1, 25, 300, 2300, 12350, 47530, 129460, 237660, 263105, 131525}};
    for (int f = 0; f <= 25; f++)
        census.down[f] = binomial(25, f) - census.up[f];
    check_against(SUBJECT(4), &census, 1);
    static const double life[] = {0.346092832737, 0.139607090252, 0.0560272722969};
    for (size_t i = 0; i < COUNT_OF(life); i++)
        assert_close(mgre_table_summary(ask(SUBJECT((size_t)4 << i), at_times(NULL, 0, 1)), "mttf"),
                     life[i], 1e-9);
}

/* Another way: row by row, keeping the number of columns that have a fault. */
static mgre_point by_columns(size_t n, double time, size_t most_new)
{
    size_t m = n + 1;
    double p = exp(-time);
    double q = -expm1(-time);
    double *chance = calloc(m + 1, sizeof *chance);
    double(*move)[64] = calloc(m + 1, sizeof *move);
    double *fatal = calloc(m + 1, sizeof *fatal);
    assert_true(chance && move && fatal);
    for (size_t d = 0; d <= m; d++) {
        fatal[d] = binomial_at_least(2, (double)d, q, p);
        for (size_t k = 0; k <= most_new; k++)
            move[d][k] = binomial_at_most(1, (double)d, q, p) *
                         binomial_pmf((double)k, (double)(m - d), q, p);
    }
    mgre_point point = {0};
    chance[0] = 1;
    for (size_t row = 0; row < m; row++)
        for (size_t d = m + 1; d-- > 0;) {
            point.unreliability += chance[d] * fatal[d];
            for (size_t k = 1; k <= most_new && d + k <= m; k++)
                chance[d + k] += chance[d] * move[d][k];
            chance[d] *= move[d][0];
        }
    for (size_t d = 0; d <= m; d++)
        point.reliability += chance[d];
    free(chance);
    free(move);
    free(fatal);
    return point;
}

static void check_by_columns(size_t n, const double *times, size_t count, size_t most_new)
{
    const mgre_table *table = ask(SUBJECT(n), at_times(times, count, 1));
    assert_string_equal(mgre_table_summary_text(table, "method"), "exact");
    for (size_t i = 0; i < count; i++) {
        mgre_point point = by_columns(n, times[i], most_new);
        assert_close(mgre_table_number(table, i, "reliability"), point.reliability, 1e-9);
        assert_close(mgre_table_number(table, i, "unreliability"), point.unreliability, 1e-9);
    }
}

TEST(large_arrays_agree_with_another_recurrence)
{
    check_by_columns(60, (double[]){1e-12, 1e-3, 0.01, 0.03, 0.1}, 5, 61);
    check_by_columns(1000, (double[]){1e-11, 5e-5, 3e-4, 1.4e-3}, 4, 24);
}

TEST(intervals_cover_the_exact_value)
{
    check_intervals(SUBJECT(10), 0.1);
}

TEST(beyond_1000_is_simulated_or_refused)
{
    const mgre_table *table = ask(SUBJECT(1001), (mgre_layout_options){.runs = 2000});
    assert_string_equal(mgre_table_summary_text(table, "method"), "simulate");
    assert_close(mgre_table_summary(table, "mttf"), 2.69e-4, 0.03);
    mgre_table *refused = NULL;
    mgre_layout_options exact = {.method = MGRE_METHOD_EXACT};
    assert_refused(solve(&(size_t){1001}, &exact, NULL, &refused), MGRE_ELIMIT, "-n 1000");
    assert_refused(solve(&(size_t){0}, NULL, NULL, &refused), MGRE_EARGUMENT, "empty");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(small_arrays_agree_with_enumeration),
        cmocka_unit_test(the_known_counts_and_lives),
        cmocka_unit_test(large_arrays_agree_with_another_recurrence),
        cmocka_unit_test(intervals_cover_the_exact_value),
        cmocka_unit_test(beyond_1000_is_simulated_or_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
