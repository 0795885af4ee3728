#include "propagate/paths/dominance.h"

#include <stdlib.h>

static int compare_ranks(const void *left, const void *right)
{
    const struct rank *a = left;
    const struct rank *b = right;
    return (a->arc > b->arc) - (a->arc < b->arc);
}

/* Numbers the variable edges from 1 in `slot`, and returns how many there are. */
static uint32_t number_variables(const struct arc_lists *group, uint32_t *slot)
{
    uint32_t count = 0;
    for (size_t at = 0; at < group->arcs; at++)
        if (!(group->arc[at] & CONSTANT_ARC) && slot[group->arc[at]] == 0)
            slot[group->arc[at]] = ++count;
    return count;
}

/* A dominated edge counts downwards, and forgets the edges that it dominates. */
static void dominate(struct rank *winner, struct rank *loser)
{
    winner->dominance += winner->dominance > 0;
    loser->dominance = loser->dominance > 0 ? -1 : loser->dominance - 1;
}

static void compare_sets(struct rank *lower, struct rank *higher, size_t words)
{
    uint64_t both = 0;
    uint64_t lower_only = 0;
    uint64_t higher_only = 0;
    for (size_t w = 0; w < words; w++) {
        both |= lower->lists[w] & higher->lists[w];
        lower_only |= lower->lists[w] & ~higher->lists[w];
        higher_only |= higher->lists[w] & ~lower->lists[w];
    }
    if (!higher_only) {
        dominate(lower, higher);
    } else if (!lower_only) {
        dominate(higher, lower);
    } else if (both) {
        lower->intersections++;
        higher->intersections++;
    }
}

bool dominance_rank(const struct arc_lists *group, uint32_t *slot, struct pool *pool,
                    struct budget *budget, struct ranking *ranking)
{
    size_t count = number_variables(group, slot);
    size_t words = group->count / 64 + 1;
    double size = (double)count * (double)words;
    if (!budget_spend(budget, 2 * size * (double)count))
        return false;
    struct rank *rank = POOL_NEW(pool, struct rank, count);
    uint64_t *bits = POOL_NEW(pool, uint64_t, count * words);
    if (!budget_got(budget, !pool->failed))
        return false;

    for (size_t i = 0; i < group->count; i++) {
        for (size_t at = paths_start(group, i); at < group->end[i]; at++) {
            if (group->arc[at] & CONSTANT_ARC)
                continue;
            size_t e = slot[group->arc[at]] - 1;
            rank[e] = (struct rank){group->arc[at], 1, 0, bits + e * words};
            rank[e].lists[i / 64] |= UINT64_C(1) << i % 64;
        }
    }
    qsort(rank, count, sizeof *rank, compare_ranks);
    for (size_t e = 0; e < count; e++) {
        slot[rank[e].arc] = 0;
        for (size_t f = e + 1; f < count; f++)
            compare_sets(&rank[e], &rank[f], words);
    }
    *ranking = (struct ranking){rank, count};
    return true;
}
