#include "base/memory.h"
#include "net/parser.h"

#include <stdlib.h>
#include <string.h>

bool symbols_append(struct symbols *symbols, struct symbol *symbol)
{
    if (symbols->count == symbols->capacity &&
        !memory_grow(&symbols->item, &symbols->capacity, symbols->count + 1, sizeof(void *)))
        return false;
    symbols->item[symbols->count++] = symbol;
    return true;
}

static enum scope_kind scope_of(enum symbol_kind kind)
{
    if (kind <= SYMBOL_TABLE)
        return SCOPE_VALUES;
    if (kind <= SYMBOL_ACTION)
        return SCOPE_BODIES;
    return kind == SYMBOL_REWARD ? SCOPE_REWARDS : SCOPE_LABELS;
}

static mgre_status declare(struct parser *parser, struct symbol *symbol)
{
    struct scope *scope = &parser->net->scopes[scope_of(symbol->kind)];
    TRY(parser_name(parser, "a name", &symbol->name));
    uint32_t number = names_add(&scope->names, symbol->name);
    if (number < scope->symbols.count)
        return PARSER_BLAME(parser, symbol->at, "'%s' is already declared on line %u", symbol->name,
                            scope->symbols.item[number]->at.line);
    if (number == NO_NAME || !symbols_append(&scope->symbols, symbol))
        return NO_MEMORY(parser->err);
    return MGRE_OK;
}

static mgre_status parse_string(struct parser *parser, const char *what, const char **text)
{
    parser_skip_to_indented(parser);
    if (parser->token->kind != TOKEN_STRING)
        return EXPECTED(parser, what);
    *text = parser->token++->text;
    return MGRE_OK;
}

static mgre_status parse_arguments(struct parser *parser, struct symbol *symbol)
{
    if (!parser_accept(parser, "(") || parser_accept(parser, ")"))
        return MGRE_OK;
    struct local **slot = &symbol->arguments;
    do {
        TRY(parser_local(parser, slot));
        slot = &(*slot)->next;
        symbol->arity++;
    } while (parser_accept(parser, ","));
    return parser_expect(parser, ")");
}

static mgre_status parse_value(struct parser *parser, struct symbol *symbol)
{
    TRY(parser_expect(parser, "="));
    return parse_expression(parser, &symbol->value);
}

static mgre_status parse_place(struct parser *parser, struct symbol *symbol)
{
    TRY(parse_value(parser, symbol));
    if (parser->token->kind == TOKEN_NEWLINE && token_is(parser->token + 1, "rate"))
        parser->token++;
    return parser_accept(parser, "rate") ? parse_expression(parser, &symbol->rate) : MGRE_OK;
}

static mgre_status parse_formula(struct parser *parser, struct symbol *symbol)
{
    TRY(parse_arguments(parser, symbol));
    TRY(parser_expect(parser, "="));
    parser_skip_newlines(parser);
    return parse_expression(parser, &symbol->value);
}

static mgre_status parse_table(struct parser *parser, struct symbol *symbol)
{
    TRY(parser_expect(parser, "from"));
    return parse_string(parser, "a file name in quotes", &symbol->file);
}

static mgre_status parse_body(struct parser *parser, struct symbol *symbol)
{
    parser->body_values = (uint32_t)symbol->arity;
    TRY(parse_block(parser, &symbol->body));
    if (parser->net->body_values < parser->body_values)
        parser->net->body_values = parser->body_values;
    return MGRE_OK;
}

static mgre_status parse_triggers(struct parser *parser, struct expr **slot)
{
    do {
        parser_skip_newlines(parser);
        TRY(parse_reference(parser, "a place", false, slot));
        slot = &(*slot)->next;
    } while (parser_accept(parser, ","));
    return MGRE_OK;
}

static mgre_status parse_transition(struct parser *parser, struct symbol *symbol)
{
    parser_skip_newlines(parser);
    if (parser_accept(parser, "on"))
        TRY(parse_triggers(parser, &symbol->triggers));
    else if (parser_accept(parser, "at"))
        TRY(parse_expression(parser, &symbol->value));
    else
        return EXPECTED(parser, "'on' and places, or 'at' and a rate");
    for (;;) {
        parser_skip_newlines(parser);
        if (!symbol->covered && parser_accept(parser, "covered"))
            symbol->covered = true;
        else if (!symbol->guard && parser_accept(parser, "when"))
            TRY(parse_expression(parser, &symbol->guard));
        else if (token_is(parser->token, "{"))
            return parse_body(parser, symbol);
        else
            return EXPECTED(parser, "'{', or one 'when' or 'covered'");
    }
}

static mgre_status parse_action(struct parser *parser, struct symbol *symbol)
{
    TRY(parse_arguments(parser, symbol));
    return parse_body(parser, symbol);
}

static mgre_status parse_requirement(struct parser *parser, struct symbol *symbol)
{
    TRY(parse_expression(parser, &symbol->value));
    return parse_string(parser, "a message in quotes", &symbol->name);
}

/* One word for each kind of symbol, one for each clause, and the net's name. */
static const char *const words[] = {
    "param",   "place",    "let",      "table",  "transition", "action", "reward", "label",
    "require", "coverage", "baseline", "failed", "down",       "life",   "net",
};

bool starts_declaration(const struct token *token)
{
    for (size_t i = 0; i < COUNT_OF(words); i++)
        if (token_is(token, words[i]))
            return true;
    return false;
}

static mgre_status parse_symbol(struct parser *parser, enum symbol_kind kind)
{
    static mgre_status (*const parse_rest[SYMBOL_KINDS])(struct parser *, struct symbol *) = {
        parse_value,  parse_place, parse_formula, parse_table,       parse_transition,
        parse_action, parse_value, parse_value,   parse_requirement,
    };
    struct symbols *all = &parser->net->all[kind];
    struct symbol *symbol = POOL_NEW(&parser->net->pool, struct symbol, 1);
    if (!symbol || !symbols_append(all, symbol))
        return NO_MEMORY(parser->err);
    symbol->kind = kind;
    symbol->at = parser->token->at;
    symbol->index = (uint32_t)all->count - 1;
    if (kind != SYMBOL_REQUIREMENT)
        TRY(declare(parser, symbol));
    return parse_rest[kind](parser, symbol);
}

/* Several `failed` or `down` lines mean any of them. */
static mgre_status parse_clause(struct parser *parser, enum clause clause)
{
    const struct token *word = parser->token - 1;
    struct expr **slot = &parser->net->clauses[clause];
    if (clause != CLAUSE_FAILED && clause != CLAUSE_DOWN) {
        if (*slot)
            return PARSER_BLAME(parser, word->at, "'%s' is already declared on line %u", word->text,
                                (*slot)->at.line);
        return parse_expression(parser, slot);
    }
    if (!*slot)
        TRY(parser_expr(parser, EXPR_OR, word->at, NULL, slot));
    struct expr *condition;
    TRY(parse_expression(parser, &condition));
    condition->next = (*slot)->operands;
    (*slot)->operands = condition;
    (*slot)->count++;
    return MGRE_OK;
}

/* Nothing refers to this name, so it may be like a file's: 2-out-of-3. */
static mgre_status parse_net_name(struct parser *parser)
{
    struct net *net = parser->net;
    const struct token *first = parser->token;
    if (net->name)
        return PARSER_BLAME(parser, first[-1].at, "the net already has a name");
    if (first->kind == TOKEN_STRING)
        return parse_string(parser, "a name", &net->name);
    size_t length = 0;
    while (parser->token->kind < TOKEN_STRING && !token_is(parser->token, ";") &&
           parser->token->at.line == first->at.line &&
           parser->token->at.offset == first->at.offset + length)
        length += strlen(parser->token++->text);
    if (length == 0)
        return EXPECTED(parser, "the net's name");
    const char *line = net->source.lines[first->at.line - 1];
    net->name = pool_text(&net->pool, line + first->at.offset, length);
    return net->name ? MGRE_OK : NO_MEMORY(parser->err);
}

static mgre_status parse_declaration(struct parser *parser)
{
    const struct token *word = parser->token;
    if (word->kind != TOKEN_WORD)
        return EXPECTED(parser, "a declaration, such as 'place' or 'transition'");
    for (unsigned i = 0; i < SYMBOL_KINDS + CLAUSE_KINDS; i++)
        if (parser_accept(parser, words[i]))
            return i < SYMBOL_KINDS ? parse_symbol(parser, (enum symbol_kind)i)
                                    : parse_clause(parser, (enum clause)(i - SYMBOL_KINDS));
    if (parser_accept(parser, "net"))
        return parse_net_name(parser);
    error_set(parser->err, "'%s' starts no declaration", word->text);
    name_suggest(parser->err, word->text, words, COUNT_OF(words));
    source_blame(&parser->net->source, word->at, parser->err);
    return MGRE_EINPUT;
}

static mgre_status parse_declarations(struct parser *parser)
{
    parser_skip_separators(parser);
    while (parser->token->kind != TOKEN_END) {
        TRY(parse_declaration(parser));
        if (token_is(parser->token, ",") && parser->token[1].kind == TOKEN_NUMBER)
            return PARSER_BLAME(parser, parser->token->at,
                                "unexpected ','; a net's numbers have a decimal point");
        if (!parser_skip_separators(parser) && parser->token->kind != TOKEN_END)
            return EXPECTED(parser, "the end of the line");
    }
    return MGRE_OK;
}

mgre_status net_parse(struct net *net, const mgre_settings *settings, mgre_error *err)
{
    struct tokens tokens = {0};
    mgre_status status = lex(&net->source, &net->pool, &tokens, err);
    struct parser parser = {.net = net, .settings = settings, .token = tokens.token, .err = err};
    if (status == MGRE_OK)
        status = parse_declarations(&parser);
    memory_free(tokens.token);
    return status;
}
