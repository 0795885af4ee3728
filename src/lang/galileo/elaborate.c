/* The variables and transitions of a tree's net. A dependency that is due is an immediate
 * transition, and of several the first in the file fires first. */
#include "lang/galileo/elaborate.h"

/* Variables */

static void add_variable(struct tree_elaborator *e, uint32_t v, enum variable_role role,
                         int64_t least, int64_t most)
{
    static const char *const suffixes[ROLES] = {"", "_claim", "_coin"};
    const char *name = e->element[v].name;
    if (role != ROLE_STATE)
        name = net_name(e->net, "%s%s", name, suffixes[role]);
    while (role != ROLE_STATE && names_find(&e->tree->names, name) != NO_NAME)
        name = net_name(e->net, "%s_", name);
    e->instance[v].variable[role] =
        expr_leaf(e->store, EXPR_VARIABLE, (uint32_t)e->net->variables.count);
    NET_ADD(e->net, variables, (struct variable){.name = name, .least = least, .most = most});
}

static void add_variables(struct tree_elaborator *e, uint32_t v)
{
    const struct element *x = &e->element[v];
    bool is_priority = x->kind == ELEMENT_PAND || x->kind == ELEMENT_POR;
    int64_t final =
        x->kind == ELEMENT_PAND || x->kind == ELEMENT_SPARE ? arcs_degree(&e->tree->inputs, v) : 1;
    e->instance[v].final = final;
    if (x->kind == ELEMENT_EVENT || x->kind == ELEMENT_SPARE || is_priority)
        add_variable(e, v, ROLE_STATE, is_priority ? FAIL_SAFE : 0, final);
    if ((x->module == v && !x->starts_active) || (x->is_shared && !x->is_primary))
        add_variable(e, v, ROLE_CLAIM, SPARE_FREE, SPARE_ACTIVE);
    if (element_has(x, ATTRIBUTE_PROB) && (x->is_dynamic || x->kind == ELEMENT_DEPENDENCY))
        add_variable(e, v, ROLE_COIN, COIN_UNTOSSED, x->is_dynamic ? COIN_TAILS : COIN_HEADS);
}

/* Transitions */

static void add_timed(struct tree_elaborator *e, const char *name, const struct expr *guard,
                      const struct expr *rate, const struct expr *body)
{
    NET_ADD(e->net, transitions,
            (struct transition){TRANSITION_TIMED, name, e->store->at, guard, rate, .body = body});
}

static void add_failure(struct tree_elaborator *e, uint32_t event)
{
    const struct element *x = &e->element[event];
    const struct instance *own = &e->instance[event];
    const struct expr *stage = own->variable[ROLE_STATE];
    const struct expr *rate = own->law[LAW_RATE];
    if (!expr_is(own->law[LAW_DORMANCY], 1))
        rate = IF_ELSE(
            e, compare_with(e, e->instance[x->module].variable[ROLE_CLAIM], OP_EQUAL, SPARE_ACTIVE),
            rate, expr_binary(e->store, OP_MULTIPLY, rate, own->law[LAW_DORMANCY]));
    double last = (double)own->final - 1;
    if (last > 0)
        add_timed(
            e, net_name(e->net, "%s wears", x->name), compare_with(e, stage, OP_LESS, last), rate,
            EXPR(e->store, EXPR_BLOCK, 0, assignment(e, stage, compare_with(e, stage, OP_ADD, 1))));
    const struct expr *permitted;
    const struct expr *body = elaborate_step(e, event, &permitted);
    add_timed(e, x->name, ALL_OF(e, compare_with(e, stage, OP_EQUAL, last), permitted), rate, body);
}

static void add_immediate(struct tree_elaborator *e, const char *name, const struct expr *guard,
                          double priority, const struct expr *body)
{
    NET_ADD(e->net, transitions,
            (struct transition){TRANSITION_IMMEDIATE, name, e->store->at, guard, number_of(e, 1),
                                number_of(e, priority), .body = body});
}

static const struct expr *toss(const struct tree_elaborator *e, uint32_t v,
                               const struct expr *variable, double heads, double tails)
{
    const struct expr *p = e->instance[v].law[LAW_RATE];
    return EXPR(e->store, EXPR_CHANCE, 0, p, expr_complement(e->store, p),
                assignment(e, variable, number_of(e, heads)),
                assignment(e, variable, number_of(e, tails)));
}

/* An event with `prob` is its own dependent, and its trigger has failed from the start. */
static void add_dependency(struct tree_elaborator *e, uint32_t v)
{
    bool is_event = e->element[v].kind == ELEMENT_EVENT;
    const uint32_t *input = tree_inputs(e->tree, v);
    const struct expr *due = is_event ? number_of(e, 1) : e->failed[input[0]];
    const struct expr *coin = e->instance[v].variable[ROLE_COIN];
    const struct expr *goes_on = negation(e, e->instance[e->element[v].part].has_ended);
    if (coin) {
        add_immediate(e, e->element[v].name,
                      ALL_OF(e, compare_with(e, coin, OP_EQUAL, COIN_UNTOSSED), due), TOSS_PRIORITY,
                      toss(e, v, coin, COIN_HEADS, COIN_TAILS));
        due = compare_with(e, coin, OP_EQUAL, COIN_HEADS);
    }
    for (uint32_t i = !is_event; i < arcs_degree(&e->tree->inputs, v) + is_event; i++) {
        uint32_t dependent = is_event ? v : input[i];
        if (!e->element[dependent].is_dynamic)
            continue;
        const struct expr *permitted;
        const struct expr *body = elaborate_step(e, dependent, &permitted);
        add_immediate(e, e->element[dependent].name,
                      ALL_OF(e, due, negation(e, e->failed[dependent]), goes_on, permitted),
                      -(double)e->instance[e->element[v].part].dependents++, body);
    }
}

/* Once the top has failed, nothing more is due. A part knows that only of its own fatal elements.
 */
static void find_fatal(struct tree_elaborator *e)
{
    const struct tree *tree = e->tree;
    struct expr_list *ends = POOL_NEW(&e->pool, struct expr_list, tree_size(tree));
    e->store->pool.failed |= !ends;
    e->instance[tree->top].is_fatal = !e->is_open && !tree->has_repair;
    for (uint32_t rank = tree_size(tree); ends && rank-- > 0;) {
        uint32_t v = tree->upward.node[rank];
        const struct element *x = &e->element[v];
        if (e->instance[v].is_fatal && x->kind == ELEMENT_VOTE && x->needed == 1) {
            EACH_HEAD (input, tree->inputs, v)
                e->instance[*input].is_fatal = true;
        } else if (e->instance[v].is_fatal && x->part != NO_ELEMENT) {
            expr_list_add(e->store, &ends[x->part], e->failed[v]);
        }
    }
    for (uint32_t v = 0; v < tree_size(tree); v++)
        e->instance[v].has_ended =
            ends ? expr_join(e->store, EXPR_OR, 0, &ends[v]) : number_of(e, 0);
}

static void add_transitions(struct tree_elaborator *e)
{
    struct expr_list start = {0};
    for (uint32_t v = 0; v < tree_size(e->tree); v++) {
        const struct element *x = &e->element[v];
        const struct instance *own = &e->instance[v];
        bool has_coin = element_has(x, ATTRIBUTE_PROB);
        if (!is_in_net(e, v))
            continue;
        e->store->at = x->at;
        if (x->kind == ELEMENT_EVENT && !has_coin)
            add_failure(e, v);
        if (x->is_dynamic && (has_coin || x->kind == ELEMENT_DEPENDENCY))
            add_dependency(e, v);
        else if (has_coin)
            expr_list_add(
                e->store, &start,
                toss(e, v, own->variable[x->kind == ELEMENT_EVENT ? ROLE_STATE : ROLE_COIN], 1, 0));
        if (tree_repairs(e->tree, x))
            add_timed(e, net_name(e->net, "%s repaired", x->name), e->failed[v],
                      own->law[LAW_REPAIR],
                      EXPR(e->store, EXPR_BLOCK, 0,
                           assignment(e, own->variable[ROLE_STATE], number_of(e, 0))));
    }
    if (start.count)
        NET_ADD(e->net, transitions,
                (struct transition){TRANSITION_START, "start", e->tree->toplevel.at,
                                    .body = expr_join(e->store, EXPR_BLOCK, 0, &start)});
    memory_free(start.item);
}

static mgre_status elaborate(struct tree_elaborator *e, mgre_error *err)
{
    const struct tree *tree = e->tree;
    e->instance = POOL_NEW(&e->pool, struct instance, tree_size(tree));
    e->above = POOL_NEW(&e->pool, uint32_t, tree_size(tree));
    e->failed = POOL_NEW(&e->store->pool, const struct expr *, tree_size(tree));
    e->own = POOL_NEW(&e->store->pool, const struct expr *, tree_size(tree));
    if (e->pool.failed || e->store->pool.failed)
        return NO_MEMORY(err);
    for (uint32_t v = 0; v < tree_size(tree); v++)
        if (is_in_net(e, v))
            add_variables(e, v);
    TRY(net_check(e->net, err));
    TRY(elaborate_laws(e, err));
    e->net->is_declarative = !tree->has_conflicts && !tree->has_tied_claims;
    elaborate_gates(e);
    find_fatal(e);
    add_transitions(e);
    if (tree->is_reduced)
        elaborate_forgetting(e);
    if (!e->is_open)
        NET_ADD(e->net, conditions,
                (struct condition){e->failed[tree->top], tree->has_repair, NO_NAME});
    return net_check(e->net, err);
}

mgre_status tree_elaborate(const struct tree *tree, const struct values *given, struct net *net,
                           struct tree_failures *failures, mgre_error *err)
{
    struct tree_elaborator e = {tree, tree->elements.item, given,
                                net,  net->store,          .is_open = failures};
    mgre_status status = elaborate(&e, err);
    if (failures)
        *failures = (struct tree_failures){e.failed, e.own};
    pool_release(&e.pool);
    return status;
}
