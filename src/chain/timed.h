/* A Markov chain that also jumps at set times, and whose rates may change with time.
 *
 * Each arc belongs to a move. Move 0 has the constant rates. Each of the moves 1 .. jumps is a
 * matrix of chances, which the calendar applies. Each later move has rates that are its weights
 * times one function of time. */
#ifndef CHAIN_TIMED_H
#define CHAIN_TIMED_H

#include "chain/calendar.h"
#include "chain/chain.h"

enum {
    CONSTANT_RATES
};

struct arc {
    uint32_t from, to, move;
    double weight;
};

/* Start from {0}. */
struct arcs {
    struct arc *item;
    size_t count, capacity;
};

/* Skips a weight of 0. False if memory runs out. */
static inline bool arcs_add(struct arcs *arcs, struct arc arc)
{
    if (arc.weight == 0)
        return true;
    if (!RESERVE(arcs->item, arcs->capacity, arcs->count + 1))
        return false;
    arcs->item[arcs->count++] = arc;
    return true;
}

struct time_functions {
    uint32_t count;
    void *context;

    /* It is not negative, and infinite only at a pole. Ask only where a state needs it. */
    mgre_status (*evaluate)(void *context, uint32_t function, double time, double *value,
                            mgre_error *err);

    /* The function is smooth between `from` and the time returned, which is at most `to`. */
    double (*smooth_until)(void *context, uint32_t function, double from, double to);
};

/* It borrows its arrays. */
struct timed_chain {
    uint32_t states, jumps;
    const double *initial; /* for each state, and last for failure */

    /* `to` may be FAILURE_STATE or the state itself. A jump has no arcs from a state in which it is
     * not expected, and loses the probability that it finds there. */
    struct arcs arcs;

    /* What is earned: `to` is the number of a figure, and `from` may be FAILURE_STATE. The weight
     * is per unit of time, or for a jump per run. */
    struct arcs gains;

    struct calendar calendar;
    struct time_functions functions;
};

static inline bool move_is_jump(const struct timed_chain *chain, uint32_t move)
{
    return move != CONSTANT_RATES && move <= chain->jumps;
}

#endif
