/* Several layouts in one table. Its columns are what tells them apart, then the columns of their
 * own tables, and then their summary fields. */
#include "layout/layout.h"

#include "base/scope.h"
#include "report/table/contents.h"
#include "text/number.h"

#include <string.h>

/* The summary's availability is not that of a row. */
static const char *field_column(const char *field)
{
    return strcmp(field, "availability") == 0     ? "long_run_availability"
           : strcmp(field, "unavailability") == 0 ? "long_run_unavailability"
                                                  : field;
}

/* Of the lines of a single layout only the first is drawn, and an approximation of its survival. */
static void take_columns(mgre_table *table, const mgre_table *one)
{
    bool has_line = false;
    for (uint32_t c = 0; c < one->columns.count && !table_failed(table); c++) {
        const char *name = one->columns.text[c];
        struct column_drawing drawing = one->drawing.columns[c];
        if (names_find(&table->columns, name) == NO_NAME)
            table_column(table, name);
        bool is_extra = drawing.role == PLOT_Y && has_line && strcmp(name, "approximation") != 0;
        if (drawing.role != PLOT_UNUSED && !is_extra) {
            table_plot_column(table, name, drawing.role);
            table_plot_label(table, name, drawing.label);
        }
        has_line |= drawing.role == PLOT_Y;
    }
}

static void take_fields(mgre_table *table, const mgre_table *one)
{
    for (const struct field *f = one->fields; f < one->fields + one->field_count; f++)
        if (!table_failed(table) && strcmp(f->name, ERROR_KIND) != 0 &&
            names_find(&table->columns, field_column(f->name)) == NO_NAME)
            table_column(table, field_column(f->name));
}

static struct cell cell_of(const mgre_table *one, size_t row, const char *column)
{
    for (const struct field *f = one->fields; f < one->fields + one->field_count; f++)
        if (strcmp(field_column(f->name), column) == 0)
            return f->cell;
    return table_get(one, row, column);
}

static void take_notes(mgre_table *table, const mgre_table *one)
{
    for (size_t i = 0; i < one->note_count && !table_failed(table); i++) {
        size_t known = 0;
        while (known < table->note_count && strcmp(table->notes[known], one->notes[i]) != 0)
            known++;
        if (known == table->note_count)
            table_note(table, "%s", one->notes[i]);
    }
    table_error_kind(table, table_is_estimate(one));
}

static mgre_table *join(const struct layout_comparison *c, const mgre_layout_options *options,
                        mgre_table *const *each)
{
    mgre_table *table = table_new();
    bool has_rows = each[0]->columns.count > 0;
    for (size_t k = 0; k < c->keys; k++)
        table_column_as(table, c->key_name[k], has_rows || k + 1 < c->keys ? PLOT_GROUP : PLOT_X);
    for (size_t i = 0; i < c->count; i++)
        take_columns(table, each[i]);
    for (size_t i = 0; i < c->count; i++)
        take_fields(table, each[i]);
    table_plot(table, PLOT_LINES, c->title, each[0]->drawing.x_label, each[0]->drawing.y_label);
    if (options)
        layout_extend_title(table, options);
    table_plot_label(table, "need", has_rows ? NULL : "pipelines needed");
    table_plot_column(table, "mttf", has_rows ? PLOT_UNUSED : PLOT_Y);
    for (size_t i = 0; i < c->count && !table_failed(table); i++) {
        for (size_t row = 0; row == 0 || row < mgre_table_rows(each[i]); row++)
            for (size_t column = 0; column < table->columns.count; column++)
                table_add(table, column < c->keys
                                     ? c->key(c->designs, i, c->key_name[column])
                                     : cell_of(each[i], row, table->columns.text[column]));
    }
    for (size_t i = 0; i < c->count; i++)
        take_notes(table, each[i]);
    return table;
}

static void blame(const struct layout_comparison *c, size_t i, mgre_error *err)
{
    char room[NUMBER_SIZE];
    for (size_t k = c->keys; k-- > 0;) {
        struct cell key = c->key(c->designs, i, c->key_name[k]);
        error_prepend(err, "%s %s%s ", c->key_name[k], cell_reading(&key, room),
                      k + 1 < c->keys ? "," : ":");
    }
}

mgre_status layout_compare(const struct layout_comparison *c, const mgre_layout_options *options,
                           const mgre_settings *settings, mgre_table **table, mgre_error *err)
{
    if (options && options->chain)
        return FAIL(err, MGRE_EARGUMENT, "--chain writes one chain, and cannot go with a list");
    struct call_scope scope;
    TRY(scope_enter(&scope, settings, err));
    mgre_table **each = memory_array(c->count, sizeof(mgre_table *));
    mgre_status status = each ? MGRE_OK : NO_MEMORY(err);
    for (size_t i = 0; i < c->count && status == MGRE_OK; i++) {
        status = c->solve(c->designs, i, options, settings, &each[i], err);
        if (status != MGRE_OK && status != MGRE_ENOMEM)
            blame(c, i, err);
    }
    if (status == MGRE_OK)
        status = table_finish(join(c, options, each), table, err);
    for (size_t i = 0; each && i < c->count; i++)
        mgre_table_free(each[i]);
    memory_free(each);
    return scope_leave(&scope, status);
}
