/* A multipipeline. Cell (row, stage) has the number stage * rows + row. */
#ifndef LAYOUT_PIPELINE_WIRING_H
#define LAYOUT_PIPELINE_WIRING_H

#include "base/notes.h"
#include "layout/layout.h"

struct wiring {
    size_t rows, stages;
    ptrdiff_t *offset; /* distinct, nearest to 0 first, and each smaller in size than `rows` */
    size_t offsets;
    bool wrap;
    uint32_t top, need; /* the pipelines without faults, and those needed */
};

/* The row that link number `link` of a row leads to, or `rows` if it leads off the array. */
static inline size_t wiring_target(const struct wiring *wiring, size_t row, size_t link)
{
    ptrdiff_t rows = (ptrdiff_t)wiring->rows;
    ptrdiff_t to = (ptrdiff_t)row + wiring->offset[link];
    if (to >= 0 && to < rows)
        return (size_t)to;
    return (size_t)(!wiring->wrap ? rows : to < 0 ? to + rows : to - rows);
}

/* Fills in all but `top` and `need`, for the given rows and stages. */
mgre_status wiring_make(const mgre_pipeline *given, struct pool *pool, struct wiring *wiring,
                        mgre_error *err);

/* Such as "8x8 multipipeline, ring wiring". */
void wiring_title(const mgre_pipeline *given, char *title, size_t size);

/* The transfer matrices for any wiring, by families of rows. */
mgre_status wiring_build(const void *model, const struct transfer_limits *limits,
                         struct transfer *transfer, mgre_error *err);

#define NO_CELL UINT32_MAX

/* The most disjoint pipelines, kept up to date as cells fail. */
struct routing;

/* Without faults or pipelines. NULL if memory runs out. */
struct routing *routing_open(const struct wiring *wiring, struct pool *pool);

/* Marks a cell as faulty before routing_fill, which routes all it can and says how many. */
void routing_exclude(struct routing *routing, uint32_t cell);
uint32_t routing_fill(struct routing *routing);

/* The cell after this one on its pipeline, or NO_CELL if it is on none. After the last stage comes
 * a number beyond the cells. */
uint32_t routing_next(const struct routing *routing, uint32_t cell);

struct fault_trial routing_trial(const struct wiring *wiring);

struct fault_map {
    size_t rows, stages;
    bool *faulty; /* row by row, for memory_free() */
};

/* On failure there is nothing to free. */
mgre_status fault_map_read(const char *path, const mgre_settings *settings, struct notes *notes,
                           struct fault_map *map, mgre_error *err);

#endif
