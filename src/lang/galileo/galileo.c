/* Fault trees as a language. */
#include "lang/galileo/tree.h"

#include <stdio.h>
#include <string.h>

static mgre_status read_tree(struct document *document, const mgre_settings *settings,
                             struct notes *notes, mgre_error *err)
{
    struct tree *tree = (struct tree *)document;
    tree->is_reduced = !settings->no_prune;
    TRY(tree_parse(tree, settings, err));
    TRY(tree_check(tree, err));
    TRY(tree_find_spare_modules(tree, err));
    TRY(tree_find_parts(tree, err));
    TRY(tree_find_conflicts(tree, err));
    document->name = tree->toplevel.name;
    return tree_doubt(tree, notes, err);
}

static void release(struct document *document)
{
    struct tree *tree = (struct tree *)document;
    names_release(&tree->names);
    names_release(&tree->params);
    memory_free(tree->elements.item);
    memory_free(tree->mentions.item);
    memory_free(tree->postfix.item);
    memory_free(tree->params_at.item);
}

static mgre_status take_options(struct document *document, const mgre_read_options *options,
                                const mgre_settings *settings, mgre_error *err)
{
    (void)settings;
    ((struct tree *)document)->is_reduced &= !options->keep_failed; /* properties read variables */
    const char *option = options->form      ? "as"
                         : options->initial ? "initial"
                         : options->failed  ? "failed"
                                            : NULL;
    if (option)
        return FAIL(err, MGRE_EARGUMENT, "--%s does not apply to %s, which is a fault tree", option,
                    document->source.path);
    if (unit_named(options->unit, &document->unit, err) == MGRE_OK)
        return MGRE_OK;
    error_prepend(err, "--unit: ");
    return MGRE_EARGUMENT;
}

static mgre_status find_input(const struct document *document, const char *name,
                              struct input_name *found, mgre_error *err)
{
    const struct tree *tree = tree_of(document);
    bool is_rate = strncmp(name, RATE_PREFIX, strlen(RATE_PREFIX)) == 0;
    const struct names *names = is_rate ? &tree->names : &tree->params;
    const char *own = is_rate ? name + strlen(RATE_PREFIX) : name;
    uint32_t number = names_find_loosely(names, own);
    if (number == NO_NAME || strlen(name) >= sizeof found->name) {
        error_set(err, "the tree has no %s '%.80s'", is_rate ? "event" : "param", own);
        name_suggest(err, own, names->text, names->count);
        return MGRE_EARGUMENT;
    }
    if (is_rate && !element_has(&tree->elements.item[number], ATTRIBUTE_LAMBDA))
        return FAIL(err, MGRE_EARGUMENT, "'%.80s' has no 'lambda'", own);
    found->dimension = is_rate ? DIMENSION_RATE : DIMENSION_NONE;
    snprintf(found->name, sizeof found->name, "%s%s", is_rate ? RATE_PREFIX : "",
             names->text[number]);
    return MGRE_OK;
}

static mgre_status elaborate(const struct document *document, const struct values *given,
                             const mgre_settings *settings, struct net *net, mgre_error *err)
{
    (void)settings;
    return tree_elaborate(tree_of(document), given, net, NULL, err);
}

/* A state of a typed chain may be called "toplevel", but its row has a rate. */
static bool recognises(const char *line)
{
    const char *end = strchr(line, ';');
    if (!end)
        return false;
    if (strncmp(line, "toplevel", strlen("toplevel")) == 0) {
        const char *rest = line + strlen("toplevel");
        return strchr(" \t\"", *rest) && rest + strspn(rest, " \t") < end &&
               !memchr(line, ',', (size_t)(end - line));
    }
    const char *name_end = *line == '"' ? strchr(line + 1, '"') : NULL;
    const char *rest = name_end ? name_end + 1 : line + strcspn(line, " \t");
    rest += strspn(rest, " \t");
    return strncmp(rest, "lambda=", strlen("lambda=")) == 0 && rest < end;
}

const struct language galileo_language = {.extensions = {"dft"},
                                          .size = sizeof(struct tree),
                                          .read = read_tree,
                                          .release = release,
                                          .find_input = find_input,
                                          .elaborate = elaborate,
                                          .take_options = take_options,
                                          .recognises = recognises};
