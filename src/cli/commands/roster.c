#include "cli/commands/roster.h"

#include "cli/framework.h"

#include <stdlib.h>
#include <string.h>

mgre_status roster_split(struct roster *roster, const char *option, const char *list,
                         mgre_error *err)
{
    size_t count = 1;
    for (const char *c = list; *c; c++)
        count += *c == ',';
    char *name = roster->text = strdup(list);
    roster->names = calloc(count, sizeof(const char *));
    roster->models = calloc(count, sizeof(mgre_model *));
    if (!name || !roster->names || !roster->models)
        return NO_MEMORY(err);
    for (; roster->count < count; name += strlen(name) + 1) {
        name += strspn(name, " ");
        name[strcspn(name, ",")] = '\0';
        if (*name == '\0')
            return FAIL(err, MGRE_EARGUMENT, "%s: a name is missing in '%.200s'", option, list);
        roster->names[roster->count++] = name;
    }
    return MGRE_OK;
}

static size_t first_of_name(const struct roster *roster, size_t i)
{
    size_t first = 0;
    while (strcmp(roster->names[first], roster->names[i]) != 0)
        first++;
    return first;
}

static mgre_status assign(const struct roster *roster, const struct assignment *a, mgre_error *err)
{
    bool taken = false;
    for (size_t i = roster->count; i-- > 0;) { /* the first model has the last word */
        mgre_status status = mgre_model_set(roster->models[i], a->name, a->value, err);
        if (status != MGRE_OK && status != MGRE_EARGUMENT)
            return status;
        taken |= status == MGRE_OK;
    }
    return taken ? MGRE_OK : message_about(a->option, MGRE_EARGUMENT, err);
}

mgre_status roster_open(struct roster *roster, const char *option, const struct call *call,
                        mgre_error *err)
{
    for (size_t i = 0; i < roster->count; i++) {
        const char *name = roster->names[i];
        mgre_model **model = &roster->models[i];
        *model = roster->models[first_of_name(roster, i)];
        if (!*model && strpbrk(name, "./"))
            TRY(mgre_model_open(name, NULL, &call->settings, model, err));
        else if (!*model)
            TRY(message_about(option, mgre_model_scheme(name, &call->settings, model, err), err));
    }
    for (size_t i = 0; i < call->assignment_count; i++)
        TRY(assign(roster, &call->assignments[i], err));
    return MGRE_OK;
}

void roster_release(struct roster *roster)
{
    for (size_t i = 0; i < roster->count; i++)
        if (first_of_name(roster, i) == i)
            mgre_model_free(roster->models[i]);
    free(roster->models);
    free(roster->names);
    free(roster->text);
}
