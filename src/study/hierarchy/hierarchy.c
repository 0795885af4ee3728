/* The table of one hierarchy, or of several side by side. */
#include "study/hierarchy/hierarchy.h"

#include "base/memory.h"
#include "report/plot/plot.h"
#include "study/span.h"
#include "text/number.h"

struct comparison {
    struct hierarchy *each;
    size_t count;
    mgre_hierarchy_options options;
    double span[SPAN_TIMES];
    struct pool pool;
};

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

void hierarchy_add_chances(mgre_table *table, mgre_estimate reliability,
                           mgre_estimate unreliability)
{
    table_add(table, cell_probability(reliability.value, reliability.error));
    table_add(table, cell_probability(unreliability.value, unreliability.error));
}

/* As in "rr:4,dr:16". */
static void name_levels(const struct hierarchy *h, mgre_error *name)
{
    name->message[0] = '\0';
    for (size_t j = 0; j < h->count; j++)
        error_append(name, "%s%s:%s", j ? "," : "", h->levels[j].label ? h->levels[j].label : "",
                     NUMBER(h->levels[j].size));
}

static void add_columns(const struct comparison *c, mgre_table *table)
{
    mgre_error title = {"Hierarchies"};
    bool has_times = c->options.time_count > 0;
    if (c->count == 1) {
        name_levels(c->each, &title);
        table_summary(table, "levels", cell_text(title.message));
        table_summary(table, "mttf", cell_estimate(c->each->mttf.value, c->each->mttf.error));
    } else {
        table_column_as(table, "levels", has_times ? PLOT_GROUP : PLOT_X);
        table_column_as(table, "mttf", has_times ? PLOT_UNUSED : PLOT_Y);
    }
    bool has_curves = has_times || c->count == 1;
    error_append(&title, c->options.exact ? ", exact" : ", 1/MTTF approximation");
    table_plot(table, has_curves ? PLOT_LINES : PLOT_BARS, title.message, NULL,
               has_curves ? NULL : "MTTF");
    if (!has_curves)
        return;
    table_column_as(table, "time", PLOT_X);
    table_column_as(table, "reliability", PLOT_Y);
    table_column_as(table, "unreliability", PLOT_COMPLEMENT);
}

static void add_rows(const struct comparison *c, const struct hierarchy *h, mgre_table *table)
{
    mgre_error name;
    name_levels(h, &name);
    for (size_t t = 0; t == 0 || t < h->time_count; t++) {
        if (c->count > 1) {
            table_add(table, cell_text(name.message));
            table_add(table, cell_estimate(h->mttf.value, h->mttf.error));
        }
        if (t < h->time_count) {
            table_add(table, cell_number(h->times[t]));
            hierarchy_add_chances(table, h->reliability[t], h->unreliability[t]);
        }
    }
    if (isinf(h->mttf.error))
        table_note(table, "the MTTF of %s is only a lower bound: a pruned level declares no 'life'",
                   name.message);
}

static mgre_status solve_each(struct comparison *c, mgre_error *err)
{
    for (struct hierarchy *h = c->each; h < c->each + c->count; h++) {
        h->times = c->options.times;
        h->time_count = c->options.time_count;
        h->reliability = POOL_NEW(&c->pool, mgre_estimate, h->time_count);
        h->unreliability = POOL_NEW(&c->pool, mgre_estimate, h->time_count);
        if (c->pool.failed)
            return NO_MEMORY(err);
        TRY(hierarchy_solve(h, c->options.exact, err));
    }
    return MGRE_OK;
}

/* They span the longest life that is finite. */
static mgre_status choose_times(struct comparison *c, mgre_error *err)
{
    TRY(solve_each(c, err));
    double longest = 0;
    for (const struct hierarchy *h = c->each; h < c->each + c->count; h++)
        longest = isfinite(h->mttf.value) ? fmax(longest, h->mttf.value) : longest;
    c->options.times = c->span;
    c->options.time_count = span_times(longest, c->span);
    return MGRE_OK;
}

static mgre_status compare(struct comparison *c, const mgre_level *levels, const size_t *depths,
                           mgre_table **result, mgre_error *err)
{
    const mgre_model *first = levels->model;
    for (size_t i = 0; i < c->count; levels += depths[i++]) {
        struct hierarchy *h = &c->each[i];
        TRY(hierarchy_open(h, levels, depths[i],
                           depths[i] > 1 || c->count == 1 ? c->options.cell : NULL, err));
        for (size_t j = 0; j < h->count; j++) {
            TRY(model_check_same_unit(first, levels[j].model, err));
            first = first->unit ? first : levels[j].model;
            h->levels[j].model->settings =
                levels[j].model->settings; /* with threads and progress */
        }
    }
    if (c->options.choose_times && c->options.time_count == 0)
        TRY(choose_times(c, err));
    TRY(solve_each(c, err));
    mgre_table *table = hierarchy_table(c->options.exact);
    add_columns(c, table);
    for (size_t i = 0; i < c->count; i++)
        add_rows(c, &c->each[i], table);
    table_error_kind(table, c->options.exact); /* the integrator estimates its error */
    return table_finish(table, result, err);
}

mgre_status mgre_hierarchy_compare(const mgre_level *levels, const size_t *depths, size_t count,
                                   const mgre_hierarchy_options *options, mgre_table **table,
                                   mgre_error *err)
{
    struct comparison c = {.count = count};
    if (options)
        c.options = *options;
    size_t total = 0;
    for (size_t i = 0; i == 0 || i < count; total += depths[i++])
        if (count == 0 || depths[i] == 0)
            return FAIL(err, MGRE_EARGUMENT, "a hierarchy needs at least one level");
    TRY(check_times(c.options.times, c.options.time_count, err));
    levels_enter(levels, total);
    c.each = POOL_NEW(&c.pool, struct hierarchy, count);
    mgre_status status = c.each ? compare(&c, levels, depths, table, err) : NO_MEMORY(err);
    for (size_t i = 0; c.each && i < count; i++)
        hierarchy_release(&c.each[i]);
    pool_release(&c.pool);
    return levels_leave(levels, total, status, table, err);
}

mgre_status mgre_hierarchy_solve(const mgre_level *levels, size_t count,
                                 const mgre_hierarchy_options *options, mgre_table **table,
                                 mgre_error *err)
{
    return mgre_hierarchy_compare(levels, &count, 1, options, table, err);
}
