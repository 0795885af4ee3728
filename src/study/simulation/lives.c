/* The MTTF and the reliability.
 *
 * Short lives are followed to their end. Long ones consist of many cycles between regenerations,
 * and from home the MTTF is the mean length of a cycle over the chance that it fails (Goyal,
 * Shahabuddin, Heidelberger, Nicola and Glynn, 1992). Such a life is exponential but for the time
 * that one cycle spends away from home (Keilson, 1979). */
#include "study/simulation/simulation.h"

#include "math/monte_carlo.h"

#include <string.h>

#define LEAST_CYCLES 50  /* in a life, for it to count as long */
#define FAR 100          /* times the time away: the exponential law then holds to 1% */
#define MINOR_SQUARE 0.5 /* of the square of the MTTF: what rare lives may add to the variance */
#define SELDOM 30        /* runs: with fewer of a kind, Student's interval fails */

enum {
    SMALLEST_BATCH = 32,
    MOST_BATCHES = 4096,

    /* Lives are followed to their end, unless a trial run or a later one shows that some are too
     * long. Then the runs share a budget of jumps. */
    TRIAL_RUNS = 16,
    SHARED_JUMPS = 20000000
};

struct life {
    double time;  /* infinite if it came to a working state that has no exit */
    bool stopped; /* it still worked at that time */
};

struct life_tally {
    struct moments lives; /* the finite ones */
    size_t stopped, endless, cut;
};

struct life_worker {
    struct process process;
    size_t *outlived; /* entry k: how many runs outlived just the k earliest times */
};

struct life_study {
    struct simulation *s;
    const struct dynamics *system;
    struct lives *result;
    size_t time_count; /* of those that the runs must reach */
    size_t max_jumps;
    bool hopeful; /* that every life ends, so one that does not ends the attempt */

    struct life_tally total;
    size_t *outlived; /* summed over the workers */
};

/* Plain runs */

/* Follows one life to its end, or until it has both passed `horizon` and made `enough_jumps`. */
static mgre_status live(const struct simulation *s, struct process *p, struct random *random,
                        double horizon, size_t enough_jumps, struct life *life, mgre_error *err)
{
    TRY(process_start(p, random, NULL, err));
    for (size_t jumps = 0; !p->failed && (jumps < enough_jumps || !time_before(horizon, p->time));
         jumps++) {
        struct sojourn sojourn;
        if (jumps >= enough_jumps)
            TRY(simulation_check_jumps(s, jumps, horizon, err));
        TRY(process_wait(p, random, INFINITY, &sojourn, err));
        if (sojourn.transition == NO_TRANSITION)
            break;
        TRY(process_fire(p, sojourn.transition, random, err));
    }
    *life = (struct life){p->time, !p->failed && isfinite(p->time)};
    return MGRE_OK;
}

static size_t times_before(const struct life_study *l, double time)
{
    size_t low = 0;
    for (size_t high = l->time_count; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (time_before(l->s->times[middle], time))
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static mgre_status open_worker(void *context, void *opened, struct pool *pool, mgre_error *err)
{
    const struct life_study *l = context;
    struct life_worker *worker = opened;
    worker->outlived = POOL_NEW(pool, size_t, l->time_count + 1);
    return worker->outlived ? process_open(&worker->process, l->system, err) : NO_MEMORY(err);
}

static void close_worker(void *context, void *opened)
{
    struct life_study *l = context;
    struct life_worker *worker = opened;
    for (size_t k = 0; worker->outlived && k <= l->time_count; k++)
        l->outlived[k] += worker->outlived[k];
    process_close(&worker->process);
}

static mgre_status run_batch(void *context, struct batch *batch, mgre_error *err)
{
    const struct life_study *l = context;
    struct life_worker *worker = batch->worker;
    struct life_tally *tally = batch->tally;
    double horizon = l->time_count ? l->s->times[l->time_count - 1] : 0;
    for (size_t run = 0; run < batch->runs; run++) {
        struct life life;
        TRY(live(l->s, &worker->process, &batch->random, horizon, l->max_jumps, &life, err));
        if (life.stopped && l->hopeful)
            return FAIL(err, MGRE_ELIMIT, "a life is too long to follow");
        worker->outlived[times_before(l, life.time)]++;
        tally->stopped += life.stopped;
        tally->cut += worker->process.cut;
        if (isinf(life.time))
            tally->endless++;
        else
            moments_add(&tally->lives, life.time);
    }
    return MGRE_OK;
}

static void merge_batch(void *context, const void *merged)
{
    struct life_tally *total = &((struct life_study *)context)->total;
    const struct life_tally *tally = merged;
    moments_merge(&total->lives, tally->lives);
    total->stopped += tally->stopped;
    total->endless += tally->endless;
    total->cut += tally->cut;
}

static mgre_status run_all(struct life_study *l, mgre_error *err)
{
    const struct effort *effort = &l->s->effort;
    l->total = (struct life_tally){0};
    memset(l->outlived, 0, (l->time_count + 1) * sizeof *l->outlived);
    struct monte_carlo plan = {.seed = effort->seed,
                               .first_stream = 1, /* 0 is that of the trial runs */
                               .runs = effort->runs,
                               .batch_runs = effort->runs / MOST_BATCHES + SMALLEST_BATCH,
                               .context = l,
                               .worker_size = sizeof(struct life_worker),
                               .open = open_worker,
                               .close = close_worker,
                               .tally_size = sizeof(struct life_tally),
                               .run = run_batch,
                               .merge = merge_batch};
    return monte_carlo_run(&plan, l->s->settings, err);
}

/* Chooses max_jumps. */
static mgre_status run_within_reason(struct life_study *l, mgre_error *err)
{
    struct process process;
    struct random random = random_new(l->s->effort.seed, 0);
    struct life life = {0};
    mgre_status status = process_open(&process, l->system, err);
    for (int run = 0; run < TRIAL_RUNS && status == MGRE_OK && !life.stopped; run++)
        status = live(l->s, &process, &random, 0, TRIAL_JUMPS, &life, err);
    process_close(&process);
    TRY(status);
    if (!life.stopped) {
        l->hopeful = true;
        l->max_jumps = AMPLE_JUMPS;
        status = run_all(l, err);
        if (status != MGRE_ELIMIT)
            return status;
        l->hopeful = false;
    }
    size_t share = SHARED_JUMPS / l->s->effort.runs + 1;
    l->max_jumps = share < AMPLE_JUMPS ? share : AMPLE_JUMPS;
    return run_all(l, err);
}

/* The MTTF from whole lives */

/* Lives that are too rare for the runs may still be so long that they matter. */
static mgre_status allow_for_rare_lives(struct life_study *l, mgre_error *err)
{
    struct simulation *s = l->s;
    struct run_plan plan = {.score = SCORE_TIME,
                            .end = INFINITY,
                            .most_jumps = AMPLE_JUMPS / 10,
                            .rare = fmin(SELDOM / (double)s->effort.runs, RARE_SHARE / 4)};
    double square;
    TRY(estimate_rare_square(l->system, plan, &s->effort, &square, err));
    if (!(square > MINOR_SQUARE))
        return MGRE_OK;
    struct estimate forced;
    TRY(estimate_score(l->system, plan, &s->effort, 1, &forced, err));
    if (forced.worst.stuck) {
        l->result->mttf = (struct sampled){INFINITY, {INFINITY, INFINITY}};
        table_note(s->table, "a rare path leads to a working state with no exit, so the MTTF is "
                             "infinite");
    } else if (forced.is_sound) {
        l->result->mttf = forced.score;
    } else {
        table_note(s->table, "the interval of the MTTF may be too low: some lives are too rare for "
                             "these runs, but very long; raise --runs, or use 'mgre mttf'");
    }
    return MGRE_OK;
}

/* A stopped run counts with the time that it reached, which is too short by an unknown amount. */
static mgre_status mttf_from_lives(struct life_study *l, mgre_error *err)
{
    TRY(l->max_jumps ? run_all(l, err) : run_within_reason(l, err));
    const struct life_tally *total = &l->total;
    struct sampled *mttf = &l->result->mttf;
    *mttf = (struct sampled){total->lives.mean, interval_mean(total->lives)};
    if (total->endless) {
        *mttf = (struct sampled){INFINITY, {INFINITY, INFINITY}};
        table_note(l->s->table,
                   "%zu of the runs came to a working state with no exit, so the MTTF is "
                   "infinite",
                   total->endless);
    } else if (total->stopped) {
        mttf->range.high = INFINITY;
        l->result->is_lower_bound = true;
        table_note(l->s->table,
                   "the MTTF is only a lower bound: %zu of the runs still worked after %zu "
                   "jumps; raise --max-jumps, or use 'mgre mttf'",
                   total->stopped, l->max_jumps);
    } else {
        return allow_for_rare_lives(l, err);
    }
    return MGRE_OK;
}

/* The MTTF from cycles */

/* With the chance `early` of failing on the way home, and then the rate of failure. */
static double unreliability_after(double early, double rate, double time)
{
    return early - (1 - early) * expm1(-rate * time);
}

static void use_exponential_law(struct life_study *l, struct sampled early, struct sampled rate,
                                double away)
{
    for (; l->time_count && l->s->times[l->time_count - 1] > FAR * away; l->time_count--) {
        size_t t = l->time_count - 1;
        double time = l->s->times[t];
        l->result->unreliability[t] =
            (struct sampled){unreliability_after(early.value, rate.value, time),
                             {unreliability_after(early.range.low, rate.range.low, time - away),
                              unreliability_after(early.range.high, rate.range.high, time + away)}};
        l->result->reliability[t] = sampled_complement(l->result->unreliability[t]);
    }
}

static mgre_status mttf_from_cycles(struct life_study *l, const struct regeneration *r, bool *found,
                                    mgre_error *err)
{
    struct run_plan plan = {SCORE_FAILURES, &r->home, r, .end = INFINITY,
                            .most_jumps = TRIAL_JUMPS};
    struct estimate cycle, way_home;
    TRY(estimate_score(l->system, plan, &l->s->effort, 1, &cycle, err));
    if (!cycle.is_sound)
        return MGRE_OK;
    plan.from = NULL;
    TRY(estimate_score(l->system, plan, &l->s->effort, 0.1, &way_home, err));
    struct sampled early = way_home.worst.failed ? way_home.score : (struct sampled){0};
    struct sampled rate = cycle.per_time, time = way_home.time;
    if (way_home.worst.unfinished || way_home.worst.stuck)
        return MGRE_OK;
    early.range.high = fmin(early.range.high, 1);
    l->result->mttf = (struct sampled){time.value + (1 - early.value) / rate.value,
                                       {time.range.low + (1 - early.range.high) / rate.range.high,
                                        time.range.high + (1 - early.range.low) / rate.range.low}};
    use_exponential_law(l, early, rate,
                        fmax(cycle.worst.time_away, way_home.worst.time_away) + r->origin +
                            r->period);
    *found = true;
    return l->time_count ? run_all(l, err) : MGRE_OK;
}

static mgre_status find_mttf(struct life_study *l, struct dynamics *system, mgre_error *err)
{
    struct regeneration r = {0};
    struct random random = random_new(l->s->effort.seed, effort_streams(&l->s->effort));
    bool found = false;
    mgre_status status = regeneration_find(&r, system, simulation_trial_jumps(l->s), &random, err);
    bool is_long = r.returns >= LEAST_CYCLES * fmax(r.endings, 1);
    if (status == MGRE_OK && is_long && !l->max_jumps && !(system->chain && system->chain->cut))
        status = mttf_from_cycles(l, &r, &found, err);
    snapshot_release(&r.home);
    return status == MGRE_OK && !found ? mttf_from_lives(l, err) : status;
}

/* Reliability */

static mgre_status find_reliability(struct life_study *l, mgre_error *err)
{
    struct lives *result = l->result;
    double runs = (double)l->s->effort.runs;
    double failed = 0;
    size_t rare = 0;
    for (size_t t = 0; t < l->time_count; t++) {
        failed += (double)l->outlived[t];
        result->reliability[t] = sampled_of_count(runs - failed, runs);
        result->unreliability[t] = sampled_of_count(failed, runs);
        rare += failed < RARE_SHARE * runs;
    }
    for (size_t t = rare; t-- > 0;) {
        struct run_plan plan = {SCORE_FAILURES, .end = l->s->times[t]};
        bool improved;
        TRY(simulation_improve(l->s, l->system, plan, 1, rare, &result->unreliability[t], &improved,
                               err));
        struct sampled *f = &result->unreliability[t]; /* it is no higher than at a later time */
        if (!improved && t + 1 < l->s->time_count && f->value <= f[1].range.high)
            f->range.high = fmin(f->range.high, f[1].range.high);
        if (improved || t + 1 < l->s->time_count)
            result->reliability[t] = sampled_complement(result->unreliability[t]);
    }
    return MGRE_OK;
}

mgre_status simulate_lives(struct simulation *s, struct dynamics *system, struct lives *lives,
                           mgre_error *err)
{
    struct life_study l = {s, system, lives, s->time_count, .max_jumps = s->max_jumps};
    l.outlived = POOL_NEW(&s->pool, size_t, s->time_count + 1);
    lives->reliability = POOL_NEW(&s->pool, struct sampled, s->time_count);
    lives->unreliability = POOL_NEW(&s->pool, struct sampled, s->time_count);
    if (s->pool.failed)
        return NO_MEMORY(err);
    TRY(find_mttf(&l, system, err));
    if (l.total.cut)
        table_note(s->table,
                   "%zu of the runs left the pruned chain, and count as failed there; "
                   "simulate the net instead",
                   l.total.cut);
    return find_reliability(&l, err);
}
