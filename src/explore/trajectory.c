#include "explore/trajectory.h"

mgre_status trajectory_resume(struct trajectory *path, mgre_error *err)
{
    path->failed = false;
    TRY(machine_rates(path->machine, &path->rates, err));
    path->exit = machine_total_rate(path->machine);
    return MGRE_OK;
}

/* Failure takes the chance that the successors leave over. */
mgre_status trajectory_jump(struct trajectory *path, struct random *random, mgre_error *err)
{
    size_t transition = machine_pick(path->machine, random_uniform(random) * path->exit);
    struct exits exits = {.negligible = NEVER_DRAWN};
    TRY(machine_fire(path->machine, transition, &exits, err));
    double undrawn = random_uniform(random);
    for (const struct successor *s = exits.successors; s < exits.successors + exits.count; s++)
        if ((undrawn -= rate_at(s->rate, path->coverage)) < 0) {
            machine_change(path->machine, exits.changes + s->first, s->count);
            return trajectory_resume(path, err);
        }
    path->failed = true;
    return MGRE_OK;
}
