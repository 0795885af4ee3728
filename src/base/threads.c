#ifdef __linux__
#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier): for sched_getaffinity */
#endif
#include "base/threads.h"

#include "base/memory.h"

#include <pthread.h>
#include <sched.h>
#include <unistd.h>

struct group {
    void (*work)(void *context, unsigned member, unsigned size);
    void *context;
    struct account *account;
    pthread_mutex_t starting; /* held until every member exists */
    unsigned size;
};

struct member {
    struct group *group;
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

static void *run_member(void *argument)
{
    const struct member *member = argument;
    struct group *group = member->group;
    account_switch(group->account);
    pthread_mutex_lock(&group->starting);
    pthread_mutex_unlock(&group->starting);
    group->work(group->context, member->number, group->size);
    return NULL;
}

void threads_run(unsigned wanted, void (*work)(void *context, unsigned member, unsigned size),
                 void *context)
{
    struct group group = {work, context, account_current(), PTHREAD_MUTEX_INITIALIZER, 0};
    struct member members[MAX_THREADS];
    unsigned size = 1;
    pthread_mutex_lock(&group.starting);
    for (; size < wanted && size < MAX_THREADS; size++) {
        members[size] = (struct member){.group = &group, .number = size};
        if (pthread_create(&members[size].thread, NULL, run_member, &members[size]) != 0)
            break;
    }
    group.size = size;
    pthread_mutex_unlock(&group.starting);
    work(context, 0, size);
    for (unsigned i = 1; i < size; i++)
        pthread_join(members[i].thread, NULL);
    pthread_mutex_destroy(&group.starting);
}
