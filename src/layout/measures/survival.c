/* The table of the signature itself: the chance C^f s(f) of surviving f faults.
 * A simulated s(f) gets the interval of Clopper and Pearson. */
#include "layout/measures/solution.h"

#include "base/settings.h"
#include "math/distributions.h"
#include "report/plot/plot.h"

#include <math.h>

#define APPROXIMATION_ERROR 1e-9 /* relative: the rounding of a product over thousands of rows */

static struct probability survival(const struct layout_solution *s, size_t faults,
                                   struct probability *covered)
{
    double coverage = s->options.coverage;
    *covered =
        probability_all((struct probability){coverage, complement(coverage)}, (double)faults);
    return probability_and(*covered, s->signature.stratum[faults].up);
}

static void add_columns(const struct layout_solution *s, mgre_table *table)
{
    table_plot(table, PLOT_LINES, s->layout->title, NULL, "probability of survival");
    table_column_as(table, "faults", PLOT_X);
    table_column_as(table, "survival", PLOT_Y);
    table_column_as(table, "low", s->signature.runs > 0 ? PLOT_LOW : PLOT_UNUSED);
    table_column_as(table, "high", s->signature.runs > 0 ? PLOT_HIGH : PLOT_UNUSED);
    table_column(table, "failure");
    table_plot_label(table, "low", "95% interval");
    if (!s->layout->approximate_survival)
        return;
    table_column_as(table, "approximation", PLOT_Y);
    table_plot_label(table, "survival", "actual");
    table_plot_label(table, "approximation", "published formula");
}

static void add_row(const struct layout_solution *s, size_t faults, mgre_table *table)
{
    struct probability covered;
    struct probability up = survival(s, faults, &covered);
    double rounding = s->signature.rounding + (double)(faults + 4) * UNIT_ROUNDOFF;
    double error = fmin(up.p, up.q) * rounding + (faults > 0 ? s->layout->neglected : 0);
    struct interval range = {up.p, up.p};
    double runs = s->signature.runs;
    if (runs > 0 && faults > 0) {
        range = interval_proportion(round(runs * s->signature.stratum[faults].up.p), runs);
        range = (struct interval){range.low * covered.p, range.high * covered.p};
        error = fmax(interval_grain(range, up.p), UNIT_ROUNDOFF * (up.p > 0));
    }
    table_add(table, cell_count(faults));
    table_add(table, cell_probability(up.p, up.p == 0 && runs > 0 ? range.high : error));
    table_add(table, cell_probability(range.low, error));
    table_add(table, cell_probability(range.high, fmax(error, interval_grain(range, range.high))));
    table_add(table, cell_probability(up.q, up.q > up.p - range.low ? error : up.p - range.low));
    if (s->layout->approximate_survival) {
        double value = covered.p * s->layout->approximate_survival(s->layout->model, faults);
        table_add(table, cell_estimate(value, value * APPROXIMATION_ERROR));
    }
}

void solution_survival(const struct layout_solution *s, mgre_table *table)
{
    add_columns(s, table);
    size_t last = s->signature.length < s->layout->cells ? s->signature.length : s->layout->cells;
    for (size_t faults = 0; faults <= last; faults++) {
        add_row(s, faults, table);
        if (s->signature.stratum[faults].up.p < SMALLEST_PROMISED)
            break;
    }
}
