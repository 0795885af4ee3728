/* A net as written. The parser builds it, the checker resolves its names, and nothing changes it
 * afterwards. Lists are linked through `next`. */
#ifndef LANG_MSPN_SYNTAX_H
#define LANG_MSPN_SYNTAX_H

#include "lang/language.h"
#include "net/builtins.h"

/* A name bound by an argument list, an array's index, `let`, `choose` or a loop. */
struct local {
    const char *name;
    struct position at;
    uint32_t number;           /* unique in the net */
    struct syntax *low, *high; /* of an index or a counter */
    struct local *next;
    const struct local *outer; /* the rest of the scope */
};

struct syntax {
    enum syntax_kind {
        SYNTAX_NUMBER,
        SYNTAX_CHAIN, /* operands joined left to right, each later one by its `joined_by` */
        SYNTAX_AND,
        SYNTAX_OR,
        SYNTAX_NOT,
        SYNTAX_NEGATE,
        SYNTAX_UNIT, /* its operand is a time or a rate in `unit` */
        SYNTAX_IF,   /* condition, then, else */
        SYNTAX_LOOP, /* the term */
        SYNTAX_NAME, /* with any arguments or indices; the checker makes it one of the kinds below
                      */
        SYNTAX_LOCAL,
        SYNTAX_SYMBOL,
        SYNTAX_BUILTIN,
        SYNTAX_RATE, /* rate(PLACE) */
        SYNTAX_ROWS, /* rows(TABLE) */
        SYNTAX_TIME
    } kind;
    struct position at;
    struct syntax *operands, *next;
    size_t count;
    bool subscripted; /* the operands are indices */
    bool indexes;     /* it, or a formula that it uses, names an element of an array */
    enum opcode joined_by;
    enum opcode fold; /* how a loop joins its terms: `any` by OP_MAX, and `all` by OP_MIN */
    double number;    /* of SYNTAX_UNIT, what to divide by */
    const struct unit *unit;
    enum dimension dimension;
    const char *name;
    struct local *counter;
    const struct local *local;
    const struct symbol *symbol;
    const struct builtin *builtin;
};

struct statement {
    enum statement_kind {
        STATEMENT_ASSIGN, /* subject = value */
        STATEMENT_LET,    /* local = value */
        STATEMENT_IF,
        STATEMENT_CHANCE,
        STATEMENT_SURVIVE,
        STATEMENT_CHOOSE, /* a branch for each value of the local, with the value as its chance */
        STATEMENT_FOR,
        STATEMENT_FIRE, /* subject is the name and arguments; value, if any, the times */
        STATEMENT_FAIL
    } kind;
    struct position at;
    struct syntax *subject, *value;
    struct local *local;
    struct statement *body, *otherwise, *next;
    const char *cause;
};

/* What an expression needs, the formulas that it uses included. */
struct needs {
    uint32_t last_place; /* 1 + the highest place read; 0 if none is */
    size_t depth;
    bool indexes, time;
};

enum symbol_kind {
    SYMBOL_PARAM,
    SYMBOL_PLACE,
    SYMBOL_FORMULA,
    SYMBOL_TABLE,
    SYMBOL_TRANSITION,
    SYMBOL_ACTION,
    SYMBOL_REWARD, /* one line of it */
    SYMBOL_LABEL,
    SYMBOL_REQUIREMENT,
    SYMBOL_CONDITION,
    SYMBOL_KINDS
};

/* When a transition fires, which tells what its `value` is. */
enum timing {
    TIMING_RATE, /* NULL if it has triggers */
    TIMING_EXPONENTIAL,
    TIMING_ERLANG,
    TIMING_FIXED,
    TIMING_IMMEDIATE, /* the weight, or NULL */
    TIMING_EVENT,     /* the first time; NULL for after one period */
    TIMING_START
};

struct symbol {
    enum symbol_kind kind;
    const char *name; /* of a requirement, its message; of a condition, its cause or NULL */
    struct position at;
    uint32_t index;          /* among those of its kind */
    struct local *arguments; /* or the indices of an array */
    size_t arity;
    bool is_array;
    struct syntax *value; /* of a place, its initial tokens */

    /* Of a place */
    struct syntax *rate; /* NULL if it has none */
    bool rate_is_used;   /* by a trigger set, or by rate(PLACE) */
    bool ignored_in_hierarchy;

    /* Of a transition or an action */
    enum timing timing;
    struct syntax *triggers, *guard, *stages, *priority, *period;
    bool covered;
    struct statement *body;

    struct syntax *earner; /* of a reward: the transition that it is `on` */
    bool is_down;          /* of a condition */

    /* Of a table */
    const char *file, *column;
    const struct syntax *first_use; /* it fixes the number of keys */

    enum {
        UNCHECKED,
        BEING_CHECKED,
        CHECKED
    } progress;
    struct needs needs; /* of the value; of a place, those of its rate */
    double power;       /* of time, in its dimension; NaN if the units do not tell */
};

struct symbols {
    struct symbol **item;
    size_t count, capacity;
};

/* Values, bodies, rewards and labels each have their own names. */
enum scope_kind {
    SCOPE_VALUES,
    SCOPE_BODIES,
    SCOPE_REWARDS,
    SCOPE_LABELS,
    SCOPE_KINDS
};

struct name_scope {
    struct names names;
    struct symbols symbols; /* the first that has each name */
};

/* Declarations that are a keyword and an expression, and come once. */
enum clause {
    CLAUSE_COVERAGE,
    CLAUSE_BASELINE,
    CLAUSE_LIFE,
    CLAUSE_KINDS
};

struct mspn {
    struct document document;
    struct symbols all[SYMBOL_KINDS];
    struct name_scope scopes[SCOPE_KINDS];
    struct symbols params_in_order; /* each after those that its default uses */
    struct syntax *clauses[CLAUSE_KINDS];
    struct syntax *ignored; /* the places of `hierarchy ignores` */
    struct lookup_table *tables;
    uint32_t locals;
    bool has_arrays;
};

bool symbols_append(struct symbols *symbols, struct symbol *symbol);

/* The steps of reading a net whose source is in place. */
mgre_status mspn_parse(struct mspn *net, const mgre_settings *settings, mgre_error *err);
mgre_status mspn_check(struct mspn *net, const mgre_settings *settings, mgre_error *err);
mgre_status mspn_load_tables(struct mspn *net, const mgre_settings *settings, struct notes *notes,
                             mgre_error *err);

/* dimensions.c. The power of time in a checked expression; NaN if its units do not tell. */
double syntax_power(const struct syntax *syntax);

/* Refuses a time where a rate belongs, and the reverse. */
mgre_status mspn_check_dimensions(const struct mspn *net, mgre_error *err);

mgre_status mspn_elaborate(const struct document *document, const struct values *given,
                           const mgre_settings *settings, struct net *net, mgre_error *err);

#endif
