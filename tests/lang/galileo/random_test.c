/* Random trees against plain enumeration. TREES in the environment asks for more of them. */
#include "support/models.h"
#include "support/trees.h"

#include <stdlib.h>
#include <string.h>

#define TIME 0.75
#define SMOOTH 1e-7 /* the accuracy of the enumeration, */
#define KINKED 1e-5 /* and that where the best order changes with the time */

static int tree_count(int usual)
{
    const char *text = getenv("TREES");
    return text ? (int)strtol(text, NULL, 10) : usual;
}

static bool has_note(const mgre_model *model, const char *words)
{
    for (size_t i = 0; mgre_model_note(model, i); i++)
        if (strstr(mgre_model_note(model, i), words))
            return true;
    return false;
}

/* NULL if its spare modules are refused, or leave its meaning open. */
static mgre_model *open_tree(const struct plain_tree *tree, const mgre_settings *settings)
{
    mgre_model *model = NULL;
    if (mgre_model_parse(tree->text, "random.dft", NULL, settings, &model, &test_error) != MGRE_OK)
        assert_contains(test_error.message, "spare");
    else if (!has_note(model, "in one step"))
        return model;
    mgre_model_free(model);
    return NULL;
}

static void expect(const struct plain_tree *tree, const char *what, double found, double truth,
                   double relative)
{
    if (found != truth && !(fabs(found - truth) <= relative * fmin(found, truth)))
        fail_msg("%s is %.12g, not %.12g, in\n%s", what, found, truth, tree->text);
}

/* Without a figure for an end, the order must not matter. */
static double end_or(double end, double usual)
{
    return isnan(end) ? usual : end;
}

static bool compare(const struct plain_tree *tree, mgre_model *model, struct plain_figures truth)
{
    mgre_table *table;
    assert_ok(mgre_model_solve(model, &(double){TIME}, 1, NULL, &table, &test_error));
    double q = mgre_table_number(table, 0, "unreliability");
    double mttf = mgre_table_summary(table, "mttf");
    expect(tree, "unreliability", q, truth.unreliability[AS_WRITTEN], SMOOTH);
    expect(tree, "mttf", mttf, truth.mttf[AS_WRITTEN], 1e-9);
    expect(tree, "unreliability_min", end_or(mgre_table_number(table, 0, "unreliability_min"), q),
           truth.unreliability[LEAST], KINKED);
    expect(tree, "unreliability_max", end_or(mgre_table_number(table, 0, "unreliability_max"), q),
           truth.unreliability[GREATEST], KINKED);
    expect(tree, "mttf_min", end_or(mgre_table_summary(table, "mttf_min"), mttf), truth.mttf[LEAST],
           1e-9);
    expect(tree, "mttf_max", end_or(mgre_table_summary(table, "mttf_max"), mttf),
           truth.mttf[GREATEST], 1e-9);
    mgre_table_free(table);
    bool depends = has_note(model, "depends on the order");
    mgre_model_free(model);
    return depends;
}

/* It is not split, but does forget. */
static void compare_chain(const struct plain_tree *tree, mgre_model *model, double truth)
{
    char *text;
    size_t size;
    FILE *out = open_memstream(&text, &size);
    assert_ok(mgre_model_write(model, NULL, out, &test_error));
    fclose(out);
    mgre_model *chain;
    assert_ok(mgre_model_parse(text, "random.ctmc", NULL, NULL, &chain, &test_error));
    expect(tree, "the chain's unreliability", point_at(chain, TIME).unreliability, truth, SMOOTH);
    mgre_model_free(chain);
    free(text);
}

/* It is put together from the modules. */
static void compare_skeleton(const struct plain_tree *tree, mgre_model *model, double truth)
{
    mgre_table *table;
    assert_ok(mgre_model_importance(model, TIME, &table, &test_error));
    expect(tree, "the skeleton's unreliability", mgre_table_summary(table, "unreliability"), truth,
           SMOOTH);
    mgre_table_free(table);
}

TEST(dynamic_trees_agree_with_and_without_each_reduction)
{
    struct random random = random_new(16, 0);
    int solved_count = 0;
    int ambiguous = 0;
    for (int i = 0; i < tree_count(150); i++) {
        struct plain_tree tree;
        plain_tree_draw(&tree, &random, 4 + i % 4, false);
        mgre_model *model = open_tree(&tree, NULL);
        if (!model)
            continue;
        struct plain_figures truth = plain_tree_solve(&tree, TIME);
        compare_chain(&tree, model, truth.unreliability[AS_WRITTEN]);
        compare_skeleton(&tree, model, truth.unreliability[AS_WRITTEN]);
        ambiguous += compare(&tree, model, truth);
        compare(&tree, open_tree(&tree, &(mgre_settings){.no_prune = true}), truth);
        solved_count++;
    }
    assert_true(solved_count > tree_count(150) / 2 && ambiguous > 0);
}

/* Static trees: a bit for each event and coin that has failed by itself. */

static bool fails(const struct plain_tree *tree, unsigned set)
{
    unsigned failed = set & ((1U << tree->events) - 1);
    for (unsigned before = ~failed; before != failed;) {
        before = failed;
        for (int v = tree->events; v < tree->count; v++) {
            const struct plain_element *e = &tree->element[v];
            bool strikes = e->kind == PLAIN_DEPENDENCY && failed >> e->input[0] & 1 &&
                           (e->chance == 0 || set >> v & 1);
            int count = 0;
            for (int i = 0; i < e->count; i++) {
                count += (int)(failed >> e->input[i] & 1);
                failed |= (unsigned)strikes << e->input[i];
            }
            failed |= (unsigned)(e->kind == PLAIN_VOTE && count >= e->needed) << v;
        }
    }
    return failed >> tree->top & 1;
}

static double chance_of(const struct plain_element *e)
{
    double x = e->rate * TIME;
    return e->chance > 0 || e->kind != PLAIN_EVENT ? e->chance
                                                   : -expm1(-x) - (e->phases > 1) * x * exp(-x);
}

struct truth_table {
    double given[MOST_ELEMENTS][2], top;
    double sets, chances[1 << 12];
};

static void add_set(const struct plain_tree *tree, unsigned set, unsigned all,
                    struct truth_table *truth)
{
    bool is_minimal = true;
    double chance = 1;
    for (int v = 0; v < tree->count; v++) {
        double others = 1;
        for (int w = 0; w < tree->count; w++)
            if (w != v && all >> w & 1)
                others *=
                    set >> w & 1 ? chance_of(&tree->element[w]) : 1 - chance_of(&tree->element[w]);
        truth->given[v][set >> v & 1] += others;
        truth->top += v == tree->top ? others : 0;
        is_minimal &= !(set >> v & 1) || !fails(tree, set & ~(1U << v));
        chance *= set >> v & 1 ? chance_of(&tree->element[v]) : 1;
    }
    if (is_minimal)
        truth->chances[(int)truth->sets++] = chance;
}

static int descending(const void *a, const void *b)
{
    return (*(const double *)a < *(const double *)b) - (*(const double *)a > *(const double *)b);
}

static void compare_static(const struct plain_tree *tree, mgre_model *model)
{
    static struct truth_table truth;
    truth = (struct truth_table){0};
    unsigned all = 0;
    for (int v = 0; v < tree->count; v++)
        all |= (unsigned)(v < tree->events || tree->element[v].chance > 0) << v;
    for (unsigned set = all; set; set = (set - 1) & all)
        if (fails(tree, set))
            add_set(tree, set, all, &truth);
    qsort(truth.chances, (size_t)truth.sets, sizeof(double), descending);

    mgre_table *table;
    assert_ok(mgre_model_cutsets(model, &(mgre_cutsets_options){&(double){TIME}, .top = 1000},
                                 &table, &test_error));
    expect(tree, "count", mgre_table_summary(table, "count"), truth.sets, 0);
    expect(tree, "rows", (double)mgre_table_rows(table), truth.sets, 0);
    for (size_t row = 0; row < mgre_table_rows(table); row++)
        expect(tree, "probability", mgre_table_number(table, row, "probability"),
               truth.chances[row], 1e-9);
    mgre_table_free(table);

    assert_ok(mgre_model_importance(model, TIME, &table, &test_error));
    assert_true(mgre_table_rows(table) >= (size_t)tree->events);
    for (size_t row = 0; row < mgre_table_rows(table); row++) {
        const double *given =
            truth.given[strtol(mgre_table_text(table, row, "event") + 1, NULL, 10)];
        assert_within(mgre_table_number(table, row, "birnbaum"), given[1] - given[0], 1e-12);
        expect(tree, "raw", mgre_table_number(table, row, "raw"), given[1] / truth.top, 1e-9);
        expect(tree, "rrw", mgre_table_number(table, row, "rrw"), truth.top / given[0], 1e-9);
    }
    mgre_table_free(table);
    expect(tree, "unreliability", point_at(model, TIME).unreliability, truth.top, 1e-9);
    mgre_model_free(model);
}

TEST(static_trees_agree_with_their_truth_tables)
{
    struct random random = random_new(16, 1);
    for (int i = 0, done = 0; done < tree_count(100); i++) {
        struct plain_tree tree;
        plain_tree_draw(&tree, &random, 5 + i % 6, true);
        if (strstr(tree.text, "lambda=0 "))
            continue;
        compare_static(&tree, open_tree(&tree, NULL));
        done++;
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(dynamic_trees_agree_with_and_without_each_reduction),
        cmocka_unit_test(static_trees_agree_with_their_truth_tables),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
