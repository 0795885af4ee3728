/* Ranges are stepped in decimal, so 0:0.3:0.1 gives the doubles that typing each value would. */
#include "text/range.h"

#include "base/error.h"
#include "base/memory.h"
#include "base/settings.h"
#include "text/number.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define MOST_DIGITS 9e18 /* just inside int64_t */

/* A range ends on B if it misses by less than this share of a step, as a step of 0.333333333333
 * does. */
#define NEAR_MISS 1e-9

/* digits x 10^exponent */
struct decimal {
    int64_t digits;
    int exponent;
};

static struct decimal decimal_of(double value)
{
    struct decimal number = {0};
    char text[NUMBER_SIZE];
    const char *c = number_text(text, fabs(value));
    for (bool fraction = false; *c && *c != 'e'; c++) {
        if (*c == '.') {
            fraction = true;
        } else {
            number.digits = 10 * number.digits + (*c - '0');
            number.exponent -= fraction;
        }
    }
    if (*c == 'e')
        number.exponent += (int)strtol(c + 1, NULL, 10);
    for (; number.digits != 0 && number.digits % 10 == 0; number.digits /= 10)
        number.exponent++;
    number.digits *= value < 0 ? -1 : 1;
    return number;
}

static double value_of(struct decimal number)
{
    char text[NUMBER_SIZE];
    snprintf(text, sizeof text, "%" PRId64 "e%d", number.digits, number.exponent);
    double value;
    number_scan(text, &value);
    return value;
}

/* Adds zeros until the exponent is at most `exponent`; false if they do not fit. */
static bool lower_exponent(struct decimal *number, int exponent)
{
    for (; number->exponent > exponent; number->exponent--) {
        if (fabs((double)number->digits) > MOST_DIGITS / 10)
            return false;
        number->digits *= 10;
    }
    return true;
}

/* Where the digits no longer fit, both kinds of range go on in binary. */
static void fill_evenly(const struct range *range, double *values, size_t count)
{
    struct decimal at = decimal_of(range->first);
    struct decimal step = decimal_of(range->step);
    bool exact = lower_exponent(&at, step.exponent) && lower_exponent(&step, at.exponent);
    for (size_t i = 0; i < count; i++) {
        values[i] = exact ? value_of(at) : fma((double)i, range->step, range->first);
        exact = exact && fabs((double)at.digits + (double)step.digits) < MOST_DIGITS;
        at.digits += exact ? step.digits : 0;
    }
}

static void fill_geometrically(const struct range *range, double *values, size_t count)
{
    struct decimal at = decimal_of(range->first);
    struct decimal factor = decimal_of(range->step);
    bool exact = true;
    for (size_t i = 0; i < count; i++) {
        double half = floor((double)i / 2); /* the whole power could overflow */
        values[i] =
            exact ? value_of(at)
                  : range->first * pow(range->step, half) * pow(range->step, (double)i - half);
        exact = exact && fabs((double)at.digits * (double)factor.digits) < MOST_DIGITS;
        if (exact)
            at = (struct decimal){at.digits * factor.digits, at.exponent + factor.exponent};
    }
}

/* How many steps lead from the first value to the last, and how far rounding may have moved that
 * figure. Returns what is wrong with the range, or NULL. */
static const char *measure(const struct range *range, double *steps, double *slack)
{
    double from = range->first;
    double to = range->last;
    double step = range->step;
    if (range->geometric) {
        if (!(step > 0) || step == 1)
            return "needs a factor that is positive and not 1";
        if (from == 0 || to == 0 || (from < 0) != (to < 0))
            return "cannot start at, reach or cross 0 by multiplying";
        from = log(fabs(from));
        to = log(fabs(to));
        step = log(step);
    } else if (step == 0) {
        return "has a step of 0";
    }
    *steps = (to - from) / step;
    double size = fmax(fabs(from), fabs(to)) + (range->geometric ? 1 + fabs(*steps) : 0);
    *slack = NEAR_MISS + 4 * UNIT_ROUNDOFF * size / fabs(step);
    return *steps < 0 ? "is empty, since its step leads away from its end" : NULL;
}

mgre_status range_expand(struct value_list *list, const struct range *range, const char *item,
                         mgre_error *err)
{
    double steps = 0;
    double slack = 0;
    const char *fault = measure(range, &steps, &slack);
    if (fault)
        return FAIL(err, MGRE_EARGUMENT, "the range '%.80s' %s", item, fault);
    slack = steps == 0 ? 0 : fmin(slack, 0.5);
    double wanted = floor(steps + slack) + 1;
    if (wanted > (double)(list->limit - list->count))
        return FAIL(err, MGRE_ELIMIT,
                    "with '%.80s' the list has more than %zu values, the limit of --max-list", item,
                    list->limit);
    if (slack == 0.5)
        return FAIL(err, MGRE_EARGUMENT, "the range '%.80s' has too fine a step for its values",
                    item);
    size_t count = (size_t)fmin(wanted, (double)(SIZE_MAX / 2));
    if (!RESERVE(list->values, list->capacity, list->count + count) || !list->values)
        return NO_MEMORY(err);
    double *added = list->values + list->count;
    (range->geometric ? fill_geometrically : fill_evenly)(range, added, count);
    if (count > 1 && fabs(wanted - 1 - steps) <= slack)
        added[count - 1] = range->last;
    list->count += count;
    return MGRE_OK;
}
