/* The availability of a layout with repair: its chain, solved over time and in the long run. The
 * error is the solver's plus that of the signature. */
#include "layout/measures/solution.h"

#include "base/settings.h"
#include "solve/linear/linear.h"
#include "solve/transient/transient.h"

#include <math.h>

static mgre_status find_steady(const struct chain *chain, const struct generator *generator,
                               const mgre_settings *settings, struct pool *pool,
                               struct layout_availability *availability, mgre_error *err)
{
    double *chance = POOL_NEW(pool, double, generator->states);
    if (!chance)
        return NO_MEMORY(err);
    double left;
    double error;
    TRY(linear_long_run(generator, NULL, settings, chance, &left, &error, err));
    double sum[2] = {0, 0};
    for (uint32_t i = 0; i < generator->states; i++)
        sum[chain->down && chain->down[generator->origin[i]]] += chance[i];
    error = error * fmin(sum[0], sum[1]) + LINEAR_FLOOR * generator->states;
    availability->steady_up = (mgre_estimate){sum[0] / (sum[0] + sum[1]), error};
    availability->steady_down = (mgre_estimate){sum[1] / (sum[0] + sum[1]), error};
    return MGRE_OK;
}

static mgre_status solve_chain(const struct layout_solution *s, const struct chain *chain,
                               struct pool *pool, struct layout_availability *availability,
                               mgre_error *err)
{
    struct measure measures[] = {{.kind = MEASURE_UP, .result = availability->up},
                                 {.kind = MEASURE_DOWN, .result = availability->down}};
    struct transient problem = {.chain = chain,
                                .role = DOWN_GOES_ON,
                                .times = s->options.points,
                                .count = s->options.count,
                                .measures = measures,
                                .measure_count = COUNT_OF(measures)};
    if (problem.count > 0)
        TRY(transient_solve(&problem, s->settings, err));
    availability->estimated = problem.estimated;
    struct generator generator = {0};
    mgre_status status = generator_build(chain, DOWN_GOES_ON, NULL, 0, &generator, err);
    if (status == MGRE_OK)
        status = find_steady(chain, &generator, s->settings, pool, availability, err);
    generator_release(&generator);
    return status;
}

/* Adds what the signature may be off by. A simulated one is within sqrt(log(40) / (2 runs)) for
 * all f at once, 95 times in 100 (Dvoretzky, Kiefer and Wolfowitz), and so is any mean of it. */
static void widen(const struct layout_solution *s, mgre_estimate *up, mgre_estimate *down)
{
    const struct signature *signature = &s->signature;
    double more = signature->runs > 0 ? sqrt(log(40) / (2 * signature->runs))
                                      : fmin(up->value, down->value) * signature->rounding;
    more += s->layout->neglected;
    up->error += more;
    down->error += more;
}

/* With off-line repair A = MTTF / (MTTF + down time), so a relative error d of a simulated MTTF
 * moves it by A (1 - A) d. Returns that. */
static double widen_by_mttf(const struct layout_solution *s, struct layout_availability *a)
{
    if (s->signature.runs == 0)
        return 0;
    struct interval range;
    double mttf = signature_mttf(&s->signature, s->options.coverage, &range);
    double more = a->steady_up.value * a->steady_down.value *
                  fmax(range.high - mttf, mttf - range.low) / mttf;
    a->steady_up.error += more;
    a->steady_down.error += more;
    return more;
}

mgre_status solution_availability(const struct layout_solution *s, mgre_repair_model repair,
                                  struct pool *pool, struct layout_availability *availability,
                                  mgre_error *err)
{
    availability->up = POOL_NEW(pool, mgre_estimate, s->options.count);
    availability->down = POOL_NEW(pool, mgre_estimate, s->options.count);
    if (pool->failed)
        return NO_MEMORY(err);
    struct chain *chain;
    TRY(solution_chain(s, repair, &chain, err));
    mgre_status status = solve_chain(s, chain, pool, availability, err);
    if (status == MGRE_OK)
        settings_log(s->settings, "availability: solved a chain of %lu states",
                     (unsigned long)chain->states);
    chain_free(chain);
    TRY(status);
    double cycles = s->options.restore > 0 ? widen_by_mttf(s, availability) : 0;
    if (s->options.restore == 0 || s->signature.runs == 0)
        widen(s, &availability->steady_up, &availability->steady_down);
    for (size_t i = 0; i < s->options.count; i++) {
        widen(s, &availability->up[i], &availability->down[i]);
        availability->up[i].error += cycles;
        availability->down[i].error += cycles;
    }
    return MGRE_OK;
}
