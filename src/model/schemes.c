/* The built-in nets: the files of schemes/, which the Makefile turns into schemes.inc. */
#include "base/names.h"
#include "report/table/table.h"

#include <mgre/model.h>

#include <string.h>

static const struct scheme {
    const char *name, *file;
    const unsigned char *source;
} schemes[] = {
#include "schemes.inc"
};

static mgre_status find_scheme(const char *name, const struct scheme **scheme, mgre_error *err)
{
    const char *names[COUNT_OF(schemes)];
    for (size_t i = 0; i < COUNT_OF(schemes); i++) {
        *scheme = &schemes[i];
        names[i] = schemes[i].name;
        if (name_equals_loosely(name, names[i]))
            return MGRE_OK;
    }
    error_set(err, "unknown scheme '%s'", name);
    name_suggest(err, name, names, COUNT_OF(names));
    return MGRE_EARGUMENT;
}

mgre_status mgre_scheme_source(const char *name, const char **source, mgre_error *err)
{
    const struct scheme *scheme;
    TRY(find_scheme(name, &scheme, err));
    *source = (const char *)scheme->source;
    return MGRE_OK;
}

mgre_status mgre_model_scheme(const char *name, const mgre_settings *settings, mgre_model **model,
                              mgre_error *err)
{
    const struct scheme *scheme;
    TRY(find_scheme(name, &scheme, err));
    return mgre_model_parse((const char *)scheme->source, scheme->file, NULL, settings, model, err);
}

mgre_status mgre_scheme_list(mgre_table **result, mgre_error *err)
{
    mgre_table *table = table_new();
    table_column(table, "scheme");
    table_column(table, "description");
    for (size_t i = 0; i < COUNT_OF(schemes); i++) {
        const char *comment = (const char *)schemes[i].source;
        comment += strspn(comment, "# ");
        char line[128];
        snprintf(line, sizeof line, "%.*s", (int)strcspn(comment, "\n"), comment);
        table_add(table, cell_text(schemes[i].name));
        table_add(table, cell_text(line));
    }
    return table_finish(table, result, err);
}
