/* A list of markings, each packed into as few 64-bit words as the counts so far allow. */
#ifndef CHAIN_MARKINGS_H
#define CHAIN_MARKINGS_H

#include "base/keys.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Earlier places take higher bits, so comparing words compares markings place by place. */
struct marking_field {
    uint32_t word, shift;
    uint64_t mask; /* before shifting */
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

/* Widens fields, repacking the list, until `tokens` fits. */
bool markings_make_room(struct markings *markings, const int64_t *tokens);

/* A new list of markings[order[0]], markings[order[1]], ... */
bool markings_select(const struct markings *markings, const uint32_t *order, size_t count,
                     struct markings *selected);

/* Packs `tokens` into `key`, or returns false if a field is too narrow. */
static inline bool markings_pack(const struct markings *markings, const int64_t *tokens,
                                 uint64_t *key)
{
    uint64_t excess = 0;
    uint64_t word = 0;
    uint32_t at = 0;
    for (size_t p = 0; p < markings->places; p++) {
        const struct marking_field *field = &markings->fields[p];
        if (field->word != at) {
            key[at++] = word;
            word = 0;
        }
        excess |= (uint64_t)tokens[p] & ~field->mask;
        word |= (uint64_t)tokens[p] << field->shift;
    }
    key[at] = word;
    return excess == 0;
}

static inline const uint64_t *markings_key(const struct markings *markings, size_t index)
{
    return markings->keys.word + index * markings->keys.words;
}

static inline int64_t markings_tokens(const struct markings *markings, size_t index, size_t place)
{
    const struct marking_field *field = &markings->fields[place];
    return (int64_t)(markings_key(markings, index)[field->word] >> field->shift & field->mask);
}

static inline void markings_get(const struct markings *markings, size_t index, int64_t *tokens)
{
    for (size_t p = 0; p < markings->places; p++)
        tokens[p] = markings_tokens(markings, index, p);
}

#endif
