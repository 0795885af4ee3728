/* With A the share of time up, U the share down and f the frequency of going down,
 *
 *     MUT = A / f,   MDT = U / f. */
#include "model/steady/long_run.h"

#include "base/settings.h"
#include "solve/linear/lifetime.h"
#include "text/number.h"

#include <float.h>
#include <math.h>

const char *const steady_names[STEADY_FIGURES] = {
    "availability", "unavailability", "frequency", "mut", "mdt", "reward", "reward_per_up_period"};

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

static mgre_status refuse_mortal(mgre_error *err)
{
    return FAIL(err, MGRE_EINPUT,
                "this chain always ends in failure, so in the long run it is never up\n"
                "'mgre mttf' gives its mean time to failure; for a steady state, declare the "
                "failed states 'down' and add a repair from them");
}

static mgre_estimate share(mgre_estimate part, mgre_estimate rest)
{
    if (part.value <= rest.value)
        return part;
    return (mgre_estimate){1 - rest.value, is_zero(rest) ? 0 : rest.error + UNIT_ROUNDOFF};
}

mgre_status long_run_solve(struct long_run *run, mgre_model *model, const char *reward,
                           mgre_error *err)
{
    TRY(model_outline(model, &run->outline, err));
    run->reward = run->outline->rewards.names.count ? 0 : NO_NAME;
    TRY(model_doubt(model, run->reward == NO_NAME ? TOPIC_AVAILABILITY : TOPIC_ANY, err));
    if (reward)
        TRY(find_reward(run->outline, reward, &run->reward, err));

    mgre_estimate *figure = run->figure;
    mgre_estimate up;
    mgre_estimate down;
    mgre_estimate earned_up = figure[STEADY_REWARD] = (mgre_estimate){NAN, 0};
    const struct measure measures[] = {
        {MEASURE_UP, .result = &up},
        {MEASURE_DOWN, .result = &down},
        {MEASURE_FAILURES, .result = &figure[STEADY_FREQUENCY]},
        {MEASURE_REWARD, .column = run->reward, .result = &figure[STEADY_REWARD]},
        {MEASURE_UP_REWARD, .column = run->reward, .result = &earned_up},
    };
    run->averages.measures = measures;
    run->averages.measure_count = COUNT_OF(measures) - (run->reward == NO_NAME ? 2 : 0);
    mgre_status status = model_averages(model, &run->averages, err);
    run->averages.measures = NULL;
    TRY(status);
    if (!run->averages.ever_up)
        return refuse_mortal(err);

    run->falls_short = model->shortfall > 0;
    mgre_estimate frequency = figure[STEADY_FREQUENCY];
    figure[STEADY_AVAILABILITY] = share(up, down);
    figure[STEADY_UNAVAILABILITY] = share(down, up);
    figure[STEADY_MUT] = per_period(figure[STEADY_AVAILABILITY], frequency);
    figure[STEADY_MDT] = per_period(figure[STEADY_UNAVAILABILITY], frequency);
    figure[STEADY_REWARD_PER_UP_PERIOD] =
        run->reward == NO_NAME ? earned_up : per_period(earned_up, frequency);
    return MGRE_OK;
}

struct cell long_run_cell(const struct long_run *run, enum steady_figure figure)
{
    mgre_estimate x = run->figure[figure];
    if (isnan(x.value))
        return cell_empty();
    if (figure <= STEADY_UNAVAILABILITY)
        return cell_probability(x.value, x.error);
    struct cell cell = cell_estimate(x.value, x.error);
    return run->falls_short ? cell_if_known(cell) : cell;
}
