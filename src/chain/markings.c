#include "chain/markings.h"

#include "base/memory.h"

#include <stdlib.h>
#include <string.h>

static uint32_t width_of(uint64_t value)
{
    uint32_t bits = 1;
    while (bits < 64 && value >> bits)
        bits++;
    return bits;
}

/* Places the fields, whose masks are set, from the top bit down. */
static void lay_out(struct markings *markings)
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
        field->shift = free_bits;
    }
    markings->keys.words = (size_t)word + 1;
}

bool markings_init(struct markings *markings, size_t places)
{
    *markings = (struct markings){.fields = memory_array(places, sizeof *markings->fields)};
    if (!markings->fields)
        return false;
    markings->places = places;
    for (size_t p = 0; p < places; p++)
        markings->fields[p].mask = 1;
    lay_out(markings);
    return true;
}

void markings_release(struct markings *markings)
{
    memory_free(markings->fields);
    memory_free(markings->keys.word);
    *markings = (struct markings){0};
}

static bool allocate(struct markings *markings, size_t count)
{
    markings->keys.word = memory_array(count, markings->keys.words * sizeof *markings->keys.word);
    if (!markings->keys.word) {
        markings_release(markings);
        return false;
    }
    markings->keys.count = (uint32_t)count;
    markings->keys.capacity = count * markings->keys.words;
    return true;
}

bool markings_make_room(struct markings *markings, const int64_t *tokens)
{
    struct markings wider;
    if (!markings_init(&wider, markings->places))
        return false;
    for (size_t p = 0; p < wider.places; p++) {
        uint64_t mask = markings->fields[p].mask;
        if ((uint64_t)tokens[p] > mask) {
            uint32_t bits = width_of((uint64_t)tokens[p]) + (markings->keys.count ? 2 : 0);
            mask = bits >= 64 ? UINT64_MAX : (UINT64_C(1) << bits) - 1;
        }
        wider.fields[p].mask = mask;
    }
    lay_out(&wider);
    if (!allocate(&wider, markings->keys.count))
        return false;
    for (size_t i = 0; i < wider.keys.count; i++)
        for (size_t p = 0; p < wider.places; p++)
            wider.keys.word[i * wider.keys.words + wider.fields[p].word] |=
                (uint64_t)markings_tokens(markings, i, p) << wider.fields[p].shift;
    memory_free(markings->fields);
    memory_free(markings->keys.word);
    markings->fields = wider.fields;
    markings->keys.word = wider.keys.word;
    markings->keys.words = wider.keys.words;
    markings->keys.capacity = wider.keys.capacity;
    return true;
}

bool markings_append(struct markings *markings, const int64_t *tokens)
{
    for (;;) {
        size_t used = markings->keys.count * markings->keys.words;
        if (!RESERVE(markings->keys.word, markings->keys.capacity, used + markings->keys.words))
            return false;
        if (markings_pack(markings, tokens, markings->keys.word + used))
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
    size_t words = markings->keys.words;
    memcpy(selected->fields, markings->fields, markings->places * sizeof *markings->fields);
    selected->keys.words = words;
    if (!allocate(selected, count))
        return false;
    for (size_t i = 0; i < count; i++)
        memcpy(selected->keys.word + i * words, markings_key(markings, order[i]),
               words * sizeof *selected->keys.word);
    return true;
}
