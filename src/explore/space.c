#include "explore/space.h"

#include "explore/firing_cache.h"

#include <string.h>

enum {
    FIRST_ROW = 16,
    PROBED_MARKINGS = 12,   /* enough to see which way the places move */
    NARROW_RANGE = 1 << 20, /* a variable with so few values gets all their bits at once */
    DIGIT_BITS = 11
};
#define PROBED_CHANCE 1e-6

bool row_begin(struct row_builder *row, uint32_t source, size_t most)
{
    row->source = source;
    row->stamp += row->count;
    row->count = 0;
    if (most < row->capacity && row->stamp < INT32_MAX)
        return true;
    size_t capacity = FIRST_ROW;
    while (capacity <= most)
        capacity *= 2;
    if (!RESIZE(row->target, capacity) || !RESIZE(row->rate, capacity) ||
        !RESIZE(row->slots, 4 * capacity))
        return false;
    memset(row->slots, 0, 4 * capacity * sizeof *row->slots);
    row->capacity = capacity;
    row->stamp = 1;
    return true;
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

/* The cursor is loaded again with the marking that it had, which leaves `exits` as they are. */
static bool widen(struct space *space, const struct exits *exits, const struct successor *successor)
{
    const int64_t *loaded = machine_marking(space->machine);
    memcpy(space->tokens, loaded, space->markings.places * sizeof *loaded);
    for (uint32_t i = successor->first; i < successor->first + successor->count; i++)
        space->tokens[exits->changes[i].variable] = exits->changes[i].tokens;
    cursor_forget(&space->cursor);
    if (!markings_make_room(&space->markings, space->tokens) ||
        !keys_reserve(&space->markings.keys, 1))
        return false;
    set_flip(space);
    markings_pack(&space->markings, loaded, space->key);
    return cursor_load(&space->cursor, space->key);
}

bool space_number(struct space *space, const struct exits *exits, const struct successor *successor,
                  bool adds, uint32_t *number)
{
    struct keys *keys = &space->markings.keys;
    *number = NO_STATE;
    while (!cursor_pack(&space->cursor, exits, successor, keys->words, space->key))
        if (!adds || !widen(space, exits, successor))
            return !adds;
    *number = adds ? keys_add(keys, space->key) : keys_find(keys, space->key);
    return !adds || *number != NO_KEY;
}

mgre_status space_fire(struct space *space, uint32_t marking, struct exits *exits, mgre_error *err)
{
    return cursor_load(&space->cursor, markings_key(&space->markings, marking))
               ? machine_expand(space->machine, exits, err)
               : NO_MEMORY(err);
}

bool space_add_edges(struct space *space, uint32_t source, const struct exits *exits)
{
    if (!row_begin(&space->row, source, exits->count))
        return false;
    for (const struct successor *s = exits->successors; s < exits->successors + exits->count; s++) {
        uint32_t target;
        if (!space_number(space, exits, s, true, &target))
            return false;
        row_add(&space->row, target, s->rate);
    }
    return true;
}

mgre_status space_expand(struct space *space, uint32_t marking, struct exits *exits,
                         mgre_error *err)
{
    if (space->cache)
        return firing_cache_expand(space, marking, exits, err);
    TRY(space_fire(space, marking, exits, err));
    return space_add_edges(space, marking, exits) ? MGRE_OK : NO_MEMORY(err);
}

/* The first edge that changes a place, and none before it, decides which way it is sorted. */
static mgre_status learn_directions(struct space *space, bool *decided, mgre_error *err)
{
    const struct markings *markings = &space->markings;
    for (size_t p = 0; p < markings->places && space->initial_count; p++)
        space->falls[p] = markings_tokens(markings, 0, p) > 0;
    for (uint32_t i = 0; i < PROBED_MARKINGS && i < markings->keys.count; i++) {
        struct exits exits = {.negligible = PROBED_CHANCE};
        TRY(space_fire(space, i, &exits, err));
        for (const struct successor *s = exits.successors; s < exits.successors + exits.count;
             s++) {
            const struct change *first = NULL;
            for (const struct change *c = exits.changes + s->first;
                 c < exits.changes + s->first + s->count; c++)
                if (c->tokens != machine_marking(space->machine)[c->variable] &&
                    (!first || c->variable < first->variable))
                    first = c;
            if (first && !decided[first->variable])
                space->falls[first->variable] =
                    first->tokens < machine_marking(space->machine)[first->variable];
            if (first)
                decided[first->variable] = true;
            uint32_t number;
            if (markings->keys.count < PROBED_MARKINGS &&
                !space_number(space, &exits, s, true, &number))
                return NO_MEMORY(err);
        }
    }
    set_flip(space);
    return MGRE_OK;
}

/* A variable that nothing writes takes no bits. */
static bool lay_out_fields(struct space *space)
{
    const struct net *net = machine_net(space->machine);
    struct access written = {.net = net};
    for (size_t t = 0; t < net->transitions.count; t++)
        access_add_writes(&written, net->transitions.item[t].body);
    bool done = !written.failed && markings_init(&space->markings, net->variables.count);
    for (size_t p = 0; done && p < net->variables.count; p++) {
        const struct variable *v = &net->variables.item[p];
        struct marking_field *field = &space->markings.fields[p];
        bool is_narrow = v->most - v->least < NARROW_RANGE;
        field->least = v->initial;
        if (!written.has_variable || !written.has_variable[p])
            continue;
        field->least = is_narrow || v->least == 0 ? v->least : v->initial;
        for (field->mask = 1;
             (int64_t)field->mask < (is_narrow ? v->most : v->initial) - field->least;)
            field->mask = 2 * field->mask + 1;
    }
    access_release(&written);
    markings_lay_out(&space->markings);
    return done;
}

static mgre_status add_initial(struct space *space, mgre_error *err)
{
    struct exits exits = {0};
    TRY(machine_start(space->machine, &exits, err));
    markings_pack(&space->markings, machine_marking(space->machine), space->key);
    if (!cursor_load(&space->cursor, space->key) || !space_add_edges(space, NO_STATE, &exits))
        return NO_MEMORY(err);
    space->initially_failed = exits.failure.fatal;
    space->initial_count = space->row.count;
    space->initial = POOL_NEW(&space->pool, double, space->initial_count);
    for (uint32_t i = 0; space->initial && i < space->initial_count; i++)
        space->initial[i] = space->row.rate[i].plain;
    return space->initial ? MGRE_OK : NO_MEMORY(err);
}

mgre_status space_init(struct space *space, struct machine *machine, const mgre_settings *settings,
                       mgre_error *err)
{
    size_t places = machine_net(machine)->variables.count;
    *space = (struct space){.machine = machine,
                            .settings = settings,
                            .cursor = {.machine = machine, .markings = &space->markings}};
    space->falls = POOL_NEW(&space->pool, bool, 2 * places);
    space->flip = POOL_NEW(&space->pool, uint64_t, places + 1);
    space->tokens = POOL_NEW(&space->pool, int64_t, places);
    space->key = POOL_NEW(&space->pool, uint64_t, places + 1);
    if (space->pool.failed || !lay_out_fields(space))
        return NO_MEMORY(err);
    TRY(add_initial(space, err));
    return learn_directions(space, space->falls + places, err);
}

void space_release(struct space *space)
{
    markings_release(&space->markings);
    cursor_release(&space->cursor);
    firing_cache_free(space->cache);
    memory_free(space->row.target);
    memory_free(space->row.rate);
    memory_free(space->row.slots);
    pool_release(&space->pool);
    *space = (struct space){0};
}

bool space_set_initial(const struct space *space, struct chain *chain)
{
    chain->initially_failed = space->initially_failed;
    if (space->initial_count == 0 || (space->initial_count == 1 && space->initial[0] > 0.5))
        return true;
    chain->initial = memory_array(chain->states, sizeof *chain->initial);
    for (uint32_t i = 0; chain->initial && i < space->initial_count; i++)
        chain->initial[i] = space->initial[i];
    return chain->initial;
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
