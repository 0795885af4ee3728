/* From states as deep as the cut, failure is no rare event, so plain runs do. Each stay counts with
 * its mean length (Hordijk, Iglehart and Schassberger, 1976). The error of a mean is some standard
 * errors, plus what an outcome would add that is just too rare to have been seen. */
#include "model/truncated/excursions.h"

#include "explore/explore.h"
#include "explore/trajectory.h"
#include "math/monte_carlo.h"
#include "net/symmetry/symmetry.h"

#include <string.h>

#define STANDARD_ERRORS 4
#define UNSEEN 8 /* an outcome that is due so often stays away with the chance e^-8 */
#define SEED 1

enum {
    BATCH_RUNS = 64,
    LEAST_BATCHES = 8, /* that the driver runs */
    MOST_RUNS = 1 << 24,
    LEAST_JUMPS = 1000, /* before an excursion counts as endless */
    MOST_RUN_WORK = 1 << 22,
    WORK_PER_JUMP = 4,
    TRANSITIONS_PER_WORK = 16
};

struct moments {
    double sum, squares;
    double most;  /* the largest total of a run, in size */
    double scale; /* the largest rate of earning */
};

struct excursion_tally {
    double runs, work;
    bool is_endless, gets_stuck;
    struct moments of[];
};

struct job {
    struct excursions *e;
    const mgre_settings *settings;
    size_t width;
    double jump_work, most_jumps;
    double *flow; /* into the cut, summed over the states up to each */
    int64_t *home;
    struct excursion_tally *total;
};

struct walker {
    struct machine *machine;
    struct cursor cursor;
    uint64_t *key;
    double *earned, *rewards;
    bool *counts; /* by measure: the next jump may count */
};

static mgre_status open_walker(void *context, void *worker, struct pool *pool, mgre_error *err)
{
    const struct job *job = context;
    const struct space *space = &job->e->truncation->space;
    struct walker *w = worker;
    TRY(machine_copy(space->machine, &w->machine, err));
    w->cursor = (struct cursor){.machine = w->machine, .markings = &space->markings};
    w->key = POOL_NEW(pool, uint64_t, space->markings.keys.words);
    w->earned = POOL_NEW(pool, double, job->width);
    w->rewards = POOL_NEW(pool, double, machine_net(w->machine)->rewards.count);
    w->counts = POOL_NEW(pool, bool, job->width);
    return pool->failed ? NO_MEMORY(err) : MGRE_OK;
}

static void close_walker(void *context, void *worker)
{
    (void)context;
    struct walker *w = worker;
    cursor_release(&w->cursor);
    machine_free(w->machine);
}

static uint32_t draw_source(const struct job *job, struct random *random)
{
    uint32_t low = 0;
    uint32_t high = job->e->truncation->chain->states - 1;
    for (double drawn = random_uniform(random) * job->flow[high]; low < high;) {
        uint32_t middle = low + (high - low) / 2;
        if (job->flow[middle] <= drawn && job->flow[middle] < job->flow[high])
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* Whether a measure earns in the machine's marking, or counts a jump from it. */
static mgre_status applies(struct machine *machine, const struct measure *m, bool down, bool *holds,
                           mgre_error *err)
{
    *holds = m->kind == MEASURE_REWARD || down == (m->kind == MEASURE_DOWN);
    if (m->kind == MEASURE_LABEL || m->kind == MEASURE_FLOW)
        return machine_label(machine, m->column, holds, err);
    return m->kind == MEASURE_REWARD_IN ? machine_label(machine, m->label, holds, err) : MGRE_OK;
}

/* Counts the jump that led to the machine's marking, and then the stay in it. */
static mgre_status earn(const struct job *job, struct walker *w, double stay, struct moments *of,
                        mgre_error *err)
{
    bool down = false;
    bool has_rewards = false;
    if (job->e->measure_count)
        TRY(machine_is_down(w->machine, &down, err));
    w->earned[EXCURSION_TIME] += stay;
    for (size_t k = FIRST_EARNED; k < job->width; k++) {
        const struct measure *m = &job->e->measures[k - FIRST_EARNED];
        bool arrives = m->kind == MEASURE_FAILURES && down;
        if (m->kind == MEASURE_FLOW && w->counts[k] && m->label != NO_NAME)
            TRY(machine_label(w->machine, m->label, &arrives, err));
        w->earned[k] += w->counts[k] && arrives;
        TRY(applies(w->machine, m, down, &w->counts[k], err));
        if (!w->counts[k] || counts_jumps(m))
            continue;
        if (earns_reward(m) && !has_rewards)
            TRY(explore_rewards(w->machine, job->e->truncation->coverage, w->rewards, err));
        has_rewards |= earns_reward(m);
        w->earned[k] += stay * (earns_reward(m) ? w->rewards[m->column] : 1);
        of[k].scale = fmax(of[k].scale, earns_reward(m) ? fabs(w->rewards[m->column]) : 1);
    }
    return MGRE_OK;
}

/* The jump into the cut counts here, since the chain does not know where it leads. */
static mgre_status walk(const struct job *job, struct walker *w, struct batch *batch,
                        mgre_error *err)
{
    const struct truncation *t = job->e->truncation;
    struct excursion_tally *tally = batch->tally;
    uint32_t source = draw_source(job, &batch->random);
    struct trajectory path = {job->settings, w->machine, t->coverage, .failed = false};
    for (size_t k = 0; k < job->width; k++) {
        const struct measure *m = k < FIRST_EARNED ? NULL : &job->e->measures[k - FIRST_EARNED];
        w->earned[k] = 0;
        w->counts[k] =
            m && measure_in(t->chain,
                            &(struct measure){m->kind == MEASURE_FLOW ? MEASURE_LABEL : MEASURE_UP,
                                              .column = m->column},
                            source) != 0;
    }
    TRY(truncation_leave(t, source, &w->cursor, w->key, &batch->random, err));
    TRY(trajectory_resume(&path, err));
    for (double jumps = 0; !path.failed; jumps++) {
        tally->work += job->jump_work;
        bool is_home = memcmp(machine_marking(w->machine), job->home,
                              t->space.markings.places * sizeof *job->home) == 0;
        tally->gets_stuck |= !is_home && path.exit == 0;
        tally->is_endless |= tally->gets_stuck || jumps > job->most_jumps;
        if (tally->is_endless)
            return MGRE_OK;
        TRY(earn(job, w, is_home ? 0 : 1 / path.exit, tally->of, err));
        if (is_home)
            return MGRE_OK;
        TRY(trajectory_jump(&path, &batch->random, err));
    }
    w->earned[EXCURSION_FAILS] = 1;
    return MGRE_OK;
}

static mgre_status run_batch(void *context, struct batch *batch, mgre_error *err)
{
    const struct job *job = context;
    const struct truncation *t = job->e->truncation;
    struct walker *w = batch->worker;
    struct excursion_tally *tally = batch->tally;
    for (; tally->runs < (double)batch->runs && !tally->is_endless &&
           tally->work <= job->e->allowed / LEAST_BATCHES;
         tally->runs++) {
        TRY(walk(job, w, batch, err));
        tally->work += t->work / t->chain->states;
        for (size_t k = 0; k < job->width; k++) {
            tally->of[k].sum += w->earned[k];
            tally->of[k].squares += w->earned[k] * w->earned[k];
            tally->of[k].most = fmax(tally->of[k].most, fabs(w->earned[k]));
        }
    }
    return MGRE_OK;
}

static void merge(void *context, const void *from)
{
    const struct job *job = context;
    const struct excursion_tally *tally = from;
    struct excursion_tally *total = job->total;
    total->runs += tally->runs;
    total->work += tally->work;
    total->is_endless |= tally->is_endless;
    total->gets_stuck |= tally->gets_stuck;
    for (size_t k = 0; k < job->width; k++)
        total->of[k] = (struct moments){total->of[k].sum + tally->of[k].sum,
                                        total->of[k].squares + tally->of[k].squares,
                                        fmax(total->of[k].most, tally->of[k].most),
                                        fmax(total->of[k].scale, tally->of[k].scale)};
}

static bool enough(void *context, size_t runs)
{
    (void)runs;
    const struct job *job = context;
    return job->total->is_endless || job->total->work >= job->e->allowed;
}

/* What a run would earn that is unlike those seen. */
static double unseen_size(const struct job *job, size_t k)
{
    const struct excursion_tally *total = job->total;
    if (k < FIRST_EARNED || counts_jumps(&job->e->measures[k - FIRST_EARNED]))
        return fmax(total->of[k].most, k != EXCURSION_TIME);
    double scale = fmax(total->of[k].scale, job->e->measures[k - FIRST_EARNED].beyond);
    const struct chain *chain = job->e->truncation->chain;
    for (uint32_t i = 0; i < chain->states; i++)
        scale = fmax(scale, fabs(measure_in(chain, &job->e->measures[k - FIRST_EARNED], i)));
    return fmax(total->of[k].most,
                (scale > 0 ? scale : 1) * total->of[EXCURSION_TIME].sum / total->runs);
}

static void report(const struct job *job)
{
    const struct excursion_tally *total = job->total;
    for (size_t k = 0; k < job->width; k++) {
        double mean = total->of[k].sum / total->runs;
        double variance = fmax(total->of[k].squares / total->runs - mean * mean, 0);
        double error = STANDARD_ERRORS * sqrt(variance / total->runs) +
                       UNSEEN * unseen_size(job, k) / total->runs;
        job->e->mean[k] = (mgre_estimate){mean, total->is_endless ? INFINITY : error};
    }
    job->e->gets_stuck |= total->gets_stuck;
    job->e->work += total->work;
}

mgre_status excursions_run(struct excursions *e, const mgre_settings *settings, mgre_error *err)
{
    const struct chain *chain = e->truncation->chain;
    struct pool pool = {0};
    size_t width = FIRST_EARNED + e->measure_count;
    size_t tally_size = sizeof(struct excursion_tally) + width * sizeof(struct moments);
    const struct net *net = machine_net(e->truncation->space.machine);
    struct job job = {e,
                      settings,
                      width,
                      WORK_PER_JUMP + (double)net->transitions.count / TRANSITIONS_PER_WORK +
                          net_sorting_work(net),
                      .flow = POOL_NEW(&pool, double, chain->states),
                      .home = POOL_NEW(&pool, int64_t, chain->markings.places),
                      .total = pool_array(&pool, 1, tally_size)};
    /* One that outlasts the stay within shows that the truncation is too small. */
    job.most_jumps = fmax(
        fmin(e->occupancy->jumps / e->occupancy->cut, MOST_RUN_WORK / job.jump_work), LEAST_JUMPS);
    mgre_status status = pool.failed ? NO_MEMORY(err) : MGRE_OK;
    double flow = 0;
    for (uint32_t i = 0; status == MGRE_OK && i < chain->states; i++) {
        double rate = chain->cut ? rate_at(chain->cut[i].rate, chain->coverage) : 0;
        job.flow[i] = flow += rate > 0 ? e->occupancy->time[i] * rate : 0;
    }
    memset(e->mean, 0, width * sizeof *e->mean);
    if (flow > 0) {
        markings_get(&chain->markings, e->home, job.home);
        struct monte_carlo plan = {.seed = SEED,
                                   .runs = MOST_RUNS,
                                   .batch_runs = BATCH_RUNS,
                                   .context = &job,
                                   .worker_size = sizeof(struct walker),
                                   .open = open_walker,
                                   .close = close_walker,
                                   .tally_size = tally_size,
                                   .run = run_batch,
                                   .merge = merge,
                                   .enough = enough};
        mgre_settings quiet = *settings;
        quiet.progress = NULL;
        quiet.log = NULL;
        status = monte_carlo_run(&plan, &quiet, err);
        if (status == MGRE_OK)
            report(&job);
    }
    pool_release(&pool);
    return status;
}
