/* Writing PRISM's explicit files. */
#include "io/export.h"
#include "io/formats.h"

#include <inttypes.h>
#include <string.h>

enum {
    OWN_LABELS = 3 /* init, deadlock and failed */
};

static void put_transitions(struct output *out, const struct chain *chain)
{
    size_t count = 0;
    for (uint32_t i = 0; i < chain->states; i++)
        for (struct exit exit = {0}; next_exit(chain, i, &exit);)
            count++;
    put_count(out, "# Transitions (CTMC)\n", chain->states + 1);
    put_count(out, " ", count);
    for (uint32_t i = 0; i < chain->states && !out->failure; i++)
        for (struct exit exit = {0}; next_exit(chain, i, &exit);) {
            put_count(out, "\n", i);
            put_count(out, " ", exit.to);
            put_number(out, " ", exit.rate);
        }
    put_char(out, '\n');
}

/* Starts the state's line with its first label. */
static void put_label(struct output *out, uint32_t state, uint32_t label, bool *has_line)
{
    if (!*has_line)
        put_count(out, "\n", state);
    put_count(out, *has_line ? " " : ": ", label);
    *has_line = true;
}

static void put_labels(struct output *out, const struct chain *chain, const struct names *exported)
{
    const struct names *names = &chain->labels.names;
    put_text(out, "# Labels\n0=\"" INITIAL_LABEL "\" 1=\"deadlock\" 2=\"" FAILED_LABEL "\"");
    for (uint32_t l = 0, number = OWN_LABELS; l < names->count; l++)
        if (!is_reserved_label(names->text[l])) {
            put_count(out, " ", number++);
            put_word(out, "=\"", exported->text[l]);
            put_char(out, '"');
        }
    for (uint32_t i = 0; i <= chain->states; i++) {
        const bool own[OWN_LABELS] = {i == 0, !has_exit(chain, i), is_failed(chain, i)};
        bool has_line = false;
        for (uint32_t l = 0; l < OWN_LABELS; l++)
            if (own[l])
                put_label(out, i, l, &has_line);
        for (uint32_t l = 0, number = OWN_LABELS; l < names->count; l++) {
            if (is_reserved_label(names->text[l]))
                continue;
            if (column_at(chain, chain->labels.column[l], i) != 0)
                put_label(out, i, number, &has_line);
            number++;
        }
    }
    put_char(out, '\n');
}

/* States must differ in their variables, so the failure state has -1 in every place. A chain
 * without markings gets the one variable s. */
static void put_states(struct output *out, const struct chain *chain, const struct names *exported)
{
    size_t places = chain->markings.keys.count ? chain->markings.places : 0;
    put_text(out, places ? "# States\n(" : "# States\n(s");
    for (size_t p = 0; p < places; p++)
        put_word(out, p ? "," : "", exported->text[p]);
    for (uint32_t i = 0; i <= chain->states; i++) {
        put_count(out, ")\n", i);
        if (places == 0)
            put_count(out, ":(", i);
        for (size_t p = 0; p < places; p++)
            put_integer(out, p ? "," : ":(",
                        i < chain->states ? markings_tokens(&chain->markings, i, p) : -1);
    }
    put_text(out, ")\n");
}

/* A reward that goes by its number has no name. */
static void put_reward(struct output *out, const struct chain *chain, uint32_t reward,
                       const char *name)
{
    const double *value = chain->rewards.column[reward];
    size_t count = 0;
    for (uint32_t i = 0; i < chain->states; i++)
        count += value[i] != 0;
    put_text(out, "# Reward structure");
    if (strcmp(chain->rewards.names.text[reward], NUMBER(reward + 1)) != 0) {
        put_word(out, " \"", name);
        put_char(out, '"');
    }
    put_count(out, "\n# State rewards\n", chain->states + 1);
    put_count(out, " ", count);
    for (uint32_t i = 0; i < chain->states; i++)
        if (value[i] != 0) {
            put_count(out, "\n", i);
            put_number(out, " ", value[i]);
        }
    put_char(out, '\n');
}

/* Finishes the file that `out` writes, and turns it to a companion. */
static mgre_status turn_to(struct output *out, const mgre_write_options *options,
                           const char *suffix, mgre_error *err)
{
    TRY(output_finish(out, err));
    return options->open_companion(options->context, suffix, &out->file, err);
}

static mgre_status put_files(const struct chain *chain, const struct exported_names *names,
                             const mgre_write_options *options, struct output *out, mgre_error *err)
{
    put_transitions(out, chain);
    TRY(turn_to(out, options, ".lab", err));
    put_labels(out, chain, &names->labels);
    TRY(turn_to(out, options, ".sta", err));
    put_states(out, chain, &names->places);
    uint32_t rewards = chain->rewards.names.count;
    for (uint32_t i = 0; i < rewards; i++) {
        char numbered[NUMBER_SIZE];
        snprintf(numbered, sizeof numbered, "%" PRIu32 ".srew", i + 1);
        TRY(turn_to(out, options, rewards > 1 ? numbered : ".srew", err));
        put_reward(out, chain, i, names->rewards.text[i]);
    }
    return MGRE_OK;
}

mgre_status prism_write(const struct chain *chain, const mgre_write_options *options,
                        struct output *out, mgre_error *err)
{
    if (!options->open_companion)
        return FAIL(err, MGRE_EARGUMENT,
                    "the prism format is several files, and needs -o NAME.tra");
    struct exported_names names = {0};
    mgre_status status = exported_names_make(chain, true, &names)
                             ? put_files(chain, &names, options, out, err)
                             : NO_MEMORY(err);
    exported_names_release(&names);
    return status;
}
