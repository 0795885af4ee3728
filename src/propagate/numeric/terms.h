/* Random times, as operations on independent operands. A term stands for a distribution and not for
 * one draw, so equal terms are stored, and later computed, only once. */
#ifndef PROPAGATE_NUMERIC_TERMS_H
#define PROPAGATE_NUMERIC_TERMS_H

#include "base/budget.h"
#include "base/keys.h"
#include "propagate/graph/delay.h"
#include "propagate/graph/digraph.h"

#define NO_TERM UINT32_MAX

enum term_kind {
    TERM_DELAY,    /* delay number `left` */
    TERM_CONSTANT, /* the value of an enclosing condition, with `left` others in between */
    TERM_GIVEN,    /* `right`, conditioned on a draw of `left` */
    TERM_SUM,
    TERM_MIN,
    TERM_MAX
};

/* Operands have lower numbers. */
struct term {
    enum term_kind kind;
    uint32_t left, right;
    uint32_t needs; /* the enclosing conditions that it may look at; 0 if it stands alone */
    bool discrete;
    bool constant; /* nothing in it is random */
    bool conditioned;
    bool pointwise; /* it conditions on a continuous time, and so cannot be tabulated */
};

/* Start with `delay`, `budget` and keys of two words. */
struct terms {
    const struct delay *delay;
    struct budget *budget;
    struct term *term;
    size_t capacity;
    struct keys keys; /* the kind and the operands of each term */
};

/* These give NO_TERM once the budget has failed. */

/* A sum, minimum or maximum with NO_TERM is the other operand. */
uint32_t terms_add(struct terms *terms, enum term_kind kind, uint32_t left, uint32_t right);

/* The time to reach the region's target. For EVERY_NODE the region must be a tree, though edges
 * may lead back towards its root. */
uint32_t terms_of_region(struct terms *terms, const struct region *region);

void terms_release(struct terms *terms);

static inline bool term_has_operands(const struct term *term)
{
    return term->kind >= TERM_GIVEN;
}

#endif
