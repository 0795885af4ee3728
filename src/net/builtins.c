#include "net/builtins.h"

#include "base/memory.h"

#include <math.h>
#include <string.h>

static double call_abs(struct builtin_call *call)
{
    return fabs(call->x[0]);
}

static double call_ceil(struct builtin_call *call)
{
    return ceil(call->x[0]);
}

static double call_sqrt(struct builtin_call *call)
{
    return sqrt(call->x[0]);
}

static double call_exp(struct builtin_call *call)
{
    return call->complemented ? -expm1(call->x[0]) : exp(call->x[0]);
}

static double call_log(struct builtin_call *call)
{
    return log(call->x[0]);
}

static double call_binomial(struct builtin_call *call)
{
    return binomial(call->x[0], call->x[1]);
}

static double call_log_binomial(struct builtin_call *call)
{
    return log_binomial(call->x[0], call->x[1]);
}

static double call_log_binomial_sum(struct builtin_call *call)
{
    return log_binomial_sum(call->x[0], call->x[1], call->x[2]);
}

static double call_lognormal_hazard(struct builtin_call *call)
{
    return lognormal_hazard(call->x[0], call->x[1], call->x[2]);
}

/* A law's chance of at least k, or else of less. */
typedef double tail(struct builtin_call *call, double k, bool upper);

static double binomial_tail(struct builtin_call *call, double k, bool upper)
{
    double n = call->x[1];
    double p = call->x[2];
    return upper ? binomial_at_least(k, n, p, complement(p))
                 : binomial_at_most(k - 1, n, p, complement(p));
}

static double hypergeom_tail(struct builtin_call *call, double k, bool upper)
{
    return hypergeom_tails_get(&call->tails, k, upper, call->x[1], call->x[2], call->x[3]);
}

static double other_values(struct builtin_call *call, tail *law)
{
    return law(call, call->x[0], false) + law(call, call->x[0] + 1, true);
}

static double call_binomial_exactly(struct builtin_call *call)
{
    if (call->complemented)
        return other_values(call, binomial_tail);
    return binomial_pmf(call->x[0], call->x[1], call->x[2], complement(call->x[2]));
}

static double call_binomial_at_least(struct builtin_call *call)
{
    return binomial_tail(call, call->x[0], !call->complemented);
}

static double call_binomial_at_most(struct builtin_call *call)
{
    return binomial_tail(call, call->x[0] + 1, call->complemented);
}

static double call_hypergeom(struct builtin_call *call)
{
    if (call->complemented)
        return other_values(call, hypergeom_tail);
    return hypergeom_pmf(call->x[0], call->x[1], call->x[2], call->x[3]);
}

static double call_hypergeom_at_least(struct builtin_call *call)
{
    return hypergeom_tail(call, call->x[0], !call->complemented);
}

static double call_hypergeom_at_most(struct builtin_call *call)
{
    return hypergeom_tail(call, call->x[0] + 1, call->complemented);
}

static double call_thinned_at_least(struct builtin_call *call)
{
    const double *x = call->x;
    return thinned_at_least(&call->thinned, x[0], x[1], x[2], x[3], x[4]);
}

const struct builtin builtins[] = {
    {"min", 0, NULL, OP_MIN, false, false},
    {"max", 0, NULL, OP_MAX, false, false},
    {"floor", 1, NULL, OP_FLOOR, false, false},
    {"ceil", 1, call_ceil, OP_BUILTIN, false, false},
    {"abs", 1, call_abs, OP_BUILTIN, false, false},
    {"sqrt", 1, call_sqrt, OP_BUILTIN, false, false},
    {"exp", 1, call_exp, OP_BUILTIN, true, false},
    {"log", 1, call_log, OP_BUILTIN, false, false},
    {"lognormal_hazard", 3, call_lognormal_hazard, OP_BUILTIN, false, false},
    {"binomial", 2, call_binomial, OP_BUILTIN, false, true},
    {"log_binomial", 2, call_log_binomial, OP_BUILTIN, false, true},
    {"log_binomial_sum", 3, call_log_binomial_sum, OP_BUILTIN, false, true},
    {"binomial_exactly", 3, call_binomial_exactly, OP_BUILTIN, true, true},
    {"binomial_at_least", 3, call_binomial_at_least, OP_BUILTIN, true, true},
    {"binomial_at_most", 3, call_binomial_at_most, OP_BUILTIN, true, true},
    {"hypergeom", 4, call_hypergeom, OP_BUILTIN, true, true},
    {"hypergeom_at_least", 4, call_hypergeom_at_least, OP_BUILTIN, true, false},
    {"hypergeom_at_most", 4, call_hypergeom_at_most, OP_BUILTIN, true, false},
    {"thinned_at_least", 5, call_thinned_at_least, OP_BUILTIN, false, false},
};

const size_t builtin_count = COUNT_OF(builtins);

const struct builtin *builtin_find(const char *name)
{
    for (size_t i = 0; i < builtin_count; i++)
        if (strcmp(builtins[i].name, name) == 0)
            return &builtins[i];
    return NULL;
}
