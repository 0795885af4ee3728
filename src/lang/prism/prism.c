/* PRISM's language for CTMCs, of docs/prism.md. */
#include "lang/prism/elaborate.h"

#include <stdio.h>
#include <string.h>

static mgre_status take_options(struct document *document, const mgre_read_options *options,
                                const mgre_settings *settings, mgre_error *err)
{
    struct prism_file *file = (struct prism_file *)document;
    if (options->form)
        return FAIL(err, MGRE_EARGUMENT, "--as does not apply to %s, which says what it is",
                    file->document.source.path);
    if (options->initial && !file->initial)
        return FAIL(err, MGRE_EARGUMENT,
                    "--initial chooses among the states of 'init ... endinit', and %s has only one "
                    "initial state",
                    file->document.source.path);
    mgre_status status = unit_named(options->unit, &file->document.unit, err);
    if (status != MGRE_OK)
        error_prepend(err, "--unit: ");
    if (status == MGRE_OK && options->failed)
        status =
            prism_parse_conditions(file, "--failed", options->failed, settings, &file->failed, err);
    if (status == MGRE_OK && options->initial)
        status = prism_parse_conditions(file, "--initial", options->initial, settings, &file->start,
                                        err);
    if (status == MGRE_OK && (options->failed || options->initial))
        status = prism_check(file, settings, err);
    return status == MGRE_EINPUT ? MGRE_EARGUMENT : status;
}

static mgre_status read_model(struct document *document, const mgre_settings *settings,
                              struct notes *notes, mgre_error *err)
{
    (void)notes;
    struct prism_file *file = (struct prism_file *)document;
    TRY(prism_parse_model(file, settings, err));
    return prism_check(file, settings, err);
}

static mgre_status find_input(const struct document *document, const char *name,
                              struct input_name *found, mgre_error *err)
{
    const struct prism_file *file = (const struct prism_file *)document;
    struct names constants = {0};
    mgre_status status = MGRE_OK;
    for (size_t i = 0; i < file->definitions.count && status == MGRE_OK; i++)
        if (file->definitions.item[i]->kind == DEFINES_CONSTANT &&
            names_add(&constants, file->definitions.item[i]->name) == NO_NAME)
            status = NO_MEMORY(err);
    uint32_t number = names_find_loosely(&constants, name);
    *found = (struct input_name){.dimension = DIMENSION_NONE};
    if (number < constants.count && strlen(name) < sizeof found->name) {
        snprintf(found->name, sizeof found->name, "%s", constants.text[number]);
    } else if (status == MGRE_OK) {
        status = FAIL(err, MGRE_EARGUMENT, "the model has no constant '%.80s'", name);
        name_suggest(err, name, constants.text, constants.count);
    }
    names_release(&constants);
    return status;
}

/* The next word, which must fit in `word`. Returns what follows it and its blanks. */
static const char *take_word(const char *at, char word[32])
{
    size_t length = strcspn(at, " \t=/,;");
    snprintf(word, 32, "%.*s", (int)(length < 32 ? length : 31), at);
    return at + length + strspn(at + length, " \t");
}

/* A state of a typed chain may be called "ctmc" or "module", but its row goes on. */
static bool recognises(const char *line)
{
    char first[32], second[32];
    const char *rest = take_word(line, first);
    if (*rest == '\0' || strncmp(rest, "//", 2) == 0)
        return prism_is_model_type(first) || strcmp(first, "endmodule") == 0;
    take_word(rest, second);
    if (prism_is_model_type(first) || strcmp(first, "const") == 0)
        return prism_is_keyword(second) && strchr(rest, ';');
    return strstr(line, "->") && strstr(line, "'=") && strchr(line, ';');
}

const struct language prism_language = {
    .extensions = {"sm", "prism", "pm", "nm"},
    .size = sizeof(struct prism_file),
    .read = read_model,
    .release = prism_release,
    .find_input = find_input,
    .elaborate = prism_elaborate_model,
    .failure_remedy = "say which states are failed with --failed and a label or a condition",
    .take_options = take_options,
    .recognises = recognises};
