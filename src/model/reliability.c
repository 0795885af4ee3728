/* Reliability over time, and the table of `mgre solve`. */
#include "model/measures.h"

#include "model/lumped.h"
#include "model/split/split.h"
#include "model/timed/sawtooth.h"
#include "model/timed/timed.h"
#include "model/trees/order.h"
#include "model/truncated/truncated.h"
#include "report/plot/plot.h"

struct refinement {
    mgre_model *model;
    enum down_role role;
};

static mgre_status refine(void *context, double threshold, double horizon,
                          const struct chain **chain, mgre_error *err)
{
    const struct refinement *r = context;
    return model_chain(r->model, r->role, threshold, horizon, chain, err);
}

static mgre_status solve_chain(mgre_model *model, void *question, mgre_error *err)
{
    struct transient *problem = question;
    TRY(model_first_chain(model, problem->role, &problem->chain, err));
    struct refinement refinement = {model, problem->role};
    problem->refine = model_is_net(model) ? refine : NULL;
    problem->context = &refinement;
    problem->life = model_pruning_of(model, problem->chain).life;
    TRY(transient_solve(problem, &model->settings, err));
    problem->context = NULL;
    if (problem->shortfall > 0 && !model_is_only_pruned(model))
        return MGRE_ELIMIT; /* truncation may do better */
    model->estimated |= problem->estimated;
    if (problem->shortfall > 0) {
        model->states_needed = INFINITY;
        TRY(model_fall_short(model, problem->shortfall, err));
    }
    if (!problem->met && model->tolerance_given)
        return FAIL(err, MGRE_EACCURACY,
                    "the tolerance cannot be met: too much was pruned from the chain; generate it "
                    "with a smaller --prune, or solve the net");
    return MGRE_OK;
}

mgre_status model_transient(mgre_model *model, struct transient *problem, mgre_error *err)
{
    TRY(check_times(problem->times, problem->count, err));
    TRY(model_doubt(model, TOPIC_ANY, err));
    bool done;
    TRY(split_transient(model, problem, &done, err));
    if (done)
        return MGRE_OK;
    if (model_is_timed(model))
        return timed_transient(model, problem, err);
    bool names_states = problem->start || problem->distribution;
    for (size_t j = 0; j < problem->measure_count; j++)
        names_states |= problem->measures[j].kind == MEASURE_VECTOR;
    mgre_model *lumped = NULL;
    if (!names_states)
        TRY(lumped_begin(model, &lumped, err));
    if (lumped)
        return lumped_end(model, model_transient(lumped, problem, err));
    return truncated_transient(model, problem, solve_chain, err);
}

mgre_status mgre_model_reliability(mgre_model *model, const double *times, size_t count,
                                   mgre_point *points, mgre_error *err)
{
    struct transient problem = {.times = times, .count = count, .points = points};
    model_enter(model);
    mgre_status status = model_doubt(model, TOPIC_RELIABILITY, err);
    return model_leave(model, status == MGRE_OK ? model_transient(model, &problem, err) : status);
}

/* The MTTF beside a curve. */
struct aside {
    mgre_status status;
    mgre_error reason;
    mgre_estimate mttf;
    bool estimated;
};

/* No curve depends on the MTTF, so that is given little time, and has its own kind of error. */
static mgre_status find_aside(mgre_model *model, struct aside *aside, mgre_error *err)
{
    bool estimated = model->estimated;
    model->estimated = false;
    model->diligence = DILIGENCE_LEAST;
    aside->status = model_mttf(model, &aside->mttf, &(const struct chain *){NULL}, &aside->reason);
    model->diligence = DILIGENCE_FULL;
    aside->estimated = model->estimated;
    model->estimated = estimated;
    if (aside->status == MGRE_OK || aside->status == MGRE_EACCURACY || aside->status == MGRE_ELIMIT)
        return MGRE_OK;
    return FAIL(err, aside->status, "%s", aside->reason.message);
}

static void add_summary(const mgre_model *model, const struct aside *aside, mgre_table *table)
{
    table_summary(table, "states", cell_count(model->largest.states));
    table_summary(table, "transitions", cell_count(model->largest.transitions));
    table_summary(table, "pruned", cell_flag(model->largest.pruned));
    if (!aside)
        return;
    bool is_known = aside->status == MGRE_OK;
    table_summary(table, "mttf",
                  is_known ? cell_estimate(aside->mttf.value, aside->mttf.error) : cell_empty());
    table_summary(table, "mttf_error", is_known ? cell_error(aside->mttf.error) : cell_empty());
    if (!is_known)
        table_note(table, "the MTTF is left out: %s", aside->reason.message);
    else if (aside->estimated)
        table_summary(table, "mttf_error_kind", cell_text("estimate"));
    if (is_known)
        model_note_mttf(model, aside->mttf, table);
}

/* `ends` is NULL, or as order_find_unreliability gives it. */
static void add_rows(const struct curves *curves, const mgre_estimate *ends, bool is_timed,
                     mgre_table *table)
{
    char title[TITLE_SIZE];
    table_column(table, "time");
    table_column(table, "reliability");
    table_column(table, "unreliability");
    table_column(table, "error");
    table_plot(table, PLOT_LINES, chain_title(curves->chain, title), NULL, NULL);
    table_plot_column(table, "time", PLOT_X);
    table_plot_column(table, "reliability", PLOT_Y);
    table_plot_column(table, "unreliability", PLOT_COMPLEMENT);
    for (size_t j = 0; j < curves->wanted_count; j++) {
        table_column(table, curves->wanted[j].title);
        table_plot_column(table, curves->wanted[j].title, PLOT_APART);
    }
    if (ends) {
        table_column(table, "unreliability_min");
        table_column(table, "unreliability_max");
    }
    for (size_t j = 0; curves->fall_short && j < curves->wanted_count; j++) {
        mgre_error name;
        error_set(&name, "%s_error", curves->wanted[j].title);
        table_column(table, name.message);
    }
    bool gaps = false;
    for (size_t t = 0; t < curves->count; t++) {
        mgre_point point = curves->points[t];
        table_add(table, cell_number(curves->times[t]));
        table_add(table, cell_probability(point.reliability, point.error));
        table_add(table, cell_probability(point.unreliability, point.error));
        table_add(table, cell_error(point.error));
        for (size_t j = 0; j < curves->wanted_count; j++) {
            struct cell cell = curves_cell(curves, j, t);
            gaps |= cell.kind == CELL_EMPTY;
            table_add(table, cell);
        }
        for (size_t i = t; ends && i < 2 * curves->count; i += curves->count)
            table_add(table, cell_probability(ends[i].value, ends[i].error));
        for (size_t j = 0; curves->fall_short && j < curves->wanted_count; j++) {
            struct cell cell = curves_cell(curves, j, t);
            table_add(table, cell.kind == CELL_EMPTY ? cell : cell_error(cell.error));
        }
    }
    if (gaps && !curves->fall_short)
        table_note(table, "a measure is left empty where it would divide by a probability that is "
                          "too small to be known");
    if (!curves->met)
        table_note(table, "%s for the usual tolerance: see 'error'",
                   is_timed ? "the net's timing is too intricate" : "the chain is pruned too far");
}

static mgre_status solve(mgre_model *model, struct curves *curves, const char *measures,
                         bool with_mttf, mgre_table **result, mgre_error *err)
{
    TRY(check_times(curves->times, curves->count, err));
    model->largest = (struct chain_size){0};
    TRY(curves_choose(curves, model, measures, err));
    struct aside aside;
    TRY(curves_solve(curves, model, err));
    if (with_mttf)
        TRY(find_aside(model, &aside, err));
    mgre_table *table = table_new();
    add_summary(model, with_mttf ? &aside : NULL, table);
    mgre_estimate *ends = NULL;
    mgre_status status = with_mttf ? order_add_mttf(model, false, table, err) : MGRE_OK;
    if (status == MGRE_OK)
        status = order_find_unreliability(model, curves->times, curves->count, table, &ends, err);
    add_rows(curves, ends, model_is_timed(model), table);
    memory_free(ends);
    if (status == MGRE_OK)
        status = sawtooth_add(model, curves, measures, table, err);
    if (status != MGRE_OK) {
        mgre_table_free(table);
        return status;
    }
    return table_finish(table, result, err);
}

static mgre_status solve_table(mgre_model *model, struct curves curves, const char *measures,
                               bool with_mttf, mgre_table **table, mgre_error *err)
{
    mgre_status status =
        MODEL_RESULT(model, solve(model, &curves, measures, with_mttf, table, err), table, err);
    pool_release(&curves.pool);
    return status;
}

mgre_status mgre_model_solve(mgre_model *model, const double *times, size_t count,
                             const char *measures, mgre_table **table, mgre_error *err)
{
    return solve_table(model, (struct curves){.times = times, .count = count}, measures, true,
                       table, err);
}

mgre_status mgre_model_curves(mgre_model *model, const double *times, size_t count,
                              const char *measures, mgre_table **table, mgre_error *err)
{
    return solve_table(model, (struct curves){.times = times, .count = count}, measures, false,
                       table, err);
}
