/* The calling thread does no job itself, so that it can pass each result on at once. */
#include "base/jobs.h"

#include "base/error.h"
#include "base/memory.h"
#include "base/settings.h"
#include "base/threads.h"

#include <pthread.h>
#include <stdlib.h>

struct board {
    const struct jobs *jobs;
    const mgre_settings *settings;

    pthread_mutex_t lock; /* guards the rest */
    pthread_cond_t changed;
    bool *done;
    size_t next, end; /* `end` is lowered to the earliest job that has failed */
    mgre_status status;
    mgre_error error;
};

static void record_failure(struct board *board, size_t job, mgre_status status,
                           const mgre_error *error)
{
    if (status == MGRE_OK || job >= board->end)
        return;
    board->end = job;
    board->status = status;
    board->error = *error;
}

/* Both of these let go of the lock while they work. */

static void do_next(struct board *board, unsigned worker)
{
    mgre_error error;
    size_t job = board->next++;
    pthread_mutex_unlock(&board->lock);
    mgre_status status = board->jobs->work(board->jobs->context, worker, job, &error);
    pthread_mutex_lock(&board->lock);
    record_failure(board, job, status, &error);
    board->done[job] = true;
    pthread_cond_signal(&board->changed);
}

static void collect(struct board *board, size_t job)
{
    const struct jobs *jobs = board->jobs;
    mgre_error error;
    pthread_mutex_unlock(&board->lock);
    mgre_status status = jobs->collect ? jobs->collect(jobs->context, job, &error) : MGRE_OK;
    settings_progress(board->settings, jobs->activity, (double)job + 1, (double)jobs->count);
    pthread_mutex_lock(&board->lock);
    record_failure(board, job, status, &error);
}

static void take_part(void *context, unsigned member, unsigned size)
{
    struct board *board = context;
    pthread_mutex_lock(&board->lock);
    while (member > 0 && board->next < board->end)
        do_next(board, member);
    for (size_t job = 0; member == 0 && job < board->end;) {
        if (board->done[job])
            collect(board, job++);
        else if (size == 1)
            do_next(board, member);
        else
            pthread_cond_wait(&board->changed, &board->lock);
    }
    pthread_mutex_unlock(&board->lock);
}

mgre_status jobs_run(const struct jobs *jobs, const mgre_settings *settings, mgre_error *err)
{
    struct board board = {.jobs = jobs,
                          .settings = settings,
                          .lock = PTHREAD_MUTEX_INITIALIZER,
                          .changed = PTHREAD_COND_INITIALIZER,
                          .done = memory_array(jobs->count, sizeof(bool)),
                          .end = jobs->count};
    if (!board.done)
        return NO_MEMORY(err);
    unsigned workers = jobs->count < settings->threads ? (unsigned)jobs->count : settings->threads;
    threads_run(workers > 1 ? workers + 1 : 1, take_part, &board);
    pthread_cond_destroy(&board.changed);
    pthread_mutex_destroy(&board.lock);
    memory_free(board.done);
    if (board.status != MGRE_OK && err)
        *err = board.error;
    return board.status;
}
