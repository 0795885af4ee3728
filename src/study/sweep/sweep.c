/* Sweeps: the points are solved on all threads, and their rows are written in order. */
#include "base/jobs.h"
#include "base/memory.h"
#include "base/settings.h"
#include "base/threads.h"
#include "model/timed/timed.h"
#include "report/plot/plot.h"
#include "study/sweep/figures.h"
#include "study/sweep/grid.h"
#include "study/sweep/points.h"
#include "text/number.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    FAILURES_SHOWN = 100,
    CURVE_TIMES = 5,
    DOUBTED_POINTS = 8 /* evenly spaced, with the first and the last */
};

struct outcome {
    struct cell *cells;
    mgre_status status;
    char *message;
    bool collected;
    bool is_timed; /* then its MTTF is not pruned, and has a tolerance of its own */
};

struct worker {
    mgre_model *model;
    const mgre_model *original;
};

struct sweep {
    const mgre_sweep_options *options;
    size_t joined; /* axes that are the columns of a table of points */
    struct grid grid;
    struct figures figures;
    struct outcome *outcomes; /* by point */
    struct worker workers[MAX_THREADS];

    mgre_table *table;
    size_t written, failures;
    mgre_status worst;
    bool inexact;
};

/* Doubts are noted before the work starts, and only for inputs that some point has. */
static mgre_status open_clone(mgre_model *model, mgre_model **clone, mgre_error *err)
{
    TRY(model_clone(model, clone, err));
    (*clone)->doubted = TOPIC_RELIABILITY;
    return MGRE_OK;
}

/* Checking the request */

/* The first copy of a model reads the rest of its file, and must not be left to the workers. */
static mgre_status check_model(const struct sweep *s, mgre_model *model, const char *label,
                               mgre_error *err)
{
    mgre_model *clone;
    TRY(open_clone(model, &clone, err));
    mgre_status of_names = grid_check_names(&s->grid, clone, err);
    mgre_status status = of_names == MGRE_OK ? figures_check(&s->figures, clone, err) : of_names;
    mgre_model_free(clone);
    if (status != MGRE_OK && label)
        error_prepend(err, "%s: ", label);
    if (of_names != MGRE_OK)
        error_prepend(err, s->joined == s->options->axis_count ? "--points: " : "--vary: ");
    return status;
}

static mgre_status check_models(const struct sweep *s, mgre_error *err)
{
    if (s->grid.model_axis == NO_AXIS)
        return check_model(s, s->grid.model, NULL, err);
    const mgre_axis *axis = &s->options->axes[s->grid.model_axis];
    for (size_t i = 0; i < axis->count; i++)
        TRY(check_model(s, axis->models[i], axis->labels[i], err));
    return MGRE_OK;
}

static mgre_status check_memory(const struct sweep *s, mgre_error *err)
{
    double rows = (double)s->grid.count * fmax((double)s->options->time_count, 1);
    double cells = rows * (double)(s->options->axis_count + s->figures.count);
    return settings_check_memory(&s->grid.model->settings, cells * sizeof(struct cell),
                                 "the sweep's table", err);
}

/* Solving a point */

static mgre_status move_to(const struct sweep *s, struct worker *worker, size_t point,
                           mgre_error *err)
{
    const mgre_axis *axes = s->options->axes;
    size_t models = s->grid.model_axis;
    mgre_model *original = models == NO_AXIS
                               ? s->grid.model
                               : axes[models].models[grid_position(&s->grid, point, models)];
    if (worker->original != original) {
        mgre_model_free(worker->model);
        *worker = (struct worker){0};
        TRY(open_clone(original, &worker->model, err));
        worker->original = original;
    }
    worker->model->reuses_states = s->grid.varies_rates;
    for (size_t a = 0; a < s->options->axis_count; a++)
        if (axes[a].values)
            TRY(mgre_model_set(worker->model, axes[a].name,
                               axes[a].values[grid_position(&s->grid, point, a)], err));
    return MGRE_OK;
}

/* A point whose net cannot be made fails later, by itself. */
static mgre_status doubt_points(struct sweep *s, mgre_error *err)
{
    struct worker *worker = &s->workers[0];
    size_t count = s->grid.count < DOUBTED_POINTS ? s->grid.count : DOUBTED_POINTS;
    for (size_t i = 0; i < count; i++) {
        mgre_status status = move_to(s, worker, i ? i * (s->grid.count - 1) / (count - 1) : 0, err);
        if (status == MGRE_OK)
            status = model_doubt(worker->model, TOPIC_NONE, err);
        if (status == MGRE_ENOMEM)
            return status;
        if (status != MGRE_OK)
            continue;
        worker->model->doubted = TOPIC_NONE;
        TRY(model_doubt(worker->model, figures_topic(&s->figures), err));
        worker->model->doubted = TOPIC_RELIABILITY;
    }
    return MGRE_OK;
}

/* The firings that are remembered take memory, which a large net may need for itself. */
static mgre_status solve_point(const struct sweep *s, mgre_model *model, struct cell **cells,
                               mgre_error *err)
{
    mgre_status status = figures_solve(&s->figures, model, cells, err);
    if (status != MGRE_ELIMIT || !model->reuses_states)
        return status;
    memory_free(*cells);
    model->reuses_states = false;
    model_forget_generated(model);
    status = figures_solve(&s->figures, model, cells, err);
    model_forget_generated(model);
    return status;
}

static mgre_status solve_job(void *context, unsigned worker, size_t job, mgre_error *err)
{
    struct sweep *s = context;
    for (size_t k = s->grid.job_start[job]; k < s->grid.job_start[job + 1]; k++) {
        struct outcome *outcome = &s->outcomes[s->grid.order[k]];
        outcome->status = move_to(s, &s->workers[worker], s->grid.order[k], err);
        if (outcome->status == MGRE_OK)
            outcome->status = solve_point(s, s->workers[worker].model, &outcome->cells, err);
        outcome->is_timed = outcome->status == MGRE_OK && model_is_timed(s->workers[worker].model);
        if (outcome->status != MGRE_OK && !(outcome->message = memory_string(err->message)))
            return NO_MEMORY(err);
    }
    return MGRE_OK;
}

/* The table */

/* Curves run over the longest list of numbers, or over time if there are enough times for that. */
static size_t abscissa(const struct sweep *s)
{
    const mgre_axis *axes = s->options->axes;
    size_t best = NO_AXIS;
    size_t times = s->options->time_count;
    size_t most = s->options->time_params ? 0
                  : times >= CURVE_TIMES  ? SIZE_MAX
                  : times > 1             ? times + 2
                                          : 0;
    for (size_t a = 0; a < s->options->axis_count; a = a + 1 < s->joined ? s->joined : a + 1) {
        size_t merit = axes[a].count == 1 ? 1 : axes[a].values ? axes[a].count + 1 : 2;
        if (merit >= most) {
            most = merit;
            best = a;
        }
    }
    return best;
}

static void add_column(struct sweep *s, const char *name, enum plot_role role)
{
    table_column(s->table, name);
    table_plot_column(s->table, name, role);
}

static void describe_time(const mgre_sweep_options *options, const struct unit *unit,
                          mgre_error *title)
{
    const char *param = options->time_params ? options->time_params[0] : NULL;
    bool has_number = !param || options->times[0] != 1;
    error_append(title, " at time %s%s%s", has_number ? NUMBER(options->times[0]) : "",
                 has_number && param ? " * " : "", param ? param : "");
    if (unit && !param)
        error_append(title, " %s", unit->symbol);
}

static void add_columns(struct sweep *s)
{
    const mgre_sweep_options *options = s->options;
    bool timed = options->time_count > 0;
    size_t x = abscissa(s);
    const struct unit *unit = s->grid.model->unit;
    mgre_error title = {"Sweep"};
    const mgre_axis *models =
        s->grid.model_axis == NO_AXIS ? NULL : &options->axes[s->grid.model_axis];
    for (size_t i = 0; models && i < models->count; i++)
        error_append(&title, "%s%.40s", i ? ", " : " of ", models->labels[i]);
    if (!models && model_name(s->grid.model))
        error_append(&title, " of %.80s", model_name(s->grid.model));
    if (x != NO_AXIS && options->time_count == 1)
        describe_time(options, unit, &title);
    table_plot(s->table, PLOT_LINES, title.message, NULL, timed ? NULL : "MTTF");
    for (size_t a = 0; a < options->axis_count; a++)
        add_column(s, options->axes[a].name,
                   a == x                    ? PLOT_X
                   : x == 0 && a < s->joined ? PLOT_UNUSED
                                             : PLOT_GROUP);
    struct input_name input;
    if (x != NO_AXIS && unit &&
        model_find_input(s->grid.model, options->axes[x].name, &input, NULL) == MGRE_OK)
        table_plot_dimension(s->table, options->axes[x].name, input.dimension);
    const struct figures *f = &s->figures;
    enum plot_role of_time = options->time_count > 1 ? PLOT_GROUP : PLOT_UNUSED;
    const enum plot_role curve_roles[] = {x == NO_AXIS ? PLOT_X : of_time, PLOT_Y, PLOT_COMPLEMENT};
    add_column(s, f->names[0], timed ? PLOT_UNUSED : PLOT_Y);
    for (size_t j = 1; j < f->fixed; j++)
        add_column(s, f->names[j], x == NO_AXIS ? PLOT_UNUSED : PLOT_APART);
    for (size_t j = 0; j < f->count - f->fixed; j++)
        add_column(s, f->names[f->fixed + j],
                   j < COUNT_OF(curve_roles) ? curve_roles[j] : PLOT_APART);
}

static void add_rows(struct sweep *s, size_t point, const struct cell *cells)
{
    const mgre_sweep_options *options = s->options;
    const struct cell *timed = cells + s->figures.fixed;
    for (size_t t = 0; t == 0 || t < options->time_count; t++) {
        for (size_t a = 0; a < options->axis_count; a++) {
            const mgre_axis *axis = &options->axes[a];
            size_t i = grid_position(&s->grid, point, a);
            table_add(s->table,
                      axis->values ? cell_number(axis->values[i]) : cell_text(axis->labels[i]));
        }
        for (size_t j = 0; j < s->figures.count; j++)
            table_add(s->table, j < s->figures.fixed ? cells[j] : *timed++);
    }
}

static void note_point(struct sweep *s, size_t point, const char *words, const char *detail)
{
    mgre_error where = {""};
    for (size_t a = 0; a < s->options->axis_count; a++) {
        const mgre_axis *axis = &s->options->axes[a];
        size_t i = grid_position(&s->grid, point, a);
        error_append(&where, "%s=%s ", axis->name,
                     axis->values ? NUMBER(axis->values[i]) : axis->labels[i]);
    }
    table_note(s->table, "%s%s%s", where.message, words, detail);
}

static void write_point(struct sweep *s, size_t point)
{
    struct outcome *outcome = &s->outcomes[point];
    if (outcome->status == MGRE_OK) {
        struct cell mttf = outcome->cells[0];
        add_rows(s, point, outcome->cells);
        if (!s->inexact && !outcome->is_timed &&
            mttf.error > s->grid.model->settings.tolerance * mttf.value) {
            s->inexact = true;
            note_point(s, point, "is the first point where pruning leaves the MTTF ",
                       isinf(mttf.error) ? "only a lower bound" : "short of the tolerance");
        }
    } else {
        if (s->failures++ == 0) /* one bad value is no misuse of the whole sweep */
            s->worst = outcome->status == MGRE_EARGUMENT ? MGRE_EINPUT : outcome->status;
        if (s->failures <= FAILURES_SHOWN)
            note_point(s, point, "failed: ", outcome->message);
    }
    memory_free(outcome->cells);
    memory_free(outcome->message);
    *outcome = (struct outcome){0};
}

static mgre_status write_job(void *context, size_t job, mgre_error *err)
{
    struct sweep *s = context;
    for (size_t k = s->grid.job_start[job]; k < s->grid.job_start[job + 1]; k++)
        s->outcomes[s->grid.order[k]].collected = true;
    size_t before = mgre_table_rows(s->table);
    while (s->written < s->grid.count && s->outcomes[s->written].collected)
        write_point(s, s->written++);
    if (table_failed(s->table))
        return NO_MEMORY(err);
    if (s->options->on_rows && mgre_table_rows(s->table) > before)
        return s->options->on_rows(s->options->context, s->table, err);
    return MGRE_OK;
}

static mgre_status run(struct sweep *s, mgre_model *model, mgre_error *err)
{
    struct jobs jobs = {
        .activity = "sweeping", .context = s, .work = solve_job, .collect = write_job};
    TRY(figures_choose(&s->figures, err));
    TRY(grid_plan(&s->grid, model, s->options, s->joined, err));
    TRY(check_models(s, err));
    TRY(check_memory(s, err));
    TRY(doubt_points(s, err));
    jobs.count = s->grid.jobs;
    s->outcomes = memory_array(s->grid.count, sizeof *s->outcomes);
    s->table = table_new();
    add_columns(s);
    if (!s->outcomes || table_failed(s->table))
        return NO_MEMORY(err);
    return jobs_run(&jobs, &s->grid.model->settings, err);
}

static mgre_status sweep(struct sweep *s, mgre_model *model, mgre_table **table, mgre_error *err)
{
    mgre_status status = run(s, model, err);
    for (size_t i = s->written; s->outcomes && i < s->grid.count; i++) {
        memory_free(s->outcomes[i].cells);
        memory_free(s->outcomes[i].message);
    }
    for (size_t i = 0; i < MAX_THREADS; i++)
        mgre_model_free(s->workers[i].model);
    pool_release(&s->figures.curves.pool);
    memory_free(s->outcomes);
    pool_release(&s->grid.pool);
    if (status == MGRE_OK)
        return table_finish(s->table, table, err);
    mgre_table_free(s->table);
    return status;
}

mgre_status mgre_model_sweep(mgre_model *model, const mgre_sweep_options *options,
                             mgre_table **table, mgre_error *err)
{
    mgre_sweep_options own = *options;
    struct sweep s = {.options = &own, .figures.options = &own};
    struct pool points = {0};
    mgre_axis all = {.models = &model, .count = model != NULL};
    for (size_t a = 0; !model && a < options->axis_count; a++)
        if (!options->axes[a].values)
            all = options->axes[a];
    *table = NULL;
    mgre_status status = MGRE_OK;
    for (size_t i = all.count; i-- > 0;)
        model_enter(all.models[i]);
    for (size_t i = 0; i < all.count && status == MGRE_OK; i++)
        for (size_t k = 0; k < i && status == MGRE_OK; k++)
            status = model_check_same_unit(all.models[k], all.models[i], err);
    if (status == MGRE_OK && options->points && all.count)
        status = points_read(all.models[0], &own, &s.joined, &points, err);
    if (status == MGRE_OK)
        status = sweep(&s, model, table, err);
    pool_release(&points);
    for (size_t i = 0; i < all.count; i++)
        status = model_leave_with(all.models[i], status, table, err);
    TRY(status);
    return s.failures ? FAIL(err, s.worst, "%zu of %zu points failed", s.failures, s.grid.count)
                      : MGRE_OK;
}
