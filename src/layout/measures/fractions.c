/* The fractions Fv of the Markov model of a multipipeline. With g(s, f) the share of the patterns
 * of f faults that leave at least s pipelines, the next fault costs one of exactly s with the
 * chance
 *
 *     (g(s, f) - g(s, f + 1)) / (g(s, f) - g(s + 1, f)).
 *
 * If the shares are simulated, this is the moves out of the state over the visits to it. */
#include "layout/measures/solution.h"

#include "report/plot/plot.h"

#include <math.h>

static void add_fraction(const struct signature *signature, uint32_t level, size_t f,
                         mgre_table *table)
{
    double share = signature->share[level * signature->length + f];
    struct probability now = signature_reaches(signature, level, f);
    struct probability then = signature_reaches(signature, level, f + 1);
    double drop = signature_drop(now, then);
    double fraction = fmin(1, drop / share);
    double error = 3 * signature->rounding * fmin(now.p, then.q) / share;
    if (f + 1 == signature->length || (then.p == 0 && now.p == share)) {
        fraction = 1;
        error = 0;
    }
    struct interval range = {fraction, fraction};
    double visits = round(share * signature->runs);
    if (visits > 0) {
        double moves = round(drop * signature->runs);
        fraction = moves / visits;
        range = interval_proportion(moves, visits);
        error = interval_grain(range, fraction);
    }
    table_add(table, cell_count(level));
    table_add(table, cell_count(f));
    table_add(table, cell_estimate(fraction, error));
    if (signature->runs > 0) {
        table_add(table, cell_estimate(range.low, interval_grain(range, range.low)));
        table_add(table, cell_estimate(range.high, interval_grain(range, range.high)));
        table_add(table, cell_count(visits));
    }
}

static void add_columns(const struct layout_solution *s, mgre_table *table)
{
    table_column(table, s->layout->graded);
    table_column(table, "faults");
    table_column(table, "fraction");
    if (s->signature.runs > 0) {
        table_column(table, "low");
        table_column(table, "high");
        table_column(table, "visits");
    }
    table_plot(table, PLOT_LINES, s->layout->title, NULL, NULL);
    table_plot_column(table, "faults", PLOT_X);
    table_plot_column(table, "fraction", PLOT_Y);
    table_plot_column(table, s->layout->graded, PLOT_GROUP);
    table_plot_label(table, "fraction", "share of next faults that cost a pipeline");
}

static mgre_status tabulate(struct layout_solution *s, const mgre_layout_options *options,
                            mgre_table **result, mgre_error *err)
{
    if (options && (options->count > 0 || has_repair(options) || options->survival))
        return FAIL(
            err, MGRE_EARGUMENT,
            "--fractions do not depend on time, yield or repair, and cannot go with --survival");
    if (options && options->method == MGRE_METHOD_BOUNDS)
        return FAIL(err, MGRE_EARGUMENT, "--fractions cannot go with --method bounds");
    TRY(solution_prepare(s, options, true, err));
    mgre_estimate life;
    struct interval life_range;
    TRY(solution_mttf(s, NULL, &life, &life_range, err));
    const struct signature *signature = &s->signature;
    mgre_table *table = table_new();
    add_columns(s, table);
    size_t states = 0;
    for (uint32_t level = signature->top; level >= signature->need; level--)
        for (size_t f = 0; f < signature->length; f++)
            if (signature->share[level * signature->length + f] > LEAST_SHARE) {
                add_fraction(signature, level, f, table);
                states++;
            }
    solution_describe(s, life, life_range, table);
    table_summary(table, "states", cell_count(states));
    return solution_finish(s, table, result, err);
}

mgre_status layout_fractions(const struct layout *layout, const mgre_layout_options *options,
                             const mgre_settings *settings, mgre_table **table, mgre_error *err)
{
    struct layout_solution solution = {.layout = layout, .settings = settings};
    mgre_status status = tabulate(&solution, options, table, err);
    solution_release(&solution);
    return status;
}
