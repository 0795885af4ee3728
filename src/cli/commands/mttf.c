#include "cli/command.h"

static mgre_life_options wanted;

static const struct option options[] = {
    {"reward", "NAME", "add the mean of what this reward earns until failure",
     .text = &wanted.reward},
    {"deviation", NULL, "add the standard deviation of the time to failure",
     .flag = &wanted.deviation},
    {0},
};

static mgre_status run(struct call *call, mgre_error *err)
{
    call->stream = !wanted.reward && !wanted.deviation;
    call->bare_field = call->stream ? "mttf" : NULL;
    TRY(model_open(call, err));
    return mgre_model_life(call->model, &wanted, &call->table, err);
}

const struct command mttf_command = {
    .name = "mttf",
    .operand = "MODEL",
    .summary = "the mean time to failure, as one number",
    .details = "The mean time until the system first fails or goes down, or inf if that may never "
               "happen. A .ctmc file without cycles is streamed, and never held in memory, unless "
               "more is asked for.",
    .example = "mgre mttf --scheme sre -n 100\n"
               "mgre mttf --scheme arce -n 10 --reward processors --deviation\n"
               "mgre gen --scheme dr -n 8 | mgre mttf - --coverage 0.999",
    .shared = WITH_SOLVER,
    .options = options,
    .run = run,
};
