/* Figures over time. What has entered the cut may be anywhere, so a probability lies between its
 * value in the truncated chain and that plus the chance of the cut. A reward may be greater beyond
 * the cut than anywhere within, so its error is an estimate. */
#include "model/truncated/rounds.h"

#include <math.h>

#define HALF_KNOWN 0.5 /* wider bounds are not worth printing */

enum {
    FEW_EDGES = 1 << 16
};

static bool is_probability(const struct measure *m)
{
    return m->kind == MEASURE_UP || m->kind == MEASURE_DOWN || m->kind == MEASURE_LABEL;
}

static bool tells_failure(const struct measure *m)
{
    return m->kind == MEASURE_DOWN || m->kind == MEASURE_FAILURES ||
           m->kind == MEASURE_FAILURE_RATE || (m->kind == MEASURE_FLOW && m->label == NO_NAME);
}

/* No number of states would give a digit of a failure that cannot happen. */
static struct verdict judge_time(const struct transient *problem, size_t t, bool may_fail)
{
    struct verdict v = {0};
    if (problem->points) {
        mgre_point p = problem->points[t];
        verdict_add(&v, (mgre_estimate){may_fail || p.unreliability > 0
                                            ? fmin(p.reliability, p.unreliability)
                                            : 1,
                                        p.error});
        v.has_digits = p.error < HALF_KNOWN;
    }
    for (const struct measure *m = problem->measures;
         m && m < problem->measures + problem->measure_count; m++) {
        mgre_estimate x = m->result[t];
        if (may_fail || x.value > 0 || !tells_failure(m))
            verdict_add(&v, x);
        v.has_digits |=
            x.error < HALF_KNOWN * (is_probability(m) && !m->cumulative ? 1 : fabs(x.value));
        v.estimated |= !is_probability(m);
    }
    return v;
}

static double latest_time(const struct transient *problem)
{
    double latest = 0;
    for (size_t t = 0; t < problem->count; t++)
        latest = fmax(latest, problem->times[t]);
    return latest;
}

/* Of the times without a digit, the next round serves the latest. */
static mgre_status solve(struct rounds *r, struct verdict *verdict, mgre_error *err)
{
    const mgre_model *model = r->model;
    struct transient problem = *(struct transient *)r->question;
    problem.chain = r->truncation.chain;
    problem.refine = NULL;
    problem.life = 0;
    double work = 0;
    problem.work = &work;
    struct measure *measures;
    mgre_status status =
        measures_beyond(&r->truncation, problem.measures, problem.measure_count, &measures, err);
    if (status == MGRE_OK) {
        problem.measures = measures;
        status = transient_solve(&problem, &model->settings, err);
    }
    memory_free(measures);
    TRY(status);
    problem.measures = ((struct transient *)r->question)->measures;
    bool may_fail = net_may_fail(model->net, DOWN_IS_FAILURE, model_coverage(model));
    *verdict =
        (struct verdict){.estimated = problem.estimated, .work = work / MULTIPLICATIONS_PER_WORK};
    for (size_t t = 0; t < problem.count; t++) {
        struct verdict v = judge_time(&problem, t, may_fail);
        double time = problem.times[t];
        if (time > 0 &&
            (verdict->worst < 1 ? v.worst > verdict->worst : v.worst >= 1 && time > r->horizon))
            r->horizon = time;
        verdict->worst = fmax(verdict->worst, v.worst);
        verdict->has_digits |= v.has_digits && time > 0;
        verdict->estimated |= v.estimated && problem.chain->cut;
    }
    return MGRE_OK;
}

mgre_status truncated_transient(mgre_model *model, struct transient *problem, plain_method *plain,
                                mgre_error *err)
{
    if (problem->start || problem->distribution)
        return plain(model, problem, err);
    double latest = latest_time(problem);
    struct rounds rounds = {model,     problem->role,           problem,
                            FEW_EDGES, latest > 0 ? latest : 1, .solve = solve};
    bool truncated;
    TRY(rounds_answer(&rounds, plain, &truncated, err));
    if (truncated) {
        problem->chain = NULL;
        problem->met = true;
    }
    return MGRE_OK;
}
