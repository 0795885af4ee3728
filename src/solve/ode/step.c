/* The implicit Euler rule, extrapolated to a step of 0 (Hairer and Wanner, 1996, IV.9):
 *
 *     x_(k+1) (I / h - Q(t_(k+1))) = x_k / h.
 *
 * That is the linear system of a chain that also leaves each state at the rate 1 / h. So it needs
 * no subtraction, and fast repair does not shorten the steps. The error is estimated by the
 * difference from the extrapolation of one order less. */
#include "solve/ode/step.h"

#include "base/error.h"

#include <math.h>
#include <string.h>

static const int substeps[ODE_ORDER] = {1, 2, 3, 4, 6, 8, 12, 16};

bool ode_state_init(struct ode_state *s, const struct ode *ode, const mgre_settings *settings)
{
    *s =
        (struct ode_state){.ode = ode, .settings = settings, .follows_failure = ode->unreliability};
    s->offset = POOL_NEW(&s->pool, size_t, ode->level_count + 1);
    s->systems = POOL_NEW(&s->pool, struct implicit, ode->level_count);
    if (s->pool.failed)
        return false;
    for (size_t j = 0; j < ode->level_count; j++) {
        s->offset[j + 1] = s->offset[j] + ode->levels[j].generator->states;
        if (!implicit_init(&s->systems[j], ode->levels[j].generator, &s->pool))
            return false;
    }
    s->length = s->offset[ode->level_count] + FIXED_INTEGRALS + ode->reward_count;
    double **vectors[] = {&s->present, &s->change, &s->trial, &s->lower_order};
    for (size_t v = 0; v < COUNT_OF(vectors); v++)
        *vectors[v] = POOL_NEW(&s->pool, double, s->length);
    return !s->pool.failed;
}

void ode_restart(struct ode_state *s)
{
    memset(s->change, 0, s->length * sizeof *s->change);
    for (size_t j = 0; j < s->ode->level_count; j++)
        for (uint32_t i = 0; i < s->ode->levels[j].generator->states; i++)
            s->present[s->offset[j] + i] = generator_initial(s->ode->levels[j].generator, i);
    ode_accept_step(s);
}

/* The lower levels are kept given that they work: one step may outlast many of their lives. */
static mgre_status euler_step(struct ode_state *s, double end, double step, mgre_error *err)
{
    const struct ode *ode = s->ode;
    double alive = 0;
    double failing = 0;
    s->hazard = 0;
    for (size_t j = 0; j < ode->level_count; j++) {
        const struct generator *g = ode->levels[j].generator;
        double *x = s->trial + s->offset[j];
        TRY(ode->set_rates(ode->context, j, end, s->hazard, err));
        TRY(implicit_solve(&s->systems[j], 1 / step, x, s->settings, err));
        failing = alive = 0;
        for (uint32_t i = 0; i < g->states; i++) {
            alive += x[i];
            failing += x[i] * g->fail[i];
        }
        s->hazard = failing > 0 ? failing / alive : 0;
        double scale = 1 / alive;
        for (uint32_t i = 0; j + 1 < ode->level_count && i < g->states; i++)
            x[i] *= scale;
    }
    const double *top = s->trial + s->offset[ode->level_count - 1];
    double *integral = s->trial + s->offset[ode->level_count];
    integral[INTEGRAL_ALIVE] += alive * step;
    integral[INTEGRAL_FAILED] += failing * step;
    integral[INTEGRAL_TIME_FAILED] += integral[INTEGRAL_FAILED] * step;
    for (size_t r = 0; r < ode->reward_count; r++)
        for (size_t i = 0; top + i < integral; i++)
            integral[FIXED_INTEGRALS + r] += top[i] * ode->rewards[r].vector[i] * step;
    return MGRE_OK;
}

/* Lagrange's weight at a step of 0, among the trials from `first` on. */
static double weight(int trial, int first)
{
    double product = trial >= first;
    for (int other = first; other < ODE_ORDER; other++)
        if (other != trial)
            product *= (double)substeps[trial] / (substeps[trial] - substeps[other]);
    return product;
}

/* An error in a level counts once for each copy of it. */
static double largest_error(const struct ode_state *s, double step, double small_chance)
{
    const struct ode *ode = s->ode;
    const double *change = s->change;
    size_t at = s->offset[ode->level_count];
    double error = fabs(change[at + INTEGRAL_ALIVE] - s->lower_order[at + INTEGRAL_ALIVE]) / step;
    if (s->follows_failure)
        error =
            fmax(error, fabs(change[at + INTEGRAL_FAILED] - s->lower_order[at + INTEGRAL_FAILED]) /
                            (fabs(change[at + INTEGRAL_FAILED]) + small_chance));
    for (size_t j = ode->level_count; j-- > 0;) {
        small_chance /= j + 1 < ode->level_count ? fmax(ode->levels[j].copies, 1) : 1;
        double alive = 1;
        for (size_t i = s->offset[j]; i < s->offset[j + 1]; i++)
            alive += change[i];
        for (size_t i = s->offset[j]; i < s->offset[j + 1]; i++)
            error = fmax(error, fabs(change[i] - s->lower_order[i]) /
                                    (fabs(s->present[i] + change[i]) + small_chance * fabs(alive)));
    }
    return error;
}

mgre_status ode_try_step(struct ode_state *s, double time, double step, double small_chance,
                         double *error, mgre_error *err)
{
    memset(s->change, 0, s->length * sizeof(double));
    memset(s->lower_order, 0, s->length * sizeof(double));
    for (int trial = 0; trial < ODE_ORDER; trial++) {
        memcpy(s->trial, s->present, s->length * sizeof(double));
        for (int k = 1; k <= substeps[trial]; k++)
            TRY(euler_step(s, time + step * k / substeps[trial], step / substeps[trial], err));
        double all = weight(trial, 0);
        double later = weight(trial, 1);
        for (size_t i = 0; i < s->length; i++) {
            s->change[i] += all * (s->trial[i] - s->present[i]);
            s->lower_order[i] += later * (s->trial[i] - s->present[i]);
        }
    }
    *error = largest_error(s, step, small_chance);
    return MGRE_OK;
}

double ode_next_step(double step, double error, double tolerance)
{
    return step * fmin(fmax(0.8 * pow(tolerance / error, 1.0 / ODE_ORDER), 0.1), 4);
}

double ode_accept_step(struct ode_state *s)
{
    double alive = 0;
    for (size_t j = 0; j < s->ode->level_count; j++) {
        alive = 0;
        for (size_t i = s->offset[j]; i < s->offset[j + 1]; i++)
            alive += s->present[i] = fmax(s->present[i] + s->change[i], 0);
        for (size_t i = s->offset[j]; i < s->offset[j + 1]; i++)
            s->present[i] /= alive;
    }
    return fmin(alive, 1);
}
