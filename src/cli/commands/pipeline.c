#include "cli/commands/positions.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* In the order of mgre_wiring. */
static const char *const wirings[] = {"ring", "straight", "crossbar", NULL};

static mgre_pipeline pipeline;
static const char *size, *faults_path;
static struct list offsets, needs, chosen; /* the last is of wirings */
static bool fractions;

static const struct option options[] = {
    {"size", "ROWSxSTAGES", "the array", .text = &size},
    {"need", "S", "the pipelines that keep it up; or a list to compare", .list = &needs},
    {"wiring", NULL, "a cell feeds its row and the next (default), its row, or all; or a list",
     .list = &chosen, .choices = wirings},
    {"offsets", "LIST", "or: row i feeds these rows, counted from i, as in -1,0,1",
     .list = &offsets},
    {"wrap", NULL, "offsets wrap round from the last row to the first", .flag = &pipeline.wrap},
    {"fractions", NULL, "list the share of next faults that cost a pipeline", .flag = &fractions},
    {"faults", "FILE", "route pipelines round the faults in this map", .text = &faults_path},
    POSITION_OPTIONS,
    {0},
};

static mgre_status recover(struct call *call, mgre_error *err)
{
    static const struct option unwanted[] = {{.name = "fractions"}, POSITION_OPTIONS};
    for (size_t i = 0; i < sizeof unwanted / sizeof *unwanted; i++)
        if (option_given(unwanted[i].name))
            return FAIL(err, MGRE_EARGUMENT, "--%s does not apply to --faults", unwanted[i].name);
    return mgre_pipeline_recover(&pipeline, faults_path, &call->settings, &call->table, err);
}

static mgre_status compare(struct call *call, const size_t *need, mgre_error *err)
{
    if (fractions || faults_path)
        return FAIL(err, MGRE_EARGUMENT, "--%s takes one --wiring and one --need, not a list",
                    fractions ? "fractions" : "faults");
    mgre_wiring each[sizeof wirings / sizeof *wirings] = {0};
    for (size_t i = 0; i < chosen.count; i++)
        each[i] = (mgre_wiring)chosen.values[i];
    TRY(positions_begin(call, err));
    return mgre_pipeline_compare(&pipeline, each, chosen.count > 1 ? chosen.count : 0, need,
                                 needs.count > 1 ? needs.count : 0, &positions.options,
                                 &call->settings, &call->table, err);
}

static mgre_status solve(struct call *call, long *whole_offsets, const size_t *need,
                         mgre_error *err)
{
    for (size_t i = 0; i < offsets.count; i++) {
        if (offsets.values[i] != floor(offsets.values[i]) || fabs(offsets.values[i]) > 1e9)
            return FAIL(err, MGRE_EARGUMENT, "--offsets must be whole numbers of rows");
        whole_offsets[i] = (long)offsets.values[i];
    }
    pipeline.offsets = whole_offsets;
    pipeline.offset_count = offsets.count;
    pipeline.wiring = offsets.count  ? MGRE_WIRING_OFFSETS
                      : chosen.count ? (mgre_wiring)chosen.values[0]
                                     : MGRE_WIRING_RING;
    pipeline.need = need[0];
    if (!faults_path && (!size || pipeline.need == 0))
        return FAIL(err, MGRE_EARGUMENT, "pipeline needs %s",
                    size ? "--need S" : "--size ROWSxSTAGES and --need S, or --faults FILE");
    if (chosen.count > 1 || needs.count > 1)
        return compare(call, need, err);
    if (faults_path)
        return recover(call, err);
    TRY(positions_begin(call, err));
    TRY((fractions ? mgre_pipeline_fractions : mgre_pipeline_solve)(
        &pipeline, &positions.options, &call->settings, &call->table, err));
    return positions_end(call, err);
}

static mgre_status run(struct call *call, mgre_error *err)
{
    if (size)
        TRY(size_parse("--size", "ROWSxSTAGES", size, strlen(size), &pipeline.rows,
                       &pipeline.stages, err));
    if (option_given("wiring") && offsets.count > 0)
        return FAIL(err, MGRE_EARGUMENT, "give either --wiring or --offsets");
    if (pipeline.wrap && offsets.count == 0)
        return FAIL(err, MGRE_EARGUMENT, "--wrap applies only with --offsets");
    size_t *need;
    TRY(counts_take("--need", needs, &need, err));
    long *whole_offsets = calloc(offsets.count + 1, sizeof *whole_offsets);
    mgre_status status = whole_offsets ? solve(call, whole_offsets, need, err) : NO_MEMORY(err);
    free(whole_offsets);
    free(need);
    return status;
}

const struct command pipeline_command = {
    .name = "pipeline",
    .summary = "the pipelines that can still be routed through an array",
    .details = "A pipeline takes one working cell from each stage, and the array is up while "
               "--need of them can be routed at once. Give --size and --need, or else --faults. "
               "'pipelines' is the expected number. 'method' says whether 'low' and 'high' are "
               "the exact value, true bounds, or a 95% interval.\n"
               "A fault map has a line for each row, with . or 0 for a working cell and x or 1 "
               "for a faulty one. --plot then draws the routes.",
    .example = "mgre pipeline --size 8x8 --need 6 --lambda 0.1 --times 0:4:0.5\n"
               "mgre pipeline --size 8x8 --need 4:8 --wiring straight,ring,crossbar\n"
               "mgre pipeline --size 3x3 --need 1 --fractions\n"
               "mgre pipeline --faults examples/faults.txt --plot routes.svg",
    .shared = WITH_FORMAT | WITH_PLOT,
    .options = options,
    .run = run,
};
