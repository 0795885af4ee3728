#include "net/enclosure.h"

#include "net/builtins.h"

#include <float.h>

static const struct enclosure anything = {-INFINITY, INFINITY};

struct enclosure enclosure_truth(struct enclosure x)
{
    return (struct enclosure){x.low > 0 || x.high < 0, x.low != 0 || x.high != 0};
}

struct enclosure enclosure_hull(struct enclosure a, struct enclosure b)
{
    if (isnan(a.low) || isnan(b.low))
        return anything;
    return (struct enclosure){fmin(a.low, b.low), fmax(a.high, b.high)};
}

/* Makes up for rounding. A sum, product or logarithm that gives 0 is exact, or has underflowed. */
static struct enclosure widen(struct enclosure x)
{
    return (struct enclosure){x.low == 0 || isinf(x.low) ? x.low : nextafter(x.low, -INFINITY),
                              x.high == 0 || isinf(x.high) ? x.high : nextafter(x.high, INFINITY)};
}

struct enclosure enclosure_around(double value, double error)
{
    return error == 0 ? enclosure_point(value)
                      : widen((struct enclosure){value - error, value + error});
}

static struct enclosure corner(enum opcode op, double a, double b)
{
    double x = operate(op, a + 0.0, b + 0.0); /* -0 becomes 0 */
    bool underflows = x == 0 && op != OP_ADD && a != 0 && b != 0;
    return underflows
               ? enclosure_hull(enclosure_point(0), enclosure_point(copysign(DBL_TRUE_MIN, x)))
               : enclosure_point(x);
}

/* For an operation that is monotone in each operand. */
static struct enclosure corners(enum opcode op, struct enclosure a, struct enclosure b)
{
    return enclosure_hull(enclosure_hull(corner(op, a.low, b.low), corner(op, a.low, b.high)),
                          enclosure_hull(corner(op, a.high, b.low), corner(op, a.high, b.high)));
}

static struct enclosure arithmetic(enum opcode op, struct enclosure a, struct enclosure b)
{
    if (enclosure_is_point(a) && enclosure_is_point(b))
        return enclosure_point(operate(op, a.low, b.low));
    bool meet = !(a.high < b.low || b.high < a.low);
    switch (op) {
    case OP_NEGATE:
        return (struct enclosure){0 - a.high, 0 - a.low};
    case OP_FLOOR:
    case OP_MIN:
    case OP_MAX:
        return (struct enclosure){operate(op, a.low, b.low), operate(op, a.high, b.high)};
    case OP_LESS:
    case OP_AT_MOST:
        return (struct enclosure){operate(op, a.high, b.low), operate(op, a.low, b.high)};
    case OP_EQUAL:
        return (struct enclosure){0, meet};
    case OP_UNEQUAL:
        return (struct enclosure){!meet, 1};
    case OP_MODULO:
        return b.low > 0 ? (struct enclosure){0, b.high} : anything;
    case OP_DIVIDE:
        return b.low >= 0 || b.high < 0 ? corners(op, a, b) : anything;
    case OP_POWER:
        return a.low >= 0 ? corners(op, a, b) : anything;
    default:
        return op <= OP_MULTIPLY ? corners(op, a, b) : anything;
    }
}

static struct enclosure series(const struct expr *e, const struct enclosure *value,
                               const uint32_t *operand)
{
    enum opcode op = (enum opcode)e->index;
    bool rounds = !e->whole && (op <= OP_MULTIPLY || op == OP_DIVIDE || op == OP_POWER);
    struct enclosure x = value[operand[0]];
    for (uint32_t i = e->count > 1; i < e->count; i++) {
        x = arithmetic(op, x, value[operand[i]]);
        x = rounds && !enclosure_is_point(x) ? widen(x) : x;
    }
    return x;
}

static struct enclosure logic(const struct expr *e, const struct enclosure *value,
                              const uint32_t *operand)
{
    struct enclosure x = enclosure_truth(value[operand[0]]);
    if (e->kind == EXPR_NOT)
        return (struct enclosure){1 - x.high, 1 - x.low};
    if (e->kind == EXPR_IF)
        return enclosure_is_point(x) ? value[operand[x.low != 0 ? 1 : 2]]
                                     : enclosure_hull(value[operand[1]], value[operand[2]]);
    for (uint32_t i = 1; i < e->count; i++)
        x = arithmetic(e->kind == EXPR_AND ? OP_MIN : OP_MAX, x,
                       enclosure_truth(value[operand[i]]));
    return x;
}

/* Only the rising functions ceil and log are known. */
static struct enclosure function(const struct expr *e, struct enclosure x)
{
    const struct builtin *builtin = &builtins[e->index / 2];
    bool is_log = builtin == builtin_find("log");
    if (!is_log && builtin != builtin_find("ceil"))
        return anything;
    struct enclosure y = {builtin->function(&(struct builtin_call){.x = {x.low}}),
                          builtin->function(&(struct builtin_call){.x = {x.high}})};
    if (enclosure_is_point(x))
        return y;
    return isnan(y.low) ? anything : is_log ? widen(y) : y;
}

struct enclosure encloser_run(struct encloser *encloser)
{
    const uint32_t *operand = encloser->operands;
    struct enclosure *value = encloser->value;
    for (size_t i = encloser->leaves; i < encloser->count; i++) {
        const struct expr *e = encloser->part[i];
        value[i] = e->kind == EXPR_ARITHMETIC ? series(e, value, operand)
                   : e->kind == EXPR_BUILTIN  ? function(e, value[operand[0]])
                   : e->kind == EXPR_CHECKED  ? value[operand[0]]
                                              : logic(e, value, operand);
        operand += e->count;
    }
    return value[encloser->count - 1];
}

size_t encloser_open_leaf(const struct encloser *encloser)
{
    size_t end = 0;
    for (size_t i = encloser->leaves; i < encloser->count; i++)
        end += encloser->part[i]->count;
    size_t open = encloser->count - 1;
    for (size_t i = open; open >= encloser->leaves; i--) {
        size_t count = encloser->part[i]->count;
        end -= count;
        for (size_t k = 0; i == open && k < count; k++)
            if (!enclosure_is_point(encloser->value[encloser->operands[end + k]]))
                open = encloser->operands[end + k];
        if (i == open)
            return SIZE_MAX;
    }
    return open;
}

static bool list_parts(struct encloser *encloser, const struct expr_set *set,
                       bool (*is_leaf)(const struct expr *expr))
{
    const struct expr_list *all = &set->list;
    uint32_t *place = POOL_NEW(&encloser->pool, uint32_t, all->count); /* 1 + it, if needed */
    if (!place)
        return false;
    size_t operands = 0;
    place[all->count - 1] = 1;
    for (size_t i = all->count; i-- > 0;)
        for (uint32_t k = 0; place[i] && !is_leaf(all->item[i]) && k < all->item[i]->count; k++) {
            place[expr_set_find(set, all->item[i]->operand[k])] = 1;
            operands++;
        }
    encloser->part = POOL_NEW(&encloser->pool, const struct expr *, all->count);
    encloser->value = POOL_NEW(&encloser->pool, struct enclosure, all->count);
    uint32_t *next = encloser->operands = POOL_NEW(&encloser->pool, uint32_t, operands);
    if (encloser->pool.failed)
        return false;
    for (int leaves = 1; leaves >= 0; leaves--) {
        encloser->leaves = encloser->count;
        for (size_t i = 0; i < all->count; i++) {
            const struct expr *e = all->item[i];
            if (!place[i] || is_leaf(e) != leaves)
                continue;
            encloser->part[encloser->count++] = e;
            place[i] = (uint32_t)encloser->count;
            for (uint32_t k = 0; !leaves && k < e->count; k++)
                *next++ = place[expr_set_find(set, e->operand[k])] - 1;
        }
    }
    return true;
}

bool encloser_init(struct encloser *encloser, const struct expr *expr,
                   bool (*is_leaf)(const struct expr *expr))
{
    *encloser = (struct encloser){0};
    struct expr_set set = {0};
    bool done = expr_set_add(&set, expr) && list_parts(encloser, &set, is_leaf);
    expr_set_release(&set);
    return done;
}
