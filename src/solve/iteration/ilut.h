/* Incomplete factorization of a subsystem without its regeneration state. */
#ifndef SOLVE_ITERATION_ILUT_H
#define SOLVE_ITERATION_ILUT_H

#include "solve/iteration/splitting.h"

/* Its arrays are from memory.h. Start from {0}. */
struct ilut {
    size_t *row;
    uint32_t *target, *lower;
    double *rate, *pivot;
    size_t target_capacity, rate_capacity;
};

/* Keeps the fill that has a chance of at least `least_chance`. Spends from the budget, and returns
 * MGRE_ELIMIT if that or the memory is too little. Release `ilut` in any case. */
mgre_status ilut_factorize(const struct subsystem *system, double least_chance,
                           struct budget *budget, struct ilut *ilut, struct triangles *factors,
                           mgre_error *err);

void ilut_release(struct ilut *ilut);

/* From a sample of states: the mean chance of a jump down and then up along a likely path. That is
 * what a factorization can keep and Gauss-Seidel loses. */
double ilut_promise(const struct subsystem *system);

#endif
