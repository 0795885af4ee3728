/* x becomes x e^(Q t). With L the fastest exit rate, A = Q + L I has no negative entry, and
 *
 *     x e^(Q t) = e^(-L t) sum over k of x (A t)^k / k!.
 *
 * The series ends when its term is below rounding in every entry, so each is right in relative
 * terms. A long time goes by the squares of a short one, which all stretches share. If those are
 * too large, it goes to transient_solve. */
#include "solve/timed/flow.h"

#include "base/flush.h"
#include "base/settings.h"
#include "solve/kernel/kernel.h"
#include "solve/transient/transient.h"

#include <string.h>

/* In steps at the fastest rate */
#define FEW_STEPS 4.0
#define LONGEST_SERIES 64.0

#define MOST_DENSE_WORK 2e9 /* transient_solve may know a better way */
#define SOLVER_OVERHEAD 1e5
#define SOLVER_SPEED 4.0 /* against the series here */
#define SOLVER_STEPS 2e4 /* beyond so many, it has mostly found a short cut */

static mgre_status follow_interval(void *context, double *x, mgre_error *err);

static double series_work(const struct flow *f, double length)
{
    double steps = f->fastest * length;
    return (2 * (double)f->rates.count + 3 * f->system->width) * (2 * steps + 20);
}

bool flow_init(struct flow *f, struct timed_system *s, uint32_t move)
{
    *f = (struct flow){s, s->moves[move], .powers = {s, s->states, follow_interval, .context = f}};
    f->stay = POOL_NEW(&s->pool, double, s->width);
    f->term = POOL_NEW(&s->pool, double, s->width);
    f->next_term = POOL_NEW(&s->pool, double, s->width);
    if (s->pool.failed)
        return false;
    for (const struct entry *e = f->rates.item; e < f->rates.item + f->rates.count; e++)
        if (e->to <= s->states)
            f->fastest = fmax(f->fastest, f->stay[e->from] += e->weight);
    for (uint32_t i = 0; i < s->width; i++)
        f->stay[i] = f->fastest - f->stay[i];
    f->interval = f->fastest > 0 ? ldexp(1, -ilogb(f->fastest) - 2) : INFINITY;
    f->powers.step_work = f->fastest > 0 ? series_work(f, f->interval) : 0;
    return true;
}

void flow_release(struct flow *f)
{
    powers_release(&f->powers);
    chain_free(f->chain);
}

/* Adds the next term to the sum, and returns whether it still matters. */
static bool add_term(struct flow *f, double factor, double *sum)
{
    const double *term = f->term;
    double *next = f->next_term;
    uint32_t width = f->system->width;
    for (uint32_t i = 0; i < width; i++)
        next[i] = term[i] * f->stay[i];
    for (const struct entry *e = f->rates.item; e < f->rates.item + f->rates.count; e++)
        next[e->to] += term[e->from] * e->weight;
    bool matters = false;
    for (uint32_t i = 0; i < width; i++) {
        sum[i] += next[i] *= factor;
        matters |= next[i] > UNIT_ROUNDOFF / 4 * sum[i];
    }
    f->next_term = f->term;
    f->term = next;
    return matters;
}

/* What has been lost or earned takes no part, and so no rounding. */
static void follow_series(struct flow *f, double *x, double length)
{
    struct timed_system *s = f->system;
    size_t moving = (size_t)s->states + AT_LOST;
    double *sum = s->scratch;
    memset(sum, 0, s->width * sizeof *x);
    memcpy(sum, x, moving * sizeof *x);
    memcpy(f->term, sum, s->width * sizeof *x);
    double steps = f->fastest * length;
    double k = 1;
    unsigned mode = flush_begin();
    while (add_term(f, length / k, sum) || k < 2 * steps)
        k++;
    flush_end(mode);
    double scale = exp(-steps);
    for (size_t i = 0; i < s->width; i++)
        x[i] = sum[i] * scale + (i < moving ? 0 : x[i]);
    s->rounding += rounding_after(2 * steps) / 2;
    s->work += (2 * (double)f->rates.count + 3 * s->width) * k + 50;
}

static mgre_status follow_interval(void *context, double *x, mgre_error *err)
{
    (void)err;
    struct flow *f = context;
    follow_series(f, x, f->interval);
    return MGRE_OK;
}

static mgre_status prepare_solver(struct flow *f, mgre_error *err)
{
    struct timed_system *s = f->system;
    size_t figures = s->problem->figures;
    double *vectors = POOL_NEW(&s->pool, double, figures * s->states);
    f->measures = POOL_NEW(&s->pool, struct measure, figures + 1);
    f->when_failed = POOL_NEW(&s->pool, double, figures);
    f->distribution = POOL_NEW(&s->pool, mgre_estimate, s->states);
    if (s->pool.failed)
        return NO_MEMORY(err);
    for (size_t j = 0; j < figures; j++)
        f->measures[j] = (struct measure){.vector = vectors + j * s->states,
                                          .cumulative = j < s->problem->totals};
    for (int is_reading = 0; is_reading <= 1; is_reading++) {
        struct entries gains = is_reading ? s->readings[CONSTANT_RATES] : f->rates;
        size_t first = is_reading ? 0 : (size_t)s->states + AT_TOTALS;
        for (const struct entry *e = gains.item; e < gains.item + gains.count; e++)
            if (e->to >= first && e->from == s->states)
                f->when_failed[e->to - first] += e->weight;
            else if (e->to >= first)
                vectors[(e->to - first) * s->states + e->from] += e->weight;
    }
    return entries_to_chain(f->rates, s->states, s->settings, &f->chain, err);
}

static mgre_estimate plus(mgre_estimate sum, double factor, mgre_estimate term)
{
    return (mgre_estimate){sum.value + factor * term.value, sum.error + factor * term.error};
}

/* Gives the first `wanted` figures, without the error that x has. `results` has room for one more.
 */
static mgre_status run_solver(struct flow *f, const double *x, struct transient *problem,
                              size_t wanted, mgre_estimate *results, mgre_estimate *figures,
                              mgre_error *err)
{
    struct timed_system *s = f->system;
    size_t count = problem->count;
    double alive = vector_sum(x, s->states);
    for (uint32_t i = 0; i < s->states; i++)
        f->term[i] = x[i] / alive;
    struct measure displaced = f->measures[wanted];
    f->measures[wanted] = (struct measure){MEASURE_DOWN, .cumulative = true};
    problem->chain = f->chain;
    problem->start = f->term;
    problem->measures = f->measures;
    problem->measure_count = wanted + (vector_sum(f->when_failed, s->problem->totals) > 0);
    for (size_t j = 0; j <= wanted; j++)
        f->measures[j].result = results + j * count;
    mgre_status status = transient_solve(problem, s->settings, err);
    f->measures[wanted] = displaced;
    TRY(status);
    s->estimated |= problem->estimated;
    s->work +=
        series_work(f, fmin(problem->times[count - 1], SOLVER_STEPS / f->fastest)) / SOLVER_SPEED +
        SOLVER_OVERHEAD;

    for (size_t t = 0; t < count; t++)
        for (size_t j = 0; j < wanted; j++) {
            bool is_total = j < s->problem->totals;
            mgre_point point = problem->points[t];
            mgre_estimate sum = {x[s->states + AT_FAILED] * f->when_failed[j], 0};
            sum.value =
                is_total ? sum.value * problem->times[t] + x[s->states + AT_TOTALS + j] : sum.value;
            sum = plus(sum, alive * f->when_failed[j],
                       is_total ? results[wanted * count + t]
                                : (mgre_estimate){point.unreliability, point.error});
            figures[t * wanted + j] = plus(sum, alive, results[j * count + t]);
        }
    return MGRE_OK;
}

static mgre_status ask_solver(struct flow *f, const double *x, struct transient *problem,
                              size_t wanted, mgre_estimate *figures, mgre_error *err)
{
    if (!f->chain)
        TRY(prepare_solver(f, err));
    mgre_estimate *results = memory_array((wanted + 1) * problem->count, sizeof *results);
    mgre_status status =
        results ? run_solver(f, x, problem, wanted, results, figures, err) : NO_MEMORY(err);
    memory_free(results);
    return status;
}

static void take_value(double *x, mgre_estimate value, double *relative)
{
    *x = value.value;
    if (value.value > SMALLEST_PROMISED)
        *relative = fmax(*relative, value.error / value.value);
}

static mgre_status advance_by_solver(struct flow *f, double *x, double length, mgre_error *err)
{
    struct timed_system *s = f->system;
    if (!f->chain)
        TRY(prepare_solver(f, err));
    mgre_point point;
    struct transient problem = {
        .times = &length, .count = 1, .points = &point, .distribution = f->distribution};
    mgre_estimate *totals = memory_array(s->problem->totals, sizeof *totals);
    mgre_status status =
        totals ? ask_solver(f, x, &problem, s->problem->totals, totals, err) : NO_MEMORY(err);
    double alive = vector_sum(x, s->states);
    double relative = 0;
    double lost = 1;
    for (uint32_t i = 0; status == MGRE_OK && i < s->states; i++) {
        take_value(&x[i], f->distribution[i], &relative);
        x[i] *= alive;
        lost = fmin(lost, f->distribution[i].error);
    }
    for (uint32_t j = 0; status == MGRE_OK && j < s->problem->totals; j++)
        take_value(&x[s->states + AT_TOTALS + j], totals[j], &relative);
    memory_free(totals);
    TRY(status);
    x[s->states + AT_FAILED] += alive * point.unreliability;
    x[s->states + AT_LOST] += alive * fmin(lost, SMALLEST_PROMISED * s->settings->tolerance);
    s->rounding += relative;
    return MGRE_OK;
}

enum method {
    AS_FAILED, /* nothing is left to move */
    BY_SERIES,
    BY_SQUARES,
    BY_SOLVER
};

static mgre_status choose(struct flow *f, const double *x, double length, enum method *method,
                          mgre_error *err)
{
    double steps = f->fastest * length;
    *method = BY_SERIES;
    if (steps <= FEW_STEPS)
        return MGRE_OK;
    *method = AS_FAILED;
    if (vector_sum(x, f->system->states) == 0)
        return MGRE_OK;
    double work = series_work(f, length);
    double solver_work = work / SOLVER_SPEED + SOLVER_OVERHEAD;
    bool ready;
    f->sparse_work += fmin(work, solver_work);
    TRY(powers_prepare(&f->powers, x, length / f->interval, fmin(f->sparse_work, MOST_DENSE_WORK),
                       &ready, err));
    *method = ready                                          ? BY_SQUARES
              : steps > LONGEST_SERIES && solver_work < work ? BY_SOLVER
                                                             : BY_SERIES;
    return MGRE_OK;
}

static mgre_status advance_by(struct flow *f, enum method method, double *x, double length,
                              mgre_error *err)
{
    if (method == AS_FAILED) {
        for (const struct entry *e = f->rates.item; e < f->rates.item + f->rates.count; e++)
            x[e->to] += x[e->from] * e->weight * length;
        return MGRE_OK;
    }
    if (method == BY_SOLVER)
        return advance_by_solver(f, x, length, err);
    if (method == BY_SQUARES) {
        TRY(powers_apply(&f->powers, x, floor(length / f->interval), err));
        length = fmod(length, f->interval);
    }
    size_t parts = length > 0 ? (size_t)(f->fastest * length / LONGEST_SERIES) + 1 : 0;
    for (size_t k = 0; k < parts; k++)
        follow_series(f, x, length / (double)parts);
    return MGRE_OK;
}

mgre_status flow_advance(struct flow *f, double *x, double length, mgre_error *err)
{
    enum method method;
    if (isinf(f->fastest * length))
        return FAIL(err, MGRE_EACCURACY, "the rates are too large for so long a time");
    TRY(choose(f, x, length, &method, err));
    return advance_by(f, method, x, length, err);
}

static mgre_status observe_by_solver(struct flow *f, const double *x, const double *lengths,
                                     size_t count, mgre_estimate *figures, mgre_error *err)
{
    struct timed_system *s = f->system;
    struct transient problem = {
        .times = lengths, .count = count, .points = memory_array(count, sizeof(mgre_point))};
    mgre_status status = problem.points
                             ? ask_solver(f, x, &problem, s->problem->figures, figures, err)
                             : NO_MEMORY(err);
    memory_free(problem.points);
    for (size_t k = 0; k < count * s->problem->figures; k++)
        figures[k].error += s->rounding * figures[k].value;
    return status;
}

mgre_status flow_observe(struct flow *f, const double *x, const double *lengths, size_t count,
                         mgre_estimate *figures, mgre_error *err)
{
    struct timed_system *s = f->system;
    enum method method;
    TRY(choose(f, x, lengths[count - 1], &method, err));
    if (method == BY_SOLVER)
        return observe_by_solver(f, x, lengths, count, figures, err);
    double *copy = memory_array(s->width, sizeof *copy);
    double rounding = s->rounding;
    mgre_status status = copy ? MGRE_OK : NO_MEMORY(err);
    for (size_t t = 0; t < count && status == MGRE_OK; t++) {
        status = flow_advance(f, memcpy(copy, x, s->width * sizeof *x), lengths[t], err);
        if (status == MGRE_OK)
            status = system_read(s, copy, 0, figures + t * s->problem->figures, err);
        s->rounding = rounding;
    }
    memory_free(copy);
    return status;
}
