/* The net of one part. Its variables and actions are numbered from 0, in the store of the whole
 * net. So parts that are written alike have the very same expressions. */
#include "net/split/partition.h"

#include <string.h>

#define AT_ONCE 1e-3 /* of the horizon: the mean time that stands for time 0 */

static const struct expr *renumber(struct rewriter *rewriter, const struct expr *expr)
{
    struct extractor *e = rewriter->context;
    if (expr->kind == EXPR_VARIABLE)
        return expr_rebuild(rewriter, expr, e->variable_of[expr->index]);
    if (expr->kind != EXPR_FIRE)
        return expr->traits & (READS_VARIABLES | FIRES) ? NULL : expr;
    uint32_t *number = &e->action_of[expr->index];
    if (*number >= e->net->actions.count || e->actions[*number] != expr->index) {
        *number = (uint32_t)e->net->actions.count;
        e->actions[*number] = expr->index;
        NET_ADD(e->net, actions, e->partition->net->actions.item[expr->index]);
    }
    return expr_rebuild(rewriter, expr, *number);
}

const struct expr *extractor_map(struct extractor *e, const struct expr *expr)
{
    return expr_rewrite(&e->rewriter, expr);
}

/* The pieces of one transition follow each other. */
static void add_transitions(struct extractor *e, uint32_t part)
{
    const struct partition *p = e->partition;
    const uint32_t *next = p->pieces.item + p->pieces.first[part];
    for (const uint32_t *end = p->pieces.item + p->pieces.first[part + 1]; next < end;) {
        uint32_t number = p->all_pieces.item[*next].transition;
        struct expr_list body = {0};
        for (; next < end && p->all_pieces.item[*next].transition == number; next++)
            expr_list_add(e->net->store, &body, extractor_map(e, p->all_pieces.item[*next].body));
        struct transition t = p->net->transitions.item[number];
        t.body = expr_join(e->net->store, EXPR_BLOCK, 0, &body);
        t.guard = extractor_map(e, t.guard);
        t.rate = extractor_map(e, t.rate);
        t.priority = extractor_map(e, t.priority);
        e->transition_of[number] = (uint32_t)e->net->transitions.count;
        NET_ADD(e->net, transitions, t);
    }
    for (size_t i = 0; i < e->net->actions.count; i++) {
        const struct expr *body = extractor_map(e, e->net->actions.item[i].body);
        e->net->actions.item[i].body = body;
    }
}

mgre_status extractor_begin(struct extractor *e, uint32_t part, mgre_error *err)
{
    const struct partition *p = e->partition;
    const struct net *whole = p->net;
    if (!e->variable_of) {
        size_t actions = whole->actions.count;
        e->variable_of = memory_array(
            whole->variables.count + whole->transitions.count + 2 * actions, sizeof(uint32_t));
        if (!e->variable_of)
            return NO_MEMORY(err);
        e->transition_of = e->variable_of + whole->variables.count;
        e->action_of = e->transition_of + whole->transitions.count;
        e->actions = e->action_of + actions;
    }
    rewriter_release(&e->rewriter);
    e->rewriter = (struct rewriter){.store = whole->store, .replace = renumber, .context = e};
    if (!(e->net = net_new(whole->store)))
        return NO_MEMORY(err);
    e->net->unit = whole->unit;
    e->net->is_declarative = whole->is_declarative;
    e->net->coverage = whole->coverage;
    for (uint32_t k = p->variables.first[part]; k < p->variables.first[part + 1]; k++) {
        e->variable_of[p->variables.item[k]] = k - p->variables.first[part];
        NET_ADD(e->net, variables, whole->variables.item[p->variables.item[k]]);
    }
    for (uint32_t k = p->resets.first[part]; k < p->resets.first[part + 1]; k++) {
        struct reset reset = whole->resets.item[p->resets.item[k]];
        reset.variable = e->variable_of[reset.variable];
        reset.when = extractor_map(e, reset.when);
        NET_ADD(e->net, resets, reset);
    }
    add_transitions(e, part);
    return MGRE_OK;
}

void extractor_release(struct extractor *e)
{
    rewriter_release(&e->rewriter);
    memory_free(e->variable_of);
}

/* Signatures */

static uint64_t id_of(const struct expr *expr)
{
    return expr ? expr->id : 0;
}

static bool append(struct part_signature *s, const uint64_t *words, size_t count)
{
    if (!RESERVE(s->word, s->capacity, s->count + count))
        return false;
    memcpy(s->word + s->count, words, count * sizeof *words);
    s->count += count;
    return true;
}

#define APPEND(s, ...) append(s, (uint64_t[]){__VA_ARGS__}, COUNT_OF(((uint64_t[]){__VA_ARGS__})))

bool net_signature(const struct net *net, uint64_t kind, struct part_signature *s)
{
    s->count = 0;
    bool done =
        APPEND(s, kind, net->variables.count, net->transitions.count, net->actions.count,
               net->conditions.count, net->resets.count, net->rewards.count, net->labels.count);
    for (const struct variable *v = net->variables.item;
         v < net->variables.item + net->variables.count; v++)
        done &=
            APPEND(s, (uint64_t)v->initial, (uint64_t)v->least, (uint64_t)v->most, v->fails_below);
    for (size_t i = 0; i < net->transitions.count; i++) {
        const struct transition *t = &net->transitions.item[i];
        done &= APPEND(s, t->kind, t->covered, id_of(t->guard), id_of(t->rate), id_of(t->priority),
                       id_of(t->delay), id_of(t->period), id_of(t->body));
    }
    for (size_t i = 0; i < net->actions.count; i++)
        done &= APPEND(s, net->actions.item[i].arity, id_of(net->actions.item[i].body));
    for (size_t i = 0; i < net->conditions.count; i++)
        done &= APPEND(s, net->conditions.item[i].is_down, id_of(net->conditions.item[i].holds));
    for (size_t i = 0; i < net->resets.count; i++) {
        const struct reset *r = &net->resets.item[i];
        done &= APPEND(s, r->variable, id_of(r->when), (uint64_t)r->value);
    }
    for (size_t i = 0; i < net->rewards.count; i++)
        done &= APPEND(s, id_of(net->rewards.item[i].value));
    for (size_t i = 0; i < net->labels.count; i++)
        done &= APPEND(s, id_of(net->labels.item[i].value));
    for (size_t i = 0; i < net->impulses.count; i++) {
        const struct impulse *impulse = &net->impulses.item[i];
        done &= APPEND(s, impulse->reward, impulse->transition, id_of(impulse->value));
    }
    return done;
}

/* Taking the clocks out */

/* A rate that is above 0 wherever the given one is at some time. */
static const struct expr *at_any_time(struct rewriter *rewriter, const struct expr *expr)
{
    if (!(expr->traits & READS_TIME))
        return expr;
    bool keeps_zeros = expr_is_arithmetic(expr, OP_MULTIPLY) || expr_is_arithmetic(expr, OP_ADD) ||
                       (expr->kind == EXPR_IF && !(expr->operand[0]->traits & READS_TIME));
    if (!keeps_zeros)
        return expr_number(rewriter->store, 1);
    struct expr_list operands = {0};
    for (uint32_t i = 0; i < expr->count; i++) {
        const struct expr *operand = expr_rewrite(rewriter, expr->operand[i]);
        expr_list_add(rewriter->store, &operands, EXPR(rewriter->store, EXPR_OR, 0, operand));
    }
    return expr_join(rewriter->store, expr->kind, expr->index, &operands);
}

static void take_out_clock(struct net *net, struct transition *t, double rate,
                           struct rewriter *rewriter)
{
    struct exprs *store = net->store;
    const struct expr *one = expr_number(store, 1);
    if (t->kind == TRANSITION_EVENT && !t->period) { /* it comes only once */
        const struct expr *due = expr_leaf(store, EXPR_VARIABLE, (uint32_t)net->variables.count);
        NET_ADD(net, variables, (struct variable){.name = t->name, .initial = 1, .most = 1});
        t->guard = due;
        t->body = EXPR(store, EXPR_BLOCK, 0,
                       EXPR(store, EXPR_ASSIGN, 0, due, expr_number(store, 0)), t->body);
    }
    if (t->kind == TRANSITION_EVENT || t->kind == TRANSITION_FIXED) {
        t->kind = TRANSITION_TIMED;
        t->guard = t->guard ? t->guard : one;
        t->rate = expr_number(store, rate);
    }
    t->rate = expr_rewrite(rewriter, t->rate);
}

struct net *net_without_clocks(const struct net *net)
{
    struct net *copy = net_copy(net);
    if (!copy)
        return NULL;
    struct rewriter rewriter = {.store = net->store, .replace = at_any_time};
    bool has_clocks = net_features(net) & NET_TIMED_BY_CLOCK;
    for (size_t i = 0; has_clocks && i < copy->transitions.count; i++)
        take_out_clock(copy, &copy->transitions.item[i], 1, &rewriter);
    rewriter_release(&rewriter);
    return copy;
}

static const struct expr *at_one_time(struct rewriter *rewriter, const struct expr *expr)
{
    return expr->kind == EXPR_TIME ? rewriter->context : expr->traits & READS_TIME ? NULL : expr;
}

struct net *net_with_mean_times(const struct net *net, double horizon)
{
    struct net *copy = net_copy(net);
    if (!copy)
        return NULL;
    double typical = horizon > 0 ? horizon : 1;
    struct rewriter rewriter = {.store = net->store,
                                .replace = at_one_time,
                                .context = (void *)expr_number(net->store, typical)};
    for (struct transition *t = copy->transitions.item;
         t < copy->transitions.item + copy->transitions.count; t++) {
        double delay = t->delay ? t->delay->value : 1;
        double mean = t->period ? t->period->value : delay > 0 ? delay : typical * AT_ONCE;
        take_out_clock(copy, t, 1 / (horizon > 0 && delay <= horizon ? fmin(mean, horizon) : mean),
                       &rewriter);
    }
    rewriter_release(&rewriter);
    return copy;
}
