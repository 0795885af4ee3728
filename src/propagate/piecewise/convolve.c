/* The sum of two independent times, the join of Shin and Lin: Pr[a + b > t] is the integral of a's
 * tail at t - x over b's mass. Where two pieces overlap, the integrand is a polynomial, and the
 * Gauss-Legendre rule is exact. The result is fitted anew, and the errors of a and b add up. */
#include "propagate/piecewise/piecewise.h"

#include "base/memory.h"

#include <math.h>
#include <stdint.h>
#include <stdlib.h>

/* In nanoseconds. */
enum {
    LOOKUP_WORK = 30,
    OVERLAP_WORK = 100
};

/* The mass of b near 0 is moved to 0 if that changes the result by less than this share of the
 * tolerance. It saves integrating over the many tiny pieces at a pole. */
#define LUMPING 1e-3

struct summands {
    struct piecewise_context *ctx;
    const struct piecewise *a, *b;
};

/* Where a time lies in a piece. Rounding may put it just outside. */
static double place_in(const struct polynomial_piece *piece, double t)
{
    double place = (t - piece->low) / (piece->high - piece->low);
    return place < 0 ? 0 : place > 1 ? 1 : place;
}

/* The integral of a's tail at t - x over b's mass from x = low to high. Both are polynomials
 * there, so the rule is exact. */
static double integrate_overlap(const struct quadrature *rule, const struct polynomial_piece *a,
                                const struct polynomial_piece *b, double t, double low, double high)
{
    double places[NODES];
    double tails[NODES];
    double part[NODES];
    const double *mass = b->mass;
    if (low > b->low || high < b->high) {
        double first = place_in(b, low);
        double share = place_in(b, high) - first;
        for (int j = 0; j < NODES; j++)
            places[j] = first + share * rule->node[j];
        struct chebyshev slope = chebyshev_derivative(&b->tail);
        chebyshev_at_each(&slope, places, part);
        for (int j = 0; j < NODES; j++)
            part[j] *= -share * rule->weight[j];
        mass = part;
    }
    double first = place_in(a, t - low);
    double share = place_in(a, t - high) - first;
    for (int j = 0; j < NODES; j++)
        places[j] = first + share * rule->node[j];
    chebyshev_at_each(&a->tail, places, tails);
    double sum = 0;
    for (int j = 0; j < NODES; j++)
        sum += tails[j] * mass[j];
    return sum;
}

/* Pr[a + b > t and b <= t/2], of the continuous parts. Each half of a sum keeps the small times
 * for its own variable, where a pole at 0 loses nothing to the rounding of t - x. */
static double half_tail(struct piecewise_context *ctx, const struct piecewise *a,
                        const struct piecewise *b, double t)
{
    double x = fmax(0, t - a->piece[a->pieces - 1].high);
    double sum = 0;
    double at_t = piecewise_tail(a, t);
    for (int bits = 16; x == 0 && bits <= 40; bits += 8) {
        double near = ldexp(t, -bits);
        double mass = b->continuous - piecewise_tail(b, near);
        if ((piecewise_tail(a, t - near) - at_t) * mass <= LUMPING * ctx->tolerance * at_t) {
            x = near;
            sum = at_t * mass;
            break;
        }
    }
    double last = fmin(t / 2, b->piece[b->pieces - 1].high);
    const struct polynomial_piece *in_a = piecewise_piece_at(a, t - x);
    const struct polynomial_piece *in_b = piecewise_piece_at(b, x);
    double overlaps = 4;
    while (x < last) {
        double leaves_a = t - in_a->low;
        double next = leaves_a < in_b->high ? leaves_a : in_b->high;
        if (next > x)
            sum += integrate_overlap(&ctx->rule, in_a, in_b, t, x, next < last ? next : last);
        x = next > x ? next : x;
        if (x >= last)
            break;
        in_a -= leaves_a <= x;
        in_b += in_b->high <= x;
        overlaps++;
    }
    budget_spend(ctx->budget, OVERLAP_WORK * overlaps);
    return sum;
}

static double continuous_tail(struct piecewise_context *ctx, const struct piecewise *a,
                              const struct piecewise *b, double t)
{
    if (a->pieces == 0 || b->pieces == 0)
        return 0;
    return half_tail(ctx, a, b, t) + half_tail(ctx, b, a, t) +
           piecewise_tail(a, t / 2) * piecewise_tail(b, t / 2);
}

/* Adds to each of `count` rising times' tails that of a's atoms plus b's continuous part. */
static void add_shifted_tails(struct piecewise_context *ctx, const struct piecewise *a,
                              const struct piecewise *b, const double *times, double *tails,
                              int count)
{
    if (b->pieces == 0)
        return;
    size_t passed = piecewise_atoms_until(a, times[count - 1]);
    double lookups = (double)passed;
    for (const struct atom *atom = a->atom; atom != a->atom + passed; atom++) {
        double shifted[NODES];
        double part[NODES];
        double first = time_since(atom->time, times[0]);
        const struct polynomial_piece *piece = piecewise_piece_at(b, first);
        if (count == NODES && first > 0 && times[NODES - 1] - atom->time < piece->high) {
            double scale = 1 / (piece->high - piece->low);
            for (int j = 0; j < NODES; j++)
                shifted[j] = (times[j] - atom->time - piece->low) * scale;
            chebyshev_at_each(&piece->tail, shifted, part);
        } else {
            for (int j = 0; j < count; j++)
                part[j] = piecewise_tail(b, time_since(atom->time, times[j]));
            lookups += 1.5 * count;
        }
        for (int j = 0; j < count; j++)
            tails[j] += atom->mass * part[j];
    }
    for (int j = 0; j < count; j++)
        tails[j] += piecewise_mass_onward(a, passed) * b->continuous;
    budget_spend(ctx->budget, LOOKUP_WORK * lookups);
}

static void tails_at(const struct summands *sum, const double *times, double *tails, int count)
{
    for (int j = 0; j < count; j++)
        tails[j] = continuous_tail(sum->ctx, sum->a, sum->b, times[j]);
    if (sum->a->atoms > 0)
        add_shifted_tails(sum->ctx, sum->a, sum->b, times, tails, count);
    if (sum->b->atoms > 0)
        add_shifted_tails(sum->ctx, sum->b, sum->a, times, tails, count);
}

static void sum_tails(const void *sum, const double *times, double *tails)
{
    tails_at(sum, times, tails, NODES);
}

static double tail_at(const struct summands *sum, double t)
{
    double tail;
    tails_at(sum, &t, &tail, 1);
    return tail;
}

/* The atoms of a, shifted by each of `count` others. Merging by halves keeps them in order. */
static struct piecewise *shift_atoms(struct piecewise_context *ctx, const struct piecewise *a,
                                     const struct atom *by, size_t count)
{
    struct piecewise *sum = piecewise_new(ctx);
    if (sum && count == 1)
        for (size_t i = 0; i < a->atoms; i++)
            piecewise_add_atom(ctx, sum, a->atom[i].time + by->time, a->atom[i].mass * by->mass);
    if (!sum || count <= 1)
        return sum;
    struct piecewise *early = shift_atoms(ctx, a, by, count / 2);
    struct piecewise *late = shift_atoms(ctx, a, by + count / 2, count - count / 2);
    if (early && late)
        piecewise_merge_atoms(ctx, sum, early, 1, late, 1);
    piecewise_drop(early);
    piecewise_drop(late);
    return sum;
}

static double tick_of(const struct piecewise_context *ctx, const struct piecewise *curve,
                      size_t atom)
{
    return round(curve->atom[atom].time * ctx->ticks);
}

/* Measured times have few decimals, so many sums coincide and can be added up in place. */
static struct piecewise *add_on_ticks(struct piecewise_context *ctx, const struct piecewise *a,
                                      const struct piecewise *b, size_t span)
{
    struct piecewise *sum = piecewise_new(ctx);
    double *mass = memory_array(span, sizeof *mass);
    uint32_t *offset = memory_array(b->atoms, sizeof *offset);
    if (budget_got(ctx->budget, mass && offset) && sum) {
        for (size_t j = 0; j < b->atoms; j++)
            offset[j] = (uint32_t)(tick_of(ctx, b, j) - tick_of(ctx, b, 0));
        for (size_t i = 0; i < a->atoms; i++) {
            double *row = mass + (size_t)(tick_of(ctx, a, i) - tick_of(ctx, a, 0));
            double own = a->atom[i].mass;
            for (size_t j = 0; j < b->atoms; j++)
                row[offset[j]] += own * b->atom[j].mass;
        }
        double first = tick_of(ctx, a, 0) + tick_of(ctx, b, 0);
        for (size_t k = 0; k < span; k++)
            piecewise_add_atom(ctx, sum, (first + (double)k) / ctx->ticks, mass[k]);
        sum->error = ATOM_ROUNDING * sqrt((double)a->atoms);
    }
    memory_free(mass);
    memory_free(offset);
    return sum;
}

/* The atoms of a + b, where a has no more than b. */
static struct piecewise *add_atoms(struct piecewise_context *ctx, const struct piecewise *a,
                                   const struct piecewise *b)
{
    double pairs = (double)a->atoms * (double)b->atoms;
    if (a->atoms > 1 && ctx->ticks > 0) {
        double span = 1 + tick_of(ctx, a, a->atoms - 1) - tick_of(ctx, a, 0) +
                      tick_of(ctx, b, b->atoms - 1) - tick_of(ctx, b, 0);
        if (span < fmin(10 * pairs, MOST_ATOMS))
            return budget_spend(ctx->budget, pairs + span) ? add_on_ticks(ctx, a, b, (size_t)span)
                                                           : NULL;
    }
    return budget_require(ctx->budget, pairs < 4.0 * MOST_ATOMS, MGRE_ELIMIT)
               ? shift_atoms(ctx, b, a->atom, a->atoms)
               : NULL;
}

/* About the least that fitting a sum can cost. */
static double least_work(const struct piecewise *a, const struct piecewise *b)
{
    double pieces = (double)(a->pieces + b->pieces);
    return OVERLAP_WORK * pieces * fmin((double)a->pieces, (double)b->pieces);
}

static double sum_error(const struct piecewise_context *ctx, const struct piecewise *a,
                        const struct piecewise *b)
{
    double lumping = a->pieces && b->pieces ? 2 * LUMPING * ctx->tolerance : 0;
    return a->error + b->error + lumping + ATOM_ROUNDING;
}

struct piecewise *piecewise_sum(struct piecewise_context *ctx, const struct piecewise *a,
                                const struct piecewise *b)
{
    if (!a || !b || !budget_require(ctx->budget, least_work(a, b) < ctx->budget->work, MGRE_ELIMIT))
        return NULL;
    struct piecewise *sum = a->atoms < b->atoms ? add_atoms(ctx, a, b) : add_atoms(ctx, b, a);
    if (!sum)
        return NULL;
    piecewise_count_atoms(sum);
    sum->least = a->least + b->least;
    sum->most = a->most + b->most;
    sum->mean_error = a->mean_error + b->mean_error + sum->error * (a->mean + b->mean);
    sum->error += sum_error(ctx, a, b);
    sum->time_error = fmax(a->time_error, b->time_error);
    if (a->pieces || b->pieces) {
        struct summands summands = {ctx, a, b};
        double mean = a->mean + b->mean;
        sum->mean_error += mean * (2 * LUMPING * ctx->tolerance + SAME_TIME);
        piecewise_fit(
            ctx, sum,
            &(struct tail_source){sum_tails, &summands, piecewise_end(a) + piecewise_end(b), mean});
    }
    return piecewise_finish(ctx, sum);
}

/* Pr[a + b <= t], of the atoms. */
static double atoms_below(const struct piecewise *a, const struct piecewise *b, double t)
{
    long double below = 0;
    size_t fitting = b->atoms;
    for (size_t i = 0; i < a->atoms && fitting > 0; i++) {
        while (fitting > 0 && a->atom[i].time + b->atom[fitting - 1].time > t + t * SAME_TIME)
            fitting--;
        below += a->atom[i].mass * piecewise_mass_until(b, fitting);
    }
    return (double)below;
}

mgre_estimate piecewise_sum_below(struct piecewise_context *ctx, const struct piecewise *a,
                                  const struct piecewise *b, double t)
{
    if (t + t * SAME_TIME >= a->most + b->most)
        return (mgre_estimate){1, 0};
    double atoms = atoms_below(a, b, t);
    double error = sum_error(ctx, a, b);
    budget_spend(ctx->budget, 2 * (double)(a->atoms + b->atoms));
    if ((!a->pieces && !b->pieces) || (atoms == 0 && t <= a->least + b->least))
        return (mgre_estimate){atoms, error * atoms};
    struct summands sum = {ctx, a, b};
    double time_error = fmax(a->time_error, b->time_error);
    if (time_error > 0)
        error += fabs(tail_at(&sum, t - t * time_error) - tail_at(&sum, t + t * time_error));
    double continuous = a->continuous * (b->continuous + piecewise_mass_onward(b, 0)) +
                        b->continuous * piecewise_mass_onward(a, 0);
    return (mgre_estimate){atoms + (continuous - tail_at(&sum, t)), error};
}
