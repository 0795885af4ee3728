#include "text/source.h"
#include "base/memory.h"

#include <stdlib.h>
#include <string.h>

enum {
    SHOWN = 100,         /* bytes of a long line on either side of the caret */
    LONGEST_REASON = 560 /* leaves room in the message for the place and the excerpt */
};

mgre_status source_read(struct source *source, struct text *text, mgre_error *err)
{
    source->path = pool_string(&source->pool, text_name(text));
    while (!source->pool.failed) {
        char *line;
        TRY(text_line(text, &line, err));
        if (!line)
            return MGRE_OK;
        if (!RESERVE(source->lines, source->capacity, source->count + 1))
            break;
        source->lines[source->count++] = pool_string(&source->pool, line);
    }
    return NO_MEMORY(err);
}

void source_release(struct source *source)
{
    memory_free(source->lines);
    pool_release(&source->pool);
}

static bool continues_character(char byte)
{
    return ((unsigned char)byte & 0xc0) == 0x80;
}

static int characters(const char *text, size_t bytes)
{
    int count = 0;
    for (size_t i = 0; i < bytes; i++)
        count += !continues_character(text[i]);
    return count;
}

void source_blame(struct position at, mgre_error *err)
{
    const struct source *source = at.source;
    if (!err || !source)
        return;
    if (at.line == 0 || at.line > source->count) {
        error_prepend(err, "%s: ", source->path);
        return;
    }
    const char *line = source->lines[at.line - 1];
    size_t first = at.offset > SHOWN ? at.offset - SHOWN : 0;
    size_t end = at.offset + strnlen(line + at.offset, SHOWN);
    while (first < end && continues_character(line[first]))
        first++;
    while (end > first && continues_character(line[end]))
        end--;
    char shown[2 * SHOWN + 1] = "";
    for (size_t i = first; i < end; i++)
        shown[i - first] = (char)(line[i] == '\t' ? ' ' : line[i]);

    err->message[LONGEST_REASON] = '\0';
    error_prepend(err, "%s:%u:%d: ", source->path, at.line, characters(line, at.offset) + 1);
    error_append(err, "\n    %s%s\n    %*s^", shown, line[end] ? "..." : "",
                 characters(line + first, at.offset - first), "");
}
