#include "solve/iteration/gauss_seidel.h"

#include "base/settings.h"

#include <math.h>

#define ROUGH_CHANGE 0.2

static bool spend(struct sweeps *s, double passes)
{
    s->passes += passes;
    settings_progress(s->settings, "iterating", s->passes, 0);
    return s->passes <= s->allowed;
}

/* In both, the nearest state comes last, since the sweep has only just found its entry. */
static inline double from_below(const struct sweeps *s, uint32_t i, const double *x)
{
    double sum = 0;
    for (size_t e = s->edges.row[i]; e < s->middle[i]; e++)
        sum += s->edges.rate[e] * x[s->edges.state[e]];
    return sum;
}

static inline double from_above(const struct sweeps *s, uint32_t i, const double *x)
{
    double sum = 0;
    for (size_t e = s->edges.row[i + 1]; e-- > s->middle[i];)
        sum += s->edges.rate[e] * x[s->edges.state[e]];
    return sum;
}

void sweeps_relax(struct sweeps *s, const double *b, long double *x)
{
    double *y = s->vector[0];
    double *other_half = s->vector[1]; /* of each row's sum, kept from the sweep before */
    double *before = s->vector[2];
    for (uint32_t i = s->states; i-- > 1;) {
        y[i] = (double)x[i];
        other_half[i] = from_above(s, i, y);
    }
    for (bool changing = true; changing && spend(s, 1);) {
        changing = false;
        for (uint32_t i = 1; i < s->states; i++) {
            double half = from_below(s, i, y);
            before[i] = y[i];
            y[i] = (b[i] + other_half[i] + half) * s->holding[i];
            other_half[i] = half;
        }
        for (uint32_t i = s->states; i-- > 1;) {
            double half = from_above(s, i, y);
            y[i] = (b[i] + other_half[i] + half) * s->holding[i];
            other_half[i] = half;
            changing |= fabs(y[i] - before[i]) > ROUGH_CHANGE * y[i];
        }
    }
    for (uint32_t i = 1; i < s->states; i++)
        x[i] = y[i];
}

/* With the system scaled to I - L - U, these two solve with I - L and with I - U. */
static void solve_lower(const struct sweeps *s, double *v)
{
    for (uint32_t i = 1; i < s->states; i++)
        v[i] += from_below(s, i, v) * s->holding[i];
}

static void solve_upper(const struct sweeps *s, const double *v, double *solution)
{
    for (uint32_t i = s->states; i-- > 1;)
        solution[i] = v[i] + from_above(s, i, solution) * s->holding[i];
}

/* (I - L)^-1 (I - L - U) (I - U)^-1 v in one pass over the edges, by Eisenstat's trick. */
static void apply(const struct sweeps *s, const double *v, double *product)
{
    double *upper = s->vector[0];
    double *lower = s->vector[1];
    solve_upper(s, v, upper);
    for (uint32_t i = 1; i < s->states; i++) {
        lower[i] = v[i] - upper[i] + from_below(s, i, lower) * s->holding[i];
        product[i] = upper[i] + lower[i];
    }
}

/* BiCGSTAB (van der Vorst, 1992). Inner products weigh each entry by 1 / x, so that a state of
 * probability 1e-30 counts as much as any other. */
struct krylov {
    double *weight, *shadow;
    double *residual, *direction, *image, *smoothed, *change;
    double rho, norm; /* shadow . residual, and residual . residual */
};

static bool krylov_step(const struct sweeps *s, struct krylov *k)
{
    uint32_t n = s->states;
    apply(s, k->direction, k->image);
    double along = 0;
    for (uint32_t i = 1; i < n; i++)
        along += k->shadow[i] * k->image[i];
    double alpha = k->rho / along;
    if (!isfinite(alpha))
        return false;
    for (uint32_t i = 1; i < n; i++)
        k->residual[i] -= alpha * k->image[i];

    apply(s, k->residual, k->smoothed);
    double cross = 0;
    double square = 0;
    for (uint32_t i = 1; i < n; i++) {
        double smoothed = k->smoothed[i] * k->weight[i];
        cross += smoothed * (k->residual[i] * k->weight[i]);
        square += smoothed * smoothed;
    }
    double omega = square > 0 ? cross / square : 0;
    double rho = 0;
    double norm = 0;
    for (uint32_t i = 1; i < n; i++) {
        k->change[i] += alpha * k->direction[i] + omega * k->residual[i];
        k->residual[i] -= omega * k->smoothed[i];
        double relative = k->residual[i] * k->weight[i];
        rho += k->shadow[i] * k->residual[i];
        norm += relative * relative;
    }

    double beta = rho / k->rho * (alpha / omega);
    for (uint32_t i = 1; i < n; i++)
        k->direction[i] = k->residual[i] + beta * (k->direction[i] - omega * k->image[i]);
    k->rho = rho;
    k->norm = norm;
    return isfinite(beta);
}

void sweeps_correct(struct sweeps *s, double *residual, double factor, double steps, long double *x)
{
    struct krylov k = {.weight = s->vector[2],
                       .shadow = s->vector[3],
                       .residual = residual,
                       .direction = s->vector[4],
                       .image = s->vector[5],
                       .smoothed = s->vector[6],
                       .change = s->vector[7]};
    solve_lower(s, residual);
    double largest = 0;
    for (uint32_t i = 1; i < s->states; i++) {
        k.weight[i] = 1 / (double)x[i];
        largest = fmax(largest, fabs(residual[i]) * k.weight[i]);
    }
    for (uint32_t i = 1; i < s->states; i++) {
        residual[i] /= largest;
        double relative = residual[i] * k.weight[i];
        k.shadow[i] = relative * k.weight[i];
        k.direction[i] = residual[i];
        k.change[i] = 0;
        k.norm += relative * relative;
    }
    k.rho = k.norm;
    double goal = k.norm * factor * factor;
    double limit = s->passes + 2 * steps;
    while (k.norm > goal && s->passes < limit && spend(s, 2) && krylov_step(s, &k))
        continue;

    solve_upper(s, k.change, k.image);
    for (uint32_t i = 1; i < s->states; i++) {
        long double corrected = x[i] + largest * k.image[i];
        if (isfinite(corrected))
            x[i] = corrected > 0 ? corrected : x[i] / 2;
    }
}
