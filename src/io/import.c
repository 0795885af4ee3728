#include "io/import.h"

#include "chain/adjacency.h"
#include "text/units.h"

#include <string.h>

mgre_status import_begin(struct import *import, mgre_error *err)
{
    import->builder.settings = import->settings;
    import->chain = chain_new(0, 0);
    if (!import->chain)
        return NO_MEMORY(err);
    mgre_status status = unit_named(import->options.unit, &import->chain->unit, err);
    if (status != MGRE_OK)
        error_prepend(err, "--unit: ");
    return status;
}

void import_release(struct import *import)
{
    builder_release(&import->builder);
    chain_free(import->chain);
    memory_free(import->reached);
    memory_free(import->typed);
}

mgre_status import_edge(struct import *import, uint32_t from, uint32_t to, double rate,
                        mgre_error *err)
{
    if (import->text)
        text_progress(import->text, import->builder.count + 1, 0);
    return builder_add(&import->builder, from, to, (struct rate){rate, 0}, err);
}

mgre_status import_column(struct import *import, struct columns *columns, const char *name,
                          double **column, mgre_error *err)
{
    *column = columns_add(columns, name, import->states);
    return *column ? MGRE_OK : NO_MEMORY(err);
}

mgre_status import_build(struct import *import, mgre_error *err)
{
    struct chain *built;
    mgre_status status = builder_finish(&import->builder, import->states, &built, err);
    builder_release(&import->builder);
    if (status == MGRE_EINPUT)
        error_prepend(err, "%s: ", import->name);
    TRY(status);
    struct chain *chain = import->chain;
    const struct chain empty = *chain;
    chain->states = built->states;
    chain->row = built->row;
    chain->target = built->target;
    chain->rate = built->rate;
    chain->failure = built->failure;
    *built = (struct chain){
        .row = empty.row, .target = empty.target, .rate = empty.rate, .failure = empty.failure};
    chain_free(built);
    chain->down = memory_array(chain->states, sizeof *chain->down);
    return chain->down ? MGRE_OK : NO_MEMORY(err);
}

mgre_status import_search(struct import *import, mgre_error *err)
{
    const struct chain *chain = import->chain;
    import->reached = memory_array(chain->states, sizeof *import->reached);
    uint32_t *queue = import->reached ? memory_array(chain->states, sizeof *queue) : NULL;
    if (!queue)
        return NO_MEMORY(err);
    uint32_t count = 0;
    for (uint32_t i = 0; i < chain->states; i++)
        if (chain->initial ? chain->initial[i] > 0 : i == import->first)
            import->reached[queue[count++] = i] = true;
    const struct adjacency edges = {chain->states, chain->row, .target = chain->target};
    adjacency_search(&edges, queue, count, import->reached, NULL);
    memory_free(queue);
    return MGRE_OK;
}

static bool earns(const struct chain *chain, uint32_t state)
{
    for (uint32_t i = 0; i < chain->rewards.names.count; i++)
        if (chain->rewards.column[i][state] != 0)
            return true;
    return false;
}

bool import_is_final(const struct import *import, uint32_t state)
{
    bool is_stated = import->typed && !import->options.failed &&
                     import->typed[state].condition == CONDITION_DOWN;
    return import->chain->down[state] && import_is_dead_end(import, state) && !is_stated &&
           !import->options.keep_failed && !earns(import->chain, state);
}

/* Leaves the final states unreachable. */
static void redirect_to_failure(struct chain *chain, const bool *is_final)
{
    size_t kept = 0;
    for (uint32_t i = 0; i < chain->states; i++) {
        size_t first = kept;
        for (size_t e = chain->row[i]; e < chain->row[i + 1]; e++) {
            if (is_final[chain->target[e]]) {
                chain->failure[i].fatal += chain->rate[e].plain;
            } else {
                chain->target[kept] = chain->target[e];
                chain->rate[kept++] = chain->rate[e];
            }
        }
        chain->row[i] = first;
    }
    chain->row[chain->states] = kept;
}

/* Returns a state that the chain may start in, or NO_STATE if it surely starts failed. */
static uint32_t redirect_start(struct chain *chain, uint32_t first, const bool *is_final)
{
    if (!chain->initial)
        return is_final[first] ? NO_STATE : first;
    first = NO_STATE;
    for (uint32_t i = 0; i < chain->states; i++) {
        if (is_final[i]) {
            chain->initially_failed += chain->initial[i];
            chain->initial[i] = 0;
        } else if (chain->initial[i] > 0 && first == NO_STATE) {
            first = i;
        }
    }
    if (first == NO_STATE) {
        memory_free(chain->initial);
        chain->initial = NULL;
        chain->initially_failed = 0;
    }
    return first;
}

mgre_status import_finish(struct import *import, struct chain **finished, mgre_error *err)
{
    struct chain *chain = import->chain;
    bool *is_final = memory_array(chain->states, sizeof *is_final);
    if (!is_final)
        return NO_MEMORY(err);
    for (uint32_t i = 0; i < chain->states; i++)
        is_final[i] = import_is_final(import, i);
    redirect_to_failure(chain, is_final);
    uint32_t first = redirect_start(chain, import->first, is_final);
    memory_free(is_final);
    TRY(first == NO_STATE ? chain_renumber(chain, NULL, 0, err) : chain_order(chain, first, err));
    if (!memchr(chain->down, true, chain->states)) {
        memory_free(chain->down);
        chain->down = NULL;
    }
    *finished = chain;
    import->chain = NULL;
    return MGRE_OK;
}

mgre_status import_check_type(struct text *text, const char *type, mgre_error *err)
{
    if (name_equals_loosely(type, "CTMC"))
        return MGRE_OK;
    return TEXT_FAIL(text, err, "the model's type is %.80s, and mgre reads only a CTMC", type);
}
