#ifdef __linux__
#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier): for mremap */
#endif
#include "base/memory.h"

#include "base/error.h"

#include <math.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#ifdef __GLIBC__
#include <malloc.h>
#endif

enum {
    SMALL = 1 << 10,
    MIDDLING = 128 << 10,
    ROOM_SHARE = 16,
    MAPPED = 2 << 20,     /* a block of this size has a mapping of its own */
    MALLOC_OVERHEAD = 16, /* about what malloc adds to a block */
    VECTOR_ALIGNMENT = 64,
    SHARED_BLOCK = 4096, /* short strings and syntax nodes are carved from blocks of this size */
    FIRST_SHARED_BLOCK = 256 /* but most pools hold little, and a split has thousands of them */
};

/* Each opening counts as a byte, so the account ends when `used` falls to 0. */
struct account {
    atomic_size_t used;
    atomic_size_t freed; /* to the heap, which may keep them resident */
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

/* Sanitizers watch only what malloc gives. */
#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
#define SANITIZED
#elif defined(__has_feature)
#if __has_feature(address_sanitizer) || __has_feature(thread_sanitizer)
#define SANITIZED
#endif
#endif

#if defined(MREMAP_MAYMOVE) && defined(MADV_HUGEPAGE) && !defined(SANITIZED)
/* A large block grows without a copy, takes no memory where it is still zero, and leaves no hole
 * in the heap. On small pages its faults would cost as much as filling it. */
static bool is_mapped(size_t bytes)
{
    return bytes >= MAPPED;
}

static void *map_block(void *old, size_t before, size_t bytes)
{
    void *block =
        old ? mremap(old, before, bytes, MREMAP_MAYMOVE)
            : mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (block == MAP_FAILED)
        return NULL;
    madvise(block, bytes, MADV_HUGEPAGE);
    return block;
}
#else
#define is_mapped(bytes) false
#define map_block(old, before, bytes) NULL
#endif

static void release_block(struct header *block)
{
    if (is_mapped(block->bytes))
        munmap(block, block->bytes);
    else
        free(block);
}

/* Some C libraries keep freed small blocks at hand for malloc, but not for calloc. */
static struct header *zeroed_block(size_t bytes)
{
    if (bytes > SMALL)
        return calloc(1, bytes);
    struct header *block = malloc(bytes);
    if (block)
        memset(block + 1, 0, bytes - sizeof *block);
    return block;
}

static struct header *resize_block(struct header *old, size_t before, size_t bytes)
{
    if (!old || is_mapped(before) == is_mapped(bytes))
        return is_mapped(bytes) ? map_block(old, before, bytes)
               : old            ? realloc(old, bytes - MALLOC_OVERHEAD)
                                : zeroed_block(bytes - MALLOC_OVERHEAD);
    struct header *block = resize_block(NULL, 0, bytes);
    if (block) {
        memcpy(block, old, (before < bytes ? before : bytes) - MALLOC_OVERHEAD);
        release_block(old);
    }
    return block;
}

static void count_freed(struct account *account, size_t bytes)
{
    if (account && !is_mapped(bytes))
        atomic_fetch_add_explicit(&account->freed, bytes, memory_order_relaxed);
}

/* Gives the heap's free pages back to the system, if with them the process might pass the limit. */
static void trim_heap(struct account *account, size_t used)
{
#ifdef __GLIBC__
    size_t freed = atomic_load_explicit(&account->freed, memory_order_relaxed);
    if (freed > account->limit - used && freed > account->limit / 64 + MIDDLING) {
        atomic_store_explicit(&account->freed, 0, memory_order_relaxed);
        malloc_trim(0);
    }
#else
    (void)account;
    (void)used;
#endif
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
        explain_limit("the work", err);
    else
        error_set(err, "out of memory");
    return refused;
}

/* Resizes the block of `old`, or makes a zeroed one. A block stays with its first account. */
static void *allocate(struct header *old, size_t size)
{
    struct account *account = old ? old->account : current;
    size_t before = old ? old->bytes : 0;
    size_t bytes = sizeof *old + size + MALLOC_OVERHEAD;
    size_t more = bytes > before ? bytes - before : 0;
    size_t used = account && more ? atomic_fetch_add(&account->used, more) + more : 0;
    bool fits = !used || used <= account->limit;
    if (old)
        count_freed(account, before);
    if (fits && used)
        trim_heap(account, used);
    struct header *block = fits ? resize_block(old, before, bytes) : NULL;
    if (account && (!block || !more)) /* it cannot end here, being open or holding the old block */
        atomic_fetch_sub(&account->used, block ? before - bytes : more);
    if (!block) {
        if (current)
            atomic_store(&current->refused, !fits);
        return NULL;
    }
    *block = (struct header){account, bytes};
    return block + 1;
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
    count_freed(header->account, header->bytes);
    refund(header->account, header->bytes);
    release_block(header);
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
    bool middling = *capacity * size >= MIDDLING && *capacity * size < MAPPED;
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
        size_t block = pool->spare ? SHARED_BLOCK : FIRST_SHARED_BLOCK;
        pool->spare = new_block(pool, block);
        pool->spare_size = pool->spare ? block : 0;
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
