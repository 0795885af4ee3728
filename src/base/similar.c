#include "base/similar.h"

#include <stdio.h>
#include <string.h>

enum {
    LONGEST = 80,     /* bytes of a name that is checked for slips */
    SHORTEST_WORD = 3 /* letters; shorter words differ by one letter on purpose */
};

/* Between digits a separator matters: 1_12 is not 11_2. */
static void fold(const char *name, char *folded)
{
    for (const char *c = name; *c; c++) {
        bool parts_digits = c > name && c[-1] >= '0' && c[-1] <= '9' && c[1] >= '0' && c[1] <= '9';
        bool is_sign = *c == '-' && (c == name || !c[1]);
        bool is_full_stop = *c == '.' && !c[1];
        if ((!strchr(" \t_-", *c) && !is_full_stop) || is_sign)
            *folded++ = (char)(*c >= 'A' && *c <= 'Z' ? *c - 'A' + 'a' : *c);
        else if (parts_digits)
            *folded++ = ' ';
    }
    *folded = '\0';
}

bool names_find_twins(const struct names *names, uint32_t *twin)
{
    struct names folded = {0};
    char *text = NULL;
    size_t capacity = 0;
    uint32_t *first = memory_array(names->count, sizeof *first);
    bool ok = first != NULL;
    for (uint32_t i = 0; i < names->count && ok; i++) {
        uint32_t known = folded.count;
        uint32_t number = NO_NAME;
        if (RESERVE(text, capacity, strlen(names->text[i]) + 1)) {
            fold(names->text[i], text);
            number = names_add(&folded, text);
        }
        if ((ok = number != NO_NAME))
            twin[i] = first[number] = number == known ? i : first[number];
    }
    memory_free(first);
    memory_free(text);
    names_release(&folded);
    return ok;
}

static bool is_small_letter(char c)
{
    return c >= 'a' && c <= 'z';
}

/* The name with `removed` bytes at `at` replaced by `added`. */
static uint32_t find_edited(const struct names *names, const char *name, size_t at, size_t removed,
                            const char *added)
{
    char edited[LONGEST + 3];
    snprintf(edited, sizeof edited, "%.*s%s%s", (int)at, name, added, name + at + removed);
    return strcmp(edited, name) == 0 ? NO_NAME : names_find(names, edited);
}

/* Slips in the word name[first .. end-1]. At its ends only a doubled letter counts, since a letter
 * there may be a label, as in sda and sdb; and a wrong letter counts only in a long word. */
static uint32_t find_in_word(const struct names *names, const char *name, size_t first, size_t end)
{
    uint32_t found = NO_NAME;
    for (size_t at = first + 1; at < end && found == NO_NAME; at++) {
        bool is_inner = at + 1 < end;
        if (end - first > SHORTEST_WORD && (is_inner || name[at] == name[at - 1]))
            found = find_edited(names, name, at, 1, "");
        if (found == NO_NAME)
            found = find_edited(names, name, at - 1, 2, (char[]){name[at], name[at - 1], '\0'});
        for (char letter[2] = "a"; *letter <= 'z' && found == NO_NAME; ++*letter) {
            found = find_edited(names, name, at, 0, letter);
            if (found == NO_NAME && is_inner && end - first > SHORTEST_WORD + 2)
                found = find_edited(names, name, at, 1, letter);
        }
    }
    return found;
}

uint32_t names_find_misspelt(const struct names *names, const char *name)
{
    size_t length = strlen(name);
    uint32_t found = NO_NAME;
    for (size_t first = 0, end; first < length && length <= LONGEST && found == NO_NAME;
         first = end) {
        bool is_word = is_small_letter((char)(name[first] | ' '));
        for (end = first + 1; is_word && is_small_letter(name[end]);)
            end++;
        if (end - first >= SHORTEST_WORD)
            found = find_in_word(names, name, first, end);
    }
    return found;
}
