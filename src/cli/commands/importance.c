#include "cli/command.h"

static double moment;

static const struct option options[] = {
    {"time", "T", "when to measure it", .number = &moment, .required = true, .is_time = true},
    {0},
};

static mgre_status run(struct call *call, mgre_error *err)
{
    TRY(model_open(call, err));
    return mgre_model_importance(call->model, moment, &call->table, err);
}

const struct command importance_command = {
    .name = "importance",
    .operand = "TREE",
    .summary = "how much each event of a fault tree matters, most critical first",
    .details = "Let q be the event's probability, Q the top's, and Q1 and Q0 the top's with the "
               "event failed and working. Then birnbaum is Q1 - Q0, criticality q (Q1 - Q0) / Q, "
               "diagnostic q Q1 / Q, raw Q1 / Q, and rrw Q / Q0. Other tools call either "
               "criticality or diagnostic Fussell-Vesely.\n"
               "A dynamic module counts as one event; 'sensitivity' looks inside it.",
    .example = "mgre importance examples/cooling.dft --time 1000 --plot ranking.svg",
    .shared = WITH_SOLVER | WITH_PLOT,
    .options = options,
    .run = run,
};
