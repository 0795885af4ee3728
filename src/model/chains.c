/* The chains of a model, each made when it is first needed. */
#include "model/model.h"

#include "model/doubts.h"
#include "solve/linear/lifetime.h"
#include "text/number.h"

#include <math.h>

#define FIRST_SHARE 1e-2 /* of the chance that `gen --prune` may cut off, for one marking */

mgre_status model_machine(mgre_model *model, struct machine **machine, mgre_error *err)
{
    if (!model->machine)
        TRY(machine_new(model->net, model->inputs, &model->settings, &model->machine, err));
    *machine = model->machine;
    return MGRE_OK;
}

static double model_coverage(const mgre_model *model)
{
    return isnan(model->coverage) ? machine_coverage(model->machine) : model->coverage;
}

static mgre_status read_rest(mgre_model *model, mgre_error *err)
{
    if (!model->reader)
        return FAIL(err, MGRE_EARGUMENT, "the chain was streamed, and cannot be read again");
    struct chain *chain = NULL;
    mgre_status status = ctmc_read_rest(model->reader, &chain, err);
    if (status == MGRE_OK)
        status = doubts_of_stored(model->reader, &model->notes, err);
    ctmc_close(model->reader);
    model->reader = NULL;
    if (status == MGRE_OK)
        status = model_check_coverage(model, chain, chain_has_coverage(chain), err);
    if (status == MGRE_OK)
        model->whole = chain;
    else
        chain_free(chain);
    return status;
}

static mgre_status hand_out(mgre_model *model, const struct chain *own, const struct chain **chain)
{
    if (own && own->states > model->largest.states)
        model->largest = (struct chain_size){own->states, chain_transitions(own), own->cut};
    *chain = own;
    return MGRE_OK;
}

mgre_status model_small_chain(mgre_model *model, size_t most_edges, const struct chain **chain,
                              mgre_error *err)
{
    if (!model->whole) {
        struct machine *machine;
        if (model->net) {
            TRY(model_machine(model, &machine, err));
            TRY(explore_whole(machine, &model->settings, most_edges, &model->whole, err));
        } else {
            TRY(read_rest(model, err));
        }
        if (model->whole && !isnan(model->coverage))
            model->whole->coverage = model->coverage;
    }
    return hand_out(model, model->whole, chain);
}

mgre_status model_whole_chain(mgre_model *model, const struct chain **chain, mgre_error *err)
{
    return model_small_chain(model, SIZE_MAX, chain, err);
}

static void forget(struct pruned *pruned)
{
    chain_free(pruned->chain);
    *pruned = (struct pruned){0};
}

void model_forget_pruned(mgre_model *model)
{
    forget(&model->first);
    forget(&model->refined);
}

double model_threshold_of(const mgre_model *model, const struct chain *chain)
{
    if (chain == model->first.chain)
        return model->first.threshold;
    return chain == model->refined.chain ? model->refined.threshold : 0;
}

/* A net that was edited may have kept a `life` that no longer holds. If the kept states alone
 * outlast it, the net is taken to have none. */
static mgre_status check_life(mgre_model *model, struct pruned *pruned, mgre_error *err)
{
    struct chain *chain = pruned->chain;
    if (!chain || !chain->cut || isfinite(pruned->horizon))
        return MGRE_OK;
    double life;
    machine_load(model->machine, machine_initial(model->machine));
    TRY(machine_life(model->machine, &life, err));
    struct lifetime lifetime;
    TRY(lifetime_of(chain, &model->settings, &lifetime, err));
    if (lifetime.mttf - lifetime.rounding <= life)
        pruned->life = life;
    else
        for (uint32_t i = 0; i < chain->states; i++)
            chain->cut[i].life = rate_at(chain->cut[i].rate, 1) > 0 ? INFINITY : 0;
    return MGRE_OK;
}

/* Gives NULL if pruning does not apply. */
static mgre_status prune(mgre_model *model, double threshold, double horizon,
                         const struct chain **chain, mgre_error *err)
{
    struct machine *machine;
    TRY(model_machine(model, &machine, err));
    bool is_first = threshold == first_threshold(&model->settings) && isinf(horizon);
    struct pruned *kept = is_first ? &model->first : &model->refined;
    *chain = kept->chain;
    if ((threshold == kept->threshold && horizon == kept->horizon) ||
        machine_starts_failed(machine))
        return MGRE_OK;
    forget(kept);
    if (!model->pruner)
        TRY(pruner_new(machine, &model->settings, &model->pruner, err));
    *kept = (struct pruned){.threshold = threshold, .horizon = horizon};
    mgre_status status =
        pruner_chain(model->pruner, model_coverage(model), threshold, horizon, &kept->chain, err);
    if (status == MGRE_OK)
        status = check_life(model, kept, err);
    if (status != MGRE_OK) {
        forget(kept);
        pruner_free(model->pruner);
        model->pruner = NULL;
    }
    *chain = kept->chain;
    return status;
}

mgre_status model_chain(mgre_model *model, double threshold, double horizon,
                        const struct chain **chain, mgre_error *err)
{
    if (model->net && !model->settings.no_prune) {
        TRY(prune(model, threshold, horizon, chain, err));
        if (*chain)
            return hand_out(model, *chain, chain);
    }
    TRY(model_whole_chain(model, chain, err));
    if ((*chain)->cut && model->settings.no_prune)
        return FAIL(err, MGRE_EARGUMENT, "--no-prune cannot apply: the chain was stored pruned");
    return MGRE_OK;
}

mgre_status model_first_chain(mgre_model *model, const struct chain **chain, mgre_error *err)
{
    return model_chain(model, first_threshold(&model->settings), INFINITY, chain, err);
}

static mgre_status prune_to(mgre_model *model, double most_cut, const struct chain **chain,
                            mgre_error *err)
{
    if (!(most_cut > 0 && most_cut < 1))
        return FAIL(err, MGRE_EARGUMENT, "--prune must lie between 0 and 1, not %s",
                    NUMBER(most_cut));
    if (!model->net)
        return FAIL(err, MGRE_EARGUMENT, "--prune applies to a net, and this model is a chain");
    for (double threshold = most_cut * FIRST_SHARE; threshold > LEAST_THRESHOLD;) {
        TRY(prune(model, threshold, INFINITY, chain, err));
        if (machine_starts_failed(model->machine))
            return model_whole_chain(model, chain, err);
        if (!*chain)
            return FAIL(err, MGRE_EARGUMENT, "--prune cannot apply: the net has cycles");
        double cut;
        TRY(chance_of_cut(*chain, &cut, err));
        if (cut <= most_cut)
            return MGRE_OK;
        threshold *= most_cut / cut / 4;
    }
    return FAIL(err, MGRE_EACCURACY, "--prune %s is beyond double precision", NUMBER(most_cut));
}

static mgre_status write_with_unit(const mgre_model *model, const struct chain *chain,
                                   const mgre_write_options *options, FILE *out, mgre_error *err)
{
    struct chain described = *chain;
    described.unit = model->unit;
    return io_write(&described, options, out, err);
}

static mgre_status write_chain(mgre_model *model, const mgre_write_options *options, FILE *out,
                               mgre_error *err)
{
    const struct chain *chain;
    if (options && options->prune != 0) {
        TRY(prune_to(model, options->prune, &chain, err));
        return write_with_unit(model, chain, options, out, err);
    }
    mgre_status status = model_whole_chain(model, &chain, err);
    if (status == MGRE_ELIMIT && model->net)
        error_append(err, "\nif the net has no cycle, --prune 1e-15 stores only its likely states");
    return status == MGRE_OK ? write_with_unit(model, chain, options, out, err) : status;
}

mgre_status mgre_model_write(mgre_model *model, const mgre_write_options *options, FILE *out,
                             mgre_error *err)
{
    return MODEL_CALL(model, write_chain(model, options, out, err));
}
