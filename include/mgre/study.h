/* Design studies. Each gives the table of the command of the same name. A zero or NULL option means
 * its default, so start from {0}. */
#ifndef MGRE_STUDY_H
#define MGRE_STUDY_H

#include "model.h"
#include "table.h"

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* A name for mgre_model_set, and its values. Without `values` it runs over `count` models instead,
 * which `labels` name; one axis at most may do so. */
typedef struct {
    const char *name;
    const double *values;
    size_t count;
    mgre_model *const *models;
    const char *const *labels;
} mgre_axis;

typedef struct {
    const mgre_axis *axes; /* the last one changes fastest */
    size_t axis_count;
    const double *times;
    size_t time_count;

    /* Joined by commas: summary fields of `steady`; with times also the measures of `solve`, and
     * the columns of `steady` as in "cycle_reward". */
    const char *measures;
    const char *reward; /* for the fields of `steady`; the model's first */

    size_t shard, shards; /* the shard-th of so many runs of points, from 1 */

    /* Called from the calling thread whenever the table has grown. A failure ends the sweep. */
    mgre_status (*on_rows)(void *context, const mgre_table *table, mgre_error *err);
    void *context;

    /* The path of a table whose titles are inputs. Its rows are points, which change slower than
     * any axis. */
    const char *points;

    /* NULL, or for each time NULL or a param. The time is then a multiple of that param's value at
     * each point. */
    const char *const *time_params;
    size_t reserved[2];
} mgre_sweep_options;

/* `model` is NULL if an axis has the models. A point that fails gives a note instead of rows; the
 * status then tells of it, and *table still holds the rest. After any other failure it is NULL. */
MGRE_API mgre_status mgre_model_sweep(mgre_model *model, const mgre_sweep_options *options,
                                      mgre_table **table, mgre_error *err);

/* The derivatives of R(*time), or of the MTTF if `time` is NULL. */
MGRE_API mgre_status mgre_model_sensitivity(mgre_model *model, const double *time,
                                            mgre_table **table, mgre_error *err);

/* The same for any measure: one of mgre_model_solve at *time, or else a summary field of
 * mgre_model_steady. It may also be "mttf", "reliability", "unreliability" or NULL. */
MGRE_API mgre_status mgre_model_sensitivity_of(mgre_model *model, const char *measure,
                                               const double *time, mgre_table **table,
                                               mgre_error *err);

typedef struct {
    const double *time; /* count only the failures up to *time */
    size_t paths;       /* list so many paths instead of the causes; they take no time */
    size_t reserved[4];
} mgre_causes_options;

/* The chance of failing by each cause, largest first. `options` may be NULL. */
MGRE_API mgre_status mgre_model_causes(mgre_model *model, const mgre_causes_options *options,
                                       mgre_table **table, mgre_error *err);

/* The time at which R falls to each target; INFINITY if it never does. */
MGRE_API mgre_status mgre_model_mission(mgre_model *model, const double *targets, size_t count,
                                        mgre_table **table, mgre_error *err);

typedef struct {
    double zeta; /* a state is unlikely if the mean time in it is at most this */
    bool paper;  /* the report's curves, which are not always bounds */
    const double *times;
    size_t time_count;
    bool choose_times; /* without times, take round ones that span the curves */
    size_t reserved[4];
} mgre_reduce_options;

MGRE_API mgre_status mgre_model_reduce(mgre_model *model, const mgre_reduce_options *options,
                                       mgre_table **table, mgre_error *err);

/* An array of side `size`, which becomes the model's param n if it has one. 0 keeps its own. */
typedef struct {
    mgre_model *model;
    const char *label;
    size_t size;
} mgre_level;

typedef struct {
    bool exact;       /* give each cell the hazard rate of the level below, not 1/MTTF */
    const char *cell; /* the place whose tokens are cells; PE, or else the first with a rate */
    const double *times;
    size_t time_count;
    bool choose_times; /* as above */
    size_t reserved[4];
} mgre_hierarchy_options;

/* The innermost level comes first. Several levels may share a model, which is left unchanged. */
MGRE_API mgre_status mgre_hierarchy_solve(const mgre_level *levels, size_t count,
                                          const mgre_hierarchy_options *options, mgre_table **table,
                                          mgre_error *err);

/* `count` hierarchies in one table. Their levels come one after another, depths[i] for each. */
MGRE_API mgre_status mgre_hierarchy_compare(const mgre_level *levels, const size_t *depths,
                                            size_t count, const mgre_hierarchy_options *options,
                                            mgre_table **table, mgre_error *err);

/* Ranks all hierarchies of `depth` of these schemes whose sizes multiply to `side`: by their MTTF,
 * or by their reliability if the options have one time. It ignores the schemes' own sizes. */
MGRE_API mgre_status mgre_hierarchy_search(const mgre_level *schemes, size_t count, size_t side,
                                           size_t depth, const mgre_hierarchy_options *options,
                                           mgre_table **table, mgre_error *err);

typedef struct {
    size_t runs; /* 10,000 */
    uint64_t seed;
    size_t max_jumps; /* after which a run that has passed the last time is stopped */
    const double *times;
    size_t time_count;
    const char *measures; /* as for mgre_model_solve, but not rif or hazard; each needs times */
    size_t reserved[3];
} mgre_simulate_options;

/* The result depends on the seed, and not on the number of threads. `options` may be NULL. */
MGRE_API mgre_status mgre_model_simulate(mgre_model *model, const mgre_simulate_options *options,
                                         mgre_table **table, mgre_error *err);

#ifdef __cplusplus
}
#endif
#endif
