/* Fitting piecewise distributions, and reading them. */
#include "propagate/piecewise/piecewise.h"

#include "base/memory.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

/* In nanoseconds. */
enum {
    FIT_WORK = 2500,
    ATOM_WORK = 20
};

struct piecewise *piecewise_new(struct piecewise_context *ctx)
{
    if (!budget_spend(ctx->budget, 200))
        return NULL;
    struct piecewise *curve = memory_array(1, sizeof *curve);
    if (curve)
        curve->references = 1;
    budget_got(ctx->budget, curve);
    return curve;
}

struct piecewise *piecewise_share(struct piecewise *curve)
{
    if (curve)
        curve->references++;
    return curve;
}

void piecewise_drop(struct piecewise *curve)
{
    if (!curve || --curve->references > 0)
        return;
    memory_free(curve->atom);
    memory_free(curve->piece);
    memory_free(curve);
}

void piecewise_add_atom(struct piecewise_context *ctx, struct piecewise *curve, double time,
                        double mass)
{
    if (mass <= 0 || !budget_spend(ctx->budget, ATOM_WORK))
        return;
    if (curve->atoms > 0 && time - curve->atom[curve->atoms - 1].time <= time * SAME_TIME / 16) {
        curve->atom[curve->atoms - 1].mass += mass;
    } else if (budget_require(ctx->budget, curve->atoms < MOST_ATOMS, MGRE_ELIMIT) &&

               budget_got(ctx->budget,
                          RESERVE(curve->atom, curve->atom_capacity, curve->atoms + 1))) {
        curve->atom[curve->atoms++] = (struct atom){.time = time, .mass = mass};
    }
}

void piecewise_count_atoms(struct piecewise *curve)
{
    long double until = 0;
    long double onward = 0;
    for (size_t i = 0, j = curve->atoms; j-- > 0; i++) {
        curve->atom[i].until = (double)(until += curve->atom[i].mass);
        curve->atom[j].onward = (double)(onward += curve->atom[j].mass);
    }
}

static void add_piece(struct piecewise_context *ctx, struct piecewise *curve, double low,
                      double high, struct chebyshev tail)
{
    if (!budget_got(ctx->budget, RESERVE(curve->piece, curve->piece_capacity, curve->pieces + 1)))
        return;
    struct polynomial_piece *piece = &curve->piece[curve->pieces++];
    *piece = (struct polynomial_piece){.low = low, .high = high, .tail = tail};
    struct chebyshev slope = chebyshev_derivative(&tail);
    chebyshev_at_each(&slope, ctx->rule.node, piece->mass);
    for (int j = 0; j < NODES; j++)
        piece->mass[j] *= -ctx->rule.weight[j];
}

/* What one fit adds to the errors that its source had. */
struct fit_error {
    double error, time_error;
};

/* Halving ends within the exponents of a double, and so does this recursion. */
static void fit_range(struct piecewise_context *ctx, struct piecewise *curve,
                      const struct tail_source *source, double low, double high,
                      struct fit_error *worst)
{
    if (!budget_spend(ctx->budget, FIT_WORK))
        return;
    double times[NODES];
    double tails[NODES];
    for (int j = 0; j < NODES; j++)
        times[j] = j + 1 < NODES ? low + (high - low) * ctx->rule.grid.node[j] : high;
    source->tail(source->context, times, tails);
    if (low == curve->least)
        curve->continuous = tails[0];
    struct chebyshev fit = chebyshev_fit(&ctx->rule.grid, tails);
    double error = chebyshev_error(&fit);
    double fall = fabs(tails[0] - tails[NODES - 1]);
    double allowed = fmax(ctx->tolerance * fmin(1, source->typical / high), 1e-13 * tails[0]);
    bool is_narrow = high - low <= high * SAME_TIME;
    if (error > allowed && fall > allowed && !is_narrow && high > DBL_MIN) {
        double middle = low + (high - low) / 2;
        fit_range(ctx, curve, source, low, middle, worst);
        fit_range(ctx, curve, source, middle, high, worst);
        return;
    }
    if (error > allowed || error > fall) { /* a straight line is off by less than the fall */
        fit = (struct chebyshev){
            {(tails[0] + tails[NODES - 1]) / 2, (tails[NODES - 1] - tails[0]) / 2}};
        error = fall;
    }
    curve->mean_error += error * (high - low);
    if (error > allowed && is_narrow)
        worst->time_error = 2 * SAME_TIME;
    else
        worst->error = fmax(worst->error, error);
    add_piece(ctx, curve, low, high, fit);
}

void piecewise_fit(struct piecewise_context *ctx, struct piecewise *curve,
                   const struct tail_source *source)
{
    if (!budget_require(ctx->budget, source->end < DBL_MAX, MGRE_ELIMIT) ||
        source->end <= curve->least)
        return;
    struct fit_error worst = {0};
    if (curve->least > 0)
        add_piece(ctx, curve, 0, curve->least, (struct chebyshev){{0}});
    fit_range(ctx, curve, source, curve->least, source->end, &worst);
    if (curve->least > 0 && curve->pieces > 0)
        curve->piece[0].tail.c[0] = curve->continuous;
    curve->error += worst.error + 16 * ATOM_ROUNDING;
    curve->time_error += worst.time_error;
}

/* The integral of the tail up to t. */
static double tail_area(const struct piecewise *curve, double t)
{
    double area = 0;
    for (size_t i = 0; i < curve->pieces && curve->piece[i].low < t; i++) {
        const struct polynomial_piece *p = &curve->piece[i];
        double width = p->high - p->low;
        area += width * chebyshev_integral(&p->tail, fmin(1, (t - p->low) / width));
    }
    return area;
}

struct piecewise *piecewise_finish(struct piecewise_context *ctx, struct piecewise *curve)
{
    if (!curve || ctx->budget->status != MGRE_OK) {
        piecewise_drop(curve);
        return NULL;
    }
    long double mean = tail_area(curve, INFINITY);
    for (size_t i = 0; i < curve->atoms; i++)
        mean += curve->atom[i].time * curve->atom[i].mass;
    curve->mean = (double)mean;
    curve->error += ATOM_ROUNDING;
    curve->mean_error += curve->mean * 4 * ATOM_ROUNDING;
    return curve;
}

static void delay_tails(const void *delay, const double *times, double *tails)
{
    for (int j = 0; j < NODES; j++)
        tails[j] = delay_above(delay, times[j]);
}

static void fit_delay(struct piecewise_context *ctx, struct piecewise *curve,
                      const struct delay *delay)
{
    double mean = delay_mean(delay);
    double neglected = 1e-6 * ctx->tolerance;
    double end = isinf(delay->most) ? 2 * mean : delay->most;
    while (end > 0 && delay_above(delay, end) * end > neglected * mean)
        end *= 2;
    piecewise_fit(ctx, curve, &(struct tail_source){delay_tails, delay, end, mean});
    curve->error += neglected;
    curve->mean_error += 100 * neglected * mean;
}

struct piecewise *piecewise_of_delay(struct piecewise_context *ctx, const struct delay *delay)
{
    struct piecewise *curve = piecewise_new(ctx);
    if (!curve)
        return NULL;
    curve->least = delay->least;
    curve->most = delay->most;
    if (delay->kind == DELAY_VALUES) {
        for (size_t i = 0; i < delay->values; i++)
            piecewise_add_atom(ctx, curve, delay->value[i], 1);
        for (size_t i = 0; i < curve->atoms; i++)
            curve->atom[i].mass /= (double)delay->values;
        piecewise_count_atoms(curve);
    } else {
        fit_delay(ctx, curve, delay);
    }
    return piecewise_finish(ctx, curve);
}

struct piecewise *piecewise_of_constant(struct piecewise_context *ctx, double time)
{
    struct delay fixed = {DELAY_VALUES, .least = time, .most = time, .value = &time, .values = 1};
    return piecewise_of_delay(ctx, &fixed);
}

size_t piecewise_atoms_until(const struct piecewise *curve, double t)
{
    size_t low = 0;
    for (size_t high = curve->atoms; low < high;) {
        size_t middle = (low + high) / 2;
        if (curve->atom[middle].time <= t + t * SAME_TIME)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

double piecewise_mass_until(const struct piecewise *curve, size_t atoms)
{
    return atoms > 0 ? curve->atom[atoms - 1].until : 0;
}

double piecewise_mass_onward(const struct piecewise *curve, size_t atoms)
{
    return atoms < curve->atoms ? curve->atom[atoms].onward : 0;
}

const struct polynomial_piece *piecewise_piece_at(const struct piecewise *curve, double t)
{
    const struct polynomial_piece *first = curve->piece;
    for (size_t count = curve->pieces; count > 1; count -= count / 2)
        first += first[count / 2].low <= t ? count / 2 : 0;
    return first;
}

double piecewise_end(const struct piecewise *curve)
{
    return fmax(curve->atoms ? curve->atom[curve->atoms - 1].time : 0,
                curve->pieces ? curve->piece[curve->pieces - 1].high : 0);
}

double piecewise_tail(const struct piecewise *a, double t)
{
    if (a->pieces == 0 || t <= a->least)
        return a->continuous;
    const struct polynomial_piece *p = piecewise_piece_at(a, t);
    return t >= p->high ? 0 : chebyshev_at(&p->tail, (t - p->low) / (p->high - p->low));
}

mgre_estimate piecewise_below(const struct piecewise *a, double t)
{
    if (t + t * SAME_TIME >= a->most)
        return (mgre_estimate){1, 0};
    double atoms = piecewise_mass_until(a, piecewise_atoms_until(a, t));
    if (a->pieces == 0 || t <= a->least)
        return (mgre_estimate){atoms, a->pieces && atoms > 0 ? a->error : a->error * atoms};
    double spread = 0;
    if (a->time_error > 0)
        spread = fabs(piecewise_tail(a, t - t * a->time_error) -
                      piecewise_tail(a, t + t * a->time_error));
    return (mgre_estimate){atoms + (a->continuous - piecewise_tail(a, t)), a->error + spread};
}

mgre_estimate piecewise_area(const struct piecewise *a, double low, double high)
{
    if (high <= a->least || high == low)
        return (mgre_estimate){0, 0};
    long double area = a->continuous * (high - low) - (tail_area(a, high) - tail_area(a, low));
    for (size_t i = 0; i < a->atoms && a->atom[i].time < high; i++)
        area += a->atom[i].mass * (high - fmax(low, a->atom[i].time));
    double error = a->error * (high - low) + (a->time_error + 4 * ATOM_ROUNDING) * high;
    return (mgre_estimate){(double)area, error};
}
