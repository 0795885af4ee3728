#include "io/export.h"

#include "io/formats.h"
#include "lang/prism/syntax.h"
#include "math/distributions.h"

#include <string.h>

bool next_exit(const struct chain *chain, uint32_t state, struct exit *exit)
{
    if (state == chain->states)
        return false;
    struct chain_row row = chain_row(chain, state);
    double c = chain->coverage;
    while (exit->passed <= row.count) {
        size_t e = exit->passed++;
        exit->to = e < row.count ? row.target[e] : chain->states;
        exit->rate = e < row.count ? rate_at(row_rate(&row, e), c)
                                   : row.failure.fatal + row.failure.exposed * complement(c);
        if (exit->rate > 0)
            return true;
    }
    return false;
}

bool is_reserved_label(const char *name)
{
    return strcmp(name, INITIAL_LABEL) == 0 || strcmp(name, FAILED_LABEL) == 0 ||
           strcmp(name, "deadlock") == 0;
}

bool has_initial_distribution(const struct chain *chain)
{
    for (uint32_t i = 1; chain->initial && i < chain->states; i++)
        if (chain->initial[i] > 0)
            return true;
    return chain->states > 0 && chain->initially_failed > 0;
}

/* Some versions of PRISM reserve a few more words. */
static bool is_prism_keyword(const char *name)
{
    return prism_is_keyword(name) || strcmp(name, "of") == 0 || strcmp(name, "ctmdp") == 0 ||
           strcmp(name, "lts") == 0;
}

/* A name that is valid keeps its spelling, and the others give way to it. */
static bool export_name(const struct names *own, uint32_t index, bool for_prism,
                        struct names *exported)
{
    const char *name = own->text[index];
    size_t length = 0;
    char *valid = memory_array(strlen(name) + 2 * (size_t)own->count + 3, 1);
    if (!valid)
        return false;
    if (!*name || (for_prism && *name >= '0' && *name <= '9'))
        valid[length++] = '_';
    for (const char *c = name; *c; c++) {
        bool is_letter = (*c >= 'a' && *c <= 'z') || (*c >= 'A' && *c <= 'Z');
        valid[length++] = (char)(is_letter || (*c >= '0' && *c <= '9') ? *c : '_');
    }
    if (for_prism && is_prism_keyword(valid))
        valid[length++] = '_';
    while (names_find(exported, valid) != NO_NAME ||
           (strcmp(valid, name) != 0 && names_find(own, valid) != NO_NAME))
        valid[length++] = '_';
    bool added = names_add(exported, valid) != NO_NAME;
    memory_free(valid);
    return added;
}

static bool export_all(const struct names *own, bool for_prism, struct names *exported)
{
    for (uint32_t i = 0; i < own->count; i++)
        if (!export_name(own, i, for_prism, exported))
            return false;
    return true;
}

bool exported_names_make(const struct chain *chain, bool for_prism, struct exported_names *names)
{
    return export_all(&chain->places.names, for_prism, &names->places) &&
           export_all(&chain->labels.names, for_prism, &names->labels) &&
           export_all(&chain->rewards.names, for_prism, &names->rewards);
}

void exported_names_release(struct exported_names *names)
{
    names_release(&names->places);
    names_release(&names->labels);
    names_release(&names->rewards);
}
