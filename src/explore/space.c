#include "explore/space.h"
#include "base/memory.h"

#include "base/error.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    FIRST_SLOTS = 1024,
    PROBED_MARKINGS = 12, /* enough to see which way the places move */
    DIGIT_BITS = 11
};

#define PROBED_CHANCE 1e-6

/* The slot of the marking packed as `key`, or the empty one where it belongs. */
static inline uint32_t *slot_of(const struct space *space, const uint64_t *key)
{
    size_t words = space->markings.keys.words;
    uint64_t hash = 0;
    for (size_t w = 0; w < words; w++) {
        hash ^= key[w];
        hash = (hash ^ hash >> 32) * UINT64_C(0x9e3779b97f4a7c15);
    }
    for (size_t at = (size_t)(hash >> 32 ^ hash >> 47);; at++) {
        uint32_t *slot = &space->slots[at & (space->slot_count - 1)];
        if (*slot == 0)
            return slot;
        const uint64_t *other = markings_key(&space->markings, *slot - 1);
        size_t same = 0;
        while (same < words && other[same] == key[same])
            same++;
        if (same == words)
            return slot;
    }
}

static void set_flip(struct space *space)
{
    memset(space->flip, 0, space->markings.keys.words * sizeof *space->flip);
    for (size_t p = 0; p < space->markings.places; p++) {
        const struct marking_field *field = &space->markings.fields[p];
        if (space->falls[p])
            space->flip[field->word] |= field->mask << field->shift;
    }
}

static bool rebuild_table(struct space *space, size_t slot_count)
{
    memory_free(space->slots);
    space->slots = memory_array(slot_count, sizeof *space->slots);
    if (!space->slots)
        return false;
    space->slot_count = slot_count;
    for (uint32_t i = 0; i < space->markings.keys.count; i++)
        *slot_of(space, markings_key(&space->markings, i)) = i + 1;
    return true;
}

uint32_t space_find(const struct space *space, const int64_t *tokens, uint64_t *key)
{
    uint32_t slot = markings_pack(&space->markings, tokens, key) ? *slot_of(space, key) : 0;
    return slot ? slot - 1 : NO_STATE;
}

uint32_t space_number(struct space *space, const int64_t *tokens)
{
    while (!markings_pack(&space->markings, tokens, space->key)) {
        if (!markings_make_room(&space->markings, tokens) ||
            !rebuild_table(space, space->slot_count))
            return NO_STATE;
        set_flip(space);
    }
    uint32_t *slot = slot_of(space, space->key);
    if (*slot)
        return *slot - 1;
    uint32_t number = (uint32_t)space->markings.keys.count;
    if (number >= INT32_MAX ||
        !RESERVE(space->place_in_row, space->marking_capacity, (size_t)number + 1) ||
        !markings_append(&space->markings, tokens))
        return NO_STATE;
    space->place_in_row[number] = UINT32_MAX;
    *slot = number + 1;
    if (number >= space->slot_count / 2 && !rebuild_table(space, 4 * space->slot_count))
        return NO_STATE;
    return number;
}

bool space_add_edge(struct space *space, uint32_t target, struct rate rate)
{
    if (target == space->source)
        return true;
    size_t count = space->edges - space->row_start;
    size_t twin = space->place_in_row[target];
    if (twin < count && space->target[space->row_start + twin] == target) {
        space->rate[space->row_start + twin].plain += rate.plain;
        space->rate[space->row_start + twin].covered += rate.covered;
        return true;
    }
    if (!RESERVE(space->target, space->target_capacity, space->edges + 1) ||
        !RESERVE(space->rate, space->rate_capacity, space->edges + 1))
        return false;
    space->place_in_row[target] = (uint32_t)count;
    space->target[space->edges] = target;
    space->rate[space->edges++] = rate;
    return true;
}

static mgre_status arrive(void *space, const int64_t *tokens, struct rate rate, mgre_error *err)
{
    uint32_t target = space_number(space, tokens);
    return target != NO_STATE && space_add_edge(space, target, rate) ? MGRE_OK : NO_MEMORY(err);
}

void space_begin_row(struct space *space, uint32_t marking, struct row *row)
{
    space->source = marking;
    space->row_start = space->edges;
    *row = (struct row){.first = space->edges,
                        .exits = {.arrive = arrive, .context = space, .least_chance = INFINITY}};
}

void space_load(struct space *space, uint32_t marking)
{
    markings_get(&space->markings, marking, space->tokens);
    machine_load(space->machine, space->tokens);
}

mgre_status space_expand(struct space *space, uint32_t marking, double negligible, struct row *row,
                         mgre_error *err)
{
    space_load(space, marking);
    space_begin_row(space, marking, row);
    row->exits.negligible = negligible;
    TRY(machine_expand(space->machine, &row->exits, err));
    row->count = (uint32_t)(space->edges - row->first);
    return MGRE_OK;
}

/* The first edge that changes a place, and none before it, decides which way it is sorted. */
static mgre_status learn_directions(struct space *space, bool *decided, mgre_error *err)
{
    const struct markings *markings = &space->markings;
    for (size_t p = 0; p < markings->places; p++)
        space->falls[p] = markings_tokens(markings, 0, p) > 0;
    for (uint32_t i = 0; i < PROBED_MARKINGS && i < markings->keys.count; i++) {
        struct row row;
        TRY(space_expand(space, i, PROBED_CHANCE, &row, err));
        for (size_t e = 0; e < row.count; e++) {
            size_t p = 0;
            while (markings_tokens(markings, space->target[e], p) == space->tokens[p])
                p++;
            if (!decided[p])
                space->falls[p] = markings_tokens(markings, space->target[e], p) < space->tokens[p];
            decided[p] = true;
        }
        space->edges = 0;
    }
    set_flip(space);
    return MGRE_OK;
}

mgre_status space_init(struct space *space, struct machine *machine, const mgre_settings *settings,
                       mgre_error *err)
{
    size_t places = net_places(machine_net(machine));
    *space = (struct space){.machine = machine, .settings = settings};
    space->falls = POOL_NEW(&space->pool, bool, places);
    space->flip = POOL_NEW(&space->pool, uint64_t, places);
    space->tokens = POOL_NEW(&space->pool, int64_t, places);
    space->key = POOL_NEW(&space->pool, uint64_t, places);
    bool *decided = POOL_NEW(&space->pool, bool, places);
    if (space->pool.failed || !markings_init(&space->markings, places) ||
        !rebuild_table(space, FIRST_SLOTS) ||
        space_number(space, machine_initial(machine)) == NO_STATE)
        return NO_MEMORY(err);
    return learn_directions(space, decided, err);
}

void space_release(struct space *space)
{
    markings_release(&space->markings);
    memory_free(space->slots);
    memory_free(space->place_in_row);
    memory_free(space->target);
    memory_free(space->rate);
    pool_release(&space->pool);
    *space = (struct space){0};
}

struct sort_item {
    uint64_t key;
    uint32_t marking;
};

static void sort_by_digit(const struct sort_item *from, struct sort_item *to, size_t count,
                          unsigned shift)
{
    uint32_t next[(1 << DIGIT_BITS) + 1] = {0};
    uint64_t mask = (1 << DIGIT_BITS) - 1;
    for (size_t i = 0; i < count; i++)
        next[(from[i].key >> shift & mask) + 1]++;
    for (size_t digit = 1; digit <= mask; digit++)
        next[digit] += next[digit - 1];
    for (size_t i = 0; i < count; i++)
        to[next[from[i].key >> shift & mask]++] = from[i];
}

/* A radix sort, from the last word's lowest bit up, over the bits that vary. */
bool space_sort(const struct space *space, uint32_t *markings, size_t count)
{
    struct sort_item *both = memory_array(count, 2 * sizeof *both);
    if (!both)
        return false;
    struct sort_item *items = both;
    for (size_t w = space->markings.keys.words; w-- > 0;) {
        uint64_t varying = 0;
        for (size_t i = 0; i < count; i++) {
            uint64_t key = markings_key(&space->markings, markings[i])[w] ^ space->flip[w];
            items[i] = (struct sort_item){key, markings[i]};
            varying |= key ^ items[0].key;
        }
        for (unsigned shift = 0; shift < 64; shift++) {
            if (!(varying >> shift & 1))
                continue;
            struct sort_item *sorted = items == both ? both + count : both;
            sort_by_digit(items, sorted, count, shift);
            items = sorted;
            shift += DIGIT_BITS - 1;
        }
        for (size_t i = 0; i < count; i++)
            markings[i] = items[i].marking;
    }
    memory_free(both);
    return true;
}
