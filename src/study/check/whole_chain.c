/* The whole chain, and searches in its graph. */
#include "study/check/expectation.h"

#include "base/error.h"
#include "math/distributions.h"

static double failure_rate(const struct chain *chain, uint32_t state)
{
    struct failure failure = chain_row(chain, state).failure;
    return failure.fatal +
           (failure.exposed > 0 ? failure.exposed * complement(chain->coverage) : 0);
}

bool whole_chain_can_fail(const struct chain *chain)
{
    for (uint32_t i = 0; i < chain->states; i++)
        if (failure_rate(chain, i) > 0)
            return true;
    return chain->states == 0 || chain->initially_failed > 0;
}

/* A copy with so many states, plain rates, and an edge to the last state for each failure. */
static struct chain *copy_rows(const struct chain *chain, uint32_t states, const bool *stopped)
{
    struct chain *copy = chain_new(0, 0);
    uint32_t *target = NULL;
    struct rate *rate = NULL;
    size_t target_capacity = 0, rate_capacity = 0;
    bool done = copy;
    for (uint32_t i = 0; i < states && done; i++) {
        bool moves = i < chain->states && !(stopped && stopped[i]);
        struct chain_row row = moves ? chain_row(chain, i) : (struct chain_row){0};
        done = RESERVE(target, target_capacity, row.count + 1) &&
               RESERVE(rate, rate_capacity, row.count + 1) && target && rate;
        size_t count = 0;
        for (size_t e = 0; done && moves && e <= row.count; e++) {
            target[count] = e < row.count ? row.target[e] : states - 1;
            rate[count] = (struct rate){e < row.count ? rate_at(row_rate(&row, e), chain->coverage)
                                                      : failure_rate(chain, i),
                                        0};
            count += rate[count].plain > 0;
        }
        done = done && chain_append(
                           copy, &(struct new_row){.count = count, .target = target, .rate = rate});
    }
    memory_free(target);
    memory_free(rate);
    if (done) {
        copy->ordered = chain->ordered;
        return copy;
    }
    chain_free(copy);
    return NULL;
}

mgre_status whole_chain_init(struct whole_chain *w, const struct chain *chain, mgre_error *err)
{
    bool can_fail = whole_chain_can_fail(chain);
    w->states = chain->states + can_fail;
    w->copy = can_fail ? copy_rows(chain, w->states, NULL) : NULL;
    const struct chain *own = can_fail ? w->copy : chain;
    w->start = POOL_NEW(&w->pool, double, w->states);
    w->is_initial = POOL_NEW(&w->pool, bool, w->states);
    if (!own || w->pool.failed ||
        !adjacency_transpose(&(struct adjacency){w->states, own->row, .target = own->target},
                             &w->pool, &w->sources)) {
        whole_chain_release(w);
        return NO_MEMORY(err);
    }
    for (uint32_t i = 0; i < w->states; i++) {
        w->start[i] = i < chain->states ? chain_initial(chain, i)
                      : chain->states   ? chain->initially_failed
                                        : 1;
        w->is_initial[i] = w->start[i] > 0;
    }
    w->chain = own;
    return MGRE_OK;
}

void whole_chain_release(struct whole_chain *w)
{
    chain_free(w->copy);
    pool_release(&w->pool);
    *w = (struct whole_chain){0};
}

struct chain *whole_chain_stop(const struct whole_chain *w, const bool *stopped)
{
    return copy_rows(w->chain, w->states, stopped);
}

bool whole_chain_add_sources(const struct whole_chain *w, const bool *stopped, bool *set)
{
    struct pool pool = {0};
    uint32_t *queue = POOL_NEW(&pool, uint32_t, w->states);
    bool *seen = POOL_NEW(&pool, bool, w->states);
    uint32_t count = 0;
    for (uint32_t i = 0; queue && seen && i < w->states; i++) {
        seen[i] = set[i] || (stopped && stopped[i]);
        if (set[i])
            queue[count++] = i;
    }
    if (queue && seen)
        for (count = adjacency_search(&w->sources, queue, count, seen, NULL); count-- > 0;)
            set[queue[count]] = true;
    pool_release(&pool);
    return queue && seen;
}
