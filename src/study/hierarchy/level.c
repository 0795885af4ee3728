/* A net serves as a level through three names, all optional: the param n is its size, the tokens of
 * PE are its cells, and those of SBL are spare links, which the report takes as sound. */
#include "study/hierarchy/level.h"
#include "base/memory.h"

#include "base/settings.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define SIZE_PARAM "n"
#define CELL_PLACE "PE"
#define SOUND_PLACE "SBL"

#define NO_INPUT SIZE_MAX

/* Other letter case serves only if the exact name is absent. */
static size_t find_named(const struct net *net, const char *name, bool is_rate)
{
    size_t found = NO_INPUT;
    size_t end = net_params(net) + (is_rate ? net_places(net) : 0);
    for (size_t input = is_rate ? net_params(net) : 0; input < end; input++) {
        const char *own = net_input_name(net, input);
        bool fits = found == NO_INPUT ? name_equals_loosely(own, name) : strcmp(own, name) == 0;
        if (fits && net_has_input(net, input))
            found = input;
    }
    return found;
}

static mgre_status find_cell(struct level *level, const char *name, mgre_error *err)
{
    const struct net *net = level->model->net;
    if (!net)
        return FAIL(err, MGRE_EARGUMENT,
                    "a chain has no cells, so only the first level can be one");
    size_t input = find_named(net, CELL_PLACE, true);
    if (name)
        TRY(net_find_input(net, name, true, &input, err));
    for (size_t p = 0; input == NO_INPUT && p < net_places(net); p++)
        if (net_has_input(net, net_params(net) + p))
            input = net_params(net) + p;
    if (input == NO_INPUT)
        return FAIL(err, MGRE_EINPUT, "no place has a rate, so none can hold the cells");
    snprintf(level->cell, sizeof level->cell, "rate.%s", net_input_name(net, input));
    return MGRE_OK;
}

static mgre_status fit_net(struct level *level, size_t size, mgre_error *err)
{
    mgre_model *model = level->model;
    size_t links = find_named(model->net, SOUND_PLACE, true);
    size_t side = find_named(model->net, SIZE_PARAM, false);
    if (links != NO_INPUT && isnan(model->inputs[links]))
        model->inputs[links] = 0;
    if (side != NO_INPUT && size)
        model->inputs[side] = (double)size;
    struct machine *machine;
    TRY(model_machine(model, &machine, err));
    if (side != NO_INPUT)
        level->size = machine_input(machine, side);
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
        if (j > 0)
            TRY(level_blame(level, find_cell(level, cell, err), err));
        if (level->model->net)
            TRY(level_blame(level, fit_net(level, levels[j].size, err), err));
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
