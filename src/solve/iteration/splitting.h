/* A subsystem's matrix M without its regeneration state, split as M = P - N for iteration.
 *
 * Neither N nor the inverse of P has a negative entry. P is symmetric Gauss-Seidel, which needs no
 * memory, or an incomplete factorization. It is applied in two parts, P^-1 = after before, so that
 * M x = b becomes
 *
 *     y = G y + before b,   x = after y,   with G = before N after.
 *
 * Each vector has an entry per state, which is 0 for the regeneration state. */
#ifndef SOLVE_ITERATION_SPLITTING_H
#define SOLVE_ITERATION_SPLITTING_H

#include "solve/linear/subsystem.h"

/* P = (E - L) E^-1 (E - U). Each row has its edges of L, to lower states, before those of U. */
struct triangles {
    struct adjacency edges;
    const uint32_t *lower; /* by row: how many those are */
    const double *pivot;   /* E */
};

struct splitting {
    const struct subsystem *system; /* with sorted rows */
    bool backward;                  /* M x = b, and otherwise x M = b */
    struct triangles own;           /* of the subsystem itself */
    struct triangles factors;       /* all NULL for Gauss-Seidel */
    double *spare;                  /* a vector of zeros, on loan */
};

/* Begins as Gauss-Seidel. The arrays come from `pool`; false if memory runs out. */
bool splitting_init(struct splitting *s, const struct subsystem *system, bool backward,
                    struct pool *pool);

/* Both work in place. */
void splitting_before(const struct splitting *s, double *v);
void splitting_after(const struct splitting *s, double *v);

/* product = G v */
void splitting_apply(const struct splitting *s, const double *v, double *product);

/* Of one product, in multiplications. */
double splitting_cost(const struct splitting *s);

/* A sum in extended precision. */
struct wide_sum {
    double high, low;
    double size; /* of all its partial sums, which bounds their rounding */
};

/* Replaces b by b - M (x + change), with each entry moved away from 0 by as much as rounding may
 * have changed it. Here x may be nonzero at the regeneration state. `change` may be NULL. `sums` is
 * scratch space with an entry per state. */
void splitting_residual(const struct splitting *s, const double *x, const double *change,
                        struct wide_sum *sums, double *b);

#endif
