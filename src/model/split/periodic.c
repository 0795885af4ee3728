/* Integrals over time for parts that follow calendars of their own. Such parts may move in step, so
 * their averages do not multiply: the circuit is integrated between the ends of their pieces.
 *
 * Once every part repeats, one common period gives all the rest. If that is too long, the rest is
 * the circuit at the parts' means, plus a remainder of second order in their swings. That is
 * averaged over random times, as a residual of control variates (Glasserman, 2003, ch. 4). */
#include "base/flush.h"
#include "base/jobs.h"
#include "base/settings.h"
#include "math/panels.h"
#include "math/random.h"
#include "model/split/profile.h"

#include <string.h>

/* In evaluations of one figure of one part, which take about 20 ns. `solve` finds the MTTF unasked,
 * so that has less. */
#define MOST_WORK 2e9
#define PERIOD_WORK 2e8 /* for a common period, where sampling is the other way */
#define SAMPLING_WORK 2e7
#define POINTS_PER_CELL 24.0

#define SAMPLED_PERIODS 0x1p20 /* the long run is sampled over so many of the longest */
#define DEVIATIONS 4.0         /* in the error of a sample's mean */

enum {
    MOST_PIECES = 1 << 20, /* of all classes */
    PIECES_TO_OUTLIVE = 1 << 14,
    FIRST_SAMPLES = 1 << 12
};

struct periodic {
    struct split *s;
    const uint32_t *outputs;
    size_t width;
    double horizon;
    size_t ends;  /* times asked for, which share the work */
    bool is_life; /* the one output is the reliability */

    struct profile *profiles; /* by class; without a `class` if it is not used */
    mgre_estimate **figures;  /* likewise, with room for four times as many */
    size_t most_pieces;
    double work;   /* at one time */
    double origin; /* of the integral at hand */

    /* From `settled` on, every part repeats. That is infinite if one does not. */
    double settled, period, longest, decay;
    struct pool pool;
};

/* The profiles */

static mgre_status build_one(void *context, unsigned worker, size_t job, mgre_error *err)
{
    (void)worker;
    struct periodic *p = context;
    struct profile *profile = &p->profiles[job];
    if (!profile->class)
        return MGRE_OK;
    profile->class->model->settings.threads = 1;
    return profile_build(profile, p->horizon, p->most_pieces, err);
}

static bool choose_figures(struct periodic *p)
{
    struct split *s = p->s;
    bool *needed = POOL_NEW(&p->pool, bool, s->circuit.count);
    bool **is_used = POOL_NEW(&p->pool, bool *, s->classes.count);
    if (p->pool.failed)
        return false;
    for (size_t j = 0; j < p->width; j++)
        needed[p->outputs[j]] = true;
    circuit_mark_inputs(&s->circuit, needed);
    for (const struct part *part = s->parts; part < s->parts + s->part_count; part++) {
        const struct part_class *c = &s->classes.item[part->class];
        uint32_t count = c->is_used ? figure_count(s, c) : 0;
        if (count && !is_used[part->class]) {
            is_used[part->class] = POOL_NEW(&p->pool, bool, count);
            p->figures[part->class] = POOL_NEW(&p->pool, mgre_estimate, 4 * (size_t)count);
            p->profiles[part->class] = (struct profile){
                s, c, is_used[part->class],
                .may_decay = p->is_life && s->mixed.count == 0 && c->may_fail && count == 2};
            p->work += count;
        }
        for (uint32_t f = 0; f < count && !p->pool.failed; f++)
            is_used[part->class][f] |= needed[part->first_slot + f];
    }
    p->work += (double)s->circuit.product_count / 4;
    return !p->pool.failed;
}

static mgre_status begin(struct periodic *p, mgre_error *err)
{
    struct split *s = p->s;
    p->profiles = POOL_NEW(&p->pool, struct profile, s->classes.count);
    p->figures = POOL_NEW(&p->pool, mgre_estimate *, s->classes.count);
    if (!choose_figures(p))
        return NO_MEMORY(err);
    p->most_pieces = (p->is_life ? PIECES_TO_OUTLIVE : MOST_PIECES) / s->classes.count + 200;
    s->model->estimated = true;
    struct jobs jobs = {s->classes.count, "solving the parts", p, build_one, NULL};
    TRY(jobs_run(&jobs, &s->model->settings, err));
    for (const struct part *part = s->parts; part < s->parts + s->part_count; part++) {
        const struct profile *own = &p->profiles[part->class];
        if (!own->class)
            continue;
        p->settled = own->repeats ? fmax(p->settled, own->end - own->period) : INFINITY;
        p->decay += own->decay;
        p->longest = fmax(p->longest, own->period);
        if (own->period > 0 && isfinite(p->period))
            p->period = p->period > 0 ? common_period(p->period, own->period) : own->period;
    }
    return MGRE_OK;
}

static mgre_status end(struct periodic *p, mgre_status status)
{
    for (size_t i = 0; p->profiles && i < p->s->classes.count; i++)
        profile_release(&p->profiles[i]);
    pool_release(&p->pool);
    return status;
}

static void run_circuit(const struct periodic *p)
{
    struct split *s = p->s;
    for (const struct part *part = s->parts; part < s->parts + s->part_count; part++)
        for (uint32_t f = 0; f < p->profiles[part->class].figures; f++)
            s->circuit.slot[part->first_slot + f] = p->figures[part->class][f];
    circuit_evaluate(&s->circuit);
}

/* Integration */

static mgre_status evaluate(void *context, const double *times, size_t count, mgre_estimate *values,
                            mgre_error *err)
{
    (void)err;
    const struct periodic *p = context;
    unsigned mode = flush_begin();
    for (size_t t = 0; t < count; t++) {
        for (size_t i = 0; i < p->s->classes.count; i++)
            if (p->profiles[i].class)
                profile_at(&p->profiles[i], p->origin + times[t], p->figures[i]);
        run_circuit(p);
        for (size_t j = 0; j < p->width; j++)
            *values++ = p->s->circuit.slot[p->outputs[j]];
    }
    flush_end(mode);
    return MGRE_OK;
}

/* A cell ends where a piece of any part does. */
static double cell_end(const struct periodic *p, double time)
{
    double next = INFINITY;
    for (size_t i = 0; i < p->s->classes.count; i++)
        if (p->profiles[i].class)
            next = fmin(next, profile_after(&p->profiles[i], time));
    return next;
}

static bool is_within(const struct periodic *p, double from, double to, double work)
{
    for (; time_before(from, to) && work > 0 && isfinite(to); from = cell_end(p, from))
        work -= POINTS_PER_CELL * p->work;
    return work > 0 && isfinite(to);
}

/* Adds the integrals over [from, to] to `sums`. */
static mgre_status add_integrals(struct periodic *p, double from, double to, mgre_estimate *sums,
                                 mgre_error *err)
{
    enum {
        CELLS = 256 /* at once */
    };
    double ends[CELLS];
    mgre_estimate *integrals = memory_array(CELLS * p->width, sizeof *integrals);
    struct integrand f = {p->width, INFINITY, evaluate, .context = p};
    mgre_status status = integrals ? MGRE_OK : NO_MEMORY(err);
    while (status == MGRE_OK && time_before(from, to)) {
        size_t count = 0;
        for (p->origin = from; count < CELLS && time_before(from, to); count++) {
            from = fmin(cell_end(p, from), to);
            ends[count] = from - p->origin;
        }
        status = panels_integrate(&f, ends, count, p->s->model->settings.tolerance, integrals, err);
        for (size_t j = 0; j < p->width; j++) {
            sums[j].value += integrals[(count - 1) * p->width + j].value;
            sums[j].error += integrals[(count - 1) * p->width + j].error;
        }
    }
    memory_free(integrals);
    return status;
}

/* Sampling */

struct moments {
    double sum, squares;
};

struct residual {
    mgre_estimate centre; /* the output at the parts' means */
    double *slope;        /* by slot */
    struct moments rest, linear;
};

static void observe(struct moments *m, double x)
{
    m->sum += x;
    m->squares += x * x;
}

static mgre_estimate mean_of(struct moments m, double count)
{
    double mean = m.sum / count;
    return (mgre_estimate){mean,
                           DEVIATIONS * sqrt(fmax(m.squares / count - mean * mean, 0) / count)};
}

/* The linear term has the mean 0. A sample that says otherwise has missed something brief. */
static mgre_estimate estimate_of(const struct residual *r, double count)
{
    mgre_estimate rest = mean_of(r->rest, count);
    mgre_estimate linear = mean_of(r->linear, count);
    double missed = fabs(linear.value) > 2 * linear.error ? fabs(linear.value) : 0;
    return (mgre_estimate){r->centre.value + rest.value, r->centre.error + rest.error + missed};
}

/* What turns the integral over one period into the mean over all. */
static double per_period(const struct periodic *p, double period)
{
    return p->decay > 0 ? -p->decay / expm1(-p->decay * period) : 1 / period;
}

static void scale_figures(const struct periodic *p, size_t class, double factor)
{
    for (uint32_t f = 0; f < p->profiles[class].figures; f++) {
        p->figures[class][f].value *= factor;
        p->figures[class][f].error *= factor;
    }
}

/* The times of a sample: even over so long a stretch, or else weighted by the decay of all parts.
 */
struct span {
    double from, length;
};

/* Each part's figures are freed of their own decay. */
static void take_mean(const struct periodic *p, size_t class, struct span span)
{
    const struct profile *own = &p->profiles[class];
    mgre_estimate *mean = p->figures[class];
    mgre_estimate *rest = mean + 2 * (size_t)own->figures;
    if (own->period == 0) {
        profile_at(own, span.from, mean);
        return;
    }
    profile_integrate(own, span.from, span.from + own->period, p->decay - own->decay, mean);
    if (isinf(span.length)) {
        scale_figures(p, class, per_period(p, own->period));
        return;
    }
    double whole = floor(span.length / own->period);
    double from = p->settled + fmod(span.from - p->settled, own->period);
    profile_integrate(own, from, from + (span.length - whole * own->period), 0, rest);
    for (uint32_t f = 0; f < own->figures; f++)
        mean[f] = (mgre_estimate){(whole * mean[f].value + rest[f].value) / span.length,
                                  (whole * mean[f].error + rest[f].error) / span.length};
}

static void take_sample(struct periodic *p, struct span span, struct random *random,
                        const mgre_estimate *means, struct residual *residuals)
{
    struct split *s = p->s;
    double u = random_uniform(random);
    double time = p->decay > 0
                      ? -log(u) / p->decay
                      : u * (isinf(span.length) ? SAMPLED_PERIODS * p->longest : span.length);
    for (size_t i = 0; i < s->classes.count; i++) {
        if (p->profiles[i].class)
            profile_at(&p->profiles[i], span.from + time, p->figures[i]);
        if (p->profiles[i].decay > 0)
            scale_figures(p, i, exp(p->profiles[i].decay * time));
    }
    run_circuit(p);
    const struct part *last = &s->parts[s->part_count - 1];
    size_t inputs = last->first_slot + figure_count(s, &s->classes.item[last->class]);
    for (struct residual *r = residuals; r < residuals + p->width; r++) {
        double linear = 0;
        for (size_t k = s->parts->first_slot; k < inputs; k++)
            linear += r->slope[k] * (s->circuit.slot[k].value - means[k].value);
        observe(&r->linear, linear);
        observe(&r->rest,
                s->circuit.slot[p->outputs[r - residuals]].value - r->centre.value - linear);
    }
}

static mgre_status sample_means(struct periodic *p, struct span span, double work,
                                mgre_estimate *results, mgre_error *err)
{
    struct circuit *circuit = &p->s->circuit;
    struct residual *residuals = POOL_NEW(&p->pool, struct residual, p->width);
    mgre_estimate *means = POOL_NEW(&p->pool, mgre_estimate, circuit->count);
    double *slopes = POOL_NEW(&p->pool, double, p->width * circuit->count);
    if (p->pool.failed)
        return NO_MEMORY(err);
    for (size_t i = 0; i < p->s->classes.count; i++)
        if (p->profiles[i].class)
            take_mean(p, i, span);
    run_circuit(p);
    memcpy(means, circuit->slot, circuit->count * sizeof *means);
    for (size_t j = 0; j < p->width; j++) {
        residuals[j] =
            (struct residual){means[p->outputs[j]], .slope = slopes + j * circuit->count};
        residuals[j].slope[p->outputs[j]] = 1;
        circuit_differentiate(circuit, residuals[j].slope);
    }
    struct random random = random_new(1, 0);
    size_t count = 0;
    for (bool is_met = false; !is_met && (count == 0 || (double)count * p->work < work);) {
        for (size_t k = 0; k < FIRST_SAMPLES; k++, count++)
            take_sample(p, span, &random, means, residuals);
        is_met = true;
        for (size_t j = 0; j < p->width; j++) {
            results[j] = estimate_of(&residuals[j], (double)count);
            is_met &= results[j].error <= p->s->model->settings.tolerance * fabs(results[j].value);
        }
    }
    p->s->is_sampled = true;
    settings_log(&p->s->model->settings,
                 "the parts have no common period within reach: sampled %zu times", count);
    return MGRE_OK;
}

/* The mean of the outputs from `settled` on; with a decay, their integral times that. */
static mgre_status find_rest(struct periodic *p, mgre_estimate *results, mgre_error *err)
{
    double period = p->period > 0 ? p->period : p->decay > 0 ? 1 / p->decay : 1 + p->settled;
    double work = p->s->model->tolerance_given ? MOST_WORK
                  : p->is_life                 ? SAMPLING_WORK
                                               : PERIOD_WORK;
    if (!is_within(p, p->settled, p->settled + period, work))
        return sample_means(p, (struct span){p->settled, INFINITY}, SAMPLING_WORK, results, err);
    memset(results, 0, p->width * sizeof *results);
    TRY(add_integrals(p, p->settled, p->settled + period, results, err));
    double factor = per_period(p, period);
    for (size_t j = 0; j < p->width; j++)
        results[j] = (mgre_estimate){factor * results[j].value, factor * results[j].error};
    return MGRE_OK;
}

/* The questions */

static mgre_status refuse_work(mgre_error *err)
{
    return FAIL(err, MGRE_EACCURACY, "the parts pass too many events by that time");
}

static void add_times(const struct periodic *p, double length, const mgre_estimate *means,
                      mgre_estimate *sums)
{
    for (size_t j = 0; j < p->width; j++)
        sums[j] = (mgre_estimate){sums[j].value + length * means[j].value,
                                  sums[j].error + length * means[j].error};
}

/* Moves `sums` on between two times after `settled`. `mean` is that of the common period, or NaN
 * until it is needed, and is followed by room for as much. */
static mgre_status add_repeats(struct periodic *p, double from, double to, mgre_estimate *sums,
                               mgre_estimate *mean, mgre_error *err)
{
    double share = fmax((to - from) / p->horizon, 1 / (double)p->ends);
    if (isnan(mean->value) && p->period > 0 && p->horizon > p->settled + 2 * p->period &&
        is_within(p, p->settled, p->settled + p->period, PERIOD_WORK))
        TRY(find_rest(p, mean, err));
    if (!isnan(mean->value)) {
        double rest = fmod(to - from, p->period);
        add_times(p, to - from - rest, mean, sums);
        from = p->settled + fmod(from - p->settled, p->period);
        return add_integrals(p, from, from + rest, sums, err);
    }
    double work = share * (p->s->model->tolerance_given ? MOST_WORK : PERIOD_WORK);
    if (is_within(p, from, to, work + FIRST_SAMPLES * p->work))
        return add_integrals(p, from, to, sums, err);
    TRY(sample_means(p, (struct span){from, to - from}, share * SAMPLING_WORK, mean + p->width,
                     err));
    add_times(p, to - from, mean + p->width, sums);
    return MGRE_OK;
}

static mgre_status find_integrals(struct periodic *p, const double *ends, size_t count,
                                  mgre_estimate *integrals, mgre_error *err)
{
    TRY(begin(p, err));
    if (!is_within(p, 0, fmin(p->settled, p->horizon), MOST_WORK))
        return refuse_work(err);
    const double **rising = times_rising(ends, count, &p->pool);
    mgre_estimate *sums = POOL_NEW(&p->pool, mgre_estimate, 3 * p->width);
    if (p->pool.failed)
        return NO_MEMORY(err);
    mgre_estimate *mean = sums + p->width;
    mean->value = NAN;
    for (size_t t = 0; t < count; t++) {
        double from = t ? *rising[t - 1] : 0;
        TRY(add_integrals(p, from, fmin(*rising[t], p->settled), sums, err));
        if (*rising[t] > fmax(from, p->settled))
            TRY(add_repeats(p, fmax(from, p->settled), *rising[t], sums, mean, err));
        memcpy(integrals + (size_t)(rising[t] - ends) * p->width, sums, p->width * sizeof *sums);
    }
    return MGRE_OK;
}

mgre_status periodic_integrate(struct split *s, const uint32_t *outputs, size_t width,
                               const double *ends, size_t count, mgre_estimate *integrals,
                               mgre_error *err)
{
    struct periodic p = {s, outputs, width, .ends = count};
    for (size_t t = 0; t < count; t++)
        p.horizon = fmax(p.horizon, ends[t]);
    memset(integrals, 0, count * width * sizeof *integrals);
    return end(&p, p.horizon > 0 ? find_integrals(&p, ends, count, integrals, err) : MGRE_OK);
}

mgre_status periodic_long_run(struct split *s, const uint32_t *outputs, size_t width,
                              mgre_estimate *results, mgre_error *err)
{
    struct periodic p = {s, outputs, width, .horizon = INFINITY};
    mgre_status status = begin(&p, err);
    return end(&p, status == MGRE_OK ? find_rest(&p, results, err) : status);
}

static mgre_status find_life(struct periodic *p, mgre_estimate *mttf, mgre_error *err)
{
    TRY(begin(p, err));
    bool has_rest = p->settled < p->horizon && p->decay * p->longest < 1 && p->decay > 0;
    double head = has_rest ? p->settled : p->horizon;
    if (!is_within(p, 0, head, PERIOD_WORK))
        return refuse_work(err);
    mgre_estimate rest = {0, 0};
    if (has_rest)
        TRY(find_rest(p, &rest, err));
    *mttf = has_rest ? (mgre_estimate){rest.value / p->decay, rest.error / p->decay} : rest;
    return add_integrals(p, 0, head, mttf, err);
}

mgre_status periodic_mttf(struct split *s, double horizon, mgre_estimate *mttf, mgre_error *err)
{
    struct periodic p = {s, &s->outputs[OUTPUT_ALIVE], 1, horizon, .is_life = true};
    return end(&p, find_life(&p, mttf, err));
}
