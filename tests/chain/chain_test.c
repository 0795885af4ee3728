/* A chain holds the same edges however its rates are stored and its states are numbered. */
#include "chain/chain.h"
#include "math/random.h"
#include "solve/generator.h"
#include "support/check.h"

enum {
    STATES = 1000,
    DEGREE = 80,
    FIRST_FAILING = 700
};

static uint32_t target_of(uint32_t state, uint32_t edge)
{
    return (state + 1 + 11 * edge) % STATES;
}

static struct rate rate_of(uint32_t from, uint32_t to, uint32_t kinds)
{
    uint32_t kind = (from * STATES + to) % kinds;
    return (struct rate){1 + (kind >> 1), kind & 1};
}

static struct chain *ring(uint32_t kinds)
{
    struct chain *chain = chain_new(0, 0);
    for (uint32_t i = 0; i < STATES; i++) {
        uint32_t target[DEGREE];
        struct rate rate[DEGREE];
        for (uint32_t e = 0; e < DEGREE; e++) {
            target[e] = target_of(i, e);
            rate[e] = rate_of(i, target[e], kinds);
        }
        struct new_row row = {DEGREE, target, rate, .failure.fatal = i < FIRST_FAILING ? 0 : i};
        assert_true(chain_append(chain, &row));
        assert_int_equal(chain->failure != NULL, i >= FIRST_FAILING);
    }
    return chain;
}

static void check_renumbering(uint32_t kinds, bool coded)
{
    struct chain *chain = ring(kinds);
    assert_int_equal(chain->code != NULL, coded);
    struct random random = random_new(kinds, 0);
    uint32_t order[STATES] = {0};
    for (uint32_t i = 0; i < STATES; i++) {
        uint32_t other = random_below(&random, i + 1);
        order[i] = order[other];
        order[other] = i;
    }
    assert_ok(chain_renumber(chain, order, STATES, &test_error));
    for (uint32_t i = 0; i < STATES; i++) {
        struct chain_row row = chain_row(chain, i);
        assert_int_equal(row.count, DEGREE);
        assert_true(row.failure.fatal == (order[i] < FIRST_FAILING ? 0 : order[i]));
        for (size_t e = 0; e < row.count; e++) {
            struct rate expected = rate_of(order[i], order[row.target[e]], kinds);
            assert_true(row_rate(&row, e).plain == expected.plain);
            assert_true(row_rate(&row, e).covered == expected.covered);
            assert_true(!coded || e == 0 || row.target[e - 1] < row.target[e]);
        }
    }
    chain_free(chain);
}

TEST(rates_are_coded_until_there_are_too_many)
{
    check_renumbering(7, true);
    check_renumbering(50021, true);
    check_renumbering(STATES * STATES, false);
}

TEST(a_generator_of_the_whole_chain_shares_its_edges)
{
    struct chain *chain = ring(7);
    chain->coverage = 0.5;
    chain->down = memory_array(STATES, sizeof *chain->down);
    chain->down[1] = true;
    struct generator whole;
    struct generator up;
    assert_ok(generator_build(chain, DOWN_GOES_ON, NULL, 0, &whole, &test_error));
    assert_ok(generator_build(chain, DOWN_IS_FAILURE, NULL, 0, &up, &test_error));
    assert_true(whole.edges.target == chain->target && whole.edges.code == chain->code);
    assert_int_equal(up.states, STATES - 1);
    assert_true(up.fail[0] == rate_at(rate_of(0, 1, 7), 0.5));
    for (uint32_t i = 0; i < up.states; i++)
        assert_true(up.exit[i] == whole.exit[up.origin[i]]);
    generator_release(&whole);
    generator_release(&up);
    chain_free(chain);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(rates_are_coded_until_there_are_too_many),
        cmocka_unit_test(a_generator_of_the_whole_chain_shares_its_edges),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
