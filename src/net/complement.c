/* A probability near 1 has lost the digits of its complement, which is the chance of failure. So
 * 1 - p is worked out from the form of p, by rules such as 1 - ab = (1-a) + a(1-b), down to the
 * tails of a distribution or a written 1 - x. */
#include "net/builtins.h"
#include "net/expr.h"

static const struct expr *rewrite_rest(struct rewriter *rewriter, const struct expr *p);

static const struct expr *negated(struct exprs *store, const struct expr *x)
{
    return expr_is_arithmetic(x, OP_NEGATE) ? x->operand[0]
                                            : EXPR(store, EXPR_ARITHMETIC, OP_NEGATE, x);
}

/* 1 - (p + a + ...) = (1 - p) - a - ..., if p knows its complement. */
static const struct expr *rest_of_sum(struct rewriter *r, const struct expr *const *terms,
                                      size_t count)
{
    if (!(terms[0]->traits & KNOWS_COMPLEMENT) && !expr_is(terms[0], 1))
        return NULL;
    const struct expr *first = expr_rewrite(r, terms[0]);
    if (terms[0]->constant) { /* folding the sum again would ask for its complement in turn */
        double rest = first->value;
        for (size_t i = 1; i < count; i++)
            rest = terms[i]->kind == EXPR_NUMBER ? rest - terms[i]->value : NAN;
        if (!isnan(rest))
            return expr_number(r->store, rest);
    }
    struct expr_list sum = {0};
    for (size_t i = 0; i < count; i++)
        expr_list_add(r->store, &sum, i ? negated(r->store, terms[i]) : first);
    return expr_join(r->store, EXPR_ARITHMETIC, OP_ADD, &sum);
}

/* By halves, so that a long product does not nest deeply. */
static const struct expr *rest_of_product(struct rewriter *r, const struct expr *const *factors,
                                          size_t count)
{
    if (count == 1)
        return expr_rewrite(r, factors[0]);
    return expr_binary(r->store, OP_EITHER, rest_of_product(r, factors, count / 2),
                       rest_of_product(r, factors + count / 2, count - count / 2));
}

static const struct expr *rest_of_arithmetic(struct rewriter *r, const struct expr *p,
                                             const struct expr *const *x)
{
    struct exprs *store = r->store;
    switch (p->index) {
    case OP_ADD:
        return rest_of_sum(r, x, p->count);
    case OP_MULTIPLY:
        return rest_of_product(r, x, p->count);
    case OP_POWER:
        return expr_binary(store, OP_POWER_COMPLEMENT, expr_rewrite(r, x[0]), x[1]);
    case OP_DIVIDE:
        if (x[0]->kind == EXPR_NUMBER && x[1]->kind == EXPR_NUMBER)
            return expr_number(store, (x[1]->value - x[0]->value) / x[1]->value);
        return expr_binary(store, OP_DIVIDE, expr_binary(store, OP_SUBTRACT, x[1], x[0]), x[1]);
    case OP_COMPLEMENT:
        return x[0];
    default:
        return NULL;
    }
}

static const struct expr *rest_of_cached(struct rewriter *r, const struct expr *p)
{
    struct expr_list operands = {0};
    for (uint32_t i = 0; i < p->count; i++)
        expr_list_add(r->store, &operands, i ? p->operand[i] : expr_rewrite(r, p->operand[0]));
    return expr_join(r->store, EXPR_CACHED, 0, &operands);
}

/* NULL if no rule fits. */
static const struct expr *apply_rule(struct rewriter *r, const struct expr *p,
                                     const struct expr *const *x)
{
    struct exprs *store = r->store;
    switch (p->kind) {
    case EXPR_NUMBER:
        return expr_number(store, p->rest);
    case EXPR_LOCAL:
    case EXPR_COMPLEMENT:
        return p->count ? x[0] : NULL;
    case EXPR_ARITHMETIC:
        return rest_of_arithmetic(r, p, x);
    case EXPR_IF:
        return EXPR(store, EXPR_IF, 0, x[0], expr_rewrite(r, x[1]), expr_rewrite(r, x[2]));
    case EXPR_LOOP:
        return p->index == OP_MULTIPLY
                   ? EXPR(store, EXPR_LOOP, OP_EITHER, x[0], x[1], x[2], expr_rewrite(r, x[3]))
                   : NULL;
    case EXPR_BUILTIN:
        return builtins[p->index / 2].has_complement
                   ? expr_make(store, EXPR_BUILTIN, p->index ^ 1, x, p->count)
                   : NULL;
    case EXPR_CACHED:
        return rest_of_cached(r, p);
    default:
        return NULL;
    }
}

static const struct expr *rewrite_rest(struct rewriter *rewriter, const struct expr *p)
{
    const struct expr *rest = apply_rule(rewriter, p, p->operand);
    return rest ? rest : EXPR(rewriter->store, EXPR_ARITHMETIC, OP_COMPLEMENT, p);
}

const struct expr *expr_complement_by_form(struct exprs *store, const struct expr *p,
                                           const struct expr *const *operands)
{
    struct rewriter rewriter = {.store = store, .replace = rewrite_rest};
    const struct expr *rest = apply_rule(&rewriter, p, operands);
    rewriter_release(&rewriter);
    return rest;
}

const struct expr *expr_complement(struct exprs *store, const struct expr *p)
{
    if (p->kind == EXPR_NUMBER) {
        double rest = is_near_one(p->rest) ? p->value : 1 - p->rest;
        struct expr like = {.kind = EXPR_NUMBER, .constant = true, .value = p->rest, .rest = rest};
        return expr_intern(store, &like, NULL);
    }
    if (p->whole && !p->constant && !(p->traits & KNOWS_COMPLEMENT))
        return expr_binary(store, OP_SUBTRACT, expr_number(store, 1), p);
    const struct expr *rest = expr_complement_by_form(store, p, p->operand);
    return rest ? EXPR(store, EXPR_COMPLEMENT, 0, p, rest)
                : EXPR(store, EXPR_ARITHMETIC, OP_COMPLEMENT, p);
}
