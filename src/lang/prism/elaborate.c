/* A model's variables, start, rewards, labels and failure. */
#include "lang/prism/elaborate.h"

#include "text/number.h"

static double decide(struct prism_elaborator *e, const struct prism_node *node,
                     enum prism_type type, const char *what, double absent)
{
    return node ? expr_decide(e->store, prism_expect_constant(e, node, type, what)) : absent;
}

static void add_variable(struct prism_elaborator *e, const struct prism_definition *d)
{
    bool is_bool = d->type == TYPE_BOOL;
    e->renaming = d->module && d->module->base ? d->module : NULL;
    double low = decide(e, d->low, TYPE_INT, "the end of a range", is_bool ? 0 : 1 - MOST_TOKENS);
    double high = decide(e, d->high, TYPE_INT, "the end of a range", is_bool ? 1 : MOST_TOKENS - 1);
    double initial = decide(e, d->value, d->type, "an initial value", d->low ? low : 0);
    if (d->low && low > high)
        prism_refuse(e, d->low->at, "the range %s..%s of '%.80s' is empty", NUMBER(low),
                     NUMBER(high), d->name);
    if (d->value && (initial < low || initial > high))
        prism_refuse(e, d->value->at, "'%.80s' starts at %s, outside its range %s..%s", d->name,
                     NUMBER(initial), NUMBER(low), NUMBER(high));
    if (d->value && e->scope.model->initial)
        prism_refuse(e, d->value->at,
                     "'%.80s' cannot have an initial value, since 'init ... endinit' gives them",
                     d->name);
    prism_need_values(e);
    struct variable variable = {.name = d->name};
    if (prism_ok(e) && !e->checks_only)
        variable =
            (struct variable){d->name, (int64_t)initial, (int64_t)low, .most = (int64_t)high};
    NET_ADD(e->scope.net, variables, variable);
}

const struct expr *prism_initial_condition(struct prism_elaborator *e)
{
    const struct prism_file *model = e->scope.model;
    const struct expr *own = prism_expect_type(e, model->initial, TYPE_BOOL, "a condition");
    if (!model->start || e->takes_bare_labels) /* --initial may itself name "init" */
        return own;
    return prism_and(e, own, prism_any(e, model->start));
}

static void add_start(struct prism_elaborator *e)
{
    const struct prism_file *model = e->scope.model;
    const struct expr *condition = prism_initial_condition(e);
    prism_need_values(e);
    if (!prism_ok(e) || e->checks_only)
        return;
    double count =
        prism_add_start(e, condition, (model->start ? model->start : model->initial)->at);
    if (count > 1)
        NET_ADD(e->scope.net, notes,
                net_name(e->scope.net,
                         "%s:%u: there are %s initial states, which are taken as equally likely; "
                         "choose one with --initial CONDITION",
                         model->document.source.path, model->initial->at.line, NUMBER(count)));
}

static const struct expr *earned(struct prism_elaborator *e, const struct prism_reward_item *item)
{
    const struct expr *guard = prism_expect_type(e, item->guard, TYPE_BOOL, "a guard");
    const struct expr *value = prism_expect_type(e, item->value, TYPE_DOUBLE, "a reward");
    return EXPR(e->store, EXPR_IF, 0, guard, value, expr_number(e->store, 0));
}

void prism_meet_reward(struct prism_elaborator *e, const struct prism_reward *reward)
{
    for (const struct prism_reward_item *item = reward->items; item; item = item->next)
        earned(e, item);
}

/* What needs a constant without a value is left out, since most questions can do without it. */
static bool is_left_out(struct prism_elaborator *e, const char *what, const char *name)
{
    const struct prism_definition *constant = e->uses.undefined;
    e->uses.undefined = NULL;
    if (constant)
        NET_ADD(e->scope.net, notes,
                net_name(e->scope.net,
                         "%s:%u: the constant '%s' is undefined, so the %s '%s' is left out; give "
                         "it a value with --const",
                         constant->at.source->path, constant->at.line, constant->name, what, name));
    return constant;
}

static void add_reward(struct prism_elaborator *e, const struct prism_reward *reward,
                       const struct prism_actions *actions)
{
    struct net *net = e->scope.net;
    size_t impulses = net->impulses.count;
    struct expr_list terms = {0};
    expr_list_add(e->store, &terms, expr_number(e->store, 0));
    for (const struct prism_reward_item *item = reward->items; item && prism_ok(e);
         item = item->next) {
        const struct expr *value = earned(e, item);
        if (!item->action) {
            expr_list_add(e->store, &terms, value);
            continue;
        }
        const char *name = item->action->name ? item->action->name : "";
        uint32_t action = names_find(&actions->names, name);
        if (action == NO_NAME) {
            struct names named = {actions->names.text + 1, .count = actions->names.count - 1};
            prism_refuse_name(e, item->action->at, "action", name, &named);
            break;
        }
        for (size_t t = actions->first[action]; t < actions->first[action + 1]; t++)
            NET_ADD(net, impulses,
                    (struct impulse){(uint32_t)net->rewards.count, (uint32_t)t, value});
    }
    const struct expr *sum = expr_join(e->store, EXPR_ARITHMETIC, OP_ADD, &terms);
    if (is_left_out(e, "reward", reward->name))
        net->impulses.count = impulses;
    else
        NET_ADD(net, rewards, (struct observable){reward->name, reward->at, sum});
}

/* Every constant that has a value is an input, and all formulas are checked, used or not. */
static void add_definitions(struct prism_elaborator *e, enum definition_kind kind)
{
    const struct prism_file *model = e->scope.model;
    for (size_t i = 0; i < model->definitions.count; i++) {
        const struct prism_definition *d = model->definitions.item[i];
        if (d->kind != kind)
            continue;
        const struct expr *value = prism_meaning(e, model, d).expr;
        if (kind == DEFINES_LABEL && !is_left_out(e, "label", d->name))
            NET_ADD(e->scope.net, labels, (struct observable){d->name, d->value->at, value});
        e->uses.undefined = NULL;
    }
}

static void add_condition(struct prism_elaborator *e, const struct prism_node *node)
{
    struct prism_node alone = *node;
    alone.next = NULL;
    bool is_named = node->kind == NODE_NAME || node->kind == NODE_LABEL;
    struct condition condition = {prism_any(e, &alone), true,
                                  is_named ? exprs_text(e->store, node->name) : NO_NAME};
    NET_ADD(e->scope.net, conditions, condition);
    prism_need_values(e);
}

/* As in a file of PRISM's, failed states are down: the model may go on from them. */
static void add_failure(struct prism_elaborator *e)
{
    const struct prism_file *model = e->scope.model;
    struct net *net = e->scope.net;
    for (const struct prism_node *node = model->failed; node; node = node->next)
        add_condition(e, node);
    for (size_t i = 0; !model->failed && i < net->labels.count; i++)
        if (name_equals_loosely(net->labels.item[i].name, "failed"))
            NET_ADD(net, conditions, (struct condition){net->labels.item[i].value, true, NO_NAME});
}

static mgre_status elaborate_model(struct prism_elaborator *e)
{
    const struct prism_file *model = e->scope.model;
    prism_begin(e);
    add_definitions(e, DEFINES_CONSTANT);
    add_definitions(e, DEFINES_FORMULA);
    for (uint32_t m = 0; m <= model->modules.names.count; m++)
        for (const struct prism_definition *v = prism_variables(model, m); v; v = v->next)
            add_variable(e, v);
    struct prism_actions actions = {0};
    prism_compose(e, &actions);
    prism_need_values(e);
    if (model->initial)
        add_start(e);
    for (uint32_t i = 0; i < model->rewards.names.count && prism_ok(e); i++)
        add_reward(e, model->rewards.item[i], &actions);
    names_release(&actions.names);
    add_definitions(e, DEFINES_LABEL);
    add_failure(e);
    return prism_end(e);
}

mgre_status prism_check(const struct prism_file *file, const mgre_settings *settings,
                        mgre_error *err)
{
    struct net *net = net_new(NULL);
    if (!net)
        return NO_MEMORY(err);
    struct prism_elaborator e = {
        .scope = {net, file, .settings = settings}, .checks_only = true, .err = err};
    mgre_status status = elaborate_model(&e);
    net_free(net);
    return status;
}

mgre_status prism_elaborate_model(const struct document *document, const struct values *given,
                                  const mgre_settings *settings, struct net *net, mgre_error *err)
{
    struct prism_elaborator e = {
        .scope = {net, (const struct prism_file *)document, given, .settings = settings},
        .builds_net = true,
        .err = err};
    return elaborate_model(&e);
}
