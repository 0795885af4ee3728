/* What can affect the top, what of that needs a state, and which elements are independent.
 *
 * An element is dynamic if a priority gate, spare gate or restriction can see it, by way of gates
 * and dependencies. The rest is a Boolean function. There a dependent has failed if it has by
 * itself, or its trigger has; where that is circular, the least solution counts. */
#include "base/disjoint.h"
#include "lang/galileo/tree.h"

enum {
    MOST_ROUNDS =
        32 /* each makes the expressions longer, so with more, dependencies fire instead */
};

/* A search that marks elements. */
struct closure {
    struct tree *tree;
    struct element *element;
    uint32_t *stack;
    size_t count;
    bool *is_affected; /* a used event lies at or below it */
    struct pool pool;
};

/* The stack tells the two marks apart by the lowest bit. */
static void mark(struct closure *c, uint32_t element, bool is_affected)
{
    bool *flag = is_affected ? &c->is_affected[element] : &c->element[element].is_used;
    if (!*flag)
        c->stack[c->count++] = 2 * element + is_affected;
    *flag = true;
}

static void follow_use(struct closure *c, uint32_t v)
{
    const struct tree *tree = c->tree;
    const struct element *e = &c->element[v];
    EACH_HEAD (input, tree->inputs, v)
        if (!tree_is_dependent(tree, v, *input))
            mark(c, *input, false);
    EACH_HEAD (parent, tree->parents, v)
        if (tree_is_dependent(tree, *parent, v) ||
            (c->element[*parent].kind == ELEMENT_SPARE && (e->is_shared || !e->starts_active)))
            mark(c, *parent, false);
    if (!e->starts_active)
        mark(c, e->module, false);
    if (e->kind == ELEMENT_EVENT)
        mark(c, v, true);
}

static void find_used(struct closure *c)
{
    mark(c, c->tree->top, false);
    while (c->count) {
        uint32_t next = c->stack[--c->count];
        if (next % 2 == 0) {
            follow_use(c, next / 2);
            continue;
        }
        EACH_HEAD (parent, c->tree->parents, next / 2)
            if (c->element[*parent].kind != ELEMENT_DEPENDENCY)
                mark(c, *parent, element_is_gate(&c->element[*parent]));
    }
}

static void mark_dynamic(struct closure *c, uint32_t v)
{
    if (c->element[v].is_used && !c->element[v].is_dynamic)
        c->stack[c->count++] = v;
    c->element[v].is_dynamic = c->element[v].is_used;
}

/* The dependents of a pdep share its coin, and those of an fdep nothing. */
static bool ties(const struct closure *c, uint32_t v, uint32_t input)
{
    return !tree_is_dependent(c->tree, v, input) || c->element[input].is_dynamic ||
           (c->element[input].is_used && element_has(&c->element[v], ATTRIBUTE_PROB));
}

static void find_dynamic(struct closure *c, bool all_dependencies)
{
    const struct tree *tree = c->tree;
    for (uint32_t v = 0; v < tree_size(tree); v++) {
        const struct element *e = &c->element[v];
        if (e->kind == ELEMENT_DEPENDENCY && all_dependencies)
            EACH_HEAD (input, tree->inputs, v)
                mark_dynamic(c, *input);
        if ((e->kind > ELEMENT_VOTE && e->kind != ELEMENT_DEPENDENCY) || !e->starts_active)
            mark_dynamic(c, v);
    }
    while (c->count) {
        uint32_t v = c->stack[--c->count];
        EACH_HEAD (input, tree->inputs, v)
            if (ties(c, v, *input))
                mark_dynamic(c, *input);
        EACH_HEAD (parent, tree->parents, v)
            if (tree_is_dependent(tree, *parent, v))
                mark_dynamic(c, *parent);
    }
}

static bool order_evaluation(struct closure *c)
{
    struct tree *tree = c->tree;
    tree->reads = (struct tree_arcs){0};
    for (uint32_t v = 0; v < tree_size(tree); v++) {
        EACH_HEAD (input, tree->inputs, v)
            if (c->element[v].is_used && !tree_is_dependent(tree, v, *input))
                arcs_add(&tree->reads, v, *input);
        EACH_HEAD (parent, tree->parents, v)
            if (c->element[v].is_used && !c->element[v].is_dynamic &&
                tree_is_dependent(tree, *parent, v))
                arcs_add(&tree->reads, v, *parent);
    }
    bool *is_late = POOL_NEW(&c->pool, bool, tree_size(tree));
    if (!arcs_finish(&tree->reads, tree_size(tree), &tree->document.pool) || !is_late ||
        !arcs_postorder(&tree->reads, tree->top, &tree->document.pool, &tree->evaluation))
        return false;
    tree->rounds = 1;
    for (uint32_t v = 0; v < tree_size(tree); v++)
        EACH_HEAD (read, tree->reads, v)
            if (tree->evaluation.rank[*read] >= tree->evaluation.rank[v] && !is_late[*read]) {
                is_late[*read] = true;
                tree->rounds++;
            }
    return true;
}

static bool number_parts(struct closure *c)
{
    const struct tree *tree = c->tree;
    uint32_t *sets = disjoint_new(&c->pool, tree_size(tree));
    for (uint32_t v = 0; sets && v < tree_size(tree); v++) {
        EACH_HEAD (input, tree->inputs, v)
            if (c->element[v].is_dynamic && ties(c, v, *input))
                disjoint_join(sets, v, *input);
        if (c->element[v].is_used && !c->element[v].starts_active)
            disjoint_join(sets, v, c->element[v].module);
    }
    for (uint32_t r = 0; sets && r < tree_size(tree); r++) {
        uint32_t v = tree->upward.node[r];
        struct element *e = &c->element[v];
        bool is_function = e->kind == ELEMENT_VOTE && !e->is_dynamic;
        e->part = is_function ? c->element[tree_inputs(tree, v)[0]].part : disjoint_find(sets, v);
        EACH_HEAD (read, tree->reads, v)
            if (!e->is_dynamic && (!is_function || c->element[*read].part != e->part))
                e->part = NO_ELEMENT;
    }
    return sets;
}

/* Refuses repair where failure must be final, and ageing where a failure can be put off. */
static mgre_status check_below(struct closure *c, mgre_error *err)
{
    const struct tree *tree = c->tree;
    const struct element **final = POOL_NEW(&c->pool, const struct element *, tree_size(tree));
    const struct element **blocker = POOL_NEW(&c->pool, const struct element *, tree_size(tree));
    if (c->pool.failed)
        return NO_MEMORY(err);
    for (uint32_t r = tree_size(tree); r-- > 0;) {
        uint32_t v = tree->upward.node[r];
        const struct element *e = &c->element[v];
        if (!e->is_used)
            continue;
        EACH_HEAD (input, tree->inputs, v) {
            final[*input] = e->kind > ELEMENT_VOTE ? e : final[v] ? final[v] : final[*input];
            blocker[*input] = element_is_restriction(e) ? e
                              : blocker[v]              ? blocker[v]
                                                        : blocker[*input];
        }
        if (tree_repairs(tree, e) && (final[v] || e->is_dynamic))
            return BLAME(e->attribute[ATTRIBUTE_REPAIR].at, err,
                         "'%.80s' has 'repair', but is %s '%.80s'; repair is for events under "
                         "static gates only",
                         e->name, final[v] ? "under the dynamic element" : "in the spare module",
                         final[v] ? final[v]->name : c->element[e->module].name);
        if (tree_ages(tree, e) && blocker[v])
            return BLAME(e->at, err,
                         "'%.80s' is a Weibull or log-normal event, and cannot be under the "
                         "restriction '%.80s'",
                         e->name, blocker[v]->name);
    }
    return MGRE_OK;
}

static mgre_status find_parts(struct closure *c, mgre_error *err)
{
    struct tree *tree = c->tree;
    c->stack = POOL_NEW(&c->pool, uint32_t, 2 * (size_t)tree_size(tree));
    c->is_affected = POOL_NEW(&c->pool, bool, tree_size(tree));
    if (c->pool.failed)
        return NO_MEMORY(err);
    find_used(c);
    find_dynamic(c, false);
    bool done = order_evaluation(c);
    if (done && tree->rounds > MOST_ROUNDS) {
        find_dynamic(c, true);
        done = order_evaluation(c);
    }
    return done && number_parts(c) ? check_below(c, err) : NO_MEMORY(err);
}

mgre_status tree_find_parts(struct tree *tree, mgre_error *err)
{
    struct closure c = {tree, tree->elements.item, .count = 0};
    mgre_status status = find_parts(&c, err);
    pool_release(&c.pool);
    return status;
}
