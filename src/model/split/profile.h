/* The figures of one class of parts as piecewise polynomials of time, which cost little to evaluate
 * at the events of all the other parts. */
#ifndef MODEL_SPLIT_PROFILE_H
#define MODEL_SPLIT_PROFILE_H

#include "chain/calendar.h"
#include "model/split/plan.h"

struct profile_piece {
    double low, high;
    double origin;          /* the last break, from which it is divided */
    struct series_fit *fit; /* for each figure; NULL until it is evaluated */
};

/* Start from the first four fields, and release it at the end. */
struct profile {
    const struct split *split;
    const struct part_class *class;
    const bool *is_used; /* by figure; the others are taken as 0 */
    bool may_decay;      /* the part has two figures: being alive, and having failed */

    uint32_t figures;
    struct calendar breaks; /* where a figure may jump or bend */
    NET_LIST(struct profile_piece) pieces;
    double end;
    double *largest; /* by figure, so far */

    /* If it repeats, x(t + period) = exp(-decay period) x(t) from end - period on. A period of 0
     * stands for any. */
    bool repeats;
    double period, decay;
    mgre_estimate *limit; /* the figures of a long run that has no period */
    double misfit;        /* relative, against the exact integrals */
    struct pool pool;
};

/* repetition.c. From 0 up to the horizon, or the long run alone if that is infinite. To need more
 * pieces is MGRE_EACCURACY. */
mgre_status profile_build(struct profile *p, double horizon, size_t most_pieces, mgre_error *err);
void profile_release(struct profile *p);

void profile_at(const struct profile *p, double time, mgre_estimate *figures);

/* The end of the piece that follows `time`; infinite if the figures are smooth from there on. */
double profile_after(const struct profile *p, double time);

/* The integral of each figure times exp(-rate (t - from)) over [from, to]. `sums` has room for
 * twice the figures. */
void profile_integrate(const struct profile *p, double from, double to, double rate,
                       mgre_estimate *sums);

/* Lays and fits pieces from the present end to a later one. */
mgre_status profile_extend(struct profile *p, double end, size_t most_pieces, mgre_error *err);

/* The relative error of a fit, and the used figures from the part's own solution. */
double profile_aim(const struct profile *p);
mgre_status profile_solve(const struct profile *p, const double *times, size_t count,
                          bool cumulative, mgre_estimate *figures, mgre_error *err);

#endif
