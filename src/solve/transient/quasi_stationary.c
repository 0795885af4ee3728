/* Stopping once a chain with cycles has settled.
 *
 * Step backwards from each state i: s_k(i) is the chance of being alive after k steps, and v_k(i)
 * the mean of some reward v then. At any later step, the mean of v among the survivors is a
 * weighted average of the ratios v_k(i) / s_k(i). So once these agree for all i, they are its value
 * for ever. With the failure rate as v, that fixes the hazard, and everything decays at that rate.
 */
#include "base/error.h"
#include "base/settings.h"
#include "solve/kernel/products.h"
#include "solve/transient/methods.h"

#include <math.h>
#include <string.h>

#define SPARE_RATE 1.05 /* gives every state a self-loop, so that the steps cannot be periodic */
#define ALL_BUT_DEAD 1e-200
#define FIRST_STRIDE 64
#define NEARING 0.7         /* a fall of the error in one stride that promises success */
#define OVERRUN 16.0        /* of the steps allowed, while it falls so */
#define DEADLY_DECAYS 270.0 /* leave less than any tolerance of SMALLEST_PROMISED */

enum {
    ALIVE,
    HAZARD,
    FIRST_REWARD
};

struct settled {
    double value, spread; /* the spread is relative */
};

struct probe {
    const struct transient_problem *problem;
    struct products products;
    size_t count;
    double **vectors;
    struct settled *figures;
    double rate, steps;
    bool mortal;
    struct pool pool;
};

static mgre_status set_up(struct probe *probe, mgre_error *err)
{
    const struct transient_problem *problem = probe->problem;
    const struct generator *g = problem->generator;
    TRY(products_init(&probe->products, g, BACKWARD, problem->kernel, err));
    probe->vectors = POOL_NEW(&probe->pool, double *, probe->count);
    probe->figures = POOL_NEW(&probe->pool, struct settled, probe->count);
    for (size_t j = 0; probe->vectors && j < probe->count; j++)
        probe->vectors[j] = sliced_vector(
            &probe->products.matrix, &probe->pool,
            j < FIRST_REWARD ? g->fail : problem->rewards[j - FIRST_REWARD], g->states);
    if (!probe->vectors || probe->pool.failed)
        return NO_MEMORY(err);
    for (uint32_t i = 0; i < g->states; i++) {
        probe->vectors[ALIVE][i] = 1;
        probe->mortal |= g->fail[i] > 0;
    }
    probe->rate = SPARE_RATE * fastest_exit(g);
    return MGRE_OK;
}

static mgre_status step_all(struct probe *probe, size_t steps, mgre_error *err)
{
    struct products *products = &probe->products;
    size_t bytes = probe->problem->generator->states * sizeof(double);
    struct stride stride = {.steps = steps, .step = 1 / probe->rate};
    for (size_t j = probe->mortal ? ALIVE : FIRST_REWARD; j < probe->count; j++) {
        memcpy(products->vector[0], probe->vectors[j], bytes);
        TRY(products_advance(products, &stride, probe->problem->settings, err));
        memcpy(probe->vectors[j], products->vector[0], bytes);
    }
    probe->steps += (double)steps;
    return MGRE_OK;
}

/* A state that is all but dead has no weight in the average. */
static struct settled compare(const struct probe *probe, size_t j)
{
    const double *alive = probe->vectors[ALIVE];
    double low = INFINITY;
    double high = -INFINITY;
    for (uint32_t i = 0; i < probe->problem->generator->states; i++)
        if (alive[i] >= ALL_BUT_DEAD) {
            double ratio = probe->vectors[j][i] / alive[i];
            low = ratio < low ? ratio : low;
            high = ratio > high ? ratio : high;
        }
    double value = low > high ? 0 : (low + high) / 2;
    return (struct settled){value, low >= high ? 0 : (high - low) / 2 / fabs(value)};
}

/* A relative error in the hazard grows by this factor, at the worst time with survivors. */
static double magnification(const struct probe *probe)
{
    double most = 0;
    for (size_t t = 0; t < probe->problem->count; t++) {
        double decays = probe->figures[HAZARD].value * probe->problem->times[t];
        most = decays < DEADLY_DECAYS ? decays : most;
    }
    return 1 + most;
}

static mgre_status wait_to_settle(struct probe *probe, double most_steps, bool *settled,
                                  mgre_error *err)
{
    double tolerance = probe->problem->settings->tolerance;
    double previous = INFINITY;
    for (bool nearing = false; !*settled && (nearing || probe->steps < most_steps);) {
        TRY(step_all(probe, FIRST_STRIDE + (size_t)probe->steps / 8, err));
        double error = 0;
        for (size_t j = HAZARD; j < probe->count; j++) {
            probe->figures[j] = compare(probe, j);
            error =
                fmax(error, probe->figures[j].spread * (j == HAZARD ? magnification(probe) : 1));
        }
        bool only_rounding_is_left = error <= tolerance / 8 && error > previous / 2;
        *settled = error <= tolerance * 1e-3 || only_rounding_is_left;
        nearing = error < previous * NEARING && probe->steps < OVERRUN * most_steps;
        previous = error;
    }
    *settled &= rounding_after(probe->steps) * (2 + magnification(probe)) <= tolerance / 2;
    return MGRE_OK;
}

/* Fills in time i from the point `from`, at the time `since`, which has the given totals. */
static void extrapolate(const struct probe *probe, struct transient_point from,
                        const double *totals, double since, size_t i)
{
    const struct transient_problem *problem = probe->problem;
    struct settled hazard = probe->figures[HAZARD];
    double elapsed = problem->times[i] - since;
    double decays = hazard.value * elapsed;
    double dying = -expm1(-decays);
    struct transient_point *point = &problem->points[i];
    *point = (struct transient_point){from.alive * exp(-decays), from.failed + from.alive * dying,
                                      from.lost, from.rounding, false};
    double rounding = rounding_after(probe->steps);
    if (decays > DEADLY_DECAYS) {
        point->lost += 2 * point->alive;
        point->alive = 0;
    }
    point->lost += ALL_BUT_DEAD;
    point->rounding += (hazard.spread + rounding) * (point->alive > 0 ? 1 + decays : 1);
    double time_alive = from.alive * (decays > 0 ? dying / hazard.value : elapsed);
    double spread = 0;
    for (size_t j = 0; j < problem->reward_count; j++) {
        struct settled reward = probe->figures[FIRST_REWARD + j];
        problem->rates[i * problem->reward_count + j] = point->alive * reward.value;
        problem->totals[i * problem->reward_count + j] = totals[j] + time_alive * reward.value;
        spread = fmax(spread, reward.spread);
    }
    point->rounding += spread;
}

/* Steps up to a time by which the chance of fewer than probe->steps steps is below 1e-130. */
static mgre_status finish(struct probe *probe, bool *done, mgre_error *err)
{
    const struct transient_problem *problem = probe->problem;
    double since = (probe->steps + 25 * sqrt(probe->steps) + 600) /
                   (probe->rate - probe->figures[HAZARD].value);
    size_t early = 0;
    while (early < problem->count && problem->times[early] < since)
        early++;
    if (early == problem->count)
        return uniformization_solve(problem, INFINITY, done, err);

    size_t rewards = problem->reward_count;
    double *times = POOL_NEW(&probe->pool, double, early + 1);
    double *totals = POOL_NEW(&probe->pool, double, rewards);
    if (probe->pool.failed)
        return NO_MEMORY(err);
    memcpy(times, problem->times, early * sizeof *times);
    times[early] = since;
    struct transient_problem beginning = *problem;
    beginning.times = times;
    beginning.count = early + 1;
    if (!probe->mortal && problem->ignores_totals) {
        beginning.count = early; /* what happens on the way leaves no trace */
        problem->points[early] = (struct transient_point){0};
        for (uint32_t i = 0; i < problem->generator->states; i++)
            problem->points[early].alive += problem->start[i];
    }
    *done = true;
    if (beginning.count > 0)
        TRY(uniformization_solve(&beginning, INFINITY, done, err));
    struct transient_point from = problem->points[early];
    memcpy(totals, problem->totals + early * rewards, rewards * sizeof *totals);
    for (size_t i = early; *done && i < problem->count; i++)
        extrapolate(probe, from, totals, since, i);
    return MGRE_OK;
}

mgre_status quasi_stationary_solve(const struct transient_problem *problem, double most_steps,
                                   bool *done, mgre_error *err)
{
    struct probe probe = {.problem = problem, .count = FIRST_REWARD + problem->reward_count};
    bool settled = false;
    *done = false;
    mgre_status status = set_up(&probe, err);
    if (status == MGRE_OK && !probe.products.matrix.cut)
        status = wait_to_settle(&probe, most_steps, &settled, err);
    products_release(&probe.products);
    if (status == MGRE_OK && settled)
        status = finish(&probe, done, err);
    pool_release(&probe.pool);
    return status;
}
