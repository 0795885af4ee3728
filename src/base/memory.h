/* Allocation with checked sizes, and the count of memory that --max-memory limits.
 *
 * Each block is charged to the account that its thread is in, and the charge ends when the block is
 * freed, on any thread. An allocation that would pass the account's limit fails. */
#ifndef BASE_MEMORY_H
#define BASE_MEMORY_H

#include <mgre/status.h>

#include <stdbool.h>
#include <stddef.h>

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

/* A zeroed array for memory_free. NULL only on failure, even if `count` is 0. */
void *memory_array(size_t count, size_t size);
char *memory_string(const char *text);
void memory_free(void *block);

/* Moves a block's first `bytes` into one for the caller's own free(). The block is freed even if
 * that fails. */
void *memory_export(void *block, size_t bytes);

/* Sets the length of the array whose pointer is at `array_at`. On failure it stays as it was. */
bool memory_resize(void *array_at, size_t count, size_t size);

/* The same, to hold at least `needed` elements; it grows geometrically. */
bool memory_grow(void *array_at, size_t *capacity, size_t needed, size_t size);

#define RESIZE(array, count) memory_resize(&(array), count, sizeof *(array))
#define RESERVE(array, capacity, needed)                                                           \
    ((needed) <= (capacity) || memory_grow(&(array), &(capacity), needed, sizeof *(array)))

struct account;

/* Opens an account, or shares the one that the thread is in. NULL if memory runs out. Blocks may
 * outlive the call of account_close, which accepts NULL. */
struct account *account_open(size_t limit);
void account_close(struct account *account);

/* Puts the thread in an account, or in none for NULL. Returns the one that it was in. */
struct account *account_switch(struct account *account);
struct account *account_current(void);

/* The bytes that may still be allocated. */
double memory_room(void);

/* MGRE_ELIMIT, naming `what`, unless so many more bytes would fit. */
mgre_status memory_check(double bytes, const char *what, mgre_error *err);

/* Allocations that are freed together. Start from {0}, allocate several, then test `failed`. */
struct pool {
    struct pool_block *blocks;
    char *spare;
    size_t spare_size;
    bool failed;
};

/* Zeroed, and aligned for any vector instruction if it is at least 64 bytes long. */
void *pool_array(struct pool *pool, size_t count, size_t size);
char *pool_text(struct pool *pool, const char *text, size_t length);
char *pool_string(struct pool *pool, const char *text);
void pool_release(struct pool *pool);

#define POOL_NEW(pool, type, count) ((type *)pool_array(pool, count, sizeof(type)))

#endif
