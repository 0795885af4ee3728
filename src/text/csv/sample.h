/* The first records of a table, from which its dialect is detected. */
#ifndef TEXT_CSV_SAMPLE_H
#define TEXT_CSV_SAMPLE_H

#include "base/memory.h"
#include "text/csv/record.h"

enum {
    SAMPLED_RECORDS = 200
};

struct csv_sample {
    struct text *text;
    const char *delimiters; /* to try, the most telling first */
    size_t count;
    const char *line[SAMPLED_RECORDS];
    size_t line_number[SAMPLED_RECORDS];
    struct record record; /* the one last looked at */
    struct pool pool;     /* `failed` stands for all that a sample allocates */
};

/* Reads ahead, leaving `text` where it was. Release the sample whatever the status. */
mgre_status csv_sample_take(struct csv_sample *sample, struct text *text, mgre_error *err);
void csv_sample_release(struct csv_sample *sample);

/* The cells of a record, valid until the next call. There are none if memory runs out. */
const struct record *csv_sample_record(struct csv_sample *sample, size_t at, char delimiter);

/* How well a header cell fits `titles`, as in struct csv_column: 0 if not at all, at least
 * TITLE_WHOLE if it is one of them but for a unit in brackets, less if one of its words is. */
int csv_title_fit(const char *cell, const char *titles);

/* Whether the cell is this one title, but for letter case and a unit. */
bool csv_title_is(const char *cell, const char *title);

enum {
    TITLE_WHOLE = 100
};

#endif
