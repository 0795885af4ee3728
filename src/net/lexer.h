/* A net's text as tokens. Words are told apart by the parser, so most may serve as names too. */
#ifndef NET_LEXER_H
#define NET_LEXER_H

#include "base/memory.h"
#include "net/source.h"

struct token {
    enum token_kind {
        TOKEN_WORD,
        TOKEN_SYMBOL,
        TOKEN_NUMBER,
        TOKEN_STRING,
        TOKEN_NEWLINE,
        TOKEN_END
    } kind;
    const char *text; /* a string's is without its quotes */
    double number;    /* NaN if the text only starts like one */
    struct position at;
};

struct tokens {
    struct token *token; /* for memory_free(); ends with TOKEN_END */
    size_t count, capacity;
};

/* Token texts go into `pool`. A line break is dropped inside parentheses, and before a token that
 * can only continue the line above. */
mgre_status lex(const struct source *source, struct pool *pool, struct tokens *tokens,
                mgre_error *err);

/* Whether the token is this word or symbol. */
bool token_is(const struct token *token, const char *text);

#endif
