/* The arcs that leave one marking. */
#include "explore/timed/search.h"

#include "base/settings.h"
#include "explore/causes.h"

#include <string.h>

enum {
    MOST_ARCS = 8000000 /* about a second to find, and minutes to solve */
};

static void load(struct timed_search *s, uint32_t state)
{
    markings_get(&s->markings, state, s->tokens);
    machine_load(s->machine, s->tokens);
    s->loaded = state;
}

/* Packs a successor by its changes, if its source has a key and they fit in their fields. */
static bool pack_changes(struct timed_search *s, const struct change *change, size_t count)
{
    const struct markings *markings = &s->markings;
    bool fits = s->loaded != NO_STATE;
    if (fits)
        memcpy(s->key, markings_key(markings, s->loaded), markings->keys.words * sizeof *s->key);
    for (size_t k = 0; k < count && fits; k++)
        if (change[k].variable < markings->places)
            fits = field_set(&markings->fields[change[k].variable], s->key, change[k].tokens);
    return fits;
}

static uint32_t add_marking(struct timed_search *s, const int64_t *tokens)
{
    while (!markings_pack(&s->markings, tokens, s->key))
        if (!markings_make_room(&s->markings, tokens))
            return NO_KEY;
    return keys_add(&s->markings.keys, s->key);
}

/* The number of a successor of the loaded marking, and the clocks that were reset on the way.
 * NO_KEY if it is not kept, or memory runs out. */
static uint32_t number(struct timed_search *s, const struct exits *exits,
                       const struct successor *successor, uint64_t *restarts)
{
    size_t places = s->markings.places;
    const struct change *change = exits->changes + successor->first;
    for (size_t k = 0; k < successor->count; k++)
        if (change[k].variable >= places && change[k].tokens == 0)
            *restarts |= UINT64_C(1) << (change[k].variable - places);
    bool fits = pack_changes(s, change, successor->count);
    if (s->is_closed)
        return fits ? keys_find(&s->markings.keys, s->key) : NO_KEY;
    if (fits)
        return keys_add(&s->markings.keys, s->key);
    memcpy(s->tokens, machine_marking(s->machine), places * sizeof *s->tokens);
    for (size_t k = 0; k < successor->count; k++)
        if (change[k].variable < places)
            s->tokens[change[k].variable] = change[k].tokens;
    return add_marking(s, s->tokens);
}

static bool add_arc(struct timed_search *s, struct arc arc, uint64_t restarts)
{
    struct timed_net *timed = s->timed;
    size_t at = timed->chain.arcs.count;
    if (timed->clocks) {
        if (!RESERVE(timed->restarts, s->restarts_capacity, at + 1))
            return false;
        timed->restarts[at] = restarts;
    }
    return arcs_add(&timed->chain.arcs, arc);
}

/* `like` has the source, the move, and a factor for the weights. */
static mgre_status add_exits(struct timed_search *s, const struct exits *exits, struct arc like,
                             uint64_t restarts, mgre_error *err)
{
    struct arc arc = like;
    arc.to = FAILURE_STATE;
    arc.weight *= exits->failure.fatal + exits->failure.exposed * complement(s->coverage);
    bool done = add_arc(s, arc, 0);
    struct arc blocked = {like.from, 0, like.move, 0};
    for (size_t i = 0; done && i < exits->count; i++) {
        uint64_t stopped = restarts;
        arc.weight = like.weight * rate_at(exits->successors[i].rate, s->coverage);
        arc.to = arc.weight > 0 ? number(s, exits, &exits->successors[i], &stopped) : 0;
        if (arc.to == NO_KEY && s->is_closed)
            blocked.weight += arc.weight;
        else
            done = arc.to != NO_KEY && add_arc(s, arc, stopped);
    }
    done = done && arcs_add(&s->timed->blocked, blocked);
    blocked.to = like.from; /* a jump must lead somewhere */
    if (move_is_jump(&s->timed->chain, like.move))
        done = done && add_arc(s, blocked, restarts);
    for (size_t i = 0; done && i < exits->earning_count; i++) {
        arc.weight = like.weight * rate_at(exits->earnings[i].rate, s->coverage);
        arc.to = exits->earnings[i].number;
        done = arcs_add(&s->timed->chain.gains, arc);
    }
    return done ? MGRE_OK : NO_MEMORY(err);
}

static mgre_status earn_causes(struct timed_search *s, size_t transition, struct arc like,
                               mgre_error *err)
{
    struct exits exits = {.itemizes = true};
    TRY(machine_fire(s->machine, transition, &exits, err));
    struct arcs *gains = &s->timed->chain.gains;
    bool done = !s->net->transitions.item[transition].covered ||
                arcs_add(gains, (struct arc){like.from, cause_uncovered(transition), like.move,
                                             like.weight * complement(s->coverage)});
    for (const struct share *loss = exits.losses; loss && loss < exits.losses + exits.loss_count;
         loss++)
        done &= arcs_add(gains, (struct arc){like.from, cause_of(s->net, loss), like.move,
                                             like.weight * rate_at(loss->rate, s->coverage)});
    return done ? MGRE_OK : NO_MEMORY(err);
}

static mgre_status earn_timed_causes(struct timed_search *s, uint32_t state, mgre_error *err)
{
    for (size_t t = 0; t < s->view.transitions.count; t++) {
        struct arc like = {state, 0, CONSTANT_RATES, 0};
        if (s->view.transitions.item[t].kind == TRANSITION_TIMED)
            TRY(machine_rate(s->machine, t, &like.weight, err));
        if (like.weight > 0)
            TRY(earn_causes(s, t, like, err));
    }
    return MGRE_OK;
}

static mgre_status fire(struct timed_search *s, size_t transition, struct arc like,
                        uint64_t restarts, mgre_error *err)
{
    if (s->net->rewards_are_causes)
        TRY(earn_causes(s, transition, like, err));
    struct exits exits = {.itemizes = s->net->impulses.count > 0};
    TRY(machine_fire(s->machine, transition, &exits, err));
    return add_exits(s, &exits, like, restarts, err);
}

static mgre_status add_rates(struct timed_search *s, uint32_t state, mgre_error *err)
{
    if (s->net->rewards_are_causes)
        TRY(earn_timed_causes(s, state, err));
    struct exits exits = {.itemizes = s->net->impulses.count > 0};
    TRY(machine_expand(s->machine, &exits, err));
    TRY(add_exits(s, &exits, (struct arc){state, 0, CONSTANT_RATES, 1}, 0, err));
    for (uint32_t r = 0; r < s->net->rewards.count; r++) {
        struct arc gain = {state, r, CONSTANT_RATES, 0};
        TRY(machine_reward(s->machine, r, &gain.weight, err));
        if (!arcs_add(&s->timed->chain.gains, gain))
            return NO_MEMORY(err);
    }
    for (size_t i = 0; i < s->ageing.transition_count; i++) {
        struct arc like = {.from = state};
        TRY(ageing_factor(&s->ageing, s->ageing.transition[i], &like.weight, &like.move, err));
        like.move += 1 + s->timed->chain.jumps;
        if (like.weight > 0)
            TRY(fire(s, s->ageing.transition[i], like, 0, err));
    }
    return MGRE_OK;
}

static mgre_status add_jump(struct timed_search *s, uint32_t state, uint32_t move, mgre_error *err)
{
    struct arc like = {state, 0, move, 1};
    uint64_t own = 0;
    for (uint32_t c = 0; c < s->timed->clocks; c++)
        own |= (uint64_t)(s->timed->clock[c].move == move) << c;
    if (own)
        TRY(machine_rate(s->machine, s->transition_of[move], &like.weight, err));
    return like.weight > 0 ? fire(s, s->transition_of[move], like, own, err) : MGRE_OK;
}

static mgre_status check_size(const struct timed_search *s, mgre_error *err)
{
    uint32_t states = s->markings.keys.count;
    TRY(settings_check_states(s->settings, states, "the net", err));
    size_t most = s->scope.most_arcs ? s->scope.most_arcs : MOST_ARCS;
    if (s->timed->chain.arcs.count <= most || s->settings->no_prune)
        return MGRE_OK;
    return FAIL(
        err, MGRE_ELIMIT,
        "the net has more than %u states and %zu transitions; --no-prune goes on all the same",
        states, most);
}

mgre_status search_arcs(struct timed_search *s, uint32_t state, uint32_t move,
                        struct arc_range *range, mgre_error *err)
{
    uint32_t known = s->fired.count;
    uint32_t at = keys_add(&s->fired, &(uint64_t){(uint64_t)state << 32 | move});
    if (at == NO_KEY || !RESERVE(s->range, s->range_capacity, (size_t)at + 1))
        return NO_MEMORY(err);
    if (at == known) {
        s->range[at].first = s->timed->chain.arcs.count;
        load(s, state);
        TRY(move == CONSTANT_RATES ? add_rates(s, state, err) : add_jump(s, state, move, err));
        s->range[at].end = s->timed->chain.arcs.count;
        TRY(check_size(s, err));
        if (at % 4096 == 4095)
            settings_progress(s->settings, "generating states", s->markings.keys.count, 0);
    }
    *range = s->range[at];
    return MGRE_OK;
}

static void *copy_list(struct pool *pool, const void *items, size_t count, size_t more, size_t size)
{
    void *copy = pool_array(pool, count + more, size);
    return copy && count ? memcpy(copy, items, count * size) : copy;
}

#define COPY_LIST(s, list, more)                                                                   \
    ((s)->view.list.item = copy_list(&(s)->pool, (s)->net->list.item, (s)->net->list.count, more,  \
                                     sizeof *(s)->net->list.item))

static mgre_status add_clock(struct timed_search *s, const struct transition *t, uint32_t move,
                             bool may_restart, mgre_error *err)
{
    if (s->timed->clocks == MOST_CLOCKS)
        return BLAME(t->at, err,
                     "'%s' is one fixed delay too many: %d can be solved together, and "
                     "'mgre simulate' takes any number",
                     t->name, MOST_CLOCKS);
    s->timed->clock[s->timed->clocks++] = (struct clock){move, t->delay->value};
    if (!may_restart)
        return MGRE_OK;
    struct net *view = &s->view;
    uint32_t variable = (uint32_t)view->variables.count++;
    view->variables.item[variable] = (struct variable){.name = t->name, .initial = 1, .most = 1};
    view->resets.item[view->resets.count++] = (struct reset){variable, t->guard, 0, true};
    s->tokens[variable] = 1;
    return MGRE_OK;
}

static mgre_status make_view(struct timed_search *s, mgre_error *err)
{
    const struct net *net = s->net;
    struct timed_chain *chain = &s->timed->chain;
    size_t count = net->transitions.count;
    if (!ageing_init(&s->ageing, net))
        return NO_MEMORY(err);
    s->view = *net;
    COPY_LIST(s, transitions, 0);
    COPY_LIST(s, variables, MOST_CLOCKS);
    COPY_LIST(s, resets, MOST_CLOCKS);
    COPY_LIST(s, rewards, s->ageing.parts.count);
    s->tokens = POOL_NEW(&s->pool, int64_t, net->variables.count + MOST_CLOCKS);
    s->key = POOL_NEW(&s->pool, uint64_t, net->variables.count + 1);
    s->transition_of = POOL_NEW(&s->pool, uint32_t, count + 1);
    chain->calendar.event = POOL_NEW(&s->pool, struct event, count);
    if (s->pool.failed || !markings_init(&s->markings, net->variables.count))
        return NO_MEMORY(err);
    ageing_add_to(&s->ageing, &s->view);
    bool has_immediates = net_features(net) & NET_IMMEDIATE;
    for (uint32_t i = 0; i < count; i++) {
        const struct transition *t = &net->transitions.item[i];
        if (t->kind != TRANSITION_EVENT && t->kind != TRANSITION_FIXED)
            continue;
        s->transition_of[++chain->jumps] = i;
        if (t->kind == TRANSITION_FIXED)
            TRY(add_clock(s, t, chain->jumps, has_immediates, err));
        else {
            chain->calendar.event[chain->calendar.count] = transition_event(t);
            chain->calendar.event[chain->calendar.count++].move = chain->jumps;
        }
    }
    return MGRE_OK;
}

static mgre_status describe_state(struct timed_search *s, uint32_t state, mgre_error *err)
{
    struct timed_net *timed = s->timed;
    struct chain *states = timed->states;
    bool holds;
    load(s, state);
    TRY(machine_is_down(s->machine, &holds, err));
    if (holds && !states->down && !(states->down = memory_array(states->states, sizeof(bool))))
        return NO_MEMORY(err);
    if (holds)
        states->down[state] = true;
    for (uint32_t i = 0; i < states->labels.names.count; i++) {
        TRY(machine_label(s->machine, i, &holds, err));
        states->labels.column[i][state] = holds;
    }
    for (uint32_t c = 0; c < timed->clocks; c++) {
        double runs;
        TRY(machine_rate(s->machine, s->transition_of[timed->clock[c].move], &runs, err));
        timed->running[state] |= (uint64_t)(runs > 0) << c;
    }
    return MGRE_OK;
}

/* `start` holds the initial distribution, as arcs. */
static mgre_status describe(struct timed_search *s, const struct arcs *start, mgre_error *err)
{
    struct timed_net *timed = s->timed;
    uint32_t count = timed->chain.states = s->markings.keys.count;
    double *initial = POOL_NEW(&s->pool, double, (size_t)count + 1);
    timed->chain.initial = initial;
    timed->running = POOL_NEW(&s->pool, uint64_t, count);
    timed->states = chain_new(count, 0);
    if (s->pool.failed || !timed->states || !net_describe(s->net, timed->states))
        return NO_MEMORY(err);
    for (const struct arc *arc = start->item; arc && arc < start->item + start->count; arc++)
        initial[arc->to == FAILURE_STATE ? count : arc->to] += arc->weight;
    for (uint32_t i = 0; i < count; i++)
        TRY(describe_state(s, i, err));
    timed->states->coverage = s->coverage;
    timed->states->markings = s->markings;
    s->markings = (struct markings){0};
    timed->chain.functions = ageing_functions(&s->ageing);
    return MGRE_OK;
}

static bool keep_only(struct timed_search *s, const struct markings *kept)
{
    int64_t *tokens = POOL_NEW(&s->pool, int64_t, kept->places);
    s->is_closed = tokens;
    for (size_t i = 0; s->is_closed && i < kept->keys.count; i++) {
        markings_get(kept, i, tokens);
        s->is_closed = add_marking(s, tokens) != NO_KEY;
    }
    return s->is_closed;
}

static mgre_status explore(struct timed_search *s, enum down_role role, mgre_error *err)
{
    TRY(make_view(s, err));
    TRY(machine_new(&s->view, role, s->settings, &s->machine, err));
    s->ageing.machine = s->machine;
    struct exits exits = {0};
    TRY(machine_start(s->machine, &exits, err));
    TRY(add_exits(s, &exits, (struct arc){.weight = 1}, 0, err));
    struct arcs start = s->timed->chain.arcs;
    s->timed->chain.arcs = (struct arcs){0};
    s->initial_count = s->markings.keys.count;
    mgre_status status = s->scope.kept && !keep_only(s, s->scope.kept)
                             ? NO_MEMORY(err)
                             : search_reach(s, s->scope.horizon, err);
    if (status == MGRE_OK)
        status = describe(s, &start, err);
    memory_free(start.item);
    return status;
}

mgre_status explore_timed(const struct net *net, enum down_role role, const mgre_settings *settings,
                          double coverage, struct timed_scope scope, struct timed_net **timed,
                          mgre_error *err)
{
    struct timed_net *fresh = memory_array(1, sizeof *fresh + sizeof *fresh->search);
    if (!fresh)
        return NO_MEMORY(err);
    fresh->search = (struct timed_search *)(fresh + 1);
    *fresh->search = (struct timed_search){
        fresh, net, settings, coverage, scope, .loaded = NO_STATE, .fired.words = 1};
    mgre_status status = explore(fresh->search, role, err);
    if (status == MGRE_OK)
        *timed = fresh;
    else
        timed_net_free(fresh);
    return status;
}

void timed_net_free(struct timed_net *timed)
{
    if (!timed)
        return;
    struct timed_search *s = timed->search;
    machine_free(s->machine);
    ageing_release(&s->ageing);
    markings_release(&s->markings);
    keys_release(&s->fired);
    memory_free(s->range);
    pool_release(&s->pool);
    chain_free(timed->states);
    memory_free(timed->chain.arcs.item);
    memory_free(timed->chain.gains.item);
    memory_free(timed->blocked.item);
    memory_free(timed->restarts);
    memory_free(timed);
}
