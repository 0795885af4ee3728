/* Small whole numbers packed into the words of a key. */
#ifndef BASE_KEY_FIELD_H
#define BASE_KEY_FIELD_H

#include <stddef.h>
#include <stdint.h>

struct key_field {
    size_t word;
    unsigned shift;
    uint64_t mask; /* before shifting. With 0, the field always reads as 0 */
};

/* A field for the values 0 .. most, at the first place from bit *used on where it fits. */
static inline struct key_field key_field_add(size_t *used, size_t most)
{
    unsigned bits = 1;
    while ((uint64_t)most >> bits)
        bits++;
    if (*used % 64 + bits > 64)
        *used += 64 - *used % 64;
    struct key_field field = {*used / 64, (unsigned)(*used % 64), (UINT64_C(1) << bits) - 1};
    *used += bits;
    return field;
}

static inline uint64_t key_get(const uint64_t *key, struct key_field field)
{
    return key[field.word] >> field.shift & field.mask;
}

static inline void key_put(uint64_t *key, struct key_field field, uint64_t value)
{
    key[field.word] ^= (key_get(key, field) ^ value) << field.shift;
}

#endif
