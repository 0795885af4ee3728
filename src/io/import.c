#include "io/import.h"
#include "base/memory.h"

#include "base/settings.h"
#include "io/formats.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

mgre_status import_edge(struct import *import, uint32_t from, uint32_t to, double rate,
                        mgre_error *err)
{
    io_progress(import->text, import->builder.count + 1, 0);
    return builder_add(&import->builder, from, to, (struct rate){rate, 0}, err);
}

mgre_status import_column(struct import *import, struct columns *columns, const char *name,
                          double **column, mgre_error *err)
{
    *column = columns_add(columns, name, import->states);
    if (!*column)
        return NO_MEMORY(err);
    return io_check_memory(import->text, import->chain, import->states, 0, err);
}

mgre_status import_build(struct import *import, mgre_error *err)
{
    struct chain *built;
    mgre_status status = builder_finish(&import->builder, import->states, &built, err);
    builder_release(&import->builder);
    if (status == MGRE_EINPUT)
        error_prepend(err, "%s: ", text_name(import->text));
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

static bool earns(const struct chain *chain, uint32_t state)
{
    for (uint32_t i = 0; i < chain->rewards.names.count; i++)
        if (chain->rewards.column[i][state] != 0)
            return true;
    return false;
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

mgre_status import_settle(struct import *import, uint32_t initial, const bool *keeps_down,
                          mgre_error *err)
{
    struct chain *chain = import->chain;
    bool *is_final = memory_array(chain->states, sizeof *is_final);
    if (!is_final)
        return NO_MEMORY(err);
    for (uint32_t i = 0; i < chain->states; i++)
        is_final[i] = chain->down[i] && chain->row[i] == chain->row[i + 1] && !earns(chain, i) &&
                      !(keeps_down && keeps_down[i]);
    redirect_to_failure(chain, is_final);
    bool starts_failed = is_final[initial];
    memory_free(is_final);
    TRY(starts_failed ? chain_renumber(chain, NULL, 0, err) : chain_order(chain, initial, err));
    if (!memchr(chain->down, true, chain->states)) {
        memory_free(chain->down);
        chain->down = NULL;
    }
    return MGRE_OK;
}

static mgre_status mark_failed(struct import *import, mgre_error *err)
{
    struct chain *chain = import->chain;
    const struct names *names = &chain->labels.names;
    const char *given = import->options->failed;
    bool is_negated = given && *given == '!';
    const char *name = given ? given + is_negated : FAILED_LABEL;
    uint32_t label = names_find_loosely(names, name);
    if (label == NO_NAME && given) {
        error_set(err, "%s has no label '%.80s' for --failed", text_name(import->text), name);
        name_suggest(err, name, names->text, names->count);
        return MGRE_EARGUMENT;
    }
    if (label == NO_NAME) {
        error_set(err,
                  "%s has no label '" FAILED_LABEL
                  "', so say which states are failed with --failed LABEL or '!LABEL'",
                  text_name(import->text));
        name_list(err, names->text, names->count);
        return MGRE_EINPUT;
    }
    for (uint32_t i = 0; i < chain->states; i++)
        chain->down[i] = (chain->labels.column[label][i] != 0) != is_negated;
    return MGRE_OK;
}

static mgre_status find_initial(const struct import *import, uint32_t *initial, mgre_error *err)
{
    const char *given = import->options->initial;
    if (given) {
        uint64_t state;
        const char *end = number_scan_count(given, &state);
        if (!end || *end || state >= import->states)
            return FAIL(err, MGRE_EARGUMENT,
                        "--initial '%.80s' is not a state of %s, which has 0 to %" PRIu32, given,
                        text_name(import->text), import->states - 1);
        *initial = (uint32_t)state;
        return MGRE_OK;
    }
    const struct columns *labels = &import->chain->labels;
    uint32_t label = names_find(&labels->names, INITIAL_LABEL);
    if (label == NO_NAME)
        return MGRE_OK;
    uint32_t count = 0;
    for (uint32_t i = 0; i < import->states; i++)
        if (labels->column[label][i] != 0 && count++ == 0)
            *initial = i;
    if (count != 1)
        return FAIL(err, MGRE_EINPUT,
                    "%s: %" PRIu32 " states have the label '" INITIAL_LABEL
                    "'; choose one with --initial NUMBER",
                    text_name(import->text), count);
    return MGRE_OK;
}

mgre_status import_settle_by_labels(struct import *import, mgre_error *err)
{
    if (import->states == 0)
        return FAIL(err, MGRE_EINPUT, "%s: the model has no states", text_name(import->text));
    uint32_t initial = 0;
    TRY(mark_failed(import, err));
    TRY(find_initial(import, &initial, err));
    for (uint32_t i = 0; i < import->states; i++) { /* so that results show the file's numbers */
        char name[NUMBER_SIZE];
        number_format_count(name, i);
        if (names_add(&import->chain->state_names, name) == NO_NAME)
            return NO_MEMORY(err);
    }
    return import_settle(import, initial, NULL, err);
}

mgre_status import_check_type(struct text *text, const char *type, mgre_error *err)
{
    if (name_equals_loosely(type, "CTMC"))
        return MGRE_OK;
    return TEXT_FAIL(text, err, "the model's type is %.80s, and mgre reads only a CTMC", type);
}
