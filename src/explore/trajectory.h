/* One random path through a net or a chain, by Gillespie's direct method (1977). A net is fired one
 * marking at a time, and no state is stored. */
#ifndef EXPLORE_TRAJECTORY_H
#define EXPLORE_TRAJECTORY_H

#include "math/random.h"
#include "net/machine/machine.h"
#include "solve/generator.h"

/* For one thread. Start from the settings and either the generator, or a machine of its own and
 * the coverage. */
struct trajectory {
    const mgre_settings *settings;
    const struct generator *generator;
    struct machine *machine;
    double coverage;

    /* Where it is. The marking is the machine's. */
    uint32_t state;
    bool failed;
    bool cut;    /* it failed by leaving a pruned chain */
    double exit; /* the total rate out */
    const double *rates;
};

/* Draws an initial state. */
mgre_status trajectory_start(struct trajectory *path, struct random *random, mgre_error *err);

/* Goes on from whatever marking the machine has. */
mgre_status trajectory_resume(struct trajectory *path, mgre_error *err);

/* Takes one transition, from a state whose `exit` is above 0. */
mgre_status trajectory_jump(struct trajectory *path, struct random *random, mgre_error *err);

struct life {
    double time;  /* infinite if it came to a working state that has no exit */
    bool stopped; /* it still worked at that time */
    bool cut;
};

/* Follows one life to its end, or until it has both passed `horizon` and made `enough_jumps`. */
mgre_status trajectory_live(struct trajectory *path, struct random *random, double horizon,
                            size_t enough_jumps, struct life *life, mgre_error *err);

#endif
