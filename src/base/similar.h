/* Finding names in a set that were probably meant to be one. */
#ifndef BASE_SIMILAR_H
#define BASE_SIMILAR_H

#include "base/names.h"

/* Sets twin[i] to the first name that differs from name i only in letter case, blanks, hyphens,
 * underscores and a full stop at the end, which may be i itself. False if memory runs out. */
bool names_find_twins(const struct names *names, uint32_t *twin);

/* A name that `name` becomes if one slip of the hand is undone, or NO_NAME: a letter too many, too
 * few or wrong, or two letters swapped. Digits and lone letters, as in disk2 or disk_b, tell parts
 * apart and are no slips. */
uint32_t names_find_misspelt(const struct names *names, const char *name);

#endif
