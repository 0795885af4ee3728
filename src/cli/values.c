/* The kinds of value that an option can take. */
#include "cli/framework.h"

#include <ctype.h>
#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

/* Plain digits are read exactly, since a seed may need all its 64 bits. */
static mgre_status read_whole(const char *text, uint64_t least, uint64_t most, uint64_t *whole,
                              mgre_error *err)
{
    double value;
    if (mgre_number_parse(text, &value, NULL) != MGRE_OK || value != floor(value) ||
        value < (double)least)
        return FAIL(err, MGRE_EARGUMENT, "'%.80s' is not a whole number from %d up", text,
                    (int)least);
    bool fits = value < 0x1p64;
    *whole = fits ? (uint64_t)value : 0;
    if (text[strspn(text, "0123456789")] == '\0') {
        errno = 0;
        *whole = strtoull(text, NULL, 10);
        fits = errno == 0;
    }
    return fits && *whole <= most ? MGRE_OK
                                  : FAIL(err, MGRE_EARGUMENT, "'%.80s' is too large", text);
}

/* 512M, 512MB and 512MiB all mean 512 x 2^20. */
static mgre_status read_bytes(const char *text, size_t *bytes, mgre_error *err)
{
    static const char prefixes[] = "KMGT";
    int length = (int)strspn(text, "0123456789.eE+ ");
    const char *unit = text + length;
    const char *prefix = *unit ? strchr(prefixes, toupper((unsigned char)*unit)) : NULL;
    unit += prefix != NULL;
    char number[64];
    double value = 0;
    if (snprintf(number, sizeof number, "%.*s", length, text) < (int)sizeof number &&
        mgre_number_parse(number, &value, NULL) == MGRE_OK && prefix)
        value = ldexp(value, 10 * (int)(prefix - prefixes + 1));
    if (!(value >= 1) || (*unit && strcasecmp(unit, "B") != 0 && strcasecmp(unit, "iB") != 0))
        return FAIL(err, MGRE_EARGUMENT, "'%.80s' is not a size such as 512M or 4G", text);
    *bytes = value < (double)(SIZE_MAX / 2) ? (size_t)value : SIZE_MAX / 2;
    return MGRE_OK;
}

static mgre_status read_choice(const char *text, const char *const *choices, int *choice,
                               mgre_error *err)
{
    size_t count = 0;
    for (; choices[count]; count++) {
        if (strcasecmp(text, choices[count]) == 0) {
            *choice = (int)count;
            return MGRE_OK;
        }
    }
    snprintf(err->message, sizeof err->message, "unknown value '%.80s'", text);
    mgre_message_suggest(err, text, choices, count);
    return MGRE_EARGUMENT;
}

/* Names joined by commas, each at most once. */
static mgre_status read_choices(const char *text, const char *const *choices, struct list *list,
                                mgre_error *err)
{
    if (!(list->values = calloc(strlen(text) + 1, sizeof *list->values)))
        return NO_MEMORY(err);
    do {
        char name[81];
        int choice;
        text += strspn(text, " ");
        size_t length = strcspn(text, ",");
        snprintf(name, sizeof name, "%.*s", (int)length, text);
        TRY(read_choice(name, choices, &choice, err));
        for (size_t i = 0; i < list->count; i++)
            if (list->values[i] == choice)
                return FAIL(err, MGRE_EARGUMENT, "'%s' is in the list twice", name);
        list->values[list->count++] = choice;
        text += length;
    } while (*text++);
    return MGRE_OK;
}

static mgre_status append_text(struct texts *texts, const char *text, mgre_error *err)
{
    const char **items = realloc(texts->items, (texts->count + 1) * sizeof *items);
    if (!items)
        return NO_MEMORY(err);
    items[texts->count++] = text;
    texts->items = items;
    return MGRE_OK;
}

mgre_status value_store(const struct option *option, const char *text, const char *unit,
                        mgre_error *err)
{
    mgre_dimension dimension = option->is_time ? MGRE_DIMENSION_TIME : MGRE_DIMENSION_NONE;
    if (option->texts)
        return append_text(option->texts, text, err);
    if (option->number)
        return mgre_quantity_parse(text, dimension, unit, option->number, err);
    if (option->whole)
        return read_whole(text, 0, UINT64_MAX, option->whole, err);
    if (option->bytes)
        return read_bytes(text, option->bytes, err);
    if (option->choice)
        return read_choice(text, option->choices, option->choice, err);
    if (option->list && option->choices)
        return read_choices(text, option->choices, option->list, err);
    if (option->list) {
        free(option->list->values);
        *option->list = (struct list){0};
        return mgre_quantity_list_parse(text, dimension, unit,
                                        &(mgre_settings){.max_list = shared.settings.max_list},
                                        &option->list->values, &option->list->count, err);
    }
    if (option->count) {
        uint64_t count = 0;
        TRY(read_whole(text, 1, SIZE_MAX, &count, err));
        *option->count = (size_t)count;
    } else if (option->text) {
        *option->text = text;
    } else {
        *option->flag = true;
    }
    return MGRE_OK;
}
