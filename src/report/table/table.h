/* Building a result table. Running out of memory is remembered and reported by table_finish, so
 * the other calls need no checks and accept a NULL table. All text is copied. */
#ifndef REPORT_TABLE_TABLE_H
#define REPORT_TABLE_TABLE_H

#include "base/error.h"
#include "base/notes.h"
#include "text/units.h"

#include <mgre/table.h>

#include <stdbool.h>

struct cell {
    enum {
        CELL_EMPTY,
        CELL_NUMBER,
        CELL_PROBABILITY, /* a number that is read as 1 only if it is 1 without error */
        CELL_COUNT,
        CELL_FLAG,
        CELL_TRUTH, /* a flag that is read as true or false, not as yes or no */
        CELL_TEXT,
        CELL_ERROR /* an error bound: read with two digits, rounded up */
    } kind;
    double value;
    union {
        double error; /* absolute; limits the digits shown. +inf: a lower bound; -inf: an upper */
        const char *text;
    };
};

#define CELL_OF(...) ((struct cell){__VA_ARGS__})
#define cell_empty() CELL_OF(.kind = CELL_EMPTY)
#define cell_number(x) CELL_OF(.kind = CELL_NUMBER, .value = (x))
#define cell_estimate(x, e) CELL_OF(.kind = CELL_NUMBER, .value = (x), .error = (e))
#define cell_probability(p, e) CELL_OF(.kind = CELL_PROBABILITY, .value = (p), .error = (e))
#define cell_error(e) CELL_OF(.kind = CELL_ERROR, .value = (e))
#define cell_count(n) CELL_OF(.kind = CELL_COUNT, .value = (double)(n))
#define cell_flag(b) CELL_OF(.kind = CELL_FLAG, .value = (b) ? 1 : 0)
#define cell_truth(b) CELL_OF(.kind = CELL_TRUTH, .value = (b) ? 1 : 0)
#define cell_text(s) CELL_OF(.kind = CELL_TEXT, .text = (s))

mgre_table *table_new(void);
void table_summary(mgre_table *table, const char *field, struct cell cell);

/* A field in a group, which JSON nests. The fields of a group come one after another. */
void table_summary_in(mgre_table *table, const char *group, const char *field, struct cell cell);

void table_column(mgre_table *table, const char *name);

/* The next cell, row by row. All columns come first. */
void table_add(mgre_table *table, struct cell cell);

/* Empty if there is no such cell. */
struct cell table_get(const mgre_table *table, size_t row, const char *column);

void table_note(mgre_table *table, const char *format, ...) PRINTF_LIKE(2, 3);

/* These come after the last row, and after table_plot. */

/* Says whether the errors are proven bounds or only estimates: in the field `error_kind`, and in a
 * last column of that name if the rows have an `error`. A table whose rows differ in this makes
 * that column itself. Once a table is an estimate, it stays one. */
void table_error_kind(mgre_table *table, bool estimated);
bool table_is_estimate(const mgre_table *table);

/* Adds the field `unit`, and names it on the axes that show a time. `unit` may be NULL. */
void table_unit(mgre_table *table, const struct unit *unit);

void table_notes(mgre_table *table, const struct notes *notes);

/* Whether memory has run out, for those who show a table before it is finished. */
bool table_failed(const mgre_table *table);

/* Hands the table over, or frees it and returns MGRE_ENOMEM. */
mgre_status table_finish(mgre_table *table, mgre_table **result, mgre_error *err);

#endif
