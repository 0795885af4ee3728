/* The records of a table, and their cells. */
#ifndef TEXT_CSV_RECORD_H
#define TEXT_CSV_RECORD_H

#include "text/quantity.h"
#include "text/text.h"

/* Start from {0}. */
struct record {
    char *text;
    size_t capacity;
    char **cell;
    size_t cells, cell_capacity;
    size_t all_cells; /* with the empty ones at the end */
};

/* Reads the next line that holds anything but comments and bare delimiters, and the lines that a
 * quoted cell runs on to. At the end *found is false. */
mgre_status record_read(struct record *record, struct text *text, bool *found, mgre_error *err);

/* Functions that return bool give false when memory runs out. */
bool record_set(struct record *record, const char *line);

/* Cuts the text into trimmed, unquoted cells, less any empty ones at the end. A space as delimiter
 * stands for any run of blanks. */
bool record_split(struct record *record, char delimiter);

/* Keeps at most so many cells. */
void record_truncate(struct record *record, size_t cells);

void record_release(struct record *record);

/* Whether the text starts with what a spreadsheet leaves for a failed formula, such as #N/A. */
bool record_is_error(const char *text);

/* The decimal mark that a number shows. */
enum decimal_mark {
    MARK_NONE,
    MARK_POINT,
    MARK_COMMA,
    MARK_POINT_OR_THOUSANDS, /* 1.234 */
    MARK_COMMA_OR_THOUSANDS, /* 1,234 */
    MARK_COUNT
};

/* Whether `word` is one number or fraction, with a decimal point or comma. It may not be finite. */
bool record_number(const char *word, double *value, enum decimal_mark *mark);

/* Whether it is one, perhaps with a unit after it. `wanted` is as for quantity_split. */
bool record_quantity(const char *word, enum dimension wanted, double *value,
                     enum decimal_mark *mark, struct compound_unit *unit);

/* Whether it is one with its thousands set apart, as in 1,234.5 or 1.234,5 or 1 234. */
bool record_grouped_number(const char *word, double *value, enum decimal_mark *mark);

/* Whether it was meant as one: it starts like a number, or is a word such as "nan". */
bool record_resembles_number(const char *word);

#endif
