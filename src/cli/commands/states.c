#include "cli/command.h"

static double when;

static const struct option options[] = {
    {"time", "T", "add each state's probability at this time", .number = &when, .is_time = true},
    {0},
};

static mgre_status run(struct call *call, mgre_error *err)
{
    TRY(model_open(call, err));
    return mgre_model_states(call->model, option_given("time") ? &when : NULL, &call->table, err);
}

const struct command states_command = {
    .name = "states",
    .operand = "MODEL",
    .summary = "every state, with its marking and the time spent in it",
    .details = "'holding' is the mean total time in a state before the system fails or goes down, "
               "so the column sums to the MTTF. No state is pruned.",
    .example = "mgre states --scheme sre -n 2 --time 0.1",
    .shared = WITH_SOLVER,
    .options = options,
    .run = run,
};
