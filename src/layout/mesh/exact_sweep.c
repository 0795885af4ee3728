/* The transfer matrix of a mesh, column by column and band by band. For each window the state holds
 * its run: the latest columns in succession in which it had no fault. On a torus it also holds the
 * first run, which the last one may join. */
#include "layout/mesh/mesh.h"

#include "base/error.h"
#include "base/key_field.h"

#include <string.h>

#define FOUND 1 /* the lowest bit of a key: a block was found, and nothing else matters */

struct window_runs {
    struct key_field run;   /* all ones once the present column has broken it */
    struct key_field first; /* 0 while the first run lasts, and then its length + 1 */
    size_t last_band;
};

struct sweep {
    const struct mesh_column *column;
    struct window_runs *counter; /* for each window */
    size_t words;
};

static size_t band_cells(const void *model, size_t band)
{
    const struct sweep *sweep = model;
    return sweep->column->band[band].rows;
}

static void step(const void *model, size_t band, bool faulty, uint64_t *key)
{
    const struct sweep *sweep = model;
    const struct mesh_column *column = sweep->column;
    for (size_t w = 0; w < column->windows && !(key[0] & FOUND); w++) {
        const struct window_runs *counter = &sweep->counter[w];
        uint64_t broken = counter->run.mask;
        if (faulty && window_covers(column, w, band)) {
            if (counter->first.mask && key_get(key, counter->first) == 0)
                key_put(key, counter->first, key_get(key, counter->run) + 1);
            key_put(key, counter->run, broken);
        }
        if (counter->last_band != band)
            continue;
        uint64_t run = (key_get(key, counter->run) + 1) & broken;
        key_put(key, counter->run, run);
        if (run == column->window[w].shape.columns) {
            memset(key, 0, sweep->words * sizeof *key);
            key[0] = FOUND;
        }
    }
}

static uint32_t level(const void *model, const uint64_t *key)
{
    const struct sweep *sweep = model;
    for (size_t w = 0; w < sweep->column->windows; w++) {
        const struct window_runs *counter = &sweep->counter[w];
        if (key_get(key, counter->first) + key_get(key, counter->run) >
            sweep->column->window[w].shape.columns)
            return 1;
    }
    return key[0] & FOUND;
}

mgre_status mesh_build_sweep(const struct mesh_column *column, const struct transfer_limits *limits,
                             struct pool *pool, struct transfer *transfer, mgre_error *err)
{
    const struct mesh *mesh = column->mesh;
    struct sweep sweep = {column, .counter = POOL_NEW(pool, struct window_runs, column->windows)};
    if (!sweep.counter)
        return NO_MEMORY(err);
    size_t used = 1;
    for (size_t w = 0; w < column->windows; w++) {
        struct window_runs *counter = &sweep.counter[w];
        size_t wide = column->window[w].shape.columns;
        counter->run = key_field_add(&used, wide);
        if (mesh->torus && wide > 1 && wide < mesh->size.columns)
            counter->first = key_field_add(&used, wide);
        for (size_t band = 0; band < column->bands; band++)
            if (window_covers(column, w, band))
                counter->last_band = band;
    }
    sweep.words = (used + 63) / 64;
    struct transfer_automaton automaton = {.model = &sweep,
                                           .words = sweep.words,
                                           .phases = column->bands,
                                           .rounds = mesh->size.columns,
                                           .top = 1,
                                           .cells = band_cells,
                                           .step = step,
                                           .level = level};
    return transfer_build(&automaton, limits, transfer, err);
}
