/* Scaling and squaring (Moler and Van Loan, 2003): P(2t) = P(t)^2, from a short interval that
 * uniformization gives. No entry is negative, so each keeps its relative accuracy.
 *
 * Failure and the cut have columns of their own, and every row is scaled back to sum to 1. An
 * error then acts like a relative change in the rates, instead of a leak that doubles with each
 * squaring. Such a change moves a probability p by about -ln p times as much.
 *
 * A walk is a path through distinct states with detours. So a series that has some more terms than
 * there are states is right to rounding in every entry, and loses nothing. */
#include "solve/kernel/exponential.h"

#include "base/error.h"
#include "base/settings.h"

#include <math.h>
#include <string.h>

#define UNDERFLOW 1e-290    /* covers all that rounds to zero in one interval */
#define MEAN_STEPS 0.25     /* in the longest interval */
#define SPARSE_HANDICAP 6.0 /* dense multiplications for an edge or state of a step */
#define STEP_OVERHEAD 300.0 /* and for the step itself */

enum {
    DETOUR_TERMS = 14, /* MEAN_STEPS^k / k! is then below 1e-19 */
    FEW_STATES = 24,   /* for which the series that loses nothing is hardly longer */
    BLOCKS_PER_TASK = 4,
    LARGEST_UNSHARED = 128
};

size_t exponential_size(const struct generator *generator)
{
    return ((size_t)generator->states + LOST_COLUMN + LANES) / LANES * LANES;
}

double exponential_interval(const struct generator *generator)
{
    return ldexp(MEAN_STEPS, -ilogb(generator->fastest) - 1);
}

int exponential_doublings(const struct generator *generator, double time)
{
    double interval = exponential_interval(generator);
    return time < interval ? 0 : ilogb(time) - ilogb(interval) + 1;
}

static size_t count_terms(const struct generator *g, double tail, double *left_out)
{
    size_t terms = 1;
    *left_out = 1; /* at least the chance of terms - 1 steps or more */
    for (; terms < (size_t)g->states + 1 + DETOUR_TERMS; terms++) {
        if (*left_out <= fmax(tail, UNDERFLOW) && g->states > FEW_STATES)
            return terms;
        *left_out *= MEAN_STEPS / (double)terms;
    }
    *left_out = 0;
    return terms;
}

double exponential_cost(const struct generator *generator, double time, double tail,
                        double matrices)
{
    double size = (double)exponential_size(generator);
    double left_out;
    double terms = (double)count_terms(generator, tail, &left_out);
    if (sizeof(double) * size * (matrices * size + 2 * terms) > memory_room())
        return INFINITY;
    double doublings = exponential_doublings(generator, time);
    double step = SPARSE_HANDICAP * ((double)generator->edges.row[generator->states] + size);
    return doublings * size * size * size + generator->states * terms * (step + STEP_OVERHEAD);
}

void exponential_expand(struct exponential *e, const double *start)
{
    size_t n = e->generator->states;
    double failed = 0;
    double lost = 0;
    memmove(e->vector[0], start, n * sizeof *start);
    for (size_t k = 0; k < e->terms; k++) {
        const double *x = e->vector[k % 2];
        double *row = memcpy(e->powers + k * e->size, x, e->sliced.blocks * LANES * sizeof *x);
        row[n + FAILED_COLUMN] = failed;
        row[n + LOST_COLUMN] = lost;
        for (size_t j = 0; j < e->reward_count; j++) {
            double sum = 0;
            for (size_t i = 0; i < n; i++)
                sum += x[i] * e->rewards[j][i];
            e->earning[j * e->terms + k] = sum;
        }
        double sums[FIXED_SUMS];
        e->kernel->advance(&e->sliced, e->step, x, e->vector[1 - k % 2], 0, e->sliced.blocks, sums);
        failed += sums[SUM_FAIL] * e->step;
        lost += sums[SUM_CUT] * e->step;
    }
}

void exponential_weigh(struct exponential *e, double time, size_t count)
{
    double mean = time / e->step;
    double weight = exp(-mean);
    for (size_t k = 0; k < count; k++) {
        e->weights[k] = weight;
        weight *= mean / (double)(k + 1);
    }
}

void exponential_sum(struct exponential *e, double time, double *row, double *gains, size_t stride)
{
    exponential_weigh(e, time, e->terms);
    e->kernel->combine(e->weights, e->terms, e->powers, e->size, row);
    row[e->generator->states + LOST_COLUMN] += e->left_out + UNDERFLOW;
    for (size_t j = 0; j < e->reward_count; j++) {
        double more_steps = 0;
        double sum = 0;
        for (size_t k = e->terms; k-- > 0; more_steps += e->weights[k])
            sum += more_steps * e->earning[j * e->terms + k];
        gains[j * stride] = sum * e->step;
    }
}

mgre_status exponential_init(struct exponential *e, const mgre_settings *settings, mgre_error *err)
{
    const struct generator *g = e->generator;
    size_t size = e->size = exponential_size(g);
    e->step = exponential_interval(g) / MEAN_STEPS;
    e->terms = count_terms(g, e->tail, &e->left_out);
    TRY(sliced_build(g, FORWARD, &e->sliced, err));
    e->matrix = POOL_NEW(&e->pool, double, size *size);
    e->spare = POOL_NEW(&e->pool, double, size *size);
    e->gains = POOL_NEW(&e->pool, double, size * e->reward_count);
    e->spare_gains = POOL_NEW(&e->pool, double, size * e->reward_count);
    e->powers = POOL_NEW(&e->pool, double, size * e->terms);
    e->earning = POOL_NEW(&e->pool, double, e->terms * e->reward_count);
    e->weights = POOL_NEW(&e->pool, double, 2 * e->terms);
    for (size_t k = 0; k < COUNT_OF(e->vector); k++)
        e->vector[k] = sliced_vector(&e->sliced, &e->pool, NULL, 0);
    if (e->pool.failed)
        return NO_MEMORY(err);
    for (size_t i = 0; i < size; i++) {
        double *row = e->matrix + i * size;
        row[i] = 1;
        if (i < g->states) {
            exponential_expand(e, row);
            exponential_sum(e, e->interval, row, e->gains + i, size);
        }
    }
    e->team = team_open(size > LARGEST_UNSHARED ? settings->threads : 1);
    return MGRE_OK;
}

void exponential_release(struct exponential *e)
{
    team_close(e->team);
    sliced_release(&e->sliced);
    pool_release(&e->pool);
}

struct dense_product {
    const struct exponential *e;
    const double *left, *right;
    double *sum;
};

static void multiply_rows(void *context, size_t task)
{
    const struct dense_product *p = context;
    size_t blocks = p->e->size / LANES;
    size_t first = task * BLOCKS_PER_TASK;
    size_t end = first + BLOCKS_PER_TASK < blocks ? first + BLOCKS_PER_TASK : blocks;
    p->e->kernel->multiply(p->left, p->right, p->e->size, p->sum, first, end);
}

void exponential_multiply(const struct exponential *e, const double *left, const double *right,
                          double *sum)
{
    struct dense_product product = {e, left, right, NULL};
    product.sum = sum;
    team_run(e->team, (e->size / LANES - 1) / BLOCKS_PER_TASK + 1, multiply_rows, &product);
}

void exponential_double(struct exponential *e)
{
    size_t n = e->generator->states;
    size_t size = e->size;
    for (size_t j = 0; j < e->reward_count; j++)
        for (size_t i = 0; i < n; i++)
            e->spare_gains[j * size + i] =
                e->kernel->dot(e->matrix + i * size, e->gains + j * size, 0, size / LANES);
    for (size_t k = 0; k < e->reward_count * size; k++)
        e->gains[k] += e->spare_gains[k];

    memset(e->spare, 0, size * size * sizeof *e->spare);
    exponential_multiply(e, e->matrix, e->matrix, e->spare);
    for (size_t i = 0; i < n; i++) {
        const double *row = e->spare + i * size;
        double total = 0;
        for (size_t j = 0; j <= n + LOST_COLUMN; j++)
            total += row[j];
        for (size_t j = 0; j <= n + LOST_COLUMN; j++)
            e->matrix[i * size + j] = row[j] / total;
    }
}

double exponential_rounding(const struct exponential *e, double doublings, double probability)
{
    return rounding_after(4 * doublings + (double)e->generator->states / 4) *
           (1 - log(fmax(probability, SMALLEST_PROMISED)));
}
