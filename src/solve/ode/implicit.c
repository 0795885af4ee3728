/* GTH elimination (Grassmann, Taksar and Heyman, 1985) from the last state down. An integration
 * solves the system many thousands of times, so where each product goes is worked out once. A chain
 * with much fill is left to linear_occupancy. */
#include "solve/ode/implicit.h"

#include "base/error.h"
#include "base/keys.h"
#include "solve/linear/linear.h"

#include <string.h>

enum {
    MOST_PRODUCTS_PER_EDGE = 100
};

/* Each slot is listed at the higher of its two states. */
struct planner {
    struct keys slots; /* by source and target */
    uint32_t *next;    /* by slot: 1 + the one listed before it */
    uint32_t *last;    /* by state and direction: 1 + a slot */
    size_t next_capacity;
    struct implicit_link *links;
    uint32_t *targets;
    size_t link_count, link_capacity, target_count, target_capacity;
};

static uint32_t slot_of(struct planner *p, uint32_t from, uint32_t to)
{
    uint32_t known = p->slots.count;
    uint32_t slot = keys_add(&p->slots, &(uint64_t){(uint64_t)from << 32 | to});
    if (slot == NO_KEY || !RESERVE(p->next, p->next_capacity, p->slots.count))
        return NO_KEY;
    if (slot == known && from != to) {
        uint32_t *last = from > to ? &p->last[2 * (size_t)from + 1] : &p->last[2 * (size_t)to];
        p->next[slot] = *last;
        *last = slot + 1;
    }
    return slot;
}

static bool list_links(struct planner *p, size_t list)
{
    for (uint32_t at = p->last[list]; at; at = p->next[at - 1]) {
        uint64_t key = *keys_at(&p->slots, at - 1);
        if (!RESERVE(p->links, p->link_capacity, p->link_count + 1))
            return false;
        p->links[p->link_count++] =
            (struct implicit_link){(uint32_t)(list % 2 ? key : key >> 32), at - 1};
    }
    return true;
}

static bool plan(struct planner *p, const struct generator *g, size_t *bounds, bool *fits)
{
    const struct adjacency *edges = &g->edges;
    for (uint32_t i = 0; i < g->states; i++)
        for (size_t e = edges->row[i]; e < edges->row[i + 1]; e++)
            if (slot_of(p, i, edges->target[e]) == NO_KEY)
                return false;
    for (size_t k = g->states; k-- > 0 && *fits; bounds += 2) {
        for (size_t direction = 0; direction < 2; direction++) {
            if (!list_links(p, 2 * k + direction))
                return false;
            bounds[direction + 1] = p->link_count;
        }
        size_t products = p->target_count + (bounds[1] - bounds[0]) * (bounds[2] - bounds[1]);
        *fits = products <= MOST_PRODUCTS_PER_EDGE * edges->row[g->states];
        if (*fits && !RESERVE(p->targets, p->target_capacity, products))
            return false;
        for (size_t in = bounds[0]; *fits && in < bounds[1]; in++)
            for (size_t out = bounds[1]; out < bounds[2]; out++)
                if ((p->targets[p->target_count++] =
                         slot_of(p, p->links[in].state, p->links[out].state)) == NO_KEY)
                    return false;
    }
    return true;
}

static void *keep(struct pool *pool, const void *items, size_t count, size_t size)
{
    void *kept = pool_array(pool, count, size);
    return kept && count ? memcpy(kept, items, count * size) : kept;
}

bool implicit_init(struct implicit *s, const struct generator *g, struct pool *pool)
{
    *s = (struct implicit){.generator = g};
    if (g->ordered)
        return true;
    s->leave = POOL_NEW(pool, double, g->states);
    s->exit = POOL_NEW(pool, double, g->states);
    s->inflow = POOL_NEW(pool, double, g->states);
    size_t *bounds = POOL_NEW(pool, size_t, 2 * (size_t)g->states + 1);
    struct planner p = {.slots.words = 1, .last = POOL_NEW(pool, uint32_t, 2 * (size_t)g->states)};
    bool fits = true;
    bool done = !pool->failed && plan(&p, g, bounds, &fits);
    if (done && fits) {
        s->bounds = bounds;
        s->links = keep(pool, p.links, p.link_count, sizeof *p.links);
        s->targets = keep(pool, p.targets, p.target_count, sizeof *p.targets);
        s->rate = POOL_NEW(pool, double, s->slots = p.slots.count);
    }
    keys_release(&p.slots);
    memory_free(p.next);
    memory_free(p.links);
    memory_free(p.targets);
    return done && !pool->failed;
}

/* Each state waits for the one before, so the division is kept out of that chain of operations. */
static void substitute(const struct generator *g, double leave, double *x)
{
    for (uint32_t i = 0; i < g->states; i++) {
        if (x[i] == 0)
            continue;
        double chance = x[i] *= 1 / (leave + g->exit[i]);
        for (size_t e = g->edges.row[i]; e < g->edges.row[i + 1]; e++)
            x[g->edges.target[e]] += chance * adjacency_rate(&g->edges, e);
    }
}

/* The first slots are the generator's edges. s->exit gets the inverse of each pivot. */
static void eliminate(struct implicit *s, double leave, double *x)
{
    const struct generator *g = s->generator;
    size_t edges = g->edges.row[g->states];
    double *rate = s->rate;
    for (size_t e = 0; e < s->slots; e++)
        rate[e] = e < edges ? adjacency_rate(&g->edges, e) : 0;
    for (uint32_t i = 0; i < g->states; i++)
        s->leave[i] = leave + g->fail[i];
    const uint32_t *target = s->targets;
    const size_t *bounds = s->bounds;
    for (uint32_t k = g->states; k-- > 0; bounds += 2) {
        const struct implicit_link *outs = s->links + bounds[1];
        const struct implicit_link *end = s->links + bounds[2];
        double pivot = s->leave[k];
        for (const struct implicit_link *out = outs; out < end; out++)
            pivot += rate[out->slot];
        double inverse = s->exit[k] = 1 / pivot;
        for (const struct implicit_link *out = outs; out < end; out++)
            x[out->state] += x[k] * (rate[out->slot] * inverse);
        for (const struct implicit_link *in = s->links + bounds[0]; in < outs; in++) {
            double share = rate[in->slot] * inverse;
            s->leave[in->state] += share * s->leave[k];
            for (const struct implicit_link *out = outs; out < end; out++)
                rate[*target++] += share * rate[out->slot];
        }
    }
    for (uint32_t k = 0; k < g->states; k++) {
        bounds -= 2;
        for (size_t in = bounds[0]; in < bounds[1]; in++)
            x[k] += x[s->links[in].state] * rate[s->links[in].slot];
        x[k] *= s->exit[k];
    }
}

mgre_status implicit_solve(struct implicit *s, double leave, double *x,
                           const mgre_settings *settings, mgre_error *err)
{
    const struct generator *g = s->generator;
    for (uint32_t i = 0; i < g->states; i++)
        x[i] *= leave;
    if (g->ordered || s->bounds) {
        if (g->ordered)
            substitute(g, leave, x);
        else
            eliminate(s, leave, x);
        return MGRE_OK;
    }
    struct generator leaving = *g;
    leaving.cut = s->leave;
    leaving.exit = s->exit;
    for (uint32_t i = 0; i < g->states; i++) {
        s->inflow[i] = x[i];
        s->leave[i] = leave;
        s->exit[i] = g->exit[i] + leave;
    }
    double error;
    return linear_occupancy(&leaving, s->inflow, settings, x, &error, err);
}
