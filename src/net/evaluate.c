/* The evaluator of expressions and assignments. */
#include "net/program.h"
#include "text/number.h"

#include <math.h>

enum {
    FIRST_CACHE = 256,
    LARGEST_CACHE = 1 << 16,
    WORTH_KEEPING = 16 /* the work per result at which a full cache grows instead of emptying */
};

/* floor(x) without a call, which the baseline x86-64 would need. */
static inline double round_down(double x)
{
    if (!(fabs(x) < MOST_TOKENS))
        return x;
    double truncated = (double)(int64_t)x;
    return truncated > x ? truncated - 1 : truncated;
}

static inline bool is_whole(double x)
{
    return fabs(x) < MOST_TOKENS && (double)(int64_t)x == x;
}

/* The result has the sign of the divisor. */
static double modulo(double a, double b)
{
    double rest =
        is_whole(a) && is_whole(b) && b != 0 ? (double)((int64_t)a % (int64_t)b) : fmod(a, b);
    return rest != 0 && (rest < 0) != (b < 0) ? rest + b : rest;
}

static inline double unless_undefined(double a, double b, double result)
{
    return isunordered(a, b) ? NAN : result;
}

static mgre_status look_up(struct machine *machine, const struct instruction *in, mgre_error *err)
{
    const struct symbol *table = machine->net->all[SYMBOL_TABLE].item[in->b];
    const double *key = &machine->registers[in->a];
    size_t entry = cache_find(&table->table, key);
    if (table->table.used[entry]) {
        machine->registers[in->to] = cache_value(&table->table, entry);
        return MGRE_OK;
    }
    error_set(err, "\"%s\" has no row for %s(", table->file, table->name);
    for (size_t i = 0; i < table->arity; i++)
        error_append(err, "%s%s", i ? ", " : "", NUMBER(key[i]));
    error_append(err, ")");
    machine_blame(machine, position_of(machine, in), err);
    return MGRE_EINPUT;
}

static bool make_room(struct subroutine *routine)
{
    struct cache *cache = &routine->cache;
    size_t size = cache->capacity / 2;
    if (cache->count < size)
        return true;
    if (size < LARGEST_CACHE && routine->spent >= WORTH_KEEPING * size)
        size = size ? 4 * size : FIRST_CACHE;
    routine->spent = 0;
    return cache_reset(cache, cache->key_length, size);
}

/* Sets *next to the subroutine's start, unless its result is known. */
static mgre_status call(struct machine *machine, const struct instruction *in,
                        const struct instruction **next, mgre_error *err)
{
    struct subroutine *routine = &machine->subroutines[in->b];
    if (routine->cached) {
        if (!make_room(routine))
            return NO_MEMORY(err);
        routine->entry = cache_find(&routine->cache, &machine->registers[routine->key]);
        if (routine->cache.used[routine->entry]) {
            machine->registers[in->to] = cache_value(&routine->cache, routine->entry);
            return MGRE_OK;
        }
    }
    if (++machine->work > machine->settings->max_work)
        return machine_refuse_work(machine, in, err);
    routine->caller = in;
    routine->work_before = machine->work;
    *next = machine->code + routine->start;
    return MGRE_OK;
}

static const struct instruction *give_back(struct machine *machine, const struct instruction *in)
{
    struct subroutine *routine = &machine->subroutines[in->b];
    double result = machine->registers[in->a];
    if (routine->cached) {
        cache_store(&routine->cache, routine->entry, &machine->registers[routine->key], result);
        routine->spent += machine->work - routine->work_before;
    }
    machine->registers[routine->caller->to] = result;
    return routine->caller + 1;
}

/* The low bit of `b` asks for the complement. */
static double call_builtin(struct machine *machine, const struct instruction *in)
{
    const struct builtin *builtin = &builtins[in->b / 2];
    for (size_t i = 0; i < builtin->arity; i++)
        machine->call.x[i] = machine->registers[machine->operands[in->a + i]];
    machine->call.complemented = in->b % 2;
    return builtin->function(&machine->call);
}

/* Explains why the instruction could not be carried out. */
static mgre_status refuse(const struct machine *machine, const struct instruction *in,
                          mgre_error *err)
{
    double a = machine->registers[in->a];
    if (in->op == OP_NEXT)
        return machine_refuse_work(machine, in, err);
    if (in->op == OP_CHECK_TOKENS)
        error_set(err, "place '%s' would hold %s tokens, not a whole number below 2^53",
                  machine->net->all[SYMBOL_PLACE].item[in->a]->name, NUMBER(a));
    else if (in->op == OP_CHECK_TIMES)
        error_set(err, "cannot fire %s times", NUMBER(a));
    else if (in->op == OP_ENTER_LOOP)
        error_set(err, "the ends of the range %s..%s are not whole numbers", NUMBER(a),
                  NUMBER(machine->registers[in->b]));
    else
        error_set(err, "this condition is undefined");
    machine_blame(machine, position_of(machine, in), err);
    return MGRE_EINPUT;
}

#define A r[in->a]
#define B r[in->b]

#define RESULT(op, value)                                                                          \
    case op:                                                                                       \
        r[in->to] = (value);                                                                       \
        break

#define JUMP(op, allowed, taken)                                                                   \
    case op:                                                                                       \
        if (!(allowed))                                                                            \
            return refuse(machine, in, err);                                                       \
        if (taken)                                                                                 \
            next = code + in->to;                                                                  \
        break

mgre_status machine_evaluate(struct machine *machine, const struct instruction **at,
                             mgre_error *err)
{
    const struct instruction *code = machine->code;
    double *r = machine->registers;
    for (const struct instruction *next = *at;;) {
        const struct instruction *in = next++;
        switch (in->op) {
            RESULT(OP_ADD, A + B);
            RESULT(OP_SUBTRACT, A - B);
            RESULT(OP_MULTIPLY, A * B);
            RESULT(OP_DIVIDE, A / B);
            RESULT(OP_MODULO, modulo(A, B));
            RESULT(OP_POWER, unless_undefined(A, B, pow(A, B)));
            RESULT(OP_MIN, unless_undefined(A, B, A < B ? A : B));
            RESULT(OP_MAX, unless_undefined(A, B, A > B ? A : B));
            RESULT(OP_LESS, unless_undefined(A, B, A < B));
            RESULT(OP_AT_MOST, unless_undefined(A, B, A <= B));
            RESULT(OP_EQUAL, unless_undefined(A, B, A == B));
            RESULT(OP_UNEQUAL, unless_undefined(A, B, A != B));
            RESULT(OP_EITHER, A >= 0 && B >= 0 ? A + (1 - A) * B : NAN);
            RESULT(OP_POWER_COMPLEMENT, -expm1(B * log1p(-A)));
            RESULT(OP_REFINE, isfinite(B) ? B : 1 - A);
            RESULT(OP_MOVE, A);
            RESULT(OP_FLOOR, round_down(A));
            RESULT(OP_COMPLEMENT, complement(A));
            RESULT(OP_BUILTIN, call_builtin(machine, in));
            JUMP(OP_JUMP, true, true);
            JUMP(OP_JUMP_LESS, !isunordered(A, B), A < B);
            JUMP(OP_JUMP_AT_MOST, !isunordered(A, B), A <= B);
            JUMP(OP_JUMP_EQUAL, !isunordered(A, B), A == B);
            JUMP(OP_JUMP_UNEQUAL, !isunordered(A, B), A != B);
            JUMP(OP_JUMP_UNLESS_NEAR_ONE, true, !(A > NEAR_ONE && A <= 1));
            JUMP(OP_ENTER_LOOP, is_whole(A) && is_whole(B), A > B);
            JUMP(OP_NEXT, ++machine->work <= machine->settings->max_work, ++A <= B);
            JUMP(OP_CHECK_TOKENS, is_whole(A), false);
            JUMP(OP_CHECK_TIMES, is_whole(A) && A >= 0, false);
        case OP_LOOKUP:
            TRY(look_up(machine, in, err));
            break;
        case OP_CALL:
            *at = next;
            TRY(call(machine, in, at, err));
            next = *at;
            break;
        case OP_RETURN:
            next = give_back(machine, in);
            break;
        default:
            *at = in;
            return MGRE_OK;
        }
    }
}

mgre_status machine_run(struct machine *machine, struct routine routine, double *result,
                        mgre_error *err)
{
    const struct instruction *at = machine->code + routine.start;
    TRY(machine_evaluate(machine, &at, err));
    *result = machine->registers[routine.result];
    return MGRE_OK;
}
