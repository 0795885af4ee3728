/* Each operation is applied to the diagrams of its operands. A threshold on a sum, such as k of n,
 * is instead built from the partial sums that leave it open (Een and Sorensson, 2006), so that its
 * size is n k and not that of the sum's own diagram. */
#include "net/split/structure.h"

#include <stdlib.h>
#include <string.h>

#define MARGIN 1e-9 /* more than rounding can move a sum, in relative terms */

enum {
    FIND_UNDEFINED = OP_END + 1 /* an operation beside the opcodes */
};

static double apply_code(unsigned code, double a, double b)
{
    return code - 1 == FIND_UNDEFINED ? isnan(a) != 0 : operate((enum opcode)(code - 1), a, b);
}

static uint32_t apply(struct structure *s, unsigned op, uint32_t a, uint32_t b)
{
    return diagram_apply(&s->diagrams, (struct diagram_operation){op + 1, apply_code}, a, b);
}

uint32_t structure_apply(struct structure *s, enum opcode op, uint32_t a, uint32_t b)
{
    if (op == OP_MULTIPLY && (a == DIAGRAM_ONE || b == DIAGRAM_ONE))
        return a == DIAGRAM_ONE ? b : a;
    return apply(s, op, a, b);
}

void structure_define(struct structure *s, const struct expr *expr, uint32_t diagram)
{
    s->ids.words = 1;
    uint32_t number = keys_add(&s->ids, &(uint64_t){expr->id});
    s->diagrams.full |=
        number == NO_KEY || !RESERVE(s->diagram_of, s->capacity, (size_t)number + 1);
    if (!s->diagrams.full)
        s->diagram_of[number] = diagram;
}

uint32_t structure_truth(struct structure *s, const struct expr *expr)
{
    uint32_t value = structure_of(s, expr);
    if (expr->kind == EXPR_AND || expr->kind == EXPR_OR || expr->kind == EXPR_NOT)
        return value;
    s->is_undefined |= apply(s, FIND_UNDEFINED, value, DIAGRAM_ZERO) != DIAGRAM_ZERO;
    return expr->boolean ? value : diagram_if(&s->diagrams, value, DIAGRAM_ONE, DIAGRAM_ZERO);
}

/* Of so many operands from `first` on. They are joined in halves unless that rounds otherwise. */
static uint32_t join(struct structure *s, const struct expr *expr, uint32_t first, uint32_t count)
{
    bool is_logical = expr->kind != EXPR_ARITHMETIC;
    if (count == 1)
        return (is_logical ? structure_truth : structure_of)(s, expr->operand[first]);
    bool rounds = !is_logical && !expr->whole && expr->index <= OP_MULTIPLY;
    uint32_t step = rounds ? 1 : (count + 1) / 2;
    uint32_t result = join(s, expr, first, step);
    for (uint32_t done = step; done < count; done += step) {
        uint32_t next = join(s, expr, first + done, step < count - done ? step : count - done);
        result = expr->kind == EXPR_AND ? diagram_if(&s->diagrams, result, next, DIAGRAM_ZERO)
                 : expr->kind == EXPR_OR
                     ? diagram_if(&s->diagrams, result, DIAGRAM_ONE, next)
                     : structure_apply(s, (enum opcode)expr->index, result, next);
    }
    return result;
}

/* Thresholds */

struct summand {
    uint32_t level, diagram;
    size_t count;
    double *value;
    uint32_t *equals;   /* where it has each value */
    double least, most; /* of the sum of this one and all after it */
};

struct threshold {
    struct structure *s;
    const struct expr *comparison;
    bool sum_is_first;
    double bound, margin;
    uint32_t count;
    struct summand *summands; /* and one more, which is zero */
    struct keys open;         /* a number of summands, and their sum */
    struct pool pool;
};

static int by_level(const void *a, const void *b)
{
    const struct summand *x = a;
    const struct summand *y = b;
    return x->level != y->level ? (x->level > y->level) - (x->level < y->level)
                                : (x->diagram > y->diagram) - (x->diagram < y->diagram);
}

static void list_values(struct threshold *t, struct summand *x)
{
    struct diagrams *d = &t->s->diagrams;
    size_t count;
    uint32_t *nodes = diagram_nodes(d, &x->diagram, 1, &count);
    x->value = POOL_NEW(&t->pool, double, count);
    x->equals = POOL_NEW(&t->pool, uint32_t, count);
    d->full |= !nodes || t->pool.failed;
    x->least = INFINITY;
    x->most = -INFINITY;
    for (size_t i = 0; i < count && !d->full; i++) {
        if (diagram_level(d, nodes[i]) != TERMINAL_LEVEL)
            continue;
        double value = x->value[x->count] = diagram_value(d, nodes[i]);
        x->equals[x->count++] = apply(t->s, OP_EQUAL, x->diagram, nodes[i]);
        x->least = fmin(x->least, value + x[1].least);
        x->most = fmax(x->most, value + x[1].most);
        t->s->is_undefined |= !isfinite(value);
        t->margin += MARGIN * fabs(value);
    }
    memory_free(nodes);
}

/* A terminal if the comparison is settled; otherwise NO_KEY, and `key` stands for what is left. */
static uint32_t settle(const struct threshold *t, uint64_t done, double sum, uint64_t *key)
{
    const struct summand *rest = &t->summands[done];
    key[0] = done;
    memcpy(&key[1], &sum, sizeof sum);
    if (done < t->count && t->bound >= sum + rest->least - t->margin &&
        t->bound <= sum + rest->most + t->margin)
        return NO_KEY;
    enum opcode op = (enum opcode)t->comparison->index;
    sum += rest->least;
    return (t->sum_is_first ? operate(op, sum, t->bound) : operate(op, t->bound, sum)) != 0;
}

/* Visits the values of the next summand. With `results` it builds the diagram, and without it notes
 * the sums that stay open. */
static uint32_t follow(struct threshold *t, size_t number, const uint32_t *results)
{
    struct diagrams *d = &t->s->diagrams;
    uint64_t done = keys_at(&t->open, number)[0];
    double sum;
    memcpy(&sum, &keys_at(&t->open, number)[1], sizeof sum);
    const struct summand *x = &t->summands[done];
    uint32_t result = DIAGRAM_ZERO;
    for (size_t k = 0; k < x->count; k++) {
        uint64_t key[2];
        uint32_t next = settle(t, done + 1, sum + x->value[k], key);
        if (next == NO_KEY && !results)
            d->full |= keys_add(&t->open, key) >= d->most_nodes;
        if (next == NO_KEY && results)
            next = results[keys_find(&t->open, key)];
        if (results)
            result = k == 0 ? next : diagram_if(d, x->equals[k], next, result);
    }
    return result;
}

static uint32_t build_threshold(struct threshold *t, const struct expr *sum)
{
    struct diagrams *d = &t->s->diagrams;
    t->summands = POOL_NEW(&t->pool, struct summand, (size_t)t->count + 1);
    d->full |= !t->summands || keys_add(&t->open, (uint64_t[2]){0}) == NO_KEY;
    for (uint32_t i = 0; i < t->count && !d->full; i++) {
        t->summands[i].diagram = structure_of(t->s, sum->operand[i]);
        t->summands[i].level = diagram_level(d, t->summands[i].diagram) + 1; /* constants first */
    }
    if (sum->whole && !d->full)
        qsort(t->summands, t->count, sizeof *t->summands, by_level);
    for (uint32_t i = t->count; i-- > 0 && !d->full;)
        list_values(t, &t->summands[i]);
    for (size_t i = 0; i < t->open.count && !d->full; i++)
        follow(t, i, NULL);
    uint32_t *results = POOL_NEW(&t->pool, uint32_t, t->open.count);
    d->full |= !results;
    for (size_t i = t->open.count; i-- > 0 && !d->full;)
        results[i] = follow(t, i, results);
    return d->full ? DIAGRAM_ZERO : results[0];
}

/* NO_KEY unless it compares a sum over several parts with a number. */
static uint32_t threshold_of(struct structure *s, const struct expr *expr)
{
    if (!expr_is_comparison(expr))
        return NO_KEY;
    bool sum_is_first = expr->operand[1]->constant;
    const struct expr *sum = expr->operand[!sum_is_first];
    struct threshold t = {s,
                          expr,
                          sum_is_first,
                          expr->operand[sum_is_first]->value,
                          .count = sum->count,
                          .open.words = 2};
    if (!isfinite(t.bound) || !expr_is_arithmetic(sum, OP_ADD) ||
        keys_find(&s->ids, &(uint64_t){sum->id}) != NO_KEY)
        return NO_KEY;
    uint32_t result = build_threshold(&t, sum);
    keys_release(&t.open);
    pool_release(&t.pool);
    return result;
}

static uint32_t build(struct structure *s, const struct expr *expr)
{
    const struct expr *const *x = expr->operand;
    if (expr->kind == EXPR_NOT)
        return diagram_except(&s->diagrams, DIAGRAM_ONE, structure_truth(s, x[0]));
    if (expr->kind == EXPR_IF) {
        uint32_t condition = structure_truth(s, x[0]);
        uint32_t then = structure_of(s, x[1]);
        return diagram_if(&s->diagrams, condition, then, structure_of(s, x[2]));
    }
    if (expr->kind == EXPR_ARITHMETIC && expr->count == 1)
        return apply(s, expr->index, structure_of(s, x[0]), DIAGRAM_ZERO);
    uint32_t threshold = threshold_of(s, expr);
    return threshold == NO_KEY ? join(s, expr, 0, expr->count) : threshold;
}

uint32_t structure_of(struct structure *s, const struct expr *expr)
{
    if (expr->constant || s->diagrams.full)
        return diagram_constant(&s->diagrams, expr->value);
    uint32_t known = keys_find(&s->ids, &(uint64_t){expr->id});
    if (known != NO_KEY)
        return s->diagram_of[known];
    uint32_t result = build(s, expr);
    structure_define(s, expr, result);
    return result;
}

void structure_release(struct structure *s)
{
    diagrams_release(&s->diagrams);
    keys_release(&s->ids);
    memory_free(s->diagram_of);
    *s = (struct structure){0};
}
