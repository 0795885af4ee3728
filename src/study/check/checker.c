/* A model as the subject of properties: its names, its failure state, and its whole chain. */
#include "study/check/checker.h"

#include "base/settings.h"
#include "net/stored.h"

static mgre_status begin_stored(struct checker *c, mgre_error *err)
{
    TRY(model_whole_chain(c->model, &c->labeled, err));
    if (c->labeled->cut)
        return FAIL(err, MGRE_EINPUT,
                    "the chain was stored pruned, so not all its states are known; check the net, "
                    "or generate it without --prune");
    struct net *net = c->scope.net = net_of_chain(c->labeled, &c->scope.state_variable);
    if (!net)
        return NO_MEMORY(err);
    c->scope.is_stored = true;
    c->scope.state_names = &c->labeled->state_names;
    c->may_fail = whole_chain_can_fail(c->labeled);
    if (c->model->original->source.is_imported) /* whose failed states are the down ones */
        NET_ADD(net, labels, (struct observable){"failed", .value = net->conditions.item[0].holds});
    return net_check(net, err);
}

mgre_status checker_begin(struct checker *c, mgre_model *model, mgre_error *err)
{
    c->model = model;
    c->settings = model->settings;
    c->scope.settings = &c->settings;
    if (!model_is_net(model))
        return begin_stored(c, err);
    if (model->document->language == &prism_language) {
        c->scope.model = (const struct prism_file *)model->document;
        c->scope.model_inputs = &model->given;
        model->doubted = TOPIC_RELIABILITY; /* what other commands assume does not matter here */
    }
    const struct net *net;
    TRY(model_net(model, &net, err));
    c->scope.net = model->net;
    c->may_fail = net_may_fail(net, DOWN_GOES_ON, model_coverage(model));
    return MGRE_OK;
}

void checker_release(struct checker *c)
{
    evaluate_forget(c);
    memory_free(c->kept);
    whole_chain_release(&c->whole);
    mgre_model_free(c->generator);
    csl_operators_release(&c->operators);
    if (c->scope.is_stored)
        net_free(c->scope.net);
    pool_release(&c->pool);
}

struct net *checker_copy_net(const struct checker *c, const bool *kept)
{
    const struct net *own = c->scope.net;
    struct net *net = net_copy(own);
    if (!net)
        return NULL;
    net->labels.count = net->rewards.count = net->impulses.count = 0;
    for (uint32_t r = 0; kept && r < own->rewards.count; r++) {
        for (size_t i = 0; kept[r] && i < own->impulses.count; i++)
            if (own->impulses.item[i].reward == r) {
                net->impulses.item[net->impulses.count] = own->impulses.item[i];
                net->impulses.item[net->impulses.count++].reward = (uint32_t)net->rewards.count;
            }
        if (kept[r])
            net->rewards.item[net->rewards.count++] = own->rewards.item[r];
    }
    return net;
}

static mgre_status generate(struct checker *c, mgre_error *err)
{
    bool *kept = POOL_NEW(&c->pool, bool, c->scope.net->rewards.count);
    for (uint32_t i = 0; kept && i < c->operators.keys.count; i++) {
        const struct csl_operator *op = &c->operators.item[i];
        if (op->kind >= CSL_REWARD_UP_TO && op->kind <= CSL_REWARD_LONG_RUN)
            kept[op->reward] = true;
    }
    struct net *net = kept ? checker_copy_net(c, kept) : NULL;
    if (!net)
        return NO_MEMORY(err);
    mgre_model_free(c->generator);
    c->generator = NULL;
    TRY(model_from_net(c->model, net, &c->generator, err));
    return model_whole_chain(c->generator, &c->labeled, err);
}

mgre_status checker_need_whole(struct checker *c, mgre_error *err)
{
    if (c->whole.chain)
        return MGRE_OK;
    if (c->is_too_large)
        return FAIL(err, MGRE_ELIMIT, "%s", c->whole_failure.message);
    mgre_status status = c->labeled ? MGRE_OK : generate(c, &c->whole_failure);
    c->is_too_large = status == MGRE_ELIMIT;
    if (status != MGRE_OK)
        return FAIL(err, status, "%s", c->whole_failure.message);
    c->whole = (struct whole_chain){.settings = &c->settings, .estimated = &c->model->estimated};
    TRY(whole_chain_init(&c->whole, c->labeled, err));
    c->states = c->states > c->labeled->states ? c->states : c->labeled->states;
    return MGRE_OK;
}

enum situation {
    ALIVE,
    FAILED,
    AT_START
};

struct setting {
    const struct net *net;
    enum situation situation;
};

static const struct expr *replace(struct rewriter *rewriter, const struct expr *expr)
{
    const struct setting *s = rewriter->context;
    if (expr->kind != EXPR_VARIABLE)
        return expr->traits & READS_VARIABLES ? NULL : expr;
    if (expr->index == FAILURE_VARIABLE)
        return expr_number(rewriter->store, s->situation == FAILED);
    if (s->situation == ALIVE)
        return expr;
    return expr_number(rewriter->store, s->situation == FAILED
                                            ? 0
                                            : (double)s->net->variables.item[expr->index].initial);
}

static const struct expr *in_situation(struct checker *c, const struct expr *expr,
                                       enum situation situation)
{
    struct setting setting = {c->scope.net, situation};
    struct rewriter rewriter = {c->scope.net->store, replace, .context = &setting};
    const struct expr *result = expr_rewrite(&rewriter, expr);
    rewriter_release(&rewriter);
    return result;
}

const struct expr *checker_while_alive(struct checker *c, const struct expr *expr)
{
    return c->scope.model ? expr : in_situation(c, expr, ALIVE);
}

mgre_status checker_in_failure(struct checker *c, const struct expr *expr, double *value,
                               mgre_error *err)
{
    *value = 0;
    return c->scope.model ? MGRE_OK
                          : machine_constant(c->scope.net->store, in_situation(c, expr, FAILED),
                                             &c->settings, value, err);
}

const struct expr *checker_at_start(struct checker *c, const struct expr *expr)
{
    if (!(expr->traits & READS_VARIABLES))
        return expr;
    unsigned unknown = NET_START | NET_IMMEDIATE | NET_FAILED | NET_EVENT;
    return c->scope.is_stored || (net_features(c->scope.net) & unknown)
               ? NULL
               : in_situation(c, expr, AT_START);
}

bool checker_has_many_starts(const struct checker *c)
{
    return c->scope.model && (net_features(c->scope.net) & NET_START);
}

bool checker_is_accurate(struct enclosure x, double tolerance)
{
    double size = fmax(fmin(fabs(x.low), fabs(x.high)), SMALLEST_PROMISED);
    return enclosure_is_point(x) || (x.high - x.low) / 2 <= (tolerance + 2 * DBL_EPSILON) * size;
}
