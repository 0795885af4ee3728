#include "chain/adjacency.h"

enum {
    LOOKAHEAD = 8 /* states of a queue, whose rows are fetched early */
};

/* A counting sort by target. */
bool adjacency_transpose(const struct adjacency *a, struct pool *pool, struct adjacency *reversed)
{
    size_t edges = a->row[a->states];
    size_t *row = POOL_NEW(pool, size_t, (size_t)a->states + 2);
    uint32_t *source = POOL_NEW(pool, uint32_t, edges);
    uint16_t *code = a->code ? POOL_NEW(pool, uint16_t, edges) : NULL;
    double *rate = a->rate && !a->code ? POOL_NEW(pool, double, edges) : NULL;
    if (pool->failed)
        return false;
    for (size_t e = 0; e < edges; e++)
        row[a->target[e] + 2]++;
    for (size_t i = 0; i < a->states; i++)
        row[i + 2] += row[i + 1];
    for (uint32_t i = 0; i < a->states; i++)
        for (size_t e = a->row[i], end = a->row[i + 1]; e < end; e++) {
            size_t at = row[a->target[e] + 1]++;
            source[at] = i;
            if (code)
                code[at] = a->code[e];
            else if (rate)
                rate[at] = a->rate[e];
        }
    *reversed = (struct adjacency){a->states, row, source, code, rate ? rate : a->rate};
    return true;
}

uint32_t adjacency_search(const struct adjacency *a, uint32_t *queue, uint32_t count, bool *seen,
                          struct levels *levels)
{
    struct levels found = {0};
    for (uint32_t k = 0; k < count; k++)
        seen[queue[k]] = true;
    for (uint32_t next = 0, level_end = 0; next < count; next++) {
        if (next == level_end) {
            found.count++;
            found.widest = count - next > found.widest ? count - next : found.widest;
            level_end = count;
        }
        if (next + 2 * LOOKAHEAD < count) {
            __builtin_prefetch(a->row + queue[next + 2 * LOOKAHEAD]);
            __builtin_prefetch(a->target + a->row[queue[next + LOOKAHEAD]]);
            __builtin_prefetch(a->target + a->row[queue[next + LOOKAHEAD] + 1]);
        }
        for (size_t e = a->row[queue[next]], end = a->row[queue[next] + 1]; e < end; e++)
            if (!seen[a->target[e]] && (!a->rate || adjacency_rate(a, e) > 0))
                seen[queue[count++] = a->target[e]] = true;
    }
    if (levels)
        *levels = found;
    return count;
}
