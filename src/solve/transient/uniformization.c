/* Randomization: with L at least every exit rate and Q = I + A/L,
 *
 *     p(t) = sum over k of Poisson(k; L t) p(0) Q^k.
 *
 * One run of steps serves all the times in a segment. Between segments L falls to the fastest rate
 * that the remaining probability can still meet, so a stiff ordered chain costs what its slow part
 * does. The flows into failure and into the cut are sums of their own, never 1 - the rest. */
#include "base/error.h"
#include "base/memory.h"
#include "base/settings.h"
#include "math/poisson.h"
#include "solve/kernel/products.h"
#include "solve/transient/methods.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* The mean steps in a segment. Each one also pays for a Poisson tail of some 10 sqrt(steps). */
#define SHORTEST_SEGMENT 256.0
#define LONGEST_SEGMENT 65536.0
#define WORTHWHILE_FALL 0.7 /* of the rate */

struct run {
    const struct transient_problem *problem;
    struct products products;
    double *fastest; /* the largest exit rate in block b or any that it can reach */
    double **rewards;
    double *mixture;
    size_t width;

    double time, steps;
    size_t segments, next_time;
    struct transient_point now;
    double *totals; /* of each reward so far */

    /* Of each step in the segment. Flows become sums over the steps before. */
    double *sums, *dropped, *earned;
    size_t sums_capacity, dropped_capacity, earned_capacity;
    struct poisson poisson;
    struct pool pool;
};

double fastest_exit(const struct generator *generator)
{
    double fastest = 0;
    for (uint32_t i = 0; i < generator->states; i++)
        fastest = fastest > generator->exit[i] ? fastest : generator->exit[i];
    return fastest;
}

static mgre_status set_up(struct run *run, mgre_error *err)
{
    const struct transient_problem *problem = run->problem;
    const struct generator *g = problem->generator;
    const struct sliced_matrix *matrix = &run->products.matrix;
    TRY(products_init(&run->products, g, FORWARD, problem->kernel, err));
    run->fastest = POOL_NEW(&run->pool, double, matrix->blocks);
    run->rewards = POOL_NEW(&run->pool, double *, problem->reward_count);
    run->totals = POOL_NEW(&run->pool, double, problem->reward_count);
    run->mixture = sliced_vector(matrix, &run->pool, NULL, 0);
    for (size_t j = 0; run->rewards && j < problem->reward_count; j++)
        run->rewards[j] = sliced_vector(matrix, &run->pool, problem->rewards[j], g->states);
    if (run->pool.failed)
        return NO_MEMORY(err);

    double fastest = g->ordered ? 0 : fastest_exit(g);
    for (size_t i = g->states; i-- > 0;) {
        run->fastest[i / LANES] = fastest = fastest > g->exit[i] ? fastest : g->exit[i];
        run->now.alive += run->products.vector[0][i] = problem->start[i];
    }
    products_trim(&run->products, 0);
    return MGRE_OK;
}

/* The fastest rate ahead. Within the first block, states that are already empty do not count. */
static double needed_rate(struct run *run, double droppable)
{
    const struct products *products = &run->products;
    if (products->first == products->end)
        return 0;
    if (!products->ordered)
        return run->fastest[0];
    size_t i = products->first * LANES;
    size_t end = i + LANES;
    for (; i < end && products->vector[0][i] <= droppable; i++) {
        run->now.lost += products->vector[0][i];
        products->vector[0][i] = 0;
    }
    double rate = end < products->matrix.blocks * LANES ? run->fastest[products->first + 1] : 0;
    for (; i < end; i++)
        rate = fmax(rate, products->matrix.exit[i]);
    return rate;
}

static void accumulate(struct run *run, size_t steps, double step)
{
    size_t rewards = run->problem->reward_count;
    double failed = 0;
    double lost = 0;
    for (size_t k = 0; k < steps; k++) {
        double *sums = run->sums + k * run->width;
        double failing = sums[SUM_FAIL] * step;
        double leaving = sums[SUM_CUT] * step + run->dropped[k];
        sums[SUM_FAIL] = failed;
        sums[SUM_CUT] = lost;
        failed += failing;
        lost += leaving;
    }
    for (size_t k = 0; k < steps; k++)
        for (size_t j = 0; j < rewards; j++)
            run->earned[k * rewards + j] =
                k == 0 ? 0
                       : run->earned[(k - 1) * rewards + j] +
                             run->sums[(k - 1) * run->width + FIXED_SUMS + j] * step;
}

/* Weighs the segment's steps by run->poisson. `rates` may be NULL, and `totals` run->totals. */
static struct transient_point weigh(const struct run *run, double *rates, double *totals)
{
    const struct poisson *poisson = &run->poisson;
    size_t rewards = run->problem->reward_count;
    double sum[FIXED_SUMS] = {0};
    for (size_t k = poisson->first; k < poisson->end; k++)
        for (size_t j = 0; j < FIXED_SUMS; j++)
            sum[j] += poisson->weight[k - poisson->first] * run->sums[k * run->width + j];
    for (size_t j = 0; j < rewards; j++) {
        double rate = 0;
        double earned = 0;
        for (size_t k = poisson->first; k < poisson->end; k++) {
            double weight = poisson->weight[k - poisson->first];
            rate += weight * run->sums[k * run->width + FIXED_SUMS + j];
            earned += weight * run->earned[k * rewards + j];
        }
        if (rates)
            rates[j] = rate;
        totals[j] = run->totals[j] + earned;
    }
    return (struct transient_point){sum[SUM_ALIVE], run->now.failed + sum[SUM_FAIL],
                                    run->now.lost + sum[SUM_CUT] +
                                        poisson->left_out * run->now.alive,
                                    rounding_after(run->steps + (double)poisson->end), false};
}

static void adopt_mixture(struct run *run, size_t first)
{
    struct products *products = &run->products;
    size_t length = (products->matrix.blocks - first) * LANES;
    memcpy(products->vector[0] + first * LANES, run->mixture + first * LANES,
           length * sizeof(double));
    memset(run->mixture + first * LANES, 0, length * sizeof(double));
    products->first = first;
    products->end = products->matrix.blocks;
}

/* Goes from run->time to `until`, and answers the times on the way. */
static mgre_status run_segment(struct run *run, double rate, double until, mgre_error *err)
{
    const struct transient_problem *problem = run->problem;
    struct poisson *poisson = &run->poisson;
    size_t rewards = problem->reward_count;
    double step = nextafter(1 / rate, 0); /* so that no chance of staying is negative */
    double share = problem->budget / (8 * (double)++run->segments);
    double tail = fmin(share / run->now.alive, 1e-3);
    if (!poisson_terms(poisson, (until - run->time) / step, tail))
        return NO_MEMORY(err);
    size_t steps = poisson->end;
    if (!RESERVE(run->sums, run->sums_capacity, (steps + 1) * run->width) ||
        !RESERVE(run->dropped, run->dropped_capacity, steps) ||
        !RESERVE(run->earned, run->earned_capacity, steps * rewards))
        return NO_MEMORY(err);

    bool goes_on = until < problem->times[problem->count - 1] || problem->distribution;
    size_t first = run->products.first;
    struct stride stride = {
        steps,     step,         share / (double)steps,         run->rewards,    rewards,
        run->sums, run->dropped, goes_on ? run->mixture : NULL, poisson->weight, poisson->first};
    TRY(products_advance(&run->products, &stride, problem->settings, err));
    accumulate(run, steps, step);

    for (size_t *i = &run->next_time; *i < problem->count && problem->times[*i] <= until; ++*i) {
        if (!poisson_terms(poisson, (problem->times[*i] - run->time) / step, tail))
            return NO_MEMORY(err);
        poisson->end = poisson->end < steps ? poisson->end : steps;
        problem->points[*i] =
            weigh(run, problem->rates + *i * rewards, problem->totals + *i * rewards);
    }
    if (!poisson_terms(poisson, (until - run->time) / step, tail))
        return NO_MEMORY(err);
    run->now = weigh(run, NULL, run->totals);
    run->time = until;
    run->steps += (double)steps;
    adopt_mixture(run, first);
    run->now.lost += products_trim(&run->products, share / 4);
    return MGRE_OK;
}

/* Nothing moves any more, so each reward goes on at its present rate. */
static void stand_still(struct run *run)
{
    const struct transient_problem *problem = run->problem;
    const struct products *products = &run->products;
    run->now.alive = 0;
    for (size_t i = products->first * LANES; i < products->end * LANES; i++)
        run->now.alive += products->vector[0][i];
    run->now.rounding = rounding_after(run->steps);
    for (size_t i = run->next_time; i < problem->count; i++)
        problem->points[i] = run->now;
    for (size_t j = 0; j < problem->reward_count; j++) {
        double rate = problem->kernel->dot(products->vector[0], run->rewards[j], products->first,
                                           products->end);
        for (size_t i = run->next_time; i < problem->count; i++) {
            problem->rates[i * problem->reward_count + j] = rate;
            problem->totals[i * problem->reward_count + j] =
                run->totals[j] + rate * (problem->times[i] - run->time);
        }
    }
    run->next_time = problem->count;
}

static mgre_status run_segments(struct run *run, double most_steps, mgre_error *err)
{
    const struct transient_problem *problem = run->problem;
    double last = problem->times[problem->count - 1];
    double length = SHORTEST_SEGMENT;
    double previous_rate = INFINITY;
    while (run->next_time < problem->count) {
        double rate = needed_rate(run, problem->budget / (256 * (double)(run->segments + 1)));
        if (rate == 0) {
            stand_still(run);
            break;
        }
        length = rate < WORTHWHILE_FALL * previous_rate ? fmax(length / 2, SHORTEST_SEGMENT)
                                                        : fmin(length * 2, LONGEST_SEGMENT);
        previous_rate = rate;
        double to_go = (last - run->time) * rate;
        if (!problem->generator->ordered)
            length = fmin(fmax(most_steps - run->steps, 1), LONGEST_SEGMENT);
        bool finishes = to_go < 2 * length;
        if (run->steps + (finishes ? to_go : length) > most_steps)
            return MGRE_OK;
        run->products.steps_expected = run->products.ordered ? 0 : run->steps + to_go;
        double until =
            finishes ? last : fmax(run->time + length / rate, nextafter(run->time, last));
        TRY(run_segment(run, rate, until, err));
    }
    if (problem->distribution)
        memcpy(problem->distribution, run->products.vector[0],
               problem->generator->states * sizeof(double));
    return MGRE_OK;
}

mgre_status uniformization_solve(const struct transient_problem *problem, double most_steps,
                                 bool *done, mgre_error *err)
{
    struct run run = {.problem = problem, .width = FIXED_SUMS + problem->reward_count};
    mgre_status status = set_up(&run, err);
    if (status == MGRE_OK)
        status = run_segments(&run, most_steps, err);
    *done = run.next_time == problem->count;
    products_release(&run.products);
    memory_free(run.sums);
    memory_free(run.dropped);
    memory_free(run.earned);
    memory_free(run.poisson.weight);
    pool_release(&run.pool);
    return status;
}
