#include "base/settings.h"
#include "math/interval.h"
#include "math/monte_carlo.h"
#include "support/check.h"

/* The mean of U^2, which is 1/3. */
struct squares {
    struct moments moments;
    size_t counted;
    double width;   /* at which to stop */
    size_t failing; /* batches fail from this run on, unless it is 0 */
};

static mgre_status run_batch(void *context, struct batch *batch, mgre_error *err)
{
    const struct squares *s = context;
    if (s->failing && batch->first >= s->failing)
        return FAIL(err, MGRE_EINPUT, "run %zu", batch->first);
    for (size_t run = 0; run < batch->runs; run++) {
        double u = random_uniform(&batch->random);
        moments_add(batch->tally, u * u);
    }
    *(size_t *)batch->worker += batch->runs;
    return MGRE_OK;
}

static void merge_batch(void *context, const void *tally)
{
    moments_merge(&((struct squares *)context)->moments, *(const struct moments *)tally);
}

static void close_worker(void *context, void *worker)
{
    ((struct squares *)context)->counted += *(size_t *)worker;
}

static bool is_narrow(void *context, size_t runs)
{
    const struct squares *s = context;
    assert_int_equal(runs, s->moments.count);
    struct interval range = interval_mean(s->moments);
    return range.high - range.low <= s->width;
}

static mgre_status simulate(struct squares *s, size_t runs, unsigned threads, mgre_error *err)
{
    struct monte_carlo plan = {.seed = 7,
                               .runs = runs,
                               .batch_runs = 10,
                               .context = s,
                               .worker_size = sizeof(size_t),
                               .close = close_worker,
                               .tally_size = sizeof(struct moments),
                               .run = run_batch,
                               .merge = merge_batch,
                               .enough = s->width > 0 ? is_narrow : NULL};
    mgre_settings settings;
    TRY(settings_resolve(&(mgre_settings){.threads = threads}, &settings, err));
    return monte_carlo_run(&plan, &settings, err);
}

TEST(threads_leave_no_trace)
{
    struct squares one = {0};
    struct squares many = {0};
    assert_int_equal(simulate(&one, 100003, 1, NULL), MGRE_OK);
    assert_int_equal(simulate(&many, 100003, 5, NULL), MGRE_OK);
    assert_memory_equal(&one.moments, &many.moments, sizeof one.moments);
    assert_int_equal(many.counted, 100003);
    assert_close(many.moments.mean, 1.0 / 3, 0.01);
}

TEST(the_stopping_rule_ends_the_runs_soon_after_it_is_met)
{
    struct squares one = {.width = 0.01};
    struct squares many = one;
    assert_int_equal(simulate(&one, SIZE_MAX, 1, NULL), MGRE_OK);
    assert_int_equal(simulate(&many, SIZE_MAX, 5, NULL), MGRE_OK);
    assert_memory_equal(&one.moments, &many.moments, sizeof one.moments);
    size_t needed = 13660; /* the variance is 4/45, and (2 * 1.96 / 0.01)^2 times that */
    assert_in_range(many.counted, needed * 9 / 10, needed * 16 / 10);
}

TEST(the_earliest_failure_is_reported)
{
    mgre_error err;
    assert_int_equal(simulate(&(struct squares){.failing = 500}, 10000, 5, &err), MGRE_EINPUT);
    assert_string_equal(err.message, "run 500");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(threads_leave_no_trace),
        cmocka_unit_test(the_stopping_rule_ends_the_runs_soon_after_it_is_met),
        cmocka_unit_test(the_earliest_failure_is_reported),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
