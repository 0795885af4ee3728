/* Recording in a table how it is to be drawn. */
#include "report/table/contents.h"

#include <string.h>

static const char *copy_text(mgre_table *table, const char *text)
{
    return text ? pool_string(&table->pool, text) : NULL;
}

static const void *copy_array(mgre_table *table, const void *array, size_t count, size_t size)
{
    void *copy = pool_array(&table->pool, count, size);
    return copy && count > 0 ? memcpy(copy, array, count * size) : copy;
}

/* NULL if there is no such column. */
static struct column_drawing *find(mgre_table *table, const char *column)
{
    uint32_t found = table_failed(table) ? NO_NAME : names_find(&table->columns, column);
    return found == NO_NAME ? NULL : &table->drawing.columns[found];
}

void table_plot(mgre_table *table, enum plot_kind kind, const char *title, const char *x_label,
                const char *y_label)
{
    if (table_failed(table))
        return;
    table->drawing.kind = kind;
    table->drawing.title = copy_text(table, title);
    table->drawing.x_label = copy_text(table, x_label);
    table->drawing.y_label = copy_text(table, y_label);
}

void table_plot_extend_title(mgre_table *table, const char *item)
{
    if (table_failed(table))
        return;
    const char *title = table->drawing.title ? table->drawing.title : "";
    size_t length = strlen(item);
    for (const char *at = title; (at = strstr(at, item)); at++)
        if ((at == title || at[-1] == ' ') && (at[length] == ',' || !at[length]))
            return;
    size_t size = strlen(title) + length + sizeof ", ";
    char *longer = pool_array(&table->pool, size, 1);
    if (longer)
        snprintf(longer, size, "%s%s%s", title, *title ? ", " : "", item);
    table->drawing.title = longer;
}

void table_plot_column(mgre_table *table, const char *column, enum plot_role role)
{
    struct column_drawing *drawing = find(table, column);
    if (drawing)
        drawing->role = role;
}

void table_column_as(mgre_table *table, const char *name, enum plot_role role)
{
    table_column(table, name);
    if (!table_failed(table))
        table->drawing.columns[table->columns.count - 1].role = role;
}

void table_plot_label(mgre_table *table, const char *column, const char *label)
{
    struct column_drawing *drawing = find(table, column);
    if (drawing)
        drawing->label = copy_text(table, label);
}

void table_plot_dimension(mgre_table *table, const char *column, enum dimension dimension)
{
    struct column_drawing *drawing = find(table, column);
    if (drawing)
        drawing->dimension = dimension;
}

void table_plot_curve(mgre_table *table, const char *column, const struct point *points,
                      size_t count)
{
    struct column_drawing *drawing = find(table, column);
    if (!drawing)
        return;
    drawing->curve = copy_array(table, points, count, sizeof *points);
    drawing->curve_length = count;
}

void table_plot_caption(mgre_table *table, const char *caption)
{
    if (!table_failed(table))
        table->drawing.caption = copy_text(table, caption);
}

void table_picture(mgre_table *table, void (*draw)(FILE *out, const void *data), const void *data,
                   size_t size)
{
    if (table_failed(table))
        return;
    table->drawing.kind = PLOT_PICTURE;
    table->drawing.draw = draw;
    table->drawing.data = copy_array(table, data, size, 1);
}
