/* The minimal solutions of a monotone function as a zero-suppressed decision diagram (Minato, 1993;
 * Rauzy, 1993). A family of sets is the number of its root, and a node comes after its children. */
#ifndef STUDY_TREES_FAMILY_H
#define STUDY_TREES_FAMILY_H

#include "math/diagram.h"

enum {
    FAMILY_NONE, /* no set */
    FAMILY_UNIT  /* the empty set alone */
};

struct family_node {
    uint32_t level;
    uint32_t without,
        with; /* the sets that lack this variable, and the rest of those that have it */
};

struct families {
    struct keys nodes;
    uint32_t root;
};

/* Release the nodes even if memory runs out, when this returns false. */
bool family_of_minimal_solutions(struct families *f, const struct diagrams *d, uint32_t root);

static inline struct family_node family_at(const struct families *f, uint32_t node)
{
    const uint64_t *key = keys_at(&f->nodes, node);
    return (struct family_node){(uint32_t)key[0], (uint32_t)key[1], (uint32_t)(key[1] >> 32)};
}

#endif
