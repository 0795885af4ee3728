/* The distribution of a random time: atoms, which are exact, and a continuous part whose tail is
 * held in Chebyshev pieces. Pieces are halved until they fit, as in Chebfun (Pachon, Platte and
 * Trefethen, 2010), so they crowd around a pole or a kink. The error of a fit is estimated from its
 * last coefficients, and errors add up under every operation. */
#ifndef PROPAGATE_PIECEWISE_PIECEWISE_H
#define PROPAGATE_PIECEWISE_PIECEWISE_H

#include "base/budget.h"
#include "math/quadrature.h"
#include "propagate/graph/delay.h"

#include <mgre/solve.h>

/* The relative error that one operation leaves in the mass of an atom. */
#define ATOM_ROUNDING 0x1p-50

enum {
    MOST_ATOMS = 1 << 23 /* in one distribution: 256 MB */
};

struct atom {
    double time, mass;
    double until, onward; /* the mass of the atoms up to this one, and from this one on */
};

/* The continuous mass above a time: its tail, which is accurate far out, where the mean is made. */
struct polynomial_piece {
    double low, high;
    struct chebyshev tail;
    double mass[NODES]; /* a quadrature rule for that mass, at the Gauss nodes */
};

struct piecewise {
    struct atom *atom; /* in order of time */
    size_t atoms, atom_capacity;
    struct polynomial_piece *piece; /* without gaps from 0 on */
    size_t pieces, piece_capacity;
    double continuous;  /* the mass of the pieces */
    double least, most; /* the true range */
    double mean;

    /* The true distribution function at t is within `error` of this one at some time within
     * t (1 +- time_error). Without pieces, `error` is
     * relative. */
    double error, time_error;
    double mean_error; /* the area between the two, which bounds the error of the mean */
    unsigned references;
};

struct piecewise_context {
    struct budget *budget;
    struct quadrature rule;
    double tolerance; /* of each fit */
    double ticks;     /* in a unit of time, if every atom lies on a tick; else 0 */
};

/* A function that returns a distribution gives the caller a reference to it, or NULL once the
 * budget has failed. Operands are independent, and may be NULL after such a failure. */

struct piecewise *piecewise_share(struct piecewise *curve);
void piecewise_drop(struct piecewise *curve);

struct piecewise *piecewise_of_delay(struct piecewise_context *ctx, const struct delay *delay);
struct piecewise *piecewise_of_constant(struct piecewise_context *ctx, double time);

struct piecewise *piecewise_sum(struct piecewise_context *ctx, const struct piecewise *a,
                                const struct piecewise *b);
struct piecewise *piecewise_min(struct piecewise_context *ctx, const struct piecewise *a,
                                const struct piecewise *b);
struct piecewise *piecewise_max(struct piecewise_context *ctx, const struct piecewise *a,
                                const struct piecewise *b);

/* The distribution that is a or b, with chances in the ratio of these weights. */
struct piecewise *piecewise_mix(struct piecewise_context *ctx, const struct piecewise *a,
                                double a_weight, const struct piecewise *b, double b_weight);

/* Pr[a <= t], and Pr[a + b <= t] without building the sum. */
mgre_estimate piecewise_below(const struct piecewise *a, double t);
mgre_estimate piecewise_sum_below(struct piecewise_context *ctx, const struct piecewise *a,
                                  const struct piecewise *b, double t);

/* The integral of Pr[a <= t] from `low` to `high`. */
mgre_estimate piecewise_area(const struct piecewise *a, double low, double high);

/* The continuous mass above t. */
double piecewise_tail(const struct piecewise *a, double t);

/* For the operations themselves. */

struct piecewise *piecewise_new(struct piecewise_context *ctx);

/* Atoms come in order of time. */
void piecewise_add_atom(struct piecewise_context *ctx, struct piecewise *curve, double time,
                        double mass);
void piecewise_merge_atoms(struct piecewise_context *ctx, struct piecewise *result,
                           const struct piecewise *a, double a_weight, const struct piecewise *b,
                           double b_weight);

/* Fills in `until` and `onward` after the last atom. */
void piecewise_count_atoms(struct piecewise *curve);

/* How many atoms lie at or before t, and the mass of those and of the others. */
size_t piecewise_atoms_until(const struct piecewise *curve, double t);
double piecewise_mass_until(const struct piecewise *curve, size_t atoms);
double piecewise_mass_onward(const struct piecewise *curve, size_t atoms);

/* The piece that holds t, or the nearest. There must be one. */
const struct polynomial_piece *piecewise_piece_at(const struct piecewise *curve, double t);

/* The time after which it has a negligible mass. */
double piecewise_end(const struct piecewise *curve);

/* The continuous mass above each of some rising times. */
struct tail_source {
    void (*tail)(const void *context, const double *times, double *tails);
    const void *context;
    double end;     /* from here on there is none */
    double typical; /* about the mean, or above it; the tolerance shrinks beyond this time */
};

/* Adds pieces, and their share of the errors. curve->least must be set. */
void piecewise_fit(struct piecewise_context *ctx, struct piecewise *curve,
                   const struct tail_source *source);

/* Finds the mean and returns the curve, or frees it if the budget has failed. */
struct piecewise *piecewise_finish(struct piecewise_context *ctx, struct piecewise *curve);

#endif
