#include "cli/command.h"

static double when;
static struct list times;

static const struct option options[] = {
    {"time", "T", "add each state's probability at this time", .number = &when, .is_time = true},
    {"times", "LIST", "list only the probabilities, at each of these times", .list = &times,
     .is_time = true},
    {0},
};

static mgre_status run(struct call *call, mgre_error *err)
{
    if (option_given("time") && option_given("times"))
        return FAIL(err, MGRE_EARGUMENT, "give either --time or --times, not both");
    if (option_given("plot") && !option_given("times"))
        return FAIL(err, MGRE_EARGUMENT, "--plot needs --times");
    TRY(model_open(call, err));
    if (option_given("times"))
        return mgre_model_state_curves(call->model, times.values, times.count, &call->table, err);
    return mgre_model_states(call->model, option_given("time") ? &when : NULL, &call->table, err);
}

const struct command states_command = {
    .name = "states",
    .operand = "MODEL",
    .summary = "every state, with its marking and the time spent in it",
    .details = "'holding' is the mean total time in a state before the system fails or goes down, "
               "so the column sums to the MTTF. No state is pruned. With --times, the failure "
               "state has a row too.",
    .example = "mgre states --scheme sre -n 2 --time 0.1\n"
               "mgre states --scheme sre -n 1 --times 0:3:0.1 --plot states.svg",
    .shared = WITH_SOLVER | WITH_PLOT,
    .options = options,
    .run = run,
};
