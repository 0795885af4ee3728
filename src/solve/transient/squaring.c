/* Long horizons by squaring: P(2t) = P(t)^2, from a short interval that a series gives.
 *
 * Failure and the cut have columns of their own, and every row is scaled back to sum to 1. An
 * error then acts like a relative change in the rates, instead of a leak that doubles with each
 * squaring. Each time is reached through the binary digits of time / interval. */
#include "base/error.h"
#include "base/flush.h"
#include "base/memory.h"
#include "base/settings.h"
#include "base/threads.h"
#include "math/poisson.h"
#include "solve/transient/methods.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define UNDERFLOW 1e-290 /* covers all that rounds to zero in one interval */

enum {
    BLOCKS_PER_TASK = 4,
    LARGEST_UNSHARED = 128
};

struct squaring {
    const struct transient_problem *problem;
    size_t states, size; /* after the states come failure, the cut and padding */
    double interval, step, tail;

    double *matrix, *spare;
    double *gains, *spare_gains; /* reward j from state i over the interval: [j * size + i] */
    double *vectors;             /* one for each time */
    double *term, *next_term;
    struct poisson poisson;
    atomic_size_t next_task;
    struct pool pool;
};

static size_t padded_size(const struct transient_problem *problem)
{
    return ((size_t)problem->generator->states + 2 + LANES - 1) / LANES * LANES;
}

/* A power of two, in which the fastest state is left at most a quarter of a time on average. */
static double base_interval(const struct transient_problem *problem)
{
    return ldexp(1, -ilogb(fastest_exit(problem->generator)) - 3);
}

/* What the series of one interval may leave out. */
static double series_tail(const struct transient_problem *problem)
{
    double intervals = problem->times[problem->count - 1] / base_interval(problem) + 1;
    return fmax(problem->budget / intervals / 4, UNDERFLOW);
}

static int levels_for(double time, double interval)
{
    return time < interval ? 0 : ilogb(time) - ilogb(interval) + 1;
}

double squaring_cost(const struct transient_problem *problem)
{
    const struct generator *g = problem->generator;
    double size = (double)padded_size(problem);
    double count = (double)problem->count;
    if (sizeof(double) * size * (2 * size + count) > (double)problem->settings->max_memory)
        return INFINITY;
    double levels = levels_for(problem->times[problem->count - 1], base_interval(problem));
    double scalar_handicap = 16;
    double terms = 8 - log10(series_tail(problem)) / 2.3;
    double series = scalar_handicap * terms * ((double)g->edges.row[g->states] + 3 * size);
    return levels * size * size * (size + count) + (size + count) * series;
}

static void take_step(const struct squaring *s, const double *x, double *y)
{
    const struct generator *g = s->problem->generator;
    for (size_t i = 0; i < s->size; i++)
        y[i] = i < s->states ? x[i] * (1 - g->exit[i] * s->step) : x[i];
    for (size_t i = 0; i < s->states; i++) {
        double moving = x[i] * s->step;
        for (size_t e = g->edges.row[i]; moving > 0 && e < g->edges.row[i + 1]; e++)
            y[g->edges.target[e]] += moving * adjacency_rate(&g->edges, e);
        y[s->states] += moving * g->fail[i];
        y[s->states + 1] += moving * g->cut[i];
    }
}

/* Moves `vector` on by a time of at most one interval. Reward j earned goes to gains[j * stride].
 */
static bool follow_series(struct squaring *s, double time, double *vector, double *gains,
                          size_t stride)
{
    const struct transient_problem *problem = s->problem;
    if (!poisson_terms(&s->poisson, time / s->step, s->tail))
        return false;
    memcpy(s->term, vector, s->size * sizeof *vector);
    memset(vector, 0, s->size * sizeof *vector);
    for (size_t k = 0; k < s->poisson.end; k++) {
        problem->kernel->add_scaled(s->poisson.weight[k], s->term, vector, 0, s->size / LANES);
        for (size_t j = 0; j < problem->reward_count; j++) {
            double more_steps = 0;
            double reward = 0;
            for (size_t later = s->poisson.end - 1; later > k; later--)
                more_steps += s->poisson.weight[later];
            for (size_t i = 0; i < s->states; i++)
                reward += s->term[i] * problem->rewards[j][i];
            gains[j * stride] += more_steps * s->step * reward;
        }
        double *next = s->next_term;
        take_step(s, s->term, next);
        s->next_term = s->term;
        s->term = next;
    }
    vector[s->states + 1] += s->poisson.left_out + UNDERFLOW;
    return true;
}

static bool begin(struct squaring *s)
{
    const struct transient_problem *problem = s->problem;
    for (size_t i = 0; i < s->size; i++) {
        s->matrix[i * s->size + i] = 1;
        if (i < s->states &&
            !follow_series(s, s->interval, s->matrix + i * s->size, s->gains + i, s->size))
            return false;
    }
    memset(problem->totals, 0, problem->count * problem->reward_count * sizeof(double));
    for (size_t t = 0; t < problem->count; t++) {
        double *vector = s->vectors + t * s->size;
        memcpy(vector, problem->start, s->states * sizeof *vector);
        if (!follow_series(s, fmod(problem->times[t], s->interval), vector,
                           problem->totals + t * problem->reward_count, 1))
            return false;
    }
    return true;
}

static void apply(struct squaring *s, size_t t)
{
    const struct transient_problem *problem = s->problem;
    double *vector = s->vectors + t * s->size;
    size_t blocks = s->size / LANES;
    for (size_t j = 0; j < problem->reward_count; j++)
        problem->totals[t * problem->reward_count + j] +=
            problem->kernel->dot(vector, s->gains + j * s->size, 0, blocks);
    memset(s->term, 0, s->size * sizeof *s->term);
    for (size_t i = 0; i < s->states + 2; i++)
        problem->kernel->add_scaled(vector[i], s->matrix + i * s->size, s->term, 0, blocks);
    memcpy(vector, s->term, s->size * sizeof *vector);
}

static void square_rows(void *context, unsigned member, unsigned size)
{
    (void)member;
    (void)size;
    struct squaring *s = context;
    size_t blocks = s->size / LANES;
    unsigned mode = flush_begin();
    for (size_t first; (first = atomic_fetch_add(&s->next_task, BLOCKS_PER_TASK)) < blocks;) {
        size_t end = first + BLOCKS_PER_TASK < blocks ? first + BLOCKS_PER_TASK : blocks;
        s->problem->kernel->square(s->matrix, s->size, s->spare, first, end);
        for (double *row = s->spare + first * LANES * s->size;
             row < s->spare + end * LANES * s->size; row += s->size) {
            double total = 0;
            for (size_t j = 0; j < s->size; j++)
                total += row[j];
            for (size_t j = 0; j < s->size; j++)
                row[j] /= total;
        }
    }
    flush_end(mode);
}

static void swap(double **a, double **b)
{
    double *first = *a;
    *a = *b;
    *b = first;
}

static void double_interval(struct squaring *s)
{
    const struct transient_problem *problem = s->problem;
    for (size_t j = 0; j < problem->reward_count; j++) {
        const double *gains = s->gains + j * s->size;
        for (size_t i = 0; i < s->states; i++)
            s->spare_gains[j * s->size + i] =
                gains[i] + problem->kernel->dot(s->matrix + i * s->size, gains, 0, s->size / LANES);
    }
    atomic_store(&s->next_task, 0);
    threads_run(s->size > LARGEST_UNSHARED ? problem->settings->threads : 1, square_rows, s);
    swap(&s->gains, &s->spare_gains);
    swap(&s->matrix, &s->spare);
}

/* A relative change in the rates moves a probability p by about -ln p times as much. */
static void report(const struct squaring *s, size_t t)
{
    const struct transient_problem *problem = s->problem;
    const double *vector = s->vectors + t * s->size;
    struct transient_point *point = &problem->points[t];
    *point = (struct transient_point){.failed = vector[s->states], .lost = vector[s->states + 1]};
    for (size_t i = 0; i < s->states; i++)
        point->alive += vector[i];
    double smallest = point->failed > 0 ? fmin(point->alive, point->failed) : point->alive;
    for (size_t j = 0; j < problem->reward_count; j++) {
        double *rate = &problem->rates[t * problem->reward_count + j];
        double largest = 0;
        *rate = 0;
        for (size_t i = 0; i < s->states; i++) {
            *rate += vector[i] * problem->rewards[j][i];
            largest = fmax(largest, fabs(problem->rewards[j][i]));
        }
        smallest = *rate == 0 ? smallest : fmin(smallest, fabs(*rate) / largest);
    }
    for (size_t i = 0; problem->distribution && i < s->states; i++)
        smallest = fmin(smallest, vector[i]);
    double levels = levels_for(problem->times[t], s->interval);
    point->rounding = rounding_after(4 * levels + (double)s->states / 4) *
                      (1 - log(fmax(smallest, SMALLEST_PROMISED)));
}

static bool run(struct squaring *s)
{
    const struct transient_problem *problem = s->problem;
    s->matrix = POOL_NEW(&s->pool, double, s->size * s->size);
    s->spare = POOL_NEW(&s->pool, double, s->size * s->size);
    s->gains = POOL_NEW(&s->pool, double, s->size * problem->reward_count);
    s->spare_gains = POOL_NEW(&s->pool, double, s->size * problem->reward_count);
    s->vectors = POOL_NEW(&s->pool, double, s->size * problem->count);
    s->term = POOL_NEW(&s->pool, double, s->size);
    s->next_term = POOL_NEW(&s->pool, double, s->size);
    if (s->pool.failed || !begin(s))
        return false;
    int levels = levels_for(problem->times[problem->count - 1], s->interval);
    for (int level = 0; level < levels; level++) {
        if (level > 0)
            double_interval(s);
        double span = ldexp(s->interval, level);
        for (size_t t = 0; t < problem->count; t++)
            if (fmod(problem->times[t], 2 * span) >= span)
                apply(s, t);
        settings_progress(problem->settings, "solving", level + 1, levels);
    }
    for (size_t t = 0; t < problem->count; t++)
        report(s, t);
    if (problem->distribution)
        memcpy(problem->distribution, s->vectors + (problem->count - 1) * s->size,
               s->states * sizeof(double));
    return true;
}

mgre_status squaring_solve(const struct transient_problem *problem, mgre_error *err)
{
    struct squaring s = {.problem = problem,
                         .states = problem->generator->states,
                         .size = padded_size(problem),
                         .interval = base_interval(problem),
                         .tail = series_tail(problem)};
    s.step = 4 * s.interval;
    unsigned mode = flush_begin();
    bool done = run(&s);
    flush_end(mode);
    memory_free(s.poisson.weight);
    pool_release(&s.pool);
    return done ? MGRE_OK : NO_MEMORY(err);
}
