/* A profile is laid for twice as many periods each time, until its last period repeats. That is
 * taken to be so when repeating it gives the integrals that the part's own solution gives. Those
 * count what jumps at set times, so a jump that the circuit would miss shows as a misfit. */
#include "model/split/profile.h"

#include "base/settings.h"
#include "model/timed/timed.h"

#include <float.h>

#define LATEST_PERIOD 0x1p20
#define EARLY 16.0 /* of the horizon, for the time at which the decay is measured */

enum {
    MOST_DELAYS = 3 /* in a row, after which a curve has enough derivatives */
};

/* The events, and the ends of delays that start with one or at time 0. */
static bool find_breaks(struct profile *p)
{
    const struct net *net = p->class->model->net;
    size_t count = net ? net->transitions.count : 0;
    const struct transition *all = net ? net->transitions.item : NULL;
    size_t events = 0;
    size_t delays = 0;
    for (size_t i = 0; i < count; i++) {
        events += all[i].kind == TRANSITION_EVENT;
        delays += all[i].kind == TRANSITION_FIXED;
    }
    struct event *list =
        POOL_NEW(&p->pool, struct event, (events + 1) * (MOST_DELAYS * delays + 1));
    if (!list)
        return false;
    size_t n = 0;
    list[n++] = (struct event){.period = INFINITY};
    for (size_t i = 0; i < count; i++)
        if (all[i].kind == TRANSITION_EVENT)
            list[n++] = transition_event(&all[i]);
    for (size_t i = 0; i < count; i++)
        for (size_t k = 0; all[i].kind == TRANSITION_FIXED && k < (events + 1) * MOST_DELAYS; k++) {
            list[n] = list[k / MOST_DELAYS];
            list[n++].first += (double)(k % MOST_DELAYS + 1) * all[i].delay->value;
        }
    p->breaks = (struct calendar){list, n};
    return true;
}

/* The first time at which to try whether the last period repeats. */
static double first_end(const struct profile *p)
{
    double last = 0;
    for (size_t e = 0; e < p->breaks.count; e++)
        last = fmax(last, p->breaks.event[e].first);
    return last + (p->period > 0 ? p->period : p->class->fastest > 0 ? 32 / p->class->fastest : 1);
}

/* Keeps the relative gap as the misfit. Returns whether that is small enough. */
static bool agrees(struct profile *p, mgre_estimate own, mgre_estimate exact)
{
    double gap = fabs(own.value - exact.value);
    if (gap <= SMALLEST_PROMISED)
        return true;
    p->misfit = fmax(p->misfit, gap / fmax(fabs(own.value), fabs(exact.value)));
    return gap <=
           own.error + exact.error + profile_aim(p) * fabs(exact.value) / p->split->part_count;
}

/* From two times that are whole periods apart. */
static mgre_status find_decay(struct profile *p, double length, mgre_error *err)
{
    mgre_estimate x[4];
    double times[] = {p->end, p->end + length};
    TRY(profile_solve(p, times, 2, false, x, err));
    double lost = x[1].value > 0.5 ? -log1p((x[2].value - x[3].value) / x[0].value)
                                   : log(x[0].value / x[1].value);
    p->decay = isfinite(lost) ? fmax(lost, 0) / length : 0;
    return MGRE_OK;
}

/* What the repeats add over so long a time, as a multiple of the last period; or if there is no
 * period, of the last figure. */
static double repeated(const struct profile *p, double length)
{
    if (p->period == 0)
        return p->decay > 0 ? -expm1(-p->decay * length) / p->decay : length;
    return p->decay > 0 ? -expm1(-p->decay * length) / expm1(p->decay * p->period)
                        : length / p->period;
}

/* `room` is for six times the figures. */
static mgre_status check_integrals(struct profile *p, double horizon, mgre_estimate *room,
                                   bool *fits, mgre_error *err)
{
    double rest = p->repeats ? horizon - p->end : 0;
    double lengths[] = {rest / EARLY, rest};
    double ends[2];
    for (int k = 0; k < 2; k++) {
        lengths[k] =
            rest > 0 && p->period > 0 ? ceil(lengths[k] / p->period) * p->period : lengths[k];
        ends[k] = p->end + lengths[k];
    }
    if (p->may_decay && p->repeats)
        TRY(find_decay(p, lengths[0], err));
    mgre_estimate *exact = room;
    mgre_estimate *head = exact + 2 * (size_t)p->figures;
    mgre_estimate *last = head + 2 * (size_t)p->figures;
    TRY(profile_solve(p, ends, 2, true, exact, err));
    profile_integrate(p, 0, p->end, 0, head);
    if (p->repeats && p->period > 0)
        profile_integrate(p, p->end - p->period, p->end, 0, last);
    else
        profile_at(p, p->end, last);
    *fits = true;
    for (uint32_t k = 0; k < 2 * p->figures; k++) {
        uint32_t f = k / 2;
        double times = p->repeats ? repeated(p, lengths[k % 2]) : 0;
        mgre_estimate own = {head[f].value + times * last[f].value,
                             head[f].error + times * last[f].error};
        *fits &= !p->is_used[f] || agrees(p, own, exact[k]);
    }
    return MGRE_OK;
}

static mgre_status refuse_jumps(mgre_error *err)
{
    return FAIL(
        err, MGRE_EACCURACY,
        "a part goes down or earns at set times, and the parts cannot be combined at those");
}

static mgre_status follow_to(struct profile *p, double horizon, size_t most, mgre_estimate *room,
                             mgre_error *err)
{
    bool fits = false;
    bool may_repeat = isfinite(p->period) && !(p->class->features & NET_AGES);
    for (double end = may_repeat ? first_end(p) : horizon; !fits;) {
        p->repeats = false;
        p->misfit = p->decay = 0;
        TRY(profile_extend(p, fmin(end, horizon), most, err));
        p->repeats = time_before(end, horizon);
        TRY(check_integrals(p, horizon, room, &fits, err));
        if (!fits && !p->repeats)
            return refuse_jumps(err);
        end += p->period > 0 ? ceil(end / p->period) * p->period : 3 * end;
    }
    return MGRE_OK;
}

static mgre_status follow_long_run(struct profile *p, size_t most, mgre_estimate *room,
                                   mgre_error *err)
{
    mgre_estimate *before = room + p->figures;
    mgre_estimate *mean = before + p->figures;
    TRY(profile_solve(p, NULL, 1, false, room, err));
    p->repeats = true;
    bool forgets = true;
    if (p->period == 0 && (p->class->features & NET_FIXED))
        TRY(timed_forgets_phase(p->class->model, &forgets, err));
    if (!forgets)
        return FAIL(err, MGRE_EACCURACY,
                    "the fixed delays of several parts may keep in step for ever");
    if (p->period == 0 || (p->class->may_fail && room[p->class->values.count].value == 1)) {
        p->limit = room;
        p->period = 0;
        return MGRE_OK;
    }
    bool is_stalled = isinf(p->period);
    for (double periods = 1; periods <= LATEST_PERIOD && !is_stalled; periods *= 4) {
        p->pieces.count = 0;
        p->misfit = 0;
        p->end = first_end(p) + (periods - 1) * p->period;
        TRY(profile_extend(p, p->end + p->period, most, err));
        profile_integrate(p, p->end - p->period, p->end, 0, mean);
        bool fits = true;
        is_stalled = periods > 1;
        for (uint32_t f = 0; f < p->figures; f++) {
            mgre_estimate now = {mean[f].value / p->period, mean[f].error / p->period};
            fits &= !p->is_used[f] || agrees(p, now, room[f]);
            is_stalled &= fabs(now.value - before[f].value) <= now.error + before[f].error;
            before[f] = now;
        }
        if (fits)
            return MGRE_OK;
    }
    return FAIL(err, MGRE_EACCURACY, "a part does not settle into the period of its events");
}

mgre_status profile_build(struct profile *p, double horizon, size_t most_pieces, mgre_error *err)
{
    p->figures = figure_count(p->split, p->class);
    mgre_estimate *room = POOL_NEW(&p->pool, mgre_estimate, 6 * (size_t)p->figures);
    p->largest = POOL_NEW(&p->pool, double, p->figures);
    if (!find_breaks(p) || p->pool.failed)
        return NO_MEMORY(err);
    p->period = calendar_period(&p->breaks, fmin(horizon, DBL_MAX / 2));
    return isinf(horizon) ? follow_long_run(p, most_pieces, room, err)
                          : follow_to(p, horizon, most_pieces, room, err);
}
