#include "layout/pipeline/wiring.h"

#include "layout/patterns.h"

static mgre_status solve(const void *pipeline, const mgre_layout_options *options,
                         const mgre_settings *settings, mgre_table **table)
{
    return mgre_pipeline_solve(pipeline, options, settings, table, &test_error);
}

static mgre_status fractions(const void *pipeline, const mgre_layout_options *options,
                             const mgre_settings *settings, mgre_table **table)
{
    return mgre_pipeline_fractions(pipeline, options, settings, table, &test_error);
}

#define SUBJECT(pipeline) ((struct subject){&(pipeline), solve})
#define ARRAY(rows, stages, need, kind)                                                            \
    ((mgre_pipeline){rows, stages, need, .wiring = MGRE_WIRING_##kind})

static bool feeds(const mgre_pipeline *p, size_t from, size_t to)
{
    long rise = (long)to - (long)from;
    for (size_t i = 0; i < p->offset_count; i++)
        if (p->wrap ? (rise - p->offsets[i]) % (long)p->rows == 0 : rise == p->offsets[i])
            return true;
    return p->wiring == MGRE_WIRING_CROSSBAR || (p->wiring != MGRE_WIRING_OFFSETS && rise == 0) ||
           (p->wiring == MGRE_WIRING_RING && to == (from + 1) % p->rows);
}

/* Tries every way to go on from `row` of the stage before, and to lay `more` pipelines after. */
static bool can_route(const mgre_pipeline *p, uint32_t taken, size_t stage, size_t row, size_t more)
{
    if (stage == p->stages)
        return more == 0 || can_route(p, taken, 0, 0, more - 1);
    for (size_t next = 0; next < p->rows; next++) {
        uint32_t cell = UINT32_C(1) << (stage * p->rows + next);
        if (taken & cell || (stage > 0 && !feeds(p, row, next)))
            continue;
        if (can_route(p, taken | cell, stage + 1, next, more))
            return true;
        taken |= stage == 0 ? cell : 0;
    }
    return false;
}

static bool is_up(const void *model, uint32_t faults)
{
    const mgre_pipeline *p = model;
    return can_route(p, faults, 0, 0, p->need - 1);
}

TEST(random_arrays_agree_with_enumeration)
{
    struct random random = random_new(3, 0);
    for (int i = 0; i < 70; i++) {
        size_t rows = between(&random, 1, 5);
        mgre_pipeline p = {rows, between(&random, 1, 13 / rows),
                           .wiring = (mgre_wiring)(i % 6 < 3 ? i % 6 : 3)};
        long offsets[3];
        if (p.wiring == MGRE_WIRING_OFFSETS) {
            p.offsets = offsets;
            p.offset_count = between(&random, 1, 3);
            p.wrap = i % 4 == 1;
            for (size_t k = 0; k < p.offset_count; k++)
                offsets[k] = (long)between(&random, 0, 4) - 2;
        }
        double time = 0.2;
        double expected = 0;
        for (p.need = 1; p.need <= rows && is_up(&p, 0); p.need++) {
            struct census census = take_census(&p, rows * p.stages, is_up);
            check_against(SUBJECT(p), &census, i % 5 ? 1 : 0.9);
            expected += census_at(&census, time, 0.99).reliability;
        }
        mgre_table *table = NULL;
        assert_refused(solve(&p, NULL, NULL, &table), MGRE_EARGUMENT, "is more than the");
        if (--p.need > 0)
            assert_close(
                mgre_table_number(ask(SUBJECT(p), at_times(&time, 1, 0.99)), 0, "pipelines"),
                expected, 1e-11);
    }
}

TEST(rerouting_equals_routing_afresh)
{
    struct random random = random_new(4, 0);
    for (int i = 0; i < 60; i++) {
        long offsets[] = {0, (long)between(&random, 1, 2), -(long)between(&random, 0, 2)};
        mgre_pipeline p = {between(&random, 3, 12),
                           between(&random, 2, 12),
                           1,
                           MGRE_WIRING_OFFSETS,
                           offsets,
                           3,
                           .wrap = i % 2};
        uint32_t cells = (uint32_t)(p.rows * p.stages);
        struct pool pool = {0};
        struct wiring wiring;
        assert_ok(wiring_make(&p, &pool, &wiring, &test_error));
        wiring.top = (uint32_t)p.rows;
        struct fault_trial trial = routing_trial(&wiring);
        void *state = trial.open(&wiring, &pool);
        bool faulty[144] = {false};
        for (uint32_t level = trial.reset(state); level > 0;) {
            uint32_t hit = random_below(&random, cells);
            faulty[hit] = true;
            level = trial.add_fault(state, hit);
            struct routing *fresh = routing_open(&wiring, &pool);
            bool used[144] = {false};
            for (uint32_t cell = 0; cell < cells; cell++)
                if (faulty[cell])
                    routing_exclude(fresh, cell);
            assert_int_equal(routing_fill(fresh), level);
            for (uint32_t cell = 0; cell < cells - p.rows; cell++) {
                uint32_t next = routing_next(state, cell);
                if (next == NO_CELL)
                    continue;
                assert_true(feeds(&p, cell % p.rows, next % p.rows) && !faulty[next] &&
                            !used[next]);
                used[next] = true;
            }
        }
        pool_release(&pool);
    }
}

static mgre_layout_options slowly(const double *time, double coverage)
{
    mgre_layout_options options = at_times(time, 1, coverage);
    options.lambda = 0.1;
    return options;
}

TEST(straight_is_below_ring_is_below_crossbar)
{
    static const mgre_wiring order[] = {MGRE_WIRING_STRAIGHT, MGRE_WIRING_RING,
                                        MGRE_WIRING_CROSSBAR};
    struct random random = random_new(5, 0);
    for (int i = 0; i < 40; i++) {
        mgre_pipeline p = {.rows = between(&random, 2, 6), .stages = between(&random, 1, 12)};
        p.need = between(&random, 1, p.rows);
        double time = 5 * random_uniform(&random);
        double reliability[3];
        for (size_t k = 0; k < 3; k++) {
            p.wiring = order[k];
            reliability[k] = mgre_table_number(ask(SUBJECT(p), slowly(&time, 1)), 0, "reliability");
            assert_true(k == 0 || reliability[k - 1] <= reliability[k] * (1 + 1e-12));
        }
        if (p.need + 1 >= p.rows || p.stages == 1)
            assert_close(reliability[1], reliability[2], 1e-12);
    }
}

TEST(rings_have_the_known_values)
{
    static const double known[][7] = {
        /* rows, stages, need, coverage, time, reliability, MTTF */
        {3, 3, 1, 1, 2, 0.977451725683, 8.62301587302},
        {4, 3, 2, 1, 2, 0.922839841455, 5.31096681097},
        {4, 4, 2, 1, 2, 0.894775424393, 4.53198190698},
        {6, 10, 3, 1, 2, 0.752715064150, 2.72336281202},
        {8, 8, 4, 1, 2, 0.807804215906, 2.83378462558},
        {8, 8, 6, 0.99, 1, 0.657636844145, 1.30452261615},
    };
    for (size_t i = 0; i < COUNT_OF(known); i++) {
        const double *k = known[i];
        mgre_pipeline p = ARRAY((size_t)k[0], (size_t)k[1], (size_t)k[2], RING);
        const mgre_table *table = ask(SUBJECT(p), slowly(&k[4], k[3]));
        assert_close(mgre_table_number(table, 0, "reliability"), k[5], 1e-9);
        assert_close(mgre_table_summary(table, "mttf"), k[6], 1e-9);
    }
    mgre_pipeline p = {8, 8, 4, MGRE_WIRING_OFFSETS, (const long[]){-1, 0, 1}, .offset_count = 3};
    assert_close(mgre_table_summary(ask(SUBJECT(p), slowly(&(double){1}, 1)), "mttf"),
                 3.32002600271, 1e-9);
}

TEST(eight_by_eight_has_the_known_values)
{
    /* Each in the order of mgre_wiring: ring, straight, crossbar. */
    static const double life[8][3] = {{7.03657343259, 3.39732142857, 13.4139281929},
                                      {4.98276376946, 2.14732142857, 8.69144277763},
                                      {3.76048406164, 1.52232142857, 5.96871591286},
                                      {2.83378462558, 1.10565476190, 4.06940720099},
                                      {2.05437102616, 0.793154761905, 2.64265231272},
                                      {1.35731529182, 0.543154761905, 1.54237111813},
                                      {0.709460731926, 0.334821428571, 0.709460731926},
                                      {0.15625, 0.15625, 0.15625}};
    static const struct {
        size_t need, row;
        double value[3];
    } reliability[] = {{6, 0, {0.692668898403, 0.0878281617180, 0.761652318414}},
                       {6, 1, {0.145871922921, 0.00129801943460, 0.239986417696}},
                       {4, 0, {0.991298135714, 0.521476651059, 0.997272784908}},
                       {4, 2, {0.395687907543, 0.00351284739181, 0.772359217974}}};
    static const double pipelines[] = {5.75666153487, 3.44373768, 5.88204481816};
    const double times[] = {1, 2, 3, -10 * log(0.9)};
    mgre_layout_options options = slowly(times, 1);
    options.count = COUNT_OF(times);
    for (mgre_wiring wiring = 0; wiring < 3; wiring++)
        for (size_t need = 1; need <= 8; need++) {
            mgre_pipeline p = {8, 8, need, .wiring = wiring};
            const mgre_table *table = ask(SUBJECT(p), options);
            assert_close(mgre_table_summary(table, "mttf"), life[need - 1][wiring], 1e-9);
            assert_close(mgre_table_number(table, 3, "pipelines"), pipelines[wiring], 1e-9);
            for (size_t i = 0; i < COUNT_OF(reliability); i++)
                if (reliability[i].need == need)
                    assert_close(mgre_table_number(table, reliability[i].row, "reliability"),
                                 reliability[i].value[wiring], 1e-9);
        }
}

static void check_fractions(mgre_pipeline p, const double *expected, size_t count)
{
    for (int simulated = 0; simulated < 2; simulated++) {
        mgre_layout_options options = {
            .method = simulated ? MGRE_METHOD_SIMULATE : MGRE_METHOD_EXACT, .runs = 20000};
        const mgre_table *table = ask((struct subject){&p, fractions}, options);
        assert_int_equal(mgre_table_rows(table), count);
        for (size_t i = 0; i < count; i++) {
            double width = mgre_table_number(table, i, "high") - mgre_table_number(table, i, "low");
            assert_within(mgre_table_number(table, i, "fraction"), expected[i],
                          simulated ? width : 1e-13);
        }
    }
}

TEST(the_fractions_of_the_paper)
{
    check_fractions(ARRAY(3, 3, 1, RING),
                    (double[]){1, 1. / 4, 4. / 7, 1, 1. / 7, 13. / 54, 15. / 34, 13. / 19, 1}, 9);
    check_fractions(ARRAY(4, 3, 2, RING),
                    (double[]){1, 3. / 11, 3. / 5, 1, 1. / 5, 26. / 81, 199. / 364, 60. / 77, 1},
                    9);
    const mgre_table *table =
        ask((struct subject){&ARRAY(8, 8, 4, RING), fractions}, (mgre_layout_options){0});
    assert_int_equal(mgre_table_rows(table), 75);
}

TEST(simulated_pipelines_agree_with_the_closed_form)
{
    mgre_pipeline p = ARRAY(20, 10, 19, CROSSBAR);
    for (int tenths = 1; tenths < 10; tenths += 4) {
        double yield = tenths / 10.;
        mgre_layout_options options = at_yield(&yield, 1);
        double exact = mgre_table_number(ask(SUBJECT(p), options), 0, "pipelines");
        options.method = MGRE_METHOD_SIMULATE;
        options.runs = 500;
        assert_within(mgre_table_number(ask(SUBJECT(p), options), 0, "pipelines"), exact, 0.15);
    }
}

TEST(intervals_cover_the_exact_value)
{
    check_intervals(SUBJECT(ARRAY(5, 4, 3, RING)), 0.2);
}

TEST(large_arrays_are_simulated_or_refused)
{
    mgre_pipeline p = ARRAY(12, 12, 11, RING);
    mgre_layout_options options = at_times(&(double){0.02}, 1, 1);
    options.runs = 5000;
    const mgre_table *table = ask(SUBJECT(p), options);
    assert_string_equal(mgre_table_summary_text(table, "method"), "simulate");
    double simulated = mgre_table_number(table, 0, "reliability");
    assert_within(
        mgre_table_number(ask(SUBJECT(ARRAY(12, 12, 11, CROSSBAR)), options), 0, "reliability"),
        simulated, 0.02);
    options.method = MGRE_METHOD_EXACT;
    mgre_table *refused = NULL;
    assert_refused(solve(&p, &options, NULL, &refused), MGRE_ELIMIT, "--method simulate");
    p.rows = 40;
    assert_refused(solve(&p, &options, NULL, &refused), MGRE_ELIMIT, "limited to 14 rows");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(random_arrays_agree_with_enumeration),
        cmocka_unit_test(rerouting_equals_routing_afresh),
        cmocka_unit_test(straight_is_below_ring_is_below_crossbar),
        cmocka_unit_test(rings_have_the_known_values),
        cmocka_unit_test(eight_by_eight_has_the_known_values),
        cmocka_unit_test(the_fractions_of_the_paper),
        cmocka_unit_test(simulated_pipelines_agree_with_the_closed_form),
        cmocka_unit_test(intervals_cover_the_exact_value),
        cmocka_unit_test(large_arrays_are_simulated_or_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
