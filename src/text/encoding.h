/* Recognising the encoding of text, and turning it into UTF-8. */
#ifndef TEXT_ENCODING_H
#define TEXT_ENCODING_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    ENCODING_GROWTH = 3 /* the most bytes of UTF-8 that one byte of input becomes */
};

struct encoding {
    size_t unit; /* bytes: 1 for UTF-8 and Windows-1252, 2 for UTF-16, 4 for UTF-32 */
    bool big_endian;
};

/* Goes by the byte-order mark, or else by where the zero bytes are. */
struct encoding encoding_detect(const unsigned char *bytes, size_t length);

/* Converts the whole characters of UTF-16 or UTF-32, setting *used to their length. Returns the
 * length of `out`. */
size_t encoding_narrow(struct encoding encoding, const unsigned char *bytes, size_t length,
                       size_t *used, char *out);

/* The length of the UTF-8 character at `bytes`, or 0 if there is none. */
size_t encoding_get_utf8(const unsigned char *bytes, size_t length, uint32_t *code);

/* Copies a line as UTF-8 and a NUL, taking any byte that is not UTF-8 for Windows-1252. What looks
 * the same becomes the same: invisible marks vanish, unusual spaces and minus signs turn into the
 * plain ones, and accents join their letters. */
void encoding_tidy(const char *line, size_t length, char *out);

#endif
