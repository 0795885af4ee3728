/* The three spans of a timed problem, and the errors of their figures.
 *
 * Under ageing, the whole walk is made again with a tighter tolerance for a step, and the change is
 * the error. Where the periods of the events have no common multiple within reach, the means are
 * those of nearby periods that have one, and the change from one such calendar to the next is the
 * error. That method is our own. */
#include "base/settings.h"
#include "solve/timed/walk.h"

#include <float.h>
#include <string.h>

#define FIRST_TOLERANCE 1e-7 /* of one step */
#define LAST_TOLERANCE 1e-12
#define TIGHTENING 30.0
#define AGEING_AIM 3e-8 /* digits come cheap down to here */
#define PASS_ROUNDING 1e-11
#define SMALL_CHANCE 1e-3
#define TAIL 1e-13 /* of a total until failure, left out */
#define END_OF_TIME 1e250

enum {
    CALENDARS = 3,     /* that are compared */
    LEAST_MULTIPLE = 8 /* of the longest period, in a calendar that stands for another */
};

struct solution {
    struct timed_problem *problem;
    const mgre_settings *settings;
    const double **rising;
    double *times;                   /* in that order */
    mgre_estimate *figures;          /* likewise */
    double *rate_scale, *jump_scale; /* the largest gain of each figure */
    double tolerance, small_chance;  /* for ageing */
    bool is_final;                   /* a pass had no steps that a tolerance would change */
    struct pool pool;
};

/* About the most that figure j could be. */
static double scale_of(const struct solution *s, uint32_t j, double time)
{
    if (j >= s->problem->totals)
        return s->rate_scale[j];
    double runs = 0;
    const struct calendar *calendar = &s->problem->chain->calendar;
    for (size_t e = 0; s->jump_scale[j] > 0 && e < calendar->count; e++)
        runs += 1 + time / calendar->event[e].period;
    return s->rate_scale[j] * time + s->jump_scale[j] * runs;
}

/* Rounding acts like a relative change in the rates, which moves a probability p by about -ln p
 * times as much. */
static void widen(const struct solution *s, const struct walk *w, double time,
                  mgre_estimate *figures)
{
    for (uint32_t j = 0; j < s->problem->figures; j++) {
        mgre_estimate *figure = &figures[j];
        double scale = scale_of(s, j, time);
        double chance = fmin(fmax(figure->value / scale, SMALLEST_PROMISED), 1);
        if (scale == 0 || isinf(figure->value))
            continue;
        figure->error += w->system.clock_error * figure->value;
        figure->error =
            figure->error * (1 - log(chance)) + w->x[w->system.states + AT_LOST] * scale;
        if (time > 0 && figure->value < SMALLEST_PROMISED * scale && figure->value > 0)
            figure->error += 1e-250 * scale;
    }
}

static mgre_status observe_times(struct solution *s, struct walk *w, mgre_error *err)
{
    const struct timed_problem *problem = s->problem;
    for (size_t t = 0, done; t < problem->count;) {
        TRY(walk_observe(w, s->times + t, problem->count - t, s->figures + t * problem->figures,
                         &done, err));
        for (; done > 0; done--, t++)
            widen(s, w, s->times[t], s->figures + t * problem->figures);
    }
    return MGRE_OK;
}

/* Doubles the time until what may still be earned, at the latest rate of decay, is negligible. */
static mgre_status outlive(struct solution *s, struct walk *w, mgre_error *err)
{
    const struct timed_problem *problem = s->problem;
    mgre_estimate *figures = s->figures;
    mgre_estimate *earlier = POOL_NEW(&s->pool, mgre_estimate, problem->figures);
    if (!earlier)
        return NO_MEMORY(err);
    double alive = 1;
    for (double time = 0x1p-20, growth = 2;; time *= growth) {
        TRY(walk_observe(w, &time, 1, figures, &(size_t){0}, err));
        double now = vector_sum(w->x, w->system.states);
        double decay = log(alive / now);
        double ahead = now > 0 ? now * time * fmax(1, 1 / decay) : 0;
        bool is_over = decay > 0 || now == 0;
        for (uint32_t j = 0; j < problem->totals; j++)
            is_over &= scale_of(s, j, ahead) <= TAIL * figures[j].value || ahead < LEAST_ALIVE;
        for (uint32_t j = 0; j < problem->totals && !is_over && time > END_OF_TIME; j++)
            if (figures[j].value > earlier[j].value * (1 + TAIL))
                figures[j] = (mgre_estimate){INFINITY, 0};
        if (is_over || time > END_OF_TIME)
            return MGRE_OK;
        memcpy(earlier, figures, problem->figures * sizeof *figures);
        growth = w->level_count ? 1.25 : decay < 1e-3 ? 16 : 2;
        alive = now;
    }
}

static mgre_status make_pass(struct solution *s, mgre_error *err)
{
    struct timed_problem *problem = s->problem;
    struct walk w;
    mgre_status status = walk_start(&w, problem, s->settings, err);
    w.varying.tolerance = s->tolerance;
    w.varying.small_chance = s->small_chance;
    w.system.work += problem->work;
    if (status == MGRE_OK)
        status = problem->span == AT_TIMES ? observe_times(s, &w, err)
                 : w.ages                  ? outlive(s, &w, err)
                                           : walk_limit(&w, s->figures, err);
    problem->work = w.system.work + 10 * (double)problem->chain->arcs.count;
    problem->estimated |= w.system.estimated || w.ages;
    s->is_final = !w.varying.pattern;
    walk_release(&w);
    return status;
}

/* Moves the figures of the last pass into the result. With `compares`, their change is added to
 * their errors; the largest relative one is returned. */
static double take_figures(struct solution *s, bool compares)
{
    struct timed_problem *problem = s->problem;
    double worst = 0;
    for (size_t t = 0; t < problem->count; t++) {
        size_t row = problem->span == AT_TIMES ? (size_t)(s->rising[t] - problem->times) : 0;
        for (uint32_t j = 0; j < problem->figures; j++) {
            mgre_estimate now = s->figures[t * problem->figures + j];
            mgre_estimate *result = &problem->result[row * problem->figures + j];
            double change =
                compares && now.value != result->value ? fabs(now.value - result->value) : 0;
            *result = (mgre_estimate){now.value, now.error + change};
            if (now.value > SMALLEST_PROMISED * scale_of(s, j, s->times[t]))
                worst = fmax(worst, isinf(change) ? change : change / now.value);
        }
    }
    return worst;
}

/* The smallest figure, as a probability. */
static double smallest_chance(const struct solution *s)
{
    double smallest = SMALL_CHANCE;
    for (size_t t = 0; t < s->problem->count && s->problem->span == AT_TIMES; t++)
        for (uint32_t j = 0; j < s->problem->figures; j++) {
            double value = s->figures[t * s->problem->figures + j].value;
            if (value > 0)
                smallest = fmin(smallest, value / scale_of(s, j, s->times[t]));
        }
    return fmax(smallest, SMALLEST_PROMISED);
}

/* Two passes may agree by chance. */
static double unseen_error(const struct solution *s)
{
    return PASS_ROUNDING + s->tolerance / 4;
}

/* A pass that followed the states less far down than its figures needed is compared with none. */
static mgre_status make_passes(struct solution *s, mgre_error *err)
{
    struct timed_problem *problem = s->problem;
    double aim = fmax(s->settings->tolerance, fmin(problem->enough, AGEING_AIM)) / 2;
    s->tolerance = FIRST_TOLERANCE;
    s->small_chance = SMALL_CHANCE;
    for (bool compares = false;;) {
        TRY(make_pass(s, err));
        double worst = take_figures(s, compares);
        if (s->is_final)
            return MGRE_OK;
        bool saw_all = smallest_chance(s) >= s->small_chance / TIGHTENING;
        if (compares && (s->tolerance < LAST_TOLERANCE * TIGHTENING ||
                         (saw_all && worst + unseen_error(s) <= aim)))
            break;
        compares |= saw_all;
        s->small_chance = fmin(s->small_chance, smallest_chance(s));
        s->tolerance /= compares ? TIGHTENING : 1;
    }
    for (mgre_estimate *x = problem->result;
         x < problem->result + problem->count * problem->figures; x++)
        x->error += isinf(x->value) ? 0 : unseen_error(s) * x->value;
    return MGRE_OK;
}

/* The events in a time, but for the most frequent, which are taken by powers. */
static double costly_events(const struct calendar *calendar, double time)
{
    double shortest = INFINITY;
    double count = 0;
    for (size_t e = 0; e < calendar->count; e++)
        shortest = fmin(shortest, calendar->event[e].period);
    for (size_t e = 0; e < calendar->count; e++)
        if (time_before(shortest, calendar->event[e].period) && isfinite(calendar->event[e].period))
            count += time / calendar->event[e].period;
    return count;
}

/* Makes each period divide `time`, and returns the largest relative change. */
static double fit_periods(const struct calendar *calendar, double time, struct event *fitted)
{
    double worst = 0;
    for (size_t e = 0; e < calendar->count; e++) {
        struct event event = fitted[e] = calendar->event[e];
        if (isinf(event.period))
            continue;
        fitted[e].period = time / round(time / event.period);
        fitted[e].first = event.first / event.period * fitted[e].period;
        worst = fmax(worst, fabs(fitted[e].period / event.period - 1));
    }
    return worst;
}

/* Tries the multiples of the longest period, and keeps the last that fit better than all before. */
static size_t find_periods(const struct calendar *calendar, double most_events,
                           struct event *fitted, double periods[CALENDARS])
{
    double longest = 0;
    for (size_t e = 0; e < calendar->count; e++)
        longest = fmax(longest, isinf(calendar->event[e].period) ? 0 : calendar->event[e].period);
    size_t found = 0;
    double best = INFINITY;
    size_t most = (size_t)(most_events / costly_events(calendar, longest));
    for (size_t m = 1; m <= most; m++) {
        double misfit = (double)m * fit_periods(calendar, (double)m * longest, fitted);
        if (misfit >= best)
            continue;
        best = misfit;
        memmove(periods, periods + 1, (CALENDARS - 1) * sizeof *periods);
        periods[CALENDARS - 1] = (double)m * longest;
        found += m >= LEAST_MULTIPLE && found < CALENDARS;
    }
    return found;
}

static mgre_status solve_nearby(struct solution *s, double most_events, mgre_error *err)
{
    struct timed_problem *problem = s->problem;
    const struct timed_chain *own = problem->chain;
    struct timed_chain nearby = *own;
    double periods[CALENDARS] = {0};
    if (!(nearby.calendar.event = POOL_NEW(&s->pool, struct event, own->calendar.count)))
        return NO_MEMORY(err);
    size_t found = find_periods(&own->calendar, most_events, nearby.calendar.event, periods);
    if (found < 2)
        return FAIL(err, MGRE_EACCURACY,
                    "the periods of the events have no common multiple within reach");
    problem->estimated = true;
    problem->chain = &nearby;
    mgre_status status = MGRE_OK;
    for (size_t k = 0; k < found && status == MGRE_OK; k++) {
        double misfit =
            fit_periods(&own->calendar, periods[CALENDARS - 1 - k], nearby.calendar.event);
        status = make_pass(s, err);
        for (uint32_t j = 0; j < problem->figures && status == MGRE_OK; j++) {
            mgre_estimate x = s->figures[j];
            mgre_estimate *best = &problem->result[j];
            if (k == 0)
                *best =
                    (mgre_estimate){x.value, x.error + (isinf(x.value) ? 0 : 8 * misfit * x.value)};
            else if (x.value != best->value)
                best->error += fabs(x.value - best->value);
        }
    }
    problem->chain = own;
    return status;
}

static mgre_status choose_method(struct solution *s, mgre_error *err)
{
    const struct timed_chain *chain = s->problem->chain;
    double states = chain->states + 1;
    double event_work = states * (3 * states * states + 40 * (double)chain->arcs.count + 500);
    double most_events = fmin(fmax(3e8 / event_work, 300), 30000);
    double period = calendar_period(&chain->calendar, DBL_MAX / 2);
    if (s->problem->span == AT_TIMES || chain->functions.count ||
        costly_events(&chain->calendar, period) <= 8 * most_events)
        return make_passes(s, err);
    return solve_nearby(s, most_events, err);
}

static bool set_up(struct solution *s)
{
    const struct timed_problem *problem = s->problem;
    const struct arcs *gains = &problem->chain->gains;
    if (problem->span == AT_TIMES)
        s->rising = times_rising(problem->times, problem->count, &s->pool);
    s->times = POOL_NEW(&s->pool, double, problem->count);
    s->figures = POOL_NEW(&s->pool, mgre_estimate, problem->count * problem->figures);
    s->rate_scale = POOL_NEW(&s->pool, double, problem->figures);
    s->jump_scale = POOL_NEW(&s->pool, double, problem->figures);
    if (s->pool.failed)
        return false;
    for (const struct arc *gain = gains->item; gain && gain < gains->item + gains->count; gain++) {
        bool is_jump = move_is_jump(problem->chain, gain->move);
        double *scale = is_jump ? s->jump_scale : s->rate_scale;
        scale[gain->to] = fmax(scale[gain->to], gain->weight);
    }
    for (size_t t = 0; s->rising && t < problem->count; t++)
        s->times[t] = *s->rising[t];
    return true;
}

mgre_status timed_solve(struct timed_problem *problem, const mgre_settings *settings,
                        mgre_error *err)
{
    struct solution s = {problem, .settings = settings};
    problem->work = 0;
    problem->estimated = false;
    mgre_status status = set_up(&s) ? choose_method(&s, err) : NO_MEMORY(err);
    pool_release(&s.pool);
    return status;
}
