#include "base/team.h"

#include "support/check.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <time.h>

enum {
    TASKS = 37
};

static void count_visit(void *context, size_t i)
{
    ((size_t *)context)[i]++;
}

TEST(each_task_is_done_once_in_each_round)
{
    for (unsigned threads = 1; threads <= 5; threads++) {
        struct team *team = team_open(threads);
        size_t visits[TASKS] = {0};
        for (size_t round = 0; round < 100 * (size_t)TASKS; round++)
            team_run(team, round % TASKS + 1, count_visit, visits);
        team_close(team);
        for (size_t i = 0; i < TASKS; i++)
            assert_int_equal(visits[i], 100 * (TASKS - i));
    }
}

struct stall {
    pthread_t caller;
    atomic_size_t done;
};

/* A helper's first task does not end until the caller has done all the others. */
static void stall_helper(void *context, size_t i)
{
    (void)i;
    struct stall *stall = context;
    bool helps = !pthread_equal(pthread_self(), stall->caller);
    do
        nanosleep(&(struct timespec){0, 100000}, NULL);
    while (helps && atomic_load(&stall->done) < TASKS - 1);
    atomic_fetch_add(&stall->done, 1);
}

TEST(the_caller_takes_over_the_tasks_of_a_helper_that_stalls)
{
    struct stall stall = {pthread_self(), 0};
    struct team *team = team_open(2);
    team_run(team, TASKS, stall_helper, &stall);
    team_close(team);
    assert_int_equal(atomic_load(&stall.done), TASKS);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_task_is_done_once_in_each_round),
        cmocka_unit_test(the_caller_takes_over_the_tasks_of_a_helper_that_stalls),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
