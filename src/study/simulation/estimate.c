#include "study/simulation/estimate.h"

#include "base/settings.h"
#include "math/monte_carlo.h"

#define WORK_PER_RUN 500.0 /* firings, at most */
#define TRIAL_SHARE 0.02   /* of the work, for each way */
#define LARGEST_SHARE 0.05 /* of a sound estimate, in one run */
#define FORCING_MERIT                                                                              \
    4.0 /* it also sees what is too rare for a trial, and may cost so much more                    \
         */
#define WORK_FOR_RARE_LIVES 2 /* firings for each run */

enum {
    BATCHES = 256,     /* that the work makes */
    MOST_RUNS = 1000,  /* for each that was asked for */
    FEWEST_TRIALS = 4, /* with fewer, forced runs cost too much to give a sound estimate */
    ENOUGH_TRIALS = 30 /* with a score, to judge its variance */
};

struct tally {
    struct paired_moments sample; /* of the score and the time */
    double largest, scoring, work, rare_square;
    struct run worst;
};

struct estimation {
    const struct dynamics *system;
    struct run_plan plan;
    size_t runs;
    double most_work;
    struct tally total;
};

static void merge_worst(struct run *worst, const struct run *run)
{
    worst->time_away = fmax(worst->time_away, run->time_away);
    worst->unfinished |= run->unfinished;
    worst->stuck |= run->stuck;
    worst->failed |= run->failed;
}

static mgre_status add_run(struct tally *tally, struct runner *runner, const struct run_plan *plan,
                           struct random *random, mgre_error *err)
{
    struct run run;
    double before = runner->process.work;
    TRY(runner_run(runner, plan, random, &run, err));
    tally->work += runner->process.work - before + 1;
    merge_worst(&tally->worst, &run);
    double score = run.score[plan->score];
    paired_moments_merge(&tally->sample,
                         (struct paired_moments){{1, score, 0}, {1, run.score[SCORE_TIME], 0}, 0});
    tally->largest = fmax(tally->largest, score);
    tally->scoring += score > 0;
    tally->rare_square += run.rare_square;
    return MGRE_OK;
}

static bool is_spoilt(const struct tally *tally)
{
    return tally->worst.unfinished || tally->worst.stuck;
}

/* The square of the relative standard error. A cycle's score counts per unit of time. */
static double relative_variance(const struct estimation *e, const struct tally *tally)
{
    return e->plan.from ? ratio_relative_variance(tally->sample)
                        : relative_variance_of_mean(tally->sample.x);
}

static double largest_share(const struct tally *tally)
{
    return tally->largest / (tally->sample.x.mean * tally->sample.x.count);
}

static mgre_status try_runs(const struct estimation *e, struct effort *effort, double work,
                            struct tally *tally, mgre_error *err)
{
    struct random random = random_new(effort->seed, effort_streams(effort));
    struct runner runner;
    mgre_status status = runner_open(&runner, e->system, err);
    while (status == MGRE_OK && tally->work < work && !is_spoilt(tally))
        status = add_run(tally, &runner, &e->plan, &random, err);
    runner_close(&runner);
    return status;
}

/* The product of variance and work (Hammersley and Handscomb, 1964). */
static double inefficiency(const struct estimation *e, const struct tally *trial)
{
    return trial->scoring < ENOUGH_TRIALS || largest_share(trial) > 4 * LARGEST_SHARE
               ? INFINITY
               : relative_variance(e, trial) * trial->work;
}

static struct sampled sampled_of(double value, double relative, double share, double count)
{
    return (struct sampled){value, interval_skewed(value, relative, share, count)};
}

static struct estimate conclude(const struct estimation *e, const struct tally *tally)
{
    struct paired_moments sample = tally->sample;
    double share = largest_share(tally);
    return (struct estimate){
        sampled_of(sample.x.mean, relative_variance_of_mean(sample.x), share, sample.x.count),
        {sample.y.mean, interval_mean(sample.y)},
        sampled_of(sample.x.mean / sample.y.mean, ratio_relative_variance(sample), share,
                   sample.x.count),
        !is_spoilt(tally) && share <= LARGEST_SHARE && isfinite(relative_variance(e, tally)),
        tally->worst};
}

/* Natural runs must be much better, and must not fall short of what forced ones find. */
static bool prefers_natural(const struct estimation *e, const struct tally *natural,
                            const struct tally *forced)
{
    if (isinf(inefficiency(e, natural)))
        return natural->scoring > 0 && forced->sample.x.count < FEWEST_TRIALS;
    double seen = conclude(e, natural).score.range.high;
    return FORCING_MERIT * inefficiency(e, natural) < inefficiency(e, forced) &&
           !(conclude(e, forced).score.range.low > seen);
}

static mgre_status open_runner(void *context, void *runner, struct pool *pool, mgre_error *err)
{
    (void)pool;
    return runner_open(runner, ((struct estimation *)context)->system, err);
}

static void close_runner(void *context, void *runner)
{
    (void)context;
    runner_close(runner);
}

static mgre_status run_batch(void *context, struct batch *batch, mgre_error *err)
{
    const struct estimation *e = context;
    for (size_t i = 0; i < batch->runs && !is_spoilt(batch->tally); i++)
        TRY(add_run(batch->tally, batch->worker, &e->plan, &batch->random, err));
    return MGRE_OK;
}

static void merge_batch(void *context, const void *merged)
{
    struct tally *total = &((struct estimation *)context)->total;
    const struct tally *tally = merged;
    paired_moments_merge(&total->sample, tally->sample);
    total->largest = fmax(total->largest, tally->largest);
    total->work += tally->work;
    merge_worst(&total->worst, &tally->worst);
}

static bool is_enough(void *context, size_t runs)
{
    const struct estimation *e = context;
    bool is_still = e->total.work == (double)runs; /* no run has made a jump */
    return is_spoilt(&e->total) || is_still || e->total.work >= e->most_work ||
           (runs >= e->runs && relative_variance(e, &e->total) * (double)e->runs <= 1 &&
            largest_share(&e->total) <= LARGEST_SHARE);
}

mgre_status estimate_score(const struct dynamics *system, struct run_plan plan,
                           struct effort *effort, double share, struct estimate *estimate,
                           mgre_error *err)
{
    struct estimation e = {system, plan, effort->runs,
                           .most_work = share * WORK_PER_RUN * (double)effort->runs};
    struct tally trials[2] = {0};
    *estimate = (struct estimate){0};
    for (int forces = 0; forces <= 1; forces++) {
        e.plan.forces = forces;
        TRY(try_runs(&e, effort, TRIAL_SHARE * e.most_work, &trials[forces], err));
        merge_worst(&e.total.worst, &trials[forces].worst);
    }
    e.plan.forces = !prefers_natural(&e, &trials[0], &trials[1]);
    if (plan.forces && !e.plan.forces)
        return MGRE_OK;
    const struct tally *trial = &trials[e.plan.forces];
    double affordable = e.most_work / trial->work * trial->sample.x.count;
    struct monte_carlo runs = {
        .seed = effort->seed,
        .first_stream = effort_streams(effort),
        .runs = is_spoilt(&e.total) ? 0 : (size_t)fmin(MOST_RUNS * (double)e.runs, 0x1p52),
        .batch_runs = (size_t)(fmin(affordable / BATCHES, (double)e.runs / 8) + 1),
        .context = &e,
        .worker_size = sizeof(struct runner),
        .open = open_runner,
        .close = close_runner,
        .tally_size = sizeof(struct tally),
        .run = run_batch,
        .merge = merge_batch,
        .enough = is_enough};
    TRY(monte_carlo_run(&runs, system->settings, err));
    *estimate = conclude(&e, runs.runs ? &e.total : trial);
    estimate->worst = e.total.worst;
    estimate->is_sound &= runs.runs > 0;
    settings_log(system->settings, "simulated %.0f %s %s", e.total.sample.x.count,
                 e.plan.forces ? "forced" : "natural", plan.from ? "cycles" : "runs");
    return MGRE_OK;
}

mgre_status estimate_rare_square(const struct dynamics *system, struct run_plan plan,
                                 struct effort *effort, double *square, mgre_error *err)
{
    struct estimation e = {system, .plan = plan};
    struct tally trial = {0};
    e.plan.forces = true;
    TRY(try_runs(&e, effort, WORK_FOR_RARE_LIVES * ((double)effort->runs + 100), &trial, err));
    double mean = trial.sample.x.mean;
    *square =
        is_spoilt(&trial) ? INFINITY : trial.rare_square / trial.sample.x.count / (mean * mean);
    return MGRE_OK;
}
