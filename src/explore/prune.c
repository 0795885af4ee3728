/* Reachability by the flow of probability.
 *
 * Markings are taken in sorted order, which in most nets means that all the flow into one has
 * arrived before its turn. Flow that comes late waits for another sweep. The flows only choose the
 * states: whatever is left out goes to the cut, and solving the chain gives the bounds.
 *
 * With a horizon T, a second flow is discounted at a rate s. By Chernoff's inequality, e^(sT) times
 * that flow bounds the chance of entering a marking in time.
 *
 * A third flow is that of a system which is not allowed to fail. Up to the horizon its likely
 * markings are kept too, however small their true flow. They are few, and tell the solver how small
 * a figure is, and so which threshold it needs.
 *
 * Rows are kept from one call to the next, so that another threshold or coverage expands only the
 * markings that are new, or whose negligible branches have changed. */
#include "base/error.h"
#include "base/memory.h"
#include "base/settings.h"
#include "explore/explore.h"
#include "explore/firing_cache.h"
#include "explore/size.h"
#include "math/distributions.h"
#include "math/random.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    FIRST_CYCLE_CHECK = 64, /* visits; later checks come at four times as many */
    WALK_AFTER = 1 << 14,   /* visits */
    WALK_STEPS = 512,
    PROGRESS_EVERY = 4096,
    MOST_COPIED = 1 << 20, /* edges; a larger chain for a horizon takes the pruner's own */
    GRADE_BITS = 8 /* flows are rounded up to such steps, so that small changes leave a row valid */
};

#define NEGLIGIBLE_BRANCH 1e-2 /* of the threshold */
#define LIKELY_BRANCH 1e-6     /* is never negligible */
#define LIKELY_SURVIVOR 1e-6   /* of the third flow */
#define LEAST_SURVIVOR 1e-120  /* of the true flow; no figure is promised near this */
#define LIKELY_PART "the likely part of the net"

/* A marking's row, kept from one call to the next. */
struct expansion {
    size_t first;
    uint32_t count;
    struct failure failure;
    struct rate skipped;
    double negligible, least_chance;
};

struct flow {
    double pending;     /* the chance of entering that has not been passed on */
    double timely;      /* the same by the horizon, at most */
    double surviving;   /* the same as `pending`, if nothing fails */
    uint32_t expansion; /* 1 + its index; 0 if never expanded */
    uint32_t state;     /* 1 + its place among the kept; 0 if not kept */
    bool queued;
};

struct list {
    uint32_t *item;
    size_t count, capacity;
};

struct pruner {
    struct space space;
    struct expansion *expansions;
    size_t expansion_count, expansion_capacity;
    uint32_t *target; /* the edges of the expansions */
    struct rate *rate;
    size_t edges, target_capacity, rate_capacity;
    size_t stale_edges; /* of rows that were expanded again */
    size_t old_edges;   /* the first ones, which are from earlier calls */
    bool handed_over;   /* the others are in the arrays of the chain being made */
    struct flow *flows; /* of each marking */
    size_t flow_count, flow_capacity;

    double coverage, uncovered, threshold, discount;
    struct list heap, late, kept;
    bool has_looked_ahead;
};

mgre_status pruner_new(struct machine *machine, const mgre_settings *settings,
                       struct pruner **pruner, mgre_error *err)
{
    struct pruner *fresh = memory_array(1, sizeof *fresh);
    if (!fresh)
        return NO_MEMORY(err);
    mgre_status status = space_init(&fresh->space, machine, settings, err);
    if (status == MGRE_OK)
        *pruner = fresh;
    else
        pruner_free(fresh);
    return status;
}

/* Keeps only the markings. */
static void release_rows(struct pruner *pruner)
{
    memory_free(pruner->expansions);
    memory_free(pruner->target);
    memory_free(pruner->rate);
    memory_free(pruner->flows);
    *pruner = (struct pruner){.space = pruner->space,
                              .coverage = pruner->coverage,
                              .heap = pruner->heap,
                              .late = pruner->late,
                              .kept = pruner->kept,
                              .has_looked_ahead = pruner->has_looked_ahead};
}

void pruner_free(struct pruner *pruner)
{
    if (!pruner)
        return;
    release_rows(pruner);
    space_release(&pruner->space);
    memory_free(pruner->heap.item);
    memory_free(pruner->late.item);
    memory_free(pruner->kept.item);
    memory_free(pruner);
}

bool pruner_remember_firings(struct pruner *pruner)
{
    return (pruner->space.cache = firing_cache_new());
}

void pruner_change_rates(struct pruner *pruner, struct machine *machine)
{
    pruner->space.machine = pruner->space.cursor.machine = machine;
    pruner->edges = pruner->expansion_count = pruner->stale_edges = pruner->flow_count = 0;
    pruner->has_looked_ahead = false;
}

static bool append(struct list *list, uint32_t marking)
{
    if (!RESERVE(list->item, list->capacity, list->count + 1))
        return false;
    list->item[list->count++] = marking;
    return true;
}

static bool heap_push(struct pruner *pruner, uint32_t marking)
{
    if (!append(&pruner->heap, marking))
        return false;
    uint32_t *heap = pruner->heap.item;
    size_t at = pruner->heap.count - 1;
    for (; at > 0 && space_before(&pruner->space, marking, heap[(at - 1) / 2]); at = (at - 1) / 2)
        heap[at] = heap[(at - 1) / 2];
    heap[at] = marking;
    return true;
}

static uint32_t heap_pop(struct pruner *pruner)
{
    uint32_t *heap = pruner->heap.item;
    uint32_t first = heap[0];
    size_t count = --pruner->heap.count;
    size_t at = 0;
    for (size_t child = 1; child < count; child = 2 * at + 1) {
        child += child + 1 < count && space_before(&pruner->space, heap[child + 1], heap[child]);
        if (!space_before(&pruner->space, heap[child], heap[count]))
            break;
        heap[at] = heap[child];
        at = child;
    }
    heap[at] = heap[count];
    return first;
}

static bool cover_markings(struct pruner *pruner)
{
    size_t count = pruner->space.markings.keys.count;
    if (!RESERVE(pruner->flows, pruner->flow_capacity, count))
        return false;
    while (pruner->flow_count < count)
        pruner->flows[pruner->flow_count++] = (struct flow){0};
    return true;
}

static const struct expansion *expansion_of(const struct pruner *pruner, uint32_t marking)
{
    return &pruner->expansions[pruner->flows[marking].expansion - 1];
}

/* Whether expanding again would skip the same branches. */
static bool still_holds(const struct expansion *row, double negligible)
{
    return row->negligible == negligible ||
           (row->least_chance >= row->negligible && row->least_chance >= negligible);
}

static double negligible_branch(const struct pruner *pruner, const struct flow *flow)
{
    int exponent;
    frexp(flow->pending, &exponent);
    int rarity = -exponent / GRADE_BITS * GRADE_BITS;
    return fmin(ldexp(pruner->threshold * NEGLIGIBLE_BRANCH, rarity), LIKELY_BRANCH);
}

static mgre_status expand(struct pruner *pruner, uint32_t marking, double negligible,
                          mgre_error *err)
{
    uint32_t known = pruner->flows[marking].expansion;
    if (known && still_holds(expansion_of(pruner, marking), negligible))
        return MGRE_OK;
    struct exits exits = {.negligible = negligible};
    TRY(space_expand(&pruner->space, marking, &exits, err));
    const struct row_builder *row = &pruner->space.row;
    size_t first = pruner->edges;
    if (!cover_markings(pruner) ||
        !RESERVE(pruner->target, pruner->target_capacity, first + row->count + 1) ||
        !RESERVE(pruner->rate, pruner->rate_capacity, first + row->count + 1) ||
        !RESERVE(pruner->expansions, pruner->expansion_capacity, pruner->expansion_count + 1))
        return NO_MEMORY(err);
    if (known)
        pruner->stale_edges += expansion_of(pruner, marking)->count;
    else
        known = pruner->flows[marking].expansion = (uint32_t)++pruner->expansion_count;
    pruner->expansions[known - 1] = (struct expansion){
        first, row->count, exits.failure, exits.skipped, negligible, exits.least_chance};
    memcpy(pruner->target + first, row->target, row->count * sizeof *row->target);
    memcpy(pruner->rate + first, row->rate, row->count * sizeof *row->rate);
    pruner->edges += row->count;
    return MGRE_OK;
}

static bool is_likely(const struct pruner *pruner, const struct flow *flow)
{
    if (flow->pending > pruner->threshold && flow->timely > pruner->threshold)
        return true;
    return flow->surviving > LIKELY_SURVIVOR && pruner->discount > 0 &&
           flow->timely > flow->pending && flow->pending > LEAST_SURVIVOR;
}

static bool pass_on(struct pruner *pruner, uint32_t marking)
{
    const struct space *space = &pruner->space;
    const struct expansion *row = expansion_of(pruner, marking);
    double c = pruner->coverage;
    double onward = rate_at(row->skipped, c);
    for (size_t e = row->first; e < row->first + row->count; e++)
        onward += rate_at(pruner->rate[e], c);
    double exit = onward + row->failure.fatal + row->failure.exposed * pruner->uncovered;
    struct flow *own = &pruner->flows[marking];
    struct flow passed = *own;
    own->pending = own->timely = own->surviving = 0;
    if (onward == 0)
        return true;
    passed.timely *= exit / (exit + pruner->discount);
    passed.surviving *= exit / onward;
    for (size_t e = row->first; e < row->first + row->count; e++) {
        uint32_t target = pruner->target[e];
        struct flow *flow = &pruner->flows[target];
        double share = rate_at(pruner->rate[e], c) / exit;
        flow->pending += passed.pending * share;
        flow->timely += passed.timely * share;
        flow->surviving += passed.surviving * share;
        if (flow->queued || !is_likely(pruner, flow))
            continue;
        flow->queued = true;
        if (!(space_before(space, marking, target) ? heap_push(pruner, target)
                                                   : append(&pruner->late, target)))
            return false;
    }
    return true;
}

static mgre_status visit(struct pruner *pruner, uint32_t marking, mgre_error *err)
{
    struct flow *flow = &pruner->flows[marking];
    bool first_visit = !flow->state;
    double negligible = negligible_branch(pruner, flow);
    flow->queued = false;
    if (first_visit) {
        if (!append(&pruner->kept, marking))
            return NO_MEMORY(err);
        flow->state = (uint32_t)pruner->kept.count;
    }
    if (!pruner->has_looked_ahead && pruner->discount == 0 &&
        size_is_large(&pruner->space, pruner->edges)) {
        pruner->has_looked_ahead = true;
        TRY(size_check_likely(&pruner->space, marking, pruner->coverage,
                              flow->pending / pruner->threshold, LIKELY_PART, err));
    }
    if (first_visit || negligible < expansion_of(pruner, marking)->negligible) {
        TRY(expand(pruner, marking, negligible, err));
        TRY(size_check(&pruner->space, pruner->kept.count, LIKELY_PART, err));
    }
    return pass_on(pruner, marking) ? MGRE_OK : NO_MEMORY(err);
}

static mgre_status copy_row(struct pruner *pruner, uint32_t state, struct chain *chain,
                            mgre_error *err)
{
    struct space *space = &pruner->space;
    const struct expansion *row = expansion_of(pruner, pruner->kept.item[state]);
    struct rate cut = row->skipped;
    size_t next = chain->row[state];
    bool in_place = pruner->handed_over && row->first >= pruner->old_edges;
    const uint32_t *target = in_place ? chain->target : pruner->target;
    const struct rate *rate = in_place ? chain->rate : pruner->rate;
    for (size_t e = row->first; e < row->first + row->count; e++) {
        uint32_t kept_as = pruner->flows[target[e]].state;
        if (kept_as) {
            chain->target[next] = kept_as - 1;
            chain->rate[next++] = rate[e];
            chain->ordered &= kept_as - 1 > state;
        } else {
            cut.plain += rate[e].plain;
            cut.covered += rate[e].covered;
        }
    }
    chain->row[state + 1] = next;
    chain->failure[state] = row->failure;
    if (cut.plain == 0 && cut.covered == 0)
        return MGRE_OK;
    if (!chain->cut && !(chain->cut = memory_array(chain->states, sizeof *chain->cut)))
        return NO_MEMORY(err);
    chain->cut[state].rate = cut;
    if (!cursor_load(&space->cursor, markings_key(&space->markings, pruner->kept.item[state])))
        return NO_MEMORY(err);
    return machine_life(space->machine, &chain->cut[state].life, err);
}

/* Whether the new rows lie in the order of their states. Then moving each to its place in the chain
 * overwrites none that is still to be moved. */
static bool can_hand_over(const struct pruner *pruner)
{
    size_t end = pruner->old_edges;
    for (size_t i = 0; i < pruner->kept.count; i++) {
        const struct expansion *row = expansion_of(pruner, pruner->kept.item[i]);
        if (row->first < pruner->old_edges || row->count == 0)
            continue;
        if (row->first < end)
            return false;
        end = row->first + row->count;
    }
    return true;
}

/* The chain gets the arrays of edges, and the pruner a copy of the old ones in exchange. */
static void hand_over(struct pruner *pruner, struct chain *chain)
{
    uint32_t *target = memcpy(chain->target, pruner->target, pruner->old_edges * sizeof *target);
    struct rate *rate = memcpy(chain->rate, pruner->rate, pruner->old_edges * sizeof *rate);
    chain->target = pruner->target;
    chain->rate = pruner->rate;
    pruner->target = target;
    pruner->rate = rate;
    pruner->handed_over = true;
}

static mgre_status fill_chain(struct pruner *pruner, struct chain *chain, mgre_error *err)
{
    chain->ordered = true;
    for (uint32_t i = 0; i < chain->states; i++)
        TRY(copy_row(pruner, i, chain, err));
    if (pruner->handed_over) {
        release_rows(pruner);
        size_t edges = chain->row[chain->states];
        if (!RESIZE(chain->target, edges) || !RESIZE(chain->rate, edges))
            return NO_MEMORY(err);
    }
    if (!markings_select(&pruner->space.markings, pruner->kept.item, chain->states,
                         &chain->markings))
        return NO_MEMORY(err);
    if (!space_set_initial(&pruner->space, chain))
        return NO_MEMORY(err);
    if (!chain->ordered)
        TRY(chain_order(chain, 0, err));
    cursor_forget(&pruner->space.cursor);
    return explore_describe(pruner->space.machine, pruner->coverage, chain, err);
}

/* The chain of the markings kept so far; NULL if it has a cycle. */
static mgre_status make_chain(struct pruner *pruner, bool is_last, struct chain **chain,
                              mgre_error *err)
{
    size_t edges = 0;
    for (size_t i = 0; i < pruner->kept.count; i++)
        edges += expansion_of(pruner, pruner->kept.item[i])->count;
    bool takes = is_last && pruner->discount > 0 && edges > MOST_COPIED && can_hand_over(pruner);
    *chain = chain_new((uint32_t)pruner->kept.count, takes ? pruner->old_edges : edges);
    if (!*chain)
        return NO_MEMORY(err);
    if (takes)
        hand_over(pruner, *chain);
    mgre_status status = fill_chain(pruner, *chain, err);
    if (status != MGRE_OK || !(*chain)->ordered) {
        chain_free(*chain);
        *chain = NULL;
    }
    return status;
}

static bool start_sweep(struct pruner *pruner)
{
    for (size_t i = 0; i < pruner->late.count; i++)
        if (!heap_push(pruner, pruner->late.item[i]))
            return false;
    pruner->late.count = 0;
    return true;
}

static bool start_over(struct pruner *pruner)
{
    bool forgets = pruner->stale_edges > pruner->edges / 2;
    if (forgets)
        pruner->edges = pruner->expansion_count = pruner->stale_edges = 0;
    pruner->old_edges = pruner->edges;
    for (size_t i = 0; i < pruner->flow_count; i++)
        pruner->flows[i] = (struct flow){.expansion = forgets ? 0 : pruner->flows[i].expansion};
    pruner->heap.count = pruner->late.count = pruner->kept.count = 0;
    if (!cover_markings(pruner))
        return false;
    for (uint32_t i = 0; i < pruner->space.initial_count; i++) {
        struct flow *flow = &pruner->flows[i];
        flow->pending = flow->surviving = pruner->space.initial[i];
        flow->timely = flow->pending * exp(HORIZON_DISCOUNT);
        flow->queued = true;
    }
    return true;
}

/* A successor, drawn by its rate; NULL for failure, or if there is none. */
static const struct successor *draw_successor(const struct pruner *pruner,
                                              const struct exits *exits, struct random *random)
{
    double rest = exits->failure.fatal + exits->failure.exposed * pruner->uncovered;
    for (size_t i = 0; i < exits->count; i++)
        rest += rate_at(exits->successors[i].rate, pruner->coverage);
    rest *= random_uniform(random);
    for (size_t i = 0; i < exits->count; i++)
        if ((rest -= rate_at(exits->successors[i].rate, pruner->coverage)) < 0)
            return &exits->successors[i];
    return NULL;
}

/* Where every cycle passes through the first place, as in a token ring, the sorted order closes
 * none until it has taken nearly all markings. A seeded walk finds a likely one at once. */
static mgre_status walk_to_cycle(struct pruner *pruner, bool *found, mgre_error *err)
{
    struct random random = random_new(0, 0);
    uint32_t path[WALK_STEPS] = {0};
    for (size_t steps = 1, length = 1; steps < WALK_STEPS && !*found; steps++) {
        struct exits exits = {.negligible = LIKELY_BRANCH};
        TRY(space_fire(&pruner->space, path[length - 1], &exits, err));
        const struct successor *drawn = draw_successor(pruner, &exits, &random);
        if (!drawn)
            break;
        if (!space_number(&pruner->space, &exits, drawn, true, &path[length]))
            return NO_MEMORY(err);
        for (size_t k = 0; k + 1 < length; k++)
            *found |= path[k] == path[length];
        length += path[length] != path[length - 1];
    }
    return cover_markings(pruner) ? MGRE_OK : NO_MEMORY(err);
}

static mgre_status follow_flow(struct pruner *pruner, struct chain **chain, mgre_error *err)
{
    if (!start_over(pruner))
        return NO_MEMORY(err);
    for (uint32_t i = 0; i < pruner->space.initial_count; i++)
        TRY(visit(pruner, i, err));
    if (pruner->heap.count == 0 && !start_sweep(pruner))
        return NO_MEMORY(err);
    size_t next_check = FIRST_CYCLE_CHECK;
    for (size_t visits = 1; pruner->heap.count; visits++) {
        TRY(visit(pruner, heap_pop(pruner), err));
        if (visits % PROGRESS_EVERY == 0)
            settings_progress(pruner->space.settings, "generating states",
                              (double)pruner->kept.count, 0);
        bool has_cycle = false;
        if (visits == WALK_AFTER && pruner->discount == 0)
            TRY(walk_to_cycle(pruner, &has_cycle, err));
        if (has_cycle)
            return MGRE_OK;
        if (pruner->late.count && visits >= next_check) { /* flow may be going round */
            TRY(make_chain(pruner, false, chain, err));
            if (!*chain)
                return MGRE_OK;
            chain_free(*chain);
            *chain = NULL;
            next_check = 4 * visits;
        }
        if (pruner->heap.count == 0 && !start_sweep(pruner))
            return NO_MEMORY(err);
    }
    return make_chain(pruner, true, chain, err);
}

mgre_status pruner_chain(struct pruner *pruner, double coverage, double threshold, double horizon,
                         struct chain **chain, mgre_error *err)
{
    cursor_forget(&pruner->space.cursor); /* others use the machine too */
    pruner->coverage = coverage;
    pruner->uncovered = complement(coverage);
    pruner->threshold = threshold;
    pruner->discount = HORIZON_DISCOUNT / horizon;
    mgre_status status = follow_flow(pruner, chain, err);
    if (status == MGRE_ELIMIT)
        size_blame_growth(&pruner->space, err);
    return status;
}
