/* The CSV reader, for tables as people and spreadsheets save them; docs/input.md lists the forms.
 */
#ifndef TEXT_CSV_READER_H
#define TEXT_CSV_READER_H

#include "text/csv/record.h"

enum csv_kind {
    CSV_NAME,
    CSV_NUMBER,
    CSV_QUANTITY, /* a number that may have a unit; comes last. See column.h */
    CSV_WORDS     /* words and at least one number or file name, as in "erlang 2 0.5"; comes last */
};

/* A column that the caller wants. Without a header, the file has just these, in this order. */
struct csv_column {
    const char *titles; /* in lower case, the usual one first: "from|source" */
    enum csv_kind kind;
};

struct csv_reader;

/* Finds the delimiter, the header and the first row. Borrows `text` and `columns`. A table without
 * rows is refused. */
mgre_status csv_open(struct text *text, const struct csv_column *columns, size_t count,
                     struct csv_reader **csv, mgre_error *err);
void csv_close(struct csv_reader *csv);

/* The next row's cells in the order of `columns`, or NULL at the end. They are trimmed, unquoted,
 * never empty, writable, and valid until the next call. TEXT_FAIL then names the row's line. */
mgre_status csv_next_row(struct csv_reader *csv, char ***cells, mgre_error *err);

/* The row's cell under a further title, exactly this one; NULL if the header has none. */
const char *csv_extra_cell(const struct csv_reader *csv, const char *title);

/* The row's cell that may hold the unit of its CSV_QUANTITY; NULL if there is none. */
const char *csv_unit_cell(const struct csv_reader *csv);

/* What stands above a column, be it a known title or not; NULL if nothing does. */
const char *csv_title(const struct csv_reader *csv, size_t column);

/* Instead of csv_next_row: all cells of the next row, which may be empty, or NULL at the end. */
mgre_status csv_next_record(struct csv_reader *csv, const struct record **record, mgre_error *err);

/* Reads a cell, or a word of one, as a finite number with the table's decimal mark. `what` names
 * it in the message: "rate". */
mgre_status csv_parse_number(struct csv_reader *csv, const char *word, const char *what,
                             double *value, mgre_error *err);

/* The same for a cell that may end in a unit. `wanted` is as for quantity_split. */
mgre_status csv_parse_quantity(struct csv_reader *csv, const char *word, const char *what,
                               enum dimension wanted, double *value, struct compound_unit *unit,
                               mgre_error *err);

/* A table of numbers only. */
struct numbers {
    size_t rows, columns;
    double *cell; /* cell[row * columns + column] */
    size_t *line; /* where each row stands in the file */
};

/* Reads `columns` columns, or as many as there are if that is 0: keys, then a value. If a header
 * has all the columns - 1 `key_names`, which may be NULL, they pick the keys. Otherwise the
 * columns count in their order, except that one titled "probability" or "value" comes last. */
mgre_status csv_read_numbers(const char *path, const mgre_settings *settings,
                             const char *const *key_names, size_t columns, struct numbers *numbers,
                             mgre_error *err);
void numbers_release(struct numbers *numbers);

#endif
