#include "net/net.h"
#include "base/memory.h"

#include "net/syntax.h"

#include <stdlib.h>
#include <string.h>

static mgre_status read_into(struct net *net, struct text *text, const mgre_settings *settings,
                             mgre_error *err)
{
    TRY(source_read(&net->source, text, err));
    TRY(net_parse(net, settings, err));
    TRY(net_check(net, settings, err));
    return net_load_tables(net, settings, err);
}

mgre_status net_read(struct text *text, const mgre_settings *settings, struct net **net,
                     mgre_error *err)
{
    struct net *fresh = memory_array(1, sizeof *fresh);
    if (!fresh)
        return NO_MEMORY(err);
    atomic_init(&fresh->owners, 1);
    mgre_status status = read_into(fresh, text, settings, err);
    if (status == MGRE_OK)
        *net = fresh;
    else
        net_free(fresh);
    return status;
}

struct net *net_share(struct net *net)
{
    atomic_fetch_add(&net->owners, 1);
    return net;
}

void net_free(struct net *net)
{
    if (!net || atomic_fetch_sub(&net->owners, 1) > 1)
        return;
    for (size_t i = 0; i < net->all[SYMBOL_TABLE].count; i++)
        cache_release(&net->all[SYMBOL_TABLE].item[i]->table);
    for (size_t kind = 0; kind < SYMBOL_KINDS; kind++)
        memory_free(net->all[kind].item);
    for (size_t kind = 0; kind < SCOPE_KINDS; kind++) {
        names_release(&net->scopes[kind].names);
        memory_free(net->scopes[kind].symbols.item);
    }
    memory_free(net->params_in_order.item);
    source_release(&net->source);
    pool_release(&net->pool);
    memory_free(net);
}

size_t net_params(const struct net *net)
{
    return net->all[SYMBOL_PARAM].count;
}

size_t net_places(const struct net *net)
{
    return net->all[SYMBOL_PLACE].count;
}

static const struct symbol *input_symbol(const struct net *net, size_t input)
{
    return input < net_params(net) ? net->all[SYMBOL_PARAM].item[input]
                                   : net->all[SYMBOL_PLACE].item[input - net_params(net)];
}

const char *net_input_name(const struct net *net, size_t input)
{
    return input_symbol(net, input)->name;
}

bool net_has_input(const struct net *net, size_t input)
{
    const struct symbol *symbol = input_symbol(net, input);
    return input < net_params(net) || (symbol->rate && symbol->rate_is_used);
}

static mgre_status find_among(const struct names *names, const char *name, bool is_rate,
                              uint32_t *found, mgre_error *err)
{
    *found = names_find_loosely(names, name);
    if (*found != NO_NAME)
        return MGRE_OK;
    error_set(err, "the net has no %s '%s'", is_rate ? "place" : "param", name);
    name_suggest(err, name, names->text, names->count);
    return MGRE_EARGUMENT;
}

mgre_status net_find_input(const struct net *net, const char *name, bool is_rate, size_t *input,
                           mgre_error *err)
{
    const struct symbols *symbols = &net->all[is_rate ? SYMBOL_PLACE : SYMBOL_PARAM];
    struct names names = {0};
    mgre_status status = MGRE_OK;
    for (size_t i = 0; i < symbols->count && status == MGRE_OK; i++)
        if (names_add(&names, symbols->item[i]->name) == NO_NAME)
            status = NO_MEMORY(err);
    uint32_t found = 0;
    if (status == MGRE_OK)
        status = find_among(&names, name, is_rate, &found, err);
    names_release(&names);
    TRY(status);
    *input = found + (is_rate ? net_params(net) : 0);
    if (net_has_input(net, *input))
        return MGRE_OK;
    return FAIL(err, MGRE_EARGUMENT, "place '%s' %s", name,
                input_symbol(net, *input)->rate ? "has a rate, but no transition is 'on' it"
                                                : "is declared without a rate");
}

bool net_has_coverage(const struct net *net)
{
    for (size_t t = 0; t < net->all[SYMBOL_TRANSITION].count; t++)
        if (net->all[SYMBOL_TRANSITION].item[t]->covered)
            return true;
    return false;
}

bool net_has_down(const struct net *net)
{
    return net->clauses[CLAUSE_DOWN] != NULL;
}

const char *net_title(const struct net *net)
{
    return net->name;
}
