/* Tables as people and spreadsheets save them; docs/input.md lists the forms. */
#ifndef TEXT_SHEET_H
#define TEXT_SHEET_H

#include "text/text.h"

enum sheet_kind {
    SHEET_NAME,
    SHEET_NUMBER,
    SHEET_PHRASE /* words and at least one number or file name, as in "erlang 2 0.5"; comes last */
};

/* A column that the caller wants. Without a header, the file has just these, in this order. */
struct sheet_column {
    const char *titles; /* in lower case, the usual one first: "from|source" */
    enum sheet_kind kind;
};

struct sheet;

/* Finds the delimiter, the header and the first row. Borrows `text` and `columns`. A table without
 * rows is refused. */
mgre_status sheet_open(struct text *text, const struct sheet_column *columns, size_t count,
                       struct sheet **sheet, mgre_error *err);
void sheet_close(struct sheet *sheet);

/* The next row's cells in the order of `columns`, or NULL at the end. They are trimmed, unquoted,
 * never empty, writable, and valid until the next call. TEXT_FAIL then names the row's line. */
mgre_status sheet_row(struct sheet *sheet, char ***cells, mgre_error *err);

/* The row's cell under a further title, exactly this one; NULL if the header has none. */
const char *sheet_extra(const struct sheet *sheet, const char *title);

/* The header's title of `column`, if it has one of the words in `titles` and none of the column's
 * own; otherwise NULL. */
const char *sheet_mistitled(const struct sheet *sheet, size_t column, const char *titles);

/* Reads a cell, or a word of one, as a finite number with the table's decimal mark. `what` names
 * it in the message: "rate". */
mgre_status sheet_number(struct sheet *sheet, const char *word, const char *what, double *value,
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
mgre_status sheet_read_numbers(const char *path, const mgre_settings *settings,
                               const char *const *key_names, size_t columns,
                               struct numbers *numbers, mgre_error *err);
void numbers_release(struct numbers *numbers);

#endif
