/* Minimal cut sets. They are counted on their diagram, and the first few are its shortest paths,
 * with -log q as the length of an event. Each path that is listed offers its sidetracks as
 * candidates for the next (Lawler, 1972), so the work depends on how many are listed and not on how
 * many there are. */
#include "base/sort.h"
#include "model/trees/skeleton.h"
#include "report/plot/plot.h"
#include "study/trees/family.h"
#include "text/number.h"

#include <mgre/tree.h>

#include <float.h>
#include <string.h>

#define IMPOSSIBLE 1e7 /* the length of an event that has no chance */
#define GRAIN                                                                                      \
    0x1p-36 /* lengths are multiples of it, so that their sums are exact, and ties stay            \
             */

enum {
    USUAL_TOP = 20,
    COUNTED_ORDERS = 12 /* larger sets are counted together */
};

/* A path that goes on from `node` by the shortest way. */
struct candidate {
    double length;
    uint32_t node;
    uint32_t taken; /* its last event so far, or NO_KEY */
    size_t number;  /* in order of arrival */
};

struct taken_event {
    uint32_t level, before;
};

struct listing {
    struct skeleton s;
    struct families f;
    bool has_chances;
    double *length;   /* by level */
    double *shortest; /* by node */
    NET_LIST(struct candidate) heap;
    NET_LIST(struct taken_event) taken;
    NET_LIST(char) text;
    uint32_t *members;
    size_t offered;
    bool failed;
};

/* Counting */

/* One pass gives the number of all sets, and each further one that of the next order. */
static void add_counts(struct listing *l, mgre_table *table)
{
    size_t count = l->f.nodes.count;
    double *rows = POOL_NEW(&l->s.pool, double, 3 * count);
    if ((l->failed |= !rows))
        return;
    rows[FAMILY_UNIT] = 1;
    for (uint32_t n = FAMILY_UNIT + 1; n < count; n++)
        rows[n] = rows[family_at(&l->f, n).without] + rows[family_at(&l->f, n).with];
    double all = rows[l->f.root];
    double error = all < MOST_TOKENS ? 0 : all * l->s.count * DBL_EPSILON;
    table_summary(table, "count",
                  isinf(all)  ? cell_estimate(DBL_MAX, INFINITY)
                  : error > 0 ? cell_estimate(all, error)
                              : cell_count(all));
    for (size_t order = 0; order <= COUNTED_ORDERS; order++) {
        double *now = rows + count * (1 + order % 2);
        const double *before = rows + count * (2 - order % 2);
        now[FAMILY_UNIT] = order == 0;
        for (uint32_t n = FAMILY_UNIT + 1; n < count; n++)
            now[n] = now[family_at(&l->f, n).without] + before[family_at(&l->f, n).with];
        if (now[l->f.root] > 0 && now[l->f.root] < MOST_TOKENS)
            table_summary_in(table, "count_of_order", NUMBER((double)order),
                             cell_count(now[l->f.root]));
    }
}

/* Listing */

static bool precedes(const struct candidate *a, const struct candidate *b)
{
    return a->length != b->length ? a->length < b->length : a->number < b->number;
}

static void offer(struct listing *l, double length, uint32_t node, uint32_t taken)
{
    struct candidate c = {length + l->shortest[node], node, taken, l->offered++};
    if (node == FAMILY_NONE ||
        (l->failed |= !RESERVE(l->heap.item, l->heap.capacity, l->heap.count + 1)))
        return;
    size_t at = l->heap.count++;
    for (; at > 0 && precedes(&c, &l->heap.item[(at - 1) / 2]); at = (at - 1) / 2)
        l->heap.item[at] = l->heap.item[(at - 1) / 2];
    l->heap.item[at] = c;
}

static struct candidate take_best(struct listing *l)
{
    struct candidate *heap = l->heap.item;
    struct candidate best = heap[0];
    struct candidate last = heap[--l->heap.count];
    size_t at = 0;
    for (size_t child = 1; child < l->heap.count; at = child, child = 2 * at + 1) {
        child += child + 1 < l->heap.count && precedes(&heap[child + 1], &heap[child]);
        if (precedes(&last, &heap[child]))
            break;
        heap[at] = heap[child];
    }
    heap[at] = last;
    return best;
}

/* Follows it to its end, and returns its last event. */
static uint32_t complete(struct listing *l, struct candidate c)
{
    double length = c.length - l->shortest[c.node];
    while (c.node != FAMILY_UNIT) {
        struct family_node node = family_at(&l->f, c.node);
        if ((l->failed |= l->taken.count == NO_KEY ||
                          !RESERVE(l->taken.item, l->taken.capacity, l->taken.count + 1)))
            break;
        uint32_t with = (uint32_t)l->taken.count++;
        l->taken.item[with] = (struct taken_event){node.level, c.taken};
        if (l->shortest[node.without] < l->length[node.level] + l->shortest[node.with]) {
            offer(l, length + l->length[node.level], node.with, with);
            c.node = node.without;
        } else {
            offer(l, length, node.without, c.taken);
            length += l->length[node.level];
            c = (struct candidate){.node = node.with, .taken = with};
        }
    }
    return c.taken;
}

static void append(struct listing *l, const char *text)
{
    size_t size = strlen(text) + 1;
    if ((l->failed |= !RESERVE(l->text.item, l->text.capacity, l->text.count + size)))
        return;
    memcpy(l->text.item + l->text.count, text, size);
    l->text.count += size - 1;
}

static void add_row(struct listing *l, uint32_t last, mgre_table *table)
{
    size_t order = 0;
    mgre_estimate chance = {1, 0};
    for (; last != NO_KEY; last = l->taken.item[last].before) {
        const struct leaf *leaf = &l->s.leaves[l->taken.item[last].level];
        l->members[order++] = leaf->element;
        chance = estimate_add_product((mgre_estimate){0, 0}, chance, leaf->chance[1]);
    }
    sort_numbers(l->members, order);
    l->text.count = 0;
    for (size_t i = 0; i < order; i++) {
        append(l, i ? ", " : "");
        append(l, l->s.tree->elements.item[l->members[i]].name);
    }
    table_add(table, cell_text(order && !l->failed ? l->text.item : ""));
    table_add(table, cell_count(order));
    table_add(table, l->has_chances ? cell_probability(chance.value, chance.error) : cell_empty());
}

static void add_rows(struct listing *l, size_t top, mgre_table *table)
{
    l->length = POOL_NEW(&l->s.pool, double, l->s.count);
    l->members = POOL_NEW(&l->s.pool, uint32_t, l->s.count);
    l->shortest = POOL_NEW(&l->s.pool, double, l->f.nodes.count);
    if ((l->failed |= l->s.pool.failed))
        return;
    for (uint32_t level = 0; level < l->s.count; level++) {
        double q = l->s.leaves[level].chance[1].value;
        l->length[level] = !l->has_chances ? 1
                           : q > 0         ? GRAIN * round(-log(q) / GRAIN)
                                           : IMPOSSIBLE;
    }
    l->shortest[FAMILY_NONE] = INFINITY;
    for (uint32_t n = FAMILY_UNIT + 1; n < l->f.nodes.count; n++) {
        struct family_node node = family_at(&l->f, n);
        l->shortest[n] =
            fmin(l->shortest[node.without], l->length[node.level] + l->shortest[node.with]);
    }
    offer(l, 0, l->f.root, NO_KEY);
    for (size_t row = 0; row < top && l->heap.count && !l->failed; row++)
        add_row(l, complete(l, take_best(l)), table);
}

/* Then it needs no time. */
static bool is_constant(const struct skeleton *s)
{
    for (const struct leaf *leaf = s->leaves; leaf < s->leaves + s->count; leaf++) {
        const struct element *e = &s->tree->elements.item[leaf->element];
        if (e->is_used &&
            (leaf->is_module || !element_has(e, ATTRIBUTE_PROB) || tree_repairs(s->tree, e)))
            return false;
    }
    return true;
}

static mgre_status list_sets(struct listing *l, mgre_model *model, mgre_cutsets_options options,
                             mgre_table **result, mgre_error *err)
{
    TRY(skeleton_init(&l->s, model, "cutsets", err));
    TRY(model_doubt(model, TOPIC_ANY, err));
    if ((l->has_chances = options.time || is_constant(&l->s)))
        TRY(skeleton_solve_at(&l->s, options.time ? *options.time : 0, err));
    TRY(skeleton_build_diagram(&l->s, false, err));
    diagrams_finish(&l->s.diagrams);
    if (!family_of_minimal_solutions(&l->f, &l->s.diagrams, l->s.root))
        return NO_MEMORY(err);
    mgre_table *table = table_new();
    add_counts(l, table);
    table_plot(table, PLOT_BARS, model_name(model), NULL, NULL);
    table_column_as(table, "events", PLOT_X);
    table_column_as(table, "order", l->has_chances ? PLOT_UNUSED : PLOT_Y);
    table_column_as(table, "probability", l->has_chances ? PLOT_Y : PLOT_UNUSED);
    add_rows(l, options.top ? options.top : USUAL_TOP, table);
    skeleton_explain(&l->s, table);
    if (!l->failed)
        return table_finish(table, result, err);
    mgre_table_free(table);
    return NO_MEMORY(err);
}

mgre_status mgre_model_cutsets(mgre_model *model, const mgre_cutsets_options *options,
                               mgre_table **table, mgre_error *err)
{
    struct listing l = {0};
    mgre_cutsets_options given = options ? *options : (mgre_cutsets_options){0};
    mgre_status status = MODEL_RESULT(model, list_sets(&l, model, given, table, err), table, err);
    memory_free(l.heap.item);
    memory_free(l.taken.item);
    memory_free(l.text.item);
    keys_release(&l.f.nodes);
    skeleton_release(&l.s);
    return status;
}
