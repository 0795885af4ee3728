/* The markings found so far, numbered from the initial one, and the edges between them. */
#ifndef EXPLORE_SPACE_H
#define EXPLORE_SPACE_H

#include "net/machine.h"

struct space {
    struct machine *machine;
    const mgre_settings *settings;

    struct markings markings;
    uint32_t *slots; /* an open hash table of number + 1 */
    size_t slot_count;
    uint32_t *place_in_row; /* of the latest edge to each marking, to merge the next one */
    size_t marking_capacity;

    uint32_t *target;
    struct rate *rate;
    size_t edges, target_capacity, rate_capacity;

    /* In most nets each place only rises or only falls, while the places before it stay. Sorting
     * markings that way orders the chain, and lines its edges up in diagonals. */
    bool *falls;
    uint64_t *flip; /* the bits of the places that fall */

    uint32_t source; /* the marking being expanded */
    size_t row_start;
    int64_t *tokens;
    uint64_t *key;
    struct pool pool;
};

/* What leaves a marking. Its edges are first .. first + count - 1. */
struct row {
    size_t first;
    uint32_t count;
    struct exits exits;
};

/* Borrows `machine` and `settings`. Release the space even if this fails. */
mgre_status space_init(struct space *space, struct machine *machine, const mgre_settings *settings,
                       mgre_error *err);
void space_release(struct space *space);

/* Makes this marking the machine's. */
void space_load(struct space *space, uint32_t marking);

/* Appends the marking's edges, and numbers the new markings that they lead to. */
mgre_status space_expand(struct space *space, uint32_t marking, double negligible, struct row *row,
                         mgre_error *err);

/* The steps of that. A new marking has no number to find, and NO_STATE from space_number means that
 * memory ran out. `key` is scratch space, a word for each place. */
uint32_t space_find(const struct space *space, const int64_t *tokens, uint64_t *key);
uint32_t space_number(struct space *space, const int64_t *tokens);
void space_begin_row(struct space *space, uint32_t marking, struct row *row);
bool space_add_edge(struct space *space, uint32_t target, struct rate rate);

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

#endif
