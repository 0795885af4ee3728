#include "io/ctmc/ctmc.h"
#include "io/export.h"
#include "io/formats.h"
#include "text/units.h"

#include <math.h>

/* Only printable ASCII is written as it is, so no reader or editor changes a name. */
static void put_name(struct output *out, const char *before, const char *name)
{
    static const char hex[] = "0123456789abcdef";
    put_text(out, before);
    put_char(out, '"');
    for (const unsigned char *c = (const unsigned char *)name; *c; c++) {
        if (*c < ' ' || *c > '~' || *c == '"' || *c == '\\')
            put_text(out, (char[]){'\\', 'x', hex[*c / 16], hex[*c % 16], '\0'});
        else
            put_char(out, (char)*c);
    }
    put_char(out, '"');
}

static void put_values(struct output *out, const char *before, const struct values *values)
{
    for (uint32_t i = 0; i < values->names.count; i++) {
        put_name(out, before, values->names.text[i]);
        if (!isnan(values->value[i]))
            put_number(out, " ", values->value[i]);
    }
}

static void put_header(struct output *out, const struct chain *chain, bool has_initial)
{
    put_text(out, CTMC_SIGNATURE " " CTMC_VERSION);
    if (chain->name)
        put_name(out, "\nname ", chain->name);
    put_count(out, "\nstates ", chain->states);
    put_number(out, "\ncoverage ", chain->coverage);
    if (chain->unit)
        put_word(out, "\n+unit ", chain->unit->symbol);
    if (has_initial)
        put_number(out, "\ninitial ", chain->initially_failed);
    if (!isnan(chain->baseline))
        put_number(out, "\nbaseline ", chain->baseline);
    put_text(out, chain->ordered ? "\nordered" : "");
    put_text(out, chain->cut ? "\npruned" : "");
    put_text(out, chain->down ? "\ndown" : "");
    put_text(out, chain->state_names.count ? "\nnames" : "");
    put_text(out, chain->markings.keys.count ? "\nmarkings" : "");
    put_values(out, "\nparam ", &chain->parameters);
    put_values(out, "\nplace ", &chain->places);
    for (uint32_t i = 0; i < chain->rewards.names.count; i++)
        put_name(out, "\nreward ", chain->rewards.names.text[i]);
    for (uint32_t i = 0; i < chain->labels.names.count; i++)
        put_name(out, "\nlabel ", chain->labels.names.text[i]);
    put_text(out, "\n# state  target:rate ...  |  name, tokens, rewards, labels;  "
                  "c is the coverage, u is 1-c\nrows\n");
}

/* ":2", ":3c" or ":2+3c". */
static inline void put_sum(struct output *out, double plain, double scaled, char factor)
{
    put_char(out, ':');
    if (plain != 0 || scaled == 0)
        put_number(out, "", plain);
    if (scaled != 0) {
        put_number(out, plain != 0 ? "+" : "", scaled);
        put_char(out, factor);
    }
}

static void put_exits(struct output *out, struct chain_row row)
{
    for (size_t e = 0; e < row.count; e++) {
        put_count(out, " ", row.target[e]);
        put_sum(out, row_rate(&row, e).plain, row_rate(&row, e).covered, 'c');
    }
    if (row.failure.fatal != 0 || row.failure.exposed != 0) {
        put_text(out, " fail");
        put_sum(out, row.failure.fatal, row.failure.exposed, 'u');
    }
    if (row.cut.rate.plain != 0 || row.cut.rate.covered != 0 || row.cut.life != 0) {
        put_text(out, " cut");
        put_sum(out, row.cut.rate.plain, row.cut.rate.covered, 'c');
        if (isfinite(row.cut.life))
            put_number(out, " life:", row.cut.life);
    }
    if (row.down)
        put_text(out, " down");
}

static void put_columns(struct output *out, const struct columns *columns, uint32_t state)
{
    for (uint32_t i = 0; i < columns->names.count; i++)
        put_number(out, " ", columns->column[i][state]);
}

static void put_description(struct output *out, const struct chain *chain, uint32_t state)
{
    if (chain->state_names.count || chain->markings.keys.count || chain->rewards.names.count ||
        chain->labels.names.count)
        put_text(out, " |");
    if (chain->state_names.count)
        put_name(out, " ", chain->state_names.text[state]);
    for (size_t p = 0; chain->markings.keys.count && p < chain->markings.places; p++)
        put_integer(out, " ", markings_tokens(&chain->markings, state, p));
    put_columns(out, &chain->rewards, state);
    put_columns(out, &chain->labels, state);
}

void ctmc_write(const struct chain *chain, struct output *out)
{
    bool has_initial = has_initial_distribution(chain);
    put_header(out, chain, has_initial);
    for (uint32_t i = 0; i < chain->states && !out->failure; i++) {
        put_count(out, "", i);
        put_exits(out, chain_row(chain, i));
        if (has_initial && chain_initial(chain, i) > 0)
            put_number(out, " start:", chain_initial(chain, i));
        put_description(out, chain, i);
        put_char(out, '\n');
    }
    put_text(out, "end\n");
}
