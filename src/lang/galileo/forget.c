/* Forgetting what can no longer matter, or don't-care propagation (Volk, Junges and Katoen, 2018).
 *
 * An element matters while some parent that matters is undecided. One that does not is set to
 * failed, so that states which differ only in it become one. No gate that has failed can tell,
 * since a static one is monotone and a dynamic one has its own state. The exception is a priority
 * gate that keeps a static one fail-safe. A condition reads only the element's own part, or else it
 * would tie parts together. */
#include "lang/galileo/elaborate.h"

/* Dependencies and shared spares make relevance circular. So the first round assumes that all which
 * they reach matters, and the second uses the answers of the first. */
enum {
    ROUNDS = 2
};

struct relevance {
    struct tree_elaborator *e;
    const struct expr **matters;       /* as last found */
    const struct expr **group_matters; /* the output of some working spare gate of a group does */
    struct expr_list *reasons;         /* by element: from the parents so far */
    struct expr_list *group_reasons;
    struct expr_list *of_part;  /* the failed inputs of one gate, by their part */
    const struct expr **spared; /* by part: that those do not fail the gate */
};

static const struct expr *is_undecided(const struct relevance *r, uint32_t v)
{
    const struct tree_elaborator *e = r->e;
    return ALL_OF(e, e->instance[v].is_fatal ? number_of(e, 1) : negation(e, e->failed[v]),
                  negation(e, e->instance[v].is_safe));
}

static void add_reason(struct relevance *r, uint32_t v, const struct expr *reason)
{
    expr_list_add(r->e->store, &r->reasons[v], reason);
}

/* A static gate over several parts may be failed by the inputs of one alone. */
static void pass_to_parts(struct relevance *r, uint32_t gate)
{
    struct tree_elaborator *e = r->e;
    uint32_t needed = e->element[gate].needed;
    EACH_HEAD (input, e->tree->inputs, gate)
        if (e->element[*input].part != NO_ELEMENT)
            expr_list_add(e->store, &r->of_part[e->element[*input].part], e->failed[*input]);
    EACH_HEAD (input, e->tree->inputs, gate) {
        uint32_t part = e->element[*input].part;
        if (part == NO_ELEMENT || e->store->pool.failed)
            continue;
        struct expr_list *local = &r->of_part[part];
        if (local->count)
            r->spared[part] = e->instance[gate].is_fatal || local->count < needed
                                  ? number_of(e, 1)
                                  : negation(e, at_least(e, needed, local));
        local->count = 0;
        add_reason(r, *input, r->spared[part]);
    }
}

/* Beside its output, a spare gate may yet take a spare from another, or activate a trigger. */
static void pass_to_spares(struct relevance *r, uint32_t gate)
{
    struct tree_elaborator *e = r->e;
    const uint32_t *input = tree_inputs(e->tree, gate);
    uint32_t count = arcs_degree(&e->tree->inputs, gate);
    uint32_t group = e->element[gate].group;
    const struct expr *uses = e->instance[gate].variable[ROLE_STATE];
    expr_list_add(e->store, &r->group_reasons[group],
                  ALL_OF(e, is_undecided(r, gate), r->matters[gate]));
    add_reason(r, gate, r->matters[gate]);
    for (uint32_t i = 0; i < count; i++) {
        const struct element *x = &e->element[input[i]];
        add_reason(r, gate, number_of(e, x->has_side_effects));
        if (x->is_shared)
            add_reason(r, gate,
                       ALL_OF(e, spare_is_available(e, input[i]), r->group_matters[group]));
    }
    r->matters[gate] = expr_join(e->store, EXPR_OR, 0, &r->reasons[gate]);
    for (uint32_t i = 0; i < count; i++) {
        const struct expr *awaits =
            ALL_OF(e, compare_with(e, uses, OP_LESS, i), spare_is_available(e, input[i]));
        const struct expr *needs = e->element[input[i]].is_shared
                                       ? ANY_OF(e, compare_with(e, uses, OP_EQUAL, i), awaits)
                                       : compare_with(e, uses, OP_AT_MOST, i);
        add_reason(r, input[i], ALL_OF(e, needs, r->matters[gate]));
    }
}

/* That some dependent still works. With `matters`, one that matters. */
static const struct expr *has_target(const struct relevance *r, uint32_t dependency, bool matters)
{
    const struct tree_elaborator *e = r->e;
    struct expr_list targets = {0};
    for (uint32_t i = 1; i < arcs_degree(&e->tree->inputs, dependency); i++) {
        uint32_t v = tree_inputs(e->tree, dependency)[i];
        expr_list_add(e->store, &targets,
                      e->element[v].is_dynamic ? ALL_OF(e, negation(e, e->failed[v]),
                                                        matters ? r->matters[v] : number_of(e, 1))
                                               : number_of(e, e->element[v].is_used));
    }
    return expr_join(e->store, EXPR_OR, 0, &targets);
}

static void pass_down(struct relevance *r, uint32_t v)
{
    struct tree_elaborator *e = r->e;
    const struct element *x = &e->element[v];
    const uint32_t *input = tree_inputs(e->tree, v);
    if (x->kind == ELEMENT_SPARE) {
        pass_to_spares(r, v);
    } else if (x->kind == ELEMENT_VOTE && x->part == NO_ELEMENT) {
        pass_to_parts(r, v);
    } else if (x->kind == ELEMENT_DEPENDENCY) {
        const struct expr *coin = x->is_dynamic ? e->instance[v].variable[ROLE_COIN] : NULL;
        add_reason(r, input[0],
                   ALL_OF(e,
                          coin ? compare_with(e, coin, OP_EQUAL, COIN_UNTOSSED) : number_of(e, 1),
                          has_target(r, v, true)));
    } else if (x->kind != ELEMENT_EVENT) {
        const struct expr *reason =
            x->kind == ELEMENT_MUTEX ? number_of(e, 1)
            : x->kind == ELEMENT_SEQ
                ? negation(e, e->failed[input[arcs_degree(&e->tree->inputs, v) - 2]])
                : ALL_OF(e, is_undecided(r, v), r->matters[v]);
        EACH_HEAD (each, e->tree->inputs, v)
            add_reason(r, *each, reason);
    }
}

static void find_relevance(struct relevance *r)
{
    struct tree_elaborator *e = r->e;
    const struct tree *tree = e->tree;
    for (uint32_t v = 0; v < tree_size(tree); v++)
        r->matters[v] = r->group_matters[v] = number_of(e, 1);
    for (int round = 0; round < ROUNDS; round++) {
        add_reason(r, tree->top, number_of(e, 1));
        for (uint32_t rank = tree_size(tree); rank-- > 0;) {
            uint32_t v = tree->upward.node[rank];
            if (!e->element[v].is_used)
                continue;
            r->matters[v] = expr_join(e->store, EXPR_OR, 0, &r->reasons[v]);
            pass_down(r, v);
        }
        for (uint32_t v = 0; v < tree_size(tree); v++)
            r->group_matters[v] = expr_join(e->store, EXPR_OR, 0, &r->group_reasons[v]);
    }
}

/* The variable is set unless `keeps` holds. */
static void add_reset(struct tree_elaborator *e, const struct expr *variable,
                      const struct expr *keeps, int64_t value)
{
    if (variable && !expr_is(keeps, 1))
        NET_ADD(e->net, resets, (struct reset){variable->index, keeps, value, true});
}

/* The reasons of an element are now that it is below a static gate which must stay fail-safe. */
static void forget_state(struct relevance *r, uint32_t v)
{
    struct tree_elaborator *e = r->e;
    const struct instance *own = &e->instance[v];
    const struct expr *is_witness = expr_join(e->store, EXPR_OR, 0, &r->reasons[v]);
    if (e->element[v].kind == ELEMENT_VOTE)
        EACH_HEAD (input, e->tree->inputs, v)
            add_reason(r, *input, ALL_OF(e, own->is_safe, ANY_OF(e, r->matters[v], is_witness)));
    if (!e->element[v].is_dynamic)
        return;
    if (!expr_is(own->is_safe, 0) && arcs_degree(&e->tree->parents, v) == 1)
        add_reset(e, own->variable[ROLE_STATE], negation(e, is_witness), FAIL_SAFE);
    add_reset(e, own->variable[ROLE_STATE],
              ANY_OF(e, r->matters[v], ALL_OF(e, own->is_safe, is_witness)), own->final);
}

static void add_resets(struct relevance *r)
{
    struct tree_elaborator *e = r->e;
    for (uint32_t rank = tree_size(e->tree); rank-- > 0;)
        if (e->element[e->tree->upward.node[rank]].is_used)
            forget_state(r, e->tree->upward.node[rank]);
    for (uint32_t v = 0; v < tree_size(e->tree); v++) {
        const struct element *x = &e->element[v];
        if (!x->is_dynamic)
            continue;
        const struct expr *works = negation(e, e->failed[v]);
        if (!x->has_side_effects)
            add_reset(e, e->instance[v].variable[ROLE_CLAIM], works, SPARE_ACTIVE);
        if (e->instance[v].variable[ROLE_COIN])
            add_reset(e, e->instance[v].variable[ROLE_COIN],
                      x->kind == ELEMENT_EVENT ? works : has_target(r, v, false), COIN_TAILS);
    }
}

void elaborate_forgetting(struct tree_elaborator *e)
{
    size_t count = tree_size(e->tree);
    struct expr_list *lists = POOL_NEW(&e->pool, struct expr_list, 3 * count);
    const struct expr **exprs = POOL_NEW(&e->pool, const struct expr *, 3 * count);
    e->store->pool.failed |= e->pool.failed;
    if (e->pool.failed)
        return;
    struct relevance r = {
        e, exprs, exprs + count, lists, lists + count, lists + 2 * count, exprs + 2 * count};
    find_relevance(&r);
    add_resets(&r);
    for (size_t i = 0; i < 3 * count; i++)
        memory_free(lists[i].item);
}
