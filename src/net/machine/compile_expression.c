/* Expressions to instructions. A value is computed once on each path (local value numbering), and a
 * large one that several expressions share once in each marking. */
#include "net/machine/compiler.h"

enum {
    LARGEST_REPEATED = 24 /* nodes; a call costs about as much as a few of them */
};

static struct usage *usage_of(const struct compiler *c, const struct expr *expr)
{
    return &c->usage[expr_set_find(&c->all, expr)];
}

static bool is_subroutine(const struct compiler *c, const struct expr *expr)
{
    return expr->size > LARGEST_REPEATED && !expr->constant && usage_of(c, expr)->uses > 1;
}

static const struct held_value *find_held(const struct compiler *c, const struct expr *expr)
{
    size_t at = usage_of(c, expr)->held;
    if (at < c->held_floor || at >= c->held_count || c->held[at].expr != expr)
        return NULL;
    for (uint64_t locals = expr->locals; locals; locals &= locals - 1)
        if (at < c->bound_at[__builtin_ctzll(locals)])
            return NULL;
    return &c->held[at];
}

/* Whether its code is to be written out here. */
static bool is_inline(const struct compiler *c, const struct expr *expr)
{
    return !expr->constant && !is_subroutine(c, expr) && !find_held(c, expr);
}

/* Whether the last instruction, and only it, produced `reg`. */
static bool is_fresh(const struct compiler *c, uint32_t reg, size_t first_new_register)
{
    if (c->failed || reg < first_new_register || c->last_label >= c->code_count)
        return false;
    const struct instruction *last = &c->machine->code[c->code_count - 1];
    return last->op <= OP_CALL && last->to == reg;
}

static void compile_if(struct compiler *c, const struct expr *expr, uint32_t to)
{
    uint32_t otherwise = NO_JUMP;
    uint32_t done = NO_JUMP;
    compile_jump(c, expr->operand[0], false, &otherwise);
    compile_into(c, expr->operand[1], to);
    emit_jump(c, OP_JUMP, 0, 0, &done);
    place_label(c, otherwise);
    compile_into(c, expr->operand[2], to);
    place_label(c, done);
}

void compile_into(struct compiler *c, const struct expr *expr, uint32_t to)
{
    size_t held_count = c->held_count;
    size_t first_new_register = c->register_count;
    if (expr->kind == EXPR_IF && is_inline(c, expr)) {
        compile_if(c, expr, to);
    } else {
        uint32_t value = compile_value(c, expr);
        if (is_fresh(c, value, first_new_register))
            c->machine->code[c->code_count - 1].to = to;
        else
            emit(c, OP_MOVE, to, value, 0);
    }
    c->held_count = held_count;
}

static void jump_on_comparison(struct compiler *c, enum opcode op, uint32_t a, uint32_t b,
                               bool when, uint32_t *list)
{
    if (op == OP_EQUAL || op == OP_UNEQUAL)
        emit_jump(c, (op == OP_EQUAL) == when ? OP_JUMP_EQUAL : OP_JUMP_UNEQUAL, a, b, list);
    else
        emit_jump(c, (op == OP_LESS) == when ? OP_JUMP_LESS : OP_JUMP_AT_MOST, when ? a : b,
                  when ? b : a, list);
}

static void jump_on_logic(struct compiler *c, const struct expr *expr, bool when, uint32_t *list)
{
    if (expr->kind == EXPR_NOT) {
        compile_jump(c, expr->operand[0], !when, list);
        return;
    }
    size_t held_count = c->held_count;
    bool decisive = expr->kind == EXPR_OR; /* the truth of an operand that settles it */
    uint32_t settled = NO_JUMP;
    for (uint32_t i = 0; i + 1 < expr->count; i++)
        compile_jump(c, expr->operand[i], decisive, decisive == when ? list : &settled);
    compile_jump(c, expr->operand[expr->count - 1], when, list);
    place_label(c, settled);
    c->held_count = held_count;
}

static bool is_logic(const struct expr *expr)
{
    return expr->kind == EXPR_AND || expr->kind == EXPR_OR || expr->kind == EXPR_NOT;
}

void compile_jump(struct compiler *c, const struct expr *expr, bool when, uint32_t *list)
{
    if (expr->constant && !isnan(expr->value)) {
        if ((expr->value != 0) == when)
            emit_jump(c, OP_JUMP, 0, 0, list);
        return;
    }
    if (is_logic(expr) && is_inline(c, expr)) {
        jump_on_logic(c, expr, when, list);
        return;
    }
    bool compares = expr_is_comparison(expr) && is_inline(c, expr);
    uint32_t a = compile_value(c, compares ? expr->operand[0] : expr);
    uint32_t b = compares ? compile_value(c, expr->operand[1]) : c->zero;
    c->at = expr->at;
    jump_on_comparison(c, compares ? (enum opcode)expr->index : OP_UNEQUAL, a, b, when, list);
}

static uint32_t compile_logic(struct compiler *c, const struct expr *expr)
{
    size_t held_count = c->held_count;
    uint32_t result = emit_result(c, OP_MOVE, c->zero, 0);
    uint32_t done = NO_JUMP;
    jump_on_logic(c, expr, false, &done);
    emit(c, OP_MOVE, result, c->one, 0);
    place_label(c, done);
    c->held_count = held_count;
    return result;
}

/* Arithmetic cannot fail, so it may be done even where a condition would have skipped it. */
static void hoist(struct compiler *c, const struct expr *expr, uint32_t level)
{
    if (!is_inline(c, expr))
        return;
    if (expr->locals < level_bit(level) && !(expr->traits & (MAY_REFUSE | IS_COSTLY)))
        compile_value(c, expr);
    else
        for (uint32_t i = 0; i < expr->count; i++)
            hoist(c, expr->operand[i], level);
}

struct loop begin_loop(struct compiler *c, const struct expr *expr, uint32_t high,
                       const struct expr *term)
{
    uint32_t level = expr->operand[0]->index;
    size_t *bound_at = &c->bound_at[level < 63 ? level : 63];
    struct loop loop = {level,    c->machine->variables + level, high, 0, NO_JUMP, c->held_count,
                        *bound_at};
    compile_into(c, expr->operand[2], high);
    compile_into(c, expr->operand[1], loop.counter);
    c->at = expr->at;
    emit_jump(c, OP_ENTER_LOOP, loop.counter, high, &loop.exits);
    *bound_at = c->held_count;
    if (term)
        hoist(c, term, level);
    loop.top = place_label(c, NO_JUMP);
    return loop;
}

void end_loop(struct compiler *c, struct loop loop)
{
    emit(c, OP_NEXT, loop.top, loop.counter, loop.high);
    place_label(c, loop.exits);
    c->held_count = loop.held_count;
    c->bound_at[loop.level < 63 ? loop.level : 63] = loop.bound_at;
}

/* A loop from a formula may stand where its level is in use, so that local is put back. */
static uint32_t compile_loop(struct compiler *c, const struct expr *expr)
{
    enum opcode fold = (enum opcode)expr->index;
    uint32_t counter = c->machine->variables + expr->operand[0]->index;
    uint32_t outer = emit_result(c, OP_MOVE, counter, 0);
    uint32_t result = emit_result(c, OP_MOVE, fold == OP_MULTIPLY ? c->one : c->zero, 0);
    struct loop loop = begin_loop(c, expr, new_registers(c, 1), expr->operand[3]);
    emit(c, fold, result, result, compile_value(c, expr->operand[3]));
    c->at = expr->at;
    end_loop(c, loop);
    emit(c, OP_MOVE, counter, outer, 0);
    return result;
}

static uint32_t compile_arithmetic(struct compiler *c, const struct expr *expr)
{
    enum opcode op = (enum opcode)expr->index;
    uint32_t result = compile_value(c, expr->operand[0]);
    for (uint32_t i = expr->count > 1; i < expr->count; i++) {
        const struct expr *next = expr->operand[i];
        bool subtracts = op == OP_ADD && expr_is_arithmetic(next, OP_NEGATE) && is_inline(c, next);
        uint32_t operand = i ? compile_value(c, subtracts ? next->operand[0] : next) : result;
        result = emit_result(c, subtracts ? OP_SUBTRACT : op, result, operand);
    }
    return result;
}

static uint32_t compile_complement(struct compiler *c, const struct expr *expr)
{
    uint32_t p = compile_value(c, expr->operand[0]);
    uint32_t result = emit_result(c, OP_SUBTRACT, c->one, p);
    size_t held_count = c->held_count;
    uint32_t done = NO_JUMP;
    emit_jump(c, OP_JUMP_UNLESS_NEAR_ONE, p, 0, &done);
    emit(c, OP_REFINE, result, p, compile_value(c, expr->operand[1]));
    place_label(c, done);
    c->held_count = held_count;
    return result;
}

static uint32_t compile_builtin(struct compiler *c, const struct expr *expr)
{
    uint32_t registers[MOST_BUILTIN_ARGUMENTS];
    uint32_t count = expr->count;
    for (uint32_t i = 0; i < count; i++)
        registers[i] = compile_value(c, expr->operand[i]);
    uint32_t list = (uint32_t)c->operand_count;
    for (uint32_t i = 0; i < count; i++)
        list_operand(c, registers[i]);
    return emit_result(c, OP_BUILTIN, list, expr->index);
}

/* Gives the operands from `first` on consecutive registers, with `spare` more before them. Adding 0
 * turns -0 into 0, so that the numbers can be a key. */
static uint32_t compile_row(struct compiler *c, const struct expr *expr, uint32_t first,
                            uint32_t spare)
{
    uint32_t row = new_registers(c, spare + expr->count - first) + spare;
    for (uint32_t i = first; i < expr->count && !c->failed; i++)
        if (expr->operand[i]->constant)
            c->machine->registers[row + i - first] = expr->operand[i]->value + 0.0;
        else
            emit(c, OP_ADD, row + i - first, compile_value(c, expr->operand[i]), c->zero);
    c->at = expr->at;
    return row;
}

static uint32_t compile_select(struct compiler *c, const struct expr *expr)
{
    uint32_t first = expr->operand[1]->index;
    bool consecutive = true;
    for (uint32_t i = 1; i < expr->count; i++)
        consecutive &=
            expr->operand[i]->kind == EXPR_VARIABLE && expr->operand[i]->index == first + i - 1;
    uint32_t offset = compile_value(c, expr->operand[0]);
    return emit_result(c, OP_SELECT, offset, consecutive ? first : compile_row(c, expr, 1, 0));
}

static uint32_t compile_cached(struct compiler *c, const struct expr *expr)
{
    struct machine *machine = c->machine;
    struct usage *usage = usage_of(c, expr);
    if (!usage->memo && !c->failed) {
        c->failed = !RESERVE(machine->memos, c->memo_capacity, machine->memo_count + 1);
        if (c->failed)
            return 0;
        machine->memos[machine->memo_count++] = (struct memo){.cache.key_length = expr->count - 1};
        usage->memo = (uint32_t)machine->memo_count;
    }
    uint32_t key = compile_row(c, expr, 1, 1);
    uint32_t known = NO_JUMP;
    emit_jump(c, OP_RECALL, key, usage->memo - 1, &known);
    compile_into(c, expr->operand[0], key - 1);
    emit(c, OP_REMEMBER, 0, key, usage->memo - 1);
    place_label(c, known);
    return key - 1;
}

static uint32_t compile_inline(struct compiler *c, const struct expr *expr)
{
    uint32_t reg;
    switch (expr->kind) {
    case EXPR_INPUT:
        return compile_value(c, expr->operand[0]);
    case EXPR_ARITHMETIC:
        return compile_arithmetic(c, expr);
    case EXPR_IF:
        reg = new_registers(c, 1);
        compile_if(c, expr, reg);
        return reg;
    case EXPR_COMPLEMENT:
        return compile_complement(c, expr);
    case EXPR_BUILTIN:
        return compile_builtin(c, expr);
    case EXPR_LOOKUP:
        return emit_result(c, OP_LOOKUP, compile_row(c, expr, 0, 0), expr->index);
    case EXPR_LOOP:
        return compile_loop(c, expr);
    case EXPR_CHECKED:
        reg = compile_value(c, expr->operand[0]);
        emit(c, OP_CHECK_RANGE, expr->index, reg, compile_row(c, expr, 1, 0));
        return reg;
    case EXPR_SELECT:
        return compile_select(c, expr);
    case EXPR_CACHED:
        return compile_cached(c, expr);
    default:
        return compile_logic(c, expr);
    }
}

/* The code goes right here, with a jump around it. */
static void compile_subroutine(struct compiler *c, const struct expr *expr)
{
    struct machine *machine = c->machine;
    c->failed = c->failed ||
                !RESERVE(machine->subroutines, c->subroutine_capacity, c->subroutine_count + 1);
    if (c->failed)
        return;
    uint32_t number = (uint32_t)c->subroutine_count++;
    uint32_t over = NO_JUMP;
    emit_jump(c, OP_JUMP, 0, 0, &over);
    machine->subroutines[number] =
        (struct subroutine){.start = place_label(c, NO_JUMP), .reads_locals = expr->locals};
    usage_of(c, expr)->number = number + 1;

    size_t held_floor = c->held_floor;
    bool in_body = c->in_body;
    c->held_floor = c->held_count;
    c->in_body = false;
    emit(c, OP_RETURN, 0, compile_inline(c, expr), number);
    c->held_count = c->held_floor;
    c->held_floor = held_floor;
    c->in_body = in_body;
    place_label(c, over);
}

static uint32_t compile_call(struct compiler *c, const struct expr *expr)
{
    if (!usage_of(c, expr)->number)
        compile_subroutine(c, expr);
    c->at = expr->at;
    if (c->in_body)
        emit(c, OP_TOUCH, 0, 0, 0);
    return emit_result(c, OP_CALL, 0, usage_of(c, expr)->number - 1);
}

uint32_t compile_value(struct compiler *c, const struct expr *expr)
{
    if (expr->kind == EXPR_VARIABLE || expr->kind == EXPR_LOCAL)
        return expr->index + (expr->kind == EXPR_LOCAL ? c->machine->variables : 0);
    if (expr->kind == EXPR_TIME || c->failed)
        return c->machine->time;
    struct usage *usage = usage_of(c, expr);
    if (expr->constant)
        return usage->reg ? usage->reg : (usage->reg = new_constant(c, expr->value));
    const struct held_value *held = find_held(c, expr);
    if (held)
        return held->reg;

    uint32_t reg = is_subroutine(c, expr) ? compile_call(c, expr) : compile_inline(c, expr);
    c->failed = c->failed || !RESERVE(c->held, c->held_capacity, c->held_count + 1);
    if (!c->failed) {
        usage->held = (uint32_t)c->held_count;
        c->held[c->held_count++] = (struct held_value){expr, reg};
    }
    return reg;
}
