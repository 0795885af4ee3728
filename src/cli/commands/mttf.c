#include "cli/command.h"

static mgre_status run(struct call *call, mgre_error *err)
{
    call->stream = true;
    call->bare_field = "mttf";
    TRY(model_open(call, err));
    return mgre_model_mttf_table(call->model, &call->table, err);
}

const struct command mttf_command = {
    .name = "mttf",
    .operand = "MODEL",
    .summary = "the mean time to failure, as one number",
    .details = "The mean time until the system first fails or goes down, or inf if that may never "
               "happen. A .ctmc file without cycles is streamed, and never held in memory.",
    .example = "mgre mttf --scheme sre -n 100\n"
               "mgre gen --scheme dr -n 8 | mgre mttf - --coverage 0.999",
    .shared = WITH_SOLVER,
    .run = run,
};
