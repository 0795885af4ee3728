/* The questions that a split answers. Figures at a time and in the long run have proven errors.
 * What is earned up to a time, and the MTTF, are integrals of those, and their errors are
 * estimates. */
#include "base/settings.h"
#include "math/panels.h"
#include "model/split/plan.h"
#include "model/timed/timed.h"

#define LEAST_TOLERANCE 1e-13  /* that is asked of a part */
#define SOLVABLE_STATES 0x1p21 /* the whole chain is a fair second try */
#define TAIL_SHARE 1e-4 /* of the tolerance, for the time at which the MTTF's integral ends */
#define ROUGH_TOLERANCE                                                                            \
    1e-3 /* for an integral that ignores the events; it is mostly far better                       \
          */
#define SCAN_STEP 4.0
#define LATEST 1e290

enum {
    FEW_TIMED_STATES = 4096,    /* so many are quickly followed whole, event by event */
    INTEGRABLE_EDGES = 1 << 20, /* of a part with cycles */
    STEPS_PER_SCAN = 2,
    SCANS_TO_LIMIT = 6 /* then it is time to ask whether R levels off */
};

/* It writes its results only if it succeeds, and then gives the worst relative error. */
typedef mgre_status question(struct split *s, void *context, double *worst, mgre_error *err);

static size_t width_of(const struct split *s)
{
    return FIRST_MEASURE + s->measure_count;
}

unsigned split_features(const struct split *s)
{
    unsigned features = 0;
    for (const struct part_class *c = s->classes.item; c < s->classes.item + s->classes.count; c++)
        features |= c->is_used ? c->features : 0;
    return features;
}

/* Gathers what the parts' models have to report. Returns whether one fell short. */
static bool hear_parts(struct split *s)
{
    struct chain_size size = {0};
    bool fell_short = false;
    for (struct part_class *c = s->classes.item; c && c < s->classes.item + s->classes.count; c++) {
        if (!c->is_used)
            continue;
        size.states += c->model->largest.states;
        size.transitions += c->model->largest.transitions;
        size.pruned |= c->model->largest.pruned;
        s->model->estimated |= c->model->estimated;
        fell_short |= c->model->shortfall > 0;
        c->model->largest = (struct chain_size){0};
        c->model->estimated = false;
        s->model->states_needed = fmax(s->model->states_needed, c->model->states_needed);
        c->model->shortfall = c->model->states_needed = 0;
        c->model->diligence = DILIGENCE_FULL;
    }
    if (size.states > s->model->largest.states)
        s->model->largest = size;
    return fell_short;
}

/* Errors add up over the parts, so they may have to be solved again, to a finer tolerance. A part
 * may also be refused for what the whole net never comes to. */
static mgre_status answer(struct split *s, question *ask, void *context, bool *done,
                          mgre_error *err)
{
    double tolerance = s->tolerance = s->model->settings.tolerance;
    bool is_timed = split_features(s) & NET_TIMED_BY_CLOCK;
    if ((split_features(s) & (NET_FIXED | NET_AGES)) && !s->model->tolerance_given)
        tolerance = fmax(tolerance, TIMED_TOLERANCE);
    s->is_sampled = false;
    bool was_estimated = s->model->estimated;
    double worst = 0;
    mgre_status status = ask(s, context, &worst, err);
    if (!hear_parts(s) && status == MGRE_OK && worst > tolerance && !s->is_sampled &&
        tolerance > LEAST_TOLERANCE) {
        s->tolerance = fmax(tolerance * (tolerance / worst) / 4, LEAST_TOLERANCE);
        status = ask(s, context, &worst, err);
        status = status == MGRE_EACCURACY ? MGRE_OK : status;
        hear_parts(s);
    }
    bool is_met = worst <= tolerance;
    if (status == MGRE_OK && is_timed && !is_met && !(worst <= TIMED_ROUGHEST))
        status = FAIL(err, MGRE_EACCURACY, "the parts' figures cannot be combined to three digits");
    *done = status == MGRE_OK && (is_met || s->states > SOLVABLE_STATES || is_timed);
    if (status == MGRE_EACCURACY && is_timed && s->states > SOLVABLE_STATES)
        return timed_point_to_simulate(s->model, status, err);
    if (!*done)
        s->model->estimated = was_estimated;
    if (*done && !is_met && s->model->diligence != DILIGENCE_LEAST)
        return model_fall_short(s->model, worst, err);
    return status == MGRE_EINPUT || status == MGRE_EACCURACY ? MGRE_OK : status;
}

static mgre_estimate judge(mgre_estimate x, double *worst)
{
    *worst = fmax(*worst, x.error / fmax(fabs(x.value), SMALLEST_PROMISED));
    return x;
}

static mgre_point point_of(const mgre_estimate *row, double *worst)
{
    bool is_early = row[OUTPUT_FAILED].value <= row[OUTPUT_ALIVE].value;
    mgre_estimate least = judge(row[is_early ? OUTPUT_FAILED : OUTPUT_ALIVE], worst);
    return is_early ? (mgre_point){1 - least.value, least.value, least.error}
                    : (mgre_point){least.value, 1 - least.value, least.error};
}

/* Rounding may carry a probability past its `most`. */
static mgre_estimate figure_of(const struct measure *measure, mgre_estimate x, double most,
                               double *worst)
{
    if (measure->kind == MEASURE_UP || measure->kind == MEASURE_DOWN ||
        measure->kind == MEASURE_LABEL)
        x.value = fmin(x.value, most);
    return judge(x, worst);
}

/* The time in which the whole net makes a few moves at most; 0 if that is not known. */
static double shortest_time(const struct split *s)
{
    double rate = 0;
    for (uint32_t p = 0; p < s->part_count; p++) {
        const struct part_class *c = class_of(s, p);
        rate += !c->is_used                                        ? 0
                : c->states && !(c->features & NET_TIMED_BY_CLOCK) ? c->fastest
                                                                   : INFINITY;
    }
    return rate > 0 ? 8 / rate : 0;
}

/* Events and fixed delays put jumps and kinks into the curves. */
static bool is_smooth(const struct split *s)
{
    return !(split_features(s) & (NET_EVENT | NET_FIXED));
}

/* Integrals of some outputs */

struct selection {
    struct split *s;
    const uint32_t *outputs;
    size_t count;
    struct panel_rule *rule; /* may be NULL */
};

static mgre_status evaluate_selected(void *context, const double *times, size_t count,
                                     mgre_estimate *values, mgre_error *err)
{
    const struct selection *chosen = context;
    return split_evaluate(chosen->s, chosen->outputs, chosen->count, times, count, values, err);
}

static mgre_status integrate(struct selection chosen, double scale, double tolerance,
                             const double *ends, size_t count, mgre_estimate *integrals,
                             mgre_error *err)
{
    struct integrand f = {chosen.count, scale, evaluate_selected, &chosen, chosen.rule};
    chosen.s->model->estimated = true;
    return panels_integrate(&f, ends, count, tolerance, integrals, err);
}

/* Over time */

static mgre_status find_curves(struct split *s, const struct transient *problem, double *worst,
                               struct pool *pool, mgre_error *err)
{
    size_t width = width_of(s);
    mgre_estimate *rows = POOL_NEW(pool, mgre_estimate, problem->count * width);
    mgre_estimate *totals = POOL_NEW(pool, mgre_estimate, problem->count * width);
    uint32_t *cumulative = POOL_NEW(pool, uint32_t, width);
    if (pool->failed)
        return NO_MEMORY(err);
    struct selection chosen = {s, cumulative, .count = 0};
    for (size_t j = 0; j < s->measure_count; j++)
        if (problem->measures[j].cumulative)
            cumulative[chosen.count++] = s->outputs[FIRST_MEASURE + j];
    double scale = shortest_time(s);
    for (size_t t = 0; shortest_time(s) == 0 && t < problem->count; t++)
        scale = fmax(scale, problem->times[t] * 1e-6);
    TRY(split_evaluate(s, s->outputs, width, problem->times, problem->count, rows, err));
    if (chosen.count && !is_smooth(s))
        TRY(periodic_integrate(s, cumulative, chosen.count, problem->times, problem->count, totals,
                               err));
    else if (chosen.count)
        TRY(integrate(chosen, scale, s->model->settings.tolerance, problem->times, problem->count,
                      totals, err));
    *worst = 0;
    for (size_t t = 0; t < problem->count; t++, rows += width) {
        if (problem->points)
            problem->points[t] = point_of(rows, worst);
        for (const struct measure *m = problem->measures;
             m && m < problem->measures + s->measure_count; m++)
            m->result[t] =
                m->cumulative
                    ? figure_of(m, *totals++, problem->times[t], worst)
                    : figure_of(m, rows[FIRST_MEASURE + (m - problem->measures)], 1, worst);
    }
    return MGRE_OK;
}

static mgre_status ask_curves(struct split *s, void *problem, double *worst, mgre_error *err)
{
    struct pool pool = {0};
    mgre_status status = find_curves(s, problem, worst, &pool, err);
    pool_release(&pool);
    return status;
}

mgre_status split_transient(mgre_model *model, struct transient *problem, bool *done,
                            mgre_error *err)
{
    struct split *s = NULL;
    *done = false;
    if (!problem->start && !problem->distribution)
        TRY(split_plan(model, problem->role, problem->measures, problem->measure_count, &s, err));
    problem->met = true;
    return s ? answer(s, ask_curves, problem, done, err) : MGRE_OK;
}

/* The long run */

/* Parts that follow a clock may move in step, and then their averages do not multiply. */
static bool may_keep_step(const struct split *s)
{
    size_t count = 0;
    for (uint32_t p = 0; p < s->part_count; p++)
        count += class_of(s, p)->is_used && (class_of(s, p)->features & (NET_EVENT | NET_FIXED));
    return count > 1;
}

/* The frequency is NaN where only that cannot be found: the circuit knows no flows that jump. */
static mgre_status average_in_step(struct split *s, mgre_estimate *row, struct pool *pool,
                                   mgre_error *err)
{
    mgre_status status = periodic_long_run(s, s->outputs, width_of(s), row, err);
    if (status != MGRE_EACCURACY || !s->has_flows || s->states <= FEW_TIMED_STATES)
        return status;
    uint32_t *outputs = POOL_NEW(pool, uint32_t, width_of(s));
    if (!outputs)
        return NO_MEMORY(err);
    for (size_t j = 0; j < width_of(s); j++)
        if (j < FIRST_MEASURE || s->measures[j - FIRST_MEASURE].kind != MEASURE_FAILURES)
            outputs[j] = s->outputs[j];
    TRY(periodic_long_run(s, outputs, width_of(s), row, err));
    for (size_t j = 0; j < width_of(s); j++)
        row[j].value = outputs[j] == s->outputs[j] ? row[j].value : NAN;
    return MGRE_OK;
}

static mgre_status ask_averages(struct split *s, void *context, double *worst, mgre_error *err)
{
    struct averages *a = context;
    mgre_estimate *row = POOL_NEW(&a->pool, mgre_estimate, width_of(s));
    if (!row)
        return NO_MEMORY(err);
    TRY(may_keep_step(s) ? average_in_step(s, row, &a->pool, err)
                         : split_evaluate(s, s->outputs, width_of(s), NULL, 1, row, err));
    *worst = 0;
    a->failed = row[OUTPUT_FAILED];
    a->ever_up = !is_zero(row[OUTPUT_ALIVE]);
    for (size_t j = 0; j < s->measure_count; j++) {
        *a->measures[j].result = figure_of(&a->measures[j], row[FIRST_MEASURE + j], 1, worst);
        a->ever_up &= a->measures[j].kind != MEASURE_UP || !is_zero(row[FIRST_MEASURE + j]);
    }
    return MGRE_OK;
}

mgre_status split_averages(mgre_model *model, struct averages *averages, bool *done,
                           mgre_error *err)
{
    struct split *s = NULL;
    *done = false;
    if (averages->listing != WITH_STATES)
        TRY(split_plan(model, DOWN_GOES_ON, averages->measures, averages->measure_count, &s, err));
    if (!s || (split_features(s) & NET_AGES) ||
        (averages->listing == WITH_FEW_STATES &&
         s->states <= (is_smooth(s) ? MOST_LISTED_STATES : MOST_TIMED_STATES_LISTED)))
        return MGRE_OK;
    return answer(s, ask_averages, averages, done, err);
}

/* The MTTF */

/* The limit of R, which is taken as 0 if it cannot be found. */
static mgre_status find_limit(struct split *s, mgre_point *limit, mgre_error *err)
{
    mgre_estimate row[FIRST_MEASURE];
    *limit = (mgre_point){0, 1, 0};
    if (split_features(s) & NET_TIMED_BY_CLOCK)
        return MGRE_OK;
    TRY(split_evaluate(s, s->outputs, FIRST_MEASURE, NULL, 1, row, err));
    *limit = point_of(row, &(double){0});
    return MGRE_OK;
}

/* R falls, so its values at times that grow by a factor bound its integral. */
struct scan {
    double first, last; /* times */
    double least;       /* the MTTF is at least this */
    double end, tail;   /* and at most `tail` of it comes after `end` */
    bool levels_off;
};

static mgre_status scan_reliability(struct split *s, struct scan *scan, mgre_error *err)
{
    mgre_estimate r[STEPS_PER_SCAN] = {{0}};
    for (int round = 0; round == 0 || r[STEPS_PER_SCAN - 1].value > SMALLEST_PROMISED; round++) {
        mgre_point limit = {0};
        if (round == SCANS_TO_LIMIT)
            TRY(find_limit(s, &limit, err));
        if ((scan->levels_off = limit.reliability + limit.error > 0 || scan->last > LATEST))
            return MGRE_OK;
        double times[STEPS_PER_SCAN];
        for (int k = 0; k < STEPS_PER_SCAN; k++)
            times[k] = scan->last = scan->last > 0 ? scan->last * SCAN_STEP : scan->first;
        TRY(split_evaluate(s, &s->outputs[OUTPUT_ALIVE], 1, times, STEPS_PER_SCAN, r, err));
        for (int k = 0; k < STEPS_PER_SCAN; k++) {
            scan->least = fmax(scan->least, times[k] * r[k].value);
            scan->tail += (SCAN_STEP - 1) * times[k] * (r[k].value + r[k].error);
            if (scan->tail > TAIL_SHARE * s->model->settings.tolerance * scan->least) {
                scan->end = times[k] * SCAN_STEP;
                scan->tail = 0;
            }
        }
    }
    return MGRE_OK;
}

/* A time at which R has not yet halved; 0 if R is 0 from the start. */
static mgre_status find_early(struct split *s, double *time, mgre_error *err)
{
    mgre_estimate r[2] = {{1, 0}, {0, 0}};
    double times[2] = {0, shortest_time(s) > 0 ? shortest_time(s) : 1};
    for (; r[1].value < r[0].value / 2 && times[1] > 1 / LATEST;
         times[1] /= pow(SCAN_STEP, STEPS_PER_SCAN)) {
        TRY(split_evaluate(s, &s->outputs[OUTPUT_ALIVE], 1, times, 2, r, err));
        *time = r[0].value > 0 ? times[1] : 0;
    }
    return MGRE_OK;
}

/* The one part that can end the system's life, if the others cannot. */
static mgre_model *only_mortal(const struct split *s)
{
    mgre_model *found = NULL;
    size_t count = 0;
    for (uint32_t p = 0; p < s->part_count; p++)
        if (class_of(s, p)->may_fail) {
            found = class_of(s, p)->model;
            count++;
        }
    return count == 1 && s->mixed.count == 0 ? found : NULL;
}

/* R only falls, so where its events are too many to follow, they are a small ripple on it. */
static mgre_status integrate_reliability(struct split *s, const struct scan *scan,
                                         mgre_estimate *mttf, mgre_error *err)
{
    double tolerance = s->model->settings.tolerance;
    if (!is_smooth(s)) {
        mgre_status status = periodic_mttf(s, scan->end, mttf, err);
        if (status != MGRE_EACCURACY || s->states <= FEW_TIMED_STATES)
            return status;
        tolerance = fmax(tolerance, ROUGH_TOLERANCE);
        s->is_sampled = true;
    }
    return integrate((struct selection){s, &s->outputs[OUTPUT_ALIVE], .count = 1}, scan->first,
                     tolerance, &scan->end, 1, mttf, err);
}

static mgre_status ask_mttf(struct split *s, void *context, double *worst, mgre_error *err)
{
    mgre_estimate mttf = {0, 0};
    struct scan scan = {0};
    if (only_mortal(s)) {
        only_mortal(s)->settings.tolerance = s->tolerance;
        only_mortal(s)->diligence = s->model->diligence;
        TRY(model_mttf(only_mortal(s), &mttf, &(const struct chain *){NULL}, err));
    } else {
        TRY(find_early(s, &scan.first, err));
    }
    if (scan.first > 0)
        TRY(scan_reliability(s, &scan, err));
    if (scan.levels_off)
        mttf = (mgre_estimate){INFINITY, 0};
    else if (scan.first > 0)
        TRY(integrate_reliability(s, &scan, &mttf, err));
    mttf.error += scan.levels_off ? 0 : scan.tail;
    *worst = 0;
    *(mgre_estimate *)context = isinf(mttf.error) ? mttf : judge(mttf, worst);
    return MGRE_OK;
}

/* The integral asks the parts for the far tail of R, which no truncation of one gives. */
mgre_status split_mttf(mgre_model *model, mgre_estimate *mttf, bool *done, mgre_error *err)
{
    struct split *s;
    *done = false;
    TRY(split_plan(model, DOWN_IS_FAILURE, NULL, 0, &s, err));
    bool is_large = false;
    bool integrates = s && !only_mortal(s);
    for (size_t i = 0; integrates && !is_large && i < s->classes.count; i++) {
        const struct part_class *c = &s->classes.item[i];
        if (c->is_used && !c->states && !(c->features & NET_TIMED_BY_CLOCK))
            TRY(model_is_large_and_cyclic(c->model, DOWN_IS_FAILURE, INTEGRABLE_EDGES, &is_large,
                                          err));
    }
    return s && !is_large ? answer(s, ask_mttf, mttf, done, err) : MGRE_OK;
}

mgre_status split_rule(struct split *s, uint32_t slot, const double *end, struct panel_rule *rule,
                       mgre_estimate *integral, mgre_error *err)
{
    struct scan scan = {.first = shortest_time(s), .end = end ? *end : 0};
    s->tolerance = s->model->settings.tolerance;
    if (!end)
        TRY(find_early(s, &scan.first, err));
    if (!end && scan.first > 0)
        TRY(scan_reliability(s, &scan, err));
    if (scan.levels_off || scan.end == 0)
        return MGRE_OK;
    return integrate((struct selection){s, &slot, 1, rule},
                     scan.first > 0 ? scan.first : scan.end * 1e-6,
                     is_smooth(s) ? s->tolerance : INFINITY, &scan.end, 1, integral, err);
}

/* The limit of a large part may be out of reach. */
static mgre_status ask_outlook(struct split *s, void *context, double *worst, mgre_error *err)
{
    struct outlook *outlook = context;
    *worst = 0;
    outlook->limit = (mgre_point){0, 1, 0};
    if (shortest_time(s) > 0)
        TRY(find_limit(s, &outlook->limit, err));
    return find_early(s, &outlook->time, err);
}

mgre_status split_outlook(mgre_model *model, struct outlook *outlook, bool *done, mgre_error *err)
{
    struct split *s;
    *done = false;
    TRY(split_plan(model, DOWN_IS_FAILURE, NULL, 0, &s, err));
    return s ? answer(s, ask_outlook, outlook, done, err) : MGRE_OK;
}
