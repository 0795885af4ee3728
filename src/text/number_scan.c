/* Reading doubles by the method of Eisel and Lemire. */
#include "text/number.h"

#include "text/powers.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    WORD_DIGITS = 19,
    DECIDING_DIGITS = 768, /* no point halfway between two doubles has more */
    DROPPED_BITS = 11,     /* of a word, to leave the 53 of a double */
    GREATEST_BIASED = 2046
};

#define HUGE_EXPONENT INT64_C(1000000000000000)

static bool is_digit(char c)
{
    return (unsigned)(c - '0') < 10;
}

/* Appends digits to *value, which may wrap around. Two at a time halves the chain of products. */
static inline const char *scan_digits(const char *c, uint64_t *value)
{
    uint64_t sum = *value;
    for (; is_digit(c[0]); c += 2) {
        if (!is_digit(c[1])) {
            sum = 10 * sum + (uint64_t)(*c++ - '0');
            break;
        }
        sum = 100 * sum + (uint64_t)(10 * c[0] + c[1] - 11 * '0');
    }
    *value = sum;
    return c;
}

/* Adds an exponent, if one stands at `text`, and returns the end of the number. */
static const char *scan_exponent(const char *text, int64_t *exponent)
{
    if (*text != 'e' && *text != 'E')
        return text;
    const char *c = text + 1 + (text[1] == '-' || text[1] == '+');
    if (!is_digit(*c))
        return text;
    int64_t size = 0;
    for (; is_digit(*c); c++)
        if (size < HUGE_EXPONENT)
            size = 10 * size + (*c - '0');
    *exponent += text[1] == '-' ? -size : size;
    return c;
}

/* digits x 10^exponent from a 128-bit product, which is short by less than 2 in its last place.
 * Fails if that leaves the rounding in doubt, or if the result is not a normal double. */
static bool convert_quickly(uint64_t digits, int64_t exponent, double *value)
{
    if (exponent < LEAST_POWER || exponent > GREATEST_POWER)
        return false;
    int zeros = leading_zeros(digits);
    struct wide product = wide_scale(power_of_ten((int)exponent), digits << zeros);
    int spare = (int)(~product.high >> 63);
    uint64_t half = UINT64_C(1) << (DROPPED_BITS - 1 - spare);
    uint64_t raised_low = product.low + 2;
    if (raised_low <= 2 && ((product.high + (raised_low < 2)) & (2 * half - 1)) == half)
        return false;
    int biased = power_binary_exponent((int)exponent) + 1087 - zeros - spare;
    if (biased < 1 || biased > GREATEST_BIASED)
        return false;
    /* The hidden bit, and any carry out of the rounding, add to the exponent. */
    uint64_t significand = ((product.high >> (DROPPED_BITS - 1 - spare)) + 1) >> 1;
    uint64_t bits = ((uint64_t)(biased - 1) << 52) + significand;
    memcpy(value, &bits, sizeof bits);
    return true;
}

/* The digits from `first` to `end`, as a whole number, times 10^exponent. Without a decimal mark,
 * strtod reads the same in every locale. */
static double convert_slowly(const char *first, const char *end, int64_t exponent)
{
    char text[DECIDING_DIGITS + 1 + NUMBER_SIZE];
    size_t length = 0;
    for (const char *c = first; c < end; c++) {
        if (*c == '.')
            continue;
        if (length <= DECIDING_DIGITS) {
            text[length++] = *c;
            continue;
        }
        exponent++;
        if (*c != '0')
            text[DECIDING_DIGITS] = '1';
    }
    snprintf(text + length, NUMBER_SIZE, "e%lld", (long long)exponent);
    return strtod(text, NULL);
}

const char *number_scan(const char *text, double *value)
{
    const char *first = text + (*text == '-' || *text == '+');
    uint64_t digits = 0;
    const char *end = scan_digits(first, &digits);
    int64_t count = end - first;
    int64_t exponent = 0;
    if (*end == '.') {
        const char *fraction = end + 1;
        end = scan_digits(fraction, &digits);
        exponent = fraction - end;
        count -= exponent;
    }
    if (count == 0)
        return NULL;
    const char *rest = scan_exponent(end, &exponent);
    for (; count > WORD_DIGITS && (*first == '0' || *first == '.'); first++)
        count -= *first == '0';

    double size;
    if (count <= WORD_DIGITS && (digits == 0 || (exponent == 0 && digits >> 53 == 0)))
        size = (double)(int64_t)digits;
    else if (count > WORD_DIGITS || !convert_quickly(digits, exponent, &size))
        size = convert_slowly(first, end, exponent);
    *value = *text == '-' ? -size : size;
    return rest;
}

const char *number_scan_fraction(const char *text, double *value)
{
    const char *end = number_scan(text, value);
    if (!end || !*end)
        return end;
    const char *slash = end + strspn(end, " ");
    const char *digits = *slash == '/' ? slash + 1 + strspn(slash + 1, " ") : "";
    double divisor;
    const char *after = is_digit(*digits) || *digits == '.' ? number_scan(digits, &divisor) : NULL;
    if (!after)
        return end;
    *value = isinf(divisor) ? NAN : *value / divisor;
    return after;
}

bool number_parse(const char *text, double *value)
{
    const char *end = number_scan(text, value);
    return end && !*end && isfinite(*value);
}
