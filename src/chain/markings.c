#include "chain/markings.h"

#include "base/memory.h"

#include <string.h>

enum {
    SPARE_BITS = 2 /* for a count that has begun to grow, so that repacking stays rare */
};

static uint32_t width_of(uint64_t value)
{
    return value ? 64 - (uint32_t)__builtin_clzll(value) : 0;
}

/* From the top bit down. */
void markings_lay_out(struct markings *markings)
{
    uint32_t word = 0;
    uint32_t free_bits = 64;
    for (size_t p = 0; p < markings->places; p++) {
        struct marking_field *field = &markings->fields[p];
        uint32_t bits = width_of(field->mask);
        if (bits > free_bits) {
            word++;
            free_bits = 64;
        }
        free_bits -= bits;
        field->word = word;
        field->shift = free_bits % 64;
    }
    markings->keys.words = (size_t)word + 1;
}

bool markings_init(struct markings *markings, size_t places)
{
    *markings = (struct markings){.fields = memory_array(places, sizeof *markings->fields),
                                  .keys.words = 1};
    markings->places = markings->fields ? places : 0;
    return markings->fields;
}

void markings_release(struct markings *markings)
{
    memory_free(markings->fields);
    keys_release(&markings->keys);
    *markings = (struct markings){0};
}

static bool allocate(struct markings *markings, size_t count)
{
    struct keys *keys = &markings->keys;
    keys->word = memory_array(count, keys->words * sizeof *keys->word);
    if (!keys->word) {
        markings_release(markings);
        return false;
    }
    keys->count = (uint32_t)count;
    keys->capacity = count * keys->words;
    return true;
}

/* The counts that `field` holds, and `tokens` too. */
static struct marking_field widen(struct marking_field field, int64_t tokens, bool is_first)
{
    uint64_t above = (uint64_t)tokens - (uint64_t)field.least;
    if (above <= field.mask)
        return field;
    bool falls = tokens < field.least;
    uint64_t top = (uint64_t)field.least + field.mask;
    uint32_t bits = width_of(falls ? top - (uint64_t)tokens : above);
    bits += is_first || bits < 3 ? 0 : SPARE_BITS;
    field.mask = bits >= 64 ? UINT64_MAX : (UINT64_C(1) << bits) - 1;
    if (falls) /* the spare room goes below, but not past 0 unless a count does */
        field.least = tokens >= 0 && top < field.mask ? 0 : (int64_t)(top - field.mask);
    return field;
}

bool markings_make_room(struct markings *markings, const int64_t *tokens)
{
    struct markings wider;
    if (!markings_init(&wider, markings->places))
        return false;
    for (size_t p = 0; p < wider.places; p++)
        wider.fields[p] = widen(markings->fields[p], tokens[p], markings->keys.count == 0);
    markings_lay_out(&wider);
    if (!allocate(&wider, markings->keys.count))
        return false;
    for (size_t i = 0; i < wider.keys.count; i++)
        for (size_t p = 0; p < wider.places; p++)
            field_set(&wider.fields[p], wider.keys.word + i * wider.keys.words,
                      markings_tokens(markings, i, p));
    markings_release(markings);
    *markings = wider;
    return true;
}

bool markings_pack(const struct markings *markings, const int64_t *tokens, uint64_t *key)
{
    bool fits = true;
    memset(key, 0, markings->keys.words * sizeof *key);
    for (size_t p = 0; p < markings->places; p++)
        fits &= field_set(&markings->fields[p], key, tokens[p]);
    return fits;
}

bool markings_append(struct markings *markings, const int64_t *tokens)
{
    for (struct keys *keys = &markings->keys;;) {
        size_t used = keys->count * keys->words;
        if (!RESERVE(keys->word, keys->capacity, used + keys->words))
            return false;
        if (markings_pack(markings, tokens, keys->word + used))
            break;
        if (!markings_make_room(markings, tokens))
            return false;
    }
    markings->keys.count++;
    return true;
}

bool markings_select(const struct markings *markings, const uint32_t *order, size_t count,
                     struct markings *selected)
{
    if (!markings_init(selected, markings->places))
        return false;
    size_t words = selected->keys.words = markings->keys.words;
    if (markings->places)
        memcpy(selected->fields, markings->fields, markings->places * sizeof *markings->fields);
    if (!allocate(selected, count))
        return false;
    for (size_t i = 0; i < count; i++)
        for (size_t w = 0; w < words; w++)
            selected->keys.word[i * words + w] = markings_key(markings, order ? order[i] : i)[w];
    return true;
}
