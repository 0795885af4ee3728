/* The one reader of typed input. It turns UTF-8, UTF-16 and Windows-1252, with any line ending,
 * into lines of UTF-8, and refuses what is not text. */
#ifndef TEXT_TEXT_H
#define TEXT_TEXT_H

#include "base/error.h"

#include <mgre/settings.h>

#include <stdint.h>

struct text;

/* "-" is standard input. `settings` is borrowed, and so is `bytes`. */
mgre_status text_open(const char *path, const mgre_settings *settings, struct text **text,
                      mgre_error *err);
mgre_status text_open_memory(const char *bytes, size_t length, const char *name,
                             const mgre_settings *settings, struct text **text, mgre_error *err);
void text_close(struct text *text);

/* The path, or "standard input". */
const char *text_name(const struct text *text);
const mgre_settings *text_settings(const struct text *text);

/* What follows the last dot of the file's name; may be empty. */
const char *text_extension(const struct text *text);

/* The next line without its ending, or NULL at the end. It is writable, and valid until the next
 * call. */
mgre_status text_line(struct text *text, char **line, mgre_error *err);

/* The number of the line last read, from 1. */
size_t text_line_number(const struct text *text);

/* Whether the line last read had a line ending. The last line of a file may lack one. */
bool text_line_ended(const struct text *text);

/* Looking ahead: after text_rewind, the lines read since text_mark come again, unchanged. */
void text_mark(struct text *text);
void text_rewind(struct text *text);

/* Call for every row of a long file. `total` is 0 if unknown. */
void text_progress(const struct text *text, uint64_t done, uint64_t total);

/* Prepends "NAME:LINE: " for the line last read. */
void text_blame(const struct text *text, mgre_error *err);

/* `return TEXT_FAIL(text, err, "format", ...)` for a fault in the line last read. */
#define TEXT_FAIL(text, err, ...) (error_set(err, __VA_ARGS__), text_blame(text, err), MGRE_EINPUT)

/* The path of a file that is named inside the file `of_path`. The caller frees *joined. */
mgre_status text_beside(const char *of_path, const char *relative, char **joined, mgre_error *err);

#endif
