/* The .sta and .lab parts of a PRISM model. */
#include "base/memory.h"
#include "io/prism/prism.h"
#include "io/words.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Turns "(a,b)" into the words "a b". */
static mgre_status open_tuple(struct text *text, char *at, char **words, mgre_error *err)
{
    at = skip_blanks(at);
    *words = *at == '(' ? cut_enclosed(&at, ')') : NULL;
    if (!*words)
        return TEXT_FAIL(text, err, "expected a list in round brackets, not '%.80s'", at);
    blank_out(*words, ',');
    *words = skip_blanks(*words);
    return expect_end(text, at, err);
}

static mgre_status read_valuation(struct prism *prism, char *at, int64_t *tokens, mgre_error *err)
{
    struct import *import = prism->import;
    struct markings *markings = &import->chain->markings;
    uint32_t state;
    TRY(next_state(prism->text, &at, import->states, &state, err));
    if (state != markings->keys.count)
        return TEXT_FAIL(prism->text, err, "expected state %u, not state %" PRIu32,
                         markings->keys.count, state);
    TRY(open_tuple(prism->text, at, &at, err));
    for (size_t p = 0; p < markings->places; p++)
        if (skip_prefix(at, "true") || skip_prefix(at, "false"))
            tokens[p] = *next_word(&at) == 't';
        else
            TRY(next_integer(prism->text, &at, "value", &tokens[p], err));
    TRY(expect_end(prism->text, at, err));
    return markings_append(markings, tokens) ? MGRE_OK : NO_MEMORY(err);
}

static mgre_status read_valuations(struct prism *prism, int64_t *tokens, mgre_error *err)
{
    for (;;) {
        char *line;
        TRY(prism_line(prism, &line, err));
        if (!line)
            break;
        TRY(read_valuation(prism, line, tokens, err));
    }
    return prism_check_count(prism, prism->import->chain->markings.keys.count,
                             prism->import->states, "states", err);
}

mgre_status prism_states(struct prism *prism, char *line, mgre_error *err)
{
    struct chain *chain = prism->import->chain;
    if (chain->markings.fields)
        return TEXT_FAIL(prism->text, err, "the states are listed a second time");
    TRY(open_tuple(prism->text, line, &line, err));
    while (*line)
        if (!values_set(&chain->places, next_word(&line), NAN))
            return NO_MEMORY(err);
    size_t places = chain->places.names.count;
    int64_t *tokens = memory_array(places, sizeof *tokens);
    if (!tokens || !markings_init(&chain->markings, places)) {
        memory_free(tokens);
        return NO_MEMORY(err);
    }
    mgre_status status = read_valuations(prism, tokens, err);
    memory_free(tokens);
    return status;
}

/* PRISM declares 0="init" 1="up" and then uses the numbers as keys. Storm declares the bare names
 * and uses those. Key i stands for label i. */
static mgre_status declare_labels(struct prism *prism, char *at, struct names *keys,
                                  mgre_error *err)
{
    struct columns *labels = &prism->import->chain->labels;
    while (*at) {
        char *key = at;
        const char *name = prism->is_declaration ? next_word(&at) : NULL;
        if (!name) {
            char *sign = key + strspn(key, "0123456789");
            at = sign + 1;
            if (!skip_prefix(sign, "=\"") || !(name = cut_enclosed(&at, '"')))
                return TEXT_FAIL(prism->text, err,
                                 "expected labels such as 0=\"init\", not '%.80s'", key);
            *sign = '\0';
        }
        if (names_find(keys, key) != NO_NAME || names_find(&labels->names, name) != NO_NAME)
            return TEXT_FAIL(prism->text, err, "the label '%.80s' or its number is declared twice",
                             name);
        double *column;
        TRY(import_column(prism->import, labels, name, &column, err));
        if (names_add(keys, key) == NO_NAME)
            return NO_MEMORY(err);
    }
    return MGRE_OK;
}

static mgre_status assign_labels(struct prism *prism, char *at, const struct names *keys,
                                 mgre_error *err)
{
    uint32_t state;
    TRY(next_state(prism->text, &at, prism->import->states, &state, err));
    while (*(at = skip_blanks(at))) {
        const char *key = next_word(&at);
        uint32_t label = names_find(keys, key);
        if (label == NO_NAME)
            return TEXT_FAIL(prism->text, err, "the label '%.80s' is not declared", key);
        prism->import->chain->labels.column[label][state] = 1;
    }
    return MGRE_OK;
}

static mgre_status read_labels(struct prism *prism, char *line, struct names *keys, mgre_error *err)
{
    for (bool is_first = true; line; is_first = false) {
        TRY(is_first || prism->is_declaration ? declare_labels(prism, line, keys, err)
                                              : assign_labels(prism, line, keys, err));
        TRY(prism_line(prism, &line, err));
    }
    return MGRE_OK;
}

mgre_status prism_labels(struct prism *prism, char *line, mgre_error *err)
{
    if (prism->has_labels)
        return TEXT_FAIL(prism->text, err, "the labels are listed a second time");
    prism->has_labels = true;
    struct names keys = {0};
    mgre_status status = read_labels(prism, line, &keys, err);
    names_release(&keys);
    return status;
}
