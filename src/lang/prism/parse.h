/* What the parsers of PRISM's models and properties share. */
#ifndef LANG_PRISM_PARSE_H
#define LANG_PRISM_PARSE_H

#include "lang/parser.h"
#include "lang/prism/syntax.h"

struct prism_parser {
    struct parser base;
    struct prism_file *file;
    bool in_path;  /* X, F, G, U, W and R are temporal operators */
    bool in_bound; /* so "T (x=1)" is a time and a condition, and no call */
};

/* `PRISM_NEW(p, &node)` points it to a zeroed object in the file's pool. */
#define PRISM_NEW(p, pointer)                                                                      \
    ((*(pointer) = pool_array(&(p)->file->document.pool, 1, sizeof **(pointer)))                   \
         ? MGRE_OK                                                                                 \
         : NO_MEMORY((p)->base.err))

static inline bool prism_accept(struct prism_parser *p, const char *text)
{
    return parser_accept(&p->base, text);
}

static inline mgre_status prism_expect(struct prism_parser *p, const char *text)
{
    return parser_expect(&p->base, text);
}

/* The token that follows the next one by `count`, or the last. */
const struct token *prism_peek(const struct prism_parser *p, size_t count);

/* Whether no blank stands between a token and the one after it. */
bool prism_touches_next(const struct token *token);

/* Runs `parse` on the tokens of a source. */
mgre_status prism_parse_source(struct prism_file *file, const struct source *source,
                               const mgre_settings *settings,
                               mgre_status (*parse)(struct prism_parser *p), mgre_error *err);

/* A word that is no keyword. `what` is as in "a constant". */
mgre_status prism_parse_name(struct prism_parser *p, const char *what, const char **name);

/* MGRE_EINPUT if the table has the name already. */
mgre_status prism_enter(struct prism_parser *p, struct prism_table *table, const char *name,
                        struct position at, void *item);

/* Numbers a copy of `like`, and enters it in `table` unless that is NULL. */
mgre_status prism_define(struct prism_parser *p, struct prism_table *table,
                         struct prism_definition like, struct prism_definition **definition);

/* A constant or a label, if one comes next. */
mgre_status prism_parse_shared(struct prism_parser *p, bool *found);

/* parse_expression.c */

mgre_status prism_new_node(struct prism_parser *p, enum node_kind kind, struct position at,
                           struct prism_node *operand, struct prism_node **node);
mgre_status prism_parse_expression(struct prism_parser *p, struct prism_node **node);

/* One with no temporal operator between its parts. */
mgre_status prism_parse_conditional(struct prism_parser *p, struct prism_node **node);

/* One whose operators all bind at least so tightly. */
mgre_status prism_parse_tighter(struct prism_parser *p, enum precedence least,
                                struct prism_node **node);

/* NULL if the token is none. */
const struct infix *prism_infix(const struct token *token);

/* The number of tokens in the index of a net's place such as U[1,2]; 0 if none follows the name. */
size_t prism_index_length(const struct token *name);

/* parse_operator.c */

/* A filter, or an operator of a state or a path that stands before its operand. It leaves *node
 * NULL if none comes next. */
mgre_status prism_parse_operator(struct prism_parser *p, struct prism_node **node);

/* If U, W or R comes next in a path, *node becomes its first operand. */
mgre_status prism_parse_until(struct prism_parser *p, struct prism_node **node);

/* parse_system.c */

/* What follows `system`. */
mgre_status prism_parse_system(struct prism_parser *p);

#endif
