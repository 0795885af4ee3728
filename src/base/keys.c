#include "base/keys.h"

#include "base/memory.h"

enum {
    FETCHED_AHEAD = 16
};

static uint32_t hash_of(const struct keys *keys, size_t number)
{
    return keys_hash(keys_at(keys, number), keys->words);
}

bool keys_reserve(struct keys *keys, size_t more)
{
    size_t count = keys->count + more;
    if (count >= INT32_MAX || !RESERVE(keys->word, keys->capacity, count * keys->words))
        return false;
    if (2 * count < keys->slot_count)
        return true;
    size_t slot_count = 8;
    while (slot_count <= 2 * count)
        slot_count *= 2;
    keys_drop_table(keys);
    keys->slots = memory_array(slot_count, sizeof *keys->slots);
    if (!keys->slots)
        return false;
    keys->slot_count = slot_count;
    for (uint32_t i = 0; i < keys->count; i++) {
        if (i + FETCHED_AHEAD < keys->count)
            __builtin_prefetch(&keys->slots[keys_home(keys, hash_of(keys, i + FETCHED_AHEAD))]);
        uint32_t hash = hash_of(keys, i);
        size_t at = keys_home(keys, hash);
        while (keys->slots[at])
            at = (at + 1) & (slot_count - 1);
        keys->slots[at] = keys_slot(keys, hash, i);
    }
    return true;
}

uint32_t keys_add(struct keys *keys, const uint64_t *key)
{
    if (!keys_reserve(keys, 1))
        return NO_KEY;
    return keys_insert(keys, key, keys->words, keys_hash(key, keys->words));
}

uint32_t keys_find(const struct keys *keys, const uint64_t *key)
{
    if (!keys->slots)
        return NO_KEY;
    return keys_number(keys, *keys_probe(keys, key, keys->words, keys_hash(key, keys->words)));
}

void keys_drop_table(struct keys *keys)
{
    memory_free(keys->slots);
    keys->slots = NULL;
    keys->slot_count = 0;
}

void keys_release(struct keys *keys)
{
    memory_free(keys->word);
    memory_free(keys->slots);
    *keys = (struct keys){.words = keys->words};
}
