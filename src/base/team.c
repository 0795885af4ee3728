/* Each member owns a range of the tasks and takes from its front. One that has finished takes from
 * the back of the others'. */
#include "base/team.h"

#include "base/flush.h"
#include "base/memory.h"
#include "base/threads.h"

#include <math.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdint.h>
#include <time.h>

/* In seconds. */
#define SPIN 60e-6       /* before a sleep; about what waking costs */
#define TRIAL 8e-3       /* of working together, after which its gain is judged */
#define FIRST_REST 32e-3 /* of working alone after a poor trial; it doubles with each */
#define LONGEST_REST 1.0

#define LEAST_CORES 1.3 /* that a trial must have had; fewer do not repay the waiting */

struct member {
    _Alignas(CACHE_LINE) _Atomic uint64_t range; /* unclaimed: the first << 32 | the end */
    struct team *team;
    pthread_t thread;
};

/* A count that others can wait for. */
struct signal {
    _Alignas(CACHE_LINE) atomic_size_t count;
    atomic_uint sleepers;
    pthread_cond_t changed;
};

struct team {
    struct signal rounds, tasks_done;
    pthread_mutex_t lock;
    void (*task)(void *context, size_t i); /* read only after a claim */
    void *context;
    atomic_bool closing;
    atomic_uint size;
    struct member *members;

    /* The caller's own. */
    size_t tasks_given;
    double trial_began, cpu_before; /* 0 between trials */
    double rest, rests_until;
    struct pool pool;
};

static double seconds_on(clockid_t clock)
{
    struct timespec now;
    clock_gettime(clock, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static void signal_add(struct team *team, struct signal *signal, size_t amount)
{
    atomic_fetch_add(&signal->count, amount);
    if (atomic_load(&signal->sleepers) == 0)
        return;
    pthread_mutex_lock(&team->lock);
    pthread_cond_broadcast(&signal->changed);
    pthread_mutex_unlock(&team->lock);
}

static void signal_await(struct team *team, struct signal *signal, size_t goal)
{
    double until = seconds_on(CLOCK_MONOTONIC) + SPIN;
    while (atomic_load(&signal->count) < goal && seconds_on(CLOCK_MONOTONIC) < until)
        continue;
    if (atomic_load(&signal->count) >= goal)
        return;
    pthread_mutex_lock(&team->lock);
    atomic_fetch_add(&signal->sleepers, 1);
    while (atomic_load(&signal->count) < goal)
        pthread_cond_wait(&signal->changed, &team->lock);
    atomic_fetch_sub(&signal->sleepers, 1);
    pthread_mutex_unlock(&team->lock);
}

static bool claim(struct member *owner, bool from_front, size_t *task)
{
    uint64_t range = atomic_load(&owner->range);
    while (range >> 32 < (uint32_t)range)
        if (atomic_compare_exchange_weak(&owner->range, &range,
                                         from_front ? range + (UINT64_C(1) << 32) : range - 1)) {
            *task = from_front ? range >> 32 : (uint32_t)range - 1;
            return true;
        }
    return false;
}

static void take_tasks(struct team *team, size_t own)
{
    size_t size = atomic_load(&team->size);
    size_t done = 0;
    for (size_t k = 0, task; k < size; k++)
        for (; claim(&team->members[(own + k) % size], k == 0, &task); done++)
            team->task(team->context, task);
    if (done)
        signal_add(team, &team->tasks_done, done);
}

static void *help(void *argument)
{
    const struct member *member = argument;
    struct team *team = member->team;
    flush_begin();
    for (size_t seen = 0;;) {
        signal_await(team, &team->rounds, seen + 1);
        seen = atomic_load(&team->rounds.count);
        if (atomic_load(&team->closing))
            return NULL;
        take_tasks(team, (size_t)(member - team->members));
    }
}

struct team *team_open(unsigned threads)
{
    if (threads < 2)
        return NULL;
    struct pool pool = {0};
    struct team *team = POOL_NEW(&pool, struct team, 1);
    struct member *members = POOL_NEW(&pool, struct member, threads);
    if (!team || !members) {
        pool_release(&pool);
        return NULL;
    }
    *team = (struct team){.rounds.changed = PTHREAD_COND_INITIALIZER,
                          .tasks_done.changed = PTHREAD_COND_INITIALIZER,
                          .lock = PTHREAD_MUTEX_INITIALIZER,
                          .members = members,
                          .rest = FIRST_REST,
                          .pool = pool};
    unsigned size = 1;
    for (; size < threads; size++) {
        members[size].team = team;
        if (pthread_create(&members[size].thread, NULL, help, &members[size]) != 0)
            break;
    }
    atomic_store(&team->size, size);
    return team;
}

void team_close(struct team *team)
{
    if (!team)
        return;
    atomic_store(&team->closing, true);
    signal_add(team, &team->rounds, 1);
    for (unsigned i = 1; i < team->size; i++)
        pthread_join(team->members[i].thread, NULL);
    pthread_cond_destroy(&team->rounds.changed);
    pthread_cond_destroy(&team->tasks_done.changed);
    pthread_mutex_destroy(&team->lock);
    struct pool pool = team->pool;
    pool_release(&pool);
}

/* A helper that loses its core in the middle of a task holds up the round. That shows as a process
 * that gets little more than one core's time. */
static bool helpers_pay(struct team *team)
{
    double now = seconds_on(CLOCK_MONOTONIC);
    if (now < team->rests_until)
        return false;
    if (team->trial_began > 0 && now < team->trial_began + TRIAL)
        return true;
    double cpu = seconds_on(CLOCK_PROCESS_CPUTIME_ID);
    if (team->trial_began > 0 && cpu - team->cpu_before < LEAST_CORES * (now - team->trial_began)) {
        team->rests_until = now + team->rest;
        team->rest = fmin(2 * team->rest, LONGEST_REST);
        team->trial_began = 0;
        return false;
    }
    team->rest = fmax(team->trial_began > 0 ? team->rest / 2 : team->rest, FIRST_REST);
    team->trial_began = now;
    team->cpu_before = cpu;
    return true;
}

void team_run(struct team *team, size_t count, void (*task)(void *context, size_t i), void *context)
{
    if (!team || count < 2 || !helpers_pay(team)) {
        for (size_t i = 0; i < count; i++)
            task(context, i);
        return;
    }
    team->task = task;
    team->context = context;
    uint64_t size = team->size;
    for (uint64_t m = 0; m < size; m++)
        atomic_store(&team->members[m].range, count * m / size << 32 | count * (m + 1) / size);
    signal_add(team, &team->rounds, 1);
    take_tasks(team, 0);
    signal_await(team, &team->tasks_done, team->tasks_given += count);
}
