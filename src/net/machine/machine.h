/* A flat net, compiled. This is all that explorers, simulation and sensitivity see of a model: its
 * initial markings, where a marking leads, and what holds in it. Load a marking, then ask. */
#ifndef NET_MACHINE_MACHINE_H
#define NET_MACHINE_MACHINE_H

#include "net/net.h"

#include <mgre/settings.h>

struct machine;

/* With DOWN_IS_FAILURE nothing beyond a down marking is seen. Borrows `net` and `settings`. */
mgre_status machine_new(const struct net *net, enum down_role role, const mgre_settings *settings,
                        struct machine **machine, mgre_error *err);

/* Another machine like this one, for another thread. */
mgre_status machine_copy(const struct machine *machine, struct machine **copy, mgre_error *err);
void machine_free(struct machine *machine);
const struct net *machine_net(const struct machine *machine);
enum down_role machine_role(const struct machine *machine);

/* The value of an expression that reads no variable. It can fail, or take long, unlike folding. */
mgre_status machine_constant(struct exprs *store, const struct expr *expr,
                             const mgre_settings *settings, double *value, mgre_error *err);

/* The marking */

struct change {
    uint32_t variable;
    int64_t tokens;
};

/* Loading costs what changes: only the rates that read a changed variable are evaluated again. */
void machine_change(struct machine *machine, const struct change *changes, size_t count);
void machine_load(struct machine *machine, const int64_t *tokens);
const int64_t *machine_marking(const struct machine *machine);

/* For rates that read it. It is 0 at first. */
void machine_set_time(struct machine *machine, double time);

/* Where it leads */

/* A marking in which no immediate transition is enabled and the system has not failed, as its
 * changes from the loaded one. The same one may come again, and so may the loaded one. */
struct successor {
    struct rate rate;
    uint32_t first, count;
};

/* Failure by one cause, or the earnings of one reward. */
struct share {
    uint32_t number;
    struct rate rate;
    uint32_t transition; /* the last to fire, or the number of transitions if none has */
};

#define CAUSE_BELOW_RANGE (NO_NAME - 1) /* any other cause is a text of the store, or NO_NAME */

/* Set the first two fields. The arrays are the machine's, and valid until it fires again. */
struct exits {
    double
        negligible; /* an option of `choose` with a smaller chance is not followed, but skipped */
    bool itemizes;  /* asks for `losses` and `earnings` */

    const struct successor *successors;
    const struct change *changes;
    size_t count;
    struct failure failure;
    struct rate skipped;
    double least_chance; /* of any option */

    /* A loss is a part of failure.fatal, whose covered term counts only if the fault is covered. An
     * earning comes from the impulse of a transition that is not timed. */
    const struct share *losses, *earnings;
    size_t loss_count, earning_count;
};

/* Loads the marking that the net declares, and gives its initial distribution as rates. */
mgre_status machine_start(struct machine *machine, struct exits *exits, mgre_error *err);

/* Fires every timed transition that is enabled. */
mgre_status machine_expand(struct machine *machine, struct exits *exits, mgre_error *err);

/* The same in two steps, which tell each edge's transition. First the rate of each of the net's
 * transitions, or of one: 1 for a fixed one that is enabled, and 0 for any other that is not timed.
 * Then the outcomes of one transition of any kind, at rate 1. */
mgre_status machine_rates(struct machine *machine, const double **rates, mgre_error *err);
mgre_status machine_rate(struct machine *machine, size_t transition, double *rate, mgre_error *err);
mgre_status machine_fire(struct machine *machine, size_t transition, struct exits *exits,
                         mgre_error *err);

/* Whether its body only adds or assigns constants, and so takes next to no time. */
bool machine_is_simple(const struct machine *machine, size_t transition);

/* For drawing a transition, after machine_rates: the sum of the timed ones' rates, and then the one
 * at which their running sum reaches `rate`. Both take a time that is logarithmic in their number.
 */
double machine_total_rate(struct machine *machine);
size_t machine_pick(const struct machine *machine, double rate);

/* What holds in it */

mgre_status machine_is_down(struct machine *machine, bool *down, mgre_error *err);

/* The same after these changes to a marking that is up. It costs only what they touch. */
mgre_status machine_leads_down(struct machine *machine, const struct change *changes, size_t count,
                               bool *down, mgre_error *err);

/* Per unit of time, with what the timed transitions earn but not the immediate ones. */
mgre_status machine_reward(struct machine *machine, size_t reward, double *value, mgre_error *err);

/* The same, but it may be infinite or undefined. */
mgre_status machine_raw_reward(struct machine *machine, size_t reward, double *value,
                               mgre_error *err);
mgre_status machine_label(struct machine *machine, size_t label, bool *holds, mgre_error *err);

/* The net's bound on the MTTF from here on, or infinity. */
mgre_status machine_life(struct machine *machine, double *life, mgre_error *err);

#endif
