/* Frame sliding and buddy allocation (Mohapatra and Das). Jobs fit if, for each order, there are as
 * many frames without faults as the jobs of that order and above cover. For one order that is a
 * binomial tail. For several it is found exactly by a transfer matrix of our own. */
#include "layout/mesh/mesh.h"

#include <string.h>

static mgre_extent frame_of(const struct frames *frames, size_t order)
{
    return (mgre_extent){frames->frame.columns << order, frames->frame.rows << order};
}

static size_t count_frames(mgre_extent size, mgre_extent frame)
{
    return (size.columns / frame.columns) * (size.rows / frame.rows);
}

static size_t frames_needed(const struct frames *frames, size_t order)
{
    size_t needed = 0;
    for (size_t k = frames->orders; k-- > order;)
        needed = 4 * needed + frames->jobs[k];
    return needed;
}

static struct probability enough_frames(mgre_extent size, mgre_extent frame, size_t needed,
                                        struct probability cell)
{
    struct probability clean = probability_all(cell, (double)(frame.columns * frame.rows));
    double count = (double)count_frames(size, frame);
    return needed == 1 ? probability_any(clean, count)
                       : probability_at_least(clean, (double)needed, count);
}

struct probability frames_any(mgre_extent size, mgre_extent frame, struct probability cell)
{
    return enough_frames(size, frame, 1, cell);
}

/* Room for the largest jobs: exact if there are no others, and otherwise an upper bound. */
static struct probability largest_fit(const void *model, struct probability cell)
{
    const struct frames *frames = model;
    size_t top = frames->orders - 1;
    return enough_frames(frames->size, frame_of(frames, top), frames->jobs[top], cell);
}

/* Enough of the largest frames to hold all the jobs: a lower bound. */
static struct probability all_in_largest(const void *model, struct probability cell)
{
    const struct frames *frames = model;
    size_t top = frames->orders - 1;
    size_t needed = ((frames_needed(frames, 0) - 1) >> 2 * top) + 1;
    return enough_frames(frames->size, frame_of(frames, top), needed, cell);
}

/* Equation 13 of Mohapatra and Das: each job on its own, among the frames that the others leave. */
static double product_formula(const void *model, struct probability cell, double coverage)
{
    const struct frames *frames = model;
    double left = (double)count_frames(frames->size, frame_of(frames, frames->orders - 1));
    double product = 1;
    for (size_t order = frames->orders; order-- > 0; left *= 4) {
        mgre_extent frame = frame_of(frames, order);
        double area = (double)(frame.columns * frame.rows);
        for (size_t job = 0; job < frames->jobs[order]; job++) {
            struct covered covered = layout_cover(cell, coverage, left * area);
            product *= covered.all.p * probability_any(probability_all(covered.cell, area), left).p;
            left -= 1;
        }
    }
    return product;
}

/* The exact automaton reads the smallest frames in the order of the quadtree, one largest frame to
 * a round. When a clean frame can grow no more, it takes the largest waiting jobs that fit, which
 * is never a mistake since each size divides the next. key[k] is the jobs of order k that are
 * placed. The last word is the orders by which the open clean frame falls short of the largest. */

static void place_jobs(const struct frames *frames, size_t order, uint64_t room, uint64_t *placed)
{
    for (size_t k = order + 1; k-- > 0; room *= 4) {
        uint64_t waiting = frames->jobs[k] - placed[k];
        uint64_t taken = waiting < room ? waiting : room;
        placed[k] += taken;
        room -= taken;
    }
}

static uint32_t all_placed(const void *model, const uint64_t *key)
{
    const struct frames *frames = model;
    for (size_t k = 0; k < frames->orders; k++)
        if (key[k] < frames->jobs[k])
            return 0;
    return 1;
}

static size_t frame_cells(const void *model, size_t phase)
{
    const struct frames *frames = model;
    (void)phase;
    return frames->frame.columns * frames->frame.rows;
}

static void step(const void *model, size_t phase, bool faulty, uint64_t *key)
{
    const struct frames *frames = model;
    size_t top = frames->orders - 1;
    size_t open = top - (size_t)key[frames->orders];
    size_t ended = 0; /* the highest order of a frame that ends here */
    while (ended < top && (phase >> 2 * ended) % 4 == 3)
        ended++;
    for (size_t k = 0; faulty && k < open; k++)
        place_jobs(frames, k, (phase >> 2 * k) % 4, key);
    if (!faulty && ended >= open)
        place_jobs(frames, open, 1, key);
    if (faulty || ended >= open)
        key[frames->orders] = top - ended;
}

static mgre_status build(const void *model, const struct transfer_limits *limits,
                         struct transfer *transfer, mgre_error *err)
{
    const struct frames *frames = model;
    size_t top = frames->orders - 1;
    mgre_extent size = frames->size;
    size_t framed = count_frames(size, frames->frame) * frame_cells(frames, 0);
    struct transfer_automaton automaton = {.model = frames,
                                           .words = frames->orders + 1,
                                           .phases = (size_t)1 << 2 * top,
                                           .rounds = count_frames(size, frame_of(frames, top)),
                                           .idle = size.columns * size.rows - framed,
                                           .top = 1,
                                           .cells = frame_cells,
                                           .step = step,
                                           .level = all_placed};
    return transfer_build(&automaton, limits, transfer, err);
}

struct frames_trial {
    const struct frames *frames;
    bool *spoilt[MOST_ORDERS];
    size_t spare[MOST_ORDERS]; /* clean frames beyond those needed */
};

static void *open_trial(const void *model, struct pool *pool)
{
    const struct frames *frames = model;
    struct frames_trial *trial = POOL_NEW(pool, struct frames_trial, 1);
    if (!trial)
        return NULL;
    trial->frames = frames;
    for (size_t k = 0; k < frames->orders; k++)
        trial->spoilt[k] = POOL_NEW(pool, bool, count_frames(frames->size, frame_of(frames, k)));
    return trial;
}

static uint32_t reset(void *state)
{
    struct frames_trial *trial = state;
    const struct frames *frames = trial->frames;
    for (size_t k = 0; k < frames->orders; k++) {
        size_t count = count_frames(frames->size, frame_of(frames, k));
        memset(trial->spoilt[k], 0, count * sizeof(bool));
        trial->spare[k] = count - frames_needed(frames, k);
    }
    return 1;
}

static uint32_t add_fault(void *state, uint32_t cell)
{
    struct frames_trial *trial = state;
    const struct frames *frames = trial->frames;
    size_t across = frames->size.columns / frames->frame.columns;
    size_t x = cell % frames->size.columns / frames->frame.columns;
    size_t y = cell / frames->size.columns / frames->frame.rows;
    if (x == across || y == frames->size.rows / frames->frame.rows)
        return 1;
    for (size_t k = 0; k < frames->orders; k++) {
        bool *spoilt = &trial->spoilt[k][(y >> k) * (across >> k) + (x >> k)];
        if (*spoilt)
            break;
        if (trial->spare[k]-- == 0)
            return 0;
        *spoilt = true;
    }
    return 1;
}

void frames_describe(const struct frames *frames, struct layout *layout)
{
    layout->model = frames;
    layout->used = frames_needed(frames, 0) * frame_cells(frames, 0);
    layout->closed.up = frames->orders == 1 ? largest_fit : NULL;
    layout->build = build;
    layout->lower[0].up = all_in_largest;
    layout->upper.up = largest_fit;
    if (frames_needed(frames, 0) > 1) {
        layout->approximation = product_formula;
        layout->approximation_column = "product";
    }
    double bytes = 1.5 * (double)count_frames(frames->size, frames->frame);
    layout->trial = (struct fault_trial){open_trial, reset, add_fault, bytes, .fault_cost = 25};
}
