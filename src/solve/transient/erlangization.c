/* Erlangization (Ross, 1987), for long horizons of a large chain with both quick and slow changes.
 * An implicit step x <- r x (r I - Q)^-1 moves the distribution on by an exponential time, exactly
 * and without subtraction, however fast the chain is. After k steps each figure is its mean at an
 * Erlang time, and math/extrapolation.h finds the figure at a fixed time from some hundreds of
 * those. That fit is our own. Its error is estimated from the misfit, and is not proven.
 *
 * The spread of an Erlang time could hide a quick oscillation entirely. So earlier times are solved
 * first, as milestones, each with a spread little wider than the one before. An oscillation that is
 * still there shows as misfit, and then the steps are shortened. */
#include "base/error.h"
#include "base/flush.h"
#include "base/memory.h"
#include "base/settings.h"
#include "math/extrapolation.h"
#include "solve/elimination/resolvent.h"
#include "solve/transient/methods.h"
#include "solve/transient/path_lengths.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define FEWEST_STEPS 256.0 /* to a milestone */
#define MOST_STEPS 32768.0
#define MILESTONE_RATIO 3.0
#define VISIBLE_PHASE 100.0 /* the radians of an oscillation that the fewest steps still show */
#define LONGEST_RUN 4.0     /* in milestones' worth of steps, for a run that serves several times */
#define EARLY_JUMPS 1000.0  /* of the fastest state; earlier times are left to uniformization */
#define NEGLIGIBLE 1e-125   /* of a figure's scale */
#define ALLOWED 0.125       /* of the tolerance, for the estimated error */
#define CLAIMED 0.5         /* of it, since a ripple just below that may be averaged away later */
#define STEEPEST_DECAY 2.0  /* per step; steeper figures have underflowed */

enum {
    SHORT_SUM = 32
};

/* The figures of a step. Each reward then has a rate and a total. */
enum {
    ALIVE,
    FAILED,
    LOST,
    FIXED_FIGURES
};

struct erlangization {
    const struct transient_problem *problem;
    struct scc components;
    struct budget budget;
    struct path_lengths lengths;

    struct resolvent resolvent; /* its rate is 0 before the first run */
    double *x;
    double *figures; /* `width` for each step so far */
    size_t width, steps, capacity;

    double *scales, *result; /* by figure */
    struct pool pool;
};

/* Short sums in double precision, and their total in extended. */
static long double weighted_sum(const double *x, const double *weight, size_t states)
{
    long double total = 0;
    for (size_t first = 0; first < states; first += SHORT_SUM) {
        size_t end = first + SHORT_SUM < states ? first + SHORT_SUM : states;
        double sum = 0;
        for (size_t i = first; i < end; i++)
            sum += weight ? x[i] * weight[i] : x[i];
        total += sum;
    }
    return total;
}

/* The flow during a step is the rate at its end times its mean length. */
static void record(struct erlangization *e)
{
    const struct generator *g = e->problem->generator;
    double *now = e->figures + e->steps * e->width;
    now[ALIVE] = (double)weighted_sum(e->x, NULL, g->states);
    for (size_t f = FAILED; f < e->width; f++) {
        size_t j = (f - FIXED_FIGURES) / 2;
        bool is_reward = f >= FIXED_FIGURES;
        const double *weight = is_reward ? e->problem->rewards[j] : f == FAILED ? g->fail : g->cut;
        long double flow = weighted_sum(e->x, weight, g->states);
        if (is_reward)
            now[f++] = (double)flow;
        now[f] = e->steps ? (double)((now - e->width)[f] + flow / e->resolvent.rate) : 0;
    }
    e->steps++;
}

static mgre_status step_to(struct erlangization *e, size_t steps, mgre_error *err)
{
    if (!RESERVE(e->figures, e->capacity, steps * e->width))
        return NO_MEMORY(err);
    while (e->steps < steps) {
        if (!budget_spend(&e->budget, resolvent_cost(&e->resolvent)))
            return MGRE_ELIMIT;
        if (e->steps > 0)
            resolvent_apply(&e->resolvent, e->x);
        record(e);
        settings_progress(e->problem->settings, "solving", (double)e->steps, 0);
    }
    return MGRE_OK;
}

/* `runs` is how many like this one the budget must cover. */
static mgre_status start_run(struct erlangization *e, double rate, double steps, double runs,
                             mgre_error *err)
{
    const struct generator *g = e->problem->generator;
    double uses = (double)extrapolation_length(steps);
    struct budget share = e->budget;
    share.work /= runs;
    resolvent_release(&e->resolvent);
    TRY(resolvent_init(&e->resolvent, g, &e->components, rate, uses, &share, err));
    e->budget.work -= e->resolvent.making;
    memcpy(e->x, e->problem->start, g->states * sizeof *e->x);
    e->steps = 0;
    return MGRE_OK;
}

static double relative_error(struct extrapolated x)
{
    return x.error == 0 ? 0 : x.error / fabs(x.value);
}

/* A figure that falls or rises steeply is fitted beside the exponential of its own slope.
 *
 * A path of n states can time a pulse to one part in sqrt(n). If the spread is wider than that, it
 * lowers the pulse, and so the misfit, in proportion. */
static mgre_status find_figure(struct erlangization *e, size_t f, double events, double negligible,
                               double aim, struct extrapolated *best, mgre_error *err)
{
    *best = (struct extrapolated){0, INFINITY};
    double decay = 0;
    for (int attempt = 0; attempt < 4 && !(relative_error(*best) <= aim); attempt++) {
        size_t k = (size_t)(events * (1 + decay));
        TRY(step_to(e, extrapolation_length(events * (1 + decay)), err));
        const double *y = e->figures + f;
        struct extrapolated x = extrapolate(y, e->width, events, decay);
        x.error *= sqrt(fmax(e->lengths.path / events, 1));
        double middle = y[k * e->width];
        if (fabs(middle) + fabs(x.value) + x.error <= negligible)
            x = (struct extrapolated){0, 0};
        if (relative_error(x) < relative_error(*best))
            *best = x;
        decay = middle / y[(k + 1) * e->width] - 1;
        decay = fmin(fmax(decay, EXTRAPOLATION_LEAST_EVENTS / events - 1), STEEPEST_DECAY);
    }
    return MGRE_OK;
}

/* Fills e->result. *error is relative, and infinite if the steps are too long for this time. */
static mgre_status find_figures(struct erlangization *e, double time, double *error,
                                mgre_error *err)
{
    double events = time * e->resolvent.rate;
    double tolerance = e->problem->settings->tolerance;
    double allowed = ALLOWED * tolerance;
    *error = 0;
    for (size_t f = 0; f < e->width && *error <= allowed; f++) {
        bool is_total = f > FIXED_FIGURES && (f - FIXED_FIGURES) % 2 == 1;
        double negligible = NEGLIGIBLE * e->scales[f] * (is_total ? time : 1);
        struct extrapolated x;
        TRY(find_figure(e, f, events, negligible, f == LOST ? 0.1 : allowed / 16, &x, err));
        e->result[f] = f == LOST ? fabs(x.value) + x.error + NEGLIGIBLE : x.value;
        *error = f == LOST ? *error : fmax(*error, relative_error(x));
    }
    /* Rounding that is the same in each step does not show as misfit, but it loses probability. */
    const double *last = e->figures + (e->steps - 1) * e->width;
    double drift = fabs((last[ALIVE] + last[FAILED] + last[LOST]) / e->figures[ALIVE] - 1);
    double rounding = 4 * drift + rounding_after(4 * (double)e->steps);
    *error = *error <= allowed ? fmax(*error + rounding, CLAIMED * tolerance) : INFINITY;
    return MGRE_OK;
}

static void report(const struct erlangization *e, size_t t, double error)
{
    const struct transient_problem *problem = e->problem;
    problem->points[t] =
        (struct transient_point){e->result[ALIVE], e->result[FAILED], e->result[LOST], error, true};
    for (size_t j = 0; j < problem->reward_count; j++) {
        problem->rates[t * problem->reward_count + j] = e->result[FIXED_FIGURES + 2 * j];
        problem->totals[t * problem->reward_count + j] = e->result[FIXED_FIGURES + 2 * j + 1];
    }
}

/* An eigenvalue -a + b i has died out unless a t < 30. Then b^2 <= 2 a L by Gershgorin's theorem,
 * with L the fastest rate, and b <= a n / pi if no cycle has more than n states. A path of n states
 * may be a cycle unrolled, and oscillates as a cycle would for n steps. */
static double first_milestone(const struct erlangization *e, double time)
{
    double jumps = e->problem->generator->fastest * time;
    double phase = fmax(30 * e->lengths.cycle / 3.14, sqrt(60 * e->lengths.path));
    phase = fmin(phase, sqrt(60 * jumps));
    return time * fmin(VISIBLE_PHASE / phase, 1);
}

/* Times that lie close together share a run, and count for less. */
static double count_milestones(const struct erlangization *e, size_t t)
{
    const struct transient_problem *problem = e->problem;
    double milestones = 0;
    for (double reached = 0; t < problem->count; t++) {
        double time = problem->times[t];
        double first = fmax(first_milestone(e, time), reached);
        milestones += fmin(log2(first / reached), 1) + log(time / first) / log(MILESTONE_RATIO);
        reached = time;
    }
    return milestones;
}

struct milestone {
    double time, steps;
};

/* Resolves a milestone on the way to `goal`, with as many more steps as that takes. If that comes
 * near to the number that would give the goal itself no wider a spread, the milestone moves there.
 */
static mgre_status solve_milestone(struct erlangization *e, struct milestone *milestone,
                                   double goal, double runs, double *error, mgre_error *err)
{
    struct milestone top = {goal, milestone->steps * pow(goal / milestone->time, 2)};
    for (;; milestone->steps = fmin(4 * milestone->steps, MOST_STEPS)) {
        if (milestone->time < goal && top.steps <= fmin(2 * milestone->steps, MOST_STEPS))
            *milestone = top;
        double steps = milestone->steps;
        double events = milestone->time * e->resolvent.rate;
        bool goes_on =
            events >= steps && events <= LONGEST_RUN * steps && events <= (double)e->steps + steps;
        if (!goes_on)
            TRY(start_run(e, nextafter(steps / milestone->time, INFINITY), steps, runs, err));
        runs = 1;
        TRY(find_figures(e, milestone->time, error, err));
        if (isfinite(*error))
            return MGRE_OK;
        if (steps == MOST_STEPS)
            return FAIL(err, MGRE_EACCURACY, "the chain changes too abruptly for implicit steps");
    }
}

static mgre_status solve_times(struct erlangization *e, size_t t, double overrun, mgre_error *err)
{
    double runs = overrun * count_milestones(e, t);
    struct milestone milestone = {0, FEWEST_STEPS};
    while (t < e->problem->count) {
        double goal = e->problem->times[t];
        double fewer = fmax(milestone.steps / 2, FEWEST_STEPS);
        double next = milestone.time * MILESTONE_RATIO * sqrt(fewer / milestone.steps);
        double first = first_milestone(e, goal);
        milestone.steps = first > next || first == goal ? FEWEST_STEPS : fewer;
        milestone.time = fmin(fmax(next, first), goal);
        double error;
        TRY(solve_milestone(e, &milestone, goal, runs, &error, err));
        runs = 1;
        if (milestone.time == goal)
            report(e, t++, error);
    }
    return MGRE_OK;
}

static mgre_status set_up(struct erlangization *e, mgre_error *err)
{
    const struct transient_problem *problem = e->problem;
    const struct generator *g = problem->generator;
    e->x = POOL_NEW(&e->pool, double, g->states);
    e->scales = POOL_NEW(&e->pool, double, e->width);
    e->result = POOL_NEW(&e->pool, double, e->width);
    if (e->pool.failed || !scc_find(g, &e->pool, &e->components))
        return NO_MEMORY(err);
    for (size_t f = 0; f < e->width; f++) {
        e->scales[f] = f < FIXED_FIGURES;
        for (uint32_t i = 0; f >= FIXED_FIGURES && i < g->states; i++)
            e->scales[f] = fmax(e->scales[f], fabs(problem->rewards[(f - FIXED_FIGURES) / 2][i]));
    }
    return path_lengths_measure(g, &e->components, &e->lengths, err);
}

mgre_status erlangization_solve(const struct transient_problem *problem, double most_work,
                                double overrun, bool *done, mgre_error *err)
{
    const struct generator *g = problem->generator;
    struct erlangization e = {.problem = problem,
                              .budget = {problem->settings, .work = overrun * most_work},
                              .width = FIXED_FIGURES + 2 * problem->reward_count};
    struct transient_problem early = *problem;
    double soon = EARLY_JUMPS / g->fastest;
    while (early.count > 0 && problem->times[early.count - 1] > soon)
        early.count--;
    unsigned mode = flush_begin();
    mgre_status status = set_up(&e, err);
    if (status == MGRE_OK)
        status = solve_times(&e, early.count, overrun, err);
    flush_end(mode);
    count_work(problem->generator, overrun * most_work - e.budget.work);
    resolvent_release(&e.resolvent);
    memory_free(e.figures);
    pool_release(&e.pool);
    *done = status == MGRE_OK;
    if (*done)
        settings_log(problem->settings, "Erlangization on %u states", g->states);
    if (*done && early.count > 0)
        return uniformization_solve(&early, INFINITY, done, err);
    return status == MGRE_ELIMIT ? MGRE_OK : status;
}
