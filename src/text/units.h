/* Units of time. */
#ifndef TEXT_UNITS_H
#define TEXT_UNITS_H

#include <mgre/status.h>

#include <stddef.h>

#define HOURS_PER_FIT 1e9 /* a FIT is one failure in so many */

struct unit {
    const char *symbol, *plural; /* "h", "hours" */
    double seconds;
};

/* As a power of time. */
enum dimension {
    DIMENSION_RATE = -1,
    DIMENSION_NONE, /* a plain number, or not known */
    DIMENSION_TIME
};

/* The unit that the first `length` bytes spell, such as "h", "hr" or "hours"; otherwise NULL. */
const struct unit *unit_find(const char *word, size_t length);

/* The same for a name that a user gave, which may be NULL. MGRE_EARGUMENT if it is no unit. */
mgre_status unit_named(const char *name, const struct unit **unit, mgre_error *err);

/* A time or a rate that is given in `from`, in the unit `to`. */
double unit_convert(double value, enum dimension dimension, const struct unit *from,
                    const struct unit *to);

#endif
