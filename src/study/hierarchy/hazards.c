/* The exact hierarchy. Each level follows p' = p (A + h(t) B), where h is the hazard rate of the
 * level below, and all levels are integrated together. */
#include "base/settings.h"
#include "solve/ode/ode.h"
#include "study/hierarchy/stage.h"

#include <math.h>

#define PROMISED 1e-8   /* relative error */
#define FIRST_STEP 1e-3 /* of the shortest mean time in a first state */

static mgre_status set_rates(void *context, size_t level, double time, double hazard_below,
                             mgre_error *err)
{
    (void)time;
    (void)err;
    stage_set_hazard((struct stage *)context + level, hazard_below);
    return MGRE_OK;
}

static mgre_status integrate(struct hierarchy *h, struct stage *stages, struct pool *pool,
                             mgre_error *err)
{
    struct ode_level *levels = POOL_NEW(pool, struct ode_level, h->count);
    if (!levels)
        return NO_MEMORY(err);
    double fastest = 0;
    for (size_t j = 0; j < h->count; j++) {
        TRY(level_blame(&h->levels[j], stage_build(&h->levels[j], &stages[j], pool, err), err));
        levels[j].generator = &stages[j].g;
        if (j > 0)
            levels[j - 1].copies = first_exit(&stages[j], stages[j].per_hazard);
        fastest = fmax(fastest, first_exit(&stages[j], stages[j].fixed));
    }
    struct ode ode = {.levels = levels,
                      .level_count = h->count,
                      .set_rates = set_rates,
                      .context = stages,
                      .tolerance = PROMISED,
                      .first_step = fastest > 0 ? FIRST_STEP / fastest : 0,
                      .times = h->times,
                      .count = h->time_count,
                      .reliability = h->reliability,
                      .unreliability = h->time_count ? h->unreliability : NULL,
                      .mttf = &h->mttf};
    TRY(ode_solve(&ode, &h->levels[0].model->settings, err));
    for (size_t t = 0; t < h->time_count; t++)
        if (h->times[t] > 0 && h->unreliability[t].value < SMALLEST_PROMISED)
            h->unreliability[t] = (mgre_estimate){0, SMALLEST_PROMISED};
    return MGRE_OK;
}

mgre_status hierarchy_by_hazards(struct hierarchy *hierarchy, mgre_error *err)
{
    struct pool pool = {0};
    struct stage *stages = POOL_NEW(&pool, struct stage, hierarchy->count);
    if (!stages)
        return NO_MEMORY(err);
    mgre_status status = integrate(hierarchy, stages, &pool, err);
    for (size_t j = 0; j < hierarchy->count; j++)
        generator_release(&stages[j].g);
    pool_release(&pool);
    return status;
}
