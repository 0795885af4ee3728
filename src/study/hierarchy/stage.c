/* The net is generated at three rates of its cells: two give A and B, and the third checks them. */
#include "study/hierarchy/stage.h"

#include <math.h>
#include <string.h>

#define HUGE_RATE 0x1p200  /* of the cells; with its inverse it parts B from A without rounding */
#define LINEAR_ENOUGH 1e-9 /* relative */

static mgre_status take_rates(const struct level *level, double cell_rate, struct generator *g,
                              struct rates *rates, struct pool *pool, mgre_error *err)
{
    const struct chain *chain;
    if (*level->cell)
        TRY(mgre_model_set(level->model, level->cell, cell_rate, err));
    TRY(model_whole_chain(level->model, &chain, err));
    TRY(generator_build(chain, DOWN_IS_FAILURE, NULL, 0, g, err));
    if (g->states == 0)
        return FAIL(err, MGRE_EINPUT, "it starts failed");
    if (g->initially_failed > 0)
        return FAIL(err, MGRE_EINPUT, "it may start failed, and so has no hazard rate at time 0");
    size_t edges = g->edges.row[g->states];
    rates->count = edges + 2 * (size_t)g->states;
    rates->all = POOL_NEW(pool, double, rates->count);
    if (!rates->all)
        return NO_MEMORY(err);
    size_t *row = POOL_NEW(&g->pool, size_t, (size_t)g->states + 1);
    uint32_t *target = POOL_NEW(&g->pool, uint32_t, edges);
    if (g->pool.failed)
        return NO_MEMORY(err);
    for (size_t e = 0; e < edges; e++)
        rates->all[e] = adjacency_rate(&g->edges, e);
    /* The model's chain is about to be replaced. */
    g->edges = (struct adjacency){
        g->states, memcpy(row, g->edges.row, ((size_t)g->states + 1) * sizeof *row),
        memcpy(target, g->edges.target, edges * sizeof *target), NULL, rates->all};
    for (uint32_t i = 0; i < g->states; i++) {
        rates->all[edges + i] = g->fail[i] + g->cut[i];
        rates->all[edges + g->states + i] = g->exit[i];
    }
    return MGRE_OK;
}

static mgre_status refuse_nonlinear(const struct level *level, mgre_error *err)
{
    return FAIL(err, MGRE_EINPUT,
                "--exact needs a net whose rates are linear in %s, and whose chances ignore it",
                level->cell);
}

static mgre_status take_same_edges(const struct level *level, double cell_rate,
                                   const struct generator *like, struct rates *rates,
                                   struct pool *pool, mgre_error *err)
{
    struct generator g = {0};
    mgre_status status = take_rates(level, cell_rate, &g, rates, pool, err);
    if (status == MGRE_OK &&
        (g.states != like->states || g.edges.row[g.states] != like->edges.row[g.states] ||
         memcmp(g.edges.target, like->edges.target,
                g.edges.row[g.states] * sizeof *g.edges.target) != 0))
        status = refuse_nonlinear(level, err);
    generator_release(&g);
    return status;
}

mgre_status stage_build(const struct level *level, struct stage *stage, struct pool *pool,
                        mgre_error *err)
{
    struct rates middle;
    TRY(take_rates(level, 1, &stage->g, &middle, pool, err));
    TRY(take_same_edges(level, 1 / HUGE_RATE, &stage->g, &stage->fixed, pool, err));
    TRY(take_same_edges(level, HUGE_RATE, &stage->g, &stage->per_hazard, pool, err));
    for (size_t k = 0; k < middle.count; k++) {
        double b = (stage->per_hazard.all[k] - stage->fixed.all[k]) / HUGE_RATE;
        double a = stage->fixed.all[k] - b / HUGE_RATE;
        if (!(fabs(a + b - middle.all[k]) <= LINEAR_ENOUGH * middle.all[k]))
            return refuse_nonlinear(level, err);
        stage->fixed.all[k] = fmax(a, 0) * level->pace;
        stage->per_hazard.all[k] = b;
    }
    struct generator *g = &stage->g;
    stage->now = middle.all;
    g->fail = stage->now + g->edges.row[g->states];
    g->exit = g->fail + g->states;
    return MGRE_OK;
}

void stage_set_hazard(struct stage *stage, double hazard)
{
    for (size_t k = 0; k < stage->fixed.count; k++)
        stage->now[k] = stage->fixed.all[k] + hazard * stage->per_hazard.all[k];
}
