/* Each dynamic module that has dependents in conflict is explored as a Markov automaton. The top is
 * monotone in its independent modules, so its unreliability is least where theirs all are, and
 * likewise greatest. The MTTF does not compose so, and takes the automaton of the whole tree. */
#include "model/trees/order.h"

#include "model/trees/automaton.h"
#include "model/trees/skeleton.h"
#include "net/split/partition.h"
#include "text/number.h"

#include <float.h>
#include <string.h>

enum {
    MOST_NAMED = 8,
    NOTE_DIGITS = 9
};

struct inquiry {
    struct skeleton s;
    struct partition partition;
    struct extractor extractor;

    struct names named; /* the dependencies */
    bool is_sure;

    const double *times;
    size_t count;
    mgre_estimate *chances[2]; /* as skeleton_solve gives them: the least, and the greatest */
};

/* It gets the automaton of a leaf, the leaf's net and its choices. */
typedef mgre_status module_visitor(struct inquiry *q, uint32_t leaf, const struct automaton *a,
                                   const struct net *net, const bool *is_choice, mgre_error *err);

/* NULL if it has none, or if memory runs out. */
static bool *find_choices(const struct tree *tree, const struct net *net, struct pool *pool)
{
    bool *is_choice = POOL_NEW(pool, bool, net->transitions.count);
    bool has_choice = false;
    for (size_t i = 0; is_choice && i < net->transitions.count; i++) {
        const struct transition *t = &net->transitions.item[i];
        is_choice[i] = t->kind == TRANSITION_IMMEDIATE && t->priority->value < TOSS_PRIORITY &&
                       tree->elements.item[names_find(&tree->names, t->name)].is_in_conflict;
        has_choice |= is_choice[i];
    }
    return has_choice ? is_choice : NULL;
}

static mgre_status visit_module(struct inquiry *q, uint32_t leaf, module_visitor *visit,
                                mgre_error *err)
{
    const struct expr *failed = q->partition.net->labels.item[2 * leaf + 1].value;
    uint32_t part = partition_owner(&q->partition, failed);
    if (part == NO_PART)
        return MGRE_OK;
    net_free(q->extractor.net);
    q->extractor.net = NULL;
    TRY(extractor_begin(&q->extractor, part, err));
    struct net *net = q->extractor.net;
    NET_ADD(net, conditions,
            (struct condition){extractor_map(&q->extractor, failed), false, NO_NAME});
    TRY(net_check(net, err));
    const bool *is_choice = find_choices(q->s.tree, net, &q->s.pool);
    if (!is_choice)
        return q->s.pool.failed ? NO_MEMORY(err) : MGRE_OK;
    struct automaton a;
    mgre_status status = automaton_explore(&a, net, is_choice, &q->s.model->settings, err);
    if (status == MGRE_OK)
        status = visit(q, leaf, &a, net, is_choice, err);
    automaton_release(&a);
    return status;
}

static mgre_status visit_modules(struct inquiry *q, module_visitor *visit, mgre_error *err)
{
    TRY(partition_init(&q->partition, q->s.net, err));
    q->extractor.partition = &q->partition;
    for (uint32_t leaf = 0; leaf < q->s.count; leaf++)
        partition_join(&q->partition, q->partition.net->labels.item[2 * leaf + 1].value, NO_NAME);
    TRY(partition_number(&q->partition, err));
    for (uint32_t leaf = 0; leaf < q->s.count; leaf++)
        if (q->s.leaves[leaf].is_module)
            TRY(visit_module(q, leaf, visit, err));
    return net_check(q->partition.net, err);
}

static void release(struct inquiry *q)
{
    net_free(q->extractor.net);
    extractor_release(&q->extractor);
    partition_release(&q->partition);
    names_release(&q->named);
    skeleton_release(&q->s);
}

/* The note */

/* A transition stands where its dependency, or its event with `prob`, is defined. */
static const struct element *origin_of(const struct tree *tree, const struct transition *t)
{
    uint32_t dependent = names_find(&tree->names, t->name);
    EACH_HEAD (parent, tree->parents, dependent) {
        const struct element *e = &tree->elements.item[*parent];
        if (e->at.line == t->at.line && e->at.offset == t->at.offset)
            return e;
    }
    return &tree->elements.item[dependent];
}

static mgre_status name_dependencies(struct inquiry *q, uint32_t leaf, const struct automaton *a,
                                     const struct net *net, const bool *is_choice, mgre_error *err)
{
    (void)leaf;
    bool *is_decisive = POOL_NEW(&q->s.pool, bool, net->transitions.count);
    if (!is_decisive)
        return NO_MEMORY(err);
    if (a->count)
        TRY(automaton_find_decisive(a, is_decisive, err));
    for (size_t t = 0; t < net->transitions.count; t++) {
        q->is_sure |= is_decisive[t];
        if ((a->count ? is_decisive : is_choice)[t] &&
            names_add(&q->named, origin_of(q->s.tree, &net->transitions.item[t])->name) == NO_NAME)
            return NO_MEMORY(err);
    }
    return MGRE_OK;
}

static mgre_status note_order(struct inquiry *q, mgre_model *model, mgre_error *err)
{
    TRY(skeleton_init(&q->s, model, "", err));
    TRY(visit_modules(q, name_dependencies, err));
    if (!(model->order_matters = q->named.count))
        return MGRE_OK;
    mgre_error names = {""};
    for (uint32_t i = 0; i < q->named.count && i < MOST_NAMED; i++)
        error_append(&names, "%s'%.40s'", i ? ", " : "", q->named.text[i]);
    if (q->named.count > MOST_NAMED)
        error_append(&names, " and %u more", q->named.count - MOST_NAMED);
    const struct element *first =
        &q->s.tree->elements.item[names_find(&q->s.tree->names, q->named.text[0])];
    return notes_add_at(&model->notes, first->at, err,
                        "the result %s on the order of the failures that %s cause%s at one moment. "
                        "The order of the file is assumed; 'solve' and 'mttf' also give both ends",
                        q->is_sure ? "depends" : "may depend", names.message,
                        q->named.count > 1 ? "" : "s");
}

mgre_status order_doubt(mgre_model *model, mgre_error *err)
{
    const struct tree *tree = tree_of(model->document);
    if (!tree || !tree->has_conflicts)
        return MGRE_OK;
    struct inquiry q = {0};
    mgre_status status = note_order(&q, model, err);
    release(&q);
    return status;
}

/* The MTTF */

static const char *const unexplored = "the tree has too many states, or repair or ageing";

mgre_status order_add_mttf(mgre_model *model, bool with_note, mgre_table *table, mgre_error *err)
{
    if (!model->order_matters)
        return MGRE_OK;
    struct pool pool = {0};
    struct automaton a = {0};
    mgre_estimate ends[2];
    const bool *is_choice = find_choices(tree_of(model->document), model->net, &pool);
    mgre_status status = is_choice
                             ? automaton_explore(&a, model->net, is_choice, &model->settings, err)
                             : NO_MEMORY(err);
    char text[2][NUMBER_SIZE];
    for (int greatest = 0; greatest <= 1 && a.count && status == MGRE_OK; greatest++) {
        ends[greatest] = (mgre_estimate){0, 0};
        status = automaton_mttf(&a, greatest, &ends[greatest], err);
        table_summary(table, greatest ? "mttf_max" : "mttf_min",
                      cell_estimate(ends[greatest].value, ends[greatest].error));
        number_format_digits(text[greatest], ends[greatest].value, NOTE_DIGITS);
    }
    if (status == MGRE_OK && !a.count)
        table_note(table, "the ends of the MTTF are left out: %s", unexplored);
    else if (status == MGRE_OK && with_note)
        table_note(table, "over all orders, the MTTF runs from %s to %s", text[0], text[1]);
    automaton_release(&a);
    pool_release(&pool);
    return status;
}

/* Unreliability */

static mgre_status solve_module(struct inquiry *q, uint32_t leaf, const struct automaton *a,
                                const struct net *net, const bool *is_choice, mgre_error *err)
{
    (void)net;
    (void)is_choice;
    if (!a->count)
        return FAIL(err, MGRE_ELIMIT, "%s", unexplored);
    for (int greatest = 0; greatest <= 1; greatest++) {
        mgre_estimate *works = q->chances[greatest] + 2 * (size_t)leaf * q->count;
        mgre_estimate *failed = works + q->count;
        TRY(automaton_unreliability(a, greatest, q->times, q->count, failed, err));
        for (size_t t = 0; t < q->count; t++)
            works[t] = (mgre_estimate){1 - failed[t].value, failed[t].error + DBL_EPSILON};
    }
    return MGRE_OK;
}

static mgre_status find_ends(struct inquiry *q, mgre_model *model, mgre_estimate *ends,
                             mgre_error *err)
{
    TRY(skeleton_init(&q->s, model, "", err));
    if (q->s.tree->has_repair)
        return FAIL(err, MGRE_ELIMIT, "the tree has repair");
    size_t figures = 2 * (size_t)q->s.count;
    q->chances[0] = POOL_NEW(&q->s.pool, mgre_estimate, figures * q->count);
    q->chances[1] = POOL_NEW(&q->s.pool, mgre_estimate, figures * q->count);
    if (q->s.pool.failed)
        return NO_MEMORY(err);
    TRY(skeleton_solve(&q->s, q->times, q->count, q->chances[0], err));
    memcpy(q->chances[1], q->chances[0], figures * q->count * sizeof *ends);
    TRY(visit_modules(q, solve_module, err));
    TRY(skeleton_build_diagram(&q->s, true, err));
    for (size_t i = 0; i < 2 * q->count; i++) {
        for (size_t j = 0; j < figures; j++)
            q->s.leaves[j / 2].chance[j % 2] =
                q->chances[i / q->count][j * q->count + i % q->count];
        mgre_estimate *chances = skeleton_chances(&q->s, true);
        if (!chances)
            return NO_MEMORY(err);
        ends[i] = (mgre_estimate){fmin(chances[q->s.root].value, 1), chances[q->s.root].error};
        memory_free(chances);
    }
    return MGRE_OK;
}

mgre_status order_find_unreliability(mgre_model *model, const double *times, size_t count,
                                     mgre_table *table, mgre_estimate **ends, mgre_error *err)
{
    *ends = NULL;
    if (!model->order_matters)
        return MGRE_OK;
    struct inquiry q = {.times = times, .count = count};
    mgre_estimate *found = memory_array(2 * count, sizeof *found);
    mgre_error reason;
    mgre_status status = found ? find_ends(&q, model, found, &reason) : NO_MEMORY(&reason);
    release(&q);
    if (status == MGRE_OK) {
        model->estimated = true;
        *ends = found;
        return MGRE_OK;
    }
    memory_free(found);
    if (status != MGRE_ELIMIT)
        return FAIL(err, status, "%s", reason.message);
    table_note(table, "the ends of the unreliability are left out: %s", reason.message);
    return MGRE_OK;
}
