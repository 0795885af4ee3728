/* Exact conversion between doubles and decimal text, whatever the locale. */
#ifndef TEXT_NUMBER_H
#define TEXT_NUMBER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    NUMBER_SIZE = 40 /* the room that every `text` below must have */
};

/* The shortest text that reads back as the same double, or "inf", "-inf" or "nan". Returns its
 * length; a NUL follows. */
size_t number_format(char *text, double value);

/* `value` rounded to 1 to 17 significant digits, laid out like "%g". */
size_t number_format_digits(char *text, double value, int digits);

/* A whole number. Returns its length; a NUL follows. */
size_t number_format_count(char *text, uint64_t count);

/* Reads [sign] digits [. digits] [e [sign] digits], correctly rounded; overflow gives infinity.
 * Returns the end of the number, or NULL if `text` does not start with one. */
const char *number_scan(const char *text, double *value);

/* The same, or a fraction of two such numbers, as in 1/8760. 1/0 gives infinity and 0/0 NaN. */
const char *number_scan_fraction(const char *text, double *value);

/* Whether all of `text` is one finite number. */
bool number_parse(const char *text, double *value);

/* Reads digits, giving UINT64_MAX for 20 or more. Returns their end, or NULL if there is none. */
static inline const char *number_scan_count(const char *text, uint64_t *count)
{
    const char *end = text;
    uint64_t value = 0;
    for (unsigned digit; (digit = (unsigned)(*end - '0')) < 10; end++)
        value = 10 * value + digit;
    *count = end - text < 20 ? value : UINT64_MAX;
    return end > text ? end : NULL;
}

/* For messages: the shortest text, valid until the end of the enclosing block. */
#define NUMBER(value) number_text((char[NUMBER_SIZE]){0}, value)

static inline const char *number_text(char *text, double value)
{
    number_format(text, value);
    return text;
}

#endif
