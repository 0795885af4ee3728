/* Guesses from the names that a user has typed. */
#ifndef MODEL_SPELLING_H
#define MODEL_SPELLING_H

#include "base/names.h"

struct twins {
    uint32_t first, second;
};

/* Finds pairs of names that differ only in letter case or spaces. Three or more such names are a
 * notation, as in AB, aB and Ab, and no slip. *count is the room in `twins`, and then the number
 * found. False if memory runs out. */
bool spelling_find_twins(const struct names *names, struct twins *twins, size_t *count);

/* The name that names->text[suspect] is a slip of one letter for, or NO_NAME. */
uint32_t spelling_find_original(const struct names *names, uint32_t suspect);

/* Whether a state's name has a word such as "fail" or "lost", or is one such as "ok". */
bool spelling_suggests_failure(const char *name);
bool spelling_suggests_service(const char *name);

#endif
