/* Which variables an expression reads, and a statement writes. */
#include "net/net.h"

enum {
    SMALL = 16 /* a tree of this size is walked again sooner than it is looked up */
};

static bool prepare(struct access *a)
{
    if (!a->has_variable && !a->failed) {
        size_t actions = a->net->actions.count;
        a->has_variable = memory_array(a->net->variables.count + actions, sizeof(bool));
        a->has_action = a->has_variable ? a->has_variable + a->net->variables.count : NULL;
        a->action = memory_array(actions, sizeof *a->action);
        a->failed = !a->has_variable || !a->action;
        a->seen.words = 1;
    }
    return !a->failed;
}

void access_add_variable(struct access *a, uint32_t variable)
{
    if (!prepare(a) || a->has_variable[variable])
        return;
    a->failed = !RESERVE(a->variable, a->capacity, a->count + 1);
    if (!a->failed)
        a->has_variable[a->variable[a->count++] = variable] = true;
}

static bool is_new(struct access *a, const struct expr *expr)
{
    if (expr->size <= SMALL)
        return true;
    uint32_t count = a->seen.count;
    uint32_t number = keys_add(&a->seen, &(uint64_t){expr->id});
    a->failed |= number == NO_KEY;
    return number == count;
}

/* Actions are only listed here, so that a long run of them does not deepen the recursion. */
static void walk(struct access *a, const struct expr *expr, bool writes, size_t most)
{
    if (a->count > most || !(expr->traits & (READS_VARIABLES | FIRES)) || !is_new(a, expr))
        return;
    if (expr->kind == EXPR_FIRE && !a->has_action[expr->index])
        a->has_action[a->action[a->action_count++] = expr->index] = true;
    const struct expr *target = expr->kind == EXPR_ASSIGN ? expr->operand[0] : NULL;
    if (expr->kind == EXPR_VARIABLE && !writes)
        access_add_variable(a, expr->index);
    else if (target && writes && target->kind == EXPR_VARIABLE)
        access_add_variable(a, target->index);
    else if (target && writes)
        for (uint32_t i = 1; i < target->count; i++)
            access_add_variable(a, target->operand[i]->index);
    else if (!writes || expr->kind >= EXPR_BLOCK)
        for (uint32_t i = 0; i < expr->count && a->count <= most; i++)
            walk(a, expr->operand[i], writes, most);
}

static void walk_with_actions(struct access *a, const struct expr *expr, bool writes, size_t most)
{
    if (!expr || !prepare(a))
        return;
    size_t next = a->action_count;
    walk(a, expr, writes, most);
    for (; next < a->action_count; next++)
        walk(a, a->net->actions.item[a->action[next]].body, writes, most);
}

void access_add_reads(struct access *access, const struct expr *expr, size_t most)
{
    walk_with_actions(access, expr, false, most);
}

void access_add_writes(struct access *access, const struct expr *statement)
{
    walk_with_actions(access, statement, true, SIZE_MAX);
}

void access_clear(struct access *a)
{
    while (a->count)
        a->has_variable[a->variable[--a->count]] = false;
    while (a->action_count)
        a->has_action[a->action[--a->action_count]] = false;
    if (a->seen.count)
        keys_release(&a->seen);
}

void access_release(struct access *a)
{
    memory_free(a->variable);
    memory_free(a->has_variable);
    memory_free(a->action);
    keys_release(&a->seen);
}
