/* A gradient in terms of a net: the derivative by the rate of each transition in each marking.
 * With it, an input that only moves rates costs no more firing and no more solving. */
#ifndef STUDY_SENSITIVITY_FIRINGS_H
#define STUDY_SENSITIVITY_FIRINGS_H

#include "math/derivative.h"
#include "net/machine/machine.h"
#include "solve/adjoint/gradient.h"

struct firing {
    size_t transition;
    double rate;
    mgre_estimate derivative;
};

/* Start from {0}. Those of state i of the generator are first[i] .. first[i+1]-1. */
struct firings {
    const struct gradient *gradient;
    struct firing *all;
    size_t *first;
};

/* `machine` is the one that made the gradient's chain. Release the firings even if this fails. */
mgre_status firings_weigh(struct firings *firings, struct gradient *gradient,
                          struct machine *machine, double negligible, const mgre_settings *settings,
                          mgre_error *err);
void firings_release(struct firings *firings);

/* Adds the first-order change in the figure if the `moved` transitions had the rates of `other`.
 * *doubt gains what the gradient's own errors make of it; that is infinite if a transition comes to
 * life. */
mgre_status firings_compare(const struct firings *firings, struct machine *other, const bool *moved,
                            struct difference *difference, double *doubt, mgre_error *err);

#endif
