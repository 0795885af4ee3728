/* The operators of properties. Their letters are told from names by what follows, since a net may
 * have a place S. */
#include "lang/prism/parse.h"

#include <string.h>

static bool is_letter_of(const struct token *token, const char *letters)
{
    return token->kind == TOKEN_WORD && !token->text[1] && strchr(letters, token->text[0]);
}

static const struct infix *relation_of(const struct token *token)
{
    const struct infix *infix = prism_infix(token);
    return infix && infix->binds == BINDS_ORDER ? infix : NULL;
}

static mgre_status parse_bound(struct prism_parser *p, struct prism_node **node)
{
    struct prism_parser outer = *p;
    p->in_path = false;
    p->in_bound = true;
    TRY(prism_parse_tighter(p, BINDS_SUM, node));
    p->in_path = outer.in_path;
    p->in_bound = outer.in_bound;
    return MGRE_OK;
}

static mgre_status parse_inside(struct prism_parser *p, bool in_path, struct prism_node **node)
{
    struct prism_parser outer = *p;
    p->in_path = in_path;
    p->in_bound = false;
    TRY(prism_parse_expression(p, node));
    p->in_path = outer.in_path;
    p->in_bound = outer.in_bound;
    return MGRE_OK;
}

static mgre_status parse_times(struct prism_parser *p, struct prism_node *node)
{
    if (token_is(p->base.token, "{") || token_is(p->base.token, "^"))
        return BLAME(p->base.token->at, p->base.err,
                     "this path has a bound on a reward or on steps, and mgre checks only bounds "
                     "on time, such as F<=10");
    if (prism_accept(p, "[")) {
        TRY(parse_inside(p, false, &node->from));
        TRY(prism_expect(p, ","));
        TRY(parse_inside(p, false, &node->to));
        return prism_expect(p, "]");
    }
    if (prism_accept(p, "=")) {
        TRY(parse_bound(p, &node->from));
        node->to = node->from;
        return MGRE_OK;
    }
    const struct infix *relation = relation_of(p->base.token);
    if (!relation)
        return MGRE_OK;
    p->base.token++;
    node->excludes_to = relation->op == OP_LESS;
    return parse_bound(p, relation->op <= OP_AT_MOST ? &node->to : &node->from);
}

static mgre_status new_temporal(struct prism_parser *p, struct prism_node *operand,
                                struct prism_node **node)
{
    const struct token *letter = p->base.token++;
    TRY(prism_new_node(p, NODE_TEMPORAL, letter->at, operand, node));
    (*node)->name = letter->text;
    return MGRE_OK;
}

static mgre_status parse_temporal(struct prism_parser *p, struct prism_node *first,
                                  struct prism_node **node)
{
    TRY(new_temporal(p, first, node));
    TRY(parse_times(p, *node));
    return prism_parse_conditional(p, first ? &first->next : &(*node)->operands);
}

mgre_status prism_parse_until(struct prism_parser *p, struct prism_node **node)
{
    return is_letter_of(p->base.token, "UWR") ? parse_temporal(p, *node, node) : MGRE_OK;
}

/* C<=t, C, I=t, S, or a path. */
static mgre_status parse_reward_question(struct prism_parser *p, struct prism_node **node)
{
    const struct token *letter = p->base.token;
    const struct token *next = prism_peek(p, 1);
    bool is_timed = (token_is(letter, "C") && token_is(next, "<=")) ||
                    (token_is(letter, "I") && token_is(next, "="));
    bool is_bare = is_letter_of(letter, "CS") && (token_is(next, "]") || token_is(next, "{"));
    if (!is_timed && !is_bare)
        return parse_inside(p, true, node);
    TRY(new_temporal(p, NULL, node));
    p->base.token += is_timed;
    return is_timed ? parse_inside(p, false, &(*node)->to) : MGRE_OK;
}

/* {states}, {states}{min} and so on, which put a filter around the operator *node. */
static mgre_status parse_old_filter(struct prism_parser *p, struct prism_node **node)
{
    struct prism_node *inner = *node;
    TRY(prism_new_node(p, NODE_FILTER, p->base.token->at, inner, node));
    TRY(prism_expect(p, "{"));
    TRY(parse_inside(p, false, &inner->next));
    TRY(prism_expect(p, "}"));
    bool least = false, most = false;
    while (prism_accept(p, "{")) {
        if (prism_accept(p, "min"))
            least = true;
        else if (prism_accept(p, "max"))
            most = true;
        else
            return EXPECTED(&p->base, "'min' or 'max'");
        TRY(prism_expect(p, "}"));
    }
    (*node)->name = inner->relation ? "forall"
                    : least && most ? "range"
                    : least         ? "min"
                    : most          ? "max"
                                    : "state";
    return MGRE_OK;
}

/* {"name"}, then =? or a threshold. A CTMC has no choices, so min and max mean nothing. */
static mgre_status parse_question(struct prism_parser *p, struct prism_node *node)
{
    if (node->name[0] == 'R' && prism_accept(p, "{")) {
        TRY(parse_inside(p, false, &node->reward));
        TRY(prism_expect(p, "}"));
    }
    if (!prism_accept(p, "min"))
        prism_accept(p, "max");
    if (prism_accept(p, "="))
        return prism_expect(p, "?");
    node->relation = relation_of(p->base.token);
    if (!node->relation)
        return EXPECTED(&p->base, "'=?' or a threshold such as '>0.5'");
    p->base.token++;
    return parse_bound(p, &node->threshold);
}

static mgre_status parse_state_operator(struct prism_parser *p, struct prism_node **node)
{
    const struct token *word = p->base.token++;
    char letter = word->text[0];
    TRY(prism_new_node(p, NODE_OPERATOR, word->at, NULL, node));
    (*node)->name = word->text;
    if (letter != 'A' && letter != 'E')
        TRY(parse_question(p, *node));
    TRY(prism_expect(p, "["));
    TRY(letter == 'R' ? parse_reward_question(p, &(*node)->operands)
                      : parse_inside(p, letter != 'S', &(*node)->operands));
    if (token_is(p->base.token, "{"))
        TRY(parse_old_filter(p, node));
    return prism_expect(p, "]");
}

/* Whether arithmetic from this token on ends at a square bracket. */
static bool leads_to_bracket(const struct token *token)
{
    for (size_t depth = 0; token->kind != TOKEN_END && !token_is(token, ";"); token++) {
        const struct infix *infix = prism_infix(token);
        if (token_is(token, "(") || (depth > 0 && token_is(token, ")")))
            depth = token_is(token, "(") ? depth + 1 : depth - 1;
        else if (depth > 0 || (infix && infix->binds >= BINDS_SUM))
            continue;
        else if (token->kind == TOKEN_SYMBOL || is_letter_of(token, "UWR"))
            break;
        else if (token->kind == TOKEN_WORD)
            token += prism_index_length(token);
    }
    return token_is(token, "[");
}

static bool starts_state_operator(const struct token *token)
{
    static const char *const words[] = {"Pmin", "Pmax", "Rmin", "Rmax"};
    for (size_t i = 0; i < COUNT_OF(words); i++)
        if (token_is(token, words[i]))
            return true;
    const struct token *next = token + 1;
    if (is_letter_of(token, "AE"))
        return token_is(next, "[") && prism_index_length(token) == 0;
    if (!is_letter_of(token, "PSR"))
        return false;
    if (token_is(next, "="))
        return token_is(next + 1, "?") || leads_to_bracket(next + 1);
    if (relation_of(next))
        return leads_to_bracket(next + 1);
    return token_is(next, "min") || token_is(next, "max") || token_is(next, "?") ||
           (token_is(next, "[") && prism_index_length(token) == 0) ||
           (token_is(token, "R") && token_is(next, "{"));
}

static mgre_status parse_filter(struct prism_parser *p, struct prism_node **node)
{
    p->base.token += 2;
    const struct token *name = p->base.token;
    if (name->kind > TOKEN_SYMBOL)
        return EXPECTED(&p->base, "a kind of filter, such as 'max'");
    p->base.token++;
    TRY(prism_new_node(p, NODE_FILTER, name->at, NULL, node));
    (*node)->name = name->text;
    TRY(prism_expect(p, ","));
    TRY(parse_inside(p, false, &(*node)->operands));
    if (prism_accept(p, ","))
        TRY(parse_inside(p, false, &(*node)->operands->next));
    return prism_expect(p, ")");
}

mgre_status prism_parse_operator(struct prism_parser *p, struct prism_node **node)
{
    const struct token *token = p->base.token;
    if (token_is(token, "filter") && token_is(token + 1, "("))
        return parse_filter(p, node);
    if (token_is(token, "multi") && token_is(token + 1, "("))
        return BLAME(token->at, p->base.err,
                     "a multi-objective property is for an MDP; a CTMC has no choices, so check "
                     "each objective on its own");
    /* X[1] is an element of a net's array, since an interval has two ends. */
    if (p->in_path && is_letter_of(token, "XFG") && prism_index_length(token) != 3)
        return parse_temporal(p, NULL, node);
    return starts_state_operator(token) ? parse_state_operator(p, node) : MGRE_OK;
}
