/* Writing Storm's explicit format. */
#include "io/export.h"
#include "io/formats.h"

static void put_header(struct output *out, const struct chain *chain, const struct names *rewards)
{
    put_text(out, "// Written by mgre\n@type: CTMC\n@parameters\n\n@reward_models\n");
    for (uint32_t i = 0; i < chain->rewards.names.count; i++)
        put_word(out, i ? " " : "", rewards->text[i]);
    put_count(out, "\n@nr_states\n", chain->states + 1);
    put_count(out, "\n@nr_choices\n", chain->states + 1);
    put_text(out, "\n@model\n");
}

/* An action earns what the failure state does: nothing. */
static void put_rewards(struct output *out, const struct chain *chain, uint32_t state)
{
    for (uint32_t i = 0; i < chain->rewards.names.count; i++)
        put_number(out, i ? ", " : " [", column_at(chain, chain->rewards.column[i], state));
    put_text(out, chain->rewards.names.count ? "]" : "");
}

static void put_labels(struct output *out, const struct chain *chain, const struct names *labels,
                       uint32_t state)
{
    put_text(out, state == 0 ? " " INITIAL_LABEL : "");
    put_text(out, is_failed(chain, state) ? " " FAILED_LABEL : "");
    for (uint32_t i = 0; i < chain->labels.names.count; i++)
        if (column_at(chain, chain->labels.column[i], state) != 0 &&
            !is_reserved_label(chain->labels.names.text[i]))
            put_word(out, " ", labels->text[i]);
}

static void put_transition(struct output *out, uint32_t to, double rate)
{
    put_count(out, "\n\t\t", to);
    put_number(out, " : ", rate);
}

static void put_states(struct output *out, const struct chain *chain, const struct names *labels)
{
    for (uint32_t i = 0; i <= chain->states && !out->failure; i++) {
        double total = 0;
        for (struct exit exit = {0}; next_exit(chain, i, &exit);)
            total += exit.rate;
        put_count(out, "state ", i);
        put_number(out, " !", total > 0 ? total : 1);
        put_rewards(out, chain, i);
        put_labels(out, chain, labels, i);
        put_text(out, "\n\taction 0");
        put_rewards(out, chain, chain->states);
        if (total == 0)
            put_transition(out, i, 1); /* Storm's own exports close a dead end with a loop */
        for (struct exit exit = {0}; next_exit(chain, i, &exit);)
            put_transition(out, exit.to, exit.rate);
        put_char(out, '\n');
    }
}

mgre_status drn_write(const struct chain *chain, struct output *out, mgre_error *err)
{
    struct exported_names names = {0};
    bool has_names = exported_names_make(chain, false, &names);
    if (has_names) {
        put_header(out, chain, &names.rewards);
        put_states(out, chain, &names.labels);
    }
    exported_names_release(&names);
    return has_names ? MGRE_OK : NO_MEMORY(err);
}
