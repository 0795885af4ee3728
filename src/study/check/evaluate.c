/* A property's expression, from the leaves up. The machine evaluates the parts that hold no
 * operator, and interval arithmetic joins them with the operators' values. */
#include "study/check/checker.h"

#include "base/settings.h"
#include "lang/parser.h"
#include "net/stored.h"

#include <string.h>

static bool is_leaf(const struct expr *expr)
{
    return expr->kind == EXPR_LOCAL || !expr->locals;
}

static bool is_single_valued(const struct csl_operator *op)
{
    return op->kind >= CSL_MIN && op->kind <= CSL_STATE;
}

/* What is known of an operator, unless more is asked for now. */
static struct finding *finding_of(struct checker *c, uint32_t number)
{
    struct finding *f = &c->findings[number];
    if (f->tolerance == 0 || f->tolerance > c->settings.tolerance ||
        f->by_whole_chain < c->uses_whole_chain) {
        memory_free(f->values);
        *f = (struct finding){c->settings.tolerance, .by_whole_chain = c->uses_whole_chain};
    }
    return f;
}

void evaluate_forget(struct checker *c)
{
    for (size_t i = 0; i < c->kept_count; i++) {
        memory_free(c->findings[c->kept[i]].values);
        c->findings[c->kept[i]].values = NULL;
    }
    c->kept_count = 0;
}

mgre_status evaluate_condition(struct checker *c, const struct expr *condition, struct pool *pool,
                               bool **certain, bool **possible, mgre_error *err)
{
    uint32_t states = c->whole.states;
    *certain = POOL_NEW(pool, bool, states);
    *possible = POOL_NEW(pool, bool, states);
    struct enclosure *values = pool->failed ? NULL : memory_array(states, sizeof *values);
    if (!values)
        return NO_MEMORY(err);
    mgre_status status =
        condition ? evaluate_in_states(c, condition, (struct demand){0}, values, err) : MGRE_OK;
    for (uint32_t i = 0; status == MGRE_OK && i < states; i++) {
        /* NOLINTNEXTLINE(clang-analyzer-core.CallAndMessage): memory_array zeroes */
        struct enclosure truth = enclosure_truth(values[i]);
        (*certain)[i] = truth.low > 0;
        (*possible)[i] = truth.high > 0;
    }
    memory_free(values);
    return status;
}

/* Each operator rises or falls with its operands, so undecided states need two solutions. */
static mgre_status solve_operator(struct checker *c, const struct csl_operator *op,
                                  struct demand demand, struct pool *pool, struct enclosure *values,
                                  mgre_error *err)
{
    uint32_t states = c->whole.states;
    bool *left[2], *right[2];
    TRY(evaluate_condition(c, op->left, pool, &left[0], &left[1], err));
    TRY(evaluate_condition(c, op->right, pool, &right[0], &right[1], err));
    TRY(operator_solve(c, op, left[0], right[0], demand, values, err));
    if (memcmp(left[0], left[1], states) == 0 && memcmp(right[0], right[1], states) == 0)
        return MGRE_OK;
    struct enclosure *other = POOL_NEW(pool, struct enclosure, states);
    if (!other)
        return NO_MEMORY(err);
    TRY(operator_solve(c, op, left[1], right[1], demand, other, err));
    for (uint32_t i = 0; i < states; i++)
        values[i] = enclosure_hull(values[i], other[i]);
    return MGRE_OK;
}

static mgre_status single_value(struct checker *c, uint32_t number, struct enclosure *value,
                                mgre_error *err)
{
    struct finding *f = finding_of(c, number);
    if (!f->has_value) {
        TRY(checker_need_whole(c, err));
        TRY(filter_value(c, &c->operators.item[number], &f->value, err));
    }
    f->has_value = true;
    *value = f->value;
    return MGRE_OK;
}

static mgre_status find_values(struct checker *c, uint32_t number, struct demand demand,
                               struct enclosure *values, mgre_error *err)
{
    const struct csl_operator *op = &c->operators.item[number];
    if (op->kind >= CSL_ARGMIN)
        return filter_extreme_states(c, op, values, err);
    if (op->kind < CSL_INITIAL) {
        struct pool pool = {0};
        mgre_status status = solve_operator(c, op, demand, &pool, values, err);
        pool_release(&pool);
        return status;
    }
    struct enclosure value;
    if (is_single_valued(op))
        TRY(single_value(c, number, &value, err));
    for (uint32_t i = 0; i < c->whole.states; i++)
        values[i] = is_single_valued(op) ? value : enclosure_point(c->whole.is_initial[i]);
    return MGRE_OK;
}

/* Values in all states are kept, since a named property may be used many times over. */
static mgre_status operator_in_states(struct checker *c, uint32_t number, struct demand demand,
                                      struct enclosure *values, mgre_error *err)
{
    size_t bytes = c->whole.states * sizeof *values;
    struct finding *f = finding_of(c, number);
    if (f->values) {
        memcpy(values, f->values, bytes);
        return MGRE_OK;
    }
    TRY(find_values(c, number, demand, values, err));
    if (demand.states)
        return MGRE_OK;
    if (!RESERVE(c->kept, c->kept_capacity, c->kept_count + 1) ||
        !(f->values = memory_array(bytes, 1)))
        return NO_MEMORY(err);
    c->kept[c->kept_count++] = number;
    memcpy(f->values, values, bytes);
    return MGRE_OK;
}

static mgre_status atom_in_states(struct checker *c, const struct expr *atom, struct demand demand,
                                  struct enclosure *values, mgre_error *err)
{
    uint32_t states = c->whole.states, marked = c->labeled->states;
    double *plain = memory_array(states, sizeof *plain);
    if (!plain)
        return NO_MEMORY(err);
    mgre_status status = MGRE_OK;
    if (!atom->constant)
        status = net_observe(c->scope.net, c->labeled, checker_while_alive(c, atom), demand.states,
                             &c->settings, plain, err);
    if (status == MGRE_OK && marked < states && (!demand.states || demand.states[marked]))
        status = checker_in_failure(c, atom, &plain[marked], err);
    for (uint32_t i = 0; i < states; i++)
        values[i] = enclosure_point(atom->constant ? atom->value : plain[i]);
    memory_free(plain);
    return status;
}

static mgre_status leaf_in_states(struct checker *c, const struct expr *leaf, struct demand demand,
                                  struct enclosure *values, mgre_error *err)
{
    return leaf->locals ? operator_in_states(c, leaf->index, demand, values, err)
                        : atom_in_states(c, leaf, demand, values, err);
}

static mgre_status join_in_states(struct checker *c, struct encloser *encloser,
                                  struct demand demand, struct enclosure *values, mgre_error *err)
{
    size_t states = c->whole.states;
    struct enclosure **columns = POOL_NEW(&encloser->pool, struct enclosure *, encloser->leaves);
    for (size_t k = 0; columns && k < encloser->leaves && !encloser->pool.failed; k++) {
        const struct expr *leaf = encloser->part[k];
        encloser->value[k] = enclosure_point(leaf->value);
        if (!leaf->constant && (columns[k] = POOL_NEW(&encloser->pool, struct enclosure, states)))
            TRY(leaf_in_states(c, leaf, demand, columns[k], err));
    }
    if (!columns || encloser->pool.failed)
        return NO_MEMORY(err);
    for (size_t i = 0; i < states; i++) {
        if (demand.states && !demand.states[i])
            continue;
        for (size_t k = 0; k < encloser->leaves; k++)
            if (columns[k])
                encloser->value[k] = columns[k][i];
        values[i] = encloser_run(encloser);
    }
    return MGRE_OK;
}

mgre_status evaluate_in_states(struct checker *c, const struct expr *expr, struct demand demand,
                               struct enclosure *values, mgre_error *err)
{
    struct encloser encloser = {0};
    mgre_status status = check_nesting(++c->depth, expr->at, &c->settings, err);
    if (status == MGRE_OK)
        status = is_leaf(expr) ? leaf_in_states(c, expr, demand, values, err)
                 : encloser_init(&encloser, expr, is_leaf)
                     ? join_in_states(c, &encloser, demand, values, err)
                     : NO_MEMORY(err);
    c->depth--;
    pool_release(&encloser.pool);
    return status;
}

/* At the start */

static struct enclosure mean_at_start(const struct whole_chain *w, const struct enclosure *values)
{
    struct enclosure range = {INFINITY, -INFINITY};
    long double low = 0, high = 0, size = 0;
    for (uint32_t i = 0; i < w->states; i++)
        if (w->is_initial[i]) {
            range = enclosure_hull(range, values[i]);
            low += (long double)w->start[i] * values[i].low;
            high += (long double)w->start[i] * values[i].high;
            size += w->start[i] * (isfinite(values[i].high) ? fabs(values[i].high) : 0);
        }
    double rounding = sum_rounding(w->states) * (double)size;
    return (struct enclosure){fmax((double)low - rounding, range.low),
                              fmin((double)high + rounding, range.high)};
}

static mgre_status find_at_start(struct checker *c, uint32_t number, mgre_error *err)
{
    if (!c->uses_whole_chain)
        TRY(question_ask(c, number, err));
    struct finding *f = &c->findings[number];
    if (f->has_value)
        return MGRE_OK;
    TRY(checker_need_whole(c, err));
    struct enclosure *values = memory_array(c->whole.states, sizeof *values);
    if (!values)
        return NO_MEMORY(err);
    mgre_status status =
        operator_in_states(c, number, (struct demand){c->whole.is_initial, true}, values, err);
    f->value = mean_at_start(&c->whole, values);
    f->has_value = status == MGRE_OK;
    f->by_whole_chain = true;
    memory_free(values);
    return status;
}

static mgre_status leaf_at_start(struct checker *c, const struct expr *leaf,
                                 struct enclosure *value, mgre_error *err)
{
    if (!leaf->locals) {
        TRY(machine_constant(c->scope.net->store, leaf, &c->settings, &value->low, err));
        value->high = value->low;
        return MGRE_OK;
    }
    if (is_single_valued(&c->operators.item[leaf->index]))
        return single_value(c, leaf->index, value, err);
    struct finding *f = finding_of(c, leaf->index);
    if (!f->has_value)
        TRY(find_at_start(c, leaf->index, err));
    *value = f->value;
    if (!f->by_whole_chain) {
        c->fell_short |= !checker_is_accurate(*value, c->settings.tolerance);
        c->may_be_zero |= value->low <= 0 && value->high > 0 && value->high < SMALLEST_PROMISED;
    }
    return MGRE_OK;
}

static mgre_status join_at_start(struct checker *c, const struct expr *expr,
                                 struct enclosure *value, mgre_error *err)
{
    struct encloser encloser;
    mgre_status status = encloser_init(&encloser, expr, is_leaf) ? MGRE_OK : NO_MEMORY(err);
    for (size_t k = 0; k < encloser.leaves && status == MGRE_OK; k++)
        status = leaf_at_start(c, encloser.part[k], &encloser.value[k], err);
    if (status == MGRE_OK)
        *value = encloser_run(&encloser);
    pool_release(&encloser.pool);
    return status;
}

static mgre_status range_at_start(struct checker *c, const struct expr *expr,
                                  struct enclosure *least, struct enclosure *most, mgre_error *err)
{
    TRY(checker_need_whole(c, err));
    const bool *is_initial = c->whole.is_initial;
    struct enclosure *values = memory_array(c->whole.states, sizeof *values);
    if (!values)
        return NO_MEMORY(err);
    mgre_status status =
        evaluate_in_states(c, expr, (struct demand){is_initial, false}, values, err);
    *least = filter_extreme(values, is_initial, c->whole.states, OP_MIN);
    *most = filter_extreme(values, is_initial, c->whole.states, OP_MAX);
    memory_free(values);
    return status;
}

mgre_status evaluate_at_start(struct checker *c, const struct expr *expr, struct enclosure *least,
                              struct enclosure *most, mgre_error *err)
{
    const struct expr *settled = checker_at_start(c, expr);
    TRY(net_check(c->scope.net, err));
    if (!settled || (expr->locals && checker_has_many_starts(c)))
        return range_at_start(c, expr, least, most, err);
    TRY(join_at_start(c, settled, least, err));
    *most = *least;
    return MGRE_OK;
}
