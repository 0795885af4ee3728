/* The points of a sweep. They are numbered in row order, but worked in an order where the coverage
 * or a rate changes fastest, so that a worker's model keeps its states from one point to the next.
 */
#ifndef STUDY_SWEEP_GRID_H
#define STUDY_SWEEP_GRID_H

#include "model/model.h"

#include <mgre/study.h>

#define NO_AXIS SIZE_MAX

struct grid {
    const mgre_sweep_options *options;
    mgre_model *model; /* the first, if there are several */
    size_t joined;     /* so many of the first axes change together, as the columns of a table */
    size_t model_axis, inner_axis;
    bool varies_rates; /* over enough points that it pays to remember the firings */
    size_t *stride;    /* of each axis, in points */

    size_t first, count; /* the points of this shard; from here on they are counted from `first` */
    size_t *order;       /* job j is order[job_start[j]] .. order[job_start[j+1]-1] */
    size_t *job_start;
    size_t jobs;
    struct pool pool;
};

/* Release the pool even if this fails. */
mgre_status grid_plan(struct grid *grid, mgre_model *model, const mgre_sweep_options *options,
                      size_t joined, mgre_error *err);

/* model_find_input, with a hint for the name of a place. */
mgre_status grid_find_input(const mgre_model *model, const char *name, struct input_name *input,
                            mgre_error *err);

/* Whether the model has an input for each axis, and a different one. */
mgre_status grid_check_names(const struct grid *grid, const mgre_model *model, mgre_error *err);

/* Which of an axis's values a point has. */
size_t grid_position(const struct grid *grid, size_t point, size_t axis);

#endif
