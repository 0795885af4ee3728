/* The table of `mgre mttf`, with what is earned until failure and the deviation of the life.
 *
 * With x_i the mean time in state i, r_i its reward and m_i the MTTF from it,
 *
 *     reward = sum x_i r_i,   E[life^2] = 2 sum x_i m_i.
 *
 * A model that has no one chain gives E[life^2] as the integral of 2 t R(t), with an estimated
 * error. */
#include "model/model.h"

#include "base/settings.h"
#include "math/panels.h"
#include "model/lumped.h"
#include "model/split/plan.h"
#include "model/timed/timed.h"
#include "model/trees/order.h"
#include "model/truncated/truncated.h"
#include "report/table/table.h"
#include "solve/linear/lifetime.h"
#include "solve/linear/linear.h"

#include <math.h>

#define TAIL_SHARE 1e-3    /* of the tolerance, for what comes after the horizon */
#define FIRST_HORIZON 24.0 /* mean lives; an exponential life needs 35 */
#define HORIZON_GROWTH 1.5
#define FIRST_PANEL 1e-6 /* of the MTTF */
#define MISS_GAIN 4.0    /* of the MTTF's relative error, in the figures of a truncation */
#define DEEPER 1e-4      /* of the threshold, for figures that weigh the cut more than the MTTF */

enum {
    MOST_DEEPENINGS = 3,
    MOST_HORIZONS = 40
};

struct life {
    mgre_model *model;
    uint32_t reward; /* NO_NAME if none is wanted */
    bool wants_square;
    mgre_estimate mttf, earned, square;
    struct pool pool;
};

/* From a chain */

/* The states beyond the cut are taken to earn no more than the best of those kept. */
static void add_reward(struct life *life, const struct chain *chain, const struct generator *g,
                       const double *time, double relative)
{
    long double sum = 0;
    long double size = 0;
    double largest = 0;
    double beyond = 0;
    for (uint32_t i = 0; i < g->states; i++) {
        double reward = chain->rewards.column[life->reward][g->origin[i]];
        sum += reward != 0 ? time[i] * reward : 0;
        size += reward != 0 ? time[i] * fabs(reward) : 0;
        largest = fmax(largest, fabs(reward));
        beyond += g->cut[i] > 0 ? time[i] * g->cut[i] * chain->cut[g->origin[i]].life : 0;
    }
    double error =
        (relative + 4 * UNIT_ROUNDOFF) * (double)size + beyond * (largest > 0 ? largest : 1);
    life->earned = (mgre_estimate){(double)sum, isinf(sum) ? 0 : error};
    life->model->estimated |= beyond > 0;
}

/* `beyond` gets the mean time that each state's life may spend past the cut. */
static mgre_status add_square(struct life *life, const struct chain *chain,
                              const struct generator *g, const double *time, double relative,
                              mgre_error *err)
{
    double *mean = POOL_NEW(&life->pool, double, g->states);
    double *gain = POOL_NEW(&life->pool, double, g->states);
    double *beyond = POOL_NEW(&life->pool, double, g->states);
    if (life->pool.failed)
        return NO_MEMORY(err);
    double missing = 0;
    for (uint32_t i = 0; i < g->states; i++) {
        gain[i] = g->cut[i] > 0 ? g->cut[i] * chain->cut[g->origin[i]].life : 0;
        missing += gain[i] > 0 ? 2 * time[i] * gain[i] * chain->cut[g->origin[i]].life : 0;
    }
    double own = 0;
    if (missing > 0 && isfinite(missing))
        TRY(linear_life(g, gain, &life->model->settings, beyond, &own, err));
    if (g->states)
        TRY(linear_life(g, NULL, &life->model->settings, mean, &own, err));
    long double sum = 0;
    for (uint32_t i = 0; i < g->states; i++) {
        sum += 2 * (long double)time[i] * mean[i];
        missing += 2 * time[i] * beyond[i];
    }
    life->square =
        (mgre_estimate){(double)sum, (relative + own + 4 * UNIT_ROUNDOFF) * (double)sum + missing};
    return MGRE_OK;
}

static mgre_status solve_generator(struct life *life, const struct chain *chain,
                                   const struct generator *g, mgre_error *err)
{
    double *time = POOL_NEW(&life->pool, double, g->states);
    if (!time)
        return NO_MEMORY(err);
    double relative = 0;
    if (g->states)
        TRY(linear_occupancy(g, NULL, &life->model->settings, time, &relative, err));
    if (life->reward != NO_NAME)
        add_reward(life, chain, g, time, relative);
    return life->wants_square ? add_square(life, chain, g, time, relative, err) : MGRE_OK;
}

static double worst_error(const struct life *life)
{
    return fmax(life->earned.error / fmax(fabs(life->earned.value), SMALLEST_PROMISED),
                life->square.error / fmax(life->square.value, SMALLEST_PROMISED));
}

static mgre_status solve_chain(struct life *life, const struct chain *chain, mgre_error *err)
{
    for (int round = 0;; round++) {
        struct generator g;
        TRY(generator_build(chain, DOWN_IS_FAILURE, NULL, 0, &g, err));
        mgre_status status = solve_generator(life, chain, &g, err);
        generator_release(&g);
        double threshold = DEEPER * model_pruning_of(life->model, chain).threshold;
        if (status != MGRE_OK || !chain->cut || threshold < LEAST_THRESHOLD ||
            round == MOST_DEEPENINGS || isinf(worst_error(life)) ||
            worst_error(life) <= life->model->settings.tolerance / 4)
            return status;
        TRY(model_chain(life->model, DOWN_IS_FAILURE, threshold, INFINITY, &chain, err));
    }
}

/* Without its cut a truncation misses the MTTF a little, and the other figures about as much. */
static mgre_status judge(void *context, const struct chain *chain, bool *is_enough, mgre_error *err)
{
    struct life *life = context;
    struct chain closed = *chain;
    struct lifetime lifetime;
    closed.cut = NULL;
    TRY(lifetime_of(&closed, &life->model->settings, &lifetime, err));
    TRY(solve_chain(life, &closed, err));
    double miss = fabs(lifetime.mttf - life->mttf.value);
    double share = chain->cut ? MISS_GAIN * (miss + life->mttf.error) / life->mttf.value : 0;
    life->earned.error += life->reward == NO_NAME ? 0 : share * fabs(life->earned.value);
    life->square.error += life->wants_square ? share * life->square.value : 0;
    life->model->estimated |= share > 0;
    *is_enough = miss <= life->mttf.error || share <= life->model->settings.tolerance;
    return MGRE_OK;
}

/* From curves */

static mgre_status follow(mgre_model *model, struct measure measure, const double *times,
                          size_t count, mgre_estimate *values, mgre_error *err)
{
    measure.result = values;
    return model_transient(
        model,
        &(struct transient){
            .times = times, .count = count, .measures = &measure, .measure_count = 1},
        err);
}

/* A time by which so few survive that they add nothing, and their chance. */
static mgre_status find_horizon(const struct life *life, double *horizon, mgre_estimate *alive,
                                mgre_error *err)
{
    double lives = FIRST_HORIZON;
    for (int round = 0; round < MOST_HORIZONS; round++, lives *= HORIZON_GROWTH) {
        *horizon = lives * life->mttf.value;
        TRY(follow(life->model, (struct measure){.kind = MEASURE_UP}, horizon, 1, alive, err));
        if (lives * lives * alive->value <= TAIL_SHARE * life->model->settings.tolerance)
            break;
    }
    return MGRE_OK;
}

static mgre_status weigh_survivors(void *model, const double *times, size_t count,
                                   mgre_estimate *values, mgre_error *err)
{
    TRY(follow(model, (struct measure){.kind = MEASURE_UP}, times, count, values, err));
    for (size_t t = 0; t < count; t++)
        values[t] = (mgre_estimate){2 * times[t] * values[t].value, 2 * times[t] * values[t].error};
    return MGRE_OK;
}

static mgre_status time_alive(void *model, const double *times, size_t count, mgre_estimate *values,
                              mgre_error *err)
{
    return follow(model, (struct measure){MEASURE_UP, .cumulative = true}, times, count, values,
                  err);
}

/* Events put a jump or a kink into R in every period, so it is then integrated by parts. */
static mgre_status integrate_square(struct life *life, double horizon, mgre_error *err)
{
    mgre_model *model = life->model;
    bool by_parts = net_features(model->net) & NET_EVENT;
    double tolerance = model_is_timed(model) && !model->tolerance_given
                           ? fmax(model->settings.tolerance, TIMED_TOLERANCE / 100)
                           : model->settings.tolerance;
    struct integrand f = {1, FIRST_PANEL * life->mttf.value,
                          by_parts ? time_alive : weigh_survivors, .context = model};
    mgre_estimate area;
    TRY(panels_integrate(&f, &horizon, 1, tolerance, by_parts ? &area : &life->square, err));
    if (!by_parts)
        return MGRE_OK;
    mgre_estimate total;
    TRY(time_alive(model, &horizon, 1, &total, err));
    life->square = (mgre_estimate){2 * (horizon * total.value - area.value),
                                   2 * (horizon * total.error + area.error)};
    return MGRE_OK;
}

static mgre_status solve_curves(struct life *life, mgre_error *err)
{
    mgre_model *model = life->model;
    struct measure reward = {MEASURE_REWARD, .column = life->reward, .cumulative = true,
                             .result = &life->earned};
    bool follows_reward = life->reward != NO_NAME && !model_is_timed(model);
    if (life->reward != NO_NAME && !follows_reward)
        TRY(timed_totals(model, &reward, 1, err));
    if (follows_reward && isinf(life->mttf.value))
        return FAIL(err, MGRE_ELIMIT,
                    "the system may never fail, so its reward needs the whole chain: give "
                    "--no-prune, or ask 'mgre solve' for the measure 'cumulative:'");
    if (life->mttf.value == 0 || !(follows_reward || life->wants_square))
        return MGRE_OK;
    double horizon;
    mgre_estimate alive;
    model->estimated = true;
    TRY(find_horizon(life, &horizon, &alive, err));
    if (follows_reward)
        TRY(follow(model, reward, &horizon, 1, &life->earned, err));
    if (life->wants_square)
        TRY(integrate_square(life, horizon, err));
    double tail = (alive.value + alive.error) * pow(horizon / life->mttf.value, 2);
    life->earned.error += follows_reward ? tail * fabs(life->earned.value) : 0;
    life->square.error += tail * life->square.value;
    return MGRE_OK;
}

/* The table */

static struct cell deviation_of(const struct life *life)
{
    mgre_estimate mean = life->mttf;
    if (isinf(mean.value))
        return cell_number(INFINITY);
    double variance = fmax(life->square.value - mean.value * mean.value, 0);
    double error = life->square.error + (2 * mean.value + mean.error) * mean.error +
                   2 * UNIT_ROUNDOFF * life->square.value;
    if (!isfinite(error))
        return cell_empty();
    return cell_estimate(sqrt(variance), variance > error
                                             ? error / (sqrt(variance) + sqrt(variance - error))
                                             : sqrt(error));
}

static mgre_status solve(struct life *life, const mgre_life_options *options, mgre_error *err)
{
    mgre_model *model = life->model;
    const struct chain *chain;
    if (!options->reward && !options->deviation)
        return mgre_model_mttf(model, &life->mttf, err);
    TRY(model_outline(model, &chain, err));
    if (options->reward)
        TRY(find_reward(chain, options->reward, &life->reward, err));
    TRY(model_checked_mttf(model, &life->mttf, &chain, err));
    life->wants_square = options->deviation && isfinite(life->mttf.value);
    if (chain)
        return solve_chain(life, chain, err);
    struct split *split;
    TRY(split_plan(model, DOWN_IS_FAILURE, NULL, 0, &split, err));
    if (split || model_is_timed(model) || isinf(life->mttf.value))
        return solve_curves(life, err);
    TRY(lumped_begin(model, &life->model, err));
    if (life->model) {
        mgre_status status = solve(life, options, err);
        life->model = model;
        return lumped_end(model, status);
    }
    life->model = model;
    struct chain *truncated;
    TRY(truncated_likely(model, &(struct likely){DOWN_IS_FAILURE, INFINITY, judge, life},
                         &truncated, err));
    bool is_done = truncated;
    chain_free(truncated);
    if (!is_done)
        TRY(model_first_chain(model, DOWN_IS_FAILURE, &chain, err));
    return is_done ? MGRE_OK : solve_chain(life, chain, err);
}

static mgre_status tabulate(struct life *life, const mgre_life_options *options,
                            mgre_table **result, mgre_error *err)
{
    mgre_model *model = life->model;
    TRY(solve(life, options, err));
    double worst = worst_error(life);
    if (isfinite(worst) &&
        worst > fmax(4 * model->settings.tolerance, model_is_timed(model) ? TIMED_TOLERANCE : 0))
        TRY(model_fall_short(model, worst, err));
    mgre_table *table = table_new();
    table_summary(table, "mttf", cell_estimate(life->mttf.value, life->mttf.error));
    table_summary(table, "error", cell_error(life->mttf.error));
    model_note_mttf(model, life->mttf, table);
    bool is_known = !isnan(life->earned.value) && isfinite(life->earned.error);
    if (options->reward)
        table_summary(table, "reward",
                      is_known ? cell_estimate(life->earned.value, life->earned.error)
                               : cell_empty());
    if (options->deviation)
        table_summary(table, "deviation", deviation_of(life));
    if (!is_known || isinf(life->square.error))
        table_note(table, "a figure is left empty, since %s",
                   isinf(worst) ? "nothing bounds the time in the states left out"
                                : "both its gains and its losses are infinite");
    mgre_status status = order_add_mttf(model, true, table, err);
    if (status == MGRE_OK)
        return table_finish(table, result, err);
    mgre_table_free(table);
    return status;
}

mgre_status mgre_model_life(mgre_model *model, const mgre_life_options *options, mgre_table **table,
                            mgre_error *err)
{
    struct life life = {model, .reward = NO_NAME};
    mgre_status status = MODEL_RESULT(
        model, tabulate(&life, options ? options : &(mgre_life_options){0}, table, err), table,
        err);
    pool_release(&life.pool);
    return status;
}

mgre_status mgre_model_mttf_table(mgre_model *model, mgre_table **table, mgre_error *err)
{
    return mgre_model_life(model, NULL, table, err);
}
