/* The text of a net, kept so that messages can point into it. */
#ifndef NET_SOURCE_H
#define NET_SOURCE_H

#include "base/error.h"
#include "base/memory.h"
#include "text/text.h"

#include <stdint.h>

/* The line counts from 1, the offset in bytes from 0. */
struct position {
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
void source_blame(const struct source *source, struct position at, mgre_error *err);

#define BLAME(source, at, err, ...)                                                                \
    (error_set(err, __VA_ARGS__), source_blame(source, at, err), MGRE_EINPUT)

#endif
