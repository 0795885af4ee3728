#include "text/escape.h"

#include "base/error.h"
#include "base/names.h"
#include "text/encoding.h"
#include "text/number.h"

#include <mgre/message.h>

#include <errno.h>
#include <string.h>

#define REPLACEMENT "\xef\xbf\xbd"

/* One character, or for speed a run of those that no format treats specially. */
struct character {
    const char *bytes;
    size_t size;
    uint32_t code; /* the byte itself, if it is not UTF-8 */
    bool broken;
};

static bool within(uint32_t code, uint32_t first, uint32_t last)
{
    return code >= first && code <= last;
}

static bool is_plain(unsigned char byte)
{
    return within(byte, '(', ';') || within(byte, 'A', 'Z') || within(byte, '_', '~');
}

static bool next_character(const char **text, struct character *c)
{
    if (**text == '\0')
        return false;
    const unsigned char *bytes = (const unsigned char *)*text;
    c->bytes = *text;
    c->code = bytes[0];
    for (c->size = 0; is_plain(bytes[c->size]);)
        c->size++;
    if (c->size == 0)
        c->size = encoding_get_utf8(bytes, 4, &c->code); /* a NUL ends any sequence */
    c->broken = c->size == 0;
    if (c->broken) {
        c->size = 1;
        c->code = bytes[0];
    }
    *text += c->size;
    return true;
}

/* Controls, marks that break a line or turn its direction, and the two that XML forbids. */
static bool is_control(uint32_t code)
{
    return code < ' ' || within(code, 0x7f, 0x9f) || within(code, 0x200e, 0x200f) ||
           within(code, 0x2028, 0x202e) || within(code, 0x2066, 0x2069) ||
           within(code, 0xfffe, 0xffff);
}

/* Accents take no column; East Asian scripts and emoji take two. */
static size_t columns_of(uint32_t code)
{
    if (within(code, 0x300, 0x36f) || within(code, 0x200b, 0x200d) || within(code, 0xfe00, 0xfe0f))
        return 0;
    bool wide = within(code, 0x1100, 0x115f) || within(code, 0x2e80, 0xa4cf) ||
                within(code, 0xac00, 0xd7a3) || within(code, 0xf900, 0xfaff) ||
                within(code, 0xff00, 0xff60) || within(code, 0x1f300, 0x1faff) ||
                within(code, 0x20000, 0x3fffd);
    return wide ? 2 : 1;
}

/* Writes the character, or its code if it is not fit to show. Returns the columns taken. */
static size_t put_visibly(FILE *out, const struct character *c)
{
    if (!c->broken && !is_control(c->code)) {
        if (out)
            fwrite(c->bytes, 1, c->size, out);
        return c->code < 0x80 ? c->size : columns_of(c->code);
    }
    bool is_byte = c->code < 0x100;
    if (out)
        fprintf(out, is_byte ? "\\x%02x" : "\\u%04x", (unsigned)c->code);
    return is_byte ? 4 : 6;
}

static bool could_be_formula(const char *text)
{
    double value;
    char first = text[strspn(text, " ")];
    return first != '\0' && strchr("=+-@\t\r\n", first) && !number_parse(text, &value);
}

void escape_csv(FILE *out, const char *text)
{
    size_t length = strlen(text);
    bool quoted = length == 0 || strpbrk(text, ",;\"\t\r\n") || strchr(" #", text[0]) ||
                  text[length - 1] == ' ';
    if (quoted)
        putc('"', out);
    if (could_be_formula(text))
        putc('\'', out);
    for (struct character c; next_character(&text, &c);) {
        if (c.code == '"')
            fputs("\"\"", out);
        else if (c.code == '\n' || c.code == '\t')
            putc((int)c.code, out);
        else
            put_visibly(out, &c);
    }
    if (quoted)
        putc('"', out);
}

void escape_json(FILE *out, const char *text)
{
    putc('"', out);
    for (struct character c; next_character(&text, &c);) {
        if (c.broken)
            fputs(REPLACEMENT, out);
        else if (c.code == '"' || c.code == '\\')
            fprintf(out, "\\%c", (int)c.code);
        else if (is_control(c.code))
            fprintf(out, "\\u%04x", (unsigned)c.code);
        else
            fwrite(c.bytes, 1, c.size, out);
    }
    putc('"', out);
}

void escape_dot(FILE *out, const char *text)
{
    putc('"', out);
    for (struct character c; next_character(&text, &c);) {
        if (c.code == '\n') {
            fputs("\\n", out);
        } else if (c.code == '&') {
            fputs("&amp;", out); /* Graphviz expands entities in every label */
        } else {
            if (c.code == '"' || c.code == '\\' || c.broken || is_control(c.code))
                putc('\\', out);
            put_visibly(out, &c);
        }
    }
    putc('"', out);
}

void escape_xml(FILE *out, const char *text)
{
    static const char special[] = "<>&\"'";
    static const char *const entities[] = {"&lt;", "&gt;", "&amp;", "&quot;", "&apos;"};
    for (struct character c; next_character(&text, &c);) {
        const char *found = strchr(special, c.bytes[0]);
        if (found)
            fputs(entities[found - special], out);
        else
            put_visibly(out, &c);
    }
}

size_t escape_terminal(FILE *out, const char *text)
{
    size_t width = 0;
    for (struct character c; next_character(&text, &c);)
        width += put_visibly(out, &c);
    return width;
}

void mgre_message_write(const char *message, FILE *out)
{
    for (struct character c; next_character(&message, &c);) {
        if (c.code == '\n' || c.code == '\t')
            putc((int)c.code, out);
        else
            put_visibly(out, &c);
    }
    putc('\n', out);
}

void mgre_message_suggest(mgre_error *err, const char *name, const char *const *choices,
                          size_t count)
{
    name_suggest(err, name, choices, count);
}

mgre_status stream_flush(FILE *out, mgre_error *err)
{
    if (fflush(out) == 0 && !ferror(out))
        return MGRE_OK;
    int reason = errno;
    error_set(err, "cannot write");
    if (reason != 0)
        error_append_errno(err, reason);
    return MGRE_EIO;
}
