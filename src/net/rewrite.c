/* Walking and rewriting expressions, each shared part once. */
#include "net/expr.h"

static uint32_t find_id(const struct keys *ids, const struct expr *expr)
{
    return keys_find(ids, &(uint64_t){expr->id});
}

static bool add_id(struct keys *ids, struct expr_list *list, const struct expr *key,
                   const struct expr *item)
{
    ids->words = 1;
    if ((list->count == list->capacity &&
         !memory_grow(&list->item, &list->capacity, list->count + 1,
                      sizeof(const struct expr *))) ||
        keys_add(ids, &(uint64_t){key->id}) != list->count)
        return false;
    list->item[list->count++] = item;
    return true;
}

uint32_t expr_set_find(const struct expr_set *set, const struct expr *expr)
{
    return find_id(&set->ids, expr);
}

bool expr_set_add(struct expr_set *set, const struct expr *expr)
{
    if (!expr || expr_set_find(set, expr) != NO_KEY)
        return true;
    for (uint32_t i = 0; i < expr->count; i++)
        if (!expr_set_add(set, expr->operand[i]))
            return false;
    return add_id(&set->ids, &set->list, expr, expr);
}

void expr_set_release(struct expr_set *set)
{
    memory_free(set->list.item);
    keys_release(&set->ids);
    *set = (struct expr_set){0};
}

bool disjuncts_add(struct disjuncts *terms, const struct expr *expr, bool truth)
{
    terms->seen.words = 1;
    uint32_t known = terms->seen.count;
    uint32_t number = keys_add(&terms->seen, &(uint64_t){2 * (uint64_t)expr->id + truth});
    if (number != known)
        return number != NO_KEY;
    if (expr->kind == EXPR_NOT || expr->kind == EXPR_CACHED)
        return disjuncts_add(terms, expr->operand[0], truth != (expr->kind == EXPR_NOT));
    if (expr->kind == (truth ? EXPR_OR : EXPR_AND)) {
        for (uint32_t i = 0; i < expr->count; i++)
            if (!disjuncts_add(terms, expr->operand[i], truth))
                return false;
        return true;
    }
    if (!RESERVE(terms->item, terms->capacity, terms->count + 1))
        return false;
    terms->item[terms->count++] = (struct disjunct){expr, truth};
    return true;
}

void disjuncts_release(struct disjuncts *terms)
{
    memory_free(terms->item);
    keys_release(&terms->seen);
    *terms = (struct disjuncts){0};
}

const struct expr *expr_rebuild(struct rewriter *rewriter, const struct expr *expr, uint32_t index)
{
    struct exprs *store = rewriter->store;
    if (expr->kind == EXPR_NUMBER)
        return expr;
    struct expr_list operands = {0};
    for (uint32_t i = 0; i < expr->count; i++)
        expr_list_add(store, &operands, expr_rewrite(rewriter, expr->operand[i]));
    store->at = expr->at;
    return expr_join(store, expr->kind, index, &operands);
}

const struct expr *expr_rewrite(struct rewriter *rewriter, const struct expr *expr)
{
    if (!expr || rewriter->store->pool.failed)
        return expr;
    uint32_t known = find_id(&rewriter->ids, expr);
    if (known != NO_KEY)
        return rewriter->results.item[known];
    const struct expr *result = rewriter->replace(rewriter, expr);
    if (!result)
        result = expr_rebuild(rewriter, expr, expr->index);
    /* Rewriting an action that fires itself meets the same statement again. */
    if (find_id(&rewriter->ids, expr) == NO_KEY &&
        !add_id(&rewriter->ids, &rewriter->results, expr, result))
        rewriter->store->pool.failed = true;
    return result;
}

void rewriter_release(struct rewriter *rewriter)
{
    keys_release(&rewriter->ids);
    memory_free(rewriter->results.item);
    rewriter->results = (struct expr_list){0};
}
