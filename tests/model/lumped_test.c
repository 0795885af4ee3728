/* Lumping by symmetry, against the same nets without it and against closed forms. */
#include "net/symmetry/symmetry.h"
#include "support/models.h"
#include "support/trees.h"

#include <stdio.h>
#include <string.h>

/* Lumped however small it is. NULL if it has no symmetry. */
static mgre_model *lumped_copy(mgre_model *model)
{
    const struct net *net;
    assert_ok(model_net(model, &net, &test_error));
    struct net *copy = net_copy(net);
    net_find_symmetry(copy);
    mgre_model *lumped = NULL;
    if (copy->swaps.count)
        assert_ok(model_from_part(model, copy, NULL, &lumped, &test_error));
    else
        net_free(copy);
    return lumped;
}

static size_t lumped_states(mgre_model *model)
{
    mgre_model *lumped = lumped_copy(model);
    size_t states = whole_chain(lumped ? lumped : model)->states;
    if (lumped)
        assert_close(mttf_of(lumped).value, mttf_of(model).value, 1e-11);
    mgre_model_free(lumped);
    return states;
}

/* Machines that share one repairer, who divides his time. */
static mgre_model *shop(int count, const char *rate, const char *more)
{
    return net_model(NULL,
                     "place U[i in 1..%d] = 1\nlet lost = sum(i in 1..%d: 1 - U[i])\n"
                     "transition f[i in 1..%d] at %s when U[i] == 1 { U[i] = 0 }\n"
                     "transition r[i in 1..%d] at 2 / lost when U[i] == 0 { U[i] = 1 }\n%s\n",
                     count, count, count, rate, count, more);
}

TEST(only_what_is_alike_in_every_way_is_lumped)
{
    assert_int_equal(lumped_states(shop(6, "0.5", "failed lost == 6")), 6);
    assert_int_equal(lumped_states(shop(6, "1 + i % 2", "failed lost == 6")), 15);
    assert_int_equal(lumped_states(shop(6, "i", "failed lost == 6")), 63);
    assert_int_equal(lumped_states(shop(6, "1", "failed lost == 6\nlabel a = U[1] == 0")), 11);
    assert_int_equal(lumped_states(shop(6, "1", "failed lost == 6\nreward a on f[2] = 1")), 11);
    assert_int_equal(lumped_states(shop(4, "1", "failed U[1] + U[2] == 0 or U[3] + U[4] == 0")), 3);
}

TEST(places_that_never_change_are_no_reason_to_lump)
{
    assert_null(lumped_copy(net_model(NULL, "place A = 5 rate 1; place B = 5 rate 1\n"
                                            "place P = 2; place Q = 0\n"
                                            "transition t on A, B { P -= 1; Q += 1 }\n")));
}

TEST(a_net_of_a_trillion_markings_is_solved_as_it_is_written)
{
    mgre_model *model = shop(40, "0.1", "down lost > 30");
    double weight = 1, total = 0, down = 0;
    for (int lost = 0; lost <= 40; weight *= (40 - lost++) * 0.1 / 2) {
        total += weight;
        down += lost > 30 ? weight : 0;
    }
    assert_figure(long_run_figure(model, "unavailability"), down / total, 1e-9);
    assert_close(mgre_table_summary(solved(model, 10, NULL), "states"), 31, 0);
}

/* Rows share a spare, and each column fails with its bus. */
TEST(rows_and_columns_are_both_exchanged)
{
    char text[2048] = "toplevel T; T or R0 R1 R2;";
    for (int i = 0; i < 3; i++) {
        sprintf(text + strlen(text), "R%d 2of3 G%d0 G%d1 G%d2; S%d lambda=1 dorm=0;", i, i, i, i,
                i);
        sprintf(text + strlen(text), "F%d fdep B%d P0%d P1%d P2%d; B%d lambda=0.1;", i, i, i, i, i,
                i);
        for (int k = 0; k < 3; k++)
            sprintf(text + strlen(text), "G%d%d csp P%d%d S%d; P%d%d lambda=1;", i, k, i, k, i, i,
                    k);
    }
    mgre_model *model = model_named("a.dft", "%s", text);
    assert_true(10 * lumped_states(model) < whole_chain(model)->states);
}

/* With one rate and one dormancy, many are symmetric, and many nearly so. */
TEST(random_trees_keep_their_figures)
{
    struct random random = random_new(16, 2);
    int lumped_count = 0;
    for (int i = 0; i < 300; i++) {
        struct plain_tree tree;
        plain_tree_draw(&tree, &random, 5 + i % 3, false);
        for (char *c = tree.text; (c = strstr(c, "lambda=")); c++)
            memset(c + sprintf(c, "lambda=1 dorm=0"), ' ', strcspn(c + 16, ";") + 1);
        mgre_model *model = NULL;
        mgre_model_parse(tree.text, "a.dft", NULL, NULL, &model, NULL);
        mgre_model *lumped = model ? lumped_copy(model) : NULL;
        if (lumped)
            assert_close(point_at(lumped, 1).unreliability, point_at(model, 1).unreliability,
                         1e-11);
        lumped_count += lumped != NULL;
        mgre_model_free(lumped);
        mgre_model_free(model);
    }
    assert_true(lumped_count > 30);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(only_what_is_alike_in_every_way_is_lumped),
        cmocka_unit_test(places_that_never_change_are_no_reason_to_lump),
        cmocka_unit_test(a_net_of_a_trillion_markings_is_solved_as_it_is_written),
        cmocka_unit_test(rows_and_columns_are_both_exchanged),
        cmocka_unit_test(random_trees_keep_their_figures),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
