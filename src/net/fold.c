/* The constructors of expressions, which fold constants and drop what has no effect. Sums and
 * products keep their order, so that they round as written. */
#include "net/builtins.h"
#include "net/expr.h"

#include <assert.h>

enum {
    FEW_OPERANDS = 8
};

static const struct expr *intern(struct exprs *store, enum expr_kind kind, uint32_t index,
                                 const struct expr *const *operands, size_t count)
{
    struct expr like = {.kind = kind, .index = index, .count = (uint32_t)count, .value = NAN};
    return expr_intern(store, &like, operands);
}

const struct expr *expr_leaf(struct exprs *store, enum expr_kind kind, uint32_t index)
{
    return intern(store, kind, index, NULL, 0);
}

const struct expr *expr_number(struct exprs *store, double value)
{
    value += 0.0; /* -0 becomes 0 */
    double rest = is_near_one(value) && value < 1 ? complement(value) : 1 - value;
    struct expr like = {.kind = EXPR_NUMBER, .constant = true, .value = value, .rest = rest};
    return expr_intern(store, &like, NULL);
}

double expr_decide(struct exprs *store, const struct expr *constant)
{
    if (constant->traits & READS_INPUTS)
        expr_list_add(store, &store->decisive, constant);
    return constant->value;
}

/* An undefined condition is left to be refused where it is evaluated. */
static bool is_decided(const struct expr *condition)
{
    return !isnan(condition->value);
}

/* Sets like->value from constant operands. False if it cannot be known here, or is an error. */
static bool evaluate(const struct exprs *store, struct expr *like,
                     const struct expr *const *operands)
{
    double x[FEW_OPERANDS] = {0};
    for (uint32_t i = 0; i < like->count && i < FEW_OPERANDS; i++)
        x[i] = operands[i]->value + 0.0;
    like->value = x[0];
    switch (like->kind) {
    case EXPR_ARITHMETIC:
        for (uint32_t i = like->count > 1; i < like->count; i++)
            like->value = operate((enum opcode)like->index, like->value, operands[i]->value);
        return true;
    case EXPR_COMPLEMENT:
        like->value = is_near_one(x[0]) ? operate(OP_REFINE, x[0], x[1]) : 1 - x[0];
        return true;
    case EXPR_BUILTIN: {
        struct builtin_call call = {{x[0], x[1], x[2], x[3]}, .complemented = like->index % 2};
        like->value = builtins[like->index / 2].function(&call);
        return true;
    }
    case EXPR_LOOKUP: {
        const struct cache *rows = &store->tables[like->index].rows;
        size_t entry = like->count <= FEW_OPERANDS ? cache_find(rows, x) : SIZE_MAX;
        if (entry == SIZE_MAX || !rows->used[entry])
            return false;
        like->value = cache_value(rows, entry);
        return true;
    }
    case EXPR_CHECKED:
        return is_whole(x[0]) && x[0] >= x[1] && x[0] <= x[2];
    default:
        return like->kind == EXPR_INPUT;
    }
}

/* NULL unless all operands are constant, and the result can be found. */
static const struct expr *fold(struct exprs *store, enum expr_kind kind, uint32_t index,
                               const struct expr *const *operands, size_t count)
{
    bool has_inputs = kind == EXPR_INPUT;
    for (size_t i = 0; i < count; i++) {
        assert(operands[i]);
        if (!operands[i]->constant)
            return NULL;
        has_inputs |= (operands[i]->traits & READS_INPUTS) != 0;
    }
    struct expr like = {.kind = kind, .index = index, .count = (uint32_t)count, .constant = true};
    if (count == 0 || !evaluate(store, &like, operands))
        return NULL;
    if (has_inputs)
        return expr_intern(store, &like, operands);
    /* The forms that make up a complement have none of their own, which ends this recursion. */
    bool has_form =
        kind == EXPR_BUILTIN ? index % 2 == 0 : kind != EXPR_ARITHMETIC || index < OP_EITHER;
    if (!is_near_one(like.value) || !has_form)
        return expr_number(store, like.value);
    const struct expr *rest = expr_complement_by_form(store, &like, operands);
    if (!rest || !isfinite(rest->value))
        return expr_number(store, like.value);
    like = (struct expr){
        .kind = EXPR_NUMBER, .constant = true, .value = like.value, .rest = rest->value};
    return expr_intern(store, &like, NULL);
}

static const struct expr *make_logical(struct exprs *store, enum expr_kind kind,
                                       const struct expr *const *operands, size_t count)
{
    bool settles = kind == EXPR_OR; /* the truth of an operand that settles the result */
    struct expr_list open = {0};
    const struct expr *result = NULL;
    for (size_t i = 0; i < count && !result; i++)
        if (!is_decided(operands[i]))
            expr_list_add(store, &open, operands[i]);
        else if ((expr_decide(store, operands[i]) != 0) == settles)
            result = expr_number(store, settles);
    if (!result && open.count == 0)
        result = expr_number(store, !settles);
    if (!result)
        result = open.count == 1 && open.item[0]->boolean && !open.item[0]->constant
                     ? open.item[0]
                     : intern(store, kind, 0, open.item, open.count);
    memory_free(open.item);
    return result;
}

/* A sum, product, minimum or maximum that is not constant. */
static const struct expr *make_series(struct exprs *store, enum opcode op,
                                      const struct expr *const *operands, size_t count)
{
    double neutral = op == OP_ADD ? 0 : op == OP_MULTIPLY ? 1 : op == OP_MIN ? INFINITY : -INFINITY;
    struct expr_list kept = {0};
    const struct expr *result = NULL;
    for (size_t i = 0; i < count; i++) {
        const struct expr *next = operands[i];
        if (op == OP_MULTIPLY && expr_is(next, 0))
            result = next;
        else if (kept.count == 1 && kept.item[0]->constant && next->constant)
            kept.item[0] = expr_binary(store, op, kept.item[0], next);
        else if (!expr_is(next, neutral) || (next->traits & KNOWS_COMPLEMENT))
            expr_list_add(store, &kept, next);
    }
    if (!result && kept.count < 2)
        result = kept.count ? kept.item[0] : expr_number(store, neutral);
    if (!result)
        result = intern(store, EXPR_ARITHMETIC, op, kept.item, kept.count);
    memory_free(kept.item);
    return result;
}

static const struct expr *make_block(struct exprs *store, const struct expr *const *operands,
                                     size_t count)
{
    struct expr_list flat = {0};
    for (size_t i = 0; i < count; i++) {
        bool is_block = operands[i]->kind == EXPR_BLOCK;
        for (uint32_t k = 0; k < (is_block ? operands[i]->count : 1); k++)
            expr_list_add(store, &flat, is_block ? operands[i]->operand[k] : operands[i]);
    }
    const struct expr *block = intern(store, EXPR_BLOCK, 0, flat.item, flat.count);
    memory_free(flat.item);
    return block;
}

/* The operand that a constant first one picks; NULL if there is none. */
static const struct expr *pick(struct exprs *store, enum expr_kind kind,
                               const struct expr *const *operands)
{
    if ((kind == EXPR_IF || kind == EXPR_BRANCH) && is_decided(operands[0]))
        return operands[expr_decide(store, operands[0]) != 0 ? 1 : 2];
    if (kind == EXPR_SELECT && operands[0]->constant)
        return operands[1 + (size_t)expr_decide(store, operands[0])];
    if (kind == EXPR_NOT && is_decided(operands[0]))
        return expr_number(store, expr_decide(store, operands[0]) == 0);
    if (kind == EXPR_INPUT && !store->keeps_inputs)
        return operands[0];
    return kind == EXPR_CACHED && operands[0]->constant ? operands[0] : NULL;
}

const struct expr *expr_make(struct exprs *store, enum expr_kind kind, uint32_t index,
                             const struct expr *const *operands, size_t count)
{
    if (store->pool.failed || store->too_deep)
        return expr_number(store, 0);
    if (kind == EXPR_AND || kind == EXPR_OR)
        return make_logical(store, kind, operands, count);
    if (kind == EXPR_BLOCK)
        return make_block(store, operands, count);
    if (kind == EXPR_ARITHMETIC && index <= OP_MAX && count == 1)
        return operands[0];
    const struct expr *simpler = count ? pick(store, kind, operands) : NULL;
    if (!simpler)
        simpler = fold(store, kind, index, operands, count);
    if (!simpler && kind == EXPR_ARITHMETIC && index <= OP_MAX)
        simpler = make_series(store, (enum opcode)index, operands, count);
    return simpler ? simpler : intern(store, kind, index, operands, count);
}

const struct expr *expr_join(struct exprs *store, enum expr_kind kind, uint32_t index,
                             struct expr_list *operands)
{
    const struct expr *joined = expr_make(store, kind, index, operands->item, operands->count);
    memory_free(operands->item);
    *operands = (struct expr_list){0};
    return joined;
}

/* a - b is a + (-b) to the last bit, so that a sum has one form however it is written. */
const struct expr *expr_binary(struct exprs *store, enum opcode op, const struct expr *a,
                               const struct expr *b)
{
    if (op == OP_GREATER || op == OP_AT_LEAST)
        return expr_binary(store, op == OP_GREATER ? OP_LESS : OP_AT_MOST, b, a);
    if (op == OP_SUBTRACT)
        return expr_binary(store, OP_ADD, a, EXPR(store, EXPR_ARITHMETIC, OP_NEGATE, b));
    if (op == OP_POWER && expr_is(b, 2))
        return expr_binary(store, OP_MULTIPLY, a, a);
    return EXPR(store, EXPR_ARITHMETIC, op, a, b);
}
