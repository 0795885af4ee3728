/* The numerical method against closed forms: poles, atoms, ties and long graphs. */
#include "math/gamma.h"
#include "support/graphs.h"

#include <math.h>
#include <stdio.h>

#define A_TO_Z OPTIONS(.from = "a", .to = "z")

/* Pr[A + B <= t] for two Weibull delays of one shape and scale 1, from the power series of the
 * law, whose terms convolve to beta integrals. */
static double two_weibulls(double shape, double t)
{
    long double sum = 0;
    for (int j = 1; j < 40; j++)
        for (int k = 1; k < 40; k++)
            sum += ((j + k) % 2 ? -1 : 1) * tgammal(1 + j * (long double)shape) / tgammal(1 + j) *
                   tgammal(1 + k * (long double)shape) / tgammal(1 + k) /
                   tgammal(1 + (j + k) * (long double)shape) *
                   powl(t, (j + k) * (long double)shape);
    return (double)sum;
}

TEST(densities_with_a_pole)
{
    static const double shapes[] = {0.11, 0.3, 0.5, 0.9, 2.5};
    static const double times[] = {1e-30, 1e-6, 0.1, 1.5};
    for (size_t s = 0; s < 5; s++) {
        char text[GRAPH_TEXT_SIZE];
        char *end = text;
        static const char *const edges[] = {"a,b", "b,y", "a,c", "c,y"};
        for (size_t e = 0; e < 4; e++)
            end += sprintf(end, "%s,weibull %de-2 1\n", edges[e], (int)round(100 * shapes[s]));
        sprintf(end, "y,z,fixed 0\n");
        mgre_table *diamond = propagation(text, A_TO_Z, times, 4);
        mgre_table *series = propagation(text, OPTIONS(.from = "a", .to = "y"), times, 4);
        assert_method(diamond, "numeric");
        for (size_t row = 0; row < 4; row++) {
            double one = two_weibulls(shapes[s], times[row]);
            assert_chance(diamond, row, one * (2 - one), 1e-6);
            assert_chance(series, row, one * (2 - one), 1e-6);
        }
        mgre_table_free(diamond);
        mgre_table_free(series);
    }
}

TEST(means_of_heavy_tails)
{
    /* The least of two Weibull delays is one of scale 2^(-1/shape). */
    mgre_table *table = propagation("a,b,weibull 0.2 1\na,b,weibull 0.2 1\nb,c,weibull 0.11 1e-3\n"
                                    "c,z,weibull 0.5 3\n",
                                    A_TO_Z, NULL, 0);
    assert_mean(table, 120.0 / 32 + 1e-3 * tgamma(1 + 1 / 0.11) + 6, 1e-6);
    mgre_table_free(table);
}

TEST(a_pole_after_an_atom)
{
    static const double times[] = {1, 2, 2.000001, 2.5};
    mgre_table *table =
        propagation("a,b,values 1 2\nb,z,weibull 0.2 1\na,z,uniform 0 4\n", A_TO_Z, times, 4);
    for (size_t row = 0; row < 4; row++) {
        double t = times[row];
        double late = (exp(-pow(t - 1, 0.2)) + exp(-pow(fmax(0, t - 2), 0.2))) / 2;
        assert_chance(table, row, 1 - late * (1 - t / 4), 1e-6);
    }
    mgre_table_free(table);
}

TEST(a_pole_between_two_fixed_delays)
{
    mgre_table *table =
        propagation("a,b,fixed 0.1\nb,c,weibull 0.2 1\na,c,values 0 1\nc,z,fixed 0.2\n", A_TO_Z,
                    TIMES(0.3, 0.4));
    assert_chance(table, 0, 0.5, 1e-6);
    assert_chance(table, 1, 1 - exp(-pow(0.1, 0.2)) / 2, 1e-6);
    mgre_table_free(table);
}

TEST(atoms_survive_a_minimum_with_a_density)
{
    mgre_table *table =
        propagation("a,b,fixed 0.1\na,b,exp 2\nb,z,fixed 0.2\n", A_TO_Z, TIMES(0.2, 0.2999, 0.3));
    assert_chance(table, 0, 0, 0);
    assert_chance(table, 1, -expm1(-2 * 0.0999), 1e-6);
    assert_chance(table, 2, 1, 0);
    assert_mean(table, 0.2 - expm1(-0.2) / 2, 1e-6);
    mgre_table_free(table);
}

TEST(uniform_delays_add_up_to_a_spline)
{
    mgre_table *table = propagation("a,b,uniform 5 6\nb,c,uniform 0 1\nc,z,uniform 1 2\n", A_TO_Z,
                                    TIMES(6, 6.5, 7.25, 9));
    assert_chance(table, 0, 0, 0);
    assert_chance(table, 1, 1.0 / 48, 1e-6);
    assert_chance(table, 2, (pow(1.25, 3) - 3 * pow(0.25, 3)) / 6, 1e-6);
    assert_chance(table, 3, 1, 0);
    assert_mean(table, 7.5, 1e-6);
    mgre_table_free(table);
}

TEST(a_tiny_chance_on_one_edge_keeps_its_digits)
{
    mgre_table *table = propagation("a,z,weibull 2 1\n", A_TO_Z, TIMES(1e-15));
    assert_chance(table, 0, 1e-30, 1e-40);
    mgre_table_free(table);
}

TEST(two_way_links_and_2_to_the_40_paths_are_still_series_parallel)
{
    /* Each stage is the least of two exponential delays of rate 1/2. */
    char text[2 * GRAPH_TEXT_SIZE];
    char *end = text;
    for (int i = 0; i < 40; i++)
        end += sprintf(end, "%d,%d,weibull 1 2\n%d,x%d,weibull 1 2\nx%d,%d,fixed 0\n%d,x%d,exp 1\n",
                       i, i + 1, i, i, i, i + 1, i + 1, i);
    mgre_table *table = propagation(text, OPTIONS(.from = "0", .to = "40"), TIMES(30, 45));
    assert_method(table, "numeric");
    assert_chance(table, 0, gamma_below(40, 30), 1e-6);
    assert_chance(table, 1, gamma_below(40, 45), 1e-6);
    assert_mean(table, 40, 1e-6);
    mgre_table_free(table);
}

TEST(a_long_sum_of_discrete_delays_is_exact_in_its_tail)
{
    char text[GRAPH_TEXT_SIZE];
    char *end = text;
    for (int i = 0; i < 100; i++)
        end += sprintf(end, "%d,%d,values 0.1 0.2\n", i, i + 1);
    mgre_table *table = propagation(text, OPTIONS(.from = "0", .to = "100"), TIMES(9.99, 10, 10.1));
    assert_method(table, "exact");
    assert_chance(table, 0, 0, 0);
    assert_chance(table, 1, 0x1p-100, 1e-40);
    assert_chance(table, 2, 101 * 0x1p-100, 1e-38);
    mgre_table_free(table);
}

TEST(all_of_a_tree_is_contaminated_by_its_slowest_branch)
{
    mgre_graph *graph =
        graph_of("a,b,values 1 2\nb,a,exp 1\nb,c,uniform 0 1\nb,d,uniform 0 1\na,e,values 0 2.5\n");
    mgre_table *table = NULL;
    assert_ok(
        mgre_graph_containment(graph, &OPTIONS(.from = "a"), TIMES(1.5, 2.5), &table, &test_error));
    assert_method(table, "numeric");
    assert_within(mgre_table_number(table, 0, "containment"), 0.25, 0);
    assert_within(mgre_table_number(table, 0, "all_contaminated"), 0.25 / 4, 1e-9);
    assert_within(mgre_table_number(table, 1, "all_contaminated"), 1.25 / 2, 1e-9);
    /* Half the time it is 2.5 or, with e at once, b's delay plus the later of two uniform ones. */
    assert_mean(table, (1.5 + 2.0 / 3) / 2 + (2.5 + 2.5 + 5.0 / 24) / 4, 1e-6);
    mgre_table_free(table);
    mgre_graph_free(graph);
}

TEST(damage_by_atoms_and_pieces)
{
    /* X is uniform on [1, 3], so H(u) = (u - 1)^2 / 4 there, and u - 2 beyond. */
    mgre_graph *graph = graph_of("a,b,values 1 2\nb,z,uniform 0 1\n");
    mgre_table *table = NULL;
    assert_ok(mgre_graph_damage(graph, &OPTIONS(.from = "a"), 1, 3, 5, &table, &test_error));
    assert_within(mgre_table_number(table, 0, "damage"), 2.0 / 4, 1e-12);
    assert_within(mgre_table_number(table, 1, "damage"), 1.75 / 4, 1e-9);
    assert_within(mgre_table_number(table, 1, "conditional"), 1.75 / 3.75, 1e-9);
    mgre_table_free(table);
    assert_ok(mgre_graph_damage(graph, &A_TO_Z, 1, 0, 5, &table, &test_error));
    assert_within(mgre_table_number(table, 0, "conditional"), 2.0 / 4, 1e-9);
    mgre_table_free(table);
    assert_refused(mgre_graph_damage(graph, &A_TO_Z, 1, 6, 5, &table, &test_error), MGRE_EARGUMENT,
                   "must come after");
    mgre_graph_free(graph);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(densities_with_a_pole),
        cmocka_unit_test(means_of_heavy_tails),
        cmocka_unit_test(a_pole_after_an_atom),
        cmocka_unit_test(a_pole_between_two_fixed_delays),
        cmocka_unit_test(atoms_survive_a_minimum_with_a_density),
        cmocka_unit_test(uniform_delays_add_up_to_a_spline),
        cmocka_unit_test(a_tiny_chance_on_one_edge_keeps_its_digits),
        cmocka_unit_test(two_way_links_and_2_to_the_40_paths_are_still_series_parallel),
        cmocka_unit_test(a_long_sum_of_discrete_delays_is_exact_in_its_tail),
        cmocka_unit_test(all_of_a_tree_is_contaminated_by_its_slowest_branch),
        cmocka_unit_test(damage_by_atoms_and_pieces),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
