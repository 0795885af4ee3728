#include "cli/command.h"

static struct list targets;

static const struct option options[] = {
    {"target", "LIST", "reliabilities between 0 and 1", .list = &targets, .required = true},
    {0},
};

static mgre_status run(struct call *call, mgre_error *err)
{
    TRY(model_open(call, err));
    return mgre_model_mission(call->model, targets.values, targets.count, &call->table, err);
}

const struct command mission_command = {
    .name = "mission",
    .operand = "MODEL",
    .summary = "the time at which the reliability falls to each target",
    .details =
        "A target such as 0.999999999999 is taken as written, so that 1-R is just 1e-12. The "
        "time is inf if R never falls that far.",
    .example = "mgre mission --scheme arce -n 16 --target 0.999,0.99,0.9",
    .shared = WITH_SOLVER,
    .options = options,
    .run = run,
};
