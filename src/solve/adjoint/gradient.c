/* For the MTTF, the integral of p_i v_j is the mean time in i times the mean life from j. So two
 * linear systems give every derivative. For R(t), the cheaper way of adjoint.h finds the integrals.
 */
#include "solve/adjoint/gradient.h"

#include "base/error.h"
#include "base/settings.h"
#include "solve/adjoint/adjoint.h"
#include "solve/linear/linear.h"

#include <math.h>

#define MOST_WORK 1e12 /* dense multiplications, about a minute; then differences take over */
#define DEAR_WORK 2e9  /* about a tenth of a second */
#define SUBSTITUTION_ERROR (3 * UNIT_ROUNDOFF) /* relative, for one state */

static mgre_status begin(const struct chain *chain, enum down_role role, double negligible,
                         struct gradient *gradient, mgre_error *err)
{
    *gradient = (struct gradient){.chain = chain, .role = role};
    struct generator *g = &gradient->g;
    TRY(generator_build(chain, role, NULL, negligible, g, err));
    gradient->number = POOL_NEW(&g->pool, uint32_t, chain->states);
    gradient->time = POOL_NEW(&g->pool, double, g->states);
    gradient->stay = POOL_NEW(&g->pool, mgre_estimate, g->states);
    gradient->through = POOL_NEW(&g->pool, mgre_estimate, g->edges.row[g->states]);
    gradient->place_in_row = POOL_NEW(&g->pool, uint32_t, g->states);
    if (g->pool.failed)
        return NO_MEMORY(err);
    for (uint32_t i = 0; i < chain->states; i++)
        gradient->number[i] = NO_STATE;
    for (uint32_t i = 0; i < g->states; i++)
        gradient->number[g->origin[i]] = i;
    return MGRE_OK;
}

/* How far each life may be off, for the cut and for the rounding of substitution: each is a gain
 * that adds up along the way. Where the net declares no bound on the life beyond the cut, the
 * longest one seen stands in. */
static mgre_status find_errors(struct gradient *gradient, const double *life,
                               const mgre_settings *settings, double *error, mgre_error *err)
{
    struct generator *g = &gradient->g;
    double *gain = POOL_NEW(&g->pool, double, g->states);
    if (!gain)
        return NO_MEMORY(err);
    for (uint32_t i = 0; i < g->states; i++) {
        double beyond = g->cut[i] > 0 ? gradient->chain->cut[g->origin[i]].life : 0;
        gain[i] = g->cut[i] * (isfinite(beyond) ? beyond : gradient->largest) +
                  SUBSTITUTION_ERROR * g->exit[i] * life[i];
    }
    gradient->rounding = SUBSTITUTION_ERROR;
    double relative;
    return linear_life(g, gain, settings, error, &relative, err);
}

static void add_cut(struct gradient *gradient)
{
    gradient->lost += gradient->g.initially_cut;
    for (uint32_t i = 0; i < gradient->g.states; i++)
        gradient->lost += gradient->time[i] * gradient->g.cut[i];
}

mgre_status gradient_of_mttf(const struct chain *chain, const mgre_settings *settings,
                             struct gradient *gradient, mgre_error *err)
{
    TRY(begin(chain, DOWN_IS_FAILURE, 0, gradient, err));
    struct generator *g = &gradient->g;
    double *life = POOL_NEW(&g->pool, double, g->states);
    double *error = POOL_NEW(&g->pool, double, g->states);
    if (g->pool.failed)
        return NO_MEMORY(err);
    double time_error; /* common to both halves, so nothing magnifies it */
    TRY(linear_occupancy(g, NULL, settings, gradient->time, &time_error, err));
    TRY(linear_life(g, NULL, settings, life, &gradient->rounding, err));
    gradient->rounding += SUBSTITUTION_ERROR;
    for (uint32_t i = 0; i < g->states; i++)
        gradient->largest = fmax(gradient->largest, life[i]);
    if (g->ordered)
        TRY(find_errors(gradient, life, settings, error, err));
    for (uint32_t i = 0; i < g->states; i++) {
        double time = gradient->time[i];
        gradient->stay[i] = (mgre_estimate){time * life[i], time * error[i]};
        for (size_t e = g->edges.row[i]; e < g->edges.row[i + 1]; e++)
            gradient->through[e] =
                (mgre_estimate){time * life[g->edges.target[e]], time * error[g->edges.target[e]]};
    }
    add_cut(gradient);
    return MGRE_OK;
}

mgre_status gradient_at_time(const struct chain *chain, enum down_role role,
                             const struct measure *measure, double time, double negligible,
                             const mgre_settings *settings, struct gradient *gradient,
                             mgre_error *err)
{
    TRY(begin(chain, role, negligible, gradient, err));
    if (!(gradient->final = POOL_NEW(&gradient->g.pool, double, gradient->g.states)))
        return NO_MEMORY(err);
    for (uint32_t i = 0; i < gradient->g.states; i++)
        gradient->final[i] = measure_in(chain, measure, gradient->g.origin[i]);
    gradient->failed = measure_in(chain, measure, FAILURE_STATE);
    gradient->largest = 1;
    double by_steps = adjoint_steps_cost(&gradient->g, time);
    double by_squaring = adjoint_squaring_cost(&gradient->g, time, negligible);
    double work = fmin(by_steps, by_squaring);
    if (work > DEAR_WORK && !gradient->g.ordered && !chain->cut)
        TRY(adjoint_by_extrapolation(gradient, time, fmin(work, MOST_WORK), negligible, settings,
                                     &gradient->estimated, err));
    if (gradient->estimated)
        return MGRE_OK;
    if (work > MOST_WORK)
        return FAIL(err, MGRE_ELIMIT, "the time is too many steps away to go there and back");
    TRY((by_squaring < by_steps ? adjoint_by_squaring
                                : adjoint_by_steps)(gradient, time, negligible, settings, err));
    add_cut(gradient);
    return MGRE_OK;
}

mgre_status gradient_of_long_run(const struct chain *chain, const struct measure *measures,
                                 const double *weights, size_t count, const mgre_settings *settings,
                                 struct gradient *gradient, mgre_error *err)
{
    TRY(begin(chain, DOWN_GOES_ON, 0, gradient, err));
    return adjoint_of_long_run(gradient, measures, weights, count, settings, err);
}

void gradient_release(struct gradient *gradient)
{
    generator_release(&gradient->g);
}

void gradient_leave(struct gradient *gradient, uint32_t state)
{
    const struct generator *g = &gradient->g;
    gradient->from = state;
    for (size_t e = g->edges.row[state]; e < g->edges.row[state + 1]; e++)
        gradient->place_in_row[g->edges.target[e]] = (uint32_t)(e - g->edges.row[state]);
}

static mgre_estimate half_into(const struct gradient *gradient, uint32_t to)
{
    const struct generator *g = &gradient->g;
    const bool *down = gradient->role == DOWN_IS_FAILURE ? gradient->chain->down : NULL;
    double time = gradient->time[gradient->from];
    if (to == FAILURE_STATE || (to != NO_STATE && down && down[to]))
        return isnan(gradient->failed)
                   ? (mgre_estimate){0, INFINITY}
                   : (mgre_estimate){time * gradient->failed,
                                     gradient->into_failure ? gradient->into_failure[gradient->from]
                                                            : 0};
    uint32_t j = to == NO_STATE ? NO_STATE : gradient->number[to];
    size_t e = j == NO_STATE ? SIZE_MAX : g->edges.row[gradient->from] + gradient->place_in_row[j];
    if (e < g->edges.row[gradient->from + 1] && g->edges.target[e] == j)
        return gradient->through[e];
    return (mgre_estimate){0, time * gradient->largest};
}

void gradient_add(const struct gradient *gradient, uint32_t to, double rate, mgre_estimate *sum)
{
    if (to == gradient->g.origin[gradient->from] || rate == 0 ||
        (to == NO_STATE && gradient->stays))
        return;
    mgre_estimate into = half_into(gradient, to);
    mgre_estimate stay = gradient->stay[gradient->from];
    sum->value += rate * (into.value - stay.value);
    sum->error += fabs(rate) * (into.error + stay.error +
                                gradient->rounding * (fabs(into.value) + fabs(stay.value)));
}

mgre_estimate gradient_by_coverage(struct gradient *gradient)
{
    mgre_estimate sum = {0};
    for (uint32_t i = 0; i < gradient->g.states; i++) {
        struct chain_row row = chain_row(gradient->chain, gradient->g.origin[i]);
        gradient_leave(gradient, i);
        for (size_t e = 0; e < row.count; e++)
            gradient_add(gradient, row.target[e], row_rate(&row, e).covered, &sum);
        gradient_add(gradient, NO_STATE, row.cut.rate.covered, &sum);
        gradient_add(gradient, FAILURE_STATE, -row.failure.exposed, &sum);
    }
    return sum;
}
