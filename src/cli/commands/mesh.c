#include "cli/commands/positions.h"

#include <stdlib.h>
#include <string.h>

/* In the order of mgre_allocator and mgre_repair_model. */
static const char *const allocators[] = {"perfect", "frame", "buddy", NULL};
static const char *const repair_models[] = {"auto", "printed", "conditional", "exact", NULL};

static mgre_mesh mesh;
static const char *size;
static struct texts blocks;
static struct list chosen; /* allocators */
static int repair_model;

static const struct option options[] = {
    {"size", "COLSxROWS", "the mesh", .text = &size, .required = true},
    {"block", "COLSxROWS", "what a job needs; repeat it for several jobs under buddy allocation",
     .texts = &blocks, .required = true},
    {"allocator", NULL, "where blocks may lie: anywhere (default), or in a fixed grid; or a list",
     .list = &chosen, .choices = allocators},
    {"torus", NULL, "blocks may wrap round the edges", .flag = &mesh.torus},
    {"rotate", NULL, "a block may be turned", .flag = &mesh.rotate},
    POSITION_OPTIONS,
    {"repair", "MU", "the rate of one repair facility; adds availability",
     .number = &positions.options.repair},
    {"restore", "RATE", "the rate of off-line repair, which makes a failed mesh whole",
     .number = &positions.options.restore},
    {"repair-success", "R", "the chance that a repair succeeds (default 1)",
     .number = &positions.options.repair_success},
    {"repair-model", NULL, "auto is exact if C = R = 1, and otherwise conditional",
     .choice = &repair_model, .choices = repair_models},
    {0},
};

/* One --block may hold several, joined by commas. */
static mgre_status solve(struct call *call, mgre_extent *extents, mgre_error *err)
{
    for (size_t i = 0; i < blocks.count; i++)
        for (const char *text = blocks.items[i];; text++) {
            size_t length = strcspn(text, ",");
            mgre_extent *block = &extents[mesh.block_count++];
            TRY(size_parse("--block", "COLSxROWS", text, length, &block->columns, &block->rows,
                           err));
            text += length;
            if (*text == '\0')
                break;
        }
    mesh.blocks = extents;
    mgre_allocator each[sizeof allocators / sizeof *allocators] = {MGRE_ALLOCATOR_PERFECT};
    for (size_t i = 0; i < chosen.count; i++)
        each[i] = (mgre_allocator)chosen.values[i];
    mesh.allocator = each[0];
    if (chosen.count > 1)
        return mgre_mesh_compare(&mesh, each, chosen.count, &positions.options, &call->settings,
                                 &call->table, err);
    return mgre_mesh_solve(&mesh, &positions.options, &call->settings, &call->table, err);
}

static mgre_status run(struct call *call, mgre_error *err)
{
    TRY(size_parse("--size", "COLSxROWS", size, strlen(size), &mesh.size.columns, &mesh.size.rows,
                   err));
    if (option_given("repair") && !(positions.options.repair > 0))
        return FAIL(err, MGRE_EARGUMENT, "--repair must be positive");
    if (option_given("restore") && !(positions.options.restore > 0))
        return FAIL(err, MGRE_EARGUMENT, "--restore must be positive");
    if (option_given("repair-success") && positions.options.repair_success == 0)
        return FAIL(err, MGRE_EARGUMENT, "--repair-success must be above 0 and at most 1");
    positions.options.repair_model = (mgre_repair_model)repair_model;
    TRY(positions_begin(call, err));
    size_t room = 1;
    for (size_t i = 0; i < blocks.count; i++)
        room += strlen(blocks.items[i]) + 1;
    mgre_extent *extents = calloc(room, sizeof *extents);
    mgre_status status = extents ? solve(call, extents, err) : NO_MEMORY(err);
    free(extents);
    TRY(status);
    return positions_end(call, err);
}

const struct command mesh_command = {
    .name = "mesh",
    .summary = "the chance that a mesh still holds a block without faults",
    .details = "The mesh is up while the allocator can find a fault-free block for every job. "
               "'method' says whether the figures are exact, bounds, or simulated; 'low' and "
               "'high' are then the value itself, true bounds, or a 95% interval.\n"
               "--method bounds shows the bounds of Mohapatra and Das. With several jobs, "
               "'product' is their product formula. With --repair, 'printed' and 'conditional' "
               "are the availability by their chain, with either kind of coefficient.",
    .example = "mgre mesh --size 16x16 --block 8x8 --yield 0.9:1:0.02\n"
               "mgre mesh --size 8x8 --block 4x4 --block 2x2 --allocator buddy --times 0.01,0.1\n"
               "mgre mesh --size 8x8 --block 3x3 --allocator perfect,frame,buddy --yield 0.9\n"
               "mgre mesh --size 4x4 --block 2x2 --lambda 0.001 --repair 0.01 --times 500",
    .shared = WITH_FORMAT | WITH_PLOT,
    .options = options,
    .run = run,
};
