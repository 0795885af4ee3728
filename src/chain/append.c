/* Growing a chain row by row. Rates are coded through a hash table until there are too many. */
#include "base/memory.h"
#include "chain/chain.h"

#include <string.h>

enum {
    FIRST_SLOTS = 32,
    MOST_CODES = UINT16_MAX,
    SLOTS_PER_CODE = 4 /* at least, so that the first probe nearly always decides */
};

static inline uint16_t *find_slot(const struct rate_table *table, struct rate rate)
{
    uint64_t bits[2];
    memcpy(bits, &rate, sizeof bits);
    uint64_t hash = bits[0] + 3 * bits[1];
    size_t at = (size_t)((hash ^ hash >> 32) * UINT64_C(0x9e3779b97f4a7c15) >> 44);
    for (;; at++) {
        uint16_t *slot = &table->slot[at & (table->slots - 1)];
        const void *known = table->rate + *slot - (*slot > 0);
        if (*slot == 0 || memcmp(known, bits, sizeof bits) == 0)
            return slot;
    }
}

/* Makes room for so many more rates. */
static bool reserve_codes(struct rate_table *table, size_t more)
{
    size_t slots = table->slots ? table->slots : FIRST_SLOTS;
    while (slots < SLOTS_PER_CODE * (table->count + more))
        slots *= 2;
    if (slots == table->slots)
        return true;
    if (!RESIZE(table->rate, slots / SLOTS_PER_CODE) || !RESIZE(table->slot, slots))
        return false;
    memset(table->slot, 0, slots * sizeof *table->slot);
    table->slots = slots;
    for (uint32_t code = 0; code < table->count; code++)
        *find_slot(table, table->rate[code]) = (uint16_t)(code + 1);
    return true;
}

static bool append_codes(struct chain *chain, size_t first, const struct new_row *row)
{
    struct rate_table *table = &chain->table;
    if (!reserve_codes(table, row->count) ||
        !RESERVE(chain->code, chain->code_capacity, first + row->count + 1))
        return false;
    for (size_t e = 0; e < row->count; e++) {
        uint16_t *slot = find_slot(table, row->rate[e]);
        if (*slot == 0) {
            table->rate[table->count++] = row->rate[e];
            *slot = (uint16_t)table->count;
        }
        chain->code[first + e] = (uint16_t)(*slot - 1);
        chain->target[first + e] = row->target[e];
    }
    return true;
}

/* Gives each edge a rate of its own. */
static bool decode_rates(struct chain *chain)
{
    if (!chain->code)
        return true;
    size_t edges = chain->row[chain->states];
    if (!RESIZE(chain->rate, edges))
        return false;
    for (size_t e = 0; e < edges; e++)
        chain->rate[e] = chain->table.rate[chain->code[e]];
    memory_free(chain->code);
    memory_free(chain->table.rate);
    memory_free(chain->table.slot);
    chain->code = NULL;
    chain->rate_capacity = edges;
    chain->table = (struct rate_table){0};
    return true;
}

static bool append_rates(struct chain *chain, size_t first, const struct new_row *row)
{
    if (!decode_rates(chain) ||
        !RESERVE(chain->rate, chain->rate_capacity, first + row->count + 1) || !chain->rate)
        return false;
    for (size_t e = 0; e < row->count; e++) {
        chain->rate[first + e] = row->rate[e];
        chain->target[first + e] = row->target[e];
    }
    return true;
}

/* Sets element i of an array that comes into being, as zeros, only when it is first needed. */
static inline bool append_optional(void *array_at, size_t *capacity, size_t i, const void *element,
                                   size_t size, bool needed)
{
    char *array;
    memcpy(&array, array_at, sizeof array);
    bool is_new = !array;
    if (is_new && !needed)
        return true;
    if (i >= *capacity && !memory_grow(array_at, capacity, i + 1, size))
        return false;
    memcpy(&array, array_at, sizeof array);
    if (is_new)
        memset(array, 0, i * size);
    memcpy(array + i * size, element, size);
    return true;
}

bool chain_append(struct chain *chain, const struct new_row *row)
{
    size_t i = chain->states;
    size_t first = chain->row[i];
    bool coded = !chain->rate && chain->table.count + row->count <= MOST_CODES;
    if (!RESERVE(chain->row, chain->row_capacity, i + 2) ||
        !RESERVE(chain->target, chain->target_capacity, first + row->count) ||
        !(coded ? append_codes(chain, first, row) : append_rates(chain, first, row)) ||
        !append_optional(&chain->failure, &chain->failure_capacity, i, &row->failure,
                         sizeof row->failure, row->failure.fatal + row->failure.exposed > 0) ||
        !append_optional(&chain->cut, &chain->cut_capacity, i, &row->cut, sizeof row->cut,
                         row->cut.rate.plain + row->cut.rate.covered > 0))
        return false;
    chain->row[++chain->states] = first + row->count;
    return true;
}
