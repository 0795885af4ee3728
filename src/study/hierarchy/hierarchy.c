#include "study/hierarchy/hierarchy.h"
#include "base/memory.h"

#include "report/plot/plot.h"
#include "study/span.h"
#include "text/number.h"

#include <stdlib.h>

mgre_status hierarchy_solve(struct hierarchy *hierarchy, bool exact, mgre_error *err)
{
    return exact && hierarchy->count > 1 ? hierarchy_by_hazards(hierarchy, err)
                                         : hierarchy_by_means(hierarchy, err);
}

mgre_table *hierarchy_table(bool exact)
{
    mgre_table *table = table_new();
    table_summary(table, "method", cell_text(exact ? "exact" : "report"));
    table_note(table, "%s",
               exact ? "exact: each cell has the hazard rate of the level below; leave out --exact "
                       "for the report's 1/MTTF approximation, often 3 to 5 times lower"
                     : "the report's way: each cell fails at 1/MTTF of the level below; --exact "
                       "drops that approximation, and is often 3 to 5 times higher");
    return table;
}

/* As in "rr:4,dr:16". */
static void name_levels(const struct hierarchy *h, mgre_error *name)
{
    name->message[0] = '\0';
    for (size_t j = 0; j < h->count; j++)
        error_append(name, "%s%s:%s", j ? "," : "", h->levels[j].label ? h->levels[j].label : "",
                     NUMBER(h->levels[j].size));
}

static mgre_status tabulate(const struct hierarchy *h, bool exact, mgre_table **result,
                            mgre_error *err)
{
    mgre_error name;
    name_levels(h, &name);
    mgre_table *table = hierarchy_table(exact);
    table_summary(table, "levels", cell_text(name.message));
    table_summary(table, "mttf", cell_estimate(h->mttf.value, h->mttf.error));
    if (isinf(h->mttf.error))
        table_note(table, "the MTTF is only a lower bound: a pruned level declares no 'life'");
    table_column(table, "time");
    table_column(table, "reliability");
    error_append(&name, exact ? ", exact" : ", 1/MTTF approximation");
    table_plot(table, PLOT_LINES, name.message, NULL, NULL);
    table_plot_column(table, "time", PLOT_X);
    table_plot_column(table, "reliability", PLOT_Y);
    for (size_t t = 0; t < h->time_count; t++) {
        table_add(table, cell_number(h->times[t]));
        table_add(table, cell_probability(h->reliability[t].value, h->reliability[t].error));
    }
    table_error_kind(table, exact); /* the integrator estimates its error */
    return table_finish(table, result, err);
}

static mgre_status solve_one(struct hierarchy *h, const mgre_hierarchy_options *options,
                             mgre_table **table, mgre_error *err)
{
    double span[SPAN_TIMES];
    const double *times = options->times;
    size_t count = options->time_count;
    if (options->choose_times && count == 0) {
        TRY(hierarchy_solve(h, options->exact, err));
        times = span;
        count = span_times(h->mttf.value, span);
    }
    struct hierarchy timed = {h->levels, h->count, times, count,
                              .reliability = memory_array(count, sizeof(mgre_estimate))};
    if (!timed.reliability)
        return NO_MEMORY(err);
    mgre_status status = hierarchy_solve(&timed, options->exact, err);
    if (status == MGRE_OK)
        status = tabulate(&timed, options->exact, table, err);
    memory_free(timed.reliability);
    return status;
}

mgre_status mgre_hierarchy_solve(const mgre_level *levels, size_t count,
                                 const mgre_hierarchy_options *options, mgre_table **table,
                                 mgre_error *err)
{
    mgre_hierarchy_options how = options ? *options : (mgre_hierarchy_options){0};
    if (count == 0)
        return FAIL(err, MGRE_EARGUMENT, "a hierarchy needs at least one level");
    TRY(check_times(how.times, how.time_count, err));
    struct hierarchy h = {0};
    levels_enter(levels, count);
    mgre_status status = hierarchy_open(&h, levels, count, how.cell, err);
    for (size_t j = 0; status == MGRE_OK && j < count; j++)
        h.levels[j].model->settings = levels[j].model->settings; /* with threads and progress */
    if (status == MGRE_OK)
        status = solve_one(&h, &how, table, err);
    hierarchy_release(&h);
    return levels_leave(levels, count, status, table, err);
}
