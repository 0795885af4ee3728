#include "net/split/partition.h"

#include "base/disjoint.h"

#include <string.h>

enum {
    SMALL = 16 /* a tree of this size is walked again sooner than it is looked up */
};

static bool is_dead(const struct transition *t)
{
    return (t->guard && expr_is(t->guard, 0)) || (t->rate && expr_is(t->rate, 0));
}

static const struct expr *put_constants(struct rewriter *rewriter, const struct expr *expr)
{
    const struct partition *p = rewriter->context;
    if (expr->kind == EXPR_VARIABLE && !p->is_written[expr->index])
        return expr_number(rewriter->store, (double)p->net->variables.item[expr->index].initial);
    return expr->traits & READS_VARIABLES && expr->kind != EXPR_VARIABLE ? NULL : expr;
}

/* Returns how many variables are written. */
static size_t find_written(struct partition *p)
{
    struct access written = {.net = p->net};
    for (size_t i = 0; i < p->net->transitions.count; i++)
        if (!is_dead(&p->net->transitions.item[i]))
            access_add_writes(&written, p->net->transitions.item[i].body);
    for (size_t i = 0; i < p->net->resets.count; i++)
        access_add_variable(&written, p->net->resets.item[i].variable);
    memset(p->is_written, 0, p->net->variables.count * sizeof *p->is_written);
    for (size_t k = 0; k < written.count; k++)
        p->is_written[written.variable[k]] = true;
    p->net->store->pool.failed |= written.failed;
    size_t count = written.count;
    access_release(&written);
    return count;
}

/* Putting constants in may show that more transitions never fire. Their bodies are emptied first,
 * since they may write what is now a number. */
static void simplify(struct partition *p)
{
    struct net *net = p->net;
    for (size_t before = net->variables.count, now; (now = find_written(p)) < before;
         before = now) {
        for (size_t i = 0; i < net->transitions.count; i++)
            if (is_dead(&net->transitions.item[i]))
                net->transitions.item[i].body = expr_leaf(net->store, EXPR_BLOCK, 0);
        struct access live = {.net = net};
        for (size_t i = 0; i < net->transitions.count; i++)
            access_add_writes(&live, net->transitions.item[i].body);
        for (size_t i = 0; i < net->actions.count; i++)
            if (!live.has_action || !live.has_action[i])
                net->actions.item[i].body = expr_leaf(net->store, EXPR_BLOCK, 0);
        net->store->pool.failed |= live.failed;
        access_release(&live);
        struct rewriter rewriter = {.store = net->store, .replace = put_constants, .context = p};
        net_rewrite(net, &rewriter);
        rewriter_release(&rewriter);
    }
}

static uint32_t join_variables(struct partition *p, uint32_t a, uint32_t b)
{
    if (a != NO_NAME && b != NO_NAME)
        disjoint_join(p->sets, a, b);
    return a == NO_NAME ? b : a;
}

uint32_t partition_join(struct partition *p, const struct expr *expr, uint32_t variable)
{
    if (!expr || !(expr->traits & (READS_VARIABLES | FIRES)))
        return variable;
    uint32_t known = expr->size > SMALL ? keys_find(&p->joined, &(uint64_t){expr->id}) : NO_KEY;
    if (known != NO_KEY)
        return join_variables(p, variable, p->joined_variable[known]);
    uint32_t own = expr->kind == EXPR_VARIABLE ? expr->index
                   : expr->kind == EXPR_FIRE   ? p->action_variable[expr->index]
                                               : NO_NAME;
    for (uint32_t i = 0; i < expr->count; i++)
        own = partition_join(p, expr->operand[i], own);
    if (expr->size > SMALL &&
        RESERVE(p->joined_variable, p->joined_capacity, (size_t)p->joined.count + 1) &&
        (known = keys_add(&p->joined, &(uint64_t){expr->id})) != NO_KEY)
        p->joined_variable[known] = own;
    else
        p->net->store->pool.failed |= expr->size > SMALL;
    return join_variables(p, variable, own);
}

static void join_actions(struct partition *p)
{
    struct access touched = {.net = p->net};
    for (size_t i = 0; i < p->net->actions.count; i++) {
        access_clear(&touched);
        access_add_reads(&touched, p->net->actions.item[i].body, SIZE_MAX);
        p->action_variable[i] = NO_NAME;
        for (size_t k = 0; k < touched.count; k++)
            p->action_variable[i] = join_variables(p, p->action_variable[i], touched.variable[k]);
    }
    p->net->store->pool.failed |= touched.failed;
    access_release(&touched);
}

static void add_piece(struct partition *p, uint32_t transition, const struct expr *body,
                      uint32_t variable)
{
    struct piece piece = {transition, partition_join(p, body, variable), body};
    if (RESERVE(p->all_pieces.item, p->all_pieces.capacity, p->all_pieces.count + 1))
        p->all_pieces.item[p->all_pieces.count++] = piece;
    else
        p->net->store->pool.failed = true;
}

/* A local ties the statements after it. */
static void add_pieces(struct partition *p, uint32_t number)
{
    const struct transition *t = &p->net->transitions.item[number];
    const struct expr *body = t->body;
    if ((t->kind != TRANSITION_EVENT && t->kind != TRANSITION_START) || body->kind != EXPR_BLOCK ||
        body->count == 0) {
        uint32_t variable = partition_join(p, t->guard, partition_join(p, t->rate, NO_NAME));
        add_piece(p, number, body, partition_join(p, t->priority, variable));
        return;
    }
    uint32_t i = 0;
    for (; i < body->count && body->operand[i]->kind != EXPR_LET; i++)
        add_piece(p, number, body->operand[i], NO_NAME);
    if (i < body->count)
        add_piece(p, number,
                  expr_make(p->net->store, EXPR_BLOCK, 0, body->operand + i, body->count - i),
                  NO_NAME);
}

mgre_status partition_init(struct partition *p, const struct net *net, mgre_error *err)
{
    *p = (struct partition){.net = net_copy(net), .joined.words = 1};
    size_t variables = net->variables.count;
    p->is_written = POOL_NEW(&p->pool, bool, variables);
    p->part_of = POOL_NEW(&p->pool, uint32_t, variables);
    p->sets = disjoint_new(&p->pool, variables);
    p->action_variable = POOL_NEW(&p->pool, uint32_t, net->actions.count);
    if (!p->net || p->pool.failed)
        return NO_MEMORY(err);
    simplify(p);
    TRY(net_check(p->net, err));
    join_actions(p);
    for (uint32_t i = 0; i < net->transitions.count; i++)
        if (!is_dead(&p->net->transitions.item[i]))
            add_pieces(p, i);
    for (size_t i = 0; i < net->resets.count; i++)
        partition_join(p, p->net->resets.item[i].when, net->resets.item[i].variable);
    return partition_number(p, err);
}

void partition_release(struct partition *p)
{
    net_free(p->net);
    memory_free(p->all_pieces.item);
    keys_release(&p->joined);
    memory_free(p->joined_variable);
    memory_free(p->owners);
    pool_release(&p->pool);
    pool_release(&p->numbering);
    *p = (struct partition){0};
}

typedef uint32_t part_getter(const struct partition *p, size_t member);

static uint32_t part_of_variable(const struct partition *p, size_t variable)
{
    return p->part_of[variable];
}

/* What touches no variable can still fail, and goes with the first part. */
static uint32_t part_of_piece(const struct partition *p, size_t piece)
{
    uint32_t variable = p->all_pieces.item[piece].variable;
    return variable == NO_NAME ? 0 : p->part_of[variable];
}

static uint32_t part_of_reset(const struct partition *p, size_t reset)
{
    return p->part_of[p->net->resets.item[reset].variable];
}

/* A counting sort. */
static struct members list_members(struct partition *p, size_t count, part_getter *part_of)
{
    struct members m = {POOL_NEW(&p->numbering, uint32_t, (size_t)p->count + 3),
                        POOL_NEW(&p->numbering, uint32_t, count)};
    if (p->numbering.failed)
        return m;
    for (size_t i = 0; i < count; i++)
        if (part_of(p, i) != NO_PART)
            m.first[part_of(p, i) + 2]++;
    for (size_t part = 0; part < p->count; part++)
        m.first[part + 2] += m.first[part + 1];
    for (uint32_t i = 0; i < count; i++)
        if (part_of(p, i) != NO_PART)
            m.item[m.first[part_of(p, i) + 1]++] = i;
    return m;
}

mgre_status partition_number(struct partition *p, mgre_error *err)
{
    TRY(net_check(p->net, err));
    p->count = 0;
    for (uint32_t v = 0; v < p->net->variables.count; v++) {
        uint32_t first = disjoint_find(p->sets, v);
        p->part_of[v] = !p->is_written[v] ? NO_PART : first == v ? p->count++ : p->part_of[first];
    }
    if (p->owners)
        memset(p->owners, 0, p->owner_capacity * sizeof *p->owners);
    pool_release(&p->numbering);
    p->variables = list_members(p, p->net->variables.count, part_of_variable);
    p->pieces = list_members(p, p->all_pieces.count, part_of_piece);
    p->resets = list_members(p, p->net->resets.count, part_of_reset);
    return p->numbering.failed ? NO_MEMORY(err) : MGRE_OK;
}

uint32_t partition_owner(struct partition *p, const struct expr *expr)
{
    if (!(expr->traits & READS_VARIABLES))
        return NO_PART;
    if (expr->kind == EXPR_VARIABLE)
        return p->part_of[expr->index];
    size_t known = p->owner_capacity;
    if (!RESERVE(p->owners, p->owner_capacity, (size_t)p->net->store->count + 1)) {
        p->net->store->pool.failed = true;
        return NO_PART;
    }
    if (known < p->owner_capacity)
        memset(p->owners + known, 0, (p->owner_capacity - known) * sizeof *p->owners);
    if (!p->owners[expr->id]) {
        uint32_t owner = NO_PART;
        for (uint32_t i = 0; i < expr->count && owner != SEVERAL_PARTS; i++) {
            uint32_t own = partition_owner(p, expr->operand[i]);
            owner = own == NO_PART || own == owner ? owner : owner == NO_PART ? own : SEVERAL_PARTS;
        }
        p->owners[expr->id] = owner + 1;
    }
    return p->owners[expr->id] - 1;
}

const struct piece *partition_first_piece(const struct partition *p, uint32_t transition)
{
    size_t low = 0;
    for (size_t high = p->all_pieces.count; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (p->all_pieces.item[middle].transition < transition)
            low = middle + 1;
        else
            high = middle;
    }
    return low < p->all_pieces.count && p->all_pieces.item[low].transition == transition
               ? &p->all_pieces.item[low]
               : NULL;
}
