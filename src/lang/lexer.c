#include "lang/lexer.h"

#include "text/number.h"

#include <math.h>
#include <string.h>

struct lexer {
    const struct lexicon *lexicon;
    struct pool *pool;
    struct tokens *tokens;
    struct position comment; /* of the block comment that is open; its line is 0 if none is */
    struct position end;     /* of the last token */
    mgre_error *err;
};

bool token_is(const struct token *token, const char *text)
{
    return token->kind <= TOKEN_SYMBOL && token->text[0] == text[0] &&
           strcmp(token->text, text) == 0;
}

static bool starts_with(const char *text, const char *start)
{
    return text[0] == start[0] && strncmp(text, start, strlen(start)) == 0;
}

static mgre_status append(struct lexer *lexer, struct token token)
{
    struct tokens *list = lexer->tokens;
    if (token.kind == TOKEN_NEWLINE && list->count &&
        list->token[list->count - 1].kind == TOKEN_NEWLINE)
        return MGRE_OK;
    if (!RESERVE(list->token, list->capacity, list->count + 1))
        return NO_MEMORY(lexer->err);
    list->token[list->count++] = token;
    return MGRE_OK;
}

static bool is_digit(char c)
{
    return c >= '0' && c <= '9';
}

static bool is_letter(char c)
{
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_';
}

static const char *skip_word(const char *c, const char *marks)
{
    while (is_letter(*c) || is_digit(*c) || (marks && *c && strchr(marks, *c)))
        c++;
    return c;
}

/* Letters that follow are included, so that "2n" is refused whole. ".." is left alone. */
static const char *skip_number(const char *c)
{
    while (is_digit(*c))
        c++;
    if (c[0] == '.' && c[1] != '.')
        for (c++; is_digit(*c);)
            c++;
    if ((c[0] == 'e' || c[0] == 'E') && (c[1] == '+' || c[1] == '-'))
        c += 2;
    return skip_word(c, NULL);
}

/* Advice counts where its text is longer than the symbol that it starts with. */
static mgre_status measure_symbol(const struct lexer *lexer, const char *start, struct position at,
                                  size_t *length)
{
    const struct lexicon *lexicon = lexer->lexicon;
    const char *const *symbol = lexicon->symbols;
    while (*symbol && !starts_with(start, *symbol))
        symbol++;
    *length = *symbol ? strlen(*symbol) : 0;
    const char *const *pair = lexicon->advice;
    while (pair && *pair && !(starts_with(start, *pair) && strlen(*pair) > *length))
        pair += 2;
    bool is_listed = pair && *pair;
    if (*symbol && !is_listed)
        return MGRE_OK;
    int shown = is_listed ? (int)strlen(*pair) : 1;
    while (((unsigned char)start[shown] & 0xc0) == 0x80)
        shown++;
    const char *advice = is_listed                       ? pair[1]
                         : (unsigned char)*start >= 0x80 ? lexicon->beyond_ascii
                                                         : NULL;
    return BLAME(at, lexer->err, "unexpected '%.*s'%s%s", shown, start, advice ? "; " : "",
                 advice ? advice : "");
}

/* Reads the token at `start`, and moves `at` past it. */
static mgre_status read_token(struct lexer *lexer, const char *start, struct position *at)
{
    struct token token = {.at = *at};
    size_t length;
    if (is_digit(start[0]) || (start[0] == '.' && is_digit(start[1]))) {
        token.kind = TOKEN_NUMBER;
        length = (size_t)(skip_number(start) - start);
    } else if (*start == '"') {
        token.kind = TOKEN_STRING;
        length = strcspn(++start, "\"");
        if (!start[length])
            return BLAME(*at, lexer->err, "this text has no closing quote");
        at->offset += 2;
    } else if (is_letter(*start)) {
        length = (size_t)(skip_word(start, lexer->lexicon->word_marks) - start);
    } else {
        token.kind = TOKEN_SYMBOL;
        TRY(measure_symbol(lexer, start, *at, &length));
    }
    at->offset += (uint32_t)length;
    token.text = pool_text(lexer->pool, start, length);
    if (!token.text)
        return NO_MEMORY(lexer->err);
    if (token.kind == TOKEN_NUMBER && !number_parse(token.text, &token.number))
        token.number = NAN;
    lexer->end = *at;
    return append(lexer, token);
}

/* The length of the blanks or the part of a comment at `start`. Blanks include the no-break space,
 * which text pasted from a page often has. */
static size_t gap_length(struct lexer *lexer, const char *start, struct position at)
{
    if (lexer->comment.line) {
        const char *close = strstr(start, "*/");
        if (close)
            lexer->comment.line = 0;
        return close ? (size_t)(close + 2 - start) : strlen(start);
    }
    if (lexer->lexicon->has_block_comments && starts_with(start, "/*")) {
        lexer->comment = at;
        return 2;
    }
    if (starts_with(start, lexer->lexicon->comment))
        return strlen(start);
    return starts_with(start, "\xc2\xa0") ? 2 : strspn(start, " \t\f");
}

mgre_status lex(const struct source *source, const struct lexicon *lexicon, struct pool *pool,
                struct tokens *tokens, mgre_error *err)
{
    struct lexer lexer = {lexicon, pool, tokens, .end.source = source, .err = err};
    for (uint32_t number = 1; number <= source->count; number++) {
        const char *line = source->lines[number - 1];
        for (struct position at = {source, number, 0}; line[at.offset];) {
            size_t gap = gap_length(&lexer, line + at.offset, at);
            at.offset += (uint32_t)gap;
            if (gap == 0)
                TRY(read_token(&lexer, line + at.offset, &at));
        }
        if (lexicon->has_newlines)
            TRY(append(&lexer, (struct token){.kind = TOKEN_NEWLINE, .at = lexer.end}));
    }
    if (lexer.comment.line)
        return BLAME(lexer.comment, err, "this comment has no end");
    return append(&lexer, (struct token){.kind = TOKEN_END, .at = lexer.end});
}
