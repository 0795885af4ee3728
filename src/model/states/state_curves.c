/* The table of `mgre states --times`. */
#include "model/model.h"

#include "base/settings.h"
#include "model/timed/timed.h"
#include "report/plot/plot.h"

static bool can_fail(const struct chain *chain)
{
    bool found = chain->states == 0 || chain->initially_failed > 0;
    for (uint32_t i = 0; !found && chain->failure && i < chain->states; i++)
        found =
            chain->failure[i].fatal > 0 || (chain->failure[i].exposed > 0 && chain->coverage < 1);
    return found;
}

static void add_columns(const struct chain *chain, mgre_table *table)
{
    char title[TITLE_SIZE];
    table_plot(table, PLOT_LINES, chain_title(chain, title), NULL, NULL);
    table_column_as(table, "time", PLOT_X);
    table_column_as(table, "state", PLOT_GROUP);
    table_column_as(table, "probability", PLOT_Y);
    marking_columns(table, chain);
    /* The legend has room for one place. */
    for (size_t c = 3; table && chain->places.names.count > 1 && c < mgre_table_columns(table); c++)
        table_plot_column(table, mgre_table_column_name(table, c), PLOT_UNUSED);
}

static void add_failed(const mgre_model *model, const struct chain *chain, double time,
                       mgre_point point, mgre_table *table)
{
    const struct names *finals = &model->source.finals;
    table_add(table, cell_number(time));
    table_add(table, cell_text(finals->count == 1 ? finals->text[0] : "failed"));
    table_add(table, cell_probability(point.unreliability, point.error));
    for (uint32_t p = 0; chain->markings.keys.count && p < chain->places.names.count; p++)
        table_add(table, cell_empty());
    if (chain->down)
        table_add(table, cell_flag(true));
}

static void add_states(const struct chain *chain, double time, const mgre_estimate *chances,
                       mgre_table *table)
{
    for (uint32_t i = 0; i < chain->states; i++) {
        table_add(table, cell_number(time));
        table_add(table, state_cell(chain, i));
        table_add(table, cell_probability(chances[i].value, chances[i].error));
        marking_cells(table, chain, i);
    }
}

static mgre_status add_rows(mgre_model *model, const struct chain *chain, const double *times,
                            size_t count, mgre_estimate *chances, mgre_table *table,
                            mgre_error *err)
{
    bool fails = can_fail(chain);
    mgre_settings settings = model->settings;
    settings.progress = count > 1 ? NULL : settings.progress;
    for (const double *time = times; time < times + count; time++) {
        mgre_point point;
        struct transient problem = {chain,
                                    DOWN_GOES_ON,
                                    .times = time,
                                    .count = 1,
                                    .points = fails ? &point : NULL,
                                    .distribution = chances};
        TRY(transient_solve(&problem, &settings, err));
        model->estimated |= problem.estimated;
        add_states(chain, *time, chances, table);
        if (fails)
            add_failed(model, chain, *time, point, table);
        settings_progress(&model->settings, "solving", (double)(time - times), (double)count);
    }
    if (chain->cut)
        table_note(table, "the chain is pruned, so these figures are lower bounds");
    return MGRE_OK;
}

static mgre_status tabulate_timed(mgre_model *model, const double *times, size_t count,
                                  mgre_table **result, mgre_error *err)
{
    struct timed_states found;
    TRY(timed_states(model, times, count, &found, err));
    const struct chain *chain = found.chain;
    mgre_table *table = table_new();
    add_columns(chain, table);
    for (size_t t = 0; t < count; t++) {
        const mgre_estimate *row = found.chances + t * (chain->states + 1);
        mgre_estimate failed = row[chain->states];
        add_states(chain, times[t], row, table);
        if (found.can_fail)
            add_failed(model, chain, times[t],
                       (mgre_point){1 - failed.value, failed.value, failed.error}, table);
    }
    memory_free(found.chances);
    return table_finish(table, result, err);
}

static mgre_status tabulate(mgre_model *model, const double *times, size_t count,
                            mgre_table **result, mgre_error *err)
{
    const struct chain *chain;
    TRY(check_times(times, count, err));
    TRY(model_doubt(model, TOPIC_ANY, err));
    if (model_is_timed(model) && count > 0)
        return tabulate_timed(model, times, count, result, err);
    TRY(model_whole_chain(model, &chain, err));
    double cells = (double)count * chain->states * (chain->places.names.count + 4);
    TRY(settings_check_memory(&model->settings, cells * sizeof(struct cell), "the list of states",
                              err));
    mgre_estimate *chances = memory_array(chain->states, sizeof *chances);
    mgre_table *table = table_new();
    add_columns(chain, table);
    mgre_status status =
        chances ? add_rows(model, chain, times, count, chances, table, err) : NO_MEMORY(err);
    memory_free(chances);
    if (status == MGRE_OK)
        return table_finish(table, result, err);
    mgre_table_free(table);
    return status;
}

mgre_status mgre_model_state_curves(mgre_model *model, const double *times, size_t count,
                                    mgre_table **table, mgre_error *err)
{
    return MODEL_RESULT(model, tabulate(model, times, count, table, err), table, err);
}
