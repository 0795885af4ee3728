/* Each transition has two numbers, and so has the start. The texts of the store follow. */
#include "explore/causes.h"

#include "base/error.h"

uint32_t cause_last(size_t transition)
{
    return 2 * (uint32_t)transition;
}

uint32_t cause_uncovered(size_t transition)
{
    return cause_last(transition) + 1;
}

uint32_t cause_named(const struct net *net, uint32_t text)
{
    return cause_last(net->transitions.count + 1) + text;
}

uint32_t cause_count(const struct net *net)
{
    return cause_named(net, net->store->texts.count);
}

uint32_t cause_of(const struct net *net, const struct share *loss)
{
    return loss->number < CAUSE_BELOW_RANGE ? cause_named(net, loss->number)
                                            : cause_last(loss->transition);
}

void cause_name(const struct net *net, uint32_t cause, mgre_error *name)
{
    if (cause >= cause_named(net, 0))
        error_set(name, "%s", net->store->texts.text[cause - cause_named(net, 0)]);
    else if (cause / 2 == net->transitions.count)
        error_set(name, "start");
    else
        error_set(name, "%s%s", net->transitions.item[cause / 2].name,
                  cause % 2 ? " (uncovered)" : "");
}
