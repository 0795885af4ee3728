/* Randomization run forward and then in reverse, for gradient_at_time. */
#ifndef SOLVE_ADJOINT_ADJOINT_H
#define SOLVE_ADJOINT_ADJOINT_H

#include "solve/adjoint/gradient.h"

/* Fills in the integrals of a gradient that has its generator and its value of failure. */
mgre_status adjoint_integrate(struct gradient *gradient, double time, double negligible,
                              const mgre_settings *settings, mgre_error *err);

#endif
