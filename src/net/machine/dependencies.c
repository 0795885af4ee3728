/* Who reads and writes what, so that a firing costs only what it touches (Gibson and Bruck, 2000).
 */
#include "base/disjoint.h"

#include "base/compare.h"
#include "net/machine/program.h"

#include <stdlib.h>

enum {
    MOST_LISTED = 32 /* what reads more variables than this is taken to read them all */
};

struct pair {
    uint32_t group, member;
};

struct finder {
    struct machine *machine;
    const struct net *net;
    struct access access;
    struct pair *pairs;
    size_t pair_count, pair_capacity;
    size_t index_count, index_capacity, update_capacity;
    struct slice *testers; /* by variable, and last for all of them */
    bool *unsettles;       /* by variable: an immediate transition or a reset looks at it */
    bool *has_test;
    struct pool pool; /* `failed` stands for all */
};

static void add_pair(struct finder *f, size_t group, size_t member)
{
    if (RESERVE(f->pairs, f->pair_capacity, f->pair_count + 1))
        f->pairs[f->pair_count++] = (struct pair){(uint32_t)group, (uint32_t)member};
    else
        f->pool.failed = true;
}

static void add_index(struct finder *f, struct slice *slice, uint32_t index)
{
    if (slice->count == 0)
        slice->first = (uint32_t)f->index_count;
    f->pool.failed |= !RESERVE(f->machine->indices, f->index_capacity, f->index_count + 1);
    if (!f->pool.failed) {
        f->machine->indices[f->index_count++] = index;
        slice->count++;
    }
}

/* Turns the pairs into a slice for each group, by a counting sort. */
static void group_pairs(struct finder *f, struct slice *slices, size_t groups)
{
    f->pool.failed |=
        !RESERVE(f->machine->indices, f->index_capacity, f->index_count + f->pair_count + 1);
    if (f->pool.failed)
        return;
    for (size_t i = 0; i < f->pair_count; i++)
        slices[f->pairs[i].group].count++;
    for (size_t g = 0; g < groups; g++) {
        slices[g].first = (uint32_t)f->index_count;
        f->index_count += slices[g].count;
        slices[g].count = 0;
    }
    for (size_t i = 0; i < f->pair_count; i++) {
        struct slice *slice = &slices[f->pairs[i].group];
        f->machine->indices[slice->first + slice->count++] = f->pairs[i].member;
    }
    f->pair_count = 0;
}

static void find_readers(struct finder *f)
{
    struct machine *m = f->machine;
    for (uint32_t i = 0; i < f->net->transitions.count; i++) {
        const struct transition *t = &f->net->transitions.item[i];
        uint64_t bit = UINT64_C(1) << i % 64;
        if (t->kind == TRANSITION_IMMEDIATE)
            add_index(f, &m->immediates, i);
        if (t->kind != TRANSITION_TIMED && t->kind != TRANSITION_FIXED)
            continue;
        m->stale[i / 64] |= bit;
        m->stale_words[i / 4096] |= UINT64_C(1) << i / 64 % 64;
        m->timed[i / 64] |= t->kind == TRANSITION_TIMED ? bit : 0;
        access_clear(&f->access);
        access_add_reads(&f->access, t->guard, MOST_LISTED);
        size_t in_guard = f->access.count;
        access_add_reads(&f->access, t->rate, MOST_LISTED);
        bool is_wide = f->access.count > MOST_LISTED || (t->rate && (t->rate->traits & READS_TIME));
        m->wide[i / 64] |= is_wide ? bit : 0;
        m->wide_words[i / 4096] |= (uint64_t)is_wide << i / 64 % 64;
        m->guarded[i / 64] |= is_wide && in_guard <= MOST_LISTED ? bit : 0;
        size_t listed = !is_wide ? f->access.count : in_guard <= MOST_LISTED ? in_guard : 0;
        for (size_t k = 0; k < listed; k++)
            add_pair(f, f->access.variable[k], i);
    }
    group_pairs(f, m->readers, m->variables);
}

static void find_testers(struct finder *f, size_t first, size_t count, struct slice *testers)
{
    struct machine *m = f->machine;
    for (size_t i = first; i < first + count; i++) {
        access_clear(&f->access);
        access_add_reads(&f->access, m->tests[i].expr, MOST_LISTED);
        bool is_wide = f->access.count > MOST_LISTED;
        for (size_t k = 0; k < (is_wide ? 1 : f->access.count); k++)
            add_pair(f, is_wide ? m->variables : f->access.variable[k], i);
    }
    group_pairs(f, testers, (size_t)m->variables + 1);
}

static void find_unsettling(struct finder *f)
{
    const struct net *net = f->net;
    access_clear(&f->access);
    for (size_t i = 0; i < net->transitions.count; i++)
        if (net->transitions.item[i].kind == TRANSITION_IMMEDIATE) {
            access_add_reads(&f->access, net->transitions.item[i].guard, SIZE_MAX);
            access_add_reads(&f->access, net->transitions.item[i].rate, SIZE_MAX);
        }
    for (size_t i = 0; i < net->resets.count; i++) {
        access_add_reads(&f->access, net->resets.item[i].when, SIZE_MAX);
        access_add_variable(&f->access, net->resets.item[i].variable);
    }
    for (size_t k = 0; k < f->access.count; k++)
        f->unsettles[f->access.variable[k]] = true;
}

/* Sets are of the transitions, then the scope of all variables, then the actions. */
static void join_scopes(struct finder *f, uint32_t *sets)
{
    uint32_t all = (uint32_t)f->net->transitions.count;
    for (uint32_t i = 0; i < all; i++) {
        const struct transition *t = &f->net->transitions.item[i];
        access_clear(&f->access);
        access_add_writes(&f->access, t->body);
        bool settles = t->kind == TRANSITION_IMMEDIATE || t->kind == TRANSITION_START;
        for (size_t k = 0; k < f->access.count; k++)
            settles |= f->unsettles[f->access.variable[k]];
        for (size_t k = 0; k < f->access.action_count; k++)
            disjoint_join(sets, i, all + 1 + f->access.action[k]);
        if (settles)
            disjoint_join(sets, i, all);
    }
}

/* From the variables in f->access. */
static void fill_scope(struct finder *f, struct firing_scope *scope)
{
    struct machine *m = f->machine;
    for (size_t k = 0; k < f->access.count; k++)
        add_index(f, &scope->variables, f->access.variable[k]);
    for (size_t k = 0; k <= f->access.count && !scope->settles; k++) {
        struct slice testers =
            f->testers[k < f->access.count ? f->access.variable[k] : m->variables];
        for (uint32_t i = testers.first; i < testers.first + testers.count; i++)
            if (!f->has_test[m->indices[i]]) {
                f->has_test[m->indices[i]] = true;
                add_index(f, &scope->tests, m->indices[i]);
            }
    }
    for (uint32_t i = 0; scope->settles && i < m->test_count; i++)
        add_index(f, &scope->tests, i);
    for (uint32_t i = 0; i < scope->tests.count; i++)
        f->has_test[m->indices[scope->tests.first + i]] = false;
    if (scope->tests.count > 1)
        qsort(m->indices + scope->tests.first, scope->tests.count, sizeof(uint32_t),
              compare_uint32);
}

static void find_scopes(struct finder *f)
{
    struct machine *m = f->machine;
    uint32_t count = (uint32_t)f->net->transitions.count + 1;
    uint32_t *sets = disjoint_new(&f->pool, count + f->net->actions.count);
    struct slice *members = POOL_NEW(&f->pool, struct slice, count);
    if (f->pool.failed)
        return;
    join_scopes(f, sets);
    for (uint32_t i = 0; i < count; i++)
        add_pair(f, m->transitions[i].scope = disjoint_find(sets, i), i);
    group_pairs(f, members, count);
    for (uint32_t s = 0; s < count && !f->pool.failed; s++) {
        access_clear(&f->access);
        m->scopes[s].settles = s == m->transitions[count - 1].scope;
        for (uint32_t v = 0; m->scopes[s].settles && v < m->variables; v++)
            access_add_variable(&f->access, v);
        for (uint32_t k = 0; !m->scopes[s].settles && k < members[s].count; k++)
            access_add_writes(&f->access,
                              f->net->transitions.item[m->indices[members[s].first + k]].body);
        if (members[s].count)
            fill_scope(f, &m->scopes[s]);
    }
}

/* v = k or v = v + k, for a whole constant k. */
static bool read_update(const struct net *net, const struct expr *s, struct update *update)
{
    if (s->kind != EXPR_ASSIGN || s->operand[0]->kind != EXPR_VARIABLE)
        return false;
    const struct expr *value = s->operand[1];
    bool adds = expr_is_arithmetic(value, OP_ADD) && value->count == 2 &&
                value->operand[0] == s->operand[0];
    double constant = adds ? value->operand[1]->value : value->value;
    if (!is_whole(constant))
        return false;
    const struct variable *v = &net->variables.item[s->operand[0]->index];
    *update = (struct update){s->operand[0]->index, adds ? -1 : 0, (int64_t)constant, v->least,
                              (uint64_t)(v->most - v->least)};
    return true;
}

/* A body is simple if it only updates each variable of its scope once. */
static void find_updates(struct finder *f, size_t transition)
{
    struct machine *m = f->machine;
    struct compiled_transition *t = &m->transitions[transition];
    const struct expr *body = f->net->transitions.item[transition].body;
    uint32_t count = body->kind == EXPR_BLOCK ? body->count : 1;
    if (m->scopes[t->scope].settles || count != m->scopes[t->scope].variables.count)
        return;
    f->pool.failed |= !RESERVE(m->updates, f->update_capacity, m->update_count + count + 1);
    t->is_simple = !f->pool.failed;
    for (uint32_t i = 0; i < count && t->is_simple; i++)
        t->is_simple = read_update(f->net, body->kind == EXPR_BLOCK ? body->operand[i] : body,
                                   &m->updates[m->update_count + i]);
    t->first_update = (uint32_t)m->update_count;
    t->updates = t->is_simple ? count : 0;
    m->update_count += t->updates;
}

bool machine_find_dependencies(struct machine *m)
{
    size_t transitions = m->net->transitions.count;
    m->set_words = transitions / 64 + 1;
    m->wide = POOL_NEW(&m->pool, uint64_t, 6 * m->set_words);
    size_t summary = m->set_words / 64 + 1;
    m->stale_words = POOL_NEW(&m->pool, uint64_t, 3 * summary);
    for (m->first_leaf = 1; m->first_leaf < m->set_words;)
        m->first_leaf *= 2;
    m->sums = POOL_NEW(&m->pool, double, 2 * m->first_leaf);
    m->down_testers = POOL_NEW(&m->pool, struct slice, (size_t)m->variables + 2);
    m->readers = POOL_NEW(&m->pool, struct slice, m->variables);
    m->scopes = POOL_NEW(&m->pool, struct firing_scope, transitions + 1);
    if (m->pool.failed)
        return false;
    m->timed = m->wide + m->set_words;
    m->stale = m->timed + m->set_words;
    m->enabled = m->stale + m->set_words;
    m->guarded = m->enabled + m->set_words;
    m->dormant = m->guarded + m->set_words;
    m->wide_words = m->stale_words + summary;
    m->unsummed_words = m->wide_words + summary;

    struct finder f = {.machine = m, .net = m->net, .access.net = m->net};
    f.testers = POOL_NEW(&f.pool, struct slice, (size_t)m->variables + 1);
    f.unsettles = POOL_NEW(&f.pool, bool, m->variables);
    f.has_test = POOL_NEW(&f.pool, bool, m->test_count);
    if (!f.pool.failed) {
        find_readers(&f);
        find_testers(&f, 0, m->test_count, f.testers);
        find_testers(&f, m->test_count, m->down_count, m->down_testers);
        for (size_t i = 0; i < m->down_count; i++)
            add_index(&f, &m->down_testers[m->variables + 1], (uint32_t)(m->test_count + i));
        find_unsettling(&f);
        find_scopes(&f);
    }
    for (size_t t = 0; t < transitions && !f.pool.failed; t++)
        find_updates(&f, t);
    bool done = !f.pool.failed && !f.access.failed;
    access_release(&f.access);
    memory_free(f.pairs);
    pool_release(&f.pool);
    return done;
}
