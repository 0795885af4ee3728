/* Monte Carlo simulation of lives, for the reliability and the MTTF with their 95% intervals. */
#include "base/memory.h"
#include "explore/trajectory.h"
#include "math/interval.h"
#include "math/monte_carlo.h"
#include "model/model.h"
#include "report/plot/plot.h"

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
    struct trajectory path;
    size_t *outlived; /* entry k: how many runs outlived just the k earliest times */
};

struct simulation {
    mgre_model *model;
    mgre_simulate_options options;
    struct machine *machine;    /* of a net */
    struct generator generator; /* of a chain */
    double *rising;             /* the times */
    double horizon;
    bool hopeful; /* that every life ends, so one that does not ends the attempt */

    struct tally total;
    size_t *outlived; /* summed over the workers */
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

/* Free its machine even if this fails. */
static mgre_status open_trajectory(const struct simulation *s, struct trajectory *path,
                                   mgre_error *err)
{
    const mgre_model *model = s->model;
    *path = (struct trajectory){.settings = &model->settings,
                                .generator = s->machine ? NULL : &s->generator,
                                .coverage = model_coverage(model)};
    return s->machine ? machine_copy(s->machine, &path->machine, err) : MGRE_OK;
}

static mgre_status open_worker(void *context, void *opened, struct pool *pool, mgre_error *err)
{
    const struct simulation *s = context;
    struct worker *worker = opened;
    worker->outlived = POOL_NEW(pool, size_t, s->options.time_count + 1);
    return worker->outlived ? open_trajectory(s, &worker->path, err) : NO_MEMORY(err);
}

static void close_worker(void *context, void *opened)
{
    struct simulation *s = context;
    struct worker *worker = opened;
    for (size_t k = 0; worker->outlived && k <= s->options.time_count; k++)
        s->outlived[k] += worker->outlived[k];
    machine_free(worker->path.machine);
}

static mgre_status run_batch(void *context, struct batch *batch, mgre_error *err)
{
    const struct simulation *s = context;
    struct worker *worker = batch->worker;
    struct tally *tally = batch->tally;
    for (size_t run = 0; run < batch->runs; run++) {
        struct life life;
        TRY(trajectory_live(&worker->path, &batch->random, s->horizon, s->options.max_jumps, &life,
                            err));
        if (life.stopped && s->hopeful)
            return FAIL(err, MGRE_ELIMIT, "a life is too long to follow");
        worker->outlived[times_before(s, life.time)]++;
        tally->stopped += life.stopped;
        tally->cut += life.cut;
        if (isinf(life.time))
            tally->endless++;
        else
            moments_add(&tally->lives, life.time);
    }
    return MGRE_OK;
}

static void merge_batch(void *context, const void *merged)
{
    struct tally *total = &((struct simulation *)context)->total;
    const struct tally *tally = merged;
    moments_merge(&total->lives, tally->lives);
    total->stopped += tally->stopped;
    total->endless += tally->endless;
    total->cut += tally->cut;
}

static mgre_status run_all(struct simulation *s, mgre_error *err)
{
    s->total = (struct tally){0};
    memset(s->outlived, 0, (s->options.time_count + 1) * sizeof *s->outlived);
    struct monte_carlo plan = {.seed = s->options.seed,
                               .first_stream = 1, /* 0 is that of the trial runs */
                               .runs = s->options.runs,
                               .batch_runs = s->options.runs / MOST_BATCHES + SMALLEST_BATCH,
                               .context = s,
                               .worker_size = sizeof(struct worker),
                               .open = open_worker,
                               .close = close_worker,
                               .tally_size = sizeof(struct tally),
                               .run = run_batch,
                               .merge = merge_batch};
    return monte_carlo_run(&plan, &s->model->settings, err);
}

/* Chooses max_jumps. */
static mgre_status run_within_reason(struct simulation *s, mgre_error *err)
{
    struct trajectory path;
    struct random random = random_new(s->options.seed, 0);
    struct life life = {0};
    mgre_status status = open_trajectory(s, &path, err);
    for (int run = 0; run < TRIAL_RUNS && status == MGRE_OK && !life.stopped; run++)
        status = trajectory_live(&path, &random, 0, TRIAL_JUMPS, &life, err);
    machine_free(path.machine);
    TRY(status);
    if (!life.stopped) {
        s->hopeful = true;
        s->options.max_jumps = AMPLE_JUMPS;
        status = run_all(s, err);
        if (status != MGRE_ELIMIT)
            return status;
        s->hopeful = false;
    }
    size_t share = SHARED_JUMPS / s->options.runs + 1;
    s->options.max_jumps = share < AMPLE_JUMPS ? share : AMPLE_JUMPS;
    return run_all(s, err);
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
    table_plot(table, PLOT_LINES, model_name(s->model), NULL, NULL);
    table_plot_extend_title(table, "simulated");
    table_column_as(table, "time", PLOT_X);
    table_column_as(table, "reliability", PLOT_Y);
    table_column_as(table, "low", PLOT_LOW);
    table_column_as(table, "high", PLOT_HIGH);
    table_plot_label(table, "low", "95% interval");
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
    size_t *alive = s->outlived; /* after at least k of the times, once summed */
    for (size_t k = s->options.time_count; k > 0; k--)
        alive[k - 1] += alive[k];
    mgre_table *table = table_new();
    table_summary(table, "runs", cell_count(s->options.runs));
    add_mttf(s, table);
    add_rows(s, alive, table);
    table_error_kind(table, true);
    return table_finish(table, result, err);
}

static mgre_status simulate(struct simulation *s, mgre_table **table, mgre_error *err)
{
    mgre_simulate_options *options = &s->options;
    TRY(check_times(options->times, options->time_count, err));
    TRY(model_doubt(s->model, TOPIC_RELIABILITY, err));
    if (model_is_net(s->model)) {
        TRY(model_machine(s->model, DOWN_IS_FAILURE, &s->machine, err));
    } else {
        const struct chain *chain;
        TRY(model_whole_chain(s->model, &chain, err));
        TRY(generator_build(chain, DOWN_IS_FAILURE, NULL, 0, &s->generator, err));
    }
    options->runs = options->runs ? options->runs : DEFAULT_RUNS;
    s->outlived = POOL_NEW(&s->pool, size_t, options->time_count + 1);
    s->rising = POOL_NEW(&s->pool, double, options->time_count);
    if (s->pool.failed)
        return NO_MEMORY(err);
    for (size_t t = 0; t < options->time_count; t++)
        s->horizon = fmax(s->horizon, s->rising[t] = options->times[t]);
    qsort(s->rising, options->time_count, sizeof *s->rising, by_value);
    TRY(options->max_jumps ? run_all(s, err) : run_within_reason(s, err));
    return tabulate(s, table, err);
}

mgre_status mgre_model_simulate(mgre_model *model, const mgre_simulate_options *options,
                                mgre_table **table, mgre_error *err)
{
    struct simulation s = {.model = model};
    if (options)
        s.options = *options;
    mgre_status status = MODEL_RESULT(model, simulate(&s, table, err), table, err);
    generator_release(&s.generator);
    pool_release(&s.pool);
    return status;
}
