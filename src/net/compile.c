/* Giving a net's inputs their values, and compiling the rest around those constants. */
#include "base/memory.h"
#include "net/compiler.h"
#include "text/number.h"

#include <math.h>
#include <stdlib.h>

#define REFUSE(c, at, err, ...) BLAME(&(c)->machine->net->source, at, err, __VA_ARGS__)

/* `absent` is the result if there is no expression. */
static struct routine compile_routine(struct compiler *c, const struct expr *expr, double absent)
{
    struct routine routine = {.start = place_label(c, NO_JUMP)};
    if (expr)
        c->at = expr->at;
    routine.result = (expr ? compile_value(c, expr) : new_constant(c, absent)).reg;
    emit(c, OP_STOP, 0, 0, 0);
    return routine;
}

static mgre_status evaluate_now(struct compiler *c, const struct expr *expr, double absent,
                                double *value, mgre_error *err)
{
    struct routine routine = compile_routine(c, expr, absent);
    if (c->failed)
        return NO_MEMORY(err);
    return machine_run(c->machine, routine, value, err);
}

static mgre_status bind_params(struct compiler *c, mgre_error *err)
{
    const struct symbols *params = &c->machine->net->params_in_order;
    for (size_t i = 0; i < params->count; i++) {
        const struct symbol *param = params->item[i];
        double *value = &c->machine->inputs[param->index];
        if (isnan(*value))
            TRY(evaluate_now(c, param->value, 0, value, err));
        if (isnan(*value))
            return REFUSE(c, param->value->at, err, "param '%s' is undefined", param->name);
        c->inputs[param->index] = new_constant(c, *value);
    }
    return MGRE_OK;
}

/* Appends " (n = 2.5)" for the params that `expr` names. */
static void quote_params(const struct compiler *c, const struct expr *expr, bool *quoted,
                         mgre_error *err)
{
    const struct symbol *param = expr->kind == EXPR_SYMBOL ? expr->symbol : NULL;
    if (param && param->kind == SYMBOL_PARAM && !quoted[param->index]) {
        quoted[param->index] = true;
        error_append(err, " (%s = %s)", param->name, NUMBER(c->machine->inputs[param->index]));
    }
    for (const struct expr *operand = expr->operands; operand; operand = operand->next)
        quote_params(c, operand, quoted, err);
}

/* Blames `expr` for the message in `err`. */
static mgre_status refuse_value(struct compiler *c, const struct expr *expr, mgre_error *err)
{
    bool *quoted = POOL_NEW(&c->machine->pool, bool, net_params(c->machine->net));
    if (!quoted)
        return NO_MEMORY(err);
    quote_params(c, expr, quoted, err);
    source_blame(&c->machine->net->source, expr->at, err);
    return MGRE_EINPUT;
}

#define REFUSE_VALUE(c, expr, err, ...) (error_set(err, __VA_ARGS__), refuse_value(c, expr, err))

static mgre_status check_requirements(struct compiler *c, mgre_error *err)
{
    const struct symbols *requirements = &c->machine->net->all[SYMBOL_REQUIREMENT];
    for (size_t i = 0; i < requirements->count; i++) {
        const struct symbol *requirement = requirements->item[i];
        double holds;
        TRY(evaluate_now(c, requirement->value, 0, &holds, err));
        if (holds == 0 || isnan(holds))
            return REFUSE_VALUE(c, requirement->value, err, "%s", requirement->name);
    }
    return MGRE_OK;
}

static mgre_status bind_tokens(struct compiler *c, const struct symbol *place, mgre_error *err)
{
    double tokens;
    TRY(evaluate_now(c, place->value, 0, &tokens, err));
    if (!(tokens >= 0 && tokens < MOST_TOKENS && tokens == floor(tokens)))
        return REFUSE_VALUE(c, place->value, err,
                            "place '%s' starts with %s tokens, not a whole number from 0 to 2^53",
                            place->name, NUMBER(tokens));
    c->machine->initial[place->index] = (int64_t)tokens;
    c->machine->registers[place->index] = tokens;
    return MGRE_OK;
}

static mgre_status bind_rate(struct compiler *c, const struct symbol *place, mgre_error *err)
{
    size_t input = net_params(c->machine->net) + place->index;
    double *rate = &c->machine->inputs[input];
    if (!isnan(*rate))
        return MGRE_OK;
    TRY(evaluate_now(c, place->rate, 0, rate, err));
    if (place->needs.last_place)
        return MGRE_OK;
    if (!(*rate >= 0 && isfinite(*rate)))
        return REFUSE_VALUE(c, place->rate, err,
                            "the rate of place '%s' is %s; it must be finite and not negative",
                            place->name, NUMBER(*rate));
    c->inputs[input] = new_constant(c, *rate);
    return MGRE_OK;
}

static mgre_status bind_clauses(struct compiler *c, mgre_error *err)
{
    struct machine *machine = c->machine;
    struct expr *const *clauses = machine->net->clauses;
    TRY(evaluate_now(c, clauses[CLAUSE_COVERAGE], 1, &machine->coverage, err));
    if (!(machine->coverage >= 0 && machine->coverage <= 1))
        return REFUSE_VALUE(c, clauses[CLAUSE_COVERAGE], err, "the coverage %s is outside [0, 1]",
                            NUMBER(machine->coverage));
    TRY(evaluate_now(c, clauses[CLAUSE_BASELINE], NAN, &machine->baseline, err));
    if (clauses[CLAUSE_BASELINE] && !(machine->baseline >= 0 && isfinite(machine->baseline)))
        return REFUSE_VALUE(c, clauses[CLAUSE_BASELINE], err,
                            "the baseline is %s; it must be a finite rate and not negative",
                            NUMBER(machine->baseline));
    double failed;
    TRY(evaluate_now(c, clauses[CLAUSE_FAILED], 0, &failed, err));
    machine->starts_failed = failed != 0;
    return MGRE_OK;
}

static mgre_status bind_inputs(struct compiler *c, const double *inputs, mgre_error *err)
{
    const struct net *net = c->machine->net;
    const struct symbols *places = &net->all[SYMBOL_PLACE];
    for (size_t i = 0; i < net_params(net) + places->count; i++) {
        c->machine->inputs[i] = inputs[i];
        if (!isnan(inputs[i]))
            c->inputs[i] = new_constant(c, inputs[i]);
    }
    TRY(bind_params(c, err));
    TRY(check_requirements(c, err));
    for (size_t p = 0; p < places->count; p++)
        TRY(bind_tokens(c, places->item[p], err));
    for (size_t p = 0; p < places->count; p++)
        TRY(bind_rate(c, places->item[p], err));
    return bind_clauses(c, err);
}

/* The sum of tokens times rate. A rate that depends on the marking is read only where there are
 * tokens, so that one such as load/UP needs no guard. */
static void compile_triggers(struct compiler *c, const struct expr *trigger, uint32_t to)
{
    struct operand zero = new_constant(c, 0);
    emit_move(c, to, zero);
    for (; trigger; trigger = trigger->next) {
        const struct symbol *place = trigger->symbol;
        struct operand tokens = {.reg = place->index};
        uint32_t empty = NO_JUMP;
        if (place->needs.last_place)
            emit_jump(c, OP_JUMP_EQUAL, tokens.reg, zero.reg, &empty);
        struct operand rate = compile_place_rate(c, place);
        if (constant_value(c, rate) != 0)
            emit(c, OP_ADD, to, to, emit_binary(c, OP_MULTIPLY, tokens, rate).reg);
        place_label(c, empty);
    }
}

/* Each transition's code stops, so that an error can name it. */
static struct routine compile_rates(struct compiler *c)
{
    const struct symbols *transitions = &c->machine->net->all[SYMBOL_TRANSITION];
    struct routine rates = {place_label(c, NO_JUMP), new_registers(c, transitions->count)};
    for (uint32_t t = 0; t < transitions->count; t++) {
        const struct symbol *transition = transitions->item[t];
        uint32_t disabled = NO_JUMP;
        if (transition->guard) {
            emit_move(c, rates.result + t, new_constant(c, 0));
            compile_jump(c, transition->guard, false, &disabled);
        }
        if (transition->value)
            compile_into(c, transition->value, rates.result + t);
        else
            compile_triggers(c, transition->triggers, rates.result + t);
        place_label(c, disabled);
        c->at = transition->value ? transition->value->at : transition->at;
        emit(c, OP_STOP, 0, 0, 0);
    }
    return rates;
}

static uint32_t compile_arrival(struct compiler *c, const struct expr *failed)
{
    uint32_t start = place_label(c, NO_JUMP);
    uint32_t fails = NO_JUMP;
    if (failed)
        compile_jump(c, failed, true, &fails);
    emit(c, OP_ARRIVE, 0, 0, 0);
    place_label(c, fails);
    emit(c, OP_FAIL, 0, 0, 0);
    return start;
}

static void compile_behaviour(struct compiler *c)
{
    struct machine *machine = c->machine;
    const struct net *net = machine->net;
    machine->rates = compile_rates(c);
    uint32_t *start = machine->body_starts;
    for (unsigned kind = SYMBOL_TRANSITION; kind <= SYMBOL_ACTION; kind++)
        for (size_t i = 0; i < net->all[kind].count; i++)
            *start++ = compile_body(c, net->all[kind].item[i]);
    machine->arrival = compile_arrival(c, net->clauses[CLAUSE_FAILED]);
    machine->down = compile_routine(c, net->clauses[CLAUSE_DOWN], 0);
    machine->life = compile_routine(c, net->clauses[CLAUSE_LIFE], INFINITY);
    for (size_t i = 0; i < net->all[SYMBOL_REWARD].count; i++)
        machine->rewards[i] = compile_routine(c, net->all[SYMBOL_REWARD].item[i]->value, 0);
    for (size_t i = 0; i < net->all[SYMBOL_LABEL].count; i++)
        machine->labels[i] = compile_routine(c, net->all[SYMBOL_LABEL].item[i]->value, 0);
}

mgre_status machine_compile(struct machine *machine, const double *inputs, mgre_error *err)
{
    const struct net *net = machine->net;
    struct compiler c = {
        .machine = machine,
        .bindings = POOL_NEW(&machine->pool, struct operand, net->locals),
        .inputs = POOL_NEW(&machine->pool, struct operand, net_params(net) + machine->places),
    };
    new_registers(&c, machine->places + net->body_values + 1);
    if (machine->pool.failed || c.failed)
        return NO_MEMORY(err);
    mgre_status status = bind_inputs(&c, inputs, err);
    if (status == MGRE_OK)
        compile_behaviour(&c);
    memory_free(c.hoisted);
    TRY(status);
    return c.failed ? NO_MEMORY(err) : MGRE_OK;
}
