/* Expressions, by precedence climbing. */
#include "lang/prism/parse.h"

#include <string.h>

static const struct infix infixes[] = {
    {"=>", .binds = BINDS_IMPLIES},    {"<=>", BINDS_IFF, OP_EQUAL},
    {"|", .binds = BINDS_OR},          {"&", .binds = BINDS_AND},
    {"=", BINDS_EQUALITY, OP_EQUAL},   {"!=", BINDS_EQUALITY, OP_UNEQUAL},
    {"<", BINDS_ORDER, OP_LESS},       {"<=", BINDS_ORDER, OP_AT_MOST},
    {">", BINDS_ORDER, OP_GREATER},    {">=", BINDS_ORDER, OP_AT_LEAST},
    {"+", BINDS_SUM, OP_ADD},          {"-", BINDS_SUM, OP_SUBTRACT},
    {"*", BINDS_PRODUCT, OP_MULTIPLY}, {"/", BINDS_PRODUCT, OP_DIVIDE},
    {"^", BINDS_POWER, OP_POWER},
};

const struct infix *prism_infix(const struct token *token)
{
    for (size_t i = 0; i < COUNT_OF(infixes); i++)
        if (token_is(token, infixes[i].text))
            return &infixes[i];
    return NULL;
}

mgre_status prism_new_node(struct prism_parser *p, enum node_kind kind, struct position at,
                           struct prism_node *operand, struct prism_node **node)
{
    TRY(PRISM_NEW(p, node));
    **node = (struct prism_node){.kind = kind, .at = at, .operands = operand};
    return MGRE_OK;
}

static mgre_status parse_literal(struct prism_parser *p, struct prism_node **node)
{
    const struct token *token = p->base.token++;
    TRY(prism_new_node(p, NODE_NUMBER, token->at, NULL, node));
    if (token->kind == TOKEN_WORD) {
        (*node)->number = token_is(token, "true");
        return MGRE_OK;
    }
    (*node)->number = token->number;
    (*node)->type = token->text[strspn(token->text, "0123456789")] ? TYPE_DOUBLE : TYPE_INT;
    if (isnan(token->number) || ((*node)->type == TYPE_INT && !is_whole(token->number)))
        return BLAME(token->at, p->base.err, "'%s' is %s", token->text,
                     (*node)->type == TYPE_INT ? "too large for an int" : "not a finite number");
    return MGRE_OK;
}

static mgre_status parse_enclosed(struct prism_parser *p, struct prism_node **node)
{
    bool in_bound = p->in_bound;
    p->in_bound = false;
    TRY(prism_parse_expression(p, node));
    p->in_bound = in_bound;
    return MGRE_OK;
}

/* f(a, b), or func(f, a, b). */
static mgre_status parse_call(struct prism_parser *p, struct prism_node *call)
{
    call->kind = NODE_CALL;
    TRY(prism_expect(p, "("));
    if (strcmp(call->name, "func") == 0) {
        if (p->base.token->kind != TOKEN_WORD)
            return EXPECTED(&p->base, "the name of a function");
        call->name = p->base.token++->text;
        TRY(prism_expect(p, ","));
    }
    struct prism_node **last = &call->operands;
    do {
        TRY(parse_enclosed(p, last));
        last = &(*last)->next;
    } while (prism_accept(p, ","));
    return prism_expect(p, ")");
}

static bool starts_call(const struct prism_parser *p, const struct token *name)
{
    if (!token_is(name + 1, "("))
        return false;
    return prism_function(name->text) || token_is(name, "func") ||
           (!p->in_bound && prism_touches_next(name));
}

size_t prism_index_length(const struct token *name)
{
    const struct token *token = name + 1;
    if (!token_is(token, "[") || !prism_touches_next(name))
        return 0;
    do {
        token += token_is(token + 1, "-");
        if ((++token)->kind != TOKEN_NUMBER)
            return 0;
    } while (token_is(++token, ","));
    return token_is(token, "]") ? (size_t)(token - name) : 0;
}

static mgre_status parse_named(struct prism_parser *p, struct prism_node **node)
{
    const struct token *token = p->base.token++;
    TRY(prism_new_node(p, token->kind == TOKEN_STRING ? NODE_LABEL : NODE_NAME, token->at, NULL,
                       node));
    (*node)->name = token->text;
    if (token->kind == TOKEN_STRING)
        return MGRE_OK;
    if (starts_call(p, token))
        return parse_call(p, *node);
    size_t index = prism_index_length(token);
    if (index == 0)
        return names_add(&p->file->mentioned, token->text) == NO_NAME ? NO_MEMORY(p->base.err)
                                                                      : MGRE_OK;
    mgre_error element;
    error_set(&element, "%s", token->text);
    for (; index > 0; index--)
        error_append(&element, "%s", p->base.token++->text);
    (*node)->name = pool_string(&p->file->document.pool, element.message);
    return (*node)->name ? MGRE_OK : NO_MEMORY(p->base.err);
}

static mgre_status parse_operand(struct prism_parser *p, struct prism_node **node)
{
    const struct token *token = p->base.token;
    bool is_minus = prism_accept(p, "-");
    if (is_minus || prism_accept(p, "!")) {
        TRY(prism_new_node(p, is_minus ? NODE_MINUS : NODE_NOT, token->at, NULL, node));
        return prism_parse_tighter(p, is_minus ? BINDS_SIGN : BINDS_EQUALITY, &(*node)->operands);
    }
    if (prism_accept(p, "(")) {
        TRY(parse_enclosed(p, node));
        return prism_expect(p, ")");
    }
    if (token->kind == TOKEN_NUMBER || token_is(token, "true") || token_is(token, "false"))
        return parse_literal(p, node);
    *node = NULL;
    TRY(prism_parse_operator(p, node));
    if (*node)
        return MGRE_OK;
    /* Any other keyword may be a name in a net or a chain. */
    bool ends_block = token->kind == TOKEN_WORD && strncmp(token->text, "end", 3) == 0 &&
                      prism_is_keyword(token->text);
    if (token->kind == TOKEN_STRING || (token->kind == TOKEN_WORD && !ends_block))
        return parse_named(p, node);
    return EXPECTED(&p->base, "a value");
}

/* *node is the first operand, and becomes the series. => and ^ group from the right. */
static mgre_status parse_series(struct prism_parser *p, enum precedence binds,
                                struct prism_node **node)
{
    struct prism_node *last = *node;
    TRY(prism_new_node(p, NODE_SERIES, last->at, last, node));
    bool from_right = binds == BINDS_IMPLIES || binds == BINDS_POWER;
    for (const struct infix *infix; (infix = prism_infix(p->base.token)) && infix->binds == binds;
         last = last->next) {
        p->base.token++;
        TRY(prism_parse_tighter(p, from_right ? binds : binds + 1, &last->next));
        last->next->infix = infix;
    }
    return MGRE_OK;
}

mgre_status prism_parse_tighter(struct prism_parser *p, enum precedence least,
                                struct prism_node **node)
{
    TRY(parser_descend(&p->base));
    TRY(parse_operand(p, node));
    for (const struct infix *infix; (infix = prism_infix(p->base.token)) && infix->binds >= least;)
        TRY(parse_series(p, infix->binds, node));
    p->base.depth--;
    if (token_is(p->base.token, "||"))
        return BLAME(p->base.token->at, p->base.err, "unexpected '||'; write |");
    return MGRE_OK;
}

mgre_status prism_parse_conditional(struct prism_parser *p, struct prism_node **node)
{
    TRY(prism_parse_tighter(p, BINDS_IMPLIES, node));
    if (!prism_accept(p, "?"))
        return MGRE_OK;
    struct prism_node *condition = *node;
    TRY(prism_new_node(p, NODE_IF, condition->at, condition, node));
    TRY(parser_descend(&p->base));
    TRY(prism_parse_conditional(p, &condition->next));
    TRY(prism_expect(p, ":"));
    TRY(prism_parse_conditional(p, &condition->next->next));
    p->base.depth--;
    return MGRE_OK;
}

mgre_status prism_parse_expression(struct prism_parser *p, struct prism_node **node)
{
    TRY(prism_parse_conditional(p, node));
    return p->in_path ? prism_parse_until(p, node) : MGRE_OK;
}
