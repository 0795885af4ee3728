#include "net/net.h"

#include <stdarg.h>
#include <stdio.h>

struct net *net_new(struct exprs *store)
{
    struct net *net = memory_array(1, sizeof *net + (store ? 0 : sizeof *store));
    if (net)
        *net = (struct net){.store = store ? store : (struct exprs *)(net + 1),
                            .owns_store = !store,
                            .baseline = NAN};
    return net;
}

void net_free(struct net *net)
{
    if (!net)
        return;
    void *lists[] = {net->variables.item,  net->transitions.item, net->actions.item,
                     net->conditions.item, net->resets.item,      net->rewards.item,
                     net->labels.item,     net->impulses.item,    net->inputs.item,
                     net->notes.item,      net->swaps.item};
    for (size_t i = 0; i < COUNT_OF(lists); i++)
        memory_free(lists[i]);
    if (net->owns_store)
        exprs_release(net->store);
    memory_free(net);
}

#define COPY_LIST(copy, net, list)                                                                 \
    for (size_t i = 0; i < (net)->list.count; i++)                                                 \
    NET_ADD(copy, list, (net)->list.item[i])

struct net *net_copy(const struct net *net)
{
    struct net *copy = net_new(net->store);
    if (!copy)
        return NULL;
    copy->name = net->name;
    copy->unit = net->unit;
    copy->coverage = net->coverage;
    copy->is_declarative = net->is_declarative;
    copy->life = net->life;
    copy->baseline = net->baseline;
    COPY_LIST(copy, net, variables);
    COPY_LIST(copy, net, transitions);
    COPY_LIST(copy, net, actions);
    COPY_LIST(copy, net, conditions);
    COPY_LIST(copy, net, resets);
    COPY_LIST(copy, net, rewards);
    COPY_LIST(copy, net, labels);
    COPY_LIST(copy, net, impulses);
    COPY_LIST(copy, net, inputs);
    if (!net->store->pool.failed)
        return copy;
    net_free(copy);
    return NULL;
}

#define REWRITE_LIST(list, field)                                                                  \
    for (size_t i = 0; i < net->list.count; i++)                                                   \
    net->list.item[i].field = expr_rewrite(rewriter, net->list.item[i].field)

void net_rewrite(struct net *net, struct rewriter *rewriter)
{
    REWRITE_LIST(transitions, guard);
    REWRITE_LIST(transitions, rate);
    REWRITE_LIST(transitions, priority);
    REWRITE_LIST(transitions, delay);
    REWRITE_LIST(transitions, period);
    REWRITE_LIST(transitions, body);
    REWRITE_LIST(actions, body);
    REWRITE_LIST(conditions, holds);
    REWRITE_LIST(resets, when);
    REWRITE_LIST(rewards, value);
    REWRITE_LIST(labels, value);
    REWRITE_LIST(impulses, value);
    net->life = expr_rewrite(rewriter, net->life);
}

const char *net_name(struct net *net, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    size_t size = (size_t)vsnprintf(NULL, 0, format, arguments) + 1;
    va_end(arguments);
    char *name = pool_array(&net->store->pool, size, 1);
    if (!name)
        return "";
    va_start(arguments, format);
    vsnprintf(name, size, format, arguments);
    va_end(arguments);
    return name;
}

void net_add_erlang(struct net *net, struct transition transition, double stages)
{
    struct exprs *store = net->store;
    if (stages > 1) {
        uint32_t number = (uint32_t)net->variables.count;
        const struct expr *clock = expr_leaf(store, EXPR_VARIABLE, number);
        const struct expr *last = expr_number(store, stages - 1);
        const struct expr *guard = transition.guard;
        struct transition stage = {
            .name = net_name(net, "%s.stage", transition.name),
            .at = transition.at,
            .guard = EXPR(store, EXPR_AND, 0, guard, expr_binary(store, OP_LESS, clock, last)),
            .rate = transition.rate,
            .body = EXPR(store, EXPR_ASSIGN, 0, clock,
                         expr_binary(store, OP_ADD, clock, expr_number(store, 1)))};
        NET_ADD(net, variables, (struct variable){.name = stage.name, .most = (int64_t)stages - 1});
        NET_ADD(net, transitions, stage);
        NET_ADD(net, resets, (struct reset){number, guard, 0, true});
        transition.guard =
            EXPR(store, EXPR_AND, 0, guard, expr_binary(store, OP_EQUAL, clock, last));
        transition.body =
            EXPR(store, EXPR_BLOCK, 0, EXPR(store, EXPR_ASSIGN, 0, clock, expr_number(store, 0)),
                 transition.body);
    }
    NET_ADD(net, transitions, transition);
}

unsigned net_features(const struct net *net)
{
    unsigned features = 0;
    for (size_t i = 0; i < net->transitions.count; i++) {
        const struct transition *t = &net->transitions.item[i];
        features |= 1U << t->kind | (t->covered ? NET_COVERED : 0U) |
                    (t->rate && (t->rate->traits & READS_TIME) ? NET_AGES : 0U);
    }
    for (size_t i = 0; i < net->conditions.count; i++)
        features |= net->conditions.item[i].is_down ? NET_DOWN : NET_FAILED;
    return features;
}

bool net_may_fail(const struct net *net, enum down_role role, double coverage)
{
    unsigned ways =
        NET_FAILED | (role == DOWN_IS_FAILURE ? NET_DOWN : 0U) | (coverage < 1 ? NET_COVERED : 0U);
    bool may_fail = net_features(net) & ways;
    for (size_t i = 0; i < net->transitions.count; i++)
        may_fail |= (net->transitions.item[i].body->traits & MAY_FAIL) != 0;
    for (size_t i = 0; i < net->actions.count; i++)
        may_fail |= (net->actions.item[i].body->traits & MAY_FAIL) != 0;
    return may_fail;
}

bool net_describe(const struct net *net, struct chain *chain)
{
    chain->coverage = net->coverage ? net->coverage->value : 1;
    chain->baseline = net->baseline;
    chain->unit = net->unit;
    bool done = !net->name || (chain->name = memory_string(net->name));
    for (size_t i = 0; done && i < net->inputs.count; i++)
        if (net->inputs.item[i].variable == NO_NAME)
            done =
                values_set(&chain->parameters, net->inputs.item[i].name, net->inputs.item[i].value);
    bool has_rates = net_has_places(net);
    for (size_t i = 0; done && i < net->variables.count; i++) {
        const struct variable *v = &net->variables.item[i];
        done = values_set(&chain->places, v->name, has_rates || v->rate != 0 ? v->rate : NAN);
    }
    for (size_t i = 0; done && i < net->rewards.count; i++)
        done = columns_add(&chain->rewards, net->rewards.item[i].name, chain->states);
    for (size_t i = 0; done && i < net->labels.count; i++)
        done = columns_add(&chain->labels, net->labels.item[i].name, chain->states);
    return done;
}
