/* Bounds for perfect recognition. The lower ones are those of Mohapatra and Das. They look at some
 * of the placements, so they hold on a torus and with rotation as well. */
#include "layout/mesh/mesh.h"

#include <math.h>

/* That `high` rows in succession each have `wide` working cells in succession. */
static struct probability stacked_runs(const struct mesh *mesh, size_t wide, size_t columns,
                                       size_t high, size_t rows, struct probability cell)
{
    return probability_consecutive(probability_consecutive(cell, wide, columns, mesh->scratch),
                                   high, rows, mesh->scratch);
}

/* Runs of (N + n) / 2 cells in rows of N all cover the same n central columns. */
static struct probability expanding(const void *model, struct probability cell)
{
    const struct mesh *mesh = model;
    size_t columns = mesh->size.columns;
    size_t rows = mesh->size.rows;
    struct probability best = IMPOSSIBLE;
    for (const mgre_extent *block = mesh->shape; block < mesh->shape + mesh->shapes; block++) {
        size_t wide = (columns + block->columns + 1) / 2;
        size_t high = (rows + block->rows + 1) / 2;
        best = probability_max(best, stacked_runs(mesh, wide, columns, block->rows, rows, cell));
        best = probability_max(best, stacked_runs(mesh, high, rows, block->columns, columns, cell));
    }
    return best;
}

/* A strip of m rows, read column by column, holds a block in any run of (n + 1) m cells. */
static struct probability folding(const void *model, struct probability cell)
{
    const struct mesh *mesh = model;
    struct probability best = IMPOSSIBLE;
    for (const mgre_extent *block = mesh->shape; block < mesh->shape + mesh->shapes; block++) {
        struct probability strip =
            probability_consecutive(cell, (block->columns + 1) * block->rows,
                                    mesh->size.columns * block->rows, mesh->scratch);
        size_t strips = mesh->size.rows / block->rows;
        best = probability_max(best, probability_any(strip, (double)strips));
    }
    return best;
}

static struct probability sliding(const void *model, struct probability cell)
{
    const struct mesh *mesh = model;
    return probability_max(frames_any(mesh->size, mesh->shape[0], cell),
                           frames_any(mesh->size, mesh->shape[mesh->shapes - 1], cell));
}

/* Placements are positively correlated (Harris, 1960), so taking them as independent gives an upper
 * bound. So does asking for runs that need not line up. */
static struct probability unaligned(const void *model, struct probability cell)
{
    const struct mesh *mesh = model;
    size_t columns = mesh->size.columns;
    size_t rows = mesh->size.rows;
    struct probability any = IMPOSSIBLE;
    for (const mgre_extent *block = mesh->shape; block < mesh->shape + mesh->shapes; block++) {
        size_t places =
            mesh_starts(mesh, block->columns, columns) * mesh_starts(mesh, block->rows, rows);
        struct probability best = probability_any(
            probability_all(cell, (double)(block->columns * block->rows)), (double)places);
        if (!mesh->torus) {
            best = probability_min(
                best, stacked_runs(mesh, block->columns, columns, block->rows, rows, cell));
            best = probability_min(
                best, stacked_runs(mesh, block->rows, rows, block->columns, columns, cell));
        }
        any = probability_or(any, best);
    }
    return any;
}

size_t mesh_bounds(const struct mesh *mesh, struct layout *layout)
{
    layout->lower[0] = (struct closed_form){.up = expanding, .column = "expanding"};
    layout->lower[1] = (struct closed_form){.up = folding, .column = "folding"};
    layout->lower[2] = (struct closed_form){.up = sliding, .column = "frames"};
    layout->upper = (struct closed_form){.up = unaligned};
    size_t sides = mesh->size.columns + mesh->size.rows;
    double high = fmax((double)mesh->shape[0].rows, (double)mesh->shape[mesh->shapes - 1].rows);
    layout->bound_steps = (double)mesh->size.columns * high + (double)sides;
    return mesh->shape[0].columns * mesh->shape[0].rows + sides + 1;
}
