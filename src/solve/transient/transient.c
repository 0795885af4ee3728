/* Error control for all the methods of methods.h.
 *
 * An attempt may lose a budget of probability, to states left out and to truncation. Every figure
 * is then known within what was lost. If that is too much for the smallest of them, the next
 * attempt takes its budget from that figure, and goes only as far in time as is still needed. */
#include "solve/transient/transient.h"

#include "base/error.h"
#include "base/settings.h"
#include "solve/transient/chernoff.h"
#include "text/number.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define FIRST_BUDGET 1e-6 /* of the tolerance: enough for figures down to 0.001 */
#define AIM 1e-3          /* of the tolerance; the last digits come cheap */
#define GOOD_ENOUGH 0.05  /* of the tolerance */
#define STATE_SHARE 1e-3  /* of the budget, below which a state is left out */
#define NEARLY_KNOWN 1e-3 /* of its error: a figure this large tells the budget that it needs */
#define LEAST_BUDGET (LEAST_THRESHOLD / STATE_SHARE)

enum {
    TIMES_PER_EDGE = 8 /* of a state; with more times, Chernoff's bounds cost more than they save */
};

struct instant {
    double time;
    size_t index; /* in the problem's list */

    /* Of its latest attempt. */
    double next_budget; /* infinite if no figure needs another */
    double lost;
    double relative; /* the worst error of a figure */
    double rounding; /* the worst of a figure that misses the tolerance for it */
    bool missed, estimated;
    bool is_late; /* the system has more likely failed than not */
};

struct attempt {
    struct transient *problem; /* a copy, whose count is of the times still open */
    const mgre_settings *settings;
    struct instant *instants; /* rising */
    double *times;
    size_t zeros; /* how many times are 0 */

    bool keeps_failed; /* as a state, for the time spent in it */
    struct generator generator;
    double *start;
    double *scales; /* the largest size of each measure in the chain */

    /* The methods take no negative reward. Measure j has its gains in column j, and any losses in a
     * column after those of all measures. */
    double **rewards;
    double *column_scales; /* as `scales`, but 0 for a column of zeros */
    size_t *losses;        /* by measure: that column, or 0 */
    size_t cut_column;     /* the rate into the cut, if a measure may count those jumps; or 0 */
    size_t columns;
    struct pool pool;

    double budget;
    double method_budget; /* what the methods took of it */
    double unseen;        /* the most that the chain at hand may add to the figure being judged */
    struct instant *judged;
    bool is_limited;
};

static int by_time(const void *a, const void *b)
{
    double first = ((const struct instant *)a)->time;
    double second = ((const struct instant *)b)->time;
    return (first > second) - (first < second);
}

static double find_scale(const struct chain *chain, const struct measure *measure)
{
    double scale =
        measure->kind == MEASURE_DOWN || measure->kind == MEASURE_LABEL ? 1 : measure->beyond;
    for (uint32_t i = 0; i < chain->states; i++) {
        double size = fabs(measure_in(chain, measure, i));
        scale = size > scale ? size : scale;
    }
    bool only_beyond_cut = scale == 0 && chain->cut && measure->kind != MEASURE_FAILURE_RATE;
    return only_beyond_cut ? 1 : scale;
}

static bool gather_measure(struct attempt *a, size_t j)
{
    const struct chain *chain = a->problem->chain;
    const struct measure *measure = &a->problem->measures[j];
    const struct generator *g = &a->generator;
    a->scales[j] = find_scale(chain, measure);
    a->rewards[j] = POOL_NEW(&a->pool, double, g->states);
    for (uint32_t i = 0; i < g->states; i++) {
        double value = measure->kind == MEASURE_FAILURE_RATE
                           ? g->fail[i]
                           : measure_in(chain, measure, g->origin[i]);
        if (value < 0 && !a->losses[j])
            a->rewards[a->losses[j] = a->columns++] = POOL_NEW(&a->pool, double, g->states);
        size_t column = value < 0 ? a->losses[j] : j;
        if (!a->rewards[column])
            return false;
        a->rewards[column][i] = fabs(value);
        a->column_scales[column] = value != 0 ? a->scales[j] : a->column_scales[column];
    }
    return !a->pool.failed;
}

static bool gather_measures(struct attempt *a)
{
    size_t count = a->columns = a->problem->measure_count;
    a->scales = POOL_NEW(&a->pool, double, count);
    a->losses = POOL_NEW(&a->pool, size_t, count);
    a->rewards = POOL_NEW(&a->pool, double *, 2 * count + 1);
    a->column_scales = POOL_NEW(&a->pool, double, 2 * count + 1);
    a->cut_column = 0;
    bool done = !a->pool.failed;
    for (size_t j = 0; done && j < count; j++)
        done = gather_measure(a, j);
    for (size_t j = 0; done && j < count && a->problem->chain->cut && !a->cut_column; j++)
        if (counts_jumps(&a->problem->measures[j])) {
            a->rewards[a->cut_column = a->columns++] = a->generator.cut;
            a->column_scales[a->cut_column] = a->scales[j];
        }
    return done;
}

/* Fills the points of the times 0, and returns that point. */
static struct transient_point set_start(struct attempt *a, struct transient_point *points,
                                        double *rates)
{
    const struct transient *problem = a->problem;
    const struct generator *g = &a->generator;
    struct transient_point point = {.failed = g->initially_failed, .lost = g->initially_cut};
    for (uint32_t i = 0; i < g->states; i++)
        point.alive += a->start[i] = generator_initial(g, i);
    size_t still = g->states ? a->zeros : problem->count;
    for (size_t j = 0; j < a->columns; j++) {
        double rate = 0;
        for (uint32_t i = 0; i < g->states; i++)
            rate += a->start[i] * a->rewards[j][i];
        for (size_t t = 0; t < still; t++)
            rates[t * a->columns + j] = rate;
    }
    for (size_t t = 0; t < still; t++)
        points[t] = point;
    return point;
}

static void begin_judging(struct attempt *a, struct instant *instant, struct transient_point point)
{
    a->judged = instant;
    *instant = (struct instant){instant->time,
                                instant->index,
                                .next_budget = INFINITY,
                                .lost = point.lost,
                                .estimated = point.estimated,
                                .is_late = point.failed > point.alive};
}

/* The error of a figure of this size, that may lack `scale` times the lost probability. Notes what
 * it needs. */
static double judge(struct attempt *a, double size, double scale, struct transient_point point)
{
    struct instant *instant = a->judged;
    double allowed = a->settings->tolerance * fmax(size, SMALLEST_PROMISED * scale);
    double missing = point.lost * scale;
    double rounding = point.rounding * size;
    /* No effort of ours shrinks the cut that a stored chain came with. */
    bool cut_dominates =
        a->problem->chain->cut && !a->problem->refine && point.lost * AIM * AIM > a->method_budget;
    if (missing > allowed * GOOD_ENOUGH && !cut_dominates) {
        /* A figure far below what was lost says little of its true size. Overshooting is dear only
         * if it means generating more states. */
        double farthest = pow(a->budget, a->problem->chain->cut ? 1.5 : 2.75);
        farthest = fmin(farthest, a->unseen * a->settings->tolerance * AIM);
        farthest = size >= NEARLY_KNOWN * missing ? 0 : farthest;
        double wanted = fmax(a->budget * (allowed * AIM / missing), farthest);
        instant->next_budget = fmin(instant->next_budget, fmin(wanted, a->budget * AIM));
    }
    if (rounding > allowed * (1 - GOOD_ENOUGH))
        instant->rounding = fmax(instant->rounding, point.rounding);
    if (allowed > 0)
        instant->relative =
            fmax(instant->relative, (missing + rounding) / allowed * a->settings->tolerance);
    instant->missed |= !(missing + rounding <= allowed);
    return missing + rounding;
}

/* For a figure that only survivors add to. If no state has an MTTF above L, the k-th moment of the
 * time to failure is at most k! L^k (Khasminskii's lemma), so R(xL) <= x e^(1-x) for x > 1. */
static struct transient_point among_survivors(const struct attempt *a, struct transient_point point)
{
    double x = a->problem->life > 0 ? fmin(a->judged->time / a->problem->life, 600) : 0;
    double ceiling = x > 1 ? x * exp(1 - x) : 1;
    if (ceiling < a->settings->tolerance * AIM * SMALLEST_PROMISED)
        point.lost = fmin(point.lost, ceiling);
    return point;
}

static bool can_fail(const struct attempt *a)
{
    const struct generator *g = &a->generator;
    for (uint32_t i = 0; i < g->states; i++)
        if (g->fail[i] > 0 || g->cut[i] > 0)
            return true;
    return false;
}

static mgre_point make_point(struct attempt *a, struct transient_point point)
{
    if (point.failed <= point.alive)
        return (mgre_point){1 - point.failed, point.failed, judge(a, point.failed, 1, point)};
    return (mgre_point){point.alive, 1 - point.alive,
                        judge(a, point.alive, 1, among_survivors(a, point))};
}

/* Then no lost probability can add to it. */
static bool is_never_earned(const struct attempt *a, size_t j)
{
    const struct measure *measure = &a->problem->measures[j];
    const struct generator *g = &a->generator;
    bool counts_failed = measure->kind == MEASURE_DOWN && (can_fail(a) || g->initially_failed > 0);
    return !g->ordered && !a->problem->chain->cut && a->column_scales[j] == 0 && !a->losses[j] &&
           !counts_failed;
}

static mgre_estimate make_estimate(struct attempt *a, size_t j, size_t t,
                                   struct transient_point point, const double *rates,
                                   const double *totals)
{
    const struct measure *measure = &a->problem->measures[j];
    const double *figures = (measure->cumulative ? totals : rates) + t * a->columns;
    double value = figures[j];
    double loss = a->losses[j] ? figures[a->losses[j]] : 0;
    if (measure->kind == MEASURE_DOWN && !measure->cumulative)
        value += point.failed;
    else if (!measure->cumulative)
        point = among_survivors(a, point);
    if (measure->kind == MEASURE_UP || measure->kind == MEASURE_DOWN ||
        measure->kind == MEASURE_LABEL)
        value = fmin(value, measure->cumulative ? a->times[t] : 1);
    double scale = a->scales[j] * (measure->cumulative ? a->times[t] : 1);
    if (is_never_earned(a, j))
        return (mgre_estimate){0, 0};
    if (a->cut_column && counts_jumps(measure) && scale > 0)
        point.lost += figures[a->cut_column] / scale;
    return (mgre_estimate){value - loss, judge(a, value + loss, scale, point)};
}

static void report_distribution(const struct attempt *a, const double *chances,
                                struct transient_point point)
{
    mgre_estimate *distribution = a->problem->distribution;
    for (uint32_t i = 0; i < a->problem->chain->states; i++)
        distribution[i] = (mgre_estimate){0, point.lost};
    for (uint32_t i = 0; i < a->generator.states; i++)
        distribution[a->generator.origin[i]] =
            (mgre_estimate){chances[i], point.lost + point.rounding * chances[i]};
}

static mgre_status solve_generator(struct attempt *a, mgre_error *err)
{
    struct transient *problem = a->problem;
    const struct generator *g = &a->generator;
    if (!gather_measures(a))
        return NO_MEMORY(err);
    size_t rewards = a->columns;
    struct transient_point *points = POOL_NEW(&a->pool, struct transient_point, problem->count);
    double *rates = POOL_NEW(&a->pool, double, problem->count *rewards);
    double *totals = POOL_NEW(&a->pool, double, problem->count *rewards);
    double *chances = problem->distribution ? POOL_NEW(&a->pool, double, g->states) : NULL;
    a->start = POOL_NEW(&a->pool, double, g->states);
    if (a->pool.failed)
        return NO_MEMORY(err);
    struct transient_point beginning = set_start(a, points, rates);

    size_t zeros = a->zeros;
    bool moves = g->states && zeros < problem->count;
    struct transient_problem posed = {.generator = g,
                                      .kernel = problem->kernel ? problem->kernel : kernel_get(0),
                                      .settings = a->settings,
                                      .start = a->start,
                                      .times = a->times + zeros,
                                      .count = problem->count - zeros,
                                      .budget = a->budget,
                                      .rewards = (const double *const *)a->rewards,
                                      .scales = a->column_scales,
                                      .reward_count = rewards,
                                      .points = points + zeros,
                                      .rates = rates + zeros * rewards,
                                      .totals = totals + zeros * rewards,
                                      .distribution = chances};
    a->generator.work = problem->work;
    if (moves)
        TRY(select_and_solve(&posed, err));
    a->method_budget = posed.budget;

    bool immortal = !can_fail(a);
    for (size_t t = 0; t < problem->count; t++) {
        if (moves && t >= zeros) {
            points[t].failed += beginning.failed;
            points[t].lost += beginning.lost;
        }
        size_t index = a->instants[t].index;
        begin_judging(a, &a->instants[t], points[t]);
        if (problem->points)
            problem->points[index] = make_point(a, immortal ? beginning : points[t]);
        for (size_t j = 0; j < problem->measure_count; j++)
            problem->measures[j].result[index] = make_estimate(a, j, t, points[t], rates, totals);
    }
    if (chances)
        report_distribution(a, moves ? chances : a->start, points[problem->count - 1]);
    return MGRE_OK;
}

static mgre_status make_attempt(struct attempt *a, mgre_error *err)
{
    const struct transient *problem = a->problem;
    a->unseen = INFINITY;
    TRY(generator_build(problem->chain, problem->role, problem->start, a->budget * STATE_SHARE,
                        &a->generator, err));
    bool must_keep = a->keeps_failed && (can_fail(a) || a->generator.initially_failed > 0);
    mgre_status status = must_keep && !generator_keep_failed(&a->generator)
                             ? NO_MEMORY(err)
                             : solve_generator(a, err);
    generator_release(&a->generator);
    pool_release(&a->pool);
    return status;
}

/* Chernoff's bounds cost a few passes over the edges, and one over the states for each time. */
static bool suits_chernoff(const struct transient *problem)
{
    const struct chain *chain = problem->chain;
    return problem->refine && chain->ordered && chain->cut && !chain->down && !problem->start &&
           problem->measure_count == 0 &&
           problem->count * chain->states <= TIMES_PER_EDGE * chain->row[chain->states];
}

static bool is_next(const struct attempt *a, const struct instant *instant)
{
    return instant->is_late == a->instants[a->problem->count - 1].is_late &&
           isfinite(instant->next_budget);
}

/* An attempt at only the times that plan_next has chosen the budget for. */
static mgre_status attempt_tiny(struct attempt *a, mgre_error *err)
{
    struct transient *problem = a->problem;
    struct tiny_problem tiny = {problem->chain, problem->kernel ? problem->kernel : kernel_get(0),
                                a->settings, a->instants[problem->count - 1].is_late,
                                .figures = memory_array(problem->count, sizeof *tiny.figures)};
    if (!tiny.figures)
        return NO_MEMORY(err);
    for (const struct instant *at = a->instants; at < a->instants + problem->count; at++)
        if (is_next(a, at))
            tiny.figures[tiny.count++] = (struct tiny_figure){at->time, .budget = at->next_budget};
    mgre_status status = chernoff_solve(&tiny, err);
    const struct tiny_figure *figure = tiny.figures;
    for (struct instant *at = a->instants; status == MGRE_OK && at < a->instants + problem->count;
         at++) {
        if (!is_next(a, at))
            continue;
        a->unseen = figure->left_out;
        begin_judging(a, at, figure->point);
        problem->points[at->index] = make_point(a, figure++->point);
    }
    memory_free(tiny.figures);
    return status;
}

/* Late times come first. The tiny figures of early ones may need a far smaller budget, but then
 * only for a short way. Returns whether any time is still open. */
static bool plan_next(struct attempt *a)
{
    size_t *open = &a->problem->count;
    while (*open > 0 && isinf(a->instants[*open - 1].next_budget))
        --*open;
    if (*open == 0 || a->budget <= LEAST_BUDGET)
        return false;
    for (size_t t = 0; t < *open; t++)
        if (a->instants[t].is_late == a->instants[*open - 1].is_late)
            a->budget = fmax(fmin(a->budget, a->instants[t].next_budget), LEAST_BUDGET);
    return true;
}

static mgre_status attempt_again(struct attempt *a, mgre_error *err)
{
    struct transient *problem = a->problem;
    if (problem->refine)
        TRY(problem->refine(problem->context, a->budget * STATE_SHARE, a->times[problem->count - 1],
                            &problem->chain, err));
    return suits_chernoff(problem) ? attempt_tiny(a, err) : make_attempt(a, err);
}

/* An attempt that passes a limit leaves the figures of the one before. */
static mgre_status make_attempts(struct attempt *a, mgre_error *err)
{
    struct transient *problem = a->problem;
    bool distribution = problem->distribution;
    a->budget = a->settings->tolerance * (distribution ? AIM * SMALLEST_PROMISED : FIRST_BUDGET);
    TRY(make_attempt(a, err));
    problem->distribution = NULL;
    while (plan_next(a)) {
        mgre_status status = attempt_again(a, err);
        a->is_limited = status == MGRE_ELIMIT && problem->refine;
        if (a->is_limited)
            break;
        TRY(status);
    }
    return MGRE_OK;
}

static mgre_status conclude(const struct attempt *a, struct transient *problem, mgre_error *err)
{
    bool stored_pruned = !problem->refine && a->problem->chain->cut;
    for (const struct instant *at = a->instants; at < a->instants + problem->count; at++) {
        problem->estimated |= at->estimated;
        if (at->missed && a->is_limited) {
            problem->shortfall = fmax(problem->shortfall, at->relative);
            continue;
        }
        problem->met &= !at->missed;
        if (!at->missed || (stored_pruned && at->rounding == 0))
            continue;
        char reached[NUMBER_SIZE];
        number_format_digits(reached, at->rounding > 0 ? at->rounding : at->lost, 2);
        return FAIL(err, MGRE_EACCURACY, "--tolerance %s cannot be met: %s may reach %s at time %s",
                    NUMBER(a->settings->tolerance), at->rounding > 0 ? "rounding" : "truncation",
                    reached, NUMBER(at->time));
    }
    return MGRE_OK;
}

double first_threshold(const mgre_settings *settings)
{
    return settings->tolerance * FIRST_BUDGET * STATE_SHARE;
}

mgre_status check_times(const double *times, size_t count, mgre_error *err)
{
    for (size_t t = 0; t < count; t++)
        if (!(times[t] >= 0 && isfinite(times[t])))
            return FAIL(err, MGRE_EARGUMENT, "the time %s is %s", NUMBER(times[t]),
                        times[t] < 0 ? "negative" : "not a finite number");
    return MGRE_OK;
}

static mgre_status solve_all(struct transient *problem, bool keeps_failed,
                             const mgre_settings *settings, mgre_error *err)
{
    struct pool pool = {0};
    struct transient open = *problem;
    struct attempt a = {.problem = &open,
                        .settings = settings,
                        .keeps_failed = keeps_failed,
                        .instants = POOL_NEW(&pool, struct instant, problem->count),
                        .times = POOL_NEW(&pool, double, problem->count)};
    mgre_status status = MGRE_OK;
    if (a.instants && a.times) {
        for (size_t t = 0; t < problem->count; t++)
            a.instants[t] = (struct instant){.time = problem->times[t], .index = t};
        bool rising = true;
        for (size_t t = 1; t < problem->count; t++)
            rising &= problem->times[t - 1] <= problem->times[t];
        if (!rising)
            qsort(a.instants, problem->count, sizeof *a.instants, by_time);
        for (size_t t = 0; t < problem->count; t++) {
            a.times[t] = a.instants[t].time;
            a.zeros += a.times[t] == 0;
        }
        status = make_attempts(&a, err);
        problem->chain = a.is_limited ? NULL : open.chain;
        if (status == MGRE_OK)
            status = conclude(&a, problem, err);
    } else {
        status = NO_MEMORY(err);
    }
    pool_release(&pool);
    return status;
}

static bool counts_time_failed(const struct measure *measure)
{
    return measure->kind == MEASURE_DOWN && measure->cumulative;
}

/* The time spent down or failed is solved apart, since it needs the failure state as a state. */
mgre_status transient_solve(struct transient *problem, const mgre_settings *settings,
                            mgre_error *err)
{
    problem->met = true;
    problem->estimated = false;
    problem->shortfall = 0;
    TRY(check_times(problem->times, problem->count, err));
    if (problem->count == 0)
        return MGRE_OK;
    struct measure *others = memory_array(problem->measure_count, sizeof *others);
    struct transient rest = *problem;
    rest.measures = others;
    rest.measure_count = 0;
    mgre_status status = others ? MGRE_OK : NO_MEMORY(err);
    for (size_t j = 0; j < problem->measure_count && status == MGRE_OK; j++) {
        if (!counts_time_failed(&problem->measures[j])) {
            others[rest.measure_count++] = problem->measures[j];
            continue;
        }
        struct transient apart = *problem;
        apart.points = NULL;
        apart.distribution = NULL;
        apart.measures += j;
        apart.measure_count = 1;
        status = solve_all(&apart, true, settings, err);
        rest.met &= apart.met;
        rest.estimated |= apart.estimated;
        rest.shortfall = fmax(rest.shortfall, apart.shortfall);
    }
    if (status == MGRE_OK && (rest.measure_count || rest.points || rest.distribution))
        status = solve_all(&rest, false, settings, err);
    memory_free(others);
    rest.measures = problem->measures;
    rest.measure_count = problem->measure_count;
    *problem = rest;
    return status;
}
