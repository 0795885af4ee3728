/* Working out the shape of a table from its first records. */
#ifndef TEXT_SURVEY_H
#define TEXT_SURVEY_H

#include "base/memory.h"
#include "text/record.h"
#include "text/sheet.h"

enum {
    SURVEYED = 200, /* records */
    MOST_COLUMNS = 64
};

struct survey {
    struct text *text;
    const char *delimiters; /* to try, the most telling first */
    size_t count;
    const char *line[SURVEYED];
    size_t line_number[SURVEYED];
    struct record record; /* the one last looked at */
    struct pool pool;     /* `failed` stands for all that a survey allocates */
};

struct shape {
    char delimiter;
    size_t first;               /* the surveyed record that is the first row */
    size_t width;               /* the cells that the header accounts for */
    bool has_header;            /* and it says where the columns are */
    size_t index[MOST_COLUMNS]; /* the cell of each wanted column */
};

/* Whether a row may go on with this cell past the shape's width. A remark may stand there, but
 * not what may be the rest of a number or of a sentence. */
static inline bool shape_allows_extra(const struct shape *shape, const char *cell)
{
    return (shape->has_header || shape->delimiter != ' ') && !record_resembles_number(cell);
}

/* The arguments of "%.*s" for the first of a column's titles. */
#define USUAL_TITLE(column) (int)strcspn((column).titles, "|"), (column).titles

/* Reads ahead, leaving `text` where it was. Release the survey whatever the status. */
mgre_status survey_take(struct survey *survey, struct text *text, mgre_error *err);
void survey_release(struct survey *survey);

/* The cells of a record, valid until the next call. There are none if memory runs out. */
const struct record *survey_look(struct survey *survey, size_t at, char delimiter);

/* How well a header cell fits `titles`, as in struct sheet_column: 0 if not at all, at least
 * TITLE_WHOLE if it is one of them but for a unit in brackets, less if one of its words is. */
int survey_title_fit(const char *cell, const char *titles);

enum {
    TITLE_WHOLE = 100
};

/* Tries each delimiter and takes the shape that most records fit. If none fits, it is the shape in
 * which the first row's fault is plainest. */
mgre_status survey_shape(struct survey *survey, const struct sheet_column *columns, size_t count,
                         struct shape *shape, mgre_error *err);

/* sheet_open for a shape that is already known. */
mgre_status sheet_start(struct survey *survey, const struct shape *shape,
                        const struct sheet_column *columns, size_t count, struct sheet **sheet,
                        mgre_error *err);

#endif
