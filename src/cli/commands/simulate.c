#include "cli/command.h"

static mgre_simulate_options wanted = {.seed = 1};
static struct list times;

static const struct option options[] = {
    {"runs", "N", "the number of lives to follow (default 10000)", .count = &wanted.runs},
    {"seed", "S", "for the random numbers (default 1)", .whole = &wanted.seed},
    {"times", "LIST", "the times to estimate the reliability for", .list = &times, .is_time = true},
    {"measure", "LIST", "more columns, such as availability or mean:unavailability",
     .text = &wanted.measures},
    {"max-jumps", "N", "stop a run after so many, once it is past the last time",
     .count = &wanted.max_jumps},
    {0},
};

static mgre_status run(struct call *call, mgre_error *err)
{
    if (option_given("plot") && times.count == 0)
        return FAIL(err, MGRE_EARGUMENT, "--plot needs --times");
    TRY(model_open(call, err));
    wanted.times = times.values;
    wanted.time_count = times.count;
    return mgre_model_simulate(call->model, &wanted, &call->table, err);
}

const struct command simulate_command = {
    .name = "simulate",
    .operand = "MODEL",
    .summary = "estimate reliability, MTTF and availability, without generating states",
    .details = "'low' and 'high' are a 95% interval. A seed gives the same result on any number of "
               "threads. A model with down states also gets its long-run availability. Where "
               "failure is rare, the faults that lead to it are forced and weighted.",
    .example = "mgre simulate --scheme arce -n 100 --runs 1e5 --times 0.02:0.1:0.02\n"
               "mgre simulate --scheme supercomputer --times 1,10,100 --measure unavailability",
    .shared = WITH_MODEL | WITH_FORMAT | WITH_PLOT,
    .options = options,
    .run = run,
};
