/* Drawing a chain with Graphviz. "a" + "b" is its way to join strings. */
#include "io/export.h"
#include "io/formats.h"
#include "text/escape.h"

enum {
    DRAWN_DIGITS = 6
};

static void put_string(struct output *out, const char *before, const char *text)
{
    put_text(out, before);
    escape_dot(output_drain(out), text);
}

static void put_caption(struct output *out, const struct chain *chain)
{
    put_string(out, "  label=", chain->name ? chain->name : "");
    for (size_t p = 0; chain->markings.keys.count && p < chain->markings.places; p++)
        put_string(out, p ? " + \" \" + " : " + \"\\ntokens in \" + ", chain->places.names.text[p]);
    put_text(out, ";\n");
}

static void put_start(struct output *out, double chance)
{
    put_text(out, chance > 0 ? ", penwidth=2" : "");
    if (chance > 0 && chance < 1) {
        put_number(out, ", xlabel=\"start ", chance);
        put_char(out, '"');
    }
}

static void put_node(struct output *out, const struct chain *chain, uint32_t state)
{
    put_count(out, "  ", state);
    if (chain->state_names.count) {
        put_string(out, " [label=", chain->state_names.text[state]);
        put_text(out, chain->markings.keys.count ? " + \"" : "");
    } else {
        put_count(out, " [label=\"", state);
    }
    for (size_t p = 0; chain->markings.keys.count && p < chain->markings.places; p++)
        put_integer(out, p ? " " : "\\n", markings_tokens(&chain->markings, state, p));
    put_text(out, chain->state_names.count && !chain->markings.keys.count ? "" : "\"");
    put_start(out, chain_initial(chain, state));
    put_text(out, is_failed(chain, state) ? ", fillcolor=\"#fde3b0\"];\n" : "];\n");
}

static void put_arrow(struct output *out, uint32_t from, uint32_t to, double rate)
{
    char text[NUMBER_SIZE];
    number_format_digits(text, rate, DRAWN_DIGITS);
    put_count(out, "  ", from);
    put_count(out, " -> ", to);
    put_text(out, " [label=\" ");
    put_text(out, text);
    put_text(out, "\"];\n");
}

void dot_write(const struct chain *chain, struct output *out)
{
    const uint32_t failure = chain->states;
    const uint32_t unknown = failure + 1;
    put_text(out, "digraph chain {\n  rankdir=LR;\n"
                  "  node [shape=box, style=\"rounded,filled\", fillcolor=white];\n");
    put_caption(out, chain);
    bool can_fail = chain->states == 0 || chain->initially_failed > 0;
    bool is_cut = false;
    for (uint32_t i = 0; i < chain->states && !out->failure; i++) {
        put_node(out, chain, i);
        for (struct exit exit = {0}; next_exit(chain, i, &exit);) {
            put_arrow(out, i, exit.to, exit.rate);
            can_fail |= exit.to == failure;
        }
        double cut = rate_at(chain_row(chain, i).cut.rate, chain->coverage);
        if (cut > 0)
            put_arrow(out, i, unknown, cut);
        is_cut |= cut > 0;
    }
    if (is_cut) {
        put_count(out, "  ", unknown);
        put_text(out, " [label=\"unknown\", style=\"rounded,dashed\"];\n");
    }
    if (can_fail) {
        put_count(out, "  ", failure);
        put_text(out, " [label=\"failed\", fillcolor=\"#f4b6b6\", peripheries=2");
        put_start(out, chain->initially_failed);
        put_text(out, "];\n");
    }
    put_text(out, "}\n");
}
