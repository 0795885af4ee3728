/* Simulating perfect recognition of a large block. A bit stands for each placement that has no
 * fault yet, and a fault clears a rectangle of them, a word at a time. */
#include "layout/mesh/mesh.h"

#include <string.h>

struct placements {
    mgre_extent block;
    size_t across, down; /* the places at which it can start */
    size_t words;        /* in a row */
    uint64_t *alive;
};

struct bitmaps {
    const struct mesh *mesh;
    struct placements of[2];
    size_t alive_words; /* those that are not zero */
};

/* A span of places, which is empty unless first < end. */
struct span {
    size_t first, end;
};

static struct placements placements_of(const struct mesh *mesh, size_t shape)
{
    mgre_extent block = mesh->shape[shape];
    size_t across = mesh_starts(mesh, block.columns, mesh->size.columns);
    return (struct placements){block, across, mesh_starts(mesh, block.rows, mesh->size.rows),
                               (across + 63) / 64, NULL};
}

static void *open_trial(const void *model, struct pool *pool)
{
    struct bitmaps *trial = POOL_NEW(pool, struct bitmaps, 1);
    if (!trial)
        return NULL;
    trial->mesh = model;
    for (size_t s = 0; s < trial->mesh->shapes; s++) {
        struct placements *p = &trial->of[s];
        *p = placements_of(model, s);
        p->alive = POOL_NEW(pool, uint64_t, p->words * p->down);
    }
    return trial;
}

static uint32_t reset(void *state)
{
    struct bitmaps *trial = state;
    trial->alive_words = 0;
    for (struct placements *p = trial->of; p < trial->of + trial->mesh->shapes; p++) {
        size_t full = (p->words - 1) * p->down;
        memset(p->alive, 0xff, full * sizeof *p->alive);
        for (size_t y = 0; y < p->down; y++)
            p->alive[full + y] = UINT64_MAX >> (64 * p->words - p->across);
        trial->alive_words += p->words * p->down;
    }
    return 1;
}

/* Returns the number of words that become zero. The words of a column of 64 lie together. */
static size_t clear(const struct placements *p, struct span x, struct span y)
{
    size_t emptied = 0;
    for (size_t at = x.first; at < x.end; at = (at / 64 + 1) * 64) {
        size_t beyond = x.end / 64 > at / 64 ? 0 : 64 - x.end % 64;
        uint64_t keep = ~(UINT64_MAX << at % 64 & UINT64_MAX >> beyond);
        uint64_t *word = p->alive + at / 64 * p->down;
        for (size_t row = y.first; row < y.end; row++) {
            emptied += word[row] != 0;
            word[row] &= keep;
            emptied -= word[row] != 0;
        }
    }
    return emptied;
}

/* The starts from which `length` cells cover place `at`: those before it, and on a torus those that
 * reach it round the end. Returns the number of spans. */
static int starts_covering(size_t at, size_t length, size_t starts, size_t whole,
                           struct span spans[2])
{
    bool reaches_end = at + 1 < length;
    spans[0] = (struct span){reaches_end ? 0 : at + 1 - length, at < starts ? at + 1 : starts};
    spans[1] = (struct span){whole + at + 1 - length, starts};
    return reaches_end && starts == whole ? 2 : 1;
}

static uint32_t add_fault(void *state, uint32_t cell)
{
    struct bitmaps *trial = state;
    mgre_extent size = trial->mesh->size;
    uint32_t row = cell / (uint32_t)size.columns;
    uint32_t column = cell % (uint32_t)size.columns;
    for (struct placements *p = trial->of; p < trial->of + trial->mesh->shapes; p++) {
        struct span x[2];
        struct span y[2];
        int across = starts_covering(column, p->block.columns, p->across, size.columns, x);
        int down = starts_covering(row, p->block.rows, p->down, size.rows, y);
        for (int i = 0; i < across; i++)
            for (int j = 0; j < down; j++)
                trial->alive_words -= clear(p, x[i], y[j]);
    }
    return trial->alive_words > 0;
}

struct fault_trial mesh_bitmap_trial(const struct mesh *mesh)
{
    struct fault_trial trial = {open_trial, reset, add_fault, .fault_cost = 8};
    for (size_t s = 0; s < mesh->shapes; s++) {
        struct placements p = placements_of(mesh, s);
        size_t rows = p.block.rows < p.down ? p.block.rows : p.down;
        trial.bytes += (double)(p.words * p.down * sizeof *p.alive);
        trial.fault_cost += 20 + (double)rows * (1 + (double)p.block.columns / 64);
    }
    return trial;
}
