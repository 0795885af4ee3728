#include "math/random.h"
#include "net/enclosure.h"
#include "support/check.h"

static bool is_leaf(const struct expr *expr)
{
    return expr->count == 0;
}

static const struct expr *random_expr(struct exprs *store, struct random *random, int depth)
{
    static const enum opcode ops[] = {OP_ADD,   OP_SUBTRACT, OP_MULTIPLY, OP_DIVIDE,
                                      OP_MIN,   OP_MAX,      OP_LESS,     OP_AT_LEAST,
                                      OP_EQUAL, OP_UNEQUAL,  OP_POWER,    OP_MODULO};
    if (depth == 0)
        return expr_leaf(store, EXPR_LOCAL, random_below(random, 3));
    const struct expr *a = random_expr(store, random, depth - 1);
    const struct expr *b = random_expr(store, random, (int)random_below(random, (uint32_t)depth));
    uint32_t choice = random_below(random, COUNT_OF(ops) + 4);
    if (choice < COUNT_OF(ops))
        return expr_binary(store, ops[choice], a, b);
    choice -= (uint32_t)COUNT_OF(ops);
    return choice == 0 ? EXPR(store, EXPR_IF, 0, a, b, random_expr(store, random, 0))
           : choice == 1
               ? EXPR(store, EXPR_ARITHMETIC, OP_FLOOR, a)
               : EXPR(store, choice == 2 ? EXPR_AND : EXPR_OR, 0, a, EXPR(store, EXPR_NOT, 0, b));
}

/* Quarters, so that ties and zeros are common. */
static double quarters(struct random *random, uint32_t count)
{
    return random_below(random, count) / 4.0;
}

TEST(the_value_at_any_point_of_a_box_lies_in_its_range)
{
    struct random random = random_new(1, 0);
    struct exprs store = {0};
    size_t narrow = 0;
    for (int trial = 0; trial < 3000; trial++) {
        struct encloser e;
        assert_true(encloser_init(&e, random_expr(&store, &random, 3), is_leaf));
        struct enclosure box[3] = {{0}};
        for (size_t k = 0; k < e.leaves; k++) {
            double low = quarters(&random, 17) - 2;
            e.value[k] = box[k] = (struct enclosure){low, low + quarters(&random, 5)};
        }
        struct enclosure range = encloser_run(&e);
        narrow += isfinite(range.high - range.low) != 0;
        for (int point = 0; point < 10; point++) {
            for (size_t k = 0; k < e.leaves; k++)
                e.value[k] = enclosure_point(fmin(box[k].low + quarters(&random, 5), box[k].high));
            struct enclosure x = encloser_run(&e);
            bool is_defined = true;
            for (size_t i = 0; i < e.count; i++)
                is_defined &= isfinite(e.value[i].low);
            assert_true(!is_defined ||
                        (x.low == x.high && x.low >= range.low && x.low <= range.high));
        }
        pool_release(&e.pool);
    }
    exprs_release(&store);
    assert_true(narrow > 2000);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_value_at_any_point_of_a_box_lies_in_its_range),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
