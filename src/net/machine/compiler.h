/* What the compilers of expressions, bodies and whole nets share. Running out of memory sets
 * `failed`, after which nothing more is emitted. */
#ifndef NET_MACHINE_COMPILER_H
#define NET_MACHINE_COMPILER_H

#include "net/machine/program.h"

#define NO_JUMP UINT32_MAX

/* What the compiler knows of each expression in the net. */
struct usage {
    uint32_t uses;
    uint32_t reg;    /* of a constant; 0 until it has one */
    uint32_t number; /* 1 + that of its subroutine, or 0 */
    uint32_t memo;   /* likewise */
    uint32_t held;   /* its place in `held`, if it is still there */
};

/* A value that all paths to the next instruction have computed. */
struct held_value {
    const struct expr *expr;
    uint32_t reg;
};

struct compiler {
    struct machine *machine;
    size_t code_count, code_capacity, where_capacity;
    size_t register_count, register_capacity;
    size_t operand_count, operand_capacity;
    size_t subroutine_count, subroutine_capacity, memo_capacity;
    size_t last_label;  /* the latest instruction that a jump leads to */
    struct position at; /* given to the instructions emitted */
    uint32_t zero, one; /* registers */

    struct expr_set all;
    struct usage *usage; /* in the order of `all` */
    struct held_value *held;
    size_t held_count, held_capacity;
    size_t held_floor;   /* those below are not visible in the subroutine being compiled */
    size_t bound_at[64]; /* by level: those below were computed from another local */

    bool in_body;  /* so that variables may change between two instructions */
    uint32_t live; /* the locals in use there */
    bool failed;
};

/* Instructions and registers: emit.c */

uint32_t emit(struct compiler *c, enum opcode op, uint32_t to, uint32_t a, uint32_t b);
uint32_t new_registers(struct compiler *c, size_t count);
uint32_t new_constant(struct compiler *c, double value);

/* Appends to the operand lists, and returns the index. */
uint32_t list_operand(struct compiler *c, uint32_t reg);

/* An instruction whose result goes to a new register, which it returns. */
uint32_t emit_result(struct compiler *c, enum opcode op, uint32_t a, uint32_t b);

/* Jumps whose target is still unknown are chained in a list, which starts as NO_JUMP. */
void emit_jump(struct compiler *c, enum opcode op, uint32_t a, uint32_t b, uint32_t *list);
uint32_t place_label(struct compiler *c, uint32_t list);

/* Expressions: compile_expression.c */

/* Returns the register of the value. */
uint32_t compile_value(struct compiler *c, const struct expr *expr);
void compile_into(struct compiler *c, const struct expr *expr, uint32_t to);

/* Jumps if the truth of `expr` equals `when`. */
void compile_jump(struct compiler *c, const struct expr *expr, bool when, uint32_t *list);

struct loop {
    uint32_t level, counter, high, top, exits;
    size_t held_count, bound_at;
};

/* Code between these runs for each value of the counter of an EXPR_LOOP, EXPR_FOR or EXPR_CHOOSE.
 * The last value is kept in `high`. The arithmetic of `term`, which may be NULL, that does not
 * depend on the counter is done once, before the first turn. */
struct loop begin_loop(struct compiler *c, const struct expr *expr, uint32_t high,
                       const struct expr *term);
void end_loop(struct compiler *c, struct loop loop);

/* Bodies: compile_body.c. Returns the first instruction. `body` may be NULL. */
uint32_t compile_body(struct compiler *c, const struct expr *body, uint32_t arity);

#endif
