#include "model/call.h"

#include "model/model.h"
#include "report/plot/plot.h"
#include "text/number.h"

#include <math.h>
#include <string.h>

void model_enter(mgre_model *model)
{
    if (model->depth++ > 0)
        return;
    model->callers_account = account_switch(model->account);
    model->estimated = false;
    model->shortfall = model->states_needed = 0;
}

mgre_status model_leave(mgre_model *model, mgre_status status)
{
    if (--model->depth == 0)
        account_switch(model->callers_account);
    return status;
}

void model_report_to_original(mgre_model *clone)
{
    mgre_model *original = clone->original;
    pthread_mutex_lock(&original->lock);
    original->estimated |= clone->estimated;
    original->shortfall = fmax(original->shortfall, clone->shortfall);
    original->states_needed = fmax(original->states_needed, clone->states_needed);
    original->notes_lost |= clone->notes_lost;
    for (uint32_t i = 0; i < clone->notes.said.count; i++)
        original->notes_lost |=
            names_add(&original->notes.said, clone->notes.said.text[i]) == NO_NAME;
    pthread_mutex_unlock(&original->lock);
}

const char *mgre_model_note(const mgre_model *model, size_t index)
{
    return index < model->notes.said.count ? model->notes.said.text[index] : NULL;
}

void model_annotate(const mgre_model *model, mgre_table *table)
{
    table_unit(table, model->unit);
    table_notes(table, &model->notes);
    mgre_error item;
    for (uint32_t i = 0; i < model->given.names.count; i++) {
        const char *name = model->given.names.text[i];
        bool is_rate = strncmp(name, RATE_PREFIX, strlen(RATE_PREFIX)) == 0;
        error_set(&item, "%s%s = %s", is_rate ? "rate of " : "",
                  is_rate ? name + strlen(RATE_PREFIX) : name, NUMBER(model->given.value[i]));
        table_plot_extend_title(table, item.message);
    }
    error_set(&item, "coverage = %s", NUMBER(model->coverage));
    if (!isnan(model->coverage))
        table_plot_extend_title(table, item.message);
}

static void explain_shortfall(const mgre_model *model, double reached, mgre_error *text)
{
    char error[NUMBER_SIZE];
    number_format_digits(error, reached, 2);
    error_append(text, reached < 1 ? "the relative error may reach "
                                   : "some figure is only bounded, or left empty");
    if (reached < 1)
        error_append(text, "%s", error);
    if (model->outgrown_nodes)
        error_append(text, ", since the decision diagram of the parts outgrew %zu nodes",
                     model->outgrown_nodes);
    if (model->states_needed == 0)
        return;
    number_format_digits(error, model->states_needed, 1);
    if (isfinite(model->states_needed))
        error_append(text, ". The tolerance seems to need about %s states", error);
    error_append(text, ". A --tolerance that is given is pursued up to --max-states and "
                       "--max-memory, and 'mgre simulate' needs no states");
}

mgre_status model_fall_short(mgre_model *model, double reached, mgre_error *err)
{
    model->shortfall = fmax(model->shortfall, reached);
    if (!model->tolerance_given)
        return MGRE_OK;
    error_set(err, "--tolerance %s cannot be met: ", NUMBER(model->settings.tolerance));
    explain_shortfall(model, reached, err);
    return MGRE_EACCURACY;
}

struct cell cell_if_known(struct cell cell)
{
    bool is_unknown =
        cell.kind != CELL_PROBABILITY && isfinite(cell.error) && 2 * cell.error > fabs(cell.value);
    return is_unknown ? cell_empty() : cell;
}

static mgre_status complete(mgre_model *model, mgre_table **table, mgre_error *err)
{
    mgre_table *result = *table;
    *table = NULL;
    if (model->notes_lost) {
        model->notes_lost = false;
        mgre_table_free(result);
        return NO_MEMORY(err);
    }
    if (model->estimated && !table_is_estimate(result))
        table_note(result, "the error of these figures is an estimate, not a proven bound");
    if (model->shortfall > 0) {
        mgre_error text = {"fewer digits than usual are printed: "};
        explain_shortfall(model, model->shortfall, &text);
        table_note(result, "%s", text.message);
    }
    table_error_kind(result, model->estimated);
    model_annotate(model, result);
    return table_finish(result, table, err);
}

mgre_status model_leave_with(mgre_model *model, mgre_status status, mgre_table **table,
                             mgre_error *err)
{
    if (status == MGRE_OK && model->depth == 1)
        status = complete(model, table, err);
    return model_leave(model, status);
}

mgre_status model_check_same_unit(const mgre_model *a, const mgre_model *b, mgre_error *err)
{
    if (!a->unit || !b->unit || a->unit == b->unit)
        return MGRE_OK;
    return FAIL(err, MGRE_EARGUMENT, "one model is in %s and another in %s; give them one unit",
                a->unit->plural, b->unit->plural);
}
