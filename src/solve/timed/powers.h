/* A step of a timed system that is taken many times: a period of the calendar, or a short time. */
#ifndef SOLVE_TIMED_POWERS_H
#define SOLVE_TIMED_POWERS_H

#include "solve/timed/system.h"

typedef mgre_status step_function(void *context, double *x, mgre_error *err);

/* Start from the first four fields, and release it at the end. */
struct powers {
    struct timed_system *system;
    uint32_t states;
    step_function *step;
    void *context;

    /* The step's matrix, on the states that it has met. Failure is the first member. */
    uint32_t *member, *place; /* place: 1 + a state's number among the members, or 0 */
    uint32_t members, rows;
    struct entries entries;
    size_t capacity;
    double rounding; /* of a row */

    double **square; /* square[i] is the matrix to the power 2^i, dense and `size` wide */
    size_t levels, square_capacity, size;
    double *vector, *compact; /* scratch */

    double step_work, stepping_work, building_work;
    struct pool pool;
};

void powers_release(struct powers *powers);

/* Works out as much of the matrix as x needs, unless it is clear that this and the squares for
 * `count` steps will take more work than `allowance`, with what earlier calls have done. */
mgre_status powers_prepare(struct powers *powers, const double *x, double count, double allowance,
                           bool *ready, mgre_error *err);

/* Takes `count` steps, a whole number, once powers_prepare is ready for x. */
mgre_status powers_apply(struct powers *powers, double *x, double count, mgre_error *err);

/* The same by whichever method is cheapest. */
mgre_status powers_repeat(struct powers *powers, double *x, double count, mgre_error *err);

/* As system_limit, for steps of this duration. It uses up x. */
mgre_status powers_limit(struct powers *powers, double *x, double duration, mgre_estimate *totals,
                         mgre_error *err);

#endif
