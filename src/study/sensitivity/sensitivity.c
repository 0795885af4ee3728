/* Sensitivity: one gradient serves every factor that it can, and the rest are solved for. */
#include "base/jobs.h"
#include "base/memory.h"
#include "base/settings.h"
#include "model/split/plan.h"
#include "model/timed/timed.h"
#include "model/truncated/truncated.h"
#include "report/plot/plot.h"
#include "study/sensitivity/factor.h"
#include "study/ties.h"
#include "text/number.h"

#include <mgre/study.h>

#include <math.h>
#include <stdlib.h>

#define SOLVING_FLOOR 1e-9  /* about the least error that solving leaves in an elasticity */
#define NEAR_ROUNDING 1e-13 /* an MTTF less exact than this is pruned too far for small effects */
#define DEEPER 1e-4         /* then the threshold falls by this factor */
#define USUAL_FIGURE 1e-3   /* the least probability that the first threshold suits */
#define PARTS_GAIN 4.0      /* about the most parts in a cut set that matters */

enum {
    FEW_FACTORS = 100, /* so few that each may as well be solved for */
    MOST_SOLVED = 5000,
    MOST_NAMED = 8 /* in a note */
};

struct study {
    struct subject subject;
    double smaller; /* the size of the figure, or of 1 minus a probability if that is less */
    double error;   /* of that */
    struct parts_question question;
    double negligible;
    struct chain *truncated, closed; /* with its cut, and without */

    struct factors factors;
    struct factor **unsolved;
    mgre_table *table;
};

/* Names for a note, cut short after a few. */
struct listing {
    mgre_error text;
    size_t count;
};

static void list_name(struct listing *listing, const char *name)
{
    if (listing->count <= MOST_NAMED)
        error_append(&listing->text, "%s%s", listing->count ? ", " : "",
                     listing->count < MOST_NAMED ? name : "...");
    listing->count++;
}

static void note_listing(struct study *s, const char *words, const struct listing *listing)
{
    if (listing->count)
        table_note(s->table, "%s: %s", words, listing->text.message);
}

/* The figure */

static mgre_status solve_mttf(struct study *s, mgre_error *err)
{
    struct subject *subject = &s->subject;
    mgre_model *model = subject->model;
    mgre_estimate mttf;
    TRY(model_mttf(model, &mttf, &subject->chain, err));
    subject->value = subject->horizon = s->smaller = mttf.value;
    s->error = mttf.error;
    subject->per_hazard = -mttf.value * mttf.value;
    s->negligible = model_pruning_of(model, subject->chain).threshold;
    if (isinf(mttf.value))
        return FAIL(err, MGRE_EINPUT,
                    "the system may never fail, so its MTTF is infinite and has no derivative; "
                    "give --time T for those of R(T)");

    table_summary(s->table, "mttf", cell_estimate(mttf.value, mttf.error));
    model_note_mttf(model, mttf, s->table);
    if (s->negligible == 0 || mttf.error <= NEAR_ROUNDING * mttf.value)
        return MGRE_OK;
    s->negligible = fmax(s->negligible * DEEPER, LEAST_THRESHOLD);
    return model_chain(model, DOWN_IS_FAILURE, s->negligible, INFINITY, &subject->chain, err);
}

static mgre_status solve_reliability(struct study *s, mgre_error *err)
{
    struct subject *subject = &s->subject;
    const double *time = subject->figure.time;
    mgre_point point;
    TRY(mgre_model_reliability(subject->model, time, 1, &point, err));
    if (point.reliability < SMALLEST_PROMISED && point.error > 0)
        return FAIL(err, MGRE_EACCURACY, "R(%s) is below %s, too small to differentiate",
                    NUMBER(*time), NUMBER(SMALLEST_PROMISED));
    bool wants_failure = subject->figure.kind == FIGURE_UNRELIABILITY;
    s->question.of_failure = point.unreliability < point.reliability;
    s->smaller = fmin(point.reliability, point.unreliability);
    s->error = point.error;
    subject->value = wants_failure ? point.unreliability : point.reliability;
    subject->sign = s->question.of_failure == wants_failure ? 1 : -1;
    subject->per_hazard = wants_failure ? point.reliability : -point.reliability;
    subject->is_still = point.reliability == 0;
    table_summary(s->table, "reliability", cell_probability(point.reliability, point.error));
    table_summary(s->table, "unreliability", cell_probability(point.unreliability, point.error));
    return MGRE_OK;
}

/* Of the chances of being up and down, the smaller has the digits. */
static mgre_status solve_measure(struct study *s, mgre_error *err)
{
    struct subject *subject = &s->subject;
    struct studied_figure *f = &subject->figure;
    struct measure *first = &f->measure[0];
    bool is_up = first->kind == MEASURE_UP;
    bool has_complement =
        f->kind == FIGURE_MEASURE && f->count == 1 && (is_up || first->kind == MEASURE_DOWN);
    mgre_estimate *terms = s->question.terms;
    mgre_estimate x;
    first->kind = has_complement ? MEASURE_DOWN : first->kind;
    TRY(figure_solve(f, subject->model, terms, &x, err));
    if (has_complement && x.value > 0.5) {
        first->kind = MEASURE_UP;
        TRY(figure_solve(f, subject->model, terms, &x, err));
    }
    figure_weights(f, terms, s->question.weights);
    s->smaller = fabs(x.value);
    s->error = x.error;
    subject->sign = subject->per_hazard = is_up == (first->kind == MEASURE_UP) ? 1 : -1;
    subject->value = subject->sign < 0 ? 1 - x.value : x.value;
    table_summary(s->table, f->name,
                  has_complement || first->kind == MEASURE_LABEL
                      ? cell_probability(subject->value, x.error)
                      : cell_estimate(x.value, x.error));
    return MGRE_OK;
}

static mgre_status solve_figure(struct study *s, mgre_error *err)
{
    struct subject *subject = &s->subject;
    const struct studied_figure *f = &subject->figure;
    if (f->time) {
        subject->horizon = *f->time;
        table_summary(s->table, "time", cell_number(*f->time));
    }
    TRY(f->count  ? solve_measure(s, err)
        : f->time ? solve_reliability(s, err)
                  : solve_mttf(s, err));
    const struct net *net = subject->model->net;
    subject->is_still |= !f->count && subject->horizon == 0 &&
                         !(net && (net_features(net) & (NET_START | NET_IMMEDIATE | NET_EVENT)));
    subject->horizon = subject->horizon > 0 ? subject->horizon : TYPICAL_FAULTS;
    return MGRE_OK;
}

/* Its gradient */

static mgre_status find_parts(struct study *s, mgre_error *err)
{
    struct subject *subject = &s->subject;
    mgre_model *model = subject->model;
    const struct studied_figure *f = &subject->figure;
    struct net *net;
    struct split *split;
    TRY(document_elaborate(model->document, &model->given, true, &model->settings, &net, err));
    TRY(model_from_net(model, net, &subject->traced, err));
    if (subject->chain || subject->is_still || f->kind == FIGURE_RIF)
        return MGRE_OK;
    TRY(split_plan(model, f->role, f->measure, f->count, &split, err));
    s->question.figure = f;
    if (split)
        TRY(parts_weigh(subject->traced, &s->question, &subject->parts, err));
    subject->miss = PARTS_GAIN * s->question.miss;
    model->estimated |= subject->miss > 0;
    return MGRE_OK;
}

static struct measure probability_of(const struct study *s)
{
    const struct studied_figure *f = &s->subject.figure;
    return f->count ? f->measure[0]
                    : (struct measure){.kind = s->question.of_failure ? MEASURE_DOWN : MEASURE_UP};
}

static mgre_status judge(void *context, const struct chain *chain, bool *is_enough, mgre_error *err)
{
    struct study *s = context;
    struct studied_figure f = s->subject.figure;
    mgre_model *closed;
    mgre_estimate x;
    TRY(truncated_closed(s->subject.model, chain, &closed, err));
    if (!f.count)
        f = (struct studied_figure){f.name,
                                    f.time,
                                    .kind = f.time ? FIGURE_MEASURE : FIGURE_MTTF,
                                    .measure = {probability_of(s)},
                                    .count = 1,
                                    .factor = 1};
    mgre_status status = f.kind == FIGURE_MTTF
                             ? mgre_model_mttf(closed, &x, err)
                             : figure_solve(&f, closed, (mgre_estimate[2]){{0}}, &x, err);
    mgre_model_free(closed);
    TRY(status);
    double miss = fabs(fabs(x.value) - s->smaller);
    s->subject.miss = chain->cut ? TYPICAL_FAULTS * (miss + s->error) : 0;
    *is_enough = miss <= s->error || miss <= SOLVING_FLOOR * s->smaller;
    return MGRE_OK;
}

static mgre_status find_chain(struct study *s, mgre_error *err)
{
    struct subject *subject = &s->subject;
    mgre_model *model = subject->model;
    const struct studied_figure *f = &subject->figure;
    if (subject->chain)
        return MGRE_OK;
    struct likely likely = {f->role, f->time && *f->time > 0 ? *f->time : INFINITY, judge, s};
    TRY(truncated_likely(model, &likely, &s->truncated, err));
    if (s->truncated) {
        s->closed = *s->truncated;
        s->closed.cut = NULL;
        s->negligible =
            first_threshold(&model->settings) * fmin(fmax(s->smaller, SMALLEST_PROMISED), 1);
        subject->chain = &s->closed;
        model->estimated |= subject->miss > 0;
        return MGRE_OK;
    }
    if (figure_is_long_run(f))
        return model_whole_chain(model, &subject->chain, err);
    s->negligible = first_threshold(&model->settings) *
                    fmin(fmax(s->smaller, SMALLEST_PROMISED) / USUAL_FIGURE, 1);
    if (s->smaller >= USUAL_FIGURE || subject->is_still || !f->time || *f->time == 0)
        return model_first_chain(model, f->role, &subject->chain, err);
    return model_chain(model, f->role, s->negligible, *f->time, &subject->chain, err);
}

/* MGRE_ELIMIT if the adjoint does not serve this figure. */
static mgre_status solve_adjoint(struct study *s, mgre_error *err)
{
    struct subject *subject = &s->subject;
    const struct studied_figure *f = &subject->figure;
    const struct net *net = subject->model->net;
    mgre_settings settings = subject->model->settings;
    if (f->kind == FIGURE_MTTF)
        return gradient_of_mttf(subject->chain, &settings, &subject->gradient, err);
    if (figure_is_long_run(f) && !(figure_has_reward(f) && net && net->impulses.count))
        return gradient_of_long_run(subject->chain, f->measure, s->question.weights, f->count,
                                    &settings, &subject->gradient, err);
    struct measure measure = probability_of(s);
    if (!f->time || *f->time == 0 || f->kind == FIGURE_RIF || figure_has_reward(f) ||
        measure.cumulative || measure.kind == MEASURE_FAILURE_RATE ||
        measure.kind == MEASURE_FAILURES)
        return MGRE_ELIMIT;
    return gradient_at_time(subject->chain, f->role, &measure, *f->time, s->negligible, &settings,
                            &subject->gradient, err);
}

static mgre_status find_gradient(struct study *s, mgre_error *err)
{
    struct subject *subject = &s->subject;
    mgre_model *model = subject->model;
    if (model->document)
        TRY(find_parts(s, err));
    if (subject->parts || model_is_timed(model))
        return MGRE_OK;
    mgre_status status = find_chain(s, err);
    if (status == MGRE_ELIMIT && model->net) { /* the figure came from lumped states */
        subject->chain = NULL;
        return MGRE_OK;
    }
    TRY(status);
    status = subject->is_still || subject->chain->states == 0 ? MGRE_ELIMIT : solve_adjoint(s, err);
    if (status == MGRE_ELIMIT || status == MGRE_EACCURACY)
        return MGRE_OK;
    TRY(status);
    subject->has_gradient = true;
    model->estimated |= subject->gradient.estimated;
    subject->gradient.stays = subject->miss > 0;
    subject->by_coverage = gradient_by_coverage(&subject->gradient);
    if (!model->net)
        return MGRE_OK;
    struct machine *machine;
    TRY(model_machine(model, subject->figure.role, &machine, err));
    return firings_weigh(&subject->firings, &subject->gradient, machine, s->negligible / 100,
                         &model->settings, err);
}

/* Their derivatives */

static mgre_status differentiate(void *context, unsigned worker, size_t job, mgre_error *err)
{
    (void)worker;
    const struct study *s = context;
    struct factor *factor = s->unsolved[job];
    if (s->subject.has_gradient && factor->kind <= FACTOR_RATE && !factor->influence.chances &&
        !factor->influence.structure && !factor->is_observed)
        TRY(factor_by_firings(&s->subject, factor, err));
    if (s->subject.miss > 0 && isfinite(factor->slope.error)) /* solving would miss as much */
        return MGRE_OK;
    return factor_is_rough(factor) ? factor_by_solving(&s->subject, factor, err) : MGRE_OK;
}

static mgre_status differentiate_all(struct study *s, mgre_error *err)
{
    struct jobs jobs = {.activity = "differentiating", .context = s, .work = differentiate};
    s->unsolved = POOL_NEW(&s->factors.pool, struct factor *, s->factors.count);
    if (!s->unsolved)
        return NO_MEMORY(err);
    for (struct factor *factor = s->factors.all; factor < s->factors.all + s->factors.count;
         factor++) {
        if (factor->is_local && factor_is_rough(factor)) {
            TRY(factor_by_parts(&s->subject, factor, err));
            settings_progress(&s->subject.model->settings, "differentiating the parts",
                              (double)(factor - s->factors.all), (double)s->factors.count);
            if (isfinite(factor->slope.error) || factor->slope.kind == DERIVATIVE_NONE)
                continue;
        }
        bool minute = factor->slope.error * factor->value < SOLVING_FLOOR * s->smaller;
        if (factor_is_rough(factor) &&
            !(minute && s->factors.count > FEW_FACTORS && factor->kind >= FACTOR_EDGE))
            s->unsolved[jobs.count++] = factor;
    }
    if (jobs.count > MOST_SOLVED)
        return FAIL(err, MGRE_EACCURACY,
                    "the model is so stiff that %zu of its rates would each need solutions of "
                    "their own; write it as a net with a few params",
                    jobs.count);
    return jobs_run(&jobs, &s->subject.model->settings, err);
}

/* The table */

/* By elasticity. Where that is 0 for want of a value, by derivative; then as declared. */
static int by_effect(const void *a, const void *b)
{
    const struct factor *x = *(const struct factor *const *)a;
    const struct factor *y = *(const struct factor *const *)b;
    double gap = tie_size(y->value * y->slope.value) - tie_size(x->value * x->slope.value);
    if (gap == 0 && tie_size(x->value * x->slope.value) == 0) /* other ties stay as declared */
        gap = tie_size(y->slope.value) - tie_size(x->slope.value);
    return gap != 0 ? (gap > 0) - (gap < 0) : (x > y) - (x < y);
}

/* Leaves in `unsolved` those that have a derivative, and returns how many. */
static size_t rank_factors(struct study *s)
{
    struct listing derived = {0};
    struct listing smoothless = {0};
    struct listing rough = {0};
    size_t count = 0;
    for (struct factor *factor = s->factors.all; factor < s->factors.all + s->factors.count;
         factor++) {
        if (factor->derived) {
            list_name(&derived, factor->name);
            continue;
        }
        if (factor->slope.kind != DERIVATIVE_FOUND) {
            list_name(&smoothless, factor->name);
            continue;
        }
        if (factor_is_rough(factor))
            list_name(&rough, factor->name);
        if (fabs(factor->slope.value) <= factor->slope.error)
            factor->slope.value = 0;
        s->unsolved[count++] = factor;
    }
    note_listing(s,
                 "a rate that is made of other inputs is counted in their rows, unless it is "
                 "set with --rate",
                 &derived);
    note_listing(s, "left out, for having no derivative", &smoothless);
    note_listing(s,
                 s->subject.miss == 0
                     ? "too small an effect to be known to six digits (0 if to none)"
                 : s->truncated ? "known to fewer than six digits (0 if to none), since only the "
                                  "likely states were generated"
                                : "known to fewer than six digits (0 if to none), since the parts' "
                                  "calendars were averaged",
                 &rough);
    qsort(s->unsolved, count, sizeof(struct factor *), by_effect);
    return count;
}

static void add_rows(struct study *s, const struct chain *outline)
{
    mgre_table *table = s->table;
    char title[TITLE_SIZE];
    const struct studied_figure *f = &s->subject.figure;
    mgre_error label = {"elasticity of the MTTF"};
    if (f->kind == FIGURE_RELIABILITY)
        error_set(&label, "elasticity of R(%s)", NUMBER(*f->time));
    else if (f->kind != FIGURE_MTTF)
        error_set(&label, "elasticity of %s%s%s", f->name,
                  f->time ? " at time " : " in the long run", f->time ? NUMBER(*f->time) : "");
    table_column(table, "parameter");
    table_column(table, "value");
    table_column(table, "derivative");
    table_column(table, "elasticity");
    table_plot(table, PLOT_BARS, chain_title(outline, title), NULL, label.message);
    table_plot_column(table, "parameter", PLOT_X);
    table_plot_column(table, "elasticity", PLOT_Y);
    double least_error = s->subject.model->settings.tolerance;
    for (size_t i = 0, count = rank_factors(s); i < count; i++) {
        const struct factor *factor = s->unsolved[i];
        double derivative = factor->slope.value;
        double error = factor->slope.error + least_error * fabs(derivative);
        double ratio = factor->value / s->subject.value;
        table_add(table, cell_text(factor->name));
        table_add(table, cell_number(factor->value));
        table_add(table, cell_estimate(derivative, error));
        table_add(table, s->subject.value != 0
                             ? cell_estimate(derivative * ratio + 0, error * fabs(ratio))
                             : cell_empty());
    }
}

static mgre_status study(struct study *s, mgre_error *err)
{
    mgre_model *model = s->subject.model;
    const struct chain *outline;
    TRY(figure_choose(&s->subject.figure, model, err));
    TRY(model_doubt(model, s->subject.figure.topic, err));
    TRY(model_outline(model, &outline, err));
    model->largest = (struct chain_size){0};
    TRY(solve_figure(s, err));
    TRY(find_gradient(s, err));
    if (!model->net && chain_has_coverage(s->subject.chain))
        table_note(s->table,
                   "only the coverage of this chain can vary; give its net for the rates");
    s->factors.subject = &s->subject;
    TRY(factors_find(&s->factors, err));
    TRY(differentiate_all(s, err));
    add_rows(s, outline);
    return MGRE_OK;
}

mgre_status mgre_model_sensitivity_of(mgre_model *model, const char *measure, const double *time,
                                      mgre_table **table, mgre_error *err)
{
    model_enter(model);
    struct study s = {.subject = {model, {.name = measure, .time = time}, .sign = 1},
                      .table = table_new()};
    mgre_status status = study(&s, err);
    firings_release(&s.subject.firings);
    gradient_release(&s.subject.gradient);
    chain_free(s.truncated);
    parts_free(s.subject.parts);
    mgre_model_free(s.subject.traced);
    pool_release(&s.subject.figure.pool);
    memory_free(s.factors.all);
    pool_release(&s.factors.pool);
    if (status == MGRE_OK)
        status = table_finish(s.table, table, err);
    else
        mgre_table_free(s.table);
    return model_leave_with(model, status, table, err);
}

mgre_status mgre_model_sensitivity(mgre_model *model, const double *time, mgre_table **table,
                                   mgre_error *err)
{
    return mgre_model_sensitivity_of(model, NULL, time, table, err);
}
