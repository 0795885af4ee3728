/* The text of a model, kept so that messages can point into it. */
#ifndef TEXT_SOURCE_H
#define TEXT_SOURCE_H

#include "base/error.h"
#include "base/memory.h"
#include "text/text.h"

#include <stdint.h>

/* The line counts from 1, the offset in bytes from 0. */
struct position {
    const struct source *source; /* NULL if it stands nowhere */
    uint32_t line, offset;
};

struct source {
    const char *path;
    const char **lines;
    size_t count, capacity;
    struct pool pool;
};

mgre_status source_read(struct source *source, struct text *text, mgre_error *err);
void source_release(struct source *source);

/* Puts "file:line:column: " before the message in `err`, and the line and a caret after it. */
void source_blame(struct position at, mgre_error *err);

#define BLAME(at, err, ...) (error_set(err, __VA_ARGS__), source_blame(at, err), MGRE_EINPUT)

#endif
