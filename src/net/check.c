/* Resolving the names in a net, and refusing what has no meaning. */
#include "base/memory.h"
#include "net/builtins.h"
#include "net/syntax.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

struct checker {
    struct net *net;
    const mgre_settings *settings;
    const struct local *scope;
    size_t depth;
    mgre_error *err;
};

#define REFUSE(checker, at, ...) BLAME(&(checker)->net->source, at, (checker)->err, __VA_ARGS__)

static mgre_status check_expr(struct checker *checker, struct expr *expr, struct needs *needs);

mgre_status net_check_nesting(const struct net *net, size_t depth, struct position at,
                              const mgre_settings *settings, mgre_error *err)
{
    if (depth <= settings->max_nesting)
        return MGRE_OK;
    error_set(err, "this nests more than %zu deep, the limit of --max-nesting",
              settings->max_nesting);
    source_blame(&net->source, at, err);
    return MGRE_ELIMIT;
}

static struct symbol *find_symbol(const struct net *net, enum scope_kind kind, const char *name)
{
    uint32_t number = names_find(&net->scopes[kind].names, name);
    return number == NO_NAME ? NULL : net->scopes[kind].symbols.item[number];
}

static const struct local *find_local(const struct local *scope, const char *name)
{
    while (scope && strcmp(scope->name, name) != 0)
        scope = scope->outer;
    return scope;
}

static void enter_scope(struct checker *checker, struct local *local)
{
    local->outer = checker->scope;
    checker->scope = local;
}

/* Names what is unknown, and the nearest of the names that could stand there. */
static mgre_status refuse_unknown(struct checker *checker, const struct expr *expr,
                                  const char *what, unsigned kinds)
{
    const struct net *net = checker->net;
    size_t most = builtin_count + net->locals;
    for (unsigned kind = 0; kind < SYMBOL_KINDS; kind++)
        most += net->all[kind].count;
    const char **names = memory_array(most, sizeof *names);
    if (!names)
        return NO_MEMORY(checker->err);
    size_t count = 0;
    for (unsigned kind = 0; kind < SYMBOL_KINDS; kind++)
        for (size_t i = 0; kinds >> kind & 1 && i < net->all[kind].count; i++)
            names[count++] = net->all[kind].item[i]->name;
    if (kinds >> SYMBOL_PARAM & 1)
        for (const struct local *local = checker->scope; local; local = local->outer)
            names[count++] = local->name;
    for (size_t i = 0; kinds >> SYMBOL_TABLE & 1 && i < builtin_count; i++)
        names[count++] = builtins[i].name;
    error_set(checker->err, "unknown %s '%s'", what, expr->name);
    name_suggest(checker->err, expr->name, names, count);
    source_blame(&net->source, expr->at, checker->err);
    memory_free(names);
    return MGRE_EINPUT;
}

static mgre_status check_arity(struct checker *checker, const struct expr *expr, size_t arity)
{
    if (expr->count == arity)
        return MGRE_OK;
    return REFUSE(checker, expr->at, "'%s' takes %zu argument%s, not %zu", expr->name, arity,
                  arity == 1 ? "" : "s", expr->count);
}

static mgre_status check_place(struct checker *checker, struct expr *expr, struct symbol **place)
{
    *place = find_symbol(checker->net, SCOPE_VALUES, expr->name);
    if (find_local(checker->scope, expr->name) || (*place && (*place)->kind != SYMBOL_PLACE))
        return REFUSE(checker, expr->at, "'%s' is not a place", expr->name);
    if (!*place)
        return refuse_unknown(checker, expr, "place", 1 << SYMBOL_PLACE);
    expr->kind = EXPR_SYMBOL;
    expr->symbol = *place;
    return MGRE_OK;
}

static void add_needs(struct needs *needs, const struct needs *more)
{
    needs->places |= more->places;
    needs->last_place = needs->last_place > more->last_place ? needs->last_place : more->last_place;
    needs->depth = needs->depth > more->depth ? needs->depth : more->depth;
    needs->nodes =
        needs->nodes + more->nodes < UINT16_MAX ? needs->nodes + more->nodes : UINT16_MAX;
    needs->costly |= more->costly;
    needs->near_one |= more->near_one;
}

static mgre_status enter_arguments(struct checker *checker, const struct symbol *symbol)
{
    checker->scope = NULL;
    for (struct local *argument = symbol->arguments; argument; argument = argument->next) {
        if (find_local(checker->scope, argument->name))
            return REFUSE(checker, argument->at, "'%s' names two arguments", argument->name);
        enter_scope(checker, argument);
    }
    return MGRE_OK;
}

/* A param's default, a formula, or a place's rate: checked on first use, so in any order. */
static mgre_status check_definition(struct checker *checker, struct symbol *symbol)
{
    struct expr *definition = symbol->kind == SYMBOL_PLACE ? symbol->rate : symbol->value;
    if (symbol->progress == CHECKED || !definition)
        return MGRE_OK;
    if (symbol->progress == BEING_CHECKED)
        return REFUSE(checker, symbol->at, "'%s' is defined in terms of itself", symbol->name);
    symbol->progress = BEING_CHECKED;
    const struct local *scope = checker->scope;
    TRY(enter_arguments(checker, symbol));
    TRY(check_expr(checker, definition, &symbol->needs));
    checker->scope = scope;
    symbol->progress = CHECKED;
    if (symbol->kind != SYMBOL_PARAM)
        return MGRE_OK;
    if (symbol->needs.last_place)
        return REFUSE(checker, definition->at, "a param cannot depend on the marking");
    symbol->needs = (struct needs){0};
    return symbols_append(&checker->net->params_in_order, symbol) ? MGRE_OK
                                                                  : NO_MEMORY(checker->err);
}

static mgre_status check_rate(struct checker *checker, struct expr *expr, struct needs *needs)
{
    TRY(check_arity(checker, expr, 1));
    if (expr->operands->kind != EXPR_NAME || expr->operands->count)
        return REFUSE(checker, expr->operands->at, "'rate' takes the name of a place");
    struct symbol *place;
    TRY(check_place(checker, expr->operands, &place));
    TRY(check_definition(checker, place));
    add_needs(needs, &place->needs);
    place->rate_is_used = true;
    expr->kind = EXPR_RATE;
    expr->symbol = place;
    return MGRE_OK;
}

static mgre_status check_symbol_use(struct checker *checker, struct expr *expr,
                                    struct symbol *symbol, struct needs *needs)
{
    expr->kind = EXPR_SYMBOL;
    expr->symbol = symbol;
    if (symbol->kind == SYMBOL_TABLE && !symbol->first_use) {
        symbol->first_use = expr;
        symbol->arity = expr->count;
    }
    TRY(check_arity(checker, expr, symbol->arity));
    if (symbol->kind == SYMBOL_PLACE) {
        add_needs(needs, &(struct needs){.places = UINT64_C(1)
                                                   << (symbol->index < 63 ? symbol->index : 63),
                                         .last_place = symbol->index + 1});
        return MGRE_OK;
    }
    TRY(check_definition(checker, symbol));
    add_needs(needs, &symbol->needs);
    return MGRE_OK;
}

static mgre_status check_function(struct checker *checker, struct expr *expr, struct needs *needs)
{
    for (size_t i = 0; i < builtin_count; i++) {
        if (strcmp(builtins[i].name, expr->name) != 0)
            continue;
        expr->kind = EXPR_BUILTIN;
        expr->builtin = &builtins[i];
        needs->costly |= builtins[i].costly;
        needs->near_one |= builtins[i].has_complement;
        return builtins[i].arity ? check_arity(checker, expr, builtins[i].arity) : MGRE_OK;
    }
    return refuse_unknown(checker, expr, "function", 1 << SYMBOL_FORMULA | 1 << SYMBOL_TABLE);
}

static mgre_status check_constant(struct checker *checker, struct expr *expr)
{
    static const struct {
        const char *name;
        double value;
    } constants[] = {{"inf", INFINITY}, {"true", 1}, {"false", 0}};
    for (size_t i = 0; i < COUNT_OF(constants); i++)
        if (strcmp(constants[i].name, expr->name) == 0) {
            expr->kind = EXPR_NUMBER;
            expr->number = constants[i].value;
            return MGRE_OK;
        }
    bool is_label = find_symbol(checker->net, SCOPE_LABELS, expr->name);
    if (is_label || find_symbol(checker->net, SCOPE_REWARDS, expr->name))
        return REFUSE(checker, expr->at, "'%s' is a %s; to use it here, declare it with 'let'",
                      expr->name, is_label ? "label" : "reward");
    return refuse_unknown(checker, expr, "name",
                          1 << SYMBOL_PARAM | 1 << SYMBOL_PLACE | 1 << SYMBOL_FORMULA);
}

/* The user's names hide the language's, except that a plain value never hides a function. */
static mgre_status check_name(struct checker *checker, struct expr *expr, struct needs *needs)
{
    struct symbol *symbol = find_symbol(checker->net, SCOPE_VALUES, expr->name);
    if (expr->count == 0) {
        expr->local = find_local(checker->scope, expr->name);
        if (expr->local) {
            expr->kind = EXPR_LOCAL;
            needs->near_one |= expr->local->near_one;
            return MGRE_OK;
        }
        return symbol ? check_symbol_use(checker, expr, symbol, needs)
                      : check_constant(checker, expr);
    }
    if (symbol && (symbol->arity || symbol->kind == SYMBOL_TABLE))
        return check_symbol_use(checker, expr, symbol, needs);
    if (strcmp(expr->name, "rate") == 0)
        return check_rate(checker, expr, needs);
    return check_function(checker, expr, needs);
}

/* Adds the needs of `expr`, which may be NULL. A loop's counter is in scope in its last operand. */
static mgre_status check_expr(struct checker *checker, struct expr *expr, struct needs *needs)
{
    if (!expr)
        return MGRE_OK;
    TRY(net_check_nesting(checker->net, ++checker->depth, expr->at, checker->settings,
                          checker->err));
    struct needs own = {
        .nodes = 1, .costly = expr->kind == EXPR_LOOP, .near_one = starts_one_minus(expr)};
    const struct local *scope = checker->scope;
    if (expr->kind == EXPR_NAME)
        TRY(check_name(checker, expr, &own));
    for (struct expr *operand = expr->operands; operand && expr->kind != EXPR_RATE;
         operand = operand->next) {
        if (expr->counter && !operand->next)
            enter_scope(checker, expr->counter);
        TRY(check_expr(checker, operand, &own));
    }
    checker->scope = scope;
    checker->depth--;
    own.depth++;
    add_needs(needs, &own);
    return net_check_nesting(checker->net, own.depth, expr->at, checker->settings, checker->err);
}

static mgre_status check_fire(struct checker *checker, struct statement *fire, struct needs *needs)
{
    struct expr *call = fire->subject;
    fire->fired = find_symbol(checker->net, SCOPE_BODIES, call->name);
    if (!fire->fired)
        return refuse_unknown(checker, call, "transition or action",
                              1 << SYMBOL_TRANSITION | 1 << SYMBOL_ACTION);
    for (struct expr *argument = call->operands; argument; argument = argument->next)
        TRY(check_expr(checker, argument, needs));
    return check_arity(checker, call, fire->fired->arity);
}

static mgre_status check_block(struct checker *checker, struct statement *statement)
{
    const struct local *outer = checker->scope;
    for (; statement; statement = statement->next) {
        struct needs needs = {0};
        struct symbol *place;
        if (statement->kind == STATEMENT_ASSIGN)
            TRY(check_place(checker, statement->subject, &place));
        if (statement->kind == STATEMENT_FIRE)
            TRY(check_fire(checker, statement, &needs));
        TRY(check_expr(checker, statement->value, &needs));
        if (statement->kind == STATEMENT_LET) {
            statement->local->near_one = needs.near_one;
            enter_scope(checker, statement->local);
        }
        const struct local *scope = checker->scope;
        if (statement->kind == STATEMENT_CHOOSE && statement->value)
            enter_scope(checker, statement->value->counter);
        TRY(check_block(checker, statement->body));
        TRY(check_block(checker, statement->otherwise));
        checker->scope = scope;
    }
    checker->scope = outer;
    return MGRE_OK;
}

static mgre_status check_triggers(struct checker *checker, struct expr *triggers)
{
    for (struct expr *trigger = triggers; trigger; trigger = trigger->next) {
        struct symbol *place;
        TRY(check_place(checker, trigger, &place));
        if (!place->rate)
            return REFUSE(checker, trigger->at,
                          "place '%s' has no rate, so it cannot trigger a transition", place->name);
        place->rate_is_used = true;
        for (const struct expr *earlier = triggers; earlier != trigger; earlier = earlier->next)
            if (earlier->symbol == place)
                return REFUSE(checker, trigger->at, "place '%s' is listed twice", place->name);
    }
    return MGRE_OK;
}

/* `expr` may read only the first `places` places. */
static mgre_status check_reads(struct checker *checker, struct expr *expr, size_t places,
                               const char *rule)
{
    struct needs needs = {0};
    TRY(check_expr(checker, expr, &needs));
    return expr && needs.last_place > places ? REFUSE(checker, expr->at, "%s", rule) : MGRE_OK;
}

static mgre_status check_symbol(struct checker *checker, struct symbol *symbol)
{
    TRY(enter_arguments(checker, symbol));
    if (symbol->kind == SYMBOL_PLACE)
        TRY(check_reads(checker, symbol->value, symbol->index,
                        "initial tokens can depend only on places declared earlier"));
    if (symbol->kind <= SYMBOL_TABLE)
        return check_definition(checker, symbol);
    if (symbol->kind == SYMBOL_REQUIREMENT)
        return check_reads(checker, symbol->value, 0, "'require' cannot depend on the marking");
    TRY(check_triggers(checker, symbol->triggers));
    TRY(check_expr(checker, symbol->value, &symbol->needs));
    TRY(check_expr(checker, symbol->guard, &symbol->needs));
    return check_block(checker, symbol->body);
}

mgre_status net_check(struct net *net, const mgre_settings *settings, mgre_error *err)
{
    struct checker checker = {.net = net, .settings = settings, .err = err};
    for (unsigned kind = 0; kind < SYMBOL_KINDS; kind++)
        for (size_t i = 0; i < net->all[kind].count; i++)
            TRY(check_symbol(&checker, net->all[kind].item[i]));
    checker.scope = NULL;
    for (unsigned clause = 0; clause < CLAUSE_KINDS; clause++)
        TRY(check_reads(&checker, net->clauses[clause], clause == CLAUSE_COVERAGE ? 0 : SIZE_MAX,
                        "coverage cannot depend on the marking"));
    if (net->all[SYMBOL_PLACE].count == 0)
        return REFUSE(&checker, ((struct position){0, 0}), "the net has no place");
    return MGRE_OK;
}
