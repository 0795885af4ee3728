/* P, S, R and the filters. Every path but X becomes an until or its negation:
 *
 *     F b = true U b        a W b = !((a & !b) U (!a & !b))
 *     G a = !(true U !a)    a R b = !(!a U !b) */
#include "lang/prism/elaborate.h"

#include "text/number.h"

#include <string.h>

void csl_operators_release(struct csl_operators *operators)
{
    memory_free(operators->item);
    keys_release(&operators->keys);
    *operators = (struct csl_operators){0};
}

const struct expr *prism_add_operator(struct prism_elaborator *e, struct csl_operator op)
{
    struct csl_operators *all = e->operators;
    if (!all)
        prism_refuse(e, op.at, "this can only stand in a property");
    if (!all || !prism_ok(e))
        return expr_number(e->store, 0);
    uint64_t key[] = {(uint64_t)op.reward << 32 | 2 * (uint64_t)op.kind | op.negated,
                      (uint64_t)(op.left ? op.left->id : 0) << 32 | (op.right ? op.right->id : 0),
                      0, 0};
    memcpy(&key[2], &op.from, sizeof *key);
    memcpy(&key[3], &op.to, sizeof *key);
    all->keys.words = COUNT_OF(key);
    uint32_t count = all->keys.count;
    uint32_t number =
        RESERVE(all->item, all->capacity, (size_t)count + 1) ? keys_add(&all->keys, key) : NO_KEY;
    e->pool.failed |= number == NO_KEY;
    if (number == count)
        all->item[number] = op;
    return number == NO_KEY ? expr_number(e->store, 0) : expr_leaf(e->store, EXPR_LOCAL, number);
}

const struct expr *prism_opposite(struct prism_elaborator *e, const struct expr *p)
{
    if (p->kind != EXPR_LOCAL || e->operators->item[p->index].kind > CSL_LONG_RUN)
        return NULL;
    struct csl_operator opposite = e->operators->item[p->index];
    if (opposite.kind == CSL_LONG_RUN)
        opposite.right = prism_not(e, opposite.right);
    else
        opposite.negated = !opposite.negated;
    return prism_add_operator(e, opposite);
}

/* Unlike other errors, this leaves the other properties to be checked. */
static void refuse_logic(struct prism_elaborator *e, struct position at, const char *message)
{
    if (e->property->refusal)
        return;
    mgre_error reason;
    error_set(&reason, "%s", message);
    source_blame(at, &reason);
    e->property->refusal = net_name(e->scope.net, "%s", reason.message);
}

static const struct expr *state_formula(struct prism_elaborator *e, const struct prism_node *node,
                                        const char *letter)
{
    mgre_error what;
    error_set(&what, "an operand of '%s'", letter);
    return prism_expect_type(e, node, TYPE_BOOL, what.message);
}

static double time_bound(struct prism_elaborator *e, const struct prism_node *node, double absent)
{
    double time =
        node ? prism_expect_constant(e, node, TYPE_DOUBLE, "a time bound")->value : absent;
    if (node && (time < 0 || isinf(time)))
        prism_refuse(e, node->at, "the time bound is %s; it must be finite and not negative",
                     NUMBER(time));
    return time;
}

static void add_times(struct prism_elaborator *e, const struct prism_node *path,
                      struct csl_operator *op)
{
    op->from = time_bound(e, path->from, 0);
    op->to = time_bound(e, path->to, INFINITY);
    if (op->from > op->to || (path->excludes_to && op->to == 0))
        prism_refuse(e, path->to->at, "no time lies between the bounds %s and %s", NUMBER(op->from),
                     NUMBER(op->to));
}

static struct csl_operator path_operator(struct prism_elaborator *e, const struct prism_node *path)
{
    struct csl_operator op = {CSL_UNTIL, .left = expr_number(e->store, 1)};
    for (; path->kind == NODE_NOT; path = path->operands)
        op.negated = !op.negated;
    if (path->kind != NODE_TEMPORAL) {
        op.right = prism_expect_type(e, path, TYPE_BOOL, "a path");
        return op;
    }
    char letter = path->name[0];
    add_times(e, path, &op);
    const struct expr *a = state_formula(e, path->operands, path->name);
    const struct expr *b =
        path->operands->next ? state_formula(e, path->operands->next, path->name) : a;
    op.kind = letter == 'X' ? CSL_NEXT : CSL_UNTIL;
    op.right = strchr("XFU", letter) ? b : prism_not(e, b);
    op.negated ^= !strchr("XFU", letter);
    if (strchr("UWR", letter))
        op.left = letter == 'R' ? prism_not(e, a) : a;
    if (letter == 'W') {
        op.left = prism_and(e, a, op.right);
        op.right = prism_and(e, prism_not(e, a), op.right);
    }
    return op;
}

static uint32_t find_reward(struct prism_elaborator *e, const struct prism_node *node)
{
    const struct net *net = e->scope.net;
    const struct prism_file *model = e->scope.model;
    struct names own = {0};
    for (size_t i = 0; i < net->rewards.count; i++)
        e->pool.failed |= names_add(&own, net->rewards.item[i].name) == NO_NAME;
    const struct names *names = model ? &model->rewards.names : &own;
    const struct prism_node *given = node->reward;
    double number = 1;
    if (names->count == 0)
        prism_refuse(e, node->at, "the model has no rewards");
    else if (given && given->kind == NODE_LABEL && names_find(names, given->name) == NO_NAME)
        prism_refuse_name(e, given->at, "reward", given->name, names);
    else if (given && given->kind == NODE_LABEL)
        number = names_find(names, given->name) + 1;
    else if (given)
        number = prism_expect_constant(e, given, TYPE_INT, "the number of a reward")->value;
    if (given && (number < 1 || number > names->count))
        prism_refuse(e, given->at, "there is no reward number %s; the model has %u", NUMBER(number),
                     names->count);
    uint32_t reward = 0;
    if (prism_ok(e) && !isnan(number))
        reward = names_find(&own, names->text[(size_t)number - 1]);
    if (reward == NO_NAME && model) /* the net left it out, for a constant without a value */
        prism_meet_reward(e, model->rewards.item[(size_t)number - 1]);
    names_release(&own);
    return reward;
}

static struct csl_operator reward_operator(struct prism_elaborator *e,
                                           const struct prism_node *node)
{
    const struct prism_node *path = node->operands;
    struct csl_operator op = {CSL_REWARD_UNTIL, .reward = find_reward(e, node)};
    char letter = path->kind == NODE_TEMPORAL ? path->name[0] : '\0';
    if (letter == 'F' && !path->from && !path->to) {
        op.right = state_formula(e, path->operands, "F");
    } else if (letter && !path->operands) {
        op.kind = letter == 'S'   ? CSL_REWARD_LONG_RUN
                  : letter == 'I' ? CSL_REWARD_AT
                                  : CSL_REWARD_UP_TO;
        add_times(e, path, &op);
    } else {
        refuse_logic(e, path->at,
                     "this is the reward of an LTL formula, which mgre does not check; R takes "
                     "C<=t, C, I=t, S, or F without a time bound");
    }
    return op;
}

/* Near 1 the opposite chance is compared, since that is known in relative terms. */
static const struct expr *compare(struct prism_elaborator *e, const struct prism_node *node,
                                  const struct expr *value)
{
    const struct expr *limit =
        prism_expect_constant(e, node->threshold, TYPE_DOUBLE, "a threshold");
    bool is_chance = node->name[0] != 'R';
    if (is_chance && (limit->value < 0 || limit->value > 1))
        prism_refuse(e, node->threshold->at, "the threshold %s is outside [0, 1]",
                     NUMBER(limit->value));
    const struct expr *opposite = is_chance && limit->value > 0.5 ? prism_opposite(e, value) : NULL;
    return opposite ? expr_binary(e->store, node->relation->op, expr_complement(e->store, limit),
                                  opposite)
                    : expr_binary(e->store, node->relation->op, value, limit);
}

/* A path exists if and only if its chance is positive, provided that a finite part decides it. */
static const struct expr *quantifier(struct prism_elaborator *e, const struct prism_node *node)
{
    struct csl_operator path = path_operator(e, node->operands);
    bool is_universal = node->name[0] == 'A';
    path.at = node->at;
    path.negated ^= is_universal;
    if (path.negated && path.kind == CSL_UNTIL && path.to > 0)
        refuse_logic(e, node->at,
                     "this CTL formula depends on endless paths that may have no probability, "
                     "which mgre does not check; write P>=1 for A, or P>0 for E");
    const struct expr *exists =
        expr_binary(e->store, OP_GREATER, prism_add_operator(e, path), expr_number(e->store, 0));
    return is_universal ? prism_not(e, exists) : exists;
}

static struct typed state_operator(struct prism_elaborator *e, const struct prism_node *node)
{
    char letter = node->name[0];
    if (letter == 'A' || letter == 'E')
        return (struct typed){quantifier(e, node), TYPE_BOOL, NULL};
    struct csl_operator op = {CSL_LONG_RUN, .to = INFINITY};
    if (letter == 'S')
        op.right = state_formula(e, node->operands, "S");
    else
        op = letter == 'R' ? reward_operator(e, node) : path_operator(e, node->operands);
    op.at = node->at;
    const struct expr *value = prism_add_operator(e, op);
    return node->relation ? (struct typed){compare(e, node, value), TYPE_BOOL, NULL}
                          : (struct typed){value, TYPE_DOUBLE, NULL};
}

enum filter_form {
    AS_VALUE,
    AS_TRUTH,
    AS_DOUBLE,
    AS_COUNT,
    AS_FORALL,
    AS_EXISTS,
    AS_RANGE,
    AS_LIST,
    AS_FULL_LIST
};

static const struct {
    const char *name;
    enum csl_kind kind;
    enum filter_form form;
} filters[] = {
    {"min", CSL_MIN, AS_VALUE},       {"max", CSL_MAX, AS_VALUE},
    {"count", CSL_SUM, AS_COUNT},     {"sum", CSL_SUM, AS_VALUE},
    {"avg", CSL_AVERAGE, AS_DOUBLE},  {"first", CSL_FIRST, AS_VALUE},
    {"range", CSL_MIN, AS_RANGE},     {"forall", CSL_SUM, AS_FORALL},
    {"exists", CSL_SUM, AS_EXISTS},   {"state", CSL_STATE, AS_VALUE},
    {"argmin", CSL_ARGMIN, AS_TRUTH}, {"argmax", CSL_ARGMAX, AS_TRUTH},
    {"print", CSL_STATE, AS_LIST},    {"printall", CSL_STATE, AS_FULL_LIST},
    {"+", CSL_SUM, AS_VALUE},         {"&", CSL_SUM, AS_FORALL},
    {"|", CSL_SUM, AS_EXISTS},
};

static void add_listing(struct prism_elaborator *e, struct csl_listing listing)
{
    struct csl_listing **last = &e->property->listings;
    while (*last)
        last = &(*last)->next;
    if ((*last = POOL_NEW(&e->store->pool, struct csl_listing, 1)))
        **last = listing;
}

static struct typed apply_filter(struct prism_elaborator *e, enum filter_form form,
                                 struct csl_operator op, struct typed x)
{
    if (form >= AS_LIST) {
        add_listing(e, (struct csl_listing){x.expr, op.left, x.type, form == AS_FULL_LIST, NULL});
        return x;
    }
    if (x.type == TYPE_BOOL)
        x.expr = prism_not(e, form == AS_FORALL ? x.expr : prism_not(e, x.expr));
    op.right = x.expr;
    const struct expr *value = prism_add_operator(e, op);
    if (form == AS_FORALL || form == AS_EXISTS)
        return (struct typed){expr_binary(e->store, form == AS_FORALL ? OP_AT_MOST : OP_GREATER,
                                          value, expr_number(e->store, 0)),
                              TYPE_BOOL, NULL};
    op.kind = CSL_MAX;
    if (form == AS_RANGE)
        return (struct typed){value, TYPE_RANGE, prism_add_operator(e, op)};
    return (struct typed){value,
                          form == AS_TRUTH    ? TYPE_BOOL
                          : form == AS_DOUBLE ? TYPE_DOUBLE
                          : form == AS_COUNT  ? TYPE_INT
                                              : x.type,
                          NULL};
}

static struct typed filter(struct prism_elaborator *e, const struct prism_node *node)
{
    const char *names[COUNT_OF(filters)];
    size_t i = 0;
    for (; i < COUNT_OF(filters) && strcmp(filters[i].name, node->name) != 0; i++)
        names[i] = filters[i].name;
    if (i == COUNT_OF(filters))
        prism_refuse_name(e, node->at, "filter", node->name,
                          &(struct names){.text = names, .count = COUNT_OF(filters)});
    struct typed x = prism_elaborate(e, node->operands);
    if (i == COUNT_OF(filters))
        return x;
    enum filter_form form = filters[i].form;
    bool of_truths = form == AS_COUNT || form == AS_FORALL || form == AS_EXISTS;
    bool of_anything = filters[i].kind == CSL_FIRST || filters[i].kind == CSL_STATE;
    prism_check_type(e, node->operands->at, x.type,
                     of_truths || (of_anything && x.type == TYPE_BOOL) ? TYPE_BOOL : TYPE_DOUBLE,
                     "what this filter takes");
    x.type = of_truths ? TYPE_BOOL : x.type;
    const struct prism_node *states = node->operands->next;
    struct csl_operator op = {filters[i].kind, .at = states ? states->at : node->at};
    op.left = states ? prism_expect_type(e, states, TYPE_BOOL, "the states of a filter")
                     : expr_number(e->store, 1);
    return apply_filter(e, form, op, x);
}

struct typed prism_operator(struct prism_elaborator *e, const struct prism_node *node)
{
    if (!e->operators)
        prism_refuse(e, node->at, "this can only stand in a property");
    else if (node->kind == NODE_TEMPORAL)
        refuse_logic(e, node->at,
                     "this is an LTL formula, which mgre does not check; a path takes one of X, F, "
                     "G, U, W and R, whose operands may hold further P, S and R operators");
    else
        return node->kind == NODE_FILTER ? filter(e, node) : state_operator(e, node);
    return (struct typed){expr_number(e->store, 0), TYPE_STORED, NULL};
}
