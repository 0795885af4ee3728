/* Transitions, and the rewards that may be earned on them. */
#include "lang/mspn/elaborate.h"

#include "text/number.h"

/* The sum of tokens times rate. A rate that is not constant is read only where there are tokens, so
 * that one such as load/UP needs no guard. */
static const struct expr *elaborate_triggers(struct elaborator *e, const struct syntax *trigger)
{
    struct exprs *store = e->store;
    struct expr_list sum = {0};
    for (; trigger; trigger = trigger->next) {
        const struct expr *tokens = elaborate_place(e, trigger);
        const struct expr *rate = elaborate_rate(e, trigger);
        const struct expr *term = expr_binary(store, OP_MULTIPLY, tokens, rate);
        expr_list_add(
            store, &sum,
            rate->constant ? term : EXPR(store, EXPR_IF, 0, tokens, term, expr_number(store, 0)));
    }
    return expr_join(store, EXPR_ARITHMETIC, OP_ADD, &sum);
}

/* A time that does not depend on the marking. */
static const struct expr *elaborate_time(struct elaborator *e, const struct syntax *syntax,
                                         const char *what, bool may_be_zero)
{
    const struct expr *time = elaborate_value(e, syntax);
    if (time->traits & READS_VARIABLES)
        return time;
    double value = elaborate_initial(e, time);
    if (!(value > 0 || (may_be_zero && value == 0)))
        elaborator_refuse(e, MGRE_EINPUT, syntax->at, syntax, "%s is %s; it must be %s", what,
                          NUMBER(value), may_be_zero ? "0 or more" : "above 0");
    return time->constant ? time : expr_number(e->store, value);
}

static void add_delayed(struct elaborator *e, const struct symbol *symbol, struct transition t)
{
    const struct expr *mean = elaborate_time(e, symbol->value, "the delay", false);
    if (symbol->timing == TIMING_FIXED) {
        t.kind = isinf(mean->value) ? TRANSITION_TIMED : TRANSITION_FIXED;
        t.delay = t.kind == TRANSITION_FIXED ? mean : NULL;
        t.rate = t.delay ? NULL : expr_number(e->store, 0);
        NET_ADD(e->net, transitions, t);
        return;
    }
    double stages = 1;
    if (symbol->stages) {
        const struct expr *count = elaborate_value(e, symbol->stages);
        expr_decide(e->store, count);
        stages = elaborate_initial(e, count);
        if (!(is_whole(stages) && stages >= 1))
            elaborator_refuse(e, MGRE_EINPUT, symbol->stages->at, symbol->stages,
                              "an Erlang delay has a whole number of stages from 1 up, not %s",
                              NUMBER(stages));
    }
    t.rate = expr_binary(e->store, OP_DIVIDE, expr_number(e->store, stages), mean);
    if (elaborator_ok(e))
        net_add_erlang(e->net, t, stages);
}

/* An event at an infinite time never comes, and is kept as a transition of rate 0. */
static void add_event(struct elaborator *e, const struct symbol *symbol, struct transition t)
{
    struct exprs *store = e->store;
    t.period = symbol->period ? elaborate_time(e, symbol->period, "the period", false) : NULL;
    t.delay = symbol->value ? elaborate_time(e, symbol->value, "the time", true) : t.period;
    if (!t.delay || isinf(t.delay->value)) {
        t.rate = expr_number(store, 0);
        t.delay = t.period = NULL;
    } else {
        t.kind = TRANSITION_EVENT;
        t.period = t.period && isinf(t.period->value) ? NULL : t.period;
        t.body = EXPR(store, EXPR_BRANCH, 0, t.guard, t.body, expr_leaf(store, EXPR_BLOCK, 0));
        t.guard = NULL;
    }
    NET_ADD(e->net, transitions, t);
}

/* What a guard that is never true rules out is left alone, as in `when i < n { U[i + 1] = 0 }`. */
static void add_transition(struct elaborator *e, const struct symbol *symbol, const char *name,
                           const struct expr *guard)
{
    struct exprs *store = e->store;
    struct transition t = {.name = name,
                           .at = symbol->value ? symbol->value->at : symbol->at,
                           .guard = guard,
                           .covered = symbol->covered,
                           .has_own_rate = !symbol->triggers};
    if (guard->value == 0) {
        t.rate = expr_number(store, expr_decide(store, guard));
        t.body = expr_leaf(store, EXPR_BLOCK, 0);
        NET_ADD(e->net, transitions, t);
        return;
    }
    t.body = elaborate_block(e, symbol->body);
    if (symbol->timing == TIMING_EVENT) {
        add_event(e, symbol, t);
    } else if (symbol->timing == TIMING_START) {
        NET_ADD(e->net, transitions,
                (struct transition){
                    .kind = TRANSITION_START, .name = name, .at = t.at, .body = t.body});
    } else if (symbol->timing == TIMING_RATE || symbol->timing == TIMING_IMMEDIATE) {
        t.kind = symbol->timing == TIMING_RATE ? TRANSITION_TIMED : TRANSITION_IMMEDIATE;
        t.priority = symbol->priority ? elaborate_value(e, symbol->priority) : NULL;
        t.rate = symbol->value      ? elaborate_value(e, symbol->value)
                 : symbol->triggers ? elaborate_triggers(e, symbol->triggers)
                                    : expr_number(store, 1);
        NET_ADD(e->net, transitions, t);
    } else {
        add_delayed(e, symbol, t);
    }
}

/* Whether a line of a reward is on the element of `symbol` whose indices are bound. It binds the
 * line's own. */
static bool earns_on(struct elaborator *e, const struct symbol *reward, const struct symbol *symbol)
{
    if (!reward->earner || reward->earner->symbol != symbol)
        return false;
    const struct local *range = reward->arguments;
    const struct syntax *single = reward->earner->operands;
    for (const struct local *index = symbol->arguments; index && (range || single);
         index = index->next) {
        const struct expr *own = e->bindings[index->number];
        double low = elaborate_initial(e, elaborate_value(e, range ? range->low : single));
        double high = range ? elaborate_initial(e, elaborate_value(e, range->high)) : low;
        if (own->value < low || own->value > high)
            return false;
        if (range)
            e->bindings[range->number] = own;
        range = range ? range->next : NULL;
        single = single ? single->next : NULL;
    }
    return true;
}

static void add_element(struct elaborator *e, const struct symbol *symbol)
{
    const struct mspn *mspn = e->mspn;
    const struct expr *guard =
        symbol->guard ? elaborate_value(e, symbol->guard) : expr_number(e->store, 1);
    add_transition(e, symbol, element_name(e, "", symbol), guard);
    for (size_t i = 0; i < mspn->all[SYMBOL_REWARD].count && guard->value != 0; i++) {
        const struct symbol *reward = mspn->all[SYMBOL_REWARD].item[i];
        if (!earns_on(e, reward, symbol))
            continue;
        const struct expr *value = elaborate_value(e, reward->value);
        if (symbol->timing == TIMING_EVENT)
            value = EXPR(e->store, EXPR_IF, 0, guard, value, expr_number(e->store, 0));
        NET_ADD(e->net, impulses,
                (struct impulse){names_find(&mspn->scopes[SCOPE_REWARDS].names, reward->name),
                                 (uint32_t)e->net->transitions.count - 1, value});
    }
}

/* Binds `index` and those after it to each of their values. */
static void add_elements(struct elaborator *e, const struct symbol *symbol,
                         const struct local *index, double count)
{
    if (!index) {
        add_element(e, symbol);
        return;
    }
    double low;
    double high;
    elaborate_bounds(e, symbol, index, &low, &high, &count);
    for (int64_t i = (int64_t)low; elaborator_ok(e) && i <= (int64_t)high; i++) {
        e->bindings[index->number] = expr_number(e->store, (double)i);
        add_elements(e, symbol, index->next, count);
    }
}

/* An index that names no element would earn nothing, without a word. */
static void check_earner(struct elaborator *e, const struct syntax *earner)
{
    const struct local *index = earner->symbol->arguments;
    for (const struct syntax *own = earner->operands; own; own = own->next, index = index->next) {
        const struct expr *value = e->bindings[index->number] = elaborate_value(e, own);
        const struct expr *low = elaborate_value(e, index->low);
        elaborate_index(e, value, earner->name, low, elaborate_value(e, index->high), own->at);
    }
}

static void add_rewards(struct elaborator *e)
{
    const struct name_scope *scope = &e->mspn->scopes[SCOPE_REWARDS];
    for (size_t i = 0; i < scope->symbols.count; i++)
        NET_ADD(e->net, rewards,
                (struct observable){scope->names.text[i], scope->symbols.item[i]->value->at,
                                    expr_number(e->store, 0)});
    const struct symbols *lines = &e->mspn->all[SYMBOL_REWARD];
    for (size_t i = 0; i < lines->count && elaborator_ok(e); i++) {
        const struct symbol *line = lines->item[i];
        const struct expr **sum =
            &e->net->rewards.item[names_find(&scope->names, line->name)].value;
        if (line->earner)
            check_earner(e, line->earner);
        else
            *sum = expr_binary(e->store, OP_ADD, *sum, elaborate_value(e, line->value));
    }
}

void elaborate_transitions(struct elaborator *e)
{
    const struct symbols *transitions = &e->mspn->all[SYMBOL_TRANSITION];
    for (size_t i = 0; i < transitions->count && elaborator_ok(e); i++)
        add_elements(e, transitions->item[i], transitions->item[i]->arguments, 1);
    elaborate_actions(e);
    add_rewards(e);
}
