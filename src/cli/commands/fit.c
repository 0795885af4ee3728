#include "cli/command.h"

static mgre_fit_options request;

static const struct option options[] = {
    {"bin", "WIDTH", "the width of a bin (default: 40, if that suits the sample)",
     .number = &request.bin},
    {"bins", "N", "the bins before the endless last one (default: 25, or more if needed)",
     .count = &request.bins},
    {0},
};

static mgre_status run(struct call *call, mgre_error *err)
{
    if (option_given("bin") && request.bin == 0)
        return FAIL(err, MGRE_EARGUMENT, "--bin must be above 0, not 0");
    return mgre_sample_fit_file(call->operand, &request, &call->settings, &call->table, err);
}

const struct command fit_command = {
    .name = "fit",
    .operand = "SAMPLE",
    .summary = "fit a Weibull distribution to measured delays, and test it",
    .details =
        "SAMPLE is a column of times above 0. The fit is by maximum likelihood, and the line "
        "'delay' can be pasted into a graph for propagate. Bins are merged into cells that "
        "each expect 5 times, and the chi-square test is at 5%.",
    .example = "mgre fit examples/bus-delays.csv --bin 40 --plot fit.svg",
    .shared = WITH_FORMAT | WITH_PLOT,
    .options = options,
    .run = run,
};
