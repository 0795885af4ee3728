/* All operations are one traversal of their operands with a table of results (Brace, Rudell and
 * Bryant, 1990). It keeps its own stack, since a diagram may have a hundred thousand levels. */
#include "math/diagram.h"

#include "base/compare.h"
#include "base/memory.h"

#include <stdlib.h>
#include <string.h>

enum {
    FIRST_SLOTS = 64,
    OPERATION_IF = 0,
    ANSWERS_PER_NODE = 4 /* more results than this are forgotten between operations */
};

struct diagram_call {
    uint32_t operand[3];
    uint32_t level, done; /* the children that have their results */
};

static uint32_t add_node(struct diagrams *d, uint32_t level, size_t first)
{
    d->full |= d->count >= d->most_nodes || !RESERVE(d->nodes, d->capacity, d->count + 1);
    if (d->full)
        return DIAGRAM_ZERO;
    d->nodes[d->count] = (struct diagram_node){level, (uint32_t)first};
    return (uint32_t)d->count++;
}

uint32_t diagram_constant(struct diagrams *d, double value)
{
    uint64_t bits;
    value += 0.0;
    memcpy(&bits, &value, sizeof bits);
    uint32_t known = d->values.count;
    uint32_t number = d->full ? NO_KEY : keys_add(&d->values, &bits);
    d->full |= number == NO_KEY || !RESERVE(d->terminals, d->terminal_capacity, (size_t)known + 1);
    if (d->full)
        return DIAGRAM_ZERO;
    if (number == known)
        d->terminals[number] = add_node(d, TERMINAL_LEVEL, number);
    return d->terminals[number];
}

double diagram_value(const struct diagrams *d, uint32_t terminal)
{
    double value;
    memcpy(&value, keys_at(&d->values, d->nodes[terminal].first), sizeof value);
    return value;
}

void diagrams_init(struct diagrams *d, const uint32_t *arity, size_t most_nodes)
{
    *d = (struct diagrams){
        .arity = arity, .most_nodes = most_nodes, .values.words = 1, .asked.words = 2};
    diagram_constant(d, 0);
    diagram_constant(d, 1);
}

void diagrams_finish(struct diagrams *d)
{
    keys_release(&d->asked);
    memory_free(d->answers);
    memory_free(d->slots);
    d->answers = d->slots = NULL;
    d->answer_capacity = d->slot_count = 0;
}

void diagrams_release(struct diagrams *d)
{
    diagrams_finish(d);
    keys_release(&d->values);
    void *arrays[] = {d->nodes, d->children, d->terminals, d->calls, d->results};
    for (size_t i = 0; i < COUNT_OF(arrays); i++)
        memory_free(arrays[i]);
    *d = (struct diagrams){0};
}

static uint32_t *slot_of(const struct diagrams *d, uint32_t level, const uint32_t *children)
{
    uint64_t hash = level;
    for (uint32_t k = 0; k < d->arity[level]; k++)
        hash = ((hash ^ hash >> 32) + children[k]) * UINT64_C(0x9e3779b97f4a7c15);
    for (size_t at = (size_t)(hash >> 32);; at++) {
        uint32_t *slot = &d->slots[at & (d->slot_count - 1)];
        if (*slot == 0 ||
            (d->nodes[*slot].level == level &&
             memcmp(diagram_children(d, *slot), children, d->arity[level] * sizeof *children) == 0))
            return slot;
    }
}

static bool enlarge_table(struct diagrams *d)
{
    size_t count = FIRST_SLOTS;
    while (count < 4 * d->count)
        count *= 2;
    memory_free(d->slots);
    d->slots = memory_array(count, sizeof *d->slots);
    d->slot_count = d->slots ? count : 0;
    for (uint32_t node = 0; d->slots && node < d->count; node++)
        if (d->nodes[node].level != TERMINAL_LEVEL)
            *slot_of(d, d->nodes[node].level, diagram_children(d, node)) = node;
    return d->slots;
}

uint32_t diagram_branch(struct diagrams *d, uint32_t level, const uint32_t *children)
{
    uint32_t arity = d->arity[level];
    uint32_t same = 1;
    while (same < arity && children[same] == children[0])
        same++;
    if (same >= arity)
        return children[0];
    d->full = d->full || (2 * d->count >= d->slot_count && !enlarge_table(d)) ||
              d->child_count > UINT32_MAX - arity ||
              !RESERVE(d->children, d->child_capacity, d->child_count + arity);
    if (d->full)
        return DIAGRAM_ZERO;
    uint32_t *slot = slot_of(d, level, children);
    if (*slot == 0) {
        memcpy(d->children + d->child_count, children, arity * sizeof *children);
        *slot = add_node(d, level, d->child_count);
        d->child_count += arity;
    }
    return *slot;
}

static void make_key(unsigned code, const uint32_t *operand, uint64_t *key)
{
    key[0] = (uint64_t)operand[0] << 32 | operand[1];
    key[1] = (uint64_t)operand[2] << 32 | code;
}

/* The result, if it needs no traversal; otherwise NO_KEY. */
static uint32_t look_up(struct diagrams *d, struct diagram_operation operation, const uint32_t *x)
{
    bool is_constant = diagram_level(d, x[0]) == TERMINAL_LEVEL;
    if (operation.code == OPERATION_IF && (is_constant || x[1] == x[2]))
        return x[0] == DIAGRAM_ZERO ? x[2] : x[1];
    if (operation.code == OPERATION_IF && x[0] == x[1] && x[2] == DIAGRAM_ZERO)
        return x[0];
    if (operation.code == OPERATION_IF && x[0] == x[2] && x[1] == DIAGRAM_ZERO)
        return DIAGRAM_ZERO;
    if (operation.code != OPERATION_IF && is_constant && diagram_level(d, x[1]) == TERMINAL_LEVEL)
        return diagram_constant(
            d, operation.apply(operation.code, diagram_value(d, x[0]), diagram_value(d, x[1])));
    uint64_t key[2];
    make_key(operation.code, x, key);
    uint32_t number = keys_find(&d->asked, key);
    return number == NO_KEY ? NO_KEY : d->answers[number];
}

static void remember(struct diagrams *d, unsigned code, const uint32_t *operand, uint32_t result)
{
    uint64_t key[2];
    make_key(code, operand, key);
    uint32_t number = keys_add(&d->asked, key);
    d->full |= number == NO_KEY || number / ANSWERS_PER_NODE > d->most_nodes ||
               !RESERVE(d->answers, d->answer_capacity, (size_t)number + 1);
    if (!d->full)
        d->answers[number] = result;
}

static uint32_t traverse(struct diagrams *d, struct diagram_operation operation,
                         struct diagram_call next)
{
    if (d->asked.count / ANSWERS_PER_NODE > d->count)
        keys_release(&d->asked);
    size_t calls = 0;
    size_t results = 0;
    while (!d->full) {
        d->full = !RESERVE(d->calls, d->call_capacity, calls + 1) ||
                  !RESERVE(d->results, d->result_capacity, results + 1);
        uint32_t result = d->full ? DIAGRAM_ZERO : look_up(d, operation, next.operand);
        if (result == NO_KEY) {
            next.level = TERMINAL_LEVEL;
            for (size_t i = 0; i < COUNT_OF(next.operand); i++)
                if (diagram_level(d, next.operand[i]) < next.level)
                    next.level = diagram_level(d, next.operand[i]);
            d->calls[calls++] = next;
        }
        while (result != NO_KEY && !d->full) { /* hand it to the calls that wait */
            if (calls == 0)
                return result;
            struct diagram_call *call = &d->calls[calls - 1];
            d->results[results++] = result;
            result = NO_KEY;
            if (++call->done == d->arity[call->level]) {
                results -= call->done;
                result = diagram_branch(d, call->level, d->results + results);
                remember(d, operation.code, call->operand, result);
                calls--;
            }
        }
        for (size_t i = 0; !d->full && i < COUNT_OF(next.operand); i++) {
            const struct diagram_call *call = &d->calls[calls - 1];
            uint32_t x = call->operand[i];
            next.operand[i] =
                diagram_level(d, x) == call->level ? diagram_children(d, x)[call->done] : x;
        }
    }
    return DIAGRAM_ZERO;
}

uint32_t diagram_if(struct diagrams *d, uint32_t condition, uint32_t then, uint32_t otherwise)
{
    return traverse(d, (struct diagram_operation){OPERATION_IF, NULL},
                    (struct diagram_call){.operand = {condition, then, otherwise}});
}

uint32_t diagram_apply(struct diagrams *d, struct diagram_operation operation, uint32_t a,
                       uint32_t b)
{
    return traverse(d, operation, (struct diagram_call){.operand = {a, b, DIAGRAM_ZERO}});
}

uint32_t diagram_except(struct diagrams *d, uint32_t a, uint32_t b)
{
    return a == DIAGRAM_ZERO ? a : diagram_if(d, b, DIAGRAM_ZERO, a);
}

uint32_t *diagram_nodes(const struct diagrams *d, const uint32_t *roots, size_t root_count,
                        size_t *count)
{
    struct keys found = {.words = 1};
    bool done = !d->full;
    for (size_t i = 0; done && i < root_count; i++)
        done = keys_add(&found, &(uint64_t){roots[i]}) != NO_KEY;
    for (size_t i = 0; done && i < found.count; i++) {
        uint32_t node = (uint32_t)found.word[i];
        uint32_t level = diagram_level(d, node);
        for (uint32_t k = 0; done && level != TERMINAL_LEVEL && k < d->arity[level]; k++)
            done = keys_add(&found, &(uint64_t){diagram_children(d, node)[k]}) != NO_KEY;
    }
    uint32_t *nodes = done ? memory_array(found.count, sizeof *nodes) : NULL;
    *count = nodes ? found.count : 0;
    for (size_t i = 0; i < *count; i++)
        nodes[i] = (uint32_t)found.word[i];
    keys_release(&found);
    if (nodes)
        qsort(nodes, *count, sizeof *nodes, compare_uint32);
    return nodes;
}
