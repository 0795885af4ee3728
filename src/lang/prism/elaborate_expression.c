/* Expressions, and their types. */
#include "lang/prism/elaborate.h"

#include "net/builtins.h"
#include "net/machine/machine.h"

#include <string.h>

struct prism_function {
    const char *name;
    enum {
        FUNCTION_MIN,
        FUNCTION_MAX,
        FUNCTION_FLOOR,
        FUNCTION_CEIL,
        FUNCTION_ROUND,
        FUNCTION_POW,
        FUNCTION_MOD,
        FUNCTION_LOG
    } kind;
    size_t arity; /* 0 for two or more */
};

static const struct prism_function functions[] = {
    {"min", FUNCTION_MIN, 0},   {"max", FUNCTION_MAX, 0},     {"floor", FUNCTION_FLOOR, 1},
    {"ceil", FUNCTION_CEIL, 1}, {"round", FUNCTION_ROUND, 1}, {"pow", FUNCTION_POW, 2},
    {"mod", FUNCTION_MOD, 2},   {"log", FUNCTION_LOG, 2},
};

const struct prism_function *prism_function(const char *name)
{
    for (size_t i = 0; i < COUNT_OF(functions); i++)
        if (strcmp(functions[i].name, name) == 0)
            return &functions[i];
    return NULL;
}

void prism_check_type(struct prism_elaborator *e, struct position at, enum prism_type has,
                      enum prism_type needs, const char *what)
{
    static const char *const names[] = {"a bool", "an int", "a double", "an int", "a range"};
    if (has != needs && has != TYPE_STORED && !(has == TYPE_INT && needs == TYPE_DOUBLE))
        prism_refuse(e, at, "type error: %s must be %s, but this is %s%s", what,
                     needs == TYPE_DOUBLE ? "a number" : names[needs], names[has],
                     has == TYPE_DOUBLE && needs == TYPE_INT ? "; floor, ceil and round give an int"
                                                             : "");
}

const struct expr *prism_expect_type(struct prism_elaborator *e, const struct prism_node *node,
                                     enum prism_type type, const char *what)
{
    struct typed value = prism_elaborate(e, node);
    prism_check_type(e, node->at, value.type, type, what);
    return value.expr;
}

const struct expr *prism_expect_constant(struct prism_elaborator *e, const struct prism_node *node,
                                         enum prism_type type, const char *what)
{
    const struct expr *expr = prism_expect_type(e, node, type, what);
    if ((expr->traits & READS_VARIABLES) || expr->locals)
        prism_refuse(e, node->at, "%s cannot depend on %s", what,
                     expr->locals ? "another property" : "a variable");
    double value = NAN;
    if (!prism_ok(e) || e->checks_only || e->uses.undefined)
        return expr_number(e->store, value);
    e->status = machine_constant(e->store, expr, e->scope.settings, &value, e->err);
    if (isnan(value) || (type != TYPE_DOUBLE && !is_whole(value)))
        prism_refuse(e, node->at, "%s is %s", what, isnan(value) ? "undefined" : "too large");
    return expr->constant ? expr : expr_number(e->store, value);
}

static void check_operand(struct prism_elaborator *e, const struct prism_node *node,
                          enum prism_type has, enum prism_type needs, const char *symbol)
{
    if (has == needs || (has == TYPE_INT && needs == TYPE_DOUBLE))
        return;
    mgre_error what;
    error_set(&what, "an operand of '%s'", symbol);
    prism_check_type(e, node->at, has, needs, what.message);
}

static struct typed operand(struct prism_elaborator *e, const struct prism_node *node,
                            enum prism_type needs, const char *symbol)
{
    struct typed value = prism_elaborate(e, node);
    check_operand(e, node, value.type, needs, symbol);
    return value;
}

static enum prism_type wider(enum prism_type a, enum prism_type b)
{
    return a == TYPE_DOUBLE || b == TYPE_DOUBLE ? TYPE_DOUBLE : TYPE_INT;
}

static const struct expr *at_least(struct prism_elaborator *e, const struct expr *value,
                                   double least, const char *message)
{
    return EXPR(e->store, EXPR_CHECKED, exprs_text(e->store, message), value,
                expr_number(e->store, least), expr_number(e->store, MOST_TOKENS));
}

static const struct expr *power(struct prism_elaborator *e, const struct expr *base,
                                const struct expr *exponent, enum prism_type type)
{
    if (type == TYPE_INT)
        exponent = at_least(e, exponent, 0,
                            "an int cannot be raised to the power %s; make one of them a double");
    return expr_binary(e->store, OP_POWER, base, exponent);
}

static const struct expr *builtin(struct prism_elaborator *e, const char *name,
                                  const struct expr *x)
{
    return EXPR(e->store, EXPR_BUILTIN, 2 * (uint32_t)(builtin_find(name) - builtins), x);
}

static struct typed apply(struct prism_elaborator *e, const struct prism_function *function,
                          const struct expr_list *arguments, enum prism_type type)
{
    struct exprs *store = e->store;
    const struct expr *const *x = arguments->item;
    const struct expr *result;
    switch (function->kind) {
    case FUNCTION_MIN:
    case FUNCTION_MAX:
        result = arguments->count == 1 ? x[0]
                                       : expr_make(store, EXPR_ARITHMETIC,
                                                   function->kind == FUNCTION_MIN ? OP_MIN : OP_MAX,
                                                   x, arguments->count);
        break;
    case FUNCTION_FLOOR:
        result = EXPR(store, EXPR_ARITHMETIC, OP_FLOOR, x[0]);
        break;
    case FUNCTION_CEIL:
        result = builtin(e, "ceil", x[0]);
        break;
    case FUNCTION_ROUND:
        result = EXPR(store, EXPR_ARITHMETIC, OP_FLOOR,
                      expr_binary(store, OP_ADD, x[0], expr_number(store, 0.5)));
        break;
    case FUNCTION_POW:
        result = power(e, x[0], x[1], type);
        break;
    case FUNCTION_MOD:
        result = expr_binary(store, OP_MODULO, x[0],
                             at_least(e, x[1], 1, "the divisor of mod is %s; it must be positive"));
        break;
    default:
        result = expr_binary(store, OP_DIVIDE, builtin(e, "log", x[0]), builtin(e, "log", x[1]));
        type = TYPE_DOUBLE;
    }
    return (struct typed){result, function->arity == 1 ? TYPE_INT : type, NULL};
}

static struct typed call(struct prism_elaborator *e, const struct prism_node *node)
{
    const char *name = prism_renamed(e->renaming, node->name);
    const struct prism_function *function = prism_function(name);
    struct typed result = {expr_number(e->store, 0), TYPE_INT, NULL};
    if (!function) {
        prism_refuse(e, node->at,
                     "there is no function '%.80s'; the choices are min, max, floor, ceil, round, "
                     "pow, mod and log",
                     name);
        return result;
    }
    struct expr_list arguments = {0};
    for (const struct prism_node *a = node->operands; a; a = a->next) {
        struct typed x =
            operand(e, a, function->kind == FUNCTION_MOD ? TYPE_INT : TYPE_DOUBLE, name);
        result.type = wider(result.type, x.type);
        expr_list_add(e->store, &arguments, x.expr);
    }
    if (function->arity ? arguments.count != function->arity : arguments.count == 0)
        prism_refuse(e, node->at, "'%s' takes %s, not %zu", name,
                     function->arity == 1 ? "one argument"
                     : function->arity    ? "two arguments"
                                          : "one or more arguments",
                     arguments.count);
    e->store->at = node->at;
    if (prism_ok(e) && arguments.item)
        result = apply(e, function, &arguments, result.type);
    memory_free(arguments.item);
    return result;
}

/* a => b, or a series of | or of &. */
static struct typed logical(struct prism_elaborator *e, const struct prism_node *node,
                            const struct infix *infix)
{
    struct expr_list terms = {0};
    for (const struct prism_node *n = node->operands; n; n = n->next) {
        const struct expr *term = operand(e, n, TYPE_BOOL, infix->text).expr;
        expr_list_add(e->store, &terms,
                      infix->binds == BINDS_IMPLIES && n->next ? prism_not(e, term) : term);
    }
    e->store->at = node->at;
    return (struct typed){
        expr_join(e->store, infix->binds == BINDS_AND ? EXPR_AND : EXPR_OR, 0, &terms), TYPE_BOOL,
        NULL};
}

static struct typed comparisons(struct prism_elaborator *e, const struct prism_node *node)
{
    bool read_places = e->uses.places;
    e->uses.places = false;
    struct typed left = prism_elaborate(e, node->operands);
    for (const struct prism_node *n = node->operands->next; n; n = n->next) {
        struct typed right = prism_elaborate(e, n);
        enum prism_type known = left.type == TYPE_STORED ? right.type : left.type;
        bool of_truths = n->infix->binds == BINDS_IFF ||
                         (n->infix->binds == BINDS_EQUALITY && known == TYPE_BOOL);
        enum prism_type needs = of_truths ? TYPE_BOOL : TYPE_DOUBLE;
        check_operand(e, node->operands, left.type, needs, n->infix->text);
        check_operand(e, n, right.type, needs, n->infix->text);
        e->store->at = node->at;
        if (of_truths) /* a net's label may be any number */
            left.expr = expr_binary(e->store, n->infix->op, prism_not(e, left.expr),
                                    prism_not(e, right.expr));
        else
            left.expr = expr_binary(e->store, n->infix->op, left.expr, right.expr);
        if (e->uses.places && !of_truths)
            left.expr = prism_unless_failed(e, left.expr);
        left.type = TYPE_BOOL;
    }
    e->uses.places |= read_places;
    return left;
}

/* Terms and factors are gathered in one list, so that a long sum does not nest. */
static struct typed arithmetic(struct prism_elaborator *e, const struct prism_node *node,
                               const struct infix *first)
{
    struct exprs *store = e->store;
    enum opcode joins = first->binds == BINDS_SUM ? OP_ADD : OP_MULTIPLY;
    enum prism_type type = TYPE_INT;
    struct expr_list list = {0};
    for (const struct prism_node *n = node->operands; n && prism_ok(e); n = n->next) {
        bool is_first = n == node->operands;
        enum opcode op = is_first ? joins : n->infix->op;
        struct typed x = operand(e, n, TYPE_DOUBLE, (is_first ? first : n->infix)->text);
        type = op == OP_DIVIDE ? TYPE_DOUBLE : wider(type, x.type);
        store->at = node->at;
        const struct expr *opposite =
            op == OP_SUBTRACT && list.count == 1 && expr_is(list.item[0], 1)
                ? prism_opposite(e, x.expr)
                : NULL;
        if (opposite) {
            list.count = 0;
            x.expr = opposite;
        } else if (op == OP_SUBTRACT) {
            x.expr = EXPR(store, EXPR_ARITHMETIC, OP_NEGATE, x.expr);
        } else if (op != joins) {
            const struct expr *left = expr_join(store, EXPR_ARITHMETIC, joins, &list);
            x.expr = op == OP_POWER ? power(e, left, x.expr, type)
                                    : expr_binary(store, op, left, x.expr);
        }
        expr_list_add(store, &list, x.expr);
    }
    return (struct typed){expr_join(store, EXPR_ARITHMETIC, joins, &list), type, NULL};
}

static struct typed conditional(struct prism_elaborator *e, const struct prism_node *node)
{
    const struct prism_node *first = node->operands;
    const struct expr *condition = prism_expect_type(e, first, TYPE_BOOL, "the condition of '?'");
    struct typed then = prism_elaborate(e, first->next);
    struct typed otherwise = prism_elaborate(e, first->next->next);
    bool of_truths = (then.type == TYPE_STORED ? otherwise.type : then.type) == TYPE_BOOL;
    check_operand(e, first->next, then.type, of_truths ? TYPE_BOOL : TYPE_DOUBLE, ":");
    check_operand(e, first->next->next, otherwise.type, of_truths ? TYPE_BOOL : TYPE_DOUBLE, ":");
    e->store->at = node->at;
    return (struct typed){EXPR(e->store, EXPR_IF, 0, condition, then.expr, otherwise.expr),
                          of_truths ? TYPE_BOOL : wider(then.type, otherwise.type), NULL};
}

static struct typed elaborate(struct prism_elaborator *e, const struct prism_node *node)
{
    struct typed x;
    switch (node->kind) {
    case NODE_NUMBER:
        return (struct typed){expr_number(e->store, node->number), node->type, NULL};
    case NODE_NAME:
        return prism_name(e, node);
    case NODE_LABEL:
        return prism_label(e, node);
    case NODE_CALL:
        return call(e, node);
    case NODE_MINUS:
        x = operand(e, node->operands, TYPE_DOUBLE, "-");
        return (struct typed){EXPR(e->store, EXPR_ARITHMETIC, OP_NEGATE, x.expr),
                              wider(x.type, x.type), NULL};
    case NODE_NOT:
        x = operand(e, node->operands, TYPE_BOOL, "!");
        return (struct typed){prism_not(e, x.expr), TYPE_BOOL, NULL};
    case NODE_SERIES: {
        const struct infix *infix = node->operands->next->infix;
        if (infix->binds >= BINDS_SUM)
            return arithmetic(e, node, infix);
        return infix->binds > BINDS_AND || infix->binds == BINDS_IFF ? comparisons(e, node)
                                                                     : logical(e, node, infix);
    }
    case NODE_IF:
        return conditional(e, node);
    default:
        return prism_operator(e, node);
    }
}

struct typed prism_elaborate(struct prism_elaborator *e, const struct prism_node *node)
{
    if (!prism_descend(e, node->at))
        return (struct typed){expr_number(e->store, 0), TYPE_STORED, NULL};
    e->store->at = node->at;
    struct typed value = elaborate(e, node);
    e->depth--;
    return value;
}
