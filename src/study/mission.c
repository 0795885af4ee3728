/* Mission times. The cumulative hazard H = -ln R grows like a power of t, so Newton's method on
 * ln H against ln t converges in a few rounds, and one solution per round serves all targets.
 * Where R jumps or wavers with a calendar, bisection takes over. */
#include "base/settings.h"
#include "chain/calendar.h"
#include "math/distributions.h"
#include "model/outlook.h"
#include "model/timed/timed.h"
#include "report/table/table.h"
#include "text/number.h"

#include <mgre/study.h>

#include <float.h>
#include <math.h>

#define ROUGH_TOLERANCE 1e-4
#define CLOSE_ENOUGH 1e-3 /* of the tolerance */

enum {
    MOST_ROUNDS = 200,
    MOST_SHORTFALLS = 6 /* rounds that run into a limit, each of which is dear */
};

struct search {
    double hazard;    /* the H to reach */
    double low, high; /* R is above the target at one, and not at the other */
    double reach;     /* the largest factor of the next move outside any bracket */
    double last_step; /* in ln t */
    mgre_estimate time;
    bool done;
};

struct mission {
    mgre_model *model;
    const double *targets;
    size_t count;
    struct search *searches;
    double least_reliability; /* the limit of R */
    struct pool pool;
};

static double cumulative_hazard(double reliability, double unreliability)
{
    return unreliability < reliability ? -log1p(-unreliability) : -log(reliability);
}

/* Late times are dear, so a search climbs with care and falls freely. */
static double safeguard(struct search *s, double proposed)
{
    bool inside = proposed > s->low && proposed < s->high;
    if (s->low > 0 && isfinite(s->high)) {
        inside &= fabs(log(proposed / s->time.value)) < s->last_step / 2;
        return inside ? proposed : sqrt(s->low) * sqrt(s->high);
    }
    double farthest = s->low > 0 ? s->low * s->reach : s->high / s->reach;
    if (inside && (s->low == 0 || proposed < farthest))
        return proposed;
    s->reach *= s->reach < 1e6 ? s->reach : 1;
    return fmin(farthest, DBL_MAX);
}

static void advance(struct search *s, mgre_point point, double density, double tolerance)
{
    double t = s->time.value;
    double hazard = cumulative_hazard(point.reliability, point.unreliability);
    *(hazard < s->hazard ? &s->low : &s->high) = t;
    double power = t * density / (point.reliability * hazard);
    double step = log(s->hazard / hazard) / power;
    double doubt = point.error / (t * density) + 4 * UNIT_ROUNDOFF * (1 + 1 / power);
    bool known = point.error < fmin(point.reliability, point.unreliability) / 2;
    s->done = known && isfinite(step) && fabs(step) <= CLOSE_ENOUGH * tolerance + doubt;
    s->time = s->done ? (mgre_estimate){t * exp(step), t * (fabs(step) + doubt)}
                      : (mgre_estimate){safeguard(s, t * exp(step)), INFINITY};
    s->last_step = fabs(log(s->time.value / t));
}

/* R jumps past the target within so narrow a bracket. */
static void close_bracket(struct search *s, double tolerance)
{
    if (s->done || s->high - s->low > fmax(CLOSE_ENOUGH * tolerance, TIME_ROUNDING) * s->low)
        return;
    s->time = (mgre_estimate){s->high, s->high - s->low + TIME_ROUNDING * s->high};
    s->done = true;
}

static mgre_status refuse_search(const struct mission *m, mgre_error *err)
{
    size_t i = 0;
    while (m->searches[i].done)
        i++;
    return FAIL(err, MGRE_EACCURACY,
                "the time for the target %s cannot be found: R is not known well enough there%s",
                NUMBER(m->targets[i]),
                m->model->shortfall > 0 ? ", within --max-states and --max-memory" : "");
}

static mgre_status run_rounds(struct mission *m, mgre_error *err)
{
    double *times = POOL_NEW(&m->pool, double, m->count);
    mgre_point *points = POOL_NEW(&m->pool, mgre_point, m->count);
    struct measure density = {.kind = MEASURE_FAILURE_RATE,
                              .result = POOL_NEW(&m->pool, mgre_estimate, m->count)};
    if (m->pool.failed)
        return NO_MEMORY(err);
    for (int round = 0, shortfalls = 0;; round++) {
        struct transient problem = {
            .times = times, .points = points, .measures = &density, .measure_count = 1};
        for (size_t i = 0; i < m->count; i++)
            if (!m->searches[i].done)
                times[problem.count++] = m->searches[i].time.value;
        if (problem.count == 0)
            return MGRE_OK;
        if (round == MOST_ROUNDS || shortfalls == MOST_SHORTFALLS)
            return refuse_search(m, err);
        TRY(model_transient(m->model, &problem, err));
        shortfalls += problem.shortfall > 0;
        for (size_t i = 0, open = 0; i < m->count; i++)
            if (!m->searches[i].done) {
                advance(&m->searches[i], points[open], density.result[open].value,
                        m->model->settings.tolerance);
                if (model_is_timed(m->model))
                    close_bracket(&m->searches[i], m->model->settings.tolerance);
                open++;
            }
    }
}

/* Leaves each search close to its end, but open. */
static mgre_status come_close(struct mission *m, mgre_error *err)
{
    mgre_model *model = m->model;
    double tolerance = model->settings.tolerance;
    model->settings.tolerance = fmax(tolerance, ROUGH_TOLERANCE);
    mgre_status status = run_rounds(m, err);
    model->settings.tolerance = tolerance;
    for (struct search *s = m->searches; s < m->searches + m->count; s++)
        if (s->time.error > tolerance * s->time.value)
            *s = (struct search){s->hazard, .high = INFINITY, .reach = 2, .time = s->time};
    return status;
}

static mgre_status find_times(struct mission *m, mgre_error *err)
{
    struct outlook outlook = {0};
    mgre_point first;
    TRY(model_outlook(m->model, &outlook, err));
    TRY(model_transient(
        m->model, &(struct transient){.times = &(double){0}, .count = 1, .points = &first}, err));
    m->searches = POOL_NEW(&m->pool, struct search, m->count);
    if (!m->searches)
        return NO_MEMORY(err);
    mgre_point limit = outlook.limit;
    m->least_reliability = limit.reliability;
    double most = cumulative_hazard(limit.reliability + 2 * limit.error,
                                    limit.unreliability - 2 * limit.error);
    for (size_t i = 0; i < m->count; i++) {
        double hazard = cumulative_hazard(m->targets[i], complement(m->targets[i]));
        bool at_once = m->targets[i] >= first.reliability;
        m->searches[i] = (struct search){.hazard = hazard,
                                         .high = INFINITY,
                                         .reach = 2,
                                         .time.value = at_once          ? 0
                                                       : hazard >= most ? INFINITY
                                                                        : outlook.time,
                                         .done = at_once || hazard >= most};
        if (outlook.is_costly && !m->searches[i].done)
            m->searches[i].time.value *= hazard; /* as if the life were exponential */
    }
    if (outlook.is_costly)
        TRY(come_close(m, err));
    return run_rounds(m, err);
}

static mgre_status tabulate(const struct mission *m, mgre_table **result, mgre_error *err)
{
    mgre_table *table = table_new();
    table_column(table, "target");
    table_column(table, "time");
    bool never = false;
    bool rough = false;
    double promised =
        fmax(m->model->settings.tolerance, model_is_timed(m->model) ? TIMED_TOLERANCE : 0);
    for (size_t i = 0; i < m->count; i++) {
        mgre_estimate time = m->searches[i].time;
        table_add(table, cell_probability(m->targets[i], 0));
        table_add(table, cell_estimate(time.value, time.error));
        never |= isinf(time.value);
        rough |= time.error > 10 * promised * time.value;
    }
    char limit[NUMBER_SIZE];
    number_format_digits(limit, m->least_reliability, 9);
    if (never)
        table_note(table,
                   "the system may never fail: R levels off at %s, and a target that it "
                   "never reaches has the time inf",
                   limit);
    if (rough)
        table_note(table, "some times have fewer digits than the tolerance asks: R is too flat "
                          "there, or the chain is pruned too far");
    return table_finish(table, result, err);
}

mgre_status mgre_model_mission(mgre_model *model, const double *targets, size_t count,
                               mgre_table **table, mgre_error *err)
{
    for (size_t i = 0; i < count; i++) {
        if (!(targets[i] > 0 && targets[i] < 1))
            return FAIL(err, MGRE_EARGUMENT, "the target %s is outside (0, 1)", NUMBER(targets[i]));
        if (targets[i] < SMALLEST_PROMISED)
            return FAIL(err, MGRE_EACCURACY, "the target %s is below %s, the least R that is known",
                        NUMBER(targets[i]), NUMBER(SMALLEST_PROMISED));
    }
    struct mission m = {.model = model, .targets = targets, .count = count};
    model_enter(model);
    mgre_status status = model_doubt(model, TOPIC_RELIABILITY, err);
    if (status == MGRE_OK)
        status = find_times(&m, err);
    if (status == MGRE_OK)
        status = tabulate(&m, table, err);
    pool_release(&m.pool);
    return model_leave_with(model, status, table, err);
}
