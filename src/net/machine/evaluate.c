/* The evaluator of expressions and assignments. */
#include "net/machine/program.h"

#include "text/number.h"

#include <string.h>

enum {
    FIRST_CACHE = 256,
    LARGEST_CACHE = 1 << 16,
    WORTH_KEEPING = 16 /* the work per result at which a full cache grows instead of emptying */
};

static mgre_status look_up(struct machine *machine, const struct instruction *in, mgre_error *err)
{
    const struct lookup_table *table = &machine->net->store->tables[in->b];
    const double *key = &machine->registers[in->a];
    size_t entry = cache_find(&table->rows, key);
    if (table->rows.used[entry]) {
        machine->registers[in->to] = cache_value(&table->rows, entry);
        return MGRE_OK;
    }
    error_set(err, "\"%s\" has no row for %s(", table->file, table->name);
    for (size_t i = 0; i < table->rows.key_length; i++)
        error_append(err, "%s%s", i ? ", " : "", NUMBER(key[i]));
    error_append(err, ")");
    machine_blame(machine, position_of(machine, in), err);
    return MGRE_EINPUT;
}

static bool make_room(struct memo *memo)
{
    struct cache *cache = &memo->cache;
    size_t size = cache->capacity / 2;
    if (cache->count < size)
        return true;
    if (size < LARGEST_CACHE && memo->spent >= WORTH_KEEPING * size)
        size = size ? 4 * size : FIRST_CACHE;
    memo->spent = 0;
    return cache_reset(cache, cache->key_length, size);
}

/* Returns the next instruction; NULL if memory runs out. */
static const struct instruction *recall(struct machine *machine, const struct instruction *in)
{
    struct memo *memo = &machine->memos[in->b];
    if (!make_room(memo))
        return NULL;
    memo->entry = cache_find(&memo->cache, &machine->registers[in->a]);
    memo->work_before = machine->work++;
    if (!memo->cache.used[memo->entry])
        return in + 1;
    machine->registers[in->a - 1] = cache_value(&memo->cache, memo->entry);
    return machine->code + in->to;
}

static void remember(struct machine *machine, const struct instruction *in)
{
    struct memo *memo = &machine->memos[in->b];
    const double *key = &machine->registers[in->a];
    cache_store(&memo->cache, memo->entry, key, key[-1]);
    memo->spent += machine->work - memo->work_before;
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
    if (in->op == OP_NEXT || in->op == OP_CALL)
        return machine_refuse_work(machine, in, err);
    const double *r = machine->registers;
    if (in->op == OP_CHECK_TOKENS) {
        size_t v = in->b + (size_t)r[in->a];
        error_set(err,
                  variable_is_place(&machine->net->variables.item[v])
                      ? "place '%s' would hold %s tokens, not a whole number below 2^53"
                      : "'%s' would become %s, not a whole number below 2^53",
                  machine->net->variables.item[v].name, NUMBER(r[v]));
    } else if (in->op == OP_CHECK_RANGE) {
        const char *message = machine->net->store->texts.text[in->to];
        const char *gap = strstr(message, "%s");
        error_set(err, "%.*s%s%s", (int)(gap - message), message, NUMBER(r[in->a]), gap + 2);
    } else if (in->op == OP_ENTER_LOOP) {
        error_set(err, "the ends of the range %s..%s are not whole numbers", NUMBER(r[in->a]),
                  NUMBER(r[in->b]));
    } else {
        error_set(err, "this condition is undefined");
    }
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
        struct subroutine *routine;
        switch (in->op) {
            EACH_OPERATION(RESULT, A, B);
            RESULT(OP_MOVE, A);
            RESULT(OP_BUILTIN, call_builtin(machine, in));
            RESULT(OP_SELECT, r[in->b + (size_t)A]);
            JUMP(OP_JUMP, true, true);
            JUMP(OP_JUMP_LESS, !isunordered(A, B), A < B);
            JUMP(OP_JUMP_AT_MOST, !isunordered(A, B), A <= B);
            JUMP(OP_JUMP_EQUAL, !isunordered(A, B), A == B);
            JUMP(OP_JUMP_UNEQUAL, !isunordered(A, B), A != B);
            JUMP(OP_JUMP_UNLESS_NEAR_ONE, true, !is_near_one(A));
            JUMP(OP_ENTER_LOOP, is_whole(A) && is_whole(B), A > B);
            JUMP(OP_NEXT, ++machine->work <= machine->settings->max_work, ++A <= B);
            JUMP(OP_CHECK_TOKENS, is_whole(r[in->b + (size_t)A]), false);
            JUMP(OP_CHECK_RANGE, is_whole(A) && A >= B && A <= r[in->b + 1], false);
        case OP_STORE:
            r[in->b + (size_t)A] = r[in->to];
            break;
        case OP_TOUCH:
            machine->epoch++;
            break;
        case OP_LOOKUP:
            TRY(look_up(machine, in, err));
            break;
        case OP_RECALL:
            if (!(next = recall(machine, in)))
                return NO_MEMORY(err);
            break;
        case OP_REMEMBER:
            remember(machine, in);
            break;
        case OP_CALL:
            routine = &machine->subroutines[in->b];
            if (routine->epoch == machine->epoch) {
                r[in->to] = routine->result; /* not sooner: the subroutine may read this register */
                break;
            }
            if (++machine->work > machine->settings->max_work)
                return refuse(machine, in, err);
            routine->caller = in;
            next = code + routine->start;
            break;
        case OP_RETURN:
            routine = &machine->subroutines[in->b];
            routine->epoch = routine->reads_locals ? 0 : machine->epoch;
            r[routine->caller->to] = routine->result = A;
            next = routine->caller + 1;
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
