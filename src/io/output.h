/* Buffered writing of short words and numbers, several times faster than stdio. */
#ifndef IO_OUTPUT_H
#define IO_OUTPUT_H

#include "text/number.h"

#include <mgre/status.h>

#include <stdio.h>

enum {
    OUTPUT_SIZE = 32768
};

/* Start from {.file = ...}. A failed write is remembered until output_finish. */
struct output {
    FILE *file;
    int failure; /* errno of the first write that failed */
    size_t length;
    char buffer[OUTPUT_SIZE + NUMBER_SIZE];
};

/* Passes the buffer on to the file, which may then be written directly. */
FILE *output_drain(struct output *out);

/* Drains and flushes. */
mgre_status output_finish(struct output *out, mgre_error *err);

static inline void output_advance(struct output *out, size_t count)
{
    out->length += count;
    if (out->length >= OUTPUT_SIZE)
        output_drain(out);
}

static inline void put_char(struct output *out, char c)
{
    out->buffer[out->length] = c;
    output_advance(out, 1);
}

static inline void put_text(struct output *out, const char *text)
{
    while (*text)
        put_char(out, *text++);
}

/* Each writes the text `before`, and then the word or number. */

static inline void put_word(struct output *out, const char *before, const char *word)
{
    put_text(out, before);
    put_text(out, word);
}

static inline void put_count(struct output *out, const char *before, uint64_t count)
{
    put_text(out, before);
    output_advance(out, number_format_count(out->buffer + out->length, count));
}

static inline void put_integer(struct output *out, const char *before, int64_t value)
{
    put_text(out, before);
    put_count(out, value < 0 ? "-" : "", value < 0 ? -(uint64_t)value : (uint64_t)value);
}

static inline void put_number(struct output *out, const char *before, double value)
{
    put_text(out, before);
    output_advance(out, number_format(out->buffer + out->length, value));
}

#endif
