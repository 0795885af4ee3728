/* Times and rates with their units, as in "10y", "500 FIT", "0.02/y" and the title "rate (1/h)". */
#ifndef TEXT_QUANTITY_H
#define TEXT_QUANTITY_H

#include "text/units.h"

#include <stdbool.h>

/* A plain number has no dimension and no unit. */
struct quantity {
    double value;
    enum dimension dimension;
    const struct unit *unit;
};

/* A unit as it is written. x of it are x times / per in `unit`, so FIT is 1 / 1e9 per hour. {0}
 * stands for no unit. */
struct compound_unit {
    enum dimension dimension;
    const struct unit *unit;
    double times, per;
};

/* Whether the first `length` bytes are a unit, such as "h", "1/h", "per year" or "1e-6/h". */
bool compound_unit_parse(const char *text, size_t length, struct compound_unit *unit);

/* Whether the text starts like the unit of a rate, known or not: "per week". */
bool resembles_rate_unit(const char *text);

/* Finds the unit in brackets or at the end of a title. Returns false if the title seems to have one
 * that is not known, or a bare factor. */
bool compound_unit_of_title(const char *title, struct compound_unit *unit);

/* Finds the unit at the end of the first `length` bytes, and returns the length of the number
 * before it. "1/8 h" is a rate if that is `wanted`, and otherwise a time. */
size_t quantity_split(const char *text, size_t length, enum dimension wanted,
                      struct compound_unit *unit);

static inline struct quantity quantity_of(double number, struct compound_unit unit)
{
    return (struct quantity){unit.unit ? number * unit.times / unit.per : number, unit.dimension,
                             unit.unit};
}

static inline double quantity_in(struct quantity quantity, const struct unit *unit)
{
    return unit_convert(quantity.value, quantity.dimension, quantity.unit, unit);
}

#endif
