/* A timed net that is too large is solved on its likely markings (Munsky and Khammash, 2006). They
 * are those of a Markov chain in which every set time is a mean. A move to any other marking is
 * blocked, and counted.
 *
 * The truncated net and the whole one agree until the first blocked move, so the mean count up to a
 * time bounds the error of any probability then. The count until failure is taken as the relative
 * error of the MTTF. A system that goes on through down states soon forgets a blocked move. There
 * the error is estimated instead, from the change since the last round, and from the share of time
 * that the blocked moves would have spent in the cut. */
#include "base/settings.h"
#include "model/timed/question.h"
#include "model/truncated/rounds.h"
#include "net/split/partition.h"

#include <string.h>

#define MOST_WORK 5e9       /* of all rounds, in about nanoseconds */
#define SUCCESSOR_WORK 400  /* to choose the markings, and to find them again */
#define WORTH_FINISHING 4.0 /* times as much, if a tolerance was given */
#define HURRIED_SHARE 0.1   /* of it, for a figure that nobody asked for */
#define GROWTH 4.0
#define LEAST_GROWTH 1.8
#define OVERRUN 2.0      /* of the work, by a round that has begun */
#define LEAST_FALL 2.0   /* of the blocked moves, for two rounds to be compared */
#define LONGEST_TAIL 1e6 /* moves in the cut, where there is no round to compare with */
#define DOOMED 0.9
#define CAUTION 4.0

enum {
    FEW_ARCS = 1 << 19,      /* a net of no more is simply solved whole, */
    FEW_DEAR_ARCS = 1 << 14, /* or this many with fixed delays or ageing */
    FIRST_STATES = 64,
    SWEEPS = 16
};

struct timed_rounds {
    mgre_model *model;
    struct timed_question *question;
    struct net *markovian;
    struct machine *machine;
    struct truncation truncation;
    struct occupancy occupancy;

    double work, last_work;
    size_t states; /* of the latest round that was solved */
};

static mgre_status weigh(struct timed_rounds *r, mgre_error *err)
{
    mgre_settings settings = r->model->settings;
    settings.tolerance = WEIGHT_TOLERANCE;
    settings.log = NULL;
    double horizon = r->question->horizon;
    memory_free(r->occupancy.time);
    return occupancy_find(r->truncation.chain, NO_STATE, horizon > 0 ? horizon : 1, &settings,
                          &r->occupancy, err);
}

/* The mean stay in the markings from which the cut is entered. */
static double stay_at_the_cut(const struct timed_rounds *r)
{
    const struct chain *chain = r->truncation.chain;
    double flow = 0;
    double mass = 0;
    for (uint32_t i = 0; chain->cut && i < chain->states; i++) {
        double rate = rate_at(chain->cut[i].rate, chain->coverage);
        if (rate == 0)
            continue;
        flow += r->occupancy.time[i] * rate;
        mass += r->occupancy.time[i] * rate /
                (rate + measure_in(chain, &(struct measure){.kind = MEASURE_FAILURE_RATE}, i));
    }
    return flow > 0 ? mass / flow : 0;
}

/* `row` and `before` start with the count of blocked moves. The time is infinite for the long run.
 */
static double estimate_error(const struct timed_question *q, const mgre_estimate *row,
                             const mgre_estimate *before, uint32_t j, double time, double scale)
{
    if (q->role != DOWN_GOES_ON)
        return INFINITY;
    double share = q->stay * row->value / (isinf(time) ? 1 : time);
    if (!before || !(row->value < before->value / LEAST_FALL))
        return LONGEST_TAIL * share * scale;
    double change = fabs(row[j].value - before[j].value);
    return CAUTION * change * sqrt(row->value / before->value) + share * scale;
}

static void weigh_row(struct timed_question *q, const struct timed_figures *figures,
                      const struct timed_problem *problem, size_t t, const mgre_estimate *before)
{
    mgre_estimate *row = problem->result + t * problem->figures;
    double blocked = row->value + (isinf(row->error) ? row->value : row->error);
    double time = problem->span == AT_TIMES ? problem->times[t] : INFINITY;
    q->is_whole &= blocked == 0;
    for (uint32_t j = 1; j < problem->figures; j++) {
        if (blocked > 0) {
            double scale = problem->span == UNTIL_FAILURE
                               ? row[j].value
                               : figure_scale(figures, j, j < problem->totals, time);
            double bound = problem->span == IN_THE_LONG_RUN ? INFINITY : blocked * scale;
            double estimate = estimate_error(q, row, before, j, time, scale);
            bool is_bounded = bound <= fmax(estimate, q->tolerance * row[j].value / 2);
            row[j].error += is_bounded ? bound : estimate;
            q->estimated |= !is_bounded || problem->span != AT_TIMES;
        }
        if (!q->may_be_zero || j < q->may_be_zero || row[j].value > 0)
            q->worst = fmax(q->worst, isinf(row[j].error)
                                          ? INFINITY
                                          : row[j].error / fmax(row[j].value, SMALLEST_PROMISED));
    }
}

bool timed_weigh_cut(struct timed_question *q, const struct timed_figures *figures,
                     struct timed_problem *problem)
{
    size_t count = problem->count * problem->figures;
    q->worst = 0;
    q->is_whole = true;
    q->work = problem->work;
    q->estimated = problem->estimated;
    for (size_t t = 0; t < problem->count; t++)
        weigh_row(q, figures, problem, t,
                  q->before_count == count ? q->before + t * problem->figures : NULL);
    memory_free(q->before);
    q->before = memory_array(count, sizeof *q->before);
    q->before_count = q->before ? count : 0;
    return q->before && memcpy(q->before, problem->result, count * sizeof *q->before);
}

/* A marking that leads almost surely into the cut is dropped: with those moves blocked, the net
 * would be stuck in it. `chance` is that of entering the cut within some dozens of moves. */
static bool choose_markings(const struct timed_rounds *r, struct markings *kept)
{
    const struct chain *chain = r->truncation.chain;
    double *chance = memory_array(chain->states, sizeof *chance);
    uint32_t *order = memory_array(chain->states, sizeof *order);
    size_t count = 0;
    for (int sweep = 0; chance && order && sweep <= SWEEPS; sweep++)
        for (uint32_t i = 0; i < chain->states; i++) {
            struct chain_row row = chain_row(chain, i);
            double lost = rate_at(row.cut.rate, chain->coverage);
            double exit = lost + row.failure.fatal;
            for (size_t e = 0; e < row.count; e++) {
                double rate = rate_at(row_rate(&row, e), chain->coverage);
                exit += rate;
                lost += rate * chance[row.target[e]];
            }
            chance[i] = lost > 0 ? lost / exit : 0;
            if (sweep == SWEEPS && chance[i] < DOOMED)
                order[count++] = i;
        }
    bool done =
        chance && order && markings_select(&r->truncation.space.markings, order, count, kept);
    memory_free(chance);
    memory_free(order);
    return done;
}

static double allowed_work(const mgre_model *model)
{
    if (model->diligence != DILIGENCE_FULL)
        return MOST_WORK * HURRIED_SHARE;
    return MOST_WORK * (model->tolerance_given ? WORTH_FINISHING : 1);
}

static mgre_status run_round(struct timed_rounds *r, size_t states, mgre_error *err)
{
    struct timed_question *q = r->question;
    TRY(truncation_grow(&r->truncation, r->occupancy.time, states, err));
    TRY(weigh(r, err));
    q->stay = stay_at_the_cut(r);
    q->most_work = OVERRUN * allowed_work(r->model) - r->work;
    struct markings kept = {0};
    q->kept = &kept;
    mgre_status status =
        choose_markings(r, &kept) ? timed_answer(r->model, q, err) : NO_MEMORY(err);
    markings_release(&kept);
    q->kept = NULL;
    TRY(status);
    r->states = r->truncation.chain->states;
    r->work += r->last_work = q->work + SUCCESSOR_WORK * r->truncation.work;
    settings_log(&r->model->settings, "truncated to %zu states: the relative error is %.2g",
                 q->size.states, q->worst);
    return MGRE_OK;
}

static bool is_met(const struct timed_rounds *r)
{
    return r->states && r->question->worst <= r->question->tolerance;
}

/* 0 if there should be no further round. */
static size_t next_size(const struct timed_rounds *r)
{
    const mgre_model *model = r->model;
    if (r->states == 0)
        return (size_t)fmin(FIRST_STATES, (double)model->settings.max_states);
    double allowed = allowed_work(model);
    double growth = fmin(fmin(GROWTH, (allowed - r->work) / r->last_work),
                         (double)model->settings.max_states / (double)r->states);
    bool is_over = is_met(r) || r->question->is_whole || !r->truncation.chain->cut;
    return is_over || growth < LEAST_GROWTH ? 0 : (size_t)(growth * (double)r->states);
}

/* A round that passes a limit leaves the figures of the one before. The Markov chain may reach a
 * marking that is wrong, but that the calendar rules out. */
static mgre_status run_rounds(struct timed_rounds *r, mgre_error *err)
{
    mgre_model *model = r->model;
    const struct timed_question *q = r->question;
    r->markovian =
        net_with_mean_times(model->net, isfinite(q->horizon) && q->horizon > 0 ? q->horizon : 0);
    if (!r->markovian)
        return NO_MEMORY(err);
    TRY(net_check(r->markovian, err));
    TRY(machine_new(r->markovian, q->role, &model->settings, &r->machine, err));
    mgre_status status =
        truncation_init(&r->truncation, r->machine, &model->settings, model_coverage(model), err);
    if (status == MGRE_OK)
        status = weigh(r, err);
    for (size_t states; status == MGRE_OK && (states = next_size(r));)
        status = run_round(r, states, err);
    return status == MGRE_ENOMEM ? status : MGRE_OK;
}

static mgre_status answer_large(struct timed_rounds *r, mgre_error *err)
{
    mgre_model *model = r->model;
    struct timed_question *q = r->question;
    q->tolerance = timed_tolerance(model);
    TRY(run_rounds(r, err));
    truncation_release(&r->truncation);
    struct chain_size size = q->size;
    bool is_estimate = q->estimated;
    if (!is_met(r)) {
        q->most_arcs = model->diligence == DILIGENCE_LEAST ? FEW_ARCS : 0;
        mgre_status status = timed_answer(model, q, err);
        if ((status != MGRE_ELIMIT && status != MGRE_EACCURACY) || !r->states)
            return status;
        if (q->worst > TRUNCATED_ROUGHEST) {
            error_append(err, "\nits %zu likeliest states give no digit either", r->states);
            return status;
        }
    }
    if (size.states > model->largest.states)
        model->largest = size;
    model->estimated |= is_estimate;
    return is_met(r) ? MGRE_OK : model_fall_short(model, q->worst, err);
}

static mgre_status answer(mgre_model *model, struct timed_question *q, mgre_error *err)
{
    bool may_truncate =
        !model->settings.no_prune && !(q->averages && q->averages->listing == WITH_STATES);
    if (may_truncate)
        q->most_arcs = net_features(model->net) & (NET_FIXED | NET_AGES) ? FEW_DEAR_ARCS : FEW_ARCS;
    mgre_status status = timed_answer(model, q, err);
    q->most_arcs = 0;
    if (status == MGRE_ELIMIT && may_truncate) {
        struct timed_rounds r = {model, .question = q};
        status = answer_large(&r, err);
        truncation_release(&r.truncation);
        machine_free(r.machine);
        net_free(r.markovian);
        memory_free(r.occupancy.time);
        memory_free(q->before);
    }
    return timed_point_to_simulate(model, status, err);
}

mgre_status timed_transient(mgre_model *model, struct transient *problem, mgre_error *err)
{
    struct timed_question q = {problem->role, .transient = problem};
    for (size_t t = 0; t < problem->count; t++)
        q.horizon = fmax(q.horizon, problem->times[t]);
    problem->met = true;
    return problem->count ? answer(model, &q, err) : MGRE_OK;
}

mgre_status timed_mttf(mgre_model *model, mgre_estimate *mttf, mgre_error *err)
{
    return answer(model, &(struct timed_question){DOWN_IS_FAILURE, INFINITY, .mttf = mttf}, err);
}

mgre_status timed_averages(mgre_model *model, struct averages *averages, mgre_error *err)
{
    return answer(model, &(struct timed_question){DOWN_GOES_ON, INFINITY, .averages = averages},
                  err);
}
