#include "lang/mspn/parse.h"

#define AS_WORDS "write 'and', 'or' and 'not' as words"
#define WITH_HASH "a comment starts with '#'"
#define IN_QUOTES "a text stands in plain double quotes"

static const struct lexicon lexicon = {
    .symbols = (const char *const[]){"+=", "-=", "==", "!=", "<=", ">=", "..", "+", "-",
                                     "*",  "/",  "%",  "^",  "=",  "<",  ">",  "(", ")",
                                     "[",  "]",  "{",  "}",  ",",  ";",  ":",  NULL},
    .comment = "#",
    .has_newlines = true,
    /* For the habits of other languages, and of word processors. */
    .advice =
        (const char *const[]){"&", AS_WORDS, "|", AS_WORDS, "!", AS_WORDS, "//", WITH_HASH, "/*",
                              WITH_HASH, "'", IN_QUOTES, "\xe2\x80\x9c", IN_QUOTES, "?",
                              "write 'if E then E else E'", "**", "write a power with '^'", NULL},
    .beyond_ascii = "outside comments and quotes, a net is ASCII",
};

static bool continues_line(const struct token *token)
{
    static const char *const texts[] = {"+",  "-",  "*",  "/", "%",   "^",  "<",    "<=",  ">",
                                        ">=", "==", "!=", "{", "and", "or", "then", "else"};
    for (size_t i = 0; i < COUNT_OF(texts); i++)
        if (token_is(token, texts[i]))
            return true;
    return false;
}

mgre_status mspn_lex(struct document *document, struct tokens *tokens, mgre_error *err)
{
    TRY(lex(&document->source, &lexicon, &document->pool, tokens, err));
    size_t kept = 0;
    for (size_t i = 0, open = 0; i < tokens->count; i++) {
        const struct token *token = &tokens->token[i];
        open += token_is(token, "(") || token_is(token, "[");
        open -= open && (token_is(token, ")") || token_is(token, "]"));
        if (token->kind != TOKEN_NEWLINE || !(open || continues_line(token + 1)))
            tokens->token[kept++] = *token;
    }
    tokens->count = kept;
    return MGRE_OK;
}

mgre_status parse_name(struct parser *parser, const char *what, const char **name)
{
    static const char *const reserved[] = {"if", "then", "else", "and", "or", "not"};
    bool is_name = parser->token->kind == TOKEN_WORD;
    for (size_t i = 0; i < COUNT_OF(reserved); i++)
        is_name &= !token_is(parser->token, reserved[i]);
    if (!is_name)
        return EXPECTED(parser, what);
    *name = parser->token++->text;
    return MGRE_OK;
}

mgre_status parse_local(struct parser *parser, struct local **local)
{
    *local = POOL_NEW(&parser->document->pool, struct local, 1);
    if (!*local)
        return NO_MEMORY(parser->err);
    (*local)->at = parser->token->at;
    (*local)->number = mspn_of(parser)->locals++;
    return parse_name(parser, "a name", &(*local)->name);
}

void skip_newlines(struct parser *parser)
{
    while (parser->token->kind == TOKEN_NEWLINE)
        parser->token++;
}

void skip_to_indented(struct parser *parser)
{
    const struct token *next = parser->token + 1;
    if (parser->token->kind == TOKEN_NEWLINE && next->kind != TOKEN_END && next->at.offset > 0)
        parser->token = next;
}

bool skip_separators(struct parser *parser)
{
    const struct token *start = parser->token;
    while (parser->token->kind == TOKEN_NEWLINE || token_is(parser->token, ";"))
        parser->token++;
    return parser->token != start;
}

mgre_status parse_cause(struct parser *parser, const char **cause)
{
    if (parser->token->kind != TOKEN_STRING)
        return parse_name(parser, "a name for the cause", cause);
    *cause = parser->token++->text;
    return MGRE_OK;
}

mgre_status new_syntax(struct parser *parser, enum syntax_kind kind, struct position at,
                       struct syntax *operand, struct syntax **expr)
{
    struct syntax *node = POOL_NEW(&parser->document->pool, struct syntax, 1);
    if (!node)
        return NO_MEMORY(parser->err);
    *node = (struct syntax){.kind = kind, .at = at, .operands = operand, .count = operand != NULL};
    *expr = node;
    return MGRE_OK;
}
