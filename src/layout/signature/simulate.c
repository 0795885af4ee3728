/* Permutation Monte Carlo (Elperin, Gertsbakh and Lomonosov, 1991): the cells fail in random order,
 * and s(f) is estimated by the share of runs that outlast f faults. It is unbiased, and one set of
 * runs serves every time and coverage. signature.c gives the intervals. */
#include "layout/layout.h"

#include "base/error.h"
#include "base/settings.h"
#include "math/monte_carlo.h"

#include <math.h>
#include <stdatomic.h>

/* Costs are in nanoseconds on one core. */
#define USUAL_RUNS 250000 /* enough for +-0.002 at any time */
#define USUAL_COST 1e10   /* of all runs, unless the user gives their number */
#define LONGEST_RUN 5e9   /* likewise, of one */
#define FEWEST_RUNS 10    /* for an interval that says anything */
#define PILOT_RUNS 8      /* to measure the cost of a run */
#define BATCH_COST 1e6    /* far above that of handing out a batch */
#define CACHED_CELLS 3e5  /* about what the caches hold */
#define MEMORY_COST 80    /* of a fault in any other cell */

struct worker {
    void *trial;
    uint32_t *order; /* each cell at its own place, between runs */
};

struct simulation {
    const struct layout *layout;
    size_t horizon;
    uint64_t seed;
    size_t runs, pilot_runs;
    atomic_uint *losses; /* [(level - 1) * cells + f]: runs in which fault f + 1 ended the level */
};

static void record_loss(const struct simulation *c, size_t level, size_t survived)
{
    atomic_fetch_add_explicit(&c->losses[(level - 1) * c->layout->cells + survived], 1,
                              memory_order_relaxed);
}

/* A run has a random stream of its own, so it does not matter who makes it. Returns its faults; if
 * they are `most`, it was cut short. */
static uint32_t run_once(const struct simulation *c, const struct worker *worker, size_t run,
                         uint32_t most)
{
    const struct fault_trial *trial = &c->layout->trial;
    uint32_t cells = (uint32_t)c->layout->cells;
    uint32_t *order = worker->order;
    struct random random = random_new(c->seed, run);
    uint32_t faults = 0;
    uint32_t level = trial->reset(worker->trial);
    for (; faults < most && level >= (faults <= c->horizon ? 1 : c->layout->need); faults++) {
        uint32_t pick = faults + random_below(&random, cells - faults);
        uint32_t cell = order[pick];
        order[pick] = order[faults];
        order[faults] = cell;
        if (trial->add_fault(worker->trial, cell) < level)
            record_loss(c, level--, faults);
    }
    while (level > 0 && faults < most)
        record_loss(c, level--, faults - 1);
    for (uint32_t f = 0; f < faults; f++) {
        uint32_t cell = order[f];
        order[cell < faults ? f : cell] = cell; /* undoes the shuffle without a branch */
        order[f] = f;
    }
    return faults;
}

static mgre_status open_worker(void *context, void *opened, struct pool *pool, mgre_error *err)
{
    const struct layout *layout = ((const struct simulation *)context)->layout;
    struct worker *worker = opened;
    worker->trial = layout->trial.open(layout->model, pool);
    worker->order = POOL_NEW(pool, uint32_t, layout->cells);
    if (pool->failed)
        return NO_MEMORY(err);
    for (uint32_t cell = 0; cell < layout->cells; cell++)
        worker->order[cell] = cell;
    return MGRE_OK;
}

static mgre_status run_batch(void *context, struct batch *batch, mgre_error *err)
{
    (void)err;
    const struct simulation *c = context;
    for (size_t run = 0; run < batch->runs; run++)
        run_once(c, batch->worker, c->pilot_runs + batch->first + run, UINT32_MAX);
    return MGRE_OK;
}

/* The first runs tell the cost of one. No clock is read, so a seed always gives the same. */
static mgre_status run_pilot(struct simulation *c, struct pool *pool, struct monte_carlo *plan,
                             mgre_error *err)
{
    struct worker worker;
    TRY(open_worker(c, &worker, pool, err));
    const struct fault_trial *trial = &c->layout->trial;
    double uncached = fmax(0, 1 - CACHED_CELLS / (double)c->layout->cells);
    double each = trial->fault_cost + uncached * MEMORY_COST;
    uint32_t most = c->runs ? UINT32_MAX : (uint32_t)ceil(LONGEST_RUN / each);
    double cost = 0;
    size_t pilot = 0;
    do {
        uint32_t faults = run_once(c, &worker, pilot++, most);
        if (faults == most)
            return FAIL(err, MGRE_ELIMIT,
                        "even one run of a simulation would take long; try --method bounds, or "
                        "insist with --runs");
        cost += faults * each + trial->bytes / 16;
    } while (pilot < PILOT_RUNS && pilot != c->runs && cost < USUAL_COST / 100);
    cost /= (double)pilot;
    if (c->runs == 0) {
        double runs = fmax(FEWEST_RUNS, fmin(USUAL_RUNS, USUAL_COST / cost));
        double unit = pow(10, floor(log10(runs)) - 1);
        c->runs = (size_t)(floor(runs / unit) * unit);
    }
    c->pilot_runs = pilot;
    plan->runs = c->runs - pilot;
    plan->batch_runs = (size_t)ceil(BATCH_COST / cost);
    return MGRE_OK;
}

static mgre_status summarise(const struct simulation *c, struct signature *s, mgre_error *err)
{
    size_t cells = c->layout->cells;
    *s = (struct signature){cells, cells, c->layout->top, c->layout->need, .runs = (double)c->runs};
    while (c->losses[s->length - 1] == 0)
        s->length--;
    TRY(signature_open(s, err));
    s->share[s->top * s->length] = s->runs;
    for (size_t f = 1; f < s->length; f++) {
        double arrived = 0;
        for (size_t level = s->top; level > 0; level--) {
            double left = c->losses[(level - 1) * cells + f - 1];
            s->share[level * s->length + f] = s->share[level * s->length + f - 1] + arrived - left;
            arrived = left;
        }
        s->share[f] = s->share[f - 1] + arrived;
    }
    signature_finish(s);
    return MGRE_OK;
}

mgre_status layout_simulate(const struct layout *layout, size_t horizon, size_t runs, uint64_t seed,
                            const mgre_settings *settings, struct signature *signature,
                            mgre_error *err)
{
    if (runs > INT32_MAX)
        return FAIL(err, MGRE_EARGUMENT, "--runs may be at most %ld", (long)INT32_MAX);
    double shared = (double)layout->cells * layout->top * sizeof(atomic_uint);
    double each = (double)layout->cells * sizeof(uint32_t) + layout->trial.bytes;
    TRY(memory_check(shared + each, "the simulation", err));
    struct simulation c = {layout, horizon, seed, .runs = runs};
    struct monte_carlo plan = {.context = &c,
                               .worker_size = sizeof(struct worker),
                               .worker_memory = each,
                               .open = open_worker,
                               .run = run_batch};
    struct pool pool = {0};
    c.losses = memory_array(layout->cells * layout->top, sizeof *c.losses);
    mgre_status status = c.losses ? run_pilot(&c, &pool, &plan, err) : NO_MEMORY(err);
    pool_release(&pool);
    if (status == MGRE_OK)
        status = monte_carlo_run(&plan, settings, err);
    if (status == MGRE_OK) {
        settings_log(settings, "simulated %zu random orders of faults", c.runs);
        status = summarise(&c, signature, err);
    }
    memory_free(c.losses);
    return status;
}
