#include "study/simulation/dynamics.h"

#include "math/distributions.h"

#include <string.h>

#define LEAST_STEP 0.01 /* of distance, for a jump that is certain */

enum {
    MOST_SWEEPS = 8 /* distances only steer the sampling, so they need not be exact */
};

static mgre_status list_initial(struct dynamics *s, mgre_error *err)
{
    const struct chain *chain = s->chain;
    size_t most = (chain->initial ? chain->states : 1) + (size_t)1;
    struct outcome *outcomes = POOL_NEW(&s->pool, struct outcome, most);
    struct change *steps = POOL_NEW(&s->pool, struct change, most);
    if (s->pool.failed)
        return NO_MEMORY(err);
    size_t count = 0;
    for (uint32_t i = 0; i <= chain->states; i++) {
        double chance = i < chain->states ? chain_initial(chain, i) : chain->initially_failed;
        if (chance == 0 && chain->states > 0)
            continue;
        steps[count] = (struct change){0, i < chain->states ? i : FAILURE_STATE};
        outcomes[count] = dynamics_outcome(s, &steps[count], chance);
        count++;
    }
    s->initial = (struct outcomes){outcomes, count};
    return MGRE_OK;
}

static mgre_status init_chain(struct dynamics *s, mgre_model *model, mgre_error *err)
{
    TRY(model_whole_chain(model, &s->chain, err));
    s->variables = 1;
    s->home = POOL_NEW(&s->pool, int64_t, 1);
    s->exit = POOL_NEW(&s->pool, double, s->chain->states);
    s->distance = POOL_NEW(&s->pool, double, s->chain->states);
    if (s->pool.failed)
        return NO_MEMORY(err);
    s->coverage = model_coverage(model);
    s->uncovered = complement(s->coverage);
    for (uint32_t i = 0; i < s->chain->states; i++) {
        struct chain_row row = chain_row(s->chain, i);
        for (uint32_t e = 0; e < row.count + CHAIN_LOSSES; e++)
            s->exit[i] += dynamics_edge_rate(s, i, e);
    }
    return list_initial(s, err);
}

/* Minus the logarithm of the chance of the likeliest path from home, by Bellman and Ford. */
static void find_distances(struct dynamics *s)
{
    const struct chain *chain = s->chain;
    for (uint32_t i = 0; i < chain->states; i++)
        s->distance[i] = i == s->home[0] ? 0 : INFINITY;
    bool changed = true;
    for (int sweep = 0; sweep < MOST_SWEEPS && changed; sweep++) {
        changed = false;
        for (uint32_t k = 0; k < chain->states; k++) {
            uint32_t i = sweep % 2 ? chain->states - 1 - k : k;
            struct chain_row row = chain_row(chain, i);
            for (uint32_t e = 0; isfinite(s->distance[i]) && e < row.count; e++) {
                double *known = &s->distance[row.target[e]];
                double through = s->distance[i] + LEAST_STEP;
                through -= through < *known ? log(dynamics_edge_rate(s, i, e) / s->exit[i]) : 0;
                changed |= through < *known;
                *known = through < *known ? through : *known;
            }
        }
    }
}

#define COPY_LIST(s, list, more)                                                                   \
    copy_list(&(s)->pool, &(s)->net.list.item, (s)->net.list.count, more,                          \
              sizeof *(s)->net.list.item)

static void copy_list(struct pool *pool, void *list_at, size_t count, size_t more, size_t size)
{
    void *copy = pool_array(pool, count + more, size);
    void *original;
    memcpy(&original, list_at, sizeof original);
    if (copy && count)
        memcpy(copy, original, count * size);
    memcpy(list_at, &copy, sizeof copy);
}

/* A guard may fail and hold again between two states, while immediate transitions fire. Only a
 * reset sees that. */
static uint32_t add_running(struct dynamics *s, const struct transition *t)
{
    struct net *net = &s->net;
    uint32_t variable = (uint32_t)net->variables.count++;
    net->variables.item[variable] = (struct variable){.name = t->name, .most = 1};
    net->resets.item[net->resets.count++] = (struct reset){variable, t->guard, 0, .negated = true};
    return variable;
}

static void add_timer(struct dynamics *s, uint32_t transition, unsigned features)
{
    const struct transition *t = &s->net.transitions.item[transition];
    struct timer *timer = &s->timers[s->timer_count++];
    *timer = (struct timer){transition, NULL, NO_NAME};
    if (t->kind == TRANSITION_EVENT) {
        struct event *event = &s->calendar.event[s->calendar.count++];
        *event = transition_event(t);
        timer->event = event;
    } else if (features & NET_IMMEDIATE) {
        timer->running = add_running(s, t);
    }
}

static mgre_status init_net(struct dynamics *s, const struct net *net, mgre_error *err)
{
    unsigned features = net_features(net);
    size_t most = features & (NET_FIXED | NET_EVENT) ? net->transitions.count : 0;
    s->net = *net;
    s->has_delays = features & NET_FIXED;
    s->ages = features & NET_AGES;
    s->timers = POOL_NEW(&s->pool, struct timer, most);
    s->calendar.event = POOL_NEW(&s->pool, struct event, most);
    COPY_LIST(s, variables, most);
    COPY_LIST(s, resets, most);
    s->home = POOL_NEW(&s->pool, int64_t, net->variables.count + most);
    s->is_clock = POOL_NEW(&s->pool, bool, net->variables.count + most);
    if (s->pool.failed)
        return NO_MEMORY(err);
    for (uint32_t i = 0; i < most; i++)
        if (1U << net->transitions.item[i].kind & (NET_FIXED | NET_EVENT))
            add_timer(s, i, features);
    s->variables = s->net.variables.count;
    for (size_t v = 0; v < s->variables; v++)
        s->home[v] = s->net.variables.item[v].initial;
    for (size_t i = 0; i < s->net.resets.count; i++)
        s->is_clock[s->net.resets.item[i].variable] = true;
    return MGRE_OK;
}

mgre_status dynamics_init(struct dynamics *s, mgre_model *model, enum down_role role,
                          mgre_error *err)
{
    const struct net *net;
    *s = (struct dynamics){.settings = &model->settings, .role = role};
    TRY(model_net(model, &net, err));
    if (net) {
        s->coverage = model_coverage(model);
        return init_net(s, net, err);
    }
    TRY(init_chain(s, model, err));
    find_distances(s);
    return MGRE_OK;
}

void dynamics_move_home(struct dynamics *s, struct snapshot *home)
{
    for (size_t i = 0; i < home->count; i++)
        s->home[home->away[i].variable] = home->away[i].tokens;
    if (s->chain && home->count)
        find_distances(s);
    home->count = 0;
}
