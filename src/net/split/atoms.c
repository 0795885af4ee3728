#include "net/split/structure.h"

#include <stdlib.h>

struct owned {
    uint32_t first; /* the place of the first operand with the same owner */
    uint32_t place;
    const struct expr *expr;
};

static int by_owner(const void *a, const void *b)
{
    const struct owned *x = a;
    const struct owned *y = b;
    return x->first != y->first ? (x->first > y->first) - (x->first < y->first)
                                : (x->place > y->place) - (x->place < y->place);
}

static bool is_mixed(struct atoms *atoms, const struct expr *expr)
{
    return partition_owner(atoms->partition, expr) == SEVERAL_PARTS;
}

/* Whether the order of its operands cannot change its value. */
static bool commutes(const struct expr *expr)
{
    return expr->kind == EXPR_AND || expr->kind == EXPR_OR || expr_is_arithmetic(expr, OP_MIN) ||
           expr_is_arithmetic(expr, OP_MAX) || (expr->whole && expr_is_arithmetic(expr, OP_ADD)) ||
           (expr->whole && expr_is_arithmetic(expr, OP_MULTIPLY));
}

/* The terms of nested sums make one sum, for which there is a better diagram. */
static void gather(struct atoms *atoms, const struct expr *expr, bool is_sum, bool negated,
                   struct expr_list *terms)
{
    struct exprs *store = atoms->rewriter.store;
    for (uint32_t i = 0; i < expr->count; i++) {
        const struct expr *term = expr->operand[i];
        bool negates = expr_is_arithmetic(term, OP_NEGATE);
        if (is_sum && is_mixed(atoms, term) && (negates || expr_is_arithmetic(term, OP_ADD))) {
            gather(atoms, term, true, negated != negates, terms);
            continue;
        }
        term = expr_rewrite(&atoms->rewriter, term);
        expr_list_add(store, terms, negated ? EXPR(store, EXPR_ARITHMETIC, OP_NEGATE, term) : term);
    }
}

static const struct expr *regroup(struct atoms *atoms, const struct expr *expr)
{
    struct exprs *store = atoms->rewriter.store;
    struct expr_list terms = {0};
    gather(atoms, expr, expr_is_arithmetic(expr, OP_ADD), false, &terms);
    struct owned *owned = memory_array(terms.count, sizeof *owned);
    struct keys owners = {.words = 1};
    for (uint32_t i = 0; owned && i < terms.count; i++) {
        uint64_t owner = partition_owner(atoms->partition, terms.item[i]);
        owned[i] = (struct owned){
            keys_add(&owners, &(uint64_t){owner == SEVERAL_PARTS ? owner + i + 2 : owner}), i,
            terms.item[i]};
        store->pool.failed |= owned[i].first == NO_KEY;
    }
    store->pool.failed |= !owned;
    size_t count = owned ? terms.count : 0;
    if (owned)
        qsort(owned, count, sizeof *owned, by_owner);
    terms.count = 0;
    for (size_t i = 0; i < count;) {
        struct expr_list group = {0};
        for (uint32_t first = owned[i].first; i < count && owned[i].first == first; i++)
            expr_list_add(store, &group, owned[i].expr);
        expr_list_add(store, &terms, expr_join(store, expr->kind, expr->index, &group));
    }
    memory_free(owned);
    keys_release(&owners);
    return expr_join(store, expr->kind, expr->index, &terms);
}

static const struct expr *replace(struct rewriter *rewriter, const struct expr *expr)
{
    struct atoms *atoms = rewriter->context;
    if (!is_mixed(atoms, expr))
        return expr;
    if (expr->kind == EXPR_CACHED)
        return expr_rewrite(rewriter, expr->operand[0]);
    if (commutes(expr))
        return regroup(atoms, expr);
    if (expr->kind == EXPR_ARITHMETIC || expr->kind == EXPR_IF || expr->kind == EXPR_NOT)
        return NULL;
    partition_join(atoms->partition, expr, NO_NAME);
    atoms->joined = true;
    return expr;
}

static void find_atoms(struct atoms *atoms, const struct expr *expr)
{
    struct exprs *store = atoms->rewriter.store;
    uint32_t known = atoms->seen.count;
    uint32_t number = expr->constant ? 0 : keys_add(&atoms->seen, &(uint64_t){expr->id});
    store->pool.failed |= number == NO_KEY;
    if (expr->constant || number != known)
        return;
    if (!is_mixed(atoms, expr))
        expr_list_add(store, &atoms->list, expr);
    for (uint32_t i = 0; is_mixed(atoms, expr) && i < expr->count; i++)
        find_atoms(atoms, expr->operand[i]);
}

const struct expr *atoms_add(struct atoms *atoms, const struct expr *expr)
{
    atoms->seen.words = 1;
    atoms->rewriter.store = atoms->partition->net->store;
    atoms->rewriter.replace = replace;
    atoms->rewriter.context = atoms;
    expr = expr_rewrite(&atoms->rewriter, expr);
    find_atoms(atoms, expr);
    return expr;
}

void atoms_release(struct atoms *atoms)
{
    memory_free(atoms->list.item);
    rewriter_release(&atoms->rewriter);
    keys_release(&atoms->seen);
    *atoms = (struct atoms){0};
}
