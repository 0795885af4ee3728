#include "lang/parser.h"

#include <stdio.h>

void parser_explain(const struct parser *parser, const char *what)
{
    const struct token *token = parser->token;
    if (token->kind >= TOKEN_NEWLINE)
        error_set(parser->err, "expected %s before the end of the %s", what,
                  token->kind == TOKEN_END ? "file" : "line");
    else
        error_set(parser->err, "expected %s, found '%s'", what, token->text);
    source_blame(token->at, parser->err);
}

bool parser_accept(struct parser *parser, const char *text)
{
    bool found = token_is(parser->token, text);
    parser->token += found;
    return found;
}

mgre_status parser_expect(struct parser *parser, const char *text)
{
    if (parser_accept(parser, text))
        return MGRE_OK;
    char quoted[32];
    snprintf(quoted, sizeof quoted, "'%s'", text);
    return EXPECTED(parser, quoted);
}

mgre_status parser_descend(struct parser *parser)
{
    return check_nesting(++parser->depth, parser->token->at, parser->settings, parser->err);
}

mgre_status check_nesting(size_t depth, struct position at, const mgre_settings *settings,
                          mgre_error *err)
{
    if (depth <= settings->max_nesting)
        return MGRE_OK;
    error_set(err, "this nests more than %zu deep, the limit of --max-nesting",
              settings->max_nesting);
    source_blame(at, err);
    return MGRE_ELIMIT;
}
