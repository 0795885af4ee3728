/* Hints for inner loops, which never change a result. */
#ifndef BASE_SPEED_H
#define BASE_SPEED_H

#include <stddef.h>
#include <stdint.h>

/* Compiled anew for each caller's constant arguments. */
#define SPECIALIZED static inline __attribute__((always_inline))

/* Asks for the memory so many bytes after `at`, which may lie outside its array. */
SPECIALIZED void fetch_ahead(const void *at, ptrdiff_t bytes)
{
    /* NOLINTNEXTLINE(performance-no-int-to-ptr): pointer arithmetic may not leave the array */
    __builtin_prefetch((const void *)((uintptr_t)at + (uintptr_t)bytes));
}

#endif
