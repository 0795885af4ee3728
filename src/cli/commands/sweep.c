#include "cli/commands/model_list.h"
#include "cli/framework.h"

#include <stdlib.h>
#include <string.h>

#define SCHEME_AXIS "scheme"

static mgre_sweep_options wanted;
static struct texts varied;
static const char *times;
static const char *shard;

static const struct option options[] = {
    {"vary", "NAME=LIST", "a param, rate.PLACE, coverage or scheme; may be repeated",
     .texts = &varied},
    {"points", "FILE", "a table with a point in each row, whose titles are inputs",
     .text = &wanted.points},
    {"times", "LIST", "also give the reliability at these times; one may be a param, or as 10*NAME",
     .text = &times},
    {"measure", "LIST", "more columns, such as availability,mut or hazard",
     .text = &wanted.measures},
    {"reward", "NAME", "the reward in the figures of 'steady'", .text = &wanted.reward},
    {"shard", "I/N", "solve only the I-th of N parts, counted from 1", .text = &shard},
    {0},
};

/* What an axis borrows. */
struct owned {
    char *name;
    double *values;
};

struct plan {
    mgre_axis *axes;
    struct owned *owned;
    struct model_list schemes;
    char *time_text;
    double *times;
    const char **time_params;
};

static mgre_status read_shard(mgre_error *err)
{
    size_t before = strspn(shard, "0123456789");
    size_t after = shard[before] == '/' ? strspn(shard + before + 1, "0123456789") : 0;
    if (before > 0 && before < 10 && after > 0 && after < 10 && !shard[before + 1 + after]) {
        wanted.shard = strtoul(shard, NULL, 10);
        wanted.shards = strtoul(shard + before + 1, NULL, 10);
    }
    if (wanted.shard < 1 || wanted.shard > wanted.shards)
        return FAIL(err, MGRE_EARGUMENT, "--shard: '%.80s' is not I/N with I from 1 to N", shard);
    return MGRE_OK;
}

static mgre_status read_schemes(const struct call *call, const char *list, struct plan *plan,
                                mgre_axis *axis, mgre_error *err)
{
    if (plan->schemes.text)
        return FAIL(err, MGRE_EARGUMENT, "'" SCHEME_AXIS "' is varied twice");
    if (call->operand || option_given("scheme") || option_given("initial") ||
        option_given("failed"))
        return FAIL(err, MGRE_EARGUMENT,
                    "--vary " SCHEME_AXIS "= names the models, so give no other model, and no "
                    "--initial or --failed");
    TRY(model_list_split(&plan->schemes, "--vary", list, err));
    TRY(model_list_open(&plan->schemes, "--vary", call, err));
    axis->models = plan->schemes.models;
    axis->labels = plan->schemes.names;
    axis->count = plan->schemes.count;
    return MGRE_OK;
}

static mgre_status read_name(const struct call *call, struct plan *plan, size_t a, mgre_error *err)
{
    const char *text = varied.items[a];
    const char *equals = strchr(text, '=');
    struct owned *owned = &plan->owned[a];
    mgre_axis *axis = &plan->axes[a];
    if (!equals || equals == text)
        return FAIL(err, MGRE_EARGUMENT, "--vary: '%.200s' is not NAME=LIST, such as n=2:10", text);
    axis->name = owned->name = strndup(text, (size_t)(equals - text));
    if (!axis->name)
        return NO_MEMORY(err);
    return strcmp(axis->name, SCHEME_AXIS) == 0 ? read_schemes(call, equals + 1, plan, axis, err)
                                                : MGRE_OK;
}

/* A name that no model has is left for the library to refuse. */
static mgre_status read_values(const struct call *call, struct plan *plan, size_t a,
                               mgre_error *err)
{
    mgre_axis *axis = &plan->axes[a];
    mgre_model *const *models = call->model ? &call->model : plan->schemes.models;
    size_t count = call->model ? 1 : plan->schemes.count;
    const struct assignment *fixed = assignment_of(call, axis->name, models, count);
    if (fixed)
        return FAIL(err, MGRE_EARGUMENT, "'%.80s' is varied, so %s cannot also fix it", axis->name,
                    fixed->option);
    size_t id;
    mgre_dimension dimension;
    if (!models || mgre_model_input(models[0], axis->name, &id, &dimension, NULL) != MGRE_OK)
        dimension = MGRE_DIMENSION_ANY;
    char option[100];
    snprintf(option, sizeof option, "--vary %s", axis->name);
    mgre_status status = mgre_quantity_list_parse(strchr(varied.items[a], '=') + 1, dimension,
                                                  models_unit(models, count), &call->settings,
                                                  &plan->owned[a].values, &axis->count, err);
    axis->values = plan->owned[a].values;
    return message_about(option, status, err);
}

static bool starts_name(const char *text)
{
    return (*text >= 'a' && *text <= 'z') || (*text >= 'A' && *text <= 'Z') || *text == '_';
}

/* An item is a list, NAME or LIST*NAME. */
static mgre_status add_times(const struct call *call, struct plan *plan, char *item,
                             const char *unit, mgre_error *err)
{
    char *star = strchr(item, '*');
    const char *name = star ? star + 1 + strspn(star + 1, " ") : starts_name(item) ? item : NULL;
    if (star)
        *star = '\0';
    double *values;
    size_t count;
    TRY(mgre_quantity_list_parse(name == item ? "1" : item,
                                 name ? MGRE_DIMENSION_NONE : MGRE_DIMENSION_TIME, unit,
                                 &call->settings, &values, &count, err));
    size_t total = wanted.time_count + count;
    double *all = realloc(plan->times, total * sizeof *all);
    plan->times = all ? all : plan->times;
    const char **params = all ? realloc(plan->time_params, total * sizeof *params) : NULL;
    plan->time_params = params ? params : plan->time_params;
    for (size_t i = 0; params && i < count; i++) {
        all[wanted.time_count] = values[i];
        params[wanted.time_count++] = name;
    }
    free(values);
    wanted.time_params = name || wanted.time_params ? params : NULL;
    return params ? MGRE_OK : NO_MEMORY(err);
}

static mgre_status read_times(const struct call *call, struct plan *plan, mgre_error *err)
{
    const char *unit = call->model ? mgre_model_unit(call->model)
                                   : models_unit(plan->schemes.models, plan->schemes.count);
    bool has_names = strchr(times, '*');
    for (const char *item = times; item; item = strchr(item + 1, ','))
        has_names |= starts_name(item + strspn(item, ", "));
    if (!has_names)
        return mgre_quantity_list_parse(times, MGRE_DIMENSION_TIME, unit, &call->settings,
                                        &plan->times, &wanted.time_count, err);
    if (!(plan->time_text = strdup(times)))
        return NO_MEMORY(err);
    for (char *item = plan->time_text, *next; item; item = next) {
        if ((next = strchr(item, ',')))
            *next++ = '\0';
        TRY(add_times(call, plan, item + strspn(item, " "), unit, err));
    }
    return MGRE_OK;
}

static mgre_status write_rows(void *call, const mgre_table *table, mgre_error *err)
{
    return call_write_rows(call, table, err);
}

static mgre_status sweep(struct call *call, struct plan *plan, mgre_error *err)
{
    if (!varied.count && !wanted.points)
        return FAIL(err, MGRE_EARGUMENT, "sweep needs --vary NAME=LIST or --points FILE");
    if (shard)
        TRY(read_shard(err));
    for (size_t a = 0; a < varied.count; a++)
        TRY(read_name(call, plan, a, err));
    if (!plan->schemes.text)
        TRY(model_open(call, err));
    for (size_t a = 0; a < varied.count; a++)
        if (!plan->axes[a].models)
            TRY(read_values(call, plan, a, err));
    if (times)
        TRY(message_about("--times", read_times(call, plan, err), err));
    wanted.axes = plan->axes;
    wanted.axis_count = varied.count;
    wanted.times = plan->times;
    wanted.on_rows = write_rows;
    wanted.context = call;
    return mgre_model_sweep(call->model, &wanted, &call->table, err);
}

static mgre_status run(struct call *call, mgre_error *err)
{
    struct plan plan = {.axes = calloc(varied.count + 1, sizeof *plan.axes),
                        .owned = calloc(varied.count + 1, sizeof *plan.owned)};
    mgre_status status = plan.axes && plan.owned ? MGRE_OK : NO_MEMORY(err);
    if (status == MGRE_OK)
        status = sweep(call, &plan, err);
    for (size_t a = 0; plan.owned && a < varied.count; a++) {
        free(plan.owned[a].name);
        free(plan.owned[a].values);
    }
    free(plan.axes);
    free(plan.time_text);
    free(plan.times);
    free(plan.time_params);
    free(plan.owned);
    model_list_release(&plan.schemes);
    return status;
}

const struct command sweep_command = {
    .name = "sweep",
    .operand = "MODEL",
    .summary = "solve for every combination of some values, on all cores",
    .details =
        "The last --vary changes fastest. '--vary scheme=sre,arce,mine.mspn' takes the place "
        "of MODEL. CSV rows are written as they finish. A point that fails is reported, and "
        "the rest are kept.\n"
        "--measure takes the summary fields of 'steady'. With --times it takes the measures of "
        "'solve', and cycle_reliability, cycle_unreliability and cycle_reward, which follow one up "
        "period.\n"
        "The shards are consecutive parts of the whole table, and each has the header.",
    .example = "mgre sweep --vary scheme=sre,arce,dr --vary n=2:16:2 --plot sizes.svg\n"
               "mgre sweep --scheme arce -n 10 --vary coverage=0.9:1:0.01 --times 0.1,0.5\n"
               "mgre sweep --scheme supercomputer --vary SB=11:15 --measure availability,reward",
    .shared = WITH_SOLVER | WITH_PLOT,
    .options = options,
    .run = run,
};
