/* From a tree to the flat net. Static gates are expressions, so they tie no variables together and
 * the net can be split. Only events, dynamic gates, spares and coins have variables. */
#ifndef LANG_GALILEO_ELABORATE_H
#define LANG_GALILEO_ELABORATE_H

#include "lang/galileo/tree.h"

enum { /* of a priority gate, whose state is otherwise the number of inputs that failed in order */
    FAIL_SAFE = -1
};

enum { /* of an input of spare gates */
    SPARE_FREE,
    SPARE_CLAIMED,
    SPARE_ACTIVE
};

enum {
    COIN_UNTOSSED,
    COIN_HEADS,
    COIN_TAILS
};

enum variable_role {
    ROLE_STATE, /* an event's stage, a priority gate's state, or the input that a spare gate uses */
    ROLE_CLAIM,
    ROLE_COIN,
    ROLES
};

/* What the net has for one element. */
struct instance {
    const struct expr *variable[ROLES]; /* NULL where it needs none */
    int64_t final;                      /* its state once it has failed */
    const struct expr *law[4];  /* an event's or a pdep's numbers, which tell it from others */
    const struct expr *update;  /* of a dynamic gate: a block of assignments */
    const struct expr *is_safe; /* that a priority gate has made its failure impossible */
    uint32_t dependents;        /* so far, in the part that it stands for */
    bool is_fatal;              /* its failure is the end */
    const struct expr
        *has_ended; /* that a fatal element of the part that it stands for has failed */
    uint32_t visit;
};

enum {        /* in `law` */
    LAW_RATE, /* or the chance of a coin */
    LAW_DORMANCY,
    LAW_REPAIR,
    LAW_STAGES
};

struct tree_elaborator {
    const struct tree *tree;
    const struct element *element;
    const struct values *given;
    struct net *net;
    struct exprs *store;
    struct instance *instance;
    const struct expr **failed, **own; /* as in struct tree_failures */
    bool is_open;                      /* those are asked for */
    uint32_t *above, visit;            /* for the search of an event's ancestors */
    struct pool pool;
};

static inline bool is_in_net(const struct tree_elaborator *e, uint32_t v)
{
    return e->element[v].is_used || (e->is_open && e->element[v].kind == ELEMENT_EVENT);
}

static inline const struct expr *number_of(const struct tree_elaborator *e, double value)
{
    return expr_number(e->store, value);
}

static inline const struct expr *compare_with(const struct tree_elaborator *e,
                                              const struct expr *expr, enum opcode op, double value)
{
    return expr_binary(e->store, op, expr, number_of(e, value));
}

static inline const struct expr *negation(const struct tree_elaborator *e, const struct expr *expr)
{
    return EXPR(e->store, EXPR_NOT, 0, expr);
}

static inline const struct expr *assignment(const struct tree_elaborator *e,
                                            const struct expr *variable, const struct expr *value)
{
    return EXPR(e->store, EXPR_ASSIGN, 0, variable, value);
}

#define ALL_OF(e, ...) EXPR((e)->store, EXPR_AND, 0, __VA_ARGS__)
#define ANY_OF(e, ...) EXPR((e)->store, EXPR_OR, 0, __VA_ARGS__)
#define IF_ELSE(e, ...) EXPR((e)->store, EXPR_IF, 0, __VA_ARGS__)

/* laws.c. Adds the inputs, and fills in each `law`. */
mgre_status elaborate_laws(struct tree_elaborator *e, mgre_error *err);

/* gates.c */

/* That at least so many of these hold. Releases the list. */
const struct expr *at_least(const struct tree_elaborator *e, uint32_t needed,
                            struct expr_list *terms);

/* That a spare gate could claim this input. */
const struct expr *spare_is_available(const struct tree_elaborator *e, uint32_t input);

/* Fills in `failed` and each `update`, and adds the resets that activate spares. */
void elaborate_gates(struct tree_elaborator *e);

/* The statements by which an event fails, and the condition that no restriction forbids that. */
const struct expr *elaborate_step(struct tree_elaborator *e, uint32_t event,
                                  const struct expr **permitted);

/* forget.c */
void elaborate_forgetting(struct tree_elaborator *e);

#endif
