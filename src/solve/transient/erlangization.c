/* Long horizons of a large chain that does not settle, such as one with both quick repairs and slow
 * wear. A leap moves the distribution on by an exponential time, exactly and without subtraction,
 * however fast the chain is. After k leaps each figure is its mean at an Erlang time, and
 * math/extrapolation.h finds the figure at a fixed time from some hundreds of those.
 *
 * The blur could hide a quick oscillation entirely. So the time is approached by a ladder of
 * earlier ones, each blurred little more than the last: what one rung has resolved, the next can
 * at least see. */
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

#define FEWEST_LEAPS 256.0 /* to a rung */
#define MOST_LEAPS 32768.0
#define RUNG_RATIO 3.0
#define VISIBLE_PHASE 100.0 /* the radians of an oscillation that the fewest leaps still show */
#define LONGEST_RUN 4.0     /* in rungs' worth of leaps, for a run that serves several times */
#define EARLY_STEPS 1000.0  /* times this near are left to randomization */
#define NEGLIGIBLE 1e-125   /* of a figure's scale */
#define ALLOWED 0.125       /* of the tolerance, for the estimated error */
#define CLAIMED 0.5         /* of it, since a ripple just below that may be blurred away later */
#define STEEPEST_DECAY 2.0  /* per leap; steeper figures have underflowed */

enum {
    SHORT_SUM = 32
};

/* The figures of a leap. Each reward then has a rate and a total. */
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
    double *figures; /* `width` for each leap so far */
    size_t width, leaps, capacity;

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

/* The flow during a leap is the rate at its end times its mean length. */
static void record(struct erlangization *l)
{
    const struct generator *g = l->problem->generator;
    double *now = l->figures + l->leaps * l->width;
    now[ALIVE] = (double)weighted_sum(l->x, NULL, g->states);
    for (size_t f = FAILED; f < l->width; f++) {
        size_t j = (f - FIXED_FIGURES) / 2;
        bool is_reward = f >= FIXED_FIGURES;
        const double *weight = is_reward ? l->problem->rewards[j] : f == FAILED ? g->fail : g->cut;
        long double flow = weighted_sum(l->x, weight, g->states);
        if (is_reward)
            now[f++] = (double)flow;
        now[f] = l->leaps ? (double)((now - l->width)[f] + flow / l->resolvent.rate) : 0;
    }
    l->leaps++;
}

static mgre_status leap_to(struct erlangization *l, size_t leaps, mgre_error *err)
{
    if (!RESERVE(l->figures, l->capacity, leaps * l->width))
        return NO_MEMORY(err);
    while (l->leaps < leaps) {
        if (!budget_spend(&l->budget, resolvent_cost(&l->resolvent)))
            return MGRE_ELIMIT;
        if (l->leaps > 0)
            resolvent_apply(&l->resolvent, l->x);
        record(l);
        settings_progress(l->problem->settings, "solving", (double)l->leaps, 0);
    }
    return MGRE_OK;
}

/* `runs` is how many like this one the budget must cover. */
static mgre_status start_run(struct erlangization *l, double rate, double leaps, double runs,
                             mgre_error *err)
{
    const struct generator *g = l->problem->generator;
    double uses = (double)extrapolation_length(leaps);
    struct budget share = l->budget;
    share.work /= runs;
    resolvent_release(&l->resolvent);
    TRY(resolvent_init(&l->resolvent, g, &l->components, rate, uses, &share, err));
    l->budget.work -= l->resolvent.making;
    memcpy(l->x, l->problem->start, g->states * sizeof *l->x);
    l->leaps = 0;
    return MGRE_OK;
}

static double relative_error(struct extrapolated x)
{
    return x.error == 0 ? 0 : x.error / fabs(x.value);
}

/* A figure that falls or rises steeply is fitted beside the exponential of its own slope.
 *
 * A path of n states can time a pulse to one part in sqrt(n). If the blur is wider than that, it
 * lowers the pulse, and so the misfit, in proportion. */
static mgre_status find_figure(struct erlangization *l, size_t f, double events, double negligible,
                               double aim, struct extrapolated *best, mgre_error *err)
{
    *best = (struct extrapolated){0, INFINITY};
    double decay = 0;
    for (int attempt = 0; attempt < 4 && !(relative_error(*best) <= aim); attempt++) {
        size_t k = (size_t)(events * (1 + decay));
        TRY(leap_to(l, extrapolation_length(events * (1 + decay)), err));
        const double *y = l->figures + f;
        struct extrapolated x = extrapolate(y, l->width, events, decay);
        x.error *= sqrt(fmax(l->lengths.path / events, 1));
        double middle = y[k * l->width];
        if (fabs(middle) + fabs(x.value) + x.error <= negligible)
            x = (struct extrapolated){0, 0};
        if (relative_error(x) < relative_error(*best))
            *best = x;
        decay = middle / y[(k + 1) * l->width] - 1;
        decay = fmin(fmax(decay, EXTRAPOLATION_LEAST_EVENTS / events - 1), STEEPEST_DECAY);
    }
    return MGRE_OK;
}

/* Fills l->result. *error is relative, and infinite if the leaps are too long for this time. */
static mgre_status find_figures(struct erlangization *l, double time, double *error,
                                mgre_error *err)
{
    double events = time * l->resolvent.rate;
    double tolerance = l->problem->settings->tolerance;
    double allowed = ALLOWED * tolerance;
    *error = 0;
    for (size_t f = 0; f < l->width && *error <= allowed; f++) {
        bool is_total = f > FIXED_FIGURES && (f - FIXED_FIGURES) % 2 == 1;
        double negligible = NEGLIGIBLE * l->scales[f] * (is_total ? time : 1);
        struct extrapolated x;
        TRY(find_figure(l, f, events, negligible, f == LOST ? 0.1 : allowed / 16, &x, err));
        l->result[f] = f == LOST ? fabs(x.value) + x.error + NEGLIGIBLE : x.value;
        *error = f == LOST ? *error : fmax(*error, relative_error(x));
    }
    /* Rounding that is the same in each leap does not show as misfit, but it loses probability. */
    const double *last = l->figures + (l->leaps - 1) * l->width;
    double drift = fabs((last[ALIVE] + last[FAILED] + last[LOST]) / l->figures[ALIVE] - 1);
    double rounding = 4 * drift + rounding_after(4 * (double)l->leaps);
    *error = *error <= allowed ? fmax(*error + rounding, CLAIMED * tolerance) : INFINITY;
    return MGRE_OK;
}

static void report(const struct erlangization *l, size_t t, double error)
{
    const struct transient_problem *problem = l->problem;
    problem->points[t] =
        (struct transient_point){l->result[ALIVE], l->result[FAILED], l->result[LOST], error, true};
    for (size_t j = 0; j < problem->reward_count; j++) {
        problem->rates[t * problem->reward_count + j] = l->result[FIXED_FIGURES + 2 * j];
        problem->totals[t * problem->reward_count + j] = l->result[FIXED_FIGURES + 2 * j + 1];
    }
}

/* An eigenvalue -a + b i has died out unless a t < 30. Then b^2 <= 2 a L by Gershgorin's theorem,
 * with L the fastest rate, and b <= a n / pi if no cycle has more than n states. A path of n states
 * may be a cycle unrolled, and oscillates as a cycle would for n steps. */
static double first_rung(const struct erlangization *l, double time)
{
    double steps = l->problem->generator->fastest * time;
    double phase = fmax(30 * l->lengths.cycle / 3.14, sqrt(60 * l->lengths.path));
    phase = fmin(phase, sqrt(60 * steps));
    return time * fmin(VISIBLE_PHASE / phase, 1);
}

/* Times that lie close together share a run, and count for less. */
static double count_rungs(const struct erlangization *l, size_t t)
{
    const struct transient_problem *problem = l->problem;
    double rungs = 0;
    for (double reached = 0; t < problem->count; t++) {
        double time = problem->times[t];
        double first = fmax(first_rung(l, time), reached);
        rungs += fmin(log2(first / reached), 1) + log(time / first) / log(RUNG_RATIO);
        reached = time;
    }
    return rungs;
}

struct rung {
    double time, leaps;
};

/* Resolves a rung on the way to `goal`, with as many more leaps as that takes. If that comes near
 * to the number that would blur the goal itself no more, the rung moves there. */
static mgre_status climb(struct erlangization *l, struct rung *rung, double goal, double runs,
                         double *error, mgre_error *err)
{
    struct rung top = {goal, rung->leaps * pow(goal / rung->time, 2)};
    for (;; rung->leaps = fmin(4 * rung->leaps, MOST_LEAPS)) {
        if (rung->time < goal && top.leaps <= fmin(2 * rung->leaps, MOST_LEAPS))
            *rung = top;
        double leaps = rung->leaps;
        double events = rung->time * l->resolvent.rate;
        bool goes_on =
            events >= leaps && events <= LONGEST_RUN * leaps && events <= (double)l->leaps + leaps;
        if (!goes_on)
            TRY(start_run(l, nextafter(leaps / rung->time, INFINITY), leaps, runs, err));
        runs = 1;
        TRY(find_figures(l, rung->time, error, err));
        if (isfinite(*error))
            return MGRE_OK;
        if (leaps == MOST_LEAPS)
            return FAIL(err, MGRE_EACCURACY, "the chain changes too abruptly for leaps");
    }
}

static mgre_status climb_all(struct erlangization *l, size_t t, double overrun, mgre_error *err)
{
    double runs = overrun * count_rungs(l, t);
    struct rung rung = {0, FEWEST_LEAPS};
    while (t < l->problem->count) {
        double goal = l->problem->times[t];
        double fewer = fmax(rung.leaps / 2, FEWEST_LEAPS);
        double next = rung.time * RUNG_RATIO * sqrt(fewer / rung.leaps);
        double first = first_rung(l, goal);
        rung.leaps = first > next || first == goal ? FEWEST_LEAPS : fewer;
        rung.time = fmin(fmax(next, first), goal);
        double error;
        TRY(climb(l, &rung, goal, runs, &error, err));
        runs = 1;
        if (rung.time == goal)
            report(l, t++, error);
    }
    return MGRE_OK;
}

static mgre_status set_up(struct erlangization *l, mgre_error *err)
{
    const struct transient_problem *problem = l->problem;
    const struct generator *g = problem->generator;
    l->x = POOL_NEW(&l->pool, double, g->states);
    l->scales = POOL_NEW(&l->pool, double, l->width);
    l->result = POOL_NEW(&l->pool, double, l->width);
    if (l->pool.failed || !scc_find(g, &l->pool, &l->components))
        return NO_MEMORY(err);
    for (size_t f = 0; f < l->width; f++) {
        l->scales[f] = f < FIXED_FIGURES;
        for (uint32_t i = 0; f >= FIXED_FIGURES && i < g->states; i++)
            l->scales[f] = fmax(l->scales[f], fabs(problem->rewards[(f - FIXED_FIGURES) / 2][i]));
    }
    return path_lengths_measure(g, &l->components, &l->lengths, err);
}

mgre_status erlangization_solve(const struct transient_problem *problem, double most_work,
                                double overrun, bool *done, mgre_error *err)
{
    const struct generator *g = problem->generator;
    struct erlangization l = {.problem = problem,
                              .budget = {problem->settings, .work = overrun * most_work},
                              .width = FIXED_FIGURES + 2 * problem->reward_count};
    struct transient_problem early = *problem;
    double soon = EARLY_STEPS / g->fastest;
    while (early.count > 0 && problem->times[early.count - 1] > soon)
        early.count--;
    unsigned mode = flush_begin();
    mgre_status status = set_up(&l, err);
    if (status == MGRE_OK)
        status = climb_all(&l, early.count, overrun, err);
    flush_end(mode);
    resolvent_release(&l.resolvent);
    memory_free(l.figures);
    pool_release(&l.pool);
    *done = status == MGRE_OK;
    if (*done && early.count > 0)
        return uniformization_solve(&early, INFINITY, done, err);
    return status == MGRE_ELIMIT ? MGRE_OK : status;
}
