/* BiCGSTAB (van der Vorst, 1992) on I - G. Inner products weigh each entry by the inverse of its
 * scale, so that a state of probability 1e-30 counts as much as any other. The shadow residual is 1
 * in every weighted entry, and so needs no vector. */
#include "solve/iteration/krylov.h"

#include "base/settings.h"

#include <math.h>
#include <string.h>

#define DEEPEST_FALL 1e-14 /* of the residual, that double precision can follow */

static bool multiply(struct krylov *k, const double *v, double *product)
{
    if (!budget_spend(k->budget, splitting_cost(&k->splitting)))
        return false;
    settings_progress(k->budget->settings, "iterating", ++k->products, 0);
    splitting_apply(&k->splitting, v, product);
    return true;
}

unsigned krylov_series(struct krylov *k, double *c, double share, unsigned most, double *y)
{
    uint32_t n = k->splitting.system->states;
    double *term = c;
    double *next = k->scratch;
    memset(y, 0, n * sizeof *y);
    for (unsigned terms = 1; terms <= most && multiply(k, term, next); terms++) {
        bool changing = false;
        for (uint32_t i = 0; i < n; i++) {
            y[i] += term[i];
            changing |= next[i] > share * y[i];
        }
        if (!changing) {
            memmove(c, next, n * sizeof *c);
            return terms;
        }
        double *spent = term;
        term = next;
        next = spent;
    }
    return 0;
}

/* 1 / x within a seventh, for a positive x, at no cost. A weight needs no more. */
static inline double weight_of(double x)
{
    uint64_t bits;
    memcpy(&bits, &x, sizeof bits);
    bits = UINT64_C(0x7fe0000000000000) - bits;
    memcpy(&x, &bits, sizeof x);
    return x;
}

struct bicgstab {
    uint32_t states;
    const double *scale;
    double *restrict y, *restrict residual, *restrict direction, *restrict image,
                                                                     *restrict smoothed;
    double rho;     /* the weighted sum of the residual */
    double largest; /* of its weighted entries */
};

/* The step along the direction. Returns alpha. */
static double take_direction(const struct bicgstab b)
{
    double along = 0;
    for (uint32_t i = 0; i < b.states; i++)
        along += (b.direction[i] - b.image[i]) * weight_of(b.scale[i]);
    double alpha = b.rho / along;
    for (uint32_t i = 0; i < b.states; i++)
        b.residual[i] -= alpha * (b.direction[i] - b.image[i]);
    return alpha;
}

/* The step that minimizes the residual, and the next direction. False after a breakdown. */
static bool stabilize(struct bicgstab *state, double alpha)
{
    const struct bicgstab b = *state;
    double cross = 0;
    double square = 0;
    double residual_sum = 0;
    double image_sum = 0;
    for (uint32_t i = 0; i < b.states; i++) {
        double residual = b.residual[i] * weight_of(b.scale[i]);
        double image = residual - b.smoothed[i] * weight_of(b.scale[i]);
        cross += image * residual;
        square += image * image;
        residual_sum += residual;
        image_sum += image;
    }
    double omega = square > 0 ? cross / square : 0;
    double rho = residual_sum - omega * image_sum;
    double beta = rho / b.rho * (alpha / omega);
    double largest = 0;
    for (uint32_t i = 0; isfinite(omega) && i < b.states; i++) {
        b.y[i] += alpha * b.direction[i] + omega * b.residual[i];
        b.residual[i] -= omega * (b.residual[i] - b.smoothed[i]);
        b.direction[i] =
            b.residual[i] + beta * (b.direction[i] - omega * (b.direction[i] - b.image[i]));
        double size = fabs(b.residual[i]) * weight_of(b.scale[i]);
        largest = size > largest ? size : largest;
    }
    state->rho = rho;
    state->largest = largest;
    return isfinite(beta);
}

double krylov_bicgstab(struct krylov *k, double *c, const double *scale, double goal, double steps,
                       double *y)
{
    size_t n = k->splitting.system->states;
    struct bicgstab b = {(uint32_t)n,        scale, y, c, k->scratch, k->scratch + n,
                         k->scratch + 2 * n, 0,     0};
    for (size_t i = 0; i < n; i++) {
        double weighted = c[i] * weight_of(scale[i]);
        b.rho += weighted;
        b.largest = fabs(weighted) > b.largest ? fabs(weighted) : b.largest;
        b.direction[i] = c[i];
        b.y[i] = 0;
    }
    goal = fmax(goal, DEEPEST_FALL * b.largest);
    double limit = k->products + 2 * steps;
    while (b.largest > goal && k->products < limit && multiply(k, b.direction, b.image)) {
        double alpha = take_direction(b);
        if (!isfinite(alpha) || !multiply(k, b.residual, b.smoothed) || !stabilize(&b, alpha))
            break;
    }
    return b.largest;
}
