#include "net/alike.h"

struct comparison {
    struct keys equal; /* pairs of ids */
    bool is_rate;      /* so any two positive numbers count as equal */
};

static bool same(struct comparison *c, const struct expr *a, const struct expr *b)
{
    if (!a || !b || a->kind != b->kind || a->index != b->index || a->count != b->count)
        return !a && !b;
    if (a->kind == EXPR_NUMBER)
        return (a->value == b->value && a->rest == b->rest) ||
               (c->is_rate && a->value > 0 && b->value > 0);
    uint64_t pair = (uint64_t)a->id << 32 | b->id;
    if (a->count == 0 || keys_find(&c->equal, &pair) != NO_KEY)
        return true;
    for (uint32_t i = 0; i < a->count; i++)
        if (!same(c, a->operand[i], b->operand[i]))
            return false;
    return keys_add(&c->equal, &pair) != NO_KEY;
}

static bool same_variables(const struct net *a, const struct net *b)
{
    bool holds = a->variables.count == b->variables.count;
    for (size_t i = 0; holds && i < a->variables.count; i++) {
        const struct variable *x = &a->variables.item[i];
        const struct variable *y = &b->variables.item[i];
        holds = x->initial == y->initial && x->least == y->least && x->most == y->most &&
                x->fails_below == y->fails_below;
    }
    return holds;
}

static bool same_transitions(struct comparison *exact, struct comparison *loose,
                             const struct net *a, const struct net *b)
{
    bool holds = a->transitions.count == b->transitions.count;
    for (size_t i = 0; holds && i < a->transitions.count; i++) {
        const struct transition *x = &a->transitions.item[i];
        const struct transition *y = &b->transitions.item[i];
        holds = x->kind == y->kind && x->covered == y->covered && same(exact, x->body, y->body) &&
                same(exact, x->guard, y->guard) && same(exact, x->priority, y->priority) &&
                same(x->kind == TRANSITION_TIMED ? loose : exact, x->rate, y->rate);
    }
    return holds;
}

static bool same_rules(struct comparison *c, const struct net *a, const struct net *b)
{
    bool holds = a->actions.count == b->actions.count &&
                 a->conditions.count == b->conditions.count && a->resets.count == b->resets.count &&
                 a->store->tables == b->store->tables;
    for (size_t i = 0; holds && i < a->actions.count; i++)
        holds = same(c, a->actions.item[i].body, b->actions.item[i].body);
    for (size_t i = 0; holds && i < a->conditions.count; i++)
        holds = a->conditions.item[i].is_down == b->conditions.item[i].is_down &&
                same(c, a->conditions.item[i].holds, b->conditions.item[i].holds);
    for (size_t i = 0; holds && i < a->resets.count; i++) {
        const struct reset *x = &a->resets.item[i];
        const struct reset *y = &b->resets.item[i];
        holds = x->variable == y->variable && x->value == y->value && x->negated == y->negated &&
                same(c, x->when, y->when);
    }
    return holds;
}

bool nets_fire_alike(const struct net *a, const struct net *b)
{
    struct comparison exact = {.equal.words = 1};
    struct comparison loose = {.equal.words = 1, .is_rate = true};
    bool holds =
        same_variables(a, b) && same_transitions(&exact, &loose, a, b) && same_rules(&exact, a, b);
    keys_release(&exact.equal);
    keys_release(&loose.equal);
    return holds;
}
