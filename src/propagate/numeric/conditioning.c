/* Terms that condition on a continuous time X, as in Shin and Lin (1988): G(t) is the integral of
 * G(t | X = x) dF(x). That and each sum inside it is an adaptive Stieltjes quadrature, for one t at
 * a time. The error is an estimate. */
#include "propagate/numeric/numeric.h"

#include <math.h>

enum {
    TYPICAL_POINTS = 200, /* of one integral */
    MOST_KINKS = 8        /* at which an integral is split; it finds others by itself */
};

/* An inner integral is this much finer than the one around it, which would chase its noise. */
#define FINER 0.5

struct point_job {
    struct numeric *numeric;
    uint32_t term;
    const struct given_value *given;
    double time, tolerance;
    const struct piecewise *over; /* the distribution to average over */
    bool conditions;              /* its draw is a condition of the term, and not added to it */
    double worst;                 /* the largest error so far of the integrand */
    double low, high;             /* the range at hand */
};

static mgre_estimate below(struct numeric *numeric, uint32_t term, const struct given_value *given,
                           double t, double tolerance);

static double integrand(struct point_job *job, double x)
{
    struct given_value inner = {x, job->given};
    mgre_estimate g =
        below(job->numeric, job->term, job->conditions ? &inner : job->given,
              job->conditions ? job->time : time_since(x, job->time), FINER * job->tolerance);
    job->worst = fmax(job->worst, g.error);
    return g.value;
}

/* Maps [0, 1] onto the range, with zero slope at both ends. That flattens a pole or a cusp there.
 */
static double smoothstep(const struct point_job *job, double u)
{
    return job->low + (job->high - job->low) * u * u * u * (10 + u * (6 * u - 15));
}

static bool weigh_integrand(void *context, double u, double *g, double *f)
{
    struct point_job *job = context;
    double x = smoothstep(job, u);
    *g = integrand(job, x);
    *f = -piecewise_tail(job->over, x);
    return job->numeric->ctx.budget->status == MGRE_OK;
}

static void add_integral(struct point_job *job, stieltjes_pair *pair, mgre_estimate *sum)
{
    mgre_estimate part = {0, 0};
    if (job->high > job->low)
        stieltjes(&job->numeric->ctx.rule, pair, job, 0, 1, job->tolerance, &part.value,
                  &part.error);
    sum->value += part.value;
    sum->error += part.error;
}

struct kinks {
    double at[MOST_KINKS + 1];
    size_t count;
};

/* Notes how much of the time t is left when a branch of the term begins. One that is missed only
 * costs work. */
static void find_kinks(const struct numeric *numeric, uint32_t term,
                       const struct given_value *given, double t, struct kinks *kinks)
{
    const struct term *at = &numeric->terms.term[term];
    if (t <= 0 || kinks->count == MOST_KINKS)
        return;
    if (at->constant) {
        kinks->at[kinks->count++] = t - numeric_constant(numeric, term, given);
    } else if (at->needs > 0 && at->kind == TERM_MIN) {
        find_kinks(numeric, at->left, given, t, kinks);
        find_kinks(numeric, at->right, given, t, kinks);
    } else if (at->kind == TERM_SUM && numeric->terms.term[at->left].constant) {
        find_kinks(numeric, at->right, given, t - numeric_constant(numeric, at->left, given),
                   kinks);
    } else {
        kinks->at[kinks->count++] = t;
    }
}

/* A draw beyond the time is as good as an endless one. */
static mgre_estimate average(struct point_job *job)
{
    const struct piecewise *over = job->over;
    if (!over)
        return (mgre_estimate){0, 1};
    mgre_estimate mean = {0, 0};
    double end = fmin(job->time, piecewise_end(over));
    struct kinks kinks = {{0}, 0};
    find_kinks(job->numeric, job->term,
               job->conditions ? &(struct given_value){0, job->given} : job->given, job->time,
               &kinks);
    kinks.at[kinks.count++] = end;
    times_sort(kinks.at, kinks.count);
    job->high = over->least;
    for (size_t k = 0; k < kinks.count && over->pieces > 0; k++) {
        job->low = job->high;
        job->high = fmax(job->low, fmin(kinks.at[k], end));
        add_integral(job, weigh_integrand, &mean);
    }
    size_t atoms = piecewise_atoms_until(over, job->time);
    for (size_t i = 0; i < atoms; i++)
        mean.value += over->atom[i].mass * integrand(job, over->atom[i].time);
    if (job->conditions)
        mean.value += (piecewise_mass_onward(over, atoms) + piecewise_tail(over, end)) *
                      integrand(job, INFINITY);
    mean.error += job->worst;
    return mean;
}

/* The errors of the fits are left out: `forecast` adds them up once. */
static mgre_estimate below(struct numeric *numeric, uint32_t term, const struct given_value *given,
                           double t, double tolerance)
{
    const struct term *at = &numeric->terms.term[term];
    if (t < 0 || !budget_spend(numeric->ctx.budget, POINT_WORK))
        return (mgre_estimate){0, 0};
    if (at->constant)
        return (mgre_estimate){numeric_constant(numeric, term, given) <= t + t * SAME_TIME, 0};
    if (term_is_tabulated(at)) {
        const struct piecewise *curve = numeric_piecewise(numeric, term);
        mgre_estimate g = curve ? piecewise_below(curve, t) : (mgre_estimate){0, 0};
        return (mgre_estimate){g.value,
                               curve && g.error > curve->error ? g.error - curve->error : 0};
    }
    if (at->kind == TERM_MIN) {
        mgre_estimate a = below(numeric, at->left, given, t, tolerance);
        return a.value == 1
                   ? a
                   : numeric_extreme(TERM_MIN, a, below(numeric, at->right, given, t, tolerance));
    }
    if (at->kind == TERM_SUM && numeric->terms.term[at->left].constant) {
        double shift = numeric_constant(numeric, at->left, given);
        return below(numeric, at->right, given, time_since(shift, t), tolerance);
    }
    bool is_left = term_is_tabulated(&numeric->terms.term[at->left]);
    return average(&(struct point_job){numeric, is_left ? at->right : at->left, given, t, tolerance,
                                       numeric_piecewise(numeric, is_left ? at->left : at->right),
                                       .conditions = at->kind == TERM_GIVEN});
}

/* What is known of a term before it is evaluated. */
struct forecast {
    double points;            /* that one evaluation looks at; infinite if it cannot be done */
    double error, mean_error; /* of its fits */
    double typical, end;      /* at least its mean, and the time after which nothing happens */
};

/* `ends` and `means` stand for the values of the enclosing conditions. */
static struct forecast forecast(struct numeric *numeric, uint32_t term,
                                const struct given_value *ends, const struct given_value *means,
                                int depth)
{
    const struct term *at = &numeric->terms.term[term];
    if (at->constant)
        return (struct forecast){1, 0, 0, numeric_constant(numeric, term, means),
                                 numeric_constant(numeric, term, ends)};
    if (depth == DEEPEST)
        return (struct forecast){.points = INFINITY};
    if (term_is_tabulated(at)) {
        const struct piecewise *curve = numeric_piecewise(numeric, term);
        return curve ? (struct forecast){1, curve->error, curve->mean_error, curve->mean,
                                         piecewise_end(curve)}
                     : (struct forecast){.points = INFINITY};
    }
    struct forecast a = forecast(numeric, at->left, ends, means, depth + 1);
    struct given_value end = {a.end, ends};
    struct given_value mean = {a.typical, means};
    bool is_given = at->kind == TERM_GIVEN;
    struct forecast b =
        forecast(numeric, at->right, is_given ? &end : ends, is_given ? &mean : means, depth + 1);
    struct forecast both = {a.points + b.points, a.error + b.error, a.mean_error + b.mean_error,
                            a.typical + b.typical, a.end + b.end};
    if (at->kind != TERM_SUM) {
        both.typical = is_given ? b.typical : fmin(a.typical, b.typical);
        both.end = is_given ? b.end : fmin(a.end, b.end);
    }
    if (at->kind == TERM_MIN || numeric->terms.term[at->left].constant || isinf(both.points))
        return both;
    uint32_t over = term_is_tabulated(&numeric->terms.term[at->left]) ? at->left : at->right;
    const struct piecewise *curve =
        term_is_tabulated(&numeric->terms.term[over]) ? numeric_piecewise(numeric, over) : NULL;
    both.points *= curve ? (double)curve->atoms + (curve->pieces ? TYPICAL_POINTS : 0) : INFINITY;
    return both;
}

static bool trace_distribution(void *context, double u, double *g, double *f)
{
    struct point_job *job = context;
    double t = job->low > 0 ? job->low + (job->high - job->low) * u : job->high * u * u;
    mgre_estimate at = below(job->numeric, job->term, NULL, t, FINER * job->tolerance);
    job->worst = fmax(job->worst, at.error);
    *g = at.value;
    *f = t / (job->high - job->low);
    return job->numeric->ctx.budget->status == MGRE_OK;
}

/* The integral of G from `low` to `high`, to about `tolerance` times its width. */
static mgre_estimate integrate(struct numeric *numeric, uint32_t term, double low, double high,
                               double tolerance)
{
    struct point_job job = {numeric, term, .tolerance = tolerance, .low = low, .high = high};
    mgre_estimate area = {0, 0};
    add_integral(&job, trace_distribution, &area);
    return (mgre_estimate){area.value * (high - low), (area.error + job.worst) * (high - low)};
}

/* The integral of 1 - G, over ranges that double in length and so in the accuracy needed. */
static mgre_estimate integrate_mean(struct numeric *numeric, uint32_t term, struct forecast known,
                                    double tolerance)
{
    mgre_estimate mean = {0, known.mean_error};
    double low = 0;
    for (int doublings = 0; low < known.end; doublings++) {
        double high = fmin(known.end, ldexp(known.typical, doublings));
        mgre_estimate area = integrate(numeric, term, low, high, ldexp(tolerance, -doublings));
        mean.value += high - low - area.value;
        mean.error += area.error + 16 * ATOM_ROUNDING * high;
        low = high;
    }
    return mean;
}

void conditioning_answer(struct numeric *numeric, uint32_t term,
                         const struct spread_question *question, struct spread_answer *answer)
{
    double tolerance = fmin(numeric->accuracy, 1e-5) / 20;
    struct budget *budget = numeric->ctx.budget;
    struct forecast known = forecast(numeric, term, NULL, NULL, 0);
    double work = POINT_WORK * known.points * ((double)question->count + TYPICAL_POINTS / 2.0);
    if (!budget_require(budget, work < budget->work, MGRE_ELIMIT))
        return;
    if (!question->wants_areas)
        answer->mean = integrate_mean(numeric, term, known, 200 * tolerance);
    for (size_t k = 0; k < question->count; k++) {
        double t = question->times[k];
        double start = question_start(question, k);
        mgre_estimate g = question->wants_areas ? integrate(numeric, term, start, t, 10 * tolerance)
                                                : below(numeric, term, NULL, t, tolerance);
        if (t > 0 || g.value > 0)
            g.error += known.error * (question->wants_areas ? t - start : 1);
        answer_set(question, answer, k, g);
    }
}
