/* A flat net to instructions. */
#include "net/machine/compiler.h"

static void count_use(struct compiler *c, const struct expr *expr)
{
    if (expr && !c->failed)
        c->usage[expr_set_find(&c->all, expr)].uses++;
}

static void add_root(struct compiler *c, const struct expr *expr)
{
    c->failed = c->failed || !expr_set_add(&c->all, expr);
}

static void for_each_root(struct compiler *c, void (*visit)(struct compiler *, const struct expr *))
{
    const struct net *net = c->machine->net;
    for (size_t i = 0; i < net->transitions.count; i++) {
        const struct transition *t = &net->transitions.item[i];
        visit(c, t->guard);
        visit(c, t->rate);
        visit(c, t->priority);
        visit(c, t->body);
    }
    for (size_t i = 0; i < net->actions.count; i++)
        visit(c, net->actions.item[i].body);
    for (size_t i = 0; i < net->conditions.count; i++)
        visit(c, net->conditions.item[i].holds);
    for (size_t i = 0; i < net->resets.count; i++)
        visit(c, net->resets.item[i].when);
    for (size_t i = 0; i < net->rewards.count; i++)
        visit(c, net->rewards.item[i].value);
    for (size_t i = 0; i < net->labels.count; i++)
        visit(c, net->labels.item[i].value);
    for (size_t i = 0; i < net->impulses.count; i++)
        visit(c, net->impulses.item[i].value);
    visit(c, net->life);
}

static void count_uses(struct compiler *c)
{
    for_each_root(c, add_root);
    c->usage = memory_array(c->all.list.count, sizeof *c->usage);
    c->failed |= !c->usage;
    for_each_root(c, count_use);
    for (size_t i = 0; i < c->all.list.count; i++)
        for (uint32_t k = 0; k < c->all.list.item[i]->count; k++)
            count_use(c, c->all.list.item[i]->operand[k]);
}

static uint32_t begin_routine(struct compiler *c)
{
    c->held_count = 0;
    return place_label(c, NO_JUMP);
}

/* `absent` is the result if there is no expression. */
static struct routine compile_routine(struct compiler *c, const struct expr *expr, double absent)
{
    struct routine routine = {.start = begin_routine(c)};
    routine.result = expr ? compile_value(c, expr) : new_constant(c, absent);
    emit(c, OP_STOP, 0, 0, 0);
    return routine;
}

static uint32_t compile_rate(struct compiler *c, const struct transition *t, uint32_t to)
{
    uint32_t start = begin_routine(c);
    uint32_t disabled = NO_JUMP;
    if (t->guard)
        compile_jump(c, t->guard, false, &disabled);
    if (t->rate)
        compile_into(c, t->rate, to);
    else
        emit(c, OP_MOVE, to, t->guard ? c->one : c->zero, 0);
    emit(c, OP_STOP, 0, to, 0);
    place_label(c, disabled);
    emit(c, OP_MOVE, to, c->zero, 0);
    emit(c, OP_STOP, 0, to, true);
    return start;
}

static void compile_transitions(struct compiler *c)
{
    struct machine *machine = c->machine;
    const struct net *net = machine->net;
    uint32_t count = (uint32_t)net->transitions.count;
    machine->rates = new_registers(c, count);
    uint32_t weight = new_registers(c, 1);
    machine->start = count;
    for (uint32_t i = 0; i < count; i++) {
        const struct transition *t = &net->transitions.item[i];
        struct compiled_transition *compiled = &machine->transitions[i];
        bool is_immediate = t->kind == TRANSITION_IMMEDIATE;
        compiled->rate = compile_rate(c, t, is_immediate ? weight : machine->rates + i);
        compiled->covered = t->covered;
        if (is_immediate)
            compiled->priority = compile_routine(c, t->priority, 1);
        if (t->kind == TRANSITION_START)
            machine->start = i;
    }
    for (uint32_t i = 0; i <= count; i++)
        machine->transitions[i].body =
            compile_body(c, i < count ? net->transitions.item[i].body : NULL, 0);
    for (size_t i = 0; i < net->actions.count; i++)
        machine->actions[i] =
            compile_body(c, net->actions.item[i].body, net->actions.item[i].arity);
}

static void compile_test(struct compiler *c, struct disjunct term, uint32_t cause, size_t *capacity)
{
    struct machine *machine = c->machine;
    c->failed = c->failed || !RESERVE(machine->tests, *capacity, machine->test_count + 1);
    if (c->failed)
        return;
    machine->tests[machine->test_count++] = (struct test){begin_routine(c), term.expr};
    uint32_t passes = NO_JUMP;
    compile_jump(c, term.expr, !term.truth, &passes);
    emit(c, OP_FAIL, 0, cause, 0);
    place_label(c, passes);
    emit(c, OP_STOP, 0, 0, 0);
}

/* Each term of a condition is a test of its own, so that a firing needs only a few of them. */
static void compile_tests(struct compiler *c, bool absorbing, size_t *capacity)
{
    const struct net *net = c->machine->net;
    struct disjuncts terms = {0};
    for (size_t i = 0; i < net->conditions.count; i++) {
        const struct condition *condition = &net->conditions.item[i];
        size_t next = terms.count;
        if ((!condition->is_down || c->machine->role == DOWN_IS_FAILURE) == absorbing)
            c->failed = c->failed || !disjuncts_add(&terms, condition->holds, true);
        for (; next < terms.count; next++)
            compile_test(c, terms.item[next], condition->cause, capacity);
    }
    disjuncts_release(&terms);
}

static void compile_conditions(struct compiler *c)
{
    struct machine *machine = c->machine;
    size_t capacity = 0;
    compile_tests(c, true, &capacity);
    size_t absorbing = machine->test_count;
    compile_tests(c, false, &capacity);
    machine->down_count = machine->test_count - absorbing;
    machine->test_count = absorbing;
}

/* The reward's own rate, plus rate times impulse for each timed transition. */
static struct routine compile_reward(struct compiler *c, uint32_t reward)
{
    const struct net *net = c->machine->net;
    struct routine routine = {begin_routine(c), new_registers(c, 1)};
    compile_into(c, net->rewards.item[reward].value, routine.result);
    for (size_t i = 0; i < net->impulses.count; i++) {
        const struct impulse *impulse = &net->impulses.item[i];
        const struct transition *t = &net->transitions.item[impulse->transition];
        if (impulse->reward != reward || t->kind != TRANSITION_TIMED)
            continue;
        uint32_t disabled = NO_JUMP;
        compile_jump(c, t->guard, false, &disabled);
        uint32_t rate = compile_value(c, t->rate);
        emit_jump(c, OP_JUMP_EQUAL, rate, c->zero, &disabled);
        uint32_t earned = emit_result(c, OP_MULTIPLY, rate, compile_value(c, impulse->value));
        emit(c, OP_ADD, routine.result, routine.result, earned);
        place_label(c, disabled);
        c->held_count = 0;
    }
    emit(c, OP_STOP, 0, 0, 0);
    return routine;
}

static void compile_net(struct compiler *c)
{
    struct machine *machine = c->machine;
    const struct net *net = machine->net;
    new_registers(c, (size_t)machine->variables + net->store->levels + 1);
    machine->time = new_registers(c, 1);
    c->zero = new_constant(c, 0);
    c->one = new_constant(c, 1);
    compile_transitions(c);
    compile_conditions(c);
    machine->life = compile_routine(c, net->life, INFINITY);
    for (uint32_t i = 0; i < net->rewards.count; i++)
        machine->rewards[i] = compile_reward(c, i);
    for (size_t i = 0; i < net->labels.count; i++)
        machine->labels[i] = compile_routine(c, net->labels.item[i].value, 0);
    for (size_t i = 0; i < net->impulses.count; i++)
        machine->impulses[i] = compile_routine(c, net->impulses.item[i].value, 0);
    for (size_t i = 0; i < net->resets.count; i++)
        machine->resets[i] = compile_routine(c, net->resets.item[i].when, 0);
}

bool machine_compile(struct machine *machine)
{
    const struct net *net = machine->net;
    struct pool *pool = &machine->pool;
    machine->transitions = POOL_NEW(pool, struct compiled_transition, net->transitions.count + 1);
    machine->actions = POOL_NEW(pool, uint32_t, net->actions.count);
    machine->rewards = POOL_NEW(pool, struct routine, net->rewards.count);
    machine->labels = POOL_NEW(pool, struct routine, net->labels.count);
    machine->impulses = POOL_NEW(pool, struct routine, net->impulses.count);
    machine->resets = POOL_NEW(pool, struct routine, net->resets.count);
    struct compiler c = {.machine = machine, .failed = pool->failed};
    count_uses(&c);
    if (!c.failed)
        compile_net(&c);
    expr_set_release(&c.all);
    memory_free(c.usage);
    memory_free(c.held);
    return !c.failed;
}
