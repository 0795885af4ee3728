/* Simulating perfect recognition of a small block, which outlasts very many faults. Only one clean
 * placement is watched, like a literal in a SAT solver. When a fault hits it, the search for the
 * next goes on from its row, since those before are spoilt for good. That happens about
 * log(placements) times in a run. */
#include "layout/mesh/mesh.h"

#include <string.h>

enum {
    WATCHED = 1,
    FAULTY = 2,
    CHUNK = 16 /* loops of this fixed length become vector instructions */
};

struct watch {
    const struct mesh *mesh;
    unsigned char *cell;
    unsigned char *column; /* scratch: what each column has in the rows of a window */
    size_t shape, left, top;
};

static void *open_trial(const void *model, struct pool *pool)
{
    const struct mesh *mesh = model;
    struct watch *w = POOL_NEW(pool, struct watch, 1);
    if (!w)
        return NULL;
    w->mesh = mesh;
    w->cell = pool_array(pool, mesh->size.columns * mesh->size.rows + CHUNK, 1);
    w->column = pool_array(pool, 2 * mesh->size.columns + CHUNK, 1);
    return w;
}

static unsigned char *row_of(const struct watch *w, size_t y)
{
    mgre_extent size = w->mesh->size;
    return w->cell + (y < size.rows ? y : y - size.rows) * size.columns;
}

static void toggle_watch(const struct watch *w)
{
    mgre_extent block = w->mesh->shape[w->shape];
    size_t columns = w->mesh->size.columns;
    for (size_t y = w->top; y < w->top + block.rows; y++)
        for (size_t x = w->left; x < w->left + block.columns; x++)
            row_of(w, y)[x < columns ? x : x - columns] ^= WATCHED;
}

static void merge_row(unsigned char *restrict to, const unsigned char *restrict row, size_t count)
{
    for (size_t x = 0; x < count; x += CHUNK)
        for (size_t i = 0; i < CHUNK; i++)
            to[x + i] |= row[x + i];
}

/* Looks for a clean placement in the window that starts at w->top. */
static bool find_in_window(struct watch *w)
{
    mgre_extent block = w->mesh->shape[w->shape];
    size_t columns = w->mesh->size.columns;
    unsigned char *column = w->column;
    memset(column, 0, columns);
    for (size_t y = w->top; y < w->top + block.rows; y++)
        merge_row(column, row_of(w, y), columns);
    memcpy(column + columns, column, block.columns);
    size_t end = mesh_starts(w->mesh, block.columns, columns) + block.columns - 1;
    for (size_t x = 0, run = 0; x < end; x++) {
        run = (run + 1) & -(size_t)(column[x] == 0);
        if (run == block.columns) {
            w->left = x + 1 - run;
            return true;
        }
    }
    return false;
}

static uint32_t reset(void *state)
{
    struct watch *w = state;
    memset(w->cell, 0, w->mesh->size.columns * w->mesh->size.rows);
    w->shape = w->left = w->top = 0;
    toggle_watch(w);
    return 1;
}

static uint32_t replace(struct watch *w)
{
    const struct mesh *mesh = w->mesh;
    toggle_watch(w);
    for (; w->shape < mesh->shapes; w->shape++, w->top = 0)
        for (; w->top < mesh_starts(mesh, mesh->shape[w->shape].rows, mesh->size.rows); w->top++)
            if (find_in_window(w)) {
                toggle_watch(w);
                return 1;
            }
    return 0;
}

static uint32_t add_fault(void *state, uint32_t cell)
{
    struct watch *w = state;
    return (w->cell[cell] |= FAULTY) & WATCHED ? replace(w) : 1;
}

struct fault_trial mesh_watched_trial(const struct mesh *mesh)
{
    double bytes = (double)mesh->size.columns * ((double)mesh->size.rows + 2);
    return (struct fault_trial){open_trial, reset, add_fault, bytes, .fault_cost = 18};
}
