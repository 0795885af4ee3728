/* The probability of each level: a row vector times the transfer matrices in turn, for several
 * probabilities of a cell in one pass. */
#include "layout/signature/transfer.h"

#include "base/error.h"
#include "base/flush.h"
#include "base/memory.h"
#include "base/settings.h"
#include "base/threads.h"

#include <math.h>
#include <string.h>

enum {
    LANES = 8,           /* a node fills a cache line */
    THREAD_STEPS = 10000 /* with fewer, a pass takes less than starting a thread */
};

struct lanes {
    double at[LANES];
};

struct evaluation {
    const struct transfer *transfer;
    const mgre_settings *settings;
    uint32_t need;
    const struct probability *cell;
    size_t count;
    struct layout_point *points;
    struct lanes *room; /* two layers for each member of the team */
};

static inline void add_product(double *restrict to, const double *restrict from,
                               const double *restrict factor)
{
#pragma GCC unroll 8
    for (int i = 0; i < LANES; i++)
        to[i] += from[i] * factor[i];
}

static void pass_layer(const struct transfer_links *branching, const struct lanes factor[2],
                       const struct lanes *from, uint32_t before, struct lanes *to, uint32_t after)
{
    bool backward = branching->backward;
    int branches = branching->cells > 0 ? 2 : 1;
    memset(to, 0, after * sizeof *to);
    for (uint32_t s = 0; s < (backward ? after : before); s++)
        for (int faulty = 0; faulty < branches; faulty++) {
            uint32_t other = branching->link[s][faulty];
            if (other != NO_NODE)
                add_product(to[backward ? s : other].at, from[backward ? other : s].at,
                            factor[faulty].at);
        }
}

static struct layout_point point_of(const struct lanes *level, uint32_t levels, uint32_t need,
                                    size_t lane)
{
    double up = 0;
    double down = 0;
    double mean = 0;
    for (uint32_t k = 0; k < levels; k++) {
        *(k >= need ? &up : &down) += level[k].at[lane];
        mean += k * level[k].at[lane];
    }
    double total = up + down; /* 1, but for rounding */
    return (struct layout_point){.up = {up / total, down / total}, .level = mean / total};
}

static void evaluate_batch(const struct evaluation *w, size_t first, struct lanes *from,
                           bool reports)
{
    const struct transfer *transfer = w->transfer;
    size_t lanes = w->count - first < LANES ? w->count - first : LANES;
    struct lanes *to = from + transfer->widest;
    struct lanes factor[2] = {0};
    size_t bundle = SIZE_MAX;
    uint32_t nodes = 1;
    for (size_t i = 0; i < LANES; i++)
        from->at[i] = 1;
    for (size_t l = 0; l < transfer->layers; l++) {
        const struct transfer_links *branching = &transfer->branching[transfer->layer[l].branching];
        for (size_t i = 0; i < lanes && branching->cells != bundle; i++) {
            struct probability all = probability_all(w->cell[first + i], (double)branching->cells);
            factor[0].at[i] = all.p;
            factor[1].at[i] = all.q;
        }
        bundle = branching->cells;
        pass_layer(branching, factor, from, nodes, to, transfer->layer[l].nodes);
        nodes = transfer->layer[l].nodes;
        struct lanes *spare = from;
        from = to;
        to = spare;
        if (reports && l % 64 == 0)
            settings_progress(w->settings, "evaluating",
                              (double)first + (double)(lanes * l) / (double)transfer->layers,
                              (double)w->count);
    }
    for (size_t i = 0; i < lanes; i++)
        w->points[first + i] = point_of(from, nodes, w->need, i);
}

static void evaluate_share(void *context, unsigned member, unsigned size)
{
    const struct evaluation *w = context;
    unsigned mode = flush_begin();
    for (size_t first = (size_t)member * LANES; first < w->count; first += (size_t)size * LANES)
        evaluate_batch(w, first, w->room + (size_t)2 * member * w->transfer->widest, member == 0);
    flush_end(mode);
}

mgre_status transfer_evaluate(const struct transfer *transfer, uint32_t need,
                              const struct probability *cell, size_t count,
                              const mgre_settings *settings, struct layout_point *points,
                              mgre_error *err)
{
    double bytes = 2. * transfer->widest * sizeof(struct lanes);
    TRY(memory_check(bytes, "an exact answer", err));
    double useful = transfer->steps < THREAD_STEPS ? 1 : ceil((double)count / LANES);
    double affordable = memory_room() / bytes;
    unsigned team = (unsigned)fmax(1, fmin(settings->threads, fmin(useful, affordable)));
    struct pool pool = {0};
    struct evaluation w = {transfer, settings, need, cell, count, points, NULL};
    w.room = POOL_NEW(&pool, struct lanes, (size_t)2 * team * transfer->widest);
    if (w.room)
        threads_run(team, evaluate_share, &w);
    pool_release(&pool);
    return w.room ? MGRE_OK : NO_MEMORY(err);
}
