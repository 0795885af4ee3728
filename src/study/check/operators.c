/* P, S and R in every state, by the algorithms of Baier, Haverkort, Hermanns and Katoen (2003).
 *
 * The chance of a U[0,t] b is that of b at time t, in a chain that stops where b holds or a does
 * not. For a U[s,t] b, the chain first runs until s, stopping where a is false, and then takes the
 * value of a U[0,t-s] b. The chance of the opposite is found in the same way, and not as 1 - p. */
#include "study/check/checker.h"

#include "base/settings.h"
#include "net/stored.h"

struct solving {
    struct checker *c;
    struct whole_chain *w;
    const struct csl_operator *op;
    const bool *left, *right;
    struct demand demand;
    struct enclosure *values;

    /* Room for a set and a vector */
    bool *stopped;
    double *v;
    struct pool pool;
};

/* Makes a chance exactly 1 where no path meets a state with v < 1. */
static mgre_status settle_certain(struct solving *s, const bool *stopped, bool are_averaged,
                                  mgre_error *err)
{
    bool *may_miss = POOL_NEW(&s->pool, bool, s->w->states);
    for (uint32_t i = 0; may_miss && i < s->w->states; i++)
        may_miss[i] = s->v[i] < 1;
    if (!may_miss || !whole_chain_add_sources(s->w, stopped, may_miss))
        return NO_MEMORY(err);
    bool start_may_miss = false;
    for (uint32_t i = 0; are_averaged && i < s->w->states; i++)
        start_may_miss |= may_miss[i] && s->w->is_initial[i];
    for (uint32_t i = 0; i < s->w->states; i++)
        s->values[i] = may_miss[i] || start_may_miss
                           ? (struct enclosure){fmin(s->values[i].low, 1 - UNIT_ROUNDOFF),
                                                fmin(s->values[i].high, 1)}
                           : enclosure_point(1);
    return MGRE_OK;
}

static mgre_status chance_at_time(struct solving *s, double time, struct demand demand,
                                  double relative, double absolute, mgre_error *err)
{
    TRY(expect_at_time(s->w, s->stopped, s->v, time, false, demand, s->values, err));
    for (uint32_t i = 0; relative > 0 && i < s->w->states; i++)
        s->values[i] = expectation_widen(s->values[i], relative, absolute);
    return time > 0 ? settle_certain(s, s->stopped, demand.only_at_start, err) : MGRE_OK;
}

/* The chain stops wherever the outcome is certain. */
static mgre_status until_ever(struct solving *s, mgre_error *err)
{
    uint32_t states = s->w->states;
    bool *may_hold = POOL_NEW(&s->pool, bool, states);
    bool *may_fail = POOL_NEW(&s->pool, bool, states);
    if (!may_hold || !may_fail)
        return NO_MEMORY(err);
    for (uint32_t i = 0; i < states; i++)
        may_hold[i] = s->right[i];
    bool done = whole_chain_add_sources(s->w, s->stopped, may_hold);
    for (uint32_t i = 0; i < states; i++)
        may_fail[i] = !may_hold[i];
    if (!done || !whole_chain_add_sources(s->w, s->stopped, may_fail))
        return NO_MEMORY(err);
    for (uint32_t i = 0; i < states; i++) {
        s->stopped[i] = !may_hold[i] || !may_fail[i];
        s->v[i] = s->op->negated ? !may_hold[i] : !may_fail[i];
    }
    TRY(expect_at_stop(s->w, s->stopped, s->v, s->values, err));
    for (uint32_t i = 0; i < states; i++)
        s->values[i].high = fmin(s->values[i].high, 1);
    return MGRE_OK;
}

static mgre_status until(struct solving *s, mgre_error *err)
{
    const struct csl_operator *op = s->op;
    for (uint32_t i = 0; i < s->w->states; i++) {
        s->stopped[i] = s->right[i] || !s->left[i];
        s->v[i] = s->right[i] != op->negated;
    }
    TRY(isinf(op->to) ? until_ever(s, err)
                      : chance_at_time(s, op->to - op->from,
                                       op->from > 0 ? (struct demand){0} : s->demand, 0, 0, err));
    if (op->from == 0)
        return MGRE_OK;

    /* The errors of the later part, as a share of each value plus one small amount. */
    double absolute = SMALLEST_PROMISED * s->w->settings->tolerance / 10;
    double relative = 0;
    for (uint32_t i = 0; i < s->w->states; i++) {
        struct enclosure x = s->left[i] ? s->values[i] : enclosure_point(op->negated);
        s->stopped[i] = !s->left[i];
        s->v[i] = x.low;
        if (!enclosure_is_point(x)) {
            s->v[i] = fmin(fmax((x.low + x.high) / 2, DBL_MIN), 1 - UNIT_ROUNDOFF);
            relative = fmax(relative, ((x.high - x.low) / 2 - absolute) / s->v[i]);
            relative = fmax(relative, 2 * DBL_EPSILON);
        }
    }
    return chance_at_time(s, op->from, s->demand, relative + (relative > 0) * DBL_EPSILON, absolute,
                          err);
}

/* Chains keep no transition from a state to itself, so a net is asked for them. */
static mgre_status find_loops(struct solving *s, double *loops, mgre_error *err)
{
    const struct chain *chain = s->c->labeled;
    int64_t *tokens = POOL_NEW(&s->pool, int64_t, chain->markings.places);
    if (!tokens)
        return NO_MEMORY(err);
    struct machine *machine;
    TRY(model_machine(s->c->generator, DOWN_GOES_ON, &machine, err));
    for (uint32_t i = 0; i < chain->states; i++) {
        struct exits exits = {0};
        markings_get(&chain->markings, i, tokens);
        machine_load(machine, tokens);
        TRY(machine_expand(machine, &exits, err));
        for (const struct successor *n = exits.successors; n < exits.successors + exits.count;
             n++) {
            bool stays = true;
            for (uint32_t k = n->first; k < n->first + n->count; k++)
                stays &= exits.changes[k].tokens == tokens[exits.changes[k].variable];
            loops[i] += stays ? rate_at(n->rate, chain->coverage) : 0;
        }
    }
    return MGRE_OK;
}

/* As in PRISM, a state with no transition at all has one to itself, at the rate 1. */
static struct enclosure next_from(const struct solving *s, uint32_t state, double loop)
{
    const struct csl_operator *op = s->op;
    struct chain_row row = chain_row(s->w->chain, state);
    long double rate[2] = {0, 0}; /* by whether the operand holds in the target */
    rate[s->right[state]] = row.count || loop > 0 ? loop : 1;
    for (size_t e = 0; e < row.count; e++)
        rate[s->right[row.target[e]]] += rate_at(row_rate(&row, e), s->w->chain->coverage);
    double exit = (double)(rate[0] + rate[1]);
    bool is_bounded = op->from > 0 || isfinite(op->to);
    if (rate[1] == 0 || op->from == op->to || (rate[0] == 0 && !is_bounded))
        return enclosure_point((rate[1] > 0 && !is_bounded) != op->negated);
    double inside = exp(-exit * op->from) * -expm1(-exit * (op->to - op->from));
    double outside = -expm1(-exit * op->from) + exp(-exit * op->to);
    double chance = (double)rate[!op->negated] / exit * inside + (op->negated ? outside : 0);
    double exponent = exit * (isfinite(op->to) && op->negated ? op->to : op->from);
    struct enclosure x =
        expectation_widen(enclosure_point(fmax(chance, DBL_MIN)),
                          sum_rounding((double)row.count) * (4 + fmin(exponent, 750)), DBL_MIN);
    return (struct enclosure){x.low, fmin(x.high, 1)};
}

static mgre_status next(struct solving *s, mgre_error *err)
{
    if (s->c->generator)
        TRY(find_loops(s, s->v, err));
    for (uint32_t i = 0; i < s->w->states; i++)
        s->values[i] = next_from(s, i, s->v[i]);
    return MGRE_OK;
}

static mgre_status long_run(struct solving *s, mgre_error *err)
{
    for (uint32_t i = 0; i < s->w->states; i++)
        s->v[i] = s->right[i];
    TRY(expect_long_run(s->w, s->v, s->values, err));
    for (uint32_t i = 0; i < s->w->states; i++)
        s->v[i] = s->right[i] || s->w->class_of[i] == NO_STATE;
    return settle_certain(s, NULL, false, err);
}

/* For a reward s->v that is nowhere negative. */
static mgre_status expect_reward(struct solving *s, struct enclosure *values, mgre_error *err)
{
    const struct csl_operator *op = s->op;
    if (op->kind == CSL_REWARD_LONG_RUN)
        return expect_long_run(s->w, s->v, values, err);
    if (op->kind == CSL_REWARD_UNTIL || isinf(op->to))
        return expect_total(s->w, s->stopped, s->v, values, err);
    return expect_at_time(s->w, NULL, s->v, op->to, op->kind == CSL_REWARD_UP_TO, s->demand, values,
                          err);
}

/* Per unit of time, with what transitions earn; but at an instant, only what the state does. */
static mgre_status find_rewards(struct solving *s, const double **rates, mgre_error *err)
{
    struct checker *c = s->c;
    const struct observable *reward = &c->scope.net->rewards.item[s->op->reward];
    if (s->op->kind != CSL_REWARD_AT || c->scope.is_stored) {
        const struct columns *rewards = &c->labeled->rewards;
        *rates = rewards->column[names_find(&rewards->names, reward->name)];
        return MGRE_OK;
    }
    double *own = POOL_NEW(&s->pool, double, c->labeled->states);
    *rates = own;
    return own ? net_observe(c->scope.net, c->labeled, reward->value, NULL, &c->settings, own, err)
               : NO_MEMORY(err);
}

/* Marks the states from which the target may never be reached, and stops there and at the target.
 */
static mgre_status find_endless(struct solving *s, bool *endless, mgre_error *err)
{
    for (uint32_t i = 0; i < s->w->states; i++)
        endless[i] = s->right[i];
    bool done = whole_chain_add_sources(s->w, NULL, endless);
    for (uint32_t i = 0; i < s->w->states; i++)
        endless[i] = !endless[i];
    if (!done || !whole_chain_add_sources(s->w, s->right, endless))
        return NO_MEMORY(err);
    for (uint32_t i = 0; i < s->w->states; i++)
        s->stopped[i] = endless[i] || s->right[i];
    return MGRE_OK;
}

/* Gains and losses are summed apart. */
static mgre_status reward(struct solving *s, mgre_error *err)
{
    uint32_t states = s->w->states, earning = s->c->labeled->states;
    const double *rates;
    TRY(find_rewards(s, &rates, err));
    bool *endless = POOL_NEW(&s->pool, bool, states);
    if (!endless)
        return NO_MEMORY(err);
    if (s->op->kind == CSL_REWARD_UNTIL)
        TRY(find_endless(s, endless, err));
    bool has_losses = false;
    for (uint32_t i = 0; i < earning; i++) {
        s->v[i] = s->stopped[i] ? 0 : fmax(rates[i], 0);
        has_losses |= rates[i] < 0;
    }
    TRY(expect_reward(s, s->values, err));
    if (has_losses) {
        struct enclosure *losses = POOL_NEW(&s->pool, struct enclosure, states);
        if (!losses)
            return NO_MEMORY(err);
        for (uint32_t i = 0; i < earning; i++)
            s->v[i] = s->stopped[i] ? 0 : fmax(-rates[i], 0);
        TRY(expect_reward(s, losses, err));
        for (uint32_t i = 0; i < states; i++)
            s->values[i] = (struct enclosure){s->values[i].low - losses[i].high,
                                              s->values[i].high - losses[i].low};
    }
    for (uint32_t i = 0; i < states; i++)
        s->values[i] = endless[i] ? enclosure_point(INFINITY) : s->values[i];
    return MGRE_OK;
}

mgre_status operator_solve(struct checker *c, const struct csl_operator *op, const bool *left,
                           const bool *right, struct demand demand, struct enclosure *values,
                           mgre_error *err)
{
    struct solving s = {c, &c->whole, op, left, right, demand, .values = values};
    s.stopped = POOL_NEW(&s.pool, bool, c->whole.states);
    s.v = POOL_NEW(&s.pool, double, c->whole.states);
    mgre_status status = s.pool.failed              ? NO_MEMORY(err)
                         : op->kind == CSL_NEXT     ? next(&s, err)
                         : op->kind == CSL_UNTIL    ? until(&s, err)
                         : op->kind == CSL_LONG_RUN ? long_run(&s, err)
                                                    : reward(&s, err);
    pool_release(&s.pool);
    return status;
}
