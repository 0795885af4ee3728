/* What names and labels stand for. A definition is elaborated when it is first needed. */
#include "lang/prism/elaborate.h"

#include "text/number.h"

#include <string.h>

/* Each definition has two: one as written, and one inside the latest copy of a module. */
struct meaning {
    struct typed value;
    struct prism_uses uses;
    const struct prism_module *renaming;
    bool is_open; /* it is being elaborated */
};

void prism_begin(struct prism_elaborator *e)
{
    e->store = e->scope.net->store;
    const struct prism_file *files[] = {e->scope.model, e->properties};
    for (size_t i = 0; i < COUNT_OF(files); i++)
        if (files[i])
            e->meanings[i] = POOL_NEW(&e->pool, struct meaning, 2 * files[i]->definitions.count);
}

static struct typed nothing(struct prism_elaborator *e)
{
    return (struct typed){expr_number(e->store, 0), TYPE_STORED, NULL};
}

static const double *find_value(const struct values *values, const char *name)
{
    uint32_t number = values ? names_find(&values->names, name) : NO_NAME;
    return number == NO_NAME ? NULL : &values->value[number];
}

static void check_given(struct prism_elaborator *e, const struct prism_definition *constant,
                        double value)
{
    bool is_bool = constant->type == TYPE_BOOL;
    if (is_bool ? value == 0 || value == 1 : constant->type == TYPE_DOUBLE || is_whole(value))
        return;
    bool is_first = prism_ok(e);
    prism_refuse(e, constant->at, "the constant '%.80s' is %s, so it cannot be %s", constant->name,
                 is_bool ? "a bool" : "an int", NUMBER(value));
    e->status = is_first ? MGRE_EARGUMENT : e->status;
}

static const struct expr *elaborate_constant(struct prism_elaborator *e,
                                             const struct prism_definition *constant,
                                             const struct values *values)
{
    const double *given = find_value(values, constant->name);
    const struct expr *value = expr_number(e->store, given ? *given : NAN);
    if (given)
        check_given(e, constant, *given);
    else if (constant->value)
        value = prism_expect_constant(e, constant->value, constant->type, "this constant");
    else
        e->uses.undefined = constant;
    if (e->checks_only || e->uses.undefined)
        return expr_number(e->store, NAN);
    if (!e->builds_net)
        return value;
    struct net *net = e->scope.net;
    struct input input = {
        constant->name, EXPR(e->store, EXPR_INPUT, (uint32_t)net->inputs.count, value),
        value->value,   NO_NAME,
        .given = given, .is_whole = constant->type != TYPE_DOUBLE};
    NET_ADD(net, inputs, input);
    return input.expr;
}

static struct typed elaborate_definition(struct prism_elaborator *e, const struct prism_file *file,
                                         const struct prism_definition *d)
{
    bool of_model = file == e->scope.model;
    if (d->kind == DEFINES_CONSTANT)
        return (struct typed){
            elaborate_constant(e, d, of_model ? e->scope.model_inputs : e->scope.constants),
            d->type, NULL};
    if (d->kind == DEFINES_LABEL)
        return (struct typed){prism_expect_type(e, d->value, TYPE_BOOL, "a label"), TYPE_BOOL,
                              NULL};
    return prism_elaborate(e, d->value);
}

struct typed prism_meaning(struct prism_elaborator *e, const struct prism_file *file,
                           const struct prism_definition *d)
{
    if (!prism_ok(e))
        return nothing(e);
    if (d->kind == DEFINES_VARIABLE)
        return (struct typed){expr_leaf(e->store, EXPR_VARIABLE, d->variable), d->type, NULL};
    struct meaning *m = &e->meanings[file != e->scope.model][2 * d->number + (e->renaming != NULL)];
    struct prism_uses outer = e->uses;
    if (m->is_open) {
        prism_refuse(e, d->at, "'%.80s' is defined in terms of itself", d->name);
        return nothing(e);
    }
    if (!m->value.expr || m->renaming != e->renaming) {
        m->is_open = true;
        e->uses = (struct prism_uses){0};
        struct typed value = elaborate_definition(e, file, d);
        *m = (struct meaning){value, e->uses, e->renaming, false};
    }
    e->uses = (struct prism_uses){outer.undefined ? outer.undefined : m->uses.undefined,
                                  outer.places || m->uses.places, outer.failure || m->uses.failure};
    return m->value;
}

/* Looks in the properties, and then in the model. */
static bool find_defined(struct prism_elaborator *e, const char *name, bool is_quoted,
                         struct typed *value)
{
    const struct prism_file *files[] = {e->properties, e->scope.model};
    for (size_t i = 0; i < COUNT_OF(files); i++) {
        const struct prism_file *file = files[i];
        const struct prism_definition *d =
            file ? prism_find(is_quoted ? &file->quoted : &file->identifiers, name) : NULL;
        if (!d)
            continue;
        const struct prism_module *renaming = e->renaming;
        e->renaming = NULL;
        *value = prism_meaning(e, file, d);
        e->renaming = renaming;
        return true;
    }
    return false;
}

static struct typed typed_by_value(struct prism_elaborator *e, double value)
{
    return (struct typed){expr_number(e->store, value), is_whole(value) ? TYPE_INT : TYPE_DOUBLE,
                          NULL};
}

/* A place or a param. One that is named like a keyword may have an underscore after it. */
static bool find_in_net(struct prism_elaborator *e, const char *name, size_t length,
                        struct typed *value)
{
    const struct net *net = e->scope.net;
    for (uint32_t v = 0; v < net->variables.count; v++) {
        const char *own = net->variables.item[v].name;
        if (strncmp(own, name, length) == 0 && !own[length]) {
            *value = (struct typed){expr_leaf(e->store, EXPR_VARIABLE, v),
                                    e->scope.is_stored ? TYPE_STORED : TYPE_INT, NULL};
            e->uses.places = true;
            return true;
        }
    }
    for (size_t i = 0; i < net->inputs.count; i++) {
        const char *own = net->inputs.item[i].name;
        if (strncmp(own, name, length) == 0 && !own[length]) {
            *value = typed_by_value(e, net->inputs.item[i].value);
            return true;
        }
    }
    return name[length] == '\0' && length > 1 && name[length - 1] == '_' &&
           find_in_net(e, name, length - 1, value);
}

static bool find_undeclared(struct prism_elaborator *e, const char *name, struct typed *value)
{
    const double *given = find_value(e->scope.constants, name);
    if (given)
        *value = typed_by_value(e, *given);
    return given;
}

static const struct expr *in_failure(struct prism_elaborator *e)
{
    return expr_leaf(e->store, EXPR_VARIABLE, FAILURE_VARIABLE);
}

const struct expr *prism_unless_failed(struct prism_elaborator *e, const struct expr *condition)
{
    return e->scope.model || !e->operators ? condition
                                           : prism_and(e, prism_not(e, in_failure(e)), condition);
}

/* What --failed names in PRISM's models is down, and counts as "failed" too. */
static const struct expr *label_failed(struct prism_elaborator *e, bool with_down)
{
    const struct net *net = e->scope.net;
    struct expr_list ways = {0};
    e->uses.failure = true;
    if (!e->scope.model && e->operators)
        expr_list_add(e->store, &ways, in_failure(e));
    for (size_t i = 0; with_down && i < net->conditions.count; i++)
        if (net->conditions.item[i].is_down)
            expr_list_add(e->store, &ways, net->conditions.item[i].holds);
    return expr_join(e->store, EXPR_OR, 0, &ways);
}

static const struct expr *label_deadlock(struct prism_elaborator *e)
{
    const struct net *net = e->scope.net;
    struct expr_list ways = {0};
    for (size_t i = 0; i < net->transitions.count; i++) {
        const struct transition *t = &net->transitions.item[i];
        if (t->kind == TRANSITION_TIMED)
            expr_list_add(
                e->store, &ways,
                prism_and(e, t->guard,
                          expr_binary(e->store, OP_GREATER, t->rate, expr_number(e->store, 0))));
    }
    return prism_not(e, prism_unless_failed(e, expr_join(e->store, EXPR_OR, 0, &ways)));
}

static const struct expr *label_initial(struct prism_elaborator *e, struct position at)
{
    const struct net *net = e->scope.net;
    if (e->scope.model && e->scope.model->initial)
        return prism_initial_condition(e);
    if (!e->scope.model)
        return prism_add_operator(e, (struct csl_operator){CSL_INITIAL, .at = at});
    struct expr_list each = {0};
    for (uint32_t v = 0; v < net->variables.count; v++)
        expr_list_add(e->store, &each,
                      expr_binary(e->store, OP_EQUAL, expr_leaf(e->store, EXPR_VARIABLE, v),
                                  expr_number(e->store, (double)net->variables.item[v].initial)));
    return expr_join(e->store, EXPR_AND, 0, &each);
}

static const struct expr *label_of_net(struct prism_elaborator *e, const char *name,
                                       struct position at)
{
    const struct net *net = e->scope.net;
    bool is_failed = strcmp(name, "failed") == 0;
    for (size_t i = 0; !e->scope.model && i < net->labels.count; i++) {
        if (strcmp(net->labels.item[i].name, name) != 0)
            continue;
        const struct expr *holds = net->labels.item[i].value;
        if (e->operators && (is_failed || (e->scope.is_stored && strcmp(name, "deadlock") == 0)))
            return EXPR(e->store, EXPR_OR, 0, label_failed(e, false), holds);
        return prism_unless_failed(e, holds);
    }
    uint32_t state = e->scope.state_names ? names_find(e->scope.state_names, name) : NO_NAME;
    if (state != NO_NAME)
        return prism_unless_failed(
            e, expr_binary(e->store, OP_EQUAL,
                           expr_leaf(e->store, EXPR_VARIABLE, e->scope.state_variable),
                           expr_number(e->store, state)));
    bool can_fail = !e->scope.model || net->conditions.count;
    if (e->operators && can_fail && (is_failed || strcmp(name, "down") == 0))
        return label_failed(e, !is_failed || e->scope.model);
    if (strcmp(name, "deadlock") == 0)
        return label_deadlock(e);
    return strcmp(name, "init") == 0 ? label_initial(e, at) : NULL;
}

static bool find_label(struct prism_elaborator *e, const struct prism_node *node,
                       struct typed *value)
{
    if (find_defined(e, node->name, true, value))
        return true;
    *value = (struct typed){label_of_net(e, node->name, node->at), TYPE_BOOL, NULL};
    return value->expr;
}

static void add_names(struct prism_elaborator *e, struct names *to, const char *const *names,
                      size_t count)
{
    for (size_t i = 0; i < count; i++)
        e->pool.failed |= *names[i] && names_add(to, names[i]) == NO_NAME;
}

static struct typed refuse_unknown(struct prism_elaborator *e, struct position at, const char *name,
                                   bool is_label)
{
    const struct net *net = e->scope.net;
    const struct prism_file *files[] = {e->properties, e->scope.model};
    struct names labels = {0}, others = {0};
    struct names *bare = e->takes_bare_labels ? &labels : &others;
    for (size_t i = 0; i < COUNT_OF(files); i++)
        if (files[i]) {
            add_names(e, &labels, files[i]->quoted.names.text, files[i]->quoted.names.count);
            add_names(e, is_label ? &others : bare, files[i]->identifiers.names.text,
                      files[i]->identifiers.names.count);
        }
    for (size_t i = 0; i < net->labels.count; i++)
        add_names(e, &labels, &net->labels.item[i].name, 1);
    if (e->scope.state_names)
        add_names(e, &labels, e->scope.state_names->text, e->scope.state_names->count);
    if (e->operators && !e->scope.model)
        add_names(e, &labels, (const char *[]){"failed", "down"}, 2);
    for (size_t i = 0; i < net->variables.count; i++)
        add_names(e, is_label ? &others : bare, &net->variables.item[i].name, 1);
    if (!is_label && names_find(&labels, name) != NO_NAME)
        prism_refuse(e, at, "'%.80s' is a label, which %s", name,
                     e->takes_labels ? "needs double quotes" : "only a property can use");
    if (is_label && names_find(&others, name) != NO_NAME)
        prism_refuse(e, at, "'%.80s' is no label; write it without the quotes", name);
    prism_refuse_name(e, at,
                      is_label               ? "label"
                      : e->takes_bare_labels ? "label or variable"
                                             : "variable or constant",
                      name, is_label ? &labels : bare);
    names_release(&labels);
    names_release(&others);
    return nothing(e);
}

struct typed prism_label(struct prism_elaborator *e, const struct prism_node *node)
{
    struct typed value;
    if (e->takes_labels)
        return find_label(e, node, &value) ? value : refuse_unknown(e, node->at, node->name, true);
    prism_refuse(e, node->at, "only a property can use a label; make this a formula");
    return nothing(e);
}

/* A formula is written out before its module is renamed. */
struct typed prism_name(struct prism_elaborator *e, const struct prism_node *node)
{
    const struct prism_file *model = e->scope.model;
    const struct prism_definition *d =
        e->renaming ? prism_find(&model->identifiers, node->name) : NULL;
    if (d && d->kind == DEFINES_FORMULA)
        return prism_meaning(e, model, d);
    const char *name = prism_renamed(e->renaming, node->name);
    struct typed value;
    bool found = find_defined(e, name, false, &value) ||
                 (!model && find_in_net(e, name, strlen(name), &value)) ||
                 find_undeclared(e, name, &value) ||
                 (e->takes_bare_labels && find_label(e, node, &value));
    return found ? value : refuse_unknown(e, node->at, name, false);
}
