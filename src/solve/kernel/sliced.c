#include "solve/kernel/sliced.h"

#include "base/error.h"
#include "base/memory.h"

#include <string.h>

enum {
    SHORTEST_RUN = 3,      /* fewer edges cost less in a gather */
    LONG_ROW_OVERHEAD = 2, /* in gathers */
    RECENT_BITS = 15
};

/* The edges of the present block whose source is the same distance from their target. */
struct diagonal {
    uint32_t edges;
    uint32_t run; /* 1 + its place among the block's runs; 0 if it has none */
};

struct layout {
    struct sliced_matrix *matrix;
    struct adjacency feeds;     /* by rows, the edges that feed each state */
    struct diagonal *diagonals; /* by the source that lane 0 would have, plus LANES */
    struct slots end;           /* of the slots so far */
    size_t run_room, gather_room, long_row_room;

    /* The patterns so far. Those of the present block's runs, and then its gathers, follow. */
    double *patterns;
    size_t pattern_count, pattern_room;
    uint32_t *recent; /* by hash: the latest pattern that has it */
    size_t recent_mask;
};

/* The block in hand. */
struct block {
    size_t number, lanes;
    const size_t *row;   /* of its first state */
    size_t loose[LANES]; /* the edges that are in no run */
    uint32_t runs, depth;
};

static struct diagonal *diagonal_of(const struct layout *layout, size_t edge, size_t lane)
{
    return &layout->diagonals[layout->feeds.target[edge] + LANES - lane];
}

static void find_runs(const struct layout *layout, struct block *b)
{
    for (size_t lane = 0; lane < b->lanes; lane++)
        for (size_t e = b->row[lane], end = b->row[lane + 1]; e < end; e++)
            *diagonal_of(layout, e, lane) = (struct diagonal){0};
    for (size_t lane = 0; lane < b->lanes; lane++)
        for (size_t e = b->row[lane], end = b->row[lane + 1]; e < end; e++) {
            struct diagonal *diagonal = diagonal_of(layout, e, lane);
            bool begins = ++diagonal->edges == SHORTEST_RUN;
            b->runs += begins;
            diagonal->run += begins * b->runs;
        }
    for (size_t lane = 0; lane < b->lanes; lane++)
        for (size_t e = b->row[lane], end = b->row[lane + 1]; e < end; e++)
            b->loose[lane] += diagonal_of(layout, e, lane)->run == 0;
}

static size_t long_row_gathers(size_t loose, size_t depth)
{
    return loose > depth ? (loose - depth + LANES - 1) / LANES : 0;
}

/* The cheapest number of gathers across the lanes; lanes with more edges become long rows. */
static uint32_t choose_depth(const size_t *loose)
{
    size_t best = 0;
    size_t least_cost = SIZE_MAX;
    for (size_t candidate = 0; candidate <= LANES && least_cost > 1; candidate++) {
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
    return (uint32_t)best;
}

/* The lane's loose edges go to the block's first gathers, and then to those from `own` on. */
static void fill_lane(const struct layout *layout, const struct block *b, size_t lane, size_t own)
{
    struct sliced_matrix *matrix = layout->matrix;
    double *patterns = layout->patterns + layout->pattern_count * LANES;
    size_t placed = 0;
    for (size_t e = b->row[lane], end = b->row[lane + 1]; e < end; e++) {
        uint32_t source = layout->feeds.target[e];
        if (source / LANES > b->number + matrix->lag)
            matrix->lag = source / LANES - b->number;
        matrix->reach[source / LANES] = (uint32_t)b->number + 1;

        size_t slot = diagonal_of(layout, e, lane)->run;
        size_t column = lane;
        if (slot--) {
            matrix->runs[layout->end.run + slot].source = (int32_t)source - (int32_t)lane;
        } else {
            size_t gather = placed < b->depth ? placed : own + (placed - b->depth) / LANES;
            column = placed < b->depth ? lane : (placed - b->depth) % LANES;
            matrix->gathers[layout->end.gather + gather].source[column] = source;
            slot = b->runs + gather;
            placed++;
        }
        patterns[slot * LANES + column] = adjacency_rate(&layout->feeds, e);
    }
}

/* The number of a pattern, which joins those so far unless it was seen lately. */
static uint32_t share_pattern(struct layout *layout, const double *fresh)
{
    uint64_t bits[LANES];
    memcpy(bits, fresh, sizeof bits);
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
    return *seen;
}

static bool make_room(struct layout *layout, size_t runs, size_t gathers)
{
    struct sliced_matrix *matrix = layout->matrix;
    struct slots end = layout->end;
    size_t first = layout->pattern_count * LANES;
    if ((size_t)end.run + end.gather + runs + gathers >= UINT32_MAX ||
        !RESERVE(matrix->runs, layout->run_room, end.run + runs + 1) ||
        !RESERVE(matrix->gathers, layout->gather_room, end.gather + gathers + 1) ||
        !RESERVE(matrix->long_rows, layout->long_row_room, (size_t)end.long_row + LANES) ||
        !RESERVE(layout->patterns, layout->pattern_room, first + (runs + gathers + 1) * LANES))
        return false;
    memset(matrix->gathers + end.gather, 0, gathers * sizeof *matrix->gathers);
    memset(layout->patterns + first, 0, (runs + gathers) * LANES * sizeof *layout->patterns);
    return true;
}

static bool lay_out_block(struct layout *layout, size_t number)
{
    struct sliced_matrix *matrix = layout->matrix;
    struct slots *end = &layout->end;
    size_t left = layout->feeds.states - number * LANES;
    struct block b = {number, left < LANES ? left : LANES,
                      .row = layout->feeds.row + number * LANES};
    find_runs(layout, &b);
    end->lane_gathers = b.depth = choose_depth(b.loose);
    matrix->block[number] = *end;
    size_t gathers = b.depth;
    for (size_t lane = 0; lane < b.lanes; lane++)
        gathers += long_row_gathers(b.loose[lane], b.depth);
    if (!make_room(layout, b.runs, gathers))
        return false;
    for (size_t lane = 0, own = b.depth; lane < b.lanes; lane++) {
        size_t more = long_row_gathers(b.loose[lane], b.depth);
        fill_lane(layout, &b, lane, own);
        if (more)
            matrix->long_rows[end->long_row++] = (struct long_row){(uint32_t)lane, (uint32_t)more};
        own += more;
    }
    const double *fresh = layout->patterns + layout->pattern_count * LANES;
    for (size_t k = 0; k < b.runs; k++, fresh += LANES)
        matrix->runs[end->run++].pattern = share_pattern(layout, fresh);
    for (size_t k = 0; k < gathers; k++, fresh += LANES)
        matrix->gathers[end->gather++].pattern = share_pattern(layout, fresh);
    return true;
}

/* The patterns move to the pool, where they are aligned. */
static bool lay_out_blocks(struct layout *layout)
{
    struct sliced_matrix *matrix = layout->matrix;
    bool done = true;
    for (size_t b = 0; done && b < matrix->blocks; b++)
        done = lay_out_block(layout, b);
    matrix->block[matrix->blocks] = layout->end;
    matrix->patterns = done ? POOL_NEW(&matrix->pool, double, layout->pattern_count *LANES) : NULL;
    if (matrix->patterns && layout->patterns)
        memcpy(matrix->patterns, layout->patterns, layout->pattern_count * LANES * sizeof(double));
    memory_free(layout->patterns);
    return matrix->patterns;
}

static double *unless_zero(struct sliced_matrix *matrix, const double *values, uint32_t count)
{
    for (uint32_t i = 0; i < count; i++)
        if (values[i] > 0)
            return sliced_vector(matrix, &matrix->pool, values, count);
    return NULL;
}

static bool build(const struct generator *g, enum direction direction, struct sliced_matrix *matrix,
                  struct pool *scratch)
{
    struct pool *pool = &matrix->pool;
    struct layout layout = {.matrix = matrix, .feeds = g->edges};
    while (layout.recent_mask < g->edges.row[g->states] &&
           layout.recent_mask + 1 < 1 << RECENT_BITS)
        layout.recent_mask = 2 * layout.recent_mask + 1;
    layout.recent = POOL_NEW(scratch, uint32_t, layout.recent_mask + 1);
    layout.diagonals = POOL_NEW(scratch, struct diagonal, (size_t)g->states + LANES);
    matrix->block = POOL_NEW(pool, struct slots, matrix->blocks + 1);
    matrix->reach = POOL_NEW(pool, uint32_t, matrix->blocks);
    if (scratch->failed || pool->failed ||
        (direction == FORWARD && !adjacency_transpose(&g->edges, scratch, &layout.feeds)) ||
        !lay_out_blocks(&layout))
        return false;
    pool_release(scratch);

    uint32_t reach = 0;
    for (uint32_t b = 0; b < matrix->blocks; b++) {
        reach = reach > matrix->reach[b] ? reach : matrix->reach[b];
        matrix->reach[b] = reach > b ? reach : b + 1;
    }
    matrix->exit = sliced_vector(matrix, pool, g->exit, g->states);
    matrix->fail = direction == FORWARD ? unless_zero(matrix, g->fail, g->states) : NULL;
    matrix->cut = direction == FORWARD ? unless_zero(matrix, g->cut, g->states) : NULL;
    return !pool->failed;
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
    memory_free(matrix->runs);
    memory_free(matrix->gathers);
    memory_free(matrix->long_rows);
    pool_release(&matrix->pool);
}

size_t sliced_bytes(const struct sliced_matrix *matrix, size_t first, size_t end)
{
    const struct slots *block = matrix->block;
    size_t slots =
        block[end].run - block[first].run + 2 * (size_t)(block[end].gather - block[first].gather);
    return sizeof(double) * LANES * (4 * (end - first) + slots);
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
