#include "solve/elimination/dense.h"

#include <string.h>

enum {
    PANEL = 32,  /* pivots whose flows are added in one pass over the matrix */
    STRIP = 128, /* columns of a panel that stay in the first cache */
    LANES = 4,
    TILE_ROWS = 4,
    TILE_COLUMNS = 2 * LANES
};

typedef double lanes __attribute__((vector_size(LANES * sizeof(double)), aligned(8), may_alias));

/* So that each kernel below is compiled for its caller's instruction set. */
#define KERNEL static inline __attribute__((always_inline)) void

KERNEL add_multiple(double *row, double factor, const double *pivot_row, size_t from, size_t to)
{
    if (factor == 0)
        return;
    size_t j = from;
    for (; j + LANES <= to; j += LANES)
        *(lanes *)(row + j) += factor * *(const lanes *)(pivot_row + j);
    for (; j < to; j++)
        row[j] += factor * pivot_row[j];
}

/* tile += left * top, where `left` has `depth` columns and `top` is packed. */
KERNEL add_tile(double *tile, const double *left, size_t width, const lanes *top, size_t depth)
{
    lanes sum[TILE_ROWS][2] = {{{0}}};
    for (size_t k = 0; k < depth; k++) {
#pragma GCC unroll 4
        for (size_t i = 0; i < TILE_ROWS; i++) {
            sum[i][0] += left[i * width + k] * top[2 * k];
            sum[i][1] += left[i * width + k] * top[2 * k + 1];
        }
    }
#pragma GCC unroll 4
    for (size_t i = 0; i < TILE_ROWS; i++) {
        *(lanes *)(tile + i * width) += sum[i][0];
        *(lanes *)(tile + i * width + LANES) += sum[i][1];
    }
}

/* Adds the flow through the pivots first .. end-1 to all that lies below and right of them. */
KERNEL update_rest(double *a, size_t size, size_t first, size_t end)
{
    size_t width = size + EXTRA_COLUMNS;
    size_t depth = end - first;
    size_t tiled_rows = size - (size - end) % TILE_ROWS;
    size_t tiled_columns = width - (width - end) % TILE_COLUMNS;
    _Alignas(64) double packed[PANEL * STRIP];
    for (size_t from = end; from < tiled_columns; from += STRIP) {
        size_t to = from + STRIP < tiled_columns ? from + STRIP : tiled_columns;
        for (size_t j = from; j < to; j += TILE_COLUMNS)
            for (size_t k = 0; k < depth; k++)
                memcpy(packed + (j - from) * depth + k * TILE_COLUMNS, a + (first + k) * width + j,
                       TILE_COLUMNS * sizeof *a);
        for (size_t i = end; i < tiled_rows; i += TILE_ROWS)
            for (size_t j = from; j < to; j += TILE_COLUMNS)
                add_tile(a + i * width + j, a + i * width + first, width,
                         (const lanes *)(packed + (j - from) * depth), depth);
    }
    for (size_t i = end; i < size; i++)
        for (size_t k = first; k < end; k++)
            add_multiple(a + i * width, a[i * width + k], a + k * width,
                         i < tiled_rows ? tiled_columns : end, width);
}

KERNEL eliminate_panels(double *a, size_t size, size_t pivots)
{
    size_t width = size + EXTRA_COLUMNS;
    for (size_t first = 0; first < pivots; first += PANEL) {
        size_t end = first + PANEL < pivots ? first + PANEL : pivots;
        for (size_t i = first; i < end; i++) {
            double *row = a + i * width;
            for (size_t k = first; k < i; k++)
                add_multiple(row, row[k], a + k * width, k + 1, width);
            double exit = 0;
            for (size_t j = i + 1; j <= size + LEAK_COLUMN; j++)
                exit += row[j];
            row[i] = exit;
            for (size_t j = i + 1; j < width; j++)
                row[j] /= exit;
        }
        for (size_t k = first; k + 1 < end; k++)
            for (size_t i = end; i < size; i++)
                add_multiple(a + i * width, a[i * width + k], a + k * width, k + 1, end);
        update_rest(a, size, first, end);
    }
}

#ifdef __x86_64__
__attribute__((target("avx2"))) static void eliminate_avx2(double *a, size_t size, size_t pivots)
{
    eliminate_panels(a, size, pivots);
}
#endif

static void eliminate_scaled(struct cells a, size_t size, size_t pivots)
{
    size_t width = size + EXTRA_COLUMNS;
    size_t leak = size + LEAK_COLUMN;
    for (size_t k = 0; k < pivots; k++) {
        struct scaled exit = {0};
        for (size_t j = k + 1; j <= leak; j++)
            exit = scaled_plus(exit, cells_get(a, k * width + j));
        cells_put(a, k * width + k, exit);
        for (size_t j = k + 1; j <= leak; j++)
            cells_put(a, k * width + j, scaled_over(cells_get(a, k * width + j), exit));
        for (size_t i = k + 1; i < size; i++) {
            struct scaled rate = cells_get(a, i * width + k);
            for (size_t j = k + 1; rate.value > 0 && j <= leak; j++) {
                struct scaled flow = scaled_times(rate, cells_get(a, k * width + j));
                cells_put(a, i * width + j, scaled_plus(cells_get(a, i * width + j), flow));
            }
        }
    }
}

void dense_eliminate(struct cells matrix, size_t size, size_t pivots)
{
    if (matrix.scale)
        eliminate_scaled(matrix, size, pivots);
#ifdef __x86_64__
    else if (__builtin_cpu_supports("avx2"))
        eliminate_avx2(matrix.value, size, pivots);
#endif
    else
        eliminate_panels(matrix.value, size, pivots);
}
