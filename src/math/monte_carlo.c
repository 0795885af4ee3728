/* Batches run in rounds, and the stopping rule is asked between rounds. So no run is made in vain,
 * and the rule is asked only O(log runs) times, which keeps small the bias of stopping on a lucky
 * interval. */
#include "math/monte_carlo.h"

#include "base/error.h"
#include "base/jobs.h"
#include "base/settings.h"
#include "base/threads.h"

#include <math.h>

enum {
    FIRST_ROUND = 8,     /* batches: enough for a first idea of the variance */
    LONGEST_ROUND = 8192 /* bounds the tallies that wait to be merged */
};

struct driver {
    const struct monte_carlo *plan;
    const mgre_settings *settings;
    size_t merged; /* batches of earlier rounds */
    void **tally;  /* of each batch of this round */
    void *worker[MAX_THREADS];
    struct pool pool[MAX_THREADS];
};

/* The padding keeps what two threads write off one cache line. */
static void *padded(size_t size)
{
    return memory_array(size + CACHE_LINE, 1);
}

static mgre_status run_batch(void *context, unsigned thread, size_t job, mgre_error *err)
{
    struct driver *d = context;
    const struct monte_carlo *plan = d->plan;
    if (!d->worker[thread]) {
        if (!(d->worker[thread] = padded(plan->worker_size)))
            return NO_MEMORY(err);
        if (plan->open)
            TRY(plan->open(plan->context, d->worker[thread], &d->pool[thread], err));
    }
    if (!(d->tally[job] = padded(plan->tally_size)))
        return NO_MEMORY(err);
    size_t first = (d->merged + job) * plan->batch_runs;
    size_t left = plan->runs - first;
    struct batch batch = {first, left < plan->batch_runs ? left : plan->batch_runs,
                          random_new(plan->seed, plan->first_stream + d->merged + job),
                          d->tally[job], d->worker[thread]};
    return plan->run(plan->context, &batch, err);
}

static mgre_status merge_batch(void *context, size_t job, mgre_error *err)
{
    (void)err;
    struct driver *d = context;
    const struct monte_carlo *plan = d->plan;
    if (plan->merge)
        plan->merge(plan->context, d->tally[job]);
    memory_free(d->tally[job]);
    d->tally[job] = NULL;
    double runs = (double)(d->merged + job + 1) * (double)plan->batch_runs;
    settings_progress(d->settings, "simulating", fmin(runs, (double)plan->runs),
                      (double)plan->runs);
    return MGRE_OK;
}

static mgre_status run_round(struct driver *d, size_t batches, const mgre_settings *team,
                             mgre_error *err)
{
    if (!(d->tally = memory_array(batches, sizeof *d->tally)))
        return NO_MEMORY(err);
    mgre_status status =
        jobs_run(&(struct jobs){batches, "", d, run_batch, merge_batch}, team, err);
    for (size_t job = 0; job < batches; job++)
        memory_free(d->tally[job]);
    memory_free(d->tally);
    d->merged += batches;
    return status;
}

static size_t next_round(const struct driver *d, size_t batches)
{
    size_t wanted = !d->plan->enough ? LONGEST_ROUND : d->merged ? d->merged / 2 : FIRST_ROUND;
    wanted = wanted < LONGEST_ROUND ? wanted : LONGEST_ROUND;
    return wanted < batches - d->merged ? wanted : batches - d->merged;
}

mgre_status monte_carlo_run(const struct monte_carlo *plan, const mgre_settings *settings,
                            mgre_error *err)
{
    struct driver d = {.plan = plan, .settings = settings};
    mgre_settings team = *settings;
    team.progress = NULL; /* it is reported for all rounds together */
    if (plan->worker_memory > 0)
        team.threads = (unsigned)fmax(1, fmin(team.threads, memory_room() / plan->worker_memory));
    size_t batches = plan->runs ? (plan->runs - 1) / plan->batch_runs + 1 : 0;
    mgre_status status = MGRE_OK;
    for (bool enough = false; status == MGRE_OK && d.merged < batches && !enough;) {
        status = run_round(&d, next_round(&d, batches), &team, err);
        enough = status == MGRE_OK && plan->enough &&
                 plan->enough(plan->context,
                              d.merged < batches ? d.merged * plan->batch_runs : plan->runs);
    }
    for (unsigned thread = 0; thread < MAX_THREADS; thread++) {
        if (d.worker[thread] && plan->close)
            plan->close(plan->context, d.worker[thread]);
        memory_free(d.worker[thread]);
        pool_release(&d.pool[thread]);
    }
    return status;
}
