/* Chebyshev interpolation on pieces that are divided until the last coefficients are negligible
 * (Trefethen, 2013). The nodes are of the first kind, so none lies on a jump. */
#include "model/split/profile.h"

#include "base/settings.h"
#include "math/quadrature.h"
#include "model/timed/timed.h"

#include <stdlib.h>
#include <string.h>

#define SHARE 0.02      /* of the tolerance */
#define NOISE_GAIN 4.0  /* what errors of the values add to the last two coefficients */
#define FIRST_STEPS 512 /* at the fastest rate: the first node of such a piece sees that rate */
#define GROWTH 256.0    /* likewise, for the rates that outlast a piece */
#define NARROWEST 1e-11 /* of its time */
#define FADED 1e-9      /* of its peak: below that, a figure needs no digits of its own */

enum {
    POINTS = 24,
    RULE = 16 /* Gauss-Legendre points, exact for a piece */
};

struct series_fit {
    double c[POINTS], error;
    int degree;
};

static double node(int j)
{
    return (1 - cos((j + 0.5) * acos(-1) / POINTS)) / 2;
}

double profile_aim(const struct profile *p)
{
    bool is_exact = !(p->class->features & (NET_FIXED | NET_AGES));
    return SHARE * fmax(p->split->tolerance, is_exact ? 0 : TIMED_TOLERANCE);
}

mgre_status profile_solve(const struct profile *p, const double *times, size_t count,
                          bool cumulative, mgre_estimate *figures, mgre_error *err)
{
    struct class_question question = {times, count, cumulative, p->is_used};
    return class_solve_some(p->split, p->class, p->class->model, question, figures, err);
}

/* Evaluation */

static const struct profile_piece *piece_at(const struct profile *p, double time)
{
    size_t low = 0;
    for (size_t high = p->pieces.count - 1; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (p->pieces.item[middle].high <= time)
            low = middle + 1;
        else
            high = middle;
    }
    return &p->pieces.item[low];
}

/* How far a time must go back to lie on the pieces. */
static double shift_of(const struct profile *p, double time)
{
    if (!p->repeats || time < p->end)
        return 0;
    return p->period > 0 ? (floor((time - p->end) / p->period) + 1) * p->period : time - p->end;
}

/* Clenshaw's recurrence, for x in [-1, 1]. */
static double sum_series(const struct series_fit *fit, double x)
{
    double next = 0;
    double after = 0;
    for (int k = fit->degree; k > 0; k--) {
        double here = (fit->c[k] - after) + 2 * x * next;
        after = next;
        next = here;
    }
    return fit->c[0] - after + x * next;
}

void profile_at(const struct profile *p, double time, mgre_estimate *figures)
{
    if (p->limit) {
        memcpy(figures, p->limit, p->figures * sizeof *figures);
        return;
    }
    double shift = shift_of(p, time);
    const struct profile_piece *piece = piece_at(p, time - shift);
    double x = 2 * (time - shift - piece->low) / (piece->high - piece->low) - 1;
    x = x < -1 ? -1 : x > 1 ? 1 : x;
    double scale = p->decay > 0 ? exp(-p->decay * shift) : 1;
    for (uint32_t f = 0; f < p->figures; f++) {
        double value = sum_series(&piece->fit[f], x);
        figures[f] =
            (mgre_estimate){scale * value, scale * (piece->fit[f].error + p->misfit * fabs(value))};
    }
}

double profile_after(const struct profile *p, double time)
{
    time *= 1 + 4 * TIME_ROUNDING;
    if (p->limit || (time >= p->end && (!p->repeats || p->period == 0)))
        return INFINITY;
    double shift = shift_of(p, time);
    return fmax(piece_at(p, time - shift)->high + shift, time);
}

void profile_integrate(const struct profile *p, double from, double to, double rate,
                       mgre_estimate *sums)
{
    double nodes[RULE];
    double weights[RULE];
    gauss_legendre(RULE, nodes, weights);
    mgre_estimate *x = sums + p->figures;
    memset(sums, 0, p->figures * sizeof *sums);
    for (double low = from; low < to;) {
        double high = fmin(profile_after(p, low), to);
        for (int j = 0; j < RULE; j++) {
            double time = low + (high - low) * nodes[j];
            double weight = (high - low) * weights[j] * exp(-rate * (time - from));
            profile_at(p, time, x);
            for (uint32_t f = 0; f < p->figures; f++)
                sums[f] = (mgre_estimate){sums[f].value + weight * x[f].value,
                                          sums[f].error + weight * x[f].error};
        }
        low = high;
    }
}

/* Fitting */

static void add_piece(struct profile *p, double origin, double low, double high)
{
    p->pool.failed |= !RESERVE(p->pieces.item, p->pieces.capacity, p->pieces.count + 1);
    if (!p->pool.failed)
        p->pieces.item[p->pieces.count++] = (struct profile_piece){low, high, origin, NULL};
}

/* Offsets are powers of two, so that parts which share an event share the ends of their pieces. */
static double power_of_two(double x)
{
    return ldexp(1, ilogb(x));
}

static void lay_pieces(struct profile *p, double end, size_t most)
{
    double fastest = p->class->states ? p->class->fastest : 1e6 * FIRST_STEPS / (end - p->end);
    double first = fastest > 0 ? power_of_two(FIRST_STEPS / fastest) : INFINITY;
    while (time_before(p->end, end) && p->pieces.count <= most && !p->pool.failed) {
        double origin = 0;
        for (size_t e = 0; e < p->breaks.count; e++)
            origin = fmax(origin, event_until(&p->breaks.event[e], p->end));
        double high = origin + fmax(fmax(first, NARROWEST * origin), GROWTH * (p->end - origin));
        high = fmin(fmin(high, calendar_after(&p->breaks, p->end)), end);
        add_piece(p, origin, p->end, high);
        p->end = high;
    }
}

/* Returns whether the fit is as good as its values allow. Fitting the change since the first node
 * keeps a constant exact. */
static bool fit_series(const double (*cosine)[POINTS], const mgre_estimate *values, double aim,
                       double *largest, struct series_fit *fit)
{
    double size = 0;
    double noise = 0;
    fit->c[0] = values[0].value;
    for (int j = 0; j < POINTS; j++) {
        size = fmax(size, fabs(values[j].value));
        noise = fmax(noise, values[j].error + UNIT_ROUNDOFF * fabs(values[j].value));
        for (int k = 0; k < POINTS; k++)
            fit->c[k] += (values[j].value - values[0].value) * cosine[j][k];
    }
    *largest = fmax(*largest, size);
    size = fmax(size, FADED * *largest);
    double tail = fabs(fit->c[POINTS - 1]) + fabs(fit->c[POINTS - 2]);
    double dropped = 0;
    for (fit->degree = POINTS - 1;
         fit->degree > 0 && dropped + fabs(fit->c[fit->degree]) <= aim * size / 16; fit->degree--)
        dropped += fabs(fit->c[fit->degree]);
    fit->error = tail + dropped + noise;
    return tail <= fmax(aim * size, NOISE_GAIN * noise) || size < SMALLEST_PROMISED;
}

static void divide(struct profile *p, size_t i)
{
    struct profile_piece whole = p->pieces.item[i];
    double near = whole.low - whole.origin;
    double far = whole.high - whole.origin;
    double middle = !time_before(whole.origin, whole.low) ? power_of_two(far / 4)
                    : far > 8 * near                      ? power_of_two(sqrt(near) * sqrt(far))
                                                          : (near + far) / 2;
    p->pieces.item[i].high = whole.origin + middle;
    p->pieces.item[i].fit = NULL;
    add_piece(p, whole.origin, whole.origin + middle, whole.high);
}

/* `values` has `count` in a row for each figure. */
static void fit_pieces(struct profile *p, const mgre_estimate *values, size_t count)
{
    double cosine[POINTS][POINTS];
    for (int j = 0; j < POINTS; j++)
        for (int k = 0; k < POINTS; k++)
            cosine[j][k] =
                (k ? 2.0 : 1.0) / POINTS * cos(k * (POINTS - j - 0.5) * acos(-1) / POINTS);
    for (size_t i = 0, before = p->pieces.count; i < before && !p->pool.failed; i++) {
        struct profile_piece *piece = &p->pieces.item[i];
        if (piece->fit || !(piece->fit = POOL_NEW(&p->pool, struct series_fit, p->figures)))
            continue;
        double aim =
            profile_aim(p) + POINTS * UNIT_ROUNDOFF * piece->high / (piece->high - piece->low);
        bool is_fine = true;
        for (uint32_t f = 0; f < p->figures; f++)
            is_fine &=
                !p->is_used[f] || fit_series((const double(*)[POINTS])cosine, values + f * count,
                                             aim, &p->largest[f], &piece->fit[f]);
        values += POINTS;
        if (!is_fine &&
            piece->high - piece->low > NARROWEST * (piece->low > 0 ? piece->low : p->end))
            divide(p, i);
    }
}

static int by_start(const void *a, const void *b)
{
    double x = ((const struct profile_piece *)a)->low;
    double y = ((const struct profile_piece *)b)->low;
    return (x > y) - (x < y);
}

static mgre_status fit_fresh(struct profile *p, size_t fresh, mgre_error *err)
{
    double *times = memory_array(fresh * POINTS, sizeof *times);
    mgre_estimate *values = memory_array(fresh * POINTS * p->figures, sizeof *values);
    size_t count = 0;
    for (const struct profile_piece *at = p->pieces.item; at < p->pieces.item + p->pieces.count;
         at++)
        for (int j = 0; times && !at->fit && j < POINTS; j++)
            times[count++] = at->low + (at->high - at->low) * node(j);
    mgre_status status =
        times && values ? profile_solve(p, times, count, false, values, err) : NO_MEMORY(err);
    if (status == MGRE_OK)
        fit_pieces(p, values, count);
    qsort(p->pieces.item, p->pieces.count, sizeof *p->pieces.item, by_start);
    memory_free(times);
    memory_free(values);
    return status;
}

mgre_status profile_extend(struct profile *p, double end, size_t most_pieces, mgre_error *err)
{
    for (lay_pieces(p, end, most_pieces); !p->pool.failed;) {
        size_t fresh = 0;
        for (size_t i = 0; i < p->pieces.count; i++)
            fresh += !p->pieces.item[i].fit;
        if (p->pieces.count > most_pieces)
            return FAIL(err, MGRE_EACCURACY, "a part passes too many events before it settles");
        if (fresh == 0)
            return MGRE_OK;
        TRY(fit_fresh(p, fresh, err));
    }
    return NO_MEMORY(err);
}

void profile_release(struct profile *p)
{
    memory_free(p->pieces.item);
    pool_release(&p->pool);
}
