/* Writing a chain as a table of from, to and rate. */
#include "io/export.h"
#include "io/formats.h"

/* Without a further column, a state counts as failed just if it has no exit. */
static bool needs_conditions(const struct chain *chain)
{
    for (uint32_t i = 0; i < chain->states; i++)
        if (is_failed(chain, i) || !has_exit(chain, i))
            return true;
    return false;
}

static void put_row(struct output *out, uint32_t from, struct exit exit, const char *ending)
{
    put_count(out, "", from);
    put_count(out, ",", exit.to);
    put_number(out, ",", exit.rate);
    put_text(out, ending);
}

void edges_write(const struct chain *chain, struct output *out)
{
    bool has_conditions = needs_conditions(chain);
    put_text(out, has_conditions ? "from,to,rate," CONDITION_TITLE "\n" : "from,to,rate\n");
    if (chain->states == 0)
        put_row(out, 0, (struct exit){0}, "\n");
    for (uint32_t i = 0; i < chain->states && !out->failure; i++) {
        const char *ending = !has_conditions ? "\n" : is_failed(chain, i) ? ",down\n" : ",up\n";
        if (!has_exit(chain, i))
            put_row(out, i, (struct exit){.to = i}, ending);
        for (struct exit exit = {0}; next_exit(chain, i, &exit);)
            put_row(out, i, exit, ending);
    }
}
