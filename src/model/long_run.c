/* With pi the limit of the distribution, up states U and down states N,
 *
 *     frequency = pi_N Q_NU 1,   MUT = sum(pi_U) / frequency,   MDT = sum(pi_N) / frequency,
 *
 * and an up period starts in the distribution pi_N Q_NU / frequency. */
#include "model/long_run.h"

#include "base/settings.h"
#include "solve/linear/lifetime.h"
#include "solve/linear/linear.h"
#include "solve/linear/scc.h"
#include "text/number.h"

#include <float.h>
#include <math.h>

const char *const steady_names[STEADY_FIGURES] = {
    "availability", "unavailability", "frequency", "mut", "mdt", "reward", "reward_per_up_period"};

struct sum {
    long double value, size, error;
};

static void add_term(struct sum *sum, mgre_estimate chance, double weight)
{
    sum->value += (long double)chance.value * weight;
    sum->size += (long double)chance.value * fabs(weight);
    sum->error += chance.error * fabs(weight) + sum->size * (LDBL_EPSILON / 2);
}

static mgre_estimate total(struct sum sum)
{
    return (mgre_estimate){(double)sum.value, (double)(sum.error + sum.size * UNIT_ROUNDOFF)};
}

static mgre_estimate per_period(mgre_estimate amount, mgre_estimate frequency)
{
    if (is_zero(frequency))
        return (mgre_estimate){is_zero(amount) ? NAN : copysign(INFINITY, amount.value), 0};
    if (frequency.value <= 2 * frequency.error) {
        double least = (amount.value - amount.error) / (frequency.value + frequency.error);
        return (mgre_estimate){least > 0 ? least : NAN, INFINITY};
    }
    double value = amount.value / frequency.value;
    double error = amount.error + fabs(value) * frequency.error;
    return (mgre_estimate){value, error / (frequency.value - frequency.error) +
                                      UNIT_ROUNDOFF * fabs(value)};
}

static bool is_down(const struct chain *chain, uint32_t state)
{
    return chain->down && chain->down[state];
}

static mgre_status refuse_mortal(mgre_error *err)
{
    return FAIL(err, MGRE_EINPUT,
                "this chain always ends in failure, so in the long run it is never up\n"
                "'mgre mttf' gives its mean time to failure; for a steady state, declare the "
                "failed states 'down' and add a repair from them");
}

/* A finite MTTF shows that a huge net is mortal without generating it. */
static mgre_status find_chain(mgre_model *model, const struct chain **chain, mgre_error *err)
{
    bool has_down;
    TRY(model_has_down(model, &has_down, err));
    if (!has_down) {
        TRY(model_first_chain(model, DOWN_GOES_ON, chain, err));
        struct lifetime lifetime = {.mttf = INFINITY};
        if ((*chain)->cut)
            TRY(lifetime_of(*chain, &model->settings, &lifetime, err));
        if (isfinite(lifetime.mttf + lifetime.cut_life))
            return refuse_mortal(err);
    }
    TRY(model_whole_chain(model, chain, err));
    if ((*chain)->cut)
        return FAIL(err, MGRE_EINPUT,
                    "the long run of a pruned chain is unknown: generate it without --prune, or "
                    "use 'mgre mttf'");
    return MGRE_OK;
}

/* Gives the states of the closed classes an error, which no other state has. */
static mgre_status find_classes(struct long_run *run, const struct generator *g, struct pool *pool,
                                mgre_error *err)
{
    struct scc components;
    if (!scc_find(g, pool, &components))
        return NO_MEMORY(err);
    bool ever_up = false;
    for (uint32_t c = 0; c < components.count; c++) {
        if (!scc_is_closed(g, &components, c))
            continue;
        run->classes++;
        for (uint32_t k = components.first[c]; k < components.first[c + 1]; k++) {
            uint32_t state = g->origin[components.member[k]];
            run->probability[state].error = LINEAR_FLOOR;
            ever_up |= !is_down(run->chain, state);
        }
    }
    return ever_up ? MGRE_OK : refuse_mortal(err);
}

static mgre_status find_limit(struct long_run *run, struct generator *g, mgre_error *err)
{
    if (g->states == 0)
        return refuse_mortal(err);
    struct pool scratch = {0};
    mgre_status status = find_classes(run, g, &scratch, err);
    pool_release(&scratch);
    TRY(status);
    double *limit = POOL_NEW(&g->pool, double, g->states);
    if (!limit)
        return NO_MEMORY(err);
    double relative;
    TRY(linear_long_run(g, run->settings, limit, &run->failed.value, &relative, err));
    if (relative > run->settings->tolerance) {
        char reached[NUMBER_SIZE];
        number_format_digits(reached, relative, 2);
        return FAIL(err, MGRE_EACCURACY, "--tolerance %s cannot be met: rounding may reach %s here",
                    NUMBER(run->settings->tolerance), reached);
    }
    for (uint32_t i = 0; i < g->states; i++) {
        run->probability[g->origin[i]].value = limit[i];
        run->probability[g->origin[i]].error += relative * limit[i];
        if (g->fail[i] > 0)
            run->failed.error = relative * run->failed.value + LINEAR_FLOOR;
    }
    return MGRE_OK;
}

static void add_restarts(struct long_run *run, uint32_t state, struct sum *frequency)
{
    struct chain_row row = chain_row(run->chain, state);
    for (size_t e = 0; e < row.count; e++)
        if (!is_down(run->chain, row.target[e])) {
            double rate = rate_at(row_rate(&row, e), run->chain->coverage);
            add_term(frequency, run->probability[state], rate);
            run->entry[row.target[e]] += run->probability[state].value * rate;
        }
}

static mgre_estimate share(mgre_estimate part, mgre_estimate rest)
{
    if (part.value <= rest.value)
        return part;
    return (mgre_estimate){1 - rest.value, is_zero(rest) ? 0 : rest.error + UNIT_ROUNDOFF};
}

static void find_figures(struct long_run *run)
{
    const struct chain *chain = run->chain;
    const double *reward = run->reward == NO_NAME ? NULL : chain->rewards.column[run->reward];
    struct sum up = {0};
    struct sum down = {0};
    struct sum frequency = {0};
    struct sum earned = {0};
    struct sum earned_up = {0};
    add_term(&down, run->failed, 1);
    for (uint32_t i = 0; i < chain->states; i++) {
        add_term(is_down(chain, i) ? &down : &up, run->probability[i], 1);
        if (reward)
            add_term(&earned, run->probability[i], reward[i]);
        if (is_down(chain, i))
            add_restarts(run, i, &frequency);
        else if (reward)
            add_term(&earned_up, run->probability[i], reward[i]);
    }
    mgre_estimate *figure = run->figure;
    mgre_estimate none = {NAN, 0};
    figure[STEADY_AVAILABILITY] = share(total(up), total(down));
    figure[STEADY_UNAVAILABILITY] = share(total(down), total(up));
    figure[STEADY_FREQUENCY] = total(frequency);
    figure[STEADY_MUT] = per_period(figure[STEADY_AVAILABILITY], total(frequency));
    figure[STEADY_MDT] = per_period(figure[STEADY_UNAVAILABILITY], total(frequency));
    figure[STEADY_REWARD] = reward ? total(earned) : none;
    figure[STEADY_REWARD_PER_UP_PERIOD] =
        reward ? per_period(total(earned_up), total(frequency)) : none;
}

mgre_status long_run_solve(struct long_run *run, mgre_model *model, const char *reward,
                           mgre_error *err)
{
    TRY(find_chain(model, &run->chain, err));
    run->settings = &model->settings;
    run->reward = run->chain->rewards.names.count ? 0 : NO_NAME;
    if (reward)
        TRY(find_reward(run->chain, reward, &run->reward, err));
    run->probability = POOL_NEW(&run->pool, mgre_estimate, run->chain->states);
    run->entry = POOL_NEW(&run->pool, double, run->chain->states);
    if (run->pool.failed)
        return NO_MEMORY(err);
    struct generator g;
    TRY(generator_build(run->chain, DOWN_GOES_ON, NULL, 0, &g, err));
    mgre_status status = find_limit(run, &g, err);
    generator_release(&g);
    if (status == MGRE_OK)
        find_figures(run);
    return status;
}

struct cell long_run_cell(const struct long_run *run, enum steady_figure figure)
{
    mgre_estimate x = run->figure[figure];
    if (isnan(x.value))
        return cell_empty();
    return figure <= STEADY_UNAVAILABILITY ? cell_probability(x.value, x.error)
                                           : cell_estimate(x.value, x.error);
}
