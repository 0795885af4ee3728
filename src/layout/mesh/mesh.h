/* The models of a mesh. Cell (x, y) has the number y * columns + x. */
#ifndef LAYOUT_MESH_MESH_H
#define LAYOUT_MESH_MESH_H

#include "layout/layout.h"

/* Perfect recognition: a block may lie anywhere. */
struct mesh {
    mgre_extent size;
    mgre_extent shape[2]; /* the ways round in which the block fits */
    size_t shapes;
    bool torus;
    double *scratch; /* for the bounds: room for probability_consecutive on the longest run */
};

/* The places at which `part` can start along a side of `whole`. */
static inline size_t mesh_starts(const struct mesh *mesh, size_t part, size_t whole)
{
    return mesh->torus && part < whole ? whole : whole - part + 1;
}

/* A column is cut into bands: adjacent rows that lie in the same windows. A window is the rows
 * that one placement covers. */
struct mesh_window {
    size_t top;
    mgre_extent shape;
};

struct mesh_band {
    size_t top, rows;
};

struct mesh_column {
    const struct mesh *mesh;
    struct mesh_window *window;
    struct mesh_band *band;
    size_t windows, bands;
};

static inline bool window_covers(const struct mesh_column *column, size_t window, size_t band)
{
    const struct mesh_window *w = &column->window[window];
    size_t row = column->band[band].top;
    return (row >= w->top ? row : row + column->mesh->size.rows) - w->top < w->shape.rows;
}

mgre_status mesh_build(const void *mesh, const struct transfer_limits *limits,
                       struct transfer *transfer, mgre_error *err);

/* The two methods that mesh_build picks from. The second needs one shape, of at least half the
 * columns, at most 64 windows and no torus. */
mgre_status mesh_build_sweep(const struct mesh_column *column, const struct transfer_limits *limits,
                             struct pool *pool, struct transfer *transfer, mgre_error *err);
mgre_status mesh_build_wide(const struct mesh_column *column, const struct transfer_limits *limits,
                            struct transfer *transfer, mgre_error *err);

/* Two ways to simulate: for large blocks, and for small ones. */
struct fault_trial mesh_bitmap_trial(const struct mesh *mesh);
struct fault_trial mesh_watched_trial(const struct mesh *mesh);

/* Sets the layout's bounds. Before they are used, the mesh needs so many numbers of scratch. */
size_t mesh_bounds(const struct mesh *mesh, struct layout *layout);

enum {
    MOST_ORDERS = 17 /* sides from 1 to 65536 */
};

/* Frame sliding and buddy allocation: a job takes a frame of a fixed grid. A frame of order k + 1
 * is two by two of order k. */
struct frames {
    mgre_extent size;
    mgre_extent frame; /* of order 0, which the smallest job takes */
    size_t orders;     /* the largest job has the last */
    size_t jobs[MOST_ORDERS];
};

/* Sets all that depends on the allocator. */
void frames_describe(const struct frames *frames, struct layout *layout);

/* That a grid of frames over the mesh has one without faults. */
struct probability frames_any(mgre_extent size, mgre_extent frame, struct probability cell);

#endif
