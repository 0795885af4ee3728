/* A timed chain as a linear system. A vector holds the chance of each state, then that of failure,
 * the probability that was lost, and the totals earned so far. Every step is a linear map of it
 * that has no negative entry, so relative errors only add up. */
#ifndef SOLVE_TIMED_SYSTEM_H
#define SOLVE_TIMED_SYSTEM_H

#include "base/error.h"
#include "solve/timed/timed.h"

/* The places in a vector, after those of the states. */
enum {
    AT_FAILED,
    AT_LOST,
    AT_TOTALS
};

struct entry {
    uint32_t from, to;
    double weight;
};

struct entries {
    struct entry *item;
    size_t count;
};

struct timed_system {
    const struct timed_problem *problem;
    const mgre_settings *settings;
    uint32_t states, width;

    /* By move. Rates leave out the arcs from a state to itself. `to` of a reading is a figure that
     * is no total. */
    struct entries *moves, *readings;
    double *scratch;

    double work;
    double rounding;    /* the relative error of the vector at hand */
    double clock_error; /* relative, of the lengths that time_change.c has found */
    double *rules;      /* its nodes and weights */
    bool estimated;
    struct pool pool;
};

/* False if memory runs out. Release `pool` even then. */
bool system_init(struct timed_system *system, const struct timed_problem *problem,
                 const mgre_settings *settings);

/* MGRE_EACCURACY if so much more work would be too much. */
mgre_status system_afford(const struct timed_system *system, double work, mgre_error *err);

void system_jump(struct timed_system *system, uint32_t move, double *x);

/* Sets each figure of a vector, with the error that the vector has. */
mgre_status system_read(struct timed_system *system, const double *x, double time,
                        mgre_estimate *figures, mgre_error *err);

static inline double vector_sum(const double *x, size_t count)
{
    long double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += x[i];
    return (double)sum;
}

/* The chain whose rates are the entries among so many states and into failure. */
mgre_status entries_to_chain(struct entries entries, uint32_t states, const mgre_settings *settings,
                             struct chain **chain, mgre_error *err);

/* The problem's totals from x on, for ever, if the entries are rates or else the chances and gains
 * of one step that takes the time `step`. Rates have a step of 1. */
mgre_status system_limit(struct timed_system *system, struct entries entries, uint32_t states,
                         double step, const double *x, mgre_estimate *totals, mgre_error *err);

#endif
