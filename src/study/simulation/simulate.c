/* Simulation. Runs come in batches whose size and random numbers depend only on the request, and
 * batches are merged in order, so the threads have no say in the result. */
#include "base/jobs.h"
#include "base/memory.h"
#include "base/threads.h"
#include "math/interval.h"
#include "report/plot/plot.h"
#include "study/simulation/walk.h"

#include <mgre/study.h>

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    DEFAULT_RUNS = 10000,
    SMALLEST_BATCH = 32,
    MOST_BATCHES = 4096,

    /* Lives are followed to their end, unless a trial run or a later one shows that some are too
     * long. Then the runs share a budget of jumps. */
    TRIAL_RUNS = 16,
    TRIAL_JUMPS = 100000,
    AMPLE_JUMPS = 10000000,
    SHARED_JUMPS = 20000000
};

struct tally {
    struct moments lives; /* the finite ones */
    size_t stopped, endless, cut;
};

struct worker {
    struct walker *walker;
    size_t *outlived; /* entry k: how many runs outlived just the k earliest times */
};

struct simulation {
    mgre_model *model;
    mgre_simulate_options options;
    struct generator generator;
    double *rising; /* the times */
    double horizon;
    bool hopeful; /* that every life ends, so one that does not ends the attempt */

    size_t batch_size;
    struct tally *batches;
    struct worker workers[MAX_THREADS];
    struct tally total;
    struct pool pool;
};

static int by_value(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static size_t times_before(const struct simulation *s, double time)
{
    size_t low = 0;
    for (size_t high = s->options.time_count; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (s->rising[middle] < time)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static mgre_status equip(const struct simulation *s, struct worker *worker, mgre_error *err)
{
    if (worker->walker)
        return MGRE_OK;
    worker->outlived = memory_array(s->options.time_count + 1, sizeof *worker->outlived);
    if (!worker->outlived)
        return NO_MEMORY(err);
    return walker_new(s->model, s->model->net ? NULL : &s->generator, &worker->walker, err);
}

static mgre_status run_batch(void *context, unsigned number, size_t batch, mgre_error *err)
{
    struct simulation *s = context;
    struct worker *worker = &s->workers[number];
    TRY(equip(s, worker, err));
    struct random random = random_new(s->options.seed, batch + 1);
    struct tally tally = {0};
    size_t left = s->options.runs - batch * s->batch_size;
    for (size_t run = 0; run < s->batch_size && run < left; run++) {
        struct life life;
        TRY(walker_live(worker->walker, &random, s->horizon, s->options.max_jumps, &life, err));
        if (life.stopped && s->hopeful)
            return FAIL(err, MGRE_ELIMIT, "a life is too long to follow");
        worker->outlived[times_before(s, life.time)]++;
        tally.stopped += life.stopped;
        tally.cut += life.cut;
        if (isinf(life.time))
            tally.endless++;
        else
            moments_add(&tally.lives, life.time);
    }
    s->batches[batch] = tally;
    return MGRE_OK;
}

static mgre_status merge_batch(void *context, size_t batch, mgre_error *err)
{
    (void)err;
    struct simulation *s = context;
    moments_merge(&s->total.lives, s->batches[batch].lives);
    s->total.stopped += s->batches[batch].stopped;
    s->total.endless += s->batches[batch].endless;
    s->total.cut += s->batches[batch].cut;
    return MGRE_OK;
}

static void forget_runs(struct simulation *s)
{
    s->total = (struct tally){0};
    for (struct worker *w = s->workers; w < s->workers + MAX_THREADS; w++)
        if (w->outlived)
            memset(w->outlived, 0, (s->options.time_count + 1) * sizeof *w->outlived);
}

/* Chooses max_jumps. */
static mgre_status run_within_reason(struct simulation *s, const struct jobs *jobs, mgre_error *err)
{
    TRY(equip(s, &s->workers[0], err));
    struct random random = random_new(s->options.seed, 0);
    struct life life = {0};
    for (int run = 0; run < TRIAL_RUNS && !life.stopped; run++)
        TRY(walker_live(s->workers[0].walker, &random, 0, TRIAL_JUMPS, &life, err));
    size_t share = SHARED_JUMPS / s->options.runs + 1;
    if (!life.stopped) {
        s->hopeful = true;
        s->options.max_jumps = AMPLE_JUMPS;
        mgre_status status = jobs_run(jobs, &s->model->settings, err);
        if (status != MGRE_ELIMIT)
            return status;
        s->hopeful = false;
        forget_runs(s);
    }
    s->options.max_jumps = share < AMPLE_JUMPS ? share : AMPLE_JUMPS;
    return jobs_run(jobs, &s->model->settings, err);
}

static struct cell cell_within(struct interval range, double value)
{
    return cell_estimate(value, interval_grain(range, value));
}

/* A stopped run counts with the time that it reached, which is too short by an unknown amount. */
static void add_mttf(const struct simulation *s, mgre_table *table)
{
    const struct tally *total = &s->total;
    struct interval range = interval_mean(total->lives);
    double mean = total->lives.mean;
    if (total->endless) {
        mean = range.low = range.high = INFINITY;
        table_note(table,
                   "%zu of the runs came to a working state with no exit, so the MTTF is "
                   "infinite",
                   total->endless);
    } else if (total->stopped) {
        range.high = INFINITY;
        table_note(table,
                   "the MTTF is only a lower bound: %zu of the runs still worked after %zu "
                   "jumps; raise --max-jumps, or use 'mgre mttf'",
                   total->stopped, s->options.max_jumps);
    }
    if (total->cut)
        table_note(table,
                   "%zu of the runs left the pruned chain, and count as failed there; "
                   "simulate the net instead",
                   total->cut);
    bool bound = total->stopped && !total->endless;
    table_summary(table, "mttf", bound ? cell_estimate(mean, INFINITY) : cell_within(range, mean));
    table_summary(table, "mttf_low", cell_within(range, fmax(range.low, 0)));
    table_summary(table, "mttf_high", cell_within(range, range.high));
}

static void add_rows(const struct simulation *s, const size_t *alive, mgre_table *table)
{
    static const struct {
        const char *name;
        enum plot_role role;
    } columns[] = {
        {"time", PLOT_X}, {"reliability", PLOT_Y}, {"low", PLOT_LOW}, {"high", PLOT_HIGH}};
    table_plot(table, PLOT_LINES, "simulated, with a 95% interval", NULL, NULL);
    for (size_t j = 0; j < COUNT_OF(columns); j++) {
        table_column(table, columns[j].name);
        table_plot_column(table, columns[j].name, columns[j].role);
    }
    double runs = (double)s->options.runs;
    for (size_t t = 0; t < s->options.time_count; t++) {
        double time = s->options.times[t];
        double survivors = (double)alive[times_before(s, time) + 1];
        struct interval range = interval_proportion(survivors, runs);
        table_add(table, cell_number(time));
        table_add(table, cell_within(range, survivors / runs));
        table_add(table, cell_within(range, range.low));
        table_add(table, cell_within(range, range.high));
    }
}

static mgre_status tabulate(struct simulation *s, mgre_table **result, mgre_error *err)
{
    size_t count = s->options.time_count;
    size_t *alive = POOL_NEW(&s->pool, size_t, count + 2); /* after at least k of the times */
    if (!alive)
        return NO_MEMORY(err);
    for (size_t k = count; k > 0; k--) {
        alive[k] = alive[k + 1];
        for (size_t i = 0; i < MAX_THREADS; i++)
            alive[k] += s->workers[i].outlived ? s->workers[i].outlived[k] : 0;
    }
    mgre_table *table = table_new();
    table_summary(table, "runs", cell_count(s->options.runs));
    add_mttf(s, table);
    add_rows(s, alive, table);
    return table_finish(table, result, err);
}

static mgre_status simulate(struct simulation *s, mgre_table **table, mgre_error *err)
{
    mgre_simulate_options *options = &s->options;
    TRY(check_times(options->times, options->time_count, err));
    if (!s->model->net) {
        const struct chain *chain;
        TRY(model_whole_chain(s->model, &chain, err));
        TRY(generator_build(chain, DOWN_IS_FAILURE, NULL, 0, &s->generator, err));
    }
    options->runs = options->runs ? options->runs : DEFAULT_RUNS;
    s->batch_size = options->runs / MOST_BATCHES + SMALLEST_BATCH;
    struct jobs jobs = {(options->runs - 1) / s->batch_size + 1, "simulating", s, run_batch,
                        merge_batch};
    s->batches = POOL_NEW(&s->pool, struct tally, jobs.count);
    s->rising = POOL_NEW(&s->pool, double, options->time_count);
    if (s->pool.failed)
        return NO_MEMORY(err);
    for (size_t t = 0; t < options->time_count; t++)
        s->horizon = fmax(s->horizon, s->rising[t] = options->times[t]);
    qsort(s->rising, options->time_count, sizeof *s->rising, by_value);
    TRY(options->max_jumps ? jobs_run(&jobs, &s->model->settings, err)
                           : run_within_reason(s, &jobs, err));
    return tabulate(s, table, err);
}

mgre_status mgre_model_simulate(mgre_model *model, const mgre_simulate_options *options,
                                mgre_table **table, mgre_error *err)
{
    struct simulation s = {.model = model};
    if (options)
        s.options = *options;
    mgre_status status = simulate(&s, table, err);
    for (size_t i = 0; i < MAX_THREADS; i++) {
        walker_free(s.workers[i].walker);
        memory_free(s.workers[i].outlived);
    }
    generator_release(&s.generator);
    pool_release(&s.pool);
    return status;
}
