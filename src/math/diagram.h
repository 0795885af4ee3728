/* Reduced ordered decision diagrams (Bryant, 1986), whose variables may have any number of values
 * and whose terminals are numbers. A diagram is the number of its root. Equal functions have one
 * root, and every node has a higher number than its children.
 *
 * Past `most_nodes`, or when memory runs out, the store is `full`, and every result is then
 * DIAGRAM_ZERO. */
#ifndef MATH_DIAGRAM_H
#define MATH_DIAGRAM_H

#include "base/keys.h"

enum {
    DIAGRAM_ZERO,
    DIAGRAM_ONE
};

#define TERMINAL_LEVEL UINT32_MAX

struct diagram_node {
    uint32_t level; /* its variable; the root's is the lowest */
    uint32_t first; /* in `children`, or of a terminal in `values` */
};

/* Of two terminals. `code` tells one operation from another, and is above 0. */
struct diagram_operation {
    unsigned code;
    double (*apply)(unsigned code, double a, double b);
};

struct diagrams {
    const uint32_t *arity; /* the number of values, by level; borrowed */
    size_t most_nodes;
    bool full;

    struct diagram_node *nodes;
    uint32_t *children;
    struct keys values; /* the bits of each terminal's */
    uint32_t *terminals;
    size_t count, capacity, child_count, child_capacity, terminal_capacity;
    uint32_t *slots;
    size_t slot_count;

    struct keys asked; /* operations so far, and their results */
    uint32_t *answers;
    size_t answer_capacity;
    struct diagram_call *calls;
    uint32_t *results;
    size_t call_capacity, result_capacity;
};

void diagrams_init(struct diagrams *d, const uint32_t *arity, size_t most_nodes);
void diagrams_release(struct diagrams *d);

/* Frees what only the making of new diagrams needs. */
void diagrams_finish(struct diagrams *d);

uint32_t diagram_constant(struct diagrams *d, double value);

/* The children must all lie below `level`. */
uint32_t diagram_branch(struct diagrams *d, uint32_t level, const uint32_t *children);

/* `then` where `condition` is not 0, and `otherwise` where it is. */
uint32_t diagram_if(struct diagrams *d, uint32_t condition, uint32_t then, uint32_t otherwise);
uint32_t diagram_apply(struct diagrams *d, struct diagram_operation operation, uint32_t a,
                       uint32_t b);

/* `a` where `b` is 0, and 0 elsewhere. */
uint32_t diagram_except(struct diagrams *d, uint32_t a, uint32_t b);

/* The nodes that the roots lead to, terminals too, in rising order, for memory_free. NULL if memory
 * runs out. */
uint32_t *diagram_nodes(const struct diagrams *d, const uint32_t *roots, size_t root_count,
                        size_t *count);

static inline uint32_t diagram_level(const struct diagrams *d, uint32_t node)
{
    return d->nodes[node].level;
}

static inline const uint32_t *diagram_children(const struct diagrams *d, uint32_t node)
{
    return d->children + d->nodes[node].first;
}

double diagram_value(const struct diagrams *d, uint32_t terminal);

#endif
