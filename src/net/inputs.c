#include "net/inputs.h"

struct binding {
    uint32_t changed;
    double value;
};

static const struct expr *bind(struct rewriter *rewriter, const struct expr *expr)
{
    const struct binding *b = rewriter->context;
    if (!(expr->traits & READS_INPUTS))
        return expr;
    if (expr->kind == EXPR_LOOP && expr->constant && b->changed == NO_NAME)
        return expr_number(rewriter->store, expr->value);
    if (expr->kind != EXPR_INPUT)
        return NULL;
    return expr->index == b->changed ? expr_number(rewriter->store, b->value)
                                     : expr_rewrite(rewriter, expr->operand[0]);
}

void net_bind_inputs(struct net *net, uint32_t changed, double value)
{
    struct rewriter rewriter = {net->store, bind, .context = &(struct binding){changed, value}};
    net_rewrite(net, &rewriter);
    rewriter_release(&rewriter);
}

static const struct expr *list(struct rewriter *rewriter, const struct expr *expr)
{
    if (expr->kind == EXPR_INPUT)
        expr_list_add(rewriter->store, rewriter->context, expr);
    for (uint32_t i = 0; i < expr->count && (expr->traits & READS_INPUTS); i++)
        expr_rewrite(rewriter, expr->operand[i]);
    return expr;
}

void net_list_inputs(struct net *net, struct expr_list *inputs)
{
    struct rewriter rewriter = {net->store, list, .context = inputs};
    net_rewrite(net, &rewriter);
    rewriter_release(&rewriter);
}

void expr_list_inputs(struct exprs *store, const struct expr *expr, struct expr_list *inputs)
{
    struct rewriter rewriter = {store, list, .context = inputs};
    expr_rewrite(&rewriter, expr);
    rewriter_release(&rewriter);
}
