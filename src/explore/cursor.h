/* A machine that moves from one packed marking to another, at the cost of their difference. */
#ifndef EXPLORE_CURSOR_H
#define EXPLORE_CURSOR_H

#include "net/machine/machine.h"

/* Start from the first two fields, and release it at the end. Call cursor_forget whenever the
 * fields of the markings are laid out anew, or the machine is loaded some other way. */
struct cursor {
    struct machine *machine;
    const struct markings *markings;
    uint64_t *key;   /* the loaded marking; NULL until there is one */
    uint32_t *owner; /* the place of each bit of a key */
    struct change *changes;
};

/* False if memory runs out. */
bool cursor_load(struct cursor *cursor, const uint64_t *key);
void cursor_forget(struct cursor *cursor);

static inline void cursor_release(struct cursor *cursor)
{
    cursor_forget(cursor);
}

/* Packs a successor of the loaded marking, or returns false if a field is too narrow. `words` is
 * the length of a key. */
static inline bool cursor_pack(const struct cursor *cursor, const struct exits *exits,
                               const struct successor *successor, size_t words, uint64_t *key)
{
    const struct marking_field *fields = cursor->markings->fields;
    const struct change *change = exits->changes + successor->first;
    bool fits = true;
    for (size_t w = 0; w < words; w++)
        key[w] = cursor->key[w];
    for (const struct change *end = change + successor->count; change < end; change++)
        fits &= field_set(&fields[change->variable], key, change->tokens);
    return fits;
}

#endif
