/* The events that repeat are sorted into levels by their periods. Between two events of the next
 * level, a level has a common period, and that is a step that solve/timed/powers.h takes any number
 * of times. So a daily test between yearly overhauls costs a few products, and so do the years. */
#include "solve/timed/walk.h"

#include "text/number.h"

#include <string.h>

#define FINEST_PERIOD 1e-11 /* of the time at which it is followed event by event */

enum {
    SAMPLE = 256 /* events that tell what the rest will cost */
};

static const struct event *event_at(const struct walk *w, size_t e)
{
    return &w->calendar->event[e];
}

static void run_events(struct walk *w, double *x, double time, uint32_t highest)
{
    for (size_t e = 0; e < w->calendar->count; e++)
        if (w->level_of[e] && w->level_of[e] <= highest && event_is_due(event_at(w, e), time))
            system_jump(&w->system, event_at(w, e)->move, x);
    w->system.work += 20 * (double)w->calendar->count;
}

/* Among the events of these levels. */
static double next_event(const struct walk *w, double time, uint32_t lowest, uint32_t highest)
{
    double next = INFINITY;
    for (size_t e = 0; e < w->calendar->count; e++)
        if (w->level_of[e] >= lowest && w->level_of[e] <= highest)
            next = fmin(next, event_after(event_at(w, e), time));
    return next;
}

static double last_event(const struct walk *w, double time)
{
    double last = -1;
    for (size_t e = 0; e < w->calendar->count; e++)
        if (w->level_of[e])
            last = fmax(last, event_until(event_at(w, e), time));
    return last;
}

static bool can_move(struct entries rates, const double *x)
{
    for (size_t e = 0; e < rates.count; e++)
        if (x[rates.item[e].from] > 0)
            return true;
    return false;
}

static mgre_status let_time_pass(struct walk *w, double *x, double from, double to, mgre_error *err)
{
    double length = to - from;
    if (!time_before(from, to))
        return MGRE_OK;
    if (w->ages && !w->changes_time)
        return varying_advance(&w->varying, x, from, to, err);
    if (w->ages && !can_move(w->flow.rates, x))
        return MGRE_OK;
    if (w->ages)
        TRY(changed_time(&w->system, from, to, &length, err));
    return flow_advance(&w->flow, x, w->ages ? fmin(length, 1e200 / w->flow.fastest) : length, err);
}

static mgre_status run_level(struct walk *w, double *x, uint32_t number, double from, double to,
                             mgre_error *err);

/* Both of these run the events of a level and those below it, after `from` and before `to`. This
 * one stops at each of its own. */
static mgre_status run_each(struct walk *w, double *x, uint32_t number, double from, double to,
                            mgre_error *err)
{
    double start = from;
    double work = w->system.work;
    for (size_t k = 1;; k++) {
        double next = next_event(w, from, number, number);
        if (!time_before(next, to))
            return run_level(w, x, number - 1, from, to, err);
        TRY(run_level(w, x, number - 1, from, next, err));
        run_events(w, x, from = next, number);
        double ahead = k % SAMPLE ? 0 : (w->system.work - work) * (to - from) / (from - start);
        TRY(system_afford(&w->system, ahead / 4, err));
    }
}

/* The first start of a period from this time on. */
static double next_anchor(const struct period_level *level, double time)
{
    struct event starts = {level->anchor, .period = level->period};
    return event_is_due(&starts, time) ? time : event_after(&starts, time);
}

static mgre_status run_level(struct walk *w, double *x, uint32_t number, double from, double to,
                             mgre_error *err)
{
    if (number == 0)
        return let_time_pass(w, x, from, to, err);
    struct period_level *level = &w->levels[number - 1];
    double start = next_anchor(level, from);
    double whole = isinf(level->period) ? 0 : floor((to - start) / level->period);
    whole -= whole > 0 && !time_before(start + whole * level->period, to);
    if (whole >= 2) {
        if (start != from) {
            TRY(run_each(w, x, number, from, start, err));
            run_events(w, x, start, number);
        }
        TRY(powers_repeat(&level->powers, x, whole, err));
        from = start + whole * level->period;
    }
    return run_each(w, x, number, from, to, err);
}

static mgre_status run_period(void *context, double *x, mgre_error *err)
{
    struct period_level *level = context;
    double end = level->anchor + level->period;
    TRY(run_each(level->walk, x, level->number, level->anchor, end, err));
    run_events(level->walk, x, end, level->number);
    return MGRE_OK;
}

static void release_levels(struct walk *w)
{
    while (w->level_count > 0)
        powers_release(&w->levels[--w->level_count].powers);
}

/* Gives the shortest period that has no level yet its own. False if there is none. */
static bool add_level(struct walk *w, double time)
{
    double own = INFINITY;
    for (size_t e = 0; e < w->calendar->count; e++)
        if (!w->level_of[e] && event_repeats_from(event_at(w, e), time))
            own = fmin(own, event_at(w, e)->period);
    if (isinf(own))
        return false;
    uint32_t number = ++w->level_count;
    for (size_t e = 0; e < w->calendar->count; e++)
        if (event_repeats_from(event_at(w, e), time) && same_time(event_at(w, e)->period, own))
            w->level_of[e] = number;
    struct period_level *level = &w->levels[number - 1];
    double period = w->ages ? INFINITY : number > 1 ? common_period(level[-1].period, own) : own;
    *level = (struct period_level){
        w,
        number,
        own,
        period * FINEST_PERIOD > w->levels[0].own && number > 1 ? INFINITY : period,
        next_event(w, time, number, number),
        {&w->system, w->system.states, run_period, .context = level}};
    return true;
}

static struct period_level *top_level(const struct walk *w)
{
    struct period_level *top = w->level_count ? &w->levels[w->level_count - 1] : NULL;
    return top && isfinite(top->period) ? top : NULL;
}

static mgre_status check_resolution(const struct walk *w, double time, mgre_error *err)
{
    if (!w->level_count || time * FINEST_PERIOD <= w->levels[0].own)
        return MGRE_OK;
    return FAIL(err, MGRE_EACCURACY, "the period %s is lost in the rounding of the time %s",
                NUMBER(w->levels[0].own), NUMBER(time));
}

/* `local` is the time as the last era counts it. */
static mgre_status begin_era(struct walk *w, double time, double local, mgre_error *err)
{
    size_t repeating = 0;
    for (size_t e = 0; e < w->calendar->count; e++) {
        if (event_is_due(event_at(w, e), w->level_of[e] ? local : time))
            system_jump(&w->system, event_at(w, e)->move, w->x);
        repeating += event_repeats_from(event_at(w, e), time);
    }
    if (repeating != w->repeating) {
        release_levels(w);
        memset(w->level_of, 0, w->calendar->count * sizeof *w->level_of);
        while (add_level(w, time))
            continue;
    }
    w->repeating = repeating;
    w->at = (struct place_in_era){0, time};
    w->era_end = calendar_era_end(w->calendar, time);
    w->anchor = top_level(w) ? next_anchor(top_level(w), time) : INFINITY;
    return check_resolution(w, top_level(w) ? w->anchor : time, err);
}

/* What is left of a late time has the rounding of all of it, and within that it is an event's. */
static struct place_in_era locate(const struct walk *w, double time)
{
    if (time < w->anchor)
        return (struct place_in_era){0, time};
    double period = top_level(w)->period;
    double rest = fmod(time - w->anchor, period);
    struct place_in_era place = {round((time - w->anchor - rest) / period), w->anchor + rest};
    double next = next_event(w, place.time, 1, w->level_count);
    double last = last_event(w, place.time);
    double nearest = next - place.time < place.time - last ? next : last;
    if (fabs(nearest - place.time) <= TIME_ROUNDING * time)
        place.time = nearest;
    return time_before(place.time, w->anchor + period)
               ? place
               : (struct place_in_era){place.periods + 1, w->anchor};
}

/* Leaves the events of the last time to the caller unless it `arrives`. */
static mgre_status run_until(struct walk *w, double time, bool arrives, mgre_error *err)
{
    if (!time_before(w->at.time, time))
        return MGRE_OK;
    TRY(check_resolution(w, time, err));
    TRY(run_level(w, w->x, w->level_count, w->at.time, time, err));
    if (arrives)
        run_events(w, w->x, time, w->level_count);
    w->at.time = time;
    return MGRE_OK;
}

static mgre_status travel(struct walk *w, struct place_in_era to, bool arrives, mgre_error *err)
{
    if (to.periods > w->at.periods) {
        struct period_level *top = top_level(w);
        bool is_within = time_before(w->anchor, w->at.time);
        TRY(run_until(w, is_within ? w->anchor + top->period : w->anchor, true, err));
        TRY(powers_repeat(&top->powers, w->x, to.periods - w->at.periods - is_within, err));
        w->at = (struct place_in_era){to.periods, w->anchor};
    }
    return run_until(w, to.time, arrives, err);
}

static mgre_status end_era(struct walk *w, mgre_error *err)
{
    struct place_in_era end = locate(w, w->era_end);
    if (end.periods > 0 && same_time(end.time, w->anchor))
        end = (struct place_in_era){end.periods - 1, w->anchor + top_level(w)->period};
    TRY(travel(w, end, false, err));
    return begin_era(w, w->era_end, end.time, err);
}

mgre_status walk_start(struct walk *w, const struct timed_problem *problem,
                       const mgre_settings *settings, mgre_error *err)
{
    const struct timed_chain *chain = problem->chain;
    struct timed_system *s = &w->system;
    *w = (struct walk){
        .calendar = &chain->calendar, .varying.system = s, .ages = chain->functions.count > 0};
    if (!system_init(s, problem, settings))
        return NO_MEMORY(err);
    w->changes_time = system_has_one_function(s);
    w->x = POOL_NEW(&s->pool, double, s->width);
    w->level_of = POOL_NEW(&s->pool, uint32_t, w->calendar->count);
    w->levels = POOL_NEW(&s->pool, struct period_level, w->calendar->count);
    if (!flow_init(&w->flow, s, w->changes_time ? chain->jumps + 1 : CONSTANT_RATES))
        return NO_MEMORY(err);
    memcpy(w->x, chain->initial, ((size_t)chain->states + 1) * sizeof *w->x);
    return begin_era(w, 0, 0, err);
}

void walk_release(struct walk *w)
{
    release_levels(w);
    flow_release(&w->flow);
    varying_release(&w->varying);
    pool_release(&w->system.pool);
}

/* The times that come before the next event are observed together. */
static mgre_status observe_stretch(struct walk *w, const double *times, size_t count,
                                   mgre_estimate *figures, size_t *done, mgre_error *err)
{
    struct place_in_era first = locate(w, times[0]);
    first.time = last_event(w, first.time);
    TRY(travel(w, first, true, err));
    double next = next_event(w, w->at.time, 1, w->level_count);
    double *lengths = NULL;
    size_t capacity = 0;
    for (*done = 0; *done < count && time_before(times[*done], w->era_end); ++*done) {
        struct place_in_era place = locate(w, times[*done]);
        if (*done > 0 && (place.periods != first.periods || !time_before(place.time, next)))
            break;
        if (!RESERVE(lengths, capacity, *done + 1)) {
            memory_free(lengths);
            return NO_MEMORY(err);
        }
        lengths[*done] = time_before(w->at.time, place.time) ? place.time - w->at.time : 0;
    }
    mgre_status status = flow_observe(&w->flow, w->x, lengths, *done, figures, err);
    memory_free(lengths);
    return status;
}

mgre_status walk_observe(struct walk *w, const double *times, size_t count, mgre_estimate *figures,
                         size_t *done, mgre_error *err)
{
    while (!time_before(times[0], w->era_end))
        TRY(end_era(w, err));
    if (!w->ages)
        return observe_stretch(w, times, count, figures, done, err);
    *done = 1;
    TRY(run_until(w, times[0], true, err));
    return system_read(&w->system, w->x, times[0], figures, err);
}

mgre_status walk_limit(struct walk *w, mgre_estimate *totals, mgre_error *err)
{
    while (isfinite(w->era_end))
        TRY(end_era(w, err));
    if (w->level_count == 0)
        return system_limit(&w->system, w->flow.rates, w->system.states, 1, w->x, totals, err);
    struct period_level *top = top_level(w);
    if (!top)
        return FAIL(err, MGRE_EACCURACY, "the periods of the events are too far apart");
    TRY(run_until(w, w->anchor, true, err));
    return powers_limit(&top->powers, w->x, top->period, totals, err);
}
