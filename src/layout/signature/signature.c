#include "layout/signature/signature.h"

#include "base/error.h"
#include "base/memory.h"
#include "math/distributions.h"

#include <math.h>
#include <stdlib.h>

#define VANISHING 1e-305 /* just above the denormal numbers */

mgre_status signature_open(struct signature *s, mgre_error *err)
{
    s->share = memory_array(s->length * ((size_t)s->top + 1), sizeof *s->share);
    s->stratum = memory_array(s->length + 1, sizeof *s->stratum);
    return s->share && s->stratum ? MGRE_OK : NO_MEMORY(err);
}

void signature_finish(struct signature *s)
{
    for (size_t f = 0; f < s->length; f++) {
        double total = 0;
        for (size_t level = 0; level <= s->top; level++)
            total += s->share[level * s->length + f];
        for (size_t level = 0; level <= s->top; level++) {
            double share = s->share[level * s->length + f] /= total;
            s->stratum[f].level += (double)level * share;
            s->stratum[f].square += (double)(level * level) * share;
        }
        s->stratum[f].up = signature_reaches(s, s->need, f);
    }
    s->stratum[s->length].up = IMPOSSIBLE;
}

void signature_release(struct signature *s)
{
    memory_free(s->share);
    memory_free(s->stratum);
    *s = (struct signature){0};
}

struct probability signature_reaches(const struct signature *s, uint32_t level, size_t faults)
{
    if (faults >= s->length)
        return IMPOSSIBLE;
    struct probability chance = {0, 0};
    for (size_t k = 0; k <= s->top; k++)
        *(k >= level ? &chance.p : &chance.q) += s->share[k * s->length + faults];
    return chance;
}

double signature_drop(struct probability before, struct probability after)
{
    return fmax(0, before.p < after.q ? before.p - after.p : after.q - before.q);
}

/* The runs that survived f faults but not one more. */
static double runs_ending(const struct signature *s, size_t f)
{
    return round(s->runs * signature_drop(s->stratum[f].up, s->stratum[f + 1].up));
}

/* The fewest faults whose chance does not vanish, and that chance. */
static size_t fewest_faults(const struct signature *s, struct probability cell, double *chance)
{
    double cells = (double)s->cells;
    size_t f = (size_t)fmin(cells * cell.q, (double)(s->length - 1));
    *chance = binomial_pmf((double)f, cells, cell.q, cell.p);
    for (; f > 0 && *chance > VANISHING; f--) {
        double fewer = *chance * (double)f / (cells - (double)f + 1) * (cell.p / cell.q);
        if (!(fewer > VANISHING))
            break;
        *chance = fewer;
    }
    return f;
}

/* A run that survived f faults stands for the chance of at most f, and R is the mean of these. */
struct layout_point signature_evaluate(const struct signature *s, struct probability cell)
{
    double cells = (double)s->cells;
    struct layout_point v = {.up.q = binomial_at_least((double)s->length, cells, cell.q, cell.p)};
    double chance;
    size_t f = fewest_faults(s, cell, &chance);
    struct moments sample = {round(s->runs * s->stratum[f].up.q), 0, 0};
    double at_most = 0;
    double square = 0;
    for (; f < s->length && chance > VANISHING; f++) {
        const struct stratum *stratum = &s->stratum[f];
        v.up.p += chance * stratum->up.p;
        v.up.q += chance * stratum->up.q;
        v.level += chance * stratum->level;
        square += chance * stratum->square;
        at_most += chance;
        if (s->runs > 0)
            moments_merge(&sample, (struct moments){runs_ending(s, f), at_most, 0});
        chance *= f < s->cells ? (cells - (double)f) / ((double)f + 1) * (cell.q / cell.p) : 0;
    }
    double total = v.up.p + v.up.q; /* 1, but for rounding */
    v.up = (struct probability){v.up.p / total, v.up.q / total};
    if (s->runs == 0)
        return v;
    moments_merge(&sample, (struct moments){s->runs - sample.count, at_most, 0});
    sample.mean = v.up.p;
    v.range = interval_bounded_mean(sample, probability_all(cell, cells).p,
                                    probability_any(cell, cells).p);

    /* The level of one random pattern scatters more than a run's mean level does. */
    sample = (struct moments){s->runs, v.level, s->runs * fmax(0, square - v.level * v.level)};
    struct interval level = interval_bounded_mean(sample, 0, s->top);
    v.level_error = fmax(level.high - v.level, v.level - level.low);
    return v;
}

/* The stay with f faults lasts 1/(cells - f), and is reached with the chance c^f s(f). */
double signature_mttf(const struct signature *s, double coverage, struct interval *range)
{
    struct moments sample = {0};
    double mean = 0;
    double life = 0;
    for (size_t f = 0; f < s->length && s->stratum[f].up.p > 0; f++) {
        double stay =
            probability_all((struct probability){coverage, complement(coverage)}, (double)f).p /
            (double)(s->cells - f);
        mean += stay * s->stratum[f].up.p;
        life += stay;
        if (s->runs > 0)
            moments_merge(&sample, (struct moments){runs_ending(s, f), life, 0});
    }
    /* Lives have light tails: twice the longest stands for those too rare to be drawn. */
    if (s->runs > 0)
        *range = interval_bounded_mean(sample, 0, sample.count > 1 ? 2 * life : INFINITY);
    return mean;
}
