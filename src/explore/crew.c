/* Markings go in batches. First each scout, with a machine of its own, fires some of them and looks
 * up the outcomes, while nothing changes the space. Then the leader alone numbers the new markings
 * and appends the rows in order. It repeats whatever a scout could not do, and so meets the error.
 */
#include "explore/crew.h"
#include "base/memory.h"

#include "base/error.h"
#include "base/threads.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    MOST_SCOUTS = 8,
    LARGEST_BATCH = 512,
    SMALLEST_BATCH = 4,
    EDGES_ALONE = 20000, /* before threads are started, or started again */
    MOST_OUTCOMES = 1 << 18
};

struct outcome {
    uint32_t target; /* NO_STATE for a new marking, whose tokens are kept */
    struct rate rate;
};

struct scout {
    _Alignas(CACHE_LINE) const struct space *space;
    struct machine *machine;
    int64_t *tokens;
    uint64_t *key;
    struct outcome *outcomes;
    size_t count, capacity;
    int64_t *kept;
    size_t kept_count, kept_capacity;
};

struct errand {
    const struct scout *scout; /* NULL if it failed */
    size_t first, end, first_kept;
    struct failure failure;
};

struct crew {
    /* Marking numbers. `offered` is SIZE_MAX once the threads are to stop. */
    struct counter offered, claimed, scouted;

    struct scout scouts[MOST_SCOUTS];
    struct errand errands[LARGEST_BATCH]; /* by marking number, modulo their count */

    struct space *space;
    row_taker *take;
    void *context;
    size_t taken;
    bool enough;
    mgre_status status;
    mgre_error *err;
};

static mgre_status note_outcome(void *context, const int64_t *tokens, struct rate rate,
                                mgre_error *err)
{
    struct scout *scout = context;
    size_t places = scout->space->markings.places;
    if (scout->count == MOST_OUTCOMES ||
        !RESERVE(scout->outcomes, scout->capacity, scout->count + 1))
        return NO_MEMORY(err);
    uint32_t target = space_find(scout->space, tokens, scout->key);
    scout->outcomes[scout->count++] = (struct outcome){target, rate};
    if (target != NO_STATE)
        return MGRE_OK;
    if (scout->kept_count > 16 * (size_t)MOST_OUTCOMES ||
        !RESERVE(scout->kept, scout->kept_capacity, scout->kept_count + places))
        return NO_MEMORY(err);
    memcpy(scout->kept + scout->kept_count, tokens, places * sizeof *tokens);
    scout->kept_count += places;
    return MGRE_OK;
}

static struct errand run_errand(struct scout *scout, size_t marking)
{
    struct errand errand = {.first = scout->count, .first_kept = scout->kept_count};
    struct exits exits = {.arrive = note_outcome, .context = scout, .least_chance = INFINITY};
    markings_get(&scout->space->markings, marking, scout->tokens);
    machine_load(scout->machine, scout->tokens);
    if (machine_expand(scout->machine, &exits, NULL) == MGRE_OK)
        errand.scout = scout;
    errand.end = scout->count;
    errand.failure = exits.failure;
    return errand;
}

/* Claims ever smaller shares of what is on offer. Returns how far that reached. */
static size_t scout_offer(struct crew *crew, unsigned member, unsigned size)
{
    for (;;) {
        size_t first = atomic_load(&crew->claimed.value);
        size_t offered = atomic_load(&crew->offered.value);
        if (first >= offered || offered == SIZE_MAX)
            return offered;
        size_t end = first + 1 + (offered - first) / (2 * (size_t)size + 1);
        if (!atomic_compare_exchange_weak(&crew->claimed.value, &first, end))
            continue;
        for (size_t marking = first; marking < end; marking++)
            crew->errands[marking % LARGEST_BATCH] = run_errand(&crew->scouts[member], marking);
        atomic_fetch_add(&crew->scouted.value, end - first);
    }
}

/* `errand` may be NULL. */
static mgre_status take_next(struct crew *crew, const struct errand *errand)
{
    struct space *space = crew->space;
    uint32_t marking = (uint32_t)crew->taken++;
    struct row row;
    if (!errand || !errand->scout) {
        TRY(space_expand(space, marking, 0, &row, crew->err));
        return crew->take(crew->context, &row, &crew->enough, crew->err);
    }
    space_begin_row(space, marking, &row);
    size_t kept = errand->first_kept;
    for (size_t i = errand->first; i < errand->end; i++) {
        struct outcome outcome = errand->scout->outcomes[i];
        if (outcome.target == NO_STATE) {
            outcome.target = space_number(space, errand->scout->kept + kept);
            kept += space->markings.places;
        }
        if (outcome.target == NO_STATE || !space_add_edge(space, outcome.target, outcome.rate))
            return NO_MEMORY(crew->err);
    }
    row.count = (uint32_t)(space->edges - row.first);
    row.exits.failure = errand->failure;
    return crew->take(crew->context, &row, &crew->enough, crew->err);
}

/* How many markings are waiting; 0 once the work has ended. */
static size_t waiting(const struct crew *crew)
{
    return crew->status != MGRE_OK || crew->enough ? 0
                                                   : crew->space->markings.keys.count - crew->taken;
}

static void lead(struct crew *crew, unsigned size)
{
    for (size_t batch; (batch = waiting(crew)) >= SMALLEST_BATCH;) {
        size_t end = crew->taken + (batch < LARGEST_BATCH ? batch : LARGEST_BATCH);
        for (unsigned i = 0; i < size; i++)
            crew->scouts[i].count = crew->scouts[i].kept_count = 0;
        atomic_store(&crew->offered.value, end);
        scout_offer(crew, 0, size);
        threads_await(&crew->scouted.value, end);
        while (crew->taken < end && waiting(crew))
            crew->status = take_next(crew, &crew->errands[crew->taken % LARGEST_BATCH]);
    }
    atomic_store(&crew->offered.value, SIZE_MAX);
}

static void work(void *context, unsigned member, unsigned size)
{
    struct crew *crew = context;
    if (member == 0)
        lead(crew, size);
    else
        for (size_t reached; (reached = scout_offer(crew, member, size)) != SIZE_MAX;)
            threads_await(&crew->offered.value, reached + 1);
}

static mgre_status work_together(struct crew *crew, unsigned size)
{
    struct space *space = crew->space;
    for (struct scout *scout = crew->scouts; scout < crew->scouts + size; scout++) {
        if (scout->machine)
            continue;
        scout->space = space;
        scout->tokens = POOL_NEW(&space->pool, int64_t, space->markings.places + CACHE_LINE);
        scout->key = POOL_NEW(&space->pool, uint64_t, space->markings.places + CACHE_LINE);
        if (space->pool.failed)
            return NO_MEMORY(crew->err);
        TRY(machine_copy(space->machine, &scout->machine, crew->err));
    }
    atomic_store(&crew->offered.value, crew->taken);
    atomic_store(&crew->claimed.value, crew->taken);
    atomic_store(&crew->scouted.value, crew->taken);
    threads_run(size, work, crew);
    return crew->status;
}

mgre_status crew_expand_all(struct space *space, row_taker *take, void *context, mgre_error *err)
{
    struct crew crew = {.space = space, .take = take, .context = context, .err = err};
    unsigned size = space->settings->threads < MOST_SCOUTS ? space->settings->threads : MOST_SCOUTS;
    for (size_t alone_until = EDGES_ALONE; waiting(&crew);) {
        if (size > 1 && space->edges > alone_until &&
            waiting(&crew) >= 2 * (size_t)SMALLEST_BATCH) {
            crew.status = work_together(&crew, size);
            alone_until = space->edges + EDGES_ALONE;
        } else {
            crew.status = take_next(&crew, NULL);
        }
    }
    for (unsigned i = 0; i < size; i++) {
        machine_free(crew.scouts[i].machine);
        memory_free(crew.scouts[i].outcomes);
        memory_free(crew.scouts[i].kept);
    }
    return crew.status;
}
