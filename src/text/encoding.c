#include "text/encoding.h"

#include "base/memory.h"

#include <stdint.h>
#include <string.h>

enum {
    BYTES_SAMPLED = 512,
    BYTE_ORDER_MARK = 0xfeff,
    FULL_WIDTH_OFFSET = 0xfee0, /* from ASCII */
    REPLACEMENT = 0xfffd,
    LAST_CHARACTER = 0x10ffff
};

static uint32_t unit_at(struct encoding encoding, const unsigned char *bytes)
{
    uint32_t unit = 0;
    for (size_t i = 0; i < encoding.unit; i++)
        unit = unit << 8 | bytes[encoding.big_endian ? i : encoding.unit - 1 - i];
    return unit;
}

/* Whether the text starts with a byte-order mark in this encoding, or is mostly ASCII in it. */
static bool fits(struct encoding encoding, const unsigned char *bytes, size_t length)
{
    size_t units = (length < BYTES_SAMPLED ? length : BYTES_SAMPLED) / encoding.unit;
    if (units > 0 && unit_at(encoding, bytes) == BYTE_ORDER_MARK)
        return true;
    size_t ascii = 0;
    for (size_t i = 0; i < units; i++) {
        uint32_t unit = unit_at(encoding, bytes + i * encoding.unit);
        ascii += unit >= '\t' && unit <= '~';
    }
    return 2 * ascii > units;
}

struct encoding encoding_detect(const unsigned char *bytes, size_t length)
{
    static const struct encoding wide[] = {{4, false}, {4, true}, {2, false}, {2, true}};
    for (size_t i = 0; i < COUNT_OF(wide); i++)
        if (fits(wide[i], bytes, length))
            return wide[i];
    return (struct encoding){.unit = 1};
}

static char *put_utf8(char *out, uint32_t code)
{
    if (code < 0x80) {
        *out++ = (char)code;
        return out;
    }
    int following = code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
    *out++ = (char)(0xff80U >> following | code >> 6 * following);
    while (following-- > 0)
        *out++ = (char)(0x80 | (code >> 6 * following & 0x3f));
    return out;
}

static bool is_character(uint32_t code)
{
    return code <= LAST_CHARACTER && (code < 0xd800 || code > 0xdfff);
}

size_t encoding_narrow(struct encoding encoding, const unsigned char *bytes, size_t length,
                       size_t *used, char *out)
{
    char *end = out;
    size_t at = 0;
    for (; at + encoding.unit <= length; at += encoding.unit) {
        uint32_t code = unit_at(encoding, bytes + at);
        if (encoding.unit == 2 && code >> 10 == 0xd800 >> 10) {
            if (at + 4 > length)
                break;
            uint32_t low = unit_at(encoding, bytes + at + 2);
            if (low >> 10 == 0xdc00 >> 10) {
                code = 0x10000 + ((code & 0x3ff) << 10 | (low & 0x3ff));
                at += 2;
            }
        }
        end = put_utf8(end, is_character(code) ? code : REPLACEMENT);
    }
    *used = at;
    return (size_t)(end - out);
}

size_t encoding_get_utf8(const unsigned char *bytes, size_t length, uint32_t *code)
{
    static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
    *code = bytes[0];
    if (*code < 0x80)
        return 1;
    size_t size = *code < 0xe0 ? 2 : *code < 0xf0 ? 3 : 4;
    if (*code < 0xc0 || *code > 0xf7 || size > length)
        return 0;
    *code &= 0x7fU >> size;
    for (size_t i = 1; i < size; i++) {
        if (bytes[i] >> 6 != 2)
            return 0;
        *code = *code << 6 | (bytes[i] & 0x3fU);
    }
    return *code >= least[size] && is_character(*code) ? size : 0;
}

static uint32_t from_windows_1252(unsigned char byte)
{
    /* Outside this range it is Latin-1. */
    static const uint16_t from_0x80[32] = {
        0x20ac, 0x0081, 0x201a, 0x0192, 0x201e, 0x2026, 0x2020, 0x2021, 0x02c6, 0x2030, 0x0160,
        0x2039, 0x0152, 0x008d, 0x017d, 0x008f, 0x0090, 0x2018, 0x2019, 0x201c, 0x201d, 0x2022,
        0x2013, 0x2014, 0x02dc, 0x2122, 0x0161, 0x203a, 0x0153, 0x009d, 0x017e, 0x0178};
    return byte >> 5 == 4 ? from_0x80[byte - 0x80] : byte;
}

/* The letter of Latin-1 that macOS may store as `letter` and then `accent`, or 0. */
static uint32_t compose(char letter, uint32_t accent)
{
    /* From U+00C0 on. An accent is U+0300 plus its distance from '0'. */
    static const char letters[] =
        "AAAAAA CEEEEIIII NOOOOO  UUUUY  aaaaaa ceeeeiiii nooooo  uuuuy y";
    static const char accents[] =
        "01238: W01280128 301238  01281  01238: W01280128 301238  01281 8";
    for (uint32_t i = 0; accent >> 6 == 0x300 >> 6 && letters[i]; i++)
        if (letters[i] == letter && letter != ' ' &&
            accent == 0x300U + (uint32_t)(accents[i] - '0'))
            return 0xc0 + i;
    return 0;
}

/* Not the rest of the punctuation, which may stand in a name and must not become a delimiter. */
static bool is_full_width_in_a_word(uint32_t code)
{
    uint32_t c = code - FULL_WIDTH_OFFSET;
    return (c >= '0' && c <= '9') || ((c | 0x20) >= 'a' && (c | 0x20) <= 'z') ||
           (c > ' ' && c <= '~' && strchr(".-+()[]/%", (int)c));
}

static char *put_plainly(char *out, uint32_t code)
{
    if (is_full_width_in_a_word(code))
        return put_utf8(out, code - FULL_WIDTH_OFFSET);
    switch (code) {
    case BYTE_ORDER_MARK:
    case 0x200b: /* zero-width space */
    case 0x1a:   /* the end-of-file mark of DOS */
        return out;
    case '\f':
    case 0xa0:   /* no-break space */
    case 0x2009: /* thin space */
    case 0x202f: /* narrow no-break space */
    case 0x3000: /* ideographic space */
        return put_utf8(out, ' ');
    case 0x2212:
        return put_utf8(out, '-');
    default:
        return put_utf8(out, code);
    }
}

void encoding_tidy(const char *line, size_t length, char *out)
{
    const unsigned char *bytes = (const unsigned char *)line;
    char *end = out;
    for (size_t at = 0; at < length;) {
        uint32_t code;
        size_t size = encoding_get_utf8(bytes + at, length - at, &code);
        if (size == 0)
            code = from_windows_1252(bytes[at]);
        at += size ? size : 1;
        uint32_t composed = end > out ? compose(end[-1], code) : 0;
        end = composed ? put_utf8(end - 1, composed) : put_plainly(end, code);
    }
    *end = '\0';
}
