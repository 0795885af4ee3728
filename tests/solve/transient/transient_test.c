/* Reliability and MTTF of chains without cycles. */
#include "base/settings.h"
#include "chain/builder.h"
#include "math/random.h"
#include "solve/kernel/kernel.h"
#include "solve/linear/lifetime.h"
#include "support/models.h"

#include <math.h>
#include <stdlib.h>

TEST(small_chains_have_their_known_answers)
{
    static const struct {
        const char *rows, *failed;
        double time, reliability, unreliability, mttf; /* the smaller of the two counts */
    } cases[] = {
        {"0 1 1; 1 2 1", NULL, 0, 1, 0, 2},
        {"0 1 4; 1 2 4; 2 3 4", NULL, 3, 5.22258050033e-4, 1, 0.75},
        {"0 1 3e-9; 1 2 2e-9; 2 3 1e-9", NULL, 10, 1, 9.99999985e-25, 11e9 / 6},
        {"0 1 0.25; 0 2 1; 0 1 0.75; 1 2 3", NULL, 1, 0.220883498105, 1, 2.0 / 3},
        {"0 0 5; 0 1 2", NULL, 1, 0.135335283237, 1, 0.5},
        {"0 1 1; 0 2 3", "1", 1, 1, 1 - 0.754578909722, INFINITY},
        {"0 1 1; 1 2 0", "2", 1, 1, 0, INFINITY},
        {"0 1 1; 1 0 5", "0", 1, 0, 1, 0},
        {"0 1 1e300", NULL, 1e-300, 0.367879441171442, 1, 1e-300},
        {"0 1 1e-300", NULL, 1e300, 0.367879441171442, 1, 1e300},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        mgre_model *model = typed_model(cases[i].rows, cases[i].failed);
        mgre_point point = point_at(model, cases[i].time);
        if (cases[i].reliability < cases[i].unreliability)
            assert_close(point.reliability, cases[i].reliability, 1e-11);
        else
            assert_close(point.unreliability, cases[i].unreliability, 1e-11);
        assert_close(point.reliability + point.unreliability, 1, 1e-15);
        assert_close(mttf_of(model).value, cases[i].mttf, 1e-14);
    }
}

TEST(a_time_beyond_all_life_gives_zero_within_the_error)
{
    mgre_model *model = typed_model("0 1 1e6; 1 2 1", NULL);
    assert_point(point_at(model, 1e4), 0, 1);
    assert_point(point_at(model, 1e300), 0, 1);
    assert_point(point_at(model, 200), expl(-200) * 1e6L / 999999, 1);
}

static struct chain *finish(struct builder *builder, uint32_t states)
{
    struct chain *chain = NULL;
    assert_ok(builder_finish(builder, states, &chain, &test_error));
    assert_ok(chain_order(chain, 0, &test_error));
    builder_release(builder);
    return chain;
}

static void add(struct builder *builder, uint32_t from, uint32_t to, struct rate rate)
{
    assert_ok(builder_add(builder, from, to, rate, &test_error));
}

static mgre_settings with_threads(unsigned threads)
{
    mgre_settings settings;
    assert_ok(settings_resolve(&(mgre_settings){.threads = threads}, &settings, &test_error));
    return settings;
}

static double random_magnitude(struct random *random, double decades)
{
    return pow(10, decades * (random_uniform(random) - 0.5));
}

TEST(random_chains_agree_with_a_dense_solution)
{
    struct random random = random_new(4, 0);
    mgre_settings settings = with_threads(1);
    for (int trial = 0; trial < 150; trial++) {
        uint32_t states = 1 + random_below(&random, 20);
        double decades = trial % 3 * 5;
        struct builder builder = {.settings = &settings};
        for (uint32_t i = 0; i < states; i++)
            for (uint32_t edges = 1 + random_below(&random, 3); edges > 0; edges--) {
                uint32_t to = i + 1 + random_below(&random, 1 + (uint32_t)trial % 7);
                double rate = random_magnitude(&random, decades);
                add(&builder, i, to < states ? to : FAILURE_STATE,
                    edges == 3 ? (struct rate){0, rate} : (struct rate){rate, 0});
            }
        struct chain *chain = finish(&builder, states);
        chain->coverage = trial % 2 ? 0.75 : 1;
        double times[3];
        mgre_point points[3];
        for (size_t t = 0; t < 3; t++)
            times[t] = random_magnitude(&random, 6);
        struct transient problem = {.chain = chain, .times = times, .count = 3, .points = points};
        assert_ok(transient_solve(&problem, &settings, &test_error));
        for (size_t t = 0; t < 3; t++) {
            const long double *chances = dense_distribution(chain, times[t]);
            long double alive = 0;
            for (uint32_t i = 0; i < chain->states; i++)
                alive += chances[i];
            assert_point(points[t], alive, chances[chain->states]);
        }
        chain_free(chain);
    }
}

/* Two banks of parts that fail on their own, and a system that needs one part of each. Extra edges
 * go to random later states at `noise`, which makes the matrix irregular. */
static struct chain *two_banks(uint32_t size, double noise, const mgre_settings *settings)
{
    struct random random = random_new(5, 0);
    struct builder builder = {.settings = settings};
    uint32_t states = size * size;
    for (uint32_t i = 0; i < states; i++) {
        uint32_t first = size - i / size;
        uint32_t second = size - i % size;
        add(&builder, i, first > 1 ? i + size : FAILURE_STATE, (struct rate){first, 0});
        add(&builder, i, second > 1 ? i + 1 : FAILURE_STATE, (struct rate){1.25 * second, 0});
        if (i + 1 < states) {
            add(&builder, i, i + 1 + random_below(&random, states - i - 1),
                (struct rate){noise, 0});
            add(&builder, i, states - 1, (struct rate){noise, 0});
        }
    }
    return finish(&builder, states);
}

static mgre_point solve_with(const struct chain *chain, double time, size_t kernel,
                             unsigned threads)
{
    mgre_point point;
    mgre_settings settings = with_threads(threads);
    struct transient problem = {
        .chain = chain, .times = &time, .count = 1, .points = &point, .kernel = kernel_get(kernel)};
    assert_ok(transient_solve(&problem, &settings, &test_error));
    return point;
}

TEST(a_large_chain_matches_its_closed_form_on_every_kernel)
{
    mgre_settings settings = with_threads(1);
    struct chain *chain = two_banks(240, 0, &settings);
    long double first = powl(-expm1l(-1.5L), 240);
    long double second = powl(-expm1l(-1.875L), 240);
    for (unsigned kernel = 0; kernel_get(kernel); kernel++)
        assert_point(solve_with(chain, 1.5, kernel, 1 + kernel), 1,
                     first + second - first * second);
    chain_free(chain);
}

TEST(kernels_and_threads_agree_on_an_irregular_chain)
{
    mgre_settings settings = with_threads(1);
    struct chain *chain = two_banks(160, 0.5, &settings);
    size_t portable = 0;
    while (kernel_get(portable + 1))
        portable++;
    double expected = solve_with(chain, 0.5, portable, 1).unreliability;
    for (size_t kernel = 0; kernel <= portable; kernel++) {
        double alone = solve_with(chain, 0.5, kernel, 1).unreliability;
        assert_close(alone, expected, 1e-12);
        assert_close(solve_with(chain, 0.5, kernel, 3).unreliability, alone, 0);
    }
    chain_free(chain);
}

/* At one rate throughout, this would take 2e12 steps. */
TEST(a_stiff_chain_costs_what_its_slow_part_does)
{
    mgre_settings settings = with_threads(1);
    struct builder builder = {.settings = &settings};
    for (uint32_t i = 0; i < 30000; i++)
        add(&builder, i, i + 1, (struct rate){1e12, 0});
    add(&builder, 30000, FAILURE_STATE, (struct rate){1, 0});
    struct chain *chain = finish(&builder, 30001);
    assert_point(solve_with(chain, 2, 0, 1), expl(-2 - 30000 * log1pl(-1e-12L)), 1);
    chain_free(chain);
}

/* State 0 cannot be reached. State 3 leads to 2, and with a cycle back; 1 and 2 fail. */
static struct chain *with_initial_distribution(bool cycle, const mgre_settings *settings)
{
    struct builder builder = {.settings = settings};
    add(&builder, 0, 1, (struct rate){1, 0});
    add(&builder, 1, FAILURE_STATE, (struct rate){4, 0});
    add(&builder, 2, FAILURE_STATE, (struct rate){1, 0});
    add(&builder, 3, 2, (struct rate){2, 0});
    add(&builder, 2, 3, (struct rate){cycle, 0});
    struct chain *chain = NULL;
    assert_ok(builder_finish(&builder, 4, &chain, &test_error));
    builder_release(&builder);
    chain->initial = memory_array(4, sizeof *chain->initial);
    chain->initial[1] = 0.25;
    chain->initial[3] = 0.625;
    chain->initially_failed = 0.125;
    columns_add(&chain->labels, "quick", 4)[1] = 1;
    assert_ok(chain_order(chain, 0, &test_error));
    return chain;
}

TEST(an_initial_distribution_is_honoured)
{
    mgre_settings settings = with_threads(1);
    for (int cycle = 0; cycle < 2; cycle++) {
        struct chain *chain = with_initial_distribution(cycle, &settings);
        assert_true(chain->states == 3 && chain->ordered == !cycle);
        struct lifetime lifetime;
        assert_ok(lifetime_of(chain, &settings, &lifetime, &test_error));
        assert_close(lifetime.mttf, 0.25 / 4 + 0.625 * (cycle ? 2 : 1.5), 1e-14);

        mgre_point point;
        mgre_estimate quick;
        struct measure label = {.kind = MEASURE_LABEL, .result = &quick};
        struct transient problem = {.chain = chain,
                                    .times = &(double){1},
                                    .count = 1,
                                    .points = &point,
                                    .measures = &label,
                                    .measure_count = 1};
        assert_ok(transient_solve(&problem, &settings, &test_error));
        long double root = sqrtl(2);
        long double slow =
            cycle ? expl(-2) * (coshl(root) + root * sinhl(root)) : 2 * expl(-1) - expl(-2);
        long double alive = 0.25L * expl(-4) + 0.625L * slow;
        assert_point(point, alive, 1 - alive);
        assert_close(quick.value, 0.25 * exp(-4), 1e-12);
        assert_false(problem.estimated);
        chain_free(chain);
    }
}

TEST(a_tolerance_that_cannot_be_met_is_refused)
{
    mgre_model *model = NULL;
    assert_refused(
        mgre_model_scheme("sre", &(mgre_settings){.tolerance = 1e-25}, &model, &test_error),
        MGRE_EACCURACY, "beyond double precision");
    mgre_point point;
    model = scheme_model(&(mgre_settings){.tolerance = 1e-14}, "arce", 30);
    assert_refused(mgre_model_reliability(model, &(double){0.5}, 1, &point, &test_error),
                   MGRE_EACCURACY, "rounding");
    assert_refused(mgre_model_reliability(model, &(double){-1}, 1, &point, &test_error),
                   MGRE_EARGUMENT, "the time -1 is negative");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(small_chains_have_their_known_answers),
        cmocka_unit_test(a_time_beyond_all_life_gives_zero_within_the_error),
        cmocka_unit_test(random_chains_agree_with_a_dense_solution),
        cmocka_unit_test(a_large_chain_matches_its_closed_form_on_every_kernel),
        cmocka_unit_test(kernels_and_threads_agree_on_an_irregular_chain),
        cmocka_unit_test(a_stiff_chain_costs_what_its_slow_part_does),
        cmocka_unit_test(an_initial_distribution_is_honoured),
        cmocka_unit_test(a_tolerance_that_cannot_be_met_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
