/* The sum of two curves: the paper's join. */
#include "propagate/curve.h"

#include "base/memory.h"

#include <math.h>
#include <stdint.h>
#include <stdlib.h>

enum {
    LOOKUP_WORK = 30,
    OVERLAP_WORK = 100
};

/* Mass of b so near 0 that the tail of a cannot tell may move by this share of the tolerance. */
#define LUMPING 1e-3

struct summands {
    struct workshop *shop;
    const struct curve *a, *b;
};

/* Where a time lies in a piece. Rounding may put it just outside. */
static double place_in(const struct piece *piece, double t)
{
    double place = (t - piece->low) / (piece->high - piece->low);
    return place < 0 ? 0 : place > 1 ? 1 : place;
}

/* The integral of a's tail at t - x over b's mass from x = low to high. Both are polynomials
 * there, so the rule is exact. */
static double integrate_overlap(const struct quadrature *rule, const struct piece *a,
                                const struct piece *b, double t, double low, double high)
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
static double half_tail(struct workshop *shop, const struct curve *a, const struct curve *b,
                        double t)
{
    double x = fmax(0, t - a->piece[a->pieces - 1].high);
    double sum = 0;
    double at_t = curve_tail(a, t);
    for (int bits = 16; x == 0 && bits <= 40; bits += 8) {
        double near = ldexp(t, -bits);
        double mass = b->continuous - curve_tail(b, near);
        if ((curve_tail(a, t - near) - at_t) * mass <= LUMPING * shop->tolerance * at_t) {
            x = near;
            sum = at_t * mass;
            break;
        }
    }
    double last = fmin(t / 2, b->piece[b->pieces - 1].high);
    const struct piece *in_a = curve_piece_at(a, t - x);
    const struct piece *in_b = curve_piece_at(b, x);
    double overlaps = 4;
    while (x < last) {
        double leaves_a = t - in_a->low;
        double next = leaves_a < in_b->high ? leaves_a : in_b->high;
        if (next > x)
            sum += integrate_overlap(&shop->rule, in_a, in_b, t, x, next < last ? next : last);
        x = next > x ? next : x;
        if (x >= last)
            break;
        in_a -= leaves_a <= x;
        in_b += in_b->high <= x;
        overlaps++;
    }
    effort_spend(shop->effort, OVERLAP_WORK * overlaps);
    return sum;
}

static double continuous_tail(struct workshop *shop, const struct curve *a, const struct curve *b,
                              double t)
{
    if (a->pieces == 0 || b->pieces == 0)
        return 0;
    return half_tail(shop, a, b, t) + half_tail(shop, b, a, t) +
           curve_tail(a, t / 2) * curve_tail(b, t / 2);
}

/* Adds to each of `count` rising times' tails that of a's atoms plus b's continuous part. */
static void add_shifted_tails(struct workshop *shop, const struct curve *a, const struct curve *b,
                              const double *times, double *tails, int count)
{
    if (b->pieces == 0)
        return;
    size_t passed = curve_atoms_until(a, times[count - 1]);
    double lookups = (double)passed;
    for (const struct atom *atom = a->atom; atom != a->atom + passed; atom++) {
        double shifted[NODES];
        double part[NODES];
        double first = time_since(atom->time, times[0]);
        const struct piece *piece = curve_piece_at(b, first);
        if (count == NODES && first > 0 && times[NODES - 1] - atom->time < piece->high) {
            double scale = 1 / (piece->high - piece->low);
            for (int j = 0; j < NODES; j++)
                shifted[j] = (times[j] - atom->time - piece->low) * scale;
            chebyshev_at_each(&piece->tail, shifted, part);
        } else {
            for (int j = 0; j < count; j++)
                part[j] = curve_tail(b, time_since(atom->time, times[j]));
            lookups += 1.5 * count;
        }
        for (int j = 0; j < count; j++)
            tails[j] += atom->mass * part[j];
    }
    for (int j = 0; j < count; j++)
        tails[j] += curve_mass_onward(a, passed) * b->continuous;
    effort_spend(shop->effort, LOOKUP_WORK * lookups);
}

static void tails_at(const struct summands *sum, const double *times, double *tails, int count)
{
    for (int j = 0; j < count; j++)
        tails[j] = continuous_tail(sum->shop, sum->a, sum->b, times[j]);
    if (sum->a->atoms > 0)
        add_shifted_tails(sum->shop, sum->a, sum->b, times, tails, count);
    if (sum->b->atoms > 0)
        add_shifted_tails(sum->shop, sum->b, sum->a, times, tails, count);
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
static struct curve *shift_atoms(struct workshop *shop, const struct curve *a,
                                 const struct atom *by, size_t count)
{
    struct curve *sum = curve_new(shop);
    if (sum && count == 1)
        for (size_t i = 0; i < a->atoms; i++)
            curve_add_atom(shop, sum, a->atom[i].time + by->time, a->atom[i].mass * by->mass);
    if (!sum || count <= 1)
        return sum;
    struct curve *early = shift_atoms(shop, a, by, count / 2);
    struct curve *late = shift_atoms(shop, a, by + count / 2, count - count / 2);
    if (early && late)
        curve_merge_atoms(shop, sum, early, 1, late, 1);
    curve_drop(shop, early);
    curve_drop(shop, late);
    return sum;
}

static double tick_of(const struct workshop *shop, const struct curve *curve, size_t atom)
{
    return round(curve->atom[atom].time * shop->ticks);
}

/* Measured times have few decimals, so many sums coincide and can be added up in place. */
static struct curve *add_on_ticks(struct workshop *shop, const struct curve *a,
                                  const struct curve *b, size_t span)
{
    struct curve *sum = curve_new(shop);
    double *mass = memory_array(span, sizeof *mass);
    uint32_t *offset = memory_array(b->atoms, sizeof *offset);
    if (effort_got(shop->effort, mass && offset) && sum) {
        for (size_t j = 0; j < b->atoms; j++)
            offset[j] = (uint32_t)(tick_of(shop, b, j) - tick_of(shop, b, 0));
        for (size_t i = 0; i < a->atoms; i++) {
            double *row = mass + (size_t)(tick_of(shop, a, i) - tick_of(shop, a, 0));
            double own = a->atom[i].mass;
            for (size_t j = 0; j < b->atoms; j++)
                row[offset[j]] += own * b->atom[j].mass;
        }
        double first = tick_of(shop, a, 0) + tick_of(shop, b, 0);
        for (size_t k = 0; k < span; k++)
            curve_add_atom(shop, sum, (first + (double)k) / shop->ticks, mass[k]);
        sum->error = ATOM_ROUNDING * sqrt((double)a->atoms);
    }
    memory_free(mass);
    memory_free(offset);
    return sum;
}

/* The atoms of a + b, where a has no more than b. */
static struct curve *add_atoms(struct workshop *shop, const struct curve *a, const struct curve *b)
{
    double pairs = (double)a->atoms * (double)b->atoms;
    if (a->atoms > 1 && shop->ticks > 0) {
        double span = 1 + tick_of(shop, a, a->atoms - 1) - tick_of(shop, a, 0) +
                      tick_of(shop, b, b->atoms - 1) - tick_of(shop, b, 0);
        if (span < fmin(10 * pairs, MOST_ATOMS))
            return effort_spend(shop->effort, pairs + span) && effort_fits(shop->effort, 8 * span)
                       ? add_on_ticks(shop, a, b, (size_t)span)
                       : NULL;
    }
    return effort_require(shop->effort, pairs < 4.0 * MOST_ATOMS, MGRE_ELIMIT)
               ? shift_atoms(shop, b, a->atom, a->atoms)
               : NULL;
}

/* About the least that fitting a sum can cost. */
static double least_work(const struct curve *a, const struct curve *b)
{
    double pieces = (double)(a->pieces + b->pieces);
    return OVERLAP_WORK * pieces * fmin((double)a->pieces, (double)b->pieces);
}

static double sum_error(const struct workshop *shop, const struct curve *a, const struct curve *b)
{
    double lumping = a->pieces && b->pieces ? 2 * LUMPING * shop->tolerance : 0;
    return a->error + b->error + lumping + ATOM_ROUNDING;
}

struct curve *curve_sum(struct workshop *shop, const struct curve *a, const struct curve *b)
{
    if (!a || !b ||
        !effort_require(shop->effort, least_work(a, b) < shop->effort->work, MGRE_ELIMIT))
        return NULL;
    struct curve *sum = a->atoms < b->atoms ? add_atoms(shop, a, b) : add_atoms(shop, b, a);
    if (!sum)
        return NULL;
    curve_count_atoms(sum);
    sum->least = a->least + b->least;
    sum->most = a->most + b->most;
    sum->drift = a->drift + b->drift + sum->error * (a->mean + b->mean);
    sum->error += sum_error(shop, a, b);
    sum->blur = fmax(a->blur, b->blur);
    if (a->pieces || b->pieces) {
        struct summands summands = {shop, a, b};
        double mean = a->mean + b->mean;
        sum->drift += mean * (2 * LUMPING * shop->tolerance + SAME_TIME);
        curve_fit(shop, sum,
                  &(struct tail_source){sum_tails, &summands, curve_end(a) + curve_end(b), mean});
    }
    return curve_finish(shop, sum);
}

/* Pr[a + b <= t], of the atoms. */
static double atoms_below(const struct curve *a, const struct curve *b, double t)
{
    long double below = 0;
    size_t fitting = b->atoms;
    for (size_t i = 0; i < a->atoms && fitting > 0; i++) {
        while (fitting > 0 && a->atom[i].time + b->atom[fitting - 1].time > t + t * SAME_TIME)
            fitting--;
        below += a->atom[i].mass * curve_mass_until(b, fitting);
    }
    return (double)below;
}

mgre_estimate curve_sum_below(struct workshop *shop, const struct curve *a, const struct curve *b,
                              double t)
{
    if (t + t * SAME_TIME >= a->most + b->most)
        return (mgre_estimate){1, 0};
    double atoms = atoms_below(a, b, t);
    double error = sum_error(shop, a, b);
    effort_spend(shop->effort, 2 * (double)(a->atoms + b->atoms));
    if ((!a->pieces && !b->pieces) || (atoms == 0 && t <= a->least + b->least))
        return (mgre_estimate){atoms, error * atoms};
    struct summands sum = {shop, a, b};
    double blur = fmax(a->blur, b->blur);
    if (blur > 0)
        error += fabs(tail_at(&sum, t - t * blur) - tail_at(&sum, t + t * blur));
    double continuous = a->continuous * (b->continuous + curve_mass_onward(b, 0)) +
                        b->continuous * curve_mass_onward(a, 0);
    return (mgre_estimate){atoms + (continuous - tail_at(&sum, t)), error};
}
