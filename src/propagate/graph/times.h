/* Reading times and rates, which may have units, and samples of times. */
#ifndef PROPAGATE_GRAPH_TIMES_H
#define PROPAGATE_GRAPH_TIMES_H

#include "text/csv/column.h"

/* What a graph shares with its samples. Start from {.notes.strict = ...}, and release the notes. */
struct time_scale {
    const struct unit *unit; /* the first that was read; everything is converted to it */
    bool is_mixed;           /* another was read too */
    struct notes notes;
};

/* Start from {0}, and free `value`. */
struct time_list {
    double *value;
    size_t count, capacity;
};

/* Appends a quantity, read from `word` in the current line of `text`, unless it is negative. `what`
 * names it in the message. */
mgre_status time_list_add(struct time_list *list, struct time_scale *scale,
                          struct quantity quantity, const struct text *text, const char *word,
                          const char *what, mgre_error *err);

/* Appends the column of times in a file. */
mgre_status sample_read(const char *path, const mgre_settings *settings, bool allows_zero,
                        struct time_scale *scale, struct time_list *list, mgre_error *err);

/* Notes a column of the current row that has one of these titles, and that is not read. */
mgre_status note_ignored_column(const struct csv_reader *csv, const struct text *text,
                                const char *const *titles, const char *remedy, struct notes *notes,
                                mgre_error *err);

/* Whether a title, which may be NULL, has this word in any letter case. */
bool title_has_word(const char *title, const char *word);

#endif
