/* From a graph to a term, by series-parallel reduction. Edges in series and in parallel are merged
 * first, and what is left is cut at the nodes that every path passes. Only those pieces have their
 * paths listed and rearranged. Here the label of an arc is a term. */
#include "base/memory.h"
#include "propagate/numeric/terms.h"
#include "propagate/paths/rearrange.h"

#include <stdlib.h>
#include <string.h>

enum {
    MOST_PATHS = 1000, /* in one piece; more could not be evaluated anyway */
    SORTING_WORK = 200 /* nanoseconds for an arc */
};

/* Turns each bundle of parallel arcs into one. Returns the arcs that remain. */
static uint32_t merge_parallel(struct terms *terms, const struct digraph *graph,
                               struct digraph_arc *merged)
{
    uint32_t count = 0;
    for (const struct digraph_arc *a = graph->arc; a < graph->arc + graph->arcs; a++) {
        if (count > 0 && merged[count - 1].from == a->from && merged[count - 1].to == a->to)
            merged[count - 1].label = terms_add(terms, TERM_MIN, merged[count - 1].label, a->label);
        else
            merged[count++] = *a;
    }
    return count;
}

/* Whether v has at most two neighbours. Each of its arcs then continues in at most one way, so
 * that bypassing v shares no delay. */
static bool is_passage(const struct digraph *graph, uint32_t v)
{
    uint32_t ins = graph->in[v + 1] - graph->in[v];
    uint32_t outs = graph->out[v + 1] - graph->out[v];
    uint32_t neighbours = ins + outs;
    for (uint32_t i = graph->in[v]; i < graph->in[v + 1] && ins <= 2 && outs <= 2; i++)
        for (uint32_t o = graph->out[v]; o < graph->out[v + 1]; o++)
            neighbours -= graph->arc[graph->in_arc[i]].from == graph->arc[o].to;
    return neighbours <= 2;
}

/* Bypasses passages, no two of them neighbours, in a graph without parallel arcs. Returns the
 * arcs that remain. */
static uint32_t merge_series(struct terms *terms, const struct digraph *graph, bool *bypassed,
                             struct digraph_arc *merged)
{
    uint32_t count = 0;
    for (uint32_t v = 1; v + 1 < graph->nodes; v++) {
        bypassed[v] = is_passage(graph, v);
        for (uint32_t i = graph->in[v]; i < graph->in[v + 1]; i++)
            bypassed[v] = bypassed[v] && !bypassed[graph->arc[graph->in_arc[i]].from];
        for (uint32_t o = graph->out[v]; o < graph->out[v + 1]; o++)
            bypassed[v] = bypassed[v] && !bypassed[graph->arc[o].to];
    }
    for (const struct digraph_arc *a = graph->arc; a < graph->arc + graph->arcs; a++) {
        if (!bypassed[a->from] && !bypassed[a->to])
            merged[count++] = *a;
        for (uint32_t o = graph->out[a->to]; bypassed[a->to] && o < graph->out[a->to + 1]; o++) {
            const struct digraph_arc *next = &graph->arc[o];
            if (next->to != a->from)
                merged[count++] = (struct digraph_arc){
                    a->from, next->to, terms_add(terms, TERM_SUM, a->label, next->label)};
        }
    }
    return count;
}

/* One round of merging. False if it changes nothing, or fails. */
static bool shrink(struct terms *terms, const struct region *region, struct region *smaller,
                   struct pool *pool)
{
    const struct digraph *graph = &region->graph;
    struct digraph_arc *merged = POOL_NEW(pool, struct digraph_arc, graph->arcs);
    bool *bypassed = POOL_NEW(pool, bool, graph->nodes);
    if (!budget_got(terms->budget, !pool->failed) ||
        !budget_spend(terms->budget, SORTING_WORK * (double)graph->arcs))
        return false;
    uint32_t count = merge_parallel(terms, graph, merged);
    if (count == graph->arcs && region->target != EVERY_NODE)
        count = merge_series(terms, graph, bypassed, merged);
    struct digraph next;
    return count < graph->arcs &&
           budget_got(terms->budget, digraph_build(&next, graph->nodes, merged, count, pool) &&
                                         region_take(smaller, &next, 0, region->target, pool));
}

/* Combines the operands on top of the stack: the constants, then those that stand alone, then the
 * rest, so that each sort forms a term of its own. */
static uint32_t combine(struct terms *terms, enum term_kind kind, const uint32_t *operand,
                        size_t count)
{
    uint32_t sorts[3] = {NO_TERM, NO_TERM, NO_TERM};
    for (size_t i = 0; i < count && terms->budget->status == MGRE_OK; i++) {
        const struct term *term = &terms->term[operand[i]];
        size_t sort = term->constant ? 0 : term->needs == 0 && !term->pointwise ? 1 : 2;
        sorts[sort] = terms_add(terms, kind, sorts[sort], operand[i]);
    }
    return terms_add(terms, kind, sorts[0], terms_add(terms, kind, sorts[1], sorts[2]));
}

static uint32_t term_of_expression(struct terms *terms, const struct digraph *graph,
                                   const struct path_expression *expression)
{
    uint32_t *stack = memory_array(expression->count, sizeof *stack);
    if (!budget_got(terms->budget, stack)) {
        memory_free(stack);
        return NO_TERM;
    }
    size_t top = 0;
    for (size_t at = expression->count; at-- > 0;) {
        struct path_token token = expression->token[at];
        if (token.kind == PATH_VARIABLE) {
            stack[top++] = graph->arc[token.number].label;
        } else if (token.kind == PATH_CONSTANT) {
            stack[top++] = terms_add(terms, TERM_CONSTANT, token.distance, 0);
        } else if (token.kind == PATH_CONDITION) {
            stack[top - 1] =
                terms_add(terms, TERM_GIVEN, graph->arc[token.number].label, stack[top - 1]);
        } else {
            top -= token.number - 1;
            stack[top - 1] = combine(terms, token.kind == PATH_JOIN ? TERM_SUM : TERM_MIN,
                                     stack + top - 1, token.number);
        }
    }
    uint32_t term = stack[0];
    memory_free(stack);
    return term;
}

static uint32_t term_of_piece(struct terms *terms, const struct digraph *graph, uint32_t source,
                              uint32_t target)
{
    struct arc_lists paths = {0};
    struct path_expression expression = {0};
    uint32_t term = NO_TERM;
    if (paths_find(graph, source, target, MOST_PATHS, terms->budget, &paths) &&
        expression_rearrange(graph, &paths, NULL, terms->budget, &expression))
        term = term_of_expression(terms, graph, &expression);
    memory_free(expression.token);
    paths_release(&paths);
    return term;
}

/* Nodes are numbered breadth first, so those on every path come in the order of the paths. */
static uint32_t term_of_core(struct terms *terms, const struct digraph *graph, struct pool *pool)
{
    bool *seen = POOL_NEW(pool, bool, graph->nodes);
    uint32_t *order = POOL_NEW(pool, uint32_t, graph->nodes);
    if (!budget_got(terms->budget, !pool->failed) ||
        !budget_spend(terms->budget, 5.0 * graph->nodes * graph->arcs))
        return NO_TERM;
    uint32_t target = graph->nodes - 1;
    uint32_t start = 0;
    uint32_t sum = NO_TERM;
    for (uint32_t v = 1; v <= target; v++) {
        memset(seen, 0, graph->nodes * sizeof *seen);
        seen[v] = true;
        digraph_search(graph, 0, DOWNSTREAM, seen, order);
        if (v == target || !seen[target]) {
            sum = terms_add(terms, TERM_SUM, sum, term_of_piece(terms, graph, start, v));
            start = v;
        }
    }
    return sum;
}

/* A node's parent is the first that leads to it. */
static const struct digraph_arc *arc_from_parent(const struct digraph *graph, uint32_t v)
{
    return &graph->arc[graph->in_arc[graph->in[v]]];
}

static uint32_t term_of_tree(struct terms *terms, const struct digraph *graph, struct pool *pool)
{
    for (const struct digraph_arc *a = graph->arc; a < graph->arc + graph->arcs; a++)
        budget_require(terms->budget,
                       a == arc_from_parent(graph, a->to) ||
                           (a->from > 0 && arc_from_parent(graph, a->from)->from == a->to),
                       MGRE_ELIMIT);
    uint32_t *below = POOL_NEW(pool, uint32_t, graph->nodes); /* the time to reach all below v */
    if (!budget_got(terms->budget, below))
        return NO_TERM;
    for (uint32_t v = 0; v < graph->nodes; v++)
        below[v] = NO_TERM;
    for (uint32_t v = graph->nodes - 1; v > 0; v--) {
        const struct digraph_arc *a = arc_from_parent(graph, v);
        below[a->from] = terms_add(terms, TERM_MAX, below[a->from],
                                   terms_add(terms, TERM_SUM, a->label, below[v]));
    }
    return below[0];
}

uint32_t terms_of_region(struct terms *terms, const struct region *region)
{
    struct pool held = {0};
    struct region now = *region;
    now.graph.arc = POOL_NEW(&held, struct digraph_arc, now.graph.arcs);
    if (!budget_got(terms->budget, now.graph.arc)) {
        pool_release(&held);
        return NO_TERM;
    }
    for (uint32_t a = 0; a < now.graph.arcs; a++) {
        now.graph.arc[a] = region->graph.arc[a];
        now.graph.arc[a].label = terms_add(terms, TERM_DELAY, now.graph.arc[a].label, 0);
    }
    for (bool shrunk = true; shrunk;) {
        struct pool fresh = {0};
        struct region smaller;
        shrunk = shrink(terms, &now, &smaller, &fresh);
        pool_release(shrunk ? &held : &fresh);
        if (shrunk) {
            held = fresh;
            now = smaller;
        }
    }
    uint32_t term = now.target == EVERY_NODE ? term_of_tree(terms, &now.graph, &held)
                                             : term_of_core(terms, &now.graph, &held);
    pool_release(&held);
    return term;
}
