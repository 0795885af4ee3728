/* The tables of propagation, containment and damage, as Shin and Lin (1988) define them. */
#include "propagate/results.h"
#include "report/plot/plot.h"
#include "text/number.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

enum {
    LABEL_SIZE = 160
};

/* The cell or the column that starts each row of --all. */
static void add_source(const struct spread_results *results, const struct spread_answer *answer)
{
    if (is_from_all(results))
        table_add(results->table, cell_text(module_name(results, answer->source)));
}

static void add_source_column(const struct spread_results *results, enum plot_role role)
{
    if (is_from_all(results))
        table_column_as(results->table, "from", role);
}

static void add_columns(mgre_table *table, const char *const *names, size_t count)
{
    for (size_t c = 0; c < count; c++)
        table_column(table, names[c]);
}

static void start_plot(const struct spread_results *results, enum plot_kind kind,
                       const char *subject, const char *x_label, const char *y_label)
{
    char title[LABEL_SIZE];
    const struct spread_question *question = &results->question;
    bool has_target = question->options->to && results->answers > 0;
    snprintf(title, sizeof title, "%s from %s%.40s%s%.40s", subject,
             is_from_all(results) ? "each module" : "module ",
             is_from_all(results) ? "" : module_name(results, question->source),
             has_target ? " to " : "",
             has_target ? module_name(results, results->answer->target) : "");
    const struct unit *unit = question->graph->scale.unit;
    mgre_error label = {""};
    error_set(&label, "%s", y_label);
    if (unit && strncmp(y_label, "mean", strlen("mean")) == 0)
        error_append(&label, " (%s)", unit->plural);
    table_plot(results->table, kind, title, x_label, label.message);
}

static void add_chance_columns(const struct spread_results *results, const char *name)
{
    table_column(results->table, name);
    table_column(results->table, "error");
    table_plot_column(results->table, name, PLOT_Y);
    if (results->runs)
        add_columns(results->table, (const char *const[]){"low", "high"}, 2);
    if (results->is_mixed)
        table_column(results->table, "method");
}

/* For a chance, or an end of its interval. */
static struct cell chance_cell(const struct spread_answer *answer, struct spread_chance chance,
                               double value)
{
    return cell_probability(value,
                            answer->runs ? interval_grain(chance.likely, value) : chance.error);
}

static void add_chance(const struct spread_results *results, const struct spread_answer *answer,
                       struct spread_chance chance)
{
    table_add(results->table, chance_cell(answer, chance, chance.value));
    table_add(results->table, cell_error(chance.error));
    if (results->runs) {
        table_add(results->table, chance_cell(answer, chance, chance.likely.low));
        table_add(results->table, chance_cell(answer, chance, chance.likely.high));
    }
    if (results->is_mixed)
        table_add(results->table, cell_text(spread_method_names[answer->method]));
}

static void add_mean(mgre_table *table, mgre_estimate mean)
{
    table_summary(table, "mean", cell_estimate(mean.value, mean.error));
    table_summary(table, "mean_error", cell_error(mean.error));
}

static bool is_one_pair(const struct spread_results *results)
{
    return results->question.options->to && !is_from_all(results);
}

/* A bar for each target, or with --all for each source; or else a marker for each pair. */
static void add_pair_columns(const struct spread_results *results, const char *subject,
                             const char *label)
{
    start_plot(results, PLOT_LINES, subject, "module where the error starts", label);
    add_source_column(results, PLOT_X);
    table_column_as(results->table, "to",
                    !is_from_all(results)           ? PLOT_X
                    : results->question.options->to ? PLOT_UNUSED
                                                    : PLOT_GROUP);
}

static void fill_means(const struct spread_results *results)
{
    mgre_table *table = results->table;
    if (is_one_pair(results))
        add_mean(table, results->answer->mean);
    add_pair_columns(results, "Propagation", "mean propagation time");
    table_column_as(table, "mean", PLOT_Y);
    add_columns(table, (const char *const[]){"error", "method"}, 2);
    for (const struct spread_answer *a = results->answer; a < results->answer + results->answers;
         a++) {
        add_source(results, a);
        table_add(table, cell_text(module_name(results, a->target)));
        table_add(table, cell_estimate(a->mean.value, a->mean.error));
        table_add(table, cell_error(a->mean.error));
        table_add(table, cell_text(spread_method_names[a->method]));
    }
}

/* The answers from the source of `first` end here. */
static const struct spread_answer *source_end(const struct spread_results *results,
                                              const struct spread_answer *first)
{
    const struct spread_answer *end = first;
    while (end < results->answer + results->answers && end->source == first->source)
        end++;
    return end;
}

static void fill_distributions(const struct spread_results *results)
{
    const struct spread_question *question = &results->question;
    const struct spread_answer *end = results->answer + results->answers;
    mgre_table *table = results->table;
    if (is_one_pair(results))
        add_mean(table, results->answer->mean);
    for (const struct spread_answer *a = results->answer;
         a < end && !question->options->to && !is_from_all(results); a++)
        table_summary_in(table, "mean", module_name(results, a->target),
                         cell_estimate(a->mean.value, a->mean.error));
    start_plot(results, PLOT_LINES, "Propagation", NULL, "probability of contamination");
    add_source_column(results, PLOT_GROUP);
    table_column_as(table, "time", PLOT_X);
    table_column_as(table, "to", question->options->to ? PLOT_UNUSED : PLOT_GROUP);
    add_chance_columns(results, "probability");
    table_plot_column(table, "low", PLOT_LOW);
    table_plot_column(table, "high", PLOT_HIGH);
    table_plot_label(table, "low", "95% interval");
    for (const struct spread_answer *first = results->answer, *next; first < end; first = next) {
        next = source_end(results, first);
        for (size_t k = 0; k < question->count; k++) {
            for (const struct spread_answer *a = first; a < next; a++) {
                add_source(results, a);
                table_add(table, cell_number(question->times[k]));
                table_add(table, cell_text(module_name(results, a->target)));
                add_chance(results, a, a->at[k]);
            }
        }
    }
}

mgre_status mgre_graph_propagate(const mgre_graph *graph, const mgre_propagate_options *options,
                                 const double *times, size_t count, mgre_table **table,
                                 mgre_error *err)
{
    struct spread_question question = {graph, options, .times = times, .count = count};
    return results_tabulate(question, false, count ? fill_distributions : fill_means, table, err);
}

/* Error containment, EC: no edge out of the source has carried the error yet. */
static struct cell containment_at(const struct spread_question *question, uint32_t source, double t)
{
    const struct digraph *edges = &question->graph->edges;
    double chance = 1;
    double rounding = 0;
    for (uint32_t a = edges->out[source]; a < edges->out[source + 1]; a++) {
        const struct delay *delay = &question->graph->delay[edges->arc[a].label];
        if (edges->arc[a].to == source)
            continue;
        chance *= delay_above(delay, t);
        rounding += delay_below(delay, t) > 0 ? delay_rounding(delay) : 0;
    }
    return cell_probability(chance, chance * rounding);
}

static void fill_containment_means(const struct spread_results *results)
{
    mgre_table *table = results->table;
    start_plot(results, PLOT_BARS, "Spread", NULL, "mean time until all modules are contaminated");
    add_source_column(results, PLOT_X);
    table_column_as(table, "mean", PLOT_Y);
    table_column(table, "error");
    for (const struct spread_answer *a = results->answer; a < results->answer + results->answers;
         a++) {
        add_source(results, a);
        table_add(table, cell_estimate(a->mean.value, a->mean.error));
        table_add(table, cell_error(a->mean.error));
    }
}

static void fill_containment(const struct spread_results *results)
{
    const struct spread_question *question = &results->question;
    mgre_table *table = results->table;
    if (!is_from_all(results))
        add_mean(table, results->answer->mean);
    else if (question->count == 0)
        fill_containment_means(results);
    if (question->count == 0)
        return;
    start_plot(results, PLOT_LINES, "Spread", NULL, "probability");
    add_source_column(results, PLOT_GROUP);
    table_column_as(table, "time", PLOT_X);
    table_column_as(table, "containment", PLOT_Y);
    add_chance_columns(results, "all_contaminated");
    for (const struct spread_answer *a = results->answer; a < results->answer + results->answers;
         a++) {
        for (size_t k = 0; k < question->count; k++) {
            add_source(results, a);
            table_add(table, cell_number(question->times[k]));
            table_add(table, containment_at(question, a->source, question->times[k]));
            add_chance(results, a, a->at[k]);
        }
    }
}

mgre_status mgre_graph_containment(const mgre_graph *graph, const mgre_propagate_options *options,
                                   const double *times, size_t count, mgre_table **table,
                                   mgre_error *err)
{
    struct spread_question question = {graph, options, .times = times, .count = count};
    return results_tabulate(question, true, fill_containment, table, err);
}

/* The areas are H(Tj - Ti) and H(T - Ti) - H(Tj - Ti), where H is the integral of G. */
static void add_damage(const struct spread_results *results, const struct spread_answer *answer)
{
    double span = results->question.times[1];
    struct spread_chance before = answer->at[0];
    struct spread_chance since = answer->at[1];
    add_source(results, answer);
    table_add(results->table, cell_text(module_name(results, answer->target)));
    add_chance(results, answer,
               (struct spread_chance){
                   since.value / span, since.error / span,
                   (struct interval){since.likely.low / span, since.likely.high / span}});

    double untested = span - results->question.times[0];
    double clean = fmax(untested, span - before.value);
    double given = untested > 0 ? since.value / clean : 0;
    double error = since.error + given * before.error;
    error = untested > 0 ? fmin(1, error / fmax(untested, clean - before.error)) : 0;
    table_add(results->table, cell_probability(given, error));
    table_add(results->table, cell_error(error));
}

static void fill_damage(const struct spread_results *results)
{
    add_pair_columns(results, "Damage", "probability of damage since the last test");
    add_chance_columns(results, "damage");
    add_columns(results->table, (const char *const[]){"conditional", "conditional_error"}, 2);
    for (size_t i = 0; i < results->answers; i++)
        add_damage(results, &results->answer[i]);
}

mgre_status mgre_graph_damage(const mgre_graph *graph, const mgre_propagate_options *options,
                              double source_tested, double module_tested, double found,
                              mgre_table **table, mgre_error *err)
{
    if (!(source_tested < found && module_tested <= found && isfinite(found - source_tested)))
        return FAIL(err, MGRE_EARGUMENT,
                    "--damage: the error is found at %s, which must come after the tests at %s "
                    "and %s",
                    NUMBER(found), NUMBER(source_tested), NUMBER(module_tested));
    double times[] = {fmax(0, module_tested - source_tested), found - source_tested};
    struct spread_question question = {graph, options, .times = times, .count = 2,
                                       .wants_areas = true};
    return results_tabulate(question, false, fill_damage, table, err);
}
