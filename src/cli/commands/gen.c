#include "cli/command.h"

#include <stdlib.h>
#include <string.h>

/* In the order of mgre_chain_format. */
static const char *const formats[] = {"ctmc", "csv", "prism", "drn", "dot", "tsv", NULL};
static const char *const extensions[] = {".ctmc", ".csv", ".tra", ".drn", ".dot", ".tsv"};
static const char *const unwritten[] = {".mtx", ".pexp", ".mspn", ".xlsx"};

static int format;
static double prune;
static bool draws_chain;

static const struct option options[] = {
    {"format", NULL, "by default, as the extension of -o says, or else ctmc", .choice = &format,
     .choices = formats},
    {"prune", "EPS", "leave out states whose total chance of being entered is at most EPS",
     .number = &prune},
    {"chain", NULL, "with --format dot, draw a fault tree's chain instead of the tree",
     .flag = &draws_chain},
    {0},
};

static mgre_status open_companion(void *context, const char *suffix, FILE **file, mgre_error *err)
{
    const char *tra = ((const struct call *)context)->out_path;
    int stem = (int)(strrchr(tra, '.') - tra);
    size_t size = (size_t)stem + strlen(suffix) + 1;
    char *path = malloc(size);
    if (!path)
        return NO_MEMORY(err);
    snprintf(path, size, "%.*s%s", stem, tra, suffix);
    mgre_status status = output_open(path, file, err);
    free(path);
    return status;
}

static mgre_status run(struct call *call, mgre_error *err)
{
    for (int i = 0; formats[i] && !option_given("format"); i++)
        if (path_has_extension(call->out_path, extensions[i]))
            format = i;
    for (size_t i = 0; i < sizeof unwritten / sizeof *unwritten && !option_given("format"); i++)
        if (path_has_extension(call->out_path, unwritten[i]))
            return FAIL(err, MGRE_EARGUMENT,
                        "gen does not write %s; it writes .ctmc, .csv, .tsv, .tra, .drn and .dot",
                        unwritten[i]);
    if (format == MGRE_CHAIN_PRISM && !path_has_extension(call->out_path, ".tra"))
        return FAIL(err, MGRE_EARGUMENT, "--format prism writes several files: give -o NAME.tra");
    if (option_given("prune") && prune == 0)
        return FAIL(err, MGRE_EARGUMENT, "--prune must lie between 0 and 1, not 0");
    TRY(model_open(call, err));
    if (format == MGRE_CHAIN_DOT && mgre_model_is_tree(call->model) && !draws_chain && prune == 0)
        return mgre_model_draw_tree(call->model, call->out, err);
    mgre_write_options how = {.format = (mgre_chain_format)format,
                              .prune = prune,
                              .open_companion = open_companion,
                              .context = call};
    return mgre_model_write(call->model, &how, call->out, err);
}

const struct command gen_command = {
    .name = "gen",
    .operand = "MODEL",
    .summary = "write a model's Markov chain",
    .details = "Generates the chain of a net, or converts a chain to another format. A .ctmc file "
               "keeps coverage symbolic, so it can be solved later for any coverage.\n"
               "The chain is whole unless --prune is given. A pruned chain still gives bounds on "
               "both sides.",
    .example = "mgre gen --scheme arce -n 10 > model.ctmc\n"
               "mgre gen --scheme arce -n 1000 --prune 1e-15 -o large.ctmc",
    .shared = WITH_MODEL,
    .options = options,
    .run = run,
};
