/* Fixed delays, as the limit of chains that count them in stages. */
#ifndef MODEL_TIMED_DELAYS_H
#define MODEL_TIMED_DELAYS_H

#include "explore/timed/timed.h"
#include "solve/timed/timed.h"

/* As timed_solve, for a chain that has the states and moves of `net`. A figure that was not found
 * has an infinite error. */
mgre_status delays_solve(const struct timed_net *net, struct timed_problem *problem,
                         const mgre_settings *settings, mgre_error *err);

/* lattice.c */

enum {
    MOST_PHASES = 64
};

/* The times phase + j step. Every delay is a whole number of steps, and every event is at one of
 * these times. Each gap between two phases is cut into k cells. */
struct lattice {
    double step;
    double phase[MOST_PHASES + 1]; /* rising from 0, and last the step */
    size_t phases;                 /* 0 if there is no lattice of few enough */
    bool is_centred; /* a clock's start is rounded to the nearest tick, and not to the next */
};

void lattice_find(const struct timed_net *net, double horizon, struct lattice *lattice);

/* Puts a time on the lattice, and returns the number of its phase; MOST_PHASES if it is full. */
size_t lattice_add(struct lattice *lattice, double time);
double lattice_widest_gap(const struct lattice *lattice);

/* stages.c */

struct staging {
    const struct timed_net *net;
    const struct timed_problem *problem;
    uint32_t k;
    const struct lattice *lattice; /* NULL for Erlang delays of k stages */
    size_t phase;                  /* of the times at which rates are read */
};

/* A chain without clocks, whose states are those of the net with the stage of each running clock.
 * MGRE_EACCURACY if it has more than `most_arcs`. Release it even then. */
mgre_status stages_build(const struct staging *staging, size_t most_arcs, struct timed_chain *chain,
                         mgre_error *err);
void stages_release(struct timed_chain *chain);

/* The most clocks that run at once. */
uint32_t most_running(const struct timed_net *net);

/* erlang.c: the fewest stages at which Erlang delays show all that fixed ones do, for a figure at
 * this time or, if it is infinite, for a mean. It may be infinite. */
struct erlang_doubts {
    const struct timed_net *net;
    bool has_rhythm;     /* delays may follow each other again and again, with little between */
    bool equal_together; /* two of one length may run at once */
    bool alone;          /* one runs at a time, and there is no event */
    double shortest, longest, shortest_period;
};

bool erlang_find_doubts(const struct timed_net *net, double horizon, struct erlang_doubts *doubts);
double erlang_least_stages(const struct erlang_doubts *doubts, double time);

/* Whether every state leads to a regeneration at a random time: to a state without clocks, or to an
 * exponential move that no clock outlasts. False if memory runs out. */
bool find_regeneration(const struct timed_net *net, bool *found);

#endif
