#include "solve/linear/linear.h"

#include "base/settings.h"
#include "chain/builder.h"
#include "math/random.h"
#include "solve/elimination/gth.h"
#include "solve/iteration/regeneration.h"
#include "support/check.h"

#include <math.h>
#include <stdlib.h>

/* A chain under construction, and then its generator with room for a solution. */
struct sample {
    mgre_settings settings;
    struct builder builder;
    struct chain *chain;
    struct generator g;
    double *x, error;
};

static void begin(struct sample *s)
{
    *s = (struct sample){.builder = {.settings = &s->settings}};
    assert_ok(settings_resolve(NULL, &s->settings, &test_error));
}

static void edge(struct sample *s, uint32_t from, uint32_t to, double rate)
{
    assert_ok(builder_add(&s->builder, from, to, (struct rate){rate, 0}, &test_error));
}

/* Every state is kept, under its own number. */
static void finish(struct sample *s, uint32_t states)
{
    assert_ok(builder_finish(&s->builder, states, &s->chain, &test_error));
    s->x = memory_array(states, sizeof *s->x);
    for (uint32_t i = 0; i < states; i++)
        s->x[i] = 1;
    assert_ok(generator_build(s->chain, DOWN_GOES_ON, s->x, 0, &s->g, &test_error));
    s->g.initial = NULL;
    builder_release(&s->builder);
}

static void release(struct sample *s)
{
    generator_release(&s->g);
    chain_free(s->chain);
    memory_free(s->x);
}

static mgre_status find_life(struct sample *s, const double *gain)
{
    return linear_life(&s->g, gain, &s->settings, s->x, &s->error, &test_error);
}

static mgre_status find_occupancy(struct sample *s, const double *start)
{
    return linear_occupancy(&s->g, start, &s->settings, s->x, &s->error, &test_error);
}

static double find_long_run(struct sample *s)
{
    double left;
    assert_ok(linear_long_run(&s->g, NULL, &s->settings, s->x, &left, &s->error, &test_error));
    return left;
}

enum method {
    ELIMINATION,
    GAUSS_SEIDEL,
    INCOMPLETE_FACTORS,
    METHODS
};

/* Solves a sample that is one component by the given method, with b in s->x. */
static mgre_status solve_by(struct sample *s, enum method method, enum linear_problem problem)
{
    struct pool pool = {0};
    struct scc components;
    struct subsystem system;
    assert_true(scc_find(&s->g, &pool, &components));
    assert_int_equal(components.count, 1);
    assert_true(subsystem_build(&s->g, &components, 0, NULL, &system));
    struct budget budget = {&s->settings, .work = 1e9};
    struct iteration_plan plan = {method == INCOMPLETE_FACTORS ? 0.05 : 0, 10000};
    mgre_status status =
        method == ELIMINATION
            ? gth_solve(&system, problem, &budget, s->x, &s->error, &test_error)
            : regeneration_solve(&system, problem, plan, &budget, s->x, &s->error, &test_error);
    subsystem_release(&system);
    pool_release(&pool);
    return status;
}

enum {
    MOST = 90 /* states of a random chain */
};

/* The inverse of the negated generator, by Gauss-Jordan steps in extended precision. With `pinned`,
 * state 0 counts as failure. Column MOST of `rate` is the way out. */
static void invert(const struct generator *g, bool pinned, long double inverse[MOST][MOST])
{
    static long double rate[MOST][MOST + 1];
    for (uint32_t i = 0; i < MOST; i++)
        for (uint32_t j = 0; j < MOST; j++) {
            rate[i][j] = 0;
            inverse[i][j] = i == j;
        }
    for (uint32_t i = 0; i < g->states; i++) {
        rate[i][MOST] = g->fail[i];
        for (size_t e = g->edges.row[i]; e < g->edges.row[i + 1]; e++)
            rate[i][pinned && g->edges.target[e] == 0 ? MOST : g->edges.target[e]] +=
                adjacency_rate(&g->edges, e);
    }
    for (uint32_t k = pinned; k < g->states; k++) {
        long double exit = rate[k][k] = 0;
        for (uint32_t j = 0; j <= MOST; j++)
            exit += rate[k][j];
        for (uint32_t j = 0; j <= MOST; j++)
            rate[k][j] /= exit;
        for (uint32_t j = 0; j < g->states; j++)
            inverse[k][j] /= exit;
        for (uint32_t i = pinned; i < g->states; i++) {
            long double into = rate[i][k];
            rate[i][k] = 0;
            for (uint32_t j = 0; into > 0 && j <= MOST; j++)
                rate[i][j] += into * rate[k][j];
            for (uint32_t j = 0; into > 0 && j < g->states; j++)
                inverse[i][j] += into * inverse[k][j];
        }
    }
}

static void expect(const struct generator *g, enum linear_problem problem, const double *b,
                   double *x)
{
    static long double inverse[MOST][MOST];
    invert(g, problem == PROBLEM_BALANCE, inverse);
    long double y[MOST] = {problem == PROBLEM_BALANCE};
    long double total = 0;
    for (uint32_t i = 0; i < g->states; i++) {
        if (problem != PROBLEM_BALANCE)
            for (uint32_t j = 0; j < g->states; j++)
                y[i] += b[j] * (problem == PROBLEM_LIFE ? inverse[i][j] : inverse[j][i]);
        else
            for (size_t e = 0; e < g->edges.row[1]; e++)
                y[i] += adjacency_rate(&g->edges, e) * inverse[g->edges.target[e]][i];
        total += y[i];
    }
    for (uint32_t i = 0; i < g->states; i++)
        x[i] = (double)(problem == PROBLEM_BALANCE ? y[i] / total : y[i]);
}

static double stiff_rate(struct random *random)
{
    return pow(10, 15 * random_uniform(random) - 12);
}

/* A path through all states with random edges besides, closed into a ring if `connected`. */
static void random_chain(struct sample *s, struct random *random, bool connected, bool fails)
{
    uint32_t n = 2 + random_below(random, MOST - 1);
    uint32_t reach = 2 + random_below(random, n);
    begin(s);
    for (uint32_t i = 0; i + 1 < n + connected; i++)
        edge(s, i, (i + 1) % n, stiff_rate(random));
    for (uint32_t k = random_below(random, 3 * n); k > 0; k--) {
        uint32_t from = random_below(random, n);
        uint32_t to = from + random_below(random, reach) - reach / 2;
        edge(s, from, to < n ? to : from, stiff_rate(random));
    }
    for (uint32_t k = 0; fails && k < 3; k++)
        edge(s, k ? random_below(random, n) : n - 1, FAILURE_STATE, stiff_rate(random));
    finish(s, n);
}

static void random_vector(struct random *random, double *b)
{
    for (uint32_t i = 0; i < MOST; i++)
        b[i] = i == 0 || random_below(random, 3) == 0 ? stiff_rate(random) : 0;
}

static void assert_solution(const struct sample *s, const double *expected)
{
    double largest = 0;
    for (uint32_t i = 0; i < s->g.states; i++)
        largest = fmax(largest, expected[i]);
    assert_true(s->error <= s->settings.tolerance);
    for (uint32_t i = 0; i < s->g.states; i++)
        assert_within(s->x[i], expected[i], s->error * expected[i] + LINEAR_FLOOR * largest);
}

TEST(random_stiff_chains_match_a_dense_solution)
{
    struct random random = random_new(5, 0);
    double b[MOST];
    double expected[MOST];
    for (int round = 0; round < 100; round++) {
        struct sample s;
        random_chain(&s, &random, false, true);
        random_vector(&random, b);
        expect(&s.g, PROBLEM_LIFE, b, expected);
        assert_ok(find_life(&s, b));
        assert_solution(&s, expected);
        expect(&s.g, PROBLEM_OCCUPANCY, b, expected);
        assert_ok(find_occupancy(&s, b));
        assert_solution(&s, expected);
        release(&s);

        random_chain(&s, &random, true, false);
        expect(&s.g, PROBLEM_BALANCE, b, expected);
        assert_true(find_long_run(&s) == 0);
        assert_solution(&s, expected);
        release(&s);
    }
}

/* Iteration may give up on such chains, but what it claims must hold. */
TEST(the_bound_of_iteration_is_never_wrong)
{
    struct random random = random_new(6, 0);
    double b[MOST];
    double expected[MOST];
    int solved = 0;
    for (int round = 0; round < 300; round++) {
        struct sample s;
        enum linear_problem problem = (enum linear_problem)(round % 3);
        random_chain(&s, &random, true, problem != PROBLEM_BALANCE);
        s.settings.tolerance = round % 2 ? 1e-9 : 1e-2;
        random_vector(&random, b);
        expect(&s.g, problem, b, expected);
        for (uint32_t i = 0; i < s.g.states; i++)
            s.x[i] = b[i];
        if (solve_by(&s, round % 4 < 2 ? GAUSS_SEIDEL : INCOMPLETE_FACTORS, problem) == MGRE_OK) {
            assert_solution(&s, expected);
            solved++;
        }
        release(&s);
    }
    assert_true(solved >= 200);
}

/* Independent queues, one for each axis, each with its own load and speed. */
struct lattice {
    uint32_t axes, side;
    double load;
};

static double load_of(struct lattice lattice, uint32_t axis)
{
    return lattice.load * (1 + axis / 8.0);
}

static void lattice_chain(struct sample *s, struct lattice lattice, double corner_failure)
{
    uint32_t n = (uint32_t)lround(pow(lattice.side, lattice.axes));
    begin(s);
    for (uint32_t axis = 0, step = 1; axis < lattice.axes; axis++, step *= lattice.side)
        for (uint32_t i = 0; i < n; i++)
            if (i / step % lattice.side > 0) {
                edge(s, i, i - step, 1 << axis % 4);
                edge(s, i - step, i, (1 << axis % 4) * load_of(lattice, axis));
            }
    edge(s, n - 1, FAILURE_STATE, corner_failure);
    finish(s, n);
}

static double *product_form(struct lattice lattice, uint32_t states)
{
    double *expected = memory_array(states, sizeof *expected);
    for (uint32_t i = 0; i < states; i++) {
        long double p = 1;
        for (uint32_t axis = 0, rest = i; axis < lattice.axes; axis++, rest /= lattice.side) {
            long double load = load_of(lattice, axis);
            p *= powl(load, rest % lattice.side) * (1 - load) / (1 - powl(load, lattice.side));
        }
        expected[i] = (double)p;
    }
    return expected;
}

TEST(both_methods_find_the_product_form)
{
    static const struct lattice lattices[] = {{2, 50, 0.9}, {2, 60, 1e-6}, {2, 40, 1e6},
                                              {3, 12, 0.7}, {9, 2, 1e-6},  {9, 2, 0.7}};
    for (size_t k = 0; k < COUNT_OF(lattices); k++) {
        struct sample s;
        lattice_chain(&s, lattices[k], 0);
        double *expected = product_form(lattices[k], s.g.states);
        for (enum method method = 0; method < METHODS; method++) {
            assert_ok(solve_by(&s, method, PROBLEM_BALANCE));
            assert_solution(&s, expected);
        }
        memory_free(expected);
        release(&s);
    }
}

/* Of five parts one is quick, and four change a million times more slowly. The first terms of the
 * series barely reach the states in which all four are out. */
TEST(a_witness_proves_what_lies_behind_several_rare_jumps)
{
    const double speed[] = {1, 1e-6, 2e-6, 3e-6, 4e-6};
    const double load = 0.25;
    struct sample s;
    begin(&s);
    double expected[1 << COUNT_OF(speed)];
    for (uint32_t i = 0; i < COUNT_OF(expected); i++) {
        expected[i] = 1;
        for (uint32_t part = 0; part < COUNT_OF(speed); part++) {
            double weight = i >> part & 1 ? load : 1;
            edge(&s, i, i ^ 1u << part, speed[part] * load / weight);
            expected[i] *= weight / (1 + load);
        }
    }
    finish(&s, COUNT_OF(expected));
    assert_ok(solve_by(&s, GAUSS_SEIDEL, PROBLEM_BALANCE));
    assert_solution(&s, expected);
    release(&s);
}

/* By reversibility, and since all the flow leaves through the corner. */
TEST(a_chain_too_large_to_eliminate_keeps_tiny_chances)
{
    struct lattice lattice = {13, 2, 1e-6};
    struct sample s;
    lattice_chain(&s, lattice, 1e-30);
    struct account *account = account_open(8 << 20);
    account_switch(account);
    uint32_t corner = s.g.states - 1;
    double *expected = product_form(lattice, s.g.states);
    assert_ok(find_life(&s, NULL));
    assert_close(s.x[0], 1e30 / expected[corner], 1e-9);
    assert_ok(find_occupancy(&s, NULL));
    assert_close(s.x[corner], 1e30, 1e-9);
    assert_close(s.x[0], 1e30 * expected[0] / expected[corner], 1e-9);

    s.settings.tolerance = 1e-17;
    assert_refused(find_life(&s, NULL), MGRE_EACCURACY, "--max-memory");
    void *ballast = memory_array((size_t)memory_room() - (200 << 10), 1);
    assert_refused(find_life(&s, NULL), MGRE_ELIMIT, "--max-memory");
    memory_free(ballast);
    account_switch(NULL);
    account_close(account);
    memory_free(expected);
    release(&s);
}

/* The middle has probability 1e-7500, and the two ends share the rest. */
TEST(two_wells_are_weighed_across_any_barrier)
{
    for (int ring = 0; ring < 2; ring++) {
        struct sample s;
        begin(&s);
        uint32_t n = ring ? 2000 : 1001;
        for (uint32_t i = 0; i + 1 < n + (uint32_t)ring; i++) {
            bool rising = i % 1000 < 500;
            edge(&s, i, (i + 1) % n, rising ? (i % 1000 || i == 0 ? 1e-12 : 3e-12) : 1e3);
            edge(&s, (i + 1) % n, i, rising ? 1e3 : (i == 999 ? 3e-12 : 1e-12));
        }
        finish(&s, n);
        find_long_run(&s);
        assert_close(s.x[0], 0.75, 1e-12);
        assert_close(s.x[1000], 0.25, 1e-12);
        release(&s);
    }
}

TEST(a_long_queue_needs_no_recursion)
{
    uint32_t n = 200000;
    struct sample s;
    begin(&s);
    for (uint32_t i = 0; i < n; i++) {
        edge(&s, i, i + 1 < n ? i + 1 : FAILURE_STATE, 0.3);
        edge(&s, i, i ? i - 1 : 0, 0.3);
    }
    finish(&s, n);
    assert_ok(find_life(&s, NULL));
    assert_close(s.x[0], n * (n + 1.0) / 0.6, s.error);
    assert_true(s.error < 1e-9);
    release(&s);
}

TEST(a_life_beyond_a_double_is_not_called_infinite)
{
    struct sample s;
    lattice_chain(&s, (struct lattice){1, 30, 1e-15}, 1);
    assert_refused(find_life(&s, NULL), MGRE_EACCURACY, "finite");
    assert_true(find_long_run(&s) == 1);
    release(&s);
}

TEST(closed_classes_share_the_long_run_with_failure)
{
    struct sample s;
    begin(&s);
    edge(&s, 0, 1, 1);
    edge(&s, 0, 3, 3);
    edge(&s, 0, FAILURE_STATE, 4e-30);
    edge(&s, 1, 2, 2);
    edge(&s, 2, 1, 6);
    edge(&s, 4, FAILURE_STATE, 2);
    finish(&s, 6);
    assert_close(find_long_run(&s), 1e-30, 1e-15);
    assert_solution(&s, (double[]){0, 0.1875, 0.0625, 0.75, 0, 0});

    assert_ok(find_occupancy(&s, NULL));
    const double time[] = {0.25, INFINITY, INFINITY, INFINITY, 0, 0};
    for (size_t i = 0; i < COUNT_OF(time); i++)
        assert_close(s.x[i], time[i], 0);

    assert_ok(find_life(&s, (double[]){8, 0, 0, 0, 1, 1}));
    const double life[] = {2, 0, 0, 0, 0.5, INFINITY};
    for (size_t i = 0; i < COUNT_OF(life); i++)
        assert_close(s.x[i], life[i], 0);
    assert_ok(find_life(&s, (double[]){0, 0, 1, 0, 0, 0}));
    assert_true(isinf(s.x[0]) && isinf(s.x[1]) && s.x[3] == 0);
    release(&s);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(random_stiff_chains_match_a_dense_solution),
        cmocka_unit_test(the_bound_of_iteration_is_never_wrong),
        cmocka_unit_test(both_methods_find_the_product_form),
        cmocka_unit_test(a_witness_proves_what_lies_behind_several_rare_jumps),
        cmocka_unit_test(a_chain_too_large_to_eliminate_keeps_tiny_chances),
        cmocka_unit_test(two_wells_are_weighed_across_any_barrier),
        cmocka_unit_test(a_long_queue_needs_no_recursion),
        cmocka_unit_test(a_life_beyond_a_double_is_not_called_infinite),
        cmocka_unit_test(closed_classes_share_the_long_run_with_failure),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
