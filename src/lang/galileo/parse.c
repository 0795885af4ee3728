/* The text of a tree as a list of elements, whose inputs are still names. */
#include "lang/galileo/tree.h"
#include "lang/parser.h"
#include "text/number.h"

#include <string.h>

#define APPEND(parser, list, ...)                                                                  \
    (RESERVE((list).item, (list).capacity, (list).count + 1)                                       \
         ? ((list).item[(list).count++] = __VA_ARGS__, MGRE_OK)                                    \
         : NO_MEMORY((parser)->err))

const char *const attribute_names[ATTRIBUTES] = {"lambda", "prob", "dorm",    "phases", "shape",
                                                 "rate",   "mean", "stddev",  "res",    "repair",
                                                 "cov",    "repl", "interval"};

static const struct lexicon lexicon = {
    .symbols = (const char *const[]){";", "=", "<=", "<", "+", "-", "*", "/", "^", "(", ")", "'",
                                     ".", NULL},
    .comment = "//",
    .has_block_comments = true,
    .advice = (const char *const[]){",", "put blanks between inputs, and a point in a number", "#",
                                    "a comment begins with //", NULL},
    .beyond_ascii = "put such a name between plain double quotes"};

static const struct keyword {
    const char *word;
    enum element_kind kind;
    bool is_exclusive;
} keywords[] = {{"and", ELEMENT_VOTE, false},        {"or", ELEMENT_VOTE, false},
                {"pand", ELEMENT_PAND, false},       {"por", ELEMENT_POR, false},
                {"wsp", ELEMENT_SPARE, false},       {"csp", ELEMENT_SPARE, false},
                {"hsp", ELEMENT_SPARE, false},       {"spare", ELEMENT_SPARE, false},
                {"fdep", ELEMENT_DEPENDENCY, false}, {"pdep", ELEMENT_DEPENDENCY, false},
                {"seq", ELEMENT_SEQ, false},         {"mutex", ELEMENT_MUTEX, false},
                {"pand-incl", ELEMENT_PAND, false},  {"pand<=", ELEMENT_PAND, false},
                {"pand-excl", ELEMENT_PAND, true},   {"pand<", ELEMENT_PAND, true},
                {"por-incl", ELEMENT_POR, false},    {"por<=", ELEMENT_POR, false},
                {"por-excl", ELEMENT_POR, true},     {"por<", ELEMENT_POR, true}};

static struct tree *tree_in(const struct parser *p)
{
    return (struct tree *)p->document;
}

static const struct keyword *find_keyword(const char *word)
{
    for (size_t i = 0; i < COUNT_OF(keywords); i++)
        if (name_equals_loosely(word, keywords[i].word))
            return &keywords[i];
    return NULL;
}

/* 2of3 or vot2. The latter leaves *inputs alone. */
static bool read_vote(const char *word, uint64_t *needed, uint64_t *inputs)
{
    bool is_vot = strncmp(word, "vot", 3) == 0;
    const char *end = number_scan_count(is_vot ? word + 3 : word, needed);
    if (end && !is_vot)
        end = strncmp(end, "of", 2) == 0 ? number_scan_count(end + 2, inputs) : NULL;
    return end && !*end;
}

bool galileo_is_keyword(const char *word)
{
    return find_keyword(word) || read_vote(word, &(uint64_t){0}, &(uint64_t){0});
}

/* Names */

static bool is_bare(const struct token *token)
{
    return token->kind <= TOKEN_NUMBER && !token_is(token, ";") && !token_is(token, "=");
}

/* A bare name may have a minus in it, so it is all the tokens up to the next blank. */
static mgre_status parse_name(struct parser *p, const char *what, struct mention *name)
{
    const struct token *first = p->token;
    *name = (struct mention){first->text, first->at};
    if (first->kind == TOKEN_STRING && !*first->text)
        return BLAME(first->at, p->err, "a name cannot be empty");
    if (first->kind != TOKEN_STRING && (!is_bare(first) || first->kind == TOKEN_SYMBOL))
        return EXPECTED(p, what);
    size_t length = strlen(first->text);
    for (p->token++; is_bare(first) && is_bare(p->token) && p->token->at.line == first->at.line &&
                     p->token->at.offset == first->at.offset + length;
         p->token++)
        length += strlen(p->token->text);
    if (p->token > first + 1)
        name->name =
            pool_text(&p->document->pool,
                      first->at.source->lines[first->at.line - 1] + first->at.offset, length);
    return name->name ? MGRE_OK : NO_MEMORY(p->err);
}

static mgre_status refuse_unended(const struct parser *p, const struct token *next)
{
    struct position at = next[-1].at;
    at.offset += (uint32_t)strlen(next[-1].text) + (next[-1].kind == TOKEN_STRING ? 2 : 0);
    return BLAME(at, p->err, "expected ';' at the end of this statement");
}

/* Arithmetic */

static mgre_status emit(struct parser *p, enum opcode op, struct position at)
{
    return APPEND(p, tree_in(p)->postfix,
                  (struct postfix){.kind = EXPR_ARITHMETIC, .op = op, .at = at});
}

static mgre_status parse_terms(struct parser *p, bool is_sum);

static mgre_status parse_operand(struct parser *p)
{
    const struct token *token = p->token;
    if (parser_accept(p, "(")) {
        TRY(parse_terms(p, true));
        return parser_expect(p, ")");
    }
    if (token->kind == TOKEN_NUMBER && isnan(token->number))
        return BLAME(token->at, p->err, "'%.80s' is not a finite number", token->text);
    if (token->kind != TOKEN_NUMBER && token->kind != TOKEN_WORD)
        return EXPECTED(p, "a number or a param");
    p->token++;
    return APPEND(p, tree_in(p)->postfix,
                  (struct postfix){token->kind == TOKEN_WORD ? EXPR_INPUT : EXPR_NUMBER,
                                   .number = token->number, .param = token->text, .at = token->at});
}

static mgre_status parse_factor(struct parser *p)
{
    struct position at = p->token->at;
    TRY(parser_descend(p));
    if (parser_accept(p, "-")) {
        TRY(parse_factor(p));
        TRY(emit(p, OP_NEGATE, at));
    } else {
        parser_accept(p, "+");
        TRY(parse_operand(p));
        if (parser_accept(p, "^")) {
            TRY(parse_factor(p));
            TRY(emit(p, OP_POWER, at));
        }
    }
    p->depth--;
    return MGRE_OK;
}

/* A sum of products, or a product of factors. */
static mgre_status parse_terms(struct parser *p, bool is_sum)
{
    struct position at = p->token->at;
    for (enum opcode op = OP_END;;) {
        TRY(is_sum ? parse_terms(p, false) : parse_factor(p));
        if (op != OP_END)
            TRY(emit(p, op, at));
        if (parser_accept(p, is_sum ? "+" : "*"))
            op = is_sum ? OP_ADD : OP_MULTIPLY;
        else if (parser_accept(p, is_sum ? "-" : "/"))
            op = is_sum ? OP_SUBTRACT : OP_DIVIDE;
        else
            return MGRE_OK;
    }
}

static mgre_status parse_value(struct parser *p, struct element *e, enum attribute attribute)
{
    struct tree *tree = tree_in(p);
    if (!e->attribute)
        e->attribute = POOL_NEW(&p->document->pool, struct attribute_value, ATTRIBUTES);
    if (!e->attribute)
        return NO_MEMORY(p->err);
    TRY(parser_expect(p, "="));
    struct attribute_value *value = &e->attribute[attribute];
    *value = (struct attribute_value){(uint32_t)tree->postfix.count, .at = p->token->at};
    TRY(parse_terms(p, true));
    value->count = (uint32_t)tree->postfix.count - value->first;
    const char *text = value->at.source->lines[value->at.line - 1] + value->at.offset;
    const struct token *last = p->token - 1;
    value->text = pool_text(&p->document->pool, text,
                            last->at.line > value->at.line
                                ? strlen(text)
                                : last->at.offset - value->at.offset + strlen(last->text));
    return value->text ? MGRE_OK : NO_MEMORY(p->err);
}

/* Statements */

static mgre_status parse_event(struct parser *p, struct element *e)
{
    while (!parser_accept(p, ";")) {
        const struct token *token = p->token;
        bool is_attribute = token->kind == TOKEN_WORD && token_is(token + 1, "=");
        if (!is_attribute && (token->kind == TOKEN_END || token->at.line > token[-1].at.line))
            return refuse_unended(p, token);
        if (!is_attribute)
            return EXPECTED(p, "';' or an attribute such as dorm=0.5");
        enum attribute a = 0;
        while (a < ATTRIBUTES && !name_equals_loosely(token->text, attribute_names[a]))
            a++;
        if (a == ATTRIBUTES) {
            error_set(p->err, "unknown attribute '%.80s'", token->text);
            name_suggest(p->err, token->text, attribute_names, ATTRIBUTES);
            source_blame(token->at, p->err);
            return MGRE_EINPUT;
        }
        if (element_has(e, a))
            return BLAME(token->at, p->err, "'%.80s' has '%s' twice", e->name, attribute_names[a]);
        p->token++;
        TRY(parse_value(p, e, a));
    }
    return MGRE_OK;
}

static mgre_status refuse_keyword(const struct parser *p, struct mention word)
{
    const char *rest = word.name + strspn(word.name, "0123456789");
    const char *what = strncmp(rest, "insp", 4) == 0                             ? "an inspection"
                       : strcmp(rest, "ru") == 0 || strncmp(rest, "ru_", 3) == 0 ? "a repair unit"
                                                                                 : NULL;
    if (what)
        return BLAME(word.at, p->err,
                     "'%.80s' is %s, which mgre's trees do not have; give each event its own "
                     "'repair=RATE', or write the model as a net",
                     word.name, what);
    if (strcmp(word.name, "sand") == 0)
        return BLAME(word.at, p->err,
                     "mgre's trees have no 'sand'; write an 'and' and a 'seq' of the same inputs");
    for (size_t a = 0; a < ATTRIBUTES; a++)
        if (strcmp(word.name, attribute_names[a]) == 0)
            return BLAME(word.at, p->err, "expected '=' and a value after '%s'", word.name);
    const char *words[COUNT_OF(keywords)];
    for (size_t i = 0; i < COUNT_OF(keywords); i++)
        words[i] = keywords[i].word;
    error_set(p->err, "unknown kind of gate '%.80s'", word.name);
    name_suggest(p->err, word.name, words, COUNT_OF(words));
    source_blame(word.at, p->err);
    return MGRE_EINPUT;
}

/* Up to the semicolon. A line that looks like a statement shows that one is missing. */
static mgre_status parse_inputs(struct parser *p, struct element *e)
{
    struct tree *tree = tree_in(p);
    e->first_mention = (uint32_t)tree->mentions.count;
    for (const struct token *line = NULL; !parser_accept(p, ";"); e->mention_count++) {
        if (p->token->kind == TOKEN_END || (line && token_is(p->token, "=")))
            return refuse_unended(p, p->token->kind == TOKEN_END ? p->token : line);
        line = p->token->at.line > p->token[-1].at.line ? p->token : line;
        struct mention input;
        TRY(parse_name(p, "the name of an input, or ';'", &input));
        TRY(APPEND(p, tree->mentions, input));
    }
    return MGRE_OK;
}

static mgre_status parse_gate(struct parser *p, struct element *e)
{
    struct mention word;
    if (p->token->kind == TOKEN_STRING)
        return EXPECTED(p, "a kind of gate or an attribute, without quotes");
    TRY(parse_name(p, "a kind of gate such as 'and', or an attribute such as lambda=1e-4", &word));
    const struct keyword *keyword = find_keyword(word.name);
    uint64_t needed = 1;
    uint64_t inputs = UINT64_MAX;
    if (!keyword && !read_vote(word.name, &needed, &inputs))
        return refuse_keyword(p, word);
    e->keyword = keyword ? keyword->word : word.name;
    e->kind = keyword ? keyword->kind : ELEMENT_VOTE;
    e->is_exclusive = keyword && keyword->is_exclusive;
    if (strcmp(e->keyword, "pdep") == 0)
        TRY(parse_value(p, e, ATTRIBUTE_PROB));
    TRY(parse_inputs(p, e));
    if (inputs != UINT64_MAX && inputs != e->mention_count)
        return BLAME(word.at, p->err, "'%.80s' is '%.40s', but has %u input%s", e->name, word.name,
                     e->mention_count, e->mention_count == 1 ? "" : "s");
    if (needed == 0)
        return BLAME(word.at, p->err, "'%.80s' must need at least 1 failed input", e->name);
    e->needed = needed < UINT32_MAX ? (uint32_t)needed : UINT32_MAX;
    return MGRE_OK;
}

static mgre_status declare(struct parser *p, struct names *names, struct mention name,
                           const struct position *earlier)
{
    if (earlier)
        return BLAME(name.at, p->err, "'%.80s' is already defined, in line %u", name.name,
                     earlier->line);
    return names_add(names, name.name) == NO_NAME ? NO_MEMORY(p->err) : MGRE_OK;
}

static mgre_status parse_element(struct parser *p)
{
    struct tree *tree = tree_in(p);
    struct mention name;
    TRY(parse_name(p, "the name of a gate or an event", &name));
    uint32_t known = names_find(&tree->names, name.name);
    TRY(declare(p, &tree->names, name, known == NO_NAME ? NULL : &tree->elements.item[known].at));
    struct element e = {.name = name.name, .at = name.at};
    bool is_event = p->token->kind == TOKEN_WORD && token_is(p->token + 1, "=") &&
                    !name_equals_loosely(p->token->text, "pdep");
    TRY(is_event ? parse_event(p, &e) : parse_gate(p, &e));
    return APPEND(p, tree->elements, e);
}

static mgre_status parse_declaration(struct parser *p, bool is_param)
{
    struct tree *tree = tree_in(p);
    struct mention name;
    const struct token *first = ++p->token;
    TRY(parse_name(p, "a name", &name));
    if (is_param && token_is(p->token, "="))
        return BLAME(p->token->at, p->err, "a tree's param has no default; give --set %.80s=VALUE",
                     name.name);
    if (!parser_accept(p, ";"))
        return refuse_unended(p, p->token);
    if (!is_param && tree->toplevel.name)
        return BLAME(first[-1].at, p->err, "the tree already has a 'toplevel', in line %u",
                     tree->toplevel.at.line);
    if (!is_param) {
        tree->toplevel = name;
        return MGRE_OK;
    }
    uint32_t known = names_find(&tree->params, name.name);
    TRY(declare(p, &tree->params, name, known == NO_NAME ? NULL : &tree->params_at.item[known]));
    return APPEND(p, tree->params_at, name.at);
}

/* An element may be called param or toplevel. */
static bool declares(const struct token *t, const char *word)
{
    if (t->kind != TOKEN_WORD || !name_equals_loosely(t->text, word))
        return false;
    if (t[1].kind == TOKEN_END || t[1].kind == TOKEN_STRING || token_is(t + 2, ";"))
        return true;
    bool has_attribute = false;
    for (size_t a = 0; a < ATTRIBUTES; a++)
        has_attribute |= token_is(t + 1, attribute_names[a]) && token_is(t + 2, "=");
    return t[1].kind != TOKEN_SYMBOL && !has_attribute &&
           (!galileo_is_keyword(t[1].text) || t[2].kind == TOKEN_SYMBOL);
}

static mgre_status parse_statements(struct parser *p)
{
    while (p->token->kind != TOKEN_END) {
        bool is_param = declares(p->token, "param");
        if (is_param || declares(p->token, "toplevel"))
            TRY(parse_declaration(p, is_param));
        else if (!parser_accept(p, ";"))
            TRY(parse_element(p));
    }
    return MGRE_OK;
}

mgre_status tree_parse(struct tree *tree, const mgre_settings *settings, mgre_error *err)
{
    struct tokens tokens = {0};
    mgre_status status = lex(&tree->document.source, &lexicon, &tree->document.pool, &tokens, err);
    if (status == MGRE_OK)
        status =
            parse_statements(&(struct parser){&tree->document, settings, tokens.token, 0, err});
    memory_free(tokens.token);
    return status;
}
