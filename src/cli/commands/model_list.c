#include "cli/commands/model_list.h"

#include "cli/framework.h"

#include <stdlib.h>
#include <string.h>

mgre_status model_list_split(struct model_list *list, const char *option, const char *text,
                             mgre_error *err)
{
    size_t count = 1;
    for (const char *c = text; *c; c++)
        count += *c == ',';
    char *name = list->text = strdup(text);
    list->names = calloc(count, sizeof(const char *));
    list->models = calloc(count, sizeof(mgre_model *));
    if (!name || !list->names || !list->models)
        return NO_MEMORY(err);
    for (; list->count < count; name += strlen(name) + 1) {
        name += strspn(name, " ");
        name[strcspn(name, ",")] = '\0';
        if (*name == '\0')
            return FAIL(err, MGRE_EARGUMENT, "%s: a name is missing in '%.200s'", option, text);
        list->names[list->count++] = name;
    }
    return MGRE_OK;
}

static size_t first_of_name(const struct model_list *list, size_t i)
{
    size_t first = 0;
    while (strcmp(list->names[first], list->names[i]) != 0)
        first++;
    return first;
}

mgre_status model_list_open(struct model_list *list, const char *option, const struct call *call,
                            mgre_error *err)
{
    for (size_t i = 0; i < list->count; i++) {
        const char *name = list->names[i];
        mgre_model **model = &list->models[i];
        *model = list->models[first_of_name(list, i)];
        if (!*model && strpbrk(name, "./"))
            TRY(mgre_model_open(name, &shared.reading, &call->settings, model, err));
        else if (!*model)
            TRY(message_about(option, mgre_model_scheme(name, &call->settings, model, err), err));
    }
    return models_prepare(call, list->models, list->count, err);
}

void model_list_release(struct model_list *list)
{
    for (size_t i = 0; i < list->count; i++)
        if (first_of_name(list, i) == i)
            mgre_model_free(list->models[i]);
    free(list->models);
    free(list->names);
    free(list->text);
}
