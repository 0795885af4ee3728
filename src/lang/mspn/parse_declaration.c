#include "base/memory.h"
#include "lang/mspn/parse.h"

#include <stdlib.h>
#include <string.h>

bool symbols_append(struct symbols *symbols, struct symbol *symbol)
{
    if (symbols->count == symbols->capacity &&
        !memory_grow(&symbols->item, &symbols->capacity, symbols->count + 1, sizeof(void *)))
        return false;
    symbols->item[symbols->count++] = symbol;
    return true;
}

static enum scope_kind scope_of(enum symbol_kind kind)
{
    if (kind <= SYMBOL_TABLE)
        return SCOPE_VALUES;
    if (kind <= SYMBOL_ACTION)
        return SCOPE_BODIES;
    return kind == SYMBOL_REWARD ? SCOPE_REWARDS : SCOPE_LABELS;
}

/* The lines of a reward share their name. */
static mgre_status declare(struct parser *parser, struct symbol *symbol)
{
    struct name_scope *scope = &mspn_of(parser)->scopes[scope_of(symbol->kind)];
    TRY(parse_name(parser, "a name", &symbol->name));
    uint32_t number = names_add(&scope->names, symbol->name);
    if (number < scope->symbols.count)
        return symbol->kind == SYMBOL_REWARD
                   ? MGRE_OK
                   : PARSE_FAIL(parser, symbol->at, "'%s' is already declared on line %u",
                                symbol->name, scope->symbols.item[number]->at.line);
    if (number == NO_NAME || !symbols_append(&scope->symbols, symbol))
        return NO_MEMORY(parser->err);
    return MGRE_OK;
}

static mgre_status parse_string(struct parser *parser, const char *what, const char **text)
{
    skip_to_indented(parser);
    if (parser->token->kind != TOKEN_STRING)
        return EXPECTED(parser, what);
    *text = parser->token++->text;
    return MGRE_OK;
}

static mgre_status parse_locals(struct parser *parser, struct symbol *symbol)
{
    struct local **slot = &symbol->arguments;
    do {
        TRY(symbol->is_array ? parse_range(parser, slot) : parse_local(parser, slot));
        slot = &(*slot)->next;
        symbol->arity++;
    } while (parser_accept(parser, ","));
    return parser_expect(parser, symbol->is_array ? "]" : ")");
}

static mgre_status parse_arguments(struct parser *parser, struct symbol *symbol)
{
    return !parser_accept(parser, "(") || parser_accept(parser, ")") ? MGRE_OK
                                                                     : parse_locals(parser, symbol);
}

static mgre_status parse_indices(struct parser *parser, struct symbol *symbol)
{
    symbol->is_array = parser_accept(parser, "[");
    mspn_of(parser)->has_arrays |= symbol->is_array;
    return symbol->is_array ? parse_locals(parser, symbol) : MGRE_OK;
}

static mgre_status parse_value(struct parser *parser, struct symbol *symbol)
{
    TRY(parser_expect(parser, "="));
    return parse_expression(parser, &symbol->value);
}

static mgre_status parse_place(struct parser *parser, struct symbol *symbol)
{
    TRY(parse_value(parser, symbol));
    if (parser->token->kind == TOKEN_NEWLINE && token_is(parser->token + 1, "rate"))
        parser->token++;
    return parser_accept(parser, "rate") ? parse_expression(parser, &symbol->rate) : MGRE_OK;
}

static mgre_status parse_formula(struct parser *parser, struct symbol *symbol)
{
    TRY(parse_arguments(parser, symbol));
    TRY(parser_expect(parser, "="));
    skip_newlines(parser);
    return parse_expression(parser, &symbol->value);
}

static mgre_status parse_table(struct parser *parser, struct symbol *symbol)
{
    TRY(parser_expect(parser, "from"));
    TRY(parse_string(parser, "a file name in quotes", &symbol->file));
    return parser_accept(parser, "column")
               ? parse_string(parser, "a column's title in quotes", &symbol->column)
               : MGRE_OK;
}

static mgre_status parse_action(struct parser *parser, struct symbol *symbol)
{
    TRY(parse_arguments(parser, symbol));
    return parse_block(parser, &symbol->body);
}

static mgre_status parse_start(struct parser *parser, struct symbol *symbol)
{
    const struct symbols *all = &mspn_of(parser)->all[SYMBOL_TRANSITION];
    for (size_t i = 0; i < all->count; i++)
        if (all->item[i]->timing == TIMING_START)
            return PARSE_FAIL(parser, parser->token[-1].at,
                              "'start' is already declared on line %u", all->item[i]->at.line);
    symbol->name = "start";
    symbol->timing = TIMING_START;
    return parse_block(parser, &symbol->body);
}

/* `on T`, `on T[3]`, or `on T[i in 1..n]` with i for use in the value. */
static mgre_status parse_reward(struct parser *parser, struct symbol *symbol)
{
    if (!parser_accept(parser, "on"))
        return parse_value(parser, symbol);
    const struct token *name = parser->token;
    if (name->kind == TOKEN_WORD && token_is(name + 1, "[") && name[2].kind == TOKEN_WORD &&
        token_is(name + 3, "in")) {
        TRY(new_syntax(parser, SYNTAX_NAME, name->at, NULL, &symbol->earner));
        symbol->earner->name = parser->token++->text;
        TRY(parse_indices(parser, symbol));
    } else {
        TRY(parse_reference(parser, "a transition", false, &symbol->earner));
    }
    return parse_value(parser, symbol);
}

static mgre_status parse_requirement(struct parser *parser, struct symbol *symbol)
{
    TRY(parse_expression(parser, &symbol->value));
    return parse_string(parser, "a message in quotes", &symbol->name);
}

static mgre_status parse_condition(struct parser *parser, struct symbol *symbol)
{
    symbol->is_down = token_is(parser->token - 1, "down");
    TRY(parse_expression(parser, &symbol->value));
    return parser_accept(parser, "as") ? parse_cause(parser, &symbol->name) : MGRE_OK;
}

static const struct declaration {
    const char *word;
    enum symbol_kind kind;
    enum {
        UNNAMED,
        NAMED,
        NAMED_OR_ARRAY
    } naming;
    mgre_status (*parse_rest)(struct parser *parser, struct symbol *symbol);
} declarations[] = {
    {"param", SYMBOL_PARAM, NAMED, parse_value},
    {"place", SYMBOL_PLACE, NAMED_OR_ARRAY, parse_place},
    {"let", SYMBOL_FORMULA, NAMED, parse_formula},
    {"table", SYMBOL_TABLE, NAMED, parse_table},
    {"transition", SYMBOL_TRANSITION, NAMED_OR_ARRAY, parse_timed},
    {"immediate", SYMBOL_TRANSITION, NAMED_OR_ARRAY, parse_immediate},
    {"event", SYMBOL_TRANSITION, NAMED_OR_ARRAY, parse_event},
    {"start", SYMBOL_TRANSITION, UNNAMED, parse_start},
    {"action", SYMBOL_ACTION, NAMED, parse_action},
    {"reward", SYMBOL_REWARD, NAMED, parse_reward},
    {"label", SYMBOL_LABEL, NAMED, parse_value},
    {"require", SYMBOL_REQUIREMENT, UNNAMED, parse_requirement},
    {"failed", SYMBOL_CONDITION, UNNAMED, parse_condition},
    {"down", SYMBOL_CONDITION, UNNAMED, parse_condition},
};

/* The clauses come first, in their order. */
static const char *const other_words[] = {"coverage", "baseline", "life",
                                          "net",      "unit",     "hierarchy"};

enum {
    WORDS = COUNT_OF(declarations) + COUNT_OF(other_words)
};

static const char *word_at(size_t i)
{
    return i < COUNT_OF(declarations) ? declarations[i].word
                                      : other_words[i - COUNT_OF(declarations)];
}

bool starts_declaration(const struct token *token)
{
    for (size_t i = 0; i < WORDS; i++)
        if (token_is(token, word_at(i)))
            return true;
    return false;
}

static mgre_status parse_symbol(struct parser *parser, const struct declaration *declaration)
{
    struct symbols *all = &mspn_of(parser)->all[declaration->kind];
    struct symbol *symbol = POOL_NEW(&parser->document->pool, struct symbol, 1);
    if (!symbol || !symbols_append(all, symbol))
        return NO_MEMORY(parser->err);
    symbol->kind = declaration->kind;
    symbol->at = parser->token->at;
    symbol->index = (uint32_t)all->count - 1;
    if (declaration->naming != UNNAMED)
        TRY(declare(parser, symbol));
    if (declaration->naming == NAMED_OR_ARRAY)
        TRY(parse_indices(parser, symbol));
    return declaration->parse_rest(parser, symbol);
}

static mgre_status parse_clause(struct parser *parser, struct syntax **slot)
{
    const struct token *word = parser->token - 1;
    if (*slot)
        return PARSE_FAIL(parser, word->at, "'%s' is already declared on line %u", word->text,
                          (*slot)->at.line);
    return parse_expression(parser, slot);
}

static mgre_status parse_net_unit(struct parser *parser)
{
    const struct token *word = parser->token;
    if (parser->document->unit)
        return PARSE_FAIL(parser, word[-1].at, "the net already has a unit");
    if (word->kind == TOKEN_WORD)
        parser->document->unit = unit_find(word->text, strlen(word->text));
    if (!parser->document->unit)
        return EXPECTED(parser, "a unit of time: s, min, h, d or y");
    parser->token++;
    return MGRE_OK;
}

static mgre_status parse_ignored(struct parser *parser)
{
    TRY(parser_expect(parser, "ignores"));
    do {
        struct syntax *place;
        TRY(parse_reference(parser, "a place", false, &place));
        place->next = mspn_of(parser)->ignored;
        mspn_of(parser)->ignored = place;
    } while (parser_accept(parser, ","));
    return MGRE_OK;
}

/* Nothing refers to this name, so it may be like a file's: 2-out-of-3. */
static mgre_status parse_net_name(struct parser *parser)
{
    struct mspn *net = mspn_of(parser);
    const struct token *first = parser->token;
    if (net->document.name)
        return PARSE_FAIL(parser, first[-1].at, "the net already has a name");
    if (first->kind == TOKEN_STRING)
        return parse_string(parser, "a name", &net->document.name);
    size_t length = 0;
    while (parser->token->kind < TOKEN_STRING && !token_is(parser->token, ";") &&
           parser->token->at.line == first->at.line &&
           parser->token->at.offset == first->at.offset + length)
        length += strlen(parser->token++->text);
    if (length == 0)
        return EXPECTED(parser, "the net's name");
    const char *line = net->document.source.lines[first->at.line - 1];
    net->document.name = pool_text(&net->document.pool, line + first->at.offset, length);
    return net->document.name ? MGRE_OK : NO_MEMORY(parser->err);
}

static mgre_status parse_declaration(struct parser *parser)
{
    const struct token *word = parser->token;
    if (word->kind != TOKEN_WORD)
        return EXPECTED(parser, "a declaration, such as 'place' or 'transition'");
    for (size_t i = 0; i < COUNT_OF(declarations); i++)
        if (parser_accept(parser, declarations[i].word))
            return parse_symbol(parser, &declarations[i]);
    for (size_t i = 0; i < CLAUSE_KINDS; i++)
        if (parser_accept(parser, other_words[i]))
            return parse_clause(parser, &mspn_of(parser)->clauses[i]);
    if (parser_accept(parser, "net"))
        return parse_net_name(parser);
    if (parser_accept(parser, "unit"))
        return parse_net_unit(parser);
    if (parser_accept(parser, "hierarchy"))
        return parse_ignored(parser);
    const char *words[WORDS];
    for (size_t i = 0; i < WORDS; i++)
        words[i] = word_at(i);
    error_set(parser->err, "'%s' starts no declaration", word->text);
    name_suggest(parser->err, word->text, words, WORDS);
    source_blame(word->at, parser->err);
    return MGRE_EINPUT;
}

static mgre_status parse_declarations(struct parser *parser)
{
    skip_separators(parser);
    while (parser->token->kind != TOKEN_END) {
        TRY(parse_declaration(parser));
        if (token_is(parser->token, ",") && parser->token[1].kind == TOKEN_NUMBER)
            return PARSE_FAIL(parser, parser->token->at,
                              "unexpected ','; a net's numbers have a decimal point");
        if (!skip_separators(parser) && parser->token->kind != TOKEN_END)
            return EXPECTED(parser, "the end of the line");
    }
    return MGRE_OK;
}

mgre_status mspn_parse(struct mspn *net, const mgre_settings *settings, mgre_error *err)
{
    struct tokens tokens = {0};
    mgre_status status = mspn_lex(&net->document, &tokens, err);
    struct parser parser = {
        .document = &net->document, .settings = settings, .token = tokens.token, .err = err};
    if (status == MGRE_OK)
        status = parse_declarations(&parser);
    memory_free(tokens.token);
    return status;
}
