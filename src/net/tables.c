/* Loading the files of `table NAME from "file"`. */
#include "base/memory.h"
#include "net/syntax.h"
#include "text/csv/reader.h"

#include <stdlib.h>

/* If the first use is NAME(a, b), columns titled a and b are the keys wherever they stand. */
static bool name_keys(const struct symbol *table, const char **names)
{
    if (!table->first_use)
        return false;
    for (const struct expr *key = table->first_use->operands; key; key = key->next) {
        if (!key->name || key->count)
            return false;
        *names++ = key->name;
    }
    return true;
}

static mgre_status index_rows(struct symbol *table, const struct numbers *numbers, const char *path,
                              mgre_error *err)
{
    size_t keys = numbers->columns - 1;
    if (!cache_reset(&table->table, keys, numbers->rows))
        return NO_MEMORY(err);
    for (size_t row = 0; row < numbers->rows; row++) {
        double *key = numbers->cell + row * numbers->columns;
        for (size_t i = 0; i < keys; i++)
            key[i] += 0.0; /* -0 is the key 0 */
        size_t entry = cache_find(&table->table, key);
        if (table->table.used[entry])
            return FAIL(err, MGRE_EINPUT, "%s:%zu: this row repeats the key of an earlier one",
                        path, numbers->line[row]);
        cache_store(&table->table, entry, key, key[keys]);
    }
    return MGRE_OK;
}

static mgre_status load_table(struct net *net, struct symbol *table, const mgre_settings *settings,
                              mgre_error *err)
{
    const char **names = POOL_NEW(&net->pool, const char *, table->arity);
    if (!names)
        return NO_MEMORY(err);
    char *path;
    TRY(text_beside(net->source.path, table->file, &path, err));
    struct numbers numbers = {0};
    mgre_status status = csv_read_numbers(path, settings, name_keys(table, names) ? names : NULL,
                                          table->first_use ? table->arity + 1 : 0, &numbers, err);
    if (status == MGRE_OK)
        status = index_rows(table, &numbers, path, err);
    numbers_release(&numbers);
    memory_free(path);
    return status;
}

mgre_status net_load_tables(struct net *net, const mgre_settings *settings, mgre_error *err)
{
    for (size_t i = 0; i < net->all[SYMBOL_TABLE].count; i++) {
        struct symbol *table = net->all[SYMBOL_TABLE].item[i];
        mgre_status status = load_table(net, table, settings, err);
        if (status != MGRE_OK) {
            source_blame(&net->source, table->at, err);
            return status;
        }
    }
    return MGRE_OK;
}
