#include "cli/command.h"

static double moment;
static const char *measure;

static const struct option options[] = {
    {"time", "T", "differentiate R(T), or the measure at T, instead of the MTTF", .number = &moment,
     .is_time = true},
    {"measure", "NAME", "such as unreliability or unavailability; without --time, in the long run",
     .text = &measure},
    {0},
};

static mgre_status run(struct call *call, mgre_error *err)
{
    TRY(model_open(call, err));
    return mgre_model_sensitivity_of(call->model, measure, option_given("time") ? &moment : NULL,
                                     &call->table, err);
}

const struct command sensitivity_command = {
    .name = "sensitivity",
    .operand = "MODEL",
    .summary = "how much each rate, param and the coverage matter, largest effect first",
    .details =
        "The elasticity is the change in the result, in percent, for one percent more of the "
        "input. A derivative includes all that follows the input, as a change by --set or "
        "--rate would. Params that only count things have none.\n"
        "Of a chain, the inputs are its coverage if it has one, and else its transitions.",
    .example = "mgre sensitivity --scheme arce -n 16 --plot harden.svg\n"
               "mgre sensitivity --scheme dr -n 8 --time 0.01 --measure unreliability\n"
               "mgre sensitivity --scheme supercomputer --measure unavailability",
    .shared = WITH_SOLVER | WITH_PLOT,
    .options = options,
    .run = run,
};
