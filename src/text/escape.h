/* Writing users' text so that it stays text. The output is valid UTF-8 whatever the input. */
#ifndef TEXT_ESCAPE_H
#define TEXT_ESCAPE_H

#include <mgre/status.h>

#include <stddef.h>
#include <stdio.h>

/* One cell, quoted if need be. A ' goes before text that a spreadsheet would run as a formula. */
void escape_csv(FILE *out, const char *text);

/* A string with its quotes. */
void escape_json(FILE *out, const char *text);
void escape_dot(FILE *out, const char *text);

/* Character data, or the inside of a quoted attribute. */
void escape_xml(FILE *out, const char *text);

/* Text on one line, with control characters spelt out as \x1b or \u202e. Returns its width in
 * columns. With a NULL `out` it only measures. */
size_t escape_terminal(FILE *out, const char *text);

/* Flushes `out`. MGRE_EIO, with the system's reason, if this or any earlier write failed. */
mgre_status stream_flush(FILE *out, mgre_error *err);

#endif
