/* The minimum of independent times (the meet of Shin and Lin), their maximum, and mixtures. With A
 * and B the tails, these have the tails A B, A + (1 - A) B and p A + q B. */
#include "propagate/piecewise/piecewise.h"

#include <math.h>

struct operands {
    const struct piecewise *a, *b;
    const struct piecewise *result; /* with its atoms */
    double a_weight, b_weight;
};

/* Whether atom i of a comes before atom j of b, either of which may be past the end. */
static bool comes_first(const struct piecewise *a, size_t i, const struct piecewise *b, size_t j)
{
    return j == b->atoms || (i < a->atoms && a->atom[i].time <= b->atom[j].time);
}

void piecewise_merge_atoms(struct piecewise_context *ctx, struct piecewise *result,
                           const struct piecewise *a, double a_weight, const struct piecewise *b,
                           double b_weight)
{
    for (size_t i = 0, j = 0; i < a->atoms || j < b->atoms;) {
        bool is_a = comes_first(a, i, b, j);
        const struct atom *atom = is_a ? &a->atom[i++] : &b->atom[j++];
        piecewise_add_atom(ctx, result, atom->time, atom->mass * (is_a ? a_weight : b_weight));
    }
}

/* An atom is the minimum if the other operand comes after it, and the maximum if before. */
static void add_extreme_atoms(struct piecewise_context *ctx, struct piecewise *result,
                              const struct piecewise *a, const struct piecewise *b, bool is_min)
{
    for (size_t i = 0, j = 0; i < a->atoms || j < b->atoms;) {
        bool is_a = comes_first(a, i, b, j);
        const struct piecewise *other = is_a ? b : a;
        size_t before = is_a ? j : i;
        const struct atom *atom = is_a ? &a->atom[i++] : &b->atom[j++];
        double tail = piecewise_tail(other, atom->time);
        double chance = is_min ? piecewise_mass_onward(other, before) + tail
                               : piecewise_mass_until(other, before) + (other->continuous - tail);
        piecewise_add_atom(ctx, result, atom->time, atom->mass * chance);
    }
    piecewise_count_atoms(result);
}

static double atoms_above(const struct piecewise *curve, double t)
{
    return piecewise_mass_onward(curve, piecewise_atoms_until(curve, t));
}

static double above(const struct piecewise *curve, double t)
{
    return atoms_above(curve, t) + piecewise_tail(curve, t);
}

static void min_tails(const void *context, const double *times, double *tails)
{
    const struct operands *operands = context;
    for (int j = 0; j < NODES; j++)
        tails[j] = above(operands->a, times[j]) * above(operands->b, times[j]) -
                   atoms_above(operands->result, times[j]);
}

static void max_tails(const void *context, const double *times, double *tails)
{
    const struct operands *operands = context;
    for (int j = 0; j < NODES; j++) {
        double a = above(operands->a, times[j]);
        tails[j] =
            a + (1 - a) * above(operands->b, times[j]) - atoms_above(operands->result, times[j]);
    }
}

static void mixed_tails(const void *context, const double *times, double *tails)
{
    const struct operands *operands = context;
    for (int j = 0; j < NODES; j++)
        tails[j] = operands->a_weight * piecewise_tail(operands->a, times[j]) +
                   operands->b_weight * piecewise_tail(operands->b, times[j]);
}

/* The area of a's error, times the chance that b is still to come. */
static double mean_error_before(const struct piecewise *a, const struct piecewise *b)
{
    return fmin(a->mean_error, (a->error + a->time_error) * (b->mean + b->mean_error));
}

static struct piecewise *extreme(struct piecewise_context *ctx, const struct piecewise *a,
                                 const struct piecewise *b, bool is_min)
{
    struct piecewise *result = a && b ? piecewise_new(ctx) : NULL;
    if (!result)
        return NULL;
    double (*pick)(double, double) = is_min ? fmin : fmax;
    add_extreme_atoms(ctx, result, a, b, is_min);
    result->least = pick(a->least, b->least);
    result->most = pick(a->most, b->most);
    result->error = a->error + b->error;
    result->time_error = fmax(a->time_error, b->time_error);
    result->mean_error =
        is_min ? mean_error_before(a, b) + mean_error_before(b, a) : a->mean_error + b->mean_error;
    if (a->pieces || b->pieces) {
        struct operands operands = {.a = a, .b = b, .result = result};
        piecewise_fit(ctx, result,
                      &(struct tail_source){is_min ? min_tails : max_tails, &operands,
                                            pick(piecewise_end(a), piecewise_end(b)),
                                            pick(a->mean, b->mean)});
    }
    return piecewise_finish(ctx, result);
}

struct piecewise *piecewise_min(struct piecewise_context *ctx, const struct piecewise *a,
                                const struct piecewise *b)
{
    return extreme(ctx, a, b, true);
}

struct piecewise *piecewise_max(struct piecewise_context *ctx, const struct piecewise *a,
                                const struct piecewise *b)
{
    return extreme(ctx, a, b, false);
}

struct piecewise *piecewise_mix(struct piecewise_context *ctx, const struct piecewise *a,
                                double a_weight, const struct piecewise *b, double b_weight)
{
    struct piecewise *result = a && b ? piecewise_new(ctx) : NULL;
    if (!result)
        return NULL;
    double p = a_weight / (a_weight + b_weight);
    double q = b_weight / (a_weight + b_weight);
    piecewise_merge_atoms(ctx, result, a, p, b, q);
    piecewise_count_atoms(result);
    result->least = fmin(a->least, b->least);
    result->most = fmax(a->most, b->most);
    result->error = fmax(a->error, b->error);
    result->time_error = fmax(a->time_error, b->time_error);
    result->mean_error = p * a->mean_error + q * b->mean_error;
    if (a->pieces || b->pieces)
        piecewise_fit(ctx, result,
                      &(struct tail_source){mixed_tails, &(struct operands){a, b, result, p, q},
                                            fmax(piecewise_end(a), piecewise_end(b)),
                                            p * a->mean + q * b->mean});
    return piecewise_finish(ctx, result);
}
