/* The parallel composition of modules. Each update of a command is a move. Moves that synchronise
 * become one, with both guards and the product of the rates, and every move that is left at the end
 * is a transition. */
#include "lang/prism/elaborate.h"

#include <string.h>

struct move {
    struct transition transition; /* whose body is a block of simultaneous assignments */
    struct move *next;
};

struct moves {
    struct move *first, *last;
};

/* Start from {0}. An action belongs to it even if it has no move left. */
struct process {
    struct names actions; /* "" is that of the moves that have none */
    struct moves *moves;
    size_t capacity;
};

struct composer {
    struct prism_elaborator *e;
    bool *is_placed; /* of each module */
    size_t moves;
    struct access reads;
    bool *is_written; /* of each variable, by the assignments so far */
};

static void process_release(struct process *process)
{
    names_release(&process->actions);
    memory_free(process->moves);
    *process = (struct process){0};
}

static void append(struct moves *to, struct moves more)
{
    if (!more.first)
        return;
    *(to->first ? &to->last->next : &to->first) = more.first;
    to->last = more.last;
}

static void add_moves(struct composer *c, struct process *process, const char *action,
                      struct moves more)
{
    uint32_t count = process->actions.count;
    uint32_t number = RESERVE(process->moves, process->capacity, (size_t)count + 1)
                          ? names_add(&process->actions, action)
                          : NO_NAME;
    if (number == count)
        process->moves[number] = more;
    else if (number != NO_NAME)
        append(&process->moves[number], more);
    else
        c->e->pool.failed = true;
}

/* None if it can never be taken. */
static struct moves new_move(struct composer *c, struct transition transition)
{
    struct prism_elaborator *e = c->e;
    if (++c->moves > e->scope.settings->max_list && prism_ok(e)) {
        prism_refuse(e, transition.at,
                     "the commands combine in more than %zu ways, the limit of --max-list",
                     e->scope.settings->max_list);
        e->status = MGRE_ELIMIT;
    }
    struct move *move = expr_is(transition.guard, 0) ? NULL : POOL_NEW(&e->pool, struct move, 1);
    if (move)
        move->transition = transition;
    return (struct moves){move, move};
}

/* Equal statements are one object, so the line tells apart those that a message must not mix up. */
static const struct expr *assign(struct exprs *store, struct position at,
                                 const struct expr *variable, const struct expr *value)
{
    store->at = at;
    const struct expr *s = EXPR(store, EXPR_ASSIGN, 0, variable, value);
    return s->at.line == at.line ? s : EXPR(store, EXPR_ASSIGN, at.line, variable, value);
}

static const struct expr *elaborate_assignment(struct composer *c,
                                               const struct prism_module *module,
                                               const struct prism_assignment *a)
{
    struct prism_elaborator *e = c->e;
    const struct prism_table *identifiers = &e->scope.model->identifiers;
    const char *name = prism_renamed(e->renaming, a->variable);
    const struct prism_definition *v = prism_find(identifiers, name);
    if (!v)
        prism_refuse_name(e, a->at, "variable", name, &identifiers->names);
    else if (v->kind != DEFINES_VARIABLE)
        prism_refuse(e, a->at, "'%.80s' is no variable, so it cannot be updated", name);
    else if (v->module && v->module != module)
        prism_refuse(e, a->at, "'%.80s' belongs to module '%.80s', so '%.80s' cannot update it",
                     name, v->module->name, module->name);
    if (!v || !prism_ok(e))
        return expr_leaf(e->store, EXPR_BLOCK, 0);
    mgre_error what;
    error_set(&what, "the new value of '%.80s'", name);
    const struct expr *value = prism_expect_type(e, a->value, v->type, what.message);
    return assign(e->store, a->at, expr_leaf(e->store, EXPR_VARIABLE, v->variable), value);
}

/* The assignments of a block one after another. A value that reads what an earlier one writes is
 * taken into a local first. */
static const struct expr *in_sequence(struct composer *c, const struct expr *block)
{
    struct prism_elaborator *e = c->e;
    struct expr_list locals = {0}, steps = {0};
    for (uint32_t i = 0; i < block->count; i++) {
        const struct expr *s = block->operand[i];
        uint32_t variable = s->operand[0]->index;
        access_clear(&c->reads);
        access_add_reads(&c->reads, s->operand[1], SIZE_MAX);
        bool is_stale = false;
        for (size_t k = 0; k < c->reads.count; k++)
            is_stale |= c->is_written[c->reads.variable[k]];
        if (c->is_written[variable])
            prism_refuse(e, s->at, "'%.80s' is updated twice in one transition",
                         e->scope.net->variables.item[variable].name);
        c->is_written[variable] = true;
        if (s->operand[1] == s->operand[0])
            continue;
        if (is_stale) {
            const struct expr *local = expr_leaf(e->store, EXPR_LOCAL, (uint32_t)locals.count);
            expr_list_add(e->store, &locals, EXPR(e->store, EXPR_LET, 0, local, s->operand[1]));
            s = assign(e->store, s->at, s->operand[0], local);
        }
        expr_list_add(e->store, &steps, s);
    }
    for (uint32_t i = 0; i < block->count; i++)
        c->is_written[block->operand[i]->operand[0]->index] = false;
    const struct expr *first = expr_join(e->store, EXPR_BLOCK, 0, &locals);
    return EXPR(e->store, EXPR_BLOCK, 0, first, expr_join(e->store, EXPR_BLOCK, 0, &steps));
}

static void add_module(struct composer *c, const struct prism_module *module,
                       struct process *process)
{
    struct prism_elaborator *e = c->e;
    e->renaming = module->base ? module : NULL;
    size_t number = 1;
    for (const struct prism_command *command = module->commands; command && prism_ok(e);
         command = command->next, number++) {
        const char *action = command->action ? prism_renamed(module, command->action) : "";
        struct transition t = {
            .name = *action ? action : net_name(e->scope.net, "%s.%zu", module->name, number),
            .guard = prism_expect_type(e, command->guard, TYPE_BOOL, "a guard")};
        for (const struct prism_update *u = command->updates; u; u = u->next) {
            struct expr_list block = {0};
            t.at = u->at;
            t.rate = u->rate ? prism_expect_type(e, u->rate, TYPE_DOUBLE, "a rate")
                             : expr_number(e->store, 1);
            for (const struct prism_assignment *a = u->assignments; a; a = a->next)
                expr_list_add(e->store, &block, elaborate_assignment(c, module, a));
            t.body = expr_join(e->store, EXPR_BLOCK, 0, &block);
            add_moves(c, process, action, new_move(c, t));
        }
    }
    e->renaming = NULL;
}

static struct moves synchronise(struct composer *c, struct moves left, struct moves right)
{
    struct prism_elaborator *e = c->e;
    struct moves both = {0};
    for (const struct move *l = left.first; l && !e->checks_only; l = l->next)
        for (const struct move *r = right.first; r && prism_ok(e); r = r->next) {
            struct transition t = l->transition;
            const struct transition *other = &r->transition;
            t.at = expr_is(t.rate, 1) ? other->at : t.at;
            e->store->at = t.at;
            t.guard = prism_and(e, t.guard, other->guard);
            t.rate = expr_binary(e->store, OP_MULTIPLY, t.rate, other->rate);
            t.body = EXPR(e->store, EXPR_BLOCK, 0, t.body, other->body);
            append(&both, new_move(c, t));
        }
    return both;
}

static const struct prism_pair *find_pair(const struct prism_pair *pair, const char *name)
{
    while (pair && strcmp(pair->name, name) != 0)
        pair = pair->next;
    return pair;
}

/* `left` becomes the composition, and `right` empty. */
static void join(struct composer *c, const struct prism_system *how, struct process *left,
                 struct process *right)
{
    for (const struct prism_pair *pair = how->actions; pair; pair = pair->next) {
        add_moves(c, left, pair->name, (struct moves){0});
        add_moves(c, right, pair->name, (struct moves){0});
    }
    for (uint32_t i = 0; i < right->actions.count && prism_ok(c->e); i++) {
        const char *action = right->actions.text[i];
        uint32_t own = names_find(&left->actions, action);
        if (how->kind == SYSTEM_PARALLEL ? *action && own != NO_NAME
                                         : find_pair(how->actions, action) != NULL)
            left->moves[own] = synchronise(c, left->moves[own], right->moves[i]);
        else
            add_moves(c, left, action, right->moves[i]);
    }
    process_release(right);
}

static void relabel(struct composer *c, const struct prism_system *how, struct process *process)
{
    struct process old = *process;
    *process = (struct process){0};
    for (uint32_t i = 0; i < old.actions.count; i++) {
        const struct prism_pair *pair = find_pair(how->actions, old.actions.text[i]);
        add_moves(c, process,
                  !pair         ? old.actions.text[i]
                  : pair->other ? pair->other
                                : "",
                  old.moves[i]);
    }
    process_release(&old);
}

static void compose(struct composer *c, const struct prism_system *system, struct process *process);

static void compose_named(struct composer *c, const struct prism_system *system,
                          struct process *process)
{
    const struct prism_file *model = c->e->scope.model;
    bool is_module = system->kind == SYSTEM_MODULE;
    const struct prism_table *table = is_module ? &model->modules : &model->systems;
    uint32_t number = names_find(&table->names, system->name);
    if (number == NO_NAME) {
        prism_refuse_name(c->e, system->at, is_module ? "module" : "system", system->name,
                          &table->names);
    } else if (!is_module) {
        compose(c, table->item[number], process);
    } else if (c->is_placed[number]) {
        prism_refuse(c->e, system->at, "module '%.80s' stands in the system twice", system->name);
    } else {
        c->is_placed[number] = true;
        add_module(c, table->item[number], process);
    }
}

static void compose(struct composer *c, const struct prism_system *system, struct process *process)
{
    if (!prism_descend(c->e, system->at))
        return;
    if (system->kind <= SYSTEM_REFERENCE) {
        compose_named(c, system, process);
    } else {
        compose(c, system->operands, process);
        if (system->kind >= SYSTEM_HIDING)
            relabel(c, system, process);
        for (const struct prism_system *next = system->operands->next; next; next = next->next) {
            struct process right = {0};
            compose(c, next, &right);
            join(c, system, process, &right);
        }
    }
    c->e->depth--;
}

/* The first system, or else all modules in parallel. */
static void compose_model(struct composer *c, struct process *process)
{
    const struct prism_file *model = c->e->scope.model;
    bool has_system = model->systems.names.count;
    if (has_system)
        compose(c, model->systems.item[0], process);
    for (uint32_t m = 0; m < model->modules.names.count && prism_ok(c->e); m++) {
        const struct prism_module *module = model->modules.item[m];
        if (c->is_placed[m])
            continue;
        if (has_system)
            prism_refuse(c->e, module->at, "module '%.80s' is missing from the system",
                         module->name);
        struct process right = {0};
        add_module(c, module, &right);
        join(c, &(struct prism_system){.kind = SYSTEM_PARALLEL}, process, &right);
    }
}

void prism_compose(struct prism_elaborator *e, struct prism_actions *actions)
{
    struct net *net = e->scope.net;
    struct composer c = {e, POOL_NEW(&e->pool, bool, e->scope.model->modules.names.count),
                         .reads.net = net,
                         .is_written = POOL_NEW(&e->pool, bool, net->variables.count)};
    struct process process = {0};
    add_moves(&c, &process, "", (struct moves){0});
    if (prism_ok(e)) {
        struct process whole = {0};
        compose_model(&c, &whole);
        join(&c, &(struct prism_system){.kind = SYSTEM_INTERLEAVED}, &process, &whole);
    }
    actions->first = POOL_NEW(&e->pool, size_t, (size_t)process.actions.count + 1);
    for (uint32_t i = 0; i < process.actions.count && prism_ok(e); i++) {
        for (const struct move *move = process.moves[i].first; move && prism_ok(e);
             move = move->next) {
            struct transition t = move->transition;
            t.body = in_sequence(&c, t.body);
            NET_ADD(net, transitions, t);
        }
        actions->first[i + 1] = net->transitions.count;
    }
    e->pool.failed |= c.reads.failed;
    access_release(&c.reads);
    actions->names = process.actions;
    memory_free(process.moves);
}
