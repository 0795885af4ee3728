/* Checking the options of a layout, choosing a closed form, a transfer matrix, a counted signature
 * or a simulation, and evaluating the choice. The error of an exact figure is a first-order bound
 * on rounding: every sum has terms of one sign, so relative errors only add up. */
#include "layout/measures/solution.h"

#include "base/settings.h"
#include "math/distributions.h"
#include "text/number.h"

#include <math.h>

#define MOST_CELLS 4e9 /* they have 32-bit numbers */

/* Work is counted in numbers updated, of about a nanosecond each. */
#define WORK_PER_STATE 3000 /* of --max-states: a minute by default */
#define QUICK_WORK 0.1      /* the share of that which --method auto may spend */
#define QUICK_NODES 0.4     /* likewise, of --max-states: about 300 MB by default */
#define SLIGHT_WORK 2e8     /* counting that costs no more is done even if evaluating is cheaper */
#define MODEST_BYTES 6e8    /* unless a signature is needed, counting may take no more */
#define LIFE_POINTS 130     /* about as many as the MTTF takes without a signature */

mgre_status layout_check_grid(size_t across, size_t down, const char *what, mgre_error *err)
{
    if (across == 0 || down == 0)
        return FAIL(err, MGRE_EARGUMENT, "%s %zux%zu is empty", what, across, down);
    if ((double)across * (double)down > MOST_CELLS)
        return FAIL(err, MGRE_ELIMIT, "%s %zux%zu has more than %s cells", what, across, down,
                    NUMBER(MOST_CELLS));
    return MGRE_OK;
}

static mgre_status check_chance(double value, const char *option, mgre_error *err)
{
    if (value >= 0 && value <= 1)
        return MGRE_OK;
    return FAIL(err, MGRE_EARGUMENT, "--%s must lie between 0 and 1, not %s", option,
                NUMBER(value));
}

static mgre_status check_amount(double value, const char *option, mgre_error *err)
{
    if (value >= 0 && value < INFINITY)
        return MGRE_OK;
    return FAIL(err, MGRE_EARGUMENT, "--%s must be finite and not negative, not %s", option,
                NUMBER(value));
}

static mgre_status resolve_repair_model(mgre_layout_options *o, mgre_error *err)
{
    bool flawless = o->coverage == 1 && o->repair_success == 1;
    bool can_be_exact = o->restore > 0 ? o->repair == 0 : flawless;
    const char *needs = o->restore > 0 ? "either --repair or --restore, not both"
                                       : "--coverage 1 and --repair-success 1";
    if (o->repair_model == MGRE_REPAIR_AUTO)
        o->repair_model = can_be_exact ? MGRE_REPAIR_EXACT : MGRE_REPAIR_CONDITIONAL;
    if (o->repair_model == MGRE_REPAIR_EXACT)
        return can_be_exact ? MGRE_OK
                            : FAIL(err, MGRE_EARGUMENT, "--repair-model exact needs %s", needs);
    if (o->repair == 0)
        return FAIL(err, MGRE_EARGUMENT,
                    "--restore alone is solved exactly; leave out --repair-model");
    if (o->method == MGRE_METHOD_SIMULATE)
        return FAIL(err, MGRE_EARGUMENT,
                    "with --method simulate, --repair allows only the exact model, which needs %s",
                    needs);
    o->method = MGRE_METHOD_EXACT; /* the published chains have no interval */
    return MGRE_OK;
}

static mgre_status resolve_repair(mgre_layout_options *o, mgre_error *err)
{
    TRY(check_amount(o->repair, "repair", err));
    TRY(check_chance(o->repair_success, "repair-success", err));
    TRY(check_amount(o->restore, "restore", err));
    if (!has_repair(o) && (o->repair_success != 0 || o->repair_model != MGRE_REPAIR_AUTO))
        return FAIL(err, MGRE_EARGUMENT,
                    "--repair-success and --repair-model need --repair or --restore");
    if (!has_repair(o))
        return MGRE_OK;
    const char *option = o->repair > 0 ? "repair" : "restore";
    if (o->yields || o->survival)
        return FAIL(err, MGRE_EARGUMENT, "--%s needs --times, not --%s", option,
                    o->yields ? "yield" : "survival");
    if (o->method == MGRE_METHOD_BOUNDS)
        return FAIL(err, MGRE_EARGUMENT, "--%s cannot go with --method bounds", option);
    if (o->repair_success == 0)
        o->repair_success = 1;
    return resolve_repair_model(o, err);
}

static mgre_status resolve(mgre_layout_options *o, double cells, mgre_error *err)
{
    if ((unsigned)o->method > MGRE_METHOD_SIMULATE || (unsigned)o->repair_model > MGRE_REPAIR_EXACT)
        return FAIL(err, MGRE_EARGUMENT, "there is no such method or model of repair");
    if (!o->has_coverage)
        o->coverage = 1;
    if (o->lambda == 0)
        o->lambda = 1;
    TRY(check_chance(o->coverage, "coverage", err));
    TRY(check_amount(o->lambda, "lambda", err));
    if (o->lambda < 1e-300 || o->lambda * cells > 1e300)
        return FAIL(err, MGRE_EARGUMENT, "--lambda %s is out of range; change the unit of time",
                    NUMBER(o->lambda));
    for (size_t i = 0; i < o->count; i++)
        TRY(o->yields ? check_chance(o->points[i], "yield", err)
                      : check_amount(o->points[i], "times", err));
    if (o->method == MGRE_METHOD_BOUNDS && (o->chain || o->survival))
        return FAIL(err, MGRE_EARGUMENT, "--%s cannot go with --method bounds",
                    o->chain ? "chain" : "survival");
    if (o->survival && o->count > 0)
        return FAIL(err, MGRE_EARGUMENT, "--survival does not depend on time or yield");
    return resolve_repair(o, err);
}

static mgre_status prepare_exact(struct layout_solution *s, bool needs_signature, mgre_error *err)
{
    const struct layout *layout = s->layout;
    if (layout->closed.up && !needs_signature) {
        settings_log(s->settings, "%s: closed form", layout->title);
        return MGRE_OK;
    }
    s->signature = (struct signature){layout->cells, layout->most_faults + 1, layout->top,
                                      .need = layout->need};
    if (layout->count) {
        TRY(layout->count(layout, s->settings, &s->signature, err));
        settings_log(s->settings, "%s: counted the patterns of up to %zu faults", layout->title,
                     layout->most_faults);
        return MGRE_OK;
    }

    bool quick = s->options.method == MGRE_METHOD_AUTO;
    double states = (double)s->settings->max_states;
    double work = states * WORK_PER_STATE * (quick ? QUICK_WORK : 1);
    double length = (double)s->signature.length;
    double points = 1.5 * ((double)s->options.count + LIFE_POINTS);
    double per_step = fmin(0.75 * length, needs_signature ? INFINITY : points);
    struct transfer_limits limits = {s->settings, states * (quick ? QUICK_NODES : 1),
                                     work / per_step};
    TRY(layout->build(layout->model, &limits, &s->transfer, err));
    settings_log(s->settings, "%s: %zu transfer matrices of up to %lu states", layout->title,
                 s->transfer.layers, (unsigned long)s->transfer.widest);

    double counting = transfer_count_work(&s->transfer, s->signature.length);
    bool is_large = transfer_count_bytes(&s->transfer, s->signature.length) >
                    fmin(MODEST_BYTES, memory_room() / 2);
    if (!needs_signature && (is_large || counting > fmax(SLIGHT_WORK, s->transfer.steps * points)))
        return MGRE_OK;
    TRY(transfer_check_size(&limits, 0, needs_signature ? counting / per_step : 0, 0, err));
    TRY(signature_open(&s->signature, err));
    TRY(transfer_count(&s->transfer, s->settings, &s->signature, err));
    signature_finish(&s->signature);
    transfer_release(&s->transfer);
    settings_log(s->settings, "counted the patterns of up to %zu faults", layout->most_faults);
    return MGRE_OK;
}

struct probability solution_cell(const struct layout_solution *s, size_t point)
{
    double value = s->options.points[point];
    return s->options.yields ? (struct probability){value, complement(value)}
                             : cell_at_age(s->options.lambda * value);
}

/* At every point, more faults than this have a chance below 1e-13 (Bernstein's inequality). */
static size_t find_horizon(const struct layout_solution *s)
{
    double cells = (double)s->layout->cells;
    double most = 0;
    for (size_t i = 0; i < s->options.count; i++) {
        double mean = cells * solution_cell(s, i).q;
        most = fmax(most, mean + 8 * sqrt(mean) + 20);
    }
    return (size_t)fmin(most, cells);
}

mgre_status solution_prepare(struct layout_solution *s, const mgre_layout_options *given,
                             bool graded, mgre_error *err)
{
    mgre_layout_options *o = &s->options;
    *o = given ? *given : (mgre_layout_options){0};
    mgre_method asked = o->method;
    TRY(resolve(o, (double)s->layout->cells, err));
    if (o->method == MGRE_METHOD_BOUNDS)
        return MGRE_OK;
    if (o->method != MGRE_METHOD_SIMULATE) {
        mgre_status status =
            prepare_exact(s, graded || o->chain || o->survival || has_repair(o), err);
        if (status == MGRE_ELIMIT && o->method == MGRE_METHOD_EXACT)
            error_append(err, "%s",
                         asked == MGRE_METHOD_EXACT
                             ? "; try --method simulate or --method bounds"
                             : "; only the exact model of repair can be simulated");
        if (status != MGRE_ELIMIT || o->method == MGRE_METHOD_EXACT) {
            o->method = MGRE_METHOD_EXACT;
            return status;
        }
        solution_release(s);
        settings_log(s->settings, "%s: an exact answer is beyond the limits", s->layout->title);
    }
    o->method = MGRE_METHOD_SIMULATE;
    return layout_simulate(s->layout, find_horizon(s), o->runs, o->seed, s->settings, &s->signature,
                           err);
}

void solution_release(struct layout_solution *s)
{
    transfer_release(&s->transfer);
    signature_release(&s->signature);
}

struct probability cell_at_age(double age)
{
    return (struct probability){exp(-age), -expm1(-age)};
}

const struct closed_form *solution_formula(const struct layout_solution *s,
                                           const struct closed_form *given)
{
    bool is_closed = s->options.method == MGRE_METHOD_EXACT && s->layout->closed.up;
    return !given && is_closed ? &s->layout->closed : given;
}

/* The chance of being up if every fault is covered, made into that with coverage. */
static void apply_coverage(struct probability covered, struct layout_point *v)
{
    v->up = probability_and(covered, v->up);
    v->level *= covered.p;
    v->level_error *= covered.p;
    v->range = (struct interval){v->range.low * covered.p, v->range.high * covered.p};
}

mgre_status solution_evaluate(const struct layout_solution *s, const struct closed_form *formula,
                              const struct probability *cell, size_t count,
                              struct layout_point *points, mgre_error *err)
{
    const struct layout *layout = s->layout;
    double cells = (double)layout->cells;
    formula = solution_formula(s, formula);
    struct pool pool = {0};
    struct probability *given = POOL_NEW(&pool, struct probability, count);
    if (!given)
        return NO_MEMORY(err);
    for (size_t i = 0; i < count; i++) {
        given[i] = layout_cover(cell[i], s->options.coverage, cells).cell;
        if (formula)
            points[i] = (struct layout_point){
                .up = formula->up(layout->model, given[i]),
                .level = formula->level ? formula->level(layout->model, given[i]) : 0};
        else if (s->signature.share)
            points[i] = signature_evaluate(&s->signature, given[i]);
        settings_progress(s->settings, "evaluating", (double)i, (double)count);
    }
    mgre_status status = MGRE_OK;
    if (!formula && !s->signature.share)
        status =
            transfer_evaluate(&s->transfer, layout->need, given, count, s->settings, points, err);
    for (size_t i = 0; i < count && status == MGRE_OK; i++)
        apply_coverage(layout_cover(cell[i], s->options.coverage, cells).all, &points[i]);
    pool_release(&pool);
    return status;
}

/* A power x^n = exp(n log x) has a relative error in proportion to its logarithm. */
double solution_error(const struct layout_solution *s, double value)
{
    if (value == 0)
        return 0;
    double steps = 64 + 8 * fabs(log(value)) + 4 * sqrt((double)s->layout->cells) +
                   4 * (double)s->transfer.layers;
    if (s->options.method == MGRE_METHOD_BOUNDS)
        steps += s->layout->bound_steps;
    if (s->layout->closed.up || !s->signature.share)
        return value * steps * UNIT_ROUNDOFF + 1e-295;
    return value * (steps * UNIT_ROUNDOFF + s->signature.rounding) + s->layout->neglected + 1e-295;
}

void solution_describe(const struct layout_solution *s, mgre_estimate life, struct interval range,
                       mgre_table *table)
{
    static const char *const names[] = {"auto", "exact", "bounds", "simulate"};
    mgre_method method = s->options.method;
    table_summary(table, "method", cell_text(names[method]));
    if (method == MGRE_METHOD_SIMULATE) {
        table_summary(table, "runs", cell_count(s->signature.runs));
        life.error = interval_grain(range, life.value);
    }
    table_summary(table, "mttf",
                  cell_estimate(life.value, method == MGRE_METHOD_BOUNDS ? INFINITY : life.error));
    if (method != MGRE_METHOD_EXACT) {
        table_summary(table, "mttf_low", cell_estimate(range.low, life.error));
        table_summary(table, "mttf_high", cell_estimate(range.high, life.error));
    }
    table_error_kind(table, method == MGRE_METHOD_SIMULATE);
}

struct covered layout_cover(struct probability cell, double coverage, double cells)
{
    if (coverage == 1)
        return (struct covered){CERTAIN, cell};
    struct probability harmless = {cell.p + cell.q * coverage, cell.q * complement(coverage)};
    if (harmless.p == 0)
        return (struct covered){IMPOSSIBLE, IMPOSSIBLE};
    return (struct covered){probability_all(harmless, cells),
                            {cell.p / harmless.p, cell.q * coverage / harmless.p}};
}
