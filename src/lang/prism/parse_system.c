/* system ... endsystem */
#include "lang/prism/parse.h"

static mgre_status parse_process(struct prism_parser *p, struct prism_system **system);

/* *system, which may be NULL, becomes the first operand of a new one. */
static mgre_status wrap(struct prism_parser *p, enum system_kind kind, struct prism_system **system)
{
    struct prism_system *operand = *system;
    TRY(PRISM_NEW(p, system));
    **system = (struct prism_system){kind, p->base.token->at, .operands = operand};
    return MGRE_OK;
}

/* a, b or a<-b, c<-d, up to the closing bracket. */
static mgre_status parse_actions(struct prism_parser *p, struct prism_system *system,
                                 const char *bracket)
{
    struct prism_pair **last = &system->actions;
    do {
        TRY(PRISM_NEW(p, last));
        (*last)->at = p->base.token->at;
        TRY(prism_parse_name(p, "an action", &(*last)->name));
        if (system->kind == SYSTEM_RENAMING) {
            if (!prism_accept(p, "<") || !prism_accept(p, "-"))
                return EXPECTED(&p->base, "'<-'");
            TRY(prism_parse_name(p, "an action", &(*last)->other));
        }
        last = &(*last)->next;
    } while (prism_accept(p, ","));
    return prism_expect(p, bracket);
}

static mgre_status parse_atom(struct prism_parser *p, struct prism_system **system)
{
    if (prism_accept(p, "(")) {
        TRY(parse_process(p, system));
        return prism_expect(p, ")");
    }
    bool is_quoted = p->base.token->kind == TOKEN_STRING;
    TRY(wrap(p, is_quoted ? SYSTEM_REFERENCE : SYSTEM_MODULE, system));
    if (!is_quoted)
        return prism_parse_name(p, "a module", &(*system)->name);
    (*system)->name = p->base.token++->text;
    return MGRE_OK;
}

static mgre_status parse_relabelled(struct prism_parser *p, struct prism_system **system)
{
    TRY(parse_atom(p, system));
    while (token_is(p->base.token, "/") || token_is(p->base.token, "{")) {
        TRY(wrap(p, prism_accept(p, "/") ? SYSTEM_HIDING : SYSTEM_RENAMING, system));
        TRY(prism_expect(p, "{"));
        TRY(parse_actions(p, *system, "}"));
    }
    return MGRE_OK;
}

static mgre_status parse_restricted(struct prism_parser *p, struct prism_system **system)
{
    TRY(parse_relabelled(p, system));
    while (prism_accept(p, "|")) {
        TRY(wrap(p, SYSTEM_RESTRICTED, system));
        TRY(prism_expect(p, "["));
        TRY(parse_actions(p, *system, "]"));
        TRY(prism_expect(p, "|"));
        TRY(parse_relabelled(p, &(*system)->operands->next));
    }
    return MGRE_OK;
}

static mgre_status parse_parallel(struct prism_parser *p, struct prism_system **system)
{
    TRY(parse_restricted(p, system));
    struct prism_system *last = *system;
    if (token_is(p->base.token, "||"))
        TRY(wrap(p, SYSTEM_PARALLEL, system));
    for (; prism_accept(p, "||"); last = last->next)
        TRY(parse_restricted(p, &last->next));
    return MGRE_OK;
}

/* As in PRISM, a ||| b || c is a ||| (b || c). */
static mgre_status parse_process(struct prism_parser *p, struct prism_system **system)
{
    TRY(parser_descend(&p->base));
    TRY(parse_parallel(p, system));
    struct prism_system *last = *system;
    if (token_is(p->base.token, "|||"))
        TRY(wrap(p, SYSTEM_INTERLEAVED, system));
    for (; prism_accept(p, "|||"); last = last->next)
        TRY(parse_parallel(p, &last->next));
    p->base.depth--;
    return MGRE_OK;
}

mgre_status prism_parse_system(struct prism_parser *p)
{
    const struct token *first = p->base.token;
    const struct token *second = prism_peek(p, 1);
    bool is_named = first->kind == TOKEN_STRING && !token_is(second, "endsystem") &&
                    (second->kind != TOKEN_SYMBOL || token_is(second, "("));
    p->base.token += is_named;
    struct prism_system *system = NULL;
    TRY(parse_process(p, &system));
    TRY(prism_expect(p, "endsystem"));
    return prism_enter(p, &p->file->systems, is_named ? first->text : "system", first->at, system);
}
