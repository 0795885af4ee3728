/* From diagrams to the circuit. For a node n whose part is in outcome o with the chance p_o,
 *
 *     the mean       T(n) = sum p_o T(n_o),
 *     the frequency  X(n) = sum p_o X(n_o) + sum over moves a -> b of f_ab T(n_a and not n_b),
 *     a reward       E(n) = sum p_o E(n_o) + sum e_o T(n_o),
 *
 * with f the flow of a move and e_o what the part earns in o (Rauzy, 1993; Amari, 2000). Nothing is
 * subtracted: a complement has its own diagram. */
#include "model/split/plan.h"

#include "base/compare.h"

#include <stdlib.h>
#include <string.h>

struct wiring {
    struct split *s;
    struct diagrams *d;
    struct circuit *circuit;
    uint32_t *mean; /* by node: 1 + its slot, or 0 */
    size_t known, capacity;
    uint32_t *stack;
    size_t stack_capacity;
};

static uint32_t first_slot_at(const struct wiring *w, uint32_t node)
{
    return w->s->parts[w->s->part_at[diagram_level(w->d, node)]].first_slot;
}

static uint32_t terminal_slot(struct wiring *w, uint32_t node)
{
    double value = diagram_value(w->d, node);
    w->s->structure.is_undefined |= !isfinite(value);
    return node == DIAGRAM_ZERO  ? SLOT_ZERO
           : node == DIAGRAM_ONE ? SLOT_ONE
                                 : circuit_input(w->circuit, value);
}

/* Depth first, with a stack of its own. */
static uint32_t mean_of(struct wiring *w, uint32_t root)
{
    struct diagrams *d = w->d;
    d->full |= !RESERVE(w->mean, w->capacity, d->count) ||
               !RESERVE(w->stack, w->stack_capacity, (size_t)w->s->part_count + 1);
    if (d->full)
        return SLOT_ZERO;
    memset(w->mean + w->known, 0, (d->count - w->known) * sizeof *w->mean);
    w->known = d->count;
    w->stack[0] = root;
    for (size_t depth = !w->mean[root]; depth > 0;) {
        uint32_t node = w->stack[depth - 1];
        uint32_t arity =
            diagram_level(d, node) == TERMINAL_LEVEL ? 0 : d->arity[diagram_level(d, node)];
        uint32_t o = 0;
        while (o < arity && w->mean[diagram_children(d, node)[o]])
            o++;
        if (o < arity) {
            w->stack[depth++] = diagram_children(d, node)[o];
            continue;
        }
        for (o = 0; o < arity; o++)
            circuit_add(w->circuit, first_slot_at(w, node) + o,
                        w->mean[diagram_children(d, node)[o]] - 1);
        w->mean[node] = 1 + (arity ? circuit_sum(w->circuit) : terminal_slot(w, node));
        depth--;
    }
    return w->mean[root] - 1;
}

/* The nodes of one diagram, with a slot for each. */
struct pass {
    uint32_t *nodes, *slots;
    size_t count;
};

static struct pass begin_pass(struct wiring *w, uint32_t root)
{
    struct pass pass = {0};
    pass.nodes = diagram_nodes(w->d, &root, 1, &pass.count);
    pass.slots = memory_array(pass.count, sizeof *pass.slots);
    w->d->full |= !pass.nodes || !pass.slots;
    return pass;
}

static uint32_t slot_in(const struct pass *pass, uint32_t node)
{
    const uint32_t *found = bsearch(&node, pass->nodes, pass->count, sizeof node, compare_uint32);
    return pass->slots[found - pass->nodes];
}

static void end_pass(struct pass *pass)
{
    memory_free(pass->nodes);
    memory_free(pass->slots);
}

static uint32_t frequency_of(struct wiring *w, uint32_t root)
{
    struct diagrams *d = w->d;
    struct pass pass = begin_pass(w, root);
    for (size_t i = 0; i < pass.count && !d->full; i++) {
        uint32_t node = pass.nodes[i];
        if (diagram_level(d, node) == TERMINAL_LEVEL)
            continue;
        const struct part_class *c = class_of(w->s, w->s->part_at[diagram_level(d, node)]);
        for (int adding = 0; adding <= 1; adding++) /* the means come before the sum begins */
            for (uint32_t m = 0; m < c->moves.count; m++) {
                const uint32_t *child = diagram_children(d, node);
                uint32_t critical = mean_of(w, diagram_except(d, child[c->moves.word[m] >> 32],
                                                              child[(uint32_t)c->moves.word[m]]));
                circuit_add(w->circuit, first_slot_at(w, node) + class_arity(c) + m,
                            adding ? critical : SLOT_ZERO);
            }
        for (uint32_t o = 0; o < class_arity(c); o++)
            circuit_add(w->circuit, first_slot_at(w, node) + o,
                        slot_in(&pass, diagram_children(d, node)[o]));
        pass.slots[i] = circuit_sum(w->circuit);
    }
    uint32_t result = d->full ? SLOT_ZERO : slot_in(&pass, root);
    end_pass(&pass);
    return result;
}

/* Rewards */

/* The parts that earn in one term, by level. A path that skips some earns their totals, which a
 * tree of sums gives for any range: totals[count + i] is that of part i, and totals[k] is
 * totals[2k] + totals[2k + 1]. */
struct earners {
    uint32_t count;
    uint32_t *level, *first_slot, *totals;
};

static void find_earners(struct wiring *w, uint32_t term, struct earners *e)
{
    const struct split *s = w->s;
    e->count = 0;
    for (uint32_t level = 0; level < s->part_count; level++) {
        const struct part *part = &s->parts[s->part_at[level]];
        const struct part_class *c = &s->classes.item[part->class];
        const struct earning *earning = part->earnings.item;
        uint32_t column = 0;
        size_t k = 0;
        for (; k < part->earnings.count && earning[k].term < term; k++)
            column += k == 0 || earning[k].term != earning[k - 1].term;
        if (k == part->earnings.count || earning[k].term != term)
            continue;
        e->level[e->count] = level;
        e->first_slot[e->count++] =
            part->first_slot + first_earned(s, c) + column * c->values.count;
    }
    for (uint32_t k = 2 * e->count; k-- > 1;) {
        uint32_t outcomes =
            k < e->count ? 2 : class_of(s, s->part_at[e->level[k - e->count]])->values.count;
        for (uint32_t o = 0; o < outcomes; o++)
            circuit_add(w->circuit, SLOT_ONE,
                        k < e->count ? e->totals[2 * k + o] : e->first_slot[k - e->count] + o);
        e->totals[k] = circuit_sum(w->circuit);
    }
}

/* How many lie above this level. */
static uint32_t earners_above(const struct earners *e, uint32_t level)
{
    uint32_t low = 0;
    for (uint32_t high = e->count; low < high;) {
        uint32_t middle = low + (high - low) / 2;
        if (e->level[middle] < level)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* E of a node, with the earners from `first` on that lie above it. */
static uint32_t earned_from(struct wiring *w, const struct earners *e, const struct pass *pass,
                            uint32_t first, uint32_t node)
{
    uint32_t end = earners_above(e, diagram_level(w->d, node));
    if (first == end)
        return slot_in(pass, node);
    for (first += e->count, end += e->count; first < end; first /= 2, end /= 2) {
        if (first % 2)
            circuit_add(w->circuit, e->totals[first++], mean_of(w, node));
        if (end % 2)
            circuit_add(w->circuit, e->totals[--end], mean_of(w, node));
    }
    circuit_add(w->circuit, SLOT_ONE, slot_in(pass, node));
    return circuit_sum(w->circuit);
}

/* `below` has room for a slot for each outcome. */
static uint32_t earned_under(struct wiring *w, const struct earners *e, uint32_t root,
                             uint32_t *below)
{
    struct diagrams *d = w->d;
    struct pass pass = begin_pass(w, root);
    for (size_t i = 0; i < pass.count && !d->full; i++) {
        uint32_t level = diagram_level(d, pass.nodes[i]);
        if (level == TERMINAL_LEVEL)
            continue;
        const uint32_t *child = diagram_children(d, pass.nodes[i]);
        uint32_t next = earners_above(e, level + 1);
        bool earns = next > 0 && e->level[next - 1] == level;
        for (uint32_t o = 0; o < d->arity[level]; o++)
            below[o] = earned_from(w, e, &pass, next, child[o]);
        for (uint32_t o = 0; o < class_of(w->s, w->s->part_at[level])->values.count; o++) {
            circuit_add(w->circuit, first_slot_at(w, pass.nodes[i]) + o, below[o]);
            circuit_add(w->circuit, earns ? e->first_slot[next - 1] + o : SLOT_ZERO,
                        mean_of(w, child[o]));
        }
        pass.slots[i] = circuit_sum(w->circuit);
    }
    uint32_t result = d->full ? SLOT_ZERO : earned_from(w, e, &pass, 0, root);
    end_pass(&pass);
    return result;
}

/* What is earned where `working` holds. */
static uint32_t reward_of(struct wiring *w, uint32_t reward, uint32_t working)
{
    struct split *s = w->s;
    struct pool pool = {0};
    struct earners e = {0, POOL_NEW(&pool, uint32_t, s->part_count),
                        POOL_NEW(&pool, uint32_t, s->part_count),
                        POOL_NEW(&pool, uint32_t, 2 * (size_t)s->part_count)};
    uint32_t *below = POOL_NEW(&pool, uint32_t, MOST_OUTCOMES + 1);
    uint32_t total = SLOT_ZERO;
    w->d->full |= pool.failed;
    for (uint32_t k = 0; k < s->terms.count && !w->d->full; k++) {
        const struct reward_term *term = &s->terms.item[k];
        if (term->reward != reward)
            continue;
        uint32_t weight =
            diagram_if(w->d, working, structure_of(&s->structure, term->factor), DIAGRAM_ZERO);
        uint32_t mean = mean_of(w, weight);
        find_earners(w, k, &e);
        uint32_t earned = e.count ? earned_under(w, &e, weight, below) : SLOT_ZERO;
        circuit_add(w->circuit,
                    term->constant == 0 ? SLOT_ZERO : circuit_input(w->circuit, term->constant),
                    mean);
        circuit_add(w->circuit, SLOT_ONE, earned);
        circuit_add(w->circuit, SLOT_ONE, total);
        total = circuit_sum(w->circuit);
        w->d->full |= w->circuit->count / 4 > w->d->most_nodes;
    }
    pool_release(&pool);
    return total;
}

/* No part has failed, and no absorbing condition holds. */
static uint32_t alive_diagram(struct wiring *w)
{
    struct split *s = w->s;
    uint32_t *children = memory_array(MOST_OUTCOMES + 1, sizeof *children);
    uint32_t alive = DIAGRAM_ONE;
    w->d->full |= !children;
    for (uint32_t level = s->part_count; children && level-- > 0;) {
        const struct part_class *c = class_of(s, s->part_at[level]);
        for (uint32_t o = 0; o < class_arity(c); o++)
            children[o] = o < c->values.count ? alive : DIAGRAM_ZERO;
        alive = diagram_branch(w->d, level, children);
    }
    memory_free(children);
    const struct expr *absorbed =
        expr_make(s->partition.net->store, EXPR_OR, 0, s->mixed.item, s->mixed.count);
    return diagram_except(w->d, alive, structure_truth(&s->structure, absorbed));
}

static uint32_t wire_measure(struct wiring *w, size_t j, uint32_t alive)
{
    const struct measure *measure = &w->s->measures[j];
    uint32_t observed = structure_truth(&w->s->structure, w->s->observed[j]);
    if (measure->kind == MEASURE_LABEL)
        return mean_of(w, diagram_if(w->d, observed, alive, DIAGRAM_ZERO));
    uint32_t working = diagram_except(w->d, alive, observed);
    switch (measure->kind) {
    case MEASURE_UP:
        return mean_of(w, working);
    case MEASURE_DOWN:
        return mean_of(w, diagram_except(w->d, DIAGRAM_ONE, working));
    case MEASURE_FAILURES:
    case MEASURE_FAILURE_RATE:
        return frequency_of(w, working);
    default:
        return reward_of(w, measure->column, working);
    }
}

void split_wire(struct split *s)
{
    struct wiring w = {.s = s, .d = &s->structure.diagrams, .circuit = &s->circuit};
    circuit_release(w.circuit);
    circuit_init(w.circuit);
    for (uint32_t p = 0; p < s->part_count; p++) {
        s->parts[p].first_slot = (uint32_t)w.circuit->count;
        for (uint32_t f = figure_count(s, class_of(s, p)); f > 0; f--)
            circuit_input(w.circuit, 0);
    }
    uint32_t alive = alive_diagram(&w);
    s->outputs[OUTPUT_ALIVE] = mean_of(&w, alive);
    s->outputs[OUTPUT_FAILED] = mean_of(&w, diagram_except(w.d, DIAGRAM_ONE, alive));
    for (size_t j = 0; j < s->measure_count; j++)
        s->outputs[FIRST_MEASURE + j] = wire_measure(&w, j, alive);
    w.d->full |= w.circuit->failed;
    memory_free(w.mean);
    memory_free(w.stack);
}
