#include "solve/kernel/sliced.h"
#include "base/memory.h"

#include "base/error.h"

#include <stdlib.h>
#include <string.h>

enum {
    SHORTEST_RUN = 3,      /* fewer edges cost less in a gather */
    LONG_ROW_OVERHEAD = 2, /* in gathers */
    RECENT_BITS = 15
};

/* The edges of the present block whose source is the same distance from their target. */
struct diagonal {
    uint32_t block; /* 1 + the block that this describes */
    uint32_t edges;
    uint32_t run; /* 1 + its place among the block's runs; 0 if it has none yet */
};

struct layout {
    struct sliced_matrix *matrix;
    uint32_t states;
    struct adjacency feeds;     /* by rows, the edges that feed each state */
    struct diagonal *diagonals; /* by the source that lane 0 would have, plus LANES */
    struct slots end;           /* of the slots so far */
    double *patterns;           /* those so far, and then the rates of the present block's runs */
    size_t pattern_count, pattern_room;
    uint32_t *recent; /* by hash: the latest pattern that has it */
    size_t recent_mask;
};

static size_t lanes_in(const struct layout *layout, size_t block)
{
    size_t left = layout->states - block * LANES;
    return left < LANES ? left : LANES;
}

static struct diagonal *diagonal_of(const struct layout *layout, size_t edge, size_t lane)
{
    return &layout->diagonals[layout->feeds.target[edge] + LANES - lane];
}

/* Numbers the block's runs, and counts for each lane the edges that are in none. */
static uint32_t find_runs(struct layout *layout, size_t block, size_t *loose)
{
    const size_t *row = layout->feeds.row + block * LANES;
    for (size_t lane = 0; lane < lanes_in(layout, block); lane++)
        for (size_t e = row[lane]; e < row[lane + 1]; e++) {
            struct diagonal *diagonal = diagonal_of(layout, e, lane);
            if (diagonal->block != block + 1)
                *diagonal = (struct diagonal){.block = (uint32_t)block + 1};
            diagonal->edges++;
        }
    uint32_t runs = 0;
    for (size_t lane = 0; lane < lanes_in(layout, block); lane++)
        for (size_t e = row[lane]; e < row[lane + 1]; e++) {
            struct diagonal *diagonal = diagonal_of(layout, e, lane);
            if (diagonal->edges < SHORTEST_RUN)
                loose[lane]++;
            else if (!diagonal->run)
                diagonal->run = ++runs;
        }
    return runs;
}

static size_t long_row_gathers(size_t loose, size_t depth)
{
    return loose > depth ? (loose - depth + LANES - 1) / LANES : 0;
}

/* The cheapest number of gathers across the lanes; lanes with more edges become long_rows. */
static size_t choose_depth(const size_t *loose)
{
    size_t best = 0;
    size_t least_cost = SIZE_MAX;
    for (size_t candidate = 0; candidate <= LANES; candidate++) {
        size_t depth = candidate < LANES ? loose[candidate] : 0;
        size_t cost = depth;
        for (size_t lane = 0; lane < LANES; lane++)
            cost +=
                loose[lane] > depth ? long_row_gathers(loose[lane], depth) + LONG_ROW_OVERHEAD : 0;
        if (cost < least_cost) {
            least_cost = cost;
            best = depth;
        }
    }
    return best;
}

/* The lane's loose edges go to the block's first gathers, and then to those from `long_row` on. */
static void fill_lane(struct layout *layout, size_t b, size_t lane, size_t long_row)
{
    struct sliced_matrix *matrix = layout->matrix;
    const struct adjacency *feeds = &layout->feeds;
    const struct slots *block = &matrix->block[b];
    size_t placed = 0;
    for (size_t e = feeds->row[b * LANES + lane]; e < feeds->row[b * LANES + lane + 1]; e++) {
        size_t from = feeds->target[e] / LANES;
        if (from > b + matrix->lag)
            matrix->lag = from - b;
        if (matrix->reach[from] <= b)
            matrix->reach[from] = (uint32_t)b + 1;

        uint32_t run = diagonal_of(layout, e, lane)->run;
        if (run) {
            matrix->runs[block->run + run - 1].source = (int32_t)feeds->target[e] - (int32_t)lane;
            layout->patterns[(layout->pattern_count + run - 1) * LANES + lane] =
                adjacency_rate(feeds, e);
            continue;
        }
        bool across = placed < block->lane_gathers;
        size_t beyond = placed - block->lane_gathers;
        struct gather *gather =
            &matrix->gathers[across ? block->gather + placed : long_row + beyond / LANES];
        gather->source[across ? lane : beyond % LANES] = feeds->target[e];
        gather->rate[across ? lane : beyond % LANES] = adjacency_rate(feeds, e);
        placed++;
    }
}

static bool begin_patterns(struct layout *layout, size_t count)
{
    size_t first = layout->pattern_count * LANES;
    if (!RESERVE(layout->patterns, layout->pattern_room, first + (count + 1) * LANES))
        return false;
    memset(layout->patterns + first, 0, count * LANES * sizeof *layout->patterns);
    return true;
}

/* The block's patterns that were not seen lately join those so far. */
static void share_patterns(struct layout *layout, struct run_slot *runs, uint32_t count)
{
    const double *fresh = layout->patterns + layout->pattern_count * LANES;
    for (uint32_t run = 0; run < count; run++) {
        uint64_t bits[LANES];
        memcpy(bits, fresh + (size_t)run * LANES, sizeof bits);
        uint64_t hash = 0;
        for (size_t lane = 0; lane < LANES; lane++)
            hash = (hash << 7 | hash >> 57) + bits[lane];
        hash = (hash ^ hash >> 32) * UINT64_C(0x9e3779b97f4a7c15);
        uint32_t *seen = &layout->recent[hash >> (64 - RECENT_BITS) & layout->recent_mask];
        const void *known = layout->patterns + (size_t)*seen * LANES;
        if (*seen >= layout->pattern_count || memcmp(known, bits, sizeof bits) != 0) {
            *seen = (uint32_t)layout->pattern_count++;
            memcpy(layout->patterns + (size_t)*seen * LANES, bits, sizeof bits);
        }
        runs[run].pattern = *seen;
    }
}

/* Advances layout->end past the block's slots, and fills them if they have been allocated. */
static bool lay_out_block(struct layout *layout, size_t b, bool fill)
{
    size_t loose[LANES] = {0};
    struct slots *end = &layout->end;
    uint32_t runs = find_runs(layout, b, loose);
    if (fill && !begin_patterns(layout, runs))
        return false;
    size_t depth = choose_depth(loose);
    end->lane_gathers = (uint32_t)depth;
    layout->matrix->block[b] = *end;
    end->run += runs;
    end->gather += depth;
    for (size_t lane = 0; lane < lanes_in(layout, b); lane++) {
        size_t gathers = long_row_gathers(loose[lane], depth);
        if (fill)
            fill_lane(layout, b, lane, end->gather);
        if (fill && gathers)
            layout->matrix->long_rows[end->long_row] =
                (struct long_row){(uint32_t)lane, (uint32_t)gathers};
        end->long_row += gathers > 0;
        end->gather += gathers;
    }
    if (fill)
        share_patterns(layout, layout->matrix->runs + end->run - runs, runs);
    return true;
}

static bool lay_out_blocks(struct layout *layout, bool fill)
{
    memset(layout->diagonals, 0, ((size_t)layout->states + LANES) * sizeof *layout->diagonals);
    layout->end = (struct slots){0};
    for (size_t b = 0; b < layout->matrix->blocks; b++)
        if (!lay_out_block(layout, b, fill))
            return false;
    layout->matrix->block[layout->matrix->blocks] = layout->end;
    return true;
}

/* The patterns move to the pool, where they are aligned. */
static bool fill_blocks(struct layout *layout)
{
    struct sliced_matrix *matrix = layout->matrix;
    if (lay_out_blocks(layout, true))
        matrix->patterns = POOL_NEW(&matrix->pool, double, layout->pattern_count *LANES);
    if (matrix->patterns && layout->patterns)
        memcpy(matrix->patterns, layout->patterns, layout->pattern_count * LANES * sizeof(double));
    memory_free(layout->patterns);
    return matrix->patterns;
}

static bool has_cut(const struct generator *g)
{
    for (uint32_t i = 0; i < g->states; i++)
        if (g->cut[i] > 0)
            return true;
    return false;
}

static bool build(const struct generator *g, enum direction direction, struct sliced_matrix *matrix,
                  struct pool *scratch)
{
    struct pool *pool = &matrix->pool;
    struct layout layout = {
        .matrix = matrix,
        .states = g->states,
        .feeds = g->edges,
        .diagonals = POOL_NEW(scratch, struct diagonal, (size_t)g->states + LANES),
    };
    matrix->block = POOL_NEW(pool, struct slots, matrix->blocks + 1);
    if (!layout.diagonals || !matrix->block ||
        (direction == FORWARD && !adjacency_transpose(&g->edges, scratch, &layout.feeds)))
        return false;
    lay_out_blocks(&layout, false);

    while (layout.recent_mask < layout.end.run && layout.recent_mask + 1 < 1 << RECENT_BITS)
        layout.recent_mask = 2 * layout.recent_mask + 1;
    layout.recent = POOL_NEW(scratch, uint32_t, layout.recent_mask + 1);
    matrix->runs = POOL_NEW(pool, struct run_slot, layout.end.run);
    matrix->gathers = POOL_NEW(pool, struct gather, layout.end.gather);
    matrix->long_rows = POOL_NEW(pool, struct long_row, layout.end.long_row);
    matrix->reach = POOL_NEW(pool, uint32_t, matrix->blocks);
    matrix->exit = sliced_vector(matrix, pool, g->exit, g->states);
    matrix->fail = sliced_vector(matrix, pool, g->fail, g->states);
    matrix->cut = has_cut(g) ? sliced_vector(matrix, pool, g->cut, g->states) : NULL;
    if (pool->failed || !layout.recent || layout.end.run > UINT32_MAX || !fill_blocks(&layout))
        return false;

    uint32_t reach = 0;
    for (uint32_t b = 0; b < matrix->blocks; b++) {
        reach = reach > matrix->reach[b] ? reach : matrix->reach[b];
        matrix->reach[b] = reach > b ? reach : b + 1;
    }
    return true;
}

mgre_status sliced_build(const struct generator *generator, enum direction direction,
                         struct sliced_matrix *matrix, mgre_error *err)
{
    *matrix = (struct sliced_matrix){.blocks = ((size_t)generator->states + LANES - 1) / LANES};
    struct pool scratch = {0};
    bool built = build(generator, direction, matrix, &scratch);
    pool_release(&scratch);
    return built ? MGRE_OK : NO_MEMORY(err);
}

void sliced_release(struct sliced_matrix *matrix)
{
    pool_release(&matrix->pool);
}

size_t sliced_bytes(const struct sliced_matrix *matrix, size_t first, size_t end)
{
    const struct slots *block = matrix->block;
    return sizeof(double) * LANES * (4 * (end - first) + block[end].run - block[first].run) +
           sizeof(struct gather) * (block[end].gather - block[first].gather);
}

double *sliced_vector(const struct sliced_matrix *matrix, struct pool *pool, const double *values,
                      size_t count)
{
    double *vector = POOL_NEW(pool, double, (matrix->blocks + 2) * LANES);
    if (!vector)
        return NULL;
    if (count)
        memcpy(vector + LANES, values, count * sizeof *values);
    return vector + LANES;
}
