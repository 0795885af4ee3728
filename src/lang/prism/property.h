/* Properties in the logic CSL (Baier, Haverkort, Hermanns and Katoen, 2003), once elaborated.
 *
 * A property is an expression over a net's variables, in which the local of level k stands for
 * the value of operator k. A threshold is a plain comparison with that value. */
#ifndef LANG_PRISM_PROPERTY_H
#define LANG_PRISM_PROPERTY_H

#include "lang/prism/syntax.h"

/* A variable that is 1 in the failure state, which has no marking, and otherwise 0. */
#define FAILURE_VARIABLE NO_NAME

struct csl_operator {
    enum csl_kind {
        CSL_NEXT,     /* X right */
        CSL_UNTIL,    /* left U right; F, G, W and R are forms of it */
        CSL_LONG_RUN, /* S right */
        CSL_REWARD_AT,
        CSL_REWARD_UP_TO,
        CSL_REWARD_UNTIL, /* right */
        CSL_REWARD_LONG_RUN,
        CSL_INITIAL, /* the label "init", where no condition tells it */

        /* Filters of `right`, over the states where `left` holds */
        CSL_MIN,
        CSL_MAX,
        CSL_SUM,
        CSL_AVERAGE,
        CSL_FIRST,
        CSL_STATE,
        CSL_ARGMIN,
        CSL_ARGMAX
    } kind;
    const struct expr *left, *right; /* NULL where they do not apply */
    double from, to;                 /* the time bounds */
    bool negated;                    /* it is the chance that the path does not hold */
    uint32_t reward;
    struct position at;
};

/* Start from {0}. Equal operators are listed once. */
struct csl_operators {
    struct csl_operator *item;
    size_t capacity;
    struct keys keys;
};

void csl_operators_release(struct csl_operators *operators);

/* A `print` filter. */
struct csl_listing {
    const struct expr *value, *states;
    enum prism_type type;
    bool has_zeros;
    struct csl_listing *next;
};

struct csl_property {
    const struct expr *value;
    const struct expr *upper; /* the other end, of TYPE_RANGE */
    enum prism_type type;
    struct csl_listing *listings;
    const char *refusal; /* of a logic beyond CSL, as a whole message; otherwise NULL */
    bool reads_places;   /* and does not name the failure state, where none has a value */
};

/* What the names in a property refer to. */
struct csl_scope {
    struct net *net;                /* its store gets the expressions */
    const struct prism_file *model; /* the net's source, if that is in PRISM's language */
    const struct values *model_inputs;

    /* Of a stored chain: its states' names, which serve as labels, and the variable that numbers
     * them. Its own variables have no types. */
    bool is_stored;
    const struct names *state_names;
    uint32_t state_variable;

    /* Those that the properties declare, and any others that they use. May be NULL. */
    const struct values *constants;

    const mgre_settings *settings;
};

mgre_status csl_elaborate(const struct csl_scope *scope, const struct prism_file *file,
                          const struct prism_definition *definition,
                          struct csl_operators *operators, struct csl_property *property,
                          mgre_error *err);

/* Whether any in a list of conditions holds. They have no operators, and may name a label without
 * its quotes. */
mgre_status csl_elaborate_conditions(const struct csl_scope *scope,
                                     const struct prism_node *conditions, const struct expr **any,
                                     mgre_error *err);

#endif
