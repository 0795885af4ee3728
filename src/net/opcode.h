/* The instructions that a net compiles to. `to`, `a` and `b` are registers unless noted. */
#ifndef NET_OPCODE_H
#define NET_OPCODE_H

#include "math/distributions.h"

#include <math.h>
#include <stdbool.h>
#include <stdint.h>

enum opcode {
    /* to = a op b. These are also the operations of EXPR_ARITHMETIC. */
    OP_ADD,
    OP_MULTIPLY,
    OP_MIN,
    OP_MAX,
    OP_SUBTRACT,
    OP_LESS,
    OP_AT_MOST,
    OP_EQUAL,
    OP_UNEQUAL,
    OP_GREATER, /* never run: expr_binary swaps the operands of these two */
    OP_AT_LEAST,
    OP_MODULO,
    OP_DIVIDE,
    OP_POWER,
    OP_EITHER,           /* 1 - (1-a)(1-b); undefined if either is negative */
    OP_POWER_COMPLEMENT, /* 1 - (1-a)^b */
    OP_REFINE,           /* b, which is a better 1 - a; but 1 - a if b is undefined */

    /* to = op a */
    OP_NEGATE,
    OP_FLOOR,
    OP_COMPLEMENT, /* of the decimal that a was written as */

    OP_MOVE,
    OP_BUILTIN, /* to = function b of the registers listed from operands[a] */
    OP_LOOKUP,  /* to = the value in table b for the registers from a on */
    OP_SELECT,  /* to = register b + a */
    OP_CALL,    /* to = the result of subroutine b */
    OP_RETURN,  /* a is the result of subroutine b */
    OP_STORE,   /* register b + a = to */
    OP_TOUCH,   /* the marking may have changed, so no subroutine's last result holds */

    /* The registers from a on are a key of cache b, and the one before them is its value. */
    OP_RECALL, /* go to instruction `to` if the value is known */
    OP_REMEMBER,

    /* Go to instruction `to`. An undefined operand is an error. */
    OP_JUMP,
    OP_JUMP_LESS,
    OP_JUMP_AT_MOST,
    OP_JUMP_EQUAL,
    OP_JUMP_UNEQUAL,
    OP_JUMP_UNLESS_NEAR_ONE,
    OP_ENTER_LOOP, /* if a > b; both must be whole */
    OP_NEXT,       /* if ++a <= b */

    OP_CHECK_TOKENS, /* the variable b + a must be whole */
    OP_CHECK_RANGE,  /* a must be whole, and lie between b and b + 1; `to` is the message */

    /* The evaluator stops at the rest, which steer the path. `live` counts the locals in use. */
    OP_STOP,    /* a is the result of a rate's code, and b is set if its guard does not hold */
    OP_FAIL,    /* a is the cause */
    OP_SURVIVE, /* a and b are the chances of going on and of failing */
    OP_SAVE,    /* begin a set of branches; a is `live` */
    OP_BRANCH,  /* one of chance a that starts at `to` */
    OP_OPTION,  /* the same, with b as its next local, unless the chance is negligible */
    OP_TAKE,    /* the set is complete; take its branches */
    OP_FIRE,    /* run action b on operands[a]; `to` is `live`, or TAIL_CALL */
    OP_END      /* of a body */
};

#define TAIL_CALL UINT32_MAX

/* Above this, 1 - p would lose digits, so it is worked out another way. */
#define NEAR_ONE 0.99

/* Doubles count exactly up to here. */
#define MOST_TOKENS 0x1p53

static inline bool is_whole(double x)
{
    return fabs(x) < MOST_TOKENS && (double)(int64_t)x == x;
}

static inline bool is_near_one(double p)
{
    return p > NEAR_ONE && p <= 1;
}

/* floor(x) without a call, which the baseline x86-64 would need. */
static inline double round_down(double x)
{
    if (!(fabs(x) < MOST_TOKENS))
        return x;
    double truncated = (double)(int64_t)x;
    return truncated > x ? truncated - 1 : truncated;
}

/* The result has the sign of the divisor. */
static inline double modulo(double a, double b)
{
    double rest =
        is_whole(a) && is_whole(b) && b != 0 ? (double)((int64_t)a % (int64_t)b) : fmod(a, b);
    return rest != 0 && (rest < 0) != (b < 0) ? rest + b : rest;
}

static inline double unless_undefined(double a, double b, double result)
{
    return isunordered(a, b) ? NAN : result;
}

/* What each operation gives for A and B, for the evaluator and for folding constants alike. An
 * undefined operand gives an undefined result. */
#define EACH_OPERATION(RESULT, A, B)                                                               \
    RESULT(OP_ADD, (A) + (B));                                                                     \
    RESULT(OP_MULTIPLY, (A) * (B));                                                                \
    RESULT(OP_MIN, unless_undefined(A, B, (A) < (B) ? (A) : (B)));                                 \
    RESULT(OP_MAX, unless_undefined(A, B, (A) > (B) ? (A) : (B)));                                 \
    RESULT(OP_SUBTRACT, (A) - (B));                                                                \
    RESULT(OP_LESS, unless_undefined(A, B, (A) < (B)));                                            \
    RESULT(OP_AT_MOST, unless_undefined(A, B, (A) <= (B)));                                        \
    RESULT(OP_EQUAL, unless_undefined(A, B, (A) == (B)));                                          \
    RESULT(OP_UNEQUAL, unless_undefined(A, B, (A) != (B)));                                        \
    RESULT(OP_MODULO, modulo(A, B));                                                               \
    RESULT(OP_DIVIDE, (A) / (B));                                                                  \
    RESULT(OP_POWER, unless_undefined(A, B, pow(A, B)));                                           \
    RESULT(OP_EITHER, (A) >= 0 && (B) >= 0 ? (A) + (1 - (A)) * (B) : NAN);                         \
    RESULT(OP_POWER_COMPLEMENT, -expm1((B)*log1p(-(A))));                                          \
    RESULT(OP_REFINE, isfinite(B) ? (B) : 1 - (A));                                                \
    RESULT(OP_NEGATE, 0 - (A));                                                                    \
    RESULT(OP_FLOOR, round_down(A));                                                               \
    RESULT(OP_COMPLEMENT, complement(A))

static inline double operate(enum opcode op, double a, double b)
{
#define RETURN_RESULT(op, value)                                                                   \
    case op:                                                                                       \
        return value
    switch (op) {
        EACH_OPERATION(RETURN_RESULT, a, b);
    default:
        return NAN;
    }
#undef RETURN_RESULT
}

#endif
