#include "cli/command.h"

static mgre_cutsets_options wanted;
static double moment;

static const struct option options[] = {
    {"time", "T", "rank the sets by their probability at this time", .number = &moment,
     .is_time = true},
    {"top", "K", "list so many; 20 by default", .count = &wanted.top},
    {0},
};

static mgre_status run(struct call *call, mgre_error *err)
{
    TRY(model_open(call, err));
    wanted.time = option_given("time") ? &moment : NULL;
    return mgre_model_cutsets(call->model, &wanted, &call->table, err);
}

const struct command cutsets_command = {
    .name = "cutsets",
    .operand = "TREE",
    .summary = "the smallest sets of events that fail a fault tree",
    .details = "All minimal cut sets are counted, and the likeliest are listed. Without a time the "
               "smallest come first, unless every event has a constant probability.\n"
               "A dynamic module counts as one event; 'causes --paths' gives its sequences.",
    .example = "mgre cutsets examples/cooling.dft --time 1000\n"
               "mgre cutsets examples/cooling.dft --top 5",
    .shared = WITH_SOLVER | WITH_PLOT,
    .options = options,
    .run = run,
};
