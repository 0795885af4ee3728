/* A generator laid out for vector instructions, as in the sliced ELLPACK format (Monakov and
 * others, 2010), with diagonals and shared rates of our own.
 *
 * States are taken eight at a time, and each such block lists the edges that feed it in slots of
 * eight rates. In a *run* the eight sources are neighbours, so one load fetches them; sorted
 * markings make most edges fall into runs. A *gather* names a source for each lane. A *long row* is
 * one state with far more edges than the rest of its block, which get gathers of their own. */
#ifndef SOLVE_KERNEL_SLICED_H
#define SOLVE_KERNEL_SLICED_H

#include "solve/generator.h"

enum {
    LANES = 8
};

struct run_slot {
    int32_t source; /* of lane 0; may be up to LANES - 1 outside the states */
    uint32_t pattern;
};

struct gather {
    uint32_t source[LANES];
    uint32_t pattern;
};

struct long_row {
    uint32_t lane, gathers;
};

/* Where a block's slots start; they end where the next block's do. */
struct slots {
    uint32_t run, gather, long_row;
    uint32_t lane_gathers; /* how many come before those of the long_rows */
};

struct sliced_matrix {
    size_t blocks;
    struct slots *block;
    struct run_slot *runs;
    double *patterns; /* LANES rates each; a net repeats a few, which then stay in the cache */
    struct gather *gathers;
    struct long_row *long_rows;
    double *exit, *fail, *cut; /* padded; the last two are NULL if zero, or if backward */

    size_t lag;      /* a block reads none more than this far after it */
    uint32_t *reach; /* blocks 0 .. b feed none from reach[b] on */
    struct pool pool;
};

/* A forward matrix moves probability along the edges. A backward one averages over them. */
enum direction {
    FORWARD,
    BACKWARD
};

mgre_status sliced_build(const struct generator *generator, enum direction direction,
                         struct sliced_matrix *matrix, mgre_error *err);
void sliced_release(struct sliced_matrix *matrix);

/* The memory that a step reads for the blocks first .. end-1. */
size_t sliced_bytes(const struct sliced_matrix *matrix, size_t first, size_t end);

/* A vector for this matrix, with room on both sides: the first `count` values, then zeros. */
double *sliced_vector(const struct sliced_matrix *matrix, struct pool *pool, const double *values,
                      size_t count);

#endif
