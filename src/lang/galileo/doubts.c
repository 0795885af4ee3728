/* The notes on a tree: attributes that have no effect, and points on which tools disagree. */
#include "lang/galileo/tree.h"

#include <string.h>

/* A rule gives one note, on the first element that it finds, and counts the others. */
struct rule {
    bool (*applies)(const struct tree *tree, const struct element *e);
    const char *note; /* after the element's name */
};

static bool can_sleep(const struct element *e)
{
    return e->is_used && !e->starts_active && e->kind == ELEMENT_EVENT &&
           !element_has(e, ATTRIBUTE_PROB);
}

static bool lacks_dorm(const struct tree *tree, const struct element *e)
{
    return can_sleep(e) && !element_has(e, ATTRIBUTE_DORM) &&
           tree_literal(tree, e, ATTRIBUTE_LAMBDA) != 0;
}

static bool has_high_dorm(const struct tree *tree, const struct element *e)
{
    return can_sleep(e) && tree_literal(tree, e, ATTRIBUTE_DORM) > 1;
}

static bool belies_keyword(const struct tree *tree, const struct element *e)
{
    double dorm = tree_literal(tree, e, ATTRIBUTE_DORM);
    bool belies = false;
    if (can_sleep(e) && e->module == (uint32_t)(e - tree->elements.item))
        EACH_HEAD (parent, tree->parents, e->module) {
            const char *keyword = tree->elements.item[*parent].keyword;
            belies |= (dorm > 0 && strcmp(keyword, "csp") == 0) ||
                      (dorm < 1 && strcmp(keyword, "hsp") == 0);
        }
    return belies && !e->is_primary;
}

static bool has_unusual_stages(const struct tree *tree, const struct element *e)
{
    if (!e->is_used || !element_has(e, ATTRIBUTE_PHASES) ||
        tree_literal(tree, e, ATTRIBUTE_PHASES) == 1)
        return false;
    uint32_t number = (uint32_t)(e - tree->elements.item);
    bool differs = can_sleep(e) && element_has(e, ATTRIBUTE_DORM) &&
                   tree_literal(tree, e, ATTRIBUTE_DORM) != 1;
    EACH_HEAD (parent, tree->parents, number)
        differs |= tree_is_dependent(tree, *parent, number);
    return differs;
}

static bool has_coverage(const struct tree *tree, const struct element *e)
{
    return element_has(e, ATTRIBUTE_COV) && tree_literal(tree, e, ATTRIBUTE_COV) != 1;
}

static bool has_interval(const struct tree *tree, const struct element *e)
{
    (void)tree;
    return element_has(e, ATTRIBUTE_INTERVAL);
}

static bool repeats_input(const struct tree *tree, const struct element *e)
{
    uint32_t number = (uint32_t)(e - tree->elements.item);
    bool repeats = false;
    for (uint32_t i = tree->parents.first[number] + 1; i < tree->parents.first[number + 1]; i++)
        repeats |= tree->parents.head[i] == tree->parents.head[i - 1];
    return repeats;
}

static bool is_loose(const struct tree *tree, const struct element *e)
{
    return !e->is_used && !arcs_degree(&tree->parents, (uint32_t)(e - tree->elements.item));
}

static bool may_tie(const struct tree *tree, const struct element *e)
{
    return tree->has_tied_claims && e->is_used && e->is_shared && !e->is_primary;
}

static const struct rule rules[] = {
    {lacks_dorm,
     "can be dormant but has no 'dorm', so 1 is assumed, as in Storm; DFTCalc assumes 0. "
     "Give dorm=0 for a cold spare, or dorm=1 for a hot one"},
    {has_high_dorm, "has a 'dorm' above 1, so it fails faster while it is dormant; 'dorm' is a "
                    "factor on 'lambda', not a rate"},
    {belies_keyword, "has a 'dorm' that does not suit its 'csp' or 'hsp'; only 'dorm' counts, so "
                     "change it, or write 'wsp'"},
    {has_unusual_stages, "has 'phases', and dormancy and dependencies act on all of them; in Storm "
                         "they act on the last only"},
    {has_coverage, "has 'cov', which is ignored, as in Storm and DFTCalc; write an uncovered fault "
                   "as a 'pdep' on an event under the top"},
    {has_interval, "has 'interval', which is ignored, as it is for inspections; remove it"},
    {repeats_input, "is given twice as an input of one gate, and counts twice; remove one"},
    {is_loose, "cannot affect the top event, and is left out; make it an input, or remove it"},
    {may_tie,
     "is shared, and spare gates whose inputs overlap could claim it in one step; then the "
     "first that is met from the top gets it"}};

mgre_status tree_doubt(const struct tree *tree, struct notes *notes, mgre_error *err)
{
    for (const struct rule *rule = rules; rule < rules + COUNT_OF(rules); rule++) {
        const struct element *first = NULL;
        size_t count = 0;
        for (const struct element *e = tree->elements.item + tree_size(tree);
             e-- > tree->elements.item;)
            if (rule->applies(tree, e)) {
                first = e;
                count++;
            }
        mgre_error others = {""};
        if (count > 1)
            error_set(&others, ", like %zu more,", count - 1);
        if (first)
            TRY(notes_add(notes, err, "%.400s:%u: '%.80s'%s %s", tree->document.source.path,
                          first->at.line, first->name, others.message, rule->note));
    }
    return MGRE_OK;
}
