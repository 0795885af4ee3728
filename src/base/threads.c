#ifdef __linux__
#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier): for sched_getaffinity */
#endif
#include "base/threads.h"

#include "base/memory.h"

#include <pthread.h>
#include <sched.h>
#include <unistd.h>

enum {
    SPINS_BEFORE_YIELD = 2000
};

struct team {
    void (*work)(void *context, unsigned member, unsigned size);
    void *context;
    struct account *account;
    atomic_size_t size; /* 0 until every member exists */
};

struct member {
    struct team *team;
    unsigned number;
    pthread_t thread;
};

unsigned threads_available(void)
{
#ifdef __linux__
    cpu_set_t allowed; /* a batch system may grant fewer cores than are online */
    if (sched_getaffinity(0, sizeof allowed, &allowed) == 0)
        return (unsigned)CPU_COUNT(&allowed);
#endif
#ifdef _SC_NPROCESSORS_ONLN
    long online = sysconf(_SC_NPROCESSORS_ONLN);
    if (online > 0)
        return (unsigned)online;
#endif
    return 1;
}

void threads_await(const atomic_size_t *counter, size_t goal)
{
    for (size_t spins = 0; atomic_load_explicit(counter, memory_order_acquire) < goal; spins++)
        if (spins >= SPINS_BEFORE_YIELD)
            sched_yield();
}

static void *run_member(void *argument)
{
    const struct member *member = argument;
    struct team *team = member->team;
    account_switch(team->account);
    threads_await(&team->size, 1);
    team->work(team->context, member->number, (unsigned)atomic_load(&team->size));
    return NULL;
}

void threads_run(unsigned wanted, void (*work)(void *context, unsigned member, unsigned size),
                 void *context)
{
    struct team team = {work, context, account_current(), 0};
    struct member members[MAX_THREADS];
    unsigned size = 1;
    for (; size < wanted && size < MAX_THREADS; size++) {
        members[size] = (struct member){.team = &team, .number = size};
        if (pthread_create(&members[size].thread, NULL, run_member, &members[size]) != 0)
            break;
    }
    atomic_store(&team.size, size);
    work(context, 0, size);
    for (unsigned i = 1; i < size; i++)
        pthread_join(members[i].thread, NULL);
}
