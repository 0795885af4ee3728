/* Interval arithmetic over the time (Moore, 1966), without directed rounding. It finds where a rate
 * changes its form, which no sampling can: a pulse may be narrower than any step.
 *
 * A break is a comparison, minimum or rounding that may go either way, or a factor or base that
 * changes its sign, as at the top of exp(-(time - 500)^2). */
#include "explore/timed/ageing.h"

#include "net/builtins.h"

#include <string.h>

#define ANYTHING ((struct enclosure){-INFINITY, INFINITY})

struct enclosing {
    struct ageing *ageing;
    struct enclosure times;
    bool breaks;
};

static struct enclosure enclose(struct enclosing *e, const struct expr *expr);

static struct enclosure hull(double a, double b)
{
    return isunordered(a, b) ? ANYTHING : (struct enclosure){fmin(a, b), fmax(a, b)};
}

/* One of two ranges that meet at 0 must count. */
static bool straddles(struct enclosure x)
{
    return x.low < 0 && x.high >= 0;
}

/* For an operation that is monotone in each operand. 0 times infinity is 0. */
static struct enclosure corners(enum opcode op, struct enclosure a, struct enclosure b)
{
    struct enclosure result = {INFINITY, -INFINITY};
    for (int k = 0; k < 4; k++) {
        double x = k & 1 ? a.high : a.low;
        double y = k & 2 ? b.high : b.low;
        double value = op == OP_MULTIPLY && (x == 0 || y == 0) ? 0 : operate(op, x, y);
        if (isnan(value) && isfinite(x) && isfinite(y))
            return ANYTHING;
        result = (struct enclosure){fmin(result.low, value), fmax(result.high, value)};
    }
    return result.low <= result.high ? result : ANYTHING;
}

static struct enclosure step(struct enclosing *e, struct enclosure result)
{
    e->breaks |= result.low != result.high;
    return result;
}

static struct enclosure operate_on(struct enclosing *e, enum opcode op, struct enclosure a,
                                   struct enclosure b)
{
    bool overlap = a.low <= b.high && b.low < a.high;
    switch (op) {
    case OP_MIN:
    case OP_MAX:
        e->breaks |= overlap;
        return corners(op, a, b);
    case OP_EQUAL:
    case OP_UNEQUAL: {
        bool are_points = a.low == a.high && b.low == b.high;
        bool are_apart = a.high < b.low || b.high < a.low;
        return step(e, are_points || are_apart ? corners(op, a, b) : hull(0, 1));
    }
    case OP_LESS:
    case OP_AT_MOST:
    case OP_FLOOR:
        return step(e, corners(op, a, b));
    case OP_MODULO: {
        struct enclosure turns = corners(OP_DIVIDE, a, b);
        turns = step(e, corners(OP_FLOOR, turns, turns));
        return turns.low == turns.high ? corners(op, a, b) : hull(fmin(b.low, 0), fmax(b.high, 0));
    }
    case OP_MULTIPLY:
        e->breaks |= straddles(a) || straddles(b);
        return corners(op, a, b);
    case OP_POWER:
        e->breaks |= straddles(a);
        return straddles(a) ? ANYTHING : corners(op, a, b);
    case OP_DIVIDE:
        return straddles(b) ? ANYTHING : corners(op, a, b);
    default:
        return corners(op, a, b);
    }
}

static struct enclosure arithmetic(struct enclosing *e, const struct expr *expr)
{
    struct enclosure result = enclose(e, expr->operand[0]);
    if (expr->count == 1)
        return operate_on(e, expr->index, result, result);
    for (uint32_t i = 1; i < expr->count; i++)
        result = operate_on(e, expr->index, result, enclose(e, expr->operand[i]));
    return result;
}

/* 0, 1 or both. */
static struct enclosure truth(struct enclosing *e, const struct expr *expr)
{
    struct enclosure x = enclose(e, expr);
    return step(e, (struct enclosure){x.low > 0 || x.high < 0, x.low != 0 || x.high != 0});
}

static struct enclosure logic(struct enclosing *e, const struct expr *expr)
{
    bool is_or = expr->kind == EXPR_OR;
    struct enclosure result = {!is_or, !is_or};
    for (uint32_t i = 0; i < expr->count && (is_or ? result.low == 0 : result.high == 1); i++)
        result = corners(is_or ? OP_MAX : OP_MIN, result, truth(e, expr->operand[i]));
    return result;
}

static struct enclosure choice(struct enclosing *e, const struct expr *expr)
{
    struct enclosure holds = truth(e, expr->operand[0]);
    struct enclosure a = enclose(e, expr->operand[holds.high == 1 ? 1 : 2]);
    struct enclosure b = enclose(e, expr->operand[holds.low == 1 ? 1 : 2]);
    return (struct enclosure){fmin(a.low, b.low), fmax(a.high, b.high)};
}

static double value_at(struct enclosing *e, const struct expr *expr, double time)
{
    double value;
    machine_set_time(e->ageing->machine, time);
    return ageing_value(e->ageing, expr, &value, NULL) == MGRE_OK ? value : NAN;
}

/* Every function of one argument is monotone on each side of 0. */
static struct enclosure function_of_one(struct enclosing *e, const struct expr *expr)
{
    const struct builtin *builtin = &builtins[expr->index / 2];
    struct enclosure x = enclose(e, expr->operand[0]);
    struct builtin_call low = {.x = {x.low}, .complemented = expr->index % 2};
    struct builtin_call high = {.x = {x.high}, .complemented = expr->index % 2};
    struct enclosure result = hull(builtin->function(&low), builtin->function(&high));
    if (strcmp(builtin->name, "abs") == 0 && straddles(x)) {
        e->breaks = true;
        result.low = 0;
    }
    return strcmp(builtin->name, "ceil") == 0 ? step(e, result) : result;
}

/* Any other is taken to be monotone between the breaks of its operands. */
static struct enclosure by_its_ends(struct enclosing *e, const struct expr *expr)
{
    for (uint32_t i = 0; expr->kind != EXPR_LOOP && i < expr->count; i++)
        enclose(e, expr->operand[i]);
    if (e->breaks || isinf(e->times.high))
        return ANYTHING;
    return hull(value_at(e, expr, e->times.low), value_at(e, expr, e->times.high));
}

static struct enclosure by_kind(struct enclosing *e, const struct expr *expr)
{
    if (!(expr->traits & READS_TIME)) {
        double value = value_at(e, expr, e->times.low);
        return hull(value, value);
    }
    switch (expr->kind) {
    case EXPR_TIME:
        return e->times;
    case EXPR_ARITHMETIC:
        return arithmetic(e, expr);
    case EXPR_AND:
    case EXPR_OR:
        return logic(e, expr);
    case EXPR_NOT:
        return corners(OP_SUBTRACT, hull(1, 1), truth(e, expr->operand[0]));
    case EXPR_COMPLEMENT:
        return corners(OP_SUBTRACT, hull(1, 1), enclose(e, expr->operand[0]));
    case EXPR_IF:
        return choice(e, expr);
    default:
        return expr->kind == EXPR_BUILTIN && expr->count == 1 ? function_of_one(e, expr)
                                                              : by_its_ends(e, expr);
    }
}

static struct enclosure enclose(struct enclosing *e, const struct expr *expr)
{
    if (expr->constant)
        return hull(expr->value, expr->value);
    struct ageing_part *part = ageing_part(e->ageing, expr);
    if (part->stamp != e->ageing->enclosures)
        part->enclosure = by_kind(e, expr);
    part->stamp = e->ageing->enclosures;
    return part->enclosure;
}

struct enclosure ageing_enclose(struct ageing *ageing, const struct expr *expr,
                                struct enclosure times, bool *breaks)
{
    struct enclosing e = {ageing, times, false};
    ageing->enclosures++;
    struct enclosure result = enclose(&e, expr);
    *breaks = e.breaks;
    return result;
}
