/* Paths and operation rearrangement. */
#include "support/graphs.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef mgre_status lister(const mgre_graph *, const char *, const char *, mgre_table **,
                           mgre_error *);

static mgre_table *listing(lister *list, const char *text, const char *from, const char *to)
{
    mgre_graph *graph = graph_of(text);
    mgre_table *table = NULL;
    assert_ok(list(graph, from, to, &table, &test_error));
    mgre_graph_free(graph);
    return table;
}

TEST(the_paper_has_42_paths)
{
    char text[GRAPH_TEXT_SIZE];
    mgre_table *table = listing(mgre_graph_paths, five_modules("exp @", 1, text), NULL, NULL);
    assert_int_equal(mgre_table_rows(table), 42);
    int of_length[5] = {0};
    int of_pair[6][6] = {{0}};
    for (size_t row = 0; row < 42; row++) {
        of_length[(int)mgre_table_number(table, row, "length")]++;
        of_pair[*mgre_table_text(table, row, "from") - '0']
               [*mgre_table_text(table, row, "to") - '0']++;
    }
    assert_memory_equal(of_length, ((int[]){0, 8, 12, 12, 10}), sizeof of_length);
    for (int pair = 0; pair < 25; pair++) {
        int ij = 10 * (pair / 5 + 1) + pair % 5 + 1;
        int expected = ij == 13 || ij == 54 ? 4 : ij == 31 || ij == 45 ? 1 : ij % 11 ? 2 : 0;
        assert_int_equal(of_pair[ij / 10][ij % 10], expected);
    }
    assert_string_equal(mgre_table_text(table, 5, "path"), "1 > 4 > 5 > 2 > 3");
    assert_string_equal(mgre_table_text(table, 5, "delay"), "B2 + B6 + B7 + B3");
    mgre_table_free(table);
}

TEST(the_expression_of_the_paper)
{
    char text[GRAPH_TEXT_SIZE];
    mgre_table *table = listing(mgre_graph_expression, five_modules("exp @", 1, text), "1", "3");
    assert_string_equal(mgre_table_text(table, 0, "expression"),
                        "/B1 /B3 &2 +2 b1 b3 +2 B6 /B2 &2 +3 b2 b3 B7 +2 B8 &2 b2 +2 b1 B4");
    assert_string_equal(mgre_table_text(table, 1, "expression"),
                        "given(b1 = B1: given(b3 = B3: min(b1 + b3, B6 + given(b2 = B2: "
                        "min(b2 + b3 + B7, B8 + min(b2, b1 + B4))))))");
    assert_string_equal(mgre_table_summary_text(table, "edges.B7"), "5 > 2");
    mgre_table_free(table);
}

TEST(the_dom_and_int_rows_of_the_paper)
{
    char text[GRAPH_TEXT_SIZE];
    mgre_table *table = listing(mgre_graph_dominance, five_modules("exp @", 1, text), NULL, NULL);
    assert_string_equal(mgre_table_text(table, 0, "dom"), "2 -1 2 -3 0 5 -3 -1");
    assert_string_equal(mgre_table_text(table, 0, "int"), "3 2 3 0 0 2 0 2");
    assert_string_equal(mgre_table_text(table, 1, "given"), "B1");
    assert_string_equal(mgre_table_text(table, 1, "dom"), "0 -1 2 -2 0 5 -3 -1");
    assert_string_equal(mgre_table_text(table, 1, "int"), "0 2 2 0 0 1 0 1");
    assert_int_equal(mgre_table_rows(table), 6);
    for (size_t row = 0; row < 6; row++) {
        assert_string_equal(mgre_table_text(table, row, "from"), row < 3 ? "1" : "5");
        assert_string_equal(mgre_table_text(table, row, "to"), row < 3 ? "3" : "4");
    }
    mgre_table_free(table);
}

TEST(edges_are_numbered_by_name_whatever_the_order_of_rows)
{
    mgre_table *table =
        listing(mgre_graph_paths, "m10,z,exp 1\nm9,m10,exp 1\nm2,m9,exp 1\n", "M2", "z");
    assert_string_equal(mgre_table_text(table, 0, "delay"), "B1 + B2 + B3");
    mgre_table_free(table);
}

static char *clique(char *end, int modules)
{
    for (int pair = 0; pair < modules * modules; pair++)
        end += sprintf(end, "%d,%d,exp 1\n", pair / modules, pair % modules);
    return end;
}

TEST(a_clique_has_every_arrangement_up_to_the_limit)
{
    char text[GRAPH_TEXT_SIZE];
    clique(text, 6);
    mgre_table *table = listing(mgre_graph_paths, text, "0", "5");
    assert_int_equal(mgre_table_rows(table), 1 + 4 + 4 * 3 + 4 * 3 * 2 + 4 * 3 * 2);
    mgre_table_free(table);

    mgre_graph *graph = NULL;
    assert_ok(mgre_graph_parse(text, "g", &(mgre_settings){.max_list = 64}, &graph, &test_error));
    assert_refused(mgre_graph_paths(graph, "0", "5", &table, &test_error), MGRE_ELIMIT,
                   "--max-list");
    mgre_graph_free(graph);
}

TEST(dead_ends_are_not_searched_path_by_path)
{
    char text[GRAPH_TEXT_SIZE];
    sprintf(clique(text, 17), "0,out,exp 1\n");
    mgre_table *table = listing(mgre_graph_paths, text, "0", "out");
    assert_int_equal(mgre_table_rows(table), 1);
    mgre_table_free(table);
}

enum {
    MOST_EDGES = 12
};

/* Reads the printed notation, for delays that are equally likely 1 or 3. A law is the chance of
 * each whole time. */
struct law {
    double chance[3 * MOST_EDGES + 1];
};

static struct law combine(struct law a, struct law b, char operation)
{
    struct law law = {{0}};
    for (int x = 0; x <= 3 * MOST_EDGES; x++)
        for (int y = 0; y <= 3 * MOST_EDGES; y++)
            if (a.chance[x] * b.chance[y] > 0)
                law.chance[operation == '+' ? x + y : x < y ? x : y] += a.chance[x] * b.chance[y];
    return law;
}

static struct law read_law(const char **text, int *constant)
{
    char mark = **text;
    char *end;
    long number = strtol(*text + 1 + (mark == '/'), &end, 10);
    *text = end + (*end == ' ');
    struct law law = {{0}};
    if (mark == 'B') {
        law.chance[1] = law.chance[3] = 0.5;
    } else if (mark == 'b') {
        assert_int_not_equal(constant[number], 0);
        law.chance[constant[number]] = 1;
    } else if (mark == '/') {
        const char *operand = *text;
        for (constant[number] = 1; constant[number] <= 3; constant[number] += 2) {
            *text = operand;
            struct law given = read_law(text, constant);
            for (int x = 0; x <= 3 * MOST_EDGES; x++)
                law.chance[x] += given.chance[x] / 2;
        }
        constant[number] = 0;
    } else {
        for (law = read_law(text, constant); --number > 0;)
            law = combine(law, read_law(text, constant), mark);
    }
    return law;
}

/* The shortest of the listed paths, for every choice of delays. */
static struct law enumerate(const mgre_table *paths)
{
    struct law law = {{0}};
    for (unsigned slow = 0; slow < 1U << MOST_EDGES; slow++) {
        int shortest = 3 * MOST_EDGES;
        for (size_t row = 0; row < mgre_table_rows(paths); row++) {
            int sum = 0;
            for (const char *b = mgre_table_text(paths, row, "delay"); (b = strchr(b, 'B'));)
                sum += slow >> (strtol(++b, NULL, 10) - 1) & 1 ? 3 : 1;
            shortest = sum < shortest ? sum : shortest;
        }
        law.chance[shortest] += ldexp(1, -MOST_EDGES);
    }
    return law;
}

TEST(printed_expressions_equal_enumeration)
{
    double conditionings = 0;
    for (uint64_t seed = 0; seed < 60; seed++) {
        char text[GRAPH_TEXT_SIZE];
        random_graph(seed, 6, MOST_EDGES - 5, (const char *const[]){"values 1 3", NULL}, text);
        mgre_table *paths = listing(mgre_graph_paths, text, "1", "6");
        mgre_table *table = listing(mgre_graph_expression, text, "1", "6");
        const char *expression = mgre_table_text(table, 0, "expression");
        struct law law = read_law(&expression, (int[MOST_EDGES + 1]){0});
        struct law truth = enumerate(paths);
        assert_string_equal(expression, "");
        assert_memory_equal(law.chance, truth.chance, sizeof law.chance);
        conditionings += mgre_table_summary(table, "conditionings");
        mgre_table_free(paths);
        mgre_table_free(table);
    }
    assert_true(conditionings > 40);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_paper_has_42_paths),
        cmocka_unit_test(the_expression_of_the_paper),
        cmocka_unit_test(the_dom_and_int_rows_of_the_paper),
        cmocka_unit_test(edges_are_numbered_by_name_whatever_the_order_of_rows),
        cmocka_unit_test(a_clique_has_every_arrangement_up_to_the_limit),
        cmocka_unit_test(dead_ends_are_not_searched_path_by_path),
        cmocka_unit_test(printed_expressions_equal_enumeration),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
