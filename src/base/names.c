#include "base/names.h"
#include "base/memory.h"

#include "base/error.h"

#include <stdlib.h>
#include <string.h>

enum {
    LONGEST_COMPARED = 64,
    MOST_LISTED = 12
};

/* The slot that holds `name`, or the empty one where it belongs. */
static uint32_t *slot_of(const struct names *names, const char *name)
{
    uint64_t hash = 0;
    for (const char *c = name; *c; c++)
        hash = (hash + (unsigned char)*c) * UINT64_C(0x9e3779b97f4a7c15);
    for (size_t at = (size_t)(hash >> 32);; at++) {
        uint32_t *slot = &names->slots[at & (names->slot_count - 1)];
        if (*slot == 0 || strcmp(names->text[*slot - 1], name) == 0)
            return slot;
    }
}

static bool enlarge_table(struct names *names)
{
    size_t slot_count = names->slot_count ? 4 * names->slot_count : 64;
    uint32_t *slots = memory_array(slot_count, sizeof *slots);
    if (!slots)
        return false;
    memory_free(names->slots);
    names->slots = slots;
    names->slot_count = slot_count;
    for (uint32_t i = 0; i < names->count; i++)
        *slot_of(names, names->text[i]) = i + 1;
    return true;
}

uint32_t names_add(struct names *names, const char *name)
{
    if (names->count >= names->slot_count / 2 && !enlarge_table(names))
        return NO_NAME;
    uint32_t *slot = slot_of(names, name);
    if (*slot == 0) {
        const char *copy = pool_string(&names->pool, name);
        if (!copy || !RESERVE(names->text, names->capacity, (size_t)names->count + 1))
            return NO_NAME;
        names->text[names->count++] = copy;
        *slot = names->count;
    }
    return *slot - 1;
}

uint32_t names_find(const struct names *names, const char *name)
{
    return names->count ? *slot_of(names, name) - 1 : NO_NAME;
}

uint32_t names_find_loosely(const struct names *names, const char *name)
{
    uint32_t found = names_find(names, name);
    if (found != NO_NAME)
        return found;
    for (uint32_t i = 0; i < names->count; i++) {
        if (!name_equals_loosely(names->text[i], name))
            continue;
        if (found != NO_NAME)
            return NO_NAME;
        found = i;
    }
    return found;
}

/* No earlier name was placed beyond the slot of a later one. */
void names_truncate(struct names *names, uint32_t count)
{
    for (; names->count > count; names->count--)
        *slot_of(names, names->text[names->count - 1]) = 0;
}

void names_release(struct names *names)
{
    memory_free(names->text);
    memory_free(names->slots);
    pool_release(&names->pool);
    *names = (struct names){0};
}

static int lower(char c)
{
    return c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c;
}

bool name_equals_loosely(const char *a, const char *b)
{
    for (; *a && lower(*a) == lower(*b); a++)
        b++;
    return lower(*a) == lower(*b);
}

static size_t least(size_t a, size_t b)
{
    return a < b ? a : b;
}

/* Insertions, deletions, replacements and swaps of neighbours, ignoring case. */
static size_t edit_distance(const char *a, const char *b)
{
    size_t m = strnlen(a, LONGEST_COMPARED);
    size_t n = strnlen(b, LONGEST_COMPARED);
    size_t rows[3][LONGEST_COMPARED + 1] = {{0}};
    for (size_t i = 0; i <= m; i++) {
        size_t *row = rows[i % 3];
        const size_t *above = rows[(i + 2) % 3];
        for (size_t j = 0; j <= n; j++) {
            if (i == 0 || j == 0) {
                row[j] = i + j;
                continue;
            }
            size_t replace = above[j - 1] + (lower(a[i - 1]) != lower(b[j - 1]));
            row[j] = least(replace, least(above[j], row[j - 1]) + 1);
            if (i > 1 && j > 1 && lower(a[i - 1]) == lower(b[j - 2]) &&
                lower(a[i - 2]) == lower(b[j - 1]))
                row[j] = least(row[j], rows[(i + 1) % 3][j - 2] + 1);
        }
    }
    return rows[m % 3][n];
}

void name_suggest(mgre_error *err, const char *name, const char *const *candidates, size_t count)
{
    const char *nearest = NULL;
    size_t length = strnlen(name, LONGEST_COMPARED);
    size_t nearest_distance = length <= 3 ? 2 : length / 3 + 2;
    for (size_t i = 0; i < count; i++) {
        size_t distance = edit_distance(name, candidates[i]);
        if (distance < nearest_distance) {
            nearest = candidates[i];
            nearest_distance = distance;
        }
    }
    if (nearest)
        error_append(err, "; did you mean '%s'?", nearest);
    else
        name_list(err, candidates, count);
}

void name_list(mgre_error *err, const char *const *candidates, size_t count)
{
    for (size_t i = 0; i < least(count, MOST_LISTED); i++)
        error_append(err, "%s%s", i ? ", " : "; the choices are ", candidates[i]);
    if (count > MOST_LISTED)
        error_append(err, ", ...");
}
