#include "cli/command.h"

static mgre_reduce_options wanted;
static struct list times;

static const struct option options[] = {
    {"zeta", "Z", "a state is unlikely if the mean time in it is at most Z", .number = &wanted.zeta,
     .required = true, .is_time = true},
    {"paper", NULL, "the report's curves, which are not always bounds", .flag = &wanted.paper},
    {"times", "LIST", "the times to give the curves for", .list = &times, .is_time = true},
    {0},
};

static mgre_status run(struct call *call, mgre_error *err)
{
    TRY(model_open(call, err));
    wanted.times = times.values;
    wanted.time_count = times.count;
    wanted.choose_times = option_given("plot");
    return mgre_model_reduce(call->model, &wanted, &call->table, err);
}

const struct command reduce_command = {
    .name = "reduce",
    .operand = "MODEL",
    .summary = "lump the unlikely states, and bound the reliability from both sides",
    .details = "Each run of unlikely states, in the order of 'mgre states', becomes one state that "
               "can only fail. It does so at the greatest and at the least failure rate of all the "
               "states that the run leads to; with --paper, of the run alone. The model's own "
               "reliability is given beside them, as 'exact'.",
    .example = "mgre reduce --scheme arce -n 10 --zeta 0.0001 --times 0.5:3:0.5",
    .shared = WITH_SOLVER | WITH_PLOT,
    .options = options,
    .run = run,
};
