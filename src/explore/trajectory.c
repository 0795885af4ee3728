#include "explore/trajectory.h"

#include "text/number.h"

#define NEVER_DRAWN 1e-18 /* a chance below the spacing of the random numbers */

static void enter_state(struct trajectory *path, uint32_t state)
{
    path->state = state;
    path->exit = path->generator->exit[state];
}

static void start_in_chain(struct trajectory *path, struct random *random)
{
    const struct generator *g = path->generator;
    double undrawn = g->initial || g->initially_failed > 0 ? random_uniform(random) : 0;
    uint32_t state = 0;
    while (state < g->states && (undrawn -= generator_initial(g, state)) >= 0)
        state++;
    path->failed = state == g->states;
    if (!path->failed)
        enter_state(path, state);
}

static void jump_in_chain(struct trajectory *path, struct random *random)
{
    const struct generator *g = path->generator;
    uint32_t from = path->state;
    double drawn = random_uniform(random) * path->exit;
    double sum = 0;
    size_t edge = g->edges.row[from];
    while (edge < g->edges.row[from + 1] && (sum += adjacency_rate(&g->edges, edge)) < drawn)
        edge++;
    path->failed = edge == g->edges.row[from + 1];
    if (path->failed)
        path->cut = random_uniform(random) * (g->fail[from] + g->cut[from]) < g->cut[from];
    else
        enter_state(path, g->edges.target[edge]);
}

mgre_status trajectory_resume(struct trajectory *path, mgre_error *err)
{
    path->failed = path->cut = false;
    TRY(machine_rates(path->machine, &path->rates, err));
    path->exit = machine_total_rate(path->machine);
    return MGRE_OK;
}

/* Failure takes the chance that the successors leave over. */
static mgre_status draw_successor(struct trajectory *path, const struct exits *exits,
                                  double undrawn, mgre_error *err)
{
    const struct successor *s = exits->successors;
    for (; s < exits->successors + exits->count; s++)
        if ((undrawn -= rate_at(s->rate, path->coverage)) < 0) {
            machine_change(path->machine, exits->changes + s->first, s->count);
            return trajectory_resume(path, err);
        }
    path->failed = true;
    return MGRE_OK;
}

mgre_status trajectory_start(struct trajectory *path, struct random *random, mgre_error *err)
{
    path->cut = false;
    if (path->generator) {
        start_in_chain(path, random);
        return MGRE_OK;
    }
    struct exits exits = {.negligible = NEVER_DRAWN};
    TRY(machine_start(path->machine, &exits, err));
    bool is_certain = exits.count == 1 && exits.failure.fatal == 0;
    return draw_successor(path, &exits, is_certain ? 0 : random_uniform(random), err);
}

mgre_status trajectory_jump(struct trajectory *path, struct random *random, mgre_error *err)
{
    if (path->generator) {
        jump_in_chain(path, random);
        return MGRE_OK;
    }
    size_t transition = machine_pick(path->machine, random_uniform(random) * path->exit);
    struct exits exits = {.negligible = NEVER_DRAWN};
    TRY(machine_fire(path->machine, transition, &exits, err));
    return draw_successor(path, &exits, random_uniform(random), err);
}

mgre_status trajectory_live(struct trajectory *path, struct random *random, double horizon,
                            size_t enough_jumps, struct life *life, mgre_error *err)
{
    TRY(trajectory_start(path, random, err));
    double time = 0;
    for (size_t jumps = 0; !path->failed && (jumps < enough_jumps || time <= horizon); jumps++) {
        if (path->exit == 0) {
            *life = (struct life){.time = INFINITY};
            return MGRE_OK;
        }
        if (jumps >= enough_jumps && jumps >= path->settings->max_work)
            return FAIL(err, MGRE_ELIMIT,
                        "a run needs more than %zu jumps to reach time %s; raise --max-jumps, or "
                        "use 'mgre solve', which has no need to follow each jump",
                        jumps, NUMBER(horizon));
        time -= log(random_uniform(random)) / path->exit;
        TRY(trajectory_jump(path, random, err));
    }
    *life = (struct life){time, !path->failed, path->cut};
    return MGRE_OK;
}
