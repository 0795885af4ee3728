/* The tables of `steady`: the states in the long run, or one up period over time. */
#include "base/settings.h"
#include "model/steady/long_run.h"
#include "report/plot/plot.h"

#include <mgre/steady.h>

#include <math.h>

static mgre_table *begin_table(const struct long_run *run)
{
    const mgre_estimate *figure = run->figure;
    const struct names *rewards = &run->outline->rewards.names;
    mgre_table *table = table_new();
    for (enum steady_figure f = 0; f < STEADY_FIGURES; f++)
        table_summary(table, steady_names[f], long_run_cell(run, f));
    if (run->reward != NO_NAME)
        table_summary(table, "reward_name", cell_text(rewards->text[run->reward]));
    bool is_mostly_up = figure[STEADY_UNAVAILABILITY].value <= figure[STEADY_AVAILABILITY].value;
    table_summary(
        table, "error",
        cell_error(figure[is_mostly_up ? STEADY_UNAVAILABILITY : STEADY_AVAILABILITY].error));
    if (run->averages.classes > 1)
        table_note(table,
                   "the chain ends in one of %u closed classes; each counts by the chance of "
                   "entering it",
                   run->averages.classes);
    if (!is_zero(run->averages.failed))
        table_note(table, "the system may also fail for good, and that counts as time down");
    if (isnan(figure[STEADY_FREQUENCY].value))
        table_note(table, "the frequency is left out, since several parts go down at set times");
    if (isinf(figure[STEADY_MUT].error))
        table_note(table, "failures are too rare to be counted, so the means are lower bounds");
    return table;
}

static mgre_status list_states(const struct long_run *run, mgre_table **result, mgre_error *err)
{
    const struct chain *chain = run->averages.chain;
    double cells = (double)chain->states * (chain->places.names.count + 3);
    if (memory_check(cells * sizeof(struct cell), "the list of states", err) != MGRE_OK) {
        error_append(err, "\n--summary leaves the list out");
        return MGRE_ELIMIT;
    }
    char title[TITLE_SIZE];
    mgre_table *table = begin_table(run);
    state_columns(table, chain);
    table_column(table, "probability");
    table_plot(table, PLOT_LARGEST, chain_title(chain, title), NULL, "probability in the long run");
    table_plot_column(table, "state", PLOT_X);
    table_plot_column(table, "probability", PLOT_Y);
    for (uint32_t i = 0; i < chain->states; i++) {
        state_cells(table, chain, i);
        table_add(table, cell_probability(run->averages.probability[i].value,
                                          run->averages.probability[i].error));
    }
    if (!is_zero(run->averages.failed)) {
        table_add(table, cell_text("(failed)"));
        for (uint32_t p = 0; chain->markings.keys.count && p < chain->places.names.count; p++)
            table_add(table, cell_empty());
        if (chain->down)
            table_add(table, cell_flag(true));
        table_add(table, cell_probability(run->averages.failed.value, run->averages.failed.error));
    }
    return table_finish(table, result, err);
}

/* An up period starts in the distribution pi_N Q_NU / frequency, for the down states N and the up
 * states U. This also bounds its relative error. */
static mgre_status find_start(const struct long_run *run, double *start, double *relative,
                              mgre_error *err)
{
    mgre_estimate frequency = run->figure[STEADY_FREQUENCY];
    if (is_zero(frequency))
        return FAIL(err, MGRE_EARGUMENT,
                    "--times follows an up period, but in the long run this system never goes "
                    "down and comes back; 'mgre solve' follows it from the start");
    if (frequency.value < SMALLEST_PROMISED)
        return FAIL(err, MGRE_EACCURACY, "failures are too rare to tell where an up period starts");
    const struct chain *chain = run->averages.chain;
    for (uint32_t i = 0; i < chain->states; i++) {
        struct chain_row row = chain_row(chain, i);
        for (size_t e = 0; row.down && e < row.count; e++)
            if (!chain->down[row.target[e]])
                start[row.target[e]] += run->averages.probability[i].value *
                                        rate_at(row_rate(&row, e), chain->coverage) /
                                        frequency.value;
    }
    *relative = 2 * frequency.error / frequency.value;
    return MGRE_OK;
}

static mgre_table *life_cycle_table(const struct long_run *run, const struct transient *problem,
                                    double relative)
{
    char title[TITLE_SIZE];
    mgre_table *table = begin_table(run);
    table_column(table, "time");
    table_column(table, "reliability");
    if (problem->measure_count)
        table_column(table, "reward");
    table_column(table, "unreliability");
    table_plot(table, PLOT_LINES, chain_title(run->averages.chain, title), "time since coming up",
               NULL);
    table_plot_column(table, "time", PLOT_X);
    table_plot_column(table, "reliability", PLOT_Y);
    table_plot_column(table, "unreliability", PLOT_COMPLEMENT);
    if (problem->measure_count)
        table_plot_column(table, "reward", PLOT_APART);
    for (size_t t = 0; t < problem->count; t++) {
        mgre_point point = problem->points[t];
        double error = point.error + relative * fmin(point.reliability, point.unreliability);
        table_add(table, cell_number(problem->times[t]));
        table_add(table, cell_probability(point.reliability, error));
        if (problem->measure_count) {
            mgre_estimate reward = problem->measures->result[t];
            table_add(table,
                      cell_estimate(reward.value, reward.error + relative * fabs(reward.value)));
        }
        table_add(table, cell_probability(point.unreliability, error));
    }
    return table;
}

static mgre_status follow_life_cycle(struct long_run *run, const double *times, size_t count,
                                     mgre_model *model, mgre_table **result, mgre_error *err)
{
    double relative;
    double *start = POOL_NEW(&run->averages.pool, double, run->averages.chain->states);
    TRY(start ? find_start(run, start, &relative, err) : NO_MEMORY(err));
    struct measure reward = {.kind = MEASURE_REWARD,
                             .column = run->reward,
                             .result = POOL_NEW(&run->averages.pool, mgre_estimate, count)};
    struct transient problem = {.chain = run->averages.chain,
                                .role = DOWN_IS_FAILURE,
                                .start = start,
                                .times = times,
                                .count = count,
                                .points = POOL_NEW(&run->averages.pool, mgre_point, count),
                                .measures = &reward,
                                .measure_count = run->reward != NO_NAME};
    if (run->averages.pool.failed)
        return NO_MEMORY(err);
    TRY(transient_solve(&problem, &model->settings, err));
    model->estimated |= problem.estimated;
    return table_finish(life_cycle_table(run, &problem, relative), result, err);
}

static mgre_status tabulate(struct long_run *run, mgre_model *model, mgre_steady_options options,
                            mgre_table **table, mgre_error *err)
{
    if (options.count && options.summary_only)
        return FAIL(err, MGRE_EARGUMENT, "--times asks for rows, and --summary leaves them out");
    TRY(check_times(options.times, options.count, err));
    run->averages.listing = options.count          ? WITH_STATES
                            : options.summary_only ? WITHOUT_STATES
                                                   : WITH_FEW_STATES;
    TRY(long_run_solve(run, model, options.reward, err));
    if (options.count)
        return follow_life_cycle(run, options.times, options.count, model, table, err);
    if (run->averages.chain)
        return list_states(run, table, err);
    mgre_table *summary = begin_table(run);
    if (!options.summary_only)
        table_note(summary, "the list of states is left out, since they were not all generated; "
                            "--no-prune generates them");
    return table_finish(summary, table, err);
}

mgre_status mgre_model_steady(mgre_model *model, const mgre_steady_options *options,
                              mgre_table **table, mgre_error *err)
{
    struct long_run run = {0};
    mgre_steady_options how = options ? *options : (mgre_steady_options){0};
    mgre_status status = MODEL_RESULT(model, tabulate(&run, model, how, table, err), table, err);
    pool_release(&run.averages.pool);
    return status;
}
