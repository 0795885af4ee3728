/* Taking apart the lines of files that programs write. */
#ifndef IO_WORDS_H
#define IO_WORDS_H

#include "text/text.h"

#include <stdint.h>

static inline bool is_blank(char c)
{
    return c == ' ' || c == '\t';
}

static inline char *skip_blanks(char *at)
{
    while (is_blank(*at))
        at++;
    return at;
}

/* Cuts off the blanks at both ends. */
char *trim_blanks(char *text);

/* Replaces every `separator` by a space. */
void blank_out(char *text, char separator);

/* Cuts out what lies between the opening mark at *at and `closing`, and moves *at to the next word.
 * NULL, with nothing changed, if there is no `closing`. */
char *cut_enclosed(char **at, char closing);

/* What follows `prefix` in `text`, or NULL if it does not start so. */
char *skip_prefix(char *text, const char *prefix);

/* Cuts off the word at *at and moves *at to the next. The word is empty at the line's end. */
char *next_word(char **at);

/* Each reads the next word, or fails with a message in which `what` names it. A number may be a
 * fraction such as 1/60, as in exact exports. */
mgre_status next_count(struct text *text, char **at, const char *what, uint64_t *count,
                       mgre_error *err);
mgre_status next_integer(struct text *text, char **at, const char *what, int64_t *value,
                         mgre_error *err);
mgre_status next_number(struct text *text, char **at, const char *what, double *value,
                        mgre_error *err);
mgre_status next_rate(struct text *text, char **at, double *rate, mgre_error *err);

/* A header's number of states, within the limit of the settings. */
mgre_status next_state_count(struct text *text, char **at, uint32_t *states, mgre_error *err);

/* A state's number, which may end in a colon. It must be below `states`. */
mgre_status next_state(struct text *text, char **at, uint32_t states, uint32_t *state,
                       mgre_error *err);

/* Fails unless nothing is left of the line. */
mgre_status expect_end(struct text *text, char *at, mgre_error *err);

#endif
