/* Each expression gets a mark that says how it depends on the input. The marks of the actions'
 * arguments only grow, and the net is read again until none does. */
#include "net/influence.h"

#include <string.h>

enum {
    SMOOTHLY = 1,
    IN_STEPS = 2,
    AS_COUNT = 4,
    KNOWN = 8
};

struct tracer {
    const struct net *net;
    size_t first, end;
    uint8_t *known;     /* by id, of expressions without locals */
    uint8_t *locals;    /* by level */
    uint8_t *arguments; /* by action and level */
    bool grew;
    struct influence *found;
};

static unsigned trace(struct tracer *t, const struct expr *expr);

static bool is_traced(const struct tracer *t, size_t input)
{
    return input >= t->first && input < t->end;
}

static unsigned in_steps(unsigned how)
{
    return how ? IN_STEPS | (how & AS_COUNT) : 0;
}

/* How many of the first operands choose, count or compare, and so act only in steps. */
static uint32_t stepping_operands(const struct expr *expr)
{
    switch (expr->kind) {
    case EXPR_IF:
    case EXPR_SELECT:
        return 1;
    case EXPR_LOOP:
        return 3;
    case EXPR_ARITHMETIC:
        return expr_is_comparison(expr) || expr->index == OP_FLOOR ? expr->count : 0;
    case EXPR_INPUT:
    case EXPR_COMPLEMENT:
    case EXPR_BUILTIN:
    case EXPR_CACHED:
        return 0;
    default:
        return expr->count;
    }
}

static unsigned trace_operands(struct tracer *t, const struct expr *expr)
{
    unsigned how = expr->kind == EXPR_INPUT && is_traced(t, expr->index) ? SMOOTHLY : 0;
    uint32_t stepping = stepping_operands(expr);
    uint8_t *counter = expr->kind == EXPR_LOOP ? &t->locals[expr->operand[0]->index] : NULL;
    uint8_t outer = counter ? *counter : 0;
    if (counter)
        *counter = 0;
    for (uint32_t i = 0; i < (expr->kind == EXPR_CACHED ? 1 : expr->count); i++) {
        unsigned part = trace(t, expr->operand[i]);
        how |= i < stepping ? in_steps(part) : part;
    }
    if (counter)
        *counter = outer;
    bool counts = expr_is_comparison(expr) && expr->whole && (expr->traits & READS_VARIABLES);
    return how && counts ? how | AS_COUNT : how;
}

static unsigned trace(struct tracer *t, const struct expr *expr)
{
    if (!expr || !(expr->locals || (expr->traits & READS_INPUTS)))
        return 0;
    if (expr->kind == EXPR_LOCAL)
        return t->locals[expr->index];
    if (expr->locals)
        return trace_operands(t, expr);
    if (!t->known[expr->id])
        t->known[expr->id] = (uint8_t)(KNOWN | trace_operands(t, expr));
    return t->known[expr->id] - KNOWN;
}

/* A smooth dependence sets *effect. */
static unsigned record(struct tracer *t, unsigned how, bool *effect)
{
    *effect |= (how & SMOOTHLY) != 0;
    t->found->structure |= (how & IN_STEPS) != 0;
    t->found->counts |= (how & AS_COUNT) != 0;
    return how;
}

static void trace_statement(struct tracer *t, const struct expr *s)
{
    if (s->kind == EXPR_LET || s->kind == EXPR_FOR || s->kind == EXPR_CHOOSE)
        t->locals[s->operand[0]->index] =
            s->kind == EXPR_LET ? (uint8_t)trace(t, s->operand[1]) : 0;
    for (uint32_t i = 0; i < s->count && s->kind != EXPR_LET; i++) {
        const struct expr *part = s->operand[i];
        bool is_chance =
            s->kind == EXPR_CHANCE || s->kind == EXPR_SURVIVE || (s->kind == EXPR_CHOOSE && i == 3);
        if (part->kind >= EXPR_BLOCK) {
            trace_statement(t, part);
        } else if (s->kind == EXPR_FIRE) {
            uint8_t *mark = &t->arguments[(size_t)s->index * t->net->store->levels + i];
            t->grew |= (trace(t, part) & ~*mark) != 0;
            *mark |= (uint8_t)trace(t, part);
        } else {
            record(t, trace(t, part), is_chance ? &t->found->chances : &t->found->structure);
        }
    }
}

static void trace_transition(struct tracer *t, size_t number)
{
    const struct transition *transition = &t->net->transitions.item[number];
    struct influence *found = t->found;
    unsigned how = trace(t, transition->rate) | in_steps(trace(t, transition->guard)) |
                   in_steps(trace(t, transition->priority));
    bool is_timed = transition->kind == TRANSITION_TIMED;
    found->transitions[number] = record(t, how, is_timed ? &found->rates : &found->chances) != 0;
    record(t, trace(t, transition->delay) | trace(t, transition->period), &found->clocks);
    trace_statement(t, transition->body);
}

static void trace_net(struct tracer *t)
{
    const struct net *net = t->net;
    size_t levels = net->store->levels;
    do {
        t->grew = false;
        for (size_t i = 0; i < net->transitions.count; i++)
            trace_transition(t, i);
        for (size_t i = 0; i < net->actions.count; i++) {
            memcpy(t->locals, t->arguments + i * levels, levels);
            trace_statement(t, net->actions.item[i].body);
        }
    } while (t->grew);

    struct influence *found = t->found;
    record(t, trace(t, net->coverage), &found->coverage);
    for (size_t i = t->first; i < t->end; i++)
        if (net->inputs.item[i].is_whole)
            found->structure = found->counts = true;
    for (size_t i = 0; i < net->conditions.count; i++)
        record(t, trace(t, net->conditions.item[i].holds), &found->structure);
    for (size_t i = 0; i < net->store->decisive.count; i++)
        found->decides |= trace(t, net->store->decisive.item[i]) != 0;
    for (size_t i = 0; i < net->rewards.count; i++)
        found->rewards |= trace(t, net->rewards.item[i].value) != 0;
    for (size_t i = 0; i < net->labels.count; i++)
        found->labels |= trace(t, net->labels.item[i].value) != 0;
    for (size_t i = 0; i < net->impulses.count; i++)
        found->rewards |= trace(t, net->impulses.item[i].value) != 0;
    for (size_t i = 0; i < net->inputs.count; i++)
        found->inputs[i] = !is_traced(t, i) && trace(t, net->inputs.item[i].expr);
}

bool net_influence(const struct net *net, size_t first, size_t end, struct pool *pool,
                   struct influence *influence)
{
    *influence = (struct influence){.transitions = POOL_NEW(pool, bool, net->transitions.count),
                                    .inputs = POOL_NEW(pool, bool, net->inputs.count)};
    struct pool scratch = {0};
    struct tracer t = {.net = net,
                       .first = first,
                       .end = end,
                       .known = POOL_NEW(&scratch, uint8_t, (size_t)net->store->count + 1),
                       .locals = POOL_NEW(&scratch, uint8_t, net->store->levels),
                       .arguments = pool_array(&scratch, net->actions.count, net->store->levels),
                       .found = influence};
    bool ready = !pool->failed && !scratch.failed;
    if (ready)
        trace_net(&t);
    pool_release(&scratch);
    return ready;
}
