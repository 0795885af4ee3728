/* The products x P, x P^2, ... of uniformization. A pass takes up to eight steps, in one of three
 * ways.
 *
 * - A window that fits the cache takes one step, whole.
 * - A larger one is cut into tiles. If edges only reach back a short way, each tile takes all the
 *   steps while it is in the cache, step s lagging s times that way behind. Threads form a
 *   pipeline: each takes some of the steps, and is one tile behind the one before it.
 * - Otherwise the threads share out the tiles of one step. */
#include "solve/kernel/products.h"
#include "base/memory.h"

#include "base/error.h"
#include "base/flush.h"
#include "base/settings.h"

#include <stdlib.h>
#include <string.h>

enum {
    CACHE_BYTES = 640 << 10,
    TILE_BYTES = 192 << 10,
    BYTES_PER_THREAD = 768 << 10, /* less work than this does not repay a thread */
    PROGRESS_BYTES = 256 << 20    /* the work between reports */
};

struct pass {
    struct products *products;
    const struct stride *stride;
    size_t width; /* of a row of sums */

    size_t first_step, steps;
    size_t end[MOST_STEPS_PER_PASS];
    size_t tile_size, tiles;
    size_t lag;
    size_t stages, round; /* of the pipeline: stage j works on tile round - j */
};

static size_t least(size_t a, size_t b)
{
    return a < b ? a : b;
}

mgre_status products_init(struct products *products, const struct generator *generator,
                          enum direction direction, const struct kernel *kernel, mgre_error *err)
{
    *products =
        (struct products){.kernel = kernel, .ordered = generator->ordered && direction == FORWARD};
    const struct sliced_matrix *matrix = &products->matrix;
    TRY(sliced_build(generator, direction, &products->matrix, err));
    products->end = matrix->blocks;
    bool pipelines = sliced_bytes(matrix, 0, matrix->blocks) > CACHE_BYTES &&
                     matrix->lag * 2 * MOST_STEPS_PER_PASS <= matrix->blocks;
    double vector_bytes = (double)(matrix->blocks * LANES * sizeof(double));
    pipelines &= 2 * MOST_STEPS_PER_PASS * vector_bytes < memory_room();
    products->vectors = pipelines ? MOST_STEPS_PER_PASS + 1 : 2;
    for (size_t i = 0; i < products->vectors; i++)
        products->vector[i] = sliced_vector(matrix, &products->pool, NULL, 0);
    return products->pool.failed ? NO_MEMORY(err) : MGRE_OK;
}

void products_release(struct products *products)
{
    sliced_release(&products->matrix);
    pool_release(&products->pool);
    memory_free(products->tile_sums);
    team_close(products->team);
    *products = (struct products){0};
}

/* Adds the block's probability to *dropped, unless that would pass `most`. */
static bool drop_block(const struct products *products, size_t block, double most, double *dropped)
{
    const double *x = products->vector[0] + block * LANES;
    double total = *dropped + (((x[0] + x[1]) + (x[2] + x[3])) + ((x[4] + x[5]) + (x[6] + x[7])));
    if (total > most)
        return false;
    *dropped = total;
    for (size_t i = 0; i < products->vectors; i++)
        memset(products->vector[i] + block * LANES, 0, LANES * sizeof(double));
    return true;
}

double products_trim(struct products *products, double droppable)
{
    double dropped = 0;
    while (products->ordered && products->first < products->end &&
           drop_block(products, products->first, droppable / 2, &dropped))
        products->first++;
    while (products->first < products->end &&
           drop_block(products, products->end - 1, droppable, &dropped))
        products->end--;
    return dropped;
}

static void plan_pass(struct pass *pass, size_t bytes)
{
    const struct products *products = pass->products;
    const struct sliced_matrix *matrix = &products->matrix;
    bool pipelined = bytes > CACHE_BYTES && products->vectors > 2;
    pass->steps = least(pipelined ? MOST_STEPS_PER_PASS : 1, pass->stride->end - pass->first_step);
    pass->lag = pass->steps > 1 ? matrix->lag : 0;
    size_t end = products->end;
    for (size_t s = 0; s < pass->steps; s++)
        pass->end[s] = end = matrix->reach[end - 1];
    size_t span = end - products->first + (pass->steps - 1) * pass->lag;
    pass->tiles = bytes > CACHE_BYTES ? bytes / TILE_BYTES : 1;
    pass->tile_size = pass->tiles > 1 ? (span + pass->tiles - 1) / pass->tiles : span;
}

/* Where tile t starts in step s. */
static size_t tile_start(const struct pass *pass, size_t t, size_t s)
{
    size_t ahead = t * pass->tile_size;
    size_t behind = least(ahead, s * pass->lag);
    return least(pass->products->first + ahead - behind, pass->end[s]);
}

static void step_tile(const struct pass *pass, size_t t, size_t s)
{
    const struct products *products = pass->products;
    const struct stride *stride = pass->stride;
    const struct kernel *kernel = products->kernel;
    size_t first = tile_start(pass, t, s);
    size_t end = tile_start(pass, t + 1, s);
    const double *x = products->vector[s];
    double *sums = products->tile_sums + (s * pass->tiles + t) * pass->width;
    kernel->advance(&products->matrix, stride->step, x, products->vector[s + 1], first, end, sums);
    size_t earning = stride->reward_blocks ? least(end, stride->reward_blocks) : end;
    for (size_t j = 0; j < stride->reward_count; j++)
        sums[FIXED_SUMS + j] = kernel->dot(x, stride->rewards[j], first, earning);
    size_t k = pass->first_step + s;
    if (stride->mixture && k >= stride->first_weighted)
        kernel->add_scaled(stride->weights[k - stride->first_weighted], x, stride->mixture, first,
                           end);
}

static void run_tile(void *context, size_t t)
{
    step_tile(context, t, 0);
}

static void run_stage(void *context, size_t stage)
{
    const struct pass *pass = context;
    if (stage > pass->round || pass->round - stage >= pass->tiles)
        return;
    size_t end = pass->steps * (stage + 1) / pass->stages;
    for (size_t s = pass->steps * stage / pass->stages; s < end; s++)
        step_tile(pass, pass->round - stage, s);
}

static void run_pass(struct pass *pass, size_t bytes, const mgre_settings *settings)
{
    struct products *products = pass->products;
    size_t threads = least(bytes / BYTES_PER_THREAD, settings->threads);
    if (threads > 1 && !products->team) {
        size_t all = sliced_bytes(&products->matrix, 0, products->matrix.blocks);
        products->team = team_open((unsigned)least(all / BYTES_PER_THREAD, settings->threads));
    }
    struct team *team = threads > 1 ? products->team : NULL;
    if (pass->tiles == 1 && pass->steps == 1) {
        step_tile(pass, 0, 0);
    } else if (pass->steps == 1) {
        team_run(team, pass->tiles, run_tile, pass);
    } else {
        pass->stages = team ? least(threads, pass->steps) : 1;
        for (pass->round = 0; pass->round + 1 < pass->tiles + pass->stages; pass->round++)
            team_run(team, pass->stages, run_stage, pass);
    }
}

/* Sums go tile by tile in a fixed order, so the threads leave no trace in the result. */
static void finish_pass(const struct pass *pass)
{
    struct products *products = pass->products;
    const struct stride *stride = pass->stride;
    const double *part = products->tile_sums;
    for (size_t s = 0; stride->sums && s < pass->steps; s++)
        for (size_t t = 0; t < pass->tiles; t++)
            for (size_t j = 0; j < pass->width; j++)
                stride->sums[(pass->first_step + s) * pass->width + j] += *part++;
    double *latest = products->vector[pass->steps];
    products->vector[pass->steps] = products->vector[0];
    products->vector[0] = latest;
    products->end = pass->end[pass->steps - 1];
    if (stride->dropped)
        stride->dropped[pass->first_step + pass->steps - 1] =
            products_trim(products, stride->droppable * (double)pass->steps);
}

mgre_status products_advance(struct products *products, const struct stride *stride,
                             const mgre_settings *settings, mgre_error *err)
{
    struct pass pass = {products, stride, FIXED_SUMS + stride->reward_count,
                        .first_step = stride->first};
    const struct sliced_matrix *matrix = &products->matrix;
    size_t tiles = sliced_bytes(matrix, products->first, matrix->blocks) / TILE_BYTES + 1;
    if (!RESERVE(products->tile_sums, products->tile_sums_capacity,
                 tiles * MOST_STEPS_PER_PASS * pass.width))
        return NO_MEMORY(err);
    size_t steps = stride->end - stride->first;
    if (stride->sums)
        memset(stride->sums + stride->first * pass.width, 0, steps * pass.width * sizeof(double));
    if (stride->dropped)
        memset(stride->dropped + stride->first, 0, steps * sizeof(double));
    unsigned mode = flush_begin();
    for (; pass.first_step < stride->end && products->first < products->end;
         pass.first_step += pass.steps) {
        size_t bytes = sliced_bytes(matrix, products->first, products->end);
        plan_pass(&pass, bytes);
        run_pass(&pass, bytes, settings);
        finish_pass(&pass);
        products->steps_taken += (double)pass.steps;
        if ((products->unreported += pass.steps * bytes) > PROGRESS_BYTES) {
            settings_progress(settings, "solving", products->steps_taken, products->steps_expected);
            products->unreported = 0;
        }
    }
    flush_end(mode);
    return MGRE_OK;
}
