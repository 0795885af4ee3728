#include "net/stored.h"

#include "net/machine/machine.h"

/* The variables that follow a stored chain's own, and have no names. */
enum {
    HIDDEN_NUMBER,
    HIDDEN_DOWN,
    HIDDEN_DEADLOCK,
    HIDDEN_LABELS
};

static uint32_t own_variables(const struct chain *chain)
{
    return chain->markings.keys.count ? (uint32_t)chain->markings.places : 0;
}

struct net *net_of_chain(const struct chain *chain, uint32_t *number)
{
    struct net *net = net_new(NULL);
    if (!net)
        return NULL;
    struct exprs *store = net->store;
    uint32_t own = own_variables(chain);
    const struct names *labels = &chain->labels.names;
    *number = own + HIDDEN_NUMBER;
    for (uint32_t v = 0; v < own + HIDDEN_LABELS + labels->count; v++)
        NET_ADD(net, variables,
                (struct variable){.name = v < own ? chain->places.names.text[v] : ""});
    NET_ADD(net, conditions,
            (struct condition){expr_leaf(store, EXPR_VARIABLE, own + HIDDEN_DOWN), true, NO_NAME});
    for (uint32_t i = 0; i < labels->count; i++)
        NET_ADD(net, labels,
                (struct observable){labels->text[i], .value = expr_leaf(store, EXPR_VARIABLE,
                                                                        own + HIDDEN_LABELS + i)});
    NET_ADD(net, labels,
            (struct observable){"deadlock",
                                .value = expr_leaf(store, EXPR_VARIABLE, own + HIDDEN_DEADLOCK)});
    for (uint32_t i = 0; i < chain->rewards.names.count; i++)
        NET_ADD(net, rewards, (struct observable){.name = chain->rewards.names.text[i]});
    for (uint32_t i = 0; i < chain->parameters.names.count; i++)
        NET_ADD(net, inputs,
                (struct input){chain->parameters.names.text[i], .value = chain->parameters.value[i],
                               .variable = NO_NAME});
    if (!store->pool.failed)
        return net;
    net_free(net);
    return NULL;
}

static void fill_hidden(const struct chain *chain, uint32_t state, int64_t *hidden)
{
    struct chain_row row = chain_row(chain, state);
    hidden[HIDDEN_NUMBER] = state;
    hidden[HIDDEN_DOWN] = row.down;
    hidden[HIDDEN_DEADLOCK] = row.count == 0 && row.failure.fatal + row.failure.exposed == 0;
    for (uint32_t i = 0; i < chain->labels.names.count; i++)
        hidden[HIDDEN_LABELS + i] = chain->labels.column[i][state] != 0;
}

mgre_status net_observe(const struct net *net, const struct chain *chain, const struct expr *expr,
                        const bool *wanted, const mgre_settings *settings, double *values,
                        mgre_error *err)
{
    TRY(net_check(net, err));
    struct observable observed = {"this value", expr->at, expr};
    struct net view = {
        .store = net->store, .variables = net->variables, .rewards = {&observed, 1, 1}};
    uint32_t own = own_variables(chain);
    struct machine *machine;
    TRY(machine_new(&view, DOWN_GOES_ON, settings, &machine, err));
    int64_t *tokens = memory_array(net->variables.count, sizeof *tokens);
    mgre_status status = tokens ? MGRE_OK : NO_MEMORY(err);
    for (uint32_t i = 0; tokens && i < chain->states && status == MGRE_OK; i++) {
        if (wanted && !wanted[i])
            continue;
        if (own)
            markings_get(&chain->markings, i, tokens);
        if (net->variables.count > own)
            fill_hidden(chain, i, tokens + own);
        machine_load(machine, tokens);
        status = machine_reward(machine, 0, &values[i], err);
    }
    memory_free(tokens);
    machine_free(machine);
    return status;
}
