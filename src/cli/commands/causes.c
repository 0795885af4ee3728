#include "cli/command.h"

static mgre_causes_options wanted;
static double moment;

static const struct option options[] = {
    {"time", "T", "count only the failures up to this time", .number = &moment, .is_time = true},
    {"paths", "K", "list the K likeliest paths to failure instead", .count = &wanted.paths},
    {0},
};

static mgre_status run(struct call *call, mgre_error *err)
{
    TRY(model_open(call, err));
    wanted.time = option_given("time") ? &moment : NULL;
    return mgre_model_causes(call->model, &wanted, &call->table, err);
}

const struct command causes_command = {
    .name = "causes",
    .operand = "MODEL",
    .summary = "why the system fails: the chance of each cause, or the likeliest paths",
    .details = "A cause is a name that the net gives with 'as', or a failed state of a chain, or "
               "else the last transition. A fault that was not covered is a cause of its own. The "
               "chances sum to the unreliability.\n"
               "A path is a sequence of transitions, or of a chain's states, from the start to the "
               "first failure.",
    .example = "mgre causes --scheme arce -n 10 --time 0.1 --plot causes.svg\n"
               "mgre causes --scheme sre -n 4 --paths 5",
    .shared = WITH_SOLVER | WITH_PLOT,
    .options = options,
    .run = run,
};
