/* Operators that are wanted only at the start, and are ordinary questions about a net made for
 * them. Such a net stops where the question stops, and may be split or truncated.
 *
 *     a U b        failure is b, and nothing moves where a is false: the unreliability
 *     a U[t,t] b   failure is !a, and the net is down where b is false: the availability
 *     S b          the same in the long run
 *     R F b        failure is b: the reward until failure
 *
 * A net may have a failure state of its own, in which b is false. Then the first becomes the
 * availability of a net that is up where b holds, and in which nothing moves from there. */
#include "study/check/checker.h"

#include "base/settings.h"
#include "model/steady/averages.h"
#include "solve/linear/linear.h"

/* The net to make, and what to ask of it. */
struct question {
    const struct expr *fails, *is_down, *moves; /* NULL if never, never and always */
    bool forbids_negative;                      /* a count below 0 is an error, not a failure */
    enum {
        ASKS_RELIABILITY,
        ASKS_MEASURE,
        ASKS_TOTAL
    } asks;
    struct measure measure;
    bool asks_down; /* or for the unreliability */
};

static const struct expr *negation(struct checker *c, const struct expr *a)
{
    return EXPR(c->scope.net->store, EXPR_NOT, 0, a);
}

/* The chance of a condition that holds or not in the failure state. */
static void ask_for_chance(struct checker *c, const struct expr *holds, bool holds_in_failure,
                           struct question *q)
{
    q->asks = ASKS_MEASURE;
    q->asks_down = holds_in_failure;
    q->is_down = holds_in_failure ? holds : negation(c, holds);
    q->measure.kind = holds_in_failure ? MEASURE_DOWN : MEASURE_UP;
}

/* False if the operator is no ordinary question. */
static bool pose_until(struct checker *c, const struct csl_operator *op, const struct expr *a,
                       const struct expr *b, bool reached_in_failure, bool can_fail,
                       struct question *q)
{
    struct exprs *store = c->scope.net->store;
    if (op->from > 0) {
        if (op->from < op->to || (reached_in_failure && op->left && !expr_is(op->left, 1)))
            return false;
        q->fails = negation(c, a);
    } else if (reached_in_failure || !can_fail) {
        *q = (struct question){b, NULL, a, !reached_in_failure, .asks_down = !op->negated};
        q->measure.kind = op->negated ? MEASURE_UP : MEASURE_DOWN;
        return true;
    } else {
        q->moves = negation(c, b);
        q->fails = EXPR(store, EXPR_AND, 0, q->moves, negation(c, a));
    }
    ask_for_chance(c, op->negated ? negation(c, b) : b, reached_in_failure != op->negated, q);
    return true;
}

static mgre_status pose(struct checker *c, const struct csl_operator *op, bool can_fail,
                        struct question *q, bool *is_posed, mgre_error *err)
{
    const struct expr *a = checker_while_alive(c, op->left);
    const struct expr *b = checker_while_alive(c, op->right);
    double in_failure = 0;
    if (b)
        TRY(checker_in_failure(c, op->right, &in_failure, err));
    *q = (struct question){.asks = ASKS_MEASURE,
                           .measure = {MEASURE_REWARD, .cumulative = op->kind == CSL_REWARD_UP_TO}};
    *is_posed = true;
    if (op->kind == CSL_UNTIL) {
        *is_posed = pose_until(c, op, a, b, in_failure != 0, can_fail, q);
    } else if (op->kind == CSL_LONG_RUN) {
        ask_for_chance(c, b, in_failure != 0, q);
    } else if (op->kind == CSL_REWARD_UNTIL) {
        *q = (struct question){b, .forbids_negative = in_failure == 0, .asks = ASKS_TOTAL};
        *is_posed = in_failure != 0 || !can_fail;
    } else if (op->kind == CSL_REWARD_UP_TO) {
        *is_posed = isfinite(op->to);
    }
    return MGRE_OK;
}

static void restrict_moves(struct net *net, const struct expr *moves)
{
    struct exprs *store = net->store;
    for (size_t i = 0; i < net->transitions.count; i++) {
        struct transition *t = &net->transitions.item[i];
        if (t->kind == TRANSITION_EVENT)
            t->body = EXPR(store, EXPR_BRANCH, 0, moves, t->body, expr_leaf(store, EXPR_BLOCK, 0));
        else if (t->kind == TRANSITION_TIMED || t->kind == TRANSITION_FIXED)
            t->guard = EXPR(store, EXPR_AND, 0, t->guard, moves);
    }
    net->life = NULL;
}

/* The net's `life` bounds the time until it is down or failed, so it goes with its down states,
 * unless they all become failure. */
static void set_conditions(struct net *net, const struct question *q)
{
    struct expr_list down = {0};
    size_t kept = 0;
    for (size_t i = 0; i < net->conditions.count; i++)
        if (net->conditions.item[i].is_down)
            expr_list_add(net->store, &down, net->conditions.item[i].holds);
        else
            net->conditions.item[kept++] = net->conditions.item[i];
    bool had_down = kept < net->conditions.count;
    if (expr_join(net->store, EXPR_OR, 0, &down) != q->fails && had_down)
        net->life = NULL;
    net->conditions.count = kept;
    if (q->fails && !expr_is(q->fails, 0))
        NET_ADD(net, conditions, (struct condition){q->fails, false, NO_NAME});
    if (q->is_down && !expr_is(q->is_down, 0))
        NET_ADD(net, conditions, (struct condition){q->is_down, true, NO_NAME});
}

static mgre_status make_model(struct checker *c, const struct csl_operator *op,
                              const struct question *q, mgre_model **model, mgre_error *err)
{
    bool *kept = memory_array(c->scope.net->rewards.count, sizeof *kept);
    if (kept && op->kind >= CSL_REWARD_AT)
        kept[op->reward] = true;
    struct net *net = kept ? checker_copy_net(c, kept) : NULL;
    memory_free(kept);
    if (!net)
        return NO_MEMORY(err);
    if (op->kind == CSL_REWARD_AT)
        net->impulses.count = 0;
    set_conditions(net, q);
    if (q->moves && !expr_is(q->moves, 1))
        restrict_moves(net, q->moves);
    for (size_t v = 0; q->forbids_negative && v < net->variables.count; v++)
        net->variables.item[v].fails_below = false;
    TRY(model_from_net(c->model, net, model, err));
    (*model)->settings.tolerance = c->settings.tolerance;
    return net_check(net, err);
}

static void record(struct checker *c, uint32_t number, mgre_estimate x)
{
    struct enclosure value = enclosure_around(x.value, x.error);
    if (isinf(x.error))
        value.low = x.value; /* a lower bound */
    if (c->operators.item[number].kind <= CSL_LONG_RUN)
        value = (struct enclosure){fmax(value.low, 0), fmin(value.high, 1)};
    c->findings[number] = (struct finding){c->settings.tolerance, false, true, value, NULL};
}

static bool differ_only_in_time(const struct csl_operator *a, const struct csl_operator *b)
{
    return a->kind == b->kind && a->left == b->left && a->right == b->right &&
           a->negated == b->negated && a->reward == b->reward && isfinite(b->to) &&
           b->from == (a->from > 0 ? b->to : 0) && (a->from > 0) == (b->from > 0);
}

/* With `takes_all`, one solution serves every operator that differs only in its time. */
static mgre_status ask_over_time(struct checker *c, uint32_t number, const struct question *q,
                                 mgre_model *model, bool takes_all, struct pool *pool,
                                 mgre_error *err)
{
    const struct csl_operator *all = c->operators.item;
    uint32_t end = takes_all ? c->operators.keys.count : number + 1;
    uint32_t *numbers = POOL_NEW(pool, uint32_t, end - number);
    double *times = POOL_NEW(pool, double, end - number);
    size_t count = 0;
    for (uint32_t i = number; numbers && times && i < end; i++)
        if (differ_only_in_time(&all[number], &all[i])) {
            numbers[count] = i;
            times[count++] = all[i].to;
        }
    struct measure measure = q->measure;
    measure.result = POOL_NEW(pool, mgre_estimate, count);
    mgre_point *points = POOL_NEW(pool, mgre_point, count);
    if (pool->failed)
        return NO_MEMORY(err);
    bool is_measure = q->asks == ASKS_MEASURE;
    struct transient problem = {.role = is_measure ? DOWN_GOES_ON : DOWN_IS_FAILURE,
                                .times = times,
                                .count = count,
                                .points = is_measure ? NULL : points,
                                .measures = &measure,
                                .measure_count = is_measure};
    mgre_status status = model_transient(model, &problem, err);
    if (count > 1 && (status == MGRE_EACCURACY || status == MGRE_ELIMIT))
        return ask_over_time(c, number, q, model, false, pool, err);
    for (size_t t = 0; t < count && status == MGRE_OK; t++)
        record(c, numbers[t],
               is_measure
                   ? measure.result[t]
                   : (mgre_estimate){q->asks_down ? points[t].unreliability : points[t].reliability,
                                     points[t].error});
    return status;
}

/* A chance is asked with its opposite, which shows if it is exactly 1. */
static mgre_status ask_long_run(struct checker *c, uint32_t number, const struct question *q,
                                mgre_model *model, mgre_error *err)
{
    mgre_estimate own, opposite;
    bool is_chance = q->measure.kind != MEASURE_REWARD;
    const struct measure measures[] = {
        {q->measure.kind, .result = &own},
        {q->asks_down ? MEASURE_UP : MEASURE_DOWN, .result = &opposite}};
    struct averages averages = {measures, 1 + (size_t)is_chance, .listing = WITHOUT_STATES};
    mgre_status status = model_averages(model, &averages, err);
    pool_release(&averages.pool);
    if (status == MGRE_OK)
        record(c, number, is_chance && is_zero(opposite) ? (mgre_estimate){1, 0} : own);
    return status;
}

static mgre_status sum_reward(const struct chain *chain, struct generator *g,
                              const mgre_settings *settings, mgre_estimate *total, mgre_error *err)
{
    double *time = POOL_NEW(&g->pool, double, g->states);
    if (!time)
        return NO_MEMORY(err);
    double relative = 0, longest = 0;
    if (g->states)
        TRY(linear_occupancy(g, NULL, settings, time, &relative, err));
    long double sum = 0, size = 0, rates = 0;
    for (uint32_t i = 0; i < g->states; i++) {
        double rate = chain->rewards.column[0][g->origin[i]];
        longest = fmax(longest, time[i]);
        sum += (long double)time[i] * rate;
        size += (long double)time[i] * fabs(rate);
        rates += fabs(rate);
    }
    *total = isinf(longest) ? (mgre_estimate){INFINITY, 0}
                            : (mgre_estimate){(double)sum,
                                              (double)((relative + sum_rounding(g->states)) * size +
                                                       LINEAR_FLOOR * longest * rates)};
    return MGRE_OK;
}

/* As in PRISM, the reward is infinite unless the condition is sure to be reached. */
static mgre_status ask_total(struct checker *c, uint32_t number, mgre_model *model, mgre_error *err)
{
    const struct chain *chain;
    double rate = model->net->impulses.count ? NAN : model->net->rewards.item[0].value->value;
    mgre_estimate total;
    if (rate > 0) {
        TRY(model_mttf(model, &total, &chain, err));
        total = (mgre_estimate){rate * total.value, rate * total.error};
    } else {
        struct generator g;
        TRY(model_whole_chain(model, &chain, err));
        TRY(generator_build(chain, DOWN_IS_FAILURE, NULL, 0, &g, err));
        mgre_status status = sum_reward(chain, &g, &model->settings, &total, err);
        generator_release(&g);
        TRY(status);
    }
    record(c, number, total);
    return MGRE_OK;
}

static mgre_status ask(struct checker *c, uint32_t number, const struct question *q,
                       mgre_error *err)
{
    const struct csl_operator *op = &c->operators.item[number];
    bool is_first_try = c->settings.tolerance == c->model->settings.tolerance;
    mgre_model *model = NULL;
    struct pool pool = {0};
    mgre_status status = make_model(c, op, q, &model, err);
    if (status == MGRE_OK)
        status = q->asks == ASKS_TOTAL ? ask_total(c, number, model, err)
                 : isfinite(op->to) && op->kind != CSL_REWARD_LONG_RUN
                     ? ask_over_time(c, number, q, model, is_first_try, &pool, err)
                     : ask_long_run(c, number, q, model, err);
    if (status == MGRE_OK && model->largest.states > c->states)
        c->states = model->largest.states;
    mgre_model_free(model);
    pool_release(&pool);
    return status;
}

/* Most nets never take a count below 0, though their form does not show it. So that is first taken
 * as an error, and only then as a failure. */
mgre_status question_ask(struct checker *c, uint32_t number, mgre_error *err)
{
    const struct csl_operator *op = &c->operators.item[number];
    if (c->scope.is_stored || op->kind == CSL_NEXT || op->kind > CSL_REWARD_LONG_RUN ||
        (op->left && op->left->locals) || (op->right && op->right->locals))
        return MGRE_OK;
    struct question q;
    bool is_posed;
    TRY(pose(c, op, c->may_fail, &q, &is_posed, err));
    mgre_status status = is_posed ? ask(c, number, &q, err) : MGRE_OK;
    if (status != MGRE_EINPUT || !q.forbids_negative || !net_has_places(c->scope.net))
        return status;
    TRY(pose(c, op, true, &q, &is_posed, err));
    return is_posed ? ask(c, number, &q, err) : MGRE_OK;
}
