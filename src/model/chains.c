/* The chains of a model, each made when it is first needed. */
#include "model/model.h"

#include "base/settings.h"
#include "explore/timed/timed.h"
#include "model/split/split.h"
#include "model/trees/order.h"
#include "model/truncated/truncated.h"
#include "net/alike.h"
#include "solve/linear/lifetime.h"
#include "text/number.h"

#include <assert.h>
#include <math.h>
#include <string.h>

#define FIRST_SHARE 1e-2 /* of the chance that `gen --prune` may cut off, for one marking */

mgre_status model_doubt(mgre_model *model, enum topic topic, mgre_error *err)
{
    if (!model->net && model->document)
        TRY(document_elaborate(model->document, &model->given, false, &model->settings, &model->net,
                               err));
    if (!model->document || topic <= model->doubted)
        return MGRE_OK;
    struct doubted_net subject = {
        model->document, &model->given, &model->settings, model->net, model_coverage(model),
        model->doubted,  topic};
    TRY(doubts_of_net(&subject, &model->notes, err));
    if (model->doubted < TOPIC_ANY)
        TRY(order_doubt(model, err));
    model->doubted = topic;
    return MGRE_OK;
}

mgre_status model_net(mgre_model *model, const struct net **net, mgre_error *err)
{
    TRY(model_doubt(model, TOPIC_ANY, err));
    *net = model->net;
    return MGRE_OK;
}

double model_coverage(const mgre_model *model)
{
    if (!isnan(model->coverage))
        return model->coverage;
    return model->stored          ? model->stored->coverage
           : model->net->coverage ? model->net->coverage->value
                                  : 1;
}

mgre_status model_outline(mgre_model *model, const struct chain **outline, mgre_error *err)
{
    const struct net *net;
    TRY(model_net(model, &net, err));
    if (!net)
        return model_whole_chain(model, outline, err);
    if (!model->outline) {
        struct chain *fresh = chain_new(0, 0);
        if (!fresh || !net_describe(net, fresh)) {
            chain_free(fresh);
            return NO_MEMORY(err);
        }
        fresh->coverage = model_coverage(model);
        model->outline = fresh;
    }
    *outline = model->outline;
    return MGRE_OK;
}

mgre_status model_has_down(mgre_model *model, bool *has_down, mgre_error *err)
{
    const struct net *net;
    const struct chain *chain = NULL;
    TRY(model_net(model, &net, err));
    if (!net)
        TRY(model_whole_chain(model, &chain, err));
    *has_down = chain ? chain->down != NULL : (net_features(net) & NET_DOWN) != 0;
    return MGRE_OK;
}

static mgre_status generated_for(mgre_model *model, enum down_role role,
                                 struct generated **generated, mgre_error *err)
{
    bool has_down;
    TRY(model_has_down(model, &has_down, err));
    role = has_down ? role : DOWN_IS_FAILURE;
    *generated = &model->generated[role];
    return (*generated)->machine
               ? MGRE_OK
               : machine_new(model->net, role, &model->settings, &(*generated)->machine, err);
}

/* The same, for a net that is a Markov chain. */
static mgre_status markovian_for(mgre_model *model, enum down_role role,
                                 struct generated **generated, mgre_error *err)
{
    TRY(generated_for(model, role, generated, err));
    for (size_t i = 0; i < model->net->transitions.count; i++) {
        const struct transition *t = &model->net->transitions.item[i];
        const char *what = t->kind == TRANSITION_EVENT   ? "is an event"
                           : t->kind == TRANSITION_FIXED ? "has a fixed delay"
                           : t->rate && (t->rate->traits & READS_TIME)
                               ? "has a rate that reads 'time'"
                               : NULL;
        if (what)
            return BLAME(t->at, err,
                         "this needs a Markov chain, but '%s' %s, which a chain cannot hold\n"
                         "'mgre solve', 'mttf' and 'simulate' take the net as it is",
                         t->name, what);
    }
    return MGRE_OK;
}

mgre_status model_machine(mgre_model *model, enum down_role role, struct machine **machine,
                          mgre_error *err)
{
    struct generated *generated;
    TRY(markovian_for(model, role, &generated, err));
    *machine = generated->machine;
    return MGRE_OK;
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
        model->stored = chain;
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

static mgre_status small_chain(mgre_model *model, enum down_role role, size_t most_edges,
                               bool may_resume, const struct chain **chain, mgre_error *err)
{
    if (!model_is_net(model)) {
        if (!model->stored)
            TRY(read_rest(model, err));
        model->stored->coverage = model_coverage(model);
        return hand_out(model, model->stored, chain);
    }
    struct generated *g;
    TRY(markovian_for(model, role, &g, err));
    if (!g->whole && most_edges > g->least_edges) {
        TRY(explore_whole(g->machine, &model->settings, model_coverage(model), most_edges,
                          may_resume || g->paused ? &g->paused : NULL, &g->whole, err));
        if (g->whole)
            settings_log(&model->settings, "generated the whole chain: %u states",
                         g->whole->states);
        else
            g->least_edges = most_edges;
    }
    assert(g->whole || most_edges < SIZE_MAX);
    bool fits =
        most_edges == SIZE_MAX || (g->whole && g->whole->row[g->whole->states] <= most_edges);
    return hand_out(model, fits ? g->whole : NULL, chain);
}

mgre_status model_small_chain(mgre_model *model, enum down_role role, size_t most_edges,
                              const struct chain **chain, mgre_error *err)
{
    return small_chain(model, role, most_edges, false, chain, err);
}

mgre_status model_whole_chain(mgre_model *model, const struct chain **chain, mgre_error *err)
{
    return model_small_chain(model, DOWN_GOES_ON, SIZE_MAX, chain, err);
}

static void forget(struct pruned *pruned)
{
    chain_free(pruned->chain);
    *pruned = (struct pruned){0};
}

void model_forget_pruned(mgre_model *model)
{
    for (struct generated *g = model->generated; g < model->generated + COUNT_OF(model->generated);
         g++) {
        forget(&g->first);
        forget(&g->refined);
        timed_net_free(g->timed);
        g->timed = NULL;
        split_free(g->split);
        g->split = NULL;
    }
    mgre_model_free(model->lumped);
    model->lumped = NULL;
    model->seeks_no_symmetry = false;
}

void model_forget_chains(mgre_model *model)
{
    for (struct generated *g = model->generated; g < model->generated + COUNT_OF(model->generated);
         g++) {
        forget(&g->first);
        forget(&g->refined);
        pruner_free(g->pruner);
        chain_free(g->whole);
        exploration_free(g->paused);
        g->paused = NULL;
        g->pruner = NULL;
        g->whole = NULL;
    }
}

static void forget_former(mgre_model *model)
{
    for (size_t role = 0; role < COUNT_OF(model->former_pruner); role++) {
        pruner_free(model->former_pruner[role]);
        model->former_pruner[role] = NULL;
    }
    net_free(model->former_net);
    model->former_net = NULL;
}

void model_forget_generated(mgre_model *model)
{
    model_forget_pruned(model);
    model_forget_chains(model);
    for (struct generated *g = model->generated; g < model->generated + COUNT_OF(model->generated);
         g++) {
        machine_free(g->machine);
        *g = (struct generated){0};
    }
    chain_free(model->outline);
    net_free(model->net);
    model->outgrown_nodes = 0;
    model->outline = NULL;
    model->net = NULL;
    forget_former(model);
}

void model_change_inputs(mgre_model *model)
{
    if (!model->net)
        return;
    struct net *net = NULL;
    struct pruner *pruners[COUNT_OF(model->generated)] = {NULL};
    for (size_t role = 0; model->reuses_states && role < COUNT_OF(pruners); role++) {
        pruners[role] = model->generated[role].pruner;
        model->generated[role].pruner = NULL;
        net = model->net;
    }
    model->net = net ? NULL : model->net;
    model_forget_generated(model);
    model->former_net = net;
    memcpy(model->former_pruner, pruners, sizeof pruners);
}

struct pruned model_pruning_of(const mgre_model *model, const struct chain *chain)
{
    for (const struct generated *g = model->generated;
         g < model->generated + COUNT_OF(model->generated); g++)
        if (chain && (chain == g->first.chain || chain == g->refined.chain))
            return chain == g->first.chain ? g->first : g->refined;
    return (struct pruned){0};
}

bool model_is_only_pruned(const mgre_model *model)
{
    for (const struct generated *g = model->generated;
         g < model->generated + COUNT_OF(model->generated); g++)
        if ((g->first.threshold > 0 && !g->first.chain) ||
            (g->refined.threshold > 0 && !g->refined.chain))
            return false;
    return !model->settings.no_prune;
}

/* A net that was edited may have kept a `life` that no longer holds. If the kept states alone
 * outlast it, the net is taken to have none. */
static mgre_status check_life(mgre_model *model, struct machine *machine, struct pruned *pruned,
                              mgre_error *err)
{
    struct chain *chain = pruned->chain;
    if (!chain || !chain->cut || isfinite(pruned->horizon) || machine_role(machine) == DOWN_GOES_ON)
        return MGRE_OK;
    double life;
    TRY(machine_start(machine, &(struct exits){0}, err));
    TRY(machine_life(machine, &life, err));
    struct lifetime lifetime;
    TRY(lifetime_of(chain, &model->settings, &lifetime, err));
    if (lifetime.mttf - lifetime.rounding <= life)
        pruned->life = life;
    else
        for (uint32_t i = 0; i < chain->states; i++)
            chain->cut[i].life = rate_at(chain->cut[i].rate, 1) > 0 ? INFINITY : 0;
    return MGRE_OK;
}

static mgre_status find_pruner(mgre_model *model, struct generated *g, mgre_error *err)
{
    struct pruner **former = &model->former_pruner[g - model->generated];
    if (*former && nets_fire_alike(model->former_net, model->net)) {
        pruner_change_rates(g->pruner = *former, g->machine);
        *former = NULL;
        return MGRE_OK;
    }
    pruner_free(*former);
    *former = NULL;
    TRY(pruner_new(g->machine, &model->settings, &g->pruner, err));
    return !model->reuses_states || pruner_remember_firings(g->pruner) ? MGRE_OK : NO_MEMORY(err);
}

/* Gives NULL if pruning does not apply. */
static mgre_status prune(mgre_model *model, enum down_role role, double threshold, double horizon,
                         const struct chain **chain, mgre_error *err)
{
    struct generated *g;
    TRY(markovian_for(model, role, &g, err));
    bool is_first = threshold == first_threshold(&model->settings) && isinf(horizon);
    struct pruned *kept = is_first ? &g->first : &g->refined;
    *chain = kept->chain;
    if (threshold == kept->threshold && horizon == kept->horizon)
        return MGRE_OK;
    forget(kept);
    if (!g->pruner)
        TRY(find_pruner(model, g, err));
    *kept = (struct pruned){.threshold = threshold, .horizon = horizon};
    mgre_status status =
        pruner_chain(g->pruner, model_coverage(model), threshold, horizon, &kept->chain, err);
    if (status == MGRE_OK)
        status = check_life(model, g->machine, kept, err);
    if (status != MGRE_OK) {
        forget(kept);
        pruner_free(g->pruner);
        g->pruner = NULL;
    }
    if (kept->chain)
        settings_log(&model->settings, "pruned at %s: %u states", NUMBER(threshold),
                     kept->chain->states);
    *chain = kept->chain;
    return status;
}

mgre_status model_chain(mgre_model *model, enum down_role role, double threshold, double horizon,
                        const struct chain **chain, mgre_error *err)
{
    if (model_is_net(model) && !model->settings.no_prune) {
        TRY(prune(model, role, threshold, horizon, chain, err));
        if (*chain)
            return hand_out(model, *chain, chain);
    }
    TRY(model_small_chain(model, role, SIZE_MAX, chain, err));
    if ((*chain)->cut && model->settings.no_prune)
        return FAIL(err, MGRE_EARGUMENT, "--no-prune cannot apply: the chain was stored pruned");
    return MGRE_OK;
}

mgre_status model_first_chain(mgre_model *model, enum down_role role, const struct chain **chain,
                              mgre_error *err)
{
    return model_chain(model, role, first_threshold(&model->settings), INFINITY, chain, err);
}

/* A net that passes a limit here is large too, and truncation is all that may be left. */
mgre_status model_is_large_and_cyclic(mgre_model *model, enum down_role role, size_t few_edges,
                                      bool *is_large, mgre_error *err)
{
    const struct chain *chain = NULL;
    mgre_status status =
        prune(model, role, first_threshold(&model->settings), INFINITY, &chain, err);
    if (status == MGRE_OK && !chain)
        status = small_chain(model, role, few_edges, true, &chain, err);
    *is_large = !chain;
    return status == MGRE_ELIMIT ? MGRE_OK : status;
}

/* *own is set too if the chain is the caller's to free. */
static mgre_status prune_to(mgre_model *model, double most_cut, const struct chain **chain,
                            struct chain **own, mgre_error *err)
{
    if (!(most_cut > 0 && most_cut < 1))
        return FAIL(err, MGRE_EARGUMENT, "--prune must lie between 0 and 1, not %s",
                    NUMBER(most_cut));
    if (!model_is_net(model))
        return FAIL(err, MGRE_EARGUMENT, "--prune applies to a net, and this model is a chain");
    for (double threshold = most_cut * FIRST_SHARE; threshold > LEAST_THRESHOLD;) {
        TRY(prune(model, DOWN_GOES_ON, threshold, INFINITY, chain, err));
        if (!*chain) {
            TRY(truncated_chain(model, most_cut, own, err));
            *chain = *own;
            return MGRE_OK;
        }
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
        struct chain *own = NULL;
        TRY(prune_to(model, options->prune, &chain, &own, err));
        mgre_status status = write_with_unit(model, chain, options, out, err);
        chain_free(own);
        return status;
    }
    mgre_status status = model_whole_chain(model, &chain, err);
    if (status == MGRE_ELIMIT && model_is_net(model))
        error_append(err, "\n--prune 1e-9 stores only its likely states");
    return status == MGRE_OK ? write_with_unit(model, chain, options, out, err) : status;
}

mgre_status mgre_model_write(mgre_model *model, const mgre_write_options *options, FILE *out,
                             mgre_error *err)
{
    return MODEL_CALL(model, write_chain(model, options, out, err));
}
