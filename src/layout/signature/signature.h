/* The survival signature (Coolen and Coolen-Maturi, 2012): s(f), the share of the patterns of f
 * faults that leave each level. All such patterns are equally likely at any time, so with T cells
 *
 *     R = sum of s(f) C(T, f) p^(T-f) q^f.
 *
 * 1 - R is a sum of its own, so both are right in relative terms. */
#ifndef LAYOUT_SIGNATURE_SIGNATURE_H
#define LAYOUT_SIGNATURE_SIGNATURE_H

#include "chain/chain.h"
#include "math/interval.h"
#include "math/probability.h"

#define LEAST_SHARE 1e-280 /* below this, ratios of shares lose their digits */

/* The system at one probability that a cell works. */
struct layout_point {
    struct probability up;
    double level;          /* expected */
    struct interval range; /* if simulated: of up.p */
    double level_error;    /* if simulated */
};

/* All patterns with one number of faults. */
struct stratum {
    struct probability up;
    double level, square; /* the mean of the level, and of its square */
};

struct signature {
    size_t cells;
    size_t length; /* this many faults or more leave level 0 */
    uint32_t top, need;
    double *share;           /* share[level * length + f] */
    struct stratum *stratum; /* for f up to and including `length` */
    double runs;             /* 0 if exact */
    double rounding;         /* the relative error of a share */
};

/* Allocates for the given cells, length, top and need. Release the signature in any case. */
mgre_status signature_open(struct signature *signature, mgre_error *err);

/* Call once the shares are in. Those of each f are scaled to sum to 1. */
void signature_finish(struct signature *signature);

void signature_release(struct signature *signature);

/* The probability of at least this level after so many faults. */
struct probability signature_reaches(const struct signature *signature, uint32_t level,
                                     size_t faults);

/* before.p - after.p, taken from the side where less cancels. */
double signature_drop(struct probability before, struct probability after);

/* If every fault is covered. */
struct layout_point signature_evaluate(const struct signature *signature, struct probability cell);

/* The MTTF for cells of rate 1. *range is set if the signature is simulated. */
double signature_mttf(const struct signature *signature, double coverage, struct interval *range);

#endif
