/* Loading the files of `table NAME from "file"`. */
#include "base/memory.h"
#include "lang/mspn/syntax.h"
#include "text/csv/column.h"

#include <stdlib.h>

/* If the first use is NAME(a, b), columns titled a and b are the keys wherever they stand. */
static bool name_keys(const struct symbol *table, const char **names)
{
    if (!table->first_use)
        return false;
    for (const struct syntax *key = table->first_use->operands; key; key = key->next) {
        if (!key->name || key->count)
            return false;
        *names++ = key->name;
    }
    return true;
}

static mgre_status index_rows(struct cache *rows, const struct numbers *numbers, const char *path,
                              mgre_error *err)
{
    size_t keys = numbers->columns - 1;
    if (!cache_reset(rows, keys, numbers->rows))
        return NO_MEMORY(err);
    for (size_t row = 0; row < numbers->rows; row++) {
        double *key = numbers->cell + row * numbers->columns;
        for (size_t i = 0; i < keys; i++)
            key[i] += 0.0; /* -0 is the key 0 */
        size_t entry = cache_find(rows, key);
        if (rows->used[entry])
            return FAIL(err, MGRE_EINPUT, "%s:%zu: this row repeats the key of an earlier one",
                        path, numbers->line[row]);
        cache_store(rows, entry, key, key[keys]);
    }
    return MGRE_OK;
}

static mgre_status load_table(struct mspn *net, struct symbol *table, const mgre_settings *settings,
                              struct notes *notes, mgre_error *err)
{
    const char **names = POOL_NEW(&net->document.pool, const char *, table->arity);
    if (!names)
        return NO_MEMORY(err);
    char *path;
    TRY(text_beside(net->document.source.path, table->file, &path, err));
    struct numbers numbers = {0};
    enum dimension dimension = DIMENSION_NONE;
    mgre_status status =
        table->column ? csv_read_column(path, settings, table->column, net->document.unit, notes,
                                        &numbers, &dimension, err)
                      : csv_read_numbers(path, settings, name_keys(table, names) ? names : NULL,
                                         table->first_use ? table->arity + 1 : 0, &numbers, err);
    table->power = dimension;
    net->tables[table->index] = (struct lookup_table){.name = table->name, .file = table->file};
    if (status == MGRE_OK)
        status = index_rows(&net->tables[table->index].rows, &numbers, path, err);
    numbers_release(&numbers);
    memory_free(path);
    return status;
}

mgre_status mspn_load_tables(struct mspn *net, const mgre_settings *settings, struct notes *notes,
                             mgre_error *err)
{
    const struct symbols *tables = &net->all[SYMBOL_TABLE];
    net->tables = POOL_NEW(&net->document.pool, struct lookup_table, tables->count);
    if (!net->tables)
        return NO_MEMORY(err);
    for (size_t i = 0; i < tables->count; i++) {
        mgre_status status = load_table(net, tables->item[i], settings, notes, err);
        if (status != MGRE_OK) {
            source_blame(tables->item[i]->at, err);
            return status;
        }
    }
    return MGRE_OK;
}
