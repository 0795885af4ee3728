/* The net language, of docs/language.md. */
#include "lang/mspn/syntax.h"

#include <stdio.h>
#include <string.h>

static mgre_status read_net(struct document *document, const mgre_settings *settings,
                            struct notes *notes, mgre_error *err)
{
    struct mspn *net = (struct mspn *)document;
    TRY(mspn_parse(net, settings, err));
    TRY(mspn_check(net, settings, err));
    TRY(mspn_load_tables(net, settings, notes, err));
    return mspn_check_dimensions(net, err);
}

static void release(struct document *document)
{
    struct mspn *net = (struct mspn *)document;
    for (size_t i = 0; net->tables && i < net->all[SYMBOL_TABLE].count; i++)
        cache_release(&net->tables[i].rows);
    for (size_t kind = 0; kind < SYMBOL_KINDS; kind++)
        memory_free(net->all[kind].item);
    for (size_t kind = 0; kind < SCOPE_KINDS; kind++) {
        names_release(&net->scopes[kind].names);
        memory_free(net->scopes[kind].symbols.item);
    }
    memory_free(net->params_in_order.item);
}

static mgre_status find_among(const struct symbols *symbols, const char *name, const char *what,
                              const struct symbol **found, mgre_error *err)
{
    struct names names = {0};
    mgre_status status = MGRE_OK;
    for (size_t i = 0; i < symbols->count && status == MGRE_OK; i++)
        if (names_add(&names, symbols->item[i]->name) == NO_NAME)
            status = NO_MEMORY(err);
    uint32_t number = 0;
    if (status == MGRE_OK)
        status = language_find_name(&names, name, what, &number, err);
    names_release(&names);
    if (status == MGRE_OK)
        *found = symbols->item[number];
    return status;
}

/* PLACE, or PLACE[3] with any blanks. Whether the index exists depends on the params. */
static mgre_status find_rate(const struct mspn *net, const char *name, struct input_name *found,
                             mgre_error *err)
{
    char own[sizeof found->name];
    const char *indices = name + strcspn(name, "[");
    snprintf(own, sizeof own, "%.*s", (int)(indices - name), name);
    const struct symbol *place;
    TRY(find_among(&net->all[SYMBOL_PLACE], own, "place", &place, err));
    if (!place->rate || !place->rate_is_used)
        return FAIL(err, MGRE_EARGUMENT, "place '%s' %s", own,
                    place->rate ? "has a rate, but no transition is 'on' it"
                                : "is declared without a rate");
    if (*indices && !place->is_array)
        return FAIL(err, MGRE_EARGUMENT, "place '%s' is not an array", own);
    snprintf(found->name, sizeof found->name, RATE_PREFIX "%s", place->name);
    for (size_t at = strlen(found->name); *indices && at + 1 < sizeof found->name; indices++)
        if (*indices != ' ')
            found->name[at++] = *indices;
    return MGRE_OK;
}

static mgre_status find_input(const struct document *document, const char *name,
                              struct input_name *found, mgre_error *err)
{
    const struct mspn *net = (const struct mspn *)document;
    *found = (struct input_name){.dimension = DIMENSION_RATE};
    if (strncmp(name, RATE_PREFIX, strlen(RATE_PREFIX)) == 0)
        return find_rate(net, name + strlen(RATE_PREFIX), found, err);
    const struct symbol *param;
    TRY(find_among(&net->all[SYMBOL_PARAM], name, "param", &param, err));
    snprintf(found->name, sizeof found->name, "%s", param->name);
    found->dimension = fabs(param->power) == 1 ? (enum dimension)param->power : DIMENSION_NONE;
    return MGRE_OK;
}

const struct language mspn_language = {.extensions = {"mspn"},
                                       .size = sizeof(struct mspn),
                                       .read = read_net,
                                       .release = release,
                                       .find_input = find_input,
                                       .elaborate = mspn_elaborate,
                                       .failure_remedy = "add a line 'failed ...' or 'down ...'"};
