/* The plan of a multifrontal elimination (Duff and Reid, 1983), made without arithmetic.
 *
 * A front is a dense matrix over a few pivots and the states that they touch. Eliminating the
 * pivots leaves a remainder, which waits on a stack until the parent front adds it in. */
#ifndef SOLVE_ELIMINATION_SYMBOLIC_H
#define SOLVE_ELIMINATION_SYMBOLIC_H

#include "solve/linear/subsystem.h"

/* After the columns of its states, a front has these. */
enum {
    LEAK_COLUMN,
    CLOCK_COLUMN, /* gains like a reward, and so times the way to a later pivot */
    EXTRA_COLUMNS
};

struct front {
    size_t first; /* its states are member[first] .. member[first+size-1], pivots first */
    uint32_t size, pivots;
    uint32_t children; /* the remainders that it takes off the stack */
};

struct symbolic {
    struct front
        *front; /* in order of elimination; the regeneration state is the last pivot of all */
    size_t fronts, front_capacity;
    uint32_t *member;
    size_t members, member_capacity;
    size_t factor_cells, stack_cells, front_cells; /* the numbers to store, at most */
    double work;                                   /* multiplications */
    uint32_t height; /* the longest run of pivots that each depend on the one before */
};

/* The subsystem must have been transposed.
 * MGRE_ELIMIT if the elimination would pass the budget. Release the plan in any case. */
mgre_status symbolic_factorize(const struct subsystem *system, const struct budget *budget,
                               struct symbolic *plan, mgre_error *err);

void symbolic_release(struct symbolic *plan);

static inline size_t remainder_cells(const struct front *front)
{
    size_t rest = front->size - front->pivots;
    return rest * (rest + EXTRA_COLUMNS);
}

#endif
