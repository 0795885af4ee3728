/* Measures at each time, from plain runs that go on through down states. */
#include "study/simulation/simulation.h"

#include "math/monte_carlo.h"

enum {
    MOST_BATCHES = 256,
    SMALLEST_BATCH = 32
};

struct sampling {
    const struct simulation *s;
    const struct dynamics *system;
    const struct service *service;
    const double *reached;
    bool earns_at_once; /* a reward is earned on a transition that is not timed */
    struct moments *total;
};

struct sampler {
    struct process process;
    double *sums; /* so far, for each measure */
};

static void add_earnings(const struct sampling *g, const struct exits *exits, uint32_t reward,
                         double *value)
{
    for (size_t i = 0; i < exits->earning_count; i++)
        if (exits->earnings[i].number == reward)
            *value += rate_at(exits->earnings[i].rate, g->system->coverage);
}

static mgre_status observe(const struct sampling *g, struct process *p, const struct measure *m,
                           double *value, mgre_error *err)
{
    bool holds = m->kind == MEASURE_DOWN ? p->down : m->kind == MEASURE_UP && !p->down;
    *value = holds;
    if (p->failed || m->kind == MEASURE_UP || m->kind == MEASURE_DOWN ||
        m->kind == MEASURE_FAILURES)
        return MGRE_OK;
    if (!p->machine) {
        *value = measure_in(g->system->chain, m, (uint32_t)p->tokens[0]);
        return MGRE_OK;
    }
    if (m->kind == MEASURE_LABEL) {
        TRY(machine_label(p->machine, m->column, &holds, err));
        *value = holds;
        return MGRE_OK;
    }
    struct exits exits = {.itemizes = true};
    TRY(machine_reward(p->machine, m->column, value, err));
    if (g->earns_at_once)
        TRY(machine_expand(p->machine, &exits, err));
    add_earnings(g, &exits, m->column, value);
    return MGRE_OK;
}

/* What is earned on a transition changes with its rate, so it is taken at a random time. */
static mgre_status add_sojourn(const struct sampling *g, struct sampler *w, struct sojourn sojourn,
                               struct random *random, mgre_error *err)
{
    struct process *p = &w->process;
    double end = p->time;
    bool varies = g->system->ages && g->system->net.impulses.count && !p->failed;
    if (varies)
        TRY(process_advance(p, end - sojourn.length * random_uniform(random), err));
    for (size_t j = 0; j < g->service->count; j++) {
        const struct measure *m = &g->service->wanted[j].measure;
        struct exits exits = {.itemizes = true};
        double value;
        if (!m->cumulative)
            continue;
        TRY(observe(g, p, m, &value, err));
        w->sums[j] += value * sojourn.length;
        if (m->kind == MEASURE_REWARD && g->earns_at_once && sojourn.transition != NO_TRANSITION &&
            sojourn.rate == 0)
            TRY(machine_fire(p->machine, sojourn.transition, &exits, err));
        add_earnings(g, &exits, m->column, &w->sums[j]);
    }
    return varies ? process_advance(p, end, err) : MGRE_OK;
}

static mgre_status run_until(const struct sampling *g, struct sampler *w, double time,
                             size_t *jumps, struct random *random, mgre_error *err)
{
    struct process *p = &w->process;
    for (;; ++*jumps) {
        struct sojourn sojourn = {time - p->time, NO_TRANSITION, 0};
        TRY(simulation_check_jumps(g->s, *jumps, time, err));
        if (p->failed)
            p->time = time;
        else
            TRY(process_wait(p, random, time, &sojourn, err));
        TRY(add_sojourn(g, w, sojourn, random, err));
        if (sojourn.transition == NO_TRANSITION)
            return MGRE_OK;
        bool was_up = !p->down;
        TRY(process_fire(p, sojourn.transition, random, err));
        for (size_t j = 0; was_up && p->down && j < g->service->count; j++)
            w->sums[j] += g->service->wanted[j].measure.kind == MEASURE_FAILURES;
    }
}

static mgre_status run_once(const struct sampling *g, struct sampler *w, struct moments *sample,
                            struct random *random, mgre_error *err)
{
    size_t jumps = 0;
    TRY(process_start(&w->process, random, NULL, err));
    for (size_t j = 0; j < g->service->count; j++)
        w->sums[j] = 0;
    for (size_t t = 0; t < g->s->time_count; t++) {
        double time = g->reached[t];
        TRY(run_until(g, w, time, &jumps, random, err));
        for (size_t j = 0; j < g->service->count; j++) {
            const struct wanted *wanted = &g->service->wanted[j];
            bool is_mean = wanted_is_mean(wanted);
            double value = is_mean && time > 0 ? w->sums[j] / time : w->sums[j];
            if (!wanted->measure.cumulative || (is_mean && time == 0))
                TRY(observe(g, &w->process, &wanted->measure, &value, err));
            moments_add(sample++, value);
        }
    }
    return MGRE_OK;
}

static mgre_status open_sampler(void *context, void *opened, struct pool *pool, mgre_error *err)
{
    const struct sampling *g = context;
    struct sampler *w = opened;
    w->sums = POOL_NEW(pool, double, g->service->count);
    return w->sums ? process_open(&w->process, g->system, err) : NO_MEMORY(err);
}

static void close_sampler(void *context, void *opened)
{
    (void)context;
    process_close(&((struct sampler *)opened)->process);
}

static mgre_status run_batch(void *context, struct batch *batch, mgre_error *err)
{
    for (size_t run = 0; run < batch->runs; run++)
        TRY(run_once(context, batch->worker, batch->tally, &batch->random, err));
    return MGRE_OK;
}

static void merge_batch(void *context, const void *tally)
{
    const struct sampling *g = context;
    for (size_t i = 0; i < g->s->time_count * g->service->count; i++)
        moments_merge(&g->total[i], ((const struct moments *)tally)[i]);
}

static struct sampled sampled_of_sample(const struct wanted *wanted, struct moments sample,
                                        double time)
{
    const struct measure *m = &wanted->measure;
    if (m->kind == MEASURE_REWARD)
        return (struct sampled){sample.mean, interval_mean(sample)};
    if (m->kind == MEASURE_FAILURES && wanted_is_mean(wanted) && time == 0)
        return (struct sampled){NAN, {NAN, NAN}};
    if (!m->cumulative)
        return sampled_of_count(round(sample.mean * sample.count), sample.count);
    double one = m->kind == MEASURE_FAILURES && wanted_is_mean(wanted) ? 1 / time : 1;
    double most = m->kind == MEASURE_FAILURES ? interval_mean(sample).high * 2 + one : 1;
    return (struct sampled){sample.mean, interval_bounded_mean(sample, 0, most)};
}

mgre_status sample_measures(struct simulation *s, const struct dynamics *system,
                            struct service *service, const double *reached, mgre_error *err)
{
    size_t count = s->time_count * service->count;
    struct sampling g = {s, system, service, reached,
                         .total = POOL_NEW(&s->pool, struct moments, count)};
    if (!g.total)
        return NO_MEMORY(err);
    const struct net *net = &system->net;
    for (size_t i = 0; i < net->impulses.count; i++)
        g.earns_at_once |=
            net->transitions.item[net->impulses.item[i].transition].kind != TRANSITION_TIMED;
    struct monte_carlo plan = {.seed = s->effort.seed,
                               .first_stream = effort_streams(&s->effort),
                               .runs = s->effort.runs,
                               .batch_runs = s->effort.runs / MOST_BATCHES + SMALLEST_BATCH,
                               .context = &g,
                               .worker_size = sizeof(struct sampler),
                               .open = open_sampler,
                               .close = close_sampler,
                               .tally_size = count * sizeof(struct moments),
                               .run = run_batch,
                               .merge = merge_batch};
    TRY(monte_carlo_run(&plan, s->settings, err));
    for (size_t i = 0; i < count; i++)
        service->figures[i] = sampled_of_sample(&service->wanted[i % service->count], g.total[i],
                                                reached[i / service->count]);
    return MGRE_OK;
}
