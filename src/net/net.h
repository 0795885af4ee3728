/* The flat net: variables, transitions, conditions and rewards, with no arrays, formulas or params
 * left. Every language elaborates its text into one, and everything else starts from it.
 *
 * Like its expressions, a net remembers a lack of memory until net_check. Once built it does not
 * change, so threads may share it. */
#ifndef NET_NET_H
#define NET_NET_H

#include "chain/calendar.h"
#include "chain/chain.h"
#include "net/expr.h"
#include "text/units.h"

struct variable {
    const char *name;
    int64_t initial;
    int64_t least, most; /* a body that ends outside these is an error, */
    bool fails_below;    /* or below them a failure, if this is set */
    double rate;         /* the failure rate of one token, for information; 0 if it has none */
};

/* Messages speak of tokens only where a Petri net has them. */
static inline bool variable_is_place(const struct variable *variable)
{
    return variable->fails_below;
}

enum transition_kind {
    TRANSITION_TIMED,     /* fires at `rate` while `guard` holds */
    TRANSITION_IMMEDIATE, /* fires at once if `guard` holds; `rate` is its weight */
    TRANSITION_FIXED,     /* fires when `guard` has held for the time `delay` */
    TRANSITION_EVENT,     /* fires at the time `delay`, and every `period` after if it has one */
    TRANSITION_START      /* fires before all else; a net has one at most */
};

struct transition {
    enum transition_kind kind;
    const char *name;
    struct position at;                                          /* of its rate */
    const struct expr *guard, *rate, *priority, *delay, *period; /* NULL where they do not apply */
    const struct expr *body;
    bool covered;      /* it fails instead with the chance 1 - coverage */
    bool has_own_rate; /* one that need not vanish with the tokens that it takes */
};

/* The times of a TRANSITION_EVENT. */
static inline struct event transition_event(const struct transition *t)
{
    return (struct event){t->delay->value, .period = t->period ? t->period->value : INFINITY};
}

/* A body that only EXPR_FIRE runs. Its arguments are the first locals. */
struct action {
    uint32_t arity;
    const struct expr *body;
};

/* A marking in which one of these holds is the failure state, or else is down. */
struct condition {
    const struct expr *holds;
    bool is_down;
    uint32_t cause; /* from exprs_text, or NO_NAME */
};

/* After each firing, the variable is set to the value if `when` holds. */
struct reset {
    uint32_t variable;
    const struct expr *when;
    int64_t value;
    bool negated; /* if it fails, instead */
};

/* A reward, per unit of time, or a label. */
struct observable {
    const char *name;
    struct position at;
    const struct expr *value;
};

/* A reward that each firing earns, taken in the marking before it. */
struct impulse {
    uint32_t reward, transition;
    const struct expr *value;
};

/* One pair of a swap: a symmetry that exchanges variables. Its pairs follow each other, by `low`.
 */
struct swapped {
    uint32_t low, high;
    uint32_t more; /* pairs of this swap after it */
};

#define RATE_PREFIX "rate."

/* What mgre_model_set can change. */
struct input {
    const char *name;        /* a param's, or RATE_PREFIX and a variable's */
    const struct expr *expr; /* the EXPR_INPUT that the net uses for it */
    double value;            /* in the initial marking */
    uint32_t variable;       /* whose rate it is; NO_NAME for a param */
    bool given;
    bool is_whole;             /* it cannot be set to a fraction */
    bool ignored_in_hierarchy; /* it is 0 where the net is a level, unless it is given */
};

#define NET_LIST(type)                                                                             \
    struct {                                                                                       \
        type *item;                                                                                \
        size_t count, capacity;                                                                    \
    }

struct net {
    struct exprs *store; /* its own, or that of the net that it was made from */
    const char *name;
    const struct unit *unit;

    NET_LIST(struct variable) variables;
    NET_LIST(struct transition) transitions;
    NET_LIST(struct action) actions;
    NET_LIST(struct condition) conditions; /* where several hold, the first is the cause */
    NET_LIST(struct reset) resets;
    NET_LIST(struct observable) rewards, labels;
    NET_LIST(struct impulse) impulses;
    NET_LIST(struct input) inputs;
    NET_LIST(const char *) notes; /* what its language assumed in making it */

    const struct expr *coverage;      /* a constant; NULL means 1 */
    const struct expr *life;          /* bounds the MTTF from a marking on; NULL if nothing does */
    double baseline;                  /* NaN if there is none */
    const struct expr *baseline_form; /* what gave it, or NULL */

    bool rewards_are_causes; /* for explore_timed: a failure earns 1 of its cause's reward */
    /* Its statements and resets are in the order of their data flow, and no priority changes a
     * result. So parts may be alike though they differ in those. */
    bool is_declarative;
    NET_LIST(struct swapped) swaps; /* its machines sort each marking by these; no copy has them */

    bool owns_store;
};

/* An empty net. It has a store of its own if `store` is NULL, and must otherwise not outlive that
 * one. NULL if memory runs out. */
struct net *net_new(struct exprs *store);
void net_free(struct net *net);

/* One with lists of its own, in the same store. NULL if memory runs out. */
struct net *net_copy(const struct net *net);

/* Puts each expression that may read a variable through the rewriter. */
void net_rewrite(struct net *net, struct rewriter *rewriter);

/* NET_ADD(net, variables, (struct variable){...}) appends. */
#define NET_ADD(net, list, ...)                                                                    \
    (RESERVE((net)->list.item, (net)->list.capacity, (net)->list.count + 1)                        \
         ? (void)((net)->list.item[(net)->list.count++] = __VA_ARGS__)                             \
         : (void)((net)->store->pool.failed = true))

/* A copy of a name that lives as long as the net; "" if memory runs out. */
const char *net_name(struct net *net, const char *format, ...) PRINTF_LIKE(2, 3);

/* Adds a transition that fires after `stages` exponential delays in a row, each at its rate. Its
 * clock is a new variable, which is forgotten when the guard stops holding. The transition that has
 * the body comes last. */
void net_add_erlang(struct net *net, struct transition transition, double stages);

static inline bool net_has_places(const struct net *net)
{
    return net->variables.count && variable_is_place(&net->variables.item[0]);
}

static inline mgre_status net_check(const struct net *net, mgre_error *err)
{
    return exprs_check(net->store, err);
}

/* What some transition or condition of a net is or does. */
enum {
    NET_IMMEDIATE = 1 << TRANSITION_IMMEDIATE,
    NET_FIXED = 1 << TRANSITION_FIXED,
    NET_EVENT = 1 << TRANSITION_EVENT,
    NET_START = 1 << TRANSITION_START,
    NET_AGES = 1 << 8, /* a rate reads the time */
    NET_COVERED = 1 << 9,
    NET_DOWN = 1 << 10,
    NET_FAILED = 1 << 11,
    NET_TIMED_BY_CLOCK = NET_FIXED | NET_EVENT | NET_AGES /* so it is no Markov chain */
};
unsigned net_features(const struct net *net);

/* Whether it has any way to fail, other than a place that runs short. */
bool net_may_fail(const struct net *net, enum down_role role, double coverage);

/* Gives a chain the net's name, unit, inputs and variables, and a zeroed column for each reward
 * and label. False if memory runs out. */
bool net_describe(const struct net *net, struct chain *chain);

/* Read and write sets: access.c */

/* Start from {.net = ...}, and release it at the end. */
struct access {
    const struct net *net;
    uint32_t *variable; /* those found, each once */
    size_t count, capacity;
    bool *has_variable, *has_action;
    uint32_t *action; /* those that were reached */
    size_t action_count;
    struct keys seen;
    bool failed;
};

/* Adds the variables that `expr`, which may be NULL, reads or writes, by way of actions too. It may
 * stop once it has more than `most`. */
void access_add_reads(struct access *access, const struct expr *expr, size_t most);
void access_add_writes(struct access *access, const struct expr *statement);
void access_add_variable(struct access *access, uint32_t variable);
void access_clear(struct access *access);
void access_release(struct access *access);

#endif
