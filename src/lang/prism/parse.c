/* Tokens, definitions, and the files of properties. */
#include "lang/prism/parse.h"

#include <string.h>

static const struct lexicon lexicon = {
    .symbols =
        (const char *const[]){"<=>", "|||", "||", "->", "=>", "<=", ">=", "!=", "..", "!", "&",
                              "|",   ":",   ";",  ",",  "(",  ")",  "[",  "]",  "{",  "}", "=",
                              "<",   ">",   "+",  "-",  "*",  "/",  "^",  "'",  "?",  NULL},
    .comment = "//",
    .advice = (const char *const[]){"==", "write =", "&&", "write &", "/*",
                                    "a comment starts with //", "#", "a comment starts with //",
                                    "%", "write mod(a, b)", "<<", "a CTMC has no strategies", NULL},
    .beyond_ascii = "only comments may have characters beyond ASCII"};

bool prism_is_keyword(const char *name)
{
    static const char keywords[] =
        " A C E F G I P R S U W X Pmax Pmin Pmaxmax Pmaxmin Pminmax Pminmin Rmax Rmin Rmaxmax "
        "Rmaxmin Rminmax Rminmin bool clock const ctmc double dtmc endinit endinvariant endmodule "
        "endobservables endrewards endsystem false filter formula func global init int invariant "
        "label max maxmax maxmin mdp min minmax minmin module nondeterministic observable "
        "observables pomdp popta prob probabilistic pta rate rewards stochastic system true ";
    size_t length = strlen(name);
    for (const char *at = keywords; length && (at = strstr(at + 1, name));)
        if (at[-1] == ' ' && at[length] == ' ')
            return true;
    return false;
}

const struct token *prism_peek(const struct prism_parser *p, size_t count)
{
    const struct token *token = p->base.token;
    for (; count > 0 && token->kind != TOKEN_END; count--)
        token++;
    return token;
}

bool prism_touches_next(const struct token *token)
{
    size_t length = strlen(token->text) + (token->kind == TOKEN_STRING ? 2 : 0);
    return token[1].at.line == token->at.line && token[1].at.offset == token->at.offset + length;
}

mgre_status prism_parse_source(struct prism_file *file, const struct source *source,
                               const mgre_settings *settings,
                               mgre_status (*parse)(struct prism_parser *p), mgre_error *err)
{
    struct tokens tokens = {0};
    mgre_status status = lex(source, &lexicon, &file->document.pool, &tokens, err);
    struct prism_parser p = {{&file->document, settings, tokens.token, .err = err}, .file = file};
    if (status == MGRE_OK)
        status = parse(&p);
    memory_free(tokens.token);
    return status;
}

mgre_status prism_parse_name(struct prism_parser *p, const char *what, const char **name)
{
    const struct token *token = p->base.token;
    if (token->kind != TOKEN_WORD) {
        mgre_error wanted;
        error_set(&wanted, "the name of %s", what);
        return EXPECTED(&p->base, wanted.message);
    }
    if (prism_is_keyword(token->text))
        return BLAME(token->at, p->base.err, "'%s' is a keyword, so it cannot name %s", token->text,
                     what);
    *name = p->base.token++->text;
    return MGRE_OK;
}

mgre_status prism_enter(struct prism_parser *p, struct prism_table *table, const char *name,
                        struct position at, void *item)
{
    if (prism_find(table, name))
        return BLAME(at, p->base.err, "'%s' is defined twice", name);
    if (!RESERVE(table->item, table->capacity, (size_t)table->names.count + 1) ||
        names_add(&table->names, name) == NO_NAME)
        return NO_MEMORY(p->base.err);
    table->item[table->names.count - 1] = item;
    return MGRE_OK;
}

static mgre_status append(struct prism_definitions *list, struct prism_definition *definition,
                          mgre_error *err)
{
    if (!memory_grow(&list->item, &list->capacity, list->count + 1,
                     sizeof(struct prism_definition *)))
        return NO_MEMORY(err);
    list->item[list->count++] = definition;
    return MGRE_OK;
}

mgre_status prism_define(struct prism_parser *p, struct prism_table *table,
                         struct prism_definition like, struct prism_definition **definition)
{
    struct prism_file *file = p->file;
    TRY(PRISM_NEW(p, definition));
    **definition = like;
    (*definition)->number = (uint32_t)file->definitions.count;
    TRY(append(&file->definitions, *definition, p->base.err));
    return table ? prism_enter(p, table, like.name, like.at, *definition) : MGRE_OK;
}

static mgre_status parse_constant(struct prism_parser *p, enum prism_type type)
{
    struct prism_definition like = {DEFINES_CONSTANT, .at = p->base.token->at, .type = type};
    TRY(prism_parse_name(p, "a constant", &like.name));
    if (prism_accept(p, "="))
        TRY(prism_parse_expression(p, &like.value));
    TRY(prism_expect(p, ";"));
    return prism_define(p, &p->file->identifiers, like, &(struct prism_definition *){0});
}

static mgre_status define_quoted(struct prism_parser *p, struct prism_definition like,
                                 struct prism_definition **definition)
{
    if (strcmp(like.name, "init") == 0 || strcmp(like.name, "deadlock") == 0)
        return BLAME(like.at, p->base.err, "the label \"%s\" is built in", like.name);
    return prism_define(p, &p->file->quoted, like, definition);
}

static mgre_status parse_label(struct prism_parser *p)
{
    const struct token *name = p->base.token;
    if (name->kind != TOKEN_STRING)
        return EXPECTED(&p->base, "the name of a label, in double quotes");
    p->base.token++;
    struct prism_definition like = {DEFINES_LABEL, name->text, .at = name->at};
    TRY(prism_expect(p, "="));
    TRY(prism_parse_expression(p, &like.value));
    TRY(prism_expect(p, ";"));
    return define_quoted(p, like, &(struct prism_definition *){0});
}

mgre_status prism_parse_shared(struct prism_parser *p, bool *found)
{
    *found = true;
    if (prism_accept(p, "label"))
        return parse_label(p);
    if (prism_peek(p, 1)->kind == TOKEN_WORD &&
        (prism_accept(p, "rate") || prism_accept(p, "prob")))
        return parse_constant(p, TYPE_DOUBLE);
    *found = prism_accept(p, "const");
    if (!*found)
        return MGRE_OK;
    if (prism_accept(p, "double"))
        return parse_constant(p, TYPE_DOUBLE);
    if (prism_accept(p, "bool"))
        return parse_constant(p, TYPE_BOOL);
    prism_accept(p, "int");
    return parse_constant(p, TYPE_INT);
}

/* The tokens from `first` up to the next one, on one line and without comments. */
static const char *text_since(struct prism_parser *p, const struct token *first)
{
    size_t size = 1;
    for (const struct token *token = first; token < p->base.token; token++)
        size += strlen(token->text) + 3;
    char *text = pool_array(&p->file->document.pool, size, 1);
    char *end = text;
    for (const struct token *token = first; text && token < p->base.token; token++) {
        const char *quote = token->kind == TOKEN_STRING ? "\"" : "";
        if (token > first && !prism_touches_next(token - 1))
            *end++ = ' ';
        end = stpcpy(stpcpy(stpcpy(end, quote), token->text), quote);
    }
    return text;
}

static mgre_status parse_property(struct prism_parser *p)
{
    const struct token *first = p->base.token;
    bool is_named = first->kind == TOKEN_STRING && token_is(first + 1, ":");
    p->base.token += is_named ? 2 : 0;
    struct prism_definition like = {DEFINES_PROPERTY, .at = first->at};
    TRY(prism_parse_expression(p, &like.value));
    like.name = is_named ? first->text : text_since(p, first);
    if (!like.name)
        return NO_MEMORY(p->base.err);

    /* The semicolon is optional, but two properties on one line are more likely a slip. */
    const struct token *next = p->base.token;
    if (next->kind != TOKEN_END && next->at.line == next[-1].at.line)
        TRY(prism_expect(p, ";"));
    struct prism_definition *property;
    TRY(is_named ? define_quoted(p, like, &property) : prism_define(p, NULL, like, &property));
    return append(&p->file->properties, property, p->base.err);
}

static mgre_status parse_properties(struct prism_parser *p)
{
    while (p->base.token->kind != TOKEN_END) {
        bool found = prism_accept(p, ";");
        if (!found)
            TRY(prism_parse_shared(p, &found));
        if (!found)
            TRY(parse_property(p));
    }
    return MGRE_OK;
}

static mgre_status add_source(struct prism_file *file, struct text *text,
                              mgre_status (*parse)(struct prism_parser *p), mgre_error *err)
{
    struct prism_source *added = POOL_NEW(&file->document.pool, struct prism_source, 1);
    if (!added)
        return NO_MEMORY(err);
    added->next = file->sources;
    file->sources = added;
    TRY(source_read(&added->source, text, err));
    return prism_parse_source(file, &added->source, text_settings(text), parse, err);
}

mgre_status prism_parse_properties(struct prism_file *file, struct text *text, mgre_error *err)
{
    return add_source(file, text, parse_properties, err);
}

static mgre_status parse_conditions(struct prism_parser *p)
{
    struct prism_node **last = &p->file->sources->conditions;
    do {
        TRY(prism_parse_expression(p, last));
        last = &(*last)->next;
    } while (prism_accept(p, ","));
    return p->base.token->kind == TOKEN_END ? MGRE_OK : EXPECTED(&p->base, "',' or an operator");
}

mgre_status prism_parse_conditions(struct prism_file *file, const char *option, const char *text,
                                   const mgre_settings *settings, struct prism_node **conditions,
                                   mgre_error *err)
{
    struct text *opened;
    TRY(text_open_memory(text, strlen(text), option, settings, &opened, err));
    mgre_status status = add_source(file, opened, parse_conditions, err);
    text_close(opened);
    if (status == MGRE_OK)
        *conditions = file->sources->conditions;
    return status;
}

void prism_release(struct document *document)
{
    struct prism_file *file = (struct prism_file *)document;
    for (struct prism_source *s = file->sources; s; s = s->next)
        source_release(&s->source);
    for (uint32_t i = 0; i < file->modules.names.count; i++)
        names_release(&((struct prism_module *)file->modules.item[i])->renamed);
    struct prism_table *tables[] = {&file->identifiers, &file->quoted, &file->modules,
                                    &file->rewards, &file->systems};
    for (size_t i = 0; i < COUNT_OF(tables); i++) {
        names_release(&tables[i]->names);
        memory_free(tables[i]->item);
    }
    names_release(&file->mentioned);
    memory_free(file->definitions.item);
    memory_free(file->properties.item);
}

void prism_file_release(struct prism_file *file)
{
    prism_release(&file->document);
    pool_release(&file->document.pool);
}
