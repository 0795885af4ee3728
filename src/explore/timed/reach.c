/* Reachability under a calendar. An event is fired only in the markings that are possible at its
 * times: `event at 5 { N += 1 }` would otherwise never end. So the set of possible markings is
 * followed from event to event, until it repeats with the calendar. What an event or the passing of
 * time makes of a set is worked out once. */
#include "explore/timed/search.h"

#include "text/number.h"

#include <string.h>

enum {
    MOST_IDLE_INSTANTS = 200000, /* without a new set, in a calendar that has no period */
    MOST_SETS = 100000,
    MOST_MEMBERS = 1 << 24 /* of all sets together, beyond four times the markings */
};

struct set {
    size_t first, count; /* in `member` */
    double seen_in;      /* the end of the era in which it last began a period */
};

struct reach {
    struct timed_search *search;
    struct keys hashes; /* of each set */
    struct set *set;
    uint32_t *member;
    size_t set_capacity, member_count, member_capacity;

    struct keys steps; /* a set and a move */
    uint32_t *outcome;
    size_t outcome_capacity;

    /* The set that is being gathered, at the end of `member` */
    size_t open;
    uint32_t *stamp, now;
    size_t stamp_count, stamp_capacity;

    uint32_t present;
    size_t idle;
};

static bool gather(struct reach *r, uint32_t state)
{
    if (!RESERVE(r->stamp, r->stamp_capacity, (size_t)state + 1) ||
        !RESERVE(r->member, r->member_capacity, r->member_count + 1))
        return false;
    while (r->stamp_count <= state)
        r->stamp[r->stamp_count++] = 0;
    if (r->stamp[state] != r->now)
        r->member[r->member_count++] = state;
    r->stamp[state] = r->now;
    return true;
}

static void open_set(struct reach *r)
{
    r->open = r->member_count;
    r->now++;
}

/* Makes the gathered set the present one. Sets are told apart by a hash of 128 bits. */
static mgre_status close_set(struct reach *r, mgre_error *err)
{
    uint64_t hash[2] = {0, 0};
    for (size_t k = r->open; k < r->member_count; k++) {
        uint64_t mixed = r->member[k] + UINT64_C(1);
        for (size_t round = 0; round < 4; round++)
            hash[round / 2] += mixed = (mixed ^ mixed >> 31) * UINT64_C(0xbf58476d1ce4e5b9);
    }
    uint32_t known = r->hashes.count;
    r->present = keys_add(&r->hashes, hash);
    if (r->present == NO_KEY || !RESERVE(r->set, r->set_capacity, r->hashes.count))
        return NO_MEMORY(err);
    if (r->present == known)
        r->set[known] = (struct set){r->open, r->member_count - r->open, 0};
    else
        r->member_count = r->open;
    return MGRE_OK;
}

static mgre_status gather_targets(struct reach *r, uint32_t state, uint32_t move, mgre_error *err)
{
    struct arc_range range;
    TRY(search_arcs(r->search, state, move, &range, err));
    const struct arc *arc = r->search->timed->chain.arcs.item;
    for (size_t k = range.first; k < range.end; k++)
        if (arc[k].to != FAILURE_STATE && !gather(r, arc[k].to))
            return NO_MEMORY(err);
    return MGRE_OK;
}

/* A fixed delay may end at any time, between two events of one time too. */
static mgre_status find_outcome(struct reach *r, uint32_t move, mgre_error *err)
{
    const struct timed_net *timed = r->search->timed;
    struct set set = r->set[r->present];
    open_set(r);
    for (size_t k = set.first; k < set.first + set.count; k++)
        if (move != CONSTANT_RATES)
            TRY(gather_targets(r, r->member[k], move, err));
        else if (!gather(r, r->member[k]))
            return NO_MEMORY(err);
    for (size_t k = r->open; k < r->member_count; k++) {
        if (move == CONSTANT_RATES)
            TRY(gather_targets(r, r->member[k], move, err));
        for (uint32_t c = 0; c < timed->clocks; c++)
            TRY(gather_targets(r, r->member[k], timed->clock[c].move, err));
    }
    return close_set(r, err);
}

static mgre_status take_step(struct reach *r, uint32_t move, mgre_error *err)
{
    uint32_t known = r->steps.count;
    uint32_t step = keys_add(&r->steps, &(uint64_t){(uint64_t)r->present << 32 | move});
    if (step == NO_KEY || !RESERVE(r->outcome, r->outcome_capacity, r->steps.count))
        return NO_MEMORY(err);
    if (step == known) {
        TRY(find_outcome(r, move, err));
        r->outcome[step] = r->present;
        r->idle = 0;
    }
    r->present = r->outcome[step];
    return MGRE_OK;
}

/* Runs the events of one time, and lets time pass. *only is the event if there was just one. */
static mgre_status pass_instant(struct reach *r, double time, const struct event **only,
                                mgre_error *err)
{
    const struct calendar *calendar = &r->search->timed->chain.calendar;
    size_t due = 0;
    for (const struct event *e = calendar->event; e < calendar->event + calendar->count; e++)
        if (event_is_due(e, time)) {
            *only = due++ ? NULL : e;
            TRY(take_step(r, e->move, err));
        }
    r->idle++;
    return take_step(r, CONSTANT_RATES, err);
}

static mgre_status check_growth(const struct reach *r, double time, mgre_error *err)
{
    size_t markings = r->search->markings.keys.count;
    if (r->hashes.count <= MOST_SETS && r->member_count <= MOST_MEMBERS + 4 * markings)
        return MGRE_OK;
    return FAIL(err, MGRE_EACCURACY,
                "the events still lead to new markings at time %s; a place may count them for ever",
                NUMBER(time));
}

/* The next time that matters, if `idle`, which may be NULL, leaves the set as it is. */
static double next_time(const struct calendar *calendar, double time, const struct event *idle)
{
    double next = INFINITY;
    for (const struct event *e = calendar->event; e < calendar->event + calendar->count; e++)
        if (e != idle)
            next = fmin(next, event_after(e, time));
    return next;
}

/* Follows the events that come before `until`, or all that are needed to know the rest. */
static mgre_status follow(struct reach *r, double *time, double until, mgre_error *err)
{
    const struct calendar *calendar = &r->search->timed->chain.calendar;
    const struct event *idle = NULL;
    for (double next; time_before(next = next_time(calendar, *time, idle), until);) {
        uint32_t before = r->present;
        const struct event *only = NULL;
        TRY(pass_instant(r, *time = next, &only, err));
        TRY(check_growth(r, next, err));
        idle = r->present == before ? only : NULL;
        if (r->idle > MOST_IDLE_INSTANTS)
            break;
    }
    return MGRE_OK;
}

/* Passes whole periods until the set at their start repeats, and then skips as many such cycles as
 * end before `until`. Returns with the time infinite if nothing new can come. */
static mgre_status skip_periods(struct reach *r, double *time, double until, double era_end,
                                mgre_error *err)
{
    const struct calendar *calendar = &r->search->timed->chain.calendar;
    double period = calendar_period(calendar, *time);
    double start = *time;
    uint32_t repeated = NO_KEY;
    double first_repeat = 0;
    for (size_t k = 1; period > 0 && time_before(start + (double)k * period, until); k++) {
        double end = start + (double)k * period;
        TRY(follow(r, time, end, err));
        TRY(pass_instant(r, *time = end, &(const struct event *){NULL}, err));
        TRY(check_growth(r, end, err));
        bool is_known = r->set[r->present].seen_in == era_end;
        if (is_known && isinf(era_end)) {
            *time = INFINITY;
            break;
        }
        if (r->present == repeated) {
            double cycle = ((double)k - first_repeat) * period;
            *time += fmax(floor((until - end) / cycle) - 1, 0) * cycle;
            break;
        }
        if (is_known && repeated == NO_KEY) {
            repeated = r->present;
            first_repeat = (double)k;
        }
        r->set[r->present].seen_in = era_end;
    }
    return MGRE_OK;
}

static mgre_status follow_eras(struct reach *r, double horizon, mgre_error *err)
{
    struct timed_net *timed = r->search->timed;
    const struct calendar *calendar = &timed->chain.calendar;
    open_set(r);
    for (uint32_t i = 0; i < r->search->initial_count; i++)
        if (!gather(r, i))
            return NO_MEMORY(err);
    TRY(close_set(r, err));
    double beyond = horizon * (1 + 4 * TIME_ROUNDING);
    for (double time = 0; isfinite(time) && time <= beyond;) {
        TRY(pass_instant(r, time, &(const struct event *){NULL}, err));
        double era_end = calendar_era_end(calendar, time);
        TRY(skip_periods(r, &time, fmin(era_end, beyond), era_end, err));
        if (isfinite(time))
            TRY(follow(r, &time, fmin(era_end, beyond), err));
        bool is_complete = isinf(time) || isinf(calendar_after(calendar, time));
        timed->horizon = is_complete ? INFINITY : horizon;
        time = era_end;
    }
    return MGRE_OK;
}

mgre_status search_reach(struct timed_search *search, double horizon, mgre_error *err)
{
    struct reach r = {search, .hashes.words = 2, .steps.words = 1};
    mgre_status status = follow_eras(&r, horizon, err);
    keys_release(&r.hashes);
    keys_release(&r.steps);
    void *arrays[] = {r.set, r.member, r.outcome, r.stamp};
    for (size_t i = 0; i < COUNT_OF(arrays); i++)
        memory_free(arrays[i]);
    return status;
}
