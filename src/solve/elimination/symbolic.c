#include "solve/elimination/symbolic.h"
#include "base/memory.h"

#include "base/error.h"
#include "solve/elimination/amd.h"

#include <stdlib.h>

enum {
    FEW_STATES = 8, /* any order will do for so few states */
    PADDING = 8     /* one cell in so many may be a zero that is stored to make a front larger */
};

struct planner {
    const struct subsystem *system;
    struct symbolic *plan;
    uint32_t *order, *rank; /* inverse to each other */
    uint32_t *parent;       /* by state: the first later pivot that it touches, fill included */
    uint32_t *scratch;
    uint32_t *slot;  /* by state: 1 + its place in the newest front that has it */
    uint32_t *stack; /* the fronts whose remainders wait */
    uint32_t depth;
    size_t stacked, zeros; /* cells on the stack; cells of padding in the open front */
};

static void link_subtrees(struct planner *p, const struct adjacency *edges, uint32_t v)
{
    uint32_t *shortcut = p->scratch;
    for (size_t e = edges->row[v]; e < edges->row[v + 1]; e++)
        for (uint32_t u = edges->target[e]; p->rank[u] < p->rank[v];) {
            uint32_t above = p->parent[u] == NO_STATE ? v : shortcut[u];
            if (p->parent[u] == NO_STATE)
                p->parent[u] = v;
            shortcut[u] = v;
            u = above;
        }
}

/* The elimination tree, by Liu's algorithm. Its root is the regeneration state. */
static void grow_tree(struct planner *p)
{
    uint32_t n = p->system->states;
    for (uint32_t k = 0; k < n; k++) {
        p->rank[p->order[k]] = k;
        p->parent[k] = NO_STATE;
    }
    for (uint32_t k = 0; k < n; k++) {
        link_subtrees(p, &p->system->out, p->order[k]);
        link_subtrees(p, &p->system->in, p->order[k]);
    }
}

/* Reorders so that each subtree is one run. The fill stays the same. */
static void gather_subtrees(struct planner *p)
{
    uint32_t n = p->system->states;
    uint32_t *below = p->scratch; /* descendants, and later the rank where their room ends */
    uint32_t *depth = p->stack;
    for (uint32_t v = 0; v < n; v++)
        below[v] = 0;
    for (uint32_t k = 0; k + 1 < n; k++)
        below[p->parent[p->order[k]]] += below[p->order[k]] + 1;
    for (uint32_t k = n - 1; k-- > 0;) {
        uint32_t v = p->order[k];
        uint32_t parent = p->parent[v];
        p->rank[v] = below[parent] - 1;
        below[parent] -= below[v] + 1;
        below[v] = p->rank[v];
        depth[v] = depth[parent] + 1;
        if (depth[v] >= p->plan->height)
            p->plan->height = depth[v] + 1;
    }
    for (uint32_t v = 0; v < n; v++)
        p->order[p->rank[v]] = v;
}

static struct front *open_front(const struct planner *p)
{
    return &p->plan->front[p->plan->fronts - 1];
}

static void include(struct planner *p, uint32_t v)
{
    struct front *front = open_front(p);
    uint32_t *member = p->plan->member + front->first;
    if (p->slot[v] == 0 || p->slot[v] > front->size || member[p->slot[v] - 1] != v) {
        member[front->size++] = v;
        p->slot[v] = front->size;
    }
}

static void include_later(struct planner *p, const struct adjacency *edges, uint32_t v)
{
    for (size_t e = edges->row[v]; e < edges->row[v + 1]; e++)
        if (p->rank[edges->target[e]] > p->rank[v])
            include(p, edges->target[e]);
}

/* Adds to the open front all that pivot v touches. Returns the remainders that wait for v. */
static uint32_t include_pivot(struct planner *p, uint32_t v)
{
    include(p, v);
    uint32_t children = 0;
    for (; children < p->depth; children++) {
        const struct front *child = &p->plan->front[p->stack[p->depth - 1 - children]];
        const uint32_t *member = p->plan->member + child->first;
        if (p->parent[member[child->pivots - 1]] != v)
            break;
        for (uint32_t k = child->pivots; k < child->size; k++)
            include(p, member[k]);
    }
    include_later(p, &p->system->out, v);
    include_later(p, &p->system->in, v);
    return children;
}

static void accept_pivot(struct planner *p, uint32_t v, uint32_t children)
{
    struct front *front = open_front(p);
    uint32_t *member = p->plan->member + front->first;
    uint32_t displaced = member[front->pivots];
    member[p->slot[v] - 1] = displaced;
    p->slot[displaced] = p->slot[v];
    member[front->pivots++] = v;
    p->slot[v] = front->pivots;
    front->children += children;
    while (children-- > 0)
        p->stacked -= remainder_cells(&p->plan->front[p->stack[--p->depth]]);
}

/* The parent of the open front's last pivot joins it, unless that needs too much padding. */
static bool extend_front(struct planner *p, uint32_t v)
{
    struct front *front = open_front(p);
    uint32_t size = front->size;
    uint32_t children = include_pivot(p, v);
    size_t zeros = p->zeros + (size_t)(front->size - size) * front->pivots;
    if (front->size > FEW_STATES && zeros * PADDING > (size_t)front->size * front->pivots) {
        front->size = size;
        return false;
    }
    if (front->size > size && front->pivots > size / 2 + FEW_STATES) {
        front->size = size; /* a band would grow into a triangle */
        return false;
    }
    p->zeros = zeros;
    accept_pivot(p, v, children);
    return true;
}

static void close_front(struct planner *p)
{
    struct symbolic *plan = p->plan;
    const struct front *front = open_front(p);
    size_t size = front->size;
    size_t rest = size - front->pivots;
    plan->members += size;
    plan->factor_cells += size * size - rest * rest;
    for (size_t m = rest; m < size; m++)
        plan->work += (double)(m * m);
    p->stack[p->depth++] = (uint32_t)(plan->fronts - 1);
    p->stacked += remainder_cells(front);
    if (p->stacked > plan->stack_cells)
        plan->stack_cells = p->stacked;
    if (size * (size + EXTRA_COLUMNS) > plan->front_cells)
        plan->front_cells = size * (size + EXTRA_COLUMNS);
}

static mgre_status form_fronts(struct planner *p, const struct budget *budget, mgre_error *err)
{
    struct symbolic *plan = p->plan;
    uint32_t n = p->system->states;
    for (uint32_t k = 0; k < n;) {
        if (!RESERVE(plan->front, plan->front_capacity, plan->fronts + 1) ||
            !RESERVE(plan->member, plan->member_capacity, plan->members + (n - k)))
            return NO_MEMORY(err);
        plan->front[plan->fronts++] = (struct front){.first = plan->members};
        p->zeros = 0;
        accept_pivot(p, p->order[k], include_pivot(p, p->order[k]));
        do
            k++;
        while (k < n && p->parent[p->order[k - 1]] == p->order[k] && extend_front(p, p->order[k]));
        close_front(p);
        TRY(memory_check(
            (double)(sizeof(double) * (plan->factor_cells + plan->stack_cells + plan->front_cells)),
            "eliminating the chain", err));
        if (plan->work > budget->work)
            return FAIL(err, MGRE_ELIMIT, "elimination would take too long");
    }
    return MGRE_OK;
}

static mgre_status make_plan(struct planner *p, const struct budget *budget, mgre_error *err)
{
    uint32_t n = p->system->states;
    for (uint32_t k = 0; k < n; k++)
        p->order[k] = (p->system->regeneration + n - 1 - k) % n;
    if (n > FEW_STATES)
        TRY(amd_order(p->system, budget, p->order, err));
    grow_tree(p);
    gather_subtrees(p);
    return form_fronts(p, budget, err);
}

mgre_status symbolic_factorize(const struct subsystem *system, const struct budget *budget,
                               struct symbolic *plan, mgre_error *err)
{
    *plan = (struct symbolic){0};
    size_t n = system->states;
    uint32_t *space = memory_array(6 * n, sizeof *space);
    if (!space)
        return NO_MEMORY(err);
    struct planner planner = {.system = system,
                              .plan = plan,
                              .order = space,
                              .rank = space + n,
                              .parent = space + 2 * n,
                              .scratch = space + 3 * n,
                              .slot = space + 4 * n,
                              .stack = space + 5 * n};
    mgre_status status = make_plan(&planner, budget, err);
    memory_free(space);
    return status;
}

void symbolic_release(struct symbolic *plan)
{
    memory_free(plan->front);
    memory_free(plan->member);
}
