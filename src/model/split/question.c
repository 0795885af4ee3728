/* What a question needs to know of each part. */
#include "model/split/plan.h"

static struct exprs *store_of(const struct split *s)
{
    return s->partition.net->store;
}

/* What reads no variable goes with the first part. NULL if it reads several. */
static struct part *owner_of(struct split *s, const struct expr *expr)
{
    uint32_t owner = partition_owner(&s->partition, expr);
    return owner == SEVERAL_PARTS ? NULL : &s->parts[owner == NO_PART ? 0 : owner];
}

/* Rewards */

static uint32_t find_term(struct split *s, uint32_t reward, const struct expr *factor)
{
    uint32_t number = keys_add(&s->term_keys, &(uint64_t){(uint64_t)reward << 32 | factor->id});
    if (number == s->terms.count && RESERVE(s->terms.item, s->terms.capacity, s->terms.count + 1))
        s->terms.item[s->terms.count++] =
            (struct reward_term){reward, atoms_add(&s->atoms, factor), 0};
    store_of(s)->pool.failed |= number >= s->terms.count;
    return number < s->terms.count ? number : NO_KEY;
}

/* They stay sorted by term. */
static void add_earning(struct split *s, struct part *part, struct earning earning)
{
    if (earning.term == NO_KEY ||
        !RESERVE(part->earnings.item, part->earnings.capacity, part->earnings.count + 1)) {
        store_of(s)->pool.failed = true;
        return;
    }
    size_t at = part->earnings.count++;
    for (; at > 0 && part->earnings.item[at - 1].term > earning.term; at--)
        part->earnings.item[at] = part->earnings.item[at - 1];
    part->earnings.item[at] = earning;
}

static void deal_reward(struct split *s, uint32_t reward, const struct expr *factor,
                        const struct expr *value);

/* All but the largest operand go into the factor. */
static void deal_product(struct split *s, uint32_t reward, const struct expr *factor,
                         const struct expr *product)
{
    uint32_t largest = 0;
    for (uint32_t i = 1; i < product->count; i++)
        if (product->operand[i]->size > product->operand[largest]->size ||
            product->operand[largest]->constant)
            largest = i;
    struct expr_list others = {0};
    for (uint32_t i = 0; i < product->count; i++)
        expr_list_add(store_of(s), &others, i == largest ? factor : product->operand[i]);
    deal_reward(s, reward, expr_join(store_of(s), EXPR_ARITHMETIC, OP_MULTIPLY, &others),
                product->operand[largest]);
}

/* Expectation is linear, so a sum over many parts needs no diagram of its own. */
static void deal_reward(struct split *s, uint32_t reward, const struct expr *factor,
                        const struct expr *value)
{
    struct exprs *store = store_of(s);
    const struct expr *const *x = value->operand;
    const struct expr *zero = expr_number(store, 0);
    struct part *part = owner_of(s, value);
    if (value->constant) {
        uint32_t term = value->value == 0 ? NO_KEY : find_term(s, reward, factor);
        if (term != NO_KEY)
            s->terms.item[term].constant += value->value;
    } else if (part) {
        add_earning(s, part, (struct earning){find_term(s, reward, factor), NO_NAME, value});
    } else if (expr_is_arithmetic(value, OP_ADD) || value->kind == EXPR_CACHED) {
        for (uint32_t i = 0; i < (value->kind == EXPR_CACHED ? 1 : value->count); i++)
            deal_reward(s, reward, factor, x[i]);
    } else if (expr_is_arithmetic(value, OP_NEGATE)) {
        deal_reward(s, reward, expr_binary(store, OP_SUBTRACT, zero, factor), x[0]);
    } else if (expr_is_arithmetic(value, OP_DIVIDE) && x[1]->constant) {
        deal_reward(s, reward, expr_binary(store, OP_DIVIDE, factor, x[1]), x[0]);
    } else if (expr_is_arithmetic(value, OP_MULTIPLY)) {
        deal_product(s, reward, factor, value);
    } else if (value->kind == EXPR_IF) {
        deal_reward(s, reward, EXPR(store, EXPR_IF, 0, x[0], factor, zero), x[1]);
        deal_reward(s, reward, EXPR(store, EXPR_IF, 0, x[0], zero, factor), x[2]);
    } else {
        const struct expr *masked =
            EXPR(store, EXPR_IF, 0, factor, expr_binary(store, OP_MULTIPLY, factor, value), zero);
        deal_reward(s, reward, masked, expr_number(store, 1));
    }
}

/* An impulse belongs to the part of its transition. An event may have pieces in several. */
static void deal_impulses(struct split *s, uint32_t reward)
{
    struct partition *p = &s->partition;
    for (const struct impulse *i = p->net->impulses.item;
         i && i < p->net->impulses.item + p->net->impulses.count; i++) {
        const struct piece *piece =
            i->reward == reward ? partition_first_piece(p, i->transition) : NULL;
        if (!piece)
            continue;
        enum transition_kind kind = p->net->transitions.item[i->transition].kind;
        s->applies &= kind != TRANSITION_EVENT && kind != TRANSITION_START;
        uint32_t reader = partition_owner(p, i->value);
        uint32_t owner = piece->variable == NO_NAME ? 0 : p->part_of[piece->variable];
        if (reader != NO_PART && reader != owner) {
            partition_join(p, i->value, p->variables.item[p->variables.first[owner]]);
            s->atoms.joined = true;
        }
        uint32_t term = find_term(s, reward, expr_number(store_of(s), 1));
        add_earning(s, &s->parts[owner], (struct earning){term, i->transition, i->value});
    }
}

/* Conditions */

static const struct expr *down_condition(struct split *s)
{
    const struct net *net = s->partition.net;
    struct expr_list terms = {0};
    for (size_t i = 0; s->role == DOWN_GOES_ON && i < net->conditions.count; i++)
        if (net->conditions.item[i].is_down)
            expr_list_add(net->store, &terms, net->conditions.item[i].holds);
    return expr_join(net->store, EXPR_OR, 0, &terms);
}

static void deal_measure(struct split *s, size_t j)
{
    const struct net *net = s->partition.net;
    const struct measure *m = &s->measures[j];
    const struct expr *observed = expr_number(net->store, 0);
    if (m->kind == MEASURE_LABEL)
        observed = EXPR(net->store, EXPR_OR, 0, net->labels.item[m->column].value);
    else if (m->kind != MEASURE_REWARD && m->kind != MEASURE_FAILURE_RATE)
        observed = down_condition(s);
    s->observed[j] = atoms_add(&s->atoms, observed);
    for (const struct measure *earlier = s->measures; earlier < m; earlier++)
        if (earns_reward(earlier) && earlier->column == m->column)
            return;
    if (earns_reward(m)) {
        deal_reward(s, m->column, expr_number(net->store, 1), net->rewards.item[m->column].value);
        deal_impulses(s, m->column);
    }
}

void split_deal(struct split *s)
{
    struct exprs *store = store_of(s);
    s->atoms.partition = &s->partition;
    s->term_keys.words = 1;
    s->parts = memory_array(s->partition.count, sizeof *s->parts);
    s->observed = memory_array(s->measure_count, sizeof(const struct expr *));
    store->pool.failed |= !s->parts || !s->observed;
    if (store->pool.failed)
        return;
    s->part_count = s->partition.count;
    for (size_t i = 0; i < s->absorbing.count; i++) {
        struct part *part = owner_of(s, s->absorbing.item[i]);
        if (part)
            expr_list_add(store, &part->failed, s->absorbing.item[i]);
        else
            expr_list_add(store, &s->mixed, atoms_add(&s->atoms, s->absorbing.item[i]));
    }
    for (size_t j = 0; j < s->measure_count; j++)
        deal_measure(s, j);
    for (size_t i = 0; i < s->atoms.list.count && !s->atoms.joined && !store->pool.failed; i++)
        expr_list_add(store, &owner_of(s, s->atoms.list.item[i])->atoms, s->atoms.list.item[i]);
}

void split_undeal(struct split *s)
{
    for (uint32_t p = 0; p < s->part_count; p++) {
        memory_free(s->parts[p].failed.item);
        memory_free(s->parts[p].atoms.item);
        memory_free(s->parts[p].earnings.item);
    }
    memory_free(s->parts);
    memory_free(s->observed);
    s->parts = NULL;
    s->observed = NULL;
    s->part_count = 0;
    s->mixed.count = s->terms.count = 0;
    keys_release(&s->term_keys);
    atoms_release(&s->atoms);
}
