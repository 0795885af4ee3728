/* The linear systems of any chain, with or without cycles. Nothing is subtracted, so every entry
 * is right in relative terms, however small, down to LINEAR_FLOOR.
 *
 * Each call fills one entry per state of the generator and sets *relative_error to a bound for
 * all of them. It returns MGRE_EACCURACY if an iteration cannot reach settings->tolerance, or
 * if an entry is finite but too large for a double. */
#ifndef SOLVE_LINEAR_LINEAR_H
#define SOLVE_LINEAR_LINEAR_H

#include "solve/linear/scc.h"

/* Besides its relative error, an entry may be off by this share of the largest. */
#define LINEAR_FLOOR 1e-200

/* The mean total time in each state before the chain leaves by `fail` or `cut`; INFINITY in a
 * closed class that is reached. A NULL `start` means the initial distribution. */
mgre_status linear_occupancy(const struct generator *generator, const double *start,
                             const mgre_settings *settings, double *time, double *relative_error,
                             mgre_error *err);

/* The expected total gain from each state, which may be INFINITY. `gain` is per unit time and not
 * negative; NULL means 1, which gives the mean time until the chain leaves. */
mgre_status linear_life(const struct generator *generator, const double *gain,
                        const mgre_settings *settings, double *life, double *relative_error,
                        mgre_error *err);

/* The limit of the distribution from the initial one. *left is the rest: the chance of having left
 * by `fail` or `cut`, or started there, summed on its own. `components` may be NULL; a caller who
 * has them saves a search. */
mgre_status linear_long_run(const struct generator *generator, const struct scc *components,
                            const mgre_settings *settings, double *probability, double *left,
                            double *relative_error, mgre_error *err);

#endif
