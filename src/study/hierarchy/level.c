/* A net serves as a level through two names, both optional: the param n is its size, and the tokens
 * of PE are its cells. It may also declare places whose faults a hierarchy ignores. */
#include "study/hierarchy/level.h"

#include "base/settings.h"

#include <stdio.h>
#include <string.h>

#define SIZE_PARAM "n"
#define CELL_RATE RATE_PREFIX "PE"

static mgre_status find_cell(struct level *level, const char *name, mgre_error *err)
{
    const struct net *net;
    TRY(model_net(level->model, &net, err));
    if (!net)
        return FAIL(err, MGRE_EARGUMENT,
                    "a chain has no cells, so only the first level can be one");
    struct input_name input;
    snprintf(level->cell, sizeof level->cell, RATE_PREFIX "%s", name ? name : "");
    mgre_status status =
        model_find_input(level->model, name ? level->cell : CELL_RATE, &input, err);
    if (status != MGRE_OK && (name || status != MGRE_EARGUMENT))
        return status;
    const char *cell = status == MGRE_OK ? input.name : NULL;
    for (size_t i = 0; !cell && i < net->inputs.count; i++)
        cell = net->inputs.item[i].variable == NO_NAME ? NULL : net->inputs.item[i].name;
    if (!cell)
        return FAIL(err, MGRE_EINPUT, "no place has a rate, so none can hold the cells");
    snprintf(level->cell, sizeof level->cell, "%.*s",
             (int)(name ? strlen(cell) : strcspn(cell, "[")), cell);
    return MGRE_OK;
}

static mgre_status fit_net(struct level *level, size_t size, mgre_error *err)
{
    mgre_model *model = level->model;
    struct input_name side;
    mgre_status status = model_find_input(model, SIZE_PARAM, &side, err);
    if (status != MGRE_OK && status != MGRE_EARGUMENT)
        return status;
    if (status == MGRE_OK && size)
        TRY(mgre_model_set(model, side.name, (double)size, err));
    const struct net *net;
    TRY(model_net(model, &net, err));
    bool changed = false;
    for (size_t i = 0; i < net->inputs.count; i++) {
        const struct input *input = &net->inputs.item[i];
        if (status == MGRE_OK && strcmp(input->name, side.name) == 0)
            level->size = input->value;
        if (input->ignored_in_hierarchy && !input->given &&
            !values_set(&model->given, input->name, 0))
            return NO_MEMORY(err);
        changed |= input->ignored_in_hierarchy;
    }
    if (changed)
        model_forget_generated(model);
    return level->size > 0 ? MGRE_OK : FAIL(err, MGRE_EINPUT, "its size n must be above 0");
}

mgre_status level_blame(const struct level *level, mgre_status status, mgre_error *err)
{
    if (status != MGRE_OK && level->label)
        error_prepend(err, "level %s: ", level->label);
    return status;
}

void levels_enter(const mgre_level *levels, size_t count)
{
    while (count-- > 0)
        model_enter(levels[count].model);
}

mgre_status levels_leave(const mgre_level *levels, size_t count, mgre_status status,
                         mgre_table **table, mgre_error *err)
{
    for (size_t j = 0; j < count; j++)
        status = model_leave_with(levels[j].model, status, table, err);
    return status;
}

mgre_status hierarchy_open(struct hierarchy *hierarchy, const mgre_level *levels, size_t count,
                           const char *cell, mgre_error *err)
{
    if (cell && count == 1)
        return FAIL(err, MGRE_EARGUMENT, "--cell cannot apply: a single level has no level below");
    hierarchy->levels = memory_array(count, sizeof *hierarchy->levels);
    if (!hierarchy->levels)
        return NO_MEMORY(err);
    hierarchy->count = count;
    for (size_t j = 0; j < count; j++) {
        struct level *level = &hierarchy->levels[j];
        *level = (struct level){.label = levels[j].label,
                                .size = fmax((double)levels[j].size, 1),
                                .pace = j > 0 ? level[-1].size : 1};
        for (size_t below = 0; below < j; below++)
            TRY(model_check_same_unit(levels[below].model, levels[j].model, err));
        TRY(model_clone(levels[j].model, &level->model, err));
        if (model_is_net(level->model))
            TRY(level_blame(level, fit_net(level, levels[j].size, err), err));
        if (j > 0)
            TRY(level_blame(level, find_cell(level, cell, err), err));
    }
    return MGRE_OK;
}

void hierarchy_release(struct hierarchy *hierarchy)
{
    for (size_t j = 0; j < hierarchy->count; j++)
        mgre_model_free(hierarchy->levels[j].model);
    memory_free(hierarchy->levels);
}

/* A relative error in the cells' rate moves a probability p by about 1 - ln p times as much. */
static mgre_status solve_top(struct hierarchy *h, double rate_error, struct pool *pool,
                             mgre_error *err)
{
    const struct level *top = &h->levels[h->count - 1];
    double *times = POOL_NEW(pool, double, h->time_count);
    mgre_point *points = POOL_NEW(pool, mgre_point, h->time_count);
    if (pool->failed)
        return NO_MEMORY(err);
    for (size_t t = 0; t < h->time_count; t++)
        times[t] = h->times[t] * top->pace;
    TRY(mgre_model_reliability(top->model, times, h->time_count, points, err));
    for (size_t t = 0; t < h->time_count; t++) {
        double p = fmin(points[t].reliability, points[t].unreliability);
        double shift = rate_error * p * (1 - log(fmax(p, SMALLEST_PROMISED)));
        h->reliability[t] = (mgre_estimate){points[t].reliability, points[t].error + shift};
        h->unreliability[t] = (mgre_estimate){points[t].unreliability, points[t].error + shift};
    }
    return MGRE_OK;
}

mgre_status hierarchy_by_means(struct hierarchy *hierarchy, mgre_error *err)
{
    double mttf = 0;
    double error = 0; /* relative */
    for (struct level *level = hierarchy->levels; level < hierarchy->levels + hierarchy->count;
         level++) {
        mgre_estimate own;
        if (*level->cell && mttf == 0)
            return level_blame(level - 1, FAIL(err, MGRE_EINPUT, "it starts failed"), err);
        if (*level->cell)
            TRY(mgre_model_set(level->model, level->cell, 1 / mttf / level->pace, err));
        TRY(level_blame(level, mgre_model_mttf(level->model, &own, err), err));
        mttf = own.value / level->pace;
        error += own.error > 0 ? own.error / own.value : 0;
    }
    hierarchy->mttf = (mgre_estimate){mttf, isfinite(mttf) ? error * mttf : 0};
    if (hierarchy->time_count == 0)
        return MGRE_OK;
    struct pool pool = {0};
    mgre_status status = solve_top(hierarchy, fmin(error, DEFAULT_TOLERANCE), &pool, err);
    pool_release(&pool);
    return status;
}
