/* Finite state projection (Munsky and Khammash, 2006), grown best first.
 *
 * The flow over an edge is the time spent in its source times its rate. The edges into the cut that
 * carry most bring in their targets, and those pass their flow on. Successors that are not kept are
 * never stored, so making the chain fires each marking again. The flows only choose the states:
 * whatever is left out goes to the cut. */
#include "explore/truncation.h"

#include "base/settings.h"
#include "explore/explore.h"
#include "net/symmetry/symmetry.h"

#include <math.h>

#define BAND 4 /* one firing takes the edges whose flows are within this factor of the greatest */
#define DEEPEST 1e-40 /* of the greatest flow, so that the time until the cut fits a double */

enum {
    PROGRESS_EVERY = 4096,
    FILTER_BITS = 16,        /* for each state */
    WORK_PER_STATE = 12,     /* to load, describe and solve it */
    TRANSITIONS_PER_WORK = 8 /* that are not enabled */
};

/* A kept marking with edges into the cut. */
struct candidate {
    double flow;   /* of the widest; a guess until it has been fired */
    double visits; /* or the time spent in it, once `is_timed` */
    uint32_t marking;
    bool is_timed;
};

struct candidates {
    struct candidate *item;
    size_t count, capacity;
};

static bool push(struct candidates *heap, struct candidate candidate)
{
    if (!RESERVE(heap->item, heap->capacity, heap->count + 1))
        return false;
    size_t at = heap->count++;
    for (; at > 0 && candidate.flow > heap->item[(at - 1) / 2].flow; at = (at - 1) / 2)
        heap->item[at] = heap->item[(at - 1) / 2];
    heap->item[at] = candidate;
    return true;
}

static struct candidate pop(struct candidates *heap)
{
    struct candidate *item = heap->item;
    struct candidate first = item[0];
    size_t count = --heap->count;
    size_t at = 0;
    for (size_t child = 1; child < count; child = 2 * at + 1) {
        child += child + 1 < count && item[child + 1].flow > item[child].flow;
        if (item[child].flow <= item[count].flow)
            break;
        item[at] = item[child];
        at = child;
    }
    item[at] = item[count];
    return first;
}

/* What leaves a new marking for kept ones mostly comes back, as in a birth-death chain, where the
 * time in it is the inflow over that rate. No more is passed on than came in. */
static double guess_time(struct truncation *t, const struct exits *exits, double inflow,
                         double exit)
{
    double onward = 0;
    for (const struct successor *s = exits->successors; s < exits->successors + exits->count; s++) {
        uint32_t target;
        space_number(&t->space, exits, s, false, &target);
        onward += target == NO_STATE ? rate_at(s->rate, t->coverage) : 0;
    }
    return inflow / fmax(onward, exit - onward);
}

/* A new marking is guessed to pass its flow on as sparingly as it got it. That spares most of the
 * firings of the outermost ones. */
static mgre_status take_edges(struct truncation *t, struct candidates *heap, struct candidate from,
                              size_t states, mgre_error *err)
{
    struct space *space = &t->space;
    struct exits exits = {0};
    TRY(space_fire(space, from.marking, &exits, err));
    double exit = exits.failure.fatal + exits.failure.exposed * (1 - t->coverage);
    for (size_t i = 0; i < exits.count; i++)
        exit += rate_at(exits.successors[i].rate, t->coverage);
    double time = from.is_timed ? from.visits : guess_time(t, &exits, from.visits, exit);
    double widest_left = -1;
    for (const struct successor *s = exits.successors; s < exits.successors + exits.count; s++) {
        double rate = rate_at(s->rate, t->coverage);
        uint32_t known = space->markings.keys.count;
        bool adds = rate > 0 && time * rate >= from.flow / BAND && known < states;
        uint32_t target;
        if (!space_number(space, &exits, s, adds, &target) ||
            (target == known && !push(heap, (struct candidate){time * rate * (rate / exit),
                                                               time * rate, target, false})))
            return NO_MEMORY(err);
        if (target == NO_STATE && rate > 0)
            widest_left = fmax(widest_left, time * rate);
    }
    return widest_left < 0 || push(heap, (struct candidate){widest_left, time, from.marking, true})
               ? MGRE_OK
               : NO_MEMORY(err);
}

static mgre_status add_markings(struct truncation *t, const double *time, size_t states,
                                mgre_error *err)
{
    struct candidates heap = {0};
    mgre_status status = MGRE_OK;
    for (uint32_t i = 0; i < t->chain->states && status == MGRE_OK; i++)
        if (t->widest[i] > 0 &&
            !push(&heap, (struct candidate){time[i] * t->widest[i], time[i], i, true}))
            status = NO_MEMORY(err);
    chain_free(t->chain);
    t->chain = NULL;
    double least = heap.count ? heap.item[0].flow * DEEPEST : 0;
    while (status == MGRE_OK && heap.count > 0 && heap.item[0].flow >= least &&
           t->space.markings.keys.count < states)
        status = take_edges(t, &heap, pop(&heap), states, err);
    memory_free(heap.item);
    return status;
}

/* As in a whole chain, that lines the edges up in diagonals, which the solvers step several times
 * as fast. The initial markings stay first. */
static bool sort_markings(struct space *space)
{
    uint32_t count = space->markings.keys.count;
    uint32_t *order = memory_array(count, sizeof *order);
    for (uint32_t i = 0; order && i < count; i++)
        order[i] = i;
    struct markings sorted = {0};
    bool done = order &&
                space_sort(space, order + space->initial_count, count - space->initial_count) &&
                markings_select(&space->markings, order, count, &sorted);
    memory_free(order);
    if (!done)
        return false;
    cursor_forget(&space->cursor);
    markings_release(&space->markings);
    space->markings = sorted;
    return keys_reserve(&space->markings.keys, 0);
}

static size_t filter_bit(const struct truncation *t, const uint64_t *key)
{
    return (size_t)((uint64_t)keys_hash(key, t->space.markings.keys.words) * t->filter_bits >> 32);
}

static bool fill_filter(struct truncation *t)
{
    const struct keys *keys = &t->space.markings.keys;
    memory_free(t->filter);
    t->filter_bits = (uint32_t)fmin((double)keys->count * FILTER_BITS + 1, UINT32_MAX);
    t->filter = memory_array(t->filter_bits / 64 + 1, sizeof *t->filter);
    for (uint32_t i = 0; t->filter && i < keys->count; i++) {
        size_t bit = filter_bit(t, keys_at(keys, i));
        t->filter[bit / 64] |= UINT64_C(1) << bit % 64;
    }
    return t->filter;
}

/* The state of a successor, or NO_STATE if it lies in the cut. */
static inline uint32_t find_kept(const struct truncation *t, const struct cursor *cursor,
                                 const struct exits *exits, const struct successor *s,
                                 uint64_t *key)
{
    const struct keys *keys = &t->space.markings.keys;
    if (!cursor_pack(cursor, exits, s, keys->words, key))
        return NO_STATE;
    size_t bit = filter_bit(t, key);
    return t->filter[bit / 64] >> bit % 64 & 1 ? keys_find(keys, key) : NO_STATE;
}

static mgre_status append_row(struct truncation *t, uint32_t state, mgre_error *err)
{
    struct space *space = &t->space;
    struct exits exits = {0};
    struct cut cut = {0};
    TRY(space_fire(space, state, &exits, err));
    if (!row_begin(&space->row, state, exits.count))
        return NO_MEMORY(err);
    double widest = 0;
    for (const struct successor *s = exits.successors; s < exits.successors + exits.count; s++) {
        uint32_t target = find_kept(t, &space->cursor, &exits, s, space->key);
        if (target != NO_STATE) {
            row_add(&space->row, target, s->rate);
            continue;
        }
        double rate = rate_at(s->rate, t->coverage);
        cut.rate.plain += s->rate.plain;
        cut.rate.covered += s->rate.covered;
        widest = rate > widest ? rate : widest;
    }
    t->widest[state] = widest;
    t->work += (double)exits.count * (1 + net_sorting_work(machine_net(space->machine)));
    struct new_row row = {space->row.count, space->row.target, space->row.rate, exits.failure, cut};
    if (rate_at(cut.rate, 1) > 0)
        TRY(machine_life(space->machine, &row.cut.life, err));
    return chain_append(t->chain, &row) ? MGRE_OK : NO_MEMORY(err);
}

static mgre_status make_chain(struct truncation *t, mgre_error *err)
{
    struct space *space = &t->space;
    uint32_t states = space->markings.keys.count;
    size_t transitions = machine_net(space->machine)->transitions.count;
    if (!(t->chain = chain_new(0, 0)) || !RESIZE(t->widest, (size_t)states + 1) || !fill_filter(t))
        return NO_MEMORY(err);
    t->work = states * (WORK_PER_STATE + (double)transitions / TRANSITIONS_PER_WORK);
    for (uint32_t i = 0; i < states; i++) {
        TRY(append_row(t, i, err));
        if (i % PROGRESS_EVERY == PROGRESS_EVERY - 1)
            settings_progress(space->settings, "generating the likely states", i, states);
    }
    if (!space_set_initial(space, t->chain) ||
        !markings_select(&space->markings, NULL, states, &t->chain->markings))
        return NO_MEMORY(err);
    cursor_forget(&space->cursor);
    return explore_describe(space->machine, t->coverage, t->chain, err);
}

mgre_status truncation_init(struct truncation *t, struct machine *machine,
                            const mgre_settings *settings, double coverage, mgre_error *err)
{
    *t = (struct truncation){.coverage = coverage};
    TRY(space_init(&t->space, machine, settings, err));
    return make_chain(t, err);
}

void truncation_release(struct truncation *t)
{
    space_release(&t->space);
    chain_free(t->chain);
    memory_free(t->widest);
    memory_free(t->filter);
    *t = (struct truncation){0};
}

mgre_status truncation_grow(struct truncation *t, const double *time, size_t states,
                            mgre_error *err)
{
    cursor_forget(&t->space.cursor);
    TRY(add_markings(t, time, states, err));
    return sort_markings(&t->space) ? make_chain(t, err) : NO_MEMORY(err);
}

mgre_status truncation_leave(const struct truncation *t, uint32_t state, struct cursor *cursor,
                             uint64_t *key, struct random *random, mgre_error *err)
{
    const struct keys *keys = &t->space.markings.keys;
    struct exits exits = {0};
    cursor_forget(cursor);
    if (!cursor_load(cursor, keys_at(keys, state)))
        return NO_MEMORY(err);
    TRY(machine_expand(cursor->machine, &exits, err));
    const struct successor *drawn = NULL;
    double undrawn = random_uniform(random) * rate_at(t->chain->cut[state].rate, t->coverage);
    for (const struct successor *s = exits.successors;
         s < exits.successors + exits.count && undrawn >= 0; s++) {
        double rate = rate_at(s->rate, t->coverage);
        if (rate > 0 && find_kept(t, cursor, &exits, s, key) == NO_STATE) {
            drawn = s;
            undrawn -= rate;
        }
    }
    if (drawn)
        machine_change(cursor->machine, exits.changes + drawn->first, drawn->count);
    return MGRE_OK;
}
