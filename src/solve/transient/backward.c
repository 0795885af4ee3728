/* Kolmogorov's backward equation: the result is P(t) v, or its integral. Uniformization gives
 *
 *     P(t) v = sum over k of Poisson(k; L t) P^k v,
 *
 * and the integral has the weights Prob(more than k steps) / L (Katoen and others, 2001). A small
 * chain is squared instead. No term is negative, so the error is rounding and the terms left out.
 */
#include "solve/transient/backward.h"

#include "base/error.h"
#include "base/flush.h"
#include "base/settings.h"
#include "math/poisson.h"
#include "solve/kernel/exponential.h"
#include "solve/kernel/products.h"
#include "text/number.h"

#include <math.h>
#include <string.h>

#define LEFT_OUT (1e-3 * SMALLEST_PROMISED) /* of the tolerance */

struct backward {
    const struct generator *g;
    const double *reward;
    bool cumulative;
    double time;
    const mgre_settings *settings;
    double scale; /* the most that any result can be */
    mgre_estimate *result;
};

static mgre_status by_squaring(const struct backward *b, struct exponential *e, mgre_error *err)
{
    int doublings = exponential_doublings(b->g, b->time);
    e->interval = ldexp(b->time, -doublings);
    e->tail = ldexp(LEFT_OUT * b->settings->tolerance, -doublings);
    TRY(exponential_init(e, b->settings, err));
    for (int k = 0; k < doublings; k++)
        exponential_double(e);
    for (uint32_t i = 0; i < b->g->states; i++) {
        double value = b->cumulative ? e->gains[i] : 0;
        for (uint32_t j = 0; !b->cumulative && j < b->g->states; j++)
            value += e->matrix[i * e->size + j] * b->reward[j];
        double error = value * exponential_rounding(e, doublings, value / b->scale);
        b->result[i] = (mgre_estimate){value, error + ldexp(e->left_out, doublings) * b->scale};
    }
    return MGRE_OK;
}

static mgre_status by_steps(const struct backward *b, struct products *products,
                            struct poisson *poisson, mgre_error *err)
{
    double step = b->g->fastest > 0 ? nextafter(1 / b->g->fastest, 0) : b->time;
    TRY(products_init(products, b->g, BACKWARD, kernel_get(0), err));
    if (!poisson_terms(poisson, b->time / step, LEFT_OUT * b->settings->tolerance))
        return NO_MEMORY(err);
    double *weights = POOL_NEW(&products->pool, double, poisson->end);
    double *sum = sliced_vector(&products->matrix, &products->pool, NULL, 0);
    if (!weights || !sum)
        return NO_MEMORY(err);
    double more_steps = 0;
    for (size_t k = poisson->end; k-- > 0;) {
        double chance = k < poisson->first ? 0 : poisson->weight[k - poisson->first];
        weights[k] = b->cumulative ? more_steps * step : chance;
        more_steps += chance;
    }
    memcpy(products->vector[0], b->reward, b->g->states * sizeof *b->reward);
    products->steps_expected = (double)poisson->end;
    struct stride stride = {.end = poisson->end, .step = step, .mixture = sum, .weights = weights};
    TRY(products_advance(products, &stride, b->settings, err));
    double rounding = rounding_after((double)poisson->end);
    for (uint32_t i = 0; i < b->g->states; i++)
        b->result[i] =
            (mgre_estimate){sum[i], sum[i] * rounding + 2 * poisson->left_out * b->scale};
    return MGRE_OK;
}

mgre_status transient_backward(const struct generator *generator, const double *reward,
                               bool cumulative, double time, const mgre_settings *settings,
                               mgre_estimate *result, mgre_error *err)
{
    struct backward b = {generator, reward, cumulative, time, settings, 0, result};
    for (uint32_t i = 0; i < generator->states; i++) {
        result[i] = (mgre_estimate){cumulative ? 0 : reward[i], 0};
        b.scale = fmax(b.scale, cumulative ? reward[i] * time : reward[i]);
    }
    if (time == 0 || b.scale == 0)
        return MGRE_OK;
    double steps = generator->fastest * time;
    bool can_step = rounding_after(steps) <= settings->tolerance;
    double squaring =
        steps > 0 && steps < LONGEST_SQUARING ? exponential_cost(generator, time, 0, 2) : INFINITY;
    if (!can_step && isinf(squaring))
        return FAIL(
            err, MGRE_EACCURACY,
            "--tolerance %s cannot be met from every state at time %s: that is too many steps",
            NUMBER(settings->tolerance), NUMBER(time));
    struct exponential e = {.generator = generator,
                            .kernel = kernel_get(0),
                            .rewards = &reward,
                            .reward_count = cumulative};
    struct products products = {0};
    struct poisson poisson = {0};
    unsigned mode = flush_begin();
    mgre_status status = can_step && steps * step_cost(generator) <= squaring
                             ? by_steps(&b, &products, &poisson, err)
                             : by_squaring(&b, &e, err);
    flush_end(mode);
    exponential_release(&e);
    products_release(&products);
    memory_free(poisson.weight);
    return status;
}
