#include "model/outlook.h"

#include "model/split/split.h"
#include "solve/linear/lifetime.h"
#include "solve/linear/linear.h"

#include <math.h>

/* For a chain that may never fail. Its time is the shortest mean stay in a state. */
static mgre_status find_limit(const mgre_settings *settings, struct generator *g,
                              struct outlook *outlook, mgre_error *err)
{
    double *probability = POOL_NEW(&g->pool, double, g->states);
    if (!probability)
        return NO_MEMORY(err);
    mgre_point *limit = &outlook->limit;
    TRY(linear_long_run(g, NULL, settings, probability, &limit->unreliability, &limit->error, err));
    for (uint32_t i = 0; i < g->states; i++) {
        limit->reliability += probability[i];
        outlook->time = fmin(outlook->time, 1 / g->exit[i]);
    }
    limit->error *= fmin(limit->reliability, limit->unreliability);
    return MGRE_OK;
}

mgre_status model_outlook(mgre_model *model, struct outlook *outlook, mgre_error *err)
{
    bool done;
    TRY(split_outlook(model, outlook, &done, err));
    if (done)
        return MGRE_OK;
    const struct chain *chain;
    struct lifetime lifetime;
    TRY(model_first_chain(model, DOWN_IS_FAILURE, &chain, err));
    TRY(lifetime_of(chain, &model->settings, &lifetime, err));
    *outlook = (struct outlook){lifetime.mttf, {0, 1, 0}};
    if (isfinite(lifetime.mttf))
        return MGRE_OK;
    struct generator g;
    TRY(generator_build(chain, DOWN_IS_FAILURE, NULL, 0, &g, err));
    mgre_status status = find_limit(&model->settings, &g, outlook, err);
    generator_release(&g);
    return status;
}
