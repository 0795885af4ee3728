#include "base/keys.h"

#include "base/memory.h"

#include <stdlib.h>
#include <string.h>

/* The slot that holds `key`, or the empty one where it belongs. */
static uint32_t *slot_of(const struct keys *keys, const uint64_t *key)
{
    uint64_t hash = 0;
    for (size_t w = 0; w < keys->words; w++) {
        hash = (hash ^ key[w]) * UINT64_C(0x9e3779b97f4a7c15);
        hash ^= hash >> 32;
    }
    for (size_t at = (size_t)(hash * UINT64_C(0xbf58476d1ce4e5b9) >> 32);; at++) {
        uint32_t *slot = &keys->slots[at & (keys->slot_count - 1)];
        if (*slot == 0)
            return slot;
        const uint64_t *held = keys->word + (*slot - 1) * keys->words;
        if (held[0] == key[0] && memcmp(held, key, keys->words * sizeof *key) == 0)
            return slot;
    }
}

static bool add_slots(struct keys *keys)
{
    size_t count = keys->slot_count ? 2 * keys->slot_count : 8;
    uint32_t *slots = memory_array(count, sizeof *slots);
    if (!slots)
        return false;
    free(keys->slots);
    keys->slots = slots;
    keys->slot_count = count;
    for (uint32_t i = 0; i < keys->count; i++)
        *slot_of(keys, keys->word + i * keys->words) = i + 1;
    return true;
}

uint32_t keys_add(struct keys *keys, const uint64_t *key)
{
    size_t count = keys->count;
    if (!RESERVE(keys->word, keys->capacity, (count + 1) * keys->words) ||
        (2 * count >= keys->slot_count && !add_slots(keys)))
        return NO_KEY;
    uint32_t *slot = slot_of(keys, key);
    if (*slot == 0) {
        memcpy(keys->word + count * keys->words, key, keys->words * sizeof *key);
        *slot = ++keys->count;
    }
    return *slot - 1;
}

void keys_release(struct keys *keys)
{
    free(keys->word);
    free(keys->slots);
    *keys = (struct keys){.words = keys->words};
}
