#include "chain/chain.h"
#include "base/memory.h"

#include <math.h>
#include <stdlib.h>

struct chain *chain_new(uint32_t states, size_t edges)
{
    struct chain *chain = memory_array(1, sizeof *chain);
    if (!chain)
        return NULL;
    *chain = (struct chain){
        .states = states,
        .row = memory_array((size_t)states + 1, sizeof *chain->row),
        .target = memory_array(edges, sizeof *chain->target),
        .rate = states ? memory_array(edges, sizeof *chain->rate) : NULL,
        .failure = states ? memory_array(states, sizeof *chain->failure) : NULL,
        .coverage = 1,
        .baseline = NAN,
    };
    if (chain->row && chain->target && (!states || (chain->rate && chain->failure)))
        return chain;
    chain_free(chain);
    return NULL;
}

void values_release(struct values *values)
{
    names_release(&values->names);
    memory_free(values->value);
    values->value = NULL;
}

static void columns_release(struct columns *columns)
{
    for (uint32_t i = 0; i < columns->names.count; i++)
        memory_free(columns->column[i]);
    memory_free(columns->column);
    columns->column = NULL;
    names_release(&columns->names);
}

void chain_free(struct chain *chain)
{
    if (!chain)
        return;
    memory_free(chain->row);
    memory_free(chain->target);
    memory_free(chain->rate);
    memory_free(chain->code);
    memory_free(chain->table.rate);
    memory_free(chain->table.slot);
    memory_free(chain->failure);
    memory_free(chain->cut);
    memory_free(chain->down);
    memory_free(chain->initial);
    memory_free(chain->name);
    values_release(&chain->parameters);
    values_release(&chain->places);
    markings_release(&chain->markings);
    names_release(&chain->state_names);
    columns_release(&chain->rewards);
    columns_release(&chain->labels);
    memory_free(chain);
}

bool values_set(struct values *values, const char *name, double value)
{
    if (!RESIZE(values->value, (size_t)values->names.count + 1))
        return false;
    uint32_t index = names_add(&values->names, name);
    if (index == NO_NAME)
        return false;
    values->value[index] = value;
    return true;
}

bool values_copy(struct values *to, const struct values *from)
{
    for (uint32_t i = 0; i < from->names.count; i++)
        if (!values_set(to, from->names.text[i], from->value[i]))
            return false;
    return true;
}

double *columns_add(struct columns *columns, const char *name, size_t states)
{
    uint32_t index = names_find(&columns->names, name);
    if (index != NO_NAME)
        return columns->column[index];
    index = columns->names.count;
    double *column = memory_array(states, sizeof *column);
    if (!column || !RESIZE(columns->column, (size_t)index + 1) ||
        names_add(&columns->names, name) == NO_NAME) {
        memory_free(column);
        return NULL;
    }
    return columns->column[index] = column;
}

size_t chain_transitions(const struct chain *chain)
{
    double c = chain->coverage;
    size_t count = chain->row[chain->states];
    for (uint32_t i = 0; i < chain->states; i++) {
        struct chain_row row = chain_row(chain, i);
        for (size_t e = 0; c == 0 && e < row.count; e++)
            count -= row_rate(&row, e).plain == 0;
        count += row.failure.fatal > 0 || (c < 1 && row.failure.exposed > 0);
        count += rate_at(row.cut.rate, c) > 0;
    }
    return count;
}

bool chain_has_coverage(const struct chain *chain)
{
    for (uint32_t i = 0; chain->failure && i < chain->states; i++)
        if (chain->failure[i].exposed > 0)
            return true;
    return false;
}
