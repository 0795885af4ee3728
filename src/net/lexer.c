#include "net/lexer.h"

#include "text/number.h"

#include <math.h>
#include <string.h>

#define DIGITS "0123456789"
#define WORD_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ_" DIGITS

struct lexer {
    const struct source *source;
    struct pool *pool;
    struct tokens *tokens;
    size_t open_parentheses;
    mgre_error *err;
};

bool token_is(const struct token *token, const char *text)
{
    return token->kind <= TOKEN_SYMBOL && token->text[0] == text[0] &&
           strcmp(token->text, text) == 0;
}

static bool continues_line(const struct token *token)
{
    static const char *const texts[] = {"+",  "-",  "*",  "/", "%",   "^",  "<",    "<=",  ">",
                                        ">=", "==", "!=", "{", "and", "or", "then", "else"};
    for (size_t i = 0; i < COUNT_OF(texts); i++)
        if (token_is(token, texts[i]))
            return true;
    return false;
}

static mgre_status append(struct lexer *lexer, struct token token)
{
    struct tokens *list = lexer->tokens;
    bool after_break = list->count && list->token[list->count - 1].kind == TOKEN_NEWLINE;
    if (token.kind == TOKEN_NEWLINE && (after_break || lexer->open_parentheses))
        return MGRE_OK;
    if (after_break && continues_line(&token))
        list->count--;
    if (token_is(&token, "("))
        lexer->open_parentheses++;
    else if (token_is(&token, ")") && lexer->open_parentheses)
        lexer->open_parentheses--;
    if (!RESERVE(list->token, list->capacity, list->count + 1))
        return NO_MEMORY(lexer->err);
    list->token[list->count++] = token;
    return MGRE_OK;
}

static bool is_digit(char c)
{
    return c >= '0' && c <= '9';
}

/* Letters that follow are included, so that "2n" is refused whole. ".." is left alone. */
static size_t number_length(const char *start)
{
    const char *c = start + strspn(start, DIGITS);
    if (c[0] == '.' && c[1] != '.')
        c += 1 + strspn(c + 1, DIGITS);
    if ((c[0] == 'e' || c[0] == 'E') && (c[1] == '+' || c[1] == '-'))
        c += 2;
    return (size_t)(c - start) + strspn(c, WORD_CHARACTERS);
}

static size_t symbol_length(const char *start)
{
    if ((start[1] == '=' && strchr("+-=!<>", start[0])) || strncmp(start, "..", 2) == 0)
        return 2;
    return strchr("+-*/%^=<>(){},;:", start[0]) ? 1 : 0;
}

/* For the habits of other languages, and of word processors. */
static const char *advice_on(const char *start)
{
    static const char *const advice[][2] = {
        {"&", "write 'and', 'or' and 'not' as words"},
        {"|", "write 'and', 'or' and 'not' as words"},
        {"!", "write 'and', 'or' and 'not' as words"},
        {"?", "write 'if E then E else E'"},
        {"//", "a comment starts with '#'"},
        {"/*", "a comment starts with '#'"},
        {"**", "write a power with '^'"},
        {"'", "a text stands in plain double quotes"},
        {"\xe2\x80\x9c", "a text stands in plain double quotes"},
    };
    for (size_t i = 0; i < COUNT_OF(advice); i++)
        if (strncmp(start, advice[i][0], strlen(advice[i][0])) == 0)
            return advice[i][1];
    return (unsigned char)*start >= 0x80 ? "outside comments and quotes, a net is ASCII" : NULL;
}

static mgre_status refuse_symbol(const struct lexer *lexer, const char *start, struct position at)
{
    int length = symbol_length(start) ? 2 : 1;
    while (((unsigned char)start[length] & 0xc0) == 0x80)
        length++;
    const char *advice = advice_on(start);
    return BLAME(lexer->source, at, lexer->err, "unexpected '%.*s'%s%s", length, start,
                 advice ? "; " : "", advice ? advice : "");
}

/* Reads the token at `start`, and moves `at` past it. */
static mgre_status read_token(struct lexer *lexer, const char *start, struct position *at)
{
    struct token token = {.at = *at};
    size_t length;
    if (is_digit(start[0]) || (start[0] == '.' && is_digit(start[1]))) {
        token.kind = TOKEN_NUMBER;
        length = number_length(start);
    } else if (*start == '"') {
        token.kind = TOKEN_STRING;
        length = strcspn(++start, "\"");
        if (!start[length])
            return BLAME(lexer->source, *at, lexer->err, "this text has no closing quote");
        at->offset += 2;
    } else if ((length = strspn(start, WORD_CHARACTERS)) == 0) {
        token.kind = TOKEN_SYMBOL;
        length = symbol_length(start);
        if (length == 0 || (length == 1 && advice_on(start)))
            return refuse_symbol(lexer, start, *at);
    }
    at->offset += (uint32_t)length;
    token.text = pool_text(lexer->pool, start, length);
    if (!token.text)
        return NO_MEMORY(lexer->err);
    if (token.kind == TOKEN_NUMBER && !number_parse(token.text, &token.number))
        token.number = NAN;
    return append(lexer, token);
}

/* Blanks include the no-break space, which text pasted from a page often has. */
static size_t blank_length(const char *start)
{
    return strncmp(start, "\xc2\xa0", 2) == 0 ? 2 : strspn(start, " \t\f");
}

mgre_status lex(const struct source *source, struct pool *pool, struct tokens *tokens,
                mgre_error *err)
{
    struct lexer lexer = {source, pool, tokens, 0, err};
    struct position end = {0, 0}; /* of the last token */
    for (uint32_t number = 1; number <= source->count; number++) {
        const char *line = source->lines[number - 1];
        struct position at = {number, 0};
        while (line[at.offset] && line[at.offset] != '#') {
            size_t blanks = blank_length(line + at.offset);
            at.offset += (uint32_t)blanks;
            if (blanks == 0) {
                TRY(read_token(&lexer, line + at.offset, &at));
                end = at;
            }
        }
        TRY(append(&lexer, (struct token){.kind = TOKEN_NEWLINE, .at = end}));
    }
    return append(&lexer, (struct token){.kind = TOKEN_END, .at = end});
}
