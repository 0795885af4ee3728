#include "net/assume.h"

/* A product or a quotient is 0 with one factor, whatever the others are. */
static double arithmetic(const struct expr *expr, struct assumption *a)
{
    enum opcode op = (enum opcode)expr->index;
    double result = expr_assume(expr->operand[0], a);
    if (expr->count == 1)
        return operate(op, result, 0);
    for (uint32_t i = 1; i < expr->count; i++) {
        if (result == 0 && (op == OP_MULTIPLY || op == OP_DIVIDE))
            return 0;
        if (isnan(result) && op != OP_MULTIPLY)
            return NAN;
        double next = expr_assume(expr->operand[i], a);
        result = next == 0 && op == OP_MULTIPLY ? 0 : operate(op, result, next);
    }
    return result;
}

static double logical(const struct expr *expr, struct assumption *a)
{
    bool settles = expr->kind == EXPR_OR; /* the truth of an operand that settles the result */
    double result = !settles;
    for (uint32_t i = 0; i < expr->count; i++) {
        double value = expr_assume(expr->operand[i], a);
        if (isnan(value))
            result = NAN;
        else if ((value != 0) == settles)
            return settles;
    }
    return result;
}

static double conditional(const struct expr *expr, struct assumption *a)
{
    double condition = expr_assume(expr->operand[0], a);
    if (!isnan(condition))
        return expr_assume(expr->operand[condition != 0 ? 1 : 2], a);
    double then = expr_assume(expr->operand[1], a);
    return !isnan(then) && then == expr_assume(expr->operand[2], a) ? then : NAN;
}

double expr_assume(const struct expr *expr, struct assumption *a)
{
    if (expr->constant || a->steps == 0)
        return expr->value;
    a->steps--;
    double value = a->value(a->context, expr);
    if (!isnan(value))
        return value;
    switch (expr->kind) {
    case EXPR_ARITHMETIC:
        return arithmetic(expr, a);
    case EXPR_AND:
    case EXPR_OR:
        return logical(expr, a);
    case EXPR_IF:
        return conditional(expr, a);
    case EXPR_NOT:
        return operate(OP_EQUAL, expr_assume(expr->operand[0], a), 0);
    case EXPR_COMPLEMENT:
        return 1 - expr_assume(expr->operand[0], a);
    case EXPR_INPUT:
    case EXPR_CACHED:
        return expr_assume(expr->operand[0], a);
    default:
        return NAN;
    }
}
