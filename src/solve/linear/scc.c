/* Tarjan's algorithm (1972), on an explicit stack. */
#include "solve/linear/scc.h"

enum {
    MOST_SWEEPS = 16 /* cost about as much as the search */
};

struct visit {
    uint32_t state;
    uint32_t height; /* of `open` once the state was on it */
    size_t edge;     /* the next to follow */
};

struct search {
    const struct generator *g;
    struct visit *path;
    uint32_t *open; /* states seen, whose component is not complete */
    uint32_t *low;  /* the least height reached from a state; 0 if unseen, NO_STATE if complete */
    uint32_t depth, height;
};

static void enter(struct search *s, uint32_t state)
{
    s->open[s->height++] = state;
    s->low[state] = s->height;
    s->path[s->depth++] = (struct visit){state, s->height, s->g->edges.row[state]};
}

/* Numbers the components as they are completed, which is last first. */
static void search_from(struct search *s, uint32_t root, struct scc *found)
{
    enter(s, root);
    while (s->depth > 0) {
        struct visit *at = &s->path[s->depth - 1];
        if (at->edge < s->g->edges.row[at->state + 1]) {
            uint32_t next = s->g->edges.target[at->edge];
            if (s->low[next] == 0) {
                enter(s, next);
                continue;
            }
            if (s->low[next] < s->low[at->state])
                s->low[at->state] = s->low[next];
            at->edge++;
            continue;
        }
        s->depth--;
        if (s->low[at->state] < at->height)
            continue;
        while (s->height >= at->height) {
            uint32_t state = s->open[--s->height];
            s->low[state] = NO_STATE;
            found->of[state] = found->count;
        }
        found->count++;
    }
}

/* The usual chain with repair is one component, in which every state leads back to state 0. A few
 * sweeps show that far more quickly than the search. `returns` starts as zeros. */
static bool is_plainly_connected(const struct generator *g, uint32_t *returns)
{
    const struct adjacency *a = &g->edges;
    uint32_t open = g->states - 1;
    returns[0] = 1;
    for (uint32_t sweep = 0, before = g->states; sweep < MOST_SWEEPS && 0 < open && open < before;
         sweep++) {
        before = sweep ? open : before;
        for (uint32_t k = 0; k < g->states; k++) {
            uint32_t i = sweep % 2 ? g->states - 1 - k : k;
            for (size_t e = a->row[i]; !returns[i] && e < a->row[i + 1]; e++)
                open -= returns[i] = returns[a->target[e]];
        }
    }
    return open == 0;
}

static bool number_components(const struct generator *g, struct scc *found)
{
    struct pool pool = {0};
    struct search s = {.g = g,
                       .path = POOL_NEW(&pool, struct visit, g->states),
                       .open = POOL_NEW(&pool, uint32_t, g->states),
                       .low = POOL_NEW(&pool, uint32_t, g->states)};
    bool done = !pool.failed;
    for (uint32_t i = 0; done && i < g->states; i++)
        if (s.low[i] == 0)
            search_from(&s, i, found);
    for (uint32_t i = 0; done && i < g->states; i++)
        found->of[i] = found->count - 1 - found->of[i];
    pool_release(&pool);
    return done;
}

bool scc_find(const struct generator *generator, struct pool *pool, struct scc *components)
{
    uint32_t n = generator->states;
    if (generator->ordered) {
        uint32_t *identity = POOL_NEW(pool, uint32_t, (size_t)n + 1);
        for (uint32_t i = 0; identity && i <= n; i++)
            identity[i] = i;
        *components = (struct scc){n, identity, identity, identity};
        return identity != NULL;
    }
    struct scc found = {0, NULL, POOL_NEW(pool, uint32_t, n), POOL_NEW(pool, uint32_t, n)};
    if (pool->failed)
        return false;
    if (generator->rooted && is_plainly_connected(generator, found.member))
        found.count = 1;
    else if (!number_components(generator, &found))
        return false;
    found.first = POOL_NEW(pool, uint32_t, (size_t)found.count + 1);
    if (!found.first)
        return false;
    for (uint32_t i = 0; i < n; i++)
        found.first[found.of[i]]++;
    for (uint32_t c = 0; c < found.count; c++)
        found.first[c + 1] += found.first[c];
    for (uint32_t i = n; i-- > 0;)
        found.member[--found.first[found.of[i]]] = i;
    *components = found;
    return true;
}

bool scc_is_closed(const struct generator *generator, const struct scc *components, uint32_t c)
{
    for (uint32_t k = components->first[c]; k < components->first[c + 1]; k++) {
        uint32_t i = components->member[k];
        if (generator->fail[i] > 0 || generator->cut[i] > 0)
            return false;
        for (size_t e = generator->edges.row[i];
             components->count > 1 && e < generator->edges.row[i + 1]; e++)
            if (components->of[generator->edges.target[e]] != c)
                return false;
    }
    return true;
}
