/* The causes of a Markov chain. With x_i the mean time in state i and f_ic its rate of failing by
 * cause c,
 *
 *     P(c) = sum x_i f_ic.
 *
 * Nothing is subtracted, so a rare cause has as many digits as a common one. The cut of a pruned
 * chain counts as one more cause, and is made small against the rarest of the others. */
#include "study/causes/causes.h"

#include "base/settings.h"
#include "explore/causes.h"
#include "explore/cursor.h"
#include "math/distributions.h"
#include "model/truncated/truncated.h"
#include "solve/linear/linear.h"

#include <math.h>
#include <string.h>

#define CUT_SHARE 0.1         /* of the tolerance */
#define AIM 1e-2              /* of the cut that would just do */
#define LONGEST_STEP 1e-8     /* of the threshold at first, since the states may multiply */
#define WORTH_ESTIMATING 1e-2 /* of a bound */
#define SKIPPED 1e-2          /* of the threshold: the chance of an option that is not followed */

enum {
    FEW_EDGES = 1 << 18,    /* a chain of so few is taken whole, and then no cause is missed */
    ENOUGH_EDGES = 1 << 21, /* one of so many is pruned no deeper */
    CAUSES_AT_ONCE = 32     /* that are followed over time, each with a rate for every state */
};

struct loss {
    uint32_t state, cause; /* 0 is the cut, and the names follow */
    double rate;
};

struct attempt {
    struct causes *causes;
    const struct chain *chain;
    struct chain *truncated; /* NULL unless the chain is a truncation, which is then this */
    uint32_t state;          /* whose losses are being listed */
    double *closed;          /* the chances in the latest truncation without its cut */
    size_t closed_count;
    double change; /* the most that one of those differed from the truncation before */
    NET_LIST(struct loss) losses;
    mgre_estimate *chance; /* by cause */
    size_t count;
    struct pool pool;
};

/* Listing the losses */

static bool add_loss(struct attempt *a, uint32_t cause, double rate)
{
    if (!RESERVE(a->losses.item, a->losses.capacity, a->losses.count + 1))
        return false;
    a->losses.item[a->losses.count] = (struct loss){a->state, cause, rate};
    a->losses.count += rate > 0;
    return true;
}

static bool add_ending(void *context, const char *name, double rate)
{
    struct attempt *a = context;
    uint32_t number = causes_add(a->causes, name);
    return number != NO_NAME && add_loss(a, number + 1, rate);
}

/* `known` remembers the numbers of the net's causes. */
static bool add_of_net(struct attempt *a, uint32_t *known, uint32_t cause, double rate)
{
    if (rate == 0)
        return true;
    if (!known[cause])
        known[cause] = causes_add_of_net(a->causes, a->causes->model->net, cause) + 1;
    return known[cause] && add_loss(a, known[cause], rate);
}

static mgre_status fire_all(struct attempt *a, struct machine *machine, uint32_t *known,
                            mgre_error *err)
{
    const struct net *net = machine_net(machine);
    double coverage = a->chain->coverage;
    double uncovered = complement(coverage);
    struct exits exits = {.negligible =
                              SKIPPED * model_pruning_of(a->causes->model, a->chain).threshold,
                          .itemizes = true};
    const double *rates;
    TRY(machine_rates(machine, &rates, err));
    bool done = true;
    for (size_t t = 0; done && t < net->transitions.count; t++) {
        double rate = rates[t];
        if (rate > 0 && net->transitions.item[t].covered)
            done = add_of_net(a, known, cause_uncovered(t), rate * uncovered);
        if (rate == 0 || a->chain->failure[a->state].fatal == 0)
            continue;
        TRY(machine_fire(machine, t, &exits, err));
        done = done && add_loss(a, 0, rate * rate_at(exits.skipped, coverage));
        for (const struct share *s = exits.losses; done && s < exits.losses + exits.loss_count; s++)
            done = add_of_net(a, known, cause_of(net, s), rate * rate_at(s->rate, coverage));
    }
    return done ? MGRE_OK : NO_MEMORY(err);
}

static mgre_status list_losses(struct attempt *a, struct cursor *cursor, mgre_error *err)
{
    const struct chain *chain = a->chain;
    mgre_model *model = a->causes->model;
    uint32_t *known = POOL_NEW(&a->pool, uint32_t, model->net ? cause_count(model->net) : 0);
    bool done = known && RESERVE(a->losses.item, a->losses.capacity, 1);
    if (model->net)
        TRY(model_machine(model, DOWN_IS_FAILURE, &cursor->machine, err));
    for (a->state = 0; done && a->state < chain->states; a->state++) {
        struct chain_row row = chain_row(chain, a->state);
        if (row.down)
            continue;
        done = add_loss(a, 0, rate_at(row.cut.rate, chain->coverage));
        if (done && !model->net) {
            done = endings_visit(model, chain, a->state, add_ending, a);
        } else if (done && row.failure.fatal + row.failure.exposed > 0) {
            done = cursor_load(cursor, markings_key(&chain->markings, a->state));
            if (done)
                TRY(fire_all(a, cursor->machine, known, err));
        }
        if (a->state % 4096 == 4095)
            settings_progress(&model->settings, "finding causes", a->state, chain->states);
    }
    return done ? MGRE_OK : NO_MEMORY(err);
}

/* Weighing them */

static mgre_status weigh_by_occupancy(struct attempt *a, const struct generator *g, mgre_error *err)
{
    double *time = POOL_NEW(&a->pool, double, g->states);
    double *by_state = POOL_NEW(&a->pool, double, a->chain->states);
    long double *sum = POOL_NEW(&a->pool, long double, a->count);
    if (a->pool.failed)
        return NO_MEMORY(err);
    double relative = 0;
    if (g->states)
        TRY(linear_occupancy(g, NULL, &a->causes->model->settings, time, &relative, err));
    a->causes->is_sure = true;
    for (uint32_t i = 0; i < g->states; i++) {
        by_state[g->origin[i]] = time[i];
        a->causes->is_sure &=
            isfinite(time[i]) && (g->cut[i] == 0 || isfinite(a->chain->cut[g->origin[i]].life));
    }
    for (const struct loss *l = a->losses.item; l < a->losses.item + a->losses.count; l++)
        sum[l->cause] += by_state[l->state] * l->rate;
    relative += 8 * UNIT_ROUNDOFF;
    for (size_t c = 0; c < a->count; c++)
        a->chance[c] = (mgre_estimate){(double)sum[c], relative * (double)sum[c]};
    return MGRE_OK;
}

static mgre_status over_the_life(struct attempt *a, mgre_error *err)
{
    struct generator g;
    TRY(generator_build(a->chain, DOWN_IS_FAILURE, NULL, 0, &g, err));
    mgre_status status = weigh_by_occupancy(a, &g, err);
    generator_release(&g);
    return status;
}

/* The same chain, in which the cut is failure. It borrows the arrays. */
static bool close_cut(struct attempt *a, struct chain *closed)
{
    *closed = *a->chain;
    if (!closed->cut)
        return true;
    closed->cut = NULL;
    closed->failure = POOL_NEW(&a->pool, struct failure, closed->states);
    for (uint32_t i = 0; closed->failure && i < closed->states; i++) {
        struct chain_row row = chain_row(a->chain, i);
        closed->failure[i] = row.failure;
        closed->failure[i].fatal += rate_at(row.cut.rate, closed->coverage);
    }
    return closed->failure;
}

static mgre_status up_to_the_time(struct attempt *a, mgre_error *err)
{
    mgre_model *model = a->causes->model;
    struct chain closed;
    size_t states = a->chain->states;
    size_t most = a->count < CAUSES_AT_ONCE ? a->count : CAUSES_AT_ONCE;
    double *rates = POOL_NEW(&a->pool, double, most *states);
    if (!rates || !close_cut(a, &closed))
        return NO_MEMORY(err);
    for (size_t first = a->chain->cut ? 0 : 1; first < a->count; first += most) {
        struct measure measures[CAUSES_AT_ONCE];
        size_t count = a->count - first < most ? a->count - first : most;
        memset(rates, 0, count * states * sizeof *rates);
        for (const struct loss *l = a->losses.item; l < a->losses.item + a->losses.count; l++)
            if (l->cause >= first && l->cause < first + count)
                rates[(l->cause - first) * states + l->state] += l->rate;
        for (size_t j = 0; j < count; j++)
            measures[j] = (struct measure){MEASURE_VECTOR, rates + j * states, .cumulative = true,
                                           .result = &a->chance[first + j]};
        struct transient problem = {.chain = &closed,
                                    .times = a->causes->time,
                                    .count = 1,
                                    .measures = measures,
                                    .measure_count = count};
        TRY(transient_solve(&problem, &model->settings, err));
        model->estimated |= problem.estimated;
    }
    return MGRE_OK;
}

static mgre_status make_attempt(struct attempt *a, mgre_error *err)
{
    pool_release(&a->pool);
    a->losses.count = 0;
    struct cursor cursor = {.markings = &a->chain->markings};
    mgre_status status = list_losses(a, &cursor, err);
    cursor_release(&cursor);
    TRY(status);
    a->count = (size_t)a->causes->names.count + 1;
    if (!(a->chance = POOL_NEW(&a->pool, mgre_estimate, a->count)))
        return NO_MEMORY(err);
    TRY(a->causes->time ? up_to_the_time(a, err) : over_the_life(a, err));
    a->causes->unknown = a->chance[0].value + a->chance[0].error;
    return MGRE_OK;
}

/* The factor by which the cut must still shrink. */
static double shrinkage(const struct attempt *a)
{
    double rarest = 1;
    for (size_t c = 1; c < a->count; c++)
        rarest = fmin(rarest, a->chance[c].value + a->causes->chance[c - 1].value);
    return CUT_SHARE * a->causes->model->settings.tolerance * fmax(rarest, SMALLEST_PROMISED) /
           a->causes->unknown;
}

static mgre_status attempt_closed(struct attempt *a, const struct chain *chain, mgre_error *err)
{
    struct chain closed = *chain;
    closed.cut = NULL;
    a->chain = &closed;
    mgre_status status = make_attempt(a, err);
    a->chain = chain;
    TRY(status);
    if (!RESIZE(a->closed, a->count))
        return NO_MEMORY(err);
    a->change = a->closed_count ? 0 : INFINITY;
    for (size_t c = 0; c < a->count; c++) {
        a->change =
            fmax(a->change, fabs(a->chance[c].value - (c < a->closed_count ? a->closed[c] : 0)));
        a->closed[c] = a->chance[c].value;
    }
    a->closed_count = a->count;
    return MGRE_OK;
}

/* A repaired system mostly comes back from the cut, so that its chance is a loose bound. The chain
 * without it is nearer the truth, and the change from one truncation to the next estimates how
 * near. */
static mgre_status prefer_closed(struct attempt *a, mgre_error *err)
{
    if (shrinkage(a) >= CUT_SHARE ||
        !(a->change > 0 && a->change < WORTH_ESTIMATING * a->causes->unknown))
        return MGRE_OK;
    double change = a->change;
    TRY(attempt_closed(a, a->truncated, err));
    a->causes->unknown = change;
    a->causes->model->estimated = true;
    return MGRE_OK;
}

static mgre_status judge(void *context, const struct chain *chain, bool *is_enough, mgre_error *err)
{
    struct attempt *a = context;
    TRY(attempt_closed(a, chain, err));
    TRY(make_attempt(a, err));
    *is_enough = shrinkage(a) >= 1;
    return MGRE_OK;
}

static mgre_status solve(struct attempt *a, mgre_error *err)
{
    mgre_model *model = a->causes->model;
    TRY(model_small_chain(model, DOWN_IS_FAILURE, FEW_EDGES, &a->chain, err));
    if (a->chain)
        return make_attempt(a, err);
    double horizon = a->causes->time && *a->causes->time > 0 ? *a->causes->time : INFINITY;
    TRY(truncated_likely(model, &(struct likely){DOWN_IS_FAILURE, horizon, judge, a}, &a->truncated,
                         err));
    if (a->truncated)
        return prefer_closed(a, err);
    double threshold = first_threshold(&model->settings);
    for (double step = LONGEST_STEP;;) {
        size_t before = a->chain ? a->chain->states : 0;
        TRY(model_chain(model, DOWN_IS_FAILURE, threshold, horizon, &a->chain, err));
        TRY(make_attempt(a, err));
        if (shrinkage(a) >= 1 || threshold <= LEAST_THRESHOLD ||
            a->chain->row[a->chain->states] > ENOUGH_EDGES)
            return MGRE_OK;
        step *= a->chain->states < 2 * before ? LONGEST_STEP : 1;
        threshold = fmax(threshold * fmax(AIM * shrinkage(a), step), LEAST_THRESHOLD);
    }
}

mgre_status causes_of_markov(struct causes *causes, mgre_error *err)
{
    struct attempt a = {.causes = causes};
    mgre_status status = solve(&a, err);
    for (size_t c = 1; status == MGRE_OK && c < a.count; c++) {
        causes->chance[c - 1].value += a.chance[c].value;
        causes->chance[c - 1].error += a.chance[c].error;
    }
    chain_free(a.truncated);
    memory_free(a.closed);
    memory_free(a.losses.item);
    pool_release(&a.pool);
    return status;
}
