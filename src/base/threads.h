/* Running one function on several threads. For many short rounds of work, see team.h. */
#ifndef BASE_THREADS_H
#define BASE_THREADS_H

#include <stdatomic.h>
#include <stddef.h>

enum {
    MAX_THREADS = 256,
    CACHE_LINE = 64
};

/* On a cache line of its own, so that waiting on it slows nothing else. */
struct counter {
    _Alignas(CACHE_LINE) atomic_size_t value;
};

unsigned threads_available(void);

/* Calls work(context, member, size) for each member of a group at once, and returns when all are
 * done. Member 0 is the calling thread. The group is smaller than `wanted` if the system refuses
 * threads, so this cannot fail. */
void threads_run(unsigned wanted, void (*work)(void *context, unsigned member, unsigned size),
                 void *context);

#endif
