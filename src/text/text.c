#include "text/text.h"

#include "base/memory.h"
#include "base/settings.h"
#include "text/encoding.h"
#include "text/foreign.h"

#include <errno.h>
#include <fcntl.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    CHUNK = 65536,      /* what a pipe holds */
    WIDE_CHUNK = 4096,  /* bytes of UTF-16 converted at a time */
    TELLING_BYTES = 64, /* enough to tell the encoding */
    ROWS_PER_REPORT = 4096,
    WORD = sizeof(uint64_t)
};

struct position {
    size_t offset, line_number;
    bool after_return; /* a line feed here belongs to the previous line */
};

struct text {
    const mgre_settings *settings;
    int descriptor; /* -1 for text in memory */
    bool owns_descriptor, exhausted;
    const char *memory;
    size_t memory_left;

    struct encoding encoding;
    unsigned char raw[WIDE_CHUNK]; /* read, but not yet in the buffer */
    size_t raw_length;

    char *buffer; /* WORD zeros follow its `length` bytes */
    size_t length, capacity;
    struct position next, mark;
    bool marked, line_ended;

    char *copy; /* of a line that cannot be handed out in place */
    size_t copy_capacity;
    char name[];
};

/* Sets *got to 0 only at the end. */
static mgre_status read_bytes(struct text *text, void *bytes, size_t room, size_t *got,
                              mgre_error *err)
{
    if (text->exhausted) {
        *got = 0;
    } else if (text->descriptor < 0) {
        *got = room < text->memory_left ? room : text->memory_left;
        memcpy(bytes, text->memory, *got);
        text->memory += *got;
        text->memory_left -= *got;
    } else {
        ssize_t count;
        do
            count = read(text->descriptor, bytes, room);
        while (count < 0 && errno == EINTR);
        if (count < 0) {
            int code = errno;
            error_set(err, "cannot read '%s'", text->name);
            error_append_errno(err, code);
            return MGRE_EIO;
        }
        *got = (size_t)count;
    }
    text->exhausted = *got == 0;
    return MGRE_OK;
}

static mgre_status read_raw(struct text *text, size_t wanted, mgre_error *err)
{
    while (text->raw_length < wanted && !text->exhausted) {
        size_t got;
        TRY(read_bytes(text, text->raw + text->raw_length, WIDE_CHUNK - text->raw_length, &got,
                       err));
        text->raw_length += got;
    }
    return MGRE_OK;
}

static mgre_status read_wide(struct text *text, char *out, size_t *got, mgre_error *err)
{
    size_t used;
    TRY(read_raw(text, 4, err)); /* the longest character */
    *got = encoding_narrow(text->encoding, text->raw, text->raw_length, &used, out);
    if (used == 0 && text->raw_length > 0)
        return FAIL(err, MGRE_EINPUT, "%s: the file is truncated in the middle of a character",
                    text->name);
    text->raw_length -= used;
    memmove(text->raw, text->raw + used, text->raw_length);
    return MGRE_OK;
}

/* Drops the lines that are done with, and appends *got bytes to the buffer. */
static mgre_status refill(struct text *text, size_t *got, mgre_error *err)
{
    size_t done = text->marked ? text->mark.offset : text->next.offset;
    if (done > 0) {
        text->length -= done;
        memmove(text->buffer, text->buffer + done, text->length);
        text->next.offset -= done;
        text->mark.offset = 0;
    }
    TRY(settings_check_memory(text->settings, (double)text->length - CHUNK, text->name, err));
    if (!RESERVE(text->buffer, text->capacity, text->length + CHUNK + WORD))
        return NO_MEMORY(err);
    char *end = text->buffer + text->length;
    if (text->encoding.unit > 1) {
        TRY(read_wide(text, end, got, err));
    } else if (text->raw_length > 0) {
        *got = text->raw_length;
        memcpy(end, text->raw, *got);
        text->raw_length = 0;
    } else {
        TRY(read_bytes(text, end, CHUNK, got, err));
    }
    memset(end + *got, 0, WORD);
    text->length += *got;
    return MGRE_OK;
}

static struct text *text_new(const char *name, const mgre_settings *settings)
{
    size_t size = strlen(name) + 1;
    struct text *text = memory_array(1, sizeof *text + size);
    if (text) {
        text->settings = settings;
        text->descriptor = -1;
        memcpy(text->name, name, size);
    }
    return text;
}

static mgre_status read_start(struct text *text, mgre_error *err)
{
    TRY(read_raw(text, TELLING_BYTES, err));
    const char *kind = foreign_by_extension(text_extension(text));
    if (!kind)
        kind = foreign_by_magic(text->raw, text->raw_length);
    if (!kind) {
        size_t got;
        text->encoding = encoding_detect(text->raw, text->raw_length);
        TRY(refill(text, &got, err));
        kind = foreign_by_markup(text->buffer);
    }
    return kind ? FAIL(err, MGRE_EINPUT, "%s: the file is %s", text->name, kind) : MGRE_OK;
}

/* Hands `opened` to the caller, or closes it. */
static mgre_status start(struct text *opened, struct text **text, mgre_error *err)
{
    mgre_status status = read_start(opened, err);
    if (status == MGRE_OK)
        *text = opened;
    else
        text_close(opened);
    return status;
}

mgre_status text_open(const char *path, const mgre_settings *settings, struct text **text,
                      mgre_error *err)
{
    bool is_file = strcmp(path, "-") != 0;
    if (settings->on_read)
        TRY(settings->on_read(settings->progress_context, path, err));
    struct text *opened = text_new(is_file ? path : "standard input", settings);
    if (!opened)
        return NO_MEMORY(err);
    opened->descriptor = is_file ? open(path, O_RDONLY | O_CLOEXEC) : STDIN_FILENO;
    if (opened->descriptor < 0) {
        int code = errno;
        error_set(err, "cannot open '%s'", path);
        error_append_errno(err, code);
        text_close(opened);
        return MGRE_EIO;
    }
    opened->owns_descriptor = is_file;
    return start(opened, text, err);
}

mgre_status text_open_memory(const char *bytes, size_t length, const char *name,
                             const mgre_settings *settings, struct text **text, mgre_error *err)
{
    struct text *opened = text_new(name, settings);
    if (!opened)
        return NO_MEMORY(err);
    opened->memory = bytes;
    opened->memory_left = length;
    opened->exhausted = length == 0;
    return start(opened, text, err);
}

void text_close(struct text *text)
{
    if (!text)
        return;
    if (text->owns_descriptor)
        close(text->descriptor);
    memory_free(text->buffer);
    memory_free(text->copy);
    memory_free(text);
}

const char *text_name(const struct text *text)
{
    return text->name;
}

const mgre_settings *text_settings(const struct text *text)
{
    return text->settings;
}

const char *text_extension(const struct text *text)
{
    const char *dot = strrchr(text->name, '.');
    return dot && !strchr(dot, '/') ? dot + 1 : "";
}

/* The number of bytes before the first that is not printable ASCII, eight at a time. */
static size_t plain_span(const char *bytes)
{
    const uint64_t ones = UINT64_MAX / 0xff;
    size_t span = 0;
    for (;; span += WORD) {
        uint64_t word;
        memcpy(&word, bytes + span, WORD);
        if (((word - ' ' * ones) | word) & 0x80 * ones)
            break;
    }
    while ((unsigned char)(bytes[span] - ' ') < 0x80 - ' ')
        span++;
    return span;
}

/* Brings all of the next line into the buffer. It is plain if it needs no tidying. */
static mgre_status find_ending(struct text *text, size_t *length, bool *plain, mgre_error *err)
{
    for (size_t at = 0, got = 1;;) {
        const char *line = text->buffer + text->next.offset;
        at += plain_span(line + at);
        *length = at;
        if (at > text->settings->max_line)
            return FAIL(err, MGRE_ELIMIT,
                        "%s:%zu: the line is longer than %zu bytes, the limit of --max-line",
                        text->name, text->next.line_number + 1, text->settings->max_line);
        if (line[at] == '\n' && at == 0 && text->next.after_return) {
            text->next.offset++;
            text->next.after_return = false;
        } else if (line[at] == '\n' || line[at] == '\r' || got == 0) {
            return MGRE_OK;
        } else if (line[at] != '\0') {
            *plain &= line[at++] == '\t';
        } else if (text->next.offset + at < text->length) {
            return FAIL(err, MGRE_EINPUT, "%s:%zu: found a NUL byte; this is not a text file",
                        text->name, text->next.line_number + 1);
        } else {
            TRY(refill(text, &got, err));
        }
    }
}

mgre_status text_line(struct text *text, char **line, mgre_error *err)
{
    size_t length;
    bool plain = true;
    *line = NULL;
    TRY(find_ending(text, &length, &plain, err));
    char *start = text->buffer + text->next.offset;
    if (length == 0 && *start == '\0')
        return MGRE_OK;
    text->line_ended = start[length] != '\0';
    text->next = (struct position){text->next.offset + length + text->line_ended,
                                   text->next.line_number + 1, start[length] == '\r'};
    if (plain && !text->marked) {
        start[length] = '\0';
        *line = start;
        return MGRE_OK;
    }
    if (!RESERVE(text->copy, text->copy_capacity, ENCODING_GROWTH * length + 1))
        return NO_MEMORY(err);
    encoding_tidy(start, length, text->copy);
    *line = text->copy;
    return MGRE_OK;
}

size_t text_line_number(const struct text *text)
{
    return text->next.line_number;
}

bool text_line_ended(const struct text *text)
{
    return text->line_ended;
}

void text_mark(struct text *text)
{
    text->mark = text->next;
    text->marked = true;
}

void text_rewind(struct text *text)
{
    text->next = text->mark;
    text->marked = false;
}

void text_progress(const struct text *text, uint64_t done, uint64_t total)
{
    if (done % ROWS_PER_REPORT == 0)
        settings_progress(text->settings, "reading", (double)done, (double)total);
}

void text_blame(const struct text *text, mgre_error *err)
{
    if (text->next.line_number == 0)
        error_prepend(err, "%s: ", text->name);
    else
        error_prepend(err, "%s:%zu: ", text->name, text->next.line_number);
}

mgre_status text_beside(const char *of_path, const char *relative, char **joined, mgre_error *err)
{
    const char *slash = relative[0] == '/' ? NULL : strrchr(of_path, '/');
    size_t folder = slash ? (size_t)(slash - of_path) + 1 : 0;
    size_t size = strlen(relative) + 1;
    *joined = memory_array(folder + size, 1);
    if (!*joined)
        return NO_MEMORY(err);
    memcpy(*joined, of_path, folder);
    memcpy(*joined + folder, relative, size);
    return MGRE_OK;
}
