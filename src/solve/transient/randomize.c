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
#include "solve/kernel/stepper.h"
#include "solve/transient/course.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* The mean steps in a segment. Each one also pays for a Poisson tail of some 10 sqrt(steps). */
#define SHORTEST_SEGMENT 256.0
#define LONGEST_SEGMENT 65536.0
#define WORTHWHILE_FALL 0.7 /* of the rate */

struct run {
    const struct course *course;
    struct stepper stepper;
    double *fastest; /* the largest exit rate in block b or any that it can reach */
    double **rewards;
    double *mixture;
    size_t width;

    double time, steps;
    size_t segments, next_time;
    struct moment now;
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
    const struct course *course = run->course;
    const struct generator *g = course->generator;
    const struct matrix *matrix = &run->stepper.matrix;
    TRY(stepper_init(&run->stepper, g, FORWARD, course->kernel, err));
    run->fastest = POOL_NEW(&run->pool, double, matrix->blocks);
    run->rewards = POOL_NEW(&run->pool, double *, course->reward_count);
    run->totals = POOL_NEW(&run->pool, double, course->reward_count);
    run->mixture = matrix_vector(matrix, &run->pool, NULL, 0);
    for (size_t j = 0; run->rewards && j < course->reward_count; j++)
        run->rewards[j] = matrix_vector(matrix, &run->pool, course->rewards[j], g->states);
    if (run->pool.failed)
        return NO_MEMORY(err);

    double fastest = g->ordered ? 0 : fastest_exit(g);
    for (size_t i = g->states; i-- > 0;) {
        run->fastest[i / LANES] = fastest = fastest > g->exit[i] ? fastest : g->exit[i];
        run->now.alive += run->stepper.vector[0][i] = course->start[i];
    }
    stepper_trim(&run->stepper, 0);
    return MGRE_OK;
}

/* The fastest rate ahead. Within the first block, states that are already empty do not count. */
static double needed_rate(struct run *run, double droppable)
{
    const struct stepper *stepper = &run->stepper;
    if (stepper->first == stepper->end)
        return 0;
    if (!stepper->ordered)
        return run->fastest[0];
    size_t i = stepper->first * LANES;
    size_t end = i + LANES;
    for (; i < end && stepper->vector[0][i] <= droppable; i++) {
        run->now.lost += stepper->vector[0][i];
        stepper->vector[0][i] = 0;
    }
    double rate = end < stepper->matrix.blocks * LANES ? run->fastest[stepper->first + 1] : 0;
    for (; i < end; i++)
        rate = fmax(rate, stepper->matrix.exit[i]);
    return rate;
}

static void accumulate(struct run *run, size_t steps, double step)
{
    size_t rewards = run->course->reward_count;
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
static struct moment weigh(const struct run *run, double *rates, double *totals)
{
    const struct poisson *poisson = &run->poisson;
    size_t rewards = run->course->reward_count;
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
    return (struct moment){sum[SUM_ALIVE], run->now.failed + sum[SUM_FAIL],
                           run->now.lost + sum[SUM_CUT] + poisson->left_out * run->now.alive,
                           rounding_after(run->steps + (double)poisson->end)};
}

static void adopt_mixture(struct run *run, size_t first)
{
    struct stepper *stepper = &run->stepper;
    size_t length = (stepper->matrix.blocks - first) * LANES;
    memcpy(stepper->vector[0] + first * LANES, run->mixture + first * LANES,
           length * sizeof(double));
    memset(run->mixture + first * LANES, 0, length * sizeof(double));
    stepper->first = first;
    stepper->end = stepper->matrix.blocks;
}

/* Goes from run->time to `until`, and answers the times on the way. */
static mgre_status run_segment(struct run *run, double rate, double until, mgre_error *err)
{
    const struct course *course = run->course;
    struct poisson *poisson = &run->poisson;
    size_t rewards = course->reward_count;
    double step = nextafter(1 / rate, 0); /* so that no chance of staying is negative */
    double share = course->budget / (8 * (double)++run->segments);
    double tail = fmin(share / run->now.alive, 1e-3);
    if (!poisson_terms(poisson, (until - run->time) / step, tail))
        return NO_MEMORY(err);
    size_t steps = poisson->end;
    if (!RESERVE(run->sums, run->sums_capacity, (steps + 1) * run->width) ||
        !RESERVE(run->dropped, run->dropped_capacity, steps) ||
        !RESERVE(run->earned, run->earned_capacity, steps * rewards))
        return NO_MEMORY(err);

    bool goes_on = until < course->times[course->count - 1] || course->distribution;
    size_t first = run->stepper.first;
    struct stride stride = {
        steps,     step,         share / (double)steps,         run->rewards,    rewards,
        run->sums, run->dropped, goes_on ? run->mixture : NULL, poisson->weight, poisson->first};
    TRY(stepper_advance(&run->stepper, &stride, course->settings, err));
    accumulate(run, steps, step);

    for (size_t *i = &run->next_time; *i < course->count && course->times[*i] <= until; ++*i) {
        if (!poisson_terms(poisson, (course->times[*i] - run->time) / step, tail))
            return NO_MEMORY(err);
        poisson->end = poisson->end < steps ? poisson->end : steps;
        course->moments[*i] =
            weigh(run, course->rates + *i * rewards, course->totals + *i * rewards);
    }
    if (!poisson_terms(poisson, (until - run->time) / step, tail))
        return NO_MEMORY(err);
    run->now = weigh(run, NULL, run->totals);
    run->time = until;
    run->steps += (double)steps;
    adopt_mixture(run, first);
    run->now.lost += stepper_trim(&run->stepper, share / 4);
    return MGRE_OK;
}

/* Nothing moves any more, so each reward goes on at its present rate. */
static void stand_still(struct run *run)
{
    const struct course *course = run->course;
    const struct stepper *stepper = &run->stepper;
    run->now.alive = 0;
    for (size_t i = stepper->first * LANES; i < stepper->end * LANES; i++)
        run->now.alive += stepper->vector[0][i];
    run->now.rounding = rounding_after(run->steps);
    for (size_t i = run->next_time; i < course->count; i++)
        course->moments[i] = run->now;
    for (size_t j = 0; j < course->reward_count; j++) {
        double rate =
            course->kernel->dot(stepper->vector[0], run->rewards[j], stepper->first, stepper->end);
        for (size_t i = run->next_time; i < course->count; i++) {
            course->rates[i * course->reward_count + j] = rate;
            course->totals[i * course->reward_count + j] =
                run->totals[j] + rate * (course->times[i] - run->time);
        }
    }
    run->next_time = course->count;
}

static mgre_status run_segments(struct run *run, double most_steps, mgre_error *err)
{
    const struct course *course = run->course;
    double last = course->times[course->count - 1];
    double length = SHORTEST_SEGMENT;
    double previous_rate = INFINITY;
    while (run->next_time < course->count) {
        double rate = needed_rate(run, course->budget / (256 * (double)(run->segments + 1)));
        if (rate == 0) {
            stand_still(run);
            break;
        }
        length = rate < WORTHWHILE_FALL * previous_rate ? fmax(length / 2, SHORTEST_SEGMENT)
                                                        : fmin(length * 2, LONGEST_SEGMENT);
        previous_rate = rate;
        double to_go = (last - run->time) * rate;
        if (!course->generator->ordered)
            length = fmin(fmax(most_steps - run->steps, 1), LONGEST_SEGMENT);
        bool finishes = to_go < 2 * length;
        if (run->steps + (finishes ? to_go : length) > most_steps)
            return MGRE_OK;
        run->stepper.steps_expected = run->stepper.ordered ? 0 : run->steps + to_go;
        double until =
            finishes ? last : fmax(run->time + length / rate, nextafter(run->time, last));
        TRY(run_segment(run, rate, until, err));
    }
    if (course->distribution)
        memcpy(course->distribution, run->stepper.vector[0],
               course->generator->states * sizeof(double));
    return MGRE_OK;
}

mgre_status course_by_steps(const struct course *course, double most_steps, bool *done,
                            mgre_error *err)
{
    struct run run = {.course = course, .width = FIXED_SUMS + course->reward_count};
    mgre_status status = set_up(&run, err);
    if (status == MGRE_OK)
        status = run_segments(&run, most_steps, err);
    *done = run.next_time == course->count;
    stepper_release(&run.stepper);
    memory_free(run.sums);
    memory_free(run.dropped);
    memory_free(run.earned);
    memory_free(run.poisson.weight);
    pool_release(&run.pool);
    return status;
}
