/* Rates that read the time. In each marking such a rate is a number times a function of time, and
 * most markings share their functions. */
#ifndef EXPLORE_TIMED_AGEING_H
#define EXPLORE_TIMED_AGEING_H

#include "chain/timed.h"
#include "net/enclosure.h"
#include "net/machine/machine.h"

struct ageing {
    const struct net *net;
    struct machine *machine; /* of a net that has been through ageing_add_to */
    uint32_t *transition;    /* those that age */
    size_t transition_count;

    struct keys parts; /* the ids of the expressions that the machine is asked for */
    struct ageing_part *part;
    size_t part_capacity;

    struct keys functions;
    struct time_function *function;
    size_t function_capacity;

    uint64_t enclosures; /* a count, which stamps what one has found */
    struct pool pool;
};

struct ageing_part {
    const struct expr *expr;
    struct enclosure enclosure;
    uint64_t stamp;
};

/* False if memory runs out. Release it even then. */
bool ageing_init(struct ageing *ageing, const struct net *net);
void ageing_release(struct ageing *ageing);

/* For a copy of the net with its own transitions, and room for the parts among its rewards. */
void ageing_add_to(const struct ageing *ageing, struct net *view);

/* The rate of a transition in the loaded marking. The factor is 0 if it can never fire there. */
mgre_status ageing_factor(struct ageing *ageing, uint32_t transition, double *factor,
                          uint32_t *function, mgre_error *err);

/* Those found so far. Using them loads other markings. */
struct time_functions ageing_functions(struct ageing *ageing);

/* For enclose.c: the value of a part in the loaded marking, at the machine's time. */
mgre_status ageing_value(struct ageing *ageing, const struct expr *expr, double *value,
                         mgre_error *err);
struct ageing_part *ageing_part(const struct ageing *ageing, const struct expr *expr);

/* enclose.c: bounds on a part over a range of times. *breaks is set if it may have a jump, a kink
 * or a narrow peak there. */
struct enclosure ageing_enclose(struct ageing *ageing, const struct expr *expr,
                                struct enclosure times, bool *breaks);

#endif
