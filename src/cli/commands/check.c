#include "cli/framework.h"

#include <stdlib.h>
#include <string.h>

static mgre_check_options wanted;
static struct texts properties;

static const struct option options[] = {
    {"property", "TEXT", "one more property; may be repeated", .texts = &properties},
    {"only", "LIST", "check only the properties of these names or numbers", .text = &wanted.only},
    {0},
};

/* PRISM writes a range as FIRST:STEP:LAST, and mgre as FIRST:LAST:STEP. A step is the smaller of
 * the two wherever the range has several values, so this swaps them if it stands in the middle. */
static void put_step_last(char *item, const char *unit)
{
    char parts[3][80];
    double x[3];
    const char *at = item;
    for (int i = 0; i < 3; i++) {
        size_t length = strcspn(at, ":,");
        snprintf(parts[i], sizeof parts[i], "%.*s", (int)length, at);
        if ((at[length] == ':') != (i < 2) || length >= sizeof parts[i] ||
            mgre_quantity_parse(parts[i], MGRE_DIMENSION_ANY, unit, &x[i], NULL) != MGRE_OK)
            return;
        at += length + (i < 2);
    }
    if (x[1] > 0 && x[1] < x[2] && x[0] <= x[2]) {
        char end = *at;
        snprintf(item, (size_t)(at - item) + 1, "%s:%s:%s", parts[0], parts[2], parts[1]);
        item[at - item] = end;
    }
}

static mgre_status read_values(const struct call *call, const struct assignment *a, mgre_axis *axis,
                               double **values, mgre_error *err)
{
    size_t id;
    mgre_dimension dimension;
    if (mgre_model_input(call->model, a->name, &id, &dimension, err) == MGRE_ENOMEM)
        return MGRE_ENOMEM;
    if (mgre_model_input(call->model, a->name, &id, &dimension, NULL) != MGRE_OK)
        dimension = MGRE_DIMENSION_ANY;
    const char *unit = mgre_model_unit(call->model);
    char *list = strdup(a->value);
    if (!list)
        return NO_MEMORY(err);
    for (char *item = list; *item; item += strcspn(item, ","), item += *item == ',')
        put_step_last(item, unit);
    mgre_status status =
        mgre_quantity_list_parse(list, dimension, unit, &call->settings, values, &axis->count, err);
    free(list);
    axis->name = a->name;
    axis->values = *values;
    return message_about(a->option, status, err);
}

static mgre_status check(struct call *call, mgre_axis *axes, double **values, mgre_error *err)
{
    wanted.file = call->second_operand;
    if (option_given("scheme") && !wanted.file) {
        wanted.file = call->operand;
        call->operand = NULL;
    }
    call->keep_failed = true;
    TRY(model_open_as_written(call, err));
    for (size_t i = 0; i < call->assignment_count; i++)
        TRY(read_values(call, &call->assignments[i], &axes[i], &values[i], err));
    wanted.properties = properties.items;
    wanted.property_count = properties.count;
    wanted.constants = axes;
    wanted.constant_count = call->assignment_count;
    return mgre_model_check(call->model, &wanted, &call->table, err);
}

static mgre_status run(struct call *call, mgre_error *err)
{
    mgre_axis *axes = calloc(call->assignment_count + 1, sizeof *axes);
    double **values = calloc(call->assignment_count + 1, sizeof *values);
    mgre_status status = axes && values ? check(call, axes, values, err) : NO_MEMORY(err);
    for (size_t i = 0; values && i < call->assignment_count; i++)
        free(values[i]);
    free(values);
    free(axes);
    return status;
}

const struct command check_command = {
    .name = "check",
    .operand = "MODEL [FILE]",
    .summary = "the values of properties, written as for PRISM",
    .details =
        "FILE holds properties in the logic CSL, with their constants and labels. They use P, S "
        "and R; the paths X, F, G, U and W with any time bounds; thresholds, arithmetic and "
        "filters. MODEL may be in PRISM's language, or a net or a chain, whose failure has the "
        "labels \"failed\" and \"down\".\n"
        "--const gives the constants of both. A list or a range, such as T=0:10:100, gives a row "
        "for each value. A threshold that lies within the error of a value is 'undecided'.",
    .example = "mgre check examples/rack.sm examples/rack.props --const N=4,T=1000\n"
               "mgre check examples/raid6.mspn --property 'P=? [ F<=1e5 \"failed\" ]'",
    .shared = WITH_SOLVER | WITH_PLOT,
    .options = options,
    .run = run,
};
