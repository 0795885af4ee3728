#include "model/lumped.h"

#include "base/settings.h"
#include "net/symmetry/symmetry.h"

enum {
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

static mgre_status make_lumped(mgre_model *model, mgre_error *err)
{
    struct net *net = net_copy(model->net);
    if (!net)
        return NO_MEMORY(err);
    net_find_symmetry(net);
    mgre_status status = net_check(net, err);
    if (status == MGRE_OK && net->swaps.count && !is_small(model)) {
        settings_log(&model->settings, "lumped by symmetry");
        return model_from_part(model, net, NULL, &model->lumped, err);
    }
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
