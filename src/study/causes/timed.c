/* The causes of a net with events, fixed delays or ageing. Each is a reward that is earned once, at
 * a failure by that cause. */
#include "model/timed/timed.h"
#include "explore/causes.h"
#include "study/causes/causes.h"

static mgre_status reward_causes(mgre_model *model, mgre_model **rewarded, mgre_error *err)
{
    struct net *net = net_copy(model->net);
    if (!net)
        return NO_MEMORY(err);
    net->rewards.count = net->impulses.count = net->labels.count = 0;
    net->rewards_are_causes = true;
    for (uint32_t c = 0, count = cause_count(net); c < count; c++)
        NET_ADD(net, rewards,
                (struct observable){net_name(net, "%u", c), .value = expr_number(net->store, 0)});
    TRY(model_from_net(model, net, rewarded, err));
    return net_check(net, err);
}

static mgre_status solve(struct causes *causes, mgre_model *rewarded, struct pool *pool,
                         mgre_error *err)
{
    size_t count = rewarded->net->rewards.count;
    struct measure *measures = POOL_NEW(pool, struct measure, count);
    mgre_estimate *chance = POOL_NEW(pool, mgre_estimate, count);
    if (pool->failed)
        return NO_MEMORY(err);
    for (uint32_t c = 0; c < count; c++)
        measures[c] =
            (struct measure){MEASURE_REWARD, .column = c, .cumulative = true, .result = &chance[c]};
    struct transient problem = {
        .times = causes->time, .count = 1, .measures = measures, .measure_count = count};
    TRY(causes->time ? timed_transient(rewarded, &problem, err)
                     : timed_totals(rewarded, measures, count, err));
    mgre_estimate mttf = {INFINITY, 0};
    if (!causes->time && timed_mttf(rewarded, &mttf, err) == MGRE_ENOMEM)
        return MGRE_ENOMEM;
    causes->is_sure = isfinite(mttf.value + mttf.error);
    for (uint32_t c = 0; c < count; c++) {
        if (is_zero(chance[c]))
            continue;
        uint32_t number = causes_add_of_net(causes, rewarded->net, c);
        if (number == NO_NAME)
            return NO_MEMORY(err);
        causes->chance[number].value += chance[c].value;
        causes->chance[number].error += chance[c].error;
    }
    return MGRE_OK;
}

mgre_status causes_of_timed(struct causes *causes, mgre_error *err)
{
    struct pool pool = {0};
    mgre_model *rewarded = NULL;
    mgre_status status = reward_causes(causes->model, &rewarded, err);
    if (status == MGRE_OK)
        status = solve(causes, rewarded, &pool, err);
    mgre_model_free(rewarded);
    pool_release(&pool);
    return status;
}
