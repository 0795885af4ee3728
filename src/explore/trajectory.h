/* A random path through the markings of a net, without its times (Gillespie's direct method, 1977).
 * It is fired one marking at a time, and no state is stored. */
#ifndef EXPLORE_TRAJECTORY_H
#define EXPLORE_TRAJECTORY_H

#include "math/random.h"
#include "net/machine/machine.h"

#define NEVER_DRAWN 1e-18 /* a chance below the spacing of the random numbers */

/* For one thread. Start from the first three fields, with a machine of its own. */
struct trajectory {
    const mgre_settings *settings;
    struct machine *machine;
    double coverage;

    /* Where it is. The marking is the machine's. */
    bool failed;
    double exit; /* the total rate out */
    const double *rates;
};

/* Goes on from whatever marking the machine has. */
mgre_status trajectory_resume(struct trajectory *path, mgre_error *err);

/* Takes one transition, from a state whose `exit` is above 0. */
mgre_status trajectory_jump(struct trajectory *path, struct random *random, mgre_error *err);

#endif
