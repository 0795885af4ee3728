/* The options that several commands take. */
#include "cli/framework.h"
#include "cli/heap.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

struct shared_values shared;

static const char *size, *coverage, *out_path;
static struct texts sets, constants, rates;
static int format, form, x_scale, y_scale;
static size_t threads;
static bool quiet, verbose;

/* In the order of mgre_format, mgre_form and mgre_scale. */
static const char *const formats[] = {"table", "csv", "json", "tsv", NULL};
static const char *const forms[] = {"auto", "edges", "matrix", "transposed", NULL};
static const char *const scales[] = {"auto", "linear", "log", NULL};

static const struct option source_options[] = {
    {"scheme", "NAME", "a built-in net, in place of a file", .text = &shared.scheme},
    {"initial", "NAME", "where a chain starts, or chances: up=0.9,down=0.1",
     .text = &shared.reading.initial},
    {"failed", "LIST", "the failed states, or labels or conditions such as '!up | x=0'",
     .text = &shared.reading.failed},
    {"unit", "UNIT", "a chain's unit of time: s, min, h, d or y", .text = &shared.reading.unit},
    {"as", NULL, "what a typed table is; in a transposed matrix the columns are the sources",
     .choice = &form, .choices = forms},
    {0},
};

static const struct option parameter_options[] = {
    {"n", "N", "short for --set n=N", .text = &size},
    {"set", "NAME=VALUE", "a param of the net; may be repeated", .texts = &sets},
    {"const", "N=16,T=2000", "the same for several, as in PRISM; may be repeated",
     .texts = &constants},
    {"rate", "PLACE=VALUE", "a component's failure rate; may be repeated", .texts = &rates},
    {"coverage", "C", "the chance of recovering from a fault", .text = &coverage},
    {0},
};

static const struct option tolerance_options[] = {
    {"tolerance", "E", "relative, for both R and 1-R (default 1e-9)",
     .number = &shared.settings.tolerance},
    {0},
};

static const struct option pruning_options[] = {
    {"no-prune", NULL, "generate every state: do not split, lump, prune or truncate",
     .flag = &shared.settings.no_prune},
    {0},
};

static const struct option format_options[] = {
    {"format", NULL, "default table, or as -o ends in .csv, .json or .tsv", .choice = &format,
     .choices = formats},
    {0},
};

static const struct option output_options[] = {
    {"output", "FILE", "write here, and only if the result is complete", .text = &out_path,
     .letter = 'o'},
    {"quiet", NULL, "show no progress", .flag = &quiet, .letter = 'q'},
    {"verbose", NULL, "say which methods ran, and when", .flag = &verbose},
    {"strict", NULL, "make every note on doubtful input an error", .flag = &shared.settings.strict},
    {0},
};

static const struct option plot_options[] = {
    {"plot", "FILE.svg", "also draw the result", .text = &shared.plot_path},
    {"x-scale", NULL, "the plot's horizontal axis", .choice = &x_scale, .choices = scales},
    {"y-scale", NULL, "the plot's vertical axis", .choice = &y_scale, .choices = scales},
    {"title", "TEXT", "the plot's title; '' for none", .text = &shared.plot.title},
    {"x-label", "TEXT", "the name of its horizontal axis", .text = &shared.plot.x_label},
    {"y-label", "TEXT", "the name of its vertical axis", .text = &shared.plot.y_label},
    {0},
};

static const struct option limit_options[] = {
    {"threads", "N", "default: the cores available", .count = &threads},
    {"max-states", "N", "default 20e6", .count = &shared.settings.max_states},
    {"max-memory", "SIZE", "default 4G", .bytes = &shared.settings.max_memory},
    {"max-line", "SIZE", "one line of input (default 64M)", .bytes = &shared.settings.max_line},
    {"max-list", "N", "values in a list or a sweep (default 1e6)",
     .count = &shared.settings.max_list},
    {0},
};

static const struct option net_limit_options[] = {
    {"max-nesting", "N", "depth of a net's expressions (default 500)",
     .count = &shared.settings.max_nesting},
    {"max-fire-depth", "N", "'fire' inside 'fire' (default 1e5)",
     .count = &shared.settings.max_fire_depth},
    {"max-work", "N", "steps to leave one marking (default 50e6)",
     .count = &shared.settings.max_work},
    {0},
};

const struct option_group shared_groups[] = {
    {"Model", WITH_SOURCE, source_options},
    {"Model", WITH_PARAMETERS, parameter_options},
    {"Accuracy", WITH_TOLERANCE, tolerance_options},
    {"Accuracy", WITH_PRUNING, pruning_options},
    {"Output", WITH_FORMAT, format_options},
    {"Output", 0, output_options},
    {"Output", WITH_PLOT, plot_options},
    {"Limits", 0, limit_options},
    {"Limits", WITH_PARAMETERS, net_limit_options},
    {0},
};

/* Adds the assignment to `prefix` and the first `length` bytes of `name`. A truth is 1 or 0. */
static mgre_status assign(struct call *call, const char *option, const char *prefix,
                          const char *name, size_t length, const char *value, mgre_error *err)
{
    value = strcmp(value, "true") == 0 ? "1" : strcmp(value, "false") == 0 ? "0" : value;
    struct assignment *all = realloc(call->assignments, (call->assignment_count + 1) * sizeof *all);
    if (!all)
        return NO_MEMORY(err);
    call->assignments = all;
    size_t room = strlen(prefix) + length + 1;
    struct assignment *added = &all[call->assignment_count++];
    *added = (struct assignment){malloc(room + strlen(value) + 1), NULL, option};
    if (!added->name)
        return NO_MEMORY(err);
    snprintf(added->name, room, "%s%.*s", prefix, (int)length, name);
    added->value = memcpy(added->name + room, value, strlen(value) + 1);
    return MGRE_OK;
}

static mgre_status assign_pairs(struct call *call, const char *option, const char *prefix,
                                const struct texts *pairs, mgre_error *err)
{
    for (size_t i = 0; i < pairs->count; i++) {
        const char *pair = pairs->items[i];
        const char *equals = strchr(pair, '=');
        size_t length = strcspn(pair, " =[");
        if (pair[length] == '[') /* an index may hold blanks, as in U[1, 2] */
            length += strcspn(pair + length, "]=") + 1;
        if (!equals || length == 0 || pair + length > equals ||
            pair + length + strspn(pair + length, " ") != equals)
            return FAIL(err, MGRE_EARGUMENT, "%s: '%.80s' is not NAME=VALUE", option, pair);
        if (strchr(equals + 1, '='))
            return FAIL(err, MGRE_EARGUMENT, "%s: '%.80s' has several names; give %s for each",
                        option, pair, option);
        TRY(assign(call, option, prefix, pair, length, equals + 1, err));
    }
    return MGRE_OK;
}

/* A comma ends a value only if another name follows, since a value may be a list. */
static mgre_status assign_constants(struct call *call, const char *list, mgre_error *err)
{
    char *copy = strdup(list);
    mgre_status status = copy ? MGRE_OK : NO_MEMORY(err);
    for (char *pair = copy, *next; pair && status == MGRE_OK; pair = next) {
        next = strchr(pair, ',');
        while (next && next[1 + strcspn(next + 1, ",=")] != '=')
            next = strchr(next + 1, ',');
        if (next)
            *next++ = '\0';
        const char *trimmed = pair + strspn(pair, " ");
        status = assign_pairs(call, "--const", "", &(struct texts){&trimmed, 1}, err);
    }
    free(copy);
    return status;
}

static mgre_status collect_assignments(struct call *call, mgre_error *err)
{
    if (size)
        TRY(assign(call, "-n", "n", "", 0, size, err));
    if (coverage)
        TRY(assign(call, "--coverage", "coverage", "", 0, coverage, err));
    TRY(assign_pairs(call, "--set", "", &sets, err));
    for (size_t i = 0; i < constants.count; i++)
        TRY(assign_constants(call, constants.items[i], err));
    return assign_pairs(call, "--rate", "rate.", &rates, err);
}

bool path_has_extension(const char *path, const char *extension)
{
    const char *dot = path ? strrchr(path, '.') : NULL;
    return dot && strcasecmp(dot, extension) == 0;
}

static mgre_status check_plot(mgre_error *err)
{
    static const char *const other_formats[] = {".png", ".pdf", ".jpg", ".jpeg", ".eps", ".ps"};
    for (const struct option *option = plot_options; option->name; option++)
        if (!shared.plot_path && option_given(option->name))
            return FAIL(err, MGRE_EARGUMENT, "--%s applies only with --plot", option->name);
    for (size_t i = 0; i < sizeof other_formats / sizeof *other_formats; i++)
        if (path_has_extension(shared.plot_path, other_formats[i]))
            return FAIL(err, MGRE_EARGUMENT,
                        "--plot writes SVG, not %s; rsvg-convert or Inkscape can convert it",
                        other_formats[i]);
    shared.settings.no_plot = !shared.plot_path;
    shared.plot.x_scale = (mgre_scale)x_scale;
    shared.plot.y_scale = (mgre_scale)y_scale;
    return MGRE_OK;
}

static mgre_status format_by_extension(mgre_format *chosen, mgre_error *err)
{
    static const char *const workbooks[] = {".xlsx", ".xls", ".ods"};
    for (int i = MGRE_FORMAT_CSV; formats[i]; i++) {
        char extension[16];
        snprintf(extension, sizeof extension, ".%s", formats[i]);
        if (path_has_extension(out_path, extension))
            *chosen = (mgre_format)i;
    }
    for (size_t i = 0; i < sizeof workbooks / sizeof *workbooks; i++)
        if (path_has_extension(out_path, workbooks[i]))
            return FAIL(err, MGRE_EARGUMENT, "-o cannot write %s; a spreadsheet opens a .csv file",
                        workbooks[i]);
    return MGRE_OK;
}

mgre_status shared_apply(const struct command *command, struct call *call, mgre_error *err)
{
    /* To the library, a tolerance of 0 would mean the default. */
    if ((command->shared & WITH_TOLERANCE) && option_given("tolerance") &&
        shared.settings.tolerance == 0)
        return FAIL(err, MGRE_EARGUMENT, "--tolerance must lie between 0 and 1, not 0");
    if (command->shared & WITH_PLOT)
        TRY(check_plot(err));
    if (shared.settings.max_memory)
        heap_share();
    call->settings = shared.settings;
    call->settings.threads = threads < UINT_MAX ? (unsigned)threads : UINT_MAX;
    if (!quiet)
        progress_begin(&call->settings);
    if (verbose)
        log_begin(&call->settings);
    call->out_path = out_path && strcmp(out_path, "-") != 0 ? out_path : NULL;
    call->format = (mgre_format)format;
    if ((command->shared & WITH_FORMAT) && !option_given("format"))
        TRY(format_by_extension(&call->format, err));
    shared.reading.form = (mgre_form)form;
    call->settings.on_read = outputs_spare;
    return collect_assignments(call, err);
}
