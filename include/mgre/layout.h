/* Faults at positions: meshes, multipipelines and the cells of an array. Cells fail independently
 * and at one rate. In every struct a zero field means its default, so start from {0}. */
#ifndef MGRE_LAYOUT_H
#define MGRE_LAYOUT_H

#include "model.h"
#include "table.h"

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef enum {
    MGRE_METHOD_AUTO,  /* exact if that takes seconds, and otherwise simulated */
    MGRE_METHOD_EXACT, /* or MGRE_ELIMIT; the effort allowed grows with max_states */
    MGRE_METHOD_BOUNDS,
    MGRE_METHOD_SIMULATE
} mgre_method;

typedef enum {
    MGRE_REPAIR_AUTO,        /* exact where that applies, and otherwise conditional */
    MGRE_REPAIR_PRINTED,     /* the chain of Mohapatra and Das with their coefficients */
    MGRE_REPAIR_CONDITIONAL, /* the same, given that the system is up */
    MGRE_REPAIR_EXACT        /* if every fault is covered and every repair succeeds */
} mgre_repair_model;

typedef struct {
    const double *points; /* a row for each: times, or the chances that a cell works */
    size_t count;
    bool yields;   /* the points are chances */
    double lambda; /* the failure rate of a cell; 1 */
    bool has_coverage;
    double coverage; /* the chance to survive a fault; 1 unless has_coverage */

    mgre_method method;
    size_t runs; /* of a simulation; 250,000, or fewer if those would take long */
    uint64_t seed;

    double repair;         /* the rate of one repair facility; if positive, adds availability */
    double repair_success; /* 1 */
    mgre_repair_model repair_model;

    mgre_model **chain; /* unless NULL, success also gives the equivalent chain, to be freed */

    double restore; /* the rate of off-line repair, which makes a failed system whole */
    bool survival;  /* instead of points, a row for each number of faults */
    size_t reserved[5 - sizeof(double) / sizeof(size_t)];
} mgre_layout_options;

typedef struct {
    size_t columns, rows;
} mgre_extent;

typedef enum {
    MGRE_ALLOCATOR_PERFECT,
    MGRE_ALLOCATOR_FRAME,
    MGRE_ALLOCATOR_BUDDY
} mgre_allocator;

/* Up while the allocator finds a fault-free block for every job. */
typedef struct {
    mgre_extent size;
    const mgre_extent *blocks; /* several need the buddy allocator */
    size_t block_count;
    mgre_allocator allocator;
    bool torus, rotate; /* for the perfect allocator */
    size_t reserved[4];
} mgre_mesh;

typedef enum {
    MGRE_WIRING_RING,
    MGRE_WIRING_STRAIGHT,
    MGRE_WIRING_CROSSBAR,
    MGRE_WIRING_OFFSETS
} mgre_wiring;

/* Up while `need` disjoint pipelines can be routed through all stages. */
typedef struct {
    size_t rows, stages, need;
    mgre_wiring wiring;
    const long *offsets; /* for MGRE_WIRING_OFFSETS: row i feeds the rows i + offset */
    size_t offset_count;
    bool wrap; /* offsets count modulo the rows */
    size_t reserved[4];
} mgre_pipeline;

/* The tables of `mgre mesh`, `mgre pipeline` and `mgre cells`. `options` may be NULL. */

MGRE_API mgre_status mgre_mesh_solve(const mgre_mesh *mesh, const mgre_layout_options *options,
                                     const mgre_settings *settings, mgre_table **table,
                                     mgre_error *err);

MGRE_API mgre_status mgre_pipeline_solve(const mgre_pipeline *pipeline,
                                         const mgre_layout_options *options,
                                         const mgre_settings *settings, mgre_table **table,
                                         mgre_error *err);

/* An n x n array with a spare row and a spare column, under direct reconfiguration. */
MGRE_API mgre_status mgre_cells_solve(size_t n, const mgre_layout_options *options,
                                      const mgre_settings *settings, mgre_table **table,
                                      mgre_error *err);

/* The same in one table, for a design with each of these values in place of its own. The options
 * may not ask for a chain. With no `wirings` or no `needs`, the pipeline's own is taken. */

MGRE_API mgre_status mgre_mesh_compare(const mgre_mesh *mesh, const mgre_allocator *allocators,
                                       size_t count, const mgre_layout_options *options,
                                       const mgre_settings *settings, mgre_table **table,
                                       mgre_error *err);

MGRE_API mgre_status mgre_pipeline_compare(const mgre_pipeline *pipeline,
                                           const mgre_wiring *wirings, size_t wiring_count,
                                           const size_t *needs, size_t need_count,
                                           const mgre_layout_options *options,
                                           const mgre_settings *settings, mgre_table **table,
                                           mgre_error *err);

MGRE_API mgre_status mgre_cells_compare(const size_t *sides, size_t count,
                                        const mgre_layout_options *options,
                                        const mgre_settings *settings, mgre_table **table,
                                        mgre_error *err);

/* For each number of pipelines and of faults, the share of next faults that cost a pipeline.
 * The options may have neither points nor repair. */
MGRE_API mgre_status mgre_pipeline_fractions(const mgre_pipeline *pipeline,
                                             const mgre_layout_options *options,
                                             const mgre_settings *settings, mgre_table **table,
                                             mgre_error *err);

/* The most pipelines that avoid the faults in a map; "-" is standard input. Here `rows`, `stages`
 * and `need` may be 0. */
MGRE_API mgre_status mgre_pipeline_recover(const mgre_pipeline *pipeline, const char *path,
                                           const mgre_settings *settings, mgre_table **table,
                                           mgre_error *err);

#ifdef __cplusplus
}
#endif
#endif
