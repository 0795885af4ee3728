/* Most runs last milliseconds, and in a virtual machine page faults would take half of them. So the
 * program's heap is put on huge pages and kept. The library leaves this choice to its caller. It
 * maps large blocks itself, and trims the heap near --max-memory. */
#ifdef __linux__
#define _DEFAULT_SOURCE /* NOLINT(bugprone-reserved-identifier): for madvise and sbrk */
#endif
#include "cli/heap.h"

#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>

#if defined(__GLIBC__) && defined(MADV_HUGEPAGE)
#include <malloc.h>
#include <sys/resource.h>
#include <unistd.h>

#ifndef MADV_COLLAPSE
#define MADV_COLLAPSE 25 /* Linux 6.1; earlier kernels refuse it */
#endif

enum {
    HUGE_PAGE = 2 << 20,
    HEAP_SIZE = 256 << 20, /* of addresses; only the pages in use take memory */
    USUAL_PAD = 128 << 10
};

static bool is_limited(int resource)
{
    struct rlimit limit;
    return getrlimit(resource, &limit) != 0 || limit.rlim_cur != RLIM_INFINITY;
}

void heap_prepare(void)
{
    if (is_limited(RLIMIT_AS) || is_limited(RLIMIT_DATA))
        return;
    sbrk((intptr_t)(-(uintptr_t)sbrk(0) % HUGE_PAGE));
    char *start = sbrk(0);
    mallopt(M_TRIM_THRESHOLD, 2 * HEAP_SIZE);
    mallopt(M_MMAP_THRESHOLD, HUGE_PAGE); /* for what no longer fits */
    mallopt(M_TOP_PAD, HEAP_SIZE);
    void *volatile first = malloc(1);
    mallopt(M_TOP_PAD, USUAL_PAD);
    if ((char *)sbrk(0) > start && madvise(start, HEAP_SIZE, MADV_HUGEPAGE) == 0)
        madvise(start, HUGE_PAGE, MADV_COLLAPSE); /* malloc has touched this part already */
    free(first);
}

void heap_share(void)
{
    mallopt(M_ARENA_MAX, 1);
}
#else
void heap_share(void)
{
}

void heap_prepare(void)
{
}
#endif
