/* Spare modules. Each input of a spare gate is the root of one: all that is connected to it through
 * the inputs of other gates. A spare gate belongs to the module above it, and connects nothing. */
#include "base/disjoint.h"
#include "lang/galileo/tree.h"

struct module_search {
    struct tree *tree;
    struct element *element;
    uint32_t *sets;    /* connected elements */
    uint32_t *root_of; /* by set: 1 + its root, or 0 */
    uint32_t top_set;
    struct pool pool;
    mgre_error *err;
};

static bool connects(const struct element *e)
{
    return element_is_gate(e) && e->kind != ELEMENT_SPARE;
}

static mgre_status refuse_overlap(const struct module_search *s, uint32_t a, uint32_t b)
{
    return BLAME(
        s->element[b].at, s->err,
        "the spare modules '%.80s' and '%.80s' overlap; let a dependency fail both instead",
        s->element[a].name, s->element[b].name);
}

/* Who has it as an input, among the spare gates. */
static mgre_status add_root(struct module_search *s, uint32_t root)
{
    struct element *e = &s->element[root];
    uint32_t users = 0;
    EACH_HEAD (parent, s->tree->parents, root) {
        if (s->element[*parent].kind != ELEMENT_SPARE)
            continue;
        bool is_primary = tree_inputs(s->tree, *parent)[0] == root;
        if (is_primary && e->is_primary)
            return BLAME(s->element[*parent].at, s->err,
                         "'%.80s' is the primary of '%.80s' and of another spare gate; only spares "
                         "can be shared",
                         e->name, s->element[*parent].name);
        e->is_primary |= is_primary;
        users++;
    }
    e->is_shared = users > 1;
    uint32_t set = disjoint_find(s->sets, root);
    if (users && s->root_of[set] && set != s->top_set)
        return refuse_overlap(s, s->root_of[set] - 1, root);
    s->tree->has_tied_claims |= users && s->root_of[set];
    s->root_of[set] = users ? root + 1 : s->root_of[set];
    return MGRE_OK;
}

/* What reaches the top is active from the start. */
static mgre_status place(struct module_search *s, uint32_t number)
{
    struct element *e = &s->element[number];
    uint32_t set = disjoint_find(s->sets, number);
    bool reaches_top = set == s->top_set;
    uint32_t root = s->root_of[set];
    uint32_t other = 0;
    EACH_HEAD (parent, s->tree->parents, number) {
        uint32_t above = disjoint_find(s->sets, *parent);
        if (!connects(&s->element[*parent]) || above == set)
            continue;
        reaches_top |= above == s->top_set;
        other = root && s->root_of[above] && s->root_of[above] != root ? s->root_of[above] : other;
        root = root ? root : s->root_of[above];
    }
    if (other && !reaches_top)
        return refuse_overlap(s, root - 1, other - 1);
    s->tree->has_tied_claims |= other != 0;
    e->module = reaches_top || !root ? NO_ELEMENT : root - 1;
    return MGRE_OK;
}

/* The nodes are the elements, and then the module of each root. */
static mgre_status order_activation(struct module_search *s)
{
    struct tree *tree = s->tree;
    uint32_t count = tree_size(tree);
    struct tree_arcs activates = {0};
    for (uint32_t v = 0; v < count; v++) {
        if (s->element[v].module != NO_ELEMENT)
            arcs_add(&activates, count + s->element[v].module, v);
        EACH_HEAD (input, tree->inputs, v)
            if (s->element[v].kind == ELEMENT_SPARE && s->element[*input].module == *input &&
                s->element[v].module != *input)
                arcs_add(&activates, v, count + *input);
    }
    if (!arcs_finish(&activates, 2 * count, &s->pool) ||
        !arcs_postorder(&activates, tree->top, &tree->document.pool, &tree->activation))
        return NO_MEMORY(s->err);
    for (uint32_t v = 0; v < 2 * count; v++)
        EACH_HEAD (next, activates, v)
            if (tree->activation.rank[*next] >= tree->activation.rank[v])
                return BLAME(s->element[v % count].at, s->err,
                             "'%.80s' and '%.80s' lie in each other's spare modules",
                             s->element[v % count].name, s->element[*next % count].name);
    return MGRE_OK;
}

static void find_active(struct module_search *s)
{
    const struct tree *tree = s->tree;
    for (uint32_t r = 2 * tree_size(tree); r-- > 0;) {
        uint32_t v = tree->activation.node[r];
        if (v >= tree_size(tree))
            continue;
        struct element *e = &s->element[v];
        e->starts_active |= e->module == NO_ELEMENT || s->element[e->module].starts_active;
        if (e->kind == ELEMENT_SPARE && e->starts_active)
            s->element[tree_inputs(tree, v)[0]].starts_active = true;
    }
}

static bool acts_sideways(const struct tree *tree, uint32_t number)
{
    const struct element *element = tree->elements.item;
    bool acts = false;
    EACH_HEAD (parent, tree->parents, number)
        acts |= element_is_restriction(&element[*parent]) ||
                (element[*parent].kind == ELEMENT_DEPENDENCY &&
                 tree_inputs(tree, *parent)[0] == number);
    EACH_HEAD (input, tree->inputs, number)
        acts |= element[number].kind == ELEMENT_SPARE &&
                (element[*input].is_shared || element[*input].has_side_effects);
    return acts;
}

static void find_side_effects(struct module_search *s)
{
    const struct tree *tree = s->tree;
    for (uint32_t r = 0; r < 2 * tree_size(tree); r++) {
        uint32_t v = tree->activation.node[r];
        if (v < tree_size(tree) && s->element[v].module != NO_ELEMENT && acts_sideways(tree, v))
            s->element[s->element[v].module].has_side_effects = true;
    }
}

static mgre_status find_groups(struct module_search *s)
{
    uint32_t *groups = disjoint_new(&s->pool, tree_size(s->tree));
    if (!groups)
        return NO_MEMORY(s->err);
    for (uint32_t v = 0; v < tree_size(s->tree); v++) {
        uint32_t first = NO_ELEMENT;
        EACH_HEAD (parent, s->tree->parents, v)
            if (s->element[*parent].kind == ELEMENT_SPARE)
                disjoint_join(groups, *parent, first = first == NO_ELEMENT ? *parent : first);
    }
    for (uint32_t v = 0; v < tree_size(s->tree); v++)
        s->element[v].group = disjoint_find(groups, v);
    return MGRE_OK;
}

static mgre_status check_member(const struct module_search *s, const struct element *e)
{
    if (e->kind != ELEMENT_EVENT || e->module == NO_ELEMENT)
        return MGRE_OK;
    if (s->element[e->module].is_primary && tree_literal(s->tree, e, ATTRIBUTE_PROB) == 1)
        return BLAME(e->attribute[ATTRIBUTE_PROB].at, s->err,
                     "'%.80s' has failed from the start, which the primary '%.80s' of a spare gate "
                     "must not have in it",
                     e->name, s->element[e->module].name);
    if (!e->starts_active && tree_ages(s->tree, e))
        return BLAME(e->at, s->err,
                     "'%.80s' is a Weibull or log-normal event, and cannot be a spare", e->name);
    return MGRE_OK;
}

static mgre_status search(struct module_search *s)
{
    uint32_t count = tree_size(s->tree);
    s->sets = disjoint_new(&s->pool, count);
    s->root_of = POOL_NEW(&s->pool, uint32_t, count);
    if (s->pool.failed)
        return NO_MEMORY(s->err);
    for (uint32_t v = 0; v < count; v++)
        EACH_HEAD (input, s->tree->inputs, v)
            if (connects(&s->element[v]) && s->element[*input].kind != ELEMENT_SPARE)
                disjoint_join(s->sets, v, *input);
    s->top_set = disjoint_find(s->sets, s->tree->top);
    for (uint32_t v = 0; v < count; v++)
        TRY(add_root(s, v));
    for (uint32_t v = 0; v < count; v++)
        TRY(place(s, v));
    TRY(order_activation(s));
    find_active(s);
    find_side_effects(s);
    for (uint32_t v = 0; v < count; v++)
        TRY(check_member(s, &s->element[v]));
    return find_groups(s);
}

mgre_status tree_find_spare_modules(struct tree *tree, mgre_error *err)
{
    struct module_search s = {tree, tree->elements.item, .err = err};
    mgre_status status = search(&s);
    pool_release(&s.pool);
    return status;
}
