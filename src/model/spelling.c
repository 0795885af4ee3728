#include "model/spelling.h"

#include <string.h>

enum {
    FOLDED_SIZE = 128,
    SHORTEST_WORD = 4 /* shorter names differ in one letter by design */
};

static bool is_digit(char c)
{
    return c >= '0' && c <= '9';
}

/* Lower case, and without spaces except between digits. False if the name is too long. */
static bool fold(const char *name, char folded[FOLDED_SIZE])
{
    size_t length = 0;
    for (const char *c = name; *c && length + 1 < FOLDED_SIZE; c++)
        if (*c != ' ' || (length > 0 && is_digit(folded[length - 1]) && is_digit(c[1])))
            folded[length++] = (char)(*c >= 'A' && *c <= 'Z' ? *c - 'A' + 'a' : *c);
    folded[length] = '\0';
    return length + 1 < FOLDED_SIZE;
}

/* Names with one folded form. */
struct spellings {
    struct twins pair;
    uint32_t count;
};

/* Only the names that folding changes need a set of their own. */
bool spelling_find_twins(const struct names *names, struct twins *twins, size_t *count)
{
    struct names forms = {0};
    struct spellings *groups = NULL;
    size_t capacity = 0;
    bool has_memory = true;
    for (uint32_t i = 0; i < names->count && has_memory; i++) {
        char folded[FOLDED_SIZE];
        if (!fold(names->text[i], folded) || strcmp(folded, names->text[i]) == 0)
            continue;
        uint32_t known = forms.count;
        uint32_t form = names_add(&forms, folded);
        has_memory = form != NO_NAME && RESERVE(groups, capacity, (size_t)form + 1) && groups;
        if (!has_memory)
            break;
        if (form == known) {
            uint32_t plain = names_find(names, folded);
            groups[form] = (struct spellings){{plain == NO_NAME ? i : plain, i}, plain != NO_NAME};
        }
        uint32_t other = groups[form].pair.first;
        groups[form].pair = (struct twins){other < i ? other : i, other < i ? i : other};
        groups[form].count++;
    }
    size_t found = 0;
    bool is_notation = false;
    for (uint32_t form = 0; has_memory && groups && form < forms.count; form++) {
        is_notation |= groups[form].count > 2;
        if (groups[form].count == 2 && found < *count)
            twins[found++] = groups[form].pair;
    }
    *count = is_notation ? 0 : found;
    memory_free(groups);
    names_release(&forms);
    return has_memory;
}

/* Whether one letter was added, dropped or replaced, or two were swapped. Names that differ in a
 * digit, or in a letter that stands alone as in "pump a", belong to a series. */
static bool is_one_slip(const char *a, const char *b)
{
    size_t same = 0;
    while (a[same] && a[same] == b[same])
        same++;
    bool starts_word = same == 0 || strchr(" _-.", a[same - 1]);
    a += same;
    b += same;
    if (*a == *b || is_digit(*a) || is_digit(*b))
        return false;
    if (*a && *b && strcmp(a + 1, b + 1) == 0)
        return !starts_word || !strchr(" _-.", a[1]);
    return (*a && strcmp(a + 1, b) == 0) || (*b && strcmp(a, b + 1) == 0) ||
           (*a && *b && a[0] == b[1] && a[1] == b[0] && strcmp(a + 2, b + 2) == 0);
}

/* Counts the names within one slip of a name, up to two. */
static uint32_t count_neighbours(const struct names *names, uint32_t of, uint32_t *neighbour)
{
    uint32_t count = 0;
    for (uint32_t i = 0; i < names->count && count < 2; i++)
        if (is_one_slip(names->text[of], names->text[i])) {
            *neighbour = i;
            count++;
        }
    return count;
}

/* Where a name has several close neighbours, the names are codes such as UUDU. */
uint32_t spelling_find_original(const struct names *names, uint32_t suspect)
{
    uint32_t original, back;
    if (count_neighbours(names, suspect, &original) != 1 ||
        strlen(names->text[original]) < SHORTEST_WORD ||
        name_equals_loosely(names->text[original], names->text[suspect]))
        return NO_NAME;
    return count_neighbours(names, original, &back) == 1 ? original : NO_NAME;
}

bool spelling_suggests_failure(const char *name)
{
    static const char *const parts[] = {"fail",   "down",  "dead",  "lost",   "loss",    "broke",
                                        "crash",  "fatal", "fault", "error",  "unsafe",  "danger",
                                        "hazard", "uncov", "stop",  "outage", "unavail", "corrupt"};
    char folded[FOLDED_SIZE];
    fold(name, folded);
    for (size_t i = 0; i < COUNT_OF(parts); i++)
        if (strstr(folded, parts[i]))
            return true;
    return false;
}

bool spelling_suggests_service(const char *name)
{
    static const char *const words[] = {"up",      "ok",       "good",     "safe",
                                        "working", "degraded", "repaired", "operational"};
    for (size_t i = 0; i < COUNT_OF(words); i++)
        if (name_equals_loosely(name, words[i]))
            return true;
    return false;
}
