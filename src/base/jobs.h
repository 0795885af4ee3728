/* Independent jobs on all cores, whose results are taken in order. */
#ifndef BASE_JOBS_H
#define BASE_JOBS_H

#include <mgre/settings.h>
#include <mgre/status.h>

struct jobs {
    size_t count;
    const char *activity; /* for progress reports */
    void *context;

    /* `worker` is below MAX_THREADS, and does one job at a time. */
    mgre_status (*work)(void *context, unsigned worker, size_t job, mgre_error *err);

    /* Optional. Runs in the calling thread, once this job and all before it are done. */
    mgre_status (*collect)(void *context, size_t job, mgre_error *err);
};

/* Stops at a failure, and reports that of the earliest job, whatever the number of threads. */
mgre_status jobs_run(const struct jobs *jobs, const mgre_settings *settings, mgre_error *err);

#endif
