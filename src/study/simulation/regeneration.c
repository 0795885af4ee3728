#include "study/simulation/regeneration.h"

enum {
    ENOUGH_ENDINGS = 8 /* to show that lives are short */
};

bool regeneration_may_be(const struct regeneration *r, const struct process *p)
{
    const struct dynamics *s = p->system;
    if (s->timer_count == 0)
        return true;
    if (time_before(p->time, r->origin) || !time_before(p->time, process_deadline(p)))
        return false;
    if (r->period > 0 &&
        !same_time(p->time, r->origin + r->period * round((p->time - r->origin) / r->period)))
        return false;
    for (size_t k = 0; k < s->timer_count && s->has_delays; k++) {
        const struct transition *t = &s->net.transitions.item[s->timers[k].transition];
        if (!s->timers[k].event && isfinite(p->due[k]) && p->due[k] != p->time + t->delay->value)
            return false;
    }
    return true;
}

/* The first run of a periodic event once all events have begun. */
static void find_period(struct regeneration *r, const struct calendar *calendar)
{
    for (size_t e = 0; e < calendar->count; e++)
        r->origin = fmax(r->origin, calendar->event[e].first);
    r->period = calendar_period(calendar, r->origin);
    for (const struct event *e = calendar->event; e && e < calendar->event + calendar->count; e++)
        if (isfinite(e->period)) {
            r->origin = event_is_due(e, r->origin) ? r->origin : event_after(e, r->origin);
            return;
        }
}

struct census {
    struct keys markings; /* by a hash */
    struct visits {
        double count, time;
    } * visits;
    size_t capacity;
    uint32_t leader;
};

static uint64_t hash_marking(const struct process *p)
{
    uint64_t sum = 0;
    for (size_t i = 0; i < p->away_count; i++) {
        struct random mixer = random_new((uint64_t)p->tokens[p->away[i]], p->away[i]);
        sum += mixer.s[0];
    }
    return sum;
}

/* A visit counts with the mean of its sojourn, and in a periodic net as one period. */
static mgre_status count_visit(struct regeneration *r, struct census *c, const struct process *p,
                               mgre_error *err)
{
    double time = r->period > 0 ? r->period : fmin(1 / p->exit, process_deadline(p) - p->time);
    if (isinf(time) || p->down)
        return MGRE_OK;
    uint32_t known = c->markings.count;
    uint32_t number = keys_add(&c->markings, &(uint64_t){hash_marking(p)});
    if (number == NO_KEY || !RESERVE(c->visits, c->capacity, c->markings.count))
        return NO_MEMORY(err);
    struct visits before = number == known ? (struct visits){0, 0} : c->visits[number];
    c->visits[number] = (struct visits){before.count + 1, before.time + time};
    if (known == 0 || (number != c->leader && c->visits[number].time > c->visits[c->leader].time)) {
        c->leader = number;
        TRY(process_save(p, &r->home, err));
    }
    r->returns = c->visits[c->leader].count - 1;
    return MGRE_OK;
}

static mgre_status try_path(struct regeneration *r, struct census *c, struct process *p,
                            size_t jumps, struct random *random, mgre_error *err)
{
    bool may_regenerate = !p->system->ages && isfinite(r->period);
    for (bool has_ended = true; r->jumps < (double)jumps && r->endings < ENOUGH_ENDINGS;
         r->jumps++) {
        struct sojourn sojourn = {.transition = NO_TRANSITION};
        if (has_ended)
            TRY(process_start(p, random, NULL, err));
        if (!p->failed && may_regenerate && regeneration_may_be(r, p))
            TRY(count_visit(r, c, p, err));
        if (!p->failed)
            TRY(process_wait(p, random, INFINITY, &sojourn, err));
        if (sojourn.transition != NO_TRANSITION) {
            r->time += sojourn.length;
            TRY(process_fire(p, sojourn.transition, random, err));
        }
        has_ended = p->failed || sojourn.transition == NO_TRANSITION;
        r->endings += has_ended;
    }
    return MGRE_OK;
}

mgre_status regeneration_find(struct regeneration *r, struct dynamics *system, size_t jumps,
                              struct random *random, mgre_error *err)
{
    struct census census = {.markings.words = 1};
    struct process process;
    *r = (struct regeneration){0};
    find_period(r, &system->calendar);
    mgre_status status = process_open(&process, system, err);
    if (status == MGRE_OK)
        status = try_path(r, &census, &process, jumps, random, err);
    process_close(&process);
    keys_release(&census.markings);
    memory_free(census.visits);
    if (status != MGRE_OK || r->returns <= 2 * r->endings) {
        r->returns = 0;
        return status;
    }
    dynamics_move_home(system, &r->home);
    if (system->calendar.count > 0)
        return MGRE_OK;
    for (size_t k = 0; k < system->timer_count; k++)
        r->home.due[k] -= r->home.time;
    r->home.time = 0;
    return MGRE_OK;
}
