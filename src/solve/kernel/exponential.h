/* The dense matrix P(t) = exp(Q t) of a small chain, for t = an interval, twice that, and so on. */
#ifndef SOLVE_KERNEL_EXPONENTIAL_H
#define SOLVE_KERNEL_EXPONENTIAL_H

#include "base/team.h"
#include "solve/kernel/kernel.h"

#define LONGEST_SQUARING 1e150 /* in steps; beyond it, underflow may add up */

/* After the states come these two, and then padding. */
enum {
    FAILED_COLUMN,
    LOST_COLUMN
};

struct exponential {
    /* Given. */
    const struct generator *generator;
    const struct kernel *kernel;
    const double *const *rewards;
    size_t reward_count;
    double interval; /* at most exponential_interval */
    double tail;     /* the probability that one interval may lose */

    size_t size;    /* of a row */
    double *matrix; /* for the present t */
    double *gains;  /* of reward j from state i by then: [j * size + i] */

    /* The series of one interval, in powers of I + Q step. */
    double step;
    size_t terms;
    double left_out;
    double *powers;  /* the latest vector expanded, times each: `terms` rows */
    double *earning; /* reward j of each of those: [j * terms + k] */
    double *weights; /* Poisson probabilities: twice as many */

    struct sliced_matrix sliced;
    double *vector[2], *spare, *spare_gains;
    struct team *team;
    struct pool pool;
};

size_t exponential_size(const struct generator *generator);

/* A power of two, in which the fastest state is left at most a quarter of a time on average. */
double exponential_interval(const struct generator *generator);

/* So many that time / 2^doublings is at most that. */
int exponential_doublings(const struct generator *generator, double time);

/* Of reaching `time`, in multiplications; infinite if so many `matrices` would not fit. */
double exponential_cost(const struct generator *generator, double time, double tail,
                        double matrices);

/* Finds P(interval). Call these between flush_begin and flush_end, and release even on failure. */
mgre_status exponential_init(struct exponential *e, const mgre_settings *settings, mgre_error *err);
void exponential_release(struct exponential *e);

/* Fills e->powers and e->earning for a distribution over the states. */
void exponential_expand(struct exponential *e, const double *start);

/* Sets e->weights[k], for k below `count`, to the chance of k steps in `time`. */
void exponential_weigh(struct exponential *e, double time, size_t count);

/* Moves that distribution on by at most one interval. Reward j earned goes to gains[j * stride]. */
void exponential_sum(struct exponential *e, double time, double *row, double *gains, size_t stride);

/* sum += left right, for matrices of this size. */
void exponential_multiply(const struct exponential *e, const double *left, const double *right,
                          double *sum);

void exponential_double(struct exponential *e);

/* A bound on the relative error of a `probability` after so many doublings. */
double exponential_rounding(const struct exponential *e, double doublings, double probability);

#endif
