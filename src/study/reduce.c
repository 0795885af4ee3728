/* Reduction by zeta. Each run of consecutive unlikely states becomes one state that only fails.
 *
 * From a run on, the hazard lies between the least and the greatest failure rate of the states
 * that can be reached, so those two rates bound R. The report takes them over the run alone. */
#include "base/settings.h"
#include "chain/builder.h"
#include "model/model.h"
#include "report/plot/plot.h"
#include "solve/linear/lifetime.h"
#include "solve/linear/linear.h"
#include "study/span.h"
#include "text/number.h"

#include <mgre/study.h>

#include <stdlib.h>

enum {
    AFFORDABLE_EDGES = 2000000 /* of a whole chain, about a second; a larger one is pruned */
};

enum side {
    LOWER,
    UPPER,
    SIDES
};

struct ranked {
    double rate;
    uint32_t state;
};

struct reduction {
    mgre_model *model;
    mgre_reduce_options options;
    const struct chain *original; /* until solve_exactly */
    bool was_pruned;
    struct lifetime beyond; /* tells what lies past the cut of a pruned original */
    struct generator g;

    bool *unlikely;
    uint32_t *lump; /* each state's number in the reduced chain */
    uint32_t lumps;
    double *extreme[SIDES]; /* the failure rate that stands for each state */

    struct chain *chain[SIDES];
    mgre_estimate mttf[SIDES];
    mgre_point *points[SIDES];
    double span[SPAN_TIMES];
    char title[TITLE_SIZE];

    /* Of the model itself; `exact` is NULL if it cannot be solved, for this reason. */
    mgre_point *exact;
    mgre_estimate exact_mttf;
    mgre_error reason;
    struct pool pool;
};

static double failure_rate(const struct generator *g, uint32_t state)
{
    return g->fail[state] + g->cut[state];
}

static mgre_status choose_original(struct reduction *r, mgre_error *err)
{
    mgre_model *model = r->model;
    TRY(model_doubt(model, TOPIC_RELIABILITY, err));
    bool may_prune = model_is_net(model) && !model->settings.no_prune;
    mgre_status status = model_small_chain(
        model, DOWN_IS_FAILURE, may_prune ? AFFORDABLE_EDGES : SIZE_MAX, &r->original, err);
    if (may_prune && status == MGRE_OK && !r->original)
        status = model_first_chain(model, DOWN_IS_FAILURE, &r->original, err);
    TRY(status);
    r->was_pruned = r->original->cut;
    chain_title(r->original, r->title);
    if (r->was_pruned)
        TRY(lifetime_of(r->original, &model->settings, &r->beyond, err));
    return generator_build(r->original, DOWN_IS_FAILURE, NULL, 0, &r->g, err);
}

static mgre_status find_runs(struct reduction *r, mgre_error *err)
{
    const struct generator *g = &r->g;
    double *time = POOL_NEW(&r->pool, double, g->states);
    r->unlikely = POOL_NEW(&r->pool, bool, g->states);
    r->lump = POOL_NEW(&r->pool, uint32_t, g->states);
    for (int side = 0; side < SIDES; side++)
        r->extreme[side] = POOL_NEW(&r->pool, double, g->states);
    if (r->pool.failed)
        return NO_MEMORY(err);
    double error;
    if (g->states)
        TRY(linear_occupancy(g, NULL, &r->model->settings, time, &error, err));
    for (uint32_t i = 0; i < g->states; i++) {
        r->unlikely[i] = time[i] <= r->options.zeta;
        r->lumps += !(i > 0 && r->unlikely[i] && r->unlikely[i - 1]);
        r->lump[i] = r->lumps - 1;
        r->extreme[LOWER][i] = r->extreme[UPPER][i] = failure_rate(g, i);
    }
    return MGRE_OK;
}

static int by_rate(const void *a, const void *b)
{
    double first = ((const struct ranked *)a)->rate;
    double second = ((const struct ranked *)b)->rate;
    return (first > second) - (first < second);
}

/* The most extreme rate goes to all that reach its state, the next to those that are left, and
 * so on. That also serves for a chain with cycles. */
static mgre_status spread_extremes(struct reduction *r, mgre_error *err)
{
    const struct generator *g = &r->g;
    struct adjacency reversed;
    struct ranked *ranks = POOL_NEW(&r->pool, struct ranked, g->states);
    uint32_t *queue = POOL_NEW(&r->pool, uint32_t, g->states);
    bool *seen[SIDES] = {POOL_NEW(&r->pool, bool, g->states), POOL_NEW(&r->pool, bool, g->states)};
    if (!adjacency_transpose(&g->edges, &r->pool, &reversed))
        return NO_MEMORY(err);
    for (uint32_t i = 0; i < g->states; i++)
        ranks[i] = (struct ranked){failure_rate(g, i), i};
    qsort(ranks, g->states, sizeof *ranks, by_rate);
    for (int side = 0; side < SIDES; side++)
        for (uint32_t k = 0; k < g->states; k++) {
            struct ranked rank = ranks[side == UPPER ? k : g->states - 1 - k];
            if (seen[side][rank.state])
                continue;
            queue[0] = rank.state;
            for (uint32_t found = adjacency_search(&reversed, queue, 1, seen[side], NULL);
                 found-- > 0;)
                r->extreme[side][queue[found]] = rank.rate;
        }
    return MGRE_OK;
}

static mgre_status add_edges(const struct reduction *r, enum side side, struct builder *builder,
                             mgre_error *err)
{
    const struct generator *g = &r->g;
    for (uint32_t i = 0; i < g->states; i++) {
        double rate = r->unlikely[i] ? r->extreme[side][i] : failure_rate(g, i);
        for (; i + 1 < g->states && r->lump[i + 1] == r->lump[i]; i++)
            rate = (side == LOWER ? fmax : fmin)(rate, r->extreme[side][i + 1]);
        TRY(builder_add(builder, r->lump[i], FAILURE_STATE, (struct rate){rate, 0}, err));
        for (size_t e = g->edges.row[i]; !r->unlikely[i] && e < g->edges.row[i + 1]; e++)
            TRY(builder_add(builder, r->lump[i], r->lump[g->edges.target[e]],
                            (struct rate){adjacency_rate(&g->edges, e), 0}, err));
    }
    return MGRE_OK;
}

static bool copy_initial(const struct reduction *r, struct chain *chain)
{
    chain->initially_failed = r->g.initially_failed;
    chain->initial = memory_array(r->lumps, sizeof *chain->initial);
    for (uint32_t i = 0; chain->initial && i < r->g.states; i++)
        chain->initial[r->lump[i]] += generator_initial(&r->g, i);
    return chain->initial;
}

/* The cut counts as failure, so the upper side adds all that may lie beyond it. */
static mgre_status build_side(struct reduction *r, enum side side, mgre_error *err)
{
    struct builder builder = {.settings = &r->model->settings};
    mgre_status status = add_edges(r, side, &builder, err);
    if (status == MGRE_OK)
        status = builder_finish(&builder, r->lumps, &r->chain[side], err);
    builder_release(&builder);
    TRY(status);
    if (!copy_initial(r, r->chain[side]))
        return NO_MEMORY(err);
    TRY(chain_order(r->chain[side], 0, err));
    struct lifetime lifetime;
    TRY(lifetime_of(r->chain[side], &r->model->settings, &lifetime, err));
    r->mttf[side] = (mgre_estimate){lifetime.mttf + (side == UPPER ? r->beyond.cut_life : 0),
                                    lifetime.rounding};
    return MGRE_OK;
}

static mgre_status solve_side(struct reduction *r, enum side side, mgre_error *err)
{
    struct transient problem = {.chain = r->chain[side],
                                .times = r->options.times,
                                .count = r->options.time_count,
                                .points = POOL_NEW(&r->pool, mgre_point, r->options.time_count)};
    r->points[side] = problem.points;
    if (!problem.points)
        return NO_MEMORY(err);
    return transient_solve(&problem, &r->model->settings, err);
}

/* A limit that stops this leaves the bounds as they are. */
static mgre_status solve_exactly(struct reduction *r, mgre_error *err)
{
    mgre_point *points = POOL_NEW(&r->pool, mgre_point, r->options.time_count);
    if (!points)
        return NO_MEMORY(err);
    mgre_status status = mgre_model_mttf(r->model, &r->exact_mttf, &r->reason);
    if (status == MGRE_OK)
        status = mgre_model_reliability(r->model, r->options.times, r->options.time_count, points,
                                        &r->reason);
    r->exact = status == MGRE_OK ? points : NULL;
    if (status == MGRE_OK || status == MGRE_ELIMIT || status == MGRE_EACCURACY)
        return MGRE_OK;
    return FAIL(err, status, "%s", r->reason.message);
}

static void add_notes(const struct reduction *r, mgre_table *table)
{
    char chance[NUMBER_SIZE];
    number_format_digits(chance, r->beyond.cut_chance, 2);
    if (r->options.paper)
        table_note(table, "these are the report's curves, which are not always bounds; leave out "
                          "--paper for true ones");
    if (!r->exact)
        table_note(table, "the exact figures are left out: %s", r->reason.message);
    if (r->was_pruned)
        table_note(table,
                   "the chain was pruned first: the states left out have the chance %s, and "
                   "count as failed in the lower curve and working in the upper",
                   chance);
    if (isinf(r->mttf[UPPER].value) && isfinite(r->mttf[LOWER].value))
        table_note(table, "the upper MTTF is infinite, since some unlikely state cannot fail in "
                          "one step; a smaller --zeta may help");
}

static mgre_status tabulate(const struct reduction *r, mgre_table **result, mgre_error *err)
{
    mgre_table *table = table_new();
    table_summary(table, "method", cell_text(r->options.paper ? "paper" : "bounds"));
    table_summary(table, "states", cell_count(r->lumps));
    table_summary(table, "original_states", cell_count(r->g.states));
    table_summary(table, "mttf_lower", cell_estimate(r->mttf[LOWER].value, r->mttf[LOWER].error));
    table_summary(table, "mttf_upper", cell_estimate(r->mttf[UPPER].value, r->mttf[UPPER].error));
    table_summary(table, "mttf",
                  r->exact ? cell_estimate(r->exact_mttf.value, r->exact_mttf.error)
                           : cell_empty());
    add_notes(r, table);
    table_plot(table, PLOT_LINES, r->title, NULL, "reliability");
    mgre_error zeta;
    error_set(&zeta, "reduced at \xce\xb6 = %s", NUMBER(r->options.zeta));
    table_plot_extend_title(table, zeta.message);
    table_column_as(table, "time", PLOT_X);
    table_column_as(table, "lower", PLOT_Y);
    table_column_as(table, "upper", PLOT_Y);
    table_column_as(table, "exact", r->exact ? PLOT_Y : PLOT_UNUSED);
    table_plot_label(table, "lower", r->options.paper ? "lower curve" : "lower bound");
    table_plot_label(table, "upper", r->options.paper ? "upper curve" : "upper bound");
    for (size_t t = 0; t < r->options.time_count; t++) {
        mgre_point lower = r->points[LOWER][t];
        mgre_point upper = r->points[UPPER][t];
        table_add(table, cell_number(r->options.times[t]));
        table_add(table, cell_probability(lower.reliability, lower.error));
        table_add(table,
                  cell_probability(fmin(upper.reliability + r->beyond.cut_chance, 1), upper.error));
        table_add(table, r->exact ? cell_probability(r->exact[t].reliability, r->exact[t].error)
                                  : cell_empty());
    }
    return table_finish(table, result, err);
}

static mgre_status reduce(struct reduction *r, mgre_table **table, mgre_error *err)
{
    mgre_reduce_options *options = &r->options;
    if (!(options->zeta >= 0))
        return FAIL(err, MGRE_EARGUMENT, "--zeta is a mean time, and cannot be %s",
                    NUMBER(options->zeta));
    TRY(check_times(options->times, options->time_count, err));
    TRY(choose_original(r, err));
    TRY(find_runs(r, err));
    if (!options->paper)
        TRY(spread_extremes(r, err));
    TRY(build_side(r, LOWER, err));
    TRY(build_side(r, UPPER, err));
    if (options->choose_times && options->time_count == 0) {
        options->times = r->span;
        options->time_count = span_times(r->mttf[LOWER].value, r->span);
    }
    TRY(solve_side(r, LOWER, err));
    TRY(solve_side(r, UPPER, err));
    TRY(solve_exactly(r, err));
    return tabulate(r, table, err);
}

mgre_status mgre_model_reduce(mgre_model *model, const mgre_reduce_options *options,
                              mgre_table **table, mgre_error *err)
{
    struct reduction r = {.model = model, .options = *options};
    mgre_status status = MODEL_RESULT(model, reduce(&r, table, err), table, err);
    chain_free(r.chain[LOWER]);
    chain_free(r.chain[UPPER]);
    generator_release(&r.g);
    pool_release(&r.pool);
    return status;
}
