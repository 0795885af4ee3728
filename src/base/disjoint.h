/* Disjoint sets (union-find) with path halving. A set is named by its lowest member. */
#ifndef BASE_DISJOINT_H
#define BASE_DISJOINT_H

#include "base/memory.h"

#include <stdint.h>

/* Each member starts alone. NULL if memory runs out. */
static inline uint32_t *disjoint_new(struct pool *pool, size_t count)
{
    uint32_t *parent = POOL_NEW(pool, uint32_t, count);
    for (uint32_t i = 0; parent && i < count; i++)
        parent[i] = i;
    return parent;
}

static inline uint32_t disjoint_find(uint32_t *parent, uint32_t member)
{
    for (; parent[member] != member; member = parent[member])
        parent[member] = parent[parent[member]];
    return member;
}

static inline void disjoint_join(uint32_t *parent, uint32_t a, uint32_t b)
{
    a = disjoint_find(parent, a);
    b = disjoint_find(parent, b);
    parent[a > b ? a : b] = a > b ? b : a;
}

#endif
