/* Filters: one value from those of many states. */
#include "study/check/checker.h"

mgre_status filter_select(struct checker *c, const struct expr *states, const struct expr *value,
                          struct pool *pool, struct selection *selection, mgre_error *err)
{
    TRY(evaluate_condition(c, states, pool, &selection->certain, &selection->possible, err));
    selection->values = POOL_NEW(pool, struct enclosure, c->whole.states);
    if (!selection->values)
        return NO_MEMORY(err);
    struct demand demand = {expr_is(states, 1) ? NULL : selection->possible, false};
    return evaluate_in_states(c, value, demand, selection->values, err);
}

struct enclosure filter_extreme(const struct enclosure *values, const bool *selected,
                                uint32_t states, enum opcode which)
{
    struct enclosure x = enclosure_point(which == OP_MIN ? INFINITY : -INFINITY);
    for (uint32_t i = 0; i < states; i++)
        if (selected[i])
            x = (struct enclosure){operate(which, x.low, values[i].low),
                                   operate(which, x.high, values[i].high)};
    return x;
}

static struct enclosure sum_of(const struct selection *s, uint32_t states, double divisor)
{
    long double low = 0, high = 0, size = 0;
    for (uint32_t i = 0; i < states; i++) {
        if (!s->possible[i])
            continue;
        struct enclosure x =
            s->certain[i] ? s->values[i] : enclosure_hull(s->values[i], enclosure_point(0));
        low += x.low;
        high += x.high;
        size += is_whole(x.low) && is_whole(x.high) ? 0 : fmax(fabs(x.low), fabs(x.high));
    }
    double rounding = isfinite(size) ? sum_rounding(states) * (double)size : 0;
    return (struct enclosure){(double)((low - rounding) / divisor),
                              (double)((high + rounding) / divisor)};
}

/* PRISM numbers states by the values of their variables, and a stored chain may keep its file's
 * numbers as names. */
static bool comes_before(const struct chain *chain, uint32_t a, uint32_t b)
{
    if (a >= chain->states || !chain->markings.keys.count)
        return false;
    for (size_t p = 0; p < chain->markings.places; p++) {
        int64_t difference =
            markings_tokens(&chain->markings, a, p) - markings_tokens(&chain->markings, b, p);
        if (difference != 0)
            return difference < 0;
    }
    return false;
}

static mgre_status reduce(const struct checker *c, const struct csl_operator *op,
                          const struct selection *s, struct enclosure *value, mgre_error *err)
{
    uint32_t states = c->whole.states, possible = 0, certain = 0, first = 0;
    for (uint32_t i = 0; i < states; i++) {
        if (s->possible[i] && (possible++ == 0 || comes_before(c->labeled, i, first)))
            first = i;
        certain += s->certain[i];
    }
    if (possible == 0 && op->kind != CSL_SUM)
        return BLAME(op->at, err, "no state satisfies this condition, so the filter has no value");
    if (certain > 1 && op->kind == CSL_STATE)
        return BLAME(op->at, err,
                     "%u states satisfy this condition, and the filter takes only one; write "
                     "'min', 'max', 'range' or 'first' instead",
                     certain);
    struct enclosure least = filter_extreme(s->values, s->possible, states, OP_MIN);
    struct enclosure most = filter_extreme(s->values, s->possible, states, OP_MAX);
    if (op->kind == CSL_SUM)
        *value = sum_of(s, states, 1);
    else if (certain < possible)
        *value = enclosure_hull(least, most);
    else if (op->kind == CSL_AVERAGE)
        *value = sum_of(s, states, certain);
    else if (op->kind == CSL_FIRST || op->kind == CSL_STATE)
        *value = s->values[first];
    else
        *value = op->kind == CSL_MIN || op->kind == CSL_ARGMIN ? least : most;
    return MGRE_OK;
}

mgre_status filter_value(struct checker *c, const struct csl_operator *op, struct enclosure *value,
                         mgre_error *err)
{
    struct pool pool = {0};
    struct selection s;
    mgre_status status = filter_select(c, op->left, op->right, &pool, &s, err);
    if (status == MGRE_OK)
        status = reduce(c, op, &s, value, err);
    pool_release(&pool);
    return status;
}

/* Symmetric states have equal values, which no error bound can prove. So a state counts if its
 * value is within the tolerance of the extreme. */
mgre_status filter_extreme_states(struct checker *c, const struct csl_operator *op,
                                  struct enclosure *values, mgre_error *err)
{
    struct pool pool = {0};
    struct selection s;
    struct enclosure extreme;
    mgre_status status = filter_select(c, op->left, op->right, &pool, &s, err);
    if (status == MGRE_OK)
        status = reduce(c, op, &s, &extreme, err);
    for (uint32_t i = 0; i < c->whole.states && status == MGRE_OK; i++) {
        struct enclosure x = s.values[i];
        bool may_tie = s.possible[i] && x.low <= extreme.high && x.high >= extreme.low;
        bool ties = may_tie && s.certain[i] &&
                    checker_is_accurate(enclosure_hull(x, extreme), 2 * c->settings.tolerance);
        values[i] = (struct enclosure){ties, may_tie};
    }
    pool_release(&pool);
    return status;
}
