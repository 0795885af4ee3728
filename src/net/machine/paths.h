/* What firing works with: the outcomes found so far, and the graph of the points on the way to
 * them that take no time. */
#ifndef NET_MACHINE_PATHS_H
#define NET_MACHINE_PATHS_H

#include "net/machine/program.h"

#define IMMEDIATES UINT32_MAX

#define GROWING(type)                                                                              \
    struct {                                                                                       \
        type *item;                                                                                \
        size_t count, capacity;                                                                    \
    }

/* A transition about to fire, an action about to run, or a marking in which immediate transitions
 * are enabled. Paths that reach the same one merge there. */
struct vanishing {
    uint32_t body; /* the first instruction, or IMMEDIATES */
    uint32_t scope;
    const struct transition *transition; /* that first led here, for messages */
    bool assigns;                        /* the body itself may do so */
    size_t depth, frames_length;
    size_t at, length; /* in `data`: the variables, the arguments and the frames */
    size_t variables;  /* those of the scope, or none if no path to it can have changed one */
    uint64_t hash;

    struct rate rate; /* of entering it */
    double chance;    /* the same within one firing, so far; only to tell what is negligible */

    /* Its outcomes have chances for rates at first, and end here in their lists. */
    size_t successors, losses, earnings, passes;
    double lost, skipped;
};

/* The way from one vanishing point to another. */
struct pass {
    uint32_t to;
    double chance;
};

struct path {
    double chance; /* since the vanishing point that it left */
    size_t depth, frames_length;
};

/* A path that waits its turn after `chance` or `choose`. */
struct branch {
    struct path path;
    uint32_t start, live;
    size_t saved; /* where its registers are kept */
    double value;
};

struct paths {
    GROWING(struct successor) successors;
    GROWING(struct change) changes;
    GROWING(struct share) losses, earnings;
    size_t first_walked; /* the successors before this are of simple transitions */

    GROWING(struct vanishing) points;
    GROWING(struct pass) passes;
    GROWING(double) data;
    struct stamped_slot *slots; /* the hash table of the points */
    size_t slot_count;
    uint64_t stamp;
    bool leads_back; /* some pass does not go to a later point */

    GROWING(struct branch) branches;
    GROWING(double) saved;
    double *weights; /* of the immediate transitions */
    int64_t *sorted; /* a successor of a net with swaps */
};

struct paths *paths_new(const struct machine *machine);
void paths_free(struct paths *paths);

/* paths.c: follows every path from a point, until it ends or reaches another. */
mgre_status paths_follow(struct machine *machine, uint32_t from, struct exits *exits,
                         mgre_error *err);

/* Runs the scope's tests on the registers. *failure is the OP_FAIL of the first that holds, or
 * NULL. */
mgre_status paths_test(struct machine *machine, struct slice tests,
                       const struct instruction **failure, mgre_error *err);

/* Lists what the transition earns in the marking of the registers, times `chance`. */
mgre_status paths_earn(struct machine *machine, size_t transition, double chance, mgre_error *err);

/* vanishing.c */

/* Room for one more point, of which this fills in `at` and `length`. NULL if memory runs out. */
struct vanishing *vanishing_reserve(struct paths *paths, size_t length);

/* Once that point and its data are written: keeps it unless it has a twin. Returns its number. */
uint32_t vanishing_merge(struct paths *paths, struct vanishing *point);

/* Finds the rate of entering each point, from the rates of the transitions. */
mgre_status vanishing_eliminate(struct machine *machine, mgre_error *err);

#endif
