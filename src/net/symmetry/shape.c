#include "net/symmetry/shape.h"

#include "base/sort.h"

#include <string.h>

enum {
    MOST_INLINED = 1024 /* operands of a sum that takes in the sums among them */
};

enum tag { /* after the kinds of expression */
    TAG_CONSTANT = EXPR_FAIL + 1,
    TAG_ABSENT,
    TAG_TRANSITION,
    TAG_IMPULSE,
    TAG_ACTION,
    TAG_CONDITION,
    TAG_RESET,
    TAG_REWARD,
    TAG_LABEL,
    TAG_LIFE,
    TAG_NET
};

struct shaper {
    struct shape *shape;
    const struct net *net;
    struct expr_set all;
    NET_LIST(uint32_t) node_of; /* by place in `all` */
    NET_LIST(uint32_t) roots;
};

#define PUSH(shape, list, ...)                                                                     \
    (RESERVE((list).item, (list).capacity, (list).count + 1)                                       \
         ? (void)((list).item[(list).count++] = __VA_ARGS__)                                       \
         : (void)((shape)->failed = true))

static uint64_t label_of(unsigned tag, uint64_t index)
{
    return index << 8 | tag;
}

/* Its operands are those that were pushed since `first`. */
static uint32_t add_node(struct shape *shape, uint64_t label, size_t first, bool is_set)
{
    PUSH(shape, shape->nodes,
         (struct shape_node){label, (uint32_t)first, (uint32_t)(shape->operands.count - first),
                             is_set});
    return shape->failed ? 0 : (uint32_t)shape->nodes.count - 1;
}

/* Whether it sets each variable at most once, and from nothing but itself. */
static bool is_parallel(const struct expr *block)
{
    for (uint32_t i = 0; i < block->count; i++) {
        const struct expr *s = block->operand[i];
        if (s->kind != EXPR_ASSIGN || s->operand[0]->kind != EXPR_VARIABLE ||
            block->count > MOST_INLINED)
            return false;
        const struct expr *value = s->operand[1];
        if (!value->constant &&
            !(expr_is_arithmetic(value, OP_ADD) && value->count == 2 &&
              value->operand[0] == s->operand[0] && value->operand[1]->constant))
            return false;
        for (uint32_t k = 0; k < i; k++)
            if (block->operand[k]->operand[0] == s->operand[0])
                return false;
    }
    return true;
}

static uint32_t add_expr(struct shaper *s, const struct expr *e)
{
    struct shape *shape = s->shape;
    size_t first = shape->operands.count;
    if (e->kind == EXPR_VARIABLE)
        return e->index;
    if (e->constant)
        return add_node(shape, label_of(TAG_CONSTANT, e->id), first, false);
    bool associates = e->kind == EXPR_AND || e->kind == EXPR_OR ||
                      (e->kind == EXPR_ARITHMETIC && e->index <= OP_MAX);
    bool has_text = e->kind == EXPR_FAIL || e->kind == EXPR_CHECKED;
    uint64_t label = label_of(e->kind, has_text ? 0 : e->index);
    for (uint32_t i = 0; i < e->count && !shape->failed; i++) {
        uint32_t operand = s->node_of.item[expr_set_find(&s->all, e->operand[i])];
        struct shape_node node = shape->nodes.item[operand];
        bool inlines = associates && node.label == label &&
                       shape->operands.count - first + node.count <= MOST_INLINED;
        for (uint32_t k = 0; k < (inlines ? node.count : 1); k++) {
            uint32_t next = inlines ? shape->operands.item[node.first + k] : operand;
            PUSH(shape, shape->operands, next);
        }
    }
    return add_node(shape, label, first,
                    associates || expr_is_arithmetic(e, OP_EQUAL) ||
                        expr_is_arithmetic(e, OP_UNEQUAL) ||
                        (e->kind == EXPR_BLOCK && (s->net->is_declarative || is_parallel(e))));
}

static uint32_t node_of(struct shaper *s, const struct expr *e)
{
    if (!e)
        return add_node(s->shape, TAG_ABSENT, s->shape->operands.count, false);
    s->shape->failed |= !expr_set_add(&s->all, e);
    while (s->node_of.count < s->all.list.count && !s->shape->failed) {
        uint32_t node = add_expr(s, s->all.list.item[s->node_of.count]);
        PUSH(s->shape, s->node_of, node);
    }
    return s->shape->failed ? 0 : s->node_of.item[expr_set_find(&s->all, e)];
}

static void add_root(struct shaper *s, uint64_t label, const uint32_t *operands, size_t count)
{
    for (size_t i = 0; i < count; i++)
        PUSH(s->shape, s->shape->operands, operands[i]);
    uint32_t root = add_node(s->shape, label, s->shape->operands.count - count, false);
    PUSH(s->shape, s->roots, root);
}

#define ADD_ROOT(s, tag, index, ...)                                                               \
    add_root(s, label_of(tag, index), (uint32_t[]){__VA_ARGS__},                                   \
             COUNT_OF(((uint32_t[]){__VA_ARGS__})))

/* Resets that read no variable of a reset may come in any order. */
static bool resets_commute(struct shaper *s)
{
    const struct net *net = s->net;
    struct access read = {.net = net};
    for (size_t i = 0; i < net->resets.count; i++)
        access_add_reads(&read, net->resets.item[i].when, SIZE_MAX);
    size_t before = read.count;
    for (size_t i = 0; i < net->resets.count; i++)
        access_add_variable(&read, net->resets.item[i].variable);
    bool commute = read.count == before + net->resets.count;
    s->shape->failed |= read.failed;
    access_release(&read);
    return commute;
}

/* The transitions come first, so that an impulse can find its own. */
static void add_roots(struct shaper *s)
{
    const struct net *net = s->net;
    for (size_t i = 0; i < net->transitions.count; i++) {
        const struct transition *t = &net->transitions.item[i];
        ADD_ROOT(s, TAG_TRANSITION, 2 * t->kind + t->covered, node_of(s, t->guard),
                 node_of(s, t->rate), node_of(s, net->is_declarative ? NULL : t->priority),
                 node_of(s, t->body));
    }
    for (size_t i = 0; i < net->impulses.count && s->roots.item && !s->shape->failed; i++)
        ADD_ROOT(s, TAG_IMPULSE, net->impulses.item[i].reward,
                 s->roots.item[net->impulses.item[i].transition],
                 node_of(s, net->impulses.item[i].value));
    for (size_t i = 0; i < net->actions.count; i++)
        ADD_ROOT(s, TAG_ACTION, i, node_of(s, net->actions.item[i].body));
    for (size_t i = 0; i < net->conditions.count; i++)
        ADD_ROOT(s, TAG_CONDITION, net->conditions.item[i].is_down,
                 node_of(s, net->conditions.item[i].holds));
    bool is_ordered = !net->is_declarative && !resets_commute(s);
    for (size_t i = 0; i < net->resets.count; i++) {
        const struct reset *r = &net->resets.item[i];
        ADD_ROOT(s, TAG_RESET, 2 * i * is_ordered + r->negated, r->variable, node_of(s, r->when),
                 node_of(s, expr_number(net->store, (double)r->value)));
    }
    for (size_t i = 0; i < net->rewards.count; i++)
        ADD_ROOT(s, TAG_REWARD, i, node_of(s, net->rewards.item[i].value));
    for (size_t i = 0; i < net->labels.count; i++)
        ADD_ROOT(s, TAG_LABEL, i, node_of(s, net->labels.item[i].value));
    ADD_ROOT(s, TAG_LIFE, 0, node_of(s, net->life));
}

void shape_init(struct shape *shape, const struct net *net)
{
    *shape = (struct shape){.variables = (uint32_t)net->variables.count};
    struct shaper s = {shape, net, .roots.count = 0};
    struct keys ranges = {.words = 3};
    for (const struct variable *v = net->variables.item; v < net->variables.item + shape->variables;
         v++) {
        uint32_t range =
            keys_add(&ranges, (uint64_t[]){(uint64_t)v->least, (uint64_t)v->most, v->fails_below});
        shape->failed |= range == NO_KEY;
        add_node(shape, label_of(EXPR_VARIABLE, range), 0, false);
    }
    add_roots(&s);
    for (size_t i = 0; i < s.roots.count; i++)
        PUSH(shape, shape->operands, s.roots.item[i]);
    add_node(shape, TAG_NET, shape->operands.count - s.roots.count, true);
    keys_release(&ranges);
    expr_set_release(&s.all);
    memory_free(s.node_of.item);
    memory_free(s.roots.item);
}

void shape_release(struct shape *shape)
{
    memory_free(shape->nodes.item);
    memory_free(shape->operands.item);
}

/* Colours */

/* A pass up gives each node a hash of what is below it, and a pass down one of where it stands. */
static void recolour(const struct shape *shape, uint64_t *colours, uint64_t *below, uint64_t *above)
{
    const uint32_t *operands = shape->operands.item;
    memcpy(below, colours, shape->variables * sizeof *below);
    for (size_t n = shape->variables; n < shape->nodes.count; n++) {
        const struct shape_node *node = &shape->nodes.item[n];
        uint64_t sum = 0;
        for (uint32_t k = 0; k < node->count; k++)
            sum += below[operands[node->first + k]] * (node->is_set ? 1 : 2 * k + 1);
        below[n] = mix(node->label, sum);
    }
    memset(above, 0, shape->nodes.count * sizeof *above);
    for (size_t n = shape->nodes.count; n-- > shape->variables;) {
        const struct shape_node *node = &shape->nodes.item[n];
        uint64_t place = mix(above[n], n + 1 < shape->nodes.count ? below[n] : 0);
        for (uint32_t k = 0; k < node->count; k++)
            above[operands[node->first + k]] += place * (node->is_set ? 1 : 2 * k + 1);
    }
    for (uint32_t v = 0; v < shape->variables; v++)
        colours[v] = mix(colours[v], above[v]);
}

static uint32_t count_colours(const struct shape *shape, const uint64_t *colours, uint64_t *sorted)
{
    memcpy(sorted, colours, shape->variables * sizeof *sorted);
    sort_words(sorted, shape->variables);
    uint32_t count = 0;
    for (uint32_t v = 0; v < shape->variables; v++)
        count += v == 0 || sorted[v] != sorted[v - 1];
    return count;
}

size_t shape_refine(const struct shape *shape, uint64_t *colours, uint64_t *scratch)
{
    size_t passes = 0;
    for (uint32_t before = 0, now = count_colours(shape, colours, scratch);
         now > before && now < shape->variables; passes++) {
        recolour(shape, colours, scratch, scratch + shape->nodes.count);
        before = now;
        now = count_colours(shape, colours, scratch);
    }
    return passes;
}

/* Each node is a list of numbered pairs that begins with its label. */
uint32_t shape_number(const struct shape *shape, const uint32_t *image, struct keys *table,
                      uint32_t *scratch)
{
    uint32_t *operands = scratch + shape->nodes.count;
    uint32_t number = 0;
    for (size_t n = 0; n < shape->nodes.count && number != NO_KEY; n++) {
        const struct shape_node *node = &shape->nodes.item[n];
        for (uint32_t k = 0; k < node->count; k++)
            operands[k] = scratch[shape->operands.item[node->first + k]];
        if (node->is_set)
            sort_numbers(operands, node->count);
        uint64_t name = n < shape->variables ? image[n] : NO_KEY;
        number = keys_add(table, (uint64_t[]){node->label, (uint64_t)NO_KEY << 32 | name});
        for (uint32_t k = 0; k < node->count && number != NO_KEY; k++)
            number = keys_add(table, (uint64_t[]){number, operands[k]});
        scratch[n] = number;
    }
    return number;
}
