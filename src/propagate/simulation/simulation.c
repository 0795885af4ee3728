/* Monte Carlo: each run draws every delay and finds the shortest paths, LANES runs side by side.
 * Sweeping up and down the nodes (Bellman and Ford, in Yen's order) takes no branch that depends on
 * one run. Probabilities get the interval of Clopper and Pearson, and means that of Student. The
 * same code goes through all combinations of discrete delays, which is exact. */
#include "base/error.h"
#include "base/settings.h"
#include "math/monte_carlo.h"
#include "propagate/methods.h"
#include "propagate/simulation/variates.h"

#include <float.h>
#include <math.h>
#include <string.h>

enum {
    BATCHES = 64,    /* each takes every 64th group of LANES runs */
    MANY_HITS = 2000 /* for the normal distribution to give the interval of a proportion */
};

/* `error` is twice the reach of the 95% interval, and so fails about once in 10,000 times. */
#define CAUTION 2

/* Outcomes this many times rarer than one run may have been missed. */
#define UNSEEN 10

struct worker {
    lanes *delay;   /* of each arc, in the order of in_arc */
    lanes *arrival; /* at each node, and after those at the last of them */
    bool *stale;
    size_t *hits; /* for each target, the arrivals between one mark and the next */
};

struct simulation {
    const struct spread_question *question;
    const struct digraph *graph;
    size_t runs;
    bool combinations;
    struct spread_answer **open;
    uint32_t *node; /* of each open answer */
    size_t targets;
    double *mark; /* sorted: one just before each time, and one just after it */
    size_t marks;
    size_t measures;         /* for each target: its arrival, or else its areas */
    struct moments *moments; /* by target and measure */
    size_t *hits;            /* summed over the workers */
};

static const struct delay *delay_at(const struct simulation *job, uint32_t i)
{
    return &job->question->graph->delay[job->graph->arc[job->graph->in_arc[i]].label];
}

/* The digits of a run's number choose its values. */
static void count_out_delays(const struct simulation *job, struct worker *worker, size_t first_run)
{
    for (size_t lane = 0; lane < LANES; lane++) {
        size_t digits = first_run + lane;
        for (uint32_t i = 0; i < job->graph->arcs; i++) {
            const struct delay *delay = delay_at(job, i);
            worker->delay[i][lane] = delay->value[digits % delay->values];
            digits /= delay->values;
        }
    }
}

/* Returns whether the error now arrives sooner in any run. */
static bool relax(const struct digraph *graph, struct worker *worker, uint32_t v)
{
    lanes best;
    memcpy(best, worker->arrival[v], sizeof best);
    for (uint32_t i = graph->in[v]; i < graph->in[v + 1]; i++) {
        const double *start = worker->arrival[graph->arc[graph->in_arc[i]].from];
        const double *delay = worker->delay[i];
#pragma GCC unroll 8 /* pairs of lanes, which keeps `best` in registers */
        for (int lane = 0; lane < LANES; lane++) {
            double arrival = start[lane] + delay[lane];
            best[lane] = arrival < best[lane] ? arrival : best[lane];
        }
    }
    uint64_t before[LANES];
    uint64_t after[LANES];
    memcpy(before, worker->arrival[v], sizeof before);
    memcpy(after, best, sizeof after);
    memcpy(worker->arrival[v], best, sizeof best);
    uint64_t changes = 0;
    for (int lane = 0; lane < LANES; lane++)
        changes |= before[lane] ^ after[lane];
    return changes != 0;
}

static void find_arrivals(const struct digraph *graph, struct worker *worker)
{
    for (uint32_t v = 1; v < graph->nodes; v++) {
        worker->stale[v] = true;
        for (int lane = 0; lane < LANES; lane++)
            worker->arrival[v][lane] = INFINITY;
    }
    for (bool upwards = true, changed = true; changed; upwards = !upwards) {
        changed = false;
        for (uint32_t step = 1; step < graph->nodes; step++) {
            uint32_t v = upwards ? step : graph->nodes - step;
            bool sooner = worker->stale[v] && relax(graph, worker, v);
            worker->stale[v] = false;
            for (uint32_t a = graph->out[v]; sooner && a < graph->out[v + 1]; a++)
                changed = worker->stale[graph->arc[a].to] = true;
        }
    }
    lanes last = {0};
    for (uint32_t v = 1; v < graph->nodes; v++)
        for (int lane = 0; lane < LANES; lane++)
            last[lane] =
                worker->arrival[v][lane] > last[lane] ? worker->arrival[v][lane] : last[lane];
    memcpy(worker->arrival[graph->nodes], last, sizeof last);
}

static void add_batch(struct moments *moments, const double *values, size_t count)
{
    struct moments batch = {(double)count, 0, 0};
    for (size_t lane = 0; lane < count; lane++)
        batch.mean += values[lane];
    batch.mean /= batch.count;
    for (size_t lane = 0; lane < count; lane++)
        batch.scatter += (values[lane] - batch.mean) * (values[lane] - batch.mean);
    moments_merge(moments, batch);
}

/* Binary searches among the marks, in step so that the processor overlaps them. */
static void count_hits(const struct simulation *job, const double *arrival, size_t runs,
                       size_t *hits)
{
    size_t before[LANES] = {0};
    for (size_t places = job->marks + 1; places > 1; places -= places / 2) {
        size_t half = places / 2;
        const double *mark = job->mark + half - 1;
#pragma GCC unroll 16
        for (int lane = 0; lane < LANES; lane++)
            before[lane] += half & -(size_t)(mark[before[lane]] < arrival[lane]);
    }
    for (size_t lane = 0; lane < runs; lane++)
        hits[before[lane]]++;
}

static void tally(const struct simulation *job, const double *arrival, size_t runs, size_t *hits,
                  struct moments *moments)
{
    const struct spread_question *question = job->question;
    if (!question->wants_areas) {
        count_hits(job, arrival, runs, hits);
        add_batch(moments, arrival, runs);
        return;
    }
    for (size_t k = 0; k < question->count; k++) {
        lanes area;
        for (size_t lane = 0; lane < runs; lane++)
            area[lane] =
                fmax(0, question->times[k] - fmax(question_start(question, k), arrival[lane]));
        add_batch(&moments[k], area, runs);
    }
}

static mgre_status open_worker(void *context, void *opened, struct pool *pool, mgre_error *err)
{
    const struct simulation *job = context;
    *(struct worker *)opened = (struct worker){
        POOL_NEW(pool, lanes, job->graph->arcs), POOL_NEW(pool, lanes, job->graph->nodes + 1),
        POOL_NEW(pool, bool, job->graph->nodes),
        POOL_NEW(pool, size_t, job->targets * (job->marks + 1))};
    return pool->failed ? NO_MEMORY(err) : MGRE_OK;
}

static void close_worker(void *context, void *opened)
{
    struct simulation *job = context;
    const struct worker *worker = opened;
    for (size_t i = 0; worker->hits && i < job->targets * (job->marks + 1); i++)
        job->hits[i] += worker->hits[i];
}

static mgre_status run_batch(void *context, struct batch *batch, mgre_error *err)
{
    (void)err;
    const struct simulation *job = context;
    struct worker *worker = batch->worker;
    struct moments *moments = batch->tally;
    for (size_t first = batch->first; first < job->runs; first += (size_t)BATCHES * LANES) {
        if (job->combinations)
            count_out_delays(job, worker, first);
        for (uint32_t i = 0; i < job->graph->arcs && !job->combinations; i++)
            delay_variates(delay_at(job, i), &batch->random, worker->delay[i]);
        find_arrivals(job->graph, worker);
        size_t runs = job->runs - first < LANES ? job->runs - first : LANES;
        for (size_t t = 0; t < job->targets; t++)
            tally(job, worker->arrival[job->node[t]], runs, worker->hits + t * (job->marks + 1),
                  moments + t * job->measures);
    }
    return MGRE_OK;
}

static void merge_batch(void *context, const void *tally)
{
    struct simulation *job = context;
    for (size_t i = 0; i < job->targets * job->measures; i++)
        moments_merge(&job->moments[i], ((const struct moments *)tally)[i]);
}

static struct spread_chance chance_within(double value, struct interval likely)
{
    return (struct spread_chance){value, CAUTION * fmax(value - likely.low, likely.high - value),
                                  likely};
}

static struct interval proportion(double hits, double runs)
{
    if (fmin(hits, runs - hits) < MANY_HITS)
        return interval_proportion(hits, runs);
    return interval_mean((struct moments){runs, hits / runs, hits * (1 - hits / runs)});
}

/* Three runs with chosen delays give the range of the arrivals, and a margin for their mean. */
enum {
    EARLIEST,
    LATEST,
    OVERLOOKED /* of the mean, by missing rare long delays */
};

static void run_extremes(const struct simulation *job, struct worker *worker)
{
    for (uint32_t i = 0; i < job->graph->arcs; i++) {
        const struct delay *delay = delay_at(job, i);
        worker->delay[i][EARLIEST] = delay->least + (delay->kind == DELAY_VALUES ? 0 : DBL_MIN);
        worker->delay[i][LATEST] = delay->most;
        worker->delay[i][OVERLOOKED] = delay_rare_mean(delay, fmin(1, UNSEEN / (double)job->runs));
    }
    find_arrivals(job->graph, worker);
}

static void conclude_areas(const struct simulation *job, size_t target)
{
    const struct spread_question *question = job->question;
    struct spread_answer *answer = job->open[target];
    for (size_t k = 0; k < question->count; k++) {
        struct moments area = job->moments[target * job->measures + k];
        double width = question->times[k] - question_start(question, k);
        if (job->combinations)
            answer_set(question, answer, k, (mgre_estimate){area.mean, SAME_TIME * width});
        else
            answer->at[k] = chance_within(area.mean, interval_bounded_mean(area, 0, width));
    }
}

/* The arrivals up to a mark, once the hits have been summed. */
static double hits_until(const struct simulation *job, const size_t *hits, double mark)
{
    return (double)hits[times_before(job->mark, job->marks, mark)];
}

/* Runs that arrive at the very time t count as in time. That is wrong if one of their delays was
 * continuous, and too short to show beside the others, as happens at a pole. */
static double error_of_ties(const struct simulation *job, const size_t *hits, double t)
{
    double ties =
        hits_until(job, hits, t * (1 + SAME_TIME)) - hits_until(job, hits, t * (1 - SAME_TIME));
    double too_short = 0;
    for (uint32_t i = 0; i < job->graph->arcs && ties > 0; i++)
        if (delay_at(job, i)->kind != DELAY_VALUES)
            too_short += delay_below(delay_at(job, i), 2 * SAME_TIME * t);
    return fmin(ties / (double)job->runs, too_short);
}

static void conclude_chances(const struct simulation *job, size_t target, const double *extreme)
{
    const struct spread_question *question = job->question;
    struct spread_answer *answer = job->open[target];
    size_t *hits = job->hits + target * (job->marks + 1);
    for (size_t k = 1; k < job->marks; k++)
        hits[k] += hits[k - 1];
    for (size_t k = 0; k < question->count; k++) {
        double t = question->times[k] * (1 + SAME_TIME);
        double count = hits_until(job, hits, t);
        double p = count / (double)job->runs;
        if (t < extreme[EARLIEST] || t >= extreme[LATEST]) {
            answer_set(question, answer, k, (mgre_estimate){p, 0});
        } else if (job->combinations) {
            answer_set(question, answer, k, (mgre_estimate){p, p * UNIT_ROUNDOFF});
        } else {
            struct interval likely = proportion(count, (double)job->runs);
            likely.low = fmax(0, likely.low - error_of_ties(job, hits, question->times[k]));
            answer->at[k] = chance_within(p, likely);
        }
    }
    struct moments mean = job->moments[target];
    answer->mean = (mgre_estimate){mean.mean, SAME_TIME * mean.mean};
    if (!job->combinations)
        answer->mean.error +=
            chance_within(mean.mean, interval_mean(mean)).error + extreme[OVERLOOKED];
}

static mgre_status simulate(struct simulation *job, struct pool *pool, mgre_error *err)
{
    const struct spread_question *question = job->question;
    const mgre_settings *settings = &question->graph->settings;
    size_t counters = job->targets * (job->marks + 1);
    size_t most = (size_t)BATCHES * LANES;
    struct monte_carlo plan = {.seed = question->options->seed,
                               .runs = job->runs < most ? job->runs : most,
                               .batch_runs = LANES,
                               .context = job,
                               .worker_size = sizeof(struct worker),
                               .worker_memory =
                                   ((double)job->graph->arcs + job->graph->nodes) * sizeof(lanes) +
                                   (double)counters * sizeof(size_t),
                               .open = open_worker,
                               .close = close_worker,
                               .tally_size = job->targets * job->measures * sizeof(struct moments),
                               .run = run_batch,
                               .merge = merge_batch};
    TRY(memory_check(plan.worker_memory + (double)plan.tally_size, "the simulation", err));
    job->mark = POOL_NEW(pool, double, job->marks);
    job->moments = pool_array(pool, plan.tally_size, 1);
    job->hits = POOL_NEW(pool, size_t, counters);
    if (pool->failed)
        return NO_MEMORY(err);
    for (size_t k = 0; k < job->marks; k++)
        job->mark[k] = question->times[k / 2] * (k % 2 ? 1 + SAME_TIME : 1 - SAME_TIME);
    times_sort(job->mark, job->marks);
    TRY(monte_carlo_run(&plan, settings, err));

    settings_log(settings, "from %.80s to %zu target%s: %zu %s",
                 question->graph->modules.text[question->source], job->targets,
                 job->targets == 1 ? "" : "s", job->runs,
                 job->combinations ? "combinations of the delays" : "simulated runs");

    struct worker extremes;
    TRY(open_worker(job, &extremes, pool, err));
    run_extremes(job, &extremes);
    for (size_t t = 0; t < job->targets; t++) {
        if (question->wants_areas)
            conclude_areas(job, t);
        else
            conclude_chances(job, t, extremes.arrival[job->node[t]]);
    }
    return MGRE_OK;
}

mgre_status simulation_answer(const struct spread_question *question, const struct region *region,
                              size_t runs, bool combinations, struct spread_answer *answers,
                              size_t count, mgre_error *err)
{
    struct pool pool = {0};
    struct simulation job = {question,
                             &region->graph,
                             runs,
                             combinations,
                             POOL_NEW(&pool, struct spread_answer *, count),
                             POOL_NEW(&pool, uint32_t, count),
                             .marks = 2 * question->count,
                             .measures = question->wants_areas ? question->count : 1};
    for (struct spread_answer *a = answers; a < answers + count && !pool.failed; a++) {
        if (a->method != MGRE_PROPAGATE_AUTO)
            continue;
        a->method = combinations ? MGRE_PROPAGATE_EXACT : MGRE_PROPAGATE_SIMULATE;
        a->runs = combinations ? 0 : runs;
        a->estimated = !combinations;
        job.node[job.targets] =
            a->target == EVERY_NODE ? job.graph->nodes : region->number[a->target];
        job.open[job.targets++] = a;
    }
    mgre_status status = pool.failed ? NO_MEMORY(err) : simulate(&job, &pool, err);
    pool_release(&pool);
    return status;
}
