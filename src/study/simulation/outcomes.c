#include "study/simulation/outcomes.h"

#include "explore/trajectory.h"
#include "math/distributions.h"

#include <string.h>

enum {
    MOST_VARIABLES = 15, /* with more, markings seldom come again */
    MOST_BYTES = 4 << 20,
    SHARE_OF_ROOM = 64 /* of what --max-memory leaves */
};

void outcome_cache_release(struct outcome_cache *cache)
{
    memory_free(cache->latest);
    memory_free(cache->kept);
    keys_release(&cache->keys);
    pool_release(&cache->pool);
}

static mgre_status list(struct outcome_cache *cache, const struct exits *exits,
                        struct outcomes *outcomes, mgre_error *err)
{
    if (!RESERVE(cache->latest, cache->latest_capacity, exits->count + 1))
        return NO_MEMORY(err);
    size_t count = 0;
    for (const struct successor *s = exits->successors; s < exits->successors + exits->count; s++) {
        cache->latest[count] = (struct outcome){rate_at(s->rate, cache->coverage),
                                                exits->changes + s->first, s->count, false};
        count += cache->latest[count].chance > 0;
    }
    double uncovered = exits->failure.exposed > 0 ? complement(cache->coverage) : 0;
    double fatal = exits->failure.fatal + exits->failure.exposed * uncovered;
    if (fatal > 0 || count == 0)
        cache->latest[count++] = (struct outcome){.chance = fatal, .fails = true};
    *outcomes = (struct outcomes){cache->latest, count};
    return MGRE_OK;
}

/* The markings that come first are the likeliest, so a full cache stays as it is. */
static mgre_status keep(struct outcome_cache *cache, const uint64_t *key, struct outcomes outcomes,
                        mgre_error *err)
{
    if (cache->bytes > MOST_BYTES || (double)cache->bytes > memory_room() / SHARE_OF_ROOM)
        return MGRE_OK;
    size_t bytes = outcomes.count * sizeof *outcomes.item;
    for (size_t i = 0; i < outcomes.count; i++)
        bytes += outcomes.item[i].count * sizeof(struct change);
    cache->bytes += bytes + (cache->keys.words + 3) * sizeof *key;
    struct outcome *copy = pool_array(&cache->pool, bytes, 1);
    uint32_t number = cache->keys.count;
    if (!copy || !RESERVE(cache->kept, cache->kept_capacity, (size_t)number + 1) ||
        keys_add(&cache->keys, key) != number)
        return NO_MEMORY(err);
    struct change *changes = (struct change *)(copy + outcomes.count);
    for (size_t i = 0; i < outcomes.count; i++) {
        copy[i] = outcomes.item[i];
        copy[i].changes = changes;
        for (uint32_t k = 0; k < copy[i].count; k++)
            *changes++ = outcomes.item[i].changes[k];
    }
    cache->kept[number] = (struct outcomes){copy, outcomes.count};
    return MGRE_OK;
}

mgre_status outcomes_of_firing(struct outcome_cache *cache, uint32_t transition,
                               struct outcomes *outcomes, mgre_error *err)
{
    size_t variables = machine_net(cache->machine)->variables.count;
    bool is_kept = variables <= MOST_VARIABLES && !machine_is_simple(cache->machine, transition);
    uint64_t key[MOST_VARIABLES + 1];
    if (is_kept) {
        memcpy(key, machine_marking(cache->machine), variables * sizeof *key);
        key[variables] = transition;
        cache->keys.words = variables + 1;
        uint32_t number = keys_find(&cache->keys, key);
        if (number != NO_KEY) {
            *outcomes = cache->kept[number];
            return MGRE_OK;
        }
    }
    struct exits exits = {.negligible = NEVER_DRAWN};
    TRY(machine_fire(cache->machine, transition, &exits, err));
    TRY(list(cache, &exits, outcomes, err));
    return is_kept ? keep(cache, key, *outcomes, err) : MGRE_OK;
}

mgre_status outcomes_of_start(struct outcome_cache *cache, struct outcomes *outcomes,
                              mgre_error *err)
{
    struct exits exits = {.negligible = NEVER_DRAWN};
    TRY(machine_start(cache->machine, &exits, err));
    return list(cache, &exits, outcomes, err);
}
