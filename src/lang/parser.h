/* Reading tokens one by one, for the parser of any language. */
#ifndef LANG_PARSER_H
#define LANG_PARSER_H

#include "lang/language.h"
#include "lang/lexer.h"

/* Start at the first token that lex gave, with a depth of 0. Take a word or number by stepping
 * `token`, but never past TOKEN_END. */
struct parser {
    struct document *document;
    const mgre_settings *settings;
    const struct token *token; /* the next one */
    size_t depth;
    mgre_error *err;
};

/* "expected `what`, found ..." at the next token. */
void parser_explain(const struct parser *parser, const char *what);
#define EXPECTED(parser, what) (parser_explain(parser, what), MGRE_EINPUT)

/* Each takes the next token if it is this word or symbol. If not, the second is an error. */
bool parser_accept(struct parser *parser, const char *text);
mgre_status parser_expect(struct parser *parser, const char *text);

/* Call before going one level deeper, and lower `depth` afterwards. */
mgre_status parser_descend(struct parser *parser);

/* MGRE_ELIMIT if `depth` is past --max-nesting. */
mgre_status check_nesting(size_t depth, struct position at, const mgre_settings *settings,
                          mgre_error *err);

#endif
