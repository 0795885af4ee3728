#include "study/sweep/grid.h"

#include "net/alike.h"

#include <string.h>

enum {
    MANY_RATES = 16 /* points; firing each transition apart can cost three times as much at first */
};

size_t grid_position(const struct grid *grid, size_t point, size_t axis)
{
    return (grid->first + point) / grid->stride[axis] % grid->options->axes[axis].count;
}

static mgre_status find_special_axes(struct grid *g, mgre_error *err)
{
    const mgre_axis *axes = g->options->axes;
    for (size_t a = 0; a < g->options->axis_count; a++) {
        if (axes[a].count == 0)
            return FAIL(err, MGRE_EARGUMENT, "'%s' has no values to take", axes[a].name);
        if (!axes[a].values && g->model)
            return FAIL(err, MGRE_EARGUMENT, "'%s' varies the model, so no other may be given",
                        axes[a].name);
        if (!axes[a].values) {
            g->model_axis = a;
            g->model = axes[a].models[0];
        } else if (a >= g->joined && name_equals_loosely(axes[a].name, COVERAGE_INPUT)) {
            g->inner_axis = a;
        }
    }
    return g->model ? MGRE_OK : FAIL(err, MGRE_EARGUMENT, "there is no model to sweep");
}

mgre_status grid_find_input(const mgre_model *model, const char *name, struct input_name *input,
                            mgre_error *err)
{
    mgre_status status = model_find_input(model, name, input, err);
    mgre_error as_rate;
    error_set(&as_rate, RATE_PREFIX "%s", name);
    if (status == MGRE_EARGUMENT &&
        model_find_input(model, as_rate.message, input, NULL) == MGRE_OK)
        error_append(err, "\nthe rate of that place is '%s'", as_rate.message);
    return status;
}

mgre_status grid_check_names(const struct grid *grid, const mgre_model *model, mgre_error *err)
{
    const mgre_axis *axes = grid->options->axes;
    for (size_t a = 0; a < grid->options->axis_count; a++) {
        struct input_name input;
        if (axes[a].values)
            TRY(grid_find_input(model, axes[a].name, &input, err));
        for (size_t b = 0; axes[a].values && b < a; b++) {
            struct input_name earlier;
            if (!axes[b].values)
                continue;
            TRY(model_find_input(model, axes[b].name, &earlier, err));
            if (strcmp(earlier.name, input.name) == 0)
                return FAIL(err, MGRE_EARGUMENT, "'%s' is varied twice", axes[a].name);
        }
    }
    return MGRE_OK;
}

static mgre_status choose_points(struct grid *g, mgre_error *err)
{
    const mgre_sweep_options *options = g->options;
    size_t shard = options->shards ? options->shard : 1;
    size_t shards = options->shards ? options->shards : 1;
    if (shard < 1 || shard > shards)
        return FAIL(err, MGRE_EARGUMENT,
                    "there is no shard %zu/%zu: they are numbered from 1 to %zu", shard, shards,
                    shards);
    g->stride = POOL_NEW(&g->pool, size_t, options->axis_count);
    if (!g->stride)
        return NO_MEMORY(err);
    size_t limit = g->model->settings.max_list;
    size_t total = 1;
    for (size_t a = options->axis_count; a-- > 0;) {
        g->stride[a] = total;
        if (a > 0 && a < g->joined)
            continue;
        if (options->axes[a].count > limit / total)
            return FAIL(err, MGRE_ELIMIT,
                        "the sweep has more than %zu points, the limit of --max-list", limit);
        total *= options->axes[a].count;
    }
    size_t longer = total % shards; /* so many shards take one point more */
    g->first = (shard - 1) * (total / shards) + (shard - 1 < longer ? shard - 1 : longer);
    g->count = total / shards + (shard <= longer);
    return MGRE_OK;
}

/* With these axes at a position, and the other inputs as they are. *net stays NULL if it is bad. */
static mgre_status net_at(const struct grid *g, size_t first, size_t end, size_t position,
                          struct net **net, mgre_error *err)
{
    const mgre_model *model = g->model;
    struct values given = {0};
    bool done = values_copy(&given, &model->given);
    for (const mgre_axis *axis = g->options->axes + first; axis < g->options->axes + end; axis++) {
        struct input_name input;
        if (model_find_input(model, axis->name, &input, NULL) == MGRE_OK &&
            strcmp(input.name, COVERAGE_INPUT) != 0)
            done = done && values_set(&given, input.name, axis->values[position]);
    }
    mgre_status status =
        done ? document_elaborate(model->document, &given, false, &model->settings, net, err)
             : NO_MEMORY(err);
    values_release(&given);
    return status == MGRE_ENOMEM ? status : MGRE_OK;
}

/* Two values from the middle of an axis tell whether it moves only rates. */
static mgre_status moves_rates(const struct grid *g, size_t first, size_t end, bool *holds,
                               mgre_error *err)
{
    const mgre_axis *axis = &g->options->axes[first];
    struct net *nets[2] = {NULL};
    mgre_status status = MGRE_OK;
    for (size_t k = 0; k < 2 && status == MGRE_OK; k++)
        if (axis->values && axis->count > 1 && first != g->inner_axis)
            status = net_at(g, first, end, (axis->count - 1) / 2 + k, &nets[k], err);
    *holds = nets[0] && nets[1] && nets_fire_alike(nets[0], nets[1]);
    net_free(nets[0]);
    net_free(nets[1]);
    return status;
}

/* Finds a run of such axes with many points, whose last becomes the inner one. The answer is the
 * same in every shard. */
static mgre_status find_rate_axes(struct grid *g, mgre_error *err)
{
    size_t points = 1;
    size_t last = NO_AXIS;
    for (size_t end = g->options->axis_count, first; end > 0 && points < MANY_RATES; end = first) {
        bool holds;
        first = end <= g->joined ? 0 : end - 1;
        TRY(moves_rates(g, first, end, &holds, err));
        if (holds) {
            last = points == 1 ? first : last;
            points *= g->options->axes[first].count;
        } else if (g->options->axes[first].count > 1 && first != g->inner_axis) {
            points = 1;
        }
    }
    g->varies_rates = points >= MANY_RATES;
    g->inner_axis = g->varies_rates && g->inner_axis == NO_AXIS ? last : g->inner_axis;
    return MGRE_OK;
}

/* A job is a run of points that differ only in the inner axis, unless that would leave threads
 * idle. */
static mgre_status plan_jobs(struct grid *g, mgre_error *err)
{
    g->order = POOL_NEW(&g->pool, size_t, g->count);
    g->job_start = POOL_NEW(&g->pool, size_t, g->count + 1);
    if (g->pool.failed)
        return NO_MEMORY(err);
    size_t axis = g->inner_axis;
    size_t run = axis == NO_AXIS ? 1 : g->options->axes[axis].count;
    size_t stride = axis == NO_AXIS ? 1 : g->stride[axis];
    size_t longest = g->count / (16 * (size_t)g->model->settings.threads) + 1;
    size_t placed = 0;
    for (size_t head = 0; head < g->count; head++) {
        size_t at = (g->first + head) / stride % run;
        if (at > 0 && head >= stride)
            continue;
        for (size_t k = 0; at + k < run && head + k * stride < g->count; k++) {
            if (k % longest == 0)
                g->job_start[g->jobs++] = placed;
            g->order[placed++] = head + k * stride;
        }
    }
    g->job_start[g->jobs] = placed;
    return MGRE_OK;
}

mgre_status grid_plan(struct grid *grid, mgre_model *model, const mgre_sweep_options *options,
                      size_t joined, mgre_error *err)
{
    *grid = (struct grid){.options = options,
                          .model = model,
                          .joined = joined,
                          .model_axis = NO_AXIS,
                          .inner_axis = NO_AXIS};
    TRY(find_special_axes(grid, err));
    TRY(choose_points(grid, err));
    if (grid->model->document)
        TRY(find_rate_axes(grid, err));
    return plan_jobs(grid, err);
}
