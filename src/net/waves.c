#include "net/waves.h"

#include "base/memory.h"
#include "net/cache.h"

#include <stdlib.h>

enum {
    FIRST_SLOTS = 256
};

/* It is empty unless its stamp is the current one. */
struct slot {
    uint64_t stamp;
    size_t path;
};

void waves_release(struct waves *waves)
{
    for (size_t i = 0; i < COUNT_OF(waves->both); i++) {
        memory_free(waves->both[i].path);
        memory_free(waves->both[i].data);
    }
    memory_free(waves->slots);
}

const struct wave *waves_turn(struct waves *waves)
{
    const struct wave *filled = waves->next;
    waves->next = &waves->both[filled == waves->both];
    waves->next->count = waves->next->used = 0;
    waves->stamp++;
    return filled;
}

/* The slot of the path equal to `path`, or else the empty one where it belongs. */
static inline struct slot *find_twin(const struct waves *waves, const struct parked *path)
{
    const struct wave *wave = waves->next;
    const void *data = wave->data + path->at;
    for (size_t at = (size_t)path->hash;; at++) {
        struct slot *slot = &waves->slots[at & (waves->slot_count - 1)];
        if (slot->stamp != waves->stamp)
            return slot;
        const struct parked *other = &wave->path[slot->path];
        const void *other_data = wave->data + other->at;
        if (other->hash == path->hash && other->body == path->body &&
            other->length == path->length &&
            memcmp(other_data, data, path->length * sizeof(double)) == 0)
            return slot;
    }
}

static bool enlarge_slots(struct waves *waves)
{
    size_t count = waves->slot_count ? 4 * waves->slot_count : FIRST_SLOTS;
    struct slot *slots = memory_array(count, sizeof *slots);
    if (!slots)
        return false;
    memory_free(waves->slots);
    waves->slots = slots;
    waves->slot_count = count;
    for (size_t i = 0; i < waves->next->count; i++)
        *find_twin(waves, &waves->next->path[i]) = (struct slot){waves->stamp, i};
    return true;
}

struct parked *waves_reserve(struct waves *waves, size_t length)
{
    struct wave *wave = waves->next;
    if (!RESERVE(wave->data, wave->room, wave->used + length) ||
        !RESERVE(wave->path, wave->capacity, wave->count + 1) ||
        (wave->count >= waves->slot_count / 4 && !enlarge_slots(waves)))
        return NULL;
    struct parked *path = &wave->path[wave->count];
    path->at = wave->used;
    path->length = length;
    return path;
}

void waves_merge(struct waves *waves, struct parked *path)
{
    struct wave *wave = waves->next;
    path->hash = hash_numbers(path->body, wave->data + path->at, path->length);
    struct slot *slot = find_twin(waves, path);
    if (slot->stamp == waves->stamp) {
        struct origin *twin = &wave->path[slot->path].origin;
        twin->rate.plain += path->origin.rate.plain;
        twin->rate.covered += path->origin.rate.covered;
        twin->chance += path->origin.chance;
    } else if (path->origin.rate.plain + path->origin.rate.covered > 0) {
        *slot = (struct slot){waves->stamp, wave->count++};
        wave->used += path->length;
    }
}
