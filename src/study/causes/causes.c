/* The table of `mgre causes`. */
#include "study/causes/causes.h"

#include "base/settings.h"
#include "explore/causes.h"
#include "model/timed/timed.h"
#include "report/plot/plot.h"
#include "study/ties.h"
#include "text/number.h"

#include <mgre/study.h>

#include <math.h>
#include <stdlib.h>
#include <string.h>

uint32_t causes_add(struct causes *causes, const char *name)
{
    uint32_t known = causes->names.count;
    if (!RESERVE(causes->chance, causes->capacity, (size_t)known + 1))
        return NO_NAME;
    causes->chance[known] = (mgre_estimate){0, 0};
    return names_add(&causes->names, name);
}

uint32_t causes_add_of_net(struct causes *causes, const struct net *net, uint32_t cause)
{
    mgre_error name;
    cause_name(net, cause, &name);
    return causes_add(causes, name.message);
}

/* A cause that has a name is listed even if it never occurs. */
static bool add_named(struct causes *causes, const struct net *net)
{
    struct expr_set parts = {0};
    bool done = true;
    for (size_t i = 0; i < net->conditions.count; i++)
        if (net->conditions.item[i].cause != NO_NAME)
            done &= causes_add_of_net(causes, net,
                                      cause_named(net, net->conditions.item[i].cause)) != NO_NAME;
    for (size_t i = 0; i < net->transitions.count; i++)
        done &= expr_set_add(&parts, net->transitions.item[i].body);
    for (size_t i = 0; i < net->actions.count; i++)
        done &= expr_set_add(&parts, net->actions.item[i].body);
    for (size_t i = 0; i < parts.list.count; i++)
        if (parts.list.item[i]->kind == EXPR_FAIL && parts.list.item[i]->index != NO_NAME)
            done &= causes_add_of_net(causes, net, cause_named(net, parts.list.item[i]->index)) !=
                    NO_NAME;
    expr_set_release(&parts);
    return done;
}

static bool add_at_start(void *context, const char *name, double chance)
{
    struct causes *causes = context;
    uint32_t number = causes_add(causes, name);
    if (number == NO_NAME)
        return false;
    causes->chance[number].value += chance;
    causes->chance[number].error += UNIT_ROUNDOFF * causes->chance[number].value;
    return true;
}

/* The start of many parts has too many outcomes to list, and without names their sum is enough. */
static mgre_status start_unnamed(struct causes *causes, mgre_error *err)
{
    mgre_point point;
    TRY(mgre_model_reliability(causes->model, &(double){0}, 1, &point, err));
    if (point.unreliability == 0)
        return MGRE_OK;
    const struct net *net = causes->model->net;
    uint32_t number = causes_add_of_net(causes, net, cause_last(net->transitions.count));
    if (number == NO_NAME)
        return NO_MEMORY(err);
    causes->chance[number] = (mgre_estimate){point.unreliability, point.error};
    return MGRE_OK;
}

static mgre_status start_net(struct causes *causes, const struct net *net, mgre_error *err)
{
    if (!add_named(causes, net))
        return NO_MEMORY(err);
    if ((net_features(net) & (NET_START | NET_IMMEDIATE | NET_EVENT)) == NET_START &&
        causes->names.count == 0)
        return start_unnamed(causes, err);
    struct machine *machine;
    struct exits exits = {.itemizes = true};
    TRY(machine_new(net, DOWN_IS_FAILURE, &causes->model->settings, &machine, err));
    mgre_status status = machine_start(machine, &exits, err);
    bool done = true;
    for (size_t i = 0; status == MGRE_OK && i < exits.loss_count; i++) {
        mgre_error name;
        cause_name(net, cause_of(net, &exits.losses[i]), &name);
        done &= add_at_start(causes, name.message, exits.losses[i].rate.plain);
    }
    machine_free(machine);
    return done ? status : NO_MEMORY(err);
}

static mgre_status find_causes(struct causes *causes, mgre_error *err)
{
    mgre_model *model = causes->model;
    if (model->net) {
        TRY(start_net(causes, model->net, err));
    } else {
        const struct chain *chain;
        TRY(model_whole_chain(model, &chain, err));
        if (!endings_visit(model, chain, NO_STATE, add_at_start, causes))
            return NO_MEMORY(err);
    }
    if (model_is_timed(model))
        return causes_of_timed(causes, err);
    bool done;
    TRY(causes_of_split(causes, &done, err));
    return done ? MGRE_OK : causes_of_markov(causes, err);
}

/* The table */

struct row {
    const char *name;
    mgre_estimate chance;
    uint32_t number;
};

static int by_chance(const void *a, const void *b)
{
    const struct row *x = a;
    const struct row *y = b;
    if (tie_size(x->chance.value) != tie_size(y->chance.value))
        return x->chance.value < y->chance.value ? 1 : -1;
    return (x->number > y->number) - (x->number < y->number);
}

static mgre_estimate total_of(const struct causes *causes)
{
    long double sum = 0;
    double error = causes->unknown;
    for (uint32_t c = 0; c < causes->names.count; c++) {
        sum += causes->chance[c].value;
        error += causes->chance[c].error;
    }
    return causes->is_sure ? (mgre_estimate){1, 0} : (mgre_estimate){fmin((double)sum, 1), error};
}

/* A cause that stands alone has all of the total, whatever that is. */
static struct cell share_of(mgre_estimate chance, mgre_estimate total, bool is_alone)
{
    if (total.value <= 2 * total.error)
        return cell_empty();
    double share = is_alone ? 1 : fmin(chance.value / total.value, 1);
    double error = (chance.error + share * total.error) / (total.value - total.error);
    return cell_probability(share, is_alone ? 0 : error + UNIT_ROUNDOFF * share);
}

static void add_columns(const struct causes *causes, const struct chain *outline, mgre_table *table)
{
    char title[TITLE_SIZE];
    mgre_error label = {"probability of failing by this cause"};
    if (causes->time)
        error_append(&label, " by time %s%s%s", NUMBER(*causes->time), outline->unit ? " " : "",
                     outline->unit ? outline->unit->symbol : "");
    table_plot(table, PLOT_BARS, chain_title(outline, title), NULL, label.message);
    table_column_as(table, "cause", PLOT_X);
    table_column_as(table, "probability", PLOT_Y);
    table_column(table, "share");
}

/* Returns the worst relative error. */
static double add_rows(const struct causes *causes, struct row *rows, mgre_table *table)
{
    mgre_estimate total = total_of(causes);
    size_t possible = causes->unknown > 0;
    for (uint32_t c = 0; c < causes->names.count; c++) {
        rows[c] = (struct row){causes->names.text[c], causes->chance[c], c};
        rows[c].chance.error += causes->unknown;
        possible += !is_zero(rows[c].chance);
    }
    qsort(rows, causes->names.count, sizeof *rows, by_chance);
    table_summary(table, "unreliability", cell_probability(total.value, total.error));
    double worst = 0;
    for (const struct row *row = rows; row < rows + causes->names.count; row++) {
        bool is_alone = possible == 1 && !is_zero(row->chance);
        mgre_estimate chance = is_alone ? total : row->chance;
        table_add(table, cell_text(row->name));
        table_add(table, cell_probability(fmin(chance.value, 1), chance.error));
        table_add(table, share_of(chance, total, is_alone));
        worst = fmax(worst, chance.error / fmax(chance.value, SMALLEST_PROMISED));
    }
    return worst;
}

static mgre_status tabulate(struct causes *causes, mgre_table *table, mgre_error *err)
{
    mgre_model *model = causes->model;
    const struct chain *outline;
    TRY(find_causes(causes, err));
    TRY(model_outline(model, &outline, err));
    struct row *rows = memory_array(causes->names.count, sizeof *rows);
    if (!rows)
        return NO_MEMORY(err);
    if (causes->time)
        table_summary(table, "time", cell_number(*causes->time));
    add_columns(causes, outline, table);
    double worst = add_rows(causes, rows, table);
    memory_free(rows);
    char unknown[NUMBER_SIZE];
    number_format_digits(unknown, 1.05 * causes->unknown, 2);
    if (causes->unknown > 0)
        table_note(table,
                   "unlikely states were left out, so any cause, listed or not, may have up "
                   "to %s more",
                   unknown);
    if (worst > model->settings.tolerance && !model_is_timed(model))
        return model_fall_short(model, fmin(worst, 1), err);
    return MGRE_OK;
}

static mgre_status study(mgre_model *model, const mgre_causes_options *options, mgre_table *table,
                         mgre_error *err)
{
    TRY(check_times(options->time, options->time != NULL, err));
    if (options->paths && options->time)
        return FAIL(err, MGRE_EARGUMENT, "--paths covers the whole life, so it takes no --time");
    TRY(model_doubt(model, TOPIC_RELIABILITY, err));
    if (options->paths)
        return paths_tabulate(model, options->paths, table, err);
    struct causes causes = {.model = model, .time = options->time};
    mgre_status status = tabulate(&causes, table, err);
    names_release(&causes.names);
    memory_free(causes.chance);
    return status;
}

mgre_status mgre_model_causes(mgre_model *model, const mgre_causes_options *options,
                              mgre_table **result, mgre_error *err)
{
    model_enter(model);
    mgre_table *table = table_new();
    mgre_status status = study(model, options ? options : &(mgre_causes_options){0}, table, err);
    if (status == MGRE_OK)
        status = table_finish(table, result, err);
    else
        mgre_table_free(table);
    return model_leave_with(model, status, result, err);
}
