/* The outcomes of each transition in each marking, at rate 1. A row is then a weighted sum of
 * those, so a net with other rates need not fire again. */
#ifndef EXPLORE_FIRING_CACHE_H
#define EXPLORE_FIRING_CACHE_H

#include "explore/space.h"

/* NULL if memory runs out. */
struct firing_cache *firing_cache_new(void);
void firing_cache_free(struct firing_cache *cache);

/* space_expand by way of space->cache. It sets the figures of `exits`, but not its arrays. The row
 * does not depend on what the cache held. */
mgre_status firing_cache_expand(struct space *space, uint32_t marking, struct exits *exits,
                                mgre_error *err);

#endif
