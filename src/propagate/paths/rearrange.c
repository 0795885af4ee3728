/* A group of lists stands for the minimum of their sums. Each rule writes an operator, and leaves
 * on a stack the groups that are its operands. docs/propagation.md states the rules. */
#include "propagate/paths/rearrange.h"
#include "base/memory.h"

#include <stdlib.h>
#include <string.h>

struct group {
    struct arc_lists lists;
    uint32_t depth; /* the conditions around it */
};

struct job {
    const struct digraph *graph;
    const struct ranking_observer *observer;
    struct budget *budget;
    struct path_expression *expression;
    struct group *stack;
    size_t waiting, capacity;
    uint32_t *given;   /* the arc of the condition at each depth */
    uint32_t *tally;   /* a zero for each arc and for each node */
    uint32_t *scratch; /* room for one list */
};

/* One list of a group, or a part of it. */
struct span {
    const uint32_t *arc;
    size_t length;
};

static struct span list_of(const struct group *group, size_t i)
{
    size_t start = paths_start(&group->lists, i);
    return (struct span){group->lists.arc + start, group->lists.end[i] - start};
}

static uint32_t bare(uint32_t arc)
{
    return arc & ~CONSTANT_ARC;
}

static void emit(struct job *job, enum path_token_kind kind, size_t number, uint32_t distance)
{
    struct path_expression *e = job->expression;
    if (budget_got(job->budget, RESERVE(e->token, e->capacity, e->count + 1)))
        e->token[e->count++] = (struct path_token){kind, (uint32_t)number, distance};
}

static int compare_bare(const void *left, const void *right)
{
    uint32_t a = bare(*(const uint32_t *)left);
    uint32_t b = bare(*(const uint32_t *)right);
    return (a > b) - (a < b);
}

/* Joins the arcs in job->scratch and `more` operands that follow. */
static void emit_join(struct job *job, size_t arcs, size_t more, uint32_t depth)
{
    if (arcs + more > 1)
        emit(job, PATH_JOIN, arcs + more, 0);
    qsort(job->scratch, arcs, sizeof *job->scratch, compare_bare);
    for (size_t at = 0; at < arcs; at++) {
        uint32_t arc = job->scratch[at];
        uint32_t distance = 0;
        while (arc & CONSTANT_ARC && job->given[depth - 1 - distance] != bare(arc))
            distance++;
        emit(job, arc & CONSTANT_ARC ? PATH_CONSTANT : PATH_VARIABLE, bare(arc), distance);
    }
}

/* Opens an empty group on the stack. The last one opened is written first. */
static void open_group(struct job *job, uint32_t depth)
{
    if (budget_got(job->budget, RESERVE(job->stack, job->capacity, job->waiting + 1)))
        job->stack[job->waiting++] = (struct group){.depth = depth};
}

static void add_list(struct job *job, struct span list)
{
    if (budget_spend(job->budget, 100 + 20 * (double)list.length))
        budget_got(job->budget,
                   paths_add(&job->stack[job->waiting - 1].lists, list.arc, list.length));
}

static int compare_spans(const void *left, const void *right)
{
    const struct span *a = left;
    const struct span *b = right;
    for (size_t at = 0; at < a->length && at < b->length; at++)
        if (a->arc[at] != b->arc[at])
            return a->arc[at] < b->arc[at] ? -1 : 1;
    return (a->length > b->length) - (a->length < b->length);
}

static size_t drop_duplicates(struct span *spans, size_t count)
{
    qsort(spans, count, sizeof *spans, compare_spans);
    size_t kept = 1;
    for (size_t i = 1; i < count; i++)
        if (compare_spans(&spans[kept - 1], &spans[i]) != 0)
            spans[kept++] = spans[i];
    return kept;
}

/* The first inner node that lies on every list, or NO_NODE. */
static uint32_t common_node(struct job *job, const struct group *group)
{
    const struct digraph_arc *arc = job->graph->arc;
    uint32_t found = NO_NODE;
    for (size_t i = 0; i < group->lists.count; i++) {
        struct span list = list_of(group, i);
        for (size_t at = 0; at + 1 < list.length; at++) {
            uint32_t node = arc[list.arc[at]].to;
            if (++job->tally[node] == group->lists.count && found == NO_NODE)
                found = node;
        }
    }
    for (size_t at = 0; at < group->lists.arcs; at++)
        job->tally[arc[group->lists.arc[at]].to] = 0;
    return found;
}

/* Rule 3. The cut is sound only if every first part goes on with every second part. */
static bool cut_at_node(struct job *job, const struct group *group, struct pool *pool)
{
    for (size_t at = 0; at < group->lists.arcs; at++)
        if (group->lists.arc[at] & CONSTANT_ARC)
            return false;
    uint32_t node = common_node(job, group);
    size_t count = group->lists.count;
    struct span *first = node == NO_NODE ? NULL : POOL_NEW(pool, struct span, 2 * count);
    if (!first)
        return false;
    struct span *second = first + count;
    for (size_t i = 0; i < count; i++) {
        struct span list = list_of(group, i);
        size_t length = 1;
        while (job->graph->arc[list.arc[length - 1]].to != node)
            length++;
        first[i] = (struct span){list.arc, length};
        second[i] = (struct span){list.arc + length, list.length - length};
    }
    size_t firsts = drop_duplicates(first, count);
    size_t seconds = drop_duplicates(second, count);
    if (firsts * seconds != count)
        return false;
    emit(job, PATH_JOIN, 2, 0);
    open_group(job, group->depth);
    for (size_t i = 0; i < seconds; i++)
        add_list(job, second[i]);
    open_group(job, group->depth);
    for (size_t i = 0; i < firsts; i++)
        add_list(job, first[i]);
    return true;
}

/* Copies to job->scratch the arcs of a list that are in every list, or those that are not. */
static size_t select_arcs(struct job *job, const struct group *group, size_t i, bool common)
{
    struct span list = list_of(group, i);
    size_t count = 0;
    for (size_t at = 0; at < list.length; at++)
        if ((job->tally[bare(list.arc[at])] == group->lists.count) == common)
            job->scratch[count++] = list.arc[at];
    return count;
}

/* Rule 4. */
static bool take_out_common_arcs(struct job *job, const struct group *group)
{
    for (size_t at = 0; at < group->lists.arcs; at++)
        job->tally[bare(group->lists.arc[at])]++;
    size_t common = select_arcs(job, group, 0, true);
    if (common > 0) {
        emit_join(job, common, 1, group->depth);
        open_group(job, group->depth);
        for (size_t i = 0; i < group->lists.count; i++)
            add_list(job, (struct span){job->scratch, select_arcs(job, group, i, false)});
    }
    for (size_t at = 0; at < group->lists.arcs; at++)
        job->tally[bare(group->lists.arc[at])] = 0;
    return common > 0;
}

static bool is_constant(struct span list)
{
    for (size_t at = 0; at < list.length; at++)
        if (!(list.arc[at] & CONSTANT_ARC))
            return false;
    return true;
}

/* Rules 2 and 5. Lists are dealt to operands: one for each constant list, one for each dominant
 * edge that intersects nothing, and a last one for the rest. */
static bool meet_independent_parts(struct job *job, const struct group *group,
                                   const struct ranking *ranking, struct pool *pool)
{
    size_t count = group->lists.count;
    size_t *operand = POOL_NEW(pool, size_t, count); /* from 1; 0 for the rest */
    if (!operand)
        return false;
    size_t operands = 0;
    for (size_t i = 0; i < count; i++)
        operand[i] = is_constant(list_of(group, i)) ? ++operands : 0;
    for (const struct rank *r = ranking->rank; r < ranking->rank + ranking->count; r++) {
        if (r->dominance < 0 || r->intersections > 0)
            continue;
        operands++;
        for (size_t i = 0; i < count; i++)
            operand[i] = rank_has_list(r, i) ? operands : operand[i];
    }
    if (operands == 0)
        return false;
    size_t rest = operands + 1;
    for (size_t i = 0; i < count; i++)
        if (operand[i] == 0)
            operands = operand[i] = rest;
    emit(job, PATH_MEET, operands, 0);
    for (; operands > 0 && budget_spend(job->budget, (double)count); operands--) {
        open_group(job, group->depth);
        for (size_t i = 0; i < count; i++)
            if (operand[i] == operands)
                add_list(job, list_of(group, i));
    }
    return true;
}

/* Rule 6. */
static void condition(struct job *job, struct group *group, const struct ranking *ranking)
{
    struct rank best = {0};
    for (const struct rank *r = ranking->rank; r < ranking->rank + ranking->count; r++)
        if (r->dominance > 0 &&
            (r->intersections > best.intersections ||
             (r->intersections == best.intersections && r->dominance > best.dominance)))
            best = *r;
    if (job->observer)
        job->observer->see(job->observer->context, ranking, job->given, group->depth, best.arc);
    emit(job, PATH_CONDITION, best.arc, 0);
    job->given[group->depth] = best.arc;
    for (size_t at = 0; at < group->lists.arcs; at++)
        if (group->lists.arc[at] == best.arc)
            group->lists.arc[at] |= CONSTANT_ARC;
    open_group(job, group->depth + 1);
    for (size_t i = 0; i < group->lists.count; i++)
        add_list(job, list_of(group, i));
}

static bool has_variable(const struct group *group)
{
    return !is_constant((struct span){group->lists.arc, group->lists.arcs});
}

static void apply_first_rule(struct job *job, struct group *group, struct pool *pool)
{
    struct ranking ranking;
    if (group->lists.count == 1) {
        memcpy(job->scratch, group->lists.arc, group->lists.arcs * sizeof *job->scratch);
        emit_join(job, group->lists.arcs, 0, group->depth);
        return;
    }
    if (has_variable(group) && (cut_at_node(job, group, pool) || take_out_common_arcs(job, group)))
        return;
    if (dominance_rank(&group->lists, job->tally, pool, job->budget, &ranking) &&
        !meet_independent_parts(job, group, &ranking, pool) && !pool->failed)
        condition(job, group, &ranking);
}

bool expression_rearrange(const struct digraph *graph, const struct arc_lists *paths,
                          const struct ranking_observer *observer, struct budget *budget,
                          struct path_expression *expression)
{
    struct pool pool = {0};
    struct job job = {graph, observer, budget, expression, .stack = NULL};
    job.given = POOL_NEW(&pool, uint32_t, graph->arcs);
    job.tally = POOL_NEW(&pool, uint32_t, (size_t)graph->arcs + graph->nodes);
    job.scratch = POOL_NEW(&pool, uint32_t, graph->nodes);
    budget_got(budget, !pool.failed);
    open_group(&job, 0);
    for (size_t i = 0; i < paths->count; i++)
        add_list(&job, list_of(&(struct group){*paths, 0}, i));
    while (job.waiting > 0) {
        struct group group = job.stack[--job.waiting];
        struct pool scratch = {0};
        if (budget->status == MGRE_OK)
            apply_first_rule(&job, &group, &scratch);
        budget_got(budget, !scratch.failed);
        pool_release(&scratch);
        paths_release(&group.lists);
    }
    memory_free(job.stack);
    pool_release(&pool);
    return budget->status == MGRE_OK;
}
