/* A set of keys of one length, numbered in order of arrival: an open hash table with linear
 * probing. */
#ifndef BASE_KEYS_H
#define BASE_KEYS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define NO_KEY UINT32_MAX

/* Start from {.words = ...}. */
struct keys {
    size_t words;
    uint64_t *word; /* key i starts at word[i * words] */
    size_t capacity;
    uint32_t count;
    /* 0, or number + 1 below the bits of the hash that the slot's position does not tell. Those
     * spare most comparisons of keys. NULL while the keys are only a list. */
    uint32_t *slots;
    size_t slot_count;
};

/* Functions give NO_KEY or false when memory runs out. */

/* The number of `key`, which is copied if new. */
uint32_t keys_add(struct keys *keys, const uint64_t *key);

/* NO_KEY if it is absent. The keys must have their table, or be none. */
uint32_t keys_find(const struct keys *keys, const uint64_t *key);

/* Makes room in the list and the table for `more` keys, building the table if there is none. */
bool keys_reserve(struct keys *keys, size_t more);

/* Frees the table, and keeps the list. */
void keys_drop_table(struct keys *keys);
void keys_release(struct keys *keys);

static inline const uint64_t *keys_at(const struct keys *keys, size_t number)
{
    return keys->word + number * keys->words;
}

/* The steps of keys_add, for those who fetch the slots of several keys ahead. `words` is
 * keys->words, which a caller may know as a constant. */

static inline uint32_t keys_hash(const uint64_t *key, size_t words)
{
    uint64_t hash = key[0];
    for (size_t w = 1; w < words; w++)
        hash = (hash ^ hash >> 32) * UINT64_C(0xbf58476d1ce4e5b9) + key[w];
    hash = (hash ^ hash >> 32) * UINT64_C(0x9e3779b97f4a7c15);
    return (uint32_t)((hash ^ hash >> 32) * UINT64_C(0x94d049bb133111eb) >> 32);
}

static inline size_t keys_home(const struct keys *keys, uint32_t hash)
{
    return hash & (keys->slot_count - 1);
}

/* The number in a slot; NO_KEY if it is empty. */
static inline uint32_t keys_number(const struct keys *keys, uint32_t slot)
{
    return (slot & (uint32_t)(keys->slot_count - 1)) - 1;
}

static inline uint32_t keys_slot(const struct keys *keys, uint32_t hash, uint32_t number)
{
    return (hash & ~(uint32_t)(keys->slot_count - 1)) | (number + 1);
}

/* The slot that holds `key`, or the empty one where it belongs. */
static inline uint32_t *keys_probe(const struct keys *keys, const uint64_t *key, size_t words,
                                   uint32_t hash)
{
    for (size_t at = keys_home(keys, hash);; at = (at + 1) & (keys->slot_count - 1)) {
        uint32_t *slot = &keys->slots[at];
        if (*slot == 0)
            return slot;
        if ((*slot ^ hash) >= keys->slot_count)
            continue;
        const uint64_t *held = keys->word + keys_number(keys, *slot) * words;
        size_t same = 0;
        while (same < words && held[same] == key[same])
            same++;
        if (same == words)
            return slot;
    }
}

/* The number of `key`, which is copied if new, once keys_reserve has made room. */
static inline uint32_t keys_insert(struct keys *keys, const uint64_t *key, size_t words,
                                   uint32_t hash)
{
    uint32_t *slot = keys_probe(keys, key, words, hash);
    if (*slot != 0)
        return keys_number(keys, *slot);
    for (size_t w = 0; w < words; w++)
        keys->word[keys->count * words + w] = key[w];
    *slot = keys_slot(keys, hash, keys->count);
    return keys->count++;
}

#endif
