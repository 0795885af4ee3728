#include "solve/generator.h"

#include "base/error.h"
#include "math/distributions.h"

#define EDGE_SHARE 1e-2 /* of what is negligible for a state */

struct selection {
    const struct chain *chain;
    const bool *excluded; /* the down states, or NULL */
    const double *start;
    double uncovered;   /* 1 - c */
    uint32_t *number;   /* 1 + each state's number in the generator; 0 if not taken */
    double *least_rate; /* of an edge worth keeping, from each state */
};

static bool is_excluded(const struct selection *s, uint32_t state)
{
    return s->excluded && s->excluded[state];
}

static double start_of(const struct selection *s, uint32_t state)
{
    return s->start ? s->start[state] : chain_initial(s->chain, state);
}

static double failure_rate(const struct selection *s, uint32_t state)
{
    return s->chain->failure[state].fatal + s->chain->failure[state].exposed * s->uncovered;
}

static void mark_reachable(const struct selection *s, uint32_t *queue)
{
    const struct chain *chain = s->chain;
    uint32_t found = 0;
    for (uint32_t i = 0; i < chain->states; i++)
        if (start_of(s, i) > 0 && !is_excluded(s, i)) {
            s->number[i] = 1;
            queue[found++] = i;
        }
    for (uint32_t next = 0; next < found; next++)
        for (size_t e = chain->row[queue[next]]; e < chain->row[queue[next] + 1]; e++) {
            uint32_t j = chain->target[e];
            if (!s->number[j] && !is_excluded(s, j) &&
                rate_at(chain->rate[e], chain->coverage) > 0) {
                s->number[j] = 1;
                queue[found++] = j;
            }
        }
}

/* In an ordered chain, all the flow into a state is known when its turn comes. Until then
 * least_rate holds it. */
static void mark_likely(const struct selection *s, double negligible)
{
    const struct chain *chain = s->chain;
    double c = chain->coverage;
    double *flow = s->least_rate;
    for (uint32_t i = 0; i < chain->states; i++) {
        double entered = flow[i] + start_of(s, i);
        if (!(entered > negligible) || is_excluded(s, i))
            continue;
        s->number[i] = 1;
        double exit = failure_rate(s, i) + (chain->cut ? rate_at(chain->cut[i].rate, c) : 0);
        for (size_t e = chain->row[i]; e < chain->row[i + 1]; e++)
            exit += rate_at(chain->rate[e], c);
        for (size_t e = chain->row[i]; exit > 0 && e < chain->row[i + 1]; e++)
            flow[chain->target[e]] += entered * (rate_at(chain->rate[e], c) / exit);
        s->least_rate[i] = exit * (EDGE_SHARE * negligible / entered);
    }
}

static void copy_row(const struct selection *s, uint32_t state, struct generator *g)
{
    const struct chain *chain = s->chain;
    uint32_t i = s->number[state] - 1;
    double fail = failure_rate(s, state);
    double cut = chain->cut ? rate_at(chain->cut[state].rate, chain->coverage) : 0;
    double onward = 0;
    size_t next = g->row[i];
    for (size_t e = chain->row[state]; e < chain->row[state + 1]; e++) {
        uint32_t j = chain->target[e];
        double rate = rate_at(chain->rate[e], chain->coverage);
        if (is_excluded(s, j)) {
            fail += rate;
        } else if (!s->number[j] || rate < s->least_rate[state]) {
            cut += rate;
        } else if (rate > 0) {
            g->target[next] = s->number[j] - 1;
            g->rate[next++] = rate;
            g->ordered &= j > state;
            onward += rate;
        }
    }
    g->row[i + 1] = next;
    g->origin[i] = state;
    g->fail[i] = fail;
    g->cut[i] = cut;
    g->exit[i] = onward + fail + cut;
}

static void copy_initial(const struct selection *s, struct generator *g)
{
    g->initially_failed = s->chain->states == 0 ? 1 : s->start ? 0 : s->chain->initially_failed;
    for (uint32_t i = 0; i < s->chain->states; i++)
        if (!s->number[i])
            *(is_excluded(s, i) ? &g->initially_failed : &g->initially_cut) += start_of(s, i);
        else if (g->initial)
            g->initial[s->number[i] - 1] = start_of(s, i);
}

static bool copy_marked(const struct selection *s, struct generator *g)
{
    const struct chain *chain = s->chain;
    size_t edges = 0;
    for (uint32_t i = 0; i < chain->states; i++)
        if (s->number[i]) {
            s->number[i] = ++g->states;
            edges += chain->row[i + 1] - chain->row[i];
        }
    g->row = POOL_NEW(&g->pool, size_t, (size_t)g->states + 1);
    g->target = POOL_NEW(&g->pool, uint32_t, edges);
    g->rate = POOL_NEW(&g->pool, double, edges);
    g->fail = POOL_NEW(&g->pool, double, g->states);
    g->cut = POOL_NEW(&g->pool, double, g->states);
    g->exit = POOL_NEW(&g->pool, double, g->states);
    g->origin = POOL_NEW(&g->pool, uint32_t, g->states);
    if (s->start || chain->initial || chain->initially_failed > 0)
        g->initial = POOL_NEW(&g->pool, double, g->states);
    if (g->pool.failed)
        return false;
    copy_initial(s, g);
    for (uint32_t i = 0; i < chain->states; i++)
        if (s->number[i])
            copy_row(s, i, g);
    return true;
}

mgre_status generator_build(const struct chain *chain, enum down_role role, const double *start,
                            double negligible, struct generator *generator, mgre_error *err)
{
    *generator = (struct generator){.ordered = true};
    struct pool pool = {0};
    struct selection s = {chain,
                          role == DOWN_IS_FAILURE ? chain->down : NULL,
                          start,
                          complement(chain->coverage),
                          POOL_NEW(&pool, uint32_t, chain->states),
                          POOL_NEW(&pool, double, chain->states)};
    uint32_t *queue = POOL_NEW(&pool, uint32_t, chain->states);
    bool done = s.number && s.least_rate && queue;
    if (done && chain->ordered && negligible > 0)
        mark_likely(&s, negligible);
    else if (done)
        mark_reachable(&s, queue);
    done = done && copy_marked(&s, generator);
    pool_release(&pool);
    if (done)
        return MGRE_OK;
    generator_release(generator);
    return NO_MEMORY(err);
}

void generator_release(struct generator *generator)
{
    pool_release(&generator->pool);
    *generator = (struct generator){0};
}
