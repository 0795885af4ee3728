#include "io/choices.h"

#include "io/formats.h"
#include "io/words.h"
#include "lang/prism/property.h"
#include "net/stored.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#define SUM_SLACK 1e-9 /* for chances that were typed with nine digits or more */

typedef mgre_status item_reader(struct import *import, char *item, mgre_error *err);

/* `list` is taken apart at its commas, unless all of it is one of the `names`. */
static mgre_status for_each_item(struct import *import, const char *list, const struct names *names,
                                 item_reader *read, mgre_error *err)
{
    char *copy = memory_string(list);
    if (!copy)
        return NO_MEMORY(err);
    bool is_one_name = names_find(names, list) != NO_NAME;
    mgre_status status = MGRE_OK;
    for (char *item = copy, *next; item && status == MGRE_OK; item = next) {
        next = is_one_name ? NULL : strchr(item, ',');
        if (next)
            *next++ = '\0';
        status = read(import, is_one_name ? item : trim_blanks(item), err);
    }
    memory_free(copy);
    return status;
}

static mgre_status find_state(const struct import *import, const char *option, const char *name,
                              uint32_t *state, mgre_error *err)
{
    const struct names *names = &import->chain->state_names;
    *state = names_find_loosely(names, name);
    if (*state != NO_NAME)
        return MGRE_OK;
    if (!import->typed)
        return FAIL(err, MGRE_EARGUMENT, "%s '%.80s' is not a state of %s, which has 0 to %" PRIu32,
                    option, name, import->name, import->states - 1);
    error_set(err, "%s has no state '%.80s' for %s", import->name, name, option);
    if (*name && name[strspn(name, "0123456789")] == '\0')
        name_list(err, names->text, names->count);
    else
        name_suggest(err, name, names->text, names->count);
    return MGRE_EARGUMENT;
}

static mgre_status read_chance(struct import *import, char *item, mgre_error *err)
{
    char *equals = strrchr(item, '=');
    double chance;
    const char *end = equals ? number_scan_fraction(skip_blanks(equals + 1), &chance) : NULL;
    if (!end || *end || !(chance >= 0 && chance <= 1))
        return FAIL(err, MGRE_EARGUMENT,
                    "--initial: '%.80s' is not STATE=CHANCE, with a chance from 0 to 1", item);
    *equals = '\0';
    uint32_t state;
    TRY(find_state(import, "--initial", trim_blanks(item), &state, err));
    if (import->chain->initial[state] > 0)
        return FAIL(err, MGRE_EARGUMENT, "--initial: '%.80s' is given twice", item);
    import->chain->initial[state] = chance;
    return MGRE_OK;
}

mgre_status choose_distribution(struct import *import, const char *what, mgre_error *err)
{
    struct chain *chain = import->chain;
    double sum = 0;
    uint32_t possible = 0;
    for (uint32_t i = 0; i < chain->states; i++) {
        sum += chain->initial[i];
        if (chain->initial[i] > 0 && possible++ == 0)
            import->first = i;
    }
    if (!(fabs(sum - 1) <= SUM_SLACK)) {
        char text[NUMBER_SIZE];
        number_format_digits(text, sum, 12);
        return FAIL(err, MGRE_EARGUMENT, "%s: the chances add up to %s, not to 1", what, text);
    }
    for (uint32_t i = 0; i < chain->states; i++)
        chain->initial[i] /= sum;
    if (possible == 1) {
        memory_free(chain->initial);
        chain->initial = NULL;
    }
    return MGRE_OK;
}

mgre_status choose_initial(struct import *import, mgre_error *err)
{
    const char *given = import->options.initial;
    struct chain *chain = import->chain;
    if (!given)
        return MGRE_OK;
    import->is_start_chosen = true;
    if (!strchr(given, '=') || names_find_loosely(&chain->state_names, given) != NO_NAME)
        return find_state(import, "--initial", given, &import->first, err);
    chain->initial = memory_array(chain->states, sizeof *chain->initial);
    if (!chain->initial)
        return NO_MEMORY(err);
    TRY(for_each_item(import, given, &chain->state_names, read_chance, err));
    return choose_distribution(import, "--initial", err);
}

static mgre_status mark_state(struct import *import, char *name, mgre_error *err)
{
    uint32_t state;
    TRY(find_state(import, "--failed", name, &state, err));
    import->chain->down[state] = true;
    return MGRE_OK;
}

mgre_status choose_failed_states(struct import *import, mgre_error *err)
{
    return for_each_item(import, import->options.failed, &import->chain->state_names, mark_state,
                         err);
}

/* LABEL or !LABEL, perhaps in quotes as PRISM writes it. */
static mgre_status mark_label(struct import *import, char *item, mgre_error *err)
{
    struct chain *chain = import->chain;
    const struct names *names = &chain->labels.names;
    bool is_negated = *item == '!';
    char *name = skip_blanks(item + is_negated);
    size_t length = strlen(name);
    if (length > 1 && *name == '"' && strchr(name + 1, '"') == name + length - 1) {
        name[length - 1] = '\0';
        name++;
    }
    uint32_t label = names_find_loosely(names, name);
    if (label == NO_NAME) {
        error_set(err, "%s has no label '%.80s' for --failed", import->name, name);
        name_suggest(err, name, names->text, names->count);
        return MGRE_EARGUMENT;
    }
    for (uint32_t i = 0; i < chain->states; i++)
        chain->down[i] |= (chain->labels.column[label][i] != 0) != is_negated;
    return MGRE_OK;
}

static mgre_status mark_where(struct import *import, struct prism_file *file, struct net *net,
                              double *holds, mgre_error *err)
{
    struct csl_scope scope = {net, .is_stored = true, .settings = import->settings};
    const struct expr *condition;
    TRY(prism_parse_conditions(file, "--failed", import->options.failed, import->settings,
                               &file->failed, err));
    TRY(csl_elaborate_conditions(&scope, file->failed, &condition, err));
    TRY(net_observe(net, import->chain, condition, NULL, import->settings, holds, err));
    for (uint32_t i = 0; i < import->states; i++)
        import->chain->down[i] = holds[i] != 0;
    return MGRE_OK;
}

/* Conditions in PRISM's language, on the file's labels and variables. */
static mgre_status mark_conditions(struct import *import, mgre_error *err)
{
    struct prism_file file = {0};
    struct net *net = net_of_chain(import->chain, &(uint32_t){0});
    double *holds = net ? memory_array(import->states, sizeof *holds) : NULL;
    mgre_status status = holds ? mark_where(import, &file, net, holds, err) : NO_MEMORY(err);
    memory_free(holds);
    net_free(net);
    prism_file_release(&file);
    return status == MGRE_EINPUT ? MGRE_EARGUMENT : status;
}

/* Labels come first, since theirs need not be names that PRISM's language could spell. */
static mgre_status mark_failed(struct import *import, const char *failed, mgre_error *err)
{
    const struct chain *chain = import->chain;
    mgre_status status = for_each_item(import, failed, &chain->labels.names, mark_label, err);
    bool is_condition = strpbrk(failed, "=<>&|(");
    for (uint32_t v = 0; v < chain->places.names.count; v++) {
        const char *name = chain->places.names.text[v];
        for (const char *at = failed; *at; at += strcspn(at, ","), at += *at == ',') {
            at += strspn(at, " !");
            is_condition |=
                strcspn(at, " ,") == strlen(name) && strncmp(at, name, strlen(name)) == 0;
        }
    }
    return status == MGRE_EARGUMENT && is_condition ? mark_conditions(import, err) : status;
}

static mgre_status find_labelled_start(struct import *import, mgre_error *err)
{
    const struct columns *labels = &import->chain->labels;
    uint32_t label = names_find(&labels->names, INITIAL_LABEL);
    if (label == NO_NAME)
        return MGRE_OK;
    uint32_t count = 0;
    for (uint32_t i = 0; i < import->states; i++)
        if (labels->column[label][i] != 0 && count++ == 0)
            import->first = i;
    if (count != 1)
        return FAIL(err, MGRE_EINPUT,
                    "%s: %" PRIu32 " states have the label '" INITIAL_LABEL
                    "'; choose one with --initial NUMBER",
                    import->name, count);
    return MGRE_OK;
}

mgre_status choose_by_labels(struct import *import, mgre_error *err)
{
    if (import->states == 0)
        return FAIL(err, MGRE_EINPUT, "%s: the model has no states", import->name);
    for (uint32_t i = 0; i < import->states; i++) { /* so that results show the file's numbers */
        char name[NUMBER_SIZE];
        number_format_count(name, i);
        if (names_add(&import->chain->state_names, name) == NO_NAME)
            return NO_MEMORY(err);
    }
    const struct names *labels = &import->chain->labels.names;
    const char *failed = import->options.failed;
    if (failed || names_find_loosely(labels, FAILED_LABEL) != NO_NAME)
        TRY(mark_failed(import, failed ? failed : FAILED_LABEL, err));
    return import->options.initial ? choose_initial(import, err) : find_labelled_start(import, err);
}
