#include "explore/timed/ageing.h"

#include "text/number.h"

#include <assert.h>
#include <float.h>
#include <string.h>

#define LAYER_RATIO 16.0
#define LAYER_NOISE 1e-12

enum {
    LAYER_LEVELS = 12,
    MOST_LAYERS = 64,
    MOST_BISECTIONS = 4096 /* in one search; bounds that stay loose then only shorten the range */
};

struct time_function {
    const struct expr *expr;
    double sign;
    const int64_t *marking; /* in which to evaluate it; NULL if it reads no variable */
    const struct transition *transition;
};

static bool reads_time(const struct expr *expr)
{
    return expr && (expr->traits & READS_TIME);
}

static bool add_parts(struct ageing *a, const struct expr *expr)
{
    if (!expr || expr->constant)
        return true;
    uint32_t known = a->parts.count;
    uint32_t number = keys_add(&a->parts, &(uint64_t){expr->id});
    if (number == NO_KEY || !RESERVE(a->part, a->part_capacity, a->parts.count))
        return false;
    if (number < known)
        return true;
    a->part[number] = (struct ageing_part){.expr = expr};
    for (uint32_t i = 0; reads_time(expr) && expr->kind != EXPR_LOOP && i < expr->count; i++)
        if (!add_parts(a, expr->operand[i]))
            return false;
    return true;
}

bool ageing_init(struct ageing *a, const struct net *net)
{
    *a = (struct ageing){.net = net, .parts.words = 1, .functions.words = 2};
    a->transition = POOL_NEW(&a->pool, uint32_t, net->transitions.count);
    for (uint32_t i = 0; a->transition && i < net->transitions.count; i++) {
        const struct transition *t = &net->transitions.item[i];
        if (!reads_time(t->rate))
            continue;
        a->transition[a->transition_count++] = i;
        if (!add_parts(a, t->guard) || !add_parts(a, t->rate))
            return false;
    }
    return a->transition;
}

void ageing_release(struct ageing *a)
{
    keys_release(&a->parts);
    keys_release(&a->functions);
    memory_free(a->part);
    memory_free(a->function);
    pool_release(&a->pool);
}

void ageing_add_to(const struct ageing *a, struct net *view)
{
    for (size_t i = 0; i < a->transition_count; i++) {
        struct transition *t = &view->transitions.item[a->transition[i]];
        t->kind = TRANSITION_EVENT;
        t->guard = t->rate = NULL;
    }
    for (uint32_t i = 0; i < a->parts.count; i++)
        view->rewards.item[view->rewards.count++] =
            (struct observable){"rate", a->part[i].expr->at, a->part[i].expr};
}

struct ageing_part *ageing_part(const struct ageing *a, const struct expr *expr)
{
    return &a->part[keys_find(&a->parts, &(uint64_t){expr->id})];
}

mgre_status ageing_value(struct ageing *a, const struct expr *expr, double *value, mgre_error *err)
{
    *value = expr->value;
    if (expr->constant)
        return MGRE_OK;
    size_t part = (size_t)(ageing_part(a, expr) - a->part);
    return machine_raw_reward(a->machine, a->net->rewards.count + part, value, err);
}

/* Moves what does not read the time from *expr into *factor, as far as one step does. */
static mgre_status peel(struct ageing *a, const struct expr **expr, double *factor, mgre_error *err)
{
    const struct expr *whole = *expr;
    double value;
    if (whole->kind == EXPR_IF && !reads_time(whole->operand[0])) {
        TRY(ageing_value(a, whole->operand[0], &value, err));
        *expr = whole->operand[value != 0 ? 1 : 2];
        return MGRE_OK;
    }
    bool divides = expr_is_arithmetic(whole, OP_DIVIDE) && !reads_time(whole->operand[1]);
    uint32_t timed = 0;
    for (uint32_t i = 0; i < whole->count; i++)
        timed += reads_time(whole->operand[i]);
    if (timed != 1 || !(divides || expr_is_arithmetic(whole, OP_MULTIPLY)))
        return MGRE_OK;
    for (uint32_t i = 0; i < whole->count; i++)
        if (reads_time(whole->operand[i])) {
            *expr = whole->operand[i];
        } else {
            TRY(ageing_value(a, whole->operand[i], &value, err));
            *factor = divides ? *factor / value : *factor * value;
        }
    return MGRE_OK;
}

/* A function is known by its expression and a hash of the variables that this reads. */
static bool number_function(struct ageing *a, struct time_function function, uint32_t *number)
{
    const int64_t *marking = machine_marking(a->machine);
    assert(function.expr);
    uint64_t key[2] = {2 * (uint64_t)function.expr->id + (function.sign < 0), 0};
    struct access reads = {.net = a->net};
    if (function.expr->traits & READS_VARIABLES)
        access_add_reads(&reads, function.expr, SIZE_MAX);
    for (size_t k = 0; k < reads.count; k++) {
        key[1] = (key[1] + (uint64_t)marking[reads.variable[k]]) * UINT64_C(0x9e3779b97f4a7c15);
        key[1] ^= key[1] >> 29;
    }
    bool failed = reads.failed;
    access_release(&reads);
    uint32_t known = a->functions.count;
    *number = failed ? NO_KEY : keys_add(&a->functions, key);
    if (*number != known)
        return *number != NO_KEY;
    if (function.expr->traits & READS_VARIABLES) {
        size_t variables = machine_net(a->machine)->variables.count;
        int64_t *copy = POOL_NEW(&a->pool, int64_t, variables);
        function.marking = copy ? memcpy(copy, marking, variables * sizeof *copy) : NULL;
    }
    if (a->pool.failed || !RESERVE(a->function, a->function_capacity, a->functions.count))
        return false;
    a->function[known] = function;
    return true;
}

mgre_status ageing_factor(struct ageing *a, uint32_t transition, double *factor, uint32_t *function,
                          mgre_error *err)
{
    const struct transition *t = &a->net->transitions.item[transition];
    const struct expr *rest = t->rate;
    *factor = 1;
    *function = 0;
    if (t->guard)
        TRY(ageing_value(a, t->guard, factor, err));
    *factor = *factor != 0;
    for (const struct expr *last = NULL; *factor != 0 && rest != last && reads_time(rest);) {
        last = rest;
        TRY(peel(a, &rest, factor, err));
    }
    if (!isfinite(*factor))
        return BLAME(t->at, err, "the rate of '%s' has the factor %s; it must be finite", t->name,
                     NUMBER(*factor));
    if (*factor == 0)
        return MGRE_OK;
    struct enclosure range =
        ageing_enclose(a, rest, (struct enclosure){0, INFINITY}, &(bool){false});
    struct time_function found = {rest, copysign(1, *factor), NULL, t};
    *factor = range.low == 0 && range.high == 0 ? 0 : fabs(*factor);
    return *factor == 0 || number_function(a, found, function) ? MGRE_OK : NO_MEMORY(err);
}

static const struct time_function *select_function(struct ageing *a, uint32_t number)
{
    if (a->function[number].marking)
        machine_load(a->machine, a->function[number].marking);
    return &a->function[number];
}

/* At time 0, a form such as time * log(time) is taken at its limit. */
static mgre_status evaluate(void *context, uint32_t number, double time, double *value,
                            mgre_error *err)
{
    struct ageing *a = context;
    const struct time_function *f = select_function(a, number);
    machine_set_time(a->machine, time);
    TRY(ageing_value(a, f->expr, value, err));
    *value *= f->sign;
    if (*value >= 0)
        return MGRE_OK;
    if (time == 0 && isnan(*value))
        return evaluate(context, number, DBL_MIN, value, err);
    return BLAME(f->transition->at, err, "the rate of '%s' is %s at time %s", f->transition->name,
                 isnan(*value) ? "undefined" : "negative", NUMBER(time));
}

/* Bisection, by logarithms where the range is wide. */
static double first_break(struct ageing *a, const struct expr *expr, struct enclosure times,
                          unsigned *left)
{
    bool breaks = false;
    ageing_enclose(a, expr, times, &breaks);
    if (!breaks)
        return INFINITY;
    if (*left == 0 || times.high - times.low <= 4 * DBL_EPSILON * times.high)
        return times.low;
    --*left;
    double middle = times.high > 4 * times.low ? sqrt(times.low) * sqrt(times.high)
                                               : times.low / 2 + times.high / 2;
    double found = first_break(a, expr, (struct enclosure){times.low, middle}, left);
    return isfinite(found) ? found
                           : first_break(a, expr, (struct enclosure){middle, times.high}, left);
}

/* A rule of integration does not look at the very ends of a range. Towards `end`, the changes of a
 * smooth function shrink with the distance. This is the least distance, or else the greatest, at
 * which they do not; 0 if there is none. */
static double boundary_layer(struct ageing *a, uint32_t number, double end, double span, bool least)
{
    double found = 0;
    double last_value = NAN;
    double last_change = INFINITY;
    for (int level = 0; level < LAYER_LEVELS && fabs(span) > TIME_ROUNDING * end; level++) {
        double value;
        if (evaluate(a, number, end + span, &value, NULL) != MGRE_OK)
            break;
        double change = fabs(value - last_value);
        if (change > last_change / 2 + LAYER_NOISE * value && (least || found == 0))
            found = fabs(span) * LAYER_RATIO;
        last_value = value;
        last_change = level > 0 ? change : INFINITY;
        span /= LAYER_RATIO;
    }
    return found;
}

static double smooth_until(void *context, uint32_t number, double from, double to)
{
    struct ageing *a = context;
    struct enclosure times = {fmax(from * (1 + TIME_ROUNDING), to * 1e-100), to};
    if (times.low >= to)
        return to;
    unsigned left = MOST_BISECTIONS;
    to = fmin(first_break(a, select_function(a, number)->expr, times, &left), to);
    double layer = boundary_layer(a, number, from, to - from, true);
    if (layer > 0)
        return from + layer;
    for (int k = 0; k < MOST_LAYERS; k++) {
        layer = boundary_layer(a, number, to, (from - to) / 2, false);
        if (layer == 0)
            break;
        to -= layer;
    }
    return to;
}

struct time_functions ageing_functions(struct ageing *a)
{
    return (struct time_functions){a->functions.count, a, evaluate, smooth_until};
}
