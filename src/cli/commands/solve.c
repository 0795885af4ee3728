#include "cli/command.h"

static struct list times;
static const char *measures;

static const struct option options[] = {
    {"times", "LIST", "when to give the reliability", .list = &times, .required = true,
     .is_time = true},
    {"measure", "LIST",
     "more columns: rif, hazard, availability, unavailability, failures, probability:LABEL, "
     "reward:NAME, cumulative:NAME, and time averages such as mean:unavailability",
     .text = &measures},
    {0},
};

static mgre_status run(struct call *call, mgre_error *err)
{
    TRY(model_open(call, err));
    bool prints_summary = call->format != MGRE_FORMAT_CSV && call->format != MGRE_FORMAT_TSV;
    return (prints_summary ? mgre_model_solve : mgre_model_curves)(
        call->model, times.values, times.count, measures, &call->table, err);
}

const struct command solve_command = {
    .name = "solve",
    .operand = "MODEL",
    .summary = "reliability over time, and the MTTF",
    .details = "Reliability is the chance that the system has neither failed nor been down. It and "
               "unreliability are each right to the tolerance in relative terms, and 'error' "
               "bounds the absolute error of the smaller.\n"
               "Of a net, only the states that matter are generated; 'states' counts those.",
    .example = "mgre solve --scheme arce -n 10 --times 0.1:0.5:0.1\n"
               "mgre solve --scheme sre -n 8 --times 0.1 --measure rif,reward:processors",
    .shared = WITH_SOLVER | WITH_PLOT,
    .options = options,
    .run = run,
};
