/* From a net with events, fixed delays or ageing to its markings and all their moves. */
#ifndef EXPLORE_TIMED_TIMED_H
#define EXPLORE_TIMED_TIMED_H

#include "chain/timed.h"
#include "net/machine/machine.h"

enum {
    MOST_CLOCKS = 64
};

/* A fixed delay. Its firing is a jump that the calendar does not list. */
struct clock {
    uint32_t move;
    double delay;
};

struct timed_net {
    struct timed_chain chain; /* its figures are the net's rewards */
    struct chain *states;     /* no edges, but their markings, labels and `down` */
    double horizon;           /* up to which it holds every marking; may be infinite */

    struct clock clock[MOST_CLOCKS];
    uint32_t clocks;
    uint64_t *running;  /* by state: a bit for each clock that runs in it */
    uint64_t *restarts; /* by arc: the clocks that it forgets, though they may run at both ends */

    struct arcs blocked; /* the moves that a truncation leaves out, as the gains of figure 0 */

    struct timed_search *search;
};

struct timed_scope {
    double horizon;
    size_t most_arcs;            /* 0 for the usual limit; to pass it is MGRE_ELIMIT */
    const struct markings *kept; /* NULL for all. Its first places are the net's */
};

/* Finds the markings that can be reached by the horizon. Borrows `net` and `settings`.
 * MGRE_EACCURACY if the horizon is infinite and the events reach new markings for ever. */
mgre_status explore_timed(const struct net *net, enum down_role role, const mgre_settings *settings,
                          double coverage, struct timed_scope scope, struct timed_net **timed,
                          mgre_error *err);
void timed_net_free(struct timed_net *timed);

#endif
