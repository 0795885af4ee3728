/* Matching the words of the command line with a command's options. */
#include "cli/framework.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

enum {
    NAME_SIZE = 48
};

/* Times are checked in this, before the model is read. */
#define ANY_UNIT "h"

static struct option_set parsed;

/* Finds an option by its name or its letter. */
static struct option_entry *find(struct option_set *set, const char *name, size_t length)
{
    for (size_t i = 0; i < set->count; i++) {
        const struct option *option = set->entries[i].option;
        if ((strncmp(option->name, name, length) == 0 && option->name[length] == '\0') ||
            (length == 1 && option->letter == name[0]))
            return &set->entries[i];
    }
    return NULL;
}

static void add_options(struct option_set *set, const struct option *options, const char *title)
{
    for (const struct option *option = options; option && option->name; option++) {
        assert(set->count < MOST_OPTIONS);
        if (!find(set, option->name, strlen(option->name)))
            set->entries[set->count++] = (struct option_entry){option, title, NULL};
    }
}

void options_of(const struct command *command, struct option_set *set)
{
    set->count = 0;
    add_options(set, command->options, NULL);
    for (const struct option_group *group = shared_groups; group->title; group++)
        if ((command->shared & group->needs) == group->needs)
            add_options(set, group->options, group->title);
}

const char *option_dashes(const struct option *option)
{
    return option->name[1] ? "--" : "-";
}

static const char *spell(const struct option *option, char name[NAME_SIZE])
{
    snprintf(name, NAME_SIZE, "%s%s", option_dashes(option), option->name);
    return name;
}

bool option_given(const char *name)
{
    const struct option_entry *entry = find(&parsed, name, strlen(name));
    return entry && entry->given;
}

static bool any_command_takes(const char *name)
{
    for (size_t i = 0; commands[i]; i++) {
        struct option_set set;
        options_of(commands[i], &set);
        if (find(&set, name, strlen(name)))
            return true;
    }
    return false;
}

/* An option that begins as the word does, such as --times for --time or --tol for --tolerance, is
 * a better guess than any other. */
static mgre_status refuse_option(const struct command *command, const char *word, mgre_error *err)
{
    char typed[NAME_SIZE];
    snprintf(typed, sizeof typed, "%.*s", (int)strcspn(word, "="), word);
    const char *name = typed + strspn(typed, "-");
    char spelt[MOST_OPTIONS][NAME_SIZE];
    const char *names[MOST_OPTIONS];
    const char *alike = NULL;
    for (size_t i = 0; i < parsed.count; i++) {
        const char *known = parsed.entries[i].option->name;
        size_t common = strlen(known) < strlen(name) ? strlen(known) : strlen(name);
        names[i] = spell(parsed.entries[i].option, spelt[i]);
        if (!alike && common >= 3 && strncmp(known, name, common) == 0)
            alike = names[i];
    }
    if (alike)
        return FAIL(err, MGRE_EARGUMENT, "%s has no option '%s'; did you mean '%.48s'?",
                    command->name, typed, alike);
    if (any_command_takes(name))
        return FAIL(err, MGRE_EARGUMENT, "%s does not apply to '%s'", typed, command->name);
    snprintf(err->message, sizeof err->message, "unknown option '%s'", typed);
    mgre_message_suggest(err, typed, names, parsed.count);
    return MGRE_EARGUMENT;
}

/* Knows --name, --name=VALUE, -x, -xVALUE and -x=VALUE. Sets *value to NULL if there is none. */
static struct option_entry *recognise(const char *word, const char **value)
{
    bool is_long = word[1] == '-';
    const char *name = word + 1 + is_long;
    size_t length = strcspn(name, "=");
    if (!is_long && length > 1) {
        if (find(&parsed, name, length))
            return NULL; /* -output is a slip, not -o utput */
        length = 1;
    }
    *value = name[length] == '=' ? name + length + 1 : name[length] ? name + length : NULL;
    return find(&parsed, name, length);
}

static mgre_status store(const struct option_entry *entry, const char *unit, mgre_error *err)
{
    char name[NAME_SIZE];
    return message_about(spell(entry->option, name),
                         value_store(entry->option, entry->given, unit, err), err);
}

/* Takes the option at **words, and moves on if the next word is its value. */
static mgre_status take_option(const struct command *command, char ***words, mgre_error *err)
{
    const char *value;
    struct option_entry *entry = recognise(**words, &value);
    if (!entry)
        return refuse_option(command, **words, err);
    const struct option *option = entry->option;
    const char *next = (*words)[1];
    char name[NAME_SIZE];
    char label[LABEL_SIZE];
    if (option->flag && value)
        return FAIL(err, MGRE_EARGUMENT, "%s takes no value", spell(option, name));
    if (!option->flag && !value && (!next || strncmp(next, "--", 2) == 0))
        return FAIL(err, MGRE_EARGUMENT, "%.80s needs a value, as in %s", **words,
                    option_label(option, label));
    if (!value)
        value = option->flag ? "" : *++*words;
    if (entry->given && !option->texts && strcmp(entry->given, value) != 0)
        return FAIL(err, MGRE_EARGUMENT, "%s is given twice, as '%.80s' and as '%.80s'%s",
                    spell(option, name), entry->given, value,
                    option->list ? "; join them with a comma" : "");
    entry->given = value;
    return option->list ? MGRE_OK : store(entry, ANY_UNIT, err);
}

static mgre_status take_operand(const struct command *command, const char *word, struct call *call,
                                mgre_error *err)
{
    if (!command->operand)
        return FAIL(err, MGRE_EARGUMENT, "unexpected '%.200s': %s takes only options", word,
                    command->name);
    bool is_second = call->operand && strchr(command->operand, ' ');
    const char **operand = is_second ? &call->second_operand : &call->operand;
    if (*operand)
        return FAIL(err, MGRE_EARGUMENT, "unexpected '%.200s': %s takes one %s, and has '%.200s'",
                    word, command->name, is_second ? "FILE" : command->operand, *operand);
    *operand = word;
    return MGRE_OK;
}

mgre_status options_parse(const struct command *command, char **arguments, struct call *call,
                          mgre_error *err)
{
    options_of(command, &parsed);
    bool options_ended = false;
    for (char **word = arguments; *word; word++) {
        if (options_ended || (*word)[0] != '-' || (*word)[1] == '\0')
            TRY(take_operand(command, *word, call, err));
        else if (strcmp(*word, "--") == 0)
            options_ended = true;
        else
            TRY(take_option(command, &word, err));
    }
    /* Whether a model is missing is for model_open to say. */
    if (!call->operand && command->operand && command->operand[0] != '[' &&
        !(command->shared & WITH_SOURCE))
        return FAIL(err, MGRE_EARGUMENT, "%s needs a %s", command->name, command->operand);
    for (size_t i = 0; i < parsed.count; i++) {
        const struct option_entry *entry = &parsed.entries[i];
        char label[LABEL_SIZE];
        if (entry->option->required && !entry->given)
            return FAIL(err, MGRE_EARGUMENT, "%s needs %s", command->name,
                        option_label(entry->option, label));
        if (entry->option->list && entry->given)
            TRY(store(entry, ANY_UNIT, err)); /* only now is --max-list known */
    }
    return MGRE_OK;
}

mgre_status options_convert_times(const char *unit, mgre_error *err)
{
    for (size_t i = 0; i < parsed.count; i++)
        if (parsed.entries[i].option->is_time && parsed.entries[i].given)
            TRY(store(&parsed.entries[i], unit, err));
    return MGRE_OK;
}

void options_release(void)
{
    for (size_t i = 0; i < parsed.count; i++) {
        const struct option_entry *entry = &parsed.entries[i];
        if (entry->given && entry->option->list)
            free(entry->option->list->values);
        if (entry->given && entry->option->texts)
            free(entry->option->texts->items);
    }
}
