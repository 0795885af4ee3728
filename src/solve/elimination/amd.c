/* Approximate minimum degree, after Amestoy, Davis and Duff (1996), with edges taken both ways.
 *
 * Eliminating a state joins all its neighbours. Rather than add those edges, the state becomes a
 * clique that lists them. States with the same neighbours merge, and leave together. */
#include "solve/elimination/amd.h"

#include "base/error.h"
#include "base/settings.h"

#include <math.h>
#include <string.h>

struct node {
    enum {
        GONE, /* merged, absorbed or left for last */
        STATE,
        CLIQUE
    } kind;
    uint32_t length;
    uint32_t *list;  /* a state's neighbours and cliques, or a clique's states */
    uint32_t weight; /* the states that this one stands for, or that the clique holds */
    uint32_t degree; /* of a clique: its weight outside the newest clique */
    uint32_t stamp;  /* the step that last met this node */
    uint32_t hash;
    uint32_t previous, next;        /* among the states of the same degree; or next of same hash */
    uint32_t follower, last_merged; /* the list of the states that this one stands for */
};

struct graph {
    uint32_t states;
    struct node *node;
    uint32_t *by_degree, *by_hash; /* the heads of lists */
    uint32_t least;                /* no degree is lower */
    uint32_t remaining;
    uint32_t *arena, *arena_free, *arena_end; /* the lists of the cliques */
    uint32_t *pivots, step;
    bool *listed; /* all false between uses */
};

static void enlist(struct graph *g, uint32_t v)
{
    struct node *node = &g->node[v];
    node->previous = NO_STATE;
    node->next = g->by_degree[node->degree];
    if (node->next != NO_STATE)
        g->node[node->next].previous = v;
    g->by_degree[node->degree] = v;
    if (node->degree < g->least)
        g->least = node->degree;
}

static void delist(struct graph *g, const struct node *node)
{
    if (node->next != NO_STATE)
        g->node[node->next].previous = node->previous;
    if (node->previous != NO_STATE)
        g->node[node->previous].next = node->next;
    else
        g->by_degree[node->degree] = node->next;
}

static void merge(struct graph *g, struct node *into, uint32_t v)
{
    g->node[into->last_merged].follower = v;
    into->last_merged = g->node[v].last_merged;
    into->weight += g->node[v].weight;
    g->node[v].kind = GONE;
}

/* The living cliques never hold more entries than the graph had at first. */
static void compact_arena(struct graph *g)
{
    g->arena_free = g->arena;
    for (uint32_t k = 0; k < g->step; k++) {
        struct node *clique = &g->node[g->pivots[k]];
        if (clique->kind != CLIQUE)
            continue;
        clique->list = memmove(g->arena_free, clique->list, clique->length * sizeof(uint32_t));
        g->arena_free += clique->length;
    }
}

static void gather(struct graph *g, const struct node *from)
{
    for (uint32_t k = 0; k < from->length; k++) {
        struct node *node = &g->node[from->list[k]];
        if (node->kind == STATE && node->stamp != g->step) {
            node->stamp = g->step;
            delist(g, node);
            *g->arena_free++ = from->list[k];
        }
    }
}

/* Turns state p into the clique of its neighbours, which absorbs the cliques it was in. */
static void form_clique(struct graph *g, uint32_t p)
{
    if ((size_t)(g->arena_end - g->arena_free) < g->remaining)
        compact_arena(g);
    struct node *pivot = &g->node[p];
    uint32_t *members = g->arena_free;
    g->pivots[g->step++] = p;
    delist(g, pivot);
    pivot->kind = GONE;
    gather(g, pivot);
    for (uint32_t k = 0; k < pivot->length; k++) {
        struct node *clique = &g->node[pivot->list[k]];
        if (clique->kind == CLIQUE) {
            gather(g, clique);
            clique->kind = GONE;
        }
    }
    pivot->list = members;
    pivot->length = (uint32_t)(g->arena_free - members);
}

static void measure_cliques(struct graph *g, const struct node *pivot)
{
    for (uint32_t m = 0; m < pivot->length; m++) {
        const struct node *member = &g->node[pivot->list[m]];
        for (uint32_t k = 0; k < member->length; k++) {
            struct node *clique = &g->node[member->list[k]];
            if (clique->kind != CLIQUE)
                continue;
            if (clique->stamp != g->step) {
                clique->stamp = g->step;
                clique->degree = clique->weight;
            }
            clique->degree -= member->weight;
        }
    }
}

/* Replaces, in a member's list, all that clique p covers by p. Returns the weight of the rest. */
static uint64_t prune(struct graph *g, struct node *member, uint32_t p)
{
    uint64_t outside = 0;
    uint32_t kept = 0;
    uint32_t sum = 0;
    for (uint32_t k = 0; k < member->length; k++) {
        uint32_t v = member->list[k];
        struct node *node = &g->node[v];
        if (node->kind == CLIQUE && node->degree == 0)
            node->kind = GONE;
        if (node->kind == GONE || (node->kind == STATE && node->stamp == g->step))
            continue;
        outside += node->kind == CLIQUE ? node->degree : node->weight;
        member->list[kept++] = v;
        sum += v;
    }
    member->list[kept] = p;
    member->length = kept + 1;
    member->hash = sum % g->states;
    return outside;
}

static void mark_list(struct graph *g, const struct node *node, bool mark)
{
    for (uint32_t k = 0; k < node->length; k++)
        g->listed[node->list[k]] = mark;
}

static bool all_listed(const struct graph *g, const struct node *node)
{
    for (uint32_t k = 0; k < node->length; k++)
        if (!g->listed[node->list[k]])
            return false;
    return true;
}

static void merge_twins(struct graph *g, uint32_t hash)
{
    for (uint32_t u = g->by_hash[hash]; u != NO_STATE; u = g->node[u].next) {
        struct node *node = &g->node[u];
        if (node->kind != STATE || node->next == NO_STATE)
            continue;
        mark_list(g, node, true);
        for (uint32_t v = node->next; v != NO_STATE; v = g->node[v].next)
            if (g->node[v].kind == STATE && g->node[v].length == node->length &&
                all_listed(g, &g->node[v]))
                merge(g, node, v);
        mark_list(g, node, false);
    }
    g->by_hash[hash] = NO_STATE;
}

/* Returns the weight of the members that stay. */
static uint32_t update_members(struct graph *g, uint32_t p)
{
    struct node *pivot = &g->node[p];
    uint32_t weight = 0;
    for (uint32_t m = 0; m < pivot->length; m++) {
        uint32_t v = pivot->list[m];
        struct node *member = &g->node[v];
        uint64_t outside = prune(g, member, p);
        if (outside == 0) {
            merge(g, pivot, v);
            continue;
        }
        if (outside < member->degree)
            member->degree = (uint32_t)outside;
        weight += member->weight;
        member->next = g->by_hash[member->hash];
        g->by_hash[member->hash] = v;
    }
    for (uint32_t m = 0; m < pivot->length; m++)
        merge_twins(g, g->node[pivot->list[m]].hash);
    return weight;
}

/* Eliminates p, and with it the states that have no other neighbours than it has. */
static void eliminate_node(struct graph *g, uint32_t p)
{
    struct node *pivot = &g->node[p];
    form_clique(g, p);
    measure_cliques(g, pivot);
    uint32_t weight = update_members(g, p);
    g->remaining -= pivot->weight;
    uint32_t kept = 0;
    for (uint32_t m = 0; m < pivot->length; m++) {
        uint32_t v = pivot->list[m];
        struct node *member = &g->node[v];
        if (member->kind != STATE)
            continue;
        uint32_t reach = member->degree + weight;
        member->degree = (reach < g->remaining ? reach : g->remaining) - member->weight;
        enlist(g, v);
        pivot->list[kept++] = v;
    }
    pivot->kind = CLIQUE;
    pivot->length = kept;
    pivot->weight = weight;
}

static void add_neighbours(struct graph *g, const struct adjacency *edges, uint32_t v)
{
    struct node *node = &g->node[v];
    for (size_t e = edges->row[v]; e < edges->row[v + 1]; e++) {
        uint32_t u = edges->target[e];
        if (g->node[u].kind == STATE && !g->listed[u]) {
            g->listed[u] = true;
            node->list[node->length++] = u;
        }
    }
}

/* States with very many edges would slow every step. They go last, and so does the regeneration
 * state. */
static void fill_graph(struct graph *g, const struct subsystem *system, uint32_t *lists,
                       uint32_t *order)
{
    double crowded = 32 + 10 * sqrt(g->states);
    order[--g->remaining] = system->regeneration;
    for (uint32_t v = 0; v < g->states; v++) {
        size_t edges = system->out.row[v + 1] - system->out.row[v];
        edges += system->in.row[v + 1] - system->in.row[v];
        g->by_degree[v] = g->by_hash[v] = NO_STATE;
        if (v == system->regeneration)
            continue;
        if ((double)edges > crowded)
            order[--g->remaining] = v;
        else
            g->node[v] =
                (struct node){.kind = STATE, .weight = 1, .follower = NO_STATE, .last_merged = v};
    }
    for (uint32_t v = 0; v < g->states; v++) {
        struct node *node = &g->node[v];
        if (node->kind != STATE)
            continue;
        node->list = lists;
        add_neighbours(g, &system->out, v);
        add_neighbours(g, &system->in, v);
        mark_list(g, node, false);
        lists += node->length;
        node->degree = node->length;
        enlist(g, v);
    }
}

static mgre_status order_graph(struct graph *g, const struct budget *budget, uint32_t *order,
                               mgre_error *err)
{
    while (g->remaining > 0) {
        while (g->by_degree[g->least] == NO_STATE)
            g->least++;
        uint32_t p = g->by_degree[g->least];
        eliminate_node(g, p);
        for (uint32_t v = p; v != NO_STATE; v = g->node[v].follower)
            *order++ = v;
        double size = g->node[p].weight; /* of a dense matrix that is yet to be eliminated */
        TRY(memory_check(2 * sizeof(double) * size * size, "eliminating the chain", err));
        if (size * size * size / 3 > budget->work)
            return FAIL(err, MGRE_ELIMIT, "elimination would take too long");
        if (g->step % 4096 == 0)
            settings_progress(budget->settings, "ordering", g->states - g->remaining, g->states);
    }
    return MGRE_OK;
}

mgre_status amd_order(const struct subsystem *system, const struct budget *budget, uint32_t *order,
                      mgre_error *err)
{
    uint32_t n = system->states;
    size_t ends = 2 * system->out.row[n];
    size_t arena = ends + 2 * (size_t)n;
    struct pool pool = {0};
    struct graph g = {.states = n,
                      .remaining = n,
                      .node = POOL_NEW(&pool, struct node, n),
                      .by_degree = POOL_NEW(&pool, uint32_t, n),
                      .by_hash = POOL_NEW(&pool, uint32_t, n),
                      .arena = POOL_NEW(&pool, uint32_t, arena),
                      .pivots = POOL_NEW(&pool, uint32_t, n),
                      .listed = POOL_NEW(&pool, bool, n)};
    uint32_t *lists = POOL_NEW(&pool, uint32_t, ends);
    mgre_status status = pool.failed ? NO_MEMORY(err) : MGRE_OK;
    if (status == MGRE_OK) {
        g.arena_free = g.arena;
        g.arena_end = g.arena + arena;
        fill_graph(&g, system, lists, order);
        status = order_graph(&g, budget, order, err);
    }
    pool_release(&pool);
    return status;
}
