/* Statements to instructions. `last` says that nothing in the body follows. Only variables and
 * locals outlast a statement, so only they are saved where a path branches or fires an action. */
#include "net/machine/compiler.h"

static void compile_statement(struct compiler *c, const struct expr *s, bool last);

static void compile_assignment(struct compiler *c, const struct expr *s)
{
    const struct expr *target = s->operand[0];
    const struct expr *value = s->operand[1];
    uint32_t reg = target->index;
    if (target->kind == EXPR_VARIABLE)
        compile_into(c, value, reg);
    else
        reg = compile_value(c, value);
    const struct expr *first = target->kind == EXPR_VARIABLE ? target : target->operand[1];
    uint32_t offset = target == first ? c->zero : compile_value(c, target->operand[0]);
    c->at = s->at;
    if (target != first)
        emit(c, OP_STORE, reg, offset, first->index);
    if (!value->whole)
        emit(c, OP_CHECK_TOKENS, 0, offset, first->index);
}

/* The first statement starts here, and the second at the jumps in `otherwise`. */
static void compile_alternatives(struct compiler *c, const struct expr *const *both,
                                 uint32_t otherwise, bool last)
{
    uint32_t live = c->live;
    uint32_t done = NO_JUMP;
    compile_statement(c, both[0], last);
    c->live = live;
    if (both[1]->kind != EXPR_BLOCK || both[1]->count)
        emit_jump(c, OP_JUMP, 0, 0, &done);
    place_label(c, otherwise);
    compile_statement(c, both[1], last);
    c->live = live;
    place_label(c, done);
}

static void compile_chance(struct compiler *c, const struct expr *s, bool last)
{
    uint32_t p = compile_value(c, s->operand[0]);
    uint32_t q = compile_value(c, s->operand[1]);
    c->at = s->at;
    if (s->kind == EXPR_SURVIVE) {
        emit(c, OP_SURVIVE, 0, p, q);
        return;
    }
    uint32_t then = NO_JUMP;
    uint32_t otherwise = NO_JUMP;
    emit(c, OP_SAVE, 0, c->live, 0);
    emit_jump(c, OP_BRANCH, p, 0, &then);
    emit_jump(c, OP_BRANCH, q, 0, &otherwise);
    emit(c, OP_TAKE, 0, 0, 0);
    place_label(c, then);
    compile_alternatives(c, s->operand + 2, otherwise, last);
}

static void compile_choose(struct compiler *c, const struct expr *s, bool last)
{
    uint32_t level = s->operand[0]->index;
    uint32_t body = NO_JUMP;
    c->at = s->at;
    emit(c, OP_SAVE, 0, level, 0);
    struct loop loop = begin_loop(c, s, new_registers(c, 1), s->operand[3]);
    uint32_t p = compile_value(c, s->operand[3]);
    c->at = s->at;
    emit_jump(c, OP_OPTION, p, loop.counter, &body);
    end_loop(c, loop);
    emit(c, OP_TAKE, 0, 0, 0);
    place_label(c, body);
    c->live = level + 1;
    compile_statement(c, s->operand[4], last);
    c->live = level;
}

static void compile_for(struct compiler *c, const struct expr *s)
{
    uint32_t level = s->operand[0]->index;
    uint32_t high = new_registers(c, 1);
    struct loop loop = begin_loop(c, s, high, NULL);
    loop.high = loop.counter + 1;
    emit(c, OP_MOVE, loop.high, high, 0);
    loop.top = place_label(c, NO_JUMP);
    c->live = level + 2;
    compile_statement(c, s->operand[3], false);
    c->live = level;
    c->at = s->at;
    end_loop(c, loop);
}

/* Lists the count of the arguments, and then their registers. */
static void compile_fire(struct compiler *c, const struct expr *s, bool last)
{
    uint32_t first = new_registers(c, s->count);
    for (uint32_t i = 0; i < s->count; i++)
        compile_into(c, s->operand[i], first + i);
    uint32_t list = list_operand(c, s->count);
    for (uint32_t i = 0; i < s->count; i++)
        list_operand(c, first + i);
    c->at = s->at;
    emit(c, OP_FIRE, last ? TAIL_CALL : c->live, list, s->index);
}

static void compile_statement(struct compiler *c, const struct expr *s, bool last)
{
    uint32_t otherwise = NO_JUMP;
    c->held_count = 0;
    switch (s->kind) {
    case EXPR_BLOCK:
        for (uint32_t i = 0; i < s->count; i++)
            compile_statement(c, s->operand[i], last && i + 1 == s->count);
        break;
    case EXPR_BRANCH:
        compile_jump(c, s->operand[0], false, &otherwise);
        compile_alternatives(c, s->operand + 1, otherwise, last);
        break;
    case EXPR_ASSIGN:
        compile_assignment(c, s);
        break;
    case EXPR_LET:
        compile_into(c, s->operand[1], compile_value(c, s->operand[0]));
        c->live = s->operand[0]->index + 1;
        break;
    case EXPR_FOR:
        compile_for(c, s);
        break;
    case EXPR_CHANCE:
    case EXPR_SURVIVE:
        compile_chance(c, s, last);
        break;
    case EXPR_CHOOSE:
        compile_choose(c, s, last);
        break;
    case EXPR_FIRE:
        compile_fire(c, s, last);
        break;
    default:
        emit(c, OP_FAIL, 0, s->index, 0);
    }
    c->held_count = 0;
}

uint32_t compile_body(struct compiler *c, const struct expr *body, uint32_t arity)
{
    uint32_t start = place_label(c, NO_JUMP);
    c->in_body = true;
    c->live = arity;
    if (body) {
        compile_statement(c, body, true);
        c->at = body->at;
    }
    emit(c, OP_END, 0, 0, 0);
    c->in_body = false;
    return start;
}
