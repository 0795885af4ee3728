#include "cli/command.h"

static mgre_status run(struct call *call, mgre_error *err)
{
    if (!call->operand)
        return mgre_scheme_list(&call->table, err);
    if (call->format != MGRE_FORMAT_TABLE)
        return FAIL(err, MGRE_EARGUMENT, "--format applies to the list, not to a net's source");
    const char *source;
    TRY(mgre_scheme_source(call->operand, &source, err));
    fputs(source, call->out);
    return MGRE_OK;
}

const struct command schemes_command = {
    .name = "schemes",
    .operand = "[NAME]",
    .summary = "list the built-in nets, or print one",
    .details = "A printed net is an ordinary .mspn file, to edit and run.",
    .example = "mgre schemes\n"
               "mgre schemes sre > mine.mspn",
    .shared = WITH_FORMAT,
    .run = run,
};
