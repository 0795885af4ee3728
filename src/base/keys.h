/* A set of keys of one length, numbered in order of arrival. */
#ifndef BASE_KEYS_H
#define BASE_KEYS_H

#include <stddef.h>
#include <stdint.h>

#define NO_KEY UINT32_MAX

/* Start from {.words = ...}. */
struct keys {
    size_t words;
    uint64_t *word; /* key i starts at word[i * words] */
    size_t capacity;
    uint32_t count;
    uint32_t *slots; /* an open hash table of number + 1 */
    size_t slot_count;
};

/* The number of `key`, which is copied if new. NO_KEY if memory runs out. */
uint32_t keys_add(struct keys *keys, const uint64_t *key);

void keys_release(struct keys *keys);

#endif
