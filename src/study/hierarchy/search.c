/* The search through every way to build an array of one size from smaller ones. */
#include "base/jobs.h"
#include "base/memory.h"
#include "report/plot/plot.h"
#include "study/hierarchy/hierarchy.h"
#include "text/number.h"

#include <stdlib.h>
#include <string.h>

enum {
    DEEPEST_SEARCH = 64,
    LARGEST_SIDE = 1000000000
};

struct candidate {
    char *name;
    mgre_estimate mttf, reliability, unreliability; /* the last two if there is a time */
    size_t number;
    mgre_status status; /* with a failure, `name` is its message */
};

struct search {
    const mgre_level *schemes;
    size_t scheme_count, side, depth;
    mgre_hierarchy_options options;

    size_t *sizes; /* `depth` for each way to split the side */
    size_t splits, capacity;
    size_t choices; /* of schemes, for one split */
    struct candidate *candidates;
};

static mgre_status add_split(struct search *s, const size_t *sizes, mgre_error *err)
{
    size_t limit = s->schemes[0].model->settings.max_list;
    if (s->choices > limit / (s->splits + 1))
        return FAIL(err, MGRE_ELIMIT,
                    "the search has more than %zu hierarchies, the limit of --max-list", limit);
    if (!RESERVE(s->sizes, s->capacity, (s->splits + 1) * s->depth))
        return NO_MEMORY(err);
    memcpy(s->sizes + s->splits++ * s->depth, sizes, s->depth * sizeof *sizes);
    return MGRE_OK;
}

/* Every way to share `side` among the levels from `level` on. */
static mgre_status split(struct search *s, size_t side, size_t level, size_t *sizes,
                         mgre_error *err)
{
    sizes[level] = side;
    if (level + 1 == s->depth)
        return add_split(s, sizes, err);
    for (size_t factor = 1; factor * factor <= side; factor++) {
        if (side % factor != 0)
            continue;
        sizes[level] = factor;
        TRY(split(s, side / factor, level + 1, sizes, err));
        sizes[level] = side / factor;
        if (factor * factor < side)
            TRY(split(s, factor, level + 1, sizes, err));
    }
    return MGRE_OK;
}

static mgre_status try_candidate(void *context, unsigned worker, size_t job, mgre_error *err)
{
    (void)worker;
    const struct search *s = context;
    mgre_level levels[DEEPEST_SEARCH];
    mgre_error name = {""};
    for (size_t j = 0, choice = job % s->choices; j < s->depth; j++, choice /= s->scheme_count) {
        levels[j] = s->schemes[choice % s->scheme_count];
        levels[j].size = s->sizes[job / s->choices * s->depth + j];
        error_append(&name, "%s%s:%zu", j ? "," : "", levels[j].label, levels[j].size);
    }
    struct candidate *c = &s->candidates[job];
    struct hierarchy h = {.times = s->options.times,
                          .time_count = s->options.time_count,
                          .reliability = &c->reliability,
                          .unreliability = &c->unreliability};
    mgre_status status = hierarchy_open(&h, levels, s->depth, s->options.cell, err);
    if (status == MGRE_OK)
        status = hierarchy_solve(&h, s->options.exact, err);
    hierarchy_release(&h);
    if (status == MGRE_ENOMEM || status == MGRE_EARGUMENT)
        return status;
    if (status != MGRE_OK)
        error_append(&name, " is left out: %s", err->message);
    *c = (struct candidate){
        memory_string(name.message), h.mttf, c->reliability, c->unreliability, job, status};
    return c->name ? MGRE_OK : NO_MEMORY(err);
}

static int best_first(const void *a, const void *b)
{
    const struct candidate *x = a;
    const struct candidate *y = b;
    double nearer_one = fmax(x->unreliability.value, y->unreliability.value) < 0.5
                            ? y->unreliability.value - x->unreliability.value
                            : x->reliability.value - y->reliability.value;
    if (nearer_one != 0)
        return nearer_one < 0 ? 1 : -1;
    if (x->mttf.value != y->mttf.value)
        return x->mttf.value < y->mttf.value ? 1 : -1;
    return (x->number > y->number) - (x->number < y->number);
}

static void add_columns(const struct search *s, mgre_table *table)
{
    bool by_time = s->options.time_count > 0;
    mgre_error title;
    error_set(&title, "Hierarchies of side %zu and depth %zu, %s", s->side, s->depth,
              s->options.exact ? "exact" : "1/MTTF approximation");
    table_column_as(table, "levels", PLOT_X);
    table_column_as(table, "mttf", by_time ? PLOT_UNUSED : PLOT_Y);
    if (by_time) {
        error_append(&title, ", at time %s", NUMBER(*s->options.times));
        table_column(table, "time");
        table_column_as(table, "reliability", PLOT_Y);
        table_column_as(table, "unreliability", PLOT_COMPLEMENT);
    }
    table_plot(table, PLOT_BARS, title.message, NULL, by_time ? NULL : "MTTF");
}

static mgre_status rank(struct search *s, size_t count, mgre_table **result, mgre_error *err)
{
    qsort(s->candidates, count, sizeof *s->candidates, best_first);
    size_t solved = 0;
    mgre_table *table = hierarchy_table(s->options.exact);
    add_columns(s, table);
    for (const struct candidate *c = s->candidates; c < s->candidates + count; c++) {
        if (c->status != MGRE_OK) {
            table_note(table, "%s", c->name);
            continue;
        }
        table_add(table, cell_text(c->name));
        table_add(table, cell_estimate(c->mttf.value, c->mttf.error));
        if (s->options.time_count) {
            table_add(table, cell_number(*s->options.times));
            hierarchy_add_chances(table, c->reliability, c->unreliability);
        }
        solved++;
    }
    if (solved) {
        table_error_kind(table, s->options.exact); /* the integrator estimates its error */
        return table_finish(table, result, err);
    }
    mgre_table_free(table);
    return FAIL(err, s->candidates[0].status, "no hierarchy can be solved; %s",
                s->candidates[0].name);
}

static mgre_status search(struct search *s, size_t side, mgre_table **table, mgre_error *err)
{
    for (size_t i = 0; i < s->scheme_count; i++)
        if (!model_is_net(s->schemes[i].model))
            return FAIL(err, MGRE_EARGUMENT, "'%s' is a chain, whose size cannot vary",
                        s->schemes[i].label);
    for (size_t j = 0; j < s->depth; j++)
        s->choices =
            s->choices < SIZE_MAX / s->scheme_count ? s->choices * s->scheme_count : SIZE_MAX;
    size_t sizes[DEEPEST_SEARCH];
    TRY(split(s, side, 0, sizes, err));
    struct jobs jobs = {s->splits * s->choices, "searching", s, try_candidate, NULL};
    s->candidates = memory_array(jobs.count, sizeof *s->candidates);
    if (!s->candidates)
        return NO_MEMORY(err);
    TRY(jobs_run(&jobs, &s->schemes[0].model->settings, err));
    return rank(s, jobs.count, table, err);
}

mgre_status mgre_hierarchy_search(const mgre_level *schemes, size_t count, size_t side,
                                  size_t depth, const mgre_hierarchy_options *options,
                                  mgre_table **table, mgre_error *err)
{
    struct search s = {
        .schemes = schemes, .scheme_count = count, .side = side, .depth = depth, .choices = 1};
    if (options)
        s.options = *options;
    if (count == 0 || side < 1 || side > LARGEST_SIDE || depth < 1 || depth > DEEPEST_SEARCH)
        return FAIL(err, MGRE_EARGUMENT,
                    "a search needs a scheme, a side from 1 to %d and a depth from 1 to %d",
                    LARGEST_SIDE, DEEPEST_SEARCH);
    if (s.options.time_count > 1)
        return FAIL(err, MGRE_EARGUMENT,
                    "a search ranks by the reliability at one time, but --times has %zu",
                    s.options.time_count);
    TRY(check_times(s.options.times, s.options.time_count, err));
    levels_enter(schemes, count);
    mgre_status status = search(&s, side, table, err);
    for (size_t i = 0; s.candidates && i < s.splits * s.choices; i++)
        memory_free(s.candidates[i].name);
    memory_free(s.candidates);
    memory_free(s.sizes);
    return levels_leave(schemes, count, status, table, err);
}
