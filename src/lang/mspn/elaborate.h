/* From a net as written to a flat net: params get values, arrays and the loops over them are
 * written out, and formulas are put where they are used. The first error is kept in `status`, and
 * the work after it is cut short. */
#ifndef LANG_MSPN_ELABORATE_H
#define LANG_MSPN_ELABORATE_H

#include "lang/mspn/syntax.h"

/* The variables of a place. The last index changes fastest. */
struct elements {
    uint32_t first, count;
    uint32_t *inputs; /* the number of the rate of each */
    double *low, *high;
    const struct expr **rates; /* each is NULL until it is needed */
};

/* What a formula or an action has become for each list of arguments. */
struct instances {
    struct keys arguments;
    struct expr_list values;
};

/* An action of the flat net that is still to be elaborated. */
struct pending_action {
    const struct symbol *symbol;
    const struct expr **arguments; /* NULL unless it is made for these constants */
};

struct elaborator {
    const struct mspn *mspn;
    const struct values *given;
    const mgre_settings *settings;
    struct net *net;
    struct exprs *store;

    const struct expr **bindings; /* of each local */
    const struct expr **params;
    struct elements *places;
    struct instances *formulas, *bodies; /* the bodies of transitions, then of actions */
    struct pending_action *actions;
    size_t action_capacity;
    struct rewriter initial; /* puts the initial marking in */

    uint32_t level;  /* the locals of the flat net that are in scope */
    bool speculates; /* in an action made for constants, which may never be reached */
    size_t work;     /* turns of the loops written out */
    mgre_status status;
    mgre_error *err;
    struct pool pool;
};

/* Whether the work goes on. */
bool elaborator_ok(const struct elaborator *e);

/* Keeps the error unless there is an earlier one. The params in `quoted`, which may be NULL, are
 * shown with their values. */
void elaborator_refuse(struct elaborator *e, mgre_status status, struct position at,
                       const struct syntax *quoted, const char *format, ...) PRINTF_LIKE(5, 6);

/* elaborate_expression.c */

const struct expr *elaborate_value(struct elaborator *e, const struct syntax *syntax);

/* The value of an expression in the initial marking. */
double elaborate_initial(struct elaborator *e, const struct expr *expr);

/* The bounds of a counter. True if they are constant; *low and *high are then their values, and
 * the turns have been counted as work. */
bool elaborate_range(struct elaborator *e, const struct local *counter, bool wanted,
                     const struct expr *bounds[2], double *low, double *high);

/* The value of an index, which must lie in the bounds of the array `name`. */
const struct expr *elaborate_index(struct elaborator *e, const struct expr *index, const char *name,
                                   const struct expr *low, const struct expr *high,
                                   struct position at);

/* The tokens of the place or element that `reference` names, and the rate of each. */
const struct expr *elaborate_place(struct elaborator *e, const struct syntax *reference);
const struct expr *elaborate_rate(struct elaborator *e, const struct syntax *reference);
const struct expr *elaborate_element_rate(struct elaborator *e, const struct symbol *place,
                                          uint32_t element);
void bind_element(struct elaborator *e, const struct symbol *place, uint32_t element);

/* The number of these arguments among the instances. It is instances->values.count if they are new,
 * and the caller then adds their value. */
uint32_t find_instance(struct elaborator *e, struct instances *instances,
                       const struct expr *const *arguments, size_t count);

/* elaborate_body.c */

const struct expr *elaborate_block(struct elaborator *e, const struct statement *statement);

/* Elaborates each action that has been fired so far, and those that they fire. */
void elaborate_actions(struct elaborator *e);

/* elaborate_transition.c: the transitions, and the rewards, since some are earned on them. */
void elaborate_transitions(struct elaborator *e);

/* As in "repair[3]", from the indices that are bound. */
const char *element_name(struct elaborator *e, const char *prefix, const struct symbol *symbol);

/* Evaluates the bounds of one index of an array, and multiplies *count by its length. */
void elaborate_bounds(struct elaborator *e, const struct symbol *array, const struct local *index,
                      double *low, double *high, double *count);

#endif
