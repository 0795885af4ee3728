/* The chance that a condition has held by a time is the chance that it holds then, only if no move
 * of a part can end it. The first failure of repaired parts in parallel is not of that kind, so
 * such parts must be solved as one. But a condition may be several in series, however it is
 * written: wherever every path of its diagram that avoids `true` passes through one node. */
#include "model/split/plan.h"

#include <stdlib.h>

enum {
    MOST_LEVELS = 40 /* of a piece of a diagram that is turned back into an expression */
};

static bool can_cease(struct split *s, const uint32_t *nodes, size_t count)
{
    struct diagrams *d = &s->structure.diagrams;
    for (const uint32_t *node = nodes; count && node < nodes + count; node++) {
        if (diagram_level(d, *node) == TERMINAL_LEVEL)
            continue;
        const struct part_class *c = class_of(s, s->part_at[diagram_level(d, *node)]);
        for (uint32_t m = 0; m < c->moves.count; m++) {
            const uint64_t *move = keys_at(&c->moves, m);
            const uint32_t *child = diagram_children(d, *node);
            uint32_t to = (uint32_t)*move;
            if (to < c->values.count &&
                diagram_except(d, child[*move >> 32], child[to]) != DIAGRAM_ZERO)
                return true;
        }
    }
    return false;
}

struct stop {
    uint32_t level, node;
    bool begins; /* a condition of the series */
    const struct expr *holds;
};

static int by_level(const void *a, const void *b)
{
    const struct stop *x = a;
    const struct stop *y = b;
    return x->level != y->level ? (x->level > y->level) - (x->level < y->level)
                                : (x->node > y->node) - (x->node < y->node);
}

/* Returns how many begin a condition; 0 if one would be too long. */
static size_t find_beginnings(const struct diagrams *d, struct stop *stops, size_t count)
{
    size_t found = 0;
    uint32_t deepest = 0;
    for (size_t i = 0, levels = 0; i < count && stops[i].level != TERMINAL_LEVEL; i++) {
        bool is_first = i == 0 || stops[i - 1].level != stops[i].level;
        stops[i].begins =
            is_first && stops[i + 1].level != stops[i].level && deepest <= stops[i].level;
        found += stops[i].begins;
        levels = stops[i].begins ? 1 : levels + is_first;
        if (levels > MOST_LEVELS)
            return 0;
        for (uint32_t k = 0; k < d->arity[stops[i].level]; k++) {
            uint32_t child = diagram_children(d, stops[i].node)[k];
            if (child != DIAGRAM_ONE && diagram_level(d, child) > deepest)
                deepest = diagram_level(d, child);
        }
    }
    return found;
}

static void write_conditions(struct split *s, struct stop *stops, size_t count,
                             struct expr_list *conditions)
{
    const struct diagrams *d = &s->structure.diagrams;
    struct exprs *store = s->partition.net->store;
    for (struct stop *stop = stops + count; stop-- > stops;) {
        stop->holds = expr_number(store, stop->node == DIAGRAM_ONE);
        if (stop->level == TERMINAL_LEVEL)
            continue;
        const struct part *part = &s->parts[s->part_at[stop->level]];
        const struct part_class *c = &s->classes.item[part->class];
        struct expr_list ways = {0};
        for (uint32_t o = 0; o < c->values.count; o++) {
            uint32_t child = diagram_children(d, stop->node)[o];
            const struct stop *next =
                bsearch(&(struct stop){.level = diagram_level(d, child), .node = child}, stops,
                        count, sizeof *stops, by_level);
            if (!next->begins)
                expr_list_add(
                    store, &ways,
                    EXPR(store, EXPR_AND, 0,
                         outcome_condition(store, c, o, part->atoms.item, part->atoms.count),
                         next->holds));
        }
        stop->holds = expr_join(store, EXPR_OR, 0, &ways);
        if (stop->begins)
            expr_list_add(store, conditions, stop->holds);
    }
}

/* False unless it is several. */
static bool add_series(struct split *s, const uint32_t *nodes, size_t count,
                       struct expr_list *conditions)
{
    const struct diagrams *d = &s->structure.diagrams;
    struct stop *stops = memory_array(count, sizeof *stops);
    s->partition.net->store->pool.failed |= !stops;
    if (!stops)
        return false;
    for (size_t i = 0; i < count; i++)
        stops[i] = (struct stop){.level = diagram_level(d, nodes[i]), .node = nodes[i]};
    qsort(stops, count, sizeof *stops, by_level);
    bool is_several = find_beginnings(d, stops, count) > 1;
    if (is_several)
        write_conditions(s, stops, count, conditions);
    memory_free(stops);
    return is_several;
}

bool split_join_reversible(struct split *s)
{
    struct diagrams *d = &s->structure.diagrams;
    struct exprs *store = s->partition.net->store;
    struct expr_list conditions = {0};
    bool changed = false;
    for (size_t i = 0, mixed = 0; i < s->absorbing.count; i++) {
        const struct expr *holds = s->absorbing.item[i];
        bool is_replaced = false;
        if (partition_owner(&s->partition, holds) == SEVERAL_PARTS) {
            size_t count;
            uint32_t root = structure_truth(&s->structure, s->mixed.item[mixed++]);
            uint32_t *nodes = diagram_nodes(d, &root, 1, &count);
            d->full |= !nodes;
            bool is_reversible = !s->structure.is_undefined && can_cease(s, nodes, count);
            is_replaced = is_reversible && add_series(s, nodes, count, &conditions);
            if (is_reversible && !is_replaced)
                partition_join(&s->partition, holds, NO_NAME);
            changed |= is_reversible;
            memory_free(nodes);
        }
        if (!is_replaced)
            expr_list_add(store, &conditions, holds);
    }
    memory_free(s->absorbing.item);
    s->absorbing = conditions;
    return changed;
}
