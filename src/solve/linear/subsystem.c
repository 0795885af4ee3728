#include "solve/linear/subsystem.h"

#include "math/random.h"

#include <math.h>

#define BALANCED 1e-9 /* the relative gap up to which opposite flows count as equal */

enum {
    FEW_STATES = 16,     /* are eliminated, and then any regeneration state will do */
    LONG_WALK = 1 << 17, /* edges */
    FIRST_IS_FINE = 4    /* for regeneration, unless another state has this many times its visits */
};

static uint32_t random_successor(const struct adjacency *out, uint32_t state, struct random *random)
{
    double rest = 0;
    for (size_t e = out->row[state]; e < out->row[state + 1]; e++)
        rest += adjacency_rate(out, e);
    rest *= random_uniform(random);
    size_t e = out->row[state];
    while (e + 1 < out->row[state + 1] && (rest -= adjacency_rate(out, e)) >= 0)
        e++;
    return out->target[e];
}

/* The state that a seeded walk visits most. A poor choice costs only time. */
static uint32_t find_regeneration_state(const struct adjacency *out, uint32_t *visits)
{
    struct random random = random_new(1, 0);
    size_t edges = out->row[out->states] < LONG_WALK ? out->row[out->states] : LONG_WALK;
    uint32_t best = 0;
    uint32_t state = 0;
    for (size_t seen = 0; seen < edges; state = random_successor(out, state, &random)) {
        seen += out->row[state + 1] - out->row[state];
        if (++visits[state] > visits[best])
            best = state;
    }
    return FIRST_IS_FINE * visits[0] >= visits[best] ? 0 : best;
}

static bool survey(struct subsystem *system)
{
    for (uint32_t i = 0; i < system->states; i++)
        system->fastest = system->exit[i] > system->fastest ? system->exit[i] : system->fastest;
    if (system->states <= FEW_STATES)
        return true;
    struct pool pool = {0};
    uint32_t *scratch = POOL_NEW(&pool, uint32_t, system->states);
    bool *seen = POOL_NEW(&pool, bool, system->states);
    bool done = !pool.failed;
    if (done)
        system->regeneration = find_regeneration_state(&system->out, scratch);
    if (done && system->width == 0) {
        struct levels levels;
        scratch[0] = 0;
        adjacency_search(&system->out, scratch, 1, seen, &levels);
        system->width = levels.widest;
    }
    pool_release(&pool);
    return done;
}

static bool share_rows(const struct generator *g, struct subsystem *system)
{
    system->out = g->edges;
    system->exit = g->exit;
    system->width = g->width;
    for (uint32_t i = 0; i < g->states; i++)
        if (g->fail[i] + g->cut[i] > 0) /* untouched pages take no memory */
            system->leak[i] = g->fail[i] + g->cut[i];
    return true;
}

static bool copy_rows(const struct generator *g, const struct scc *components, uint32_t c,
                      uint32_t *number, struct subsystem *system)
{
    const struct adjacency *from = &g->edges;
    const uint32_t *member = system->origin = components->member + components->first[c];
    size_t edges = 0;
    for (uint32_t i = 0; i < system->states; i++) {
        edges += from->row[member[i] + 1] - from->row[member[i]];
        number[member[i]] = i;
    }
    size_t *row = POOL_NEW(&system->pool, size_t, (size_t)system->states + 1);
    uint32_t *target = POOL_NEW(&system->pool, uint32_t, edges);
    uint16_t *code = from->code ? POOL_NEW(&system->pool, uint16_t, edges) : NULL;
    double *rate = from->code ? NULL : POOL_NEW(&system->pool, double, edges);
    double *exit = POOL_NEW(&system->pool, double, system->states);
    if (system->pool.failed)
        return false;
    for (uint32_t i = 0; i < system->states; i++) {
        size_t next = row[i];
        exit[i] = g->exit[member[i]];
        system->leak[i] = g->fail[member[i]] + g->cut[member[i]];
        for (size_t e = from->row[member[i]]; e < from->row[member[i] + 1]; e++) {
            if (components->of[from->target[e]] != c) {
                system->leak[i] += adjacency_rate(from, e);
                continue;
            }
            if (from->code)
                code[next] = from->code[e];
            else
                rate[next] = from->rate[e];
            target[next++] = number[from->target[e]];
        }
        row[i + 1] = next;
    }
    system->out = (struct adjacency){system->states, row, target, code, rate ? rate : from->rate};
    system->exit = exit;
    return true;
}

bool subsystem_build(const struct generator *generator, const struct scc *components, uint32_t c,
                     uint32_t *number, struct subsystem *system)
{
    *system = (struct subsystem){.states = components->first[c + 1] - components->first[c]};
    system->leak = POOL_NEW(&system->pool, double, system->states);
    return system->leak &&
           (components->count == 1 ? share_rows(generator, system)
                                   : copy_rows(generator, components, c, number, system)) &&
           survey(system);
}

void subsystem_release(struct subsystem *system)
{
    pool_release(&system->pool);
}

bool subsystem_transpose(struct subsystem *system)
{
    system->pool.failed = false; /* an earlier method may have met the limit */
    return system->in.row || adjacency_transpose(&system->out, &system->pool, &system->in);
}

bool subsystem_sort(struct subsystem *system)
{
    const struct adjacency *out = &system->out;
    bool sorted = true;
    for (uint32_t i = 0; sorted && i < system->states; i++)
        for (size_t e = out->row[i] + 1, end = out->row[i + 1]; e < end; e++)
            sorted &= out->target[e - 1] < out->target[e];
    return sorted || (subsystem_transpose(system) &&
                      adjacency_transpose(&system->in, &system->pool, &system->out));
}

/* Kolmogorov's criterion. A weight is the logarithm of a state's probability, and each state in
 * `order` has an edge from an earlier one. */
static bool flows_balance(const struct subsystem *system, const uint32_t *order, double *weight)
{
    const struct adjacency *out = &system->out;
    const struct adjacency *in = &system->in;
    for (uint32_t i = 1; i < system->states; i++)
        weight[i] = NAN;
    for (uint32_t k = 0; k < system->states; k++) {
        uint32_t i = order[k];
        if (out->row[i] != in->row[i] || out->row[i + 1] != in->row[i + 1])
            return false;
        for (size_t e = out->row[i]; e < out->row[i + 1]; e++) {
            uint32_t j = out->target[e];
            double balanced = weight[i] + log(adjacency_rate(out, e)) - log(adjacency_rate(in, e));
            if (j != in->target[e] || fabs(balanced - weight[j]) > BALANCED)
                return false;
            weight[j] = isnan(weight[j]) ? balanced : weight[j];
        }
    }
    return true;
}

bool subsystem_test_reversible(struct subsystem *system, bool *reversible)
{
    uint32_t *order = POOL_NEW(&system->pool, uint32_t, system->states);
    bool *seen = POOL_NEW(&system->pool, bool, system->states);
    double *weight = POOL_NEW(&system->pool, double, system->states);
    if (system->pool.failed || !subsystem_sort(system) || !subsystem_transpose(system))
        return false;
    adjacency_search(&system->out, order, 1, seen, NULL);
    *reversible = flows_balance(system, order, weight);
    return true;
}
