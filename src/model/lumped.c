#include "model/lumped.h"

#include "base/disjoint.h"
#include "base/settings.h"
#include "net/symmetry/symmetry.h"

#include <math.h>

enum {
    USUAL_CHANGES = 3,
    QUICK_EDGES = 1 << 16,
    FEW_EDGES = 1 << 12 /* such a net is solved at once as it is */
};

/* An error is left to be met by the question. */
static bool is_small(mgre_model *model)
{
    const struct chain *chain;
    return model_small_chain(model, DOWN_GOES_ON, FEW_EDGES, &chain, &(mgre_error){""}) ==
               MGRE_OK &&
           chain;
}

/* A truncation holds markings with a few changes, and each change is one of so many alike. That
 * saving must repay the sorting of every successor. */
static bool repays_truncation(const struct net *net)
{
    struct pool pool = {0};
    uint32_t *sets = disjoint_new(&pool, net->variables.count);
    double orbits = 0;
    for (size_t i = 0; sets && i < net->swaps.count; i++)
        disjoint_join(sets, net->swaps.item[i].low, net->swaps.item[i].high);
    for (uint32_t v = 0; sets && v < net->variables.count; v++)
        orbits += sets[v] == v;
    net->store->pool.failed |= pool.failed;
    pool_release(&pool);
    return pow((double)net->variables.count / orbits, USUAL_CHANGES) >= net_sorting_work(net);
}

/* Takes over the net. */
static mgre_status keep_if_it_pays(mgre_model *model, struct net *net, mgre_error *err)
{
    bool repays = repays_truncation(net);
    bool is_large = false;
    TRY(model_from_part(model, net, NULL, &model->lumped, err));
    mgre_status status = net_check(net, err);
    if (status == MGRE_OK && !repays)
        status =
            model_is_large_and_cyclic(model->lumped, DOWN_IS_FAILURE, QUICK_EDGES, &is_large, err);
    if (status == MGRE_OK && !is_large) {
        settings_log(&model->settings, "lumped by symmetry");
        return MGRE_OK;
    }
    mgre_model_free(model->lumped);
    model->lumped = NULL;
    return status;
}

static mgre_status make_lumped(mgre_model *model, mgre_error *err)
{
    struct net *net = net_copy(model->net);
    if (!net)
        return NO_MEMORY(err);
    net_find_symmetry(net);
    mgre_status status = net_check(net, err);
    if (status == MGRE_OK && net->swaps.count && !is_small(model))
        return keep_if_it_pays(model, net, err);
    net_free(net);
    return status;
}

mgre_status lumped_begin(mgre_model *model, mgre_model **lumped, mgre_error *err)
{
    struct chain_size largest = model->largest;
    if (!model->seeks_no_symmetry && model->net && !model->net->swaps.count &&
        !model->settings.no_prune)
        TRY(make_lumped(model, err));
    model->seeks_no_symmetry = true;
    model->largest = largest;
    if ((*lumped = model->lumped)) {
        (*lumped)->settings = model->settings;
        (*lumped)->tolerance_given = model->tolerance_given;
        (*lumped)->diligence = model->diligence;
        (*lumped)->estimated = model->estimated;
        (*lumped)->shortfall = model->shortfall;
        (*lumped)->states_needed = model->states_needed;
        (*lumped)->largest = model->largest;
    }
    return MGRE_OK;
}

mgre_status lumped_end(mgre_model *model, mgre_status status)
{
    model->estimated = model->lumped->estimated;
    model->shortfall = model->lumped->shortfall;
    model->states_needed = model->lumped->states_needed;
    model->largest = model->lumped->largest;
    return status;
}
