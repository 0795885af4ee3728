#include "cli/command.h"

static mgre_status run(struct call *call, mgre_error *err)
{
    TRY(model_open(call, err));
    return mgre_model_info(call->model, &call->table, err);
}

const struct command info_command = {
    .name = "info",
    .operand = "MODEL",
    .summary = "a model's size, parameters and places",
    .details = "Counts the states of the whole chain, without the failure state, and its "
               "transitions, with those into failure. Shows where it starts, and which states are "
               "failed or down.",
    .example = "mgre info --scheme dr -n 8",
    .shared = WITH_MODEL | WITH_FORMAT,
    .run = run,
};
