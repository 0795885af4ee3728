#include "net/machine/compiler.h"

uint32_t emit(struct compiler *c, enum opcode op, uint32_t to, uint32_t a, uint32_t b)
{
    struct machine *machine = c->machine;
    c->failed = c->failed || c->code_count >= INT32_MAX ||
                !RESERVE(machine->code, c->code_capacity, c->code_count + 1) ||
                !RESERVE(machine->where, c->where_capacity, c->code_count + 1);
    if (c->failed)
        return 0;
    machine->code[c->code_count] = (struct instruction){op, to, a, b};
    machine->where[c->code_count] = c->at;
    return (uint32_t)c->code_count++;
}

uint32_t new_registers(struct compiler *c, size_t count)
{
    size_t first = c->register_count;
    c->failed = c->failed || first + count >= INT32_MAX ||
                !RESERVE(c->machine->registers, c->register_capacity, first + count);
    if (c->failed)
        return 0;
    while (c->register_count < first + count)
        c->machine->registers[c->register_count++] = 0;
    return (uint32_t)first;
}

uint32_t new_constant(struct compiler *c, double value)
{
    uint32_t reg = new_registers(c, 1);
    if (!c->failed)
        c->machine->registers[reg] = value;
    return reg;
}

uint32_t list_operand(struct compiler *c, uint32_t reg)
{
    c->failed =
        c->failed || !RESERVE(c->machine->operands, c->operand_capacity, c->operand_count + 1);
    if (c->failed)
        return 0;
    c->machine->operands[c->operand_count] = reg;
    return (uint32_t)c->operand_count++;
}

uint32_t emit_result(struct compiler *c, enum opcode op, uint32_t a, uint32_t b)
{
    uint32_t result = new_registers(c, 1);
    emit(c, op, result, a, b);
    return result;
}

void emit_jump(struct compiler *c, enum opcode op, uint32_t a, uint32_t b, uint32_t *list)
{
    *list = emit(c, op, *list, a, b);
}

uint32_t place_label(struct compiler *c, uint32_t list)
{
    c->last_label = c->code_count;
    while (!c->failed && list != NO_JUMP) {
        struct instruction *jump = &c->machine->code[list];
        list = jump->to;
        jump->to = (uint32_t)c->code_count;
    }
    return (uint32_t)c->code_count;
}
