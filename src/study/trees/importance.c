/* Importance measures from the decision diagram (Dutuit and Rauzy, 2001).
 *
 * Let r(n) be the chance of reaching the node n, and P(n) that of going on from it to failure. For
 * the nodes n of one event, with S the chance of the paths to failure that pass its level by,
 *
 *     Q1 = S + sum r(n) P(high n),  Q0 = S + sum r(n) P(low n),  Q1 - Q0 = sum r(n) P(high n, not
 * low n).
 *
 * No term is negative, so small values keep their digits. Each figure carries a bound on its error.
 */
#include "model/trees/skeleton.h"
#include "report/plot/plot.h"
#include "text/number.h"

#include <mgre/tree.h>

#include <float.h>
#include <stdlib.h>

struct importance {
    uint32_t level, element;
    mgre_estimate given[2]; /* Q0 and Q1 */
    mgre_estimate birnbaum;
    double critical; /* its share of Q */
};

struct analysis {
    struct skeleton s;
    uint32_t *nodes;
    size_t count;
    mgre_estimate *chance[2]; /* by node: that it is false, and true */
    mgre_estimate *reach;
    mgre_estimate *passing; /* a segment tree over the levels */
    uint32_t *critical;     /* by node: "high and not low", where a difference would not do */
    struct importance *rows;
};

static const mgre_estimate one = {1, 0};

static mgre_estimate difference(const struct analysis *a, uint32_t node)
{
    const uint32_t *child = diagram_children(&a->s.diagrams, node);
    mgre_estimate best = {0, INFINITY};
    for (int truth = 0; truth <= 1; truth++) {
        mgre_estimate x = a->chance[truth][child[truth]];
        mgre_estimate y = a->chance[truth][child[!truth]];
        double error = x.error + y.error + (y.value > 0) * DBL_EPSILON * x.value;
        best = error < best.error ? (mgre_estimate){fmax(x.value - y.value, 0), error} : best;
    }
    return best;
}

static bool find_chances(struct analysis *a)
{
    struct diagrams *d = &a->s.diagrams;
    for (int truth = 0; truth <= 1; truth++)
        if (!(a->chance[truth] = skeleton_chances(&a->s, truth)))
            return false;
    for (const uint32_t *node = a->nodes; node < a->nodes + a->count; node++) {
        if (diagram_level(d, *node) == TERMINAL_LEVEL)
            continue;
        mgre_estimate x = difference(a, *node);
        if (x.error > a->s.model->settings.tolerance / 4 * x.value)
            a->critical[*node] =
                diagram_except(d, diagram_children(d, *node)[1], diagram_children(d, *node)[0]);
    }
    memory_free(a->chance[1]);
    return (a->chance[1] = skeleton_chances(&a->s, true));
}

/* Adds the paths that skip the levels from `first` to the child's. */
static void pass_by(struct analysis *a, size_t first, uint32_t child, mgre_estimate reach)
{
    size_t count = a->s.count;
    size_t end = count + (child > DIAGRAM_ONE ? diagram_level(&a->s.diagrams, child) : count);
    for (first += count; first < end; first = (first + 1) / 2, end /= 2) {
        if (first % 2)
            a->passing[first] = estimate_add_product(a->passing[first], reach, a->chance[1][child]);
        if (end % 2)
            a->passing[end - 1] =
                estimate_add_product(a->passing[end - 1], reach, a->chance[1][child]);
    }
}

static void add_node(struct analysis *a, uint32_t node)
{
    uint32_t level = diagram_level(&a->s.diagrams, node);
    struct importance *row = &a->rows[level];
    mgre_estimate reach = a->reach[node];
    for (int k = 0; k < 2; k++) {
        uint32_t child = diagram_children(&a->s.diagrams, node)[k];
        mgre_estimate on =
            estimate_add_product((mgre_estimate){0, 0}, reach, a->s.leaves[level].chance[k]);
        a->reach[child] = estimate_add_product(a->reach[child], on, one);
        row->given[k] = estimate_add_product(row->given[k], reach, a->chance[1][child]);
        pass_by(a, level + 1, child, on);
    }
    row->birnbaum = estimate_add_product(row->birnbaum, reach,
                                         a->critical[node] ? a->chance[1][a->critical[node]]
                                                           : difference(a, node));
}

static int by_criticality(const void *a, const void *b)
{
    const struct importance *x = a;
    const struct importance *y = b;
    return x->critical != y->critical ? (x->critical < y->critical) - (x->critical > y->critical)
                                      : (x->element > y->element) - (x->element < y->element);
}

static mgre_status analyse(struct analysis *a, mgre_error *err)
{
    struct skeleton *s = &a->s;
    a->nodes = diagram_nodes(&s->diagrams, &s->root, 1, &a->count);
    a->reach = POOL_NEW(&s->pool, mgre_estimate, s->diagrams.count);
    a->critical = POOL_NEW(&s->pool, uint32_t, s->diagrams.count);
    a->passing = POOL_NEW(&s->pool, mgre_estimate, 2 * (size_t)s->count);
    a->rows = POOL_NEW(&s->pool, struct importance, s->count);
    if (!a->nodes || s->pool.failed || !find_chances(a))
        return NO_MEMORY(err);
    a->reach[s->root] = one;
    pass_by(a, 0, s->root, one);
    for (size_t i = a->count; i-- > 0;)
        if (a->nodes[i] > DIAGRAM_ONE)
            add_node(a, a->nodes[i]);
    for (uint32_t level = 0; level < s->count; level++) {
        struct importance *row = &a->rows[level];
        for (size_t at = (size_t)s->count + level; at > 0; at /= 2)
            for (int k = 0; k < 2; k++)
                row->given[k] = estimate_add_product(row->given[k], a->passing[at], one);
        row->level = level;
        row->element = s->leaves[level].element;
        int exponent; /* rounded, so that equal events stay in the order of the file */
        double share = frexp(row->birnbaum.value * s->leaves[level].chance[1].value, &exponent);
        row->critical = ldexp((float)share, exponent);
    }
    qsort(a->rows, s->count, sizeof *a->rows, by_criticality);
    return MGRE_OK;
}

/* x y / z. Empty if z may be 0, unless it is and the rest is not. */
static struct cell ratio(mgre_estimate x, mgre_estimate y, mgre_estimate z)
{
    x = estimate_add_product((mgre_estimate){0, 0}, x, y);
    if (z.value <= z.error)
        return z.error == 0 && x.value > x.error ? cell_number(INFINITY) : cell_empty();
    double value = x.value / z.value;
    return cell_estimate(value,
                         (x.error + value * z.error) / (z.value - z.error) + DBL_EPSILON * value);
}

static mgre_table *tabulate(const struct analysis *a, double time)
{
    static const char *const columns[] = {"event",      "probability", "birnbaum", "criticality",
                                          "diagnostic", "raw",         "rrw"};
    const struct skeleton *s = &a->s;
    mgre_estimate q = a->chance[1][s->root];
    mgre_table *table = table_new();
    table_summary(table, s->tree->has_repair ? "unavailability" : "unreliability",
                  cell_probability(fmin(q.value, 1), q.error));
    table_summary(table, "error", cell_error(q.error));
    for (size_t i = 0; i < COUNT_OF(columns); i++)
        table_column(table, columns[i]);
    table_plot(table, PLOT_BARS, model_name(s->model), NULL, NULL);
    mgre_error when;
    error_set(&when, "time = %s", NUMBER(time));
    table_plot_extend_title(table, when.message);
    table_plot_column(table, "event", PLOT_X);
    table_plot_column(table, "criticality", PLOT_Y);
    table_plot_label(table, "criticality",
                     "criticality: the share of failure that the event decides");
    for (const struct importance *row = a->rows; row < a->rows + s->count; row++) {
        mgre_estimate own = s->leaves[row->level].chance[1];
        table_add(table, cell_text(leaf_name(s, row->level)));
        table_add(table, cell_probability(own.value, own.error));
        table_add(table, cell_probability(fmin(row->birnbaum.value, 1), row->birnbaum.error));
        table_add(table, ratio(own, row->birnbaum, q));
        table_add(table, ratio(own, row->given[1], q));
        table_add(table, ratio(one, row->given[1], q));
        table_add(table, ratio(one, q, row->given[0]));
    }
    if (q.value <= q.error)
        table_note(
            table,
            "the top event has no known chance by this time, so ratios to it are left empty");
    skeleton_explain(s, table);
    return table;
}

static mgre_status rank_events(struct analysis *a, mgre_model *model, double time,
                               mgre_table **table, mgre_error *err)
{
    TRY(skeleton_init(&a->s, model, "importance", err));
    TRY(model_doubt(model, TOPIC_ANY, err));
    TRY(skeleton_solve_at(&a->s, time, err));
    TRY(skeleton_build_diagram(&a->s, true, err));
    TRY(analyse(a, err));
    return table_finish(tabulate(a, time), table, err);
}

mgre_status mgre_model_importance(mgre_model *model, double time, mgre_table **table,
                                  mgre_error *err)
{
    struct analysis a = {0};
    mgre_status status = MODEL_RESULT(model, rank_events(&a, model, time, table, err), table, err);
    memory_free(a.nodes);
    memory_free(a.chance[0]);
    memory_free(a.chance[1]);
    skeleton_release(&a.s);
    return status;
}
