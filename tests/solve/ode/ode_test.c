/* Rates that change with time, against closed forms. */
#include "solve/ode/ode.h"

#include "base/settings.h"
#include "support/check.h"

#include <math.h>

#define TOLERANCE 1e-7

enum {
    UNITS = 4
};

/* Units in parallel, whose lives are Weibull with a scale of 1. State k has k of them failed. All
 * rates, repair included, follow one clock, so the chain is a homogeneous one at the time t^shape.
 */
struct wear {
    uint32_t units;
    double shape, repair;
    size_t row[UNITS + 1];
    uint32_t target[2 * UNITS];
    double rate[2 * UNITS], fail[UNITS], cut[UNITS], exit[UNITS];
    struct generator g;
};

static mgre_status set_rates(void *context, size_t level, double time, double hazard_below,
                             mgre_error *err)
{
    (void)err;
    assert_true(level == 0 && time > 0 && hazard_below == 0);
    struct wear *w = context;
    double pace = w->shape * pow(time, w->shape - 1);
    for (uint32_t k = 0; k < w->units; k++) {
        size_t e = w->row[k];
        w->exit[k] = pace * (w->units - k + (k > 0 ? w->repair : 0));
        if (k > 0 && w->repair > 0) {
            w->target[e] = k - 1;
            w->rate[e++] = pace * w->repair;
        }
        if (k + 1 < w->units) {
            w->target[e] = k + 1;
            w->rate[e++] = pace * (w->units - k);
        }
        w->fail[k] = k + 1 < w->units ? 0 : pace;
        w->row[k + 1] = e;
    }
    return MGRE_OK;
}

static void solve(struct wear *w, struct ode ode)
{
    w->g = (struct generator){w->units, {w->units, w->row, w->target, NULL, w->rate},
                              w->fail,  w->cut,
                              w->exit,  .ordered = w->repair == 0};
    set_rates(w, 0, 1, 0, NULL); /* for the edges */
    mgre_settings settings;
    assert_ok(settings_resolve(NULL, &settings, &test_error));
    ode.levels = &(struct ode_level){&w->g, 0};
    ode.level_count = 1;
    ode.set_rates = set_rates;
    ode.context = w;
    ode.tolerance = TOLERANCE;
    assert_ok(ode_solve(&ode, &settings, &test_error));
}

static void assert_estimate(mgre_estimate x, double expected)
{
    assert_within(x.value, expected, x.error);
    assert_true(x.error <= 1.01 * TOLERANCE * expected);
}

TEST(rare_failures_keep_their_digits_even_after_a_pole)
{
    const double times[] = {2, 0, 1e-6, 0.03};
    const double shapes[] = {0.5, 0.7, 1, 2.5};
    for (size_t s = 0; s < COUNT_OF(shapes); s++) {
        struct wear w = {UNITS, .shape = shapes[s]};
        mgre_estimate reliability[COUNT_OF(times)] = {0};
        mgre_estimate unreliability[COUNT_OF(times)] = {0};
        mgre_estimate lost[COUNT_OF(times)] = {0};
        struct ode_reward reward = {(double[]){0, 1, 2, 3}, .rate = lost};
        solve(&w, (struct ode){.times = times,
                               .count = COUNT_OF(times),
                               .reliability = reliability,
                               .unreliability = unreliability,
                               .rewards = &reward,
                               .reward_count = 1});
        for (size_t t = 0; t < COUNT_OF(times); t++) {
            double one = -expm1(-pow(times[t], shapes[s]));
            assert_estimate(unreliability[t], pow(one, UNITS));
            assert_estimate(reliability[t], 1 - pow(one, UNITS));
            assert_estimate(lost[t], UNITS * (one - pow(one, UNITS)));
        }
    }
}

TEST(one_unit_has_the_mean_of_its_law)
{
    struct wear w = {1, .shape = 0.7};
    mgre_estimate mttf = {0};
    mgre_estimate time_up = {0};
    struct ode_reward up = {(double[]){1}, .total = &time_up};
    solve(
        &w,
        (struct ode){
            .times = &(double){1e3}, .count = 1, .rewards = &up, .reward_count = 1, .mttf = &mttf});
    assert_estimate(mttf, tgamma(1 + 1 / 0.7));
    assert_estimate(time_up, tgamma(1 + 1 / 0.7));
}

TEST(fast_repair_does_not_shorten_the_steps)
{
    struct wear w = {2, .shape = 2, .repair = 1e7};
    mgre_estimate unreliability = {0};
    solve(&w, (struct ode){.times = &(double){30}, .count = 1, .unreliability = &unreliability});
    long double sum = 3 + 1e7L;
    long double fast = (sum + sqrtl(sum * sum - 8)) / 2;
    long double slow = 2 / fast;
    assert_estimate(unreliability, (double)((-fast * expm1l(-slow * 900) - slow) / (fast - slow)));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(rare_failures_keep_their_digits_even_after_a_pole),
        cmocka_unit_test(one_unit_has_the_mean_of_its_law),
        cmocka_unit_test(fast_repair_does_not_shorten_the_steps),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
