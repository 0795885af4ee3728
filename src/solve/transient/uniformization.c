/* Uniformization (Jensen, 1953): with L at least every exit rate and P = I + Q / L,
 *
 *     p(t) = sum over k of Poisson(k; L t) p(0) P^k.
 *
 * No term is negative, and what the series leaves out is counted as lost. The flows into failure
 * and into the cut are sums of their own, never 1 - the rest.
 *
 * One run of steps serves all the times in a segment. Between segments L falls to the fastest rate
 * that the remaining probability can still meet, so a stiff ordered chain costs what its slow part
 * does.
 *
 * A chain with cycles stops once it is quasi-stationary. If |x P - r x| <= e x + u in every state,
 * then m steps later x P^m is within (r + e)^m - r^m times x of r^m x, but for a probability of
 * m sum(u). That is the bound of Collatz and Wielandt, with an absolute part of our own. */
#include "base/error.h"
#include "base/memory.h"
#include "base/settings.h"
#include "solve/kernel/products.h"
#include "solve/transient/series.h"

#include <math.h>
#include <string.h>

/* The mean steps in a segment. Each one also pays for a Poisson tail of some 10 sqrt(steps). */
#define SHORTEST_SEGMENT 256.0
#define LONGEST_SEGMENT 65536.0
#define WORTHWHILE_FALL 0.7 /* of the rate */

#define WORTH_DETECTING 1e7 /* steps times edges; less is done at once, and to more digits */
#define DETECTION_AIM 0.02  /* of the tolerance, for each of e and u */
#define STEP_NOISE 1.5e-15  /* rounding keeps e above this */
#define OVERRUN 16.0        /* of the steps allowed, if quasi-stationarity is due by then */

enum {
    FIRST_STRIDE = 16 /* steps between tests, which grow by one for every so many taken */
};

struct run {
    const struct transient_problem *problem;
    struct products products;
    struct series series; /* of the present segment */
    double *fastest;      /* the largest exit rate in block b or any that it can reach */
    double **rewards;
    double *mixture;
    double *earned, *trial; /* of each reward: so far, and two rows of scratch */

    double time, most_steps;
    size_t segments, next_time;

    bool detects;
    double excess, tested_at; /* of sum(u) over what it may be, at the latest test */
    double due;               /* the step by which that will be 1, if it keeps falling so */
    struct pool pool;
};

static double last_time(const struct run *run)
{
    return run->problem->times[run->problem->count - 1];
}

bool uniformization_can_detect(const struct transient_problem *problem)
{
    const struct generator *g = problem->generator;
    double steps = SPARE_RATE * g->fastest * problem->times[problem->count - 1];
    return !g->ordered && steps * (double)g->edges.row[g->states] > WORTH_DETECTING &&
           steps * STEP_NOISE + rounding_after(steps) <= problem->settings->tolerance / 2;
}

static mgre_status set_up(struct run *run, mgre_error *err)
{
    const struct transient_problem *problem = run->problem;
    const struct generator *g = problem->generator;
    const struct sliced_matrix *matrix = &run->products.matrix;
    TRY(products_init(&run->products, g, FORWARD, problem->kernel, err));
    run->fastest = POOL_NEW(&run->pool, double, matrix->blocks);
    run->rewards = POOL_NEW(&run->pool, double *, problem->reward_count);
    run->series.earned = run->earned = POOL_NEW(&run->pool, double, problem->reward_count);
    run->trial = POOL_NEW(&run->pool, double, 2 * problem->reward_count);
    run->mixture = sliced_vector(matrix, &run->pool, NULL, 0);
    for (size_t j = 0; run->rewards && j < problem->reward_count; j++)
        run->rewards[j] = sliced_vector(matrix, &run->pool, problem->rewards[j], g->states);
    if (run->pool.failed)
        return NO_MEMORY(err);

    double fastest = g->ordered ? 0 : g->fastest * (run->detects ? SPARE_RATE : 1);
    for (size_t i = g->states; i-- > 0;) {
        run->fastest[i / LANES] = fastest = fastest > g->exit[i] ? fastest : g->exit[i];
        run->series.origin.alive += run->products.vector[0][i] = problem->start[i];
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
        run->series.origin.lost += products->vector[0][i];
        products->vector[0][i] = 0;
    }
    double rate = end < products->matrix.blocks * LANES ? run->fastest[products->first + 1] : 0;
    for (; i < end; i++)
        rate = fmax(rate, products->matrix.exit[i]);
    return rate;
}

/* Quasi-stationarity */

/* sum(u), between the vectors before and after a single step. */
static double find_slack(const struct products *products, double decay, double relative)
{
    const double *after = products->vector[0];
    const double *before = products->vector[1];
    double slack[LANES] = {0};
    for (size_t at = 0; at < products->end * LANES; at += LANES)
        for (size_t i = 0; i < LANES; i++) {
            double x = before[at + i];
            double gap = fabs(after[at + i] - x + decay * x) - relative * x;
            slack[i] += gap + fabs(gap);
        }
    double sum = 0;
    for (size_t i = 0; i < LANES; i++)
        sum += slack[i] / 2;
    return sum;
}

/* What may be lost by the last time, which is the worst, given the figures that are due then. */
static double affordable_loss(const struct run *run, struct transient_point last)
{
    const struct transient_problem *problem = run->problem;
    double least = last.failed > 0 ? fmin(last.alive, last.failed) : last.alive;
    for (size_t j = 0; j < problem->reward_count; j++)
        if (problem->scales[j] > 0)
            least = fmin(least, run->trial[j] / problem->scales[j]);
    double share = problem->distribution ? 0 : DETECTION_AIM * problem->settings->tolerance;
    return fmax(fmax(share * least, DETECTION_AIM * last.lost), problem->budget);
}

/* Gives the series its tail, if the step just taken proves one. False if memory runs out. */
static bool test_tail(struct run *run, double negligible)
{
    struct series *series = &run->series;
    double decay = series_decay(series);
    double time = last_time(run) - run->time;
    double steps = time / series->step;
    if (decay >= 0.5)
        return true;
    struct transient_point last;
    series->has_tail = true;
    series->tail = (struct geometric_tail){0};
    if (!series_weigh(series, time, negligible, &last, run->trial,
                      run->trial + run->problem->reward_count))
        return false;
    double relative = fmax(DETECTION_AIM * run->problem->settings->tolerance / steps, STEP_NOISE);
    double slack = find_slack(&run->products, decay, relative * (1 - decay));
    series->tail.relative_per_step = relative + ROUNDING_PER_STEP;
    series->tail.lost_per_step = slack;

    double excess = slack * steps / affordable_loss(run, last);
    double now = series->steps_before + (double)series->count;
    series->has_tail = excess <= 1;
    run->due = excess < run->excess && run->tested_at > 0
                   ? now + (now - run->tested_at) * log(excess) / log(run->excess / excess)
                   : INFINITY;
    run->excess = excess;
    run->tested_at = now;
    return true;
}

/* Segments */

static mgre_status take_steps(struct run *run, struct stride stride, size_t end, mgre_error *err)
{
    struct series *series = &run->series;
    if (!series_reserve(series, end))
        return NO_MEMORY(err);
    stride.first = series->count;
    stride.end = end;
    stride.sums = series->rates;
    stride.dropped = series->dropped;
    TRY(products_advance(&run->products, &stride, run->problem->settings, err));
    series_extend(series, end);
    return MGRE_OK;
}

static bool is_out_of_steps(const struct run *run, double steps)
{
    return steps > run->most_steps && !(run->due <= OVERRUN * run->most_steps);
}

/* Takes the steps of a segment, unless it finds a tail or has to give up. A tail must begin before
 * the steps that go into the mixture. */
static mgre_status step_through(struct run *run, struct stride stride, size_t steps,
                                double negligible, mgre_error *err)
{
    struct series *series = &run->series;
    size_t tests_end = !run->detects    ? 0
                       : stride.mixture ? stride.first_weighted
                                        : steps - steps / 8;
    struct stride single = stride;
    single.droppable = -1; /* keeps the vector before the step whole */
    while (!series->has_tail) {
        size_t taken = (size_t)series->steps_before + series->count;
        size_t end = series->count + FIRST_STRIDE * (1 + taken / FIRST_STRIDE / FIRST_STRIDE);
        if (run->detects && is_out_of_steps(run, (double)taken))
            return MGRE_OK;
        if (end >= tests_end)
            return take_steps(run, stride, steps, err);
        TRY(take_steps(run, stride, end, err));
        TRY(take_steps(run, single, end + 1, err));
        if (!test_tail(run, negligible))
            return NO_MEMORY(err);
    }
    return MGRE_OK;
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

static void adopt_tail(struct run *run)
{
    const struct series *series = &run->series;
    double alive = series->rates[(series->count - 1) * series->width + SUM_ALIVE];
    double factor = alive > 0 ? run->problem->points[run->problem->count - 1].alive / alive : 0;
    for (uint32_t i = 0; i < run->problem->generator->states; i++)
        run->products.vector[0][i] = factor * run->products.vector[1][i];
    run->series.steps_before += (double)series->count;
}

static bool answer_times(struct run *run, double until, double negligible)
{
    const struct transient_problem *problem = run->problem;
    size_t rewards = problem->reward_count;
    for (size_t *t = &run->next_time; *t < problem->count && problem->times[*t] <= until; ++*t)
        if (!series_weigh(&run->series, problem->times[*t] - run->time, negligible,
                          &problem->points[*t], problem->rates + *t * rewards,
                          problem->totals + *t * rewards))
            return false;
    return true;
}

/* Goes from run->time to `until`, and answers the times on the way. If it has to give up, run->time
 * stays as it was. */
static mgre_status run_segment(struct run *run, double until, struct poisson *poisson,
                               mgre_error *err)
{
    const struct transient_problem *problem = run->problem;
    struct series *series = &run->series;
    double share = problem->budget / (8 * (double)++run->segments);
    double negligible = fmin(share / series->origin.alive, 1e-3);
    if (!poisson_terms(poisson, (until - run->time) / series->step, negligible))
        return NO_MEMORY(err);
    bool goes_on = until < last_time(run) || problem->distribution;
    size_t first = run->products.first;
    struct stride stride = {.step = series->step,
                            .droppable = share / (double)poisson->end,
                            .rewards = run->rewards,
                            .reward_count = problem->reward_count,
                            .mixture = goes_on ? run->mixture : NULL,
                            .weights = poisson->weight,
                            .first_weighted = poisson->first};
    series->count = 0;
    TRY(step_through(run, stride, poisson->end, negligible, err));
    if (!series->has_tail && series->count < poisson->end)
        return MGRE_OK;
    if (!answer_times(run, series->has_tail ? INFINITY : until, negligible))
        return NO_MEMORY(err);
    if (series->has_tail) {
        adopt_tail(run);
        return MGRE_OK;
    }
    if (goes_on) {
        if (!series_weigh(series, until - run->time, negligible, &series->origin, run->trial,
                          run->earned))
            return NO_MEMORY(err);
        adopt_mixture(run, first);
        series->origin.lost += products_trim(&run->products, share / 4);
    }
    series->steps_before += (double)poisson->end;
    run->time = until;
    return MGRE_OK;
}

/* Nothing moves any more, so each reward goes on at its present rate. */
static void stand_still(struct run *run)
{
    const struct transient_problem *problem = run->problem;
    const struct products *products = &run->products;
    struct transient_point now = run->series.origin;
    now.alive = 0;
    for (size_t i = products->first * LANES; i < products->end * LANES; i++)
        now.alive += products->vector[0][i];
    now.rounding = rounding_after(run->series.steps_before);
    for (size_t t = run->next_time; t < problem->count; t++)
        problem->points[t] = now;
    for (size_t j = 0; j < problem->reward_count; j++) {
        double rate = problem->kernel->dot(products->vector[0], run->rewards[j], products->first,
                                           products->end);
        for (size_t t = run->next_time; t < problem->count; t++) {
            problem->rates[t * problem->reward_count + j] = rate;
            problem->totals[t * problem->reward_count + j] =
                run->earned[j] + rate * (problem->times[t] - run->time);
        }
    }
    run->next_time = problem->count;
}

static mgre_status run_segments(struct run *run, struct poisson *poisson, mgre_error *err)
{
    const struct transient_problem *problem = run->problem;
    double last = last_time(run);
    double length = SHORTEST_SEGMENT;
    double previous_rate = INFINITY;
    for (double before = -1; run->next_time < problem->count && run->time > before;) {
        double rate = needed_rate(run, problem->budget / (256 * (double)(run->segments + 1)));
        if (rate == 0) {
            stand_still(run);
            break;
        }
        length = !run->products.ordered                   ? LONGEST_SEGMENT
                 : rate < WORTHWHILE_FALL * previous_rate ? fmax(length / 2, SHORTEST_SEGMENT)
                                                          : fmin(length * 2, LONGEST_SEGMENT);
        previous_rate = rate;
        double taken = run->series.steps_before;
        double to_go = (last - run->time) * rate;
        bool finishes = to_go < 2 * length;
        if (!run->detects && is_out_of_steps(run, taken + (finishes ? to_go : length)))
            break;
        run->products.steps_expected = run->products.ordered ? 0 : taken + to_go;
        run->series.step = nextafter(1 / rate, 0); /* so that no chance of staying is negative */
        before = run->time;
        TRY(run_segment(run,
                        finishes ? last : fmax(before + length / rate, nextafter(before, last)),
                        poisson, err));
    }
    return MGRE_OK;
}

mgre_status uniformization_solve(const struct transient_problem *problem, double most_steps,
                                 bool *done, mgre_error *err)
{
    uint32_t n = problem->generator->states;
    struct run run = {.problem = problem,
                      .series.width = FIXED_SUMS + problem->reward_count,
                      .most_steps = most_steps,
                      .detects = uniformization_can_detect(problem),
                      .due = INFINITY};
    struct poisson poisson = {0};
    mgre_status status = set_up(&run, err);
    if (status == MGRE_OK)
        status = run_segments(&run, &poisson, err);
    *done = status == MGRE_OK && run.next_time == problem->count;
    if (*done && problem->distribution)
        memcpy(problem->distribution, run.products.vector[0], n * sizeof(double));
    if (*done && (n >= WORTH_LOGGING || run.series.has_tail))
        settings_log(problem->settings, "uniformization on %u states: %.0f steps%s", n,
                     run.series.steps_before, run.series.has_tail ? ", then quasi-stationary" : "");
    count_work(problem->generator, run.products.steps_taken * step_cost(problem->generator));
    products_release(&run.products);
    series_release(&run.series);
    memory_free(poisson.weight);
    pool_release(&run.pool);
    return status;
}
