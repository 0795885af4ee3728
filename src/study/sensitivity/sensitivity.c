/* Sensitivity: one gradient serves every factor that it can, and the rest are solved for. */
#include "base/jobs.h"
#include "base/memory.h"
#include "base/settings.h"
#include "report/plot/plot.h"
#include "study/sensitivity/factor.h"
#include "text/number.h"

#include <mgre/study.h>

#include <math.h>
#include <stdlib.h>

#define SOLVING_FLOOR 1e-9  /* about the least error that solving leaves in an elasticity */
#define NEAR_ROUNDING 1e-13 /* an MTTF less exact than this is pruned too far for small effects */
#define DEEPER 1e-4         /* then the threshold falls by this factor */
#define USUAL_FIGURE 1e-3   /* the least probability that the first threshold suits */

enum {
    FEW_FACTORS = 100, /* so few that each may as well be solved for */
    MOST_SOLVED = 5000,
    MOST_NAMED = 8 /* in a note */
};

struct study {
    struct subject subject;
    double smaller; /* the MTTF, or the smaller of R and 1 - R */
    double negligible;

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

/* The figure and its gradient */

static mgre_status solve_mttf(struct study *s, mgre_error *err)
{
    struct subject *subject = &s->subject;
    mgre_model *model = subject->model;
    mgre_estimate mttf;
    TRY(model_first_chain(model, DOWN_IS_FAILURE, &subject->chain, err));
    TRY(model_mttf(model, &mttf, &subject->chain, err));
    if (!subject->chain)
        TRY(model_first_chain(model, DOWN_IS_FAILURE, &subject->chain, err));
    subject->figure = s->smaller = mttf.value;
    s->negligible = model_pruning_of(model, subject->chain).threshold;
    if (isinf(subject->figure))
        return FAIL(err, MGRE_EINPUT,
                    "the system may never fail, so its MTTF is infinite and has no derivative; "
                    "give --time T for those of R(T)");

    table_summary(s->table, "mttf", cell_estimate(subject->figure, mttf.error));
    model_note_mttf(model, mttf, s->table);
    if (s->negligible == 0 || mttf.error <= NEAR_ROUNDING * subject->figure)
        return MGRE_OK;
    s->negligible = fmax(s->negligible * DEEPER, LEAST_THRESHOLD);
    return model_chain(model, DOWN_IS_FAILURE, s->negligible, INFINITY, &subject->chain, err);
}

static mgre_status solve_reliability(struct study *s, mgre_error *err)
{
    struct subject *subject = &s->subject;
    mgre_point point;
    TRY(mgre_model_reliability(subject->model, subject->time, 1, &point, err));
    subject->figure = point.reliability;
    s->smaller = fmin(point.reliability, point.unreliability);
    if (subject->figure < SMALLEST_PROMISED && point.error > 0)
        return FAIL(err, MGRE_EACCURACY, "R(%s) is below %s, too small to differentiate",
                    NUMBER(*subject->time), NUMBER(SMALLEST_PROMISED));
    subject->sign = point.unreliability < point.reliability ? -1 : 1;
    s->negligible = first_threshold(&subject->model->settings) *
                    fmin(fmax(s->smaller, SMALLEST_PROMISED) / USUAL_FIGURE, 1);
    table_summary(s->table, "time", cell_number(*subject->time));
    table_summary(s->table, "reliability", cell_probability(point.reliability, point.error));
    table_summary(s->table, "unreliability", cell_probability(point.unreliability, point.error));
    if (s->smaller >= USUAL_FIGURE || subject->figure == 0 || *subject->time == 0)
        return model_first_chain(subject->model, DOWN_IS_FAILURE, &subject->chain, err);
    return model_chain(subject->model, DOWN_IS_FAILURE, s->negligible, *subject->time,
                       &subject->chain, err);
}

static mgre_status find_gradient(struct study *s, mgre_error *err)
{
    struct subject *subject = &s->subject;
    mgre_model *model = subject->model;
    mgre_status status =
        subject->time ? gradient_at_time(subject->chain, *subject->time, subject->sign < 0,
                                         s->negligible, &model->settings, &subject->gradient, err)
                      : gradient_of_mttf(subject->chain, &model->settings, &subject->gradient, err);
    if (status == MGRE_ELIMIT || status == MGRE_EACCURACY)
        return MGRE_OK;
    TRY(status);
    subject->has_gradient = true;
    subject->by_coverage = gradient_by_coverage(&subject->gradient);
    if (!model->net)
        return MGRE_OK;
    struct machine *machine;
    TRY(model_machine(model, DOWN_IS_FAILURE, &machine, err));
    return firings_weigh(&subject->firings, &subject->gradient, machine, s->negligible / 100, err);
}

/* Their derivatives */

static bool is_rough(const struct factor *factor)
{
    return !factor->derived && factor->slope.error > PROMISED_SLOPE * fabs(factor->slope.value);
}

static mgre_status differentiate(void *context, unsigned worker, size_t job, mgre_error *err)
{
    (void)worker;
    const struct study *s = context;
    struct factor *factor = s->unsolved[job];
    if (s->subject.has_gradient && factor->kind <= FACTOR_RATE && !factor->influence.chances &&
        !factor->influence.structure)
        TRY(factor_by_firings(&s->subject, factor, err));
    return is_rough(factor) ? factor_by_solving(&s->subject, factor, err) : MGRE_OK;
}

static mgre_status differentiate_all(struct study *s, mgre_error *err)
{
    struct jobs jobs = {.activity = "differentiating", .context = s, .work = differentiate};
    s->unsolved = POOL_NEW(&s->factors.pool, struct factor *, s->factors.count);
    if (!s->unsolved)
        return NO_MEMORY(err);
    for (struct factor *factor = s->factors.all; factor < s->factors.all + s->factors.count;
         factor++) {
        bool minute = factor->slope.error * factor->value < SOLVING_FLOOR * s->smaller;
        if (is_rough(factor) &&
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
    double gap = fabs(y->value * y->slope.value) - fabs(x->value * x->slope.value);
    if (gap == 0)
        gap = fabs(y->slope.value) - fabs(x->slope.value);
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
        if (is_rough(factor))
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
    note_listing(s, "too small an effect to be known to six digits (0 if to none)", &rough);
    qsort(s->unsolved, count, sizeof(struct factor *), by_effect);
    return count;
}

static void add_rows(struct study *s)
{
    mgre_table *table = s->table;
    char title[TITLE_SIZE];
    mgre_error label = {"elasticity of the MTTF"};
    if (s->subject.time)
        error_set(&label, "elasticity of R(%s)", NUMBER(*s->subject.time));
    table_column(table, "parameter");
    table_column(table, "value");
    table_column(table, "derivative");
    table_column(table, "elasticity");
    table_plot(table, PLOT_BARS, chain_title(s->subject.chain, title), NULL, label.message);
    table_plot_column(table, "parameter", PLOT_X);
    table_plot_column(table, "elasticity", PLOT_Y);
    double least_error = s->subject.model->settings.tolerance;
    for (size_t i = 0, count = rank_factors(s); i < count; i++) {
        const struct factor *factor = s->unsolved[i];
        double derivative = factor->slope.value;
        double error = factor->slope.error + least_error * fabs(derivative);
        double ratio = factor->value / s->subject.figure;
        table_add(table, cell_text(factor->name));
        table_add(table, cell_number(factor->value));
        table_add(table, cell_estimate(derivative, error));
        table_add(table, s->subject.figure > 0
                             ? cell_estimate(derivative * ratio + 0, error * fabs(ratio))
                             : cell_empty());
    }
}

static mgre_status study(struct study *s, mgre_error *err)
{
    TRY(s->subject.time ? solve_reliability(s, err) : solve_mttf(s, err));
    if (!is_still(&s->subject))
        TRY(find_gradient(s, err));
    if (!s->subject.model->net && chain_has_coverage(s->subject.chain))
        table_note(s->table,
                   "only the coverage of this chain can vary; give its net for the rates");
    s->factors.subject = &s->subject;
    TRY(factors_find(&s->factors, err));
    TRY(differentiate_all(s, err));
    add_rows(s);
    return MGRE_OK;
}

mgre_status mgre_model_sensitivity(mgre_model *model, const double *time, mgre_table **table,
                                   mgre_error *err)
{
    model_enter(model);
    struct study s = {.subject = {.model = model, .time = time, .sign = 1}, .table = table_new()};
    mgre_status status = model_doubt(model, TOPIC_RELIABILITY, err);
    if (status == MGRE_OK)
        status = study(&s, err);
    firings_release(&s.subject.firings);
    gradient_release(&s.subject.gradient);
    net_free(s.factors.traced);
    memory_free(s.factors.all);
    pool_release(&s.factors.pool);
    if (status == MGRE_OK)
        status = table_finish(s.table, table, err);
    else
        mgre_table_free(s.table);
    return model_leave_with(model, status, table, err);
}
