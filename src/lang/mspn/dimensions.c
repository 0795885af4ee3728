/* Telling times from rates by their units. A number without a unit may be either, so only what is
 * certain is refused. Token counts and whole numbers have no dimension. */
#include "lang/mspn/syntax.h"

static double first_known(const struct syntax *operand)
{
    double power = NAN;
    for (; operand && isnan(power); operand = operand->next) {
        power = syntax_power(operand);
        power = power == 0 ? NAN : power;
    }
    return power;
}

static double chain_power(const struct syntax *chain)
{
    const struct syntax *first = chain->operands;
    enum opcode op = first->next->joined_by;
    if (op == OP_ADD || op == OP_SUBTRACT)
        return first_known(first);
    double power = syntax_power(first);
    for (const struct syntax *next = first->next; next; next = next->next)
        if (next->joined_by == OP_MULTIPLY || next->joined_by == OP_DIVIDE)
            power += next->joined_by == OP_MULTIPLY ? syntax_power(next) : -syntax_power(next);
        else
            return NAN;
    return power;
}

double syntax_power(const struct syntax *syntax)
{
    switch (syntax->kind) {
    case SYNTAX_NUMBER:
        return is_whole(syntax->number) ? 0 : NAN;
    case SYNTAX_UNIT:
        return syntax->dimension;
    case SYNTAX_CHAIN:
        return chain_power(syntax);
    case SYNTAX_IF:
        return first_known(syntax->operands->next);
    case SYNTAX_BUILTIN:
        return syntax->builtin->arity == 0 ? first_known(syntax->operands) : NAN;
    case SYNTAX_RATE:
        return syntax->operands->symbol->power;
    case SYNTAX_SYMBOL:
        if (syntax->symbol->kind == SYMBOL_PLACE)
            return 0;
        return syntax->symbol->power == 0 ? NAN : syntax->symbol->power;
    default:
        return NAN;
    }
}

static mgre_status expect(const struct syntax *value, enum dimension dimension, mgre_error *err)
{
    if (!value || syntax_power(value) != -(double)dimension)
        return MGRE_OK;
    return BLAME(value->at, err,
                 dimension == DIMENSION_RATE
                     ? "this is a time, where a rate belongs; for a mean time T, write 1 / T"
                     : "this is a rate, where a time belongs; for a rate R, write 1 / R");
}

mgre_status mspn_check_dimensions(const struct mspn *net, mgre_error *err)
{
    if (!net->document.unit)
        return MGRE_OK;
    for (size_t i = 0; i < net->all[SYMBOL_PLACE].count; i++)
        TRY(expect(net->all[SYMBOL_PLACE].item[i]->rate, DIMENSION_RATE, err));
    for (size_t i = 0; i < net->all[SYMBOL_TRANSITION].count; i++) {
        const struct symbol *t = net->all[SYMBOL_TRANSITION].item[i];
        if (t->timing != TIMING_IMMEDIATE)
            TRY(expect(t->value, t->timing == TIMING_RATE ? DIMENSION_RATE : DIMENSION_TIME, err));
        TRY(expect(t->period, DIMENSION_TIME, err));
    }
    TRY(expect(net->clauses[CLAUSE_BASELINE], DIMENSION_RATE, err));
    return expect(net->clauses[CLAUSE_LIFE], DIMENSION_TIME, err);
}
