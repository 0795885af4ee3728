#include "lang/mspn/parse.h"

#include "text/number.h"

#include <math.h>
#include <string.h>

/* From loose to tight. */
enum level {
    LEVEL_OR,
    LEVEL_AND,
    LEVEL_NOT,
    LEVEL_COMPARISON,
    LEVEL_SUM,
    LEVEL_PRODUCT,
    LEVEL_SIGN,
    LEVEL_POWER
};

static const struct infix {
    const char *text;
    enum level level;
    enum syntax_kind kind;
    enum opcode op;
} infixes[] = {
    {"or", LEVEL_OR, SYNTAX_OR, OP_STOP},
    {"and", LEVEL_AND, SYNTAX_AND, OP_STOP},
    {"<", LEVEL_COMPARISON, SYNTAX_CHAIN, OP_LESS},
    {"<=", LEVEL_COMPARISON, SYNTAX_CHAIN, OP_AT_MOST},
    {">", LEVEL_COMPARISON, SYNTAX_CHAIN, OP_GREATER},
    {">=", LEVEL_COMPARISON, SYNTAX_CHAIN, OP_AT_LEAST},
    {"==", LEVEL_COMPARISON, SYNTAX_CHAIN, OP_EQUAL},
    {"!=", LEVEL_COMPARISON, SYNTAX_CHAIN, OP_UNEQUAL},
    {"+", LEVEL_SUM, SYNTAX_CHAIN, OP_ADD},
    {"-", LEVEL_SUM, SYNTAX_CHAIN, OP_SUBTRACT},
    {"*", LEVEL_PRODUCT, SYNTAX_CHAIN, OP_MULTIPLY},
    {"/", LEVEL_PRODUCT, SYNTAX_CHAIN, OP_DIVIDE},
    {"%", LEVEL_PRODUCT, SYNTAX_CHAIN, OP_MODULO},
    {"^", LEVEL_POWER, SYNTAX_CHAIN, OP_POWER},
};

static mgre_status parse_level(struct parser *parser, enum level level, struct syntax **expr);

static const struct infix *next_infix(const struct parser *parser)
{
    for (size_t i = 0; i < COUNT_OF(infixes); i++)
        if (token_is(parser->token, infixes[i].text))
            return &infixes[i];
    return NULL;
}

static mgre_status parse_nested(struct parser *parser, enum level level, struct syntax **expr)
{
    TRY(parser_descend(parser));
    TRY(parse_level(parser, level, expr));
    parser->depth--;
    return MGRE_OK;
}

mgre_status parse_expression(struct parser *parser, struct syntax **expr)
{
    skip_to_indented(parser);
    TRY(parse_nested(parser, LEVEL_OR, expr));
    if (token_is(parser->token, "="))
        return PARSE_FAIL(parser, parser->token->at, "unexpected '='; to compare, write '=='");
    return MGRE_OK;
}

mgre_status parse_after_word(struct parser *parser, const char *word, struct syntax **expr)
{
    skip_to_indented(parser);
    TRY(parser_expect(parser, word));
    skip_newlines(parser);
    return parse_expression(parser, expr);
}

static mgre_status parse_if(struct parser *parser, struct syntax *expr)
{
    expr->count = 3;
    skip_newlines(parser);
    TRY(parse_expression(parser, &expr->operands));
    TRY(parse_after_word(parser, "then", &expr->operands->next));
    return parse_after_word(parser, "else", &expr->operands->next->next);
}

mgre_status parse_range(struct parser *parser, struct local **counter)
{
    TRY(parse_local(parser, counter));
    TRY(parse_after_word(parser, "in", &(*counter)->low));
    return parse_after_word(parser, "..", &(*counter)->high);
}

mgre_status parse_reference(struct parser *parser, const char *what, bool with_arguments,
                            struct syntax **expr)
{
    TRY(new_syntax(parser, SYNTAX_NAME, parser->token->at, NULL, expr));
    struct syntax *reference = *expr;
    TRY(parse_name(parser, what, &reference->name));
    reference->subscripted = parser_accept(parser, "[");
    if (!reference->subscripted &&
        (!with_arguments || !parser_accept(parser, "(") || parser_accept(parser, ")")))
        return MGRE_OK;
    struct syntax **slot = &reference->operands;
    do {
        TRY(parse_expression(parser, slot));
        slot = &(*slot)->next;
        reference->count++;
    } while (parser_accept(parser, ","));
    return parser_expect(parser, reference->subscripted ? "]" : ")");
}

/* `any` and `all` may also be the user's formulas, whose arguments have no `in`. */
static mgre_status parse_name_or_loop(struct parser *parser, struct syntax **expr)
{
    static const char *const folds[] = {
        [OP_ADD] = "sum", [OP_MULTIPLY] = "product", [OP_MIN] = "all", [OP_MAX] = "any"};
    const struct token *word = parser->token;
    unsigned fold = 0;
    while (fold < COUNT_OF(folds) && !token_is(word, folds[fold]))
        fold++;
    if (fold == COUNT_OF(folds) || !token_is(word + 1, "(") ||
        (fold >= OP_MIN && !(word[2].kind == TOKEN_WORD && token_is(word + 3, "in"))))
        return parse_reference(parser, "a value", true, expr);
    parser->token += 2;
    TRY(new_syntax(parser, SYNTAX_LOOP, parser->token->at, NULL, expr));
    (*expr)->fold = (enum opcode)fold;
    (*expr)->count = 1;
    TRY(parse_range(parser, &(*expr)->counter));
    TRY(parse_after_word(parser, ":", &(*expr)->operands));
    return parser_expect(parser, ")");
}

static const struct unit *unit_of(const struct token *token)
{
    return token->kind == TOKEN_WORD ? unit_find(token->text, strlen(token->text)) : NULL;
}

/* Takes any `h`, `per h` or `FIT` after the value. */
static mgre_status parse_unit(struct parser *parser, struct syntax **expr)
{
    struct position at = parser->token->at;
    bool is_fit = parser_accept(parser, "FIT");
    bool is_rate = is_fit || parser_accept(parser, "per");
    const struct unit *unit = is_fit ? unit_find("h", 1) : unit_of(parser->token);
    if (!unit)
        return is_rate ? EXPECTED(parser, "a unit of time: s, min, h, d or y") : MGRE_OK;
    parser->token += !is_fit;
    TRY(new_syntax(parser, SYNTAX_UNIT, at, *expr, expr));
    (*expr)->unit = unit;
    (*expr)->dimension = is_rate ? DIMENSION_RATE : DIMENSION_TIME;
    (*expr)->number = is_fit ? HOURS_PER_FIT : 1;
    return MGRE_OK;
}

static mgre_status refuse_number(const struct parser *parser, const struct token *token)
{
    double value;
    const char *rest = number_scan(token->text, &value);
    bool has_unit = rest && (unit_find(rest, strlen(rest)) || strcmp(rest, "FIT") == 0);
    return PARSE_FAIL(parser, token->at, "'%s' is not a finite number%s", token->text,
                      has_unit ? "; leave a space before the unit" : "");
}

static mgre_status parse_operand(struct parser *parser, struct syntax **expr)
{
    const struct token *token = parser->token;
    if (token->kind == TOKEN_NUMBER) {
        if (isnan(token->number))
            return refuse_number(parser, token);
        TRY(new_syntax(parser, SYNTAX_NUMBER, token->at, NULL, expr));
        (*expr)->number = parser->token++->number;
        return parse_unit(parser, expr);
    }
    if (parser_accept(parser, "(")) {
        TRY(parse_expression(parser, expr));
        TRY(parser_expect(parser, ")"));
        return parse_unit(parser, expr);
    }
    if (parser_accept(parser, "if")) {
        TRY(new_syntax(parser, SYNTAX_IF, token->at, NULL, expr));
        return parse_if(parser, *expr);
    }
    if (parser_accept(parser, "+"))
        return parse_nested(parser, LEVEL_SIGN, expr);
    bool negated = parser_accept(parser, "-");
    if (!negated && !parser_accept(parser, "not"))
        return parse_name_or_loop(parser, expr);
    struct syntax *operand;
    TRY(parse_nested(parser, negated ? LEVEL_SIGN : LEVEL_NOT, &operand));
    return new_syntax(parser, negated ? SYNTAX_NEGATE : SYNTAX_NOT, token->at, operand, expr);
}

/* Operators of one level make one node, so a sum of any length nests only once. */
static mgre_status parse_chain(struct parser *parser, const struct infix *infix,
                               struct syntax **expr)
{
    enum level level = infix->level;
    struct syntax *last = *expr;
    TRY(new_syntax(parser, infix->kind, last->at, last, expr));
    for (; infix && infix->level == level; infix = next_infix(parser)) {
        if (level == LEVEL_COMPARISON && (*expr)->count == 2)
            return PARSE_FAIL(parser, parser->token->at, "join two comparisons with 'and'");
        parser->token++;
        skip_newlines(parser);
        TRY(parse_nested(parser, level == LEVEL_POWER ? LEVEL_SIGN : level + 1, &last->next));
        last = last->next;
        last->joined_by = infix->op;
        (*expr)->count++;
    }
    return MGRE_OK;
}

static mgre_status parse_level(struct parser *parser, enum level level, struct syntax **expr)
{
    TRY(parse_operand(parser, expr));
    const struct infix *infix;
    while ((infix = next_infix(parser)) && infix->level >= level)
        TRY(parse_chain(parser, infix, expr));
    return MGRE_OK;
}
