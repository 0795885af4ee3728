/* A net as a labelled graph without cycles, whose automorphisms are symmetries of the net. The
 * first nodes are its variables, each node comes after its operands, and the last is the whole. */
#ifndef NET_SYMMETRY_SHAPE_H
#define NET_SYMMETRY_SHAPE_H

#include "net/net.h"

struct shape_node {
    uint64_t label;
    uint32_t first, count; /* in `operands` */
    bool is_set;           /* their order does not matter */
};

struct shape {
    uint32_t variables;
    NET_LIST(struct shape_node) nodes;
    NET_LIST(uint32_t) operands;
    bool failed;
};

void shape_init(struct shape *shape, const struct net *net);
void shape_release(struct shape *shape);

/* Refines the colours of the variables until they tell apart all that their surroundings do
 * (Weisfeiler and Leman, 1968). Colours are hashes, so a result only suggests a symmetry. `scratch`
 * has two entries for each node. Returns the number of passes. */
size_t shape_refine(const struct shape *shape, uint64_t *colours, uint64_t *scratch);

/* A number for the whole with variable v renamed image[v], which is equal only for equal graphs.
 * `table` has keys of two words, and holds what earlier calls have numbered. `scratch` has an entry
 * for each node and operand. NO_KEY if memory runs out. */
uint32_t shape_number(const struct shape *shape, const uint32_t *image, struct keys *table,
                      uint32_t *scratch);

static inline uint64_t mix(uint64_t a, uint64_t b)
{
    uint64_t x = (a ^ a >> 31) * UINT64_C(0xbf58476d1ce4e5b9) + b + UINT64_C(0x9e3779b97f4a7c15);
    x = (x ^ x >> 29) * UINT64_C(0x94d049bb133111eb);
    return x ^ x >> 32;
}

#endif
