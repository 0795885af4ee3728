/* The dependents whose order may matter. Two are in conflict if they can be due at one moment, and
 * both lie below an element that can tell their order. This errs on the side of conflict; the
 * states of the tree decide (model/trees/order.c). */
#include "base/disjoint.h"
#include "lang/galileo/tree.h"

struct conflict_search {
    struct tree *tree;
    struct element *element;
    uint32_t *cascades; /* sets of dependencies that can be due together, with restrictions that can
                           hold them back. tree_size + p stands for the start of the part p */
    uint32_t *sets_off; /* by element: the cascade that its failure can begin, or NO_ELEMENT */
    uint32_t *above, *visit, visits;
    struct keys met;              /* a cascade and an element */
    NET_LIST(uint32_t) first_met; /* the dependent by which each was met first */
    struct pool pool;
};

static void find_cascades(struct conflict_search *s)
{
    const struct tree *tree = s->tree;
    for (uint32_t rank = tree_size(tree); rank-- > 0;) {
        uint32_t v = tree->upward.node[rank];
        uint32_t *own = &s->sets_off[v];
        *own =
            s->element[v].kind >= ELEMENT_DEPENDENCY && s->element[v].is_dynamic ? v : NO_ELEMENT;
        EACH_HEAD (parent, tree->parents, v)
            if (s->sets_off[*parent] != NO_ELEMENT && !tree_is_dependent(tree, *parent, v))
                disjoint_join(s->cascades, s->sets_off[*parent],
                              *own = *own == NO_ELEMENT ? s->sets_off[*parent] : *own);
        EACH_HEAD (parent, tree->parents, v)
            if (*own != NO_ELEMENT && tree_is_dependent(tree, *parent, v))
                disjoint_join(s->cascades, *parent, *own);
        if (*own != NO_ELEMENT && s->element[v].kind == ELEMENT_EVENT &&
            element_has(&s->element[v], ATTRIBUTE_PROB))
            disjoint_join(s->cascades, tree_size(tree) + s->element[v].part, *own);
    }
}

static bool tells_order(const struct conflict_search *s, uint32_t v)
{
    enum element_kind kind = s->element[v].kind;
    bool tells = kind == ELEMENT_PAND || kind == ELEMENT_POR || kind >= ELEMENT_SEQ;
    EACH_HEAD (input, s->tree->inputs, v)
        tells |= kind == ELEMENT_SPARE &&
                 (s->element[*input].is_shared || s->element[*input].has_side_effects);
    return tells;
}

static void meet(struct conflict_search *s, uint32_t cascade, uint32_t v, uint32_t dependent)
{
    uint64_t key = (uint64_t)disjoint_find(s->cascades, cascade) << 32 | s->element[v].group;
    uint32_t number = keys_add(&s->met, &key);
    s->pool.failed |=
        number == NO_KEY || !RESERVE(s->first_met.item, s->first_met.capacity, s->met.count);
    if (s->pool.failed)
        return;
    if (number == s->first_met.count)
        s->first_met.item[s->first_met.count++] = dependent;
    if (s->first_met.item[number] != dependent)
        s->tree->has_conflicts = s->element[dependent].is_in_conflict =
            s->element[s->first_met.item[number]].is_in_conflict = true;
}

static void climb(struct conflict_search *s, uint32_t cascade, uint32_t dependent)
{
    size_t count = 0;
    s->above[count++] = dependent;
    s->visits++;
    for (size_t i = 0; i < count; i++)
        EACH_HEAD (parent, s->tree->parents, s->above[i]) {
            if (!s->element[*parent].is_dynamic || s->visit[*parent] == s->visits)
                continue;
            s->visit[s->above[count++] = *parent] = s->visits;
            if (tells_order(s, *parent))
                meet(s, cascade, *parent, dependent);
        }
}

mgre_status tree_find_conflicts(struct tree *tree, mgre_error *err)
{
    uint32_t count = tree_size(tree);
    struct conflict_search s = {tree, tree->elements.item, .met.words = 1};
    s.cascades = disjoint_new(&s.pool, 2 * (size_t)count);
    s.sets_off = POOL_NEW(&s.pool, uint32_t, count);
    s.above = POOL_NEW(&s.pool, uint32_t, count);
    s.visit = POOL_NEW(&s.pool, uint32_t, count);
    if (!s.pool.failed)
        find_cascades(&s);
    for (uint32_t v = 0; v < count && !s.pool.failed; v++) {
        if (!s.element[v].is_dynamic || s.element[v].kind != ELEMENT_EVENT)
            continue;
        if (element_has(&s.element[v], ATTRIBUTE_PROB))
            climb(&s, count + s.element[v].part, v);
        EACH_HEAD (parent, tree->parents, v)
            if (tree_is_dependent(tree, *parent, v))
                climb(&s, *parent, v);
    }
    bool failed = s.pool.failed;
    keys_release(&s.met);
    memory_free(s.first_met.item);
    pool_release(&s.pool);
    return failed ? NO_MEMORY(err) : MGRE_OK;
}
