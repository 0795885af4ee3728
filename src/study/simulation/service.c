/* Availability and the other measures of a system that goes on when it is down.
 *
 * In the long run, the share of time down is the mean down time of a cycle between regenerations
 * over its mean length (Crane and Iglehart, 1974). A system that does not regenerate is averaged
 * over the second half of long runs. */
#include "study/simulation/simulation.h"

#include "text/number.h"

#define LEAST_RETURNS 20 /* of a trial path */
#define WINDOW_JUMPS 2000.0
#define SETTLED 30 /* times the longest time away from home: the start is forgotten by then */

static mgre_status average_over_window(struct simulation *s, const struct dynamics *system,
                                       const struct regeneration *r, struct estimate *found,
                                       mgre_error *err)
{
    double half = r->time / r->jumps * WINDOW_JUMPS / 2;
    for (size_t e = 0; e < system->calendar.count; e++)
        if (isfinite(system->calendar.event[e].period))
            half = fmax(half, LEAST_RETURNS * system->calendar.event[e].period);
    half = fmax(half, 2 * r->origin);
    half = r->period > 0 && r->period <= half ? r->period * ceil(half / r->period) : half;
    struct run_plan plan = {SCORE_DOWN_TIME, .begin = half, .end = 2 * half,
                            .most_jumps = AMPLE_JUMPS};
    TRY(estimate_score(system, plan, &s->effort, 1, found, err));
    struct sampled time = found->score;
    found->per_time =
        (struct sampled){time.value / half, {time.range.low / half, time.range.high / half}};
    char end[NUMBER_SIZE];
    number_format_digits(end, plan.end, 3);
    if (found->is_sound && !found->worst.failed)
        table_note(s->table,
                   "the system seldom starts afresh, so the long run is taken from the second half "
                   "of runs to the time %s",
                   end);
    return MGRE_OK;
}

/* One that may fail for good, or come to a state with no exit, has no long run worth the name.
 * *settled gets a time after which the measures only repeat. */
static mgre_status find_long_run(struct simulation *s, const struct dynamics *system,
                                 const struct regeneration *r, struct service *service,
                                 double *settled, mgre_error *err)
{
    if (r->endings > 0 || system->ages)
        return MGRE_OK;
    struct run_plan plan = {SCORE_DOWN_TIME, &r->home, r, .end = INFINITY,
                            .most_jumps = TRIAL_JUMPS};
    struct estimate found = {.worst.unfinished = true}, way_home = {0};
    if (r->returns >= LEAST_RETURNS)
        TRY(estimate_score(system, plan, &s->effort, 1, &found, err));
    plan.from = NULL;
    if (!found.worst.unfinished)
        TRY(estimate_score(system, plan, &s->effort, 0.01, &way_home, err));
    if (found.worst.stuck || way_home.worst.stuck || way_home.worst.failed)
        return MGRE_OK;
    if (found.worst.unfinished || way_home.worst.unfinished)
        TRY(average_over_window(s, system, r, &found, err));
    else if (!found.worst.failed)
        *settled = r->origin +
                   SETTLED * fmax(fmax(found.worst.time_away, way_home.worst.time_away), r->period);
    if (found.is_sound && !found.worst.failed)
        service->unavailability = found.per_time;
    else if (!found.worst.failed)
        table_note(s->table, "the long run is left out: too few runs went down; raise --runs, or "
                             "use 'mgre steady'");
    service->unavailability.range.high = fmin(service->unavailability.range.high, 1);
    return MGRE_OK;
}

/* A time long after the system has settled is as good as an earlier one. */
static void shorten_times(const struct simulation *s, const struct service *service, double settled,
                          double period, double *reached)
{
    for (size_t j = 0; j < service->count; j++)
        settled = service->wanted[j].measure.cumulative ? INFINITY : settled;
    for (size_t t = 0; t < s->time_count; t++) {
        double spare = s->times[t] - (t ? fmax(settled, reached[t - 1]) : settled);
        reached[t] = s->times[t];
        if (spare > 0 && period == 0)
            reached[t] = t ? fmax(settled, reached[t - 1]) : settled;
        else if (spare > 0)
            reached[t] -= period * floor(spare / period);
    }
}

static bool is_rare(const struct measure *measure, struct sampled figure)
{
    return measure->kind == MEASURE_UP
               ? 1 - figure.value < RARE_SHARE
               : (measure->kind == MEASURE_DOWN || measure->kind == MEASURE_FAILURES) &&
                     figure.value < RARE_SHARE;
}

/* A measure and its complement share one estimate. */
static mgre_status improve(struct simulation *s, const struct dynamics *system,
                           const struct service *service, size_t j, struct sampled *row,
                           double time, size_t rare, mgre_error *err)
{
    const struct wanted *wanted = &service->wanted[j];
    const struct measure *m = &wanted->measure;
    for (size_t k = 0; k < j && m->kind != MEASURE_FAILURES; k++) {
        const struct measure *other = &service->wanted[k].measure;
        if (other->cumulative == m->cumulative &&
            other->kind == (m->kind == MEASURE_UP ? MEASURE_DOWN : MEASURE_UP)) {
            row[j] = sampled_complement(row[k]);
            return MGRE_OK;
        }
    }
    struct run_plan plan = {m->kind == MEASURE_FAILURES ? SCORE_FAILURES
                            : m->cumulative && time > 0 ? SCORE_DOWN_TIME
                                                        : SCORE_DOWN_AT_END,
                            .end = time};
    double per = wanted_is_mean(wanted) && time > 0 ? time : 1;
    struct sampled figure = m->kind == MEASURE_UP ? sampled_complement(row[j]) : row[j];
    bool improved;
    TRY(simulation_improve(s, system, plan, per, rare, &figure, &improved, err));
    if (improved)
        row[j] = m->kind == MEASURE_UP ? sampled_complement(figure) : figure;
    return MGRE_OK;
}

static mgre_status find_measures(struct simulation *s, const struct dynamics *system,
                                 struct service *service, const double *reached, mgre_error *err)
{
    size_t count = service->count;
    size_t rare = 0;
    TRY(sample_measures(s, system, service, reached, err));
    for (size_t i = 0; i < s->time_count * count; i++)
        rare += is_rare(&service->wanted[i % count].measure, service->figures[i]);
    for (size_t t = 0; t < s->time_count; t++) {
        struct sampled *row = service->figures + t * count;
        for (size_t j = 0; j < count; j++)
            if (t > 0 && reached[t] == reached[t - 1])
                row[j] = (row - count)[j];
            else if (is_rare(&service->wanted[j].measure, row[j]))
                TRY(improve(s, system, service, j, row, reached[t], rare, err));
    }
    return MGRE_OK;
}

mgre_status simulate_service(struct simulation *s, struct dynamics *system, struct service *service,
                             mgre_error *err)
{
    struct random random = random_new(s->effort.seed, effort_streams(&s->effort));
    struct regeneration r = {0};
    double settled = INFINITY;
    double *reached = POOL_NEW(&s->pool, double, s->time_count);
    service->figures = POOL_NEW(&s->pool, struct sampled, s->time_count * service->count);
    mgre_status status =
        s->pool.failed ? NO_MEMORY(err)
                       : regeneration_find(&r, system, simulation_trial_jumps(s), &random, err);
    if (status == MGRE_OK && service->wants_long_run)
        status = find_long_run(s, system, &r, service, &settled, err);
    snapshot_release(&r.home);
    if (status != MGRE_OK || s->time_count * service->count == 0)
        return status;
    shorten_times(s, service, settled, r.period, reached);
    return find_measures(s, system, service, reached, err);
}
