/* The structure function of a net: an expression as a decision diagram over the outcomes of parts.
 *
 * An atom is a largest subexpression that reads one part only, and an outcome of a part is one
 * combination of values of its atoms. */
#ifndef NET_SPLIT_STRUCTURE_H
#define NET_SPLIT_STRUCTURE_H

#include "math/diagram.h"
#include "net/split/partition.h"

/* atoms.c. Start from {.partition = ...}, and release it at the end. */
struct atoms {
    struct partition *partition;
    struct expr_list list; /* each once, in order of appearance */
    bool joined;           /* parts had to be joined, so number them and start again */

    struct rewriter rewriter;
    struct keys seen;
};

/* Adds the atoms of an expression. Returns it with the operands that share a part put together,
 * which keeps atoms few. */
const struct expr *atoms_add(struct atoms *atoms, const struct expr *expr);
void atoms_release(struct atoms *atoms);

/* structure.c. Start from {0} and diagrams_init, and release it at the end. */
struct structure {
    struct diagrams diagrams;
    bool is_undefined; /* some condition is, for some outcomes, and the diagrams are of no use */

    struct keys ids;
    uint32_t *diagram_of;
    size_t capacity;
};

/* Gives each atom its diagram, before structure_of. */
void structure_define(struct structure *s, const struct expr *expr, uint32_t diagram);

/* Of what atoms_add returned. */
uint32_t structure_of(struct structure *s, const struct expr *expr);
uint32_t structure_truth(struct structure *s, const struct expr *expr);
uint32_t structure_apply(struct structure *s, enum opcode op, uint32_t a, uint32_t b);
void structure_release(struct structure *s);

#endif
