/* Resolving the names in a net, and refusing what has no meaning. */
#include "base/memory.h"
#include "lang/mspn/syntax.h"
#include "lang/parser.h"
#include "net/builtins.h"

#include <assert.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

struct checker {
    struct mspn *net;
    const mgre_settings *settings;
    const struct local *scope;
    size_t depth;
    mgre_error *err;
};

#define REFUSE(checker, at, ...) BLAME(at, (checker)->err, __VA_ARGS__)

static mgre_status check_expr(struct checker *checker, struct syntax *expr, struct needs *needs);

static struct symbol *find_symbol(const struct mspn *net, enum scope_kind kind, const char *name)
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
static mgre_status refuse_unknown(struct checker *checker, const struct syntax *expr,
                                  const char *what, unsigned kinds)
{
    const struct mspn *net = checker->net;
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
    source_blame(expr->at, checker->err);
    memory_free(names);
    return MGRE_EINPUT;
}

static mgre_status check_arity(struct checker *checker, const struct syntax *expr, size_t arity,
                               bool is_array)
{
    if (expr->count == arity && expr->subscripted == is_array)
        return MGRE_OK;
    if (expr->subscripted && !is_array)
        return REFUSE(checker, expr->at, "'%s' is not an array", expr->name);
    if (is_array)
        return REFUSE(checker, expr->at, "'%s' is an array, and takes %zu %s in [ ]", expr->name,
                      arity, arity == 1 ? "index" : "indices");
    return REFUSE(checker, expr->at, "'%s' takes %zu argument%s, not %zu", expr->name, arity,
                  arity == 1 ? "" : "s", expr->count);
}

static mgre_status check_operands(struct checker *checker, struct syntax *expr, struct needs *needs)
{
    needs->indexes |= expr->subscripted;
    for (struct syntax *operand = expr->operands; operand; operand = operand->next)
        TRY(check_expr(checker, operand, needs));
    return MGRE_OK;
}

static mgre_status find_place(struct checker *checker, struct syntax *expr, struct symbol **place)
{
    *place = find_symbol(checker->net, SCOPE_VALUES, expr->name);
    if (find_local(checker->scope, expr->name) || (*place && (*place)->kind != SYMBOL_PLACE))
        return REFUSE(checker, expr->at, "'%s' is not a place", expr->name);
    if (!*place)
        return refuse_unknown(checker, expr, "place", 1 << SYMBOL_PLACE);
    expr->kind = SYNTAX_SYMBOL;
    expr->symbol = *place;
    return MGRE_OK;
}

/* Adds the needs of its indices only. */
static mgre_status check_place(struct checker *checker, struct syntax *expr, struct symbol **place,
                               struct needs *needs)
{
    TRY(find_place(checker, expr, place));
    assert(*place);
    TRY(check_arity(checker, expr, (*place)->arity, (*place)->is_array));
    return check_operands(checker, expr, needs);
}

static void add_needs(struct needs *needs, const struct needs *more)
{
    needs->last_place = needs->last_place > more->last_place ? needs->last_place : more->last_place;
    needs->depth = needs->depth > more->depth ? needs->depth : more->depth;
    needs->indexes |= more->indexes;
    needs->time |= more->time;
}

/* `expr` may read only the first `places` places, and not the time. */
static mgre_status check_reads(struct checker *checker, struct syntax *expr, size_t places,
                               const char *rule)
{
    struct needs needs = {0};
    TRY(check_expr(checker, expr, &needs));
    if (expr && needs.time)
        return REFUSE(
            checker, expr->at,
            "'time' can stand only in a rate; for a change at a set time, use an 'event'");
    return expr && needs.last_place > places ? REFUSE(checker, expr->at, "%s", rule) : MGRE_OK;
}

static mgre_status check_timeless(struct checker *checker, struct syntax *expr)
{
    return check_reads(checker, expr, SIZE_MAX, NULL);
}

static mgre_status enter_arguments(struct checker *checker, const struct symbol *symbol)
{
    static const char rule[] = "the bounds of an array cannot depend on the marking";
    checker->scope = NULL;
    for (struct local *index = symbol->arguments; index && symbol->kind == SYMBOL_PLACE;
         index = index->next) {
        TRY(check_reads(checker, index->low, 0, rule));
        TRY(check_reads(checker, index->high, 0, rule));
    }
    for (struct local *argument = symbol->arguments; argument; argument = argument->next) {
        if (find_local(checker->scope, argument->name))
            return REFUSE(checker, argument->at, "'%s' names two arguments", argument->name);
        if (symbol->kind != SYMBOL_PLACE) { /* these bounds may use the indices before them */
            TRY(check_reads(checker, argument->low, 0, rule));
            TRY(check_reads(checker, argument->high, 0, rule));
        }
        enter_scope(checker, argument);
    }
    return MGRE_OK;
}

/* A param's default, a formula, or a place's rate: checked on first use, so in any order. */
static mgre_status check_definition(struct checker *checker, struct symbol *symbol)
{
    struct syntax *definition = symbol->kind == SYMBOL_PLACE ? symbol->rate : symbol->value;
    if (symbol->progress == CHECKED)
        return MGRE_OK;
    if (symbol->progress == BEING_CHECKED)
        return REFUSE(checker, symbol->at, "'%s' is defined in terms of itself", symbol->name);
    symbol->progress = BEING_CHECKED;
    const struct local *scope = checker->scope;
    TRY(enter_arguments(checker, symbol));
    TRY(check_expr(checker, definition, &symbol->needs));
    checker->scope = scope;
    symbol->progress = CHECKED;
    symbol->power = definition ? syntax_power(definition) : NAN;
    if (symbol->kind != SYMBOL_PARAM || !definition)
        return MGRE_OK;
    if (symbol->needs.last_place || symbol->needs.time)
        return REFUSE(checker, definition->at, "a param cannot depend on the %s",
                      symbol->needs.time ? "time" : "marking");
    symbol->needs = (struct needs){0};
    return symbols_append(&checker->net->params_in_order, symbol) ? MGRE_OK
                                                                  : NO_MEMORY(checker->err);
}

static mgre_status check_rate(struct checker *checker, struct syntax *expr, struct needs *needs)
{
    TRY(check_arity(checker, expr, 1, false));
    struct syntax *operand = expr->operands;
    if (operand->kind != SYNTAX_NAME || (operand->count && !operand->subscripted))
        return REFUSE(checker, operand->at, "'rate' takes the name of a place");
    struct symbol *place;
    TRY(check_place(checker, operand, &place, needs));
    TRY(check_definition(checker, place));
    add_needs(needs, &place->needs);
    place->rate_is_used = true;
    expr->kind = SYNTAX_RATE;
    return MGRE_OK;
}

static mgre_status check_rows(struct checker *checker, struct syntax *expr)
{
    TRY(check_arity(checker, expr, 1, false));
    const struct syntax *operand = expr->operands;
    bool is_name = operand->kind == SYNTAX_NAME && !operand->count;
    expr->symbol = is_name ? find_symbol(checker->net, SCOPE_VALUES, operand->name) : NULL;
    expr->kind = SYNTAX_ROWS;
    return expr->symbol && expr->symbol->kind == SYMBOL_TABLE
               ? MGRE_OK
               : REFUSE(checker, operand->at, "'rows' takes the name of a table");
}

static mgre_status check_symbol_use(struct checker *checker, struct syntax *expr,
                                    struct symbol *symbol, struct needs *needs)
{
    expr->kind = SYNTAX_SYMBOL;
    expr->symbol = symbol;
    if (symbol->kind == SYMBOL_TABLE && !symbol->first_use) {
        symbol->first_use = expr;
        symbol->arity = symbol->column ? 1 : expr->count;
    }
    TRY(check_arity(checker, expr, symbol->arity, symbol->is_array));
    if (symbol->kind == SYMBOL_PLACE) {
        add_needs(needs, &(struct needs){.last_place = symbol->index + 1});
        return MGRE_OK;
    }
    TRY(check_definition(checker, symbol));
    add_needs(needs, &symbol->needs);
    return MGRE_OK;
}

static mgre_status check_function(struct checker *checker, struct syntax *expr)
{
    expr->builtin = builtin_find(expr->name);
    expr->kind = SYNTAX_BUILTIN;
    if (!expr->builtin)
        return refuse_unknown(checker, expr, "function", 1 << SYMBOL_FORMULA | 1 << SYMBOL_TABLE);
    return expr->builtin->arity ? check_arity(checker, expr, expr->builtin->arity, false) : MGRE_OK;
}

static mgre_status check_predefined(struct checker *checker, struct syntax *expr,
                                    struct needs *needs)
{
    static const struct {
        const char *name;
        double value;
    } constants[] = {{"inf", INFINITY}, {"true", 1}, {"false", 0}};
    for (size_t i = 0; i < COUNT_OF(constants); i++)
        if (strcmp(constants[i].name, expr->name) == 0) {
            expr->kind = SYNTAX_NUMBER;
            expr->number = constants[i].value;
            return MGRE_OK;
        }
    if (strcmp(expr->name, "time") == 0) {
        expr->kind = SYNTAX_TIME;
        needs->time = true;
        return MGRE_OK;
    }
    bool is_label = find_symbol(checker->net, SCOPE_LABELS, expr->name);
    if (is_label || find_symbol(checker->net, SCOPE_REWARDS, expr->name))
        return REFUSE(checker, expr->at, "'%s' is a %s; to use it here, declare it with 'let'",
                      expr->name, is_label ? "label" : "reward");
    if (checker->net->document.unit && unit_find(expr->name, strlen(expr->name)))
        return REFUSE(checker, expr->at, "unknown name '%s'; write a rate as in '0.5 per %s'",
                      expr->name, expr->name);
    return refuse_unknown(checker, expr, "name",
                          1 << SYMBOL_PARAM | 1 << SYMBOL_PLACE | 1 << SYMBOL_FORMULA);
}

/* The user's names hide the language's, except that a plain value never hides a function. */
static mgre_status check_name(struct checker *checker, struct syntax *expr, struct needs *needs)
{
    struct symbol *symbol = find_symbol(checker->net, SCOPE_VALUES, expr->name);
    if (expr->subscripted)
        TRY(find_place(checker, expr, &symbol));
    if (expr->count == 0) {
        expr->local = find_local(checker->scope, expr->name);
        if (expr->local) {
            expr->kind = SYNTAX_LOCAL;
            return MGRE_OK;
        }
        return symbol ? check_symbol_use(checker, expr, symbol, needs)
                      : check_predefined(checker, expr, needs);
    }
    if (symbol && (expr->subscripted || symbol->arity || symbol->kind == SYMBOL_TABLE))
        return check_symbol_use(checker, expr, symbol, needs);
    if (strcmp(expr->name, "rate") == 0)
        return check_rate(checker, expr, needs);
    return strcmp(expr->name, "rows") == 0 ? check_rows(checker, expr)
                                           : check_function(checker, expr);
}

/* Adds the needs of `expr`, which may be NULL. */
static mgre_status check_expr(struct checker *checker, struct syntax *expr, struct needs *needs)
{
    if (!expr)
        return MGRE_OK;
    TRY(check_nesting(++checker->depth, expr->at, checker->settings, checker->err));
    struct needs own = {0};
    const struct local *scope = checker->scope;
    if (expr->kind == SYNTAX_NAME)
        TRY(check_name(checker, expr, &own));
    if (expr->kind == SYNTAX_UNIT && !checker->net->document.unit)
        return REFUSE(checker, expr->at,
                      "this value has a unit, but the net has none; add a line such as 'unit h'");
    if (expr->counter) {
        TRY(check_expr(checker, expr->counter->low, &own));
        TRY(check_expr(checker, expr->counter->high, &own));
        enter_scope(checker, expr->counter);
    }
    if (expr->kind != SYNTAX_RATE && expr->kind != SYNTAX_ROWS)
        TRY(check_operands(checker, expr, &own));
    checker->scope = scope;
    checker->depth--;
    own.depth++;
    expr->indexes = own.indexes;
    add_needs(needs, &own);
    return check_nesting(own.depth, expr->at, checker->settings, checker->err);
}

/* A reference to a transition or an action. Only a reward may leave out an array's indices. */
static mgre_status check_body_name(struct checker *checker, struct syntax *call, unsigned kinds,
                                   const char *what)
{
    call->symbol = find_symbol(checker->net, SCOPE_BODIES, call->name);
    if (!call->symbol || !(kinds >> call->symbol->kind & 1))
        return refuse_unknown(checker, call, what, kinds);
    bool is_earner = kinds == 1 << SYMBOL_TRANSITION;
    for (struct syntax *argument = call->operands; argument; argument = argument->next)
        TRY(check_reads(checker, argument, is_earner ? 0 : SIZE_MAX,
                        "this index cannot depend on the marking"));
    return is_earner && !call->subscripted
               ? MGRE_OK
               : check_arity(checker, call, call->symbol->arity, call->symbol->is_array);
}

static mgre_status check_statement(struct checker *checker, struct statement *statement)
{
    if (statement->kind == STATEMENT_ASSIGN) {
        struct symbol *place;
        TRY(find_place(checker, statement->subject, &place));
        TRY(check_arity(checker, statement->subject, place->arity, place->is_array));
        TRY(check_timeless(checker, statement->subject));
    }
    if (statement->kind == STATEMENT_FIRE)
        TRY(check_body_name(checker, statement->subject,
                            1 << SYMBOL_TRANSITION | 1 << SYMBOL_ACTION, "transition or action"));
    bool counts = statement->kind == STATEMENT_CHOOSE || statement->kind == STATEMENT_FOR;
    if (counts) {
        TRY(check_timeless(checker, statement->local->low));
        TRY(check_timeless(checker, statement->local->high));
        enter_scope(checker, statement->local);
    }
    return check_timeless(checker, statement->value);
}

static mgre_status check_block(struct checker *checker, struct statement *statement)
{
    const struct local *outer = checker->scope;
    for (; statement; statement = statement->next) {
        const struct local *scope = checker->scope;
        TRY(check_statement(checker, statement));
        TRY(check_block(checker, statement->body));
        TRY(check_block(checker, statement->otherwise));
        checker->scope = scope;
        if (statement->kind == STATEMENT_LET)
            enter_scope(checker, statement->local);
    }
    checker->scope = outer;
    return MGRE_OK;
}

static mgre_status check_triggers(struct checker *checker, struct syntax *triggers)
{
    for (struct syntax *trigger = triggers; trigger; trigger = trigger->next) {
        struct symbol *place;
        TRY(check_place(checker, trigger, &place, &(struct needs){0}));
        if (!place->rate)
            return REFUSE(checker, trigger->at,
                          "place '%s' has no rate, so it cannot trigger a transition", place->name);
        place->rate_is_used = true;
        for (const struct syntax *earlier = triggers; earlier != trigger; earlier = earlier->next)
            if (earlier->symbol == place && !place->is_array)
                return REFUSE(checker, trigger->at, "place '%s' is listed twice", place->name);
    }
    return MGRE_OK;
}

static mgre_status check_timing(struct checker *checker, struct symbol *t)
{
    TRY(check_triggers(checker, t->triggers));
    TRY(check_timeless(checker, t->priority));
    TRY(check_reads(checker, t->stages, 0, "the number of stages cannot depend on the marking"));
    TRY(check_reads(checker, t->period, 0, "a period cannot depend on the marking"));
    if (t->timing == TIMING_RATE)
        return check_expr(checker, t->value, &t->needs);
    bool is_set_time = t->timing == TIMING_FIXED || t->timing == TIMING_EVENT;
    return check_reads(checker, t->value, is_set_time ? 0 : SIZE_MAX,
                       "this time cannot depend on the marking");
}

static mgre_status check_earner(struct checker *checker, const struct symbol *reward)
{
    struct syntax *earner = reward->earner;
    TRY(check_body_name(checker, earner, 1 << SYMBOL_TRANSITION, "transition"));
    struct syntax ranges = {
        .name = earner->name, .at = earner->at, .count = reward->arity, .subscripted = true};
    return reward->is_array
               ? check_arity(checker, &ranges, earner->symbol->arity, earner->symbol->is_array)
               : MGRE_OK;
}

static mgre_status check_symbol(struct checker *checker, struct symbol *symbol)
{
    if (symbol->kind <= SYMBOL_TABLE)
        TRY(check_definition(checker, symbol));
    if (symbol->kind <= SYMBOL_TABLE && symbol->kind != SYMBOL_PLACE)
        return MGRE_OK;
    if (symbol->kind == SYMBOL_PLACE) { /* its definition has linked the scope of its indices */
        for (const struct local *index = checker->scope = symbol->arguments; index;
             index = index->next)
            checker->scope = index;
        return check_reads(checker, symbol->value, symbol->index,
                           "initial tokens can depend only on places declared earlier");
    }
    TRY(enter_arguments(checker, symbol));
    if (symbol->kind == SYMBOL_REQUIREMENT)
        return check_reads(checker, symbol->value, 0, "'require' cannot depend on the marking");
    if (symbol->earner)
        TRY(check_earner(checker, symbol));
    TRY(symbol->kind == SYMBOL_TRANSITION ? check_timing(checker, symbol)
                                          : check_timeless(checker, symbol->value));
    TRY(check_timeless(checker, symbol->guard));
    return check_block(checker, symbol->body);
}

mgre_status mspn_check(struct mspn *net, const mgre_settings *settings, mgre_error *err)
{
    struct checker checker = {.net = net, .settings = settings, .err = err};
    for (unsigned kind = 0; kind < SYMBOL_KINDS; kind++)
        for (size_t i = 0; i < net->all[kind].count; i++)
            TRY(check_symbol(&checker, net->all[kind].item[i]));
    checker.scope = NULL;
    for (unsigned clause = 0; clause < CLAUSE_KINDS; clause++)
        TRY(check_reads(&checker, net->clauses[clause], clause == CLAUSE_COVERAGE ? 0 : SIZE_MAX,
                        "coverage cannot depend on the marking"));
    for (struct syntax *name = net->ignored; name; name = name->next) {
        struct symbol *place;
        TRY(find_place(&checker, name, &place));
        place->ignored_in_hierarchy = true;
    }
    if (net->all[SYMBOL_PLACE].count == 0)
        return BLAME((struct position){.source = &net->document.source}, err,
                     "the net has no place");
    return MGRE_OK;
}
