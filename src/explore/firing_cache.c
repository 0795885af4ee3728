#include "explore/firing_cache.h"

#include <math.h>

struct cached_edge {
    uint32_t target;
    struct rate rate;
};

struct cached_firing {
    size_t first;
    uint32_t count, room;
    struct failure failure;
    struct rate skipped;
    double negligible, least_chance;
};

struct firing_cache {
    struct keys keys; /* marking << 32 | transition */
    NET_LIST(struct cached_firing) firings;
    NET_LIST(struct cached_edge) edges;
    NET_LIST(struct weighted_firing {
        uint32_t number;
        double rate;
    })
    enabled; /* in the marking at hand */
};

struct firing_cache *firing_cache_new(void)
{
    struct firing_cache *cache = memory_array(1, sizeof *cache);
    if (cache)
        cache->keys.words = 1;
    return cache;
}

void firing_cache_free(struct firing_cache *cache)
{
    if (!cache)
        return;
    keys_release(&cache->keys);
    memory_free(cache->firings.item);
    memory_free(cache->edges.item);
    memory_free(cache->enabled.item);
    memory_free(cache);
}

static mgre_status fire(struct space *space, uint32_t marking, size_t transition, double negligible,
                        struct cached_firing *firing, mgre_error *err)
{
    struct firing_cache *cache = space->cache;
    struct exits exits = {.negligible = negligible};
    /* A wider field for a successor has made the cursor forget. */
    if (!cursor_load(&space->cursor, markings_key(&space->markings, marking)))
        return NO_MEMORY(err);
    TRY(machine_fire(space->machine, transition, &exits, err));
    const struct row_builder *row = &space->row;
    if (!space_add_edges(space, marking, &exits) ||
        !RESERVE(cache->edges.item, cache->edges.capacity, cache->edges.count + row->count))
        return NO_MEMORY(err);
    if (row->count > firing->room) {
        firing->first = cache->edges.count;
        cache->edges.count += firing->room = row->count;
    }
    *firing = (struct cached_firing){firing->first, row->count, firing->room,      exits.failure,
                                     exits.skipped, negligible, exits.least_chance};
    for (uint32_t e = 0; e < row->count; e++)
        cache->edges.item[firing->first + e] = (struct cached_edge){row->target[e], row->rate[e]};
    return MGRE_OK;
}

/* Fills cache->enabled, and counts the edges. */
static mgre_status find_firings(struct space *space, uint32_t marking, double negligible,
                                size_t *edges, mgre_error *err)
{
    struct firing_cache *cache = space->cache;
    size_t transitions = machine_net(space->machine)->transitions.count;
    const double *rates;
    if (!cursor_load(&space->cursor, markings_key(&space->markings, marking)) ||
        !RESERVE(cache->enabled.item, cache->enabled.capacity, transitions) ||
        !RESERVE(cache->firings.item, cache->firings.capacity, cache->keys.count + transitions))
        return NO_MEMORY(err);
    TRY(machine_rates(space->machine, &rates, err));
    cache->enabled.count = 0;
    for (size_t t = 0; t < transitions; t++) {
        if (rates[t] == 0)
            continue;
        uint32_t number = keys_add(&cache->keys, &(uint64_t){(uint64_t)marking << 32 | t});
        if (number == NO_KEY)
            return NO_MEMORY(err);
        struct cached_firing *firing = &cache->firings.item[number];
        if (number == cache->firings.count)
            cache->firings.item[cache->firings.count++] =
                (struct cached_firing){.negligible = INFINITY};
        cache->enabled.item[cache->enabled.count++] = (struct weighted_firing){number, rates[t]};
        if (firing->negligible != negligible &&
            firing->least_chance < fmax(firing->negligible, negligible))
            TRY(fire(space, marking, t, negligible, firing, err));
        *edges += firing->count;
    }
    return MGRE_OK;
}

mgre_status firing_cache_expand(struct space *space, uint32_t marking, struct exits *exits,
                                mgre_error *err)
{
    const struct firing_cache *cache = space->cache;
    size_t edges = 0;
    TRY(find_firings(space, marking, exits->negligible, &edges, err));
    if (!row_begin(&space->row, marking, edges))
        return NO_MEMORY(err);
    *exits = (struct exits){.negligible = exits->negligible, .least_chance = INFINITY};
    double total = 0;
    for (size_t i = 0; i < cache->enabled.count; i++) {
        const struct cached_firing *firing = &cache->firings.item[cache->enabled.item[i].number];
        double rate = cache->enabled.item[i].rate;
        total += rate;
        exits->failure.fatal += rate * firing->failure.fatal;
        exits->failure.exposed += rate * firing->failure.exposed;
        exits->skipped.plain += rate * firing->skipped.plain;
        exits->skipped.covered += rate * firing->skipped.covered;
        exits->least_chance = fmin(exits->least_chance, firing->least_chance);
        for (size_t e = firing->first; e < firing->first + firing->count; e++) {
            const struct cached_edge *edge = &cache->edges.item[e];
            struct rate part = {rate * edge->rate.plain, rate * edge->rate.covered};
            if (part.plain + part.covered > 0)
                row_add(&space->row, edge->target, part);
        }
    }
    return isinf(total) ? space_fire(space, marking, exits, err) : MGRE_OK; /* which refuses it */
}
