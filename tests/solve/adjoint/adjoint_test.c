/* The gradient at a time, and the backward solution, against each other and closed forms. */
#include "solve/adjoint/adjoint.h"

#include "base/settings.h"
#include "math/random.h"
#include "solve/transient/backward.h"
#include "solve/transient/transient.h"
#include "support/check.h"

#include <math.h>

#define NEGLIGIBLE 1e-30

enum {
    MOST = 60
};

static mgre_settings settings;

/* A path with random edges to nearby states; with `cycles`, to earlier ones too. */
static struct chain *random_chain(struct random *random, bool cycles)
{
    struct chain *chain = chain_new(0, 0);
    uint32_t n = 2 + random_below(random, MOST - 1);
    for (uint32_t i = 0; i < n; i++) {
        uint32_t target[3] = {i + 1, i + 2 + random_below(random, 9), random_below(random, i + 1)};
        struct rate rate[3];
        struct new_row row = {0, target, rate, .failure.fatal = i % 3 == 1 ? 1e-3 : 0};
        for (size_t e = 0; e < 2u + cycles; e++)
            if (target[e] < n && target[e] != i) {
                rate[row.count] = (struct rate){pow(10, 3 * random_uniform(random) - 2), 0};
                target[row.count++] = target[e];
            }
        assert_true(chain_append(chain, &row));
    }
    chain->ordered = !cycles;
    return chain;
}

static void clear_integrals(struct gradient *gradient)
{
    for (uint32_t i = 0; i < gradient->g.states; i++) {
        gradient->time[i] = 0;
        gradient->stay[i] = (mgre_estimate){0};
    }
    for (size_t e = 0; e < gradient->g.edges.row[gradient->g.states]; e++)
        gradient->through[e] = (mgre_estimate){0};
}

/* By a common factor of all rates. */
static mgre_estimate by_pace(struct gradient *gradient)
{
    mgre_estimate sum = {0};
    for (uint32_t i = 0; i < gradient->g.states; i++) {
        struct chain_row row = chain_row(gradient->chain, gradient->g.origin[i]);
        gradient_leave(gradient, i);
        for (size_t e = 0; e < row.count; e++)
            gradient_add(gradient, row.target[e], row_rate(&row, e).plain, &sum);
        gradient_add(gradient, FAILURE_STATE, row.failure.fatal, &sum);
    }
    return sum;
}

/* To speed up every rate is to lengthen the time. */
TEST(both_adjoints_give_the_density_for_a_common_factor)
{
    struct random random = random_new(3, 0);
    for (int round = 0; round < 40; round++) {
        struct chain *chain = random_chain(&random, round % 2);
        double time = pow(10, 4 * random_uniform(&random) - 2);
        bool of_failure = round % 4 < 2;
        mgre_estimate density;
        struct measure measure = {.kind = MEASURE_FAILURE_RATE, .result = &density};
        struct transient problem = {chain, .times = &time, .count = 1, .measures = &measure,
                                    .measure_count = 1};
        assert_ok(transient_solve(&problem, &settings, &test_error));
        double expected = time * density.value * (of_failure ? 1 : -1);

        struct gradient gradient;
        assert_ok(
            gradient_at_time(chain, DOWN_IS_FAILURE,
                             &(struct measure){.kind = of_failure ? MEASURE_DOWN : MEASURE_UP},
                             time, NEGLIGIBLE, &settings, &gradient, &test_error));
        for (int squares = 0; squares < 2; squares++) {
            clear_integrals(&gradient);
            assert_ok((squares ? adjoint_by_squaring : adjoint_by_steps)(
                &gradient, time, NEGLIGIBLE, &settings, &test_error));
            mgre_estimate slope = by_pace(&gradient);
            assert_within(slope.value, expected, slope.error + time * density.error);
            assert_true(slope.error < 1e-8 && gradient.lost < 1e-20);
        }
        gradient_release(&gradient);
        chain_free(chain);
    }
}

/* R(t) of a repaired pair, from its two eigenvalues. */
static long double pair_reliability(long double lambda, long double mu, long double time)
{
    long double sum = 3 * lambda + mu;
    long double fast = (sum + sqrtl(sum * sum - 8 * lambda * lambda)) / 2;
    long double slow = 2 * lambda * lambda / fast;
    return (fast * expl(-slow * time) - slow * expl(-fast * time)) / (fast - slow);
}

static struct chain *pair(double lambda, double mu)
{
    struct chain *chain = chain_new(0, 0);
    assert_true(chain_append(
        chain, &(struct new_row){1, &(uint32_t){1}, .rate = &(struct rate){2 * lambda, 0}}));
    assert_true(chain_append(chain, &(struct new_row){1, &(uint32_t){0}, &(struct rate){mu, 0},
                                                      .failure.fatal = lambda}));
    return chain;
}

TEST(a_stiff_pair_has_its_derivative_after_1e10_steps)
{
    struct chain *chain = pair(1e-3, 100);
    struct gradient gradient;
    assert_ok(gradient_at_time(chain, DOWN_IS_FAILURE, &(struct measure){.kind = MEASURE_UP}, 1e8,
                               NEGLIGIBLE, &settings, &gradient, &test_error));
    mgre_estimate by_repair = {0};
    gradient_leave(&gradient, 1);
    gradient_add(&gradient, 0, 1, &by_repair);
    long double step = 1e-4L;
    long double rise =
        pair_reliability(1e-3, 100 + step, 1e8) - pair_reliability(1e-3, 100 - step, 1e8);
    assert_close(by_repair.value, (double)(rise / (2 * step)), 1e-8);
    assert_true(by_repair.error < 1e-6 * by_repair.value);
    gradient_release(&gradient);
    chain_free(chain);
}

TEST(the_backward_solution_is_the_forward_one_from_each_state)
{
    struct random random = random_new(4, 0);
    for (int round = 0; round < 40; round++) {
        struct chain *chain = random_chain(&random, round % 2);
        double time = pow(10, (round % 8 < 4 ? 3 : 7) * random_uniform(&random) - 2);
        double reward[MOST];
        for (uint32_t i = 0; i < chain->states; i++)
            reward[i] = i % 4 == 1 ? random_uniform(&random) : 0;
        struct generator g;
        mgre_estimate all[MOST];
        bool cumulative = round % 4 < 2;
        assert_ok(generator_build(chain, DOWN_GOES_ON, NULL, 0, &g, &test_error));
        assert_ok(transient_backward(&g, reward, cumulative, time, &settings, all, &test_error));

        double start[MOST] = {0};
        uint32_t state = random_below(&random, chain->states);
        start[state] = 1;
        mgre_estimate one;
        struct measure measure = {
            .kind = MEASURE_VECTOR, .vector = reward, .cumulative = cumulative, .result = &one};
        struct transient problem = {chain,      .start = start,       .times = &time,
                                    .count = 1, .measures = &measure, .measure_count = 1};
        assert_ok(transient_solve(&problem, &settings, &test_error));
        assert_within(all[state].value, one.value, all[state].error + one.error);
        assert_true(all[state].error <= 1e-9 * all[state].value + 1e-100);
        generator_release(&g);
        chain_free(chain);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(both_adjoints_give_the_density_for_a_common_factor),
        cmocka_unit_test(a_stiff_pair_has_its_derivative_after_1e10_steps),
        cmocka_unit_test(the_backward_solution_is_the_forward_one_from_each_state),
    };
    return settings_resolve(NULL, &settings, NULL) != MGRE_OK ||
           cmocka_run_group_tests(tests, NULL, NULL);
}
