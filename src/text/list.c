/* Numbers and lists of them, with or without units, as typed on the command line. */
#include <mgre/list.h>

#include "base/memory.h"
#include "base/settings.h"
#include "text/number.h"
#include "text/quantity.h"
#include "text/range.h"

#include <math.h>
#include <string.h>

#define BLANKS " \t\r\n"

/* What a value must be. */
struct expected {
    mgre_dimension dimension;
    const struct unit *unit;
};

struct typed_value {
    double number;
    struct compound_unit unit;
};

static const char *skip_blanks(const char *text)
{
    return text + strspn(text, BLANKS);
}

/* Whether the first `length` bytes are a finite number, perhaps with a unit. */
static bool scan_value(const char *text, size_t length, struct expected expected,
                       struct typed_value *value)
{
    while (length > 0 && strchr(BLANKS, text[length - 1]))
        length--;
    enum dimension wanted =
        expected.dimension == MGRE_DIMENSION_RATE ? DIMENSION_RATE : DIMENSION_TIME;
    const char *end = text + quantity_split(text, length, wanted, &value->unit);
    if (number_scan(skip_blanks(text), &value->number) != end &&
        number_scan_fraction(skip_blanks(text), &value->number) != end)
        return false;
    value->number += 0.0; /* -0 becomes 0 */
    return isfinite(value->number);
}

static mgre_status check_unit(struct compound_unit unit, struct expected expected, const char *item,
                              mgre_error *err)
{
    bool is_time = unit.dimension == DIMENSION_TIME;
    if (!unit.unit)
        return MGRE_OK;
    if (expected.dimension == MGRE_DIMENSION_NONE)
        return FAIL(err, MGRE_EARGUMENT, "'%.80s' has a unit, where a plain number belongs", item);
    if (expected.dimension == (is_time ? MGRE_DIMENSION_RATE : MGRE_DIMENSION_TIME))
        return FAIL(err, MGRE_EARGUMENT, "'%.80s' is a %s", item,
                    is_time ? "time, where a rate belongs; a mean time such as 8h is the rate 1/8h"
                            : "rate, where a time belongs");
    if (expected.dimension == MGRE_DIMENSION_ANY && is_time && strchr(item, '/'))
        return FAIL(err, MGRE_EARGUMENT,
                    "'%.80s' may be a time or a rate; write it like 0.125h or 1/8/h", item);
    if (!expected.unit)
        return FAIL(err, MGRE_EARGUMENT,
                    "'%.80s' has a unit, but the model has none; give a net a line such as "
                    "'unit h', and a chain --unit h",
                    item);
    return MGRE_OK;
}

static mgre_status convert(double *value, struct compound_unit unit, struct expected expected,
                           const char *item, mgre_error *err)
{
    *value = quantity_in(quantity_of(*value, unit), expected.unit);
    return isfinite(*value) ? MGRE_OK : FAIL(err, MGRE_EARGUMENT, "'%.80s' is too large", item);
}

/* The unit of a range's parts that has the shortest step, so that the others are whole multiples of
 * it. Only 0 may go without a unit where another part has one. */
static mgre_status common_unit(const struct typed_value *parts, size_t count, const char *item,
                               struct compound_unit *common, mgre_error *err)
{
    bool has_bare = false;
    double least = INFINITY;
    *common = (struct compound_unit){0};
    for (const struct typed_value *part = parts; part < parts + count; part++) {
        has_bare |= !part->unit.unit && part->number != 0;
        if (!part->unit.unit)
            continue;
        if (common->unit && common->dimension != part->unit.dimension)
            return FAIL(err, MGRE_EARGUMENT, "the range '%.80s' mixes a time and a rate", item);
        double size = quantity_in(quantity_of(1, part->unit), unit_find("s", 1));
        if (size < least) {
            least = size;
            *common = part->unit;
        }
    }
    if (common->unit && has_bare)
        return FAIL(err, MGRE_EARGUMENT, "the range '%.80s' needs a unit on each of its numbers",
                    item);
    return MGRE_OK;
}

static bool same_unit(struct compound_unit a, struct compound_unit b)
{
    return a.unit == b.unit && a.times == b.times && a.per == b.per;
}

static double number_in(struct typed_value value, struct compound_unit unit)
{
    if (!value.unit.unit || same_unit(value.unit, unit))
        return value.number;
    return quantity_in(quantity_of(value.number, value.unit), unit.unit) * unit.per / unit.times;
}

/* `parts` are A, B and STEP, as far as they were typed. */
static mgre_status add_range(struct value_list *list, const struct typed_value *parts, size_t count,
                             bool geometric, struct expected expected, const char *item,
                             mgre_error *err)
{
    struct compound_unit unit;
    TRY(common_unit(parts, count - geometric, item, &unit, err));
    TRY(check_unit(unit, expected, item, err));
    if (geometric && parts[2].unit.unit)
        return FAIL(err, MGRE_EARGUMENT, "the factor of the range '%.80s' has a unit", item);
    if (count == 2 && parts[0].unit.unit && parts[1].unit.unit &&
        !same_unit(parts[0].unit, parts[1].unit))
        return FAIL(err, MGRE_EARGUMENT, "the range '%.80s' has two units, and needs a step", item);
    struct range range = {number_in(parts[0], unit), number_in(parts[count > 1], unit),
                          count > 2 ? number_in(parts[2], unit) : 1, geometric};
    if (!isfinite(range.first) || !isfinite(range.last) || !isfinite(range.step))
        return FAIL(err, MGRE_EARGUMENT, "'%.80s' is too large", item);
    size_t first = list->count;
    TRY(range_expand(list, &range, item, err));
    for (size_t i = first; i < list->count; i++)
        TRY(convert(&list->values[i], unit, expected, item, err));
    return MGRE_OK;
}

static mgre_status add_item(struct value_list *list, const char *item, struct expected expected,
                            mgre_error *err)
{
    if (*skip_blanks(item) == '\0')
        return FAIL(err, MGRE_EARGUMENT, "the list is empty or has an empty item");
    struct typed_value parts[3];
    const char *at = item;
    for (size_t count = 1; count <= COUNT_OF(parts); count++) {
        at = skip_blanks(at);
        bool geometric = count == 3 && (*at == 'x' || *at == 'X');
        at += geometric;
        size_t length = strcspn(at, ":");
        if (!scan_value(at, length, expected, &parts[count - 1]))
            break;
        if (at[length] == '\0')
            return add_range(list, parts, count, geometric, expected, item, err);
        at += length + 1;
    }
    return FAIL(err, MGRE_EARGUMENT, "'%.80s' is not a finite number, A:B:STEP or A:B:xFACTOR",
                item);
}

mgre_status mgre_quantity_list_parse(const char *text, mgre_dimension dimension, const char *unit,
                                     const mgre_settings *settings, double **values, size_t *count,
                                     mgre_error *err)
{
    mgre_settings resolved;
    struct expected expected = {.dimension = dimension};
    TRY(settings_resolve(settings, &resolved, err));
    TRY(unit_named(unit, &expected.unit, err));
    char *items = memory_string(text);
    if (!items)
        return NO_MEMORY(err);
    struct value_list list = {.limit = resolved.max_list};
    mgre_status status = MGRE_OK;
    for (char *item = items, *next; item && status == MGRE_OK; item = next) {
        next = strchr(item, ',');
        if (next)
            *next++ = '\0';
        status = add_item(&list, item, expected, err);
    }
    memory_free(items);
    if (status != MGRE_OK) {
        memory_free(list.values);
        return status;
    }
    *values = memory_export(list.values, list.count * sizeof **values);
    *count = list.count;
    return *values ? MGRE_OK : NO_MEMORY(err);
}

mgre_status mgre_list_parse(const char *text, const mgre_settings *settings, double **values,
                            size_t *count, mgre_error *err)
{
    return mgre_quantity_list_parse(text, MGRE_DIMENSION_NONE, NULL, settings, values, count, err);
}

mgre_status mgre_quantity_parse(const char *text, mgre_dimension dimension, const char *unit,
                                double *value, mgre_error *err)
{
    struct expected expected = {.dimension = dimension};
    struct typed_value typed;
    TRY(unit_named(unit, &expected.unit, err));
    if (!scan_value(text, strlen(text), expected, &typed)) {
        bool has_comma = scan_value(text, strcspn(text, ","), expected, &typed);
        return FAIL(err, MGRE_EARGUMENT, "'%.80s' is not a finite number%s", text,
                    has_comma ? "; the decimal mark is a point" : "");
    }
    TRY(check_unit(typed.unit, expected, text, err));
    *value = typed.number;
    return convert(value, typed.unit, expected, text, err);
}

mgre_status mgre_number_parse(const char *text, double *value, mgre_error *err)
{
    return mgre_quantity_parse(text, MGRE_DIMENSION_NONE, NULL, value, err);
}
