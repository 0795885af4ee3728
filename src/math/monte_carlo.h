/* The Monte Carlo driver: seeded batches of runs on all threads.
 *
 * A batch's random numbers depend only on the seed and its number, and batches are merged in order.
 * So a result is the same to the last bit whatever the number of threads. */
#ifndef MATH_MONTE_CARLO_H
#define MATH_MONTE_CARLO_H

#include "base/memory.h"
#include "math/random.h"

#include <mgre/settings.h>

struct batch {
    size_t first, runs;   /* the number of its first run, and how many it has */
    struct random random; /* stream `first_stream` + the batch's number */
    void *tally;          /* zeroed, for what it measures */
    void *worker;         /* the thread's own state */
};

/* Only `runs`, `batch_runs` and `run` are required. */
struct monte_carlo {
    uint64_t seed, first_stream;
    size_t runs; /* at most */
    size_t batch_runs;
    void *context;

    /* Each thread has a zeroed worker of `worker_size` bytes, which `open` sets up before its first
     * batch; the pool is the worker's own. `close` runs in the calling thread at the end, even
     * after a failure of `open`. It may add up the worker's counts, since whole numbers have no
     * rounding. Fewer threads are used if so many times `worker_memory` would not fit. */
    size_t worker_size;
    double worker_memory;
    mgre_status (*open)(void *context, void *worker, struct pool *pool, mgre_error *err);
    void (*close)(void *context, void *worker);

    /* `run` is called on any thread, and `merge` on the calling one, in the order of the batches.
     */
    size_t tally_size;
    mgre_status (*run)(void *context, struct batch *batch, mgre_error *err);
    void (*merge)(void *context, const void *tally);

    /* The stopping rule: whether the interval from the runs merged so far is narrow enough. It is
     * asked after 8 batches, and then whenever their number has grown by half. */
    bool (*enough)(void *context, size_t runs);
};

/* A failure is that of the earliest batch. */
mgre_status monte_carlo_run(const struct monte_carlo *plan, const mgre_settings *settings,
                            mgre_error *err);

#endif
