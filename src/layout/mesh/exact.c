/* Choosing the transfer matrices of a mesh: by columns or by rows, and by runs or, for a wide
 * block, by the sides of the mesh. The number of states of each is estimated, and the cheapest is
 * built. */
#include "layout/mesh/mesh.h"

#include "base/error.h"

#include <math.h>

enum {
    MOST_WINDOWS = 4096, /* with more, even the estimate would be slow */
    MOST_VALUES = 256    /* counting more makes no difference to the choice */
};

/* How many sequences can be the least of each `height` adjacent numbers below `values`? Those whose
 * inner valleys are at least `height` wide. They are counted from the left, by the last value:
 * `rising` ones may rise, and `fell[i]` ones went down at place i and have stayed level since. */
static double count_profiles(size_t windows, size_t height, size_t values, struct pool *pool)
{
    values = values < MOST_VALUES ? values : MOST_VALUES;
    double *rising = POOL_NEW(pool, double, values);
    double *all = POOL_NEW(pool, double, values);
    double *fell = POOL_NEW(pool, double, (windows + 1) * values);
    if (pool->failed)
        return 0;
    double total = (double)values;
    for (size_t v = 0; v < values; v++)
        rising[v] = all[v] = 1;
    for (size_t i = 1; i < windows && total < 1e30; i++) {
        double higher = 0;
        for (size_t v = values; v-- > 0; higher += all[v])
            fell[i * values + v] = higher;
        double lower = 0;
        total = 0;
        for (size_t v = 0; v < values; v++) {
            double rose = lower;
            lower += rising[v];
            rising[v] += rose + (i >= height ? fell[(i + 1 - height) * values + v] : 0);
            total += all[v] += rose + fell[i * values + v];
        }
    }
    return total;
}

struct plan {
    struct mesh mesh; /* perhaps transposed */
    bool is_wide;
    double nodes, steps;
};

static size_t count_windows(const struct mesh *mesh)
{
    size_t windows = 0;
    for (size_t s = 0; s < mesh->shapes; s++)
        windows += mesh_starts(mesh, mesh->shape[s].rows, mesh->size.rows);
    return windows;
}

static void consider(struct plan *best, const struct mesh *mesh, bool is_wide, double width)
{
    double bands = fmin((double)mesh->size.rows, 2. * (double)count_windows(mesh));
    double columns = (double)mesh->size.columns;
    if (is_wide)
        columns = 2 * (columns - (double)mesh->shape[0].columns) + 1;
    struct plan plan = {*mesh, is_wide, width * bands, width * bands * columns};
    if (plan.steps < best->steps)
        *best = plan;
}

/* With two shapes or a torus the width is a rule of thumb, and building checks the limits again. */
static void consider_both_ways(struct plan *best, const struct mesh *mesh, struct pool *pool)
{
    if (count_windows(mesh) > MOST_WINDOWS)
        return;
    double most = 1;
    for (const mgre_extent *block = mesh->shape; block < mesh->shape + mesh->shapes; block++) {
        size_t windows = mesh_starts(mesh, block->rows, mesh->size.rows);
        double width = count_profiles(windows, block->rows, block->columns, pool);
        if (mesh->torus && block->columns < mesh->size.columns)
            width = 3.5 * pow(width, 1.05 + 2 / (double)block->columns);
        most = fmax(most, width);
        if (mesh->shapes == 1 && !mesh->torus && windows <= 64 &&
            2 * block->columns >= mesh->size.columns)
            consider(best, mesh, true, pow(count_profiles(windows, block->rows, 2, pool), 2));
    }
    consider(best, mesh, false, most);
}

static struct mesh transposed(struct mesh mesh)
{
    mgre_extent *extents[] = {&mesh.size, &mesh.shape[0], &mesh.shape[1]};
    for (size_t i = 0; i < COUNT_OF(extents); i++)
        *extents[i] = (mgre_extent){extents[i]->rows, extents[i]->columns};
    return mesh;
}

static bool cut_column(struct mesh_column *column, struct pool *pool)
{
    const struct mesh *mesh = column->mesh;
    size_t rows = mesh->size.rows;
    size_t windows = count_windows(mesh);
    column->window = POOL_NEW(pool, struct mesh_window, windows);
    column->band = POOL_NEW(pool, struct mesh_band, 2 * windows);
    if (pool->failed)
        return false;
    for (size_t s = 0; s < mesh->shapes; s++)
        for (size_t top = 0; top < mesh_starts(mesh, mesh->shape[s].rows, rows); top++)
            column->window[column->windows++] = (struct mesh_window){top, mesh->shape[s]};
    for (size_t top = 0, end; top < rows; top = end) {
        end = rows;
        for (const struct mesh_window *w = column->window; w < column->window + windows; w++) {
            size_t edges[] = {w->top, (w->top + w->shape.rows) % rows};
            for (size_t e = 0; e < COUNT_OF(edges); e++)
                end = edges[e] > top && edges[e] < end ? edges[e] : end;
        }
        column->band[column->bands++] = (struct mesh_band){top, end - top};
    }
    return true;
}

static mgre_status build(const struct mesh *mesh, const struct transfer_limits *limits,
                         struct pool *pool, struct transfer *transfer, mgre_error *err)
{
    struct plan plan = {.nodes = INFINITY, .steps = INFINITY};
    struct mesh other = transposed(*mesh);
    consider_both_ways(&plan, mesh, pool);
    consider_both_ways(&plan, &other, pool);
    if (pool->failed)
        return NO_MEMORY(err);
    TRY(transfer_check_size(limits, plan.nodes, plan.steps, 1, err));
    struct mesh_column column = {.mesh = &plan.mesh};
    if (!cut_column(&column, pool))
        return NO_MEMORY(err);
    if (plan.is_wide)
        return mesh_build_wide(&column, limits, transfer, err);
    return mesh_build_sweep(&column, limits, pool, transfer, err);
}

mgre_status mesh_build(const void *mesh, const struct transfer_limits *limits,
                       struct transfer *transfer, mgre_error *err)
{
    struct pool pool = {0};
    mgre_status status = build(mesh, limits, &pool, transfer, err);
    pool_release(&pool);
    return status;
}
