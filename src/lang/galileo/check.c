/* From names to a graph, and the errors that need no values of params. */
#include "lang/galileo/tree.h"

#include <string.h>

enum {
    MOST_SHOWN = 8 /* elements of a cycle */
};

double tree_literal(const struct tree *tree, const struct element *e, enum attribute attribute)
{
    if (!e->attribute || e->attribute[attribute].count != 1)
        return NAN;
    const struct postfix *only = &tree->postfix.item[e->attribute[attribute].first];
    return only->kind == EXPR_NUMBER ? only->number : NAN;
}

bool tree_ages(const struct tree *tree, const struct element *e)
{
    return element_has(e, ATTRIBUTE_MEAN) ||
           (element_has(e, ATTRIBUTE_SHAPE) && tree_literal(tree, e, ATTRIBUTE_SHAPE) != 1);
}

bool tree_repairs(const struct tree *tree, const struct element *e)
{
    return element_has(e, ATTRIBUTE_REPAIR) && tree_literal(tree, e, ATTRIBUTE_REPAIR) != 0;
}

static mgre_status find(const struct names *names, struct mention m, const char *what,
                        uint32_t *number, mgre_error *err)
{
    *number = names_find(names, m.name);
    if (*number != NO_NAME)
        return MGRE_OK;
    error_set(err, "%s '%.80s' is not defined", what, m.name);
    if (names->count)
        name_suggest(err, m.name, names->text, names->count);
    source_blame(m.at, err);
    return MGRE_EINPUT;
}

static bool has_output(const struct element *e)
{
    return e->kind < ELEMENT_DEPENDENCY;
}

/* Events */

static mgre_status check_law(const struct tree *tree, const struct element *e, mgre_error *err)
{
    static const enum attribute laws[] = {ATTRIBUTE_LAMBDA, ATTRIBUTE_PROB, ATTRIBUTE_SHAPE,
                                          ATTRIBUTE_MEAN};
    static const enum attribute needs[][2] = {
        {ATTRIBUTE_SHAPE, ATTRIBUTE_SCALE},   {ATTRIBUTE_SCALE, ATTRIBUTE_SHAPE},
        {ATTRIBUTE_MEAN, ATTRIBUTE_STDDEV},   {ATTRIBUTE_STDDEV, ATTRIBUTE_MEAN},
        {ATTRIBUTE_PHASES, ATTRIBUTE_LAMBDA}, {ATTRIBUTE_RES, ATTRIBUTE_LAMBDA}};
    for (size_t i = 0; i < COUNT_OF(needs); i++) {
        double neutral = needs[i][0] == ATTRIBUTE_RES      ? 0
                         : needs[i][0] == ATTRIBUTE_PHASES ? 1
                                                           : NAN;
        if (element_has(e, needs[i][0]) && !element_has(e, needs[i][1]) &&
            tree_literal(tree, e, needs[i][0]) != neutral)
            return BLAME(e->attribute[needs[i][0]].at, err, "'%s' needs '%s' beside it%s",
                         attribute_names[needs[i][0]], attribute_names[needs[i][1]],
                         needs[i][0] == ATTRIBUTE_SCALE
                             ? ", as it is a Weibull scale; a failure rate is 'lambda'"
                             : "");
    }
    const char *law = NULL;
    for (const enum attribute *a = laws; a < laws + COUNT_OF(laws); a++) {
        if (law && element_has(e, *a))
            return BLAME(
                e->attribute[*a].at, err,
                "'%.80s' has both '%s' and '%s'; give one, or make two events under a gate",
                e->name, law, attribute_names[*a]);
        law = element_has(e, *a) ? attribute_names[*a] : law;
    }
    return law ? MGRE_OK
               : BLAME(e->at, err, "'%.80s' needs 'lambda', 'prob', 'shape' or 'mean'", e->name);
}

static mgre_status check_event(struct tree *tree, const struct element *e, mgre_error *err)
{
    TRY(check_law(tree, e, err));
    if (element_has(e, ATTRIBUTE_REPL) && tree_literal(tree, e, ATTRIBUTE_REPL) != 1)
        return BLAME(e->attribute[ATTRIBUTE_REPL].at, err,
                     "'repl' can only be 1; write each copy as an event of its own");
    if (tree_repairs(tree, e) && tree_ages(tree, e))
        return BLAME(e->attribute[ATTRIBUTE_REPAIR].at, err,
                     "a Weibull or log-normal event cannot have 'repair'");
    tree->has_repair |= tree_repairs(tree, e);
    return MGRE_OK;
}

/* Inputs */

/* Older files list dependencies and restrictions among a gate's inputs, where they do not count.
 * `seen` holds 1 + the last element that had each input. */
static mgre_status add_inputs(struct tree *tree, uint32_t number, uint32_t *seen, mgre_error *err)
{
    struct element *e = &tree->elements.item[number];
    uint32_t count = 0;
    for (uint32_t i = 0; i < e->mention_count; i++) {
        struct mention m = tree->mentions.item[e->first_mention + i];
        if (names_find(&tree->names, m.name) == NO_NAME && galileo_is_keyword(m.name))
            return BLAME(m.at, err, "'%.80s' is no input; is a ';' missing before this statement?",
                         m.name);
    }
    for (uint32_t i = 0; i < e->mention_count; i++) {
        struct mention m = tree->mentions.item[e->first_mention + i];
        uint32_t input;
        TRY(find(&tree->names, m, "the input", &input, err));
        const struct element *x = &tree->elements.item[input];
        if (!has_output(x) && element_is_gate(e))
            continue;
        if (!has_output(x))
            return BLAME(m.at, err, "'%.80s' is a '%s', which has no output", x->name, x->keyword);
        if (e->kind == ELEMENT_DEPENDENCY && i > 0 && x->kind != ELEMENT_EVENT)
            return BLAME(m.at, err, "the dependent '%.80s' is a gate, and must be a basic event",
                         x->name);
        if (seen[input] == number + 1 && e->kind != ELEMENT_VOTE)
            return BLAME(m.at, err, "'%.80s' has the input '%.80s' twice", e->name, x->name);
        seen[input] = number + 1;
        arcs_add(&tree->inputs, number, input);
        arcs_add(&tree->parents, input, number);
        count++;
    }
    uint32_t least = element_is_gate(e) ? e->needed : 2;
    if (count < least)
        return BLAME(e->at, err, "'%.80s' is '%.40s', and needs at least %u input%s, but has %u",
                     e->name, e->keyword, least, least == 1 ? "" : "s", count);
    e->needed = strcmp(e->keyword, "and") == 0 ? count : e->needed;
    return MGRE_OK;
}

static mgre_status link_elements(struct tree *tree, mgre_error *err)
{
    uint32_t *seen = POOL_NEW(&tree->document.pool, uint32_t, tree_size(tree));
    mgre_status status = seen ? MGRE_OK : NO_MEMORY(err);
    for (uint32_t i = 0; i < tree_size(tree) && status == MGRE_OK; i++)
        status = tree->elements.item[i].kind == ELEMENT_EVENT
                     ? check_event(tree, &tree->elements.item[i], err)
                     : add_inputs(tree, i, seen, err);
    arcs_finish(&tree->inputs, tree_size(tree), &tree->document.pool);
    bool done = arcs_finish(&tree->parents, tree_size(tree), &tree->document.pool);
    return status != MGRE_OK || done ? status : NO_MEMORY(err);
}

/* The search went from `first` down to `last`, each time to the input that it finished soonest
 * after `last`. */
static mgre_status refuse_cycle(const struct tree *tree, uint32_t first, uint32_t last,
                                mgre_error *err)
{
    const uint32_t *rank = tree->upward.rank;
    const struct element *e = &tree->elements.item[last];
    error_set(err, "'%.80s' is its own input: ", tree->names.text[first]);
    for (uint32_t v = first, shown = 0; v != last && shown <= MOST_SHOWN; shown++) {
        error_append(err, "%.40s -> ", shown < MOST_SHOWN ? tree->names.text[v] : "...");
        uint32_t next = v;
        EACH_HEAD (input, tree->inputs, v)
            next = rank[*input] >= rank[last] && rank[*input] < rank[next] ? *input : next;
        v = next;
    }
    error_append(err, "%.40s -> %.40s", e->name, tree->names.text[first]);
    const struct mention *m = &tree->mentions.item[e->first_mention];
    while (strcmp(m->name, tree->names.text[first]) != 0)
        m++;
    source_blame(m->at, err);
    return MGRE_EINPUT;
}

static mgre_status find_top(struct tree *tree, mgre_error *err)
{
    if (!tree->toplevel.name) {
        const struct element *root = NULL;
        for (uint32_t i = tree_size(tree); i-- > 0;)
            if (has_output(&tree->elements.item[i]) && !arcs_degree(&tree->parents, i))
                root = &tree->elements.item[i];
        struct position start = {&tree->document.source, tree->document.source.count > 0, 0};
        return BLAME(root ? root->at : start, err,
                     "the tree has no 'toplevel'; add a line such as: toplevel \"%.80s\";",
                     root ? root->name : "System");
    }
    TRY(find(&tree->names, tree->toplevel, "the top event", &tree->top, err));
    const struct element *top = &tree->elements.item[tree->top];
    return has_output(top) ? MGRE_OK
                           : BLAME(tree->toplevel.at, err, "'%.80s' is a '%s', which has no output",
                                   top->name, top->keyword);
}

mgre_status tree_check(struct tree *tree, mgre_error *err)
{
    TRY(link_elements(tree, err));
    TRY(find_top(tree, err));
    for (const struct postfix *x = tree->postfix.item; x < tree->postfix.item + tree->postfix.count;
         x++)
        if (x->kind == EXPR_INPUT)
            TRY(find(&tree->params, (struct mention){x->param, x->at}, "the param", &(uint32_t){0},
                     err));
    if (!arcs_postorder(&tree->inputs, tree->top, &tree->document.pool, &tree->upward))
        return NO_MEMORY(err);
    for (uint32_t r = 0; r < tree_size(tree); r++)
        EACH_HEAD (input, tree->inputs, tree->upward.node[r])
            if (tree->upward.rank[*input] >= r)
                return refuse_cycle(tree, *input, tree->upward.node[r], err);
    return MGRE_OK;
}
