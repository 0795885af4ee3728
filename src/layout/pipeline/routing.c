/* Disjoint pipelines as a maximum flow with cells of capacity 1, by augmenting paths (Ford and
 * Fulkerson). A fault cuts the pipeline through it in two. One breadth-first search in the residual
 * graph either joins the halves again or proves that a pipeline is lost. */
#include "layout/pipeline/wiring.h"

#include <string.h>

/* A cell, or one of two more places: the source, which feeds the first stage, and the sink. */
struct place {
    uint32_t before, after; /* on its pipeline, or NO_CELL */
    uint32_t seen;          /* the last search that reached it */
    bool faulty;
};

/* A place that needs a new way on, because an earlier step has taken `via`. If that is NO_CELL, the
 * earlier step's place has left its pipeline instead. */
struct step {
    uint32_t place, earlier, via;
};

struct routing {
    const struct wiring *wiring;
    struct place *place;
    struct place *faultless; /* for trials: where each starts */
    struct step *queue;
    uint32_t queued;
    uint32_t source, sink;
    uint32_t pipelines, searches;
};

static size_t count_places(const struct wiring *wiring)
{
    return wiring->rows * wiring->stages + 2;
}

struct routing *routing_open(const struct wiring *wiring, struct pool *pool)
{
    size_t places = count_places(wiring);
    struct routing *r = POOL_NEW(pool, struct routing, 1);
    struct place *place = POOL_NEW(pool, struct place, places);
    struct step *queue = POOL_NEW(pool, struct step, places);
    if (pool->failed)
        return NULL;
    *r = (struct routing){wiring, place, .queue = queue, .source = (uint32_t)(places - 2),
                          .sink = (uint32_t)(places - 1)};
    for (size_t i = 0; i < places; i++)
        place[i].before = place[i].after = NO_CELL;
    return r;
}

void routing_exclude(struct routing *r, uint32_t cell)
{
    r->place[cell].faulty = true;
}

uint32_t routing_next(const struct routing *r, uint32_t cell)
{
    return r->place[cell].after;
}

static void enqueue(struct routing *r, struct step step)
{
    if (r->place[step.place].seen != r->searches) {
        r->place[step.place].seen = r->searches;
        r->queue[r->queued++] = step;
    }
}

/* A free place must then lead on. A used one is taken from the place before it, which must. */
static void try_taking(struct routing *r, uint32_t step, uint32_t wanted)
{
    uint32_t holder = r->place[wanted].before;
    if (!r->place[wanted].faulty)
        enqueue(r, (struct step){holder == NO_CELL ? wanted : holder, step, wanted});
}

/* Queues what may follow a step, unless that can take the goal. */
static bool reaches_goal(struct routing *r, uint32_t step, uint32_t goal)
{
    const struct wiring *wiring = r->wiring;
    uint32_t rows = (uint32_t)wiring->rows;
    uint32_t last_stage = r->source - rows;
    uint32_t at = r->queue[step].place;
    if (at == r->source) {
        for (uint32_t cell = 0; cell < rows; cell++)
            try_taking(r, step, cell);
        return false;
    }
    if (at == r->sink) {
        for (uint32_t cell = last_stage; cell < r->source; cell++)
            if (r->place[cell].after == r->sink)
                enqueue(r, (struct step){cell, step, NO_CELL});
    } else if (at >= last_stage) {
        if (goal == r->sink)
            return true;
        enqueue(r, (struct step){r->sink, step, r->sink});
    }
    for (size_t link = 0; at < last_stage && link < wiring->offsets; link++) {
        uint32_t row = (uint32_t)wiring_target(wiring, at % rows, link);
        uint32_t cell = at - at % rows + rows + row;
        if (row < rows && cell == goal)
            return true;
        if (row < rows)
            try_taking(r, step, cell);
    }
    if (at < r->source && r->place[at].before != NO_CELL)
        enqueue(r, (struct step){r->place[at].before, step, NO_CELL});
    return false;
}

/* Carries out the steps up to `last`, which takes `via`. */
static void reroute(struct routing *r, uint32_t last, uint32_t via)
{
    for (uint32_t step = last; step != NO_CELL; step = r->queue[step].earlier) {
        uint32_t at = r->queue[step].place;
        r->place[at].after = via;
        r->place[via == NO_CELL ? at : via].before = via == NO_CELL ? NO_CELL : at;
        via = r->queue[step].via;
    }
}

/* Finds `start` a way on, and `goal` a way in or else out of its pipeline. */
static bool join(struct routing *r, uint32_t start, uint32_t goal)
{
    r->searches++;
    r->queued = 0;
    enqueue(r, (struct step){start, NO_CELL, NO_CELL});
    for (uint32_t step = 0; step < r->queued; step++) {
        bool drops_goal = r->queue[step].place == goal;
        if (drops_goal || reaches_goal(r, step, goal)) {
            reroute(r, step, drops_goal ? NO_CELL : goal);
            return true;
        }
    }
    return false;
}

/* A working cell that `at` feeds and that this search has not reached, or NO_CELL. */
static uint32_t fresh_successor(const struct routing *r, uint32_t at)
{
    uint32_t rows = (uint32_t)r->wiring->rows;
    for (size_t link = 0; link < r->wiring->offsets; link++) {
        uint32_t row = (uint32_t)wiring_target(r->wiring, at % rows, link);
        uint32_t cell = at - at % rows + rows + row;
        if (row < rows && !r->place[cell].faulty && r->place[cell].seen != r->searches)
            return cell;
    }
    return NO_CELL;
}

/* Lays a pipeline from a cell of the first stage, depth first and without moving any other. */
static bool lay(struct routing *r, uint32_t at)
{
    uint32_t last_stage = r->source - (uint32_t)r->wiring->rows;
    r->place[at].before = r->source;
    while (at < last_stage) {
        struct place *place = &r->place[at];
        place->after = fresh_successor(r, at);
        if (place->after == NO_CELL) {
            at = place->before;
            place->before = NO_CELL;
        } else {
            r->place[place->after] = (struct place){at, NO_CELL, r->searches, false};
            at = place->after;
        }
    }
    if (at != r->source)
        r->place[at].after = r->sink;
    return at != r->source;
}

/* One search lays most pipelines. Each of the rest takes a search of its own. */
uint32_t routing_fill(struct routing *r)
{
    size_t last_row = r->wiring->rows - 1;
    r->searches++;
    for (uint32_t cell = 0; cell <= last_row; cell++)
        r->pipelines += !r->place[cell].faulty && lay(r, cell);
    while (join(r, r->source, r->sink))
        r->pipelines++;
    return r->pipelines;
}

static void *open_trial(const void *model, struct pool *pool)
{
    size_t places = count_places(model);
    struct routing *r = routing_open(model, pool);
    struct place *faultless = POOL_NEW(pool, struct place, places);
    if (!r || !faultless)
        return NULL;
    routing_fill(r);
    for (size_t i = 0; i < places; i++)
        faultless[i] = (struct place){r->place[i].before, r->place[i].after, 0, false};
    r->faultless = faultless;
    return r;
}

static uint32_t reset(void *state)
{
    struct routing *r = state;
    memcpy(r->place, r->faultless, count_places(r->wiring) * sizeof *r->place);
    r->searches = 0;
    return r->pipelines = r->wiring->top;
}

static void free_cells(struct routing *r, uint32_t cell, bool forward)
{
    while (cell < r->source) {
        struct place *place = &r->place[cell];
        cell = forward ? place->after : place->before;
        place->before = place->after = NO_CELL;
    }
}

static uint32_t add_fault(void *state, uint32_t cell)
{
    struct routing *r = state;
    struct place was = r->place[cell];
    r->place[cell] = (struct place){NO_CELL, NO_CELL, .faulty = true};
    if (was.before == NO_CELL)
        return r->pipelines;
    r->place[was.after].before = NO_CELL;
    if (join(r, was.before, was.after))
        return r->pipelines;
    free_cells(r, was.before, false);
    free_cells(r, was.after, true);
    return --r->pipelines;
}

struct fault_trial routing_trial(const struct wiring *wiring)
{
    double cells = (double)(wiring->rows * wiring->stages);
    double bytes = cells * (2 * sizeof(struct place) + sizeof(struct step));
    double searched = (double)wiring->stages + cells / 8;
    return (struct fault_trial){open_trial, reset, add_fault, bytes,
                                20 + searched * (12 + 4 * (double)wiring->offsets)};
}
