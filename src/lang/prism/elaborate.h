/* From PRISM's syntax to the flat net. After the first error the functions here do nothing, and
 * return zeros. */
#ifndef LANG_PRISM_ELABORATE_H
#define LANG_PRISM_ELABORATE_H

#include "lang/prism/property.h"

struct typed {
    const struct expr *expr;
    enum prism_type type;
    const struct expr *upper; /* of TYPE_RANGE */
};

/* What has been met on the way. */
struct prism_uses {
    const struct prism_definition *undefined; /* the first constant that has no value */
    bool places, failure;
};

struct prism_elaborator {
    struct csl_scope scope;
    struct exprs *store;
    const struct prism_file *properties; /* may be NULL */

    bool builds_net;  /* so constants become its inputs */
    bool checks_only; /* the names and types, while constants have no values */
    bool takes_labels, takes_bare_labels;
    struct csl_operators *operators; /* NULL where none may stand */
    struct csl_property *property;

    const struct prism_module *renaming; /* a copy whose text is being read, or NULL */
    struct prism_uses uses;
    size_t depth;
    struct meaning *meanings[2]; /* of the definitions of the model, and of the properties */
    struct pool pool;

    mgre_status status;
    mgre_error *err;
};

/* Set `scope`, `err` and any flags before. */
void prism_begin(struct prism_elaborator *e);
mgre_status prism_end(struct prism_elaborator *e);

bool prism_ok(const struct prism_elaborator *e);
void prism_refuse(struct prism_elaborator *e, struct position at, const char *format, ...)
    PRINTF_LIKE(3, 4);

/* "there is no `what` 'name'", with a suggestion. */
void prism_refuse_name(struct prism_elaborator *e, struct position at, const char *what,
                       const char *name, const struct names *candidates);

/* Refuses if a constant without a value has been met. */
void prism_need_values(struct prism_elaborator *e);

/* Call before going one level deeper, and lower `depth` afterwards. False past --max-nesting. */
bool prism_descend(struct prism_elaborator *e, struct position at);

/* As csl_elaborate_conditions. */
const struct expr *prism_any(struct prism_elaborator *e, const struct prism_node *conditions);

/* elaborate_expression.c */

struct typed prism_elaborate(struct prism_elaborator *e, const struct prism_node *node);

/* An int serves as a double. `what` is as in "a guard". */
const struct expr *prism_expect_type(struct prism_elaborator *e, const struct prism_node *node,
                                     enum prism_type type, const char *what);
void prism_check_type(struct prism_elaborator *e, struct position at, enum prism_type has,
                      enum prism_type needs, const char *what);

/* The same for a constant. Its value is NaN if it is not known yet. */
const struct expr *prism_expect_constant(struct prism_elaborator *e, const struct prism_node *node,
                                         enum prism_type type, const char *what);

static inline const struct expr *prism_not(struct prism_elaborator *e, const struct expr *a)
{
    return EXPR(e->store, EXPR_NOT, 0, a);
}

static inline const struct expr *prism_and(struct prism_elaborator *e, const struct expr *a,
                                           const struct expr *b)
{
    return EXPR(e->store, EXPR_AND, 0, a, b);
}

/* elaborate_name.c */

struct typed prism_name(struct prism_elaborator *e, const struct prism_node *node);
struct typed prism_label(struct prism_elaborator *e, const struct prism_node *node);
struct typed prism_meaning(struct prism_elaborator *e, const struct prism_file *file,
                           const struct prism_definition *definition);

/* The condition, which is taken not to hold in the failure state. */
const struct expr *prism_unless_failed(struct prism_elaborator *e, const struct expr *condition);

/* elaborate_operator.c */

/* Of any node from NODE_TEMPORAL on. */
struct typed prism_operator(struct prism_elaborator *e, const struct prism_node *node);
const struct expr *prism_add_operator(struct prism_elaborator *e, struct csl_operator op);

/* 1 - p, as an operator of its own; NULL unless p is the value of a P or an S. */
const struct expr *prism_opposite(struct prism_elaborator *e, const struct expr *p);

/* compose.c */

/* The transitions of action i are first[i] .. first[i+1]-1. Action 0 is "", for those with none. */
struct prism_actions {
    struct names names; /* for the caller to release */
    size_t *first;
};

/* Adds the transitions. */
void prism_compose(struct prism_elaborator *e, struct prism_actions *actions);

/* initial.c */

/* Gives the net a start from which each state that satisfies `condition` is equally likely.
 * Returns their number. */
double prism_add_start(struct prism_elaborator *e, const struct expr *condition,
                       struct position at);

/* elaborate.c */

mgre_status prism_check(const struct prism_file *file, const mgre_settings *settings,
                        mgre_error *err);
mgre_status prism_elaborate_model(const struct document *document, const struct values *given,
                                  const mgre_settings *settings, struct net *net, mgre_error *err);

/* Elaborates a reward only for what it uses. */
void prism_meet_reward(struct prism_elaborator *e, const struct prism_reward *reward);

/* The condition of init ... endinit and of --initial. */
const struct expr *prism_initial_condition(struct prism_elaborator *e);

#endif
