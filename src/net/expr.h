/* The expressions and statements of a flat net, which every language builds.
 *
 * They are hash-consed: equal ones are one object, so they form a directed acyclic graph and are
 * compared by address. Constants are folded as they are made. No constructor returns NULL: if one
 * fails it says so in the store, and exprs_check reports that. */
#ifndef NET_EXPR_H
#define NET_EXPR_H

#include "base/keys.h"
#include "base/names.h"
#include "net/cache.h"
#include "net/opcode.h"
#include "text/source.h"

/* Each comment reads "what `index` means; the operands". Where `index` means nothing it is 0. A
 * local is numbered by its level: the number of locals that are in scope around it. */
enum expr_kind {
    EXPR_NUMBER,
    EXPR_INPUT,    /* its number in net->inputs; its value */
    EXPR_VARIABLE, /* its number in net->variables */
    EXPR_LOCAL,    /* its level; optionally a local that holds 1 minus it */
    EXPR_TIME,
    EXPR_ARITHMETIC, /* an opcode; one or two, or up to OP_MAX any number, joined left to right */
    EXPR_AND,        /* these three evaluate only what they need */
    EXPR_OR,
    EXPR_IF, /* ; a condition and two values */
    EXPR_NOT,
    EXPR_COMPLEMENT, /* ; p, and a form of 1 - p that is used where p is near 1 */
    EXPR_BUILTIN,    /* twice the function's number, plus 1 for its complement; the arguments */
    EXPR_LOOKUP,     /* the table; the key */
    EXPR_LOOP,       /* an opcode that joins the terms; a local, its first and last value, a term */
    EXPR_CHECKED,    /* a message with one %s; a value that must be whole, its least and its most */
    EXPR_SELECT,     /* ; a checked number from 0, and the values that it chooses among */
    EXPR_CACHED,     /* ; a costly value, and a few that determine it */

    /* Statements */
    EXPR_BLOCK,
    EXPR_BRANCH, /* ; a condition and two statements */
    EXPR_ASSIGN, /* ; a variable or a selection of consecutive ones, and a value */
    EXPR_LET,    /* ; a local and its value */
    EXPR_FOR,    /* ; a local, its first and last value, a statement. The next level is taken too */
    EXPR_CHANCE, /* ; p, 1 - p, and a statement for each */
    EXPR_SURVIVE, /* ; the chances of going on and of failing */
    EXPR_CHOOSE,  /* ; a local, its first and last value, its chance, a statement */
    EXPR_FIRE,    /* the net's action; its arguments */
    EXPR_FAIL     /* the text that names the cause, or NO_NAME */
};

/* What an expression or any part of it does. */
enum {
    READS_VARIABLES = 1 << 0,
    READS_TIME = 1 << 1,
    READS_INPUTS = 1 << 2,
    MAY_REFUSE = 1 << 3, /* it has a condition, a lookup or a check */
    IS_COSTLY = 1 << 4,
    KNOWS_COMPLEMENT = 1 << 5, /* its form may tell 1 - value better than its value does */
    FIRES = 1 << 6,
    MAY_FAIL = 1 << 7,
    ASSIGNS = 1 << 8
};

struct expr {
    enum expr_kind kind;
    uint32_t index, count;
    uint32_t id; /* above those of its operands */
    uint16_t traits;
    uint16_t size, depth; /* as a tree; the size is capped */
    bool constant;
    bool whole, boolean; /* its value is known to be a whole number; to be 0 or 1 */
    uint64_t locals;     /* a bit for each level that it reads; the last stands for all later */
    double value;        /* NaN unless it is constant */
    double rest;         /* of a number: 1 - value, right in relative terms */
    struct position at;  /* where it was first written */
    const struct expr *operand[];
};

/* A growing list. Start from {0}, and free `item` at the end. */
struct expr_list {
    const struct expr **item;
    size_t count, capacity;
};

struct lookup_table {
    const char *name, *file;
    struct cache rows;
};

/* The store. Start from {0}. */
struct exprs {
    struct position at;        /* given to the expressions made */
    bool keeps_inputs;         /* instead of folding them, so that their influence can be traced */
    struct expr_list decisive; /* constants with inputs that have decided the net's structure */
    struct names texts;        /* messages, and the names of causes */
    const struct lookup_table *tables; /* borrowed */
    uint32_t levels;                   /* one more than the highest of any local */

    const struct expr **slots;
    size_t slot_count;
    uint32_t count;
    char *spare;
    size_t spare_size;
    struct pool pool; /* `failed` stands for the whole store */
    const struct expr *too_deep;
};

mgre_status exprs_check(const struct exprs *store, mgre_error *err);
void exprs_release(struct exprs *store);

/* The number of a text, for EXPR_CHECKED and EXPR_FAIL. */
uint32_t exprs_text(struct exprs *store, const char *text);

/* Appends, or else marks the store as failed. */
void expr_list_add(struct exprs *store, struct expr_list *list, const struct expr *expr);

const struct expr *expr_make(struct exprs *store, enum expr_kind kind, uint32_t index,
                             const struct expr *const *operands, size_t count);

/* EXPR(store, EXPR_IF, 0, condition, then, otherwise) */
#define EXPR(store, kind, index, ...)                                                              \
    expr_make(store, kind, index, (const struct expr *[]){__VA_ARGS__},                            \
              sizeof((const struct expr *[]){__VA_ARGS__}) / sizeof(const struct expr *))

/* The same for a list, which this releases. */
const struct expr *expr_join(struct exprs *store, enum expr_kind kind, uint32_t index,
                             struct expr_list *operands);

const struct expr *expr_number(struct exprs *store, double value);

/* One without operands: a variable, a local, the time, an empty block or a failure. */
const struct expr *expr_leaf(struct exprs *store, enum expr_kind kind, uint32_t index);

const struct expr *expr_binary(struct exprs *store, enum opcode op, const struct expr *a,
                               const struct expr *b);

/* 1 - p, right in relative terms where the form of p allows. */
const struct expr *expr_complement(struct exprs *store, const struct expr *p);

/* The value of a constant that decides the structure of the net, such as an array's length. */
double expr_decide(struct exprs *store, const struct expr *constant);

/* Records the value of a loop that reads nothing but inputs, which folding cannot evaluate. */
const struct expr *expr_evaluated(struct exprs *store, const struct expr *loop, double value);

/* Whether it is just this number, and follows no input. */
static inline bool expr_is(const struct expr *expr, double value)
{
    return expr->kind == EXPR_NUMBER && expr->value == value;
}

static inline bool expr_is_arithmetic(const struct expr *expr, enum opcode op)
{
    return expr->kind == EXPR_ARITHMETIC && expr->index == op;
}

static inline bool expr_is_comparison(const struct expr *expr)
{
    return expr->kind == EXPR_ARITHMETIC && expr->index >= OP_LESS && expr->index <= OP_UNEQUAL;
}

static inline uint64_t level_bit(uint32_t level)
{
    return UINT64_C(1) << (level < 63 ? level : 63);
}

/* Walking the graph: rewrite.c */

/* Expressions and all their parts, each once and after its operands. Start from {0}. */
struct expr_set {
    struct expr_list list;
    struct keys ids;
};

/* False if memory runs out. */
bool expr_set_add(struct expr_set *set, const struct expr *expr);

/* Its place in the list, or NO_KEY. */
uint32_t expr_set_find(const struct expr_set *set, const struct expr *expr);
void expr_set_release(struct expr_set *set);

/* The terms of a disjunction: a or not (b and c) has three. Start from {0}. */
struct disjuncts {
    struct disjunct {
        const struct expr *expr;
        bool truth; /* at which the term holds */
    } * item;
    size_t count, capacity;
    struct keys seen;
};

/* Adds the new terms under which `expr` has this truth. False if memory runs out. */
bool disjuncts_add(struct disjuncts *terms, const struct expr *expr, bool truth);
void disjuncts_release(struct disjuncts *terms);

/* Start from the first three fields, and release it at the end. */
struct rewriter {
    struct exprs *store;
    /* Asked once for each part, from the top down. NULL means: rebuild it from its operands. */
    const struct expr *(*replace)(struct rewriter *rewriter, const struct expr *expr);
    void *context;
    struct keys ids;
    struct expr_list results;
};

/* NULL stays NULL. */
const struct expr *expr_rewrite(struct rewriter *rewriter, const struct expr *expr);

/* One like `expr` but for its index, from its rewritten operands. */
const struct expr *expr_rebuild(struct rewriter *rewriter, const struct expr *expr, uint32_t index);
void rewriter_release(struct rewriter *rewriter);

/* The inside of the constructors: expr.c, fold.c and complement.c */

/* The one expression with this kind, index, operands and, for a number, value and rest. */
const struct expr *expr_intern(struct exprs *store, const struct expr *like,
                               const struct expr *const *operands);

/* 1 - p by the form of p, which may be wrong where p is not near 1. */
const struct expr *expr_complement_by_form(struct exprs *store, const struct expr *p,
                                           const struct expr *const *operands);

#endif
