/* The transfer matrices of a multipipeline, by a method of our own. The state is a family of sets:
 * the sets of rows at which disjoint partial pipelines can end in the present stage, which form a
 * matroid (a gammoid). It has one bit for each set. A round first moves every set along the links,
 * and then reads the stage's cells. A fault deletes the sets with its row. */
#include "layout/pipeline/wiring.h"

#include "base/error.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    MOST_ROWS = 14, /* the images of all sets then take 32 MB */
    MOST_WORDS = 1 << (MOST_ROWS - 6),
    SMALL_ROWS = 7 /* takes milliseconds */
};

struct families {
    size_t rows, words;
    uint64_t *image;   /* for each set: the family of the sets it can move to */
    uint64_t *without; /* for each row: the family of the sets that lack it */
};

static bool holds(const uint64_t *family, size_t set)
{
    return family[set / 64] >> set % 64 & 1;
}

static void include(uint64_t *family, size_t set)
{
    family[set / 64] |= UINT64_C(1) << set % 64;
}

/* The images of a set are those of the set without its highest row, each with a target of that. */
static void find_images(const struct wiring *wiring, const struct families *f)
{
    size_t sets = (size_t)1 << f->rows;
    include(f->image, 0);
    for (size_t row = 0; row < f->rows; row++) {
        size_t bit = (size_t)1 << row;
        for (size_t set = 0; set < sets; set++)
            if (!(set & bit))
                include(f->without + row * f->words, set);
        for (size_t rest = 0; rest < bit; rest++)
            for (size_t image = 0; image < sets; image++) {
                if (!holds(f->image + rest * f->words, image))
                    continue;
                for (size_t link = 0; link < wiring->offsets; link++) {
                    size_t target = (size_t)1 << wiring_target(wiring, row, link);
                    if (target < sets && !(image & target))
                        include(f->image + (rest | bit) * f->words, image | target);
                }
            }
    }
}

/* Every family holds the empty set, so a key without it is the start, where all sets can end. */
static void move_sets(const struct families *f, uint64_t *key)
{
    uint64_t moved[MOST_WORDS];
    memset(moved, 0, f->words * sizeof *moved);
    for (size_t set = 0; set < (size_t)1 << f->rows; set++) {
        if (!holds(key, 0))
            include(moved, set);
        else if (holds(key, set))
            for (size_t w = 0; w < f->words; w++)
                moved[w] |= f->image[set * f->words + w];
    }
    memcpy(key, moved, f->words * sizeof *key);
}

static size_t phase_cells(const void *model, size_t phase)
{
    (void)model;
    return phase > 0;
}

static void step(const void *model, size_t phase, bool faulty, uint64_t *key)
{
    const struct families *f = model;
    if (phase == 0)
        move_sets(f, key);
    for (size_t w = 0; faulty && w < f->words; w++)
        key[w] &= f->without[(phase - 1) * f->words + w];
}

/* The sets of a family form a matroid, so a largest one can be picked greedily. */
static uint32_t largest_set(const void *model, const uint64_t *key)
{
    const struct families *f = model;
    uint32_t size = 0;
    for (size_t row = 0, set = 0; row < f->rows; row++)
        if (holds(key, set | (size_t)1 << row)) {
            set |= (size_t)1 << row;
            size++;
        }
    return size;
}

static size_t words_for(size_t rows)
{
    return rows > 6 ? (size_t)1 << (rows - 6) : 1;
}

static mgre_status build(const struct wiring *wiring, const struct transfer_limits *limits,
                         struct transfer *transfer, mgre_error *err)
{
    struct pool pool = {0};
    struct families f = {.rows = wiring->rows, .words = words_for(wiring->rows)};
    f.image = POOL_NEW(&pool, uint64_t, f.words << f.rows);
    f.without = POOL_NEW(&pool, uint64_t, f.words * f.rows);
    struct transfer_automaton automaton = {.model = &f,
                                           .words = f.words,
                                           .phases = f.rows + 1,
                                           .rounds = wiring->stages,
                                           .top = wiring->top,
                                           .cells = phase_cells,
                                           .step = step,
                                           .level = largest_set};
    if (!pool.failed)
        find_images(wiring, &f);
    mgre_status status =
        pool.failed ? NO_MEMORY(err) : transfer_build(&automaton, limits, transfer, err);
    pool_release(&pool);
    return status;
}

/* The families grow by a slowly rising factor with each row, so two small arrays give an estimate.
 */
static mgre_status check_cost(const struct wiring *wiring, const struct transfer_limits *limits,
                              mgre_error *err)
{
    double width[2];
    for (size_t i = 0; i < 2; i++) {
        struct wiring small = *wiring;
        small.rows = small.top = (uint32_t)(SMALL_ROWS - 1 + i);
        small.stages = wiring->stages < 16 ? wiring->stages : 16;
        while (small.offsets > 0 && (size_t)labs(small.offset[small.offsets - 1]) >= small.rows)
            small.offsets--;
        struct transfer transfer = {0};
        mgre_status status = build(&small, limits, &transfer, err);
        width[i] = transfer.widest;
        transfer_release(&transfer);
        TRY(status);
    }
    double rows = (double)wiring->rows;
    double nodes = width[1] * pow(1.15 * width[1] / width[0], rows - SMALL_ROWS) * rows * 0.8;
    return transfer_check_size(limits, nodes, nodes * (double)wiring->stages / 2,
                               words_for(wiring->rows), err);
}

mgre_status wiring_build(const void *model, const struct transfer_limits *limits,
                         struct transfer *transfer, mgre_error *err)
{
    const struct wiring *wiring = model;
    if (wiring->rows > MOST_ROWS)
        return FAIL(err, MGRE_ELIMIT, "an exact answer for this wiring is limited to %d rows",
                    MOST_ROWS);
    if (wiring->rows > SMALL_ROWS + 1)
        TRY(check_cost(wiring, limits, err));
    return build(wiring, limits, transfer, err);
}
