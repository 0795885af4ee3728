/* A figure at one time, as seen from every state at once. */
#ifndef SOLVE_TRANSIENT_BACKWARD_H
#define SOLVE_TRANSIENT_BACKWARD_H

#include "solve/generator.h"

#include <mgre/solve.h>

/* Sets result[i], for each state of the generator, to the mean of `reward` at `time` when starting
 * in i, or if `cumulative` to the mean earned by then. The reward is not negative, and ends when
 * the chain leaves by `fail` or `cut`. So a cumulative generator->fail gives the chance of failure.
 * MGRE_EACCURACY if the time is too many steps away for the tolerance. */
mgre_status transient_backward(const struct generator *generator, const double *reward,
                               bool cumulative, double time, const mgre_settings *settings,
                               mgre_estimate *result, mgre_error *err);

#endif
