/* Numbering the states of a chain. */
#include "base/error.h"
#include "base/memory.h"
#include "chain/chain.h"

#include <stdlib.h>
#include <string.h>

/* Replaces the array whose pointer is at `array_at`, unless NULL, by its selected elements. */
static bool select_elements(void *array_at, size_t size, const uint32_t *order, uint32_t count)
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

static double *term_of(struct rate *rate, bool covered)
{
    return covered ? &rate->covered : &rate->plain;
}

/* In place, by way of a spare array that holds one part of each edge at a time. */
static bool select_edges(struct chain *chain, const uint32_t *order, uint32_t count,
                         const uint32_t *number, size_t *row)
{
    const size_t *old = chain->row;
    double *spare = memory_array(old[chain->states], sizeof *spare);
    if (!spare)
        return false;
    for (uint32_t i = 0; i < count; i++)
        row[i + 1] = row[i] + (old[order[i] + 1] - old[order[i]]);

    chain->ordered = true;
    for (uint32_t i = 0; i < count; i++)
        for (size_t e = row[i], from = old[order[i]]; e < row[i + 1]; e++, from++) {
            spare[e] = number[chain->target[from]];
            chain->ordered &= spare[e] > i;
        }
    for (size_t e = 0; e < row[count]; e++)
        chain->target[e] = (uint32_t)spare[e];

    for (int covered = 0; covered <= 1; covered++) {
        for (uint32_t i = 0; i < count; i++)
            for (size_t e = row[i], from = old[order[i]]; e < row[i + 1]; e++, from++)
                spare[e] = *term_of(&chain->rate[from], covered);
        for (size_t e = 0; e < row[count]; e++)
            *term_of(&chain->rate[e], covered) = spare[e];
    }
    memory_free(spare);
    return true;
}

mgre_status chain_renumber(struct chain *chain, const uint32_t *order, uint32_t count,
                           mgre_error *err)
{
    uint32_t *number = memory_array(chain->states, sizeof *number);
    size_t *row = memory_array((size_t)count + 1, sizeof *row);
    for (uint32_t i = 0; number && i < count; i++)
        number[order[i]] = i;
    bool done = number && row && select_edges(chain, order, count, number, row) &&
                select_elements(&chain->failure, sizeof *chain->failure, order, count) &&
                select_elements(&chain->cut, sizeof *chain->cut, order, count) &&
                select_elements(&chain->down, sizeof *chain->down, order, count) &&
                select_elements(&chain->initial, sizeof *chain->initial, order, count) &&
                select_descriptions(chain, order, count);
    memory_free(number);
    memory_free(chain->row);
    chain->row = row;
    chain->states = count;
    return done ? MGRE_OK : NO_MEMORY(err);
}

/* Sets entries[i] to 1 + the edges into i from reachable states; 0 if i is unreachable. */
static uint32_t count_entries(const struct chain *chain, uint32_t first, uint32_t *entries,
                              uint32_t *queue)
{
    uint32_t found = 0;
    for (uint32_t i = 0; i < chain->states; i++)
        if (chain->initial ? chain->initial[i] > 0 : i == first)
            entries[queue[found++] = i] = 1;
    for (uint32_t next = 0; next < found; next++)
        for (size_t e = chain->row[queue[next]]; e < chain->row[queue[next] + 1]; e++) {
            uint32_t j = chain->target[e];
            if (entries[j] == 0) {
                entries[j] = 1;
                queue[found++] = j;
            }
            entries[j]++;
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
    if (!entries || !order) {
        pool_release(&pool);
        return NO_MEMORY(err);
    }
    uint32_t count = count_entries(chain, first, entries, order);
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
