/* What a finished table says about its figures: the kind of their error, their unit, and notes. */
#include "report/table/contents.h"

#include <string.h>

bool table_is_estimate(const mgre_table *table)
{
    const char *kind = table ? mgre_table_summary_text(table, ERROR_KIND) : NULL;
    return kind && strcmp(kind, "estimate") == 0;
}

/* A place or a param may be called "error" too. */
static bool has_error_column(const mgre_table *table)
{
    uint32_t column = names_find(&table->columns, "error");
    size_t rows = column == NO_NAME ? 0 : mgre_table_rows(table);
    for (size_t row = 0; row < rows; row++) {
        const struct cell *cell = table_cell(table, row, column);
        if (cell->kind != CELL_EMPTY)
            return cell->kind == CELL_ERROR;
    }
    return column != NO_NAME;
}

/* Makes room for one more cell at the end of each row. */
static void append_column(mgre_table *table, const char *name)
{
    size_t rows = mgre_table_rows(table);
    size_t width = table->columns.count;
    if (!RESERVE(table->cells, table->cell_capacity, rows * (width + 1)))
        table->pool.failed = true;
    table_column(table, name);
    if (table_failed(table))
        return;
    for (size_t row = rows; row-- > 0;)
        memmove(table->cells + row * (width + 1), table->cells + row * width,
                width * sizeof *table->cells);
    table->cell_count = rows * (width + 1);
}

void table_error_kind(mgre_table *table, bool estimated)
{
    if (table_failed(table))
        return;
    struct cell kind = cell_text(estimated || table_is_estimate(table) ? "estimate" : "bound");
    if (!table_field(table, ERROR_KIND))
        table_summary(table, ERROR_KIND, kind);
    for (size_t i = 0; i < table->field_count && !table_failed(table); i++)
        if (strcmp(table->fields[i].path, ERROR_KIND) == 0)
            table->fields[i].cell = kind;
    if (has_error_column(table) && names_find(&table->columns, ERROR_KIND) == NO_NAME) {
        append_column(table, ERROR_KIND);
        table->repeats_error_kind = true;
    }
    if (!table->repeats_error_kind || table_failed(table))
        return;
    for (size_t row = 0, rows = mgre_table_rows(table); row < rows; row++)
        table->cells[(row + 1) * table->columns.count - 1] = kind;
}

static const char *with_unit(mgre_table *table, const char *label, const struct unit *unit)
{
    char text[sizeof(mgre_error)];
    snprintf(text, sizeof text, "%s (%s)", label, unit->plural);
    return pool_string(&table->pool, text);
}

void table_unit(mgre_table *table, const struct unit *unit)
{
    if (!unit || table_failed(table) || table_field(table, "unit"))
        return;
    table_summary(table, "unit", cell_text(unit->symbol));
    struct drawing *drawing = &table->drawing;
    drawing->unit = unit;
    uint32_t time = names_find(&table->columns, "time");
    if (time != NO_NAME && drawing->columns[time].role == PLOT_X)
        drawing->x_label = with_unit(table, drawing->x_label ? drawing->x_label : "time", unit);
    if (drawing->y_label && strcmp(drawing->y_label, "MTTF") == 0)
        drawing->y_label = with_unit(table, drawing->y_label, unit);
}

void table_notes(mgre_table *table, const struct notes *notes)
{
    for (uint32_t i = 0; i < notes->said.count; i++)
        table_note(table, "%s", notes->said.text[i]);
}
