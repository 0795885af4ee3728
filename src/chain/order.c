/* Numbering the states of a chain. */
#include "base/error.h"
#include "base/memory.h"
#include "chain/adjacency.h"
#include "chain/chain.h"

#include <stdlib.h>
#include <string.h>

enum {
    LOOKAHEAD = 8, /* rows that are fetched early */
    SHORT_ROW = 64,
    SORTED_FROM = 1000 /* states; a smaller chain keeps its edges as they were written */
};

/* Replaces the array whose pointer is at `array_at`, unless NULL, by its selected elements. */
static inline bool select_elements(void *array_at, size_t size, const uint32_t *order,
                                   uint32_t count)
{
    char *array;
    memcpy(&array, array_at, sizeof array);
    if (!array)
        return true;
    char *selected = memory_array(count, size);
    if (!selected)
        return false;
    for (size_t i = 0; i < count; i++)
        memcpy(selected + i * size, array + order[i] * size, size);
    memory_free(array);
    memcpy(array_at, &selected, sizeof selected);
    return true;
}

static bool select_columns(struct columns *columns, const uint32_t *order, uint32_t count)
{
    for (uint32_t i = 0; i < columns->names.count; i++)
        if (!select_elements(&columns->column[i], sizeof(double), order, count))
            return false;
    return true;
}

static bool select_descriptions(struct chain *chain, const uint32_t *order, uint32_t count)
{
    if (chain->markings.keys.count) {
        struct markings selected;
        if (!markings_select(&chain->markings, order, count, &selected))
            return false;
        markings_release(&chain->markings);
        chain->markings = selected;
    }
    if (chain->state_names.count) {
        struct names old = chain->state_names;
        chain->state_names = (struct names){0};
        uint32_t added = 0;
        while (added < count && names_add(&chain->state_names, old.text[order[added]]) != NO_NAME)
            added++;
        names_release(&old);
        if (added < count)
            return false;
    }
    return select_columns(&chain->rewards, order, count) &&
           select_columns(&chain->labels, order, count);
}

/* The rows of a chain, before and after. */
struct renumbering {
    const uint32_t *order;
    uint32_t count;
    const size_t *old;
    size_t *row;
};

/* Copies `size` bytes of each edge, which lie `stride` apart, to their new place in `to`. */
static inline void gather_edges(const struct renumbering *r, const void *from, size_t stride,
                                size_t size, void *to)
{
    for (uint32_t i = 0; i < r->count; i++) {
        if (i + 2 * LOOKAHEAD < r->count) {
            __builtin_prefetch(r->old + r->order[i + 2 * LOOKAHEAD]);
            __builtin_prefetch((const char *)from + r->old[r->order[i + LOOKAHEAD]] * stride);
        }
        const char *edge = (const char *)from + r->old[r->order[i]] * stride;
        for (size_t e = r->row[i], end = r->row[i + 1]; e < end; e++, edge += stride)
            memcpy((char *)to + e * size, edge, size);
    }
}

/* Replaces the array with an element per edge whose pointer is at `array_at`. */
static inline bool select_edges(const struct renumbering *r, void *array_at, size_t size)
{
    void *array;
    memcpy(&array, array_at, sizeof array);
    void *selected = memory_array(r->row[r->count], size);
    if (!selected)
        return false;
    gather_edges(r, array, size, size, selected);
    memory_free(array);
    memcpy(array_at, &selected, sizeof selected);
    return true;
}

/* In place, by way of a spare array that holds one term of each rate at a time. */
static bool select_rates(const struct renumbering *r, struct rate *rate)
{
    size_t edges = r->row[r->count];
    double *spare = memory_array(edges, sizeof *spare);
    if (!spare)
        return false;
    for (int covered = 0; covered <= 1 && edges > 0; covered++) {
        gather_edges(r, covered ? &rate->covered : &rate->plain, sizeof *rate, sizeof *spare,
                     spare);
        for (size_t e = 0; e < edges; e++)
            *(covered ? &rate[e].covered : &rate[e].plain) = spare[e];
    }
    memory_free(spare);
    return true;
}

static void renumber_targets(struct chain *chain, const uint32_t *number)
{
    uint32_t *target = chain->target;
    bool ordered = true;
    for (uint32_t i = 0; i < chain->states; i++)
        for (size_t e = chain->row[i], end = chain->row[i + 1]; e < end; e++)
            ordered &= (target[e] = number[target[e]]) > i;
    chain->ordered = ordered;
}

typedef int32_t four_targets __attribute__((vector_size(16)));

/* The targets of a row differ, so the place of each is the number of smaller ones. */
static void sort_short_row(uint32_t *target, uint16_t *code, size_t count)
{
    union {
        four_targets four[SHORT_ROW / 4 + 1];
        int32_t one[SHORT_ROW + 4];
    } old;
    uint16_t old_code[SHORT_ROW];
    old.four[count / 4] = (four_targets){0};
    memcpy(old.one, target, count * sizeof *target);
    memcpy(old_code, code, count * sizeof *code);
    for (size_t e = 0; e < count; e += 4) {
        four_targets place = {0};
        for (size_t k = 0; k < count; k++)
            place -= old.four[e / 4] > old.one[k];
        for (size_t i = 0; i < 4 && e + i < count; i++) {
            target[place[i]] = (uint32_t)old.one[e + i];
            code[place[i]] = old_code[e + i];
        }
    }
}

/* Shell's sort. */
static void sort_long_row(uint32_t *target, uint16_t *code, size_t count)
{
    size_t gap = 1;
    while (gap * SHORT_ROW < count)
        gap = 3 * gap + 1;
    for (; gap > 0; gap /= 3)
        for (size_t e = gap; e < count; e++) {
            uint32_t moving = target[e];
            uint16_t its_code = code[e];
            size_t at = e;
            for (; at >= gap && target[at - gap] > moving; at -= gap) {
                target[at] = target[at - gap];
                code[at] = code[at - gap];
            }
            target[at] = moving;
            code[at] = its_code;
        }
}

mgre_status chain_renumber(struct chain *chain, const uint32_t *order, uint32_t count,
                           mgre_error *err)
{
    struct renumbering r = {order, count, chain->row,
                            memory_array((size_t)count + 1, sizeof *r.row)};
    uint32_t *number = memory_array(chain->states, sizeof *number);
    bool done = number && r.row;
    for (uint32_t i = 0; done && i < count; i++) {
        number[order[i]] = i;
        r.row[i + 1] = r.row[i] + (r.old[order[i] + 1] - r.old[order[i]]);
    }
    done = done &&
           (chain->code ? select_edges(&r, &chain->code, sizeof *chain->code)
                        : select_rates(&r, chain->rate)) &&
           select_edges(&r, &chain->target, sizeof *chain->target);
    memory_free(chain->row);
    chain->row = r.row;
    chain->states = count;
    chain->row_capacity = chain->target_capacity = chain->code_capacity = 0;
    chain->failure_capacity = chain->cut_capacity = 0;
    if (done)
        renumber_targets(chain, number);
    memory_free(number);
    bool sorts = done && chain->code && !chain->ordered && count >= SORTED_FROM;
    for (uint32_t i = 0; sorts && i < count; i++)
        (r.row[i + 1] - r.row[i] <= SHORT_ROW ? sort_short_row : sort_long_row)(
            chain->target + r.row[i], chain->code + r.row[i], r.row[i + 1] - r.row[i]);
    done = done && select_elements(&chain->failure, sizeof *chain->failure, order, count) &&
           select_elements(&chain->cut, sizeof *chain->cut, order, count) &&
           select_elements(&chain->down, sizeof *chain->down, order, count) &&
           select_elements(&chain->initial, sizeof *chain->initial, order, count) &&
           select_descriptions(chain, order, count);
    return done ? MGRE_OK : NO_MEMORY(err);
}

/* Sets entries[i] to 1 + the edges into i from reachable states; 0 if i is unreachable. */
static uint32_t count_entries(const struct chain *chain, uint32_t first, uint32_t *entries,
                              uint32_t *queue, bool *seen)
{
    uint32_t found = 0;
    for (uint32_t i = 0; i < chain->states; i++)
        if (chain->initial ? chain->initial[i] > 0 : i == first)
            queue[found++] = i;
    struct adjacency graph = {.states = chain->states, .row = chain->row, .target = chain->target};
    found = adjacency_search(&graph, queue, found, seen, NULL);
    for (uint32_t i = 0; i < chain->states; i++) {
        entries[i] += seen[i];
        for (size_t e = chain->row[i]; seen[i] && e < chain->row[i + 1]; e++)
            entries[chain->target[e]]++;
    }
    return found;
}

/* Kahn's algorithm. States are taken in their present order; one that must wait follows as soon
 * as its last predecessor is placed. Returns how many it placed, too few if there is a cycle. */
static uint32_t sort_topologically(const struct chain *chain, uint32_t *entries, uint32_t *order)
{
    uint32_t placed = 0;
    for (uint32_t scanned = 0; scanned < chain->states; scanned++) {
        if (entries[scanned] != 1)
            continue;
        order[placed] = scanned;
        for (uint32_t next = placed++; next < placed; next++)
            for (size_t e = chain->row[order[next]]; e < chain->row[order[next] + 1]; e++)
                if (--entries[chain->target[e]] == 1 && chain->target[e] < scanned)
                    order[placed++] = chain->target[e];
    }
    return placed;
}

static bool is_identity(const uint32_t *order, uint32_t count)
{
    for (uint32_t i = 0; i < count; i++)
        if (order[i] != i)
            return false;
    return true;
}

mgre_status chain_order(struct chain *chain, uint32_t first, mgre_error *err)
{
    chain->ordered = true;
    if (chain->states == 0)
        return MGRE_OK;
    struct pool pool = {0};
    uint32_t *entries = POOL_NEW(&pool, uint32_t, chain->states);
    uint32_t *order = POOL_NEW(&pool, uint32_t, chain->states);
    bool *seen = POOL_NEW(&pool, bool, chain->states);
    if (pool.failed) {
        pool_release(&pool);
        return NO_MEMORY(err);
    }
    uint32_t count = count_entries(chain, first, entries, order, seen);
    if (sort_topologically(chain, entries, order) < count) {
        chain->ordered = false;
        uint32_t placed = 0;
        if (entries[first])
            order[placed++] = first;
        for (uint32_t i = 0; i < chain->states; i++)
            if (entries[i] && i != first)
                order[placed++] = i;
    }
    mgre_status status = MGRE_OK;
    if (count < chain->states || !is_identity(order, count))
        status = chain_renumber(chain, order, count, err);
    pool_release(&pool);
    return status;
}
