/* A pass takes up to eight steps, in one of three ways.
 *
 * - A window that fits the cache takes one step, whole.
 * - A larger one is cut into tiles. If edges only reach back a short way, each tile takes all the
 *   steps while it is in the cache, step s lagging s times that way behind. Threads form a
 *   pipeline: each takes some of the steps, and follows the one before it from tile to tile.
 * - Otherwise the threads share out the tiles of one step. */
#include "solve/kernel/products.h"
#include "base/memory.h"

#include "base/error.h"
#include "base/flush.h"
#include "base/settings.h"
#include "base/threads.h"

#include <stdlib.h>
#include <string.h>

enum {
    CACHE_BYTES = 640 << 10,
    TILE_BYTES = 192 << 10,
    BYTES_PER_THREAD = 768 << 10, /* less work than this does not repay a thread */
    PROGRESS_BYTES = 256 << 20    /* the work between reports */
};

struct pass {
    size_t first_step, steps; /* no steps means the stride is done */
    size_t end[MOST_STEPS_PER_PASS];
    size_t tile_size, tiles;
    size_t lag;
    bool pipelined;
};

struct team {
    struct products *products;
    const struct stride *stride;
    const mgre_settings *settings;
    size_t width; /* of a row of sums */
    struct pass pass;
    struct counter passes_begun, members_done;
    struct counter tiles_done[MOST_STEPS_PER_PASS];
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
    products->tile_sums = NULL;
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

static void plan_pass(struct team *team, size_t first_step)
{
    const struct products *products = team->products;
    const struct sliced_matrix *matrix = &products->matrix;
    struct pass *pass = &team->pass;
    size_t bytes = sliced_bytes(matrix, products->first, products->end);
    pass->first_step = first_step;
    pass->pipelined = bytes > CACHE_BYTES && products->vectors > 2;
    pass->lag = pass->pipelined ? matrix->lag : 0;
    pass->steps =
        least(pass->pipelined ? MOST_STEPS_PER_PASS : 1, team->stride->steps - first_step);
    if (products->first == products->end)
        pass->steps = 0;
    if (pass->steps == 0)
        return;
    size_t end = products->end;
    for (size_t s = 0; s < pass->steps; s++)
        pass->end[s] = end = matrix->reach[end - 1];
    size_t span = end - products->first + (pass->steps - 1) * pass->lag;
    pass->tiles = bytes > CACHE_BYTES ? bytes / TILE_BYTES : 1;
    pass->tile_size = (span + pass->tiles - 1) / pass->tiles;
    memset(products->tile_sums, 0, pass->tiles * pass->steps * team->width * sizeof(double));
}

/* Where tile t starts in step s. */
static size_t tile_start(const struct team *team, size_t t, size_t s)
{
    size_t ahead = t * team->pass.tile_size;
    size_t behind = least(ahead, s * team->pass.lag);
    return least(team->products->first + ahead - behind, team->pass.end[s]);
}

static void step_tile(const struct team *team, size_t t, size_t s)
{
    const struct products *products = team->products;
    const struct stride *stride = team->stride;
    const struct kernel *kernel = products->kernel;
    size_t first = tile_start(team, t, s);
    size_t end = tile_start(team, t + 1, s);
    const double *x = products->vector[s];
    double *sums = products->tile_sums + (s * team->pass.tiles + t) * team->width;
    kernel->advance(&products->matrix, stride->step, x, products->vector[s + 1], first, end, sums);
    for (size_t j = 0; j < stride->reward_count; j++)
        sums[FIXED_SUMS + j] = kernel->dot(x, stride->rewards[j], first, end);
    size_t k = team->pass.first_step + s;
    if (stride->mixture && k >= stride->first_weighted)
        kernel->add_scaled(stride->weights[k - stride->first_weighted], x, stride->mixture, first,
                           end);
}

static void take_part(struct team *team, size_t member, size_t size)
{
    const struct pass *pass = &team->pass;
    if (!pass->pipelined) {
        for (size_t t = pass->tiles * member / size; t < pass->tiles * (member + 1) / size; t++)
            step_tile(team, t, 0);
        return;
    }
    size = least(size, pass->steps);
    for (size_t t = 0; member < size && t < pass->tiles; t++) {
        if (member > 0)
            threads_await(&team->tiles_done[member - 1].value, t + 1);
        for (size_t s = pass->steps * member / size; s < pass->steps * (member + 1) / size; s++)
            step_tile(team, t, s);
        atomic_store_explicit(&team->tiles_done[member].value, t + 1, memory_order_release);
    }
}

/* Sums go tile by tile in a fixed order, so the threads leave no trace in the result. */
static void finish_pass(struct team *team)
{
    struct products *products = team->products;
    const struct stride *stride = team->stride;
    const struct pass *pass = &team->pass;
    const double *part = products->tile_sums;
    for (size_t s = 0; stride->sums && s < pass->steps; s++)
        for (size_t t = 0; t < pass->tiles; t++)
            for (size_t j = 0; j < team->width; j++)
                stride->sums[(pass->first_step + s) * team->width + j] += *part++;
    double *latest = products->vector[pass->steps];
    products->vector[pass->steps] = products->vector[0];
    products->vector[0] = latest;
    products->end = pass->end[pass->steps - 1];
    if (stride->dropped)
        stride->dropped[pass->first_step + pass->steps - 1] =
            products_trim(products, stride->droppable * (double)pass->steps);
}

static void lead(struct team *team, size_t size)
{
    const struct products *products = team->products;
    size_t unreported = 0;
    for (size_t passes = 1, step = 0;; passes++) {
        plan_pass(team, step);
        for (size_t i = 0; size > 1 && i < MOST_STEPS_PER_PASS; i++)
            atomic_store_explicit(&team->tiles_done[i].value, 0, memory_order_relaxed);
        atomic_store_explicit(&team->passes_begun.value, passes, memory_order_release);
        if (team->pass.steps == 0)
            return;
        take_part(team, 0, size);
        threads_await(&team->members_done.value, passes * (size - 1));
        finish_pass(team);
        step += team->pass.steps;
        unreported += team->pass.steps * team->pass.tiles * TILE_BYTES;
        if (unreported > PROGRESS_BYTES) {
            settings_progress(team->settings, "solving", products->steps_before + (double)step,
                              products->steps_expected);
            unreported = 0;
        }
    }
}

static void follow(struct team *team, size_t member, size_t size)
{
    for (size_t passes = 1;; passes++) {
        threads_await(&team->passes_begun.value, passes);
        if (team->pass.steps == 0)
            return;
        take_part(team, member, size);
        atomic_fetch_add_explicit(&team->members_done.value, 1, memory_order_release);
    }
}

static void work(void *context, unsigned member, unsigned size)
{
    unsigned mode = flush_begin();
    if (member == 0)
        lead(context, size);
    else
        follow(context, member, size);
    flush_end(mode);
}

mgre_status products_advance(struct products *products, const struct stride *stride,
                             const mgre_settings *settings, mgre_error *err)
{
    struct team team = {.products = products,
                        .stride = stride,
                        .settings = settings,
                        .width = FIXED_SUMS + stride->reward_count};
    const struct sliced_matrix *matrix = &products->matrix;
    size_t bytes = sliced_bytes(matrix, products->first, matrix->blocks);
    size_t most_sums = (bytes / TILE_BYTES + 1) * MOST_STEPS_PER_PASS * team.width;
    if (!RESERVE(products->tile_sums, products->tile_sums_capacity, most_sums))
        return NO_MEMORY(err);
    if (stride->sums)
        memset(stride->sums, 0, stride->steps * team.width * sizeof *stride->sums);
    if (stride->dropped)
        memset(stride->dropped, 0, stride->steps * sizeof *stride->dropped);

    /* Judge by what the window can grow to in a few passes. */
    size_t end = products->end;
    for (size_t s = 0; end > 0 && s < stride->steps / 4; s++)
        end = matrix->reach[end - 1];
    size_t useful = sliced_bytes(matrix, products->first, end) / BYTES_PER_THREAD;
    if (products->vectors > 2)
        useful = least(useful, MOST_STEPS_PER_PASS);
    threads_run((unsigned)least(useful, settings->threads), work, &team);
    products->steps_before += (double)stride->steps;
    return MGRE_OK;
}
