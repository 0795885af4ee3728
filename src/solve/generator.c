#include "solve/generator.h"

#include "base/error.h"
#include "math/distributions.h"

#define EDGE_SHARE 1e-2 /* of what is negligible for a state */

struct extraction {
    const struct chain *chain;
    const bool *excluded; /* the down states, or NULL */
    const double *start;
    double uncovered; /* 1 - c */

    uint32_t *number;   /* 1 + each state's number in the generator; 0 if not taken */
    double *least_rate; /* of an edge worth keeping, from each state; NULL if all are */
    struct pool pool;

    /* The generator's edges, unless it shares the chain's. */
    size_t *row;
    uint32_t *target;
    uint16_t *code;
    double *rate;
};

static bool is_excluded(const struct extraction *x, uint32_t state)
{
    return x->excluded && x->excluded[state];
}

static double start_of(const struct extraction *x, uint32_t state)
{
    return x->start ? x->start[state] : chain_initial(x->chain, state);
}

static double failure_rate(const struct extraction *x, const struct chain_row *row)
{
    return row->failure.fatal + row->failure.exposed * x->uncovered;
}

/* Evaluates the chain's table of rates, or else each edge's. *positive tells if all of them are. */
static double *evaluate_rates(const struct chain *chain, struct pool *pool, bool *positive)
{
    size_t count = chain->code ? chain->table.count : chain->row[chain->states];
    const struct rate *symbolic = chain->code ? chain->table.rate : chain->rate;
    double *rate = POOL_NEW(pool, double, count);
    *positive = true;
    for (size_t k = 0; rate && k < count; k++)
        *positive &= (rate[k] = rate_at(symbolic[k], chain->coverage)) > 0;
    return rate;
}

/* Returns the number of states reached. */
static uint32_t mark_reachable(const struct extraction *x, const struct adjacency *edges,
                               bool *seen, struct generator *g)
{
    uint32_t *queue = x->number;
    uint32_t sources = 0;
    for (uint32_t i = 0; i < edges->states; i++) {
        seen[i] = is_excluded(x, i);
        if (!seen[i] && start_of(x, i) > 0)
            queue[sources++] = i;
    }
    g->rooted = sources == 1 && queue[0] == 0;
    struct levels levels;
    uint32_t found = adjacency_search(edges, queue, sources, seen, &levels);
    g->width = g->rooted ? levels.widest : 0;
    for (uint32_t i = 0; i < edges->states; i++)
        x->number[i] = seen[i] && !is_excluded(x, i);
    return found;
}

/* In an ordered chain, all the flow into a state is known when its turn comes. Until then
 * least_rate holds it. */
static void mark_likely(const struct extraction *x, double negligible)
{
    const struct chain *chain = x->chain;
    double c = chain->coverage;
    double *flow = x->least_rate;
    for (uint32_t i = 0; i < chain->states; i++) {
        double entered = flow[i] + start_of(x, i);
        if (!(entered > negligible) || is_excluded(x, i))
            continue;
        x->number[i] = 1;
        struct chain_row row = chain_row(chain, i);
        double exit = failure_rate(x, &row) + rate_at(row.cut.rate, c);
        for (size_t e = 0; e < row.count; e++)
            exit += rate_at(row_rate(&row, e), c);
        for (size_t e = 0; exit > 0 && e < row.count; e++)
            flow[row.target[e]] += entered * (rate_at(row_rate(&row, e), c) / exit);
        x->least_rate[i] = exit * (EDGE_SHARE * negligible / entered);
    }
}

/* Allocates the edges of the marked states. */
static void allocate_edges(struct extraction *x, struct generator *g)
{
    const struct chain *chain = x->chain;
    size_t edges = 0;
    for (uint32_t i = 0; i < chain->states; i++)
        edges += x->number[i] ? chain->row[i + 1] - chain->row[i] : 0;
    bool positive;
    x->row = POOL_NEW(&g->pool, size_t, (size_t)g->states + 1);
    x->target = POOL_NEW(&g->pool, uint32_t, edges);
    x->code = POOL_NEW(&g->pool, uint16_t, chain->code ? edges : 0);
    x->rate = chain->code ? evaluate_rates(chain, &g->pool, &positive)
                          : POOL_NEW(&g->pool, double, edges);
    g->edges =
        (struct adjacency){g->states, x->row, x->target, chain->code ? x->code : NULL, x->rate};
}

static void copy_row(const struct extraction *x, uint32_t state, struct generator *g)
{
    struct chain_row row = chain_row(x->chain, state);
    uint32_t i = x->number[state] - 1;
    double fail = failure_rate(x, &row);
    double cut = rate_at(row.cut.rate, x->chain->coverage);
    double least = x->least_rate ? x->least_rate[state] : 0;
    double onward = 0;
    size_t next = x->row[i];
    for (size_t e = 0; e < row.count; e++) {
        uint32_t j = row.target[e];
        double rate = rate_at(row_rate(&row, e), x->chain->coverage);
        if (is_excluded(x, j)) {
            fail += rate;
        } else if (!x->number[j] || rate < least) {
            cut += rate;
        } else if (rate > 0) {
            if (row.coded)
                x->code[next] = row.code[e];
            else
                x->rate[next] = rate;
            x->target[next++] = x->number[j] - 1;
            g->ordered &= j > state;
            onward += rate;
        }
    }
    x->row[i + 1] = next;
    g->fail[i] = fail;
    g->cut[i] = cut;
    g->exit[i] = onward + fail + cut;
}

/* Leaves `fail` and `cut` untouched where they are zero, so that their pages take no memory. */
static void share_row(const struct extraction *x, uint32_t i, struct generator *g)
{
    struct chain_row row = chain_row(x->chain, i);
    double fail = failure_rate(x, &row);
    double cut = rate_at(row.cut.rate, x->chain->coverage);
    double onward = 0;
    for (size_t e = g->edges.row[i]; e < g->edges.row[i + 1]; e++)
        onward += adjacency_rate(&g->edges, e);
    for (size_t e = 0; g->ordered && e < row.count; e++)
        g->ordered = row.target[e] > i;
    if (fail > 0)
        g->fail[i] = fail;
    if (cut > 0)
        g->cut[i] = cut;
    g->exit[i] = onward + fail + cut;
}

static void copy_initial(const struct extraction *x, struct generator *g)
{
    g->initially_failed = x->chain->states == 0 ? 1 : x->start ? 0 : x->chain->initially_failed;
    for (uint32_t i = 0; i < x->chain->states; i++)
        if (!x->number[i])
            *(is_excluded(x, i) ? &g->initially_failed : &g->initially_cut) += start_of(x, i);
        else if (g->initial)
            g->initial[x->number[i] - 1] = start_of(x, i);
}

static bool take_marked(struct extraction *x, struct generator *g)
{
    const struct chain *chain = x->chain;
    for (uint32_t i = 0; i < chain->states; i++)
        x->number[i] = x->number[i] ? ++g->states : 0;
    bool shares = g->edges.row;
    if (!shares)
        allocate_edges(x, g);
    g->fail = POOL_NEW(&g->pool, double, g->states);
    g->cut = POOL_NEW(&g->pool, double, g->states);
    g->exit = POOL_NEW(&g->pool, double, g->states);
    g->origin = POOL_NEW(&g->pool, uint32_t, g->states);
    if (x->start || chain->initial || chain->initially_failed > 0)
        g->initial = POOL_NEW(&g->pool, double, g->states);
    if (g->pool.failed)
        return false;
    copy_initial(x, g);
    for (uint32_t i = 0; i < chain->states; i++)
        if (x->number[i]) {
            g->origin[x->number[i] - 1] = i;
            (shares ? share_row : copy_row)(x, i, g);
            double exit = g->exit[x->number[i] - 1];
            g->fastest = exit > g->fastest ? exit : g->fastest;
        }
    return true;
}

/* If that is the whole chain, g->edges becomes the chain's own. */
static bool find_reachable(struct extraction *x, struct generator *g)
{
    const struct chain *chain = x->chain;
    bool positive;
    struct adjacency edges = {chain->states, chain->row, chain->target, chain->code,
                              evaluate_rates(chain, &g->pool, &positive)};
    bool *seen = POOL_NEW(&x->pool, bool, chain->states);
    if (!edges.rate || !seen)
        return false;
    if (mark_reachable(x, &edges, seen, g) == chain->states && positive)
        g->edges = edges;
    else
        pool_release(&g->pool);
    return true;
}

mgre_status generator_build(const struct chain *chain, enum down_role role, const double *start,
                            double negligible, struct generator *generator, mgre_error *err)
{
    *generator = (struct generator){.ordered = true};
    struct extraction x = {.chain = chain,
                           .excluded = role == DOWN_IS_FAILURE ? chain->down : NULL,
                           .start = start,
                           .uncovered = complement(chain->coverage)};
    x.number = POOL_NEW(&x.pool, uint32_t, chain->states);
    if (chain->ordered && negligible > 0)
        x.least_rate = POOL_NEW(&x.pool, double, chain->states);
    bool done = !x.pool.failed;
    if (done && x.least_rate)
        mark_likely(&x, negligible);
    else if (done)
        done = find_reachable(&x, generator);
    done = done && take_marked(&x, generator);
    pool_release(&x.pool);
    if (done)
        return MGRE_OK;
    generator_release(generator);
    return NO_MEMORY(err);
}

bool generator_keep_failed(struct generator *g)
{
    size_t states = (size_t)g->states + 1;
    size_t edges = g->edges.row[g->states] + g->states;
    size_t *row = POOL_NEW(&g->pool, size_t, states + 1);
    uint32_t *target = POOL_NEW(&g->pool, uint32_t, edges);
    double *rate = POOL_NEW(&g->pool, double, edges);
    struct generator kept = {.states = g->states + 1,
                             .edges = {g->states + 1, row, target, NULL, rate},
                             .fail = POOL_NEW(&g->pool, double, states),
                             .cut = POOL_NEW(&g->pool, double, states),
                             .exit = POOL_NEW(&g->pool, double, states),
                             .origin = POOL_NEW(&g->pool, uint32_t, states),
                             .fastest = g->fastest,
                             .ordered = g->ordered,
                             .initial = POOL_NEW(&g->pool, double, states),
                             .initially_cut = g->initially_cut};
    if (g->pool.failed)
        return false;
    size_t next = 0;
    for (uint32_t i = 0; i < g->states; i++) {
        for (size_t e = g->edges.row[i]; e < g->edges.row[i + 1]; e++) {
            target[next] = g->edges.target[e];
            rate[next++] = adjacency_rate(&g->edges, e);
        }
        target[next] = g->states;
        rate[next] = g->fail[i];
        row[i + 1] = next += g->fail[i] > 0;
        kept.cut[i] = g->cut[i];
        kept.exit[i] = g->exit[i];
        kept.origin[i] = g->origin[i];
        kept.initial[i] = generator_initial(g, i);
    }
    row[states] = next;
    kept.origin[g->states] = FAILURE_STATE;
    kept.initial[g->states] = g->initially_failed;
    kept.pool = g->pool;
    *g = kept;
    return true;
}

void generator_release(struct generator *generator)
{
    pool_release(&generator->pool);
    *generator = (struct generator){0};
}
