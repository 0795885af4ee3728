/* Integration with steps that adapt to their estimated error (step.c).
 *
 * The whole way is passed several times, each with a tighter tolerance for a step, and the change
 * from one pass to the next is the error of a figure. Each pass also follows the states in relative
 * terms down to the smallest figure of the one before, so that rare failures keep their digits. */
#include "solve/ode/ode.h"

#include "base/flush.h"
#include "base/settings.h"
#include "solve/ode/step.h"
#include "text/number.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define FIRST_TOLERANCE 1e-6 /* of one step, unless that of the figures is tighter */
#define LAST_TOLERANCE 1e-12
#define TIGHTENING 20.0
#define ROUNDING 1e-11    /* relative, of a whole pass */
#define SMALL_CHANCE 1e-3 /* below which a state is followed in absolute terms, at first */
#define TAIL 1e-14        /* of the MTTF, left out */
#define LEAST_RELIABILITY 1e-120
#define END_OF_TIME 1e250

enum {
    MOST_STEPS = 100000 /* beyond one for each time */
};

struct integration {
    const struct ode *ode;
    struct ode_state state;
    const double **rising; /* the times */
    double tolerance, small_chance;

    /* Of the pass in hand. */
    double time, step;
    size_t steps;
    double reliability;
    double *integrals; /* since time 0 */
    double worst;      /* relative change of a figure */
    double smallest;   /* figure, as a probability */
};

static int by_time(const void *a, const void *b)
{
    double first = **(const double *const *)a;
    double second = **(const double *const *)b;
    return (first > second) - (first < second);
}

static mgre_status advance(struct integration *in, double until, mgre_error *err)
{
    struct ode_state *state = &in->state;
    if (++in->steps > MOST_STEPS + in->ode->count || in->time + in->step == in->time)
        return FAIL(err, MGRE_EACCURACY,
                    "the rates change too abruptly to be integrated beyond time %s",
                    NUMBER(in->time));
    bool arrives = until - in->time <= in->step;
    double step = arrives ? until - in->time : in->step;
    double error;
    unsigned mode = flush_begin();
    mgre_status status = ode_try_step(state, in->time, step, in->small_chance, &error, err);
    flush_end(mode);
    TRY(status);
    if (!arrives || error > in->tolerance)
        in->step = ode_next_step(step, error, in->tolerance);
    if (error > in->tolerance)
        return MGRE_OK;
    in->time = arrives ? until : in->time + step;
    size_t first = state->offset[in->ode->level_count];
    for (size_t i = first; i < state->length; i++)
        in->integrals[i - first] += in->reliability * state->change[i];
    in->reliability *= ode_accept_step(state);
    settings_progress(state->settings, "integrating", (double)in->steps, 0);
    return MGRE_OK;
}

/* Replaces the figure of the last pass, and takes the change for its error. `size` is that of its
 * terms, if they may cancel, and `scale` the most that it could be. */
static void update(struct integration *in, mgre_estimate *figure, double value, double size,
                   double scale)
{
    double change = value == figure->value ? 0 : fabs(value - figure->value);
    *figure =
        (mgre_estimate){value, isfinite(value) && in->time > 0 ? change + ROUNDING * size : 0};
    if (size <= SMALLEST_PROMISED * scale)
        return;
    in->worst = fmax(in->worst, isfinite(value) ? change / size : change);
    in->smallest = scale > 0 ? fmin(in->smallest, size / scale) : in->smallest;
}

static void report_reward(struct integration *in, size_t r, size_t t, double reliability)
{
    const struct ode_reward *reward = &in->ode->rewards[r];
    size_t top = in->ode->level_count - 1;
    const double *chance = in->state.present + in->state.offset[top];
    double rate = 0;
    double size = 0;
    double scale = 0;
    bool loses = false;
    for (uint32_t i = 0; i < in->ode->levels[top].generator->states; i++) {
        rate += reliability * chance[i] * reward->vector[i];
        size += reliability * chance[i] * fabs(reward->vector[i]);
        scale = fmax(scale, fabs(reward->vector[i]));
        loses |= reward->vector[i] < 0;
    }
    if (reward->rate)
        update(in, &reward->rate[t], rate, size, scale * reliability);
    double total = in->integrals[FIXED_INTEGRALS + r];
    double most = scale * in->integrals[INTEGRAL_ALIVE];
    if (reward->total)
        update(in, &reward->total[t], total, loses ? most : fabs(total), most);
}

/* The time may lie beyond all life. */
static void report(struct integration *in, size_t t)
{
    const struct ode *ode = in->ode;
    bool reached = in->time == ode->times[t];
    double reliability = reached ? in->reliability : 0;
    double failed = fmin(in->integrals[INTEGRAL_FAILED], 1);
    if (ode->reliability) {
        update(in, &ode->reliability[t], reliability, reliability,
               reliability > SMALLEST_PROMISED ? 0 : 1);
        ode->reliability[t].error = reached ? ode->reliability[t].error : LEAST_RELIABILITY;
    }
    if (ode->unreliability)
        update(in, &ode->unreliability[t], fmax(failed, 0), fabs(failed), 1);
    for (size_t r = 0; r < ode->reward_count; r++)
        report_reward(in, r, t, reliability);
}

static mgre_status find_mttf(struct integration *in, mgre_error *err)
{
    const double *mttf = &in->integrals[INTEGRAL_ALIVE];
    while (in->time < END_OF_TIME && in->reliability > LEAST_RELIABILITY &&
           in->reliability * fmax(in->time, 1 / in->state.hazard) >= TAIL * *mttf)
        TRY(advance(in, INFINITY, err));
    bool endless = in->time >= END_OF_TIME && in->reliability > LEAST_RELIABILITY;
    update(in, in->ode->mttf, endless ? INFINITY : *mttf, *mttf, 0);
    return MGRE_OK;
}

static mgre_status make_pass(struct integration *in, mgre_error *err)
{
    const struct ode *ode = in->ode;
    const struct generator *top = ode->levels[ode->level_count - 1].generator;
    ode_restart(&in->state);
    memset(in->integrals, 0, (FIXED_INTEGRALS + ode->reward_count) * sizeof *in->integrals);
    in->integrals[INTEGRAL_FAILED] = top->initially_failed;
    in->reliability = 0;
    for (uint32_t i = 0; i < top->states; i++)
        in->reliability += generator_initial(top, i);
    in->time = in->worst = 0;
    in->steps = 0;
    in->step = ode->first_step > 0 ? ode->first_step : 1;
    in->smallest = SMALL_CHANCE;
    for (size_t k = 0; k < ode->count; k++) {
        while (in->time < *in->rising[k] && in->reliability > LEAST_RELIABILITY)
            TRY(advance(in, *in->rising[k], err));
        report(in, (size_t)(in->rising[k] - ode->times));
    }
    return ode->mttf ? find_mttf(in, err) : MGRE_OK;
}

static mgre_status make_passes(struct integration *in, mgre_error *err)
{
    const struct ode *ode = in->ode;
    in->rising = POOL_NEW(&in->state.pool, const double *, ode->count);
    in->integrals = POOL_NEW(&in->state.pool, double, FIXED_INTEGRALS + ode->reward_count);
    if (in->state.pool.failed)
        return NO_MEMORY(err);
    for (size_t t = 0; t < ode->count; t++)
        in->rising[t] = &ode->times[t];
    qsort(in->rising, ode->count, sizeof *in->rising, by_time);
    in->tolerance = fmin(ode->tolerance, FIRST_TOLERANCE);
    in->small_chance = SMALL_CHANCE;
    for (bool comparable = false;;) {
        TRY(make_pass(in, err));
        bool saw_all = in->smallest >= in->small_chance / TIGHTENING;
        if (saw_all && comparable && in->worst <= ode->tolerance)
            break;
        comparable = saw_all;
        in->small_chance = fmin(in->small_chance, in->smallest);
        in->tolerance /= saw_all ? TIGHTENING : 1;
        if (in->tolerance < LAST_TOLERANCE)
            return FAIL(err, MGRE_EACCURACY, "the changing rates cannot be integrated to %s",
                        NUMBER(ode->tolerance));
    }
    settings_log(in->state.settings, "extrapolated implicit Euler: %zu steps in the last pass",
                 in->steps);
    return MGRE_OK;
}

mgre_status ode_solve(const struct ode *ode, const mgre_settings *settings, mgre_error *err)
{
    struct integration in = {.ode = ode};
    mgre_status status =
        ode_state_init(&in.state, ode, settings) ? make_passes(&in, err) : NO_MEMORY(err);
    pool_release(&in.state.pool);
    return status;
}
