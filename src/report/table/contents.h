/* What a table holds, for its writers. Others use table.h and plot.h. */
#ifndef REPORT_TABLE_CONTENTS_H
#define REPORT_TABLE_CONTENTS_H

#include "base/names.h"
#include "report/plot/plot.h"

#define ERROR_KIND "error_kind"

struct field {
    const char *group; /* NULL at the top level */
    const char *name;
    const char *path; /* "group.name" */
    struct cell cell;
};

struct column_drawing {
    enum plot_role role;
    const char *label;
    enum dimension dimension; /* of an input */
    const struct point *curve;
    size_t curve_length;
};

struct drawing {
    enum plot_kind kind;
    const char *title, *x_label, *y_label, *caption;
    const struct unit *unit; /* of time; NULL if there is none */
    struct column_drawing *columns;
    size_t column_capacity;

    void (*draw)(FILE *out, const void *data);
    const void *data;
};

struct mgre_table {
    struct field *fields;
    size_t field_count, field_capacity;
    struct names columns;
    bool repeats_error_kind; /* in the last column, which is left out for reading */
    struct cell *cells;
    size_t cell_count, cell_capacity;
    const char **notes;
    size_t note_count, note_capacity;
    struct drawing drawing;
    struct pool pool; /* all text; `failed` stands for the whole table */
};

static inline const struct cell *table_cell(const mgre_table *table, size_t row, size_t column)
{
    return &table->cells[row * table->columns.count + column];
}

/* NULL if there is none. */
const struct cell *table_field(const mgre_table *table, const char *path);

/* NaN for text and for an empty cell. */
double cell_value(const struct cell *cell);

/* A cell as it is shown for reading, before escaping: its own text, or `room` of NUMBER_SIZE bytes.
 * A number is off by less than one in its last digit, or else starts with one of < > >= ~. */
const char *cell_reading(const struct cell *cell, char *room);

#endif
