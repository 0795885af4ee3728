#include "net/cache.h"

#include "base/memory.h"

#include <stdlib.h>

bool cache_reset(struct cache *cache, size_t key_length, size_t count)
{
    size_t capacity = 4;
    while (capacity < 2 * count)
        capacity *= 2;
    if (!RESIZE(cache->entries, capacity * (key_length + 1)) || !RESIZE(cache->used, capacity))
        return false;
    memset(cache->used, 0, capacity * sizeof *cache->used);
    cache->key_length = key_length;
    cache->capacity = capacity;
    cache->count = 0;
    return true;
}

void cache_release(struct cache *cache)
{
    memory_free(cache->entries);
    memory_free(cache->used);
    *cache = (struct cache){0};
}

size_t cache_find(const struct cache *cache, const double *key)
{
    size_t length = cache->key_length;
    for (size_t at = (size_t)hash_numbers(0, key, length);; at++) {
        size_t entry = at & (cache->capacity - 1);
        const double *stored = cache->entries + entry * (length + 1) + 1;
        if (!cache->used[entry] || memcmp(stored, key, length * sizeof *key) == 0)
            return entry;
    }
}

void cache_store(struct cache *cache, size_t entry, const double *key, double value)
{
    double *stored = cache->entries + entry * (cache->key_length + 1);
    stored[0] = value;
    memcpy(stored + 1, key, cache->key_length * sizeof *key);
    cache->used[entry] = true;
    cache->count++;
}
