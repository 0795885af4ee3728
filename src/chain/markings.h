/* A list of markings, each packed into as few 64-bit words as the counts so far allow. */
#ifndef CHAIN_MARKINGS_H
#define CHAIN_MARKINGS_H

#include "base/keys.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* It holds the tokens less `least`. Earlier places take higher bits, so comparing words compares
 * markings place by place. A field may have no bits at all. */
struct marking_field {
    uint32_t word, shift;
    uint64_t mask; /* before shifting */
    int64_t least;
};

struct markings {
    size_t places;
    struct marking_field *fields;
    struct keys keys;
};

/* Functions that return bool give false when memory runs out. */
bool markings_init(struct markings *markings, size_t places);
void markings_release(struct markings *markings);
bool markings_append(struct markings *markings, const int64_t *tokens);

/* For an empty list whose fields have been given their `mask` and `least`. */
void markings_lay_out(struct markings *markings);

/* Widens fields, repacking the list, until `tokens` fits. The keys lose their table. */
bool markings_make_room(struct markings *markings, const int64_t *tokens);

/* A new list of markings[order[0]], markings[order[1]], ...; a NULL order copies. */
bool markings_select(const struct markings *markings, const uint32_t *order, size_t count,
                     struct markings *selected);

/* Packs `tokens` into `key`, or returns false if a field is too narrow. */
bool markings_pack(const struct markings *markings, const int64_t *tokens, uint64_t *key);

/* The same for one place of a key that is packed already. */
static inline bool field_set(const struct marking_field *field, uint64_t *key, int64_t tokens)
{
    uint64_t bits = (uint64_t)tokens - (uint64_t)field->least;
    key[field->word] = (key[field->word] & ~(field->mask << field->shift)) | bits << field->shift;
    return bits <= field->mask;
}

static inline int64_t field_get(const struct marking_field *field, const uint64_t *key)
{
    return (int64_t)((key[field->word] >> field->shift & field->mask) + (uint64_t)field->least);
}

static inline const uint64_t *markings_key(const struct markings *markings, size_t index)
{
    return keys_at(&markings->keys, index);
}

static inline int64_t markings_tokens(const struct markings *markings, size_t index, size_t place)
{
    return field_get(&markings->fields[place], markings_key(markings, index));
}

static inline void markings_get(const struct markings *markings, size_t index, int64_t *tokens)
{
    for (size_t p = 0; p < markings->places; p++)
        tokens[p] = markings_tokens(markings, index, p);
}

#endif
