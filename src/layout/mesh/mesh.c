/* Checking a mesh and its jobs, and picking their model. */
#include "layout/mesh/mesh.h"

#include "base/scope.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#define NEGLECTED 1e-130 /* far below the least probability that is promised */
#define SMALL_BLOCK 100  /* in cells: here the two ways to simulate cost the same */

static bool fits(mgre_extent block, mgre_extent size)
{
    return block.columns <= size.columns && block.rows <= size.rows;
}

static mgre_extent turned(mgre_extent block)
{
    return (mgre_extent){block.rows, block.columns};
}

static size_t area(mgre_extent block)
{
    return block.columns * block.rows;
}

static mgre_status check_block(const mgre_mesh *given, mgre_extent block, mgre_error *err)
{
    bool fits_turned = fits(turned(block), given->size);
    if (fits(block, given->size) || (given->rotate && fits_turned))
        return layout_check_grid(block.columns, block.rows, "--block", err);
    return FAIL(err, MGRE_EARGUMENT, "--block %zux%zu is larger than the %zux%zu mesh%s",
                block.columns, block.rows, given->size.columns, given->size.rows,
                fits_turned ? "; sizes are COLUMNSxROWS, and --rotate lets a block turn" : "");
}

static mgre_status check_mesh(const mgre_mesh *given, mgre_error *err)
{
    mgre_extent size = given->size;
    TRY(layout_check_grid(size.columns, size.rows, "--size", err));
    if ((unsigned)given->allocator > MGRE_ALLOCATOR_BUDDY)
        return FAIL(err, MGRE_EARGUMENT, "there is no allocator %d", (int)given->allocator);
    if (given->block_count == 0)
        return FAIL(err, MGRE_EARGUMENT, "a mesh needs a --block");
    if (given->allocator != MGRE_ALLOCATOR_PERFECT && (given->torus || given->rotate))
        return FAIL(err, MGRE_EARGUMENT, "--%s needs --allocator perfect: frames are fixed",
                    given->torus ? "torus" : "rotate");
    if (given->allocator != MGRE_ALLOCATOR_BUDDY && given->block_count > 1)
        return FAIL(err, MGRE_EARGUMENT, "several blocks need --allocator buddy");
    if (given->allocator == MGRE_ALLOCATOR_BUDDY &&
        (size.columns != size.rows || (size.rows & (size.rows - 1)) != 0))
        return FAIL(
            err, MGRE_EARGUMENT,
            "buddy allocation needs a square mesh whose side is a power of two, not %zux%zu",
            size.columns, size.rows);
    for (size_t j = 0; j < given->block_count; j++)
        TRY(check_block(given, given->blocks[j], err));
    return MGRE_OK;
}

/* f faults miss one placement with a chance of at most (1 - block / cells)^f, and there are at most
 * 2 cells placements. */
static void limit_faults(struct layout *layout, size_t block)
{
    double cells = (double)layout->cells;
    double enough = ceil(log(NEGLECTED / (2 * cells)) / log1p(-(double)block / cells));
    layout->most_faults = layout->cells - layout->used;
    if (enough < (double)layout->most_faults) {
        layout->most_faults = (size_t)enough;
        layout->neglected = NEGLECTED;
    }
}

static mgre_status solve_perfect(const mgre_mesh *given, struct layout *layout,
                                 const mgre_layout_options *options, const mgre_settings *settings,
                                 mgre_table **table, mgre_error *err)
{
    mgre_extent block = given->blocks[0];
    struct mesh mesh = {.size = given->size, .torus = given->torus};
    if (fits(block, mesh.size))
        mesh.shape[mesh.shapes++] = block;
    if (given->rotate && block.columns != block.rows && fits(turned(block), mesh.size))
        mesh.shape[mesh.shapes++] = turned(block);
    layout->model = &mesh;
    layout->used = area(block);
    limit_faults(layout, area(block));
    layout->build = mesh_build;
    layout->trial =
        area(block) <= SMALL_BLOCK ? mesh_watched_trial(&mesh) : mesh_bitmap_trial(&mesh);
    if (options && options->method == MGRE_METHOD_BOUNDS) {
        size_t room = mesh_bounds(&mesh, layout);
        TRY(settings_check_states(settings, layout->bound_steps, "row folding", err));
        mesh.scratch = memory_array(room, sizeof *mesh.scratch);
        if (!mesh.scratch)
            return NO_MEMORY(err);
    }
    mgre_status status = layout_solve(layout, options, settings, table, err);
    memory_free(mesh.scratch);
    return status;
}

/* Rounds each job up to a square whose side is a power of two. */
static mgre_status round_jobs(const mgre_mesh *given, struct frames *frames, mgre_error *err)
{
    size_t jobs[MOST_ORDERS] = {0};
    size_t least = MOST_ORDERS;
    size_t most = 0;
    double cells = 0;
    for (size_t j = 0; j < given->block_count; j++) {
        size_t order = 0;
        while (!fits(given->blocks[j], (mgre_extent){(size_t)1 << order, (size_t)1 << order}))
            order++;
        jobs[order]++;
        least = order < least ? order : least;
        most = order > most ? order : most;
        cells += ldexp(1, 2 * (int)order);
    }
    if (cells > (double)area(given->size))
        return FAIL(err, MGRE_EARGUMENT,
                    "the blocks together are larger than the %zux%zu mesh, once buddy allocation "
                    "has rounded their sides up to powers of two",
                    given->size.columns, given->size.rows);
    frames->frame = (mgre_extent){(size_t)1 << least, (size_t)1 << least};
    frames->orders = most - least + 1;
    for (size_t k = 0; k < frames->orders; k++)
        frames->jobs[k] = jobs[least + k];
    return MGRE_OK;
}

static mgre_status solve_frames(const mgre_mesh *given, struct layout *layout,
                                const mgre_layout_options *options, const mgre_settings *settings,
                                mgre_table **table, mgre_error *err)
{
    struct frames frames = {given->size, given->blocks[0], .orders = 1, .jobs = {1}};
    if (given->allocator == MGRE_ALLOCATOR_BUDDY)
        TRY(round_jobs(given, &frames, err));
    frames_describe(&frames, layout);
    limit_faults(layout, area(frames.frame) << 2 * (frames.orders - 1));
    return layout_solve(layout, options, settings, table, err);
}

static void write_title(const mgre_mesh *given, mgre_allocator allocator, char *title)
{
    static const char *const allocators[] = {"", ", frame sliding", ", buddy allocation"};
    char jobs[64];
    if (given->block_count > 1)
        snprintf(jobs, sizeof jobs, "%zu jobs", given->block_count);
    else
        snprintf(jobs, sizeof jobs, "%zux%zu block", given->blocks->columns, given->blocks->rows);
    snprintf(title, LAYOUT_TITLE, "%zux%zu %s, %s%s", given->size.columns, given->size.rows,
             given->torus ? "torus" : "mesh", jobs,
             given->rotate ? ", either way round" : allocators[allocator]);
}

static mgre_status solve_mesh(const mgre_mesh *mesh, const mgre_layout_options *options,
                              const mgre_settings *settings, mgre_table **table, mgre_error *err)
{
    TRY(check_mesh(mesh, err));
    struct layout layout = {.cells = area(mesh->size), .top = 1, .need = 1};
    write_title(mesh, mesh->allocator, layout.title);
    if (mesh->allocator == MGRE_ALLOCATOR_PERFECT)
        return solve_perfect(mesh, &layout, options, settings, table, err);
    return solve_frames(mesh, &layout, options, settings, table, err);
}

mgre_status mgre_mesh_solve(const mgre_mesh *mesh, const mgre_layout_options *options,
                            const mgre_settings *settings, mgre_table **table, mgre_error *err)
{
    struct call_scope scope;
    TRY(scope_enter(&scope, settings, err));
    return scope_leave(&scope, solve_mesh(mesh, options, &scope.settings, table, err));
}

struct allocators {
    const mgre_mesh *mesh;
    const mgre_allocator *allocator;
};

static struct cell allocator_key(const void *designs, size_t i, const char *name)
{
    static const char *const names[] = {"perfect", "frame", "buddy"};
    (void)name;
    unsigned allocator = ((const struct allocators *)designs)->allocator[i];
    return cell_text(allocator < COUNT_OF(names) ? names[allocator] : "unknown");
}

static mgre_status solve_with(const void *designs, size_t i, const mgre_layout_options *options,
                              const mgre_settings *settings, mgre_table **table, mgre_error *err)
{
    const struct allocators *all = designs;
    mgre_mesh mesh = *all->mesh;
    mesh.allocator = all->allocator[i];
    return mgre_mesh_solve(&mesh, options, settings, table, err);
}

mgre_status mgre_mesh_compare(const mgre_mesh *mesh, const mgre_allocator *allocators, size_t count,
                              const mgre_layout_options *options, const mgre_settings *settings,
                              mgre_table **table, mgre_error *err)
{
    if (count == 0 || mesh->block_count == 0)
        return FAIL(err, MGRE_EARGUMENT, "a comparison needs an --allocator and a --block");
    struct layout_comparison c = {&(struct allocators){mesh, allocators},
                                  count,
                                  {"allocator"},
                                  1,
                                  allocator_key,
                                  .solve = solve_with};
    write_title(mesh, MGRE_ALLOCATOR_PERFECT, c.title);
    return layout_compare(&c, options, settings, table, err);
}
