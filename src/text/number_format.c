/* Printing doubles by Giulietti's Schubfach method. */
#include "text/number.h"

#include "text/powers.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

enum {
    FRACTION_BITS = 52,
    EXPONENT_BIAS = 1075, /* for a whole significand */
    MOST_DIGITS = 17,
    LONGEST_WHOLE = 16 /* the shortest form has an exponent from 1e16 on */
};

#define E8 UINT64_C(100000000)
#define E16 (E8 * E8)
#define ZERO_CHARACTERS UINT64_C(0x3030303030303030)

/* digits x 10^exponent */
struct decimal {
    uint64_t digits;
    int exponent;
};

/* The whole part of power x factor / 2^128, made odd if a fraction was dropped. */
static uint64_t scale_to_odd(struct wide power, uint64_t factor)
{
    struct wide product = wide_scale(power, factor);
    return product.high | (product.low > 1);
}

/* The reals that round to c 2^q form an interval. With 10^k just below its width, it holds at most
 * one multiple of 10^(k+1), which is then the answer, and else a multiple of 10^k next to the
 * value. All is reckoned in quarters of 10^k. `value` is positive and finite. */
static struct decimal shortest(double value)
{
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    uint64_t fraction = bits & ((UINT64_C(1) << FRACTION_BITS) - 1);
    int biased = (int)(bits >> FRACTION_BITS);
    uint64_t c = biased ? fraction | UINT64_C(1) << FRACTION_BITS : fraction;
    int q = (biased ? biased : 1) - EXPONENT_BIAS;
    bool lopsided = fraction == 0 && biased > 1; /* the double below is half as far away */

    /* floor(log10 2^q), or of 3/4 of that if lopsided */
    int k =
        (int)((q * INT64_C(1262611) - (lopsided ? 524031 : 0) + (INT64_C(1) << 32)) >> 22) - 1024;
    int shift = q + power_binary_exponent(-k) + 1;
    struct wide power = power_of_ten(-k);
    power.low++; /* rounded up; no power has a low word of all ones */
    uint64_t lower = scale_to_odd(power, (4 * c - 2 + lopsided) << shift) + (c & 1);
    uint64_t middle = scale_to_odd(power, 4 * c << shift);
    uint64_t upper = scale_to_odd(power, (4 * c + 2) << shift) - (c & 1);

    uint64_t below = middle / 4;
    uint64_t tens = upper / 40 * 10;
    bool nearer_above = middle + (below & 1) > 4 * below + 2;
    bool round_up = (4 * below < lower) | (nearer_above & (4 * below + 4 <= upper));
    return (struct decimal){(4 * tens >= lower) ? tens : below + round_up, k};
}

/* The eight digits of n < 10^8, one in each byte, the first in the lowest. Each step divides all
 * the lanes at once. */
static uint64_t spread_digits(uint64_t n)
{
    uint64_t fours = n / 10000 | n % 10000 << 32;
    uint64_t hundreds = fours * 10486 >> 20 & UINT64_C(0x0000007f0000007f);
    uint64_t twos = hundreds | (fours - 100 * hundreds) << 16;
    uint64_t tens = twos * 103 >> 10 & UINT64_C(0x000f000f000f000f);
    return tens | (twos - 10 * tens) << 8;
}

static void put_digits(char *text, uint64_t spread)
{
    uint64_t characters = spread | ZERO_CHARACTERS;
#if defined __BYTE_ORDER__ && __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
    memcpy(text, &characters, sizeof characters);
#else
    for (int i = 0; i < 8; i++)
        text[i] = (char)(characters >> 8 * i);
#endif
}

/* `count` is below 10^8. */
static char *put_short_count(char *text, uint64_t count)
{
    uint64_t spread = spread_digits(count);
    uint64_t marked = spread | UINT64_C(1) << 56;
    int zeros = (63 - leading_zeros(marked & -marked)) / 8;
    put_digits(text, spread >> 8 * zeros);
    return text + 8 - zeros;
}

size_t number_format_count(char *text, uint64_t count)
{
    char *end;
    if (count < E8) {
        end = put_short_count(text, count);
    } else {
        end = text + number_format_count(text, count / E8) + 8;
        put_digits(end - 8, spread_digits(count % E8));
    }
    *end = '\0';
    return (size_t)(end - text);
}

/* Pads to exactly 17 digits. */
static struct decimal widen(struct decimal number)
{
    for (; number.digits < E16 / 10; number.exponent--)
        number.digits *= 10;
    bool is_short = number.digits < E16;
    return (struct decimal){number.digits * (is_short ? 10 : 1), number.exponent - is_short};
}

/* Writes 17 digits, and returns how many there are before the final zeros. */
static int put_significand(char *text, uint64_t digits)
{
    uint64_t upper = spread_digits(digits / E8 % E8);
    uint64_t lower = spread_digits(digits % E8);
    text[0] = (char)('0' + digits / E16);
    put_digits(text + 1, upper);
    put_digits(text + 9, lower);
    return lower ? 17 - leading_zeros(lower) / 8 : upper ? 9 - leading_zeros(upper) / 8 : 1;
}

/* Lays out a widened number like "%g" with the given precision. Returns the end. */
static char *put_decimal(char *text, struct decimal number, int precision)
{
    int leading = number.exponent + MOST_DIGITS - 1; /* the first digit's power of ten */
    if (leading < 0 && leading >= -4) {
        put_digits(text, 0);
        text[1] = '.';
        text += 1 - leading;
        return text + put_significand(text, number.digits);
    }
    bool has_exponent = leading < 0 || leading >= precision;
    int whole = has_exponent ? 1 : leading + 1;
    int count = put_significand(text + 1, number.digits);
    for (int i = 0; i < whole; i++) {
        text[i] = text[i + 1];
        text[i + 1] = '.';
    }
    text += count > whole ? count + 1 : whole;
    if (has_exponent) {
        int size = leading < 0 ? -leading : leading;
        *text++ = 'e';
        *text++ = leading < 0 ? '-' : '+';
        *text = (char)('0' + size / 100);
        text += size >= 100;
        *text++ = (char)('0' + size / 10 % 10);
        *text++ = (char)('0' + size % 10);
    }
    return text;
}

/* The C library's digits, without its decimal mark. */
static struct decimal round_slowly(double value, int digits)
{
    char text[2 * NUMBER_SIZE];
    snprintf(text, sizeof text, "%.*e", digits - 1, value);
    uint64_t significand = 0;
    const char *c = text;
    for (; *c != 'e'; c++)
        if (*c >= '0' && *c <= '9')
            significand = 10 * significand + (uint64_t)(*c - '0');
    uint64_t size;
    number_scan_count(c + 2, &size);
    return (struct decimal){significand, (c[1] == '-' ? -(int)size : (int)size) - digits + 1};
}

/* Rounding the shortest form gives the same as rounding the value, unless it is a tie or more
 * digits are wanted than the double is sure to hold. */
static struct decimal round_to(double value, int digits)
{
    struct decimal number = widen(shortest(value));
    uint64_t unit = powers_of_five[MOST_DIGITS - digits] << (MOST_DIGITS - digits);
    if (digits > DBL_DIG || value < DBL_MIN || number.digits % unit == unit / 2)
        return round_slowly(value, digits);
    return (struct decimal){(number.digits + unit / 2) / unit,
                            number.exponent + MOST_DIGITS - digits};
}

/* `digits` is 0 for the shortest form. */
static inline size_t format(char *text, double value, int digits)
{
    char *end = text;
    if (signbit(value) && !isnan(value))
        *end++ = '-';
    value = fabs(value);
    if (value == 0) {
        *end++ = '0';
    } else if (!isfinite(value)) {
        memcpy(end, isnan(value) ? "nan" : "inf", 4);
        end += 3;
    } else {
        end = put_decimal(end, widen(digits ? round_to(value, digits) : shortest(value)),
                          digits ? digits : LONGEST_WHOLE);
    }
    *end = '\0';
    return (size_t)(end - text);
}

size_t number_format(char *text, double value)
{
    if (value >= 1 && value < E8 && value == (double)(uint32_t)value)
        return number_format_count(text, (uint32_t)value);
    return format(text, value, 0);
}

size_t number_format_digits(char *text, double value, int digits)
{
    return format(text, value, digits < 1 ? 1 : digits > MOST_DIGITS ? MOST_DIGITS : digits);
}
