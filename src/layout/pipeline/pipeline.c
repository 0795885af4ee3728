/* Checking a multipipeline, and the two wirings that have closed forms. With N rows and M stages,
 * straight wiring has Binomial(N, p^M) pipelines, and a crossbar the least of M Binomial(N, p). */
#include "layout/pipeline/wiring.h"

#include "base/scope.h"

#include <stdio.h>
#include <string.h>

static const char *const wiring_names[] = {"ring", "straight", "crossbar", "offset"};

/* present[rows + d] tells whether the offset d is wired. With wrapping, d is the nearest to 0. */
static void mark_offset(const struct wiring *wiring, long offset, bool *present)
{
    long rows = (long)wiring->rows;
    if (wiring->wrap) {
        offset = (offset % rows + rows) % rows;
        offset -= 2 * offset > rows ? rows : 0;
    }
    if (offset > -rows && offset < rows)
        present[rows + offset] = true;
}

mgre_status wiring_make(const mgre_pipeline *given, struct pool *pool, struct wiring *wiring,
                        mgre_error *err)
{
    size_t rows = given->rows;
    bool has_offsets = given->wiring == MGRE_WIRING_OFFSETS;
    TRY(layout_check_grid(rows, given->stages, "--size", err));
    if ((unsigned)given->wiring > MGRE_WIRING_OFFSETS)
        return FAIL(err, MGRE_EARGUMENT, "there is no wiring %d", (int)given->wiring);
    if (has_offsets != (given->offset_count > 0) || (given->wrap && !has_offsets))
        return FAIL(err, MGRE_EARGUMENT, "give either --wiring, or --offsets and perhaps --wrap");
    if (given->need > rows)
        return FAIL(err, MGRE_EARGUMENT, "--need %zu is more than the %zu rows of the array",
                    given->need, rows);
    *wiring = (struct wiring){rows, given->stages, .wrap = given->wrap || !has_offsets};
    bool *present = POOL_NEW(pool, bool, 2 * rows);
    wiring->offset = POOL_NEW(pool, ptrdiff_t, 2 * rows);
    if (pool->failed)
        return NO_MEMORY(err);
    size_t counts[] = {2, 1, rows, given->offset_count};
    for (size_t i = 0; i < counts[given->wiring]; i++)
        mark_offset(wiring, has_offsets ? given->offsets[i] : (long)i, present);
    for (size_t distance = 0; distance < rows; distance++) {
        if (present[rows + distance])
            wiring->offset[wiring->offsets++] = (ptrdiff_t)distance;
        if (distance > 0 && present[rows - distance])
            wiring->offset[wiring->offsets++] = -(ptrdiff_t)distance;
    }
    return MGRE_OK;
}

/* Without a wiring if that is NULL, and without a need if that is 0. */
static void write_title(const mgre_pipeline *given, const char *wiring, size_t need, char *title,
                        size_t size)
{
    int length = snprintf(title, size, "%zux%zu multipipeline", given->rows, given->stages);
    if (wiring)
        length += snprintf(title + length, size - (size_t)length, ", %s wiring", wiring);
    if (need > 0)
        snprintf(title + length, size - (size_t)length, ", %zu needed", need);
}

void wiring_title(const mgre_pipeline *given, char *title, size_t size)
{
    write_title(given, wiring_names[given->wiring], given->need, title, size);
}

/* Keeping to fixed pipelines is exact for one link to a cell, and otherwise a lower bound. */

static struct probability fixed_up(const void *model, struct probability cell)
{
    const struct wiring *w = model;
    return probability_at_least(probability_all(cell, (double)w->stages), w->need, w->top);
}

static double fixed_level(const void *model, struct probability cell)
{
    const struct wiring *w = model;
    return w->top * probability_all(cell, (double)w->stages).p;
}

static size_t pipeline_cells(const void *model, size_t phase)
{
    const struct wiring *w = model;
    (void)phase;
    return w->stages;
}

/* In both automata key[0] is the number of pipelines lost. */
static uint32_t pipelines_left(const void *model, const uint64_t *key)
{
    const struct wiring *w = model;
    return w->top - (uint32_t)key[0];
}

static void fixed_step(const void *model, size_t phase, bool faulty, uint64_t *key)
{
    (void)model;
    (void)phase;
    key[0] += faulty;
}

static mgre_status fixed_build(const void *model, const struct transfer_limits *limits,
                               struct transfer *transfer, mgre_error *err)
{
    const struct wiring *w = model;
    struct transfer_automaton automaton = {.model = w,
                                           .words = 1,
                                           .phases = 1,
                                           .rounds = w->top,
                                           .idle = (w->rows - w->top) * w->stages,
                                           .top = w->top,
                                           .cells = pipeline_cells,
                                           .step = fixed_step,
                                           .level = pipelines_left};
    return transfer_build(&automaton, limits, transfer, err);
}

/* The weakest stage sets the pipelines of a crossbar, and bounds those of any other wiring. */

static struct probability every_stage_has(const struct wiring *w, uint32_t least,
                                          struct probability cell)
{
    return probability_all(probability_at_least(cell, least, (double)w->rows), (double)w->stages);
}

static struct probability crossbar_up(const void *model, struct probability cell)
{
    const struct wiring *w = model;
    return every_stage_has(w, w->need, cell);
}

static double crossbar_level(const void *model, struct probability cell)
{
    const struct wiring *w = model;
    double sum = 0;
    for (uint32_t fewer = 0; fewer < w->top; fewer++)
        sum += every_stage_has(w, fewer + 1, cell).p;
    return sum;
}

static size_t one_cell(const void *model, size_t phase)
{
    (void)model;
    (void)phase;
    return 1;
}

/* key[1] is the faults in this stage so far. */
static void crossbar_step(const void *model, size_t row, bool faulty, uint64_t *key)
{
    const struct wiring *w = model;
    key[1] += faulty;
    if (key[1] > key[0])
        key[0] = key[1];
    if (row + 1 == w->rows)
        key[1] = 0;
}

static mgre_status crossbar_build(const void *model, const struct transfer_limits *limits,
                                  struct transfer *transfer, mgre_error *err)
{
    const struct wiring *w = model;
    struct transfer_automaton automaton = {.model = w,
                                           .words = 2,
                                           .phases = w->rows,
                                           .rounds = w->stages,
                                           .top = w->top,
                                           .cells = one_cell,
                                           .step = crossbar_step,
                                           .level = pipelines_left};
    return transfer_build(&automaton, limits, transfer, err);
}

/* A crossbar is simulated without routing, by counting the faults of each stage. */
struct stage_counts {
    const struct wiring *wiring;
    uint32_t most;
    uint32_t faults[];
};

static size_t counts_size(const struct wiring *w)
{
    return sizeof(struct stage_counts) + w->stages * sizeof(uint32_t);
}

static void *crossbar_open(const void *model, struct pool *pool)
{
    struct stage_counts *counts = pool_array(pool, 1, counts_size(model));
    if (counts)
        counts->wiring = model;
    return counts;
}

static uint32_t crossbar_reset(void *trial)
{
    struct stage_counts *counts = trial;
    memset(counts->faults, 0, counts->wiring->stages * sizeof *counts->faults);
    counts->most = 0;
    return counts->wiring->top;
}

static uint32_t crossbar_add_fault(void *trial, uint32_t cell)
{
    struct stage_counts *counts = trial;
    counts->most += counts->faults[cell / counts->wiring->rows]++ == counts->most;
    return counts->wiring->top - counts->most;
}

/* Offsets that all lead one way, without wrapping, can leave fewer pipelines than rows. */
static mgre_status find_top(struct wiring *w, mgre_error *err)
{
    w->top = (uint32_t)w->rows;
    if (w->wrap || w->stages == 1 || (w->offsets > 0 && w->offset[0] == 0))
        return MGRE_OK;
    struct pool pool = {0};
    struct routing *routing = routing_open(w, &pool);
    w->top = routing ? routing_fill(routing) : 0;
    pool_release(&pool);
    return routing ? MGRE_OK : NO_MEMORY(err);
}

static mgre_status describe(const mgre_pipeline *given, struct pool *pool, struct wiring *w,
                            struct layout *layout, mgre_error *err)
{
    TRY(wiring_make(given, pool, w, err));
    if (given->need == 0)
        return FAIL(err, MGRE_EARGUMENT, "--need must say how many pipelines keep the array up");
    w->need = (uint32_t)given->need;
    TRY(find_top(w, err));
    if (w->need > w->top)
        return FAIL(err, MGRE_EARGUMENT,
                    "--need %zu is more than the %zu pipelines that these offsets give without "
                    "faults; add the offset 0, or --wrap",
                    given->need, (size_t)w->top);
    *layout = (struct layout){.model = w,
                              .cells = w->rows * w->stages,
                              .used = w->need * w->stages,
                              .top = w->top,
                              .need = w->need,
                              .graded = "pipelines",
                              .most_faults = (w->rows - 1) * w->stages,
                              .build = wiring_build,
                              .lower = {{fixed_up, fixed_level, NULL}},
                              .upper = {crossbar_up, crossbar_level, NULL},
                              .trial = routing_trial(w)};
    wiring_title(given, layout->title, sizeof layout->title);
    if (w->offsets == 1 || w->stages == 1) {
        layout->closed = layout->upper = layout->lower[0];
        layout->build = fixed_build;
    } else if (w->offsets == (w->wrap ? w->rows : 2 * w->rows - 1)) {
        layout->closed = layout->lower[0] = layout->upper;
        layout->build = crossbar_build;
        layout->trial = (struct fault_trial){crossbar_open, crossbar_reset, crossbar_add_fault,
                                             (double)counts_size(w), .fault_cost = 15};
    }
    return MGRE_OK;
}

typedef mgre_status tabulator(const struct layout *layout, const mgre_layout_options *options,
                              const mgre_settings *settings, mgre_table **table, mgre_error *err);

static mgre_status analyse(tabulator *tabulate, const mgre_pipeline *pipeline,
                           const mgre_layout_options *options, const mgre_settings *settings,
                           mgre_table **table, mgre_error *err)
{
    struct call_scope scope;
    TRY(scope_enter(&scope, settings, err));
    struct pool pool = {0};
    struct wiring wiring;
    struct layout layout;
    mgre_status status = describe(pipeline, &pool, &wiring, &layout, err);
    if (status == MGRE_OK)
        status = tabulate(&layout, options, &scope.settings, table, err);
    pool_release(&pool);
    return scope_leave(&scope, status);
}

mgre_status mgre_pipeline_solve(const mgre_pipeline *pipeline, const mgre_layout_options *options,
                                const mgre_settings *settings, mgre_table **table, mgre_error *err)
{
    return analyse(layout_solve, pipeline, options, settings, table, err);
}

mgre_status mgre_pipeline_fractions(const mgre_pipeline *pipeline,
                                    const mgre_layout_options *options,
                                    const mgre_settings *settings, mgre_table **table,
                                    mgre_error *err)
{
    return analyse(layout_fractions, pipeline, options, settings, table, err);
}

struct variants {
    mgre_pipeline pipeline;
    const mgre_wiring *wirings; /* NULL for the pipeline's own; likewise `needs` */
    const size_t *needs;
    size_t need_count;
};

static mgre_pipeline variant(const struct variants *all, size_t i)
{
    mgre_pipeline pipeline = all->pipeline;
    pipeline.wiring = all->wirings ? all->wirings[i / all->need_count] : pipeline.wiring;
    pipeline.need = all->needs ? all->needs[i % all->need_count] : pipeline.need;
    return pipeline;
}

static const char *wiring_name(mgre_wiring wiring)
{
    return (unsigned)wiring < COUNT_OF(wiring_names) ? wiring_names[wiring] : "unknown";
}

static struct cell variant_key(const void *designs, size_t i, const char *name)
{
    mgre_pipeline pipeline = variant(designs, i);
    return strcmp(name, "need") == 0 ? cell_count(pipeline.need)
                                     : cell_text(wiring_name(pipeline.wiring));
}

static mgre_status solve_variant(const void *designs, size_t i, const mgre_layout_options *options,
                                 const mgre_settings *settings, mgre_table **table, mgre_error *err)
{
    mgre_pipeline pipeline = variant(designs, i);
    return mgre_pipeline_solve(&pipeline, options, settings, table, err);
}

mgre_status mgre_pipeline_compare(const mgre_pipeline *pipeline, const mgre_wiring *wirings,
                                  size_t wiring_count, const size_t *needs, size_t need_count,
                                  const mgre_layout_options *options, const mgre_settings *settings,
                                  mgre_table **table, mgre_error *err)
{
    if (wiring_count == 0 && need_count == 0)
        return FAIL(err, MGRE_EARGUMENT, "a comparison needs a list of --wiring or of --need");
    struct variants all = {*pipeline, wiring_count ? wirings : NULL, need_count ? needs : NULL,
                           need_count ? need_count : 1};
    struct layout_comparison c = {&all,
                                  (wiring_count ? wiring_count : 1) * all.need_count,
                                  {wiring_count ? "wiring" : "need", "need"},
                                  wiring_count && need_count ? 2 : 1,
                                  variant_key,
                                  .solve = solve_variant};
    write_title(pipeline, wiring_count ? NULL : wiring_name(pipeline->wiring),
                need_count ? 0 : pipeline->need, c.title, sizeof c.title);
    return layout_compare(&c, options, settings, table, err);
}
