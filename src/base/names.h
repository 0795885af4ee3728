/* Sets of names, numbered in order of arrival, and help with misspelt ones. */
#ifndef BASE_NAMES_H
#define BASE_NAMES_H

#include "base/memory.h"

#include <mgre/status.h>

#include <stdint.h>

#define NO_NAME UINT32_MAX

/* Start from {0}. */
struct names {
    const char **text;
    uint32_t count;
    size_t capacity;
    uint32_t *slots; /* an open hash table of number + 1 */
    size_t slot_count;
    struct pool pool;
};

/* The number of `name`, which is copied if new. NO_NAME if memory runs out. */
uint32_t names_add(struct names *names, const char *name);

uint32_t names_find(const struct names *names, const char *name);

/* Also accepts other letter case, if only one name then fits. */
uint32_t names_find_loosely(const struct names *names, const char *name);

/* Keeps only the first so many. */
void names_truncate(struct names *names, uint32_t count);
void names_release(struct names *names);

/* Equality of ASCII text in any letter case, whatever the locale. */
bool name_equals_loosely(const char *a, const char *b);

/* Appends "; did you mean 'X'?" if a candidate is near `name`, or else lists the first few. */
void name_suggest(mgre_error *err, const char *name, const char *const *candidates, size_t count);
void name_list(mgre_error *err, const char *const *candidates, size_t count);

#endif
