#include "cli/command.h"

static mgre_steady_options wanted;
static struct list times;

static const struct option options[] = {
    {"reward", "NAME", "the reward to average (default: the model's first)",
     .text = &wanted.reward},
    {"times", "LIST", "follow one up period to these times, instead of listing the states",
     .list = &times, .is_time = true},
    {"summary", NULL, "leave out the list of states", .flag = &wanted.summary_only},
    {0},
};

static mgre_status run(struct call *call, mgre_error *err)
{
    TRY(model_open(call, err));
    wanted.times = times.values;
    wanted.count = times.count;
    return mgre_model_steady(call->model, &wanted, &call->table, err);
}

const struct command steady_command = {
    .name = "steady",
    .operand = "MODEL",
    .summary = "availability, mean up and down times, and state probabilities in the long run",
    .details = "For a system that is repaired. 'frequency' is how often it goes down per unit of "
               "time, and 'mut' and 'mdt' are the mean lengths of its up and down periods.\n"
               "With --times, 'reliability' is the chance that an up period lasts that long, and "
               "'reward' is the expected reward then, counting 0 once the period has ended.",
    .example = "mgre steady --scheme supercomputer --set SB=14\n"
               "mgre steady --scheme supercomputer --set c=0.9 --times 10,100,1000",
    .shared = WITH_SOLVER | WITH_PLOT,
    .options = options,
    .run = run,
};
