/* What is simulated: a net or a chain, with its timers and its home. A chain is taken as a net with
 * one variable, its state, and the edges of that state are its transitions. */
#ifndef STUDY_SIMULATION_DYNAMICS_H
#define STUDY_SIMULATION_DYNAMICS_H

#include "chain/calendar.h"
#include "model/model.h"
#include "study/simulation/outcomes.h"

/* A working state of a process. Start from {0}, and release it at the end. */
struct snapshot {
    double time;
    bool down;
    struct change *away; /* the variables that are not as at home */
    size_t count, capacity;
    double *due;
};

void snapshot_release(struct snapshot *snapshot);

/* Threads share it. */
struct dynamics {
    const mgre_settings *settings;
    enum down_role role;
    double coverage, uncovered;
    size_t variables;

    const struct chain *chain; /* NULL for a net */
    double *exit;              /* of each state */
    struct outcomes initial;

    struct net net;           /* the model's, with a variable for each clock that needs one */
    struct calendar calendar; /* its events */
    struct timer *timers;     /* its events and fixed delays, in the order written */
    size_t timer_count;
    bool has_delays, ages;

    /* A marking that the system tends to come back to. A variable's distance from there tells how
     * far things have gone wrong; that of a chain's state is given. */
    int64_t *home;
    bool *is_clock; /* by variable: it has no distance */
    double *distance;

    struct pool pool;
};

struct timer {
    uint32_t transition;
    const struct event *event; /* NULL for a fixed delay */
    uint32_t running;          /* a variable that is reset with the clock, or NO_NAME */
};

/* Its home is the declared marking. Release `pool` even if this fails. */
mgre_status dynamics_init(struct dynamics *system, mgre_model *model, enum down_role role,
                          mgre_error *err);

/* Moves the home to the marking of a snapshot, which it updates. No process may be open. */
void dynamics_move_home(struct dynamics *system, struct snapshot *home);

/* Of entering a state of the chain, or FAILURE_STATE. It borrows `step`. */
static inline struct outcome dynamics_outcome(const struct dynamics *system,
                                              const struct change *step, double chance)
{
    const bool *down = system->role == DOWN_IS_FAILURE ? system->chain->down : NULL;
    bool fails = step->tokens == FAILURE_STATE || (down && down[step->tokens]);
    return (struct outcome){chance, step, !fails, fails};
}

/* After the edges of a row come two losses: failure, and the cut. */
#define CHAIN_LOSSES 2U

static inline double dynamics_edge_rate(const struct dynamics *system, uint32_t state,
                                        uint32_t edge)
{
    const struct chain *chain = system->chain;
    size_t at = chain->row[state] + edge;
    if (at < chain->row[state + 1])
        return rate_at(chain_rate(chain, at), system->coverage);
    struct chain_row row = chain_row(chain, state);
    return edge == row.count ? row.failure.fatal + row.failure.exposed * system->uncovered
                             : rate_at(row.cut.rate, system->coverage);
}

static inline double dynamics_distance(const struct dynamics *system, uint32_t variable,
                                       int64_t tokens)
{
    if (system->chain)
        return system->distance[tokens];
    return system->is_clock[variable] ? 0 : fabs((double)(tokens - system->home[variable]));
}

#endif
