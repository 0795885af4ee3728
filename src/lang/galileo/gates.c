/* What the gates mean. In one step an event fails, and the dynamic gates above it are updated from
 * the bottom up. A step that would violate a restriction is not taken. */
#include "lang/galileo/elaborate.h"

#include "base/sort.h"

const struct expr *at_least(const struct tree_elaborator *e, uint32_t needed,
                            struct expr_list *terms)
{
    if (needed == 1 || needed == terms->count)
        return expr_join(e->store, needed == 1 ? EXPR_OR : EXPR_AND, 0, terms);
    return compare_with(e, expr_join(e->store, EXPR_ARITHMETIC, OP_ADD, terms), OP_AT_LEAST,
                        needed);
}

static struct expr_list failed_inputs(const struct tree_elaborator *e, uint32_t gate,
                                      uint32_t first)
{
    struct expr_list terms = {0};
    for (uint32_t i = first; i < arcs_degree(&e->tree->inputs, gate); i++)
        expr_list_add(e->store, &terms, e->failed[tree_inputs(e->tree, gate)[i]]);
    return terms;
}

static const struct expr *own_failure(const struct tree_elaborator *e, uint32_t v)
{
    const struct instance *own = &e->instance[v];
    if (own->variable[ROLE_STATE])
        return compare_with(e, own->variable[ROLE_STATE], OP_EQUAL, (double)own->final);
    return own->variable[ROLE_COIN]
               ? compare_with(e, own->variable[ROLE_COIN], OP_EQUAL, COIN_HEADS)
               : NULL;
}

static const struct expr *failure_of(const struct tree_elaborator *e, uint32_t v)
{
    struct expr_list terms = {0};
    if (e->own[v])
        expr_list_add(e->store, &terms, e->own[v]);
    if (!e->own[v] || !element_is_gate(&e->element[v]))
        EACH_HEAD (read, e->tree->reads, v)
            expr_list_add(e->store, &terms, e->failed[*read]);
    return at_least(e,
                    e->element[v].kind == ELEMENT_VOTE         ? e->element[v].needed
                    : e->element[v].kind == ELEMENT_DEPENDENCY ? (uint32_t)terms.count
                                                               : 1,
                    &terms);
}

/* Only a gate within one part can tell. */
static const struct expr *safety_of(const struct tree_elaborator *e, uint32_t v)
{
    const struct element *x = &e->element[v];
    if (x->kind == ELEMENT_PAND || x->kind == ELEMENT_POR)
        return compare_with(e, e->instance[v].variable[ROLE_STATE], OP_EQUAL, FAIL_SAFE);
    if (x->kind != ELEMENT_VOTE || x->part == NO_ELEMENT)
        return number_of(e, 0);
    struct expr_list terms = {0};
    EACH_HEAD (input, e->tree->inputs, v)
        expr_list_add(e->store, &terms, e->instance[*input].is_safe);
    return at_least(e, arcs_degree(&e->tree->inputs, v) - x->needed + 1, &terms);
}

/* Some input has failed, and the one to its left has not. */
static const struct expr *out_of_order(const struct tree_elaborator *e, uint32_t gate)
{
    const uint32_t *input = tree_inputs(e->tree, gate);
    struct expr_list terms = {0};
    for (uint32_t i = 1; i < arcs_degree(&e->tree->inputs, gate); i++)
        expr_list_add(e->store, &terms,
                      ALL_OF(e, e->failed[input[i]], negation(e, e->failed[input[i - 1]])));
    return expr_join(e->store, EXPR_OR, 0, &terms);
}

static const struct expr *update_priority(const struct tree_elaborator *e, uint32_t gate)
{
    const struct element *x = &e->element[gate];
    const struct expr *state = e->instance[gate].variable[ROLE_STATE];
    const struct expr *next = e->failed[tree_inputs(e->tree, gate)[0]];
    const struct expr *safe;
    struct expr_list inputs = failed_inputs(e, gate, x->kind == ELEMENT_POR);
    if (x->kind == ELEMENT_POR) {
        safe = expr_join(e->store, EXPR_OR, 0, &inputs);
        safe = x->is_exclusive ? safe : ALL_OF(e, safe, negation(e, next));
    } else {
        next = expr_join(e->store, EXPR_ARITHMETIC, OP_ADD, &inputs);
        safe = out_of_order(e, gate);
        if (x->is_exclusive)
            safe =
                ANY_OF(e, safe,
                       expr_binary(e->store, OP_GREATER, next, compare_with(e, state, OP_ADD, 1)));
    }
    for (uint32_t i = 0; i < (x->kind == ELEMENT_POR ? 1 : arcs_degree(&e->tree->inputs, gate));
         i++)
        expr_list_add(e->store, &inputs, e->instance[tree_inputs(e->tree, gate)[i]].is_safe);
    safe = ANY_OF(e, safe, expr_join(e->store, EXPR_OR, 0, &inputs));
    const struct expr *is_final = ANY_OF(e, e->instance[gate].is_safe, e->failed[gate]);
    return assignment(e, state,
                      IF_ELSE(e, is_final, state, IF_ELSE(e, safe, number_of(e, FAIL_SAFE), next)));
}

const struct expr *spare_is_available(const struct tree_elaborator *e, uint32_t input)
{
    const struct element *x = &e->element[input];
    const struct expr *is_free =
        x->is_primary || !x->is_shared
            ? number_of(e, !x->is_primary)
            : compare_with(e, e->instance[input].variable[ROLE_CLAIM], OP_EQUAL, SPARE_FREE);
    return ALL_OF(e, is_free, negation(e, e->failed[input]));
}

static const struct expr *update_spare(const struct tree_elaborator *e, uint32_t gate)
{
    const uint32_t *input = tree_inputs(e->tree, gate);
    uint32_t count = arcs_degree(&e->tree->inputs, gate);
    const struct expr *uses = e->instance[gate].variable[ROLE_STATE];
    const struct expr *claimed = number_of(e, count); /* if input i fails */
    const struct expr *next = uses;
    for (uint32_t i = count; i-- > 0;) {
        next = IF_ELSE(e, ALL_OF(e, compare_with(e, uses, OP_EQUAL, i), e->failed[input[i]]),
                       claimed, next);
        claimed = IF_ELSE(e, spare_is_available(e, input[i]), number_of(e, i), claimed);
    }
    struct expr_list block = {0};
    expr_list_add(e->store, &block, assignment(e, uses, next));
    const struct expr *held =
        number_of(e, e->element[gate].starts_active ? SPARE_ACTIVE : SPARE_CLAIMED);
    for (uint32_t i = 1; i < count; i++) {
        const struct expr *claim = e->instance[input[i]].variable[ROLE_CLAIM];
        if (claim && !e->element[input[i]].is_primary)
            expr_list_add(e->store, &block,
                          assignment(e, claim,
                                     IF_ELSE(e, compare_with(e, uses, OP_EQUAL, i),
                                             expr_binary(e->store, OP_MAX, claim, held), claim)));
    }
    return expr_join(e->store, EXPR_BLOCK, 0, &block);
}

/* A spare gate that was dormant passes its activation on to the input that it uses. */
static void add_activation(struct tree_elaborator *e, uint32_t gate)
{
    const struct expr *is_active = compare_with(
        e, e->instance[e->element[gate].module].variable[ROLE_CLAIM], OP_EQUAL, SPARE_ACTIVE);
    for (uint32_t i = 0; i < arcs_degree(&e->tree->inputs, gate); i++) {
        const struct expr *claim = e->instance[tree_inputs(e->tree, gate)[i]].variable[ROLE_CLAIM];
        const struct expr *uses =
            compare_with(e, e->instance[gate].variable[ROLE_STATE], OP_EQUAL, i);
        if (claim)
            NET_ADD(e->net, resets,
                    (struct reset){claim->index, ALL_OF(e, is_active, uses), SPARE_ACTIVE, false});
    }
}

void elaborate_gates(struct tree_elaborator *e)
{
    const struct tree *tree = e->tree;
    for (uint32_t v = 0; v < tree_size(tree); v++) {
        e->store->at = e->element[v].at;
        e->own[v] = own_failure(e, v);
        e->failed[v] = e->own[v] && !e->element[v].is_used ? e->own[v] : number_of(e, 0);
    }
    for (uint32_t round = 0; round < tree->rounds; round++)
        for (const uint32_t *v = tree->evaluation.node; v < tree->evaluation.node + tree_size(tree);
             v++)
            if (e->element[*v].is_used && !element_is_restriction(&e->element[*v])) {
                e->store->at = e->element[*v].at;
                e->failed[*v] = failure_of(e, *v);
            }
    for (const uint32_t *v = tree->upward.node; v < tree->upward.node + tree_size(tree); v++)
        if (e->element[*v].is_used)
            e->instance[*v].is_safe = safety_of(e, *v);
    for (uint32_t r = 2 * tree_size(tree); r-- > 0;) {
        uint32_t v = tree->activation.node[r];
        const struct element *x = &e->element[v % tree_size(tree)];
        if (v >= tree_size(tree) || !x->is_used || !element_is_gate(x) || x->kind == ELEMENT_VOTE)
            continue;
        e->store->at = x->at;
        e->instance[v].update = x->kind == ELEMENT_SPARE
                                    ? update_spare(e, v)
                                    : EXPR(e->store, EXPR_BLOCK, 0, update_priority(e, v));
        if (x->kind == ELEMENT_SPARE && !x->starts_active)
            add_activation(e, v);
    }
}

/* One step */

/* Puts in e->above the ranks of the event and of its dynamic ancestors, from the bottom up. */
static size_t find_above(struct tree_elaborator *e, uint32_t event)
{
    const struct tree *tree = e->tree;
    size_t count = 0;
    e->visit++;
    e->above[count++] = tree->upward.rank[event];
    for (size_t i = 0; i < count; i++)
        EACH_HEAD (parent, tree->parents, tree->upward.node[e->above[i]])
            if (e->element[*parent].is_dynamic && e->instance[*parent].visit != e->visit) {
                e->instance[*parent].visit = e->visit;
                e->above[count++] = tree->upward.rank[*parent];
            }
    sort_numbers(e->above, count);
    return count;
}

static const struct expr *substitute(struct rewriter *rewriter, const struct expr *expr)
{
    const struct expr *const *assigned = rewriter->context;
    return expr == assigned[0]                                             ? assigned[1]
           : expr->traits & READS_VARIABLES && expr->kind != EXPR_VARIABLE ? NULL
                                                                           : expr;
}

/* The weakest precondition (Dijkstra, 1975) of a block of assignments. */
static const struct expr *before(struct exprs *store, const struct expr *block,
                                 const struct expr *after)
{
    for (uint32_t i = block->count; i-- > 0 && !after->constant;) {
        const struct expr *assigned[] = {block->operand[i]->operand[0],
                                         block->operand[i]->operand[1]};
        struct rewriter rewriter = {.store = store, .replace = substitute, .context = assigned};
        after = expr_rewrite(&rewriter, after);
        rewriter_release(&rewriter);
    }
    return after;
}

const struct expr *elaborate_step(struct tree_elaborator *e, uint32_t event,
                                  const struct expr **permitted)
{
    const struct instance *own = &e->instance[event];
    struct expr_list statements = {0};
    struct expr_list violations = {0};
    expr_list_add(e->store, &statements,
                  assignment(e, own->variable[ROLE_STATE], number_of(e, (double)own->final)));
    for (size_t i = 0, count = e->element[event].is_dynamic ? find_above(e, event) : 0; i < count;
         i++) {
        uint32_t v = e->tree->upward.node[e->above[i]];
        if (e->instance[v].update)
            expr_list_add(e->store, &statements, e->instance[v].update);
        if (e->element[v].kind == ELEMENT_SEQ)
            expr_list_add(e->store, &violations, out_of_order(e, v));
        if (e->element[v].kind == ELEMENT_MUTEX) {
            struct expr_list inputs = failed_inputs(e, v, 0);
            expr_list_add(e->store, &violations, at_least(e, 2, &inputs));
        }
    }
    const struct expr *block = expr_join(e->store, EXPR_BLOCK, 0, &statements);
    const struct expr *allowed = negation(e, expr_join(e->store, EXPR_OR, 0, &violations));
    *permitted =
        e->store->pool.failed || e->store->too_deep ? allowed : before(e->store, block, allowed);
    return block;
}
