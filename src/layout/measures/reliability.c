/* The table of reliability, for any layout. */
#include "layout/measures/solution.h"

#include "base/settings.h"
#include "report/plot/plot.h"
#include "text/number.h"

#include <math.h>

#define BELOW_ONE (1 - UNIT_ROUNDOFF) /* a lower bound must not be rounded up to certainty */

static const char *const repair_names[] = {NULL, "printed", "conditional", "exact"};

struct results {
    struct layout_solution solution;
    struct pool pool;
    struct probability *cell;
    struct layout_point *main; /* of bounds, the best lower one */
    struct layout_point *lower[MOST_BOUNDS], *upper;
    mgre_estimate life;
    struct interval life_range;
    struct layout_availability
        availability[COUNT_OF(repair_names)]; /* those without arrays were not solved */
};

static mgre_status evaluate(struct results *r, const struct closed_form *formula,
                            struct layout_point **points, mgre_error *err)
{
    size_t count = r->solution.options.count;
    *points = POOL_NEW(&r->pool, struct layout_point, count);
    if (!*points)
        return NO_MEMORY(err);
    return solution_evaluate(&r->solution, formula, r->cell, count, *points, err);
}

static mgre_status find_bounds(struct results *r, mgre_error *err)
{
    const struct layout_solution *s = &r->solution;
    mgre_estimate life;
    struct interval range;
    TRY(evaluate(r, &s->layout->upper, &r->upper, err));
    TRY(solution_mttf(s, &s->layout->upper, &life, &range, err));
    r->life_range.high = range.high;
    TRY(evaluate(r, &s->layout->lower[0], &r->main, err));
    for (size_t b = 0; b < MOST_BOUNDS && s->layout->lower[b].up; b++) {
        TRY(evaluate(r, &s->layout->lower[b], &r->lower[b], err));
        for (size_t i = 0; i < s->options.count; i++)
            r->main[i].up = probability_max(r->main[i].up, r->lower[b][i].up);
        TRY(solution_mttf(s, &s->layout->lower[b], &life, &range, err));
        r->life.value = r->life_range.low = fmax(r->life.value, range.low);
    }
    return MGRE_OK;
}

static mgre_status find_results(struct results *r, mgre_error *err)
{
    const struct layout_solution *s = &r->solution;
    const mgre_layout_options *o = &s->options;
    r->cell = POOL_NEW(&r->pool, struct probability, o->count);
    if (!r->cell)
        return NO_MEMORY(err);
    for (size_t i = 0; i < o->count; i++)
        r->cell[i] = solution_cell(s, i);
    if (o->method == MGRE_METHOD_BOUNDS)
        return find_bounds(r, err);
    TRY(evaluate(r, NULL, &r->main, err));
    for (mgre_repair_model m = MGRE_REPAIR_PRINTED; has_repair(o) && m <= MGRE_REPAIR_EXACT; m++)
        if (m == o->repair_model ||
            (m != MGRE_REPAIR_EXACT && o->repair > 0 && o->method == MGRE_METHOD_EXACT))
            TRY(solution_availability(s, m, &r->pool, &r->availability[m], err));
    return solution_mttf(s, NULL, &r->life, &r->life_range, err);
}

static struct cell chance_cell(mgre_estimate chance)
{
    return cell_probability(chance.value, chance.error);
}

static void add_summary(const struct results *r, mgre_table *table)
{
    const mgre_layout_options *o = &r->solution.options;
    solution_describe(&r->solution, r->life, r->life_range, table);
    if (!has_repair(o))
        return;
    const struct layout_availability *availability = &r->availability[o->repair_model];
    table_error_kind(table, availability->estimated);
    table_summary(table, "repair_model", cell_text(repair_names[o->repair_model]));
    table_summary(table, "availability", chance_cell(availability->steady_up));
    table_summary(table, "unavailability", chance_cell(availability->steady_down));
    table_note(table,
               "an availability without a time is that of the long run; reliability and mttf "
               "are without repair");
    if (o->repair_model != MGRE_REPAIR_EXACT)
        table_note(table, "the %s chain of repair is an approximation",
                   repair_names[o->repair_model]);
}

static void name_in_title(mgre_table *table, const char *name, double value, bool differs)
{
    mgre_error item;
    error_set(&item, "%s = %s", name, NUMBER(value));
    if (differs)
        table_plot_extend_title(table, item.message);
}

void layout_extend_title(mgre_table *table, const mgre_layout_options *o)
{
    name_in_title(table, "failure rate", o->lambda, o->lambda > 0 && o->lambda != 1);
    name_in_title(table, "coverage", o->coverage, o->has_coverage && o->coverage != 1);
    name_in_title(table, "repair rate", o->repair, o->repair > 0);
    name_in_title(table, "restore rate", o->restore, o->restore > 0);
}

static void add_columns(const struct results *r, mgre_table *table)
{
    const struct layout *layout = r->solution.layout;
    const mgre_layout_options *o = &r->solution.options;
    bool band = o->method != MGRE_METHOD_EXACT;
    table_plot(table, PLOT_LINES, layout->title, o->yields ? "yield of a cell" : NULL, NULL);
    table_column_as(table, o->yields ? "yield" : "time", PLOT_X);
    table_column_as(table, "reliability", PLOT_Y);
    table_column_as(table, "low", band ? PLOT_LOW : PLOT_UNUSED);
    table_column_as(table, "high", band ? PLOT_HIGH : PLOT_UNUSED);
    table_plot_label(table, "low",
                     o->method == MGRE_METHOD_BOUNDS ? "between the bounds" : "95% interval");
    if (layout->graded) {
        table_column_as(table, layout->graded, PLOT_APART);
        table_plot_label(table, layout->graded, "expected pipelines");
    }
    table_column_as(table, "unreliability", PLOT_COMPLEMENT);
    for (size_t b = 0; b < MOST_BOUNDS; b++)
        if (r->lower[b] && layout->lower[b].column)
            table_column_as(table, layout->lower[b].column, PLOT_Y);
    if (layout->approximation)
        table_column_as(table, layout->approximation_column, PLOT_Y);
    table_plot_label(table, "product", "product formula");
    if (has_repair(o)) {
        table_column_as(table, "availability", PLOT_APART);
        table_column(table, "unavailability");
    }
    for (mgre_repair_model m = MGRE_REPAIR_PRINTED; m < MGRE_REPAIR_EXACT; m++)
        if (r->availability[m].up)
            table_column(table, repair_names[m]);
}

/* At a yield of 0 or 1 nothing is rounded. Elsewhere a 0 stands for something too small. */
static double rounding(const struct results *r, size_t i, struct probability up)
{
    bool certain = r->cell[i].p == 0 || r->cell[i].q == 0;
    return solution_error(&r->solution, fmax(fmin(up.p, up.q), certain ? 0 : 1e-300));
}

static struct cell exact_cell(const struct results *r, size_t i, struct probability up)
{
    return cell_probability(up.p, rounding(r, i, up));
}

static struct cell simulated_cell(const struct results *r, size_t i, double chance)
{
    const struct layout_point *v = &r->main[i];
    double error = rounding(r, i, (struct probability){chance, v->up.q});
    return cell_probability(chance, error + interval_grain(v->range, chance));
}

/* The cells from `reliability` to `unreliability`. */
static void add_reliability(const struct results *r, size_t i, mgre_table *table)
{
    const struct layout_point *v = &r->main[i];
    struct cell value = exact_cell(r, i, v->up);
    struct cell low = value;
    struct cell high = value;
    double error = value.error;
    double level_error = v->level_error + solution_error(&r->solution, v->level);
    if (r->solution.options.method == MGRE_METHOD_SIMULATE) {
        value = simulated_cell(r, i, v->up.p);
        low = simulated_cell(r, i, fmin(v->range.low, v->up.p));
        high = simulated_cell(r, i, fmax(v->range.high, v->up.p));
        /* `unreliability` has no interval beside it. Lost in the noise, it reads as a bound. */
        double reach = v->up.p - low.value;
        error += v->up.q > reach ? interval_grain(v->range, v->up.q) : reach;
    } else if (r->upper) {
        high = exact_cell(r, i, r->upper[i].up);
        value = cell_estimate(fmin(v->up.p, v->up.q > 0 ? BELOW_ONE : 1), INFINITY);
        error = -INFINITY;
        level_error = INFINITY;
    }
    table_add(table, value);
    table_add(table, low);
    table_add(table, high);
    if (r->solution.layout->graded)
        table_add(table, cell_estimate(v->level, level_error));
    table_add(table, cell_probability(v->up.q, error));
}

static void add_row(const struct results *r, size_t i, mgre_table *table)
{
    const struct layout *layout = r->solution.layout;
    const mgre_layout_options *o = &r->solution.options;
    table_add(table, cell_number(o->points[i]));
    add_reliability(r, i, table);
    for (size_t b = 0; b < MOST_BOUNDS; b++)
        if (r->lower[b] && layout->lower[b].column)
            table_add(table, exact_cell(r, i, r->lower[b][i].up));
    if (layout->approximation) {
        double approximation = layout->approximation(layout->model, r->cell[i], o->coverage);
        table_add(table, cell_estimate(approximation, solution_error(&r->solution, approximation)));
    }
    if (has_repair(o)) {
        table_add(table, chance_cell(r->availability[o->repair_model].up[i]));
        table_add(table, chance_cell(r->availability[o->repair_model].down[i]));
    }
    for (mgre_repair_model m = MGRE_REPAIR_PRINTED; m < MGRE_REPAIR_EXACT; m++)
        if (r->availability[m].up)
            table_add(table, chance_cell(r->availability[m].up[i]));
}

static mgre_status tabulate(struct results *r, const mgre_layout_options *options,
                            mgre_table **result, mgre_error *err)
{
    TRY(solution_prepare(&r->solution, options, false, err));
    TRY(find_results(r, err));
    mgre_table *table = table_new();
    add_summary(r, table);
    if (r->solution.options.survival)
        solution_survival(&r->solution, table);
    if (r->solution.options.count > 0)
        add_columns(r, table);
    for (size_t i = 0; i < r->solution.options.count; i++)
        add_row(r, i, table);
    return solution_finish(&r->solution, table, result, err);
}

mgre_status layout_solve(const struct layout *layout, const mgre_layout_options *options,
                         const mgre_settings *settings, mgre_table **table, mgre_error *err)
{
    struct results results = {.solution = {.layout = layout, .settings = settings}};
    mgre_status status = tabulate(&results, options, table, err);
    solution_release(&results.solution);
    pool_release(&results.pool);
    return status;
}
