/* The search is breadth first, but follows a suspect at once, since it takes many firings to empty
 * a full place. The net's conditions are made labels, so that failed markings are seen too. */
#include "model/doubts/probe.h"

#include "net/machine/machine.h"

#include <string.h>

enum {
    MOST_FIRINGS = 4000,       /* under a millisecond */
    VARIABLES_PER_FIRING = 16, /* storing so many costs as much as one */
    MOST_WORK = 20000          /* in one marking */
};

#define SOME_TIME 1.0 /* for rates that read it; not 0, where they may have a pole */

struct search {
    struct probe *probe;
    struct net net;
    struct machine *machine;
    struct keys markings; /* each has one word to spare, so that none is empty */
    uint64_t *scratch;
    bool *expanded;
    uint32_t next; /* the successor of a suspect, or NO_KEY */
    size_t work;
    size_t unseen;                  /* rewards and labels */
    const struct transition *first; /* of the events */
    size_t fixed;                   /* delays */
};

static bool is_answered(const struct search *s)
{
    const struct probe *p = s->probe;
    return (!p->suspects || p->guilty) && (!p->seeks_failure || p->can_fail) && !s->unseen &&
           !p->visit;
}

static mgre_status add_successors(struct search *s, const struct exits *exits, bool is_urgent,
                                  mgre_error *err)
{
    size_t variables = s->net.variables.count;
    for (size_t i = 0; i < exits->count && s->work < MOST_FIRINGS; i++) {
        const struct successor *successor = &exits->successors[i];
        memcpy(s->scratch, machine_marking(s->machine), variables * sizeof *s->scratch);
        for (uint32_t k = successor->first; k < successor->first + successor->count; k++)
            s->scratch[exits->changes[k].variable] = (uint64_t)exits->changes[k].tokens;
        uint32_t number = keys_add(&s->markings, s->scratch);
        if (number == NO_KEY)
            return NO_MEMORY(err);
        s->next = is_urgent && !s->expanded[number] ? number : s->next;
        s->work += 1 + variables / VARIABLES_PER_FIRING;
    }
    return MGRE_OK;
}

static mgre_status classify(struct search *s, bool *failed, bool *down, mgre_error *err)
{
    const struct net *net = s->probe->net;
    *failed = *down = false;
    for (size_t i = 0; i < net->conditions.count && !*failed; i++) {
        bool holds;
        TRY(machine_label(s->machine, net->labels.count + i, &holds, err));
        *(net->conditions.item[i].is_down ? down : failed) |= holds;
    }
    return MGRE_OK;
}

static mgre_status observe(struct search *s, bool failed, mgre_error *err)
{
    size_t rewards = s->net.rewards.count;
    uint8_t *seen = s->probe->seen;
    for (size_t i = 0; s->unseen && i < rewards + s->probe->net->labels.count; i++) {
        double value = 0;
        bool holds = false;
        if (seen[i] & SEEN_WORKING)
            continue;
        TRY(i < rewards ? machine_reward(s->machine, i, &value, err)
                        : machine_label(s->machine, i - rewards, &holds, err));
        seen[i] |= value == 0 && !holds ? 0 : failed ? SEEN_FAILED : SEEN_WORKING;
        s->unseen -= (seen[i] & SEEN_WORKING) != 0;
    }
    return MGRE_OK;
}

/* Any marking may come before the first event, or before a delay runs out if no other can. */
static mgre_status try_transition(struct search *s, size_t number, double rate, mgre_error *err)
{
    struct probe *p = s->probe;
    const struct transition *t = &s->net.transitions.item[number];
    bool is_followed = rate > 0 && (t->kind == TRANSITION_TIMED || s->fixed == 1);
    bool is_suspect = p->suspects && p->suspect[number] && !p->guilty;
    if (!(is_followed && s->work < MOST_FIRINGS) && !(is_suspect && (is_followed || t == s->first)))
        return MGRE_OK;
    struct exits exits = {.itemizes = is_suspect};
    TRY(machine_fire(s->machine, number, &exits, err));
    p->can_fail |= exits.failure.fatal > 0;
    p->fails_in_body |= exits.failure.fatal > 0 || exits.failure.exposed > 0;
    for (size_t i = 0; i < exits.loss_count; i++)
        if (exits.losses[i].number == CAUSE_BELOW_RANGE) {
            p->guilty = t;
            memcpy(p->witness, machine_marking(s->machine),
                   s->net.variables.count * sizeof *p->witness);
        }
    return is_followed ? add_successors(s, &exits, is_suspect, err) : MGRE_OK;
}

static mgre_status visit(struct search *s, uint32_t marking, bool is_initial, mgre_error *err)
{
    struct probe *p = s->probe;
    bool failed, down;
    s->expanded[marking] = true;
    machine_load(s->machine, (const int64_t *)keys_at(&s->markings, marking));
    TRY(classify(s, &failed, &down, err));
    p->may_start_working |= is_initial && !failed;
    p->may_start_up |= is_initial && !failed && !down;
    p->can_fail |= failed || down;
    if (p->visit)
        p->visit(p->context,
                 (struct probed_marking){machine_marking(s->machine), is_initial, failed, down});
    TRY(observe(s, failed, err));
    if (failed || is_answered(s) || (s->first && s->first->delay->value == 0))
        return MGRE_OK;
    const double *rates;
    TRY(machine_rates(s->machine, &rates, err));
    for (size_t t = 0; t < s->net.transitions.count; t++)
        TRY(try_transition(s, t, rates[t], err));
    return MGRE_OK;
}

static mgre_status search(struct search *s, mgre_error *err)
{
    struct probe *p = s->probe;
    struct exits exits = {0};
    machine_set_time(s->machine, SOME_TIME);
    TRY(machine_start(s->machine, &exits, err));
    TRY(add_successors(s, &exits, false, err));
    uint32_t initial = s->markings.count;
    p->can_fail = p->fails_in_body = exits.failure.fatal > 0;
    p->may_start_working = p->may_start_up = exits.count > 1 && s->work >= MOST_FIRINGS;
    for (uint32_t i = 0; i < initial; i++)
        TRY(visit(s, i, true, err));
    uint32_t oldest = initial;
    while (oldest < s->markings.count && s->work < MOST_FIRINGS && !is_answered(s)) {
        uint32_t marking = s->next == NO_KEY ? oldest++ : s->next;
        s->next = NO_KEY;
        if (!s->expanded[marking])
            TRY(visit(s, marking, false, err));
    }
    p->complete =
        s->work < MOST_FIRINGS && !is_answered(s) && !(net_features(p->net) & NET_TIMED_BY_CLOCK);
    return MGRE_OK;
}

static bool prepare(struct search *s, struct pool *pool)
{
    const struct net *net = s->probe->net;
    for (size_t i = 0; i < net->transitions.count; i++) {
        const struct transition *t = &net->transitions.item[i];
        s->fixed += t->kind == TRANSITION_FIXED;
        if (t->kind == TRANSITION_EVENT && (!s->first || t->delay->value < s->first->delay->value))
            s->first = t;
    }
    for (size_t i = 0; s->probe->seen && i < net->rewards.count + net->labels.count; i++)
        s->unseen += !s->probe->seen[i];
    s->markings.words = net->variables.count + 1;
    s->scratch = POOL_NEW(pool, uint64_t, s->markings.words);
    s->expanded = POOL_NEW(pool, bool, MOST_FIRINGS);
    s->probe->witness = POOL_NEW(pool, int64_t, net->variables.count);
    s->net.conditions.count = 0;
    s->net.labels.count += net->conditions.count;
    struct observable *labels = POOL_NEW(pool, struct observable, s->net.labels.count);
    for (size_t i = 0; labels && i < net->labels.count; i++)
        labels[i] = net->labels.item[i];
    for (size_t i = 0; labels && i < net->conditions.count; i++)
        labels[net->labels.count + i] =
            (struct observable){.name = "", .value = net->conditions.item[i].holds};
    s->net.labels.item = labels;
    return !pool->failed;
}

mgre_status probe_run(struct probe *probe, const mgre_settings *settings, struct pool *pool,
                      mgre_error *err)
{
    struct search s = {.probe = probe, .net = *probe->net, .next = NO_KEY};
    if (!prepare(&s, pool))
        return NO_MEMORY(err);
    mgre_settings brief = *settings;
    brief.max_work = brief.max_work < MOST_WORK ? brief.max_work : MOST_WORK;
    TRY(machine_new(&s.net, DOWN_GOES_ON, &brief, &s.machine, err));
    mgre_status status = search(&s, err);
    machine_free(s.machine);
    keys_release(&s.markings);
    if (status != MGRE_OK)
        probe->may_start_working = probe->may_start_up = true;
    return status == MGRE_ENOMEM ? status : MGRE_OK;
}
