/* The table of `mgre simulate`: each figure with its 95% interval. */
#include "report/plot/plot.h"
#include "study/simulation/simulation.h"
#include "text/number.h"

#include <mgre/study.h>

#include <stdlib.h>

enum {
    DEFAULT_RUNS = 10000
};

static size_t most_jumps(const struct simulation *s)
{
    return s->max_jumps > s->settings->max_work ? s->max_jumps : s->settings->max_work;
}

mgre_status simulation_check_jumps(const struct simulation *s, size_t jumps, double time,
                                   mgre_error *err)
{
    if (jumps < most_jumps(s))
        return MGRE_OK;
    return FAIL(err, MGRE_ELIMIT,
                "a run needs more than %zu jumps to reach time %s; raise --max-jumps, or "
                "use 'mgre solve', which has no need to follow each jump",
                jumps, NUMBER(time));
}

mgre_status simulation_improve(struct simulation *s, const struct dynamics *system,
                               struct run_plan plan, double per, size_t count,
                               struct sampled *figure, bool *improved, mgre_error *err)
{
    struct estimate found;
    plan.most_jumps = most_jumps(s);
    plan.forces = true;
    TRY(estimate_score(system, plan, &s->effort, 1 / sqrt((double)count), &found, err));
    struct sampled mean = {found.score.value / per,
                           {found.score.range.low / per, found.score.range.high / per}};
    *improved =
        found.is_sound && mean.range.high - mean.range.low < figure->range.high - figure->range.low;
    *figure = *improved ? mean : *figure;
    return MGRE_OK;
}

struct report {
    struct simulation s;
    mgre_model *model;
    mgre_simulate_options options;
    struct curves curves;
    struct dynamics system;
    struct lives lives;
    struct service service;
};

static int by_value(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static mgre_status sort_times(struct report *r, mgre_error *err)
{
    struct simulation *s = &r->s;
    size_t count = r->options.time_count;
    if (!(s->times = POOL_NEW(&s->pool, double, count)))
        return NO_MEMORY(err);
    for (size_t t = 0; t < count; t++)
        s->times[t] = r->options.times[t];
    qsort(s->times, count, sizeof *s->times, by_value);
    for (size_t t = 0; t < count; t++)
        if (t == 0 || s->times[t] > s->times[t - 1])
            s->times[s->time_count++] = s->times[t];
    return MGRE_OK;
}

static mgre_status choose_measures(struct report *r, mgre_error *err)
{
    r->curves = (struct curves){.times = r->options.times, .count = r->options.time_count};
    TRY(curves_choose(&r->curves, r->model, r->options.measures, err));
    TRY(model_has_down(r->model, &r->service.wants_long_run, err));
    r->service.wanted = r->curves.wanted;
    r->service.count = r->curves.wanted_count;
    for (size_t j = 0; j < r->service.count; j++) {
        const struct wanted *w = &r->service.wanted[j];
        const struct measure *m = &w->measure;
        if (m->kind == MEASURE_FAILURE_RATE)
            return FAIL(err, MGRE_EARGUMENT, "'%s' is not simulated; 'mgre solve' gives it",
                        w->title);
        bool has_long_run = r->service.wants_long_run && !m->cumulative &&
                            (m->kind == MEASURE_UP || m->kind == MEASURE_DOWN);
        if (r->options.time_count == 0 && !has_long_run)
            return FAIL(err, MGRE_EARGUMENT, "--measure %s needs --times", w->title);
    }
    return MGRE_OK;
}

/* The table */

static struct cell cell_within(struct sampled figure, double value)
{
    double grain = interval_grain(figure.range, value);
    return isnan(value)            ? cell_empty()
           : figure.range.high < 1 ? cell_probability(value, grain)
                                   : cell_estimate(value, grain);
}

static const char *name_of_end(mgre_error *text, const char *name, const char *end)
{
    error_set(text, "%s_%s", name, end);
    return text->message;
}

static void add_field(mgre_table *table, const char *name, struct sampled figure, bool is_bound)
{
    mgre_error text;
    table_summary(table, name,
                  is_bound ? cell_estimate(figure.value, INFINITY)
                           : cell_within(figure, figure.value));
    table_summary(table, name_of_end(&text, name, "low"),
                  cell_within(figure, fmax(figure.range.low, 0)));
    table_summary(table, name_of_end(&text, name, "high"), cell_within(figure, figure.range.high));
}

static void add_columns(mgre_table *table, const char *name, enum plot_role role)
{
    mgre_error text;
    table_column_as(table, name, role);
    table_column(table, name_of_end(&text, name, "low"));
    table_column(table, name_of_end(&text, name, "high"));
}

static void add_cells(mgre_table *table, struct sampled figure)
{
    table_add(table, cell_within(figure, figure.value));
    table_add(table, cell_within(figure, figure.range.low));
    table_add(table, cell_within(figure, figure.range.high));
}

static void add_rows(const struct report *r, mgre_table *table)
{
    table_plot(table, PLOT_LINES, model_name(r->model), NULL, NULL);
    table_plot_extend_title(table, "simulated");
    table_column_as(table, "time", PLOT_X);
    table_column_as(table, "reliability", PLOT_Y);
    table_column_as(table, "low", PLOT_LOW);
    table_column_as(table, "high", PLOT_HIGH);
    table_plot_label(table, "low", "95% interval");
    add_columns(table, "unreliability", PLOT_COMPLEMENT);
    for (size_t j = 0; j < r->service.count; j++)
        add_columns(table, r->service.wanted[j].title, PLOT_APART);
    for (size_t i = 0; i < r->options.time_count; i++) {
        const double *time = &r->options.times[i];
        const double *own = bsearch(time, r->s.times, r->s.time_count, sizeof *time, by_value);
        size_t t = (size_t)(own - r->s.times);
        table_add(table, cell_number(*time));
        add_cells(table, r->lives.reliability[t]);
        add_cells(table, r->lives.unreliability[t]);
        for (size_t j = 0; j < r->service.count; j++)
            add_cells(table, r->service.figures[t * r->service.count + j]);
    }
}

static mgre_status simulate(struct report *r, mgre_table **result, mgre_error *err)
{
    struct simulation *s = &r->s;
    TRY(check_times(r->options.times, r->options.time_count, err));
    TRY(choose_measures(r, err));
    TRY(sort_times(r, err));
    mgre_table *table = s->table = table_new();
    TRY(dynamics_init(&r->system, r->model, DOWN_IS_FAILURE, err));
    TRY(simulate_lives(s, &r->system, &r->lives, err));
    if (r->service.wants_long_run || r->service.count) {
        pool_release(&r->system.pool);
        TRY(dynamics_init(&r->system, r->model, DOWN_GOES_ON, err));
        TRY(simulate_service(s, &r->system, &r->service, err));
    }
    table_summary(table, "runs", cell_count(s->effort.runs));
    add_field(table, "mttf", r->lives.mttf, r->lives.is_lower_bound);
    struct sampled down = r->service.unavailability;
    if (!isnan(down.value)) {
        add_field(table, "availability", sampled_complement(down), false);
        add_field(table, "unavailability", down, false);
    } else if (r->service.count && !s->time_count) {
        table_note(table, "no long run was found; give --times for the availability at a time");
    }
    add_rows(r, table);
    table_error_kind(table, true);
    s->table = NULL;
    return table_finish(table, result, err);
}

mgre_status mgre_model_simulate(mgre_model *model, const mgre_simulate_options *options,
                                mgre_table **table, mgre_error *err)
{
    struct report r = {.model = model, .service.unavailability.value = NAN};
    if (options)
        r.options = *options;
    r.s = (struct simulation){&model->settings,
                              {r.options.seed, 0, r.options.runs ? r.options.runs : DEFAULT_RUNS},
                              .max_jumps = r.options.max_jumps};
    mgre_status status = MODEL_RESULT(model, simulate(&r, table, err), table, err);
    mgre_table_free(r.s.table);
    pool_release(&r.system.pool);
    pool_release(&r.curves.pool);
    pool_release(&r.s.pool);
    return status;
}
