#include "model/outlook.h"

#include "model/lumped.h"
#include "model/split/split.h"
#include "model/timed/timed.h"
#include "solve/linear/lifetime.h"
#include "solve/linear/linear.h"

#include <math.h>

#define ROUGH 0.01 /* a tolerance */
#define FEW_EDGES (1 << 21)
#define FOR_EVER 1e100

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

/* The search can do without either figure, unless a target is out of reach. */
static mgre_status find_timed(mgre_model *model, struct outlook *outlook, mgre_error *err)
{
    mgre_estimate mttf = {1, 0};
    mgre_point limit = {0, 1, 0};
    struct transient late = {.times = &(double){FOR_EVER}, .count = 1, .points = &limit};
    mgre_status status = timed_mttf(model, &mttf, err);
    if (status == MGRE_OK && isinf(mttf.value))
        status = timed_transient(model, &late, err);
    *outlook = (struct outlook){isinf(mttf.value) ? 1 : mttf.value, limit, false};
    return status == MGRE_EACCURACY || status == MGRE_ELIMIT ? MGRE_OK : status;
}

/* Likewise for a net that may be truncated. */
static mgre_status find_roughly(mgre_model *model, struct outlook *outlook, mgre_error *err)
{
    mgre_estimate mttf = {1, 0};
    double tolerance = model->settings.tolerance;
    bool estimated = model->estimated;
    model->settings.tolerance = ROUGH;
    model->diligence = DILIGENCE_LEAST;
    mgre_status status = model_mttf(model, &mttf, &(const struct chain *){NULL}, err);
    model->diligence = DILIGENCE_FULL;
    model->settings.tolerance = tolerance;
    model->estimated = estimated;
    *outlook = (struct outlook){isinf(mttf.value) ? 1 : mttf.value, {0, 1, 0}, true};
    return status == MGRE_EACCURACY || status == MGRE_ELIMIT ? MGRE_OK : status;
}

mgre_status model_outlook(mgre_model *model, struct outlook *outlook, mgre_error *err)
{
    bool done;
    TRY(split_outlook(model, outlook, &done, err));
    if (done)
        return MGRE_OK;
    if (model_is_timed(model))
        return find_timed(model, outlook, err);
    mgre_model *lumped;
    TRY(lumped_begin(model, &lumped, err));
    if (lumped)
        return lumped_end(model, model_outlook(lumped, outlook, err));
    bool is_large = false;
    if (model_is_net(model) && !model->settings.no_prune)
        TRY(model_is_large_and_cyclic(model, DOWN_IS_FAILURE, FEW_EDGES, &is_large, err));
    if (is_large)
        return find_roughly(model, outlook, err);
    const struct chain *chain;
    struct lifetime lifetime;
    TRY(model_first_chain(model, DOWN_IS_FAILURE, &chain, err));
    TRY(lifetime_of(chain, &model->settings, &lifetime, err));
    *outlook = (struct outlook){lifetime.mttf, {0, 1, 0}, false};
    if (isfinite(lifetime.mttf))
        return MGRE_OK;
    struct generator g;
    TRY(generator_build(chain, DOWN_IS_FAILURE, NULL, 0, &g, err));
    mgre_status status = find_limit(&model->settings, &g, outlook, err);
    generator_release(&g);
    return status;
}
