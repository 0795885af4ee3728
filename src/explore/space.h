/* The markings found so far, numbered from the initial ones. */
#ifndef EXPLORE_SPACE_H
#define EXPLORE_SPACE_H

#include "explore/cursor.h"

/* The edges that leave one marking, with those to one target merged. */
struct row_builder {
    uint32_t source, count;
    uint32_t *target;
    struct rate *rate;
    uint32_t *slots; /* by target: a stamp plus the edge's place */
    uint32_t stamp;
    size_t capacity; /* a power of two; there are four times as many slots */
};

struct space {
    struct machine *machine;
    const mgre_settings *settings;
    struct markings markings;
    struct cursor cursor;
    struct row_builder row;
    struct firing_cache *cache; /* may be NULL; it is freed with the space */

    /* The first markings are the initial ones. */
    double *initial;
    uint32_t initial_count;
    double initially_failed;

    /* In most nets each place only rises or only falls, while the places before it stay. Sorting
     * markings that way orders the chain, and lines its edges up in diagonals. */
    bool *falls;
    uint64_t *flip; /* the bits of the places that fall */

    int64_t *tokens; /* scratch: a marking, and a key */
    uint64_t *key;
    struct pool pool;
};

/* Borrows `machine` and `settings`. Release the space even if this fails. */
mgre_status space_init(struct space *space, struct machine *machine, const mgre_settings *settings,
                       mgre_error *err);
void space_release(struct space *space);

/* Loads the marking into the machine, and fires it. */
mgre_status space_fire(struct space *space, uint32_t marking, struct exits *exits, mgre_error *err);

/* The number of a successor of the marking that was last fired. If it is new, it is added if `adds`
 * and is otherwise NO_STATE. False if memory runs out. */
bool space_number(struct space *space, const struct exits *exits, const struct successor *successor,
                  bool adds, uint32_t *number);

/* The same for all successors, whose edges it leaves in space->row. */
bool space_add_edges(struct space *space, uint32_t source, const struct exits *exits);

/* Both of those, for all successors. Leaves the edges in space->row. */
mgre_status space_expand(struct space *space, uint32_t marking, struct exits *exits,
                         mgre_error *err);

/* For a chain whose first states are the initial markings. False if memory runs out. */
bool space_set_initial(const struct space *space, struct chain *chain);

/* Begins a row of at most `most` edges. False if memory runs out. */
bool row_begin(struct row_builder *row, uint32_t source, size_t most);

static inline void row_add(struct row_builder *row, uint32_t target, struct rate rate)
{
    if (target == row->source)
        return;
    size_t mask = 4 * row->capacity - 1;
    for (size_t at = target * UINT32_C(0x9e3779b1) >> 7 & mask;; at = (at + 1) & mask) {
        uint32_t edge = row->slots[at] - row->stamp;
        if (edge >= row->count) {
            row->slots[at] = row->stamp + row->count;
            row->target[row->count] = target;
            row->rate[row->count++] = rate;
            return;
        }
        if (row->target[edge] == target) {
            row->rate[edge].plain += rate.plain;
            row->rate[edge].covered += rate.covered;
            return;
        }
    }
}

static inline bool space_before(const struct space *space, uint32_t a, uint32_t b)
{
    const uint64_t *left = markings_key(&space->markings, a);
    const uint64_t *right = markings_key(&space->markings, b);
    size_t w = 0;
    while (left[w] == right[w] && w + 1 < space->markings.keys.words)
        w++;
    return (left[w] ^ space->flip[w]) < (right[w] ^ space->flip[w]);
}

/* Sorts marking numbers as space_before does. False if memory runs out. */
bool space_sort(const struct space *space, uint32_t *markings, size_t count);

/* parallel.c: expands every marking that can be reached and has no row yet, in the order of their
 * numbers, and appends its row to the chain. `goes_on` is asked from time to time, and ends the
 * work by setting *enough. The threads have no effect on the result. */
typedef mgre_status search_check(void *context, bool *enough, mgre_error *err);
mgre_status space_expand_all(struct space *space, struct chain *chain, search_check *goes_on,
                             void *context, mgre_error *err);

#endif
