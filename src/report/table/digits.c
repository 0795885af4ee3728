/* Choosing the digits of a number that deserve to be read. */
#include "report/table/contents.h"

#include "text/number.h"

#include <math.h>
#include <string.h>

enum {
    MOST_SHOWN = 12,
    BOUND_DIGITS = 2,
    FEW_NINES = 6
};

/* The value of a 1 in the last of `digits` places. */
static double last_place(double value, int digits)
{
    return pow(10, floor(log10(fabs(value))) - digits + 1);
}

/* Rounding costs half a unit in the last place, so the error may take the other half. */
static int right_digits(double value, double error)
{
    if (!(error > 0))
        return MOST_SHOWN;
    if (value == 0)
        return 0;
    double digits = floor(log10(fabs(value))) + 1 - ceil(log10(2 * error));
    return (int)fmax(0, fmin(digits, MOST_SHOWN));
}

/* Rounds up if `direction` is 1 and down if it is -1, so that a bound stays one. */
static void put_bound(char *text, double value, int digits, int direction)
{
    double shown;
    number_format_digits(text, value, digits);
    if (number_parse(text, &shown) && (shown - value) * direction < 0)
        number_format_digits(text, shown + direction * last_place(value, digits), digits);
}

/* A probability that would round to 1 keeps its nines, which are right digits too. */
static void put_nines(char *text, int digits)
{
    text = stpcpy(text, digits < FEW_NINES ? ">0." : "0.");
    memset(text, '9', (size_t)digits);
    text[digits] = '\0';
}

static void put_estimate(char *text, double value, double error, bool is_probability)
{
    int digits = right_digits(is_probability ? fmin(value, 0.9) : value, error);
    if (isinf(error)) {
        put_bound(stpcpy(text, error > 0 ? ">=" : "<="), value, MOST_SHOWN, error > 0 ? -1 : 1);
    } else if (digits == 0 && is_probability && error >= value && value + error < 0.5) {
        put_bound(stpcpy(text, "<"), value + error, 1, 1);
    } else if (digits == 0) {
        number_format_digits(stpcpy(text, "~"), value, 1);
    } else {
        number_format_digits(text, value, digits);
        if (!is_probability || strcmp(text, "1") != 0)
            return;
        if (error > 0)
            put_nines(text, digits);
        else
            number_format(text, value);
    }
}

const char *cell_reading(const struct cell *cell, char *room)
{
    switch (cell->kind) {
    case CELL_EMPTY:
        return "-";
    case CELL_TEXT:
        return cell->text;
    case CELL_FLAG:
        return cell->value != 0 ? "yes" : "no";
    case CELL_TRUTH:
        return cell->value != 0 ? "true" : "false";
    default:
        break;
    }
    bool unsure = cell->kind == CELL_PROBABILITY && cell->error > 0;
    if (cell->kind == CELL_COUNT || (cell->value == 0 && !unsure) || isinf(cell->value)) {
        number_format(room, cell->value + 0.0);
    } else if (cell->kind == CELL_ERROR) {
        put_bound(room, cell->value, BOUND_DIGITS, 1);
    } else {
        char text[2 * NUMBER_SIZE]; /* a mark, and then the room that a number asks for */
        put_estimate(text, cell->value, cell->error, cell->kind == CELL_PROBABILITY);
        memcpy(room, text, strlen(text) + 1);
    }
    return room;
}
