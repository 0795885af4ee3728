/* Checking properties on a model whose inputs are fixed. Every value is an enclosure: a range that
 * holds the true one. So a truth may be undecided, and whatever depends on it gets the range of
 * both cases. */
#ifndef STUDY_CHECK_CHECKER_H
#define STUDY_CHECK_CHECKER_H

#include "lang/prism/property.h"
#include "model/model.h"
#include "study/check/expectation.h"

/* What has been found of an operator, at `tolerance` and by way of the whole chain or not. */
struct finding {
    double tolerance;
    bool by_whole_chain;
    bool has_value; /* at the start, or of a filter */
    struct enclosure value;
    struct enclosure *values; /* in every state; NULL until they are needed */
};

struct checker {
    mgre_model *model;
    struct csl_scope scope;
    struct csl_operators operators;
    struct finding *findings; /* of each operator */
    mgre_settings settings;   /* the model's, but that the tolerance may be tighter */
    bool uses_whole_chain;    /* even where a smaller one would do */
    bool may_fail;            /* by a condition, a statement or a fault that is not covered */

    /* Of the operators that the property in hand has needed */
    bool fell_short;  /* one missed the tolerance */
    bool may_be_zero; /* one could not be told from 0 without the whole chain */

    /* The whole chain, once it is needed */
    mgre_model *generator;       /* that made it from a net */
    const struct chain *labeled; /* as it was generated or stored */
    struct whole_chain whole;    /* the same, with any failure state as the last state */
    mgre_error whole_failure;    /* so that a chain too large is tried only once */
    bool is_too_large;

    uint32_t *kept; /* the operators that have `values` */
    size_t kept_count, kept_capacity;
    size_t depth;
    size_t states; /* of the largest chain that was solved */
    struct pool pool;
};

/* checker.c */

/* Start from {0}, and release it in any case. Properties are then elaborated in its scope. */
mgre_status checker_begin(struct checker *c, mgre_model *model, mgre_error *err);
void checker_release(struct checker *c);

/* Fills in `labeled` and `whole`. */
mgre_status checker_need_whole(struct checker *c, mgre_error *err);

/* An expression with no operator, outside the failure state. */
const struct expr *checker_while_alive(struct checker *c, const struct expr *expr);
mgre_status checker_in_failure(struct checker *c, const struct expr *expr, double *value,
                               mgre_error *err);

/* The expression in the one marking that the net starts in; NULL if that is not known yet. */
const struct expr *checker_at_start(struct checker *c, const struct expr *expr);

/* Whether the start is a set of states, as in PRISM, and not a distribution. */
bool checker_has_many_starts(const struct checker *c);

/* A copy of the net with no labels, and with only the rewards that are `kept`, which may be NULL.
 * NULL if memory runs out. */
struct net *checker_copy_net(const struct checker *c, const bool *kept);

/* Whether a value is known to this relative accuracy, or lies below any that is promised. */
bool checker_is_accurate(struct enclosure x, double tolerance);

/* question.c */

/* Finds an operator's value at the start from a net made for it, if it is one of the model's
 * ordinary questions. Otherwise its finding stays without a value. */
mgre_status question_ask(struct checker *c, uint32_t number, mgre_error *err);

/* operators.c */

/* The values of a P, S or R whose operands hold in these states. */
mgre_status operator_solve(struct checker *c, const struct csl_operator *op, const bool *left,
                           const bool *right, struct demand demand, struct enclosure *values,
                           mgre_error *err);

/* evaluate.c */

/* Fills `values`, at least in the states that are demanded. */
mgre_status evaluate_in_states(struct checker *c, const struct expr *expr, struct demand demand,
                               struct enclosure *values, mgre_error *err);

/* Where a condition surely holds, and where it may. The arrays are from `pool`. */
mgre_status evaluate_condition(struct checker *c, const struct expr *condition, struct pool *pool,
                               bool **certain, bool **possible, mgre_error *err);

/* A property's value. Where that differs among the initial states, these are its least and its
 * most; for a truth, `least` says whether it holds in all. */
mgre_status evaluate_at_start(struct checker *c, const struct expr *expr, struct enclosure *least,
                              struct enclosure *most, mgre_error *err);

/* Frees the values in all states. */
void evaluate_forget(struct checker *c);

/* filters.c */

/* The one value of a filter, or for argmin and argmax the extreme. */
mgre_status filter_value(struct checker *c, const struct csl_operator *op, struct enclosure *value,
                         mgre_error *err);
mgre_status filter_extreme_states(struct checker *c, const struct csl_operator *op,
                                  struct enclosure *values, mgre_error *err);

/* The least or the most of the values selected, for OP_MIN or OP_MAX. */
struct enclosure filter_extreme(const struct enclosure *values, const bool *selected,
                                uint32_t states, enum opcode which);

/* A value in the states where a condition may hold. The arrays are from `pool`. */
struct selection {
    bool *possible, *certain;
    struct enclosure *values;
};
mgre_status filter_select(struct checker *c, const struct expr *states, const struct expr *value,
                          struct pool *pool, struct selection *selection, mgre_error *err);

#endif
