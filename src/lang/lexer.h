/* A text as tokens, for every language. Words are told apart by the parser, so most may serve as
 * names too. */
#ifndef LANG_LEXER_H
#define LANG_LEXER_H

#include "text/source.h"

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
    struct token *token; /* for memory_free; ends with TOKEN_END */
    size_t count, capacity;
};

/* What sets one language's tokens apart. Lists end in NULL. Only `symbols` and `comment`
 * are required. */
struct lexicon {
    const char *const *symbols; /* each before any that it starts with */
    const char *comment;        /* to the end of the line */
    bool has_block_comments;    /* as in C */
    bool has_newlines;          /* line breaks are tokens, one for any number in a row */
    const char *word_marks;    /* what a word may have after its start, beside letters, digits, _ */
    const char *const *advice; /* in pairs: text that is refused, and what to write instead */
    const char *beyond_ascii;  /* the advice for any other character */
};

/* `tokens` starts from {0}. Token texts go into `pool`, and so outlive it. */
mgre_status lex(const struct source *source, const struct lexicon *lexicon, struct pool *pool,
                struct tokens *tokens, mgre_error *err);

/* Whether the token is this word or symbol. */
bool token_is(const struct token *token, const char *text);

#endif
