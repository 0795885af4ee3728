/* Expressions to instructions. Small formulas are inlined and constants are folded.
 *
 * A probability near 1 has lost the digits of its complement, which is the chance of failure. So
 * an expression can also be compiled in the complemented sense, by rules such as
 * 1 - ab = (1-a) + a(1-b), down to the tails of a law or a written `1 - x`. */
#include "base/memory.h"
#include "net/compiler.h"

#include <stdlib.h>

enum {
    LARGEST_INLINED = 64, /* nodes */
    MOST_NESTED_COMPLEMENTS = 2
};

enum sense {
    PLAIN,
    COMPLEMENTED
};

static struct operand compile_sense(struct compiler *c, const struct expr *expr, enum sense sense);

struct operand compile_value(struct compiler *c, const struct expr *expr)
{
    return compile_sense(c, expr, PLAIN);
}

static bool has_complement_rule(const struct expr *expr)
{
    return expr->kind == EXPR_CHAIN || expr->kind == EXPR_IF ||
           (expr->kind == EXPR_LOCAL && expr->local->near_one) ||
           (expr->kind == EXPR_LOOP && expr->fold == OP_MULTIPLY) ||
           (expr->kind == EXPR_BUILTIN && expr->builtin->has_complement) ||
           (expr->kind == EXPR_SYMBOL && expr->symbol->kind == SYMBOL_FORMULA);
}

/* Whether the last instruction, and only it, produced `value`, which nothing else refers to. */
static bool is_fresh(const struct compiler *c, struct operand value, size_t first_new_register)
{
    if (c->failed || value.constant || value.reg < first_new_register ||
        c->last_label >= c->code_count)
        return false;
    const struct instruction *last = &c->machine->code[c->code_count - 1];
    return last->op <= OP_CALL && last->to == value.reg;
}

static bool compile_sense_into(struct compiler *c, const struct expr *expr, enum sense sense,
                               uint32_t to)
{
    if (expr->kind == EXPR_IF) {
        uint32_t otherwise = NO_JUMP;
        uint32_t done = NO_JUMP;
        compile_jump(c, expr->operands, false, &otherwise);
        bool whole = compile_sense_into(c, expr->operands->next, sense, to);
        emit_jump(c, OP_JUMP, 0, 0, &done);
        place_label(c, otherwise);
        whole &= compile_sense_into(c, expr->operands->next->next, sense, to);
        place_label(c, done);
        return whole;
    }
    size_t first_new_register = c->register_count;
    struct operand value = compile_sense(c, expr, sense);
    if (is_fresh(c, value, first_new_register))
        c->machine->code[c->code_count - 1].to = to;
    else
        emit_move(c, to, value);
    return value.whole;
}

bool compile_into(struct compiler *c, const struct expr *expr, uint32_t to)
{
    return compile_sense_into(c, expr, PLAIN, to);
}

struct operand compile_complement(struct compiler *c, const struct expr *expr, struct operand value)
{
    if (constant_value(c, value) <= NEAR_ONE)
        return emit_binary(c, OP_SUBTRACT, new_constant(c, 1), value);
    if (!has_complement_rule(expr) || c->complements == MOST_NESTED_COMPLEMENTS)
        return emit_unary(c, OP_COMPLEMENT, value);
    struct operand result = {.reg = new_registers(c, 1)};
    uint32_t done = NO_JUMP;
    emit(c, OP_SUBTRACT, result.reg, new_constant(c, 1).reg, value.reg);
    emit_jump(c, OP_JUMP_UNLESS_NEAR_ONE, value.reg, 0, &done);
    c->complements++;
    emit(c, OP_REFINE, result.reg, value.reg, compile_sense(c, expr, COMPLEMENTED).reg);
    c->complements--;
    place_label(c, done);
    return result;
}

static struct operand compile_chain(struct compiler *c, const struct expr *expr)
{
    struct operand result = compile_value(c, expr->operands);
    for (const struct expr *next = expr->operands->next; next; next = next->next) {
        struct operand operand = compile_value(c, next);
        if (next == expr->operands->next && starts_one_minus(expr))
            result = compile_complement(c, next, operand);
        else
            result = emit_binary(c, next->joined_by, result, operand);
    }
    return result;
}

static bool is_product(const struct expr *chain)
{
    for (const struct expr *next = chain->operands->next; next; next = next->next)
        if (next->joined_by != OP_MULTIPLY)
            return false;
    return true;
}

static struct operand complement_chain(struct compiler *c, const struct expr *expr)
{
    const struct expr *first = expr->operands;
    const struct expr *second = first->next;
    if (is_product(expr)) {
        struct operand result = compile_sense(c, first, COMPLEMENTED);
        for (const struct expr *next = second; next; next = next->next)
            result = emit_binary(c, OP_EITHER, result, compile_sense(c, next, COMPLEMENTED));
        return result;
    }
    if (starts_one_minus(expr)) { /* 1 - (1 - a - b) = a + b */
        struct operand result = compile_value(c, second);
        for (const struct expr *next = second->next; next; next = next->next)
            result = emit_binary(c, next->joined_by == OP_ADD ? OP_SUBTRACT : OP_ADD, result,
                                 compile_value(c, next));
        return result;
    }
    if (expr->count == 2 && second->joined_by == OP_POWER) {
        struct operand base = compile_sense(c, first, COMPLEMENTED);
        return emit_binary(c, OP_POWER_COMPLEMENT, base, compile_value(c, second));
    }
    if (expr->count == 2 && second->joined_by == OP_DIVIDE) {
        struct operand top = compile_value(c, first);
        struct operand bottom = compile_value(c, second);
        return emit_binary(c, OP_DIVIDE, emit_binary(c, OP_SUBTRACT, bottom, top), bottom);
    }
    return emit_unary(c, OP_COMPLEMENT, compile_chain(c, expr));
}

static void jump_on_comparison(struct compiler *c, enum opcode op, struct operand a,
                               struct operand b, bool when, uint32_t *list)
{
    if (op == OP_GREATER || op == OP_AT_LEAST)
        jump_on_comparison(c, op == OP_GREATER ? OP_LESS : OP_AT_MOST, b, a, when, list);
    else if (op == OP_EQUAL || op == OP_UNEQUAL)
        emit_jump(c, (op == OP_EQUAL) == when ? OP_JUMP_EQUAL : OP_JUMP_UNEQUAL, a.reg, b.reg,
                  list);
    else
        emit_jump(c, (op == OP_LESS) == when ? OP_JUMP_LESS : OP_JUMP_AT_MOST, when ? a.reg : b.reg,
                  when ? b.reg : a.reg, list);
}

void compile_jump(struct compiler *c, const struct expr *expr, bool when, uint32_t *list)
{
    const struct expr *first = expr->operands;
    if (expr->kind == EXPR_NOT) {
        compile_jump(c, first, !when, list);
        return;
    }
    if (expr->kind == EXPR_AND || expr->kind == EXPR_OR) {
        bool decisive = expr->kind == EXPR_OR; /* the truth of an operand that settles it */
        uint32_t settled = NO_JUMP;
        for (; first->next; first = first->next)
            compile_jump(c, first, decisive, decisive == when ? list : &settled);
        compile_jump(c, first, when, list);
        place_label(c, settled);
        return;
    }
    bool compares = expr->kind == EXPR_CHAIN && first->next->joined_by >= OP_LESS &&
                    first->next->joined_by <= OP_AT_LEAST;
    struct operand a = compile_value(c, compares ? first : expr);
    struct operand b = compares ? compile_value(c, first->next) : new_constant(c, 0);
    c->at = expr->at;
    jump_on_comparison(c, compares ? first->next->joined_by : OP_UNEQUAL, a, b, when, list);
}

static struct operand compile_truth(struct compiler *c, const struct expr *expr)
{
    struct operand result = {.reg = new_registers(c, 1), .whole = true};
    uint32_t done = NO_JUMP;
    emit_move(c, result.reg, new_constant(c, 0));
    compile_jump(c, expr, false, &done);
    emit_move(c, result.reg, new_constant(c, 1));
    place_label(c, done);
    return result;
}

struct loop begin_loop(struct compiler *c, const struct expr *expr)
{
    uint32_t counter = new_registers(c, 2);
    struct loop loop = {counter, counter + 1, .exits = NO_JUMP, .entry = NO_JUMP};
    compile_into(c, expr->operands, loop.counter);
    compile_into(c, expr->operands->next, loop.high);
    c->at = expr->operands->at;
    emit_jump(c, OP_ENTER_LOOP, loop.counter, loop.high, &loop.exits);
    emit_jump(c, OP_JUMP, 0, 0, &loop.entry);
    loop.top = place_label(c, NO_JUMP);
    loop.outer_counter = c->counter;
    loop.first_hoisted = c->hoisted_count;
    c->counter = loop.counter;
    c->bindings[expr->counter->number] = (struct operand){.reg = loop.counter, .whole = true};
    return loop;
}

void end_loop(struct compiler *c, struct loop loop)
{
    emit(c, OP_NEXT, loop.top, loop.counter, loop.high);
    emit_jump(c, OP_JUMP, 0, 0, &loop.exits);
    place_label(c, loop.entry);
    for (size_t i = loop.first_hoisted; i < c->hoisted_count; i++)
        emit(c, c->hoisted[i].op, c->hoisted[i].to, c->hoisted[i].a, c->hoisted[i].b);
    emit(c, OP_JUMP, loop.top, 0, 0);
    place_label(c, loop.exits);
    c->counter = loop.outer_counter;
    c->hoisted_count = loop.first_hoisted;
}

static struct operand compile_loop(struct compiler *c, const struct expr *expr, enum sense sense)
{
    enum opcode fold = sense == PLAIN ? expr->fold : OP_EITHER;
    struct operand result = {.reg = new_registers(c, 1)};
    emit_move(c, result.reg, new_constant(c, fold == OP_MULTIPLY));
    struct loop loop = begin_loop(c, expr);
    struct operand term = compile_sense(c, expr->operands->next->next, sense);
    emit(c, fold, result.reg, result.reg, term.reg);
    c->at = expr->at;
    end_loop(c, loop);
    return result;
}

static struct operand compile_builtin(struct compiler *c, const struct expr *expr, enum sense sense)
{
    const struct builtin *builtin = expr->builtin;
    if (builtin->op != OP_BUILTIN) {
        struct operand result = compile_value(c, expr->operands);
        for (const struct expr *next = expr->operands->next; next; next = next->next)
            result = emit_binary(c, builtin->op, result, compile_value(c, next));
        if (builtin->op == OP_FLOOR) {
            result = emit_unary(c, OP_FLOOR, result);
            result.whole = true;
        }
        return result;
    }
    uint32_t registers[MOST_BUILTIN_ARGUMENTS];
    size_t count = 0;
    bool constant = true;
    for (const struct expr *next = expr->operands; next; next = next->next) {
        struct operand argument = compile_value(c, next);
        registers[count++] = argument.reg;
        constant &= argument.constant;
    }
    uint32_t list = (uint32_t)c->operand_count;
    for (size_t i = 0; i < count; i++)
        list_operand(c, registers[i]);
    return emit_result(c, OP_BUILTIN, list, 2 * (uint32_t)(builtin - builtins) + sense, constant);
}

static struct operand compile_lookup(struct compiler *c, const struct expr *expr)
{
    uint32_t key = new_registers(c, expr->count);
    uint32_t to = key;
    for (const struct expr *next = expr->operands; next; next = next->next) /* -0 + 0 is 0 */
        emit(c, OP_ADD, to++, compile_value(c, next).reg, new_constant(c, 0).reg);
    c->at = expr->at;
    return emit_result(c, OP_LOOKUP, key, expr->symbol->index, false);
}

/* The code goes right here, with a jump around it. */
static void compile_subroutine(struct compiler *c, const struct symbol *formula, enum sense sense,
                               uint32_t number)
{
    struct subroutine *routine = &c->machine->subroutines[number];
    routine->cached = formula->needs.costly && formula->needs.last_place < 64;
    routine->cache.key_length = formula->arity;
    for (uint64_t bits = formula->needs.places; routine->cached && bits; bits &= bits - 1)
        routine->cache.key_length++;
    routine->key = new_registers(c, routine->cache.key_length);

    uint32_t over = NO_JUMP;
    emit_jump(c, OP_JUMP, 0, 0, &over);
    routine->start = place_label(c, NO_JUMP);
    uint32_t reg = routine->key;
    for (const struct local *argument = formula->arguments; argument; argument = argument->next)
        c->bindings[argument->number] = (struct operand){.reg = reg++};
    unsigned complements = c->complements;
    uint32_t counter = c->counter;
    c->complements = sense;
    c->counter = 0;
    emit(c, OP_RETURN, 0, compile_sense(c, formula->value, sense).reg, number);
    c->complements = complements;
    c->counter = counter;
    place_label(c, over);
}

static struct operand call_subroutine(struct compiler *c, const struct expr *expr,
                                      const struct operand *arguments, enum sense sense)
{
    const struct symbol *formula = expr->symbol;
    uint32_t number = 2 * formula->index + sense;
    const struct subroutine *routine = &c->machine->subroutines[number];
    if (!routine->start)
        compile_subroutine(c, formula, sense, number);
    uint32_t reg = routine->key;
    for (size_t i = 0; i < formula->arity; i++)
        emit_move(c, reg++, arguments[i]);
    for (uint32_t p = 0; routine->cached && p < formula->needs.last_place; p++)
        if (formula->needs.places >> p & 1)
            emit(c, OP_MOVE, reg++, p, 0);
    c->at = expr->at;
    return emit_result(c, OP_CALL, 0, number, false);
}

static struct operand compile_formula(struct compiler *c, const struct expr *expr, enum sense sense)
{
    const struct symbol *formula = expr->symbol;
    struct operand *arguments = memory_array(expr->count, sizeof *arguments);
    struct operand result = {0};
    c->failed |= !arguments;
    if (!arguments)
        return result;
    struct operand *argument = arguments;
    for (const struct expr *next = expr->operands; next; next = next->next)
        *argument++ = compile_value(c, next);
    if (formula->needs.costly || formula->needs.nodes > LARGEST_INLINED) {
        result = call_subroutine(c, expr, arguments, sense);
    } else {
        argument = arguments;
        for (const struct local *name = formula->arguments; name; name = name->next)
            c->bindings[name->number] = *argument++;
        result = compile_sense(c, formula->value, sense);
    }
    memory_free(arguments);
    return result;
}

struct operand compile_place_rate(struct compiler *c, const struct symbol *place)
{
    struct operand given = c->inputs[net_params(c->machine->net) + place->index];
    if (given.constant)
        return given;
    return place->rate ? compile_value(c, place->rate) : new_constant(c, 0);
}

static struct operand compile_symbol(struct compiler *c, const struct expr *expr, enum sense sense)
{
    const struct symbol *symbol = expr->symbol;
    if (symbol->kind == SYMBOL_FORMULA)
        return compile_formula(c, expr, sense);
    if (symbol->kind == SYMBOL_TABLE)
        return compile_lookup(c, expr);
    if (symbol->kind == SYMBOL_PARAM)
        return c->inputs[symbol->index];
    return (struct operand){.reg = symbol->index, .whole = true};
}

static struct operand compile_sense(struct compiler *c, const struct expr *expr, enum sense sense)
{
    if (sense == COMPLEMENTED && !has_complement_rule(expr))
        return emit_unary(c, OP_COMPLEMENT, compile_value(c, expr));
    switch (expr->kind) {
    case EXPR_NUMBER:
        return new_constant(c, expr->number);
    case EXPR_CHAIN:
        return sense == PLAIN ? compile_chain(c, expr) : complement_chain(c, expr);
    case EXPR_NEGATE:
        return emit_binary(c, OP_SUBTRACT, new_constant(c, 0), compile_value(c, expr->operands));
    case EXPR_IF: {
        uint32_t reg = new_registers(c, 1);
        return (struct operand){.reg = reg, .whole = compile_sense_into(c, expr, sense, reg)};
    }
    case EXPR_LOOP:
        return compile_loop(c, expr, sense);
    case EXPR_LOCAL: {
        struct operand value = c->bindings[expr->local->number];
        return sense == PLAIN ? value : (struct operand){.reg = value.reg + 1};
    }
    case EXPR_SYMBOL:
        return compile_symbol(c, expr, sense);
    case EXPR_BUILTIN:
        return compile_builtin(c, expr, sense);
    case EXPR_RATE:
        return compile_place_rate(c, expr->symbol);
    default:
        return compile_truth(c, expr);
    }
}
