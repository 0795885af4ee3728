/* Filling a table and looking into it. */
#include "base/memory.h"
#include "report/table/contents.h"

#include <math.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

mgre_table *table_new(void)
{
    return memory_array(1, sizeof(mgre_table));
}

void mgre_table_free(mgre_table *table)
{
    if (!table)
        return;
    memory_free(table->fields);
    memory_free(table->cells);
    memory_free(table->notes);
    memory_free(table->drawing.columns);
    names_release(&table->columns);
    pool_release(&table->pool);
    memory_free(table);
}

bool table_failed(const mgre_table *table)
{
    return !table || table->pool.failed;
}

mgre_status table_finish(mgre_table *table, mgre_table **result, mgre_error *err)
{
    if (table_failed(table)) {
        mgre_table_free(table);
        return NO_MEMORY(err);
    }
    *result = table;
    return MGRE_OK;
}

/* Remembers a failed allocation. Returns whether all is still well. */
static bool got(mgre_table *table, bool allocated)
{
    table->pool.failed |= !allocated;
    return !table->pool.failed;
}

static const char *copy_text(mgre_table *table, const char *text)
{
    return text ? pool_string(&table->pool, text) : NULL;
}

static const char *join(mgre_table *table, const char *first, const char *mark, const char *last)
{
    size_t size = strlen(first) + strlen(mark) + strlen(last) + 1;
    char *text = pool_array(&table->pool, size, 1);
    if (text)
        snprintf(text, size, "%s%s%s", first, mark, last);
    return text;
}

static struct cell copy_cell(mgre_table *table, struct cell cell)
{
    if (cell.kind != CELL_TEXT)
        return isnan(cell.value) ? cell_empty() : cell;
    const char *text = copy_text(table, cell.text);
    return text ? cell_text(text) : cell_empty();
}

void table_summary_in(mgre_table *table, const char *group, const char *field, struct cell cell)
{
    if (table_failed(table))
        return;
    struct field entry = {.group = copy_text(table, group), .name = copy_text(table, field)};
    entry.path = group ? join(table, group, ".", field) : entry.name;
    entry.cell = copy_cell(table, cell);
    if (got(table, RESERVE(table->fields, table->field_capacity, table->field_count + 1)))
        table->fields[table->field_count++] = entry;
}

void table_summary(mgre_table *table, const char *field, struct cell cell)
{
    table_summary_in(table, NULL, field, cell);
}

void table_column(mgre_table *table, const char *name)
{
    if (table_failed(table))
        return;
    /* A user's place or parameter may be called "time", and JSON keys must differ. */
    while (name && names_find(&table->columns, name) != NO_NAME)
        name = join(table, name, "_", "");
    struct drawing *drawing = &table->drawing;
    size_t column = table->columns.count;
    if (got(table, name && RESERVE(drawing->columns, drawing->column_capacity, column + 1) &&
                       names_add(&table->columns, name) != NO_NAME))
        drawing->columns[column] = (struct column_drawing){0};
}

void table_add(mgre_table *table, struct cell cell)
{
    if (table_failed(table))
        return;
    cell = copy_cell(table, cell);
    if (got(table, RESERVE(table->cells, table->cell_capacity, table->cell_count + 1)))
        table->cells[table->cell_count++] = cell;
}

void table_note(mgre_table *table, const char *format, ...)
{
    if (table_failed(table))
        return;
    char text[2 * sizeof(mgre_error)]; /* a note may quote a whole message */
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    const char *note = copy_text(table, text);
    if (got(table, RESERVE(table->notes, table->note_capacity, table->note_count + 1)))
        table->notes[table->note_count++] = note;
}

size_t mgre_table_rows(const mgre_table *table)
{
    return table->columns.count ? table->cell_count / table->columns.count : 0;
}

static const struct cell *find_cell(const mgre_table *table, size_t row, const char *name)
{
    uint32_t column = names_find(&table->columns, name);
    return column != NO_NAME && row < mgre_table_rows(table) ? table_cell(table, row, column)
                                                             : NULL;
}

struct cell table_get(const mgre_table *table, size_t row, const char *column)
{
    const struct cell *cell = find_cell(table, row, column);
    return cell ? *cell : cell_empty();
}

const struct cell *table_field(const mgre_table *table, const char *path)
{
    for (size_t i = 0; i < table->field_count; i++)
        if (strcmp(table->fields[i].path, path) == 0)
            return &table->fields[i].cell;
    return NULL;
}

double cell_value(const struct cell *cell)
{
    return cell && cell->kind != CELL_EMPTY && cell->kind != CELL_TEXT ? cell->value : NAN;
}

static const char *text_of(const struct cell *cell)
{
    return cell && cell->kind == CELL_TEXT ? cell->text : NULL;
}

double mgre_table_number(const mgre_table *table, size_t row, const char *column)
{
    return cell_value(find_cell(table, row, column));
}

const char *mgre_table_text(const mgre_table *table, size_t row, const char *column)
{
    return text_of(find_cell(table, row, column));
}

double mgre_table_summary(const mgre_table *table, const char *field)
{
    return cell_value(table_field(table, field));
}

const char *mgre_table_summary_text(const mgre_table *table, const char *field)
{
    return text_of(table_field(table, field));
}

static double error_of(const struct cell *cell)
{
    return isnan(cell_value(cell)) ? NAN : cell->error;
}

double mgre_table_error(const mgre_table *table, size_t row, const char *column)
{
    return error_of(find_cell(table, row, column));
}

double mgre_table_summary_error(const mgre_table *table, const char *field)
{
    return error_of(table_field(table, field));
}

size_t mgre_table_columns(const mgre_table *table)
{
    return table->columns.count;
}

const char *mgre_table_column_name(const mgre_table *table, size_t index)
{
    return index < table->columns.count ? table->columns.text[index] : NULL;
}

size_t mgre_table_fields(const mgre_table *table)
{
    return table->field_count;
}

const char *mgre_table_field_name(const mgre_table *table, size_t index)
{
    return index < table->field_count ? table->fields[index].path : NULL;
}

const char *mgre_table_note(const mgre_table *table, size_t index)
{
    return index < table->note_count ? table->notes[index] : NULL;
}
