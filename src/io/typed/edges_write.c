/* Writing a chain as a table of from, to and rate. */
#include "io/export.h"
#include "io/formats.h"
#include "text/units.h"

/* Without a further column, a state counts as failed just if it has no exit. */
static bool needs_conditions(const struct chain *chain)
{
    for (uint32_t i = 0; i < chain->states; i++)
        if (is_failed(chain, i) || !has_exit(chain, i))
            return true;
    return false;
}

static void put_row(struct output *out, const char *gap, uint32_t from, struct exit exit,
                    const char *condition)
{
    put_count(out, "", from);
    put_count(out, gap, exit.to);
    put_number(out, gap, exit.rate);
    if (condition)
        put_word(out, gap, condition);
    put_char(out, '\n');
}

void edges_write(const struct chain *chain, char delimiter, struct output *out)
{
    const char gap[] = {delimiter, '\0'};
    bool has_conditions = needs_conditions(chain);
    put_word(out, "from", gap);
    put_word(out, "to", gap);
    put_text(out, "rate");
    if (chain->unit) {
        put_word(out, " (1/", chain->unit->symbol);
        put_char(out, ')');
    }
    if (has_conditions)
        put_word(out, gap, CONDITION_TITLE);
    put_char(out, '\n');
    if (chain->states == 0)
        put_row(out, gap, 0, (struct exit){0}, NULL);
    for (uint32_t i = 0; i < chain->states && !out->failure; i++) {
        const char *condition = !has_conditions ? NULL : is_failed(chain, i) ? "down" : "up";
        if (!has_exit(chain, i))
            put_row(out, gap, i, (struct exit){.to = i}, condition);
        for (struct exit exit = {0}; next_exit(chain, i, &exit);)
            put_row(out, gap, i, exit, condition);
    }
}
