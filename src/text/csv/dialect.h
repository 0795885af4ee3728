/* CSV dialect detection: the delimiter, the header and the first row of a table. */
#ifndef TEXT_CSV_DIALECT_H
#define TEXT_CSV_DIALECT_H

#include "text/csv/reader.h"
#include "text/csv/sample.h"

enum {
    MOST_COLUMNS = 64
};

struct csv_dialect {
    char delimiter;
    size_t first;               /* the sampled record that is the first row */
    size_t width;               /* the cells that the header accounts for */
    bool has_header;            /* and it says where the columns are */
    bool takes_unit;            /* which may follow the last cell */
    size_t index[MOST_COLUMNS]; /* the cell of each wanted column */
};

/* Whether a row may go on with this cell past the dialect's width. A remark or a unit may stand
 * there, but not what may be the rest of a number or of a sentence. */
bool dialect_allows_extra(const struct csv_dialect *dialect, const char *cell);

/* The arguments of "%.*s" for the first of a column's titles. */
#define USUAL_TITLE(column) (int)strcspn((column).titles, "|"), (column).titles

/* Tries each delimiter and takes the dialect that most records fit. If none fits, it is the dialect
 * in which the first row's fault is plainest. */
mgre_status csv_detect_dialect(struct csv_sample *sample, const struct csv_column *columns,
                               size_t count, struct csv_dialect *dialect, mgre_error *err);

/* csv_open for a dialect that is already known. Without columns, use csv_next_record. */
mgre_status csv_start(struct csv_sample *sample, const struct csv_dialect *dialect,
                      const struct csv_column *columns, size_t count, struct csv_reader **csv,
                      mgre_error *err);

#endif
