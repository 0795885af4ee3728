#include "study/simulation/process.h"

#include "study/simulation/thinning.h"

#include <string.h>

#define AT_HOME UINT32_MAX /* as a place in the list of those away */

void snapshot_release(struct snapshot *snapshot)
{
    memory_free(snapshot->away);
    memory_free(snapshot->due);
    *snapshot = (struct snapshot){0};
}

mgre_status process_open(struct process *p, const struct dynamics *s, mgre_error *err)
{
    *p = (struct process){.system = s, .tokens = &p->state};
    p->due = POOL_NEW(&p->pool, double, s->timer_count);
    p->away = POOL_NEW(&p->pool, uint32_t, s->variables);
    p->place = POOL_NEW(&p->pool, uint32_t, s->variables);
    p->scratch = POOL_NEW(&p->pool, struct change, 2 * s->variables);
    if (p->pool.failed)
        return NO_MEMORY(err);
    memset(p->place, 0xff, s->variables * sizeof *p->place);
    if (s->chain) {
        p->state = s->home[0];
        return MGRE_OK;
    }
    TRY(s->ages ? thinning_open(p, err)
                : machine_new(&s->net, s->role, s->settings, &p->machine, err));
    machine_load(p->machine, s->home);
    p->tokens = machine_marking(p->machine);
    p->outcomes = (struct outcome_cache){.machine = p->machine, .coverage = s->coverage};
    return MGRE_OK;
}

void process_close(struct process *p)
{
    machine_free(p->machine);
    thinning_free(p->thinning);
    outcome_cache_release(&p->outcomes);
    snapshot_release(&p->start);
    pool_release(&p->pool);
    *p = (struct process){0};
}

/* The marking */

static inline void track(struct process *p, uint32_t variable, int64_t tokens)
{
    uint32_t place = p->place[variable];
    if ((tokens == p->system->home[variable]) == (place == AT_HOME))
        return;
    if (place == AT_HOME) {
        p->place[variable] = (uint32_t)p->away_count;
        p->away[p->away_count++] = variable;
    } else {
        p->place[p->away[place] = p->away[--p->away_count]] = place;
        p->place[variable] = AT_HOME;
    }
}

static void change(struct process *p, const struct change *changes, size_t count)
{
    for (size_t i = 0; i < count; i++)
        track(p, changes[i].variable, changes[i].tokens);
    if (p->machine)
        machine_change(p->machine, changes, count);
    else if (count)
        p->state = changes[count - 1].tokens;
}

mgre_status process_advance(struct process *p, double time, mgre_error *err)
{
    p->time = time;
    if (!p->machine) {
        p->exit = p->system->exit[p->state];
        return MGRE_OK;
    }
    if (p->system->ages)
        machine_set_time(p->machine, fmax(time, EARLIEST_TIME));
    TRY(machine_rates(p->machine, &p->rates, err));
    p->exit = machine_total_rate(p->machine);
    return isfinite(p->exit)
               ? MGRE_OK
               : BLAME(p->system->net.transitions.item[0].at, err, "the rates add up to infinity");
}

/* Timers */

/* Of those that are due together, the first written. */
static void find_soonest(struct process *p)
{
    p->soonest = 0;
    for (size_t k = 1; k < p->system->timer_count; k++)
        if (time_before(p->due[k], p->due[p->soonest]))
            p->soonest = k;
}

static void update_delay(struct process *p, size_t k)
{
    const struct timer *timer = &p->system->timers[k];
    bool was_reset = timer->running != NO_NAME && p->tokens[timer->running] == 0;
    if (p->rates[timer->transition] == 0) {
        p->due[k] = INFINITY;
    } else if (isinf(p->due[k]) || was_reset) {
        p->due[k] = p->time + p->system->net.transitions.item[timer->transition].delay->value;
        if (was_reset)
            change(p, &(struct change){timer->running, 1}, 1);
    }
}

static void update_timers(struct process *p, uint32_t fired)
{
    const struct dynamics *s = p->system;
    const struct timer *timer = &s->timers[p->soonest];
    if (fired == timer->transition)
        p->due[p->soonest] =
            timer->event ? event_after(timer->event, p->due[p->soonest]) : INFINITY;
    else if (!s->has_delays)
        return;
    for (size_t k = 0; s->has_delays && k < s->timer_count; k++)
        if (!s->timers[k].event)
            update_delay(p, k);
    find_soonest(p);
}

/* Jumps */

mgre_status process_wait(struct process *p, struct random *random, double end,
                         struct sojourn *sojourn, mgre_error *err)
{
    double start = p->time;
    double deadline = process_deadline(p);
    bool is_due = isfinite(deadline) && !time_before(end, deadline);
    double last = fmax(is_due ? deadline : end, start);
    double length = INFINITY;
    if (p->system->ages)
        TRY(thinning_wait(p, random, last, &length, err));
    else if (p->exit > 0)
        length = -log(random_uniform(random)) / p->exit;
    if (length >= last - start) {
        uint32_t timer = is_due ? p->system->timers[p->soonest].transition : NO_TRANSITION;
        *sojourn = (struct sojourn){last - start, timer, 0};
        p->time = last;
        return p->system->ages && isfinite(last) ? process_advance(p, last, err) : MGRE_OK;
    }
    p->time = p->system->ages ? p->time : start + length;
    double drawn = random_uniform(random) * p->exit;
    uint32_t transition = p->machine ? (uint32_t)machine_pick(p->machine, drawn) : 0;
    double rate = process_rate(p, transition);
    for (double sum = rate; !p->machine && sum < drawn; sum += rate)
        rate = process_rate(p, ++transition);
    *sojourn = (struct sojourn){length, transition, rate};
    return MGRE_OK;
}

uint32_t process_transitions(const struct process *p)
{
    const struct dynamics *s = p->system;
    return (uint32_t)(s->chain ? chain_row(s->chain, (uint32_t)p->state).count + CHAIN_LOSSES
                               : s->net.transitions.count);
}

double process_rate(const struct process *p, uint32_t transition)
{
    const struct dynamics *s = p->system;
    if (!s->chain)
        return s->net.transitions.item[transition].kind == TRANSITION_TIMED ? p->rates[transition]
                                                                            : 0;
    return dynamics_edge_rate(s, (uint32_t)p->state, transition);
}

mgre_status process_outcomes(struct process *p, uint32_t transition, struct outcomes *outcomes,
                             mgre_error *err)
{
    p->work++;
    if (p->machine)
        return outcomes_of_firing(&p->outcomes, transition, outcomes, err);
    struct chain_row row = chain_row(p->system->chain, (uint32_t)p->state);
    p->step = (struct change){0, transition < row.count ? row.target[transition] : FAILURE_STATE};
    p->only = dynamics_outcome(p->system, &p->step, 1);
    *outcomes = (struct outcomes){&p->only, 1};
    return MGRE_OK;
}

/* From a down marking it takes the whole condition to tell, so process_take does that. */
mgre_status process_leads_down(struct process *p, const struct outcome *outcome, bool *down,
                               mgre_error *err)
{
    const struct chain *chain = p->system->chain;
    *down = outcome->fails || p->down;
    if (*down || p->system->role == DOWN_IS_FAILURE)
        return MGRE_OK;
    if (!chain)
        return machine_leads_down(p->machine, outcome->changes, outcome->count, down, err);
    *down = chain->down && chain->down[outcome->changes->tokens];
    return MGRE_OK;
}

mgre_status process_take(struct process *p, uint32_t transition, const struct outcome *outcome,
                         bool down, mgre_error *err)
{
    const struct chain *chain = p->system->chain;
    p->down = down;
    p->failed = outcome->fails;
    if (p->failed) {
        p->cut = chain && transition != NO_TRANSITION && transition + 1 == process_transitions(p);
        return MGRE_OK;
    }
    change(p, outcome->changes, outcome->count);
    if (down && chain)
        p->down = chain->down && chain->down[p->state];
    else if (down)
        TRY(machine_is_down(p->machine, &p->down, err));
    TRY(process_advance(p, p->time, err));
    if (p->system->timer_count)
        update_timers(p, transition);
    return MGRE_OK;
}

mgre_status process_fire(struct process *p, uint32_t transition, struct random *random,
                         mgre_error *err)
{
    struct outcomes outcomes;
    bool down;
    TRY(process_outcomes(p, transition, &outcomes, err));
    const struct outcome *outcome = outcomes_draw(outcomes, random);
    TRY(process_leads_down(p, outcome, &down, err));
    return process_take(p, transition, outcome, down, err);
}

/* Starting, and going back */

mgre_status process_save(const struct process *p, struct snapshot *snapshot, mgre_error *err)
{
    size_t timers = p->system->timer_count;
    if (!RESERVE(snapshot->away, snapshot->capacity, p->away_count) ||
        (timers && !snapshot->due && !RESIZE(snapshot->due, timers)))
        return NO_MEMORY(err);
    snapshot->time = p->time;
    snapshot->down = p->down;
    snapshot->count = p->away_count;
    for (size_t i = 0; i < p->away_count; i++)
        snapshot->away[i] = (struct change){p->away[i], p->tokens[p->away[i]]};
    for (size_t k = 0; k < timers; k++)
        snapshot->due[k] = p->due[k];
    return MGRE_OK;
}

mgre_status process_restore(struct process *p, const struct snapshot *snapshot, mgre_error *err)
{
    size_t count = 0;
    for (; count < p->away_count; count++)
        p->scratch[count] = (struct change){p->away[count], p->system->home[p->away[count]]};
    for (size_t i = 0; i < snapshot->count; i++)
        p->scratch[count++] = snapshot->away[i];
    change(p, p->scratch, count);
    for (size_t k = 0; k < p->system->timer_count; k++)
        p->due[k] = snapshot->due[k];
    find_soonest(p);
    p->down = snapshot->down;
    p->failed = p->cut = false;
    return process_advance(p, snapshot->time, err);
}

static const struct outcome *draw_start(struct outcomes outcomes, struct random *random,
                                        double *weight)
{
    if (outcomes.count == 1)
        return outcomes.item;
    const struct outcome *outcome =
        weight && random_uniform(random) < 0.5
            ? &outcomes.item[random_below(random, (uint32_t)outcomes.count)]
            : outcomes_draw(outcomes, random);
    if (weight)
        *weight = 2 * outcome->chance / (outcome->chance + 1 / (double)outcomes.count);
    return outcome;
}

mgre_status process_start(struct process *p, struct random *random, double *weight, mgre_error *err)
{
    const struct dynamics *s = p->system;
    if (weight)
        *weight = 1;
    if (p->knows_start)
        return process_restore(p, &p->start, err);
    p->time = 0;
    p->cut = false;
    for (size_t k = 0; k < s->timer_count; k++)
        p->due[k] = s->timers[k].event ? s->timers[k].event->first : INFINITY;
    find_soonest(p);
    struct outcomes outcomes = s->initial;
    mgre_status status = s->chain ? MGRE_OK : outcomes_of_start(&p->outcomes, &outcomes, err);
    for (uint32_t v = 0; v < s->variables; v++)
        track(p, v, p->tokens[v]);
    TRY(status);
    TRY(process_take(p, NO_TRANSITION, draw_start(outcomes, random, weight), true, err));
    p->knows_start = outcomes.count == 1 && !p->failed;
    return p->knows_start ? process_save(p, &p->start, err) : MGRE_OK;
}
