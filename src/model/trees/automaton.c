/* The states of a net whose choices are open. Those transitions are given a rate, so that the
 * machine stops where one is enabled, and each is then fired in turn. */
#include "model/trees/automaton.h"

#include "net/machine/machine.h"

#include <string.h>

enum {
    MOST_WORDS = 1 << 23 /* in all markings: about a second of exploring */
};

struct automaton_search {
    struct automaton *a;
    const bool *is_choice;
    struct machine *machine;
    struct keys markings; /* marking i is the state AUTOMATON_START + 1 + i */
    int64_t *tokens;
    struct tree_arcs arcs;
};

#define PUSH(a, list, ...)                                                                         \
    (RESERVE((a)->list.item, (a)->list.capacity, (a)->list.count + 1)                              \
         ? (void)((a)->list.item[(a)->list.count++] = __VA_ARGS__)                                 \
         : (void)((a)->pool.failed = true))

static void add_state(struct automaton *a, bool is_timed)
{
    PUSH(a, states, (struct automaton_state){(uint32_t)a->options.count, is_timed});
}

static void add_move(struct automaton_search *s, uint32_t to, double weight)
{
    if (weight == 0)
        return;
    PUSH(s->a, moves, (struct automaton_move){to, weight});
    arcs_add(&s->arcs, (uint32_t)s->a->states.count - 1, to);
}

static void add_option(struct automaton_search *s, uint32_t transition, const struct exits *exits)
{
    PUSH(s->a, options, (struct automaton_option){(uint32_t)s->a->moves.count, transition});
    add_move(s, AUTOMATON_FAILED, exits->failure.fatal);
    for (const struct successor *next = exits->successors; next < exits->successors + exits->count;
         next++) {
        memcpy(s->tokens, machine_marking(s->machine), s->markings.words * sizeof *s->tokens);
        for (const struct change *c = exits->changes + next->first;
             c < exits->changes + next->first + next->count; c++)
            s->tokens[c->variable] = c->tokens;
        uint32_t number = keys_add(&s->markings, (const uint64_t *)s->tokens);
        s->a->pool.failed |= number == NO_KEY;
        add_move(s, AUTOMATON_START + 1 + number, next->rate.plain);
    }
}

static mgre_status expand(struct automaton_search *s, uint32_t marking, mgre_error *err)
{
    struct exits exits = {0};
    bool is_timed = true;
    machine_load(s->machine, (const int64_t *)keys_at(&s->markings, marking));
    for (uint32_t t = 0; t < machine_net(s->machine)->transitions.count; t++) {
        double rate = 0;
        if (s->is_choice[t])
            TRY(machine_rate(s->machine, t, &rate, err));
        if (rate == 0)
            continue;
        if (is_timed)
            add_state(s->a, is_timed = false);
        TRY(machine_fire(s->machine, t, &exits, err));
        add_option(s, t, &exits);
    }
    if (is_timed) {
        add_state(s->a, true);
        TRY(machine_expand(s->machine, &exits, err));
        add_option(s, NO_NAME, &exits);
    }
    return s->a->pool.failed ? NO_MEMORY(err) : MGRE_OK;
}

static mgre_status search(struct automaton_search *s, bool *is_complete, mgre_error *err)
{
    struct automaton *a = s->a;
    struct exits exits = {0};
    TRY(machine_start(s->machine, &exits, err));
    add_state(a, false);
    add_state(a, false);
    add_option(s, NO_NAME, &exits);
    for (uint32_t i = 0; i < s->markings.count; i++) {
        if (s->markings.count * s->markings.words > MOST_WORDS)
            return MGRE_OK;
        TRY(expand(s, i, err));
    }
    add_state(a, false);
    PUSH(a, options, (struct automaton_option){(uint32_t)a->moves.count, NO_NAME});
    *is_complete = true;
    return a->pool.failed ? NO_MEMORY(err) : MGRE_OK;
}

static bool has_cycle(const struct tree_arcs *arcs, const struct postorder *order)
{
    for (uint32_t v = 0; v < arcs->nodes; v++)
        EACH_HEAD (next, *arcs, v)
            if (order->rank[*next] >= order->rank[v])
                return true;
    return false;
}

mgre_status automaton_explore(struct automaton *a, const struct net *net, const bool *is_choice,
                              const mgre_settings *settings, mgre_error *err)
{
    *a = (struct automaton){0};
    if (net_features(net) & NET_TIMED_BY_CLOCK)
        return MGRE_OK;
    struct automaton_search s = {a, is_choice, .markings.words = net->variables.count};
    struct net *open = net_copy(net);
    s.tokens = POOL_NEW(&a->pool, int64_t, net->variables.count);
    for (size_t t = 0; open && t < net->transitions.count; t++)
        if (is_choice[t])
            open->transitions.item[t].kind = TRANSITION_TIMED;
    bool is_complete = false;
    mgre_status status = open && s.tokens
                             ? machine_new(open, DOWN_IS_FAILURE, settings, &s.machine, err)
                             : NO_MEMORY(err);
    if (status == MGRE_OK)
        status = search(&s, &is_complete, err);
    if (status == MGRE_OK && is_complete) {
        uint32_t count = (uint32_t)a->states.count - 1;
        if (arcs_finish(&s.arcs, count, &a->pool) &&
            arcs_postorder(&s.arcs, AUTOMATON_FAILED, &a->pool, &a->order))
            a->count = has_cycle(&s.arcs, &a->order) ? 0 : count;
        else
            status = NO_MEMORY(err);
    }
    memory_free(s.arcs.added);
    keys_release(&s.markings);
    machine_free(s.machine);
    net_free(open);
    return status == MGRE_ELIMIT ? MGRE_OK : status;
}

void automaton_release(struct automaton *a)
{
    memory_free(a->states.item);
    memory_free(a->options.item);
    memory_free(a->moves.item);
    pool_release(&a->pool);
}
