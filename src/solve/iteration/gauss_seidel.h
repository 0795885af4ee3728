/* Approximate solutions of a system's system with the hub taken out:
 *
 *     exit[i] x[i] = b[i] + the sum over row i of rate x[state],   for i > 0, where x[0] = 0.
 *
 * Nothing here promises accuracy; iterate.c proves it afterwards. */
#ifndef SOLVE_ITERATION_GAUSS_SEIDEL_H
#define SOLVE_ITERATION_GAUSS_SEIDEL_H

#include "solve/linear/subsystem.h"

enum {
    SWEEP_VECTORS = 8
};

struct sweeps {
    uint32_t states;
    struct rows edges;
    size_t *middle;  /* in each row, the first edge to a higher state */
    double *holding; /* 1 / exit */
    double *vector[SWEEP_VECTORS];
    const mgre_settings *settings;
    double passes, allowed; /* over all the edges */
};

/* Gauss-Seidel, up and down, until no entry changes by more than a small share. It only adds, so
 * it finds the order of magnitude of every entry. `b` must be positive. */
void sweeps_relax(struct sweeps *sweeps, const double *b, long double *x);

/* Corrects a positive `x`, given its residual divided by `exit`, which is overwritten. It stops
 * once the residual has shrunk by `factor`, each entry relative to x, or after `steps` steps. */
void sweeps_correct(struct sweeps *sweeps, double *residual, double factor, double steps,
                    long double *x);

#endif
