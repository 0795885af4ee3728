/* The store of expressions. */
#include "net/expr.h"

#include "net/builtins.h"

#include <string.h>

enum {
    FIRST_SLOTS = 256,
    FIRST_BLOCK = 4096,
    DEEPEST = 8000 /* the passes over an expression recurse, within a usual stack */
};

/* What a failed constructor returns. */
static const struct expr nothing = {.kind = EXPR_NUMBER, .constant = true, .rest = 1};

static uint64_t bits_of(double value)
{
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

static bool are_alike(const struct expr *held, const struct expr *like,
                      const struct expr *const *operands)
{
    if (held->kind != like->kind || held->index != like->index || held->count != like->count)
        return false;
    if (like->kind == EXPR_NUMBER)
        return bits_of(held->value) == bits_of(like->value) &&
               bits_of(held->rest) == bits_of(like->rest);
    for (uint32_t i = 0; i < like->count; i++)
        if (held->operand[i] != operands[i])
            return false;
    return true;
}

static const struct expr **slot_of(const struct exprs *store, const struct expr *like,
                                   const struct expr *const *operands)
{
    uint64_t hash = like->kind == EXPR_NUMBER ? bits_of(like->value) : like->index;
    for (uint32_t i = 0; i <= like->count; i++)
        hash = ((hash ^ hash >> 32) + (i < like->count ? operands[i]->id : like->kind)) *
               UINT64_C(0x9e3779b97f4a7c15);
    for (size_t at = (size_t)(hash >> 32);; at++) {
        const struct expr **slot = &store->slots[at & (store->slot_count - 1)];
        if (!*slot || are_alike(*slot, like, operands))
            return slot;
    }
}

static bool enlarge_table(struct exprs *store)
{
    const struct expr **old = store->slots;
    size_t old_count = store->slot_count;
    size_t count = old ? 4 * old_count : FIRST_SLOTS;
    const struct expr **slots = memory_array(count, sizeof(const struct expr *));
    if (!slots)
        return false;
    store->slots = slots;
    store->slot_count = count;
    for (size_t i = 0; old && i < old_count; i++)
        if (old[i])
            *slot_of(store, old[i], old[i]->operand) = old[i];
    memory_free(old);
    return true;
}

static struct expr *allocate(struct exprs *store, size_t operands)
{
    size_t bytes = sizeof(struct expr) + operands * sizeof(const struct expr *);
    if (store->spare_size < bytes) {
        size_t size = bytes + FIRST_BLOCK + store->count * sizeof(struct expr) / 4;
        store->spare = pool_array(&store->pool, size, 1);
        store->spare_size = store->spare ? size : 0;
        if (!store->spare)
            return NULL;
    }
    struct expr *expr = (struct expr *)store->spare;
    store->spare += bytes;
    store->spare_size -= bytes;
    return expr;
}

static unsigned own_traits(const struct expr *e)
{
    static const unsigned traits[EXPR_FAIL + 1] = {
        [EXPR_INPUT] = READS_INPUTS, [EXPR_VARIABLE] = READS_VARIABLES,
        [EXPR_TIME] = READS_TIME,    [EXPR_AND] = MAY_REFUSE,
        [EXPR_OR] = MAY_REFUSE,      [EXPR_IF] = MAY_REFUSE,
        [EXPR_NOT] = MAY_REFUSE,     [EXPR_COMPLEMENT] = KNOWS_COMPLEMENT,
        [EXPR_LOOKUP] = MAY_REFUSE,  [EXPR_LOOP] = MAY_REFUSE | IS_COSTLY,
        [EXPR_CHECKED] = MAY_REFUSE, [EXPR_SURVIVE] = MAY_FAIL,
        [EXPR_FIRE] = FIRES,         [EXPR_FAIL] = MAY_FAIL,
        [EXPR_ASSIGN] = ASSIGNS,
    };
    if (e->kind == EXPR_BUILTIN)
        return (builtins[e->index / 2].costly ? IS_COSTLY : 0U) |
               (builtins[e->index / 2].has_complement ? KNOWS_COMPLEMENT : 0U);
    bool has_twin = e->kind == EXPR_LOCAL && e->count;
    bool is_exact = e->kind == EXPR_NUMBER && is_near_one(e->value) && e->rest != 1 - e->value;
    return has_twin || is_exact || expr_is_arithmetic(e, OP_COMPLEMENT) ? KNOWS_COMPLEMENT
                                                                        : traits[e->kind];
}

/* The operands that the value is made of, if it is whole when they are. */
static uint32_t first_whole_operand(const struct expr *e)
{
    if (e->kind == EXPR_ARITHMETIC)
        return e->index <= OP_UNEQUAL || e->index == OP_NEGATE ? 0 : UINT32_MAX;
    return e->kind == EXPR_IF || e->kind == EXPR_SELECT ? 1 : UINT32_MAX;
}

static void find_type(struct expr *e)
{
    uint32_t first = first_whole_operand(e);
    e->whole = first != UINT32_MAX;
    e->boolean = first == 1;
    for (uint32_t i = first; i < e->count; i++) {
        e->whole &= e->operand[i]->whole;
        e->boolean &= e->operand[i]->boolean;
    }
    if (e->kind == EXPR_CACHED) {
        e->whole = e->operand[0]->whole;
        e->boolean = e->operand[0]->boolean;
    }
    bool is_logical = e->kind == EXPR_AND || e->kind == EXPR_OR || e->kind == EXPR_NOT;
    e->boolean |= is_logical || expr_is_comparison(e) || expr_is(e, 0) || expr_is(e, 1);
    e->whole |= is_logical || e->kind == EXPR_VARIABLE || e->kind == EXPR_CHECKED ||
                expr_is_arithmetic(e, OP_FLOOR) || (e->constant && is_whole(e->value));
}

static void summarize(struct expr *e)
{
    size_t size = 1;
    e->traits = (uint16_t)own_traits(e);
    for (uint32_t i = 0; i < e->count; i++) {
        const struct expr *part = e->operand[i];
        e->traits |= part->traits;
        e->depth = part->depth >= e->depth ? part->depth + 1 : e->depth;
        size += part->size;
        e->locals |= part->locals;
    }
    e->size = size < UINT16_MAX ? (uint16_t)size : UINT16_MAX;
    if (e->kind == EXPR_LOCAL)
        e->locals |= level_bit(e->index);
    bool binds = e->kind == EXPR_LOOP || e->kind == EXPR_FOR || e->kind == EXPR_CHOOSE;
    if (binds && e->operand[0]->index < 63)
        e->locals &= level_bit(e->operand[0]->index) - 1;
    find_type(e);
}

const struct expr *expr_intern(struct exprs *store, const struct expr *like,
                               const struct expr *const *operands)
{
    if (store->count >= store->slot_count / 2 && !store->pool.failed && !enlarge_table(store))
        store->pool.failed = true;
    if (store->pool.failed || store->too_deep)
        return &nothing;
    const struct expr **slot = slot_of(store, like, operands);
    if (*slot)
        return *slot;
    struct expr *fresh = allocate(store, like->count);
    if (!fresh)
        return &nothing;
    *fresh = *like;
    fresh->id = ++store->count;
    fresh->at = store->at;
    for (uint32_t i = 0; i < like->count; i++)
        fresh->operand[i] = operands[i];
    summarize(fresh);
    if (fresh->kind == EXPR_LOCAL && fresh->index >= store->levels)
        store->levels = fresh->index + 1;
    if (fresh->depth > DEEPEST)
        store->too_deep = fresh;
    return *slot = fresh;
}

const struct expr *expr_evaluated(struct exprs *store, const struct expr *loop, double value)
{
    if (!(loop->traits & READS_INPUTS))
        return expr_number(store, value);
    struct expr *own = (struct expr *)loop;
    own->constant = true;
    own->value = value;
    return own;
}

mgre_status exprs_check(const struct exprs *store, mgre_error *err)
{
    if (store->pool.failed)
        return NO_MEMORY(err);
    if (!store->too_deep)
        return MGRE_OK;
    error_set(err, "with its formulas written out, this nests more than %d deep", DEEPEST);
    source_blame(store->too_deep->at, err);
    return MGRE_ELIMIT;
}

void exprs_release(struct exprs *store)
{
    memory_free(store->decisive.item);
    memory_free(store->slots);
    names_release(&store->texts);
    pool_release(&store->pool);
}

uint32_t exprs_text(struct exprs *store, const char *text)
{
    uint32_t number = names_add(&store->texts, text);
    store->pool.failed |= number == NO_NAME;
    return number;
}

void expr_list_add(struct exprs *store, struct expr_list *list, const struct expr *expr)
{
    if (list->count < list->capacity ||
        memory_grow(&list->item, &list->capacity, list->count + 1, sizeof(const struct expr *)))
        list->item[list->count++] = expr;
    else
        store->pool.failed = true;
}
