#include "io/export.h"

#include "io/formats.h"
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

void put_identifier(struct output *out, const char *before, const char *name)
{
    put_text(out, before);
    for (const char *c = *name ? name : "_"; *c; c++) {
        bool is_letter = (*c >= 'a' && *c <= 'z') || (*c >= 'A' && *c <= 'Z');
        put_char(out, is_letter || (*c >= '0' && *c <= '9') ? *c : '_');
    }
}
