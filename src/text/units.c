#include "text/units.h"

#include "base/error.h"
#include "base/memory.h"

#include <math.h>
#include <string.h>

static const struct {
    struct unit unit;
    const char *other_spellings[3];
} units[] = {
    {{"ns", "nanoseconds", 1e-9}, {"nanosecond", "nsec"}},
    {{"us", "microseconds", 1e-6}, {"microsecond", "\xc2\xb5s", "\xce\xbcs"}},
    {{"ms", "milliseconds", 1e-3}, {"millisecond", "msec"}},
    {{"s", "seconds", 1}, {"second", "sec", "secs"}},
    {{"min", "minutes", 60}, {"minute", "mins"}},
    {{"h", "hours", 3600}, {"hour", "hr", "hrs"}},
    {{"d", "days", 86400}, {"day"}},
    {{"y", "years", 8760 * 3600}, {"year", "yr", "yrs"}},
};

static bool spells(const char *word, size_t length, const char *spelling)
{
    return spelling && strlen(spelling) == length && memcmp(word, spelling, length) == 0;
}

const struct unit *unit_find(const char *word, size_t length)
{
    for (size_t i = 0; i < COUNT_OF(units); i++) {
        bool found = spells(word, length, units[i].unit.symbol) ||
                     spells(word, length, units[i].unit.plural);
        for (size_t k = 0; k < COUNT_OF(units[i].other_spellings); k++)
            found |= spells(word, length, units[i].other_spellings[k]);
        if (found)
            return &units[i].unit;
    }
    return NULL;
}

mgre_status unit_named(const char *name, const struct unit **unit, mgre_error *err)
{
    *unit = name ? unit_find(name, strlen(name)) : NULL;
    if (*unit || !name)
        return MGRE_OK;
    return FAIL(err, MGRE_EARGUMENT, "'%.80s' is not a unit of time: s, min, h, d or y", name);
}

/* Each unit is a whole multiple of the shorter ones, so this rounds only once. */
double unit_convert(double value, enum dimension dimension, const struct unit *from,
                    const struct unit *to)
{
    if (dimension == DIMENSION_NONE)
        return value;
    bool longer = from->seconds > to->seconds;
    double ratio = round(longer ? from->seconds / to->seconds : to->seconds / from->seconds);
    return longer == (dimension == DIMENSION_TIME) ? value * ratio : value / ratio;
}
