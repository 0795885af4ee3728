/* The MTTF and the long run, by regeneration (Crane and Iglehart, 1974). A cycle starts at home, a
 * busy state, and lasts until the net fails or is back from beyond the cut. With t_i the time spent
 * in state i, c the chance of entering the cut and x the means of an excursion,
 *
 *     long run of g = (sum t_i g_i + c x_g) / (sum t_i + c x_time),
 *     MTTF          = (sum t_i + c x_time) / (chance of failing within + c x_fails).
 *
 * Only the x are simulated, and they weigh little. If the net declares a `life`, that bounds the
 * MTTF instead. */
#include "model/truncated/excursions.h"

#include "base/settings.h"
#include "solve/linear/lifetime.h"

#include <math.h>

#define EXCURSION_SHARE 1.0 /* of the work of making the chain */
#define ONE_DIGIT 0.3       /* a relative error that still tells the size */
#define SOLVING_SHARE 0.3   /* likewise, for one linear system */

enum {
    FEW_EDGES = 1 << 22 /* the whole chain has a proven error, which is worth a moment */
};

/* A way from some start to failure or home. */
struct leg {
    mgre_estimate time, failed;
    mgre_estimate *mean; /* of its excursions */
};

static mgre_estimate add_beyond(double within, double size, const struct occupancy *o,
                                mgre_estimate mean)
{
    double beyond = o->cut * mean.value;
    double rounding = (o->error + 4 * UNIT_ROUNDOFF) * (size + fabs(beyond));
    return (mgre_estimate){within + beyond, rounding + o->cut * mean.error};
}

static mgre_estimate ratio(mgre_estimate a, mgre_estimate b)
{
    double value = b.value > 0 ? a.value / b.value : 0;
    return (mgre_estimate){value, b.value > b.error
                                      ? (a.error + fabs(value) * b.error) / (b.value - b.error)
                                      : INFINITY};
}

static mgre_status follow(struct rounds *r, struct excursions *e, const struct occupancy *o,
                          struct leg *leg, mgre_error *err)
{
    e->occupancy = o;
    e->mean = leg->mean;
    TRY(excursions_run(e, &r->model->settings, err));
    leg->time = add_beyond(o->total, o->total, o, leg->mean[EXCURSION_TIME]);
    leg->failed = add_beyond(o->failed, o->failed, o, leg->mean[EXCURSION_FAILS]);
    return MGRE_OK;
}

/* `own` gets the times from home, unless the start is home. */
static mgre_status find_home(struct rounds *r, struct excursions *e, struct occupancy *own,
                             const struct occupancy **from_home, mgre_error *err)
{
    const struct occupancy *start = &r->occupancy;
    e->truncation = &r->truncation;
    e->home = start->favours_start ? 0 : start->busiest;
    e->allowed = EXCURSION_SHARE * r->truncation.work;
    e->work = SOLVING_SHARE * r->truncation.work * (start->favours_start ? 1 : 2);
    *from_home = start->favours_start ? start : own;
    return start->favours_start ? MGRE_OK
                                : occupancy_find(r->truncation.chain, e->home, INFINITY,
                                                 &r->model->settings, own, err);
}

/* The MTTF */

/* From another start, an excursion that does not fail is followed by the life from home. */
static mgre_status estimate_mttf(struct rounds *r, struct excursions *e, struct occupancy *own,
                                 mgre_estimate *mttf, mgre_error *err)
{
    const struct occupancy *from_home;
    struct leg leg = {.mean = (mgre_estimate[FIRST_EARNED]){{0}}};
    TRY(find_home(r, e, own, &from_home, err));
    TRY(follow(r, e, from_home, &leg, err));
    mgre_estimate life = *mttf = ratio(leg.time, leg.failed);
    if (from_home != own)
        return MGRE_OK;
    TRY(follow(r, e, &r->occupancy, &leg, err));
    mgre_estimate fails = leg.mean[EXCURSION_FAILS];
    mgre_estimate rest = {(1 - fails.value) * life.value, life.error + fails.error * life.value};
    *mttf = add_beyond(leg.time.value, leg.time.value, &r->occupancy, rest);
    mttf->error += leg.time.error;
    return MGRE_OK;
}

/* A `life` that the kept states alone outlast is wrong, and counts as none. */
static mgre_status bound_mttf(struct rounds *r, mgre_estimate *mttf, mgre_error *err)
{
    const struct chain *chain = r->truncation.chain;
    const struct occupancy *o = &r->occupancy;
    double beyond = 0;
    double life;
    for (uint32_t i = 0; chain->cut && i < chain->states; i++) {
        double flow = o->time[i] * rate_at(chain->cut[i].rate, chain->coverage);
        beyond += flow > 0 ? flow * chain->cut[i].life : 0;
    }
    TRY(machine_start(r->truncation.space.machine, &(struct exits){0}, err));
    TRY(machine_life(r->truncation.space.machine, &life, err));
    beyond = beyond > 0 && o->total * (1 - o->error) > life ? INFINITY : beyond;
    *mttf = (mgre_estimate){o->total + beyond / 2, o->error * o->total + beyond / 2};
    return MGRE_OK;
}

static mgre_status solve_mttf(struct rounds *r, struct verdict *verdict, mgre_error *err)
{
    mgre_estimate mttf = {INFINITY, 0};
    struct excursions e = {0};
    struct occupancy own = {0};
    TRY(rounds_weigh(r, err));
    if (isfinite(r->occupancy.total))
        TRY(bound_mttf(r, &mttf, err));
    bool is_estimate = isinf(mttf.error);
    mgre_status status = is_estimate ? estimate_mttf(r, &e, &own, &mttf, err) : MGRE_OK;
    memory_free(own.time);
    TRY(status);
    if (e.gets_stuck)
        mttf = (mgre_estimate){INFINITY, 0};
    *verdict = (struct verdict){.estimated = is_estimate && !e.gets_stuck, .work = e.work};
    verdict_add(verdict, mttf);
    verdict->has_digits = verdict->worst < ONE_DIGIT;
    *(struct mttf_question *)r->question = (struct mttf_question){mttf, NULL};
    return MGRE_OK;
}

mgre_status truncated_mttf(mgre_model *model, struct mttf_question *question, plain_method *plain,
                           mgre_error *err)
{
    struct rounds rounds = {model,     DOWN_IS_FAILURE, question,
                            FEW_EDGES, INFINITY,        .solve = solve_mttf};
    return rounds_answer(&rounds, plain, &(bool){false}, err);
}

/* The long run */

static mgre_estimate average(const struct chain *chain, const struct measure *m,
                             const struct occupancy *o, const struct leg *leg, mgre_estimate mean)
{
    long double sum = 0;
    long double size = 0;
    for (uint32_t i = 0; i < chain->states; i++) {
        double earned = o->time[i] * measure_in(chain, m, i);
        sum += earned;
        size += fabs(earned);
    }
    return ratio(add_beyond((double)sum, (double)size, o, mean), leg->time);
}

/* The net must stay in one closed class for ever. One that can fail for good does so in the end,
 * however rarely, so that is left to the whole chain. */
static mgre_status estimate_averages(struct rounds *r, const struct measure *measures,
                                     struct occupancy *own, struct verdict *verdict,
                                     mgre_error *err)
{
    struct averages *a = r->question;
    const struct chain *chain = r->truncation.chain;
    const struct occupancy *from_home;
    struct excursions e = {.measures = measures, .measure_count = a->measure_count};
    struct leg leg = {.mean = POOL_NEW(&a->pool, mgre_estimate, FIRST_EARNED + a->measure_count)};
    TRY(leg.mean ? find_home(r, &e, own, &from_home, err) : NO_MEMORY(err));
    TRY(follow(r, &e, from_home, &leg, err));
    bool may_go_down = net_features(r->model->net) & NET_DOWN;
    *verdict = (struct verdict){
        .estimated = true, .work = e.work, .is_hopeless = e.gets_stuck || leg.failed.value > 0};
    verdict->has_digits = !verdict->is_hopeless && leg.time.error < ONE_DIGIT * leg.time.value;
    verdict->worst = verdict->has_digits ? 0 : INFINITY;
    for (size_t j = 0; j < a->measure_count; j++) {
        const struct measure *m = &a->measures[j];
        bool is_plain = m->kind == MEASURE_FLOW
                            ? m->label == NO_NAME
                            : !may_go_down && (m->kind == MEASURE_UP || m->kind == MEASURE_DOWN ||
                                               m->kind == MEASURE_FAILURES);
        *m->result = is_plain ? (mgre_estimate){m->kind == MEASURE_UP, 0}
                              : average(chain, m, from_home, &leg, leg.mean[FIRST_EARNED + j]);
        verdict_add(verdict, *m->result);
    }
    return MGRE_OK;
}

static mgre_status solve_averages(struct rounds *r, struct verdict *verdict, mgre_error *err)
{
    TRY(rounds_weigh(r, err));
    *verdict = (struct verdict){.worst = INFINITY, .is_hopeless = true};
    if (isinf(r->occupancy.total) || r->occupancy.failed > 0)
        return MGRE_OK;
    struct occupancy own = {0};
    const struct averages *a = r->question;
    struct measure *measures;
    mgre_status status =
        measures_beyond(&r->truncation, a->measures, a->measure_count, &measures, err);
    if (status == MGRE_OK)
        status = estimate_averages(r, measures, &own, verdict, err);
    memory_free(measures);
    memory_free(own.time);
    return status;
}

mgre_status truncated_averages(mgre_model *model, struct averages *averages, plain_method *plain,
                               mgre_error *err)
{
    if (averages->listing == WITH_STATES || !model_is_net(model))
        return plain(model, averages, err);
    if (net_may_fail(model->net, DOWN_GOES_ON, model_coverage(model))) {
        mgre_status status = plain(model, averages, err);
        if (status == MGRE_ELIMIT)
            error_append(err, "\nthe long run of a net that can fail for good needs every state; "
                              "'mgre mttf' does not");
        return status;
    }
    struct rounds rounds = {model,     DOWN_GOES_ON, averages,
                            FEW_EDGES, INFINITY,     .solve = solve_averages};
    bool truncated;
    TRY(rounds_answer(&rounds, plain, &truncated, err));
    if (truncated)
        *averages = (struct averages){averages->measures, averages->measure_count,
                                      averages->listing, .ever_up = true, .pool = averages->pool};
    return MGRE_OK;
}
