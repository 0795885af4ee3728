#ifdef __linux__
#define _DEFAULT_SOURCE /* NOLINT(bugprone-reserved-identifier): for madvise */
#endif
#include "base/memory.h"

#include "base/error.h"

#include <math.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum {
    PAGE = 4096,
    MIDDLING = 128 << 10,
    LARGE = 8 << 20,
    ROOM_SHARE = 16,
    HUGE_PAGE = 2 << 20,
    VECTOR_ALIGNMENT = 64,
    SHARED_BLOCK = 4096, /* short strings and syntax nodes are carved from blocks of this size */
};

/* Each opening counts as a byte, so the account ends when `used` falls to 0. */
struct account {
    atomic_size_t used;
    size_t limit;
    atomic_bool refused; /* the latest allocation that failed would have passed the limit */
};

struct header {
    _Alignas(max_align_t) struct account *account;
    size_t bytes;
};

static _Thread_local struct account *current;

struct pool_block {
    struct pool_block *next;
};

static bool too_large(size_t count, size_t size)
{
    return size != 0 && count > (size_t)PTRDIFF_MAX / 2 / size;
}

/* Faults on small pages would cost as much as filling the array. The advice takes in the partial
 * pages at both ends, since realloc cannot move a mapping that is split. */
static void *on_huge_pages(void *array, size_t bytes)
{
#ifdef MADV_HUGEPAGE
    size_t before = (uintptr_t)array % PAGE;
    if (array && bytes >= HUGE_PAGE)
        madvise((char *)array - before, before + bytes, MADV_HUGEPAGE);
#else
    (void)bytes;
#endif
    return array;
}

struct account *account_open(size_t limit)
{
    struct account *account = current ? current : calloc(1, sizeof *account);
    if (account && account != current)
        account->limit = limit;
    if (account)
        atomic_fetch_add(&account->used, 1);
    return account;
}

static void refund(struct account *account, size_t bytes)
{
    if (account && atomic_fetch_sub(&account->used, bytes) == bytes)
        free(account);
}

void account_close(struct account *account)
{
    refund(account, 1);
}

struct account *account_switch(struct account *account)
{
    struct account *before = current;
    current = account;
    return before;
}

struct account *account_current(void)
{
    return current;
}

double memory_room(void)
{
    return current ? (double)current->limit - (double)atomic_load(&current->used) : INFINITY;
}

static void explain_limit(const char *what, mgre_error *err)
{
    size_t limit = current ? current->limit : SIZE_MAX;
    bool large = limit >= (size_t)10 << 20;
    error_set(err, "%s needs more than %zu %s of memory, the limit of --max-memory", what,
              limit >> (large ? 20 : 0), large ? "MiB" : "bytes");
}

mgre_status memory_check(double bytes, const char *what, mgre_error *err)
{
    if (bytes <= memory_room())
        return MGRE_OK;
    explain_limit(what, err);
    return MGRE_ELIMIT;
}

bool memory_explain(mgre_error *err)
{
    bool refused = current && atomic_load(&current->refused);
    if (refused)
        explain_limit("this", err);
    else
        error_set(err, "out of memory");
    return refused;
}

/* Resizes the block of `old`, or makes a zeroed one. A block stays with its first account. */
static void *allocate(struct header *old, size_t size)
{
    struct account *account = old ? old->account : current;
    size_t before = old ? old->bytes : 0;
    size_t bytes = sizeof *old + size;
    size_t more = bytes > before ? bytes - before : 0;
    bool fits =
        !account || !more || atomic_fetch_add(&account->used, more) + more <= account->limit;
    struct header *block = !fits ? NULL : old ? realloc(old, bytes) : calloc(1, bytes);
    if (account) /* it cannot end here, being open or holding the old block */
        atomic_fetch_sub(&account->used, block ? before + more - bytes : more);
    if (!block) {
        if (current)
            atomic_store(&current->refused, !fits);
        return NULL;
    }
    *block = (struct header){account, bytes};
    return (struct header *)on_huge_pages(block, bytes) + 1;
}

void *memory_array(size_t count, size_t size)
{
    return too_large(count, size) ? NULL : allocate(NULL, count * size);
}

char *memory_string(const char *text)
{
    size_t size = strlen(text) + 1;
    char *copy = allocate(NULL, size);
    return copy ? memcpy(copy, text, size) : NULL;
}

void memory_free(void *block)
{
    if (!block)
        return;
    struct header *header = (struct header *)block - 1;
    refund(header->account, header->bytes);
    free(header);
}

void *memory_export(void *block, size_t bytes)
{
    void *copy = malloc(bytes + 1);
    if (copy && block)
        memcpy(copy, block, bytes);
    memory_free(block);
    return copy;
}

bool memory_resize(void *array_at, size_t count, size_t size)
{
    if (too_large(count, size))
        return false;
    void *array;
    memcpy(&array, array_at, sizeof array);
    array = allocate(array ? (struct header *)array - 1 : NULL, count * size);
    if (array)
        memcpy(array_at, &array, sizeof array);
    return array != NULL;
}

bool memory_grow(void *array_at, size_t *capacity, size_t needed, size_t size)
{
    /* Arrays of middling size are copied when they grow, and leave holes, so they take long
     * strides. Spare room counts against the limit, so none takes more than a share of what is
     * left. */
    bool middling = *capacity * size >= MIDDLING && *capacity * size < LARGE;
    double more = middling ? 3 * (double)*capacity : (double)*capacity / 2 + 16;
    size_t grown =
        *capacity + (size_t)fmax(fmin(more, memory_room() / ROOM_SHARE / (double)size), 0);
    if (grown < needed)
        grown = needed;
    if (!memory_resize(array_at, grown, size))
        return false;
    *capacity = grown;
    return true;
}

static char *new_block(struct pool *pool, size_t bytes)
{
    struct pool_block *block = memory_array(1, sizeof *block + VECTOR_ALIGNMENT + bytes);
    if (!block) {
        pool->failed = true;
        return NULL;
    }
    block->next = pool->blocks;
    pool->blocks = block;
    char *start = (char *)(block + 1);
    return start + (-(uintptr_t)start % VECTOR_ALIGNMENT);
}

void *pool_array(struct pool *pool, size_t count, size_t size)
{
    if (too_large(count, size)) {
        pool->failed = true;
        return NULL;
    }
    size_t bytes = count * size;
    if (bytes >= VECTOR_ALIGNMENT)
        return new_block(pool, bytes);
    bytes = (bytes / sizeof(max_align_t) + 1) * sizeof(max_align_t);
    if (pool->spare_size < bytes) {
        pool->spare = new_block(pool, SHARED_BLOCK);
        pool->spare_size = pool->spare ? SHARED_BLOCK : 0;
        if (!pool->spare)
            return NULL;
    }
    char *start = pool->spare;
    pool->spare += bytes;
    pool->spare_size -= bytes;
    return start;
}

char *pool_text(struct pool *pool, const char *text, size_t length)
{
    char *copy = pool_array(pool, length + 1, 1);
    if (copy)
        memcpy(copy, text, length);
    return copy;
}

char *pool_string(struct pool *pool, const char *text)
{
    return pool_text(pool, text, strlen(text));
}

void pool_release(struct pool *pool)
{
    while (pool->blocks) {
        struct pool_block *next = pool->blocks->next;
        memory_free(pool->blocks);
        pool->blocks = next;
    }
    *pool = (struct pool){0};
}
