/* Random chains with cycles and rates from 1e-12 to 1e3, against dense arithmetic in 113 bits. */
#include "base/settings.h"
#include "chain/builder.h"
#include "math/random.h"
#include "model/steady/long_run.h"
#include "support/check.h"

#include <math.h>
#include <string.h>

#ifdef __SIZEOF_FLOAT128__
__extension__ typedef __float128 quad;
#else
typedef long double quad;
#endif

enum {
    MOST = 10,
    FAILED = MOST, /* the failure state's row and column */
    SIZE
};

struct sample {
    uint32_t states;
    double rate[SIZE][SIZE];
    double reward[SIZE];
    bool down[SIZE];
    mgre_model *model;
};

static double between(struct random *random, double low, double high)
{
    return low * pow(high / low, random_uniform(random));
}

static void make_model(struct sample *s)
{
    mgre_settings settings;
    assert_ok(settings_resolve(NULL, &settings, &test_error));
    struct builder builder = {.settings = &settings};
    for (uint32_t i = 0; i < s->states; i++)
        for (uint32_t j = 0; j < SIZE; j++)
            assert_ok(builder_add(&builder, i, j == FAILED ? FAILURE_STATE : j,
                                  (struct rate){s->rate[i][j], 0}, &test_error));
    struct chain *chain;
    assert_ok(builder_finish(&builder, s->states, &chain, &test_error));
    builder_release(&builder);
    chain->down = memory_array(s->states, sizeof(bool));
    memcpy(chain->down, s->down, s->states * sizeof(bool));
    memcpy(columns_add(&chain->rewards, "gain", s->states), s->reward, s->states * sizeof(double));
    assert_ok(chain_order(chain, 0, &test_error));
    assert_ok(model_from_chain(chain, NULL, &s->model, &test_error));
}

/* A path through all states, the last of which is down, and random edges besides. */
static void draw(struct sample *s, struct random *random, bool ring)
{
    uint32_t n = 3 + random_below(random, MOST - 2);
    *s = (struct sample){.states = n};
    for (uint32_t i = 0; i < n; i++) {
        s->rate[i][(i + 1) % n] = ring || i + 1 < n ? between(random, 1e-12, 1e3) : 0;
        s->reward[i] = random_below(random, 3) ? between(random, 1e-3, 1e3) : 0;
        s->down[i] = i + 1 == n || (i > 0 && random_below(random, 8) == 0);
    }
    s->rate[1][0] = between(random, 1e-12, 1e3);
    for (uint32_t k = random_below(random, 2 * n); k > 0; k--) {
        uint32_t from = random_below(random, n);
        uint32_t to = random_below(random, n + !ring);
        s->rate[from][to == n ? FAILED : to] = to == from ? 0 : between(random, 1e-12, 1e3);
    }
    make_model(s);
}

/* P(t), and the reward earned up to t from each state. */
struct flow {
    quad chance[SIZE][SIZE];
    quad earned[SIZE];
};

static void multiply(quad a[SIZE][SIZE], quad b[SIZE][SIZE], quad product[SIZE][SIZE])
{
    quad result[SIZE][SIZE] = {{0}};
    for (int i = 0; i < SIZE; i++)
        for (int k = 0; k < SIZE; k++)
            for (int j = 0; a[i][k] != 0 && j < SIZE; j++)
                result[i][j] += b[k][j] != 0 ? a[i][k] * b[k][j] : 0;
    memcpy(product, result, sizeof result);
}

static quad row_times(const quad *row, const double *vector)
{
    quad sum = 0;
    for (int j = 0; j < SIZE; j++)
        sum += row[j] * vector[j];
    return sum;
}

/* Taylor's series for so short a time that no term cancels, and then plain squaring. */
static void follow(const struct sample *s, bool stop_when_down, double time, struct flow *flow)
{
    int halvings = (int)fmax(0, ilogb(time) + 22);
    quad step = ldexp(time, -halvings);
    quad generator[SIZE][SIZE] = {{0}};
    quad term[SIZE][SIZE] = {{0}};
    for (int i = 0; i < SIZE; i++) {
        term[i][i] = 1;
        for (int j = 0; j < SIZE && !(stop_when_down && s->down[i]); j++) {
            generator[i][j] += s->rate[i][j] * step;
            generator[i][i] -= s->rate[i][j] * step;
        }
    }
    memset(flow, 0, sizeof *flow);
    for (int k = 1; k < 20; k++) {
        for (int i = 0; i < SIZE; i++) {
            for (int j = 0; j < SIZE; j++) {
                flow->chance[i][j] += term[i][j];
                term[i][j] /= k;
            }
            flow->earned[i] += row_times(term[i], s->reward) * step;
        }
        multiply(term, generator, term);
    }
    for (; halvings > 0; halvings--) {
        quad before[SIZE];
        memcpy(before, flow->earned, sizeof before);
        for (int i = 0; i < SIZE; i++)
            for (int j = 0; j < SIZE; j++)
                flow->earned[i] += flow->chance[i][j] * before[j];
        multiply(flow->chance, flow->chance, flow->chance);
    }
}

static double chance_of(const struct sample *s, const quad *chance, bool down)
{
    quad sum = 0;
    for (int j = 0; j < SIZE; j++)
        sum += (s->down[j] || j == FAILED) == down ? chance[j] : 0;
    return (double)sum;
}

/* The truth lies within the error, and the error within the tolerance. */
#define assert_estimate(estimate, truth, scale)                                                    \
    do {                                                                                           \
        assert_within((estimate).value, truth, (estimate).error + UNIT_ROUNDOFF * (truth));        \
        assert_true((estimate).error <= 1e-9 * fmax(truth, SMALLEST_PROMISED * (scale)));          \
    } while (0)

static void check_reliability(const struct sample *s, const double *times, size_t count)
{
    mgre_point points[2];
    assert_ok(mgre_model_reliability(s->model, times, count, points, &test_error));
    for (size_t t = 0; t < count; t++) {
        struct flow flow;
        follow(s, true, times[t], &flow);
        mgre_estimate smaller = {fmin(points[t].reliability, points[t].unreliability),
                                 points[t].error};
        bool down = points[t].unreliability < points[t].reliability;
        assert_estimate(smaller, chance_of(s, flow.chance[0], down), 1);
    }
}

static void check_measures(const struct sample *s, const double *times, size_t count)
{
    mgre_estimate down[2];
    mgre_estimate reward[2];
    mgre_estimate earned[2];
    struct measure measures[] = {{.kind = MEASURE_DOWN, .result = down},
                                 {.kind = MEASURE_REWARD, .result = reward},
                                 {.kind = MEASURE_REWARD, .cumulative = true, .result = earned}};
    struct transient problem = {.role = DOWN_GOES_ON,
                                .times = times,
                                .count = count,
                                .measures = measures,
                                .measure_count = COUNT_OF(measures)};
    assert_ok(model_transient(s->model, &problem, &test_error));
    for (size_t t = 0; t < count; t++) {
        struct flow flow;
        follow(s, false, times[t], &flow);
        assert_estimate(down[t], chance_of(s, flow.chance[0], true), 1);
        assert_estimate(reward[t], (double)row_times(flow.chance[0], s->reward), 1e3);
        assert_estimate(earned[t], (double)flow.earned[0], 1e3 * times[t]);
    }
}

TEST(the_transient_solution_is_within_its_error)
{
    struct random random = random_new(7, 0);
    for (int round = 0; round < 200; round++) {
        struct sample s;
        draw(&s, &random, round % 2);
        double times[] = {between(&random, 1e-4, 1e12), between(&random, 1e-4, 1e12)};
        size_t count = random_below(&random, 2) ? 2 : 1;
        check_reliability(&s, times, count);
        check_measures(&s, times, count);
        mgre_model_free(s.model);
    }
}

/* The time in each state, from state 0 until a state that is not `kept` is entered. States are
 * removed last first, and each one's visits are shared among the earlier ones. */
static void find_times(const struct sample *s, const bool *kept, quad *time)
{
    quad rate[SIZE][SIZE] = {{0}};
    quad exit[SIZE] = {0};
    for (uint32_t i = 0; i < s->states; i++)
        for (uint32_t j = 0; kept[i] && j < SIZE; j++)
            rate[i][kept[j] ? j : FAILED] += s->rate[i][j];
    for (uint32_t k = s->states; k-- > 0;) {
        exit[k] = rate[k][FAILED];
        for (uint32_t j = 0; j < k; j++)
            exit[k] += rate[k][j];
        for (uint32_t i = 0; kept[k] && i < k; i++)
            for (uint32_t j = 0; j < SIZE; j++)
                rate[i][j] += j < k || j == FAILED ? rate[i][k] * rate[k][j] / exit[k] : 0;
    }
    memset(time, 0, SIZE * sizeof *time);
    time[0] = exit[0] > 0 ? 1 / exit[0] : 1;
    for (uint32_t k = 1; k < s->states; k++)
        for (uint32_t i = 0; kept[k] && i < k; i++)
            time[k] += time[i] * rate[i][k] / exit[k];
}

TEST(the_mttf_is_within_its_error)
{
    struct random random = random_new(8, 0);
    for (int round = 0; round < 500; round++) {
        struct sample s;
        draw(&s, &random, round % 2);
        bool up[SIZE] = {false};
        for (uint32_t i = 0; i < s.states; i++)
            up[i] = !s.down[i];
        quad time[SIZE];
        find_times(&s, up, time);
        mgre_estimate mttf;
        assert_ok(mgre_model_mttf(s.model, &mttf, &test_error));
        assert_estimate(mttf, chance_of(&s, time, false), 0);
        mgre_model_free(s.model);
    }
}

TEST(the_long_run_is_within_its_error)
{
    struct random random = random_new(9, 0);
    for (int round = 0; round < 500; round++) {
        struct sample s;
        draw(&s, &random, true);
        bool all[SIZE] = {false};
        memset(all, true, s.states * sizeof *all);
        quad time[SIZE];
        find_times(&s, all, time);
        quad total[2] = {0};
        quad failures = 0;
        for (uint32_t i = 0; i < s.states; i++) {
            total[s.down[i]] += time[i];
            for (uint32_t j = 0; j < s.states; j++)
                failures += !s.down[i] && s.down[j] ? time[i] * s.rate[i][j] : 0;
        }
        quad whole = total[0] + total[1];
        quad truth[] = {total[0] / whole,    total[1] / whole,
                        failures / whole,    total[0] / failures,
                        total[1] / failures, row_times(time, s.reward) / whole};
        struct long_run steady = {0};
        assert_ok(long_run_solve(&steady, s.model, NULL, &test_error));
        for (size_t f = 0; f < COUNT_OF(truth); f++)
            assert_estimate(steady.figure[f], (double)truth[f], 1);
        pool_release(&steady.averages.pool);
        mgre_model_free(s.model);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_transient_solution_is_within_its_error),
        cmocka_unit_test(the_mttf_is_within_its_error),
        cmocka_unit_test(the_long_run_is_within_its_error),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
