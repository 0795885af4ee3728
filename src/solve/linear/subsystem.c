#include "solve/linear/subsystem.h"

#include "base/settings.h"
#include "math/random.h"

#include <math.h>

enum {
    LONG_WALK = 1 << 17, /* edges */
    FIRST_IS_FINE = 4    /* as the hub, unless another state has this many times its visits */
};

struct source {
    const struct generator *g;
    const uint32_t *of;
    uint32_t component;
    uint32_t *number;
};

static bool stays_inside(const struct source *s, size_t edge)
{
    return s->of[s->g->edges.target[edge]] == s->component;
}

static uint32_t random_successor(const struct source *s, uint32_t state, struct random *random)
{
    const struct generator *g = s->g;
    double rest = 0;
    for (size_t e = g->edges.row[state]; e < g->edges.row[state + 1]; e++)
        rest += stays_inside(s, e) ? adjacency_rate(&g->edges, e) : 0;
    rest *= random_uniform(random);
    uint32_t next = state;
    for (size_t e = g->edges.row[state]; e < g->edges.row[state + 1] && !(rest < 0); e++)
        if (stays_inside(s, e)) {
            next = g->edges.target[e];
            rest -= adjacency_rate(&g->edges, e);
        }
    return next;
}

/* The state that a seeded walk past so many edges visits most. A poor choice costs only time. */
static uint32_t find_regeneration_state(const struct source *s, uint32_t state, size_t edges)
{
    struct random random = random_new(1, 0);
    uint32_t *visits = s->number;
    uint32_t first = state;
    uint32_t hub = state;
    for (size_t seen = 0; seen < edges; state = random_successor(s, state, &random)) {
        seen += s->g->edges.row[state + 1] - s->g->edges.row[state];
        if (++visits[state] > visits[hub])
            hub = state;
    }
    return FIRST_IS_FINE * visits[first] >= visits[hub] ? first : hub;
}

/* Sorted markings already lead away from the hub and back, and their rows are so regular that a
 * pass over them takes half the time. Leaves b->origin and b->leak spoilt if that is not so. */
static bool keep_order(const struct source *s, const uint32_t *member, struct subsystem *b)
{
    const struct generator *g = s->g;
    uint32_t *distance = b->origin;
    double *at_distance = b->leak;
    for (uint32_t i = 0; i < b->states; i++)
        s->number[member[i]] = i;
    for (uint32_t i = 0; i < b->states; i++) {
        bool returns = false;
        for (size_t e = g->edges.row[member[i]]; e < g->edges.row[member[i] + 1]; e++) {
            uint32_t j = stays_inside(s, e) ? s->number[g->edges.target[e]] : i;
            returns |= j < i;
            if (j > i && (distance[j] == 0 || distance[j] > distance[i]))
                distance[j] = distance[i] + 1;
        }
        if (i > 0 && !(returns && distance[i] > 0))
            return false;
        at_distance[distance[i]]++;
    }
    for (uint32_t i = 0; i < b->states; i++) {
        b->width = at_distance[i] > b->width ? (uint32_t)at_distance[i] : b->width;
        b->origin[i] = member[i];
    }
    return true;
}

static void order_breadth_first(const struct source *s, const uint32_t *member, uint32_t hub,
                                struct subsystem *b)
{
    const struct generator *g = s->g;
    for (uint32_t i = 0; i < b->states; i++)
        s->number[member[i]] = NO_STATE;
    uint32_t found = 0;
    uint32_t level_end = 0;
    s->number[hub] = found;
    b->origin[found++] = hub;
    for (uint32_t i = 0; i < found; i++) {
        if (i == level_end) {
            b->width = found - i > b->width ? found - i : b->width;
            level_end = found;
        }
        for (size_t e = g->edges.row[b->origin[i]]; e < g->edges.row[b->origin[i] + 1]; e++)
            if (stays_inside(s, e) && s->number[g->edges.target[e]] == NO_STATE) {
                s->number[g->edges.target[e]] = found;
                b->origin[found++] = g->edges.target[e];
            }
    }
}

/* Returns whether every row is in rising order. */
static bool copy_rows(const struct source *s, struct subsystem *b)
{
    const struct generator *g = s->g;
    size_t edges = 0;
    bool sorted = true;
    for (uint32_t i = 0; i < b->states; i++) {
        uint32_t state = b->origin[i];
        b->leak[i] = g->fail[state] + g->cut[state];
        for (size_t e = g->edges.row[state]; e < g->edges.row[state + 1]; e++) {
            if (!stays_inside(s, e)) {
                b->leak[i] += adjacency_rate(&g->edges, e);
                continue;
            }
            uint32_t j = s->number[g->edges.target[e]];
            sorted &= edges == b->out.row[i] || b->out.state[edges - 1] < j;
            b->out.state[edges] = j;
            b->out.rate[edges++] = adjacency_rate(&g->edges, e);
        }
        b->out.row[i + 1] = edges;
        b->fastest = g->exit[state] > b->fastest ? g->exit[state] : b->fastest;
    }
    return sorted;
}

static void transpose(uint32_t states, const struct rows *from, const struct rows *to)
{
    for (uint32_t i = 0; i <= states; i++)
        to->row[i] = 0;
    for (size_t e = 0; e < from->row[states]; e++)
        to->row[from->state[e]]++;
    for (uint32_t i = 0; i < states; i++)
        to->row[i + 1] += to->row[i];
    for (uint32_t i = states; i-- > 0;)
        for (size_t e = from->row[i]; e < from->row[i + 1]; e++) {
            size_t place = --to->row[from->state[e]];
            to->state[place] = i;
            to->rate[place] = from->rate[e];
        }
}

static struct rows new_edges(struct pool *pool, size_t states, size_t edges)
{
    return (struct rows){POOL_NEW(pool, size_t, states + 1), POOL_NEW(pool, uint32_t, edges),
                         POOL_NEW(pool, double, edges)};
}

bool subsystem_build(const struct generator *generator, const struct scc *components, uint32_t c,
                     uint32_t *number, struct subsystem *system)
{
    const uint32_t *member = components->member + components->first[c];
    uint32_t n = components->first[c + 1] - components->first[c];
    size_t edges = 0;
    for (uint32_t k = 0; k < n; k++)
        edges += generator->edges.row[member[k] + 1] - generator->edges.row[member[k]];

    *system = (struct subsystem){.states = n};
    system->out = new_edges(&system->pool, n, edges);
    system->in = new_edges(&system->pool, n, edges);
    system->leak = POOL_NEW(&system->pool, double, n);
    system->origin = POOL_NEW(&system->pool, uint32_t, n);
    if (system->pool.failed)
        return false;

    struct source source = {generator, components->of, c, number};
    uint32_t hub =
        find_regeneration_state(&source, member[0], edges < LONG_WALK ? edges : LONG_WALK);
    if (hub != member[0] || !keep_order(&source, member, system))
        order_breadth_first(&source, member, hub, system);
    bool sorted = copy_rows(&source, system);
    transpose(n, &system->out, &system->in);
    if (!sorted)
        transpose(n, &system->in, &system->out);
    return true;
}

void subsystem_release(struct subsystem *system)
{
    pool_release(&system->pool);
}

/* A weight is the logarithm of a state's probability. Each row starts with an earlier state. */
bool subsystem_is_reversible(const struct subsystem *system, double *weight)
{
    weight[0] = 0;
    for (uint32_t i = 1; i < system->states; i++) {
        if (system->out.row[i + 1] != system->in.row[i + 1] ||
            system->out.row[i] != system->in.row[i])
            return false;
        for (size_t e = system->out.row[i]; e < system->out.row[i + 1]; e++) {
            uint32_t j = system->out.state[e];
            if (j != system->in.state[e])
                return false;
            if (j > i)
                continue;
            double balanced = weight[j] + log(system->in.rate[e]) - log(system->out.rate[e]);
            if (e > system->out.row[i] && fabs(balanced - weight[i]) > 1e-9)
                return false;
            weight[i] = balanced;
        }
    }
    return true;
}

double subsystem_bytes(double states, double edges)
{
    return 28 * states + 24 * edges;
}

mgre_status budget_check_memory(const struct budget *budget, double bytes, mgre_error *err)
{
    return settings_check_memory(budget->settings, budget->held + bytes, "solving the chain", err);
}
