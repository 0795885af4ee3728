/* What holds in each state of a chain that came from a net. */
#include "explore/cursor.h"
#include "explore/explore.h"

static bool earns_at_once(const struct net *net)
{
    for (size_t i = 0; i < net->impulses.count; i++)
        if (net->transitions.item[net->impulses.item[i].transition].kind == TRANSITION_IMMEDIATE)
            return true;
    return false;
}

/* Immediate transitions earn at the rate of the timed ones that lead to them. */
mgre_status explore_rewards(struct machine *machine, double coverage, double *rates,
                            mgre_error *err)
{
    const struct net *net = machine_net(machine);
    struct exits exits = {.itemizes = true};
    for (size_t i = 0; i < net->rewards.count; i++)
        TRY(machine_reward(machine, i, &rates[i], err));
    if (net->impulses.count && earns_at_once(net))
        TRY(machine_expand(machine, &exits, err));
    for (size_t i = 0; i < exits.earning_count; i++)
        rates[exits.earnings[i].number] += rate_at(exits.earnings[i].rate, coverage);
    return MGRE_OK;
}

static mgre_status describe_state(struct machine *machine, struct chain *chain, uint32_t state,
                                  double *rates, mgre_error *err)
{
    bool holds;
    TRY(machine_is_down(machine, &holds, err));
    if (holds && !chain->down && !(chain->down = memory_array(chain->states, sizeof(bool))))
        return NO_MEMORY(err);
    if (holds)
        chain->down[state] = true;
    TRY(explore_rewards(machine, chain->coverage, rates, err));
    for (uint32_t i = 0; i < chain->rewards.names.count; i++)
        chain->rewards.column[i][state] = rates[i];
    for (uint32_t i = 0; i < chain->labels.names.count; i++) {
        TRY(machine_label(machine, i, &holds, err));
        chain->labels.column[i][state] = holds;
    }
    return MGRE_OK;
}

mgre_status explore_describe(struct machine *machine, double coverage, struct chain *chain,
                             mgre_error *err)
{
    const struct net *net = machine_net(machine);
    if (!net_describe(net, chain))
        return NO_MEMORY(err);
    chain->coverage = coverage;
    bool has_work = net->rewards.count || net->labels.count ||
                    (machine_role(machine) == DOWN_GOES_ON && (net_features(net) & NET_DOWN));
    struct cursor cursor = {.machine = machine, .markings = &chain->markings};
    double *rates = memory_array(net->rewards.count, sizeof *rates);
    mgre_status status = rates ? MGRE_OK : NO_MEMORY(err);
    for (uint32_t i = 0; has_work && status == MGRE_OK && i < chain->states; i++)
        status = cursor_load(&cursor, markings_key(&chain->markings, i))
                     ? describe_state(machine, chain, i, rates, err)
                     : NO_MEMORY(err);
    cursor_release(&cursor);
    memory_free(rates);
    return status;
}
