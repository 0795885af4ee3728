/* A column of times or rates. A unit may stand in the cell, in a cell of its own, or in the title.
 */
#ifndef TEXT_CSV_COLUMN_H
#define TEXT_CSV_COLUMN_H

#include "base/notes.h"
#include "text/csv/reader.h"

/* Set the first five fields, and leave the rest zero. */
struct quantity_column {
    struct csv_reader *csv;
    struct text *text;
    struct notes *notes;
    const char *what;      /* in messages: "rate" */
    enum dimension wanted; /* DIMENSION_NONE takes either */

    struct compound_unit titled;
    char unknown[48]; /* a unit in a cell of its own that is not known */
    bool has_known;
};

/* Takes the unit from the title, which may be NULL. One that is not known gets a note. */
mgre_status quantity_column_begin(struct quantity_column *column, const char *title,
                                  mgre_error *err);

/* Reads a cell of the current row. `unit_cell` may be NULL. */
mgre_status quantity_column_read(struct quantity_column *column, char *cell, const char *unit_cell,
                                 struct quantity *quantity, mgre_error *err);

/* Reads the column that has this title, but for letter case and a unit, from a table with any other
 * columns. `numbers` gets two columns, as from csv_read_numbers: the row's number from 1, and its
 * value. Times and rates are converted to `unit`, and refused if that is NULL. *dimension says
 * which they were. */
mgre_status csv_read_column(const char *path, const mgre_settings *settings, const char *title,
                            const struct unit *unit, struct notes *notes, struct numbers *numbers,
                            enum dimension *dimension, mgre_error *err);

#endif
