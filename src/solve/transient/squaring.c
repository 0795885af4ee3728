/* Long horizons of a small chain. With P(t) from kernel/exponential.h for an interval and its
 * doubles, each time is reached through the binary digits of time / interval. The cost grows with
 * the logarithm of the time, and the error is that of rounding. */
#include "base/error.h"
#include "base/flush.h"
#include "base/settings.h"
#include "solve/kernel/exponential.h"
#include "solve/transient/methods.h"

#include <math.h>
#include <string.h>

#define TIME_OVERHEAD 2500.0 /* in multiplications, for the series and the report of one time */
#define VECTOR_HANDICAP 4.0  /* of a product with a vector, beside one of matrices */

/* What the series of one interval may leave out. */
static double series_tail(const struct transient_problem *problem)
{
    double last = problem->times[problem->count - 1];
    return problem->budget / (last / exponential_interval(problem->generator) + 1) / 4;
}

double squaring_cost(const struct transient_problem *problem)
{
    const struct generator *g = problem->generator;
    double size = (double)exponential_size(g);
    double count = (double)problem->count;
    double last = problem->times[problem->count - 1];
    double products = exponential_doublings(g, last) / 2.0;
    return exponential_cost(g, last, series_tail(problem), 2 + count / size) +
           count * (TIME_OVERHEAD + VECTOR_HANDICAP * products * size * size);
}

/* For a `span` that is a power of two. */
static bool has_digit(double time, double span)
{
    double spans = time / span;
    return spans < 0x1p53 && (int64_t)spans % 2 == 1;
}

static void move_on(const struct transient_problem *problem, const struct exponential *e, size_t t,
                    double *vector)
{
    for (size_t j = 0; j < e->reward_count; j++)
        problem->totals[t * e->reward_count + j] +=
            e->kernel->dot(vector, e->gains + j * e->size, 0, e->size / LANES);
    memcpy(e->spare, vector, e->size * sizeof *vector);
    e->kernel->combine(e->spare, e->generator->states + LOST_COLUMN + 1, e->matrix, e->size,
                       vector);
}

static void report(const struct transient_problem *problem, const struct exponential *e, size_t t,
                   const double *vector)
{
    size_t n = problem->generator->states;
    struct transient_point point = {.failed = vector[n + FAILED_COLUMN],
                                    .lost = vector[n + LOST_COLUMN]};
    for (size_t i = 0; i < n; i++)
        point.alive += vector[i];
    double smallest = point.failed > 0 ? fmin(point.alive, point.failed) : point.alive;
    for (size_t j = 0; j < problem->reward_count; j++) {
        double rate = 0;
        double largest = 0;
        for (size_t i = 0; i < n; i++) {
            rate += vector[i] * problem->rewards[j][i];
            largest = problem->rewards[j][i] > largest ? problem->rewards[j][i] : largest;
        }
        problem->rates[t * problem->reward_count + j] = rate;
        smallest = rate == 0 ? smallest : fmin(smallest, rate / largest);
    }
    for (size_t i = 0; problem->distribution && i < n; i++)
        smallest = fmin(smallest, problem->distribution[i] = vector[i]);
    point.rounding =
        exponential_rounding(e, exponential_doublings(e->generator, problem->times[t]), smallest);
    problem->points[t] = point;
}

static mgre_status square(const struct transient_problem *problem, struct exponential *e,
                          mgre_error *err)
{
    TRY(exponential_init(e, problem->settings, err));
    double *vectors = POOL_NEW(&e->pool, double, e->size * problem->count);
    if (!vectors)
        return NO_MEMORY(err);
    exponential_expand(e, problem->start);
    for (size_t t = 0; t < problem->count; t++) {
        double intervals = problem->times[t] / e->interval;
        double rest =
            intervals < 0x1p53 ? (double)(int64_t)intervals * -e->interval + problem->times[t] : 0;
        exponential_sum(e, rest, vectors + t * e->size, problem->totals + t * e->reward_count, 1);
    }
    int digits = exponential_doublings(e->generator, problem->times[problem->count - 1]);
    double span = e->interval;
    for (int digit = 0; digit < digits; digit++) {
        if (digit > 0)
            exponential_double(e);
        for (size_t t = problem->count; t-- > 0 && problem->times[t] >= span;)
            if (has_digit(problem->times[t], span))
                move_on(problem, e, t, vectors + t * e->size);
        span *= 2;
        if (e->generator->states >= WORTH_LOGGING)
            settings_progress(problem->settings, "solving", digit + 1, digits);
    }
    for (size_t t = 0; t < problem->count; t++)
        report(problem, e, t, vectors + t * e->size);
    return MGRE_OK;
}

mgre_status squaring_solve(const struct transient_problem *problem, mgre_error *err)
{
    struct exponential e = {.generator = problem->generator,
                            .kernel = problem->kernel,
                            .rewards = problem->rewards,
                            .reward_count = problem->reward_count,
                            .interval = exponential_interval(problem->generator),
                            .tail = series_tail(problem)};
    unsigned mode = flush_begin();
    mgre_status status = square(problem, &e, err);
    flush_end(mode);
    if (status == MGRE_OK && e.generator->states >= WORTH_LOGGING)
        settings_log(problem->settings, "scaling and squaring on %u states", e.generator->states);
    exponential_release(&e);
    return status;
}
