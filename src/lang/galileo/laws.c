/* The numbers of events and dependencies, for the given params. */
#include "lang/galileo/elaborate.h"
#include "net/builtins.h"
#include "text/number.h"

#include <float.h>

#define MOST_STAGES 1e9

static const struct range {
    double absent, least, most;
    const char *rule;
} ranges[ATTRIBUTES] = {
    [ATTRIBUTE_LAMBDA] = {0, 0, DBL_MAX, "a rate must be finite and not negative"},
    [ATTRIBUTE_PROB] = {1, 0, 1, "a probability must lie between 0 and 1"},
    [ATTRIBUTE_DORM] = {1, 0, DBL_MAX, "it must be finite and not negative"},
    [ATTRIBUTE_PHASES] = {1, 1, MOST_STAGES, "it must be a whole number from 1 to 1e9"},
    [ATTRIBUTE_SHAPE] = {1, DBL_MIN, DBL_MAX, "it must be positive and finite"},
    [ATTRIBUTE_SCALE] = {1, DBL_MIN, DBL_MAX, "a Weibull scale must be positive and finite"},
    [ATTRIBUTE_MEAN] = {0, -DBL_MAX, DBL_MAX, "it must be finite"},
    [ATTRIBUTE_STDDEV] = {1, DBL_MIN, DBL_MAX, "it must be positive and finite"},
    [ATTRIBUTE_RES] = {0, 0, 1, "a share must lie between 0 and 1"},
    [ATTRIBUTE_REPAIR] = {0, 0, DBL_MAX, "a rate must be finite and not negative"},
    [ATTRIBUTE_COV] = {1, 0, 1, "a probability must lie between 0 and 1"},
    [ATTRIBUTE_REPL] = {1, 1, 1, "it must be 1"},
    [ATTRIBUTE_INTERVAL] = {0, 0, DBL_MAX, "it must be finite and not negative"}};

static const struct expr *add_input(struct tree_elaborator *e, const char *name,
                                    const struct expr *otherwise, uint32_t variable)
{
    uint32_t given = names_find(&e->given->names, name);
    if (given == NO_NAME && !otherwise)
        return NULL;
    const struct expr *value = given == NO_NAME ? otherwise : number_of(e, e->given->value[given]);
    struct input input = {name, EXPR(e->store, EXPR_INPUT, (uint32_t)e->net->inputs.count, value),
                          value->value, variable, .given = given != NO_NAME};
    NET_ADD(e->net, inputs, input);
    return input.expr;
}

/* `params` holds NULL for those that have no value. */
static mgre_status evaluate(struct tree_elaborator *e, const struct attribute_value *text,
                            const struct expr *const *params, const struct expr **stack,
                            mgre_error *err)
{
    const struct postfix *first = e->tree->postfix.item + text->first;
    size_t depth = 0;
    for (const struct postfix *x = first; x < first + text->count; x++) {
        e->store->at = x->at;
        if (x->kind == EXPR_NUMBER)
            stack[depth++] = number_of(e, x->number);
        else if (x->kind == EXPR_INPUT)
            stack[depth++] = params[names_find(&e->tree->params, x->param)];
        else if (x->op == OP_NEGATE)
            stack[depth - 1] = EXPR(e->store, EXPR_ARITHMETIC, OP_NEGATE, stack[depth - 1]);
        else if (depth-- > 1)
            stack[depth - 1] = expr_binary(e->store, x->op, stack[depth - 1], stack[depth]);
        if (!stack[depth - 1])
            return BLAME(x->at, err, "the param '%.80s' has no value; give --set %.80s=VALUE",
                         x->param, x->param);
    }
    return net_check(e->net, err);
}

static mgre_status evaluate_all(struct tree_elaborator *e, const struct element *x,
                                const struct expr *const *params, const struct expr **stack,
                                const struct expr *value[ATTRIBUTES], mgre_error *err)
{
    for (enum attribute a = 0; a < ATTRIBUTES; a++) {
        if (element_has(x, a))
            TRY(evaluate(e, &x->attribute[a], params, stack, err));
        value[a] = element_has(x, a) ? stack[0] : number_of(e, ranges[a].absent);
        double number = value[a]->value;
        if (element_has(x, a) && !(number >= ranges[a].least && number <= ranges[a].most &&
                                   (a != ATTRIBUTE_PHASES || is_whole(number))))
            return BLAME(x->attribute[a].at, err, "'%.80s' has %s=%s; %s", x->name,
                         x->kind == ELEMENT_EVENT ? attribute_names[a] : x->keyword, NUMBER(number),
                         ranges[a].rule);
    }
    return MGRE_OK;
}

/* The hazard rate of a Weibull or log-normal life. */
static const struct expr *hazard(struct tree_elaborator *e, const struct element *x,
                                 const struct expr *const *value)
{
    struct exprs *store = e->store;
    const struct expr *time = expr_leaf(store, EXPR_TIME, 0);
    if (element_has(x, ATTRIBUTE_MEAN))
        return EXPR(store, EXPR_BUILTIN,
                    2 * (uint32_t)(builtin_find("lognormal_hazard") - builtins), time,
                    value[ATTRIBUTE_MEAN], value[ATTRIBUTE_STDDEV]);
    const struct expr *shape = value[ATTRIBUTE_SHAPE];
    const struct expr *factor = expr_binary(store, OP_DIVIDE, shape, value[ATTRIBUTE_SCALE]);
    if (!tree_ages(e->tree, x))
        return factor;
    const struct expr *age = expr_binary(store, OP_DIVIDE, time, value[ATTRIBUTE_SCALE]);
    return expr_binary(store, OP_MULTIPLY, factor,
                       expr_binary(store, OP_POWER, age, compare_with(e, shape, OP_SUBTRACT, 1)));
}

static void set_law(struct tree_elaborator *e, uint32_t number, const struct expr *const *value)
{
    const struct element *x = &e->element[number];
    struct instance *instance = &e->instance[number];
    const struct expr *rate = value[ATTRIBUTE_PROB];
    e->store->at = x->at;
    if (element_has(x, ATTRIBUTE_LAMBDA)) {
        rate = add_input(e, net_name(e->net, RATE_PREFIX "%s", x->name), value[ATTRIBUTE_LAMBDA],
                         instance->variable[ROLE_STATE]->index);
        e->net->variables.item[instance->variable[ROLE_STATE]->index].rate = rate->value;
        if (element_has(x, ATTRIBUTE_RES))
            rate = expr_binary(e->store, OP_MULTIPLY, rate,
                               expr_complement(e->store, value[ATTRIBUTE_RES]));
    } else if (!element_has(x, ATTRIBUTE_PROB)) {
        rate = hazard(e, x, value);
    }
    instance->law[LAW_RATE] = rate;
    instance->law[LAW_DORMANCY] =
        x->starts_active || !x->is_used ? number_of(e, 1) : value[ATTRIBUTE_DORM];
    instance->law[LAW_REPAIR] = value[ATTRIBUTE_REPAIR];
    instance->law[LAW_STAGES] = value[ATTRIBUTE_PHASES];
    if (x->kind != ELEMENT_EVENT)
        return;
    instance->final = (int64_t)expr_decide(e->store, value[ATTRIBUTE_PHASES]);
    e->net->variables.item[instance->variable[ROLE_STATE]->index].most = instance->final;
}

mgre_status elaborate_laws(struct tree_elaborator *e, mgre_error *err)
{
    const struct tree *tree = e->tree;
    const struct expr **params = POOL_NEW(&e->pool, const struct expr *, tree->params.count);
    const struct expr **stack = POOL_NEW(&e->pool, const struct expr *, tree->postfix.count);
    if (e->pool.failed)
        return NO_MEMORY(err);
    for (uint32_t i = 0; i < tree->params.count; i++)
        params[i] = add_input(e, tree->params.text[i], NULL, NO_NAME);
    for (uint32_t v = 0; v < tree_size(tree); v++) {
        const struct expr *value[ATTRIBUTES];
        if (!e->element[v].attribute)
            continue;
        TRY(evaluate_all(e, &e->element[v], params, stack, value, err));
        TRY(net_check(e->net, err));
        if (is_in_net(e, v))
            set_law(e, v, value);
    }
    return net_check(e->net, err);
}
