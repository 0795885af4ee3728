#include "lang/mspn/elaborate.h"

enum {
    MOST_SPECULATED =
        10000 /* actions; one that fires itself could ask for new constants for ever */
};

static const struct expr *new_local(struct elaborator *e)
{
    return expr_leaf(e->store, EXPR_LOCAL, e->level++);
}

/* Gives a value that must outlast later statements a local, unless it is constant. A value that
 * may be near 1 has its complement in another. */
static const struct expr *hold(struct elaborator *e, const struct expr *value,
                               struct expr_list *block)
{
    struct exprs *store = e->store;
    if (value->constant)
        return value;
    const struct expr *local = new_local(e);
    expr_list_add(store, block, EXPR(store, EXPR_LET, 0, local, value));
    if (!(value->traits & KNOWS_COMPLEMENT))
        return local;
    const struct expr *rest = new_local(e);
    expr_list_add(store, block, EXPR(store, EXPR_LET, 0, rest, expr_complement(store, value)));
    return EXPR(store, EXPR_LOCAL, local->index, rest);
}

static const struct expr *elaborate_assignment(struct elaborator *e, const struct statement *s)
{
    const struct expr *target = elaborate_place(e, s->subject);
    const struct expr *value = elaborate_value(e, s->value);
    e->store->at = s->at;
    if (target->kind == EXPR_VARIABLE || target->kind == EXPR_SELECT)
        return EXPR(e->store, EXPR_ASSIGN, 0, target, value);
    /* The array is empty, and this is the check of the index. */
    return EXPR(e->store, EXPR_LET, 0, expr_leaf(e->store, EXPR_LOCAL, e->level), target);
}

static const struct expr *elaborate_branch(struct elaborator *e, const struct statement *s)
{
    const struct expr *value = elaborate_value(e, s->value);
    if (s->kind == STATEMENT_IF && !isnan(value->value))
        return elaborate_block(e, expr_decide(e->store, value) != 0 ? s->body : s->otherwise);
    const struct expr *then = elaborate_block(e, s->body);
    const struct expr *otherwise = elaborate_block(e, s->otherwise);
    e->store->at = s->value->at;
    if (s->kind == STATEMENT_IF)
        return EXPR(e->store, EXPR_BRANCH, 0, value, then, otherwise);
    const struct expr *rest = expr_complement(e->store, value);
    return s->kind == STATEMENT_SURVIVE
               ? EXPR(e->store, EXPR_SURVIVE, 0, value, rest)
               : EXPR(e->store, EXPR_CHANCE, 0, value, rest, then, otherwise);
}

static const struct expr *elaborate_counted(struct elaborator *e, const struct statement *s)
{
    struct exprs *store = e->store;
    bool is_for = s->kind == STATEMENT_FOR;
    const struct expr *bounds[2];
    double low;
    double high;
    if (elaborate_range(e, s->local, is_for && e->mspn->has_arrays, bounds, &low, &high)) {
        struct expr_list block = {0};
        for (int64_t i = (int64_t)low; i <= (int64_t)high && elaborator_ok(e); i++) {
            e->bindings[s->local->number] = expr_number(store, (double)i);
            expr_list_add(store, &block, elaborate_block(e, s->body));
        }
        return expr_join(store, EXPR_BLOCK, 0, &block);
    }
    uint32_t level = e->level;
    const struct expr *counter = e->bindings[s->local->number] = new_local(e);
    const struct expr *chance = is_for ? new_local(e) : elaborate_value(e, s->value);
    const struct expr *body = elaborate_block(e, s->body);
    e->level = level;
    store->at = is_for ? s->at : s->value->at;
    return is_for ? EXPR(store, EXPR_FOR, 0, counter, bounds[0], bounds[1], body)
                  : EXPR(store, EXPR_CHOOSE, 0, counter, bounds[0], bounds[1], chance, body);
}

/* In a net with arrays, an action is made anew for each list of constant arguments. It then touches
 * only the elements that they name, which lets the net be split. */
static const struct expr *fire(struct elaborator *e, const struct symbol *symbol,
                               struct expr_list *arguments)
{
    struct net *net = e->net;
    bool is_special =
        e->mspn->has_arrays && (!e->speculates || net->actions.count < MOST_SPECULATED);
    for (size_t i = 0; i < arguments->count; i++)
        is_special &= arguments->item[i]->kind == EXPR_NUMBER;
    const struct expr **constants =
        POOL_NEW(&e->store->pool, const struct expr *, arguments->count);
    for (size_t i = 0; constants && is_special && i < arguments->count; i++)
        constants[i] = arguments->item[i];
    size_t transitions = symbol->kind == SYMBOL_ACTION ? e->mspn->all[SYMBOL_TRANSITION].count : 0;
    struct instances *instances = &e->bodies[transitions + symbol->index];
    uint32_t number =
        elaborator_ok(e) ? find_instance(e, instances, constants, arguments->count) : NO_KEY;
    if (number == instances->values.count) {
        e->store->pool.failed |= !RESERVE(e->actions, e->action_capacity, net->actions.count + 1);
        if (elaborator_ok(e))
            e->actions[net->actions.count] =
                (struct pending_action){symbol, is_special ? constants : NULL};
        expr_list_add(e->store, &instances->values,
                      expr_number(e->store, (double)net->actions.count));
        NET_ADD(net, actions, (struct action){is_special ? 0 : (uint32_t)symbol->arity, NULL});
    }
    arguments->count = is_special ? 0 : arguments->count;
    uint32_t action = elaborator_ok(e) ? (uint32_t)instances->values.item[number]->value : 0;
    return expr_join(e->store, EXPR_FIRE, action, arguments);
}

/* The count of `times` runs up to 0, so that paths with as many left to go can merge. */
static const struct expr *elaborate_fire(struct elaborator *e, const struct statement *s)
{
    struct exprs *store = e->store;
    struct expr_list block = {0};
    struct expr_list arguments = {0};
    uint32_t level = e->level;
    for (const struct syntax *argument = s->subject->operands; argument;
         argument = argument->next) {
        const struct expr *value = elaborate_value(e, argument);
        expr_list_add(store, &arguments, s->value ? hold(e, value, &block) : value);
    }
    const struct expr *times = s->value ? elaborate_value(e, s->value) : NULL;
    store->at = s->at;
    const struct expr *firing = fire(e, s->subject->symbol, &arguments);
    if (times) {
        const struct expr *zero = expr_number(store, 0);
        times = EXPR(store, EXPR_CHECKED, exprs_text(store, "cannot fire %s times"), times, zero,
                     expr_number(store, INFINITY));
        const struct expr *counter = new_local(e);
        new_local(e);
        firing = EXPR(store, EXPR_FOR, 0, counter,
                      expr_binary(store, OP_SUBTRACT, expr_number(store, 1), times), zero, firing);
    }
    e->level = level;
    expr_list_add(store, &block, firing);
    return expr_join(store, EXPR_BLOCK, 0, &block);
}

static const struct expr *elaborate_statement(struct elaborator *e, const struct statement *s)
{
    switch (s->kind) {
    case STATEMENT_ASSIGN:
        return elaborate_assignment(e, s);
    case STATEMENT_CHOOSE:
    case STATEMENT_FOR:
        return elaborate_counted(e, s);
    case STATEMENT_FIRE:
        return elaborate_fire(e, s);
    case STATEMENT_FAIL:
        e->store->at = s->at;
        return expr_leaf(e->store, EXPR_FAIL, s->cause ? exprs_text(e->store, s->cause) : NO_NAME);
    default:
        return elaborate_branch(e, s);
    }
}

const struct expr *elaborate_block(struct elaborator *e, const struct statement *statement)
{
    uint32_t level = e->level;
    struct expr_list block = {0};
    for (const struct statement *s = statement; s && elaborator_ok(e); s = s->next)
        if (s->kind == STATEMENT_LET)
            e->bindings[s->local->number] = hold(e, elaborate_value(e, s->value), &block);
        else
            expr_list_add(e->store, &block, elaborate_statement(e, s));
    e->level = level;
    if (statement)
        e->store->at = statement->at;
    return expr_join(e->store, EXPR_BLOCK, 0, &block);
}

/* The indices of a transition that is fired are checked where its body starts. */
static const struct expr *elaborate_action(struct elaborator *e, struct pending_action action)
{
    const struct symbol *symbol = action.symbol;
    struct expr_list block = {0};
    e->speculates = action.arguments && symbol->arity;
    e->level = action.arguments ? 0 : (uint32_t)symbol->arity;
    uint32_t i = 0;
    for (const struct local *name = symbol->arguments; name; name = name->next, i++) {
        const struct expr *value =
            action.arguments ? action.arguments[i] : expr_leaf(e->store, EXPR_LOCAL, i);
        if (symbol->is_array) {
            const struct expr *low = elaborate_value(e, name->low);
            const struct expr *high = elaborate_value(e, name->high);
            value = hold(e, elaborate_index(e, value, symbol->name, low, high, name->at), &block);
        }
        e->bindings[name->number] = value;
    }
    expr_list_add(e->store, &block, elaborate_block(e, symbol->body));
    e->store->at = symbol->at;
    return expr_join(e->store, EXPR_BLOCK, 0, &block);
}

void elaborate_actions(struct elaborator *e)
{
    for (size_t i = 0; i < e->net->actions.count && elaborator_ok(e); i++) {
        const struct expr *body = elaborate_action(e, e->actions[i]);
        e->net->actions.item[i].body = body;
    }
    e->speculates = false;
    e->level = 0;
}
