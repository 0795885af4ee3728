/* What the parsers of expressions, statements and declarations share. */
#ifndef LANG_MSPN_PARSE_H
#define LANG_MSPN_PARSE_H

#include "lang/mspn/syntax.h"
#include "lang/parser.h"

#define PARSE_FAIL(parser, at, ...) BLAME(at, (parser)->err, __VA_ARGS__)

static inline struct mspn *mspn_of(const struct parser *parser)
{
    return (struct mspn *)parser->document;
}

/* A line break is dropped inside brackets, and before a token that can only continue a line. */
mgre_status mspn_lex(struct document *document, struct tokens *tokens, mgre_error *err);

mgre_status parse_name(struct parser *parser, const char *what, const char **name);
mgre_status parse_local(struct parser *parser, struct local **local);

/* A name in quotes or without. */
mgre_status parse_cause(struct parser *parser, const char **cause);

void skip_newlines(struct parser *parser);

/* Where a line cannot end, the next one carries it on if that is indented. */
void skip_to_indented(struct parser *parser);

/* Skips line breaks and semicolons, and says whether there were any. */
bool skip_separators(struct parser *parser);

/* A node whose first operand, if any, is `operand`. */
mgre_status new_syntax(struct parser *parser, enum syntax_kind kind, struct position at,
                       struct syntax *operand, struct syntax **expr);

mgre_status parse_expression(struct parser *parser, struct syntax **expr);

/* `word` E, where either may start a new line. */
mgre_status parse_after_word(struct parser *parser, const char *word, struct syntax **expr);

/* NAME or NAME[indices], or NAME(arguments) if `with_arguments`. */
mgre_status parse_reference(struct parser *parser, const char *what, bool with_arguments,
                            struct syntax **expr);

/* i in A..B */
mgre_status parse_range(struct parser *parser, struct local **counter);

/* { statements } */
mgre_status parse_block(struct parser *parser, struct statement **first);

/* What follows the name of a transition, by the word that declares it. */
mgre_status parse_timed(struct parser *parser, struct symbol *symbol);
mgre_status parse_immediate(struct parser *parser, struct symbol *symbol);
mgre_status parse_event(struct parser *parser, struct symbol *symbol);

bool starts_declaration(const struct token *token);

#endif
