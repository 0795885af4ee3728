#include "lang/mspn/parse.h"

static mgre_status parse_statement(struct parser *parser, struct statement **statement);

static bool is_assignment_sign(const struct token *token)
{
    return token_is(token, "=") || token_is(token, "+=") || token_is(token, "-=");
}

/* `P += E` is read as `P = P + E`, by reading P twice. */
static mgre_status parse_assignment(struct parser *parser, struct statement *statement)
{
    const struct token *place = parser->token;
    statement->kind = STATEMENT_ASSIGN;
    TRY(parse_reference(parser, "a place", false, &statement->subject));
    if (!is_assignment_sign(parser->token))
        return EXPECTED(parser, "'=', '+=' or '-='");
    if (parser_accept(parser, "="))
        return parse_expression(parser, &statement->value);

    struct syntax *old;
    parser->token = place;
    TRY(parse_reference(parser, "a place", false, &old));
    bool adds = token_is(parser->token++, "+=");
    TRY(parse_expression(parser, &old->next));
    old->next->joined_by = adds ? OP_ADD : OP_SUBTRACT;
    TRY(new_syntax(parser, SYNTAX_CHAIN, place->at, old, &statement->value));
    statement->value->count = 2;
    return MGRE_OK;
}

static mgre_status parse_let(struct parser *parser, struct statement *statement)
{
    TRY(parse_local(parser, &statement->local));
    TRY(parser_expect(parser, "="));
    skip_newlines(parser);
    return parse_expression(parser, &statement->value);
}

static mgre_status parse_branches(struct parser *parser, struct statement *statement)
{
    TRY(parse_expression(parser, &statement->value));
    TRY(parse_block(parser, &statement->body));
    if (!parser_accept(parser, "else"))
        return MGRE_OK;
    if (!token_is(parser->token, "if") && !token_is(parser->token, "chance"))
        return parse_block(parser, &statement->otherwise);
    TRY(parser_descend(parser));
    TRY(parse_statement(parser, &statement->otherwise));
    parser->depth--;
    return MGRE_OK;
}

static mgre_status parse_survive(struct parser *parser, struct statement *statement)
{
    return parse_expression(parser, &statement->value);
}

static mgre_status parse_choose(struct parser *parser, struct statement *statement)
{
    TRY(parse_range(parser, &statement->local));
    TRY(parse_after_word(parser, "with", &statement->value));
    return parse_block(parser, &statement->body);
}

static mgre_status parse_for(struct parser *parser, struct statement *statement)
{
    TRY(parse_range(parser, &statement->local));
    return parse_block(parser, &statement->body);
}

static mgre_status parse_fail(struct parser *parser, struct statement *statement)
{
    return parser_accept(parser, "as") ? parse_cause(parser, &statement->cause) : MGRE_OK;
}

static mgre_status parse_fire(struct parser *parser, struct statement *statement)
{
    TRY(parse_reference(parser, "a transition or an action", true, &statement->subject));
    if (!parser_accept(parser, "times"))
        return MGRE_OK;
    return parse_expression(parser, &statement->value);
}

static const struct form {
    const char *word;
    enum statement_kind kind;
    mgre_status (*parse_rest)(struct parser *parser, struct statement *statement);
} forms[] = {
    {"let", STATEMENT_LET, parse_let},
    {"if", STATEMENT_IF, parse_branches},
    {"chance", STATEMENT_CHANCE, parse_branches},
    {"survive", STATEMENT_SURVIVE, parse_survive},
    {"choose", STATEMENT_CHOOSE, parse_choose},
    {"fire", STATEMENT_FIRE, parse_fire},
    {"for", STATEMENT_FOR, parse_for},
    {"fail", STATEMENT_FAIL, parse_fail},
};

static mgre_status parse_statement(struct parser *parser, struct statement **statement)
{
    const struct token *word = parser->token;
    if (word->kind != TOKEN_WORD)
        return EXPECTED(parser, "a statement or '}'");
    *statement = POOL_NEW(&parser->document->pool, struct statement, 1);
    if (!*statement)
        return NO_MEMORY(parser->err);
    (*statement)->at = word->at;
    if (is_assignment_sign(word + 1) || token_is(word + 1, "["))
        return parse_assignment(parser, *statement);

    const char *words[COUNT_OF(forms)];
    for (size_t i = 0; i < COUNT_OF(forms); i++) {
        words[i] = forms[i].word;
        if (parser_accept(parser, words[i])) {
            (*statement)->kind = forms[i].kind;
            return forms[i].parse_rest(parser, *statement);
        }
    }
    if (starts_declaration(word))
        return PARSE_FAIL(parser, word->at, "'%s' cannot stand in a body; is a '}' missing above?",
                          word->text);
    error_set(parser->err, "'%s' starts no statement, and no '=', '+=' or '-=' follows it",
              word->text);
    name_suggest(parser->err, word->text, words, COUNT_OF(words));
    source_blame(word->at, parser->err);
    return MGRE_EINPUT;
}

mgre_status parse_block(struct parser *parser, struct statement **first)
{
    TRY(parser_expect(parser, "{"));
    TRY(parser_descend(parser));
    skip_separators(parser);
    for (struct statement **slot = first; !parser_accept(parser, "}"); slot = &(*slot)->next) {
        TRY(parse_statement(parser, slot));
        bool after_block = token_is(parser->token - 1, "}");
        if (!skip_separators(parser) && !after_block && !token_is(parser->token, "}"))
            return EXPECTED(parser, "';', '}' or a new line");
    }
    parser->depth--;
    return MGRE_OK;
}
