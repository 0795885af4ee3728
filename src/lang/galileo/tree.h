/* A dynamic fault tree in Galileo's format, of docs/trees.md. Its meaning follows Junges, Guck,
 * Katoen and Stoelinga (2016), as Storm has it. */
#ifndef LANG_GALILEO_TREE_H
#define LANG_GALILEO_TREE_H

#include "lang/galileo/arcs.h"
#include "lang/language.h"

#define NO_ELEMENT NO_NAME

enum element_kind {
    ELEMENT_EVENT,
    ELEMENT_VOTE, /* and, or and k of n */
    ELEMENT_PAND,
    ELEMENT_POR,
    ELEMENT_SPARE,
    ELEMENT_DEPENDENCY, /* these three have no output */
    ELEMENT_SEQ,
    ELEMENT_MUTEX
};

enum attribute {
    ATTRIBUTE_LAMBDA,
    ATTRIBUTE_PROB, /* also a pdep's */
    ATTRIBUTE_DORM,
    ATTRIBUTE_PHASES,
    ATTRIBUTE_SHAPE,
    ATTRIBUTE_SCALE,
    ATTRIBUTE_MEAN,
    ATTRIBUTE_STDDEV,
    ATTRIBUTE_RES,
    ATTRIBUTE_REPAIR,
    ATTRIBUTE_COV,
    ATTRIBUTE_REPL,
    ATTRIBUTE_INTERVAL,
    ATTRIBUTES
};

extern const char *const attribute_names[ATTRIBUTES];

/* One step of arithmetic in postfix form. */
struct postfix {
    enum expr_kind kind; /* a number, an input or arithmetic */
    enum opcode op;
    double number;
    const char *param;
    struct position at;
};

struct attribute_value {
    uint32_t first, count; /* in the tree's `postfix`; the count is 0 if it is not given */
    const char *text;      /* as written, up to the end of its line */
    struct position at;
};

struct mention {
    const char *name;
    struct position at;
};

struct element {
    enum element_kind kind;
    const char *name, *keyword;
    struct position at;
    uint32_t needed; /* the failed inputs that fail a vote */
    bool is_exclusive;
    uint32_t first_mention, mention_count;
    struct attribute_value *attribute; /* of an event or a pdep, by enum attribute; else NULL */

    /* spares.c */
    uint32_t
        module; /* the root of the spare module that it is in; NO_ELEMENT if it is always active */
    bool is_primary, is_shared; /* as an input of spare gates */
    bool starts_active;
    bool has_side_effects; /* of a root: its module can matter when the root no longer does */
    uint32_t group;        /* of a spare gate: the first of those that share spares with it */

    /* parts.c */
    bool is_used;    /* it can affect the top */
    bool is_dynamic; /* the order of failures in it can matter, or its rate can change */
    uint32_t part; /* a member of the independent part that decides it; NO_ELEMENT if several do */

    bool is_in_conflict; /* conflicts.c: it is a dependent, and its order may matter */
};

struct tree {
    struct document document;
    bool is_reduced;            /* its net forgets what cannot matter */
    struct names names, params; /* an element has the number of its name */
    NET_LIST(struct element) elements;
    NET_LIST(struct mention) mentions;
    NET_LIST(struct postfix) postfix;
    NET_LIST(struct position) params_at;
    struct mention toplevel;

    /* check.c */
    uint32_t top;
    struct tree_arcs inputs, parents; /* of dependencies and restrictions too */
    struct postorder upward;          /* inputs come first */
    bool has_repair;

    /* spares.c */
    struct postorder activation; /* a spare gate comes after those that it activates */
    bool has_tied_claims;        /* two spare gates may claim in one step */

    /* parts.c */
    struct tree_arcs reads; /* what an element's failure is an expression of */
    struct postorder evaluation;
    uint32_t rounds; /* of evaluation, in which its cycles settle */

    bool has_conflicts; /* conflicts.c */
};

static inline uint32_t tree_size(const struct tree *tree)
{
    return (uint32_t)tree->elements.count;
}

static inline const uint32_t *tree_inputs(const struct tree *tree, uint32_t element)
{
    return tree->inputs.head + tree->inputs.first[element];
}

static inline bool tree_is_dependent(const struct tree *tree, uint32_t parent, uint32_t input)
{
    return tree->elements.item[parent].kind == ELEMENT_DEPENDENCY &&
           tree_inputs(tree, parent)[0] != input;
}

static inline bool element_is_gate(const struct element *e)
{
    return e->kind >= ELEMENT_VOTE && e->kind <= ELEMENT_SPARE;
}

static inline bool element_is_restriction(const struct element *e)
{
    return e->kind >= ELEMENT_SEQ;
}

static inline bool element_has(const struct element *e, enum attribute attribute)
{
    return e->attribute && e->attribute[attribute].count;
}

/* An attribute that is a plain number; NaN if it is anything else, or absent. */
double tree_literal(const struct tree *tree, const struct element *e, enum attribute attribute);

/* Whether its rate changes with its age. */
bool tree_ages(const struct tree *tree, const struct element *e);
bool tree_repairs(const struct tree *tree, const struct element *e);

/* The tree that a document is, or else NULL. */
static inline const struct tree *tree_of(const struct document *document)
{
    return document && document->language == &galileo_language ? (const struct tree *)document
                                                               : NULL;
}

/* Reading, in this order */

mgre_status tree_parse(struct tree *tree, const mgre_settings *settings, mgre_error *err);
mgre_status tree_check(struct tree *tree, mgre_error *err);
mgre_status tree_find_spare_modules(struct tree *tree, mgre_error *err);
mgre_status tree_find_parts(struct tree *tree, mgre_error *err);
mgre_status tree_find_conflicts(struct tree *tree, mgre_error *err);
mgre_status tree_doubt(const struct tree *tree, struct notes *notes, mgre_error *err);

/* parse.c. Whether a word can begin the definition of a gate, dependency or restriction. */
bool galileo_is_keyword(const char *word);

/* elaborate.c */

/* Of the immediate transitions that toss coins. One that fails a dependent has a lower priority,
 * and the dependent's name. */
#define TOSS_PRIORITY 1

/* By element: conditions, which belong to the net, and are right while the element matters. */
struct tree_failures {
    const struct expr *const *any; /* that it has failed, or that a dependency has struck */
    const struct expr *const *own; /* the same, but for triggers; NULL if it has no variable */
};

/* Fills an empty net. If `failures` is not NULL the net has no condition, so it goes on after the
 * top has failed, and it has even the events that cannot affect the top. */
mgre_status tree_elaborate(const struct tree *tree, const struct values *given, struct net *net,
                           struct tree_failures *failures, mgre_error *err);

#endif
