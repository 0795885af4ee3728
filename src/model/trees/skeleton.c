/* Modules are found from one depth-first search, as by Dutuit and Rauzy (1996): an element is one
 * if no arc joins what lies below it to the rest. All dynamic elements of a part count as one node.
 * The leaves are ordered as that search meets them. */
#include "model/trees/skeleton.h"

#include "base/sort.h"
#include "report/table/table.h"

#include <float.h>

enum {
    BYTES_PER_NODE = 256, /* with the table of results, and the figures of each node */
    MOST_NAMED = 5        /* modules, in the note */
};

/* The ranks that arcs join a node to. */
struct span {
    uint32_t low, high;
};

static void widen(struct span *span, struct span by)
{
    span->low = by.low < span->low ? by.low : span->low;
    span->high = by.high > span->high ? by.high : span->high;
}

/* Events come before gates, which keeps the diagram of a long chain of gates cheap to build. */
static bool link_static(const struct tree *tree, struct tree_arcs *arcs, struct pool *pool)
{
    for (uint32_t v = 0; v < tree_size(tree); v++) {
        if (tree->elements.item[v].is_dynamic)
            arcs_add(arcs, v, tree_size(tree) + tree->elements.item[v].part);
        for (int gates = 0; gates <= 1 && !tree->elements.item[v].is_dynamic; gates++)
            EACH_HEAD (read, tree->reads, v)
                if ((arcs_degree(&tree->reads, *read) > 0) == gates)
                    arcs_add(arcs, v, *read);
    }
    return arcs_finish(arcs, 2 * tree_size(tree), pool);
}

/* By rank: whether it is a module, and the lowest above some dynamic part. */
static bool *find_dynamic_modules(struct skeleton *s, const struct tree_arcs *arcs,
                                  const struct postorder *order, uint32_t reached)
{
    struct span *below = POOL_NEW(&s->pool, struct span, reached);
    struct span *parents = POOL_NEW(&s->pool, struct span, reached);
    bool *is_open = POOL_NEW(&s->pool, bool, reached); /* it has a part that is in no module yet */
    bool *is_leaf = POOL_NEW(&s->pool, bool, reached);
    if (s->pool.failed)
        return NULL;
    for (uint32_t r = 0; r < reached; r++)
        below[r] = parents[r] = (struct span){r, r};
    for (uint32_t r = 0; r < reached; r++)
        EACH_HEAD (head, *arcs, order->node[r]) {
            widen(&below[r], (struct span){order->rank[*head], order->rank[*head]});
            widen(&parents[order->rank[*head]], (struct span){r, r});
        }
    for (uint32_t r = 0; r < reached; r++) {
        uint32_t first = order->first[order->node[r]];
        for (uint32_t end = r; end > first; end = order->first[order->node[end - 1]]) {
            widen(&below[r], below[end - 1]);
            widen(&below[r], parents[end - 1]);
            is_open[r] |= is_open[end - 1];
        }
        is_leaf[r] = is_open[r] && below[r].low >= first && below[r].high <= r;
        is_open[r] = (is_open[r] && !is_leaf[r]) || order->node[r] >= tree_size(s->tree);
    }
    return is_leaf;
}

static bool find_leaves(struct skeleton *s)
{
    struct tree_arcs arcs = {0};
    struct postorder order;
    if (!link_static(s->tree, &arcs, &s->pool) ||
        !arcs_postorder(&arcs, s->tree->top, &s->pool, &order))
        return false;
    uint32_t reached = order.rank[s->tree->top] + 1;
    const bool *is_module = find_dynamic_modules(s, &arcs, &order, reached);
    s->leaves = POOL_NEW(&s->pool, struct leaf, tree_size(s->tree));
    if (s->pool.failed)
        return false;
    for (uint32_t r = 0; r < reached; r++) {
        uint32_t v = order.node[r];
        while (is_module[r] && s->count &&
               order.rank[s->leaves[s->count - 1].element] >= order.first[v])
            s->count--;
        if (is_module[r] || (v < tree_size(s->tree) && s->tree->elements.item[v].attribute))
            s->leaves[s->count++] = (struct leaf){v, is_module[r], .chance[0].value = 1};
    }
    for (uint32_t v = 0; v < tree_size(s->tree); v++)
        if (!s->tree->elements.item[v].is_used && s->tree->elements.item[v].kind == ELEMENT_EVENT)
            s->leaves[s->count++] = (struct leaf){v, .chance[0].value = 1};
    return true;
}

static mgre_status label_leaves(struct skeleton *s, mgre_error *err)
{
    struct tree_failures failures;
    if (!(s->net = net_new(NULL)))
        return NO_MEMORY(err);
    TRY(tree_elaborate(s->tree, &s->model->given, s->net, &failures, err));
    for (const struct leaf *leaf = s->leaves; leaf < s->leaves + s->count; leaf++) {
        const struct expr *failed = (leaf->is_module ? failures.any : failures.own)[leaf->element];
        for (int truth = 0; truth <= 1; truth++) {
            struct observable label = {net_name(s->net, "%zu", s->net->labels.count), failed->at,
                                       truth ? failed : EXPR(s->net->store, EXPR_NOT, 0, failed)};
            NET_ADD(s->net, labels, label);
        }
    }
    return net_check(s->net, err);
}

mgre_status skeleton_init(struct skeleton *s, mgre_model *model, const char *question,
                          mgre_error *err)
{
    *s = (struct skeleton){.model = model, .tree = tree_of(model->document)};
    if (!s->tree)
        return FAIL(err, MGRE_EARGUMENT,
                    "%s needs a fault tree, such as a .dft file; of other models, ask for 'causes' "
                    "or 'sensitivity'",
                    question);
    return find_leaves(s) ? label_leaves(s, err) : NO_MEMORY(err);
}

void skeleton_release(struct skeleton *s)
{
    net_free(s->net);
    diagrams_release(&s->diagrams);
    pool_release(&s->pool);
}

/* The diagram */

/* at_least[j] is the diagram of j failures among the inputs so far. They are taken from the lowest
 * level up, so that each step adds only the nodes of one input. */
static uint32_t vote(struct skeleton *s, uint32_t v, uint32_t needed, const uint32_t *diagram_of,
                     uint64_t *inputs)
{
    uint32_t count = 0;
    EACH_HEAD (read, s->tree->reads, v)
        inputs[count++] =
            (uint64_t)diagram_level(&s->diagrams, diagram_of[*read]) << 32 | diagram_of[*read];
    sort_words(inputs, count);
    uint64_t *at_least = inputs + count;
    for (uint32_t j = 0; j <= needed; j++)
        at_least[j] = j == 0 ? DIAGRAM_ONE : DIAGRAM_ZERO;
    for (uint32_t left = count, done = 1; left-- > 0; done++)
        for (uint32_t j = done < needed ? done : needed; j > 0 && j + left >= needed; j--)
            at_least[j] = diagram_if(&s->diagrams, (uint32_t)inputs[left],
                                     (uint32_t)at_least[j - 1], (uint32_t)at_least[j]);
    return (uint32_t)at_least[needed];
}

/* `own` is the variable of its leaf, if it is one. */
static uint32_t diagram_of_element(struct skeleton *s, uint32_t v, uint32_t own,
                                   const uint32_t *diagram_of, uint64_t *scratch)
{
    const struct element *e = &s->tree->elements.item[v];
    uint32_t inputs = vote(s, v, e->kind == ELEMENT_VOTE ? e->needed : 1, diagram_of, scratch);
    if (own == DIAGRAM_ZERO)
        return inputs;
    return e->kind == ELEMENT_EVENT ? diagram_if(&s->diagrams, inputs, DIAGRAM_ONE, own)
                                    : diagram_if(&s->diagrams, inputs, own, DIAGRAM_ZERO);
}

mgre_status skeleton_build_diagram(struct skeleton *s, bool with_dummies, mgre_error *err)
{
    const struct tree *tree = s->tree;
    uint32_t *arity = POOL_NEW(&s->pool, uint32_t, s->count);
    uint32_t *own = POOL_NEW(&s->pool, uint32_t, tree_size(tree));
    uint32_t *diagram_of = POOL_NEW(&s->pool, uint32_t, tree_size(tree));
    uint64_t *scratch = POOL_NEW(&s->pool, uint64_t, 2 * tree->reads.count + 2);
    bool *is_module = POOL_NEW(&s->pool, bool, tree_size(tree));
    if (s->pool.failed)
        return NO_MEMORY(err);
    size_t most_nodes = (size_t)fmin(memory_room() / BYTES_PER_NODE, INT32_MAX);
    diagrams_init(&s->diagrams, arity, most_nodes);
    for (uint32_t level = 0; level < s->count; level++) {
        uint32_t v = s->leaves[level].element;
        arity[level] = 2;
        is_module[v] = s->leaves[level].is_module;
        if (with_dummies || !arcs_degree(&tree->reads, v) || is_module[v] ||
            tree_literal(tree, &tree->elements.item[v], ATTRIBUTE_LAMBDA) != 0)
            own[v] = diagram_branch(&s->diagrams, level, (uint32_t[]){DIAGRAM_ZERO, DIAGRAM_ONE});
    }
    for (uint32_t round = 0; round < tree->rounds && !s->diagrams.full; round++)
        for (uint32_t r = 0; r <= tree->evaluation.rank[tree->top]; r++) {
            uint32_t v = tree->evaluation.node[r];
            diagram_of[v] =
                is_module[v] ? own[v] : diagram_of_element(s, v, own[v], diagram_of, scratch);
        }
    s->root = diagram_of[tree->top];
    if (!s->diagrams.full)
        return MGRE_OK;
    return s->diagrams.count < most_nodes
               ? NO_MEMORY(err)
               : FAIL(err, MGRE_ELIMIT,
                      "the tree's decision diagram outgrew %zu nodes, the limit of --max-memory",
                      most_nodes);
}

/* Probabilities */

mgre_status skeleton_solve(struct skeleton *s, const double *times, size_t count,
                           mgre_estimate *chances, mgre_error *err)
{
    struct transient problem = {
        .times = times, .count = count, .measure_count = 2 * (size_t)s->count};
    struct measure *measures = POOL_NEW(&s->pool, struct measure, problem.measure_count);
    struct net *net = measures ? net_copy(s->net) : NULL;
    if (!net)
        return NO_MEMORY(err);
    for (uint32_t j = 0; j < problem.measure_count; j++)
        measures[j] = (struct measure){MEASURE_LABEL, .column = j, .result = chances + j * count};
    problem.measures = measures;
    mgre_model *labelled;
    TRY(model_from_net(s->model, net, &labelled, err));
    mgre_status status =
        s->count ? model_transient(labelled, &problem, err) : check_times(times, count, err);
    mgre_model_free(labelled);
    return status;
}

mgre_status skeleton_solve_at(struct skeleton *s, double time, mgre_error *err)
{
    mgre_estimate *chances = POOL_NEW(&s->pool, mgre_estimate, 2 * (size_t)s->count);
    TRY(chances ? skeleton_solve(s, &time, 1, chances, err) : NO_MEMORY(err));
    for (size_t j = 0; j < 2 * (size_t)s->count; j++)
        s->leaves[j / 2].chance[j % 2] = chances[j];
    return MGRE_OK;
}

mgre_estimate estimate_add_product(mgre_estimate sum, mgre_estimate a, mgre_estimate b)
{
    double product = a.value * b.value;
    double error = a.error * b.value + (a.value + a.error) * b.error;
    if (product > 0)
        error +=
            DBL_EPSILON / 2 *
            (product * (a.value != 1 && b.value != 1) + (sum.value > 0) * (sum.value + product));
    if (product < DBL_MIN && a.value + a.error > 0 && b.value + b.error > 0)
        error += DBL_MIN;
    return (mgre_estimate){sum.value + product, sum.error + error};
}

mgre_estimate *skeleton_chances(const struct skeleton *s, bool truth)
{
    const struct diagrams *d = &s->diagrams;
    mgre_estimate *chance = memory_array(d->count, sizeof *chance);
    for (uint32_t node = 0; chance && node < d->count; node++) {
        uint32_t level = diagram_level(d, node);
        chance[node].value = node == (truth ? DIAGRAM_ONE : DIAGRAM_ZERO);
        for (int k = 0; level != TERMINAL_LEVEL && k < 2; k++)
            chance[node] = estimate_add_product(chance[node], s->leaves[level].chance[k],
                                                chance[diagram_children(d, node)[k]]);
    }
    return chance;
}

void skeleton_explain(const struct skeleton *s, mgre_table *table)
{
    mgre_error names = {""};
    size_t modules = 0;
    for (uint32_t level = 0; level < s->count; level++)
        if (s->leaves[level].is_module && modules++ < MOST_NAMED)
            error_append(&names, "%s'%.80s'", modules > 1 ? ", " : "", leaf_name(s, level));
    if (modules > MOST_NAMED)
        error_append(&names, " and %zu more", modules - MOST_NAMED);
    if (modules)
        table_note(
            table,
            "%s dynamic, and %s as one event; 'causes --paths' gives the sequences of failures",
            (error_append(&names, modules > 1 ? " are" : " is"), names.message),
            modules > 1 ? "each counts" : "counts");
}
